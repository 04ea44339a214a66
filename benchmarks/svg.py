"""Draws confidence curves as a small SVG for the manual, with no browser."""

from collections.abc import Mapping

import numpy as np

import fmb_core as fmb
from fmb_core.present.drawing.chart import BLUE, GREY, ORANGE, OTHER_COLOURS

STYLES = ((BLUE, "none"), (ORANGE, "7 5"), (OTHER_COLOURS[1], "2 3"), (OTHER_COLOURS[0], "9 3 2 3"))
LEFT, TOP, WIDTH, HEIGHT = 60, 15, 680, 290


def curves_svg(curves: Mapping[str, fmb.Curve], limits: tuple[float, float], title: str) -> str:
    """Return the picture, with a line at p = 0.05."""

    def across(value: float) -> float:
        return LEFT + WIDTH * (value - limits[0]) / (limits[1] - limits[0])

    def down(pvalue: float) -> float:
        return TOP + HEIGHT * (1 - pvalue)

    def text(x: float, y: float, words: str, anchor: str = "middle") -> str:
        return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{words}</text>'

    def line(path: str, colour: str, dashes: str, width: int = 2) -> str:
        style = f'stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dashes}"'
        return f'<path d="{path}" fill="none" {style}/>'

    parts = [
        line(f"M{LEFT} {TOP}v{HEIGHT}h{WIDTH}", GREY, "none", 1),
        line(f"M{LEFT} {down(0.05)}h{WIDTH}", GREY, "2 3", 1),
        text(LEFT + WIDTH / 2, TOP + HEIGHT + 42, title),
        f'<g transform="rotate(-90)">{text(-TOP - HEIGHT / 2, 16, "Two-sided p-value")}</g>',
        *(text(LEFT - 6, down(p) + 4, f"{p:g}", "end") for p in (0.05, 0.25, 0.5, 0.75, 1)),
        *(
            text(across(x), TOP + HEIGHT + 18, f"{round(x, 1) + 0.0:g}")
            for x in np.arange(*limits, 0.2)
        ),
    ]
    for row, ((name, curve), style) in enumerate(zip(curves.items(), STYLES, strict=True)):
        values = np.linspace(max(limits[0], curve.values[0]), min(limits[1], curve.values[-1]), 300)
        points = (f"{across(x):.1f} {down(curve.pvalue(x)):.1f}" for x in values)
        parts.append(line("M" + " ".join(points), *style))
        parts.append(line(f"M{LEFT + 10} {TOP + 10 + 19 * row}h26", *style))
        parts.append(text(LEFT + 42, TOP + 14 + 19 * row, name, "start"))
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 760 360" font-family="sans-serif" '
        'font-size="12"><rect width="760" height="360" fill="#fff"/>\n'
        + "\n".join(parts)
        + "\n</svg>\n"
    )

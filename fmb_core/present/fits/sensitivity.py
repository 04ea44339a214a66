"""Words, a chart and a table for the sensitivity to smoothing."""

import math
from collections.abc import Sequence
from dataclasses import replace

from fmb_core.analysis.sensitivity import Sensitivity, SweepPoint
from fmb_core.errors import SettingsError
from fmb_core.inference.curves.interval import Interval
from fmb_core.inference.subject import Subject
from fmb_core.present import facts
from fmb_core.present.drawing.bands import add_band, common_range
from fmb_core.present.drawing.chart import Chart, tiled
from fmb_core.present.text import words
from fmb_core.present.text.tables import Table, interval_cells
from fmb_core.settings import KERNELS


def advice(result: Sensitivity, level: float | None = None) -> str:
    """Say which bandwidth to trust, and whether the interval is robust or fragile."""
    result = replace(result, level=level or result.level)
    default = f"{result.default:.3g}"
    judged = result.judged
    trust = f"Trust the default bandwidth, {default}."
    if result.trusted is None:
        trust = f"No bandwidth is wide enough for these data, so keep the default, {default}."
    elif result.trusted > result.default:
        trust = f"Trust a bandwidth of {result.trusted:g} or more: the default is too narrow here."
    if not judged:
        return "No bandwidth near the default can be fitted, so trust none."
    if math.isinf(shift := result.shift):
        found = "it is sometimes open or empty"
    else:
        # Rounded up, so that the figure never contradicts the verdict.
        found = f"an end moves by up to {math.ceil(100 * shift - 1e-9):,}% of its width"
    low, high = (f"{extreme(each.bandwidth for each in judged):.3g}" for extreme in (min, max))
    verdict = "fragile" if result.fragile else "robust"
    kernels = _kernels(judged)
    scope = "over all kernels"
    if len(kernels) < len(KERNELS):
        scope = f"with the {words.listed(kernels)} {'kernel' if len(kernels) == 1 else 'kernels'}"
    span = f"for bandwidths from {low} to {high}"
    return f"{trust} The interval is {verdict}: {span}, {scope}, {found}."


def sensitivity_chart(result: Sensitivity, level: float | None = None, y_title: str = "") -> Chart:
    """Draw the interval against the bandwidth, with a panel for each kernel."""
    result = replace(result, level=level or result.level)
    fitted: dict[str, list[tuple[float, list[Interval] | None]]] = {}
    for point in filter(lambda each: each.curves, result.points):
        pair = point.intervals(result.level) or None
        fitted.setdefault(point.kernel, []).append((point.bandwidth, pair))
        quantity = point.curves[result.parameter, "fmb"].quantity
    found = [each for row in fitted.values() for _, pair in row for each in pair or ()]
    if not found:
        raise SettingsError("Every confidence set is empty at this level. Choose a higher one.")
    quantity = quantity or words.describe(result.parameter, None)
    limits = common_range(found)
    subject = _subject(result)
    y_title = y_title or (
        facts.axis_title(subject, quantity) if subject else words.axis_title(quantity)
    )
    panels = []
    for kernel, row in fitted.items():
        chart = Chart(
            f"Interval for {quantity.symbol} by bandwidth and kernel",
            f"Bandwidth, {words.CHOICES['kernel'][kernel]} kernel",
            y_title,
        )
        bandwidths, pairs = zip(*row, strict=True)
        add_band(chart, bandwidths, pairs, limits, "At bandwidth %{x:.3~g}")
        chart.rule("x", result.default)
        chart.axis("x", type="log", tickvals=[0.1, 0.5, 1, 2, 3, 5, 10, 20, 50, 100])
        chart.axis("y", range=limits)
        panels.append(chart)
    whole = tiled(panels[0].title, panels)
    whole.numbers = result.table
    whole.facts["level"] = words.percent(result.level)
    return whole


def sensitivity_table(result: Sensitivity, level: float | None = None) -> Table:
    """List the intervals at each setting."""
    result = replace(result, level=level or result.level)
    rows = []
    for point in result.points:
        row = {
            "Kernel": words.CHOICES["kernel"][point.kernel],
            "Bandwidth": f"{point.bandwidth:.3g}",
        }
        if pair := point.intervals(result.level):
            rows.append(row | interval_cells(*pair))
        else:
            rows.append(row | {"Problem": point.refusal or "The confidence set is empty."})
    known = {"level": words.percent(result.level)}
    return Table("Intervals by bandwidth and kernel", rows, result.table(), known)


def sensitivity_facts(result: Sensitivity) -> dict[str, str]:
    """Name the data, and the settings that were held while the smoothing varied."""
    subject = _subject(result)
    if subject is None:
        return {}
    named = (
        facts.named_settings(subject.settings.replace(kernel=each.kernel, bandwidth=each.bandwidth))
        for each in facts.PRESETS.values()
    )
    held = min(named, key=lambda text: text.count("="))
    return facts.facts_about(subject) | {
        "settings": f"{held}, but for the bandwidth and the kernel"
    }


def _subject(result: Sensitivity) -> Subject | None:
    curves = (curve for point in result.points for curve in point.curves.values())
    return next((each.subject for each in curves), None)


def _kernels(points: Sequence[SweepPoint]) -> list[str]:
    return list(dict.fromkeys(words.CHOICES["kernel"][each.kernel] for each in points))

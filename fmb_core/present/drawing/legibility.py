"""The last touches to every chart: the size of its type, and a legend that is true and fits."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from fmb_core.present.text import escape

Spec = dict[str, Any]

# In pixels: for reading at a desk, and from the back of a room.
TYPE = {"legend": (14, 21), "title": (14, 21), "ticks": (12, 18), "hover": (13, 19)}
PRESENTER_TYPE = 1.45
PRESENTER_LINES = 1.8
PRESENTER_MARKERS = 1.35
PRESENTER_HEIGHT = 1.35
# In pixels: the margin in which Plotly's toolbar stands.
TOOLBAR_WIDTH = 30
NARROW_LEGEND_TYPE = 12
LEGEND_ROW = 19
# The top margin that a legend of one row takes.
LEGEND_ROOM = 39
# The letters of a legend's entry that fit on a screen 360 pixels wide, and on half of it.
LONGEST_ENTRY = 34
LONGEST_IN_A_COLUMN = 17
# With more entries than this, a phone's legend has two columns.
FEW_ENTRIES = 4


def height(pixels: int, *, presenter: bool) -> int:
    """Return a chart's height, with room for large type."""
    return round(pixels * PRESENTER_HEIGHT) if presenter else pixels


def sized(traces: Sequence[Spec], layout: Spec, *, presenter: bool) -> Spec:
    """Return a figure's data and layout with the sizes of its type filled in."""
    if presenter:
        traces, layout = [_enlarged(trace) for trace in traces], _enlarged(layout)
        layout["height"] = height(layout["height"], presenter=True)
        layout["margin"] = {side: round(1.4 * gap) for side, gap in layout["margin"].items()}
    size = {part: {"size": sizes[presenter]} for part, sizes in TYPE.items()}
    axis = {"tickfont": size["ticks"], "title": {"font": size["title"]}}
    defaults = {
        "font": size["ticks"],
        "legend": {"font": size["legend"]},
        "hoverlabel": {"font": size["hover"]},
        **{name: axis for name in layout if name[1:5] == "axis"},
    }
    traces = [
        _merged({"colorbar": axis}, trace) if "colorbar" in trace else trace for trace in traces
    ]
    return {"data": traces, "layout": _merged(defaults, layout)}


def with_room_for_legend(
    traces: Sequence[Spec], layout: Spec, *, narrow: bool
) -> tuple[list[Spec], Spec]:
    """Wrap the legend's long entries, and keep the toolbar clear of it.

    A `narrow` screen has no toolbar. Its legend takes several rows, and the chart grows by those,
    so that the plot keeps its height.
    """
    in_columns = narrow and sum(bool(each.get("showlegend")) for each in traces) > FEW_ENTRIES
    longest = LONGEST_IN_A_COLUMN if in_columns else LONGEST_ENTRY
    traces = [_wrapped(each, longest) if each.get("showlegend") else each for each in traces]
    if not narrow:
        margin = layout["margin"] | {"r": max(layout["margin"].get("r", 0), TOOLBAR_WIDTH)}
        return traces, layout | {"margin": margin, "modebar": {"orientation": "v"}}
    lines = [each["name"].count("<br>") + 1 for each in traces if each.get("showlegend")]
    across = 2 if in_columns or sum(lines) == len(lines) else 1
    rows = sum(max(lines[i : i + across]) for i in range(0, len(lines), across))
    legend = layout.get("legend", {}) | {"font": {"size": NARROW_LEGEND_TYPE}, "maxheight": 0.7}
    more = LEGEND_ROW * max(rows - 1, 0)
    # Plotly would make this room itself, but misplaces the legend once the phone is turned.
    margin = layout["margin"] | {"t": max(layout["margin"].get("t", 0), LEGEND_ROOM + more)}
    return traces, layout | {"legend": legend, "height": layout["height"] + more, "margin": margin}


def with_true_legend(traces: Sequence[Spec], layout: Spec) -> list[Spec]:
    """Take out of the legend each entry of which nothing is in view."""

    def entry(trace: Spec) -> str:
        return trace.get("legendgroup") or trace["name"]

    shown = {entry(trace) for trace in traces if entry(trace) and in_view(trace, layout)}
    return [trace if entry(trace) in shown else trace | {"showlegend": False} for trace in traces]


def in_view(trace: Spec, layout: Spec) -> bool:
    """Tell whether any of a trace may lie within the ranges of its axes."""
    if trace["type"] != "scatter" or "x" not in trace or "y" not in trace:
        return True
    x, y = np.asarray(trace["x"]), np.asarray(trace["y"])
    if x.size != y.size or x.dtype == object or y.dtype == object:
        # Such as the key to a shape, whose one point is None.
        return True
    filled, joined = trace.get("fill", "none") != "none", "lines" in trace.get("mode", "lines")
    inside = np.ones(x.size, dtype=bool)
    for letter, values in (("x", x.ravel()), ("y", y.ravel())):
        axis = layout.get(f"{letter}axis{trace.get(f'{letter}axis', letter)[1:]}", {})
        if values.dtype.kind not in "fiu":
            continue
        inside &= ~np.isnan(values)
        limits = np.asarray(axis.get("range", ()))
        if limits.dtype.kind not in "fiu" or not limits.size or not inside.any():
            continue
        limits = np.sort(10.0**limits if axis.get("type") == "log" else limits)
        following = np.append(values[1:], values[-1]) if joined else values
        low, high = np.fmin(values, following), np.fmax(values, following)
        if filled:
            low, high = np.nanmin(low), np.nanmax(high)
        inside &= (high >= limits[0]) & (low <= limits[1])
    return bool(inside.any())


def _wrapped(trace: Spec, longest: int) -> Spec:
    lines = textwrap.wrap(escape.unplotly(trace["name"]), longest)
    return trace | {"name": "<br>".join(map(escape.plotly, lines))} if len(lines) > 1 else trace


def _merged(defaults: Spec, given: Spec) -> Spec:
    merged = defaults | given
    for name, value in given.items():
        if isinstance(value, dict) and name in defaults:
            merged[name] = _merged(defaults[name], value)
    return merged


def _enlarged(spec: Spec, within: str = "") -> Spec:
    factors = {
        "width": PRESENTER_LINES if within == "line" else None,
        "size": PRESENTER_TYPE if within.endswith("font") else None,
    }
    if within == "marker":
        factors["size"] = PRESENTER_MARKERS
    larger = {}
    for name, value in spec.items():
        if isinstance(value, dict):
            value = _enlarged(value, name)
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            value = [_enlarged(each, name) for each in value]
        elif factor := factors.get(name):
            value = np.multiply(value, factor).tolist()
        larger[name] = value
    return larger

"""A chart under construction, and the look that all charts share.

Charts are built as plain dictionaries: Plotly's validation would cost more than the statistics.
The tests validate them instead. Every colour here reads on both the light and the dark theme.
"""

import textwrap
from collections.abc import Callable, Sequence
from copy import deepcopy
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fmb_core.errors import SettingsError
from fmb_core.present.drawing import legibility
from fmb_core.present.text import escape
from fmb_core.present.text.captioned import Captioned

if TYPE_CHECKING:
    import plotly.graph_objects as go

Spec = dict[str, Any]

BLUE, ORANGE, GREY = "#2b86cf", "#d9730d", "#85898f"
# For lines that are told apart by something other than the method: scenarios, periods.
OTHER_COLOURS = ("#11a07c", "#c8629f", "#8a6fdf", "#a8921a", "#d1495b", "#2aa9b8")
OTHER_DASHES = ("solid", "dashdot", "dot", "longdash")
METHOD_LINES: dict[str, Spec] = {
    "fmb": {"color": BLUE, "width": 2.5},
    "gaussian": {"color": ORANGE, "width": 2, "dash": "dash"},
}
GUIDE_LINE: Spec = {"color": GREY, "width": 1, "dash": "dot"}
# The `meta` of a trace that the page adds, and that a saved figure leaves out.
SCREEN_ONLY = "screen only"
_CAPTION_PAD = {"t": 24}


def faint(colour: str, opacity: float) -> str:
    """Return a hex colour with transparency."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def other_line(number: int) -> Spec:
    """Return the style of the n-th line that stands for neither FMB as such nor the Gaussian."""
    colour = OTHER_COLOURS[number % len(OTHER_COLOURS)]
    return {"color": colour, "width": 2.2, "dash": OTHER_DASHES[number % len(OTHER_DASHES)]}


def padded(*values: ArrayLike, share: float = 0.08) -> list[float]:
    """Return an axis range that holds all finite values, with a margin."""
    flat = np.concatenate([np.ravel(np.asarray(each, dtype=float)) for each in values])
    flat = flat[np.isfinite(flat)]
    low, high = (float(flat.min()), float(flat.max())) if len(flat) else (0.0, 1.0)
    margin = share * ((high - low) or abs(high) or 1.0)
    return [low - margin, high + margin]


def joined(outlines: Sequence[np.ndarray]) -> np.ndarray:
    """Join outlines of (x, y) rows into one, with a break between each and the next."""
    gap = np.full((1, 2), np.nan)
    return np.vstack([gap, *(part for outline in outlines for part in (outline, gap))])


class Chart(Captioned):
    """Traces and layout, with a title and the facts of what they show.

    `numbers` returns what the CSV holds. By default that is the points of every named trace, under
    the titles of their axes.
    """

    def __init__(self, title: str, x_title: str = "", y_title: str = "", height: int = 380) -> None:
        self.title = title
        self.height = height
        self.facts = {}
        self.traces: list[Spec] = []
        self._numbers: Callable[[], pd.DataFrame] | None = None
        self.layout: Spec = {
            "height": height,
            "margin": {"l": 10, "r": 14, "t": 30, "b": 10},
            "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
            "hovermode": "closest",
            "shapes": [],
            "annotations": [],
        }
        self.axis("x", x_title)
        self.axis("y", y_title)

    def __getstate__(self) -> Spec:
        # The function that makes the numbers may not pickle, and may hold a whole fit.
        return vars(self) | {"_numbers": self._numbers and partial(pd.DataFrame, self._numbers())}

    @property
    def numbers(self) -> Callable[[], pd.DataFrame]:
        """The function that returns what the CSV holds."""
        return self._numbers or self._points

    @numbers.setter
    def numbers(self, make: Callable[[], pd.DataFrame]) -> None:
        self._numbers = make

    def on_screen(self) -> "Chart":
        """Return a copy, to which traces can be added that no export should carry."""
        shown = Chart(self.title)
        vars(shown).update(vars(self))
        shown.traces = [dict(trace) for trace in self.traces]
        shown.layout = deepcopy(self.layout)
        return shown

    def axis(self, name: str, title: str | None = None, **options: Any) -> None:
        """Set the title or other options of an axis such as "x" or "y2"."""
        spec = self.layout.setdefault(
            f"{name[0]}axis{name[1:]}", {"automargin": True, "zeroline": False}
        )
        if title is not None:
            spec["title"] = {"text": escape.plotly(title), "standoff": 12}
        spec.update(options)

    def add(self, name: str = "", hover: str = "", **trace: Any) -> Spec:
        """Add a trace, by default a line. A name puts it in the legend; `hover` is a template."""
        spec = {"type": "scatter", "name": escape.plotly(name), "showlegend": bool(name)} | trace
        if spec["type"] == "scatter":
            spec.setdefault("mode", "lines")
        if hover:
            spec["hovertemplate"] = hover + "<extra></extra>"
        else:
            spec.setdefault("hoverinfo", "skip")
        self.traces.append(spec)
        return spec

    def rule(self, axis: str, at: Any, text: str = "", line: Spec = GUIDE_LINE) -> None:
        """Draw a guide across the plot at a value of an axis such as "x" or "y2"."""
        along = "y" if axis[0] == "x" else "x"
        across = {f"{axis[0]}ref": axis, f"{along}ref": f"{along}{axis[1:]} domain"}
        ends = {f"{axis[0]}0": at, f"{axis[0]}1": at, f"{along}0": 0, f"{along}1": 1}
        self.layout["shapes"].append({"type": "line", "line": line, **across, **ends})
        if text:
            anchors = ("left", "top") if along == "y" else ("right", "bottom")
            place = {axis[0]: at, along: 1, "xanchor": anchors[0], "yanchor": anchors[1]}
            self.label(text, **across, **place)

    def label(self, text: str, **place: Any) -> None:
        """Write on the plot."""
        self.layout["annotations"].append(
            {"text": escape.plotly(text), "showarrow": False, "font": {"size": 13}, **place}
        )

    def shade(self, axis: str, low: float, high: float) -> None:
        """Grey out a stretch of an axis."""
        along = "y" if axis[0] == "x" else "x"
        self.layout["shapes"].append(
            {
                "type": "rect",
                "layer": "below",
                "line": {"width": 0},
                "fillcolor": faint(GREY, 0.16),
                **{f"{axis[0]}ref": axis, f"{axis[0]}0": low, f"{axis[0]}1": high},
                **{f"{along}ref": f"{along}{axis[1:]} domain", f"{along}0": 0, f"{along}1": 1},
            }
        )

    def explain_shade(self, name: str) -> None:
        """Say in the legend, once, what grey areas mean."""
        if all(trace["name"] != name for trace in self.traces):
            marker = {"symbol": "square", "size": 12, "color": faint(GREY, 0.35)}
            self.add(name, x=[None], y=[None], mode="markers", marker=marker)

    def grid(self, rows: int, columns: int, gaps: tuple[float, float] = (0.05, 0.12)) -> list[str]:
        """Split the plot into cells, row by row; return the suffix of each cell's axes."""
        width = (1 - gaps[0] * (columns - 1)) / columns
        height = (1 - gaps[1] * (rows - 1)) / rows
        suffixes = ["", *map(str, range(2, rows * columns + 1))]
        for number, suffix in enumerate(suffixes):
            left = number % columns * (width + gaps[0])
            top = 1 - number // columns * (height + gaps[1])
            self.axis(f"x{suffix}", domain=[left, min(left + width, 1)], anchor=f"y{suffix}")
            self.axis(f"y{suffix}", domain=[max(top - height, 0), top], anchor=f"x{suffix}")
        return suffixes

    def slider(self, prefix: str, steps: Sequence[tuple[str, list[Spec]]], active: int) -> None:
        """Add a slider that shows one group of traces at a time, inside the browser."""
        owner = {id(trace): i for i, (_, traces) in enumerate(steps) for trace in traces}
        owners = [owner.get(id(trace)) for trace in self.traces]
        for trace, step in zip(self.traces, owners, strict=True):
            trace["visible"] = step in (None, active)
            if step is not None:
                trace["meta"] = prefix + steps[step][0]
        self.layout["sliders"] = [
            {
                "active": active,
                "currentvalue": {"prefix": escape.plotly(prefix), "font": {"size": 14}},
                "pad": {"t": 50, "l": 10, "r": 10},
                "bgcolor": BLUE,
                "activebgcolor": BLUE,
                "bordercolor": GREY,
                "tickcolor": GREY,
                "steps": [
                    {
                        "label": label,
                        "method": "restyle",
                        "args": [{"visible": [step in (None, i) for step in owners]}],
                    }
                    for i, (label, _) in enumerate(steps)
                ],
            }
        ]

    def shows(self, name: str) -> bool:
        """Tell whether something of this name is in view, for a caption. Set the ranges first."""
        named = (trace for trace in self.traces if trace["name"] == escape.plotly(name))
        return any(legibility.in_view(trace, self.layout) for trace in named)

    def figure(
        self,
        *,
        validate: bool = False,
        presenter: bool = False,
        narrow: bool = False,
        lean: bool = False,
    ) -> "go.Figure":
        """Return the Plotly figure. One that a user will go on to edit needs `validate`.

        Its legend leaves out what is not in view. `presenter` gives large type and thick lines,
        and `narrow` suits a phone. A `lean` one is only for showing: it is quicker to make and
        about half the size.
        """
        import plotly.graph_objects as go

        traces = legibility.with_true_legend(self.traces, self.layout)
        traces, layout = legibility.with_room_for_legend(traces, self.layout, narrow=narrow)
        spec = legibility.sized(traces, layout, presenter=presenter)
        if lean:
            spec["data"] = [_single_precision(trace) for trace in spec["data"]]
            spec["layout"]["template"] = _template(frozenset(each["type"] for each in traces))
        return go.Figure(spec, _validate=validate)

    def config(self, *, narrow: bool = False) -> Spec:
        """Return the options of Plotly's toolbar, whose camera saves an SVG. A phone has none."""
        return {
            "displayModeBar": False if narrow else "hover",
            "displaylogo": False,
            "showSendToCloud": False,
            "toImageButtonOptions": {"format": "svg", "filename": self.stem},
            "modeBarButtonsToRemove": [
                "select2d",
                "lasso2d",
                "zoomIn2d",
                "zoomOut2d",
                "autoScale2d",
            ],
        }

    def _points(self) -> pd.DataFrame:
        parts = []
        for trace in self.traces:
            if trace["name"]:
                axes: dict[str, Any] = {}
                for letter in (each for each in "xyz" if each in trace):
                    name = self._axis_title(letter, trace)
                    axes[f"{name} ({letter})" if name in axes else name] = np.ravel(trace[letter])
                step = {"part": trace["meta"]} if "meta" in trace else {}
                part = pd.DataFrame({"series": escape.unplotly(trace["name"]), **step, **axes})
                parts.append(part.dropna())
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()

    def _axis_title(self, letter: str, trace: Spec) -> str:
        """Name a trace's coordinate by its own axis, or by the one title that panels share."""
        axes = self.layout.get("scene", self.layout)
        titles = {
            name: escape.unplotly(axis.get("title", {}).get("text", ""))
            for name, axis in axes.items()
            if name.startswith(f"{letter}axis")
        }
        own = titles.get(f"{letter}axis{trace.get(f'{letter}axis', letter)[1:]}")
        shared = set(filter(None, titles.values()))
        return own or (shared.pop() if len(shared) == 1 else letter)


def caption_layout(title: str, caption: str, layout: Spec) -> Spec:
    """Return the changes to a layout that put a title and a caption above the plot."""
    heading, small = (textwrap.wrap(*each) for each in ((title, 80), (caption, 115)))
    room = _room(len(heading), len(small))
    earlier = layout.get("title", {})
    if earlier.get("pad") == _CAPTION_PAD:
        # The caption that this one replaces has made room already.
        texts = (each.get("text") for each in (earlier, earlier.get("subtitle", {})))
        room -= _room(*(text.count("<br>") + 1 if text else 0 for text in texts))
    return {
        "title": {
            "text": "<br>".join(map(escape.plotly, heading)),
            "subtitle": {"text": "<br>".join(map(escape.plotly, small)), "font": {"size": 12}},
            "font": {"size": 17},
            "x": 0.01,
            "y": 1,
            "xanchor": "left",
            "yanchor": "top",
            "pad": _CAPTION_PAD,
        },
        "height": (layout.get("height") or 450) + room,
        "margin": layout.get("margin", {}) | {"t": layout.get("margin", {}).get("t", 30) + room},
    }


def _room(title_lines: int, caption_lines: int) -> int:
    return 16 + 24 * title_lines + 16 * caption_lines


def add_caption(figure: "go.Figure", title: str, caption: str = "") -> "go.Figure":
    """Write a title and a caption above a figure, as plain text.

    Parameters
    ----------
    figure
        One from `plot`. It is changed in place, and loses the caption that it had.
    title, caption
        Long ones are wrapped.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    if not hasattr(figure, "update_layout"):
        raise SettingsError("A caption goes on a figure. Pass the result of fmb.plot().")
    return figure.update_layout(
        caption_layout(str(title), str(caption), figure.layout.to_plotly_json())
    )


def _single_precision(trace: Spec) -> Spec:
    """Halve the bytes of a long line, unless it spans too little for that to go unseen."""
    shorter = {}
    for axis in "xy":
        values = trace.get(axis)
        if isinstance(values, np.ndarray) and values.dtype == float and values.size > 50:
            finite = values[np.isfinite(values)]
            if finite.size and 1e-3 * np.abs(finite).max() < np.ptp(finite) < 1e30:
                shorter[axis] = values.astype(np.float32)
    return trace | shorter if trace["type"] == "scatter" else trace


@cache
def _template(types: frozenset[str]) -> Spec:
    """Return Plotly's default template without its styles for other types of trace."""
    import plotly.io

    whole = plotly.io.templates[plotly.io.templates.default].to_plotly_json()
    return whole | {"data": {name: whole["data"][name] for name in types & whole["data"].keys()}}


def tiled(title: str, charts: Sequence[Chart]) -> Chart:
    """Lay charts of one plot each out in two columns, under one legend."""
    if len(charts) == 1:
        return charts[0]
    rows = -(-len(charts) // 2)
    whole = Chart(title, height=300 * rows + 40)
    listed = set()
    whole.numbers = lambda: pd.concat([each.numbers() for each in charts], ignore_index=True)
    whole.facts = dict(charts[0].facts)
    cells = whole.grid(rows, 2, (0.09, 0.26 / rows))
    for cell, chart in zip(cells, charts, strict=False):
        for axis in "xy":
            whole.layout[f"{axis}axis{cell}"] |= chart.layout[f"{axis}axis"]
        for trace in chart.traces:
            legend = {"showlegend": trace["showlegend"] and trace["name"] not in listed}
            place = {"xaxis": f"x{cell}", "yaxis": f"y{cell}", "legendgroup": trace["name"]}
            whole.traces.append(trace | legend | place)
            listed.add(trace["name"])
        for kind in ("shapes", "annotations"):
            whole.layout[kind] += [
                each | {f"{a}ref": each.get(f"{a}ref", a).replace(a, a + cell, 1) for a in "xy"}
                for each in chart.layout[kind]
            ]
    for cell in cells[len(charts) :]:
        del whole.layout[f"xaxis{cell}"], whole.layout[f"yaxis{cell}"]
    return whole

"""Charts of a series over time."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from fmb_core.arrays import Array
from fmb_core.data.description import Flag, find_flags
from fmb_core.data.faults.level_step import LevelStep
from fmb_core.data.faults.repairs import LABEL as REPAIRED
from fmb_core.data.ordering import ordered_series
from fmb_core.data.provenance import provenance
from fmb_core.data.steps import CALENDAR
from fmb_core.inference.series_warnings import findings
from fmb_core.present import facts
from fmb_core.present.drawing.chart import (
    BLUE,
    GREY,
    OTHER_COLOURS,
    Chart,
    faint,
    other_line,
)
from fmb_core.present.text import escape

# What a kind of flag is called, and its marker. The remaining kinds are false days.
FLAGS = {
    "gap": ("Gap", "diamond"),
    "zero": ("Zero", "circle-open"),
    "spike": ("Spike", "triangle-up"),
    "split": ("Lasting jump", "x"),
    "running_total": ("Running total", "star"),
    "capped": ("Capped day", "line-ew-open"),
    "false": ("False day", "square-open"),
}


def over_time(title: str, series: pd.Series, name: str, y_title: str, height: int = 320) -> Chart:
    """Draw a series in grey against its dates, or its positions."""
    dated = isinstance(series.index, pd.DatetimeIndex)
    chart = Chart(title, "Date" if dated else "Observation", y_title, height)
    add_series(chart, series, name, {"color": faint(GREY, 0.85), "width": 1})
    return chart


def add_series(chart: Chart, series: pd.Series, name: str, line: Mapping[str, object]) -> None:
    """Draw one more series on a time chart."""
    when = "on %{x|%-d %b %Y}" if isinstance(series.index, pd.DatetimeIndex) else "at %{x}"
    hover = f"{escape.plotly(name)} {when} was %{{y:.4~g}}"
    chart.add(name, hover, x=series.index.to_numpy(), y=series.to_numpy(), line=line)


def flags_by_kind(flags: Sequence[Flag]) -> dict[str, list[Flag]]:
    """Sort flags under the keys of `FLAGS`."""
    return {k: [f for f in flags if (f.kind if f.kind in FLAGS else "false") == k] for k in FLAGS}


def steps_in(series: pd.Series) -> list[LevelStep]:
    """Return the step in the level that is not known to be a fault, if there is one."""
    found = findings(series)
    return [each.step for each in found if each.step and each.warning.code == "data_step"]


def series_chart(
    series: pd.Series,
    before: pd.Series | None = None,
    names: Sequence[str] | None = None,
    unit: str = "",
    fitted: pd.Series | None = None,
) -> Chart:
    """Draw a series with its oddities marked, over what it was `before` an adjustment.

    `names` are those of the two lines. Days outside the `fitted` part are grey.
    """
    series = ordered_series(series)
    flags = find_flags(series)
    names = names or _names(series, before)
    title = "Volume" if before is None else f"Volume {names[0].lower()} and {names[1].lower()}"
    unit = unit or facts.data_unit(series)
    x_title = "Date" if isinstance(series.index, pd.DatetimeIndex) else "Observation"
    chart = Chart(
        facts.titled(title, series), x_title, f"Volume ({unit})" if unit else "Volume", 360
    )
    if before is not None:
        line = {"color": OTHER_COLOURS[1], "width": 1.3}
        add_series(chart, _broken(ordered_series(before), flags), names[0], line)
    inside = series.index.isin((series if fitted is None else ordered_series(fitted)).index)
    add_series(chart, _broken(series[inside], flags), names[1], {"color": BLUE, "width": 1.3})
    if not inside.all():
        line = {"color": faint(GREY, 0.85), "width": 1}
        add_series(chart, _broken(series.mask(inside), flags), "Not fitted", line)
    # Trades can share a time stamp.
    heights = series.groupby(level=0).max()
    for number, (kind, found) in enumerate(flags_by_kind(flags).items()):
        if found:
            marked, (label, symbol) = heights.loc[[flag.position for flag in found]], FLAGS[kind]
            colour = OTHER_COLOURS[number % len(OTHER_COLOURS)]
            chart.add(
                label,
                "%{text}",
                x=marked.index.to_numpy(),
                y=marked.to_numpy(),
                text=[escape.plotly(flag.message) for flag in found],
                mode="markers",
                marker={"symbol": symbol, "size": 10, "color": colour},
            )
    for step in steps_in(series):
        day = step.days[0]
        chart.rule("x", day.isoformat() if isinstance(day, pd.Timestamp) else day, "Step")
    return chart


def with_means(title: str, series: pd.Series, unit: str, means: Mapping[str, pd.Series]) -> Chart:
    """Draw the volume with its fitted mean, and any other conditional means."""
    chart = over_time(title, series, "Volume", f"Volume ({unit})")
    for number, (name, mean) in enumerate(means.items()):
        line = other_line(number) if number else {"color": BLUE, "width": 2}
        add_series(chart, mean, name, line)
    return chart


def correlogram(title: str, correlations: Mapping[str, Array], length: int) -> Chart:
    """Draw autocorrelations by lag, with the band that independent data stay in 95% of the time."""
    chart = Chart(title, "Lag (observations)", "Autocorrelation", 300)
    for (name, values), colour in zip(correlations.items(), (GREY, BLUE), strict=False):
        hover = f"{name}: the autocorrelation at lag %{{x}} is %{{y:.2f}}"
        lags = np.arange(1, len(values) + 1)
        chart.add(name, hover, type="bar", x=lags, y=values, marker={"color": colour})
    for sign in (-1, 1):
        chart.rule("y", sign * 1.96 / np.sqrt(length))
    return chart


def _names(series: pd.Series, before: pd.Series | None) -> tuple[str, str]:
    """Name the two lines by the step that sets them apart."""
    earlier = () if before is None else provenance(before).steps
    steps = [each for each in provenance(series).steps if each not in earlier]
    if before is not None and any(each.label == REPAIRED for each in steps):
        return "As read", "Repaired"
    if CALENDAR in steps:
        return "As traded", "Adjusted"
    return "Before", "Volume" if before is None else "After"


def _broken(series: pd.Series, flags: Sequence[Flag]) -> pd.Series:
    """Put a missing value into each gap, so that no line is drawn across it."""
    after = series.index.searchsorted([flag.position for flag in flags if flag.kind == "gap"])
    holes = series.index[after[(after > 0) & (after < len(series))] - 1]
    if holes.empty:
        return series
    return pd.concat([series, pd.Series(np.nan, holes)]).sort_index(kind="stable")

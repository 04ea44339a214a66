"""The charts, tables and sentences of a timeline, or of a mapping of labels to timelines."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import pandas as pd

from fmb_core.analysis.timeline import Timeline
from fmb_core.data.provenance import provenance
from fmb_core.errors import SettingsError, require_choice
from fmb_core.present import facts
from fmb_core.present.drawing.chart import Chart
from fmb_core.present.fits.curves import change_chart, two_methods
from fmb_core.present.forms import LEVEL, Forms
from fmb_core.present.text import words
from fmb_core.present.text.tables import Table, interval_cells
from fmb_core.present.timelines import sentences
from fmb_core.present.timelines.bands import axis_title
from fmb_core.present.timelines.figure import all_windows, bands_chart

Timelines: TypeAlias = Timeline | Mapping[Any, Timeline]


def _named(thing: Timelines, parameter: str | None) -> tuple[dict[str, Timeline], str]:
    """Return the timelines by name, and the parameter to show: by default the leading one."""
    if isinstance(thing, Timeline):
        thing = {provenance(thing.volume).name: thing}
    first, *others = thing.values()
    if len({isinstance(each.volume.index, pd.DatetimeIndex) for each in thing.values()}) > 1:
        raise SettingsError("Only some of these timelines have dates, so they share no axis.")
    shared = [name for name in first.parameters if all(name in e.parameters for e in others)]
    if not shared:
        raise SettingsError("These timelines share no parameter. Show them one at a time.")
    leading = (name for name in words.leading_parameters(first.model) if name in shared)
    parameter = parameter or next(leading, shared[0])
    require_choice("parameter", parameter, shared)
    return {str(name): line for name, line in thing.items()}, parameter


def _bands(thing: Timelines, parameter: str | None = None, level: float = LEVEL) -> Chart:
    chart = bands_chart(*_named(thing, parameter), level)
    chart.facts["note"] = sentences.POINTWISE
    return chart


def _window(
    line: Timeline, window: int, parameter: str | None = None, level: float = LEVEL
) -> Chart:
    _, parameter = _named(line, parameter)
    curve, quantity = line.curve(parameter, window), line.model.describe(parameter)
    chart = two_methods(
        f"Confidence curves from {sentences.span(line.windows[window], exact=True)}",
        axis_title([line], parameter),
        [curve, *filter(None, [curve.gaussian])],
        level,
        admissible=(quantity.lowest, quantity.highest),
    )
    days = line.windows[window].cut(line.volume, line.window).index
    chart.facts |= {"period": facts.period_of(days), "days": facts.days_used(days), "windows": ""}
    return chart


def _change_curve(line: Timeline, parameter: str | None = None, level: float = LEVEL) -> Chart:
    _, parameter = _named(line, parameter)
    found = line.sharpest_change(parameter)
    curves = [found.curve, *filter(None, [found.curve.gaussian])]
    title = f"The sharpest change, at {sentences.month(found.date)}"
    chart = change_chart(title, f"Change in {axis_title([line], parameter)}", curves, level)
    chart.facts["note"] = "The date was found by a search, which this curve does not allow for."
    return chart


def _windows(thing: Timelines, parameter: str | None = None, level: float = LEVEL) -> Table:
    lines, parameter = _named(thing, parameter)
    rows = []
    for name, line in lines.items():
        for window in line.windows:
            row = {"Stock": name} if len(lines) > 1 else {}
            row["Window"] = sentences.span(window, exact=True)
            pair = window.intervals(parameter, level, line.model)
            if isinstance(pair, str):
                row["Warnings"] = pair
            else:
                row |= interval_cells(*pair)
                row["Warnings"] = words.warning_labels(window.warnings_about(parameter, line.model))
            rows.append(row)
    # The warnings come last, even if the first window failed.
    columns = dict.fromkeys(name for row in sorted(rows, key=len, reverse=True) for name in row)
    rows = [{name: row.get(name, "") for name in columns} for row in rows]
    title = f"{axis_title(list(lines.values()), parameter)} in each window"
    return Table(title, rows, all_windows(lines, parameter, level))


def _extremes(thing: Timelines, parameter: str | None = None) -> str:
    lines, parameter = _named(thing, parameter)
    return " ".join(sentences.extremes(line, parameter, name) for name, line in _told(lines))


def _caveat(thing: Timelines, parameter: str | None = None) -> str:
    lines, parameter = _named(thing, parameter)
    return " ".join(sentences.caveat(line, parameter, name) for name, line in _told(lines)).strip()


def _change(thing: Timelines, parameter: str | None = None, level: float = LEVEL) -> str:
    lines, parameter = _named(thing, parameter)
    told = [sentences.change(line, parameter, level, name) for name, line in _told(lines)]
    reasons = dict.fromkeys(each.caveat for each in told if each.caveat)
    return " ".join([*(each.claim for each in told), *reasons])


def _told(lines: Mapping[str, Timeline]) -> list[tuple[str, Timeline]]:
    """Pair each timeline with its name in a sentence. One alone needs none."""
    return [(name if len(lines) > 1 else "", line) for name, line in lines.items()]


def _facts(thing: Timelines) -> dict[str, str]:
    lines = [thing] if isinstance(thing, Timeline) else list(thing.values())
    subjects = [
        replace(subject, model=line.model, settings=line.settings, tuned=line.calibrated)
        for line in lines
        for subject in facts.subjects_of(line.volume)
    ]
    sizes = (f"{each.window:,} observations, in steps of {each.step:,}" for each in lines)
    found = facts.facts_about(subjects) | {"windows": facts.some(sizes, "size")}
    if "question" in found:
        found["question"] = found["question"].replace("this period", "each window")
    return found


def _holds_timelines(thing: Any) -> bool:
    return bool(thing) and all(isinstance(each, Timeline) for each in thing.values())


_TABLES = {"windows": _windows}
_SENTENCES: dict[str, Any] = {"extremes": _extremes, "change": _change, "caveat": _caveat}
FORMS = (
    Forms(
        Timeline,
        "a timeline",
        charts={"bands": _bands, "curve": _window, "change": _change_curve},
        tables=_TABLES,
        sentences=_SENTENCES,
        facts=_facts,
    ),
    Forms(
        Mapping,
        "timelines",
        charts={"bands": _bands},
        tables=_TABLES,
        sentences=_SENTENCES,
        facts=_facts,
        accepts=_holds_timelines,
    ),
)

"""The bands that a visitor drags through. history.js draws what is sent from here."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import fmb_core as fmb
from fmb_app.server import calls
from fmb_app.server.calls import Call
from fmb_app.state import link
from fmb_app.state.link_table import PARAMETER, PERIOD
from fmb_app.state.parameters import Changes, joined
from fmb_app.state.periods import period_dates, period_text
from fmb_app.state.view import View
from fmb_app.ui import instrument, waiting
from fmb_core.analysis.windows import WAITING, Window
from fmb_core.present import facts
from fmb_core.present.text import words
from fmb_core.present.text.extremes import WARNING_SIGN
from fmb_core.present.timelines import bands, sentences


def show(view: View, lines: Mapping[str, Call]) -> None:
    """Draw the instrument. Letting go of it sets the period, and its change opens Compare."""
    parameter, selection = view[PARAMETER], view.selection
    call = calls.of(drawing, lines, parameter, view.level)
    line: fmb.Timeline = waiting.result(next(iter(lines.values())))
    periods = [_period(each) for each in line.windows] if _has_days(line) else []
    data = {
        "drawing": waiting.result(call),
        # While these stay, a window keeps its number, and a drag goes on.
        "grid": f"{selection.history.key[0]} {line.window}",
        "period": selection.period,
        "current": {"window": _nearest_window(line, selection.period)},
        "periodIsWindow": selection.period in periods,
        "setsPeriod": bool(periods),
    }
    compared: Changes = {}
    if periods and (change := _change(line, parameter)):
        compared = {
            "stocks": joined([selection.stocks.resolve(selection.stock)]),
            "before": _period(change.before),
            "after": _period(change.after),
            "searched": f"{change.date:%Y-%m-%d}",
            "compare_tab": "difference",
        }
    instrument.mount(
        view,
        __file__,
        line.model.describe(parameter),
        data,
        partial(_changes, periods),
        on_change_change=partial(link.update, compared, "compare"),
    )


def drawing(lines: Mapping[str, fmb.Timeline], parameter: str, level: float) -> str:
    """Return all that the browser draws. The volume and the change are the first stock's."""
    first = next(iter(lines.values()))
    stocks = {name: bands.Bands.of(line, parameter, level) for name, line in lines.items()}
    log = bands.is_logarithmic(first, parameter)
    limits = bands.view_limits(list(stocks.values()), log=log)
    place = partial(_places, first)
    volume = bands.averaged_volume(first)
    marks, change = bands.fault_marks(first), _change(first, parameter)
    ends = [place(line.volume.index[[0, -1]]) for line in lines.values()]
    return instrument.packed(
        {
            "stocks": [
                _stock(name, each, parameter, limits, first) for name, each in stocks.items()
            ],
            "title": bands.axis_title(list(lines.values()), parameter),
            "levels": [words.percent(each) for each in next(iter(stocks.values())).levels],
            "limits": limits,
            "log": log,
            "span": [float(np.min(ends)), float(np.max(ends))],
            "volume": {
                "stretches": [
                    [place(each.index), instrument.rounded(each.fillna(0))] for each in volume
                ],
                "top": max(float(each.fillna(0).max()) for each in volume) or 1.0,
                "unit": facts.data_unit(first.volume),
            },
            "faults": list(
                zip(place([e.day for e in marks]), [e.text for e in marks], strict=True)
            ),
            "change": change and {"at": place([change.date])[0]},
        }
    )


def _stock(
    name: str, found: bands.Bands, parameter: str, limits: Sequence[float], first: fmb.Timeline
) -> dict[str, Any]:
    line = found.line
    ends = np.stack([found.ends(band, limits) for band in (*range(len(found.levels)), -1)], axis=1)
    estimates = found.estimates(limits)
    places = {
        key: _places(first, [getattr(each, key) for each in line.windows])
        for key in ("start", "middle", "end")
    }
    windows = []
    for number, (window, intervals) in enumerate(zip(line.windows, found.found, strict=True)):
        drawn: dict[str, Any] = {key: each[number] for key, each in places.items()}
        drawn["label"] = sentences.span(window)
        drawn["description"] = sentences.hover(window, intervals)
        if intervals == WAITING:
            drawn["waiting"] = True
        elif isinstance(intervals, str):
            drawn |= {"remark": intervals, "signs": ["failed"]}
        else:
            curve, outer = window.curve(parameter, line.model), intervals[0]
            curves = [curve, *filter(None, [curve.gaussian if line is first else None])]
            drawn |= instrument.curves_and_intervals(curves, [outer, intervals[-1]])
            drawn["bands"] = [instrument.rounded(each) for each in ends[number]]
            drawn["estimate"] = estimates[number]
            is_open = {"lower": outer.lower_open, "upper": outer.upper_open}
            drawn["signs"] = [side for side in is_open if is_open[side]]
            if warned := words.warning_labels(window.warnings_about(parameter, line.model)):
                drawn["remark"] = f"{WARNING_SIGN} {warned[0].upper()}{warned[1:]}."
        windows.append(drawn)
    return {"name": words.shortened(name, 16), "windows": windows, "runs": found.runs}


def _change(line: fmb.Timeline, parameter: str) -> fmb.SharpestChange | None:
    try:
        return line.sharpest_change(parameter)
    except fmb.FMBError:
        # The timeline is not whole yet, or the page's sentence says why it has no change.
        return None


def _has_days(line: fmb.Timeline) -> bool:
    """Tell whether a window is exactly the observations of a range of days."""
    index = line.volume.index
    return isinstance(index, pd.DatetimeIndex) and words.time_unit(index) != "observations"


def _places(line: fmb.Timeline, labels: Any) -> list[float]:
    """Return places on a timeline's axis: years with their fractions, or else row numbers."""
    if not len(labels):
        return []
    if not _has_days(line):
        return line.volume.index.searchsorted(labels).tolist()
    days = pd.DatetimeIndex(labels)
    return np.round(days.year + (days.day_of_year - 1) / 366, 3).tolist()


def _period(window: Window) -> str:
    return period_text(f"{window.start:%Y-%m-%d}..{window.end:%Y-%m-%d}")


def _nearest_window(line: fmb.Timeline, period: str) -> int:
    """Return the number of the window that matches a period best, or else of the middle one."""
    dates = period_dates(period)
    if not (dates and _has_days(line)):
        return len(line.windows) // 2
    apart = [
        abs((each.start.date() - dates[0]) + (each.end.date() - dates[1])) for each in line.windows
    ]
    return apart.index(min(apart))


def _changes(periods: Sequence[str], choice: Mapping[str, Any]) -> Changes:
    number = choice.get("window")
    # A choice can arrive after the stock has changed.
    if not isinstance(number, int) or not 0 <= number < len(periods):
        return {}
    return {PERIOD.name: periods[number]}

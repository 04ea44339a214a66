"""The tabs of Compare that show intervals side by side, year by year, or as overlaid curves."""

import math
from collections.abc import Mapping, Sequence
from statistics import median

import pandas as pd
import streamlit as st

from fmb_app.export import script
from fmb_app.state.selection import Selection, View, period_label
from fmb_app.ui import caveats, display
from fmb_app.views.compare import choices
from fmb_app.views.compare.results import Results, computed
from fmb_core.present.comparisons import forest
from fmb_core.present.fits import curves
from fmb_core.present.text import escape, words
from fmb_core.present.text.extremes import Entry, extremes
from fmb_core.present.text.tables import Table, interval_cells, interval_numbers


def side_by_side(
    view: View, parameter: str, stocks: Sequence[Selection], periods: Sequence[str]
) -> Results:
    """Show each stock's interval in each period, and their table."""
    every = [each.replace(period=period) for each in stocks for period in periods]
    lacking = list(filter(choices.lacks, every))
    results = _curves(view, parameter, {each.title: each for each in every if each not in lacking})
    if results.found:
        first, title = results.selections[0], f"{_subject(view, parameter)} by stock and period"
        x_title = first.axis_title(parameter)
        chart = forest.forest(title, x_title, results.rows, first.model.describe(parameter))
        chart.numbers = numbers(results).copy
        code = _plot(view, parameter, "forest")
        display.chart(chart, of=results.selections, download=False, code=code)
        display.table(_table(title, results))
        caveats.slice_ratio(first.fit, view.level)
    choices.name_left_out(lacking, periods)
    return results


def year_by_year(view: View, parameter: str) -> Results:
    """Show the sidebar's stock in every calendar year."""
    selection = view.selection
    years = {year: selection.replace(period=year) for year in selection.source.years}
    if not years:
        lack = "no year with enough observations" if selection.source.dated else "no dates"
        st.info(escape.markdown(f"This tab follows the sidebar's stock, and that has {lack}."))
    results = _curves(view, parameter, years)
    if results.found:
        title = f"{_subject(view, parameter)} of {selection.source.name} year by year"
        y_title = results.selections[0].axis_title(parameter)
        chart = forest.ribbon(title, y_title, results.rows, selection.model.describe(parameter))
        chart.numbers = numbers(results).copy
        display.code("fits = {title[-4:]: fit for title, fit in fits.items()}")
        display.chart(chart, of=results.selections, code=_plot(view, parameter, "ribbon"))
    return results


def overlaid(view: View, parameter: str, periods: Sequence[str]) -> Results:
    """Overlay the curves of the sidebar's stock in these periods."""
    every = [view.selection.replace(period=period) for period in periods]
    lacking = list(filter(choices.lacks, every))
    results = _curves(view, parameter, {each.title: each for each in every if each not in lacking})
    if results.found:
        title = f"Confidence curves of {_subject(view, parameter)} by period"
        drawn = {label: each.curve for label, each in results.found.items()}
        chart = curves.overlaid(
            title, results.selections[0].axis_title(parameter), drawn, view.level
        )
        display.chart(chart, of=results.selections, code=_plot(view, parameter, "curve"))
    choices.name_left_out(lacking, periods)
    return results


def numbers(results: Results) -> pd.DataFrame:
    """Return every result's unrounded intervals."""
    return pd.DataFrame(
        {"stock": each.selections[0].source.name, "period": each.selections[0].period}
        | interval_numbers(*each.row.intervals)
        | {"centre": each.row.centre, "warnings": each.row.warnings}
        for each in results.found.values()
    )


def _curves(view: View, parameter: str, wanted: Mapping[str, Selection]) -> Results:
    """Compute the curves, and show the sentence that reads them."""
    behind = {label: [each] for label, each in wanted.items()}
    results = computed(behind, lambda each: each.fit.curve(parameter), view.level)
    if results.found:
        display.sentence(_headline(view, parameter, results), tuned=results.tuned)
        display.code(
            *script.fits(results.selections),
            "intervals = {}",
            "for title, fit in fits.items():",
            f"    intervals[title] = fit.interval({parameter!r}, {view.level})",
            f"    print(title, intervals[title], fit.interval({parameter!r}, {view.level}, "
            "method='gaussian'))",
        )
    results.beside_headline(view.selection.stock)
    caveats.method_notes(view.selection.settings)
    return results


def _headline(view: View, parameter: str, results: Results) -> str:
    rows, first = results.rows, results.selections[0]
    unit, subject = words.time_unit(first.series.index), _subject(view, parameter)
    if len(rows) == 1:
        (only,) = results.found.values()
        return words.headline(only.curve, rows[0].intervals[0], rows[0].intervals[1], unit)
    is_time = parameter in first.model.transformed_targets
    entries = [
        Entry(
            name=row.label,
            value=row.centre,
            text=words.number(row.centre) + f" {unit}" * (is_time and math.isfinite(row.centre)),
            warnings=row.warnings,
        )
        for row in rows
    ]
    subject += ", relative to the stock's average volume," * first.relative
    # Half-lives' widths are ruled by how near 1 the persistence gets, so their ratio misleads.
    return extremes(subject, entries).claim + ("" if is_time else _widths(rows))


def _widths(rows: Sequence[forest.Row]) -> str:
    """Compare the methods where both found both ends; an open interval has no width."""
    ratios = [
        words.width_ratio(*row.intervals)
        for row in rows
        if not any(each.lower_open or each.upper_open for each in row.intervals)
    ]
    if not (ratios := [each for each in ratios if math.isfinite(each)]):
        return ""
    opening = "At the median" + " of those with both ends" * (len(ratios) < len(rows))
    kind = "slices" if rows[0].intervals[0].kind == "slice" else "intervals"
    return f" {opening}, FMB's {kind} are {median(ratios):.2f} times as wide as the Gaussian's."


def _table(title: str, results: Results) -> Table:
    rows = []
    for each in results.found.values():
        (selection,), row = each.selections, each.row
        cells = {"Stock": selection.source.name, "Period": period_label(selection.period)}
        cells["Days"] = f"{len(selection.series):,}"
        if selection.wants_tuning:
            centre = words.number(row.centre, words.scale_of(row.intervals[0]), 3)
            cells["Tuned centre"] = centre if selection.fit.calibrated else "Not tuned"
        rows.append(cells | interval_cells(*row.intervals))
    return Table(title, rows, numbers(results))


def _subject(view: View, parameter: str) -> str:
    return words.label(view.selection.model.describe(parameter))


def _plot(view: View, parameter: str, form: str) -> str:
    return f"fmb.plot(fits, {parameter!r}, level={view.level}, form={form!r})"

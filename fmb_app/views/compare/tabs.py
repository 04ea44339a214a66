"""The tabs of Compare that follow the sidebar's stock through time."""

import numpy as np
import streamlit as st

import fmb_core as fmb
from fmb_app.state import sources
from fmb_app.state.cases import Case
from fmb_app.state.selection import Selection, View, period_label, period_options
from fmb_app.ui import controls, display
from fmb_app.views.compare import cases, charts
from fmb_core.present import curves, words

PERIOD_HELP = "Pick a year, or type a range such as 2008-09-01 to 2009-03-31."
DEFAULT_PERIODS = ("2005", "2008", "2018")


def headline(found: list[Case], name: str) -> str:
    """Return the sentence that reads a set of cases, of which at least one has a result."""
    done = sorted((each for each in found if each.intervals), key=lambda c: c.intervals[0].estimate)
    if len(done) == 1:
        return words.interval_sentence(name, *done[0].intervals)
    low, high = (
        f"{case.selection.title} ({words.number(case.intervals[0].estimate)})"
        for case in (done[0], done[-1])
    )
    ratio = np.median([case.intervals[0].width / case.intervals[1].width for case in done])
    return (
        f"{name} is lowest for {low} and highest for {high}. FMB's intervals are typically "
        f"{ratio:.1f} times as wide as the Gaussian ones."
    )


def difference(view: View, parameter: str) -> None:
    """Answer whether a parameter changed between two periods of the sidebar's stock."""
    selection, years = view.selection, _years(view.selection)
    usual = [year for year in DEFAULT_PERIODS if year in years]
    defaults = usual if len(usual) > 1 else [min(years), max(years)]
    with st.container(horizontal=True, gap="medium"):
        before, after = (
            selection.replace(
                period=controls.choice(
                    key,
                    key.title(),
                    years,
                    default=default,
                    accept=period_label,
                    accept_new_options=True,
                    help=PERIOD_HELP,
                    width=240,
                )
            )
            for key, default in zip(("before", "after"), defaults, strict=False)
        )
    both = [fmb.difference(before.fit, after.fit, parameter, method=m) for m in words.METHODS]
    interval, symbol = both[0].interval(view.level), selection.model.describe(parameter).symbol
    periods = f"from {period_label(before.period)} to {period_label(after.period)}"
    stock, rose = sources.short_name(selection.stock), interval.estimate > 0
    answer = "The data cannot tell." if 0 in interval else f"Yes, it {'rose' if rose else 'fell'}."
    display.sentence(
        f"Did {symbol} of {stock} {'rise' if rose else 'fall'} {periods}? {answer} The change is "
        f"{words.number(interval.estimate, words.scale_of(interval))}, with a "
        f"{words.percent(view.level)} interval of {words.span(interval, 2)} "
        f"(two-sided p {words.pvalue(both[0].pvalue(0))})."
    )
    x_title = f"Change in {selection.axis_title(parameter)}"
    title = f"Change for {stock} {periods}"
    display.chart(curves.two_methods(title, x_title, both, view.level, marked=(0.0, "No change")))
    for each in (before, after):
        display.note(each.describe_data())
        for warning in each.fit.warnings:
            display.caution(f"{each.title}: {warning}")
    display.note(
        "This combines the two periods' concentrated curves, whatever kind of interval the "
        "sidebar names, and needs independent samples. Overlapping periods share days, and two "
        "stocks over the same dates share market news, so neither is tested."
    )


def year_by_year(view: View, parameter: str) -> None:
    """Show the interval in every calendar year of the sidebar's stock."""
    selection = view.selection
    found = cases.computed(
        [selection.replace(period=y) for y in _years(selection)], parameter, view.level
    )
    if any(case.intervals for case in found):
        display.sentence(headline(found, selection.model.describe(parameter).symbol))
        chart = charts.ribbon(
            f"{sources.short_name(selection.stock)} year by year",
            selection.axis_title(parameter),
            found,
            selection.model.admissible_range(parameter),
        )
        chart.numbers = lambda: cases.numbers(found)
        display.chart(chart)
        cases.origins(found)
    cases.failures_and_warnings(found, "years")


def overlaid_periods(view: View, parameter: str) -> None:
    """Overlay the curves of chosen periods of the sidebar's stock."""
    selection, years = view.selection, _years(view.selection)
    periods = controls.several(
        "chosen",
        "Periods of the stock in the sidebar",
        years,
        default=[year for year in DEFAULT_PERIODS if year in years] or list(years)[-2:],
        accept=period_label,
        most=6,
        help=PERIOD_HELP,
    )
    found = cases.computed(
        [selection.replace(period=each) for each in periods], parameter, view.level
    )
    drawn = {c.selection.title: c.selection.fit.curve(parameter) for c in found if c.intervals}
    if drawn:
        display.chart(
            curves.overlaid("Curves by period", selection.axis_title(parameter), drawn, view.level)
        )
        cases.origins(found)
    cases.failures_and_warnings(found, "overlaid")


def _years(selection: Selection) -> dict[str, str]:
    if not selection.source.dated:
        raise fmb.DataError("This series has no dates, so it has no periods. Choose another.")
    years = period_options(selection.stock)
    if not years:
        raise fmb.DataError("No calendar year has enough observations. Choose a longer series.")
    return years

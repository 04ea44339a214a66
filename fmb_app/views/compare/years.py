"""The tabs of Compare that follow the sidebar's stock through its years."""

import streamlit as st

from fmb_app.state import sources
from fmb_app.state.selection import Selection, View, period_label
from fmb_app.ui import controls, display
from fmb_app.views.compare import cases, charts, choices
from fmb_core.present import curves, escape


def available(selection: Selection) -> dict[str, str]:
    """Return the stock's calendar years. If it has none, say so."""
    years = {year: year for year in selection.source.years}
    if not years:
        lack = "no year with enough observations" if selection.source.dated else "no dates"
        text = f"This tab follows the sidebar's stock through time, and that has {lack}."
        st.info(escape.markdown(f"{text} Choose another stock there."))
    return years


def ribbon(view: View, parameter: str) -> list[Selection]:
    """Show the interval in every calendar year, and return what was fitted."""
    selection = view.selection
    every_year = [selection.replace(period=year) for year in available(selection)]
    found = cases.computed(every_year, parameter, view.level)
    if any(case.intervals for case in found):
        cases.headline(found, parameter)
        chart = charts.ribbon(
            f"{sources.short_name(selection.stock)} year by year",
            cases.axis_title(found, parameter),
            found,
            selection.model.describe(parameter),
        )
        chart.numbers = cases.numbers(found).copy
        display.chart(chart, of=cases.fitted(found))
        cases.origins(found)
    cases.failures_and_warnings(found, "years")
    return cases.fitted(found)


def overlaid(view: View, parameter: str) -> list[Selection]:
    """Overlay the curves of chosen periods, and return what was fitted."""
    selection = view.selection
    if not (years := available(selection)):
        return []
    periods = controls.several(
        "chosen",
        "Periods of the stock in the sidebar",
        years,
        default=choices.usual_periods(selection),
        accept=period_label,
        most=choices.MOST_PERIODS,
        help=choices.PERIOD_HELP,
    )
    chosen = [selection.replace(period=each) for each in periods]
    lacking = [each for each in chosen if choices.lacks(each)]
    found = cases.computed([each for each in chosen if each not in lacking], parameter, view.level)
    done = [case for case in found if case.intervals]
    if done:
        drawn = {cases.marked(case): case.selection.fit.curve(parameter) for case in done}
        x_title = cases.axis_title(done, parameter)
        chart = curves.overlaid("Curves by period", x_title, drawn, view.level)
        display.chart(chart, of=cases.fitted(found))
        cases.origins(found)
    if lacking:
        display.note(f"Left out for lack of data: {'; '.join(each.title for each in lacking)}.")
    cases.failures_and_warnings(found, "overlaid")
    return cases.fitted(found)

"""The Compare page, from top to bottom."""

from collections.abc import Sequence

import streamlit as st

from fmb_app.export import script
from fmb_app.state import valid_choices
from fmb_app.state.cases import Case, common_scale_title, on_common_scale
from fmb_app.state.selection import Selection, View
from fmb_app.ui import caveats, controls, display, waiting
from fmb_app.views.compare import cases, change, choices, paper_study, years
from fmb_app.views.compare.charts import forest
from fmb_core.analysis import common_scale
from fmb_core.present import words

TITLE = "Stocks and periods"


def render(view: View) -> None:
    """Draw the page."""
    selection, model = view.selection, view.selection.model
    display.heading("Compare stocks and periods")
    with st.container(horizontal=True, gap="medium", vertical_alignment="bottom"):
        parameter = controls.parameter_switch(model, half_life=True)
        with controls.popover("compare_choice", TITLE, icon=":material/checklist:"):
            stocks = choices.stocks(selection)
            offered = {year for stock in stocks for year in valid_choices.years(stock)}
            periods = choices.periods(selection, offered)
    pairs = [selection.replace(stock=s, period=period) for s in stocks for period in periods]
    lacking = [each for each in pairs if choices.lacks(each)]
    found = cases.computed([each for each in pairs if each not in lacking], parameter, view.level)
    done = cases.fitted(found)
    several = len({each.stock for each in done}) > 1
    relative = several and common_scale.depends_on_units(model, parameter)
    drawn = [on_common_scale(case) for case in found] if relative else found
    if any(case.intervals for case in drawn):
        _forest(view, parameter, drawn, relative=relative)
    elif not pairs:
        st.info("Choose at least one stock and one period under Stocks and periods.")
    choices.name_left_out(lacking, periods)
    cases.failures_and_warnings(drawn, "forest")
    # The open tab adds the selections that it shows, so that one notice covers their tuning too.
    shown, tuning = list(done), st.container()
    display.panels(
        "compare_tab",
        {
            "table": ("Table", lambda: cases.table(TITLE, found, drawn if relative else ())),
            "difference": ("Did it change?", lambda: shown.extend(change.show(view, parameter))),
            "years": ("Year by year", lambda: shown.extend(years.ribbon(view, parameter))),
            "curves": ("Overlaid curves", lambda: shown.extend(years.overlaid(view, parameter))),
            "paper": ("The paper's study", lambda: paper_study.show(parameter)),
        },
    )
    with tuning:
        # The router has already spoken for the sidebar's stock.
        told = selection.stock, selection.tuning.state
        waiting.calibration_notice(*(s for s in shown if (s.stock, s.tuning.state) != told))
    display.exports("Stocks and periods compared", view, _script(view, parameter, done), done)


def _forest(view: View, parameter: str, drawn: Sequence[Case], *, relative: bool) -> None:
    first, model = next(case.selection for case in drawn if case.intervals), view.selection.model
    cases.headline(drawn, parameter, relative=relative)
    caveats.method_notes(first.settings)
    name = common_scale_title(model, parameter) if relative else cases.axis_title(drawn, parameter)
    x_title = f"{name}, with {words.percent(view.level)} intervals"
    chart = forest(TITLE, x_title, drawn, model.describe(parameter))
    # Made now, because a download runs outside the session that knows the uploads' names.
    chart.numbers = cases.numbers(drawn).assign(scale=name).copy
    display.chart(chart, of=cases.fitted(drawn))
    if relative:
        untuned = view.selection.wants_tuning and common_scale.shifts_with_units(model, parameter)
        display.note(
            f"So that stocks compare, {model.describe(parameter).symbol} is drawn for volume "
            "divided by the stock's average over all years. The table keeps each stock's own units."
            + " Tuning to the history applies only to those, so this chart is not tuned."
            * untuned
        )
    caveats.slice_ratio(first.fit, view.level)
    cases.origins(drawn)


def _script(view: View, parameter: str, done: Sequence[Selection]) -> str:
    lines = [
        *script.preamble(view.selection),
        *script.fits(done),
        "intervals = {}",
        "for name, fit in fits.items():",
        f"    intervals[name] = fit.interval({parameter!r}, {view.level})",
        "    print(name, intervals[name])",
    ]
    return "\n".join(lines)

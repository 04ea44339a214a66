"""The Timeline page, from top to bottom."""

import streamlit as st

import fmb_core as fmb
from fmb_app.server import calls
from fmb_app.server.calls import Call
from fmb_app.state.link_table import PARAMETER
from fmb_app.state.selection import Selection
from fmb_app.state.valid_choices import USUAL_YEAR
from fmb_app.state.view import View
from fmb_app.ui import caveats, controls, data_faults, display, waiting
from fmb_app.views.timeline import NO_SECOND, SECOND, WINDOW, history, window_length
from fmb_app.views.timeline.work import Work, timeline_of
from fmb_core.analysis.common_scale import depends_on_units
from fmb_core.present import facts
from fmb_core.present.text import escape, words
from fmb_core.present.timelines.sentences import POINTWISE

HELP = {
    "window": "How much history each curve uses; a longer window is surer, and blurs changes more.",
    "second": "Another stock to draw over this one.",
}


def render(view: View) -> None:
    """Draw the windows that are at hand. The page runs again as more arrive."""
    parameter, level = view[PARAMETER], view.level
    display.heading(f"How did {escape.markdown(view.selection.name)} change through time?")
    sources = st.container()
    with st.container(horizontal=True):
        controls.parameter_switch(view)
        controls.switch(view, WINDOW, "Window", help=HELP["window"])
        controls.choice(view, SECOND, "Second stock", help=HELP["second"], width=130)
    # One container, so that the instrument keeps its place in the page and a drag goes on.
    with st.container():
        started = _start(view)
        selections, works = list(started), list(started.values())
        lines = {name: work.call for name, work in zip(_names(selections), works, strict=True)}
        shown = works[0].call if len(works) == 1 else calls.collection("lines", lines)
        is_whole = all(each.is_whole for each in works)
        if is_whole:
            is_tuned = all(each.is_tuned for each in works)
            display.sentence(calls.sentence(shown, parameter), tuned=is_tuned)
    with sources:
        # The page reads whole histories, whatever the period.
        display.origins([each.replace(period=USUAL_YEAR) for each in selections])
    history.show(view, lines)
    if is_whole:
        display.sentence(calls.sentence(shown, parameter, form="change", level=level), lead=False)
        display.note(calls.sentence(shown, parameter, form="caveat"))
    data_faults.beside_headline(selections, whole=True)
    caveats.method_notes(view.selection.settings)
    display.note(f"{POINTWISE} {_extent(waiting.result(works[0].call))}")
    if is_whole:
        _to_take_away(view, shown)


def _start(view: View) -> dict[Selection, Work]:
    """Start the stock's timeline, and the second stock's if it can have one."""
    selection, parameter = view.selection, view[PARAMETER]
    window = window_length(view)
    if view[SECOND] in (NO_SECOND, selection.stocks.resolve(selection.stock)):
        return {selection: timeline_of(selection, window, parameter)}
    selection = selection.replace(relative=depends_on_units(selection.fitted_model, parameter))
    started = {selection: timeline_of(selection, window, parameter)}
    second = selection.replace(stock=view[SECOND])
    try:
        units = {words.time_unit(each.history.value.index) for each in (selection, second)}
        if len(units) > 1 or "observations" in units:
            raise fmb.DataError("Both series must have dates, with the same spacing.")
        started[second] = timeline_of(second, window, parameter)
    except fmb.FMBError as error:
        display.caution(f"{second.name} is not drawn. {error}")
    return started


def _names(selections: list[Selection]) -> list[str]:
    """Name the stocks. One ticker may come from two sources."""
    names = [each.name for each in selections]
    return names if len(set(names)) == len(names) else [names[0], f"{names[1]} (second)"]


def _extent(line: fmb.Timeline) -> str:
    return (
        f"Each takes {line.window:,} observations, in steps of {line.step:,}, from a history of "
        f"{facts.days_used(line.volume.index)}."
    )


def _to_take_away(view: View, shown: Call) -> None:
    figure = calls.plot(shown, view[PARAMETER], level=view.level)
    is_open = False
    if not view.presenter:
        with controls.folded("timeline_numbers", "Figure to save, and each window") as is_open:
            if is_open:
                display.chart(figure)
                display.table(calls.table(shown, view[PARAMETER], level=view.level))
    if not is_open:
        display.add_to_exports(figure)
    display.exports(f"Timeline of {view.selection.name}")

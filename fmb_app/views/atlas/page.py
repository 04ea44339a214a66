"""The Atlas page, from top to bottom."""

from functools import partial

import streamlit as st

import fmb_core as fmb
from fmb_app.server import calls
from fmb_app.server.calls import Call
from fmb_app.state import sources
from fmb_app.state.link_table import PARAMETER, TUNE
from fmb_app.state.selection import Selection
from fmb_app.state.view import View
from fmb_app.ui import caveats, controls, data_faults, display, stock_list, waiting
from fmb_app.views.atlas import COLOUR, STOCKS, YEARS, picker
from fmb_app.views.atlas.work import Work
from fmb_core.present.comparisons.atlas import ROWS_PER_BLOCK

# Narrow cells have no room for their numbers, and Plotly's dark grey is too pale on mid tones.
STYLE = """<style>
.st-key-chart-atlas { container-type: inline-size; }
@container (width < 620px) { .st-key-chart-atlas .heatmap-label { display: none; } }
.st-key-chart-atlas .heatmap-label text[style*="rgb(68, 68, 68)"] { fill: #000 !important; }
</style>"""
# Streamlit fades what a rerun has not reached yet, which would make the map blink as it fills.
UNFADED = "<style>.st-key-chart-atlas { opacity: 1 !important; }</style>"


def render(view: View) -> None:
    """Draw the page."""
    title = st.container(horizontal=True, vertical_alignment="center")
    with title:
        display.heading("Atlas of stocks and years")
    st.html(STYLE)
    _read_folder()
    row = st.container(horizontal=True, gap="medium", vertical_alignment="bottom")
    # These keep their places, so that the chart is not built anew as the rest comes and goes.
    top, above, figure, beneath = (st.container() for _ in range(4))
    with row:
        _controls(view)
    with title:
        hint = "Longer periods can confirm smaller changes."
        controls.choice(view, YEARS, "Periods", help=hint, width=165, label_visibility="collapsed")
        stocks = stock_list.choose(view, STOCKS, messages=top, all_if_empty=True)
    parameter, colour, level = view[PARAMETER], view[COLOUR], view.level
    with top:
        work = Work(view, stocks, int(view[YEARS]))
        _left_out(work.left_out)
        if not work.selections:
            return
        wanted = work.changes(parameter, level) if colour == "change" else work.intervals(parameter)
        found = waiting.growing(wanted, "Fitting every stock and period")
        if (survey := found.call) is None:
            return
        if found.is_whole:
            _headline(view, survey, work)
        elif colour == "change":
            # Changes are judged only once all of them are known.
            colour = "estimate"
    identifiers = {name: each.stock for name, each in work.selections.items()}
    with figure:
        chart = display.chart(
            calls.plot(survey, parameter, level=level, form=colour, highlight=view.selection.name),
            on_click=partial(picker.open_cell, identifiers),
            key="chart-atlas",
        )
    if not found.is_whole:
        beneath.html(UNFADED)
        return
    is_tall = len(work.selections) > ROWS_PER_BLOCK
    with above if is_tall else beneath:
        picker.show(chart.traces[-1]["customdata"], identifiers, view.selection)
        if is_tall:
            display.note(calls.sentence(survey, parameter, level=level, form="key", colour=colour))
    if not view.presenter:
        with beneath:
            display.note(calls.sentence(survey, parameter, form="small_print", colour=colour))
            display.origins(list(work.selections.values()))
    display.exports("Atlas")
    if colour != "change":
        work.fit_other_parameters()


def _controls(view: View) -> None:
    controls.parameter_switch(view)
    controls.switch(
        view,
        COLOUR,
        "Colour by",
        help="The estimate, the width of FMB's interval, that width over the Gaussian's, or the "
        "evidence of a change from the period before.",
    )


def _headline(view: View, survey: Call, work: Work) -> None:
    parameter, colour, level = view[PARAMETER], view[COLOUR], view.level
    display.sentence(calls.sentence(survey, parameter, level=level, form=colour), tuned=False)
    caveat = calls.sentence(survey, parameter, level=level, form="caveat", colour=colour)
    display.sentence(caveat, lead=False)
    display.caution(calls.sentence(survey, form="left_out"))
    if faulty := _with_faults_or_repairs(waiting.result(survey), work):
        data_faults.beside_headline(faulty, whole=True)
    if view[TUNE]:
        display.note(
            "Tuning is on, but the Atlas is never tuned: it asks about each period by itself. "
            "Curves and Compare ask about the long run, so they may show no change where this does."
        )
    if colour != "change":
        caveats.method_notes(view.selection.settings)


def _with_faults_or_repairs(survey: fmb.Survey, work: Work) -> list[Selection]:
    """Return the stocks to speak of. The lesson left in a built-in series only marks its cell."""
    found = []
    for name, volume in survey.volumes.items():
        selection = work.selections[name]
        is_faulty = selection.stock not in fmb.SAMPLES and fmb.data.find_faults(volume)
        if is_faulty or volume.attrs.get("repairs"):
            found.append(selection)
    return found


def _read_folder() -> None:
    """Read the data folder's new files behind a progress bar, before anything asks for them."""
    unread = [each for each in sources.local_stocks(read=False) if not sources.is_at_hand(each)]
    with display.progress("Reading the data folder") as report:
        for done, stock in enumerate(unread):
            report(done, len(unread))
            sources.stocks_beside(stock)


def _left_out(reasons: dict[str, str]) -> None:
    names: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        names.setdefault(reason, []).append(name)
    told = [f"{display.some(stocks)}: {reason}" for reason, stocks in names.items()]
    if told:
        display.caution(f"Left out. {told[0]}", details=told[1:])

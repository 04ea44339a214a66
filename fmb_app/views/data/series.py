"""Is the series what I think it is? Its chart, what was read, its summary and its calendar."""

import streamlit as st

import fmb_core as fmb
from fmb_app.server import calls
from fmb_app.server.calls import Call
from fmb_app.state import sources
from fmb_app.state.periods import WHOLE
from fmb_app.state.selection import Selection
from fmb_app.state.steps import CALENDAR, EXCHANGE, REPAIR
from fmb_app.state.view import View
from fmb_app.ui import controls, data_faults, display, problems
from fmb_core.data.faults import repairs_in
from fmb_core.present.facts import days_used
from fmb_core.present.text import escape


def overview(selection: Selection) -> None:
    """Show the series with whatever looks suspicious marked, and what it was before a repair."""
    shown = _shown(selection)
    fitted = None if shown is selection.series else selection.series
    display.sentence(calls.sentence(shown, fitted=fitted))
    data_faults.beside_headline(selection)
    display.caution(calls.sentence(shown, form="spacing"))
    before = None
    if repairs_in(shown.value):
        before = _shown(selection.switched(REPAIR, False)).named("as_read")
    display.chart(calls.plot(shown, before=before, fitted=fitted))
    display.note(calls.sentence(shown, form="limits"))


def what_was_read(selection: Selection) -> None:
    """Show the reader's decisions, each with its override."""
    source = selection.source
    notes = source.reading.notes if source.reading else ()
    display.note(" ".join([f"In all: {days_used(source.volume.index)}.", *notes]))
    if source.credit:
        display.note(f"Source: {source.credit}")
    if source.reading:
        _decisions(selection.stock, source.reading)
    if repairs := selection.history.value.attrs.get("repairs"):
        display.note(f"Repairs in the whole history: {' '.join(repairs)}")
    display.table(calls.table(source.loader, form="ends"))


def summary(selection: Selection) -> None:
    """Show the paper's summary statistics."""
    display.note(display.table(calls.table(selection.series)).notes)


def calendar(view: View) -> None:
    """Show the factors whether or not they are divided out, and offer the other choice."""
    selection = view.selection
    is_adjusted = selection.has(CALENDAR)
    history = selection.prepared(before=CALENDAR)
    options = calendar_options(selection)
    effects = calls.of(fmb.data.estimate_calendar_effects, history, **options).named("effects")
    try:
        _ = effects.value
    except fmb.DataError as error:
        st.info(escape.markdown(str(error)))
        return
    if selection.source.reading and not is_adjusted:
        # The sidebar offers this once the factors are in use.
        hint = "Where the file's stock trades, for its half-days."
        controls.choice(view, EXCHANGE, "Exchange", help=hint)
    display.sentence(calls.sentence(effects))
    if is_adjusted:
        state, label = "divided out of the series in use", "Use the volume as traded"
    else:
        state, label = "not divided out, so the model takes such days for news", "Divide them out"
    with st.container(horizontal=True, vertical_alignment="center"):
        display.note(f"The factors are {state}.", width="content")
        controls.button(
            label,
            CALENDAR.switch.change(not is_adjusted),
            key="offer_calendar",
            icon=":material/calendar_month:",
            help="The choice holds on every page, and is also under Data and model.",
        )
    traded = selection.switched(CALENDAR, False).series.named("traded")
    adjusted = selection.switched(CALENDAR, True).series.named("adjusted")
    display.chart(calls.plot(adjusted, before=traded))
    display.note(display.table(calls.table(effects)).notes)


def calendar_options(selection: Selection) -> dict[str, str]:
    """Return the exchange that the visitor has chosen for this stock, if any, as an option."""
    history, stock = selection.prepared(before=CALENDAR), selection.stocks.resolve(selection.stock)
    return CALENDAR.arguments(history, stock, dict(selection.preparation))


def _shown(selection: Selection) -> Call:
    """Return the period. The whole series is drawn across its gaps, though a fit is not."""
    return selection.history if selection.period == WHOLE else selection.series


def _decisions(stock: str, reading: fmb.data.Reading) -> None:
    columns = st.columns(3)
    for number, decision in enumerate(each for each in reading.decisions if each.option):
        with columns[number % 3]:
            option = str(decision.option)
            problems.reading_option(stock, option, decision.label, decision.choices, decision.value)
    settled = [f"{each.label}: {each.value}." for each in reading.decisions if not each.option]
    display.note(" ".join(settled))
    if sources.read_options(stock):
        problems.forget_button(stock, "forget_overrides")

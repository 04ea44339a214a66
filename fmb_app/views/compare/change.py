"""Did it change? Each stock's change between two periods, and the median change."""

from collections.abc import Sequence

import streamlit as st

import fmb_core as fmb
from fmb_app.server import calls
from fmb_app.server.calls import Call
from fmb_app.server.costs import Cost
from fmb_app.state.link_table import PARAMETER
from fmb_app.state.periods import period_label
from fmb_app.state.selection import Selection
from fmb_app.state.view import View
from fmb_app.ui import controls, display, problems, waiting
from fmb_app.views.compare.fits import Fits, fit_all
from fmb_app.views.compare.periods import Pair

SECONDS_A_STOCK = 0.015


def show(view: View, stocks: Sequence[Selection], pair: Pair) -> None:
    """Answer whether the parameter changed or, in one period, whether the stocks differ."""
    if pair.swapped:
        earlier, later = period_label(pair.before), period_label(pair.after)
        st.info(
            f"Before ({later}) was later than After ({earlier}), so they have changed places.",
            icon=":material/swap_horiz:",
        )
    settings = view.selection.settings.replace(kind="concentrated", approximation="exact")
    before, after = (
        [each.replace(period=period, settings=settings) for each in stocks]
        for period in (pair.before, pair.after)
    )
    fits = fit_all([*before, *after], view[PARAMETER])
    if changes := _changes(view[PARAMETER], fits, before, after, pair):
        cost = Cost(SECONDS_A_STOCK * len(stocks), "Choose fewer stocks.")
        with problems.shown(key="retry_changes"):
            _answer(view, changes.costing(cost).named("changes"), fits, pair)
    else:
        st.info("Choose two periods that a stock has, or one period and two stocks.")
        fits.beside_headline(view.selection)
    fits.small_print()


def _changes(
    parameter: str, fits: Fits, before: list[Selection], after: list[Selection], pair: Pair
) -> Call | None:
    """Return the call that compares what could be fitted, if that is enough to compare."""
    both = [each for each in zip(before, after, strict=True) if fits.found.keys() >= set(each)]
    first = {earlier.name: fits.found[earlier] for earlier, _ in both}
    second = {later.name: fits.found[later] for _, later in both}
    if pair.before == pair.after:
        if len(first) < 2:
            return None
        return calls.of(fmb.compare_stocks, calls.collection("fits", first), parameter)
    if not first:
        return None
    sides = calls.collection("before", first), calls.collection("after", second)
    options = {"searched": True} if pair.searched else {}
    return calls.of(fmb.compare_periods, *sides, parameter, **options)


def _answer(view: View, changes: Call, fits: Fits, pair: Pair) -> None:
    waiting.result(changes, "Comparing")

    def said(form: str) -> Call:
        return calls.sentence(changes, form=form, level=view.level)

    display.sentence(calls.sentence(changes, level=view.level), tuned=fits.are_tuned)
    display.sentence(said("size"), lead=False)
    fits.beside_headline(view.selection)
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        display.note(said("caveats"))
        if pair.searched:
            hint = "See the test that allows for the search."
            controls.button(
                "Open the Timeline", {}, "timeline", key="to_timeline", type="tertiary", help=hint
            )
    # A presenter's screen has room for one chart, so the curve goes below it.
    left, right = (st.container(), st.container()) if view.presenter else st.columns([3, 2])
    with left:
        display.chart(calls.plot(changes, level=view.level), download=False)
    with right:
        display.chart(calls.plot(changes, form="lead", level=view.level), download=False)
    display.table(calls.table(changes, level=view.level))
    display.note(said("warnings"))
    display.caution(said("left_out"))

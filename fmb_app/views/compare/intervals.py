"""The tabs of Compare that show intervals side by side, or as overlaid curves."""

from collections.abc import Sequence

from fmb_app.server import calls
from fmb_app.server.calls import Call
from fmb_app.state.link_table import PARAMETER
from fmb_app.state.selection import Selection
from fmb_app.state.view import View
from fmb_app.ui import caveats, display, problems, waiting
from fmb_app.views.compare.fits import Fits, fit_all
from fmb_core.present.facts import period_of


def show(view: View, stocks: Sequence[Selection], periods: Sequence[str], *, overlay: bool) -> None:
    """Show each stock's interval in each period with their table, or else their curves."""
    every = [each.replace(period=period) for each in stocks for period in periods]
    fits = fit_all(every, view[PARAMETER])
    if fits.found:
        with problems.shown(key="retry_intervals"):
            _answer(view, fits, overlay)
    else:
        fits.beside_headline(view.selection)
    fits.small_print(periods)


def _answer(view: View, fits: Fits, overlay: bool) -> None:
    parameter, level = view[PARAMETER], view.level
    cases = calls.collection("fits", {_label(each): fit for each, fit in fits.found.items()})

    def said(form: str) -> Call:
        return calls.sentence(cases, parameter, form=form, level=level)

    display.sentence(calls.sentence(cases, parameter, level=level), tuned=fits.are_tuned)
    fits.beside_headline(view.selection)
    caveats.method_notes(view.selection.settings)
    if overlay:
        display.chart(calls.plot(cases, parameter, level=level))
    else:
        display.chart(calls.plot(cases, parameter, form="forest", level=level), download=False)
        display.table(calls.table(cases, parameter, level=level))
        display.note(said("widths"))
        caveats.slice_ratio(waiting.result(next(iter(fits.found.values()))), level)
    display.note(said("warnings"))
    display.caution(said("left_out"))


def _label(selection: Selection) -> str:
    """Name the days that the stock has, which may be far fewer than were asked for."""
    return ", ".join(filter(None, [selection.name, period_of(selection.series.value.index)]))

"""Fits many stocks and periods, where one that fails must not stop the rest."""

from collections.abc import Sequence
from dataclasses import dataclass

import streamlit as st

import fmb_core as fmb
from fmb_app.server.calls import Call
from fmb_app.state import valid_choices
from fmb_app.state.periods import WHOLE, period_label
from fmb_app.state.selection import Selection
from fmb_app.state.stocks import try_load
from fmb_app.ui import controls, data_faults, display, problems, waiting
from fmb_app.views.compare import MOST_PERIODS, period_controls
from fmb_core.present.comparisons.forest import say_left_out
from fmb_core.present.text import escape, words

MOST_OFFERS = 3


@dataclass(frozen=True, eq=False)
class Fits:
    """The calls that give a fit, the errors of those that do not, and the years that lack data."""

    found: dict[Selection, Call]
    errors: dict[Selection, fmb.FMBError]
    lacking: list[Selection]

    @property
    def are_tuned(self) -> bool:
        """Whether every fit is about the long run."""
        return all(each.is_tuned for each in self.found)

    def beside_headline(self, sidebar: Selection) -> None:
        """Show the faults of the series, and where their tuning stands."""
        data_faults.beside_headline([*self.found, *self.errors])
        # The router has already spoken for the sidebar's stock.
        waiting.tuning_notice(*(each for each in self.found if each.stock != sidebar.stock))

    def small_print(self, periods: Sequence[str] = ()) -> None:
        """Say what is left out and why, and where the data come from.

        A stock that has none of the listed `periods` is offered one that it has.
        """
        reasons = {each.title: _reason(error) for each, error in self.errors.items()}
        display.caution(say_left_out(reasons))
        if any(isinstance(error, fmb.YahooError) for error in self.errors.values()):
            problems.retry_button("retry_compare")
        if self.lacking:
            _name_lacking(self.lacking, periods)
        if self.found:
            display.origins(list(self.found))


def fit_all(selections: Sequence[Selection], parameter: str) -> Fits:
    """Fit each selection and trace its curve, behind a progress bar."""
    selections = list(dict.fromkeys(selections))
    lacking = [each for each in selections if _lacks_year(each)]
    wanted, errors = {}, {}
    for each in selections:
        try:
            if each not in lacking:
                wanted[each] = each.traced([parameter], among_many=True)
        except fmb.FMBError as error:
            errors[each] = error
    for each, outcome in waiting.gather(wanted).items():
        if isinstance(outcome, fmb.FMBError):
            errors[each] = outcome
    found = {each: call for each, call in wanted.items() if each not in errors}
    return Fits(found, errors, lacking)


def _lacks_year(selection: Selection) -> bool:
    """Tell whether a stock that can be read has too few data for a calendar year, or none."""
    source = try_load(selection.stocks, selection.stock)
    return bool(source and selection.period.isdigit() and selection.period not in source.years)


def _reason(error: fmb.FMBError) -> str:
    if isinstance(error, fmb.AmbiguousFileError):
        return f"{error.question} Choose this file in the sidebar and answer on Data."
    return str(error)


def _name_lacking(lacking: Sequence[Selection], periods: Sequence[str]) -> None:
    stocks: dict[str, list[Selection]] = {}
    for each in lacking:
        stocks.setdefault(each.name, []).append(each)
    told = [f"{name} in {words.listed([e.period for e in some])}" for name, some in stocks.items()]
    without_any = [some[-1] for some in stocks.values() if len(some) == len(periods)]
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        display.note(f"Left out for lack of data: {display.some(told, '; ')}.", width="content")
        for number, each in enumerate(without_any[:MOST_OFFERS]):
            period = valid_choices.nearest_year(each) or WHOLE
            controls.button(
                escape.markdown(f"Add {period_label(period).lower()} for {each.name}"),
                period_controls.to_list([*periods[: MOST_PERIODS - 1], period]),
                key=f"add_period-{number}",
                type="tertiary",
                icon=":material/add:",
                help="Compare a period that this stock has too.",
            )

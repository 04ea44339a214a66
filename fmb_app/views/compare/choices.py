"""Which periods are compared. Until the visitor says, they start from the sidebar's."""

import re
from collections.abc import Sequence
from datetime import date

import streamlit as st

import fmb_core as fmb
from fmb_app.state import link, sources, valid_choices
from fmb_app.state.selection import WHOLE, Selection, period_dates, period_label
from fmb_app.ui import controls, display
from fmb_core.present.text import escape, words
from fmb_core.studies.published import YEARS

KEYS = ("before", "after")
MOST_PERIODS = 6
PERIOD_HELP = "Pick a year, or type a range such as 2008-09-01 to 2009-03-31."


def periods(selection: Selection, years: Sequence[str], key: str = "periods") -> list[str]:
    """Draw the list of periods, and return them in time order."""
    pair = _linked_pair()
    chosen = controls.several(
        key,
        "Periods",
        {period: period_label(period) for period in (*reversed(years), WHOLE)},
        default=pair or _usual(selection.period, years),
        accept=period_label,
        most=MOST_PERIODS,
        then=lambda: _keep_only([key]),
        help=PERIOD_HELP,
        width=330,
    )
    return sorted(chosen, key=_start)


def two_periods(selection: Selection, years: Sequence[str], several: bool) -> list[str]:
    """Draw Before and After. For `several` stocks the two may be the same period."""
    with controls.hidden():
        listed = periods(selection, years) if "periods" in link.values() else []
    if not listed or (len(listed) == 1 and not several):
        listed = _usual([*listed, selection.period][0], years)
    later = (
        listed.index(selection.period)
        if selection.period in listed[1:]
        else min(1, len(listed) - 1)
    )
    defaults = dict(zip(KEYS, (listed[max(later - 1, 0)], listed[later]), strict=True))
    held, chosen = defaults | link.values(), []
    for key, other in (KEYS, KEYS[::-1]):
        options = {
            year: year for year in years if several or year != held[other] or year == held[key]
        }
        chosen.append(
            controls.choice(
                key,
                key.title(),
                options or {defaults[key]: period_label(defaults[key])},
                default=defaults[key],
                accept=period_label,
                accept_new_options=True,
                then=lambda: _keep_only(KEYS),
                help=PERIOD_HELP + " The same period twice compares the stocks in it." * several,
                width=130 if held[key].isdigit() else 240,
            )
        )
    return sorted(chosen, key=_start)


def lacks(selection: Selection) -> bool:
    """Tell whether a stock that can be read has too few data for a calendar year, or none."""
    if not re.fullmatch("[12][0-9]{3}", selection.period):
        return False
    try:
        return selection.period not in selection.source.years
    except fmb.FMBError:
        return False


def name_left_out(lacking: Sequence[Selection], chosen: Sequence[str] = ()) -> None:
    """Say which stocks lack which years, and offer a period for one that has none of `chosen`."""
    years: dict[str, list[str]] = {}
    for each in lacking:
        years.setdefault(each.stock, []).append(each.period)
    if not years:
        return
    told = [f"{sources.short_name(stock)} in {words.listed(each)}" for stock, each in years.items()]
    without_any = [stock for stock in years if len(years[stock]) == len(chosen)]
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        display.note(f"Left out for lack of data: {display.some(told, '; ')}.", width="content")
        for number, stock in enumerate(without_any[:3]):
            period = valid_choices.nearest_year(stock, years[stock][-1]) or WHOLE
            label = f"Add {period_label(period).lower()} for {sources.short_name(stock)}"
            st.button(
                escape.markdown(label),
                key=f"add_period-{number}",
                on_click=link.put,
                args=("periods", controls.joined([*chosen[: MOST_PERIODS - 1], period])),
                type="tertiary",
                icon=":material/add:",
                help="Compare a period that this stock has too.",
            )


def _keep_only(keys: Sequence[str]) -> None:
    """Let the periods that were chosen last hold in every tab."""
    shown = {key: st.session_state[key] for key in keys}
    texts = {k: v if isinstance(v, str) else controls.joined(v) for k, v in shown.items()}
    link.update(dict.fromkeys(("periods", "chosen", *KEYS)) | texts)


def _linked_pair() -> list[str]:
    linked = link.values()
    return list(dict.fromkeys(linked[key] for key in KEYS)) if linked.keys() >= {*KEYS} else []


def _usual(period: str, years: Sequence[str]) -> list[str]:
    """Return the sidebar's year and another: an earlier one, the paper's if that is near."""
    if period not in years:
        return list(years[-2:]) or [period]
    earlier = [year for year in years if year < period]
    usual = [year for year in earlier if int(year) in YEARS and int(period) - int(year) <= 3]
    other = (usual or earlier)[-1:] or [year for year in years if year > period][:1]
    return sorted([period, *other])


def _start(period: str) -> date:
    try:
        return (period_dates(period) or (date.min,))[0]
    except fmb.DataError:
        # Its row says that it is no period.
        return date.max

"""Faults of the series beside a headline, with their repair one click away."""

from collections.abc import Sequence

import streamlit as st

import fmb_core as fmb
from fmb_app.server import calls
from fmb_app.state.selection import Selection
from fmb_app.state.steps import REPAIR
from fmb_app.ui import controls, display, waiting
from fmb_core.data.faults import Fault, find_faults
from fmb_core.present.text import words

MOST_NAMED = 3
MOST_REPAIRS = 2


def beside_headline(selections: Selection | Sequence[Selection]) -> None:
    """Warn of the faults in these periods and offer the repair, or say what was repaired."""
    selections = [selections] if isinstance(selections, Selection) else selections
    faulty = {each.title: each for each in selections if faults_of(each)}
    if faulty:
        _warn(list(faulty.values()), alone=len({each.title for each in selections}) == 1)
    repaired = {each.source.name: _repairs(each) for each in selections if _repairs(each)}
    if repaired:
        done = [sentence for each in repaired.values() for sentence in each]
        text = f"Repaired: {_few(list(repaired))}."
        if len(repaired) == 1:
            more = f" Data lists all {len(done)}." * (len(done) > MOST_REPAIRS)
            text = f"{text} {' '.join(done[:MOST_REPAIRS])}{more}"
        with st.container(horizontal=True, vertical_alignment="center", gap="small"):
            display.note(text, width="content")
            hint = "Use every series as it was read."
            controls.button("Undo", {"repair": None}, key="undo_series", help=hint, type="tertiary")


def faults_of(selection: Selection) -> tuple[Fault, ...]:
    """Return the faults in the period, or with tuning in the history; none if it has no data."""
    try:
        return calls.of(
            find_faults, selection.history if selection.tune else selection.series
        ).value
    except fmb.FMBError:
        return ()


def _repairs(selection: Selection) -> tuple[str, ...]:
    try:
        return tuple(selection.history.value.attrs.get("repairs", ()))
    except fmb.FMBError:
        return ()


def _warn(faulty: list[Selection], alone: bool) -> None:
    warnings = [(each, fault.warning) for each in faulty for fault in faults_of(each)]
    mendable = any(f.mendable and not each.has(REPAIR) for each in faulty for f in faults_of(each))
    details = [f"{each.title}: {warning}" for each, warning in warnings]
    if not alone:
        stocks = dict.fromkeys(each.source.name for each in faulty)
        text = f"The data of {_few(list(stocks))} have faults."
        if len(warnings) == 1:
            text, details = f"{faulty[0].title}: {warnings[0][1].message}", []
    else:
        text, others = warnings[0][1].message, len(warnings) - 1
        text += f" The series has {words.count(others, 'more fault')}." * bool(others)
        text += _effect(faulty[0]) if mendable else ""
        details = [str(warning) for _, warning in warnings[1:]]
    if len(warnings) == 1 and not mendable:
        text += f" {warnings[0][1].remedy}"
    with st.container(horizontal=True, vertical_alignment="center", key="caution-faults"):
        display.caution(text, details)
        if mendable:
            hint = "Undo splits and changes of unit, and drop false days, on every page."
            icon = ":material/build:"
            controls.button("Repair", {"repair": "1"}, key="repair_series", help=hint, icon=icon)


def _effect(selection: Selection) -> str:
    """Say how far a repair would move the estimates, where two fits take no time to speak of."""
    if not selection.cost("fit").is_cheap:
        return ""
    try:
        before, after = (_estimates(each) for each in (selection, selection.switched(REPAIR, True)))
    except fmb.FMBError:
        # The page shows why the series cannot be fitted.
        return ""
    moves = [f"{k} from {before[k]} to {after[k]}" for k in before if before[k] != after[k]]
    return f" A repair {'moves' if moves else 'hardly moves'} {words.listed(moves or ['the fit'])}."


def _estimates(selection: Selection) -> dict[str, str]:
    model = selection.fitted_model
    params = waiting.result(selection.untuned_fit).params
    first = words.leading_parameters(model)[0]
    found = {model.describe(first).symbol: params[first]}
    if "persistence" in model.targets:
        found["persistence"] = params @ model.targets["persistence"]
    return {name: f"{value:.2f}" for name, value in found.items()}


def _few(names: list[str]) -> str:
    if len(names) > MOST_NAMED + 1:
        names = [*names[:MOST_NAMED], f"{len(names) - MOST_NAMED} more"]
    return words.listed(names)

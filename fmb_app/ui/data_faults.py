"""Warnings about the series beside a headline, with their repair one click away."""

from collections.abc import Sequence
from itertools import filterfalse
from typing import NamedTuple

import streamlit as st

import fmb_core as fmb
from fmb_app.server import calls
from fmb_app.state.periods import WHOLE
from fmb_app.state.selection import Selection
from fmb_app.state.steps import REPAIR, SPLITS
from fmb_app.ui import controls, display, split_form, waiting
from fmb_core.data.faults import repairs_in
from fmb_core.inference.series_warnings import Finding, findings
from fmb_core.present.text import words

MOST_NAMED = 3
MOST_REPAIRS = 2


class _Concern(NamedTuple):
    selection: Selection
    finding: Finding

    @property
    def is_mendable(self) -> bool:
        return self.finding.mendable and not self.selection.has(REPAIR)


def beside_headline(selections: Selection | Sequence[Selection], *, whole: bool = False) -> None:
    """Warn of what is wrong in these periods and offer the repair, and say what was repaired.

    With `whole`, the page reads each whole history and fits parts of it, so a step in the level is
    left to the warnings of those fits.
    """
    selections = [selections] if isinstance(selections, Selection) else selections
    distinct = list({each.stock if whole else each.title: each for each in selections}.values())
    if whole:
        distinct = [each.replace(period=WHOLE) for each in distinct]
    concerns = [_Concern(each, finding) for each in distinct for finding in _findings(each, whole)]
    if concerns and len(distinct) == 1:
        _warn_of_one_period(concerns, "series", "" if whole else _effect(concerns))
    elif concerns:
        _warn_of_several(concerns)
    _say_what_was_repaired(distinct, whole)


def after_the_period(selection: Selection, found: Sequence[Finding]) -> None:
    """Warn of the later days that a page has read."""
    if found:
        _warn_of_one_period([_Concern(selection, each) for each in found], "later")


def _findings(selection: Selection, whole: bool) -> list[Finding]:
    """Return those of all the days that are read. Tuning reads the history, less its trend."""
    try:
        own = [] if whole else list(calls.of(findings, selection.series).value)
        if not (whole or selection.tune):
            return own
        everywhere = calls.of(findings, selection.history).value
    except fmb.FMBError:
        # The page shows why there are no data.
        return []
    return [*filter(_is_plain_step, own), *filterfalse(_is_plain_step, everywhere)]


def _is_plain_step(finding: Finding) -> bool:
    return finding.warning.code == "data_step"


def _warn_of_one_period(concerns: list[_Concern], key: str, effect: str = "") -> None:
    first, *others = concerns
    parts = [first.finding.warning.message, effect]
    if not first.is_mendable and first.finding.split_day is None:
        parts.append(first.finding.warning.remedy)
    if others:
        parts.append(f"The series has {words.count(len(others), 'more warning')}.")
    details = [str(each.finding.warning) for each in others]
    _show(" ".join(filter(None, parts)), details, concerns, key)


def _warn_of_several(concerns: list[_Concern]) -> None:
    details = [f"{each.selection.title}: {each.finding.warning}" for each in concerns]
    if len(concerns) == 1:
        (only,) = concerns
        text = f"{only.selection.title}: {only.finding.warning.message}"
        _show(text, [], concerns, "series")
    else:
        stocks = list(dict.fromkeys(each.selection.name for each in concerns))
        _show(f"There are warnings about the data of {_few(stocks)}.", details, concerns, "series")


def _show(text: str, details: list[str], concerns: list[_Concern], key: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center", key=f"caution-faults-{key}"):
        display.caution(text, details)
        if any(each.is_mendable for each in concerns):
            controls.button(
                "Repair",
                REPAIR.switch.change(True),
                key=f"repair_{key}",
                help="Undo splits and changes of unit, and drop false days, on every page.",
                icon=":material/build:",
            )
        splits = [each for each in concerns if each.finding.split_day is not None]
        if len({each.selection.stock for each in splits}) == 1:
            split_form.offer(*splits[0], key=f"split_{key}")


def _effect(concerns: list[_Concern]) -> str:
    """Say what the first concern does to the estimates, where that takes no time to speak of."""
    selection, finding = concerns[0]
    is_cheap = selection.cost("fit").is_cheap
    try:
        if concerns[0].is_mendable:
            return _effect_of_repair(selection) if is_cheap else ""
        if finding.step and (is_cheap or waiting.is_ready(selection.untuned_fit)):
            # The fit's own warning goes on to give the persistence with and without the step.
            start = finding.warning.message
            said = (each.message for each in waiting.result(selection.untuned_fit).warnings)
            return next((each[len(start) :].strip() for each in said if each.startswith(start)), "")
    except fmb.FMBError:
        # The page shows why the series cannot be fitted.
        pass
    return ""


def _effect_of_repair(selection: Selection) -> str:
    before, after = (_estimates(each) for each in (selection, selection.switched(REPAIR, True)))
    moves = [f"{k} from {before[k]} to {after[k]}" for k in before if before[k] != after[k]]
    return f"A repair moves {words.listed(moves)}." if moves else "A repair hardly moves the fit."


def _estimates(selection: Selection) -> dict[str, str]:
    model = selection.fitted_model
    params = waiting.result(selection.untuned_fit).params
    first = words.leading_parameters(model)[0]
    found = {model.describe(first).symbol: params[first]}
    if "persistence" in model.targets:
        found["persistence"] = params @ model.targets["persistence"]
    return {name: words.number(value, 0.5) for name, value in found.items()}


def _say_what_was_repaired(selections: list[Selection], whole: bool) -> None:
    repaired: dict[str, dict[str, None]] = {}
    for each in selections:
        for sentence in _repairs(each, whole):
            repaired.setdefault(each.name, {})[sentence] = None
    if not repaired:
        return
    parts = [f"Repaired: {_few(list(repaired))}."]
    if len(repaired) == 1:
        (done,) = map(list, repaired.values())
        parts += done[:MOST_REPAIRS]
        if len(done) > MOST_REPAIRS:
            parts.append(f"Data lists all {len(done)}.")
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        display.note(" ".join(parts), width="content")
        controls.button(
            "Undo",
            REPAIR.switch.change(False) | SPLITS.change(None),
            key="undo_series",
            help="Use every series as it was read, and forget the splits that you entered.",
            type="tertiary",
        )


def _repairs(selection: Selection, whole: bool) -> tuple[str, ...]:
    if not selection.has(REPAIR):
        return ()
    try:
        read = selection.history if whole or selection.tune else selection.series
        return repairs_in(read.value)
    except fmb.FMBError:
        return ()


def _few(names: list[str]) -> str:
    if len(names) > MOST_NAMED + 1:
        names = [*names[:MOST_NAMED], f"{len(names) - MOST_NAMED} more"]
    return words.listed(names)

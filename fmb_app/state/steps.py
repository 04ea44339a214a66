"""The steps that prepare a history, in their order. A new one is one more entry in `STEPS`.

Its switch reaches the link and the sidebar, and its call reaches the cache's keys and the script.
The library's function notes the step on the series, from where it reaches every caption.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

import fmb_core as fmb
from fmb_app.server.calls import Call
from fmb_app.state.parameters import Changes, Choice, Link, Parameter, Switch, parse_json
from fmb_core.data import EXCHANGES
from fmb_core.data.faults.repairs import SAME_SPLIT

MOST_SPLITS = 20


@dataclass(frozen=True, eq=False, kw_only=True)
class DataStep:
    """A function of the library, the switch that turns it on, and the switch's words."""

    function: Callable[..., pd.Series]
    switch: Switch
    label: str
    help: str
    # What a notice says first, if the step cannot be taken.
    refusal: str = "That step is left out."
    # The further link parameters that it reads.
    options: tuple[Parameter[Any], ...] = ()

    def apply(self, history: Call, stock: str, link: Link) -> Call:
        """Return the history after this step."""
        return history.pipe(self.function, **self.arguments(history, stock, link))

    def arguments(self, history: Call, stock: str, link: Link) -> dict[str, Any]:
        """Return what the function takes besides the history."""
        return {}

    def withdrawal(self, stock: str, link: Link) -> Changes:
        """Return the changes to a link after which this step no longer fails."""
        return {self.switch.name: None}


def _parse_splits(text: str) -> dict[str, dict[str, float]]:
    everything = parse_json(text)
    if not isinstance(everything, dict):
        raise ValueError(text)
    for splits in everything.values():
        if not isinstance(splits, dict) or len(splits) > MOST_SPLITS:
            raise ValueError(text)
        for day, ratio in splits.items():
            date.fromisoformat(day)
            if type(ratio) not in (int, float) or not 1e-6 <= ratio <= 1e6:
                raise ValueError(text)
    return everything


# For each stock's identifier, the first day in the new shares and the ratio of each split.
SPLITS: Parameter[dict[str, dict[str, float]]] = Parameter("splits", _parse_splits, {})
EXCHANGE = Choice("exchange", {"auto": "New York, if the dates match", **EXCHANGES})


class _Repair(DataStep):
    def apply(self, history: Call, stock: str, link: Link) -> Call:
        repaired = super().apply(history, stock, link)
        # With nothing to mend, the history keeps its cached results.
        return repaired if repaired.value.attrs.get("repairs") else history

    def arguments(self, history: Call, stock: str, link: Link) -> dict[str, Any]:
        splits = SPLITS.read(link).get(stock)
        return {"splits": splits} if splits else {}

    def withdrawal(self, stock: str, link: Link) -> Changes:
        splits = SPLITS.read(link)
        if stock not in splits:
            return super().withdrawal(stock, link)
        return SPLITS.change({name: each for name, each in splits.items() if name != stock})


class _Calendar(DataStep):
    def arguments(self, history: Call, stock: str, link: Link) -> dict[str, Any]:
        exchange = EXCHANGE.read(link)
        # Other sources know their exchange. One choice serves all files, and may not suit this one.
        if exchange in EXCHANGES and stock.startswith(("folder:", "upload")):
            with suppress(fmb.DataError):
                _ = history.pipe(self.function, exchange=exchange).value
                return {"exchange": exchange}
        return {}


REPAIR = _Repair(
    function=fmb.repair,
    switch=Switch("repair"),
    label="Repair faults",
    help="Undo splits and changes of unit, and drop false days.",
    refusal="That repair is not made.",
    options=(SPLITS,),
)
CALENDAR = _Calendar(
    function=fmb.steps.adjust_for_calendar,
    switch=Switch("calendar"),
    label="Adjust for the calendar",
    help="Divide out what half-days, weekdays, option expiries and the year's end do to volume.",
    refusal="The series is not adjusted for the calendar.",
    options=(EXCHANGE,),
)
DROP_ZEROS = DataStep(
    function=fmb.steps.drop_zeros,
    switch=Switch("drop_zeros"),
    label="Drop zeros",
    help="Treat zero volume as missing, not as observed.",
)
STEPS = (REPAIR, CALENDAR, DROP_ZEROS)
STEP_PARAMETERS = tuple(each for step in STEPS for each in (step.switch, *step.options))


def with_split(link: Link, stock: str, day: date, ratio: float) -> Changes:
    """Return the changes that add a split and repair. It replaces one given for about that day."""
    everything = SPLITS.read(link)
    others = {
        text: each
        for text, each in everything.get(stock, {}).items()
        if abs(date.fromisoformat(text) - day) > SAME_SPLIT
    }
    splits = others | {day.isoformat(): int(ratio) if ratio.is_integer() else ratio}
    return SPLITS.change(everything | {stock: splits}) | REPAIR.switch.change(True)

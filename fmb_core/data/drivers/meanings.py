"""What each column of drivers means, so that its effect can be put in plain words."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from fmb_core.arrays import Array
from fmb_core.data.faults import Fault

MEANINGS = "driver_meanings"


@dataclass(frozen=True, kw_only=True)
class Driver:
    """What a column of drivers means.

    Attributes
    ----------
    label
        A few words for an axis, such as "price move".
    noun
        The driver inside a sentence, such as "the price move".
    day, against
        The day that its effect is about, and what that day is compared with, if that needs saying.
    step
        How much higher the driver is on that day, in the column's own units.
    unit
        What γ is: the change in log volume for this.
    """

    kind: Literal["move", "fall", "market", "flag", "other"]
    label: str
    noun: str
    day: str
    unit: str
    against: str = ""
    step: float = 1.0

    @property
    def title(self) -> str:
        """The noun, to open a sentence."""
        return self.noun[0].upper() + self.noun[1:]

    @property
    def is_flag(self) -> bool:
        """Whether the driver only marks days."""
        return self.kind == "flag"

    def percent(self, gamma: float) -> float:
        """Return how many per cent more volume such a day has, for a value of its parameter."""
        with np.errstate(over="ignore"):
            return float(100 * np.expm1(gamma * self.step))


@dataclass(frozen=True, eq=False)
class _Record:
    """What a builder put in a column. pandas keeps attrs through edits, so values are kept too."""

    kind: str
    of: str
    labels: np.ndarray = field(repr=False)
    values: Array = field(repr=False)
    faults: tuple[Fault, ...] = ()

    def __deepcopy__(self, memo: object) -> "_Record":
        # pandas copies `attrs` deeply in every operation.
        return self

    def holds_for(self, labels: np.ndarray, values: Array) -> bool:
        if labels.dtype.kind != self.labels.dtype.kind:
            return False
        if np.isnan(values).all():
            return True
        found = np.searchsorted(self.labels, labels).clip(max=len(self.labels) - 1)
        shared = (self.labels[found] == labels) & ~np.isnan(values + self.values[found])
        return bool(shared.any()) and np.array_equal(values[shared], self.values[found[shared]])


def described(frame: pd.DataFrame) -> dict[str, Driver]:
    """Return what each column means: what its builder recorded, or else what its values show."""
    records = _valid_records(frame)
    with_falls = any(record.kind == "fall" for record in records.values())
    return {
        name: _usual(records[name], with_falls) if name in records else _plain(name, column)
        for name, column in _columns(frame).items()
    }


def recorded(
    frame: pd.DataFrame, usual: Iterable[str], *, market: str, faults: tuple[Fault, ...] = ()
) -> pd.DataFrame:
    """Note in a frame which of its columns are the usual drivers, and whose the market's is.

    `faults` are those of the market's volume.
    """
    labels, columns = _labels(frame.index), _columns(frame)
    frame.attrs[MEANINGS] = {
        name: _Record(name, market, labels, columns[name], faults if name == "market" else ())
        for name in usual
    }
    return frame


def faults_behind(frame: pd.DataFrame, name: str) -> tuple[Fault, ...]:
    """Return the faults of the series that a column was built from, on any of its days."""
    record = frame.attrs.get(MEANINGS, {}).get(name)
    return record.faults if record else ()


def with_meanings(part: pd.DataFrame, whole: pd.DataFrame) -> pd.DataFrame:
    """Give some rows of a frame the meanings of its columns, without the other rows' values."""
    part.attrs = {MEANINGS: whole.attrs.get(MEANINGS, {})}
    part.attrs = {MEANINGS: _valid_records(part)}
    return part


def _valid_records(frame: pd.DataFrame) -> dict[str, _Record]:
    records, labels = frame.attrs.get(MEANINGS, {}), _labels(frame.index)
    return {
        name: replace(records[name], labels=labels, values=values)
        for name, values in _columns(frame).items()
        if name in records and records[name].holds_for(labels, values)
    }


def _columns(frame: pd.DataFrame) -> dict[str, Array]:
    return dict(zip(map(str, frame.columns), frame.to_numpy(dtype=float).T, strict=True))


def _labels(index: pd.Index) -> np.ndarray:
    return np.asarray(index.tz_localize(None) if isinstance(index, pd.DatetimeIndex) else index)


def as_days(index: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Return the calendar day of each time stamp, in its own zone."""
    return index.tz_localize(None).normalize()


def _usual(record: _Record, with_falls: bool) -> Driver:
    if record.kind == "move":
        return Driver(
            kind="move",
            label="price move",
            noun="the price move",
            day=f"A day on which the price {'rises' if with_falls else 'moves'} 1% more",
            unit="each 1% that the price moves",
        )
    if record.kind == "fall":
        return Driver(
            kind="fall",
            label="falls against rises",
            noun="the price's fall",
            day="A day on which the price falls 1%",
            against="one on which it rises 1%",
            unit="each 1% of a fall, beyond that of a rise",
        )
    if record.kind == "market":
        market = f"the volume of {record.of}" if record.of else "the market's volume"
        return Driver(
            kind="market",
            label="market volume",
            noun=market,
            day=f"A day on which {market} is 10% higher",
            unit=f"each unit of the logarithm of {market}, which makes it an elasticity",
            step=float(np.log(1.1)),
        )
    return Driver(
        kind="flag",
        label="your dates",
        noun="the list of dates",
        day="A day on the list of dates",
        against="other days",
        unit="a day on the list of dates",
    )


def _plain(name: str, values: Array) -> Driver:
    values = values[np.isfinite(values)]
    noun = f"the driver “{name}”"
    if np.isin(values, (0, 1)).all():
        return Driver(
            kind="flag",
            label="your driver",
            noun=noun,
            day=f"A day that “{name}” marks",
            against="other days",
            unit=f"a day that “{name}” marks",
        )
    # A round step near the driver's spread reads well in any units.
    size = np.abs(values).max()
    step = float(f"{np.std(values / size) * size:.0e}") or 1.0
    return Driver(
        kind="other",
        label="your driver",
        noun=noun,
        day=f"A day on which “{name}” is {step:,.12g} higher",
        unit=f"each unit of “{name}”",
        step=step,
    )

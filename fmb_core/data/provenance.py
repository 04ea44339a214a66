"""What a series is: its name, its origin, its unit, and the steps that have prepared it.

This travels in `attrs`, through slicing and into a fit, so that a result can caption itself.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fmb_core.errors import DataError, SettingsError, require_choice

KEY = "provenance"
# Every period that can be fitted holds a few of the rows that are this far apart.
_PROBE_SPACING = 20


@dataclass(frozen=True)
class Step:
    """Something that was done to a series, as a `label` for a list and as a `remark`."""

    label: str
    remark: str
    # For a step that changed only some days: whether a period holds any of them.
    touches: Callable[[pd.Index], bool] | None = field(default=None, compare=False, repr=False)


EDITED = Step("edited", "The values were changed after they were loaded.")


@dataclass(frozen=True)
class Provenance:
    """What is known of a series. Anything unknown is empty."""

    name: str = ""
    origin: str = ""
    credit: str = ""
    unit: str = ""
    steps: tuple[Step, ...] = ()


class _Record(str):
    """A provenance, and some of the rows that it was true of.

    It is text because pandas writes `attrs` as JSON when it saves a Parquet file. It equals only
    itself, because pandas keeps `attrs` when it joins series that have equal ones.
    """

    provenance: Provenance
    labels: np.ndarray
    values: np.ndarray

    __eq__ = object.__eq__
    __ne__ = object.__ne__
    __hash__ = object.__hash__

    def __deepcopy__(self, memo: object) -> "_Record":
        # pandas copies `attrs` deeply in every operation.
        return self


def labelled(volume: pd.Series, **facts: Any) -> pd.Series:
    """Say what a series is, so that its results caption themselves.

    Parameters
    ----------
    volume
        A series.
    **facts
        Any of its `name`, `origin`, `credit` and `unit`, as text.

    Returns
    -------
    pandas.Series

    Raises
    ------
    FMBError
        If this is no series, or a fact is none of those.

    Examples
    --------
    >>> volume = fmb.labelled(fmb.load_sample("IBM"), name="Big Blue")
    >>> fmb.table(fmb.fit(volume.loc["2008"])).facts["stock"]
    'Big Blue'
    """
    if not isinstance(volume, pd.Series):
        raise DataError("Only a Series can be labelled. Make one with pandas.Series(values).")
    for name, fact in facts.items():
        require_choice("label", name, ("name", "origin", "credit", "unit"))
        if not isinstance(fact, str):
            raise SettingsError(f'Give the {name} as text, as in name="KO".')
    return _recorded(volume, replace(provenance(volume), **facts))


def derived(
    result: pd.Series, original: pd.Series, step: Step | None = None, **facts: Any
) -> pd.Series:
    """Return `result` with the provenance of the series it was made from, and one more step."""
    before = provenance(original)
    steps = before.steps if step is None else (*before.steps, step)
    return _recorded(result, replace(before, steps=steps, **facts))


def with_steps(volume: pd.Series, steps: tuple[Step, ...]) -> pd.Series:
    """Return the series with these steps in place of those that it had."""
    return _recorded(volume, replace(provenance(volume), steps=steps))


def provenance(thing: Any) -> Provenance:
    """Return what is known of a series, or of the series behind a fit.

    pandas keeps `attrs` through arithmetic, so the values are checked. A series that was scaled by
    hand has lost its unit, and one that was changed in another way also says so.
    """
    record = getattr(thing, "attrs", {}).get(KEY)
    if not isinstance(record, _Record):
        return Provenance()
    labels = np.asarray(thing.index)
    values = np.asarray(thing if isinstance(thing, pd.Series | pd.DataFrame) else thing.data)
    steps = [s for s in record.provenance.steps if s.touches is None or s.touches(thing.index)]
    known = replace(record.provenance, steps=tuple(steps))
    comparable = labels.dtype.kind == record.labels.dtype.kind and values.dtype.kind in "fiu"
    if values.ndim != 1 or not comparable:
        return replace(known, unit="")
    _, here, there = np.intersect1d(labels, record.labels, return_indices=True)
    now, then = values[here], record.values[there]
    if np.array_equal(now, then, equal_nan=True):
        return known
    if _is_proportional(now, then):
        return replace(known, unit="")
    return replace(known, unit="", steps=tuple(dict.fromkeys([*known.steps, EDITED])))


def _recorded(volume: pd.Series, known: Provenance) -> pd.Series:
    # A label that several rows share, as trades of one second do, identifies none of them.
    rows = np.flatnonzero(~volume.index.duplicated(keep=False))[::_PROBE_SPACING]
    record = _Record(known.name)
    record.provenance = known
    record.labels = np.asarray(volume.index)[rows]
    record.values = volume.to_numpy(dtype=float)[rows]
    marked = volume.copy(deep=False)
    marked.attrs = {**volume.attrs, KEY: record}
    return marked


def _is_proportional(now: np.ndarray, then: np.ndarray) -> bool:
    with np.errstate(all="ignore"):
        return bool(np.allclose(now / now.sum(), then / then.sum(), rtol=1e-9, atol=0))

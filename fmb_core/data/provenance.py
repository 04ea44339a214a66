"""What a series is: its name, its origin, its unit, and the steps that have prepared it.

This travels in `attrs`, through slicing and into a fit, so that a result can caption itself.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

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


@dataclass(frozen=True, eq=False)
class _Record:
    """A provenance, and some of the rows that it was true of."""

    provenance: Provenance
    labels: np.ndarray = field(repr=False)
    values: np.ndarray = field(repr=False)

    def __deepcopy__(self, memo: object) -> "_Record":
        # pandas copies `attrs` deeply in every operation.
        return self


def labelled(volume: pd.Series, **facts: Any) -> pd.Series:
    """Return the series with some fields of its `Provenance` set, such as ``name="KO"``."""
    return _recorded(volume, replace(provenance(volume), **facts))


def derived(
    result: pd.Series, original: pd.Series, step: Step | None = None, **facts: Any
) -> pd.Series:
    """Return `result` with the provenance of the series it was made from, and one more step."""
    before = provenance(original)
    steps = before.steps if step is None else (*before.steps, step)
    return _recorded(result, replace(before, steps=steps, **facts))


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
    record = _Record(known, np.asarray(volume.index)[rows], volume.to_numpy(dtype=float)[rows])
    marked = volume.copy(deep=False)
    marked.attrs = {**volume.attrs, KEY: record}
    return marked


def _is_proportional(now: np.ndarray, then: np.ndarray) -> bool:
    with np.errstate(all="ignore"):
        return bool(np.allclose(now / now.sum(), then / then.sum(), rtol=1e-9, atol=0))

"""Settings that cannot go together, and what would end each conflict."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from fmb_app.state import valid_choices
from fmb_app.state.selection import Selection
from fmb_core.present.text import words


@dataclass(frozen=True)
class Conflict:
    """Why some settings cannot stand, and the changes of which any one ends that, best first."""

    reason: str
    remedies: dict[str, Any]


def conflicts(
    values: dict[str, Any],
    selection: Selection,
    level: float,
    length: int | None,
    changed: Collection[str],
) -> Iterator[Conflict]:
    """Yield each conflict among the settings, for a series of this length if it is known.

    Apply a remedy to `values` before asking for the next: each check sees those before it.
    """
    model = selection.model
    if values["moments"] == "scores+mean" and not model.has_mean_moment:
        yield Conflict(f"{model.name} has no mean moment.", {"moments": "scores"})
    if values["moments"] == "scores+mean" and values["estimator"] == "root":
        reason = "Quasi-likelihood cannot use the mean as an extra moment."
        yield Conflict(reason, {"estimator": "et", "moments": "scores"})
    if values["kind"] == "concentrated" and values["approximation"] != "exact":
        reason = "A concentrated interval does not use Q, so it has no approximation."
        yield Conflict(reason, {"kind": "slice", "approximation": "exact"})
    # A link may be for a one-sided bound or a region, which need only half as many.
    fewest = math.ceil(round(2 / (1 - level), 6)) - 1
    if values["replicates"] < fewest and ("level" in changed or "replicates" in changed):
        reason = f"Each tail of a {words.percent(level)} interval must hold a replicate."
        yield Conflict(reason, {"replicates": fewest})
    if length:
        shape = valid_choices.indicator_shape(
            selection.model_name, values["moments"], length, len(selection.drivers)
        )
        yield from _too_wide(values, shape)
    if values["flat_top"] and values["moment_bandwidths"]:
        reason = "The flat-top kernel has one bandwidth for all moments."
        yield Conflict(reason, {"flat_top": False, "moment_bandwidths": None})


def _too_wide(values: dict[str, Any], shape: tuple[int, int]) -> Iterator[Conflict]:
    kernel = values["kernel"]
    limit = valid_choices.bandwidth_limit(kernel, shape)
    reason = (
        f"With this kernel, model and period, a bandwidth above {limit:g} leaves too few draws."
    )
    if values["bandwidth"] != "auto" and not valid_choices.allows(
        kernel, shape, values["bandwidth"]
    ):
        yield Conflict(reason, {"bandwidth": limit})
    bandwidths = values["moment_bandwidths"]
    if not isinstance(bandwidths, tuple):
        return
    if len(bandwidths) != shape[0]:
        reason = f"There are {words.count(shape[0], 'moment')}, and each needs one bandwidth."
        yield Conflict(reason, {"moment_bandwidths": None})
    elif not valid_choices.allows(kernel, shape, max(bandwidths)):
        narrowed = tuple(min(each, limit) for each in bandwidths)
        yield Conflict(reason, {"moment_bandwidths": narrowed})

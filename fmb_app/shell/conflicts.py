"""Settings that cannot go together. The older choice gives way, and the page says so."""

import math
from collections.abc import Collection, Iterator
from typing import Any

from fmb_app.state import link, valid_choices
from fmb_core.models.catalogue import MODELS
from fmb_core.present.text import words

# Why some settings cannot stand, and the changes of which any one ends that, best first.
Conflict = tuple[str, dict[str, Any]]


def repair(
    values: dict[str, Any],
    defaults: dict[str, Any],
    model_name: str,
    level: float,
    length: int | None,
    live: Collection[str],
) -> None:
    """Change `values` until they make valid settings for a series of this length, if it is known.

    The link follows where a control is `live`. Another page may still have a use for the rest.
    """
    newest = link.changed()
    for reason, remedies in _conflicts(values, model_name, level, length):
        name = min(remedies, key=lambda each: each in newest)
        value = values[name] = remedies[name]
        if any(each in live for each in remedies):
            notice = f"{reason} “{words.SETTINGS[name]}” is now: {words.setting(name, value)}."
            link.amend(name, None if value == defaults[name] else link.to_text(value), notice)


def _conflicts(
    values: dict[str, Any], model_name: str, level: float, length: int | None
) -> Iterator[Conflict]:
    """Yield each conflict in turn. Each check sees the remedies of those before it."""
    model = MODELS[model_name]
    if values["moments"] == "scores+mean" and not model.has_mean_moment:
        yield f"{model.name} has no mean moment.", {"moments": "scores"}
    if values["moments"] == "scores+mean" and values["estimator"] == "root":
        reason = "Quasi-likelihood cannot use the mean as an extra moment."
        yield reason, {"estimator": "et", "moments": "scores"}
    if values["kind"] == "concentrated" and values["approximation"] != "exact":
        reason = "A concentrated interval does not use Q, so it has no approximation."
        yield reason, {"kind": "slice", "approximation": "exact"}
    # A link may be for a one-sided bound or a region, which need only half as many.
    fewest = math.ceil(round(2 / (1 - level), 6)) - 1
    if values["replicates"] < fewest and link.changed() & {"level", "replicates"}:
        reason = f"Each tail of a {words.percent(level)} interval must hold a replicate."
        yield reason, {"replicates": fewest}
    if length:
        yield from _too_wide(
            values, valid_choices.indicator_shape(model_name, values["moments"], length)
        )
    if values["flat_top"] and values["moment_bandwidths"]:
        reason = "The flat-top kernel has one bandwidth for all moments."
        yield reason, {"flat_top": False, "moment_bandwidths": None}


def _too_wide(values: dict[str, Any], shape: tuple[int, int]) -> Iterator[Conflict]:
    kernel, each = values["kernel"], values["moment_bandwidths"]
    limit = valid_choices.bandwidth_limit(kernel, shape)
    reason = (
        f"With this kernel, model and period, a bandwidth above {limit:g} leaves too few draws."
    )
    if values["bandwidth"] != "auto" and not valid_choices.allows(
        kernel, shape, values["bandwidth"]
    ):
        yield reason, {"bandwidth": limit}
    if not isinstance(each, tuple):
        return
    if len(each) != shape[0]:
        reason = f"There are {words.count(shape[0], 'moment')}, and each needs one bandwidth."
        yield reason, {"moment_bandwidths": None}
    elif not valid_choices.allows(kernel, shape, max(each)):
        narrowed = tuple(min(bandwidth, limit) for bandwidth in each)
        yield reason, {"moment_bandwidths": narrowed}

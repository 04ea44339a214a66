"""The sentence that reads a sweep."""

import math
from collections.abc import Sequence

import numpy as np

import fmb_core as fmb
from fmb_core.present import words

# An end that moves by more than this share of the interval's width is fragile.
FRAGILE_SHARE = 0.25


def sentence(
    subject: str,
    current: fmb.Interval,
    found: Sequence[tuple[float, fmb.Interval]],
    empty: int = 0,
) -> str:
    """Say how far the ends move from `current` among `found`, each given with its bandwidth.

    `empty` counts the settings at which the test rejects even the estimate.
    """
    intervals = [each for _, each in found]
    opened = sum(each.lower_open or each.upper_open for each in intervals)
    ends = np.array([[each.lower, each.upper] for each in intervals])
    if opened or empty:
        faults = [f"open at {opened}"] * bool(opened) + [f"empty at {empty}"] * bool(empty)
        verdict = f"fragile: it is {' and '.join(faults)} of {len(found) + empty} settings"
    else:
        shift = np.abs(ends - [current.lower, current.upper]).max() / current.width
        # Rounded up, so that the figure never contradicts the verdict.
        percent = f"{math.ceil(100 * shift - 1e-9):,}%"
        verdict = (
            f"fragile: an end moves by up to {percent} of its width"
            if shift > FRAGILE_SHARE
            else f"robust to the smoothing: no end moves by more than {percent} of its width"
        )
    scale, bandwidths = words.scale_of(current), [bandwidth for bandwidth, _ in found]
    ranges = []
    for side, values in zip(("lower", "upper"), ends.T, strict=True):
        closed = values[[not getattr(each, f"{side}_open") for each in intervals]]
        if not len(closed):
            ranges.append(f"its {side} end is always open")
            continue
        low, high = (words.number(each, scale) for each in (closed.min(), closed.max()))
        reach = f"stays at {low}" if low == high else f"runs from {low} to {high}"
        ranges.append(
            f"its {side} end {reach}" + " where it is found" * (len(closed) < len(values))
        )
    return (
        f"{subject} is {verdict}. Over the kernels and bandwidths {min(bandwidths):.3g} to "
        f"{max(bandwidths):.3g}, {ranges[0]} and {ranges[1]}."
    )

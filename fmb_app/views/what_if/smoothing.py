"""What if the bandwidth or the kernel were different?"""

import numpy as np
import pandas as pd

import fmb_core as fmb
from fmb_app.state.cache import MEGABYTE
from fmb_app.state.selection import Selection, View
from fmb_app.ui import display
from fmb_app.views.what_if import charts
from fmb_core.present import words
from fmb_core.present.tables import interval_numbers
from fmb_core.settings import Kernel
from fmb_core.smoothing.bandwidth import default_bandwidth
from fmb_core.studies.sweep import SweepPoint

# Multiples of the default bandwidth.
SWEEP_FACTORS = 2.0 ** np.arange(-1.5, 2.0, 0.5)
SCRUB_FACTORS = 2.0 ** np.arange(-1.5, 2.1, 0.25)
# An end that moves by more than this share of the interval's width is fragile.
FRAGILE_SHARE = 0.25


def bandwidths(selection: Selection, factors: np.ndarray = SWEEP_FACTORS) -> list[float]:
    """Return bandwidths around the default for this series."""
    default = default_bandwidth(len(selection.series))
    return [default if factor == 1 else float(f"{default * factor:.2g}") for factor in factors]


def sweep(view: View, parameter: str) -> None:
    """Show the interval at every bandwidth and kernel, and say whether it is fragile."""
    selection, fit, grid = view.selection, view.selection.fit, bandwidths(view.selection)
    current = fit.interval(parameter, view.level)
    points = _points(selection, parameter, grid, tuple(words.CHOICES["kernel"]))
    pairs = [_intervals(point, parameter, view.level) for point in points]
    by_kernel: dict[str, list[charts.Pair]] = {}
    for point, pair in zip(points, pairs, strict=True):
        by_kernel.setdefault(point.kernel, []).append(pair)
    symbol = selection.model.describe(parameter).symbol
    display.sentence(_fragility(symbol, current, [pair[0] for pair in pairs if pair], grid))
    chart = charts.sweep(
        symbol,
        grid,
        by_kernel,
        current=(fit.settings.kernel, fit.bandwidth, current),
        default=default_bandwidth(len(selection.series)),
    )
    chart.numbers = lambda: pd.DataFrame(
        {"kernel": point.kernel, "bandwidth": point.bandwidth}
        | (interval_numbers(*pair) if pair else {"problem": point.refusal or "empty set"})
        for point, pair in zip(points, pairs, strict=True)
    )
    display.chart(chart)
    noise = max(current.lower_error, current.upper_error)
    text = (
        f"{selection.axis_title(parameter)} at {words.percent(view.level)}. The bootstrap's own "
        f"noise moves an end by about {words.number(noise, digits=1)}, so smaller wiggles mean "
        "nothing. Triangles mark open ends."
    )
    if missing := pairs.count(None):
        reason = next((point.refusal for point in points if point.refusal), "The set is empty.")
        text += f" No interval for {words.count(missing, 'setting')}. For example: {reason}"
    display.note(text)


def scrub(view: View, parameter: str) -> None:
    """Show the curves with a bandwidth slider that needs no server."""
    selection = view.selection
    grid, kernels = bandwidths(selection, SCRUB_FACTORS), (selection.settings.kernel,)
    points = _points(selection, parameter, grid, kernels)
    usable = [point for point in points if _intervals(point, parameter, view.level)]
    if not usable:
        raise fmb.FitError("No bandwidth in this range gives an interval. Try a higher level.")
    x_title, current = selection.axis_title(parameter), selection.fit.bandwidth
    display.chart(charts.scrubber(x_title, usable, parameter, view.level, current))
    display.note("Drag the slider. The grey curve stays at the bandwidth nearest the current one.")


def _points(
    selection: Selection, parameter: str, grid: list[float], kernels: tuple[Kernel, ...]
) -> list[SweepPoint]:
    # Keyed without the current bandwidth and kernel, so that changing those only moves a marker.
    base = selection.replace(settings=selection.settings.replace(bandwidth=None, kernel=kernels[0]))
    together = base.settings.kind != "integrated"
    names = tuple(base.model.targets) if together else (parameter,)
    with display.progress("Refitting") as report:
        return base.remember(
            ("sweep", names, tuple(grid), kernels),
            lambda: fmb.sweep(
                base.series,
                names,
                grid,
                kernels=kernels,
                model=base.model,
                settings=base.settings,
                progress=report,
            ),
            len(grid) * len(kernels) * (MEGABYTE // 8 + 64 * base.settings.replicates),
        )


def _intervals(point: SweepPoint, parameter: str, level: float) -> charts.Pair:
    if not point.curves:
        return None
    try:
        return [point.curves[parameter, method].interval(level) for method in words.METHODS]
    except fmb.EmptySetError:
        return None


def _fragility(
    symbol: str, current: fmb.Interval, found: list[fmb.Interval], grid: list[float]
) -> str:
    found = [current, *found]
    ends = np.array([[each.lower, each.upper] for each in found])
    scale, opened = words.scale_of(current), sum(i.lower_open or i.upper_open for i in found)
    lower, upper = (
        f"{words.number(e.min(), scale)} to {words.number(e.max(), scale)}" for e in ends.T
    )
    shift = np.abs(ends - ends[0]).max() / current.width
    verdict = "fragile" if opened or shift > FRAGILE_SHARE else "robust"
    detail = (
        f"{opened} of {len(found)} intervals are open"
        if opened
        else f"no end moves by more than {shift:.0%} of the width"
    )
    return (
        f"The interval for {symbol} is {verdict}: {detail}. Over bandwidths {grid[0]:g} to "
        f"{grid[-1]:g} and all kernels, its lower end runs from {lower} and its upper from {upper}."
    )

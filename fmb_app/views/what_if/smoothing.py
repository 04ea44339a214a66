"""What if the bandwidth or the kernel were different? Sweeps are never tuned to the history."""

import math
from functools import partial

import pandas as pd

import fmb_core as fmb
from fmb_app.server import jobs
from fmb_app.state.selection import Selection, View
from fmb_app.ui import caveats, display, waiting
from fmb_app.views.what_if import charts, fragility
from fmb_core.analysis.sensitivity import SweepPoint
from fmb_core.present import words
from fmb_core.present.tables import interval_numbers
from fmb_core.settings import Kernel
from fmb_core.smoothing.bandwidth import default_bandwidth

# Bandwidths are the default times 2 to a power: the step between powers, and their usual reach.
SWEEP, SCRUB = (0.5, -1.5, 1.5), (0.25, -1.5, 2.0)
# Below this every kernel leaves the indicators all but as they are.
SMALLEST_BANDWIDTH = 0.3


def bandwidths(selection: Selection, grid: tuple[float, float, float] = SWEEP) -> list[float]:
    """Return bandwidths around the default, reaching on to the one in use if that lies beyond."""
    step, low, high = grid
    default = default_bandwidth(len(selection.series))
    used = math.log2(max(selection.fit.bandwidth, SMALLEST_BANDWIDTH) / default)
    first, last = math.floor(min(low, used) / step), math.ceil(max(high, used) / step)
    return [
        float(f"{default * 2 ** (step * i):.2g}") if i else default for i in range(first, last + 1)
    ]


def sweep(view: View, parameter: str) -> None:
    """Show the interval at every bandwidth and kernel, and say whether it is fragile."""
    selection, level = view.selection.replace(wants_tuning=False), view.level
    fit, grid = selection.fit, bandwidths(selection)
    current = fit.interval(parameter, level)
    points = _points(selection, parameter, grid, tuple(words.CHOICES["kernel"]))
    pairs = [_intervals(point, parameter, level) for point in points]
    by_kernel: dict[str, list[charts.Pair]] = {}
    found = {(fit.settings.kernel, fit.bandwidth): current}
    for point, pair in zip(points, pairs, strict=True):
        by_kernel.setdefault(point.kernel, []).append(pair)
        found |= {(point.kernel, point.bandwidth): pair[0]} if pair else {}
    refused = [point for point in points if point.refusal]
    symbol = selection.model.describe(parameter).symbol
    kind = "" if current.kind == "concentrated" else f"{current.kind} "
    display.sentence(
        fragility.sentence(
            f"The {'untuned ' * view.selection.wants_tuning}{kind}interval for {symbol}",
            current,
            [(bandwidth, each) for (_, bandwidth), each in found.items()],
            pairs.count(None) - len(refused),
        )
    )
    caveats.beside_headline(selection)
    tuned = view.selection.fit.interval(parameter, level) if view.selection.fit.calibrated else None
    chart = charts.sweep(
        symbol,
        grid,
        by_kernel,
        current=(fit.settings.kernel, fit.bandwidth, current),
        default=default_bandwidth(len(selection.series)),
        tuned=tuned,
    )
    chart.numbers = lambda: pd.DataFrame(
        {"kernel": point.kernel, "bandwidth": point.bandwidth}
        | (interval_numbers(*pair) if pair else {"problem": point.refusal or "empty set"})
        for point, pair in zip(points, pairs, strict=True)
    )
    display.chart(chart, of=[selection])
    notes = [f"{selection.axis_title(parameter)} at {words.percent(level)}."]
    if errors := [e for e in (current.lower_error, current.upper_error) if 0 < e < math.inf]:
        notes.append(
            "The bootstrap's own noise moves an end by about "
            f"{words.number(max(errors), digits=1)}, so smaller wiggles mean nothing."
        )
    if any(each.lower_open or each.upper_open for pair in pairs for each in pair or ()):
        notes.append("Triangles mark open ends.")
    if view.selection.wants_tuning:
        notes.append(
            "Tuning to the history serves one kernel and bandwidth, so the sweep is not tuned."
            + (f" Tuned, the current interval is {words.span(tuned, 2)}." if tuned else "")
        )
    if refused:
        kernel = words.setting("kernel", refused[0].kernel)
        notes.append(
            f"The sweep leaves out {len(refused)} of its {len(points)} settings, which cannot be "
            f"fitted. With the kernel {kernel}: {refused[0].refusal}"
        )
    display.note(" ".join(notes))


def scrub(view: View, parameter: str) -> None:
    """Show the curves with a bandwidth slider that needs no server."""
    selection = view.selection.replace(wants_tuning=False)
    grid, kernels = bandwidths(selection, SCRUB), (selection.settings.kernel,)
    points = _points(selection, parameter, grid, kernels)
    usable = [point for point in points if _intervals(point, parameter, view.level)]
    if not usable:
        raise fmb.FitError("No bandwidth in this range gives an interval. Try a higher level.")
    x_title, current = selection.axis_title(parameter), selection.fit.bandwidth
    display.chart(charts.scrubber(x_title, usable, parameter, view.level, current), of=[selection])
    display.note(
        "Drag the slider. The grey curve stays at the bandwidth nearest the current one."
        + " These curves are not tuned to the history." * view.selection.wants_tuning
    )


def _points(
    selection: Selection, parameter: str, grid: list[float], kernels: tuple[Kernel, ...]
) -> list[SweepPoint]:
    # Keyed without the current bandwidth and kernel, so that changing those only moves a marker.
    base = selection.replace(settings=selection.settings.replace(bandwidth=None, kernel=kernels[0]))
    together = base.settings.kind != "integrated"
    names = tuple(base.model.targets) if together else (parameter,)
    task = jobs.Task(
        key=base.key(("sweep", names, tuple(grid), kernels)),
        call=partial(
            fmb.sweep,
            base.series,
            names,
            grid,
            kernels=kernels,
            model=base.model,
            settings=base.settings,
        ),
        seconds=len(grid) * len(kernels) * base.seconds,
        reports=True,
        advice=base.fitting().advice,
    )
    return waiting.run(task, "Refitting")


def _intervals(point: SweepPoint, parameter: str, level: float) -> charts.Pair:
    if not point.curves:
        return None
    try:
        return [point.curves[parameter, method].interval(level) for method in words.METHODS]
    except fmb.EmptySetError:
        return None

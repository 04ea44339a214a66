"""The core's speed and memory, as ratios measured in one run."""

import resource
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pandas as pd

import fmb_core as fmb
from benchmarks.common import Row, arguments, markdown_table, publish, seconds
from fmb_core.arrays import Array

REFITS, BLOCK_LENGTH = 2500, 20


def plain_refit(x: Array, start: Array) -> Array:
    """Fit ACD(1,1) by scoring from a warm start: a lean rival that shares no code with ours."""
    from scipy.signal import lfilter

    theta, inputs = start.copy(), np.ones((3, len(x) - 1))
    inputs[1] = x[:-1]
    for _ in range(50):
        recursion = partial(lfilter, [1], [1, -theta[2]])
        mean = recursion(np.r_[x.mean(), theta[0] + theta[1] * x[:-1]])
        inputs[2] = mean[:-1]
        slopes = recursion(inputs) / mean[1:]
        step = np.linalg.solve(slopes @ slopes.T, slopes @ (x[1:] / mean[1:] - 1))
        theta += step * min(1, 0.1 / np.abs(step).max())
        theta[2] = np.clip(theta[2], -0.99, 0.99)
        if np.abs(step).max() < 1e-6:
            break
    return theta


def intervals(data: pd.Series | Array, model: fmb.Model | None = None) -> fmb.Fit:
    """Run a default fit with an FMB interval for each target."""
    fit = fmb.fit(data, model)
    for curve in fit.curves().values():
        curve.interval()
    return fit


def ratio_row(what: str, measured: str, ratio: float) -> Row:
    """Return a row of the table."""
    return {"Work": what, "Measured": measured, "Ratio": f"{ratio:.{2 if ratio < 20 else 0}f}"}


def against_blocks() -> list[Row]:
    """A fit with intervals, and a calibration, against arch's block bootstrap with refits."""
    from arch.bootstrap import MovingBlockBootstrap

    history = fmb.load_sample("IBM")
    x = fmb.load_sample("MSFT").loc["2008"].to_numpy()
    x = x / x.mean()
    refit = partial(plain_refit, start=fmb.fit(x).params.to_numpy())
    refit(x)
    models = (fmb.ACD(), fmb.LogACD(), fmb.HAR())
    with ProcessPoolExecutor(2) as pool:
        fmb.calibrate(history, samples=200, executor=pool)
        # The machine's speed drifts, so the rivals take turns.
        rounds = [
            [
                seconds(
                    partial(MovingBlockBootstrap(BLOCK_LENGTH, x, seed=0).apply, refit, REFITS)
                ),
                seconds(partial(fmb.calibrate, history, seed=seed, executor=pool)),
                *(seconds(partial(intervals, x, model), 21) for model in models),
            ]
            for seed in range(5)
        ]
    blocks, calibration, ours, *others = np.median(rounds, axis=0)
    return [
        ratio_row(
            "`arch`'s block bootstrap with 2,500 refits / a fit with four FMB intervals, T = 253",
            f"{blocks:.2f} s / {1e3 * ours:.1f} ms",
            blocks / ours,
        ),
        ratio_row(
            "A calibration with 1,000 samples on two running workers / that block bootstrap",
            f"{calibration:.2f} s / {blocks:.2f} s",
            calibration / blocks,
        ),
        *(
            ratio_row(
                f"{model.name} with its intervals / ACD(1,1)",
                f"{1e3 * time:.1f} ms / {1e3 * ours:.1f} ms",
                time / ours,
            )
            for model, time in zip(models[1:], others, strict=True)
        ),
    ]


def _footprint(length: int) -> tuple[float, float, float]:
    """Return seconds, peak traced megabytes, and the whole process's peak with regions."""
    data = fmb.DESIGNS["typical"].with_length(length).simulate()
    time = seconds(partial(intervals, data), 5)
    tracemalloc.start()
    fit = intervals(data)
    peak = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    for kind in ("slice", "profile"):
        fit.region("beta1", "beta2", kind=kind).contour()
    return time, peak, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def scaling() -> list[Row]:
    """Ten times the data, the sizes taking turns, each time in a fresh process."""
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        rounds = [list(pool.map(_footprint, (2520, 25_200))) for _ in range(5)]
    small, large = np.median(rounds, axis=0)
    return [
        ratio_row(
            "Time, T = 25,200 / 2,520", f"{large[0]:.2f} s / {small[0]:.3f} s", large[0] / small[0]
        ),
        ratio_row(
            "Peak allocations, the same",
            f"{large[1]:.0f} MB / {small[1]:.1f} MB",
            large[1] / small[1],
        ),
        ratio_row(
            "The whole process with a slice and a profile region, the same",
            f"{large[2]:.0f} MB / {small[2]:.0f} MB",
            large[2] / small[2],
        ),
    ]


def main() -> None:
    """Run every measurement."""
    options = arguments(__doc__).parse_args()
    rows = [*against_blocks(), *scaling()]
    publish("performance.md", "core", markdown_table(rows), write=options.write)


if __name__ == "__main__":
    main()

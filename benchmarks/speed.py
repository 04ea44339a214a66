"""The core's speed and memory, as ratios measured in one run."""

import resource
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pandas as pd

import fmb_core as fmb
from benchmarks.common import Row, arguments, markdown_table, publish, seconds, target_row
from fmb_app.state.cache import RESULTS
from fmb_app.state.cases import run_cases
from fmb_app.state.selection import Selection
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


def intervals(data: pd.Series | Array) -> fmb.Fit:
    """Run a default fit with its four FMB intervals."""
    fit = fmb.fit(data)
    for curve in fit.curves().values():
        curve.interval()
    return fit


def against_blocks() -> Row:
    """A default fit with four intervals, against arch's block bootstrap with refits."""
    from arch.bootstrap import MovingBlockBootstrap

    x = fmb.load_sample("MSFT").loc["2008"].to_numpy()
    x = x / x.mean()
    refit = partial(plain_refit, start=fmb.fit(x).params.to_numpy())
    refit(x)
    ours = seconds(partial(intervals, x), 21)
    theirs = seconds(partial(MovingBlockBootstrap(BLOCK_LENGTH, x, seed=0).apply, refit, REFITS))
    times = f"{theirs:.2f} s ({1e3 * theirs / REFITS:.2f} ms a refit) / {1e3 * ours:.0f} ms"
    what = "`arch` block bootstrap with 2,500 refits / a fit with four FMB intervals, T = 253"
    return target_row(what, times, theirs / ours, at_least=40)


def compare_page() -> Row:
    """The work behind the opening view of Compare, against the same series fitted one by one."""
    selections = [
        Selection(stock=stock, period=year, model_name="acd11", settings=fmb.Settings())
        for stock in ("MSFT", "AMZN", "NVDA", "SP500", "NASDAQ")
        for year in ("2005", "2008", "2018")
    ]

    def page() -> None:
        RESULTS.clear()
        run_cases([each.replace() for each in selections], "beta1", 0.95, lambda *_: None)

    together = seconds(page, 5)
    single = seconds(lambda: [intervals(each.series) for each in selections], 5) / len(selections)
    what = "Compare's 15 stock-years / one of them as a fit with four intervals, on average"
    return target_row(
        what, f"{1e3 * together:.0f} ms / {1e3 * single:.0f} ms", together / single, at_most=15
    )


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
    """Ten times the data, each size in a fresh process."""
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        small, large = pool.map(_footprint, (2520, 25_200))
    return [
        target_row(
            "Time, T = 25,200 / 2,520",
            f"{large[0]:.2f} s / {small[0]:.2f} s",
            large[0] / small[0],
            at_most=13,
        ),
        target_row(
            "Peak allocations, the same",
            f"{large[1]:.0f} MB / {small[1]:.1f} MB",
            large[1] / small[1],
            at_most=13,
        ),
        target_row(
            "Whole process at T = 25,200 with a slice and a profile region / 1 GB",
            f"{large[2]:.0f} MB",
            large[2] / 1024,
            at_most=1,
        ),
    ]


def main() -> None:
    """Run every measurement."""
    options = arguments(__doc__).parse_args()
    rows = [*scaling(), against_blocks(), compare_page()]
    publish("performance.md", "core", markdown_table(rows), write=options.write)


if __name__ == "__main__":
    main()

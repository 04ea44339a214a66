"""Measures the false alarms and power of the test of a change, on stocks replayed together.

Nothing changes between two periods of a replay. Each simulated period is fitted once, and makes a
panel with each of the two before it, which the standard errors allow for. The part "size" gives
the time and the memory of a median across many stocks.
"""

import time
import tracemalloc
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import cache

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import fmb_core as fmb
from benchmarks.common import Row, arguments, markdown_table, publish
from fmb_core.arrays import Array
from fmb_core.inference.differences.copula import median_change
from fmb_core.inference.differences.marginal import Marginal, marginals_of
from fmb_core.inference.stack import fit_many
from fmb_core.studies.replay import BLOCK, BURN_IN, LAG_WEIGHTS, ReplayProcess

TARGETS = {"beta1": "β₁", "beta2": "β₂", "persistence": "β₁ + β₂"}
SERIES = ("MSFT", "IBM", "AMZN", "NVDA", "AAPL", "GOOG", "SP500", "NASDAQ")
LENGTH, RISE, DRAWS = 250, 0.15, 4000
# There are eight real series. A further stock replays one of them, with a share of blocks from
# dates of its own. A near-copy is MSFT times log-normal noise. Holidays remove random days.
OWN_BLOCKS, NOISE, HOLIDAYS = 0.3, 0.05, 0.03
STOCKS, COPIES = [f"stock {n}" for n in range(30)], [f"copy {n}" for n in range(8)]
PANELS = {
    "2 stocks": STOCKS[:2],
    "8 stocks": STOCKS[:8],
    "30 stocks": STOCKS,
    "8 near-copies": COPIES,
}
# Two fits of one population that share dates.
PAIRS = {
    "Two stocks, one year": ("stock 0", "stock 8"),
    "Two stocks, holidays differ": ("holidays 0", "holidays 8"),
    "Two near-copies, one year": ("copy 0", "copy 1"),
    "One stock, half overlapping": ("stock 0", "shifted by half"),
    "One stock, 90% overlapping": ("stock 0", "shifted by a tenth"),
    "One stock, a year within two": ("stock 0", "two years"),
}

Period = dict[str, dict[str, Marginal]]


@cache
def processes() -> list[ReplayProcess]:
    """Fit each series' replay on the dates that all share, so that blocks share their news."""
    volumes = pd.concat([fmb.load_sample(name) for name in SERIES], axis=1, join="inner")
    return [ReplayProcess.fit(each) for _, each in volumes[(volumes > 0).all(axis=1)].items()]


def replayed(process: ReplayProcess, starts: Array, phase: int) -> Array:
    """Return two years of volume, driven by the blocks of residuals that begin at `starts`."""
    times = (starts[:, None] + np.arange(BLOCK)).ravel()[phase : phase + BURN_IN + 2 * LENGTH]
    shocks = process.residuals.take(times.astype(int), mode="wrap")
    logs = lfilter([1.0], np.append(1.0, -process.coefficients @ LAG_WEIGHTS), shocks)
    return np.exp(process.level + logs[BURN_IN:])


def simulate(number: int) -> dict[str, pd.Series]:
    """Return every series of one period. No two periods of a panel share a date."""
    generator, days = np.random.default_rng([0, number]), len(processes()[0].residuals)
    dates = pd.date_range(f"{2000 + 2 * (number % 3)}-01-01", periods=2 * LENGTH)
    blocks = (BURN_IN + 2 * LENGTH) // BLOCK + 2
    shared, phase = generator.integers(days, size=blocks), int(generator.integers(BLOCK))
    whole = {}
    for n, name in enumerate(STOCKS):
        own = generator.random(blocks) < OWN_BLOCKS * (n >= len(SERIES))
        starts = np.where(own, generator.integers(days, size=blocks), shared)
        whole[name] = pd.Series(replayed(processes()[n % len(SERIES)], starts, phase), dates)
    series = {name: each.iloc[:LENGTH] for name, each in whole.items()}
    for name in COPIES:
        series[name] = series["stock 0"] * generator.lognormal(0, NOISE, LENGTH)
    for n in (0, 8):
        series[f"holidays {n}"] = series[f"stock {n}"][generator.random(LENGTH) > HOLIDAYS]
    for name, shift in (("shifted by half", LENGTH // 2), ("shifted by a tenth", LENGTH // 10)):
        series[name] = whole["stock 0"].iloc[shift : shift + LENGTH]
    return series | {"two years": whole["stock 0"]}


def fitted(number: int) -> Period:
    """Return one period's marginals, by target and series. A fit that fails is left out."""
    period: Period = {target: {} for target in TARGETS}
    series = simulate(number)
    settings = fmb.Settings(seed=number)
    fits = fit_many(list(series.values()), settings=settings, parameters=list(TARGETS))
    for name, fit in zip(series, fits, strict=True):
        if isinstance(fit, fmb.Fit):
            for target, marginal in marginals_of(fit, list(TARGETS)).items():
                if isinstance(marginal, Marginal):
                    period[target][name] = marginal
    return period


def rejects(pairs: list[tuple[Marginal | None, Marginal | None]], seed: int) -> Array:
    """Tell whether 5% finds a change, and whether it would if every curve rose by `RISE`."""
    usable = {n: (first, second) for n, (first, second) in enumerate(pairs) if first and second}
    try:
        curve = median_change(usable, seed=seed, draws=DRAWS) if usable else None
    except fmb.FitError:
        curve = None
    if curve is None:
        return np.zeros(2)
    return np.array([curve.pvalue(0) <= 0.05, curve.cdf(-RISE) <= 0.025], dtype=float)


def chain(numbers: range) -> list[dict[tuple[str, str], Array]]:
    """Return, for each of these periods, the mean outcome of each case's tests."""
    results, earlier = [], [fitted(numbers[0] - 2), fitted(numbers[0] - 1)]
    alone = [[name] for name in STOCKS[: len(SERIES)]]
    cases = {"One stock": alone} | {case: [names] for case, names in PANELS.items()}
    for number in numbers:
        latest, found = fitted(number), {}
        for target, new in latest.items():
            for case, groups in cases.items():
                outcomes = [
                    rejects([(old[target].get(name), new.get(name)) for name in names], number)
                    for old in earlier
                    for names in groups
                ]
                found[case, target] = np.mean(outcomes, axis=0)
            for case, (one, two) in PAIRS.items():
                found[case, target] = rejects([(new.get(one), new.get(two))], number)
        results.append(found)
        earlier = [earlier[1], latest]
    return results


def standard_error(outcomes: Array) -> float:
    """Return the standard error of a mean of outcomes that are correlated up to two apart."""
    centred = outcomes - outcomes.mean()
    shared = sum(centred[lag:] @ centred[:-lag] for lag in (1, 2))
    return float(np.sqrt(centred @ centred + 2 * max(shared, 0)) / len(centred))


def table(periods: int, pool: Executor) -> list[Row]:
    """Return the false alarms with their standard errors, and the power."""
    numbers = range(2, periods + 2)
    chains = [numbers[first : first + 100] for first in range(0, periods, 100)]
    results = [each for part in pool.map(chain, chains) for each in part]
    rows: dict[str, dict[str, str]] = {}
    for case, target in results[0]:
        alarms, found = np.array([each[case, target] for each in results]).T
        cell = f"{alarms.mean():.3f} ±{standard_error(alarms):.3f} ({found.mean():.2f})"
        rows.setdefault(case, {"Case": case})[TARGETS[target]] = cell
    return list(rows.values())


def sizes(most: int) -> list[Row]:
    """Return the cost of `difference` beyond the fits, for real stocks with noise of their own."""
    generator = np.random.default_rng(0)
    volumes = [fmb.load_sample(name) for name in SERIES]
    sides = []
    for year in (2005, 2008):
        real = [fmb.select_period(each, year) for each in volumes]
        chosen = (real[number % len(real)] for number in range(most))
        noisy = [each * generator.lognormal(0, 0.15, len(each)) for each in chosen]
        sides.append(list(fit_many(noisy, parameters=["beta1"])))
    rows: list[Row] = []
    for stocks in (most // 100, most // 10, most):
        before, after = (dict(enumerate(side[:stocks])) for side in sides)
        start = time.process_time()
        fmb.difference(before, after, "beta1")
        spent = time.process_time() - start
        tracemalloc.start()
        fmb.difference(before, after, "beta1")
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        rows.append({"Stocks": stocks, "Seconds": f"{spent:.2f}", "Peak MB": f"{peak / 1e6:.0f}"})
    return rows


def main() -> None:
    """Print the tables."""
    parser = arguments(__doc__, ["errors", "size"])
    parser.add_argument("--periods", type=int, default=500, help="each makes two panels")
    parser.add_argument("--stocks", type=int, default=1000, help="for the size; at least 100")
    parser.add_argument("--workers", type=int, help="by default one for each core")
    options = parser.parse_args()
    if "size" in options.only:
        print(markdown_table(sizes(options.stocks)))
    if "errors" in options.only:
        with ProcessPoolExecutor(options.workers) as pool:
            rows = table(options.periods, pool)
        print(markdown_table(row for row in rows if row["Case"] in PAIRS))
        text = markdown_table(row for row in rows if row["Case"] not in PAIRS)
        publish("changes.md", "false alarms", text, write=options.write)


if __name__ == "__main__":
    main()

"""Coverage and speed of fits with drivers, for docs/models.md.

A sample is a real window of the price move and the S&P 500's volume, times a replay of what
they leave of a stock's volume. Its truth is the period's own parameters: those that come closest
to the true mean of each day, given the past and that day's drivers. A failed fit counts as a miss.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from statistics import median

import numpy as np
import pandas as pd

import fmb_core as fmb
from benchmarks.common import Row, arguments, markdown_table, publish
from fmb_core.arrays import Array
from fmb_core.data.stretches import unbroken_stretches
from fmb_core.estimation.estimate import best_point
from fmb_core.estimation.solver import minimise
from fmb_core.inference.stack import fit_many
from fmb_core.models.driven import Driven
from fmb_core.settings import MethodName
from fmb_core.studies.replay import ReplayProcess

LENGTH = 250
LOWEST_COVERAGE = 0.88
METHODS: tuple[MethodName, ...] = ("gaussian", "fmb")
# The samples that are fitted together, and share the bootstrap's seed.
STACK = 100
COLUMNS = {"beta1": "β₁", "persistence": "Persistence", "move": "Move", "market": "Market"}
# A marked day doubles volume on average. In the uneven case its logarithm has this extra spread.
EVENT_EFFECT = 2.0
EVENT_SPREAD = 0.4


@dataclass(frozen=True)
class Case:
    """A population. With `concave`, the true effect follows the square root of the move."""

    label: str
    stock: str = "MSFT"
    model: fmb.Model | None = None
    concave: bool = False
    marked_days: int = 0
    uneven: bool = False


CASES = [
    *(Case(stock, stock) for stock in ("MSFT", "AMZN", "IBM", "NVDA")),
    *(Case(f"{stock}, concave", stock, concave=True) for stock in ("MSFT", "AMZN")),
    Case("MSFT, log-ACD", model=fmb.LogACD()),
    Case("MSFT, HAR-ACD", model=fmb.HAR()),
]
MARKED_DAYS = (2, 4, 8, 12)


@dataclass(frozen=True, eq=False)
class History:
    """A stock's drivers, their fitted effects, and a replay of its volume net of them."""

    drivers: pd.DataFrame
    effects: pd.Series
    process: ReplayProcess


@dataclass(frozen=True, eq=False)
class Sample:
    """Simulated volume, its true means, and the drivers that the fit is given."""

    volume: Array
    means: Array
    drivers: pd.DataFrame


@cache
def history(stock: str) -> History:
    """Fit the longest stretch that the stock shares with the index."""
    volume = fmb.load_sample(stock)
    drivers = fmb.drivers_of(volume, move=True, market=fmb.load_sample("SP500")).dropna()
    volume = max(unbroken_stretches(volume[drivers.index]), key=len)
    whole = fmb.fit(volume, drivers=drivers)
    process = ReplayProcess.fit(volume / whole.driver_factors)
    return History(drivers.loc[volume.index], whole.params[drivers.columns], process)


def sample(case: Case, generator: np.random.Generator) -> Sample:
    """Draw one year."""
    known = history(case.stock)
    first = generator.integers(len(known.drivers) - LENGTH)
    drivers = known.drivers.iloc[first : first + LENGTH].reset_index(drop=True)
    acting = drivers.copy()
    if case.concave:
        # Scaled so that the move matters as much as before.
        stretch = known.drivers["move"].std() / np.sqrt(known.drivers["move"]).std()
        acting["move"] = stretch * np.sqrt(drivers["move"])
    factors = np.exp((acting - acting.mean()) @ known.effects).to_numpy()
    volume, means = (factors * each for each in known.process.draw(generator, LENGTH))
    if case.marked_days:
        spacing = LENGTH / case.marked_days
        days = (spacing * (np.arange(case.marked_days) + generator.uniform())).astype(int)
        drivers["dates"] = np.isin(np.arange(LENGTH), days)
        means[days] *= EVENT_EFFECT
        volume[days] *= EVENT_EFFECT
        if case.uneven:
            volume[days] *= generator.lognormal(-(EVENT_SPREAD**2) / 2, EVENT_SPREAD, len(days))
    return Sample(volume, means, drivers)


def truth(fit: fmb.Fit, means: Array) -> pd.Series:
    """Minimise the fit's own criterion with the true means in place of the observations."""
    model, system = fit.model, fit.engine.system
    assert isinstance(model, Driven)
    response = means / fit.unit_change.scale

    def objective(theta: Array, along: Array) -> tuple[Array, Array, Array]:
        return model.likelihood(theta, system.x, system.smoother.taper, response).along(along)

    starts = model.starts(system.x)
    found = minimise(objective, starts, np.eye(starts.shape[1]), tolerance=1e-6, reach=0.3)
    theta = fit.unit_change.restore(best_point(found, model))
    return pd.Series({name: weights @ theta for name, weights in model.targets.items()})


def coverage(case: Case, targets: Sequence[str], samples: int) -> dict[str, str]:
    """Return each target's coverage at 95%, as Gaussian/FMB, in bold where it is low."""
    hits, failures = np.zeros((len(targets), len(METHODS))), 0
    for first in range(0, samples, STACK):
        numbers = range(first, min(first + STACK, samples))
        drawn = [sample(case, np.random.default_rng([31, number])) for number in numbers]
        fits = fit_many(
            [each.volume for each in drawn],
            case.model,
            fmb.Settings(seed=first),
            parameters=targets,
            drivers=[each.drivers for each in drawn],
        )
        for fit, each in zip(fits, drawn, strict=True):
            try:
                if isinstance(fit, fmb.FMBError):
                    raise fit
                true = truth(fit, each.means)
                hits += [
                    [true[name] in fit.interval(name, method=method) for method in METHODS]
                    for name in targets
                ]
            except fmb.FitError:
                failures += 1
    cells = {
        name: "/".join(_written(each) for each in shares)
        for name, shares in zip(targets, hits / samples, strict=True)
    }
    print(case.label, (hits / samples).tolist(), f"{failures} failed", flush=True)
    return cells


def _written(share: float) -> str:
    return f"**{share:.2f}**" if share < LOWEST_COVERAGE else f"{share:.2f}"


def usual_drivers(samples: int) -> str:
    """Tabulate coverage with the price move and the market."""
    rows: list[Row] = []
    for case in CASES:
        first = (case.model or fmb.ACD()).parameters[1]
        cells = coverage(case, [first, *list(COLUMNS)[1:]], samples).values()
        rows.append({"Population": case.label} | dict(zip(COLUMNS.values(), cells, strict=True)))
    return markdown_table(rows)


def marked_days(samples: int) -> str:
    """Tabulate the coverage of a third driver that marks a few days."""
    rows: list[Row] = []
    for label, uneven in (("Even", False), ("Uneven", True)):
        row = {"Marked days": label}
        for days in MARKED_DAYS:
            case = Case(f"{label}, {days} days", marked_days=days, uneven=uneven)
            row[str(days)] = coverage(case, ["dates"], samples)["dates"]
        rows.append(row)
    return markdown_table(rows)


def speed(samples: int) -> str:
    """Time a year's fit and all its intervals with two drivers, against the same without."""
    volume = fmb.load_sample("MSFT")
    drivers = fmb.drivers_of(volume, move=True, market=fmb.load_sample("SP500"))
    years = [volume.loc[str(year)] for year in range(2001, 2013)]

    def cpu_time(frame: pd.DataFrame | None) -> float:
        start = time.process_time()
        for year in years:
            fmb.fit(year, drivers=frame).summary()
        return (time.process_time() - start) / len(years)

    pairs = [(cpu_time(None), cpu_time(drivers)) for _ in range(7)]
    print(f"{1000 * median(plain for plain, _ in pairs):.1f} ms without drivers")
    ratio = median(driven / plain for plain, driven in pairs)
    return f"With two drivers, a year's fit and all its intervals take {ratio:.1f} times as long."


PARTS: dict[str, Callable[[int], str]] = {
    "drivers": usual_drivers,
    "marked-days": marked_days,
    "drivers-speed": speed,
}


def main() -> None:
    """Run the parts that were asked for."""
    parser = arguments(__doc__, PARTS)
    parser.add_argument("--samples", type=int, default=1000, help="samples in each cell")
    options = parser.parse_args()
    for name in options.only:
        publish("models.md", name, PARTS[name](options.samples), write=options.write)


if __name__ == "__main__":
    main()

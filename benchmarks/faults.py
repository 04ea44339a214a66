"""Plants faults in real years: the smallest that is found, the false alarms, and the cost."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import fmb_core as fmb
from benchmarks.common import Row, arguments, markdown_table, publish, seconds
from fmb_core.data import find_faults
from fmb_core.inference.series_warnings import findings


class Planted(NamedTuple):
    """A faulty year, what a perfect repair would leave of it, and the first faulty day."""

    faulty: pd.Series
    ideal: pd.Series
    day: pd.Timestamp


Planter = Callable[[pd.Series, float, np.random.Generator], Planted]
FOUND = 0.95
STEPS = (2, 3, 4, 5)
# NASDAQ keeps one zero of its source, as a lesson.
REAL_FAULTS = ("NASDAQ 2018",)


def years(series: Mapping[str, pd.Series], shortest: int = 240) -> Iterator[pd.Series]:
    """Yield each calendar year, named after its stock."""
    for name, volume in series.items():
        for year, part in volume.groupby(volume.index.year):
            if len(part) >= shortest:
                yield part.rename(f"{name} {year}")


def clean_years() -> list[pd.Series]:
    """Return the built-in series' full years, without the one that has a real fault."""
    found = years({name: fmb.load_sample(name) for name in fmb.SAMPLES})
    return [each for each in found if each.name not in REAL_FAULTS]


def _shift(year: pd.Series, ratio: float, row: int, announced: bool = False) -> Planted:
    faulty = year / np.where(np.arange(len(year)) < row, ratio, 1)
    if announced:
        faulty.attrs["splits"] = ((f"{year.index[row]:%Y-%m-%d}", ratio, "price"),)
    return Planted(faulty, year, year.index[row])


def split_in_prices(year: pd.Series, ratio: float, rng: np.random.Generator) -> Planted:
    """Plant a split that the file's prices show, ten days or more from either end."""
    return _shift(year, ratio, int(rng.integers(10, len(year) - 10)), announced=True)


def split_alone(year: pd.Series, ratio: float, rng: np.random.Generator) -> Planted:
    """Plant a split that only the volume shows, 25 days or more from either end."""
    return _shift(year, ratio, int(rng.integers(25, len(year) - 25)))


def unit(year: pd.Series, ratio: float, rng: np.random.Generator) -> Planted:
    """Plant a change of unit, upward or downward, 25 days or more from either end."""
    return split_alone(year, ratio ** rng.choice([-1.0, 1.0]), rng)


def unit_near_an_end(year: pd.Series, ratio: float, rng: np.random.Generator) -> Planted:
    """Plant a change of unit, upward or downward, 3 to 24 days from an end."""
    row = rng.integers(3, 25) * rng.choice([-1, 1]) % len(year)
    return _shift(year, ratio ** rng.choice([-1.0, 1.0]), row)


def _scaled(year: pd.Series, rows: np.ndarray, factor: float) -> Planted:
    hit = np.isin(np.arange(len(year)), rows)
    return Planted(year * np.where(hit, factor, 1), year[~hit], year.index[rows.min()])


def zeros(year: pd.Series, count: float, rng: np.random.Generator) -> Planted:
    """Put zeros on random days."""
    return _scaled(year, rng.choice(len(year), int(count), replace=False), 0)


def slivers(year: pd.Series, divisor: float, rng: np.random.Generator) -> Planted:
    """Divide a run of 3 to 20 days."""
    rows = rng.integers(5, len(year) - 25) + np.arange(rng.integers(3, 21))
    return _scaled(year, rows, 1 / divisor)


def _closed(year: pd.Series, count: float, rng: np.random.Generator) -> pd.DatetimeIndex:
    """Return the holidays, then the weekends."""
    closed = pd.date_range(year.index[0], year.index[-1]).difference(year.index)
    closed = closed[rng.permutation(len(closed))]
    return closed[np.argsort(closed.day_of_week >= 5, kind="stable")][: int(count)].sort_values()


def filled_forward(year: pd.Series, count: float, rng: np.random.Generator) -> Planted:
    """Fill closed days with the day before."""
    days = _closed(year, count, rng)
    return Planted(year.reindex(year.index.union(days)).ffill(), year, days[0])


def filled_constant(year: pd.Series, count: float, rng: np.random.Generator) -> Planted:
    """Fill closed days with the mean."""
    days = _closed(year, count, rng)
    return Planted(year.reindex(year.index.union(days), fill_value=year.mean()), year, days[0])


def sundays(year: pd.Series, divisor: float, rng: np.random.Generator) -> Planted:
    """Add a Sunday before each Monday, with a noisy part of that Monday's volume."""
    mondays = year[year.index.day_of_week == 0]
    short = mondays.shift(-1, "D") / divisor * rng.lognormal(0, 0.3, len(mondays))
    return Planted(pd.concat([year, short]).sort_index(), year, short.index[0])


def running_total(year: pd.Series, days: float, rng: np.random.Generator) -> Planted:
    """Add the days up, starting again after so many."""
    return Planted(year.groupby(np.arange(len(year)) // int(days)).cumsum(), year, year.index[0])


# Each kind: how it is planted, what its size means, and the sizes that are tried.
KINDS: dict[str, tuple[Planter, str, tuple[float, ...]]] = {
    "Split that the prices show": (split_in_prices, "{:g}-for-1", (1.5, 2, 3, 4, 7)),
    "Split with its ratio estimated": (split_alone, "{:g}-for-1", (5, 7, 10, 20)),
    "Change of unit": (unit, "{:g}-fold", (10, 100, 1000)),
    "Change of unit near an end": (unit_near_an_end, "{:g}-fold", (10, 100, 1000)),
    "Stray zeros": (zeros, "{:g} a year", (1, 3, 10)),
    "Run of slivers": (slivers, "1/{:g} of the usual", (5, 10, 15, 20, 50, 1000)),
    "Closed days filled forward": (filled_forward, "{:g} a year", (2, 3, 4, 5, 9, 120)),
    "Closed days filled with a constant": (filled_constant, "{:g} a year", (3, 4, 5, 9, 120)),
    "Short Sundays": (sundays, "1/{:g} of a weekday", (2, 3, 4, 5, 10, 100)),
    "Running total": (running_total, "over {:g} days", (3, 5, 21, 366)),
}


def is_found(faulty: pd.Series, day: pd.Timestamp) -> bool:
    """Tell whether a fault is reported within three days of the planted one."""
    return any((abs(fault.days - day).days <= 3).any() for fault in find_faults(faulty))


def error_after_repair(faulty: pd.Series, clean: fmb.Fit) -> float:
    """Return how far β₁ or the persistence ends from the clean fit's, in standard errors."""
    try:
        change = (fmb.fit(fmb.repair(faulty)).params - clean.params).to_numpy()
    except fmb.FitError:
        return np.inf
    covariance = clean.covariance.to_numpy()
    targets = (clean.model.targets[name] for name in ("beta1", "persistence"))
    return max(abs(each @ change) / np.sqrt(each @ covariance @ each) for each in targets)


def sensitivity() -> Iterator[Row]:
    """Yield each kind's smallest size that is found in most of the years, and how repairs fare."""
    clean = clean_years()
    fits = [fmb.fit(year) for year in clean]
    for name, (plant, unit_of_size, sizes) in KINDS.items():
        rng, smallest = np.random.default_rng(0), "none"
        errors: list[float] = []
        for size in sizes:
            planted, label = [plant(year, size, rng) for year in clean], unit_of_size.format(size)
            found = np.mean([is_found(faulty, day) for faulty, _, day in planted])
            print(f"{name}, {label}: found in {found:.0%}")
            if found >= FOUND:
                smallest = smallest if errors else label
                errors += map(error_after_repair, (faulty for faulty, _, _ in planted), fits)
        mended = f"{np.mean(np.array(errors) < 0.5):.0%}" if errors else "–"
        yield {"Fault": name, "Smallest found": smallest, "Mended": mended}


def steps(real: list[pd.Series]) -> Iterator[Row]:
    """Yield how often a step with no prices is warned of, and dated within three days."""
    warned: dict[str, object] = {"Step, with no prices": "Warned of"}
    dated: dict[str, object] = {"Step, with no prices": "And dated within three days"}
    warned["None"] = f"{np.mean([bool(findings(year)) for year in real]):.1%}"
    dated["None"] = "–"
    for ratio in STEPS:
        rng, misses = np.random.default_rng(0), []
        for year in real:
            faulty, _, day = unit(year, ratio, rng)
            rows = [each.step.row for each in findings(faulty) if each.step]
            misses.append(min((abs(row - year.index.get_loc(day)) for row in rows), default=np.inf))
        warned[f"{ratio}-fold"] = f"{np.mean(np.isfinite(misses)):.0%}"
        dated[f"{ratio}-fold"] = f"{np.mean(np.array(misses) <= 3):.0%}"
    yield from (warned, dated)


def adjusted_already() -> float:
    """Return how often a 2-for-1 split in the prices is blamed on volume that is adjusted."""
    rng, warned = np.random.default_rng(0), []
    for year in clean_years():
        year.attrs = split_in_prices(year, 2, rng)[0].attrs
        warned.append(bool(find_faults(year)))
    return float(np.mean(warned))


def print_costs() -> None:
    """Print the checks' share of a fit, and how their time grows with a thin series' length."""
    real = clean_years()
    fitting = seconds(lambda: [fmb.fit(year).summary() for year in real])
    checking = seconds(lambda: [findings(year) for year in real], 3)
    print(f"The checks of a year take {checking / fitting:.1%} of a fit with its intervals.")
    rng, times = np.random.default_rng(0), []
    for length in (5_000, 50_000):
        lots = rng.poisson(3 * rng.lognormal(0, 1.2, length))
        thin = pd.Series(100.0 * lots, pd.date_range("1850-01-01", periods=length))
        times.append(seconds(partial(find_faults, thin), 3))
    print(f"Ten times the rows of a thin series take {times[1] / times[0]:.0f} times as long.")


def main() -> None:
    """Print the figures."""
    parser = arguments(__doc__)
    parser.add_argument("folders", nargs="*", type=Path, help="more real series, as CSV files")
    options = parser.parse_args()
    files = [path for folder in options.folders for path in sorted(folder.glob("*.csv"))]
    real = [*clean_years(), *years({path.name: fmb.read_volume(path) for path in files})]
    for year in real:
        for each in findings(year):
            print(f"{year.name}: {each.warning.message}")
    print_costs()
    text = (
        f"{markdown_table(steps(real))}\n\nEach step is a rise or a fall, planted at least 25 days "
        f"from either end of each of {len(real)} real years.\n\n{markdown_table(sensitivity())}\n\n"
        f"These are planted in {len(clean_years())} built-in years. The size is the smallest tried "
        f"that is found in {FOUND:.0%} of them. From there up, “mended” is the share in which a "
        "repair brings β₁ and the persistence within half a standard error of the clean fit. Where "
        "prices show a 2-for-1 split but volume is adjusted already, "
        f"{adjusted_already():.0%} of years get a false warning."
    )
    publish("data.md", "faults", text, write=options.write)


if __name__ == "__main__":
    main()

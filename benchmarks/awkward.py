"""Runs every calendar year of every file through the volume models and both presets.

A crash is any exception other than an `FMBError`, a NumPy warning, a NaN in a curve or an outline,
or an interval that excludes its estimate. Refused means a message with the reason, or an empty
region. For a few sets rounding decides whether an end is open, so counts can differ by machine.
"""

import argparse
import warnings
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

import fmb_core as fmb
from benchmarks.common import markdown_table
from fmb_core.inference.regions.region import RegionKind
from fmb_core.settings import KINDS, METHODS, Kind

CASES: dict[str, tuple[fmb.Model, fmb.Settings]] = {
    "ACD(1,1)": (fmb.ACD(), fmb.Settings()),
    "Log-ACD": (fmb.LogACD(), fmb.Settings()),
    "HAR-ACD": (fmb.HAR(), fmb.Settings()),
    "Paper preset": (fmb.ACD(), fmb.Settings.paper()),
}
REGIONS: tuple[RegionKind, ...] = ("slice", "profile")
COSTLY = ("profile", "integrated")
FAULT = "faults"


def examine(
    series: pd.Series, costly: bool, model: fmb.Model, settings: fmb.Settings
) -> Counter[tuple[str, str]]:
    """Count how each computation on one stock-year ends. Anything but an `FMBError` is a fault."""
    counts: Counter[tuple[str, str]] = Counter()
    fits: list[fmb.Fit] = []

    def attempt(what: str, work: Callable[[], str]) -> None:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                counts[what, work()] += 1
        except fmb.FMBError as error:
            counts[what, "refused"] += 1
            if what == "fit":
                counts["refusal", _first_words(str(error))] += 1
        except Exception as error:
            counts[what, FAULT] += 1
            print(
                f"FAULT {series.name} {model.name} {settings.estimator} {what}: {error!r}",
                flush=True,
            )

    def fit() -> str:
        fits.append(fmb.fit(series, model, settings))
        counts.update(("warning", warning.code) for warning in fits[0].warnings)
        return "closed"

    attempt("fit", fit)
    for fitted in fits:
        for kind in (each for each in KINDS if costly or each not in COSTLY):
            for name in fitted.targets:
                attempt(f"{kind} interval", partial(_interval, fitted, name, kind))
        attempt("half-life interval", partial(_half_life, fitted))
        pairs = list(combinations(fitted.model.parameters[:3], 2))
        for region in REGIONS if costly else REGIONS[:1]:
            for pair in pairs if costly else pairs[-1:]:
                attempt(f"{region} region", partial(_region, fitted, pair, region))
    return counts


def _first_words(message: str) -> str:
    words = message.split()
    return "Too few observations" if "needs at least" in message else " ".join(words[:5]).strip(",")


def _interval(fitted: fmb.Fit, name: str, kind: Kind) -> str:
    for method in METHODS:
        curve = fitted.curve(name, method=method, kind=kind)
        interval = curve.interval()
        if not np.isfinite([*curve.table().to_numpy().ravel(), curve.mean, interval.width]).all():
            raise ArithmeticError(f"NaN in the curve of {name}")
        if not interval.lower - 1e-9 * interval.width <= interval.estimate <= interval.upper:
            raise ArithmeticError(f"{interval} excludes its estimate")
    return _ending(fitted.interval(name, method="fmb", kind=kind))


def _ending(interval: fmb.Interval) -> str:
    return "open" if interval.lower_open or interval.upper_open else "closed"


def _half_life(fitted: fmb.Fit) -> str:
    interval = fitted.interval("half_life")
    if not 0 <= interval.lower <= interval.upper:
        raise ArithmeticError(f"{interval} is not an interval")
    return _ending(interval)


def _region(fitted: fmb.Fit, pair: tuple[str, str], kind: RegionKind) -> str:
    contour = fitted.region(*pair, kind=kind, level=0.95).contour(0.95)
    if not np.isfinite(contour.points).all():
        raise ArithmeticError(f"NaN in the region of {pair}")
    return "refused" if contour.empty else "open" if contour.open else "closed"


def main() -> None:
    """Run the survey, and fail if it found a fault."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="folders of Date,Volume files")
    parser.add_argument(
        "--every", type=int, default=12, help="run the costly sets on every n-th stock-year"
    )
    options = parser.parse_args()
    files = sorted(path for folder in options.folders for path in folder.glob("*.csv"))
    years = [
        series.rename(f"{path.stem} {year}")
        for path in files
        for year, series in fmb.read_volume(path).groupby(lambda day: day.year)
    ]
    costly = [number % options.every == 0 for number in range(len(years))]
    with ProcessPoolExecutor() as pool:
        totals = {
            name: sum(
                pool.map(partial(examine, model=model, settings=settings), years, costly), Counter()
            )
            for name, (model, settings) in CASES.items()
        }
    work = [
        "fit",
        *(f"{k} interval" for k in (*KINDS, "half-life")),
        *(f"{k} region" for k in REGIONS),
    ]
    endings = ("closed", "open", "refused")
    outcomes = [
        {"Closed / open / refused": what}
        | {
            name: " / ".join(str(counts[what, e]) for e in endings)
            for name, counts in totals.items()
        }
        for what in work
    ]
    faults = sum(counts[what, FAULT] for counts in totals.values() for what in work)
    keys = sorted({key for each in totals.values() for key in each if key[0] not in work})
    reasons = [
        {"Fits with": f"{kind}: " + (f"`{text}`" if kind == "warning" else f"“{text}…”")}
        | {name: counts[kind, text] for name, counts in totals.items()}
        for kind, text in keys
    ]
    heading = (
        f"{len(years)} stock-years from {len(files)} files, at the 95% level. Crashes: {faults}."
    )
    print(heading, markdown_table(outcomes), markdown_table(reasons), sep="\n\n")
    raise SystemExit(faults > 0)


if __name__ == "__main__":
    main()

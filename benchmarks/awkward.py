"""Runs every calendar year of every file through both presets, all kinds and all regions."""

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
from benchmarks.common import arguments, markdown_table, publish
from fmb_core.settings import KINDS

PRESETS = {"Calibrated": fmb.Settings(), "Paper": fmb.Settings.paper()}
REGIONS = ("slice", "profile")
FAULT = "faults"


def examine(series: pd.Series, settings: fmb.Settings) -> Counter[tuple[str, str]]:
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
            print(f"FAULT {series.name} {settings.estimator} {what}: {error!r}", flush=True)

    def fit() -> str:
        fits.append(fmb.fit(series, settings=settings))
        counts.update(("warning", warning.code) for warning in fits[0].warnings)
        return "closed"

    attempt("fit", fit)
    for fitted in fits:
        for kind in KINDS:
            for name in fitted.targets:
                attempt(f"{kind} interval", partial(_interval, fitted, name, kind))
        for kind in REGIONS:
            for pair in combinations(fitted.model.parameters, 2):
                attempt(f"{kind} region", partial(_region, fitted, pair, kind))
    return counts


def _first_words(message: str) -> str:
    words = message.split()
    return "Too few observations" if "needs at least" in message else " ".join(words[:5]).strip(",")


def _interval(fitted: fmb.Fit, name: str, kind: str) -> str:
    for method in ("gaussian", "fmb"):
        curve = fitted.curve(name, method=method, kind=kind)
        interval = curve.interval()
        if not np.isfinite([*curve.table().to_numpy().ravel(), curve.mean, interval.width]).all():
            raise ArithmeticError(f"NaN in the curve of {name}")
        if not interval.lower - 1e-9 * interval.width <= interval.estimate <= interval.upper:
            raise ArithmeticError(f"{interval} excludes its estimate")
    return "open" if interval.lower_open or interval.upper_open else "closed"


def _region(fitted: fmb.Fit, pair: tuple[str, str], kind: str) -> str:
    contour = fitted.region(*pair, kind=kind, level=0.95).contour(0.95)
    if not np.isfinite(contour.points).all():
        raise ArithmeticError(f"NaN in the region of {pair}")
    return "refused" if contour.empty else "open" if contour.open else "closed"


def main() -> None:
    """Run the survey, and fail if it found a fault."""
    parser = arguments(__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="folders of Date,Volume files")
    parser.add_argument("--every", type=int, default=1, help="take every n-th stock-year")
    options = parser.parse_args()
    files = sorted(path for folder in options.folders for path in folder.glob("*.csv"))
    years = [
        series.rename(f"{path.stem} {year}")
        for path in files
        for year, series in fmb.read_volume(path).groupby(lambda day: day.year)
    ][:: options.every]
    with ProcessPoolExecutor() as pool:
        totals = {
            name: sum(pool.map(partial(examine, settings=settings), years), Counter())
            for name, settings in PRESETS.items()
        }
    work = ["fit", *(f"{k} interval" for k in KINDS), *(f"{k} region" for k in REGIONS)]
    endings = {"closed": "Result", "open": "Result, open", "refused": "Refused", FAULT: "Faults"}
    outcomes = [
        {"Preset": name, "Computation": what}
        | {title: counts[what, ending] for ending, title in endings.items()}
        for name, counts in totals.items()
        for what in work
    ]
    keys = sorted({key for each in totals.values() for key in each if key[0] not in work})
    reasons = [
        {"Fits with": f"{kind}: " + (f"`{text}`" if kind == "warning" else f"“{text}…”")}
        | {name: counts[kind, text] for name, counts in totals.items()}
        for kind, text in keys
    ]
    heading = f"{len(years)} stock-years from {len(files)} files, at the 95% level."
    text = "\n\n".join([heading, markdown_table(outcomes), markdown_table(reasons)])
    publish("awkward-stocks.md", "awkward", text, write=options.write)
    raise SystemExit(any(row["Faults"] for row in outcomes))


if __name__ == "__main__":
    main()

"""Coverage of a period's own and of the long-run parameters, where no volume model is true.

One fit of a sample serves both questions and every method. A true value is tested by one
restricted fit. Whole curves are traced for a fifth of the samples, which give the widths and
show how often that test and the interval disagree.
"""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

import fmb_core as fmb
from benchmarks.common import Row, arguments, markdown_table, publish
from fmb_core.inference.stack import statistics_at
from fmb_core.models.catalogue import MODELS
from fmb_core.studies.batches import reseeded
from fmb_core.studies.populations import PROCESSES, period_parameters

STOCKS = ("MSFT", "AMZN", "NVDA", "SP500", "NASDAQ", "IBM", "AAPL", "GOOG")
# Tuning sees only ten simulated years. Each such history serves a share of the samples.
HISTORY, HISTORIES, SAMPLES_EACH, TRACED_EACH = 2520, 10, 100, 20
LEVEL = 0.95
# FMB's own statistics, referred to the normal and χ² distributions and not to replicates.
SCORE = "Score, not resampled"
METHODS = ("Gaussian", "FMB", "Tuned")
QUESTIONS = {"period": "This period", "long_run": "The long run"}


def design_of(population: str, model: fmb.Model) -> fmb.Design:
    """Return the replay of a built-in series, or one of the other populations."""
    if population in PROCESSES:
        return fmb.Design.population(population, model=model)
    return fmb.Design.replay(fmb.load_sample(population) / 1e6, model=model)


def tests(fits: dict[str, fmb.Fit], truth: pd.Series, traced: bool) -> Iterator[dict[str, Any]]:
    """Yield, for each set and method, the truth's p-value and the confidence below it."""
    fit = fits["FMB"]
    joint = {name: each.pvalue(truth) for name, each in fits.items()}
    joint["Gaussian"] = fit.pvalue(truth, method="gaussian")
    joint[SCORE] = fit.pvalue(truth, method="chi2")
    yield from ({"set": "joint", "method": name, "pvalue": p} for name, p in joint.items())
    targets, theta = list(fit.rescaled_targets.values()), fit.rescale(truth)
    for target, s in zip(targets, statistics_at([fit], [theta])[0, 1:], strict=True):
        value, gaussian = target.value(theta), fit.curve(target.name, method="gaussian")
        if np.isnan(s):
            curve = fit.curve(target.name)
            s = np.interp(value, curve.values, curve.statistic)
        below = {name: each.engine.s_reference(target).survival(s) for name, each in fits.items()}
        curves = {name: each.curve(target.name) for name, each in fits.items() if traced}
        curves |= {"Gaussian": gaussian} if traced else {}
        for name, cdf in (below | {"Gaussian": gaussian.cdf(value), SCORE: ndtr(-s)}).items():
            row = {"set": target.name, "method": name, "cdf": float(cdf)}
            row["pvalue"] = 2 * float(min(cdf, 1 - cdf))
            if name in curves:
                interval = curves[name].interval(LEVEL)
                row["open"] = interval.lower_open or interval.upper_open
                row["width"] = np.inf if row["open"] else interval.width
                row["curve_pvalue"] = float(curves[name].pvalue(value))
            yield row


def one_history(design: fmb.Design, number: int) -> pd.DataFrame:
    """Tune on one simulated history, and test both truths of new samples."""
    history = design.with_length(HISTORY).simulate(np.random.default_rng([1, number, 9]))
    calibration, rows = fmb.calibrate(history, design.model, seed=number), []
    long_run = pd.Series(design.parameters, design.model.parameters)
    for sample in range(SAMPLES_EACH):
        generator = np.random.default_rng([100 + number, sample])
        data, forecasts = design.simulate_with_forecasts(generator)
        settings = reseeded(fmb.Settings(), int(generator.integers(2**62)))
        try:
            fit = fmb.fit(data, design.model, settings)
            fits = {"FMB": fit, "Tuned": calibration.apply(fit)}
            truths = {"period": period_parameters(fit, forecasts), "long_run": long_run}
            rows += [
                {"history": number, "sample": sample, "question": question} | row
                for question, truth in truths.items()
                for row in tests(fits, truth, sample < TRACED_EACH)
            ]
        except fmb.FitError:
            continue
    return pd.DataFrame(rows)


def summarise(samples: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each population, question, set and method."""
    missed = samples["pvalue"] <= 1 - LEVEL + 1e-12
    marked = samples.assign(
        covered=~missed,
        low=missed & (samples["cdf"] > 0.5),
        high=missed & (samples["cdf"] < 0.5),
        open=samples["open"].astype(float),
    )
    return marked.groupby(["population", "question", "set", "method"], sort=False).agg(
        coverage=("covered", "mean"),
        too_low=("low", "mean"),
        too_high=("high", "mean"),
        width=("width", "median"),
        open=("open", "mean"),
        samples=("covered", "size"),
    )


def by_population(cells: pd.DataFrame, question: str, sets: dict[str, str]) -> list[Row]:
    """Return each population's coverages, and their means."""
    coverage = cells["coverage"].xs(question, level="question").unstack(["set", "method"])
    coverage = coverage.loc[cells.index.unique("population")]
    coverage.loc["Mean"] = coverage.mean()
    return [
        {"Population": str(name).replace("_", " ")}
        | {label: "/".join(f"{row[each, m]:.2f}" for m in METHODS) for each, label in sets.items()}
        for name, row in coverage.iterrows()
    ]


def tails(cells: pd.DataFrame, sets: dict[str, str]) -> list[Row]:
    """Return the mean misses of a period's own parameters on each side, and the median width."""
    own = cells.xs("period", level="question")
    means = own.groupby(["set", "method"]).mean()
    widths = own["width"].unstack("method")
    ratios = (widths["FMB"] / widths["Gaussian"]).groupby("set").median()
    return [
        {"Interval": label}
        | {
            f"{method} too {side}": f"{means.loc[(name, method), f'too_{side}']:.1%}"
            for method in METHODS[:2]
            for side in ("low", "high")
        }
        | {"Width ratio": f"{ratios[name]:.2f}"}
        for name, label in list(sets.items())[1:]
    ]


def gain(cells: pd.DataFrame, sets: dict[str, str]) -> list[Row]:
    """Return the mean coverage of the period's own parameters, as FMB's two parts are added."""
    means = cells["coverage"].xs("period", level="question").groupby(["method", "set"]).mean()
    return [
        {"Method": method} | {label: f"{means[method, name]:.3f}" for name, label in sets.items()}
        for method in ("Gaussian", SCORE, "FMB")
    ]


def report(samples: pd.DataFrame, model: fmb.Model, *, write: bool) -> None:
    """Print every cell, and then the manual's tables."""
    cells = summarise(samples)
    print(cells.round(3).to_string())
    traced = samples.dropna(subset="curve_pvalue").query("method != 'Gaussian'")
    differ = (traced["pvalue"] > 1 - LEVEL) != (traced["curve_pvalue"] > 1 - LEVEL)
    print(f"The test and the traced interval disagree in {differ.sum()} of {len(differ):,} cases.")
    symbols = {name: model.describe(name).symbol for name in model.parameters}
    sets = {"joint": "Joint", **symbols, "persistence": "Persistence"}
    tables = {question: by_population(cells, question, sets) for question in QUESTIONS}
    for name, rows in (tables | {"tails": tails(cells, sets), "gain": gain(cells, sets)}).items():
        publish("coverage.md", name, markdown_table(rows), write=write)


def tuned_to_real_history(stock: str) -> float:
    """Return how often tuning on a stock's real history covers a replayed period's persistence."""
    history = fmb.load_sample(stock)
    method = fmb.Method("Tuned", "persistence", calibration=fmb.calibrate(history))
    study = fmb.run_study(fmb.Design.replay(history, truth="period"), method, samples=1000)
    return float(study.coverage("Tuned", LEVEL))


def main() -> None:
    """Run the chosen populations."""
    parser = arguments(__doc__, [*STOCKS, *PROCESSES])
    parser.add_argument("--model", choices=("acd11", "logacd", "har"), default="acd11")
    parser.add_argument("--real-history", choices=STOCKS, help="tune on this stock's own history")
    options = parser.parse_args()
    if options.real_history:
        print(f"{tuned_to_real_history(options.real_history):.3f}")
        return
    if options.write and (options.model, options.only) != ("acd11", [*STOCKS, *PROCESSES]):
        parser.error("the manual's tables are of ACD(1,1), in every population")
    model, parts = MODELS[options.model], []
    with ProcessPoolExecutor() as pool:
        for name in options.only:
            work = partial(one_history, design_of(name, model))
            parts += [each.assign(population=name) for each in pool.map(work, range(HISTORIES))]
    report(pd.concat(parts, ignore_index=True), model, write=options.write)


if __name__ == "__main__":
    main()

"""Coverage on replays of real stocks, with and without calibration, for each volume model."""

from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

import fmb_core as fmb
from benchmarks.common import Row, arguments, markdown_table, publish

STOCKS = ("MSFT", "AMZN", "NVDA", "SP500", "NASDAQ", "IBM", "AAPL", "GOOG")
# The calibration sees only ten simulated years. Each such history serves a share of the samples.
HISTORY, HISTORIES, SAMPLES_EACH = 2520, 10, 100
VARIANTS = ("Gaussian", "FMB", "FMB with history")
TRUE_DESIGNS = (
    fmb.Design((0.03, 0.45, 0.35), fmb.Shocks("lognormal", 0.3), model=fmb.LogACD()),
    fmb.Design((0.03, 0.55, 0.38), fmb.Shocks("lognormal", 0.5), model=fmb.LogACD()),
    fmb.Design((0.2, 0.45, 0.2, 0.15), fmb.Shocks("lognormal", 0.3), model=fmb.HAR()),
    fmb.Design((0.1, 0.4, 0.3, 0.2), fmb.Shocks("lognormal", 0.5), model=fmb.HAR()),
)


def sets_of(model: fmb.Model) -> dict[str, str | None]:
    """Return the joint region and each target, by its name in a table."""
    symbols = {model.describe(name).symbol: name for name in model.parameters}
    return {"joint": None, **symbols, "persistence": "persistence"}


def methods(model: fmb.Model, calibration: fmb.Calibration | None) -> list[fmb.Method]:
    """Return every set by each variant."""
    found = []
    for label, parameter in sets_of(model).items():
        plain = fmb.Method(f"FMB/{label}", parameter)
        found += [replace(plain, label=f"Gaussian/{label}", test="gaussian"), plain]
        if calibration:
            found.append(replace(plain, label=f"FMB with history/{label}", calibration=calibration))
    return found


def tabulated(study: fmb.Study) -> pd.DataFrame:
    """Return a study's table by variant and set."""
    table = study.table().drop(columns="level")
    index = pd.MultiIndex.from_tuples([tuple(each.split("/")) for each in table.pop("method")])
    return table.set_index(index)


def _one_history(design: fmb.Design, number: int) -> fmb.Study:
    history = design.with_length(HISTORY).simulate(np.random.default_rng([1, number, 9]))
    calibration = fmb.calibrate(history, design.model, seed=number)
    chosen = methods(design.model, calibration)
    return fmb.run_study(design, chosen, samples=SAMPLES_EACH, seed=100 + number)


def honest_table(stock: str, model: fmb.Model, pool: Executor) -> pd.DataFrame:
    """Measure coverage in the population that made the calibrations' histories."""
    design = fmb.Design.replay(fmb.load_sample(stock) / 1e6, model=model)
    studies = list(pool.map(partial(_one_history, design), range(HISTORIES)))
    trials = tuple(trial for study in studies for trial in study.trials)
    return tabulated(replace(studies[0], trials=trials))


def by_stock(tables: dict[str, pd.DataFrame], model: fmb.Model) -> list[Row]:
    """Return a row a stock, with the three coverages of each set."""
    return [
        {"Replay of": stock}
        | {
            label: " / ".join(f"{table.loc[(v, label), 'coverage']:.2f}" for v in VARIANTS)
            for label in sets_of(model)
        }
        | {"Failed": table["failed"].max()}
        for stock, table in tables.items()
    ]


def averaged(tables: dict[str, pd.DataFrame], model: fmb.Model) -> list[Row]:
    """Return a row for each set and variant, with means over the stocks."""
    rows: list[Row] = []
    for label, parameter in sets_of(model).items():
        gaussian = np.array([t.loc[("Gaussian", label), "median_width"] for t in tables.values()])
        for variant in VARIANTS:
            cells = pd.DataFrame([table.loc[(variant, label)] for table in tables.values()])
            row = {"Set": label, "Method": variant, "Coverage": f"{cells['coverage'].mean():.3f}"}
            row["Lowest stock"] = f"{cells['coverage'].min():.2f}"
            if parameter:
                tails = (f"{cells[each].mean():.3f}" for each in ("too_low", "too_high"))
                row["Too low / high"] = " / ".join(tails)
                row["Width"] = f"{np.median(cells['median_width'] / gaussian):.2f}"
                row["Open"] = f"{cells['open'].mean():.3f}"
            rows.append(row)
    return rows


def where_true(pool: Executor) -> list[Row]:
    """Each newer model where it is true, 1,000 samples a design."""
    rows: list[Row] = []
    for design in TRUE_DESIGNS:
        study = fmb.run_study(design, methods(design.model, None), executor=pool)
        table = tabulated(study)
        cells = (
            f"{label} {table.loc[('FMB', label), 'coverage']:.3f} "
            f"({table.loc[('Gaussian', label), 'coverage']:.2f})"
            for label in sets_of(design.model)
        )
        rows.append(
            {
                "Model": design.model.name,
                "Truth; σ": f"{', '.join(map(str, design.parameters))}; {design.shocks.spread}",
                "FMB (Gaussian)": ", ".join(cells),
                "Failed": table["failed"].max(),
            }
        )
    return rows


def main() -> None:
    """Run the chosen parts."""
    models = {"acd": fmb.ACD(), "logacd": fmb.LogACD(), "har": fmb.HAR()}
    options = arguments(__doc__, ["true", *models]).parse_args()
    with ProcessPoolExecutor() as pool:
        for name in options.only:
            if name == "true":
                publish("models.md", name, markdown_table(where_true(pool)), write=options.write)
                continue
            model = models[name]
            tables = {stock: honest_table(stock, model, pool) for stock in STOCKS}
            means = markdown_table(averaged(tables, model))
            if name == "acd":
                publish("coverage.md", "replays", means, write=options.write)
                stocks = markdown_table(by_stock(tables, model))
                publish("coverage.md", "stocks", stocks, write=options.write)
            else:
                publish("models.md", name, means, write=options.write)


if __name__ == "__main__":
    main()

"""Regenerates the paper's tables and its Unilever figure, ours beside the printed values."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import fmb_core as fmb
from benchmarks.common import DOCS, Row, arguments, markdown_table, publish, seconds
from benchmarks.svg import curves_svg
from fmb_core.studies import published

MODELS = {"paper-acd10": "ACD(1,0)", "paper": "ACD(1,1)"}
SAMPLES = 1000
PRINTED_ONLY = ("admissible", "cpu")
BLOCK_ROW = "Wald, block bootstrap"
BLOCK_SAMPLES, BLOCK_REPLICATES = 200, 99
Loader = Callable[[str, int], pd.Series]


def volume(folder: Path | None, ticker: str, year: int) -> pd.Series:
    """Return a stock-year in millions of shares, from the folder or else from Yahoo."""
    if folder:
        return fmb.read_volume(folder / f"{ticker}.csv").loc[str(year)] / 1e6
    return fmb.download_volume(ticker).volume.loc[str(year)] / 1e6


def summary(load: Loader) -> str:
    """The table of summary statistics."""
    rows, gaps = [], []
    for (ticker, year), printed in published.summary().iterrows():
        ours = fmb.summary_statistics(load(ticker, year))
        gaps += list((ours[printed.index] - printed).abs().round(2))
        cells = {name: f"{ours[name]:.2f} ({value:.2f})" for name, value in printed.items()}
        titles = {name: name.replace("_", " ") for name in cells}
        rows.append({"Stock": f"{ticker} {year}"} | {titles[k]: v for k, v in cells.items()})
    print(markdown_table(rows))
    return (
        f"Of the {len(gaps)} summary statistics, {sum(gap <= 0.02 for gap in gaps)} are within "
        f"0.02 of the printed value, and the furthest is {max(gaps):.2f} away."
    )


def estimates(load: Loader) -> str:
    """The real-data table."""
    printed, rows, found = published.estimates(), [], []
    for (ticker, year, name), theirs in printed.iterrows():
        ours = fmb.fit(load(ticker, year), settings=fmb.Settings.paper()).summary().loc[name]
        found.append(ours)
        row = {"Stock": f"{ticker} {year}", "": "β₁" if name == "beta1" else "β₂"}
        row["Estimate"] = f"{ours['estimate']:.3f} ({theirs['estimate']:.3f})"
        for method, title in (("gaussian", "Gaussian slice"), ("fmb", "FMB slice")):
            ends = [
                f"{x[f'{method}_lower']:.3f} to {x[f'{method}_upper']:.3f}" for x in (ours, theirs)
            ]
            row[title] = f"{ends[0]} ({ends[1]})"
        rows.append(row)
    table = pd.DataFrame(found, printed.index)
    error = (table["estimate"] - printed["estimate"]).abs()

    def ratio(method: str) -> float:
        widths = [each[f"{method}_upper"] - each[f"{method}_lower"] for each in (table, printed)]
        return float((widths[0] / widths[1]).median())

    print(markdown_table(rows))
    return (
        f"The largest error of an estimate is {error.max():.3f} and the median is "
        f"{error.median():.3f}. The FMB slice is wider than the Gaussian one in "
        f"{(table['width_ratio'] > 1).sum()} of {len(table)} cases. At the median, our Gaussian "
        f"slices are {ratio('gaussian'):.2f} times as wide as printed and our FMB slices "
        f"{ratio('fmb'):.2f} times."
    )


def coverage(_: Loader) -> str:
    """Print the paper's coverage tables in full, and return a row for each model and length."""
    overview: list[Row] = []
    with ProcessPoolExecutor() as pool:
        for (design, model), length in product(MODELS.items(), (150, 250, 500)):
            rows: dict[str, dict[str, object]] = {}
            gaps = []
            run = partial(
                fmb.run_study,
                fmb.DESIGNS[design].with_length(length),
                levels=published.LEVELS,
                executor=pool,
            )
            for bandwidth in (3, 5):
                settings = fmb.Settings.paper(bandwidth=bandwidth)
                methods = [
                    published.table_method(r, settings) for r in published.ROWS if r != BLOCK_ROW
                ]
                methods.append(
                    fmb.Method("Default preset", settings=fmb.Settings(bandwidth=bandwidth))
                )
                tables = [run(methods, samples=SAMPLES).table()]
                if (length, bandwidth) == (250, 3):
                    few = settings.replace(replicates=BLOCK_REPLICATES)
                    tables.append(
                        run([published.table_method(BLOCK_ROW, few)], samples=BLOCK_SAMPLES).table()
                    )
                for cell in pd.concat(tables).itertuples():
                    theirs = published.coverage(design, length, bandwidth, cell.method, cell.level)
                    row = rows.setdefault(cell.method, {"Method": cell.method})
                    text = f"{cell.coverage:.2f}" + ("" if theirs is None else f" ({theirs:.2f})")
                    row[f"B = {bandwidth}, {cell.level:.0%}"] = text
                    if cell.level == published.LEVELS[-1]:
                        row[f"Failed at B = {bandwidth}"] = cell.failed
                    if theirs is not None and cell.method.startswith("FMB"):
                        gaps.append(abs(cell.coverage - theirs))
            print(f"\n{model}, T = {length}\n{markdown_table(rows.values())}", flush=True)
            shown = ("FMB", "Wald against χ²", "Default preset")
            overview.append(
                {"Model, T": f"{model}, {length}"}
                | {name: rows[name]["B = 3, 95%"] for name in shown}
                | {f"Of {len(gaps)} cells, over 0.06 off": sum(gap > 0.06 for gap in gaps)}
                | {"Largest gap": f"{max(gaps):.2f}"}
            )
    return markdown_table(overview)


def admissible(_: Loader) -> str:
    """Coverage in the cell furthest from the paper, split by where the estimate falls."""
    settings, design = fmb.Settings.paper(), fmb.DESIGNS["paper"]
    rows = [row for row in published.ROWS if row != BLOCK_ROW]
    methods = [published.table_method(row, settings) for row in rows]
    methods += [fmb.Method(name, name, "gaussian", settings) for name in design.model.parameters]
    with ProcessPoolExecutor() as pool:
        study = fmb.run_study(design, methods, samples=SAMPLES, executor=pool)
    theta = np.column_stack([study.samples(n, 0.95)["estimate"] for n in design.model.parameters])
    inside = design.model.admissible(theta)
    outside = ~inside & np.isfinite(theta[:, 0])
    covered = {row: study.samples(row, 0.95)["result"] == "covered" for row in rows}
    return markdown_table(
        {
            "Method": row,
            f"Admissible estimate ({inside.sum()} samples)": f"{hit[inside].mean():.2f}",
            f"Inadmissible estimate ({outside.sum()})": f"{hit[outside].mean():.2f}",
            "Printed": published.coverage("paper", 250, 3, row, 0.95),
        }
        for row, hit in covered.items()
    )


def cpu(_: Loader) -> str:
    """The CPU table, at 2,500 replicates. Its rival refits by tilting, which is slow."""
    return markdown_table(_cpu_row(*cell) for cell in published.CPU_SECONDS)


def _cpu_row(name: str, length: int, bandwidth: int) -> Row:
    design = fmb.DESIGNS[name].with_length(length)
    truth = dict(zip(design.model.parameters, design.parameters, strict=True))
    fit = partial(fmb.fit, design.simulate(), design.model, fmb.Settings.paper(bandwidth=bandwidth))
    fresh = [fit() for _ in range(201)]
    estimating = seconds(fit, 100)
    # The machine's speed drifts, so FMB is timed on both sides of the long run.
    before = seconds(lambda: fresh.pop().pvalue(truth), 100)
    slow = seconds(lambda: fmb.block_bootstrap(fresh.pop()).pvalue(truth))
    fast = (before + seconds(lambda: fresh.pop().pvalue(truth), 100)) / 2
    their_fast, their_slow = published.CPU_SECONDS[name, length, bandwidth]
    return {
        "Model, T, B": f"{MODELS[name]}, {length}, {bandwidth}",
        "First fit (ms)": f"{1e3 * estimating:.1f}",
        "FMB (ms)": f"{1e3 * fast:.1f}",
        "Block bootstrap (s)": f"{slow:.1f}",
        "Ratio": f"{slow / fast:,.0f}",
        "Ratio with the first fit": f"{(slow + estimating) / (fast + estimating):,.0f}",
        "Printed ratio": f"{their_slow / their_fast:,.0f}",
    }


def unilever(load: Loader, *, write: bool) -> str:
    """The confidence curve for β₁ of Unilever in 2005."""
    series = load("UL", 2005)
    paper = fmb.fit(series, settings=fmb.Settings.paper(kind="integrated"))
    held = fmb.fit(series, settings=paper.settings.replace(covariance_at="estimate"))
    curves = {
        "FMB, integrated": paper.curve("beta1"),
        "Gaussian": paper.curve("beta1", method="gaussian"),
        "FMB, integrated, Ω at the estimate": held.curve("beta1"),
        "FMB, default preset": fmb.fit(series).curve("beta1"),
    }
    if write:
        picture = curves_svg(curves, (-0.4, 1.1), "β₁ of Unilever in 2005")
        (DOCS / "images" / "unilever-2005.svg").write_text(picture, "utf-8")
    printed = {
        "FMB, integrated": published.UNILEVER_INTERVALS["fmb"],
        "Gaussian": published.UNILEVER_INTERVALS["gaussian"],
    }
    rows = []
    for name, curve in curves.items():
        interval = curve.interval()
        mark = " (open)" if interval.lower_open or interval.upper_open else ""
        row = {
            "Curve": name,
            "Our 95% interval": f"{interval.lower:.2f} to {interval.upper:.2f}{mark}",
        }
        rows.append(row | {"Printed": " to ".join(map(str, printed.get(name, ())))})
    return markdown_table(rows)


def main() -> None:
    """Run the chosen parts."""
    parser = arguments(
        __doc__, ("summary", "estimates", "unilever", "coverage", "admissible", "cpu")
    )
    parser.add_argument("--data", type=Path, help="folder with BAC.csv and so on; default: Yahoo")
    options = parser.parse_args()
    parts: dict[str, Callable[[Loader], str]] = {
        part.__name__: part for part in (summary, estimates, coverage, admissible, cpu)
    }
    parts["unilever"] = partial(unilever, write=options.write)
    for name in options.only:
        try:
            text = parts[name](partial(volume, options.data))
            publish("paper.md", name, text, write=options.write and name not in PRINTED_ONLY)
        except fmb.DataError as error:
            raise SystemExit(f"{error} Or pass --data with a folder of the five stocks.") from None


if __name__ == "__main__":
    main()

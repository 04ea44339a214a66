"""Simulates the coverage of the calibrated preset, of each refinement, and of differences."""

from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

import fmb_core as fmb
from benchmarks.common import Row, arguments, markdown_table, publish, verdict

DESIGNS = ("paper", "typical", "persistent", "noisy")
TARGETS = {"omega": "ω", "beta1": "β₁", "beta2": "β₂", "persistence": "β₁ + β₂"}
REFINEMENTS: dict[str, dict[str, object]] = {
    "none": {},
    "flat-top kernel": {"flat_top": True},
    "prewhitening": {"prewhiten": True},
    "a bandwidth for each moment": {"moment_bandwidths": "auto"},
    "data-driven bandwidth": {"bandwidth": "auto"},
    "truncated smoother": {"kernel": "truncated"},
    "Bartlett smoother": {"kernel": "bartlett"},
    "Parzen smoother": {"kernel": "parzen"},
    "Ω held at the estimate": {"covariance_at": "estimate"},
}


def study(design: str, methods: list[fmb.Method], samples: int, pool: Executor) -> pd.DataFrame:
    """Return the table of one study at 95%, by method."""
    result = fmb.run_study(fmb.DESIGNS[design], methods, samples=samples, executor=pool)
    return result.table().set_index("method")


def cell(row: pd.Series) -> str:
    """Write a coverage, with the number of failed fits if there were any."""
    return f"{row['coverage']:.3f}" + (f" ({row['failed']:.0f} failed)" if row["failed"] else "")


def calibrated(pool: Executor) -> list[Row]:
    """The default preset and the Gaussian, 2,000 samples a design."""
    sets: dict[str | None, str] = {None: "joint region"}
    sets.update(TARGETS.items())
    methods = [
        fmb.Method(f"{label} {test}", parameter, test)
        for parameter, label in sets.items()
        for test in ("fmb", "gaussian")
    ]
    rows: list[Row] = []
    for design in DESIGNS:
        table = study(design, methods, 2000, pool)
        for parameter, label in sets.items():
            ours, gaussian = table.loc[f"{label} fmb"], table.loc[f"{label} gaussian"]
            row = {"Design": design, "Set": label, "FMB": cell(ours), "Gaussian": cell(gaussian)}
            if parameter:
                row["FMB too low / high"] = f"{ours['too_low']:.3f} / {ours['too_high']:.3f}"
                row["FMB open"] = f"{ours['open']:.3f}"
                row["Width ratio"] = f"{ours['median_width'] / gaussian['median_width']:.2f}"
            low, high = (0.92, 0.98) if parameter else (0.93, 0.97)
            rows.append(row | {"Target": verdict(low <= ours["coverage"] <= high)})
    return rows


def refinements(pool: Executor) -> list[Row]:
    """Each option on its own, on top of each preset, 1,000 samples a design."""
    methods = []
    for name, changes in REFINEMENTS.items():
        default, paper = fmb.Settings().replace(**changes), fmb.Settings.paper(**changes)
        methods.append(fmb.Method(f"{name}: calibrated joint", settings=default))
        methods.append(fmb.Method(f"{name}: calibrated β₁", "beta1", settings=default))
        methods.append(fmb.Method(f"{name}: paper joint", settings=paper))
    tables = {design: study(design, methods, 1000, pool) for design in ("paper", "persistent")}
    return [
        {"Design": design, "Change": name}
        | {
            column[0].upper() + column[1:]: cell(table.loc[f"{name}: {column}"])
            for column in ("calibrated joint", "calibrated β₁", "paper joint")
        }
        for design, table in tables.items()
        for name in REFINEMENTS
    ]


def kinds(pool: Executor) -> list[Row]:
    """Each kind of interval for β₁, 300 samples a design."""
    paper = fmb.Settings.paper()
    methods = [
        fmb.Method("slice, calibrated", "beta1", kind="slice"),
        fmb.Method("slice, calibrated, Gaussian", "beta1", "gaussian", kind="slice"),
        fmb.Method("slice, paper preset", "beta1", settings=paper),
        fmb.Method("profile, calibrated", "beta1", kind="profile"),
        fmb.Method("integrated, calibrated", "beta1", kind="integrated"),
        fmb.Method("concentrated, paper preset", "beta1", settings=paper, kind="concentrated"),
    ]
    tables = {design: study(design, methods, 300, pool) for design in ("paper", "typical")}
    return [
        {"Interval for β₁": method.label}
        | {f"{design} design": cell(table.loc[method.label]) for design, table in tables.items()}
        for method in methods
    ]


def _difference_pvalues(designs: tuple[str, str], number: int) -> list[float]:
    generator = np.random.default_rng([0, number])
    before, after = (fmb.DESIGNS[name] for name in designs)
    try:
        first, second = (fmb.fit(design.simulate(generator)) for design in (before, after))
        return [
            fmb.difference(first, second, name, independent=True).pvalue(
                after.truth[name] - before.truth[name]
            )
            for name in TARGETS
        ]
    except fmb.FitError:
        return [np.nan] * len(TARGETS)


def differences(pool: Executor) -> list[Row]:
    """The FMB interval for a change between two independent years, 1,000 pairs a row."""
    rows: list[Row] = []
    for designs in (("typical", "typical"), ("typical", "persistent"), ("paper", "noisy")):
        work = partial(_difference_pvalues, designs)
        pvalues = np.array(list(pool.map(work, range(1000), chunksize=20)))
        coverage = np.mean(pvalues > 0.05, axis=0)
        rows.append(
            {"Before, after": ", ".join(designs)}
            | {label: f"{each:.3f}" for label, each in zip(TARGETS.values(), coverage, strict=True)}
            | {"Failed": np.isnan(pvalues[:, 0]).sum(), "Target": verdict(coverage.min() >= 0.92)}
        )
    return rows


def main() -> None:
    """Run the chosen parts."""
    parts = {part.__name__: part for part in (calibrated, differences, refinements, kinds)}
    options = arguments(__doc__, parts).parse_args()
    with ProcessPoolExecutor() as pool:
        for name in options.only:
            publish("coverage.md", name, markdown_table(parts[name](pool)), write=options.write)


if __name__ == "__main__":
    main()

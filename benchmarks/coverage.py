"""Simulates the coverage of the default preset, of each refinement, and of differences."""

import re
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

import fmb_core as fmb
from benchmarks.common import Row, arguments, markdown_table, publish
from fmb_core.settings import METHODS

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
    """Write a coverage. A failed fit counts as a miss."""
    return f"{row['coverage']:.2f}"


def default(pool: Executor) -> list[Row]:
    """The default preset and the Gaussian, 2,000 samples a design."""
    sets: dict[str | None, str] = {None: "Joint"}
    sets.update(TARGETS.items())
    methods = [
        fmb.Method(f"{label} {test}", parameter, test)
        for parameter, label in sets.items()
        for test in METHODS
    ]
    rows: list[Row] = []
    details: list[Row] = []
    for design in DESIGNS:
        table = study(design, methods, 2000, pool)
        for parameter, label in sets.items():
            ours, gaussian = table.loc[f"{label} fmb"], table.loc[f"{label} gaussian"]
            row = {"Design": design, "Set": label, "FMB": cell(ours), "Gaussian": cell(gaussian)}
            if parameter:
                row["FMB too low / high"] = f"{ours['too_low']:.3f} / {ours['too_high']:.3f}"
                row["FMB open"] = f"{ours['open']:.3f}"
                row["Width ratio"] = f"{ours['median_width'] / gaussian['median_width']:.2f}"
            details.append(row)
        both = {
            k: [table.loc[f"{k} {m}", "coverage"] for m in METHODS[::-1]] for k in sets.values()
        }
        rows.append({"Design": design} | {k: "{:.2f}/{:.2f}".format(*v) for k, v in both.items()})
    print(markdown_table(details))
    return rows


def refinements(pool: Executor) -> list[Row]:
    """Each option on its own, on top of each preset, 1,000 samples a design."""
    changes: dict[str, dict[str, object]] = {**REFINEMENTS, "no guard": {"guard": False}}
    ours = _one_at_a_time(fmb.Settings(), changes, {"Joint": None, "β₁": "beta1"}, pool)
    papers = _one_at_a_time(fmb.Settings.paper(), REFINEMENTS, {"Paper preset, joint": None}, pool)
    return [{**first, **second} for first, second in zip(ours, [*papers, {}], strict=True)]


def _one_at_a_time(
    preset: fmb.Settings,
    changes: dict[str, dict[str, object]],
    sets: dict[str, str | None],
    pool: Executor,
) -> list[Row]:
    methods = [
        fmb.Method(f"{name}: {label}", parameter, settings=preset.replace(**change))
        for name, change in changes.items()
        for label, parameter in sets.items()
    ]
    tables = {design: study(design, methods, 1000, pool) for design in ("paper", "persistent")}
    return [
        {"Change": name}
        | {
            label: "/".join(cell(table.loc[f"{name}: {label}"]) for table in tables.values())
            for label in sets
        }
        for name in changes
    ]


def _mean_outcome(name: str, number: int) -> list[bool]:
    design, settings = fmb.DESIGNS[name], fmb.Settings(seed=number)
    data, truth = design.simulate(number), design.truth["omega"] / (1 - design.truth["persistence"])
    plain = advised = fmb.fit(data, fmb.Mean(), settings)
    remedies = [each.remedy for each in plain.warnings if each.code == "long_dependence"]
    if bandwidth := re.search(r"bandwidth of (\d+)", "".join(remedies)):
        advised = fmb.fit(data, fmb.Mean(), settings.replace(bandwidth=float(bandwidth[1])))
    prewhitened = fmb.fit(data, fmb.Mean(), settings.replace(prewhiten=True))
    covered = [each.pvalue({"mean": truth}) > 0.05 for each in (plain, advised, prewhitened)]
    return [bool(remedies), *covered, "long_dependence" in (each.code for each in advised.warnings)]


def mean(pool: Executor) -> list[Row]:
    """The interval for the mean of persistent volume, and the warning's remedy, 1,000 samples."""
    columns = ("Warned", "Default", "Advised bandwidth", "Prewhitened", "Still warned after advice")
    rows: list[Row] = []
    for name in ("typical", "persistent"):
        shares = np.mean(list(pool.map(partial(_mean_outcome, name), range(1000), chunksize=50)), 0)
        rows.append(
            {"Design": name} | {k: f"{v:.2f}" for k, v in zip(columns, shares, strict=True)}
        )
    return rows


def kinds(pool: Executor) -> list[Row]:
    """Each kind of interval for β₁, 300 samples a design."""
    paper = fmb.Settings.paper()
    methods = [
        fmb.Method("slice", "beta1", kind="slice"),
        fmb.Method("slice, Gaussian", "beta1", "gaussian", kind="slice"),
        fmb.Method("slice, paper preset", "beta1", settings=paper),
        fmb.Method("profile", "beta1", kind="profile"),
        fmb.Method("integrated", "beta1", kind="integrated"),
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
            | {"Failed": np.isnan(pvalues[:, 0]).sum()}
        )
    return rows


def main() -> None:
    """Run the chosen parts."""
    parts = {part.__name__: part for part in (default, differences, refinements, kinds, mean)}
    options = arguments(__doc__, parts).parse_args()
    with ProcessPoolExecutor() as pool:
        for name in options.only:
            write = options.write and name not in ("differences", "refinements")
            publish("coverage.md", name, markdown_table(parts[name](pool)), write=write)


if __name__ == "__main__":
    main()

"""Finds the paper's printed coverage for an experiment, to show beside ours."""

from fmb_core.settings import Settings
from fmb_core.studies import published
from fmb_core.studies.designs import DESIGNS, Design
from fmb_core.studies.trial import Method


def paper_design(design: Design) -> str | None:
    """Return the name of the paper's design that this process is, if it is one."""
    names = ("paper", "paper-acd10")
    return next((n for n in names if DESIGNS[n].with_length(design.length) == design), None)


def published_coverage(design: Design, method: Method, level: float) -> float | None:
    """Return the paper's figure for exactly this experiment, if it prints one."""
    name, settings = paper_design(design), method.settings
    # The guard and the sandwich have no effect on the paper's estimator.
    harmless = {"bandwidth", "replicates", "seed", "kind", "approximation", "guard", "sandwich"}
    if name is None or method.parameter or set(settings.differences(Settings.paper())) - harmless:
        return None
    approximation = method.approximation or settings.approximation
    uses_it = approximation != "exact" and method.test in ("fmb", "chi2")
    rows = {cell: row for row, cell in published.ROWS.items()}
    row = rows.get((method.test, approximation if uses_it else None))
    if row is None or not isinstance(settings.bandwidth, float):
        return None
    return published.coverage(name, design.length, settings.bandwidth, row, level)

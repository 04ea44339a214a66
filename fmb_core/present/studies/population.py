"""The population that a study draws from, and its truth, in words."""

import pandas as pd

from fmb_core.present.text import words
from fmb_core.studies.designs import Design, Origin, Population

# The populations in which no model is true.
PROCESSES = {
    "long_memory": "volume whose dependence fades very slowly",
    "two_regimes": "volume that switches between two levels about twice a year",
    "level_shifts": "typical volume whose level jumps about once in two years",
}


def population_facts(design: Design) -> dict[str, str]:
    """Name the population and the truth, and whatever was done to the series behind them."""
    steps = design.origin.known.steps if design.origin else ()
    return {
        "population": f"{_population(design)}; T = {design.length:,} observations",
        "truth": _truth(design),
        "steps": ", ".join(step.label for step in steps),
        "remark": " ".join(step.remark for step in steps),
    }


def _population(design: Design) -> str:
    if isinstance(design, Population):
        if design.name != "replay":
            return PROCESSES.get(design.name, design.name.replace("_", " "))
        return f"a replay of {_series(design.origin)}, with the slow swings that the model misses"
    shocks = design.shocks
    if shocks.family == "residuals":
        fitted = f", fitted to {_series(design.origin)}" if design.origin else ""
        return (
            f"the idealised case, an exactly true {design.model.name} with its residuals as "
            f"shocks{fitted}"
        )
    kinds = {
        "exponential": "exponential shocks",
        "lognormal": f"lognormal shocks (σ = {shocks.spread:g})",
        "gamma": f"gamma shocks (standard deviation {shocks.spread:g})",
    }
    return f"{design.model.name} with {kinds[shocks.family]}"


def _series(origin: Origin | None) -> str:
    if origin is None:
        return "a series"
    name = words.shortened(origin.known.name, 40) or "a series"
    if not isinstance(origin.ends, pd.DatetimeIndex):
        return name
    return f"{name}, {words.day(origin.ends[0])} to {words.day(origin.ends[1])}"


def _truth(design: Design) -> str:
    model = design.model
    if design.question == "period":
        return f"the {model.name} that fits each sample's period best"
    values = ", ".join(
        f"{model.describe(name).symbol} = {value:.3g}".replace("= -", "= −")
        for name, value in zip(model.parameters, design.parameters, strict=True)
    )
    if isinstance(design, Population):
        return f"the {model.name} that fits the long run best, {values}"
    return values

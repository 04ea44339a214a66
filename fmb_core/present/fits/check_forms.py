"""The check of coverage, in words."""

import math

from fmb_core.inference.curves.interval import Side
from fmb_core.present.forms import LEVEL, Forms
from fmb_core.present.text import words
from fmb_core.studies.live_check import CoverageCheck, Rates

# The length that is simulated for a year of trading days.
YEAR = 250
# A difference counts from this many standard errors of the simulation.
ERRORS = 2
# A smaller share of failed fits does not show in a whole per cent.
NOTABLE_FAILURES = 0.005


def headline(
    check: CoverageCheck, parameter: str, level: float = LEVEL, side: Side = "two-sided"
) -> str:
    """Say how often each method covered one parameter, and whether that is often enough."""
    rates = check.rates(parameter, level, side)
    quantity = check.model.describe(parameter)
    name = words.named(quantity) if quantity.unit == "observations" else quantity.symbol
    what = "interval" if side == "two-sided" else f"{side} bound"
    if check.kind == "slice":
        what = "slice" if side == "two-sided" else f"{what} from a slice"
    tuned = check.truth == "long_run"
    truth = "the long-run value" if tuned else "the truth"
    sentences = [
        f"In {_simulated(check)}, {'tuned ' if tuned else ''}FMB's {words.percent(level)} {what} "
        f"for {name} covered {truth} {_share(rates.fmb, level)} of the time, and the Gaussian's "
        f"{_share(rates.gaussian, level)}.",
        verdict(rates, level),
    ]
    if rates.failed >= NOTABLE_FAILURES * rates.samples:
        sentences.append(f"FMB gave no interval in {rates.failed:,}, which count as misses.")
    if tuned:
        sentences.append("The tuning comes from such replays, so this flatters it.")
    return " ".join(filter(None, sentences))


def verdict(rates: Rates, level: float) -> str:
    """Say which methods fall short of the level, and whether FMB does any better."""
    margin = ERRORS * math.sqrt(level * (1 - level) / rates.samples)
    fmb_short = rates.fmb < level - margin
    gaussian_short = rates.gaussian < level - margin
    stated = words.percent(level)
    if fmb_short and gaussian_short:
        if rates.fmb - rates.gaussian > ERRORS * rates.error:
            return f"Both fall short of {stated}, FMB by less."
        if rates.fmb > rates.gaussian:
            return f"Both fall short of {stated}, and FMB is not clearly better."
        return f"Both fall short of {stated}, and FMB does no better."
    if fmb_short:
        return f"FMB falls short of {stated} here."
    if rates.fmb > level + margin and rates.fmb > rates.gaussian:
        excess = "FMB covers more often than it claims"
        return f"The Gaussian falls short, and {excess}." if gaussian_short else f"{excess}."
    if gaussian_short:
        return f"The Gaussian falls short of {stated}."
    return "Neither clearly falls short."


def _simulated(check: CoverageCheck) -> str:
    origin = check.study.design.origin
    unit = words.time_unit(origin.latest) if origin else "observations"
    periods = f"periods of {check.length:,} {unit}"
    if (check.length, unit) == (YEAR, "days"):
        periods = "years"
    owner = f"{words.shortened(check.name, 40)}'s" if check.name else "this series'"
    return f"{check.samples:,} simulated {periods} like {owner}"


def _share(share: float, level: float) -> str:
    # Near 100%, a whole per cent would hide half of the misses that the level allows.
    return f"{share:.1%}" if level > 0.97 else f"{share:.0%}"


FORMS = (Forms(CoverageCheck, "a check of coverage", sentences={"headline": headline}),)

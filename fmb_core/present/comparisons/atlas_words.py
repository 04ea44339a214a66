"""The Atlas in words: its headline, the hover of each cell, and its small print."""

import math
from typing import Any

import numpy as np
import pandas as pd

from fmb_core.analysis.common_scale import depends_on_units
from fmb_core.analysis.survey_results import FALSE_DISCOVERY_RATE, Survey
from fmb_core.present.comparisons.atlas_colours import USUAL_ALPHA, Colouring
from fmb_core.present.text import words
from fmb_core.present.text.extremes import Entry, Headline, caveat, extremes, mark


def headline(colouring: Colouring) -> Headline:
    """Say where the colour is at its extremes, or which changes are more than chance."""
    cells, name = colouring.cells, colouring.name
    if colouring.form == "change":
        return _about_changes(cells, name)
    fitted = cells[cells["estimate"].notna()]
    if fitted.empty:
        return Headline(f"No period could be fitted. {_commonest_problem(cells)}".strip())
    if colouring.form == "estimate":
        subject = name.capitalize() if colouring.unit else name
        return extremes(subject, _entries(fitted, colouring.unit))
    closed = fitted[np.isfinite(fitted["value" if colouring.form == "ratio" else "size"])]
    left_out = ""
    if len(closed) < len(fitted):
        amount = words.count(len(fitted) - len(closed), "cell")
        left_out = f" That leaves out {amount} with an open end."
    if colouring.form == "width":
        subject = f"{words.percent(colouring.level)} interval for {name}"
        if closed.empty:
            return Headline(f"Every {subject} has an open end.")
        entries = _entries(closed, colouring.unit)
        return extremes(f"The {subject}", entries, ("widest", "narrowest")).framed(after=left_out)
    if closed.empty:
        return Headline("In every cell one of the two intervals has an open end.")
    typical = (
        f"FMB's interval for {name} is typically {closed['size'].median():.2f} times as wide as "
        "the Gaussian's. "
    )
    return extremes("The ratio", _entries(closed, "", digits=3)).framed(typical, left_out)


def hovers(colouring: Colouring) -> list[list[str]]:
    """Return the sentences about each cell."""
    describe = _about_a_change if colouring.form == "change" else _about_a_fit
    found = []
    # Plain lists, since pandas takes longer to hand over a row than this takes to describe it.
    columns = {name: column.tolist() for name, column in colouring.cells.items()}
    for values in zip(*columns.values(), strict=True):
        cell = dict(zip(columns, values, strict=True))
        lines = [cell["problem"]] if cell["problem"] else describe(cell, colouring)
        if cell["warnings"]:
            lines.append(f"Warning: {cell['warnings']}.")
        found.append(lines)
    return found


def small_print(survey: Survey, parameter: str, form: str) -> str:
    """Say what a reader must know to read this colouring of this parameter."""
    model, notes = survey.model, []
    if form == "change":
        notes.append(
            f"An arrow marks p < {USUAL_ALPHA} against the period before, which a test of those "
            "two alone would call a change. Among so many tests some pass by chance, so one stands "
            "out only if it also passes the Benjamini–Yekutieli procedure, at a false discovery "
            f"rate of {words.percent(FALSE_DISCOVERY_RATE)}. The median leaves out the indices, "
            "counts each stock once, and has a rate of its own. A change that does not stand out "
            "may still be real, and longer periods can find smaller ones."
        )
    if form == "ratio":
        notes.append("Narrower is not better: a narrow interval may miss more often than it says.")
    if form == "ratio" and parameter in model.transformed_targets:
        notes.append(
            "A half-life soars as the persistence nears 1, so a small difference between the "
            "methods there makes an extreme ratio. The persistence compares them more fairly."
        )
    if form == "ratio" and survey.settings.kind == "slice":
        notes.append(
            "Much of a slice's width ratio is degrees of freedom, not the bootstrap: FMB's slice "
            "is cut with one for each moment, and the Gaussian's with one in all."
        )
    if depends_on_units(model, parameter):
        notes.append(
            f"So that stocks compare, {model.describe(parameter).symbol} is given for volume "
            "divided by the stock's average over all years. A single fit gives it in the stock's "
            "own units."
        )
    return " ".join(notes)


def pair_of_ends(cell: dict[Any, Any], method: str) -> str:
    """Write a cell's interval by "fmb" or "gaussian", to the digits that FMB's deserves."""
    lower, upper = cell[f"{method}_lower"], cell[f"{method}_upper"]
    # However wide its interval, a weight such as 0.63 keeps its two decimals.
    scale = min(max(abs(cell["estimate"]), 0.5), cell["fmb_upper"] - cell["fmb_lower"])
    texts = [words.number(end, scale or 0.5, 3) for end in (lower, upper)]
    if method == "fmb" and cell["lower_open"]:
        texts[0] += " (open)"
    if method == "fmb" and cell["upper_open"] and upper < math.inf:
        texts[1] += " (open)"
    return " to ".join(texts)


def _about_a_fit(cell: dict[Any, Any], colouring: Colouring) -> list[str]:
    level, days = words.percent(colouring.level), f"{cell['observations']:,} {colouring.steps}"
    if cell["is_partial"]:
        days = f"only {days}, {words.day(cell['first_day'])} to {words.day(cell['last_day'])}"
    return [
        f"{colouring.title} is {words.number(cell['estimate'], digits=3)}, from {days}.",
        f"The {level} FMB interval is {pair_of_ends(cell, 'fmb')}.",
        f"The {level} Gaussian interval is {pair_of_ends(cell, 'gaussian')}.",
    ]


def _about_a_change(cell: dict[Any, Any], colouring: Colouring) -> list[str]:
    text = f"Since {cell['before']} the estimate {'rose' if cell['rose'] else 'fell'}"
    if math.isfinite(cell["change"]):
        change = f"{cell['change']:+.2g}".replace("-", "−")
        text = f"Since {cell['before']} the estimate changed by {change}"
    if cell["is_median"]:
        text += (
            f" at the median of {len(cell['stocks'])} stocks, with a "
            f"{words.percent(colouring.level)} interval of {words.number(cell['lower'])} to "
            f"{words.number(cell['upper'])}"
        )
    lines = [f"{text} (p {words.pvalue(cell['pvalue'])})."]
    if cell["discovered"]:
        lines.append("That stands out from chance.")
    elif cell["pvalue"] < USUAL_ALPHA:
        lines.append("Among so many tests that may be chance.")
    if cell["is_partial"]:
        lines.append("The data fill only a part of one period.")
    return lines


def _about_changes(cells: pd.DataFrame, name: str) -> Headline:
    """Say how many changes stand out, and which is the strongest."""
    tested = cells.dropna(subset="pvalue")
    if tested.empty:
        reason = _commonest_problem(cells) or "No stock has data in two periods running."
        return Headline(f"No change could be tested. {reason}")
    standing, tests = tested[tested["discovered"]], words.count(len(tested), "change")
    if standing.empty:
        claim = (
            f"The data cannot tell where {name} really changed: of {tests} tested, none stands "
            "out from chance."
        )
    else:
        verb = "stands" if len(standing) == 1 else "stand"
        claim = f"Of {tests} in {name}, {len(standing)} {verb} out from chance"
        if medians := int(standing["is_median"].sum()):
            claim += f", {medians} in the median across stocks"
        claim += "."
    candidates = tested if standing.empty else standing
    best = candidates.loc[candidates["pvalue"].idxmin()]
    whose = "the median's" if best["is_median"] else f"{best['stock']}'s"
    strongest = (
        f"The strongest is {whose} {'rise' if best['rose'] else 'fall'} in {best['after']} "
        f"(p {words.pvalue(best['pvalue'])}{mark(best['warnings'])})."
    )
    return Headline(f"{claim} {strongest}", caveat(best["stock"], best["warnings"]))


def _entries(cells: pd.DataFrame, unit: str, digits: int = 2) -> list[Entry]:
    """Return the cells that can be an extreme, among all or among those without a warning."""
    sizes, clean = cells["size"], cells["size"][cells["warnings"] == ""]
    ends = [sizes.min(), sizes.max(), clean.min(), clean.max()]
    entries = []
    for cell in cells[sizes.isin(ends)].itertuples():
        text = words.number(cell.size, digits=digits)
        period = f"part of {cell.period}" if cell.is_partial else cell.period
        entries.append(
            Entry(
                name=f"{cell.stock}, {period}",
                value=cell.size,
                text=f"{text} {unit}" if unit and cell.size < math.inf else text,
                warnings=cell.warnings,
            )
        )
    return entries


def _commonest_problem(cells: pd.DataFrame) -> str:
    return "".join(cells["problem"].mode()[:1])

"""The four things that the colour of the Atlas can stand for, each with its scale and sentence."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from fmb_core.analysis.survey import Survey
from fmb_core.models.quantities import Quantity
from fmb_core.present.drawing.bands import interval_hover
from fmb_core.present.drawing.chart import BLUE, ORANGE
from fmb_core.present.text import words
from fmb_core.present.text.extremes import Entry, Headline, caveat, extremes, mark

COLOURINGS = {
    "estimate": "Estimate",
    "width": "Width",
    "ratio": "Width ratio",
    "change": "Change",
}
NEUTRAL, FELL, ROSE = "#ecebe7", "#762a83", "#1b7837"
# Cells beyond this share take the last colour, so that one wild fit leaves the rest legible.
TRIMMED = 0.02
USUAL_ALPHA = 0.05


@dataclass(frozen=True, kw_only=True)
class Scale:
    """A colour bar. Without `ticks`, Plotly chooses them."""

    title: str
    colours: str | list[tuple[float, str]]
    low: float
    high: float
    ticks: dict[float, str] | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Colouring:
    """A survey, read for one parameter.

    Attributes
    ----------
    cells
        A row for each cell, with its `stock` and `period`, its `value` on the scale (NaN if it has
        none), its `text`, `hover` and `warnings`, and whether it is `open` or `outlined`.
    numbers
        The survey's table, or its changes.
    outline
        What an outlined cell means.
    headline
        Reads a survey that is complete.
    """

    cells: pd.DataFrame
    numbers: pd.DataFrame
    scale: Scale
    headline: Callable[[], Headline]
    outline: str = ""


def colouring(
    survey: Survey, parameter: str, level: float, form: str, changes: pd.DataFrame | None = None
) -> Colouring:
    """Read a survey in one of the `COLOURINGS`. The form "change" needs the survey's `changes`."""
    table, quantity = survey.table(parameter, level), survey.model.describe(parameter)
    cells = table.assign(
        warnings=table["warnings"].map(_labels),
        open=(table["lower_open"] | table["upper_open"]).fillna(False).astype(bool),
        outlined=False,
    )
    if changes is not None:
        return _changes(changes, cells, quantity, level)
    units = {words.time_unit(each.index[:200]) for each in survey.volumes.values()}
    unit = units.pop() if len(units) == 1 else "observations"
    title = words.common_scale_title(survey.model, parameter, unit)
    cells["hover"] = [
        row.problem
        or f"{title} is {row.estimate:.3g}, from {row.observations:,} {unit}.\n"
        + "\n".join(
            f"T{interval_hover(each)[1:]}."
            for each in survey.summaries[row.stock][row.period].intervals[parameter, level]
            if not isinstance(each, str)
        )
        for row in cells.itertuples()
    ]
    unit = f" {unit}" * (quantity.unit == "observations")
    if form == "ratio":
        return _ratios(table, cells, quantity)
    if form == "width":
        return _widths(table, cells, quantity, title, unit, level)
    return _estimates(table, cells, quantity, title, unit)


def _estimates(
    table: pd.DataFrame, cells: pd.DataFrame, quantity: Quantity, title: str, unit: str
) -> Colouring:
    sizes = cells["estimate"].astype(float)
    by_stock = sizes.groupby(cells["stock"])
    cells["outlined"] = (sizes == by_stock.transform("max")) & (by_stock.transform("count") > 1)
    return Colouring(
        cells=cells,
        numbers=table,
        scale=_size_scale(cells, sizes, title, "Viridis", logarithmic=bool(unit)),
        headline=lambda: extremes(words.label(quantity), _entries(cells, sizes.dropna(), unit)),
        outline="Each stock's highest",
    )


def _widths(
    table: pd.DataFrame,
    cells: pd.DataFrame,
    quantity: Quantity,
    title: str,
    unit: str,
    level: float,
) -> Colouring:
    sizes = (cells["fmb_upper"] - cells["fmb_lower"]).astype(float).mask(cells["open"], math.inf)
    subject = f"{words.percent(level)} interval for {_name(quantity)}"

    def headline() -> Headline:
        if not (closed := _entries(cells, sizes[np.isfinite(sizes)], unit)):
            return Headline(f"Every {subject} has an open end.")
        found = extremes(f"The {subject}", closed, ("widest", "narrowest"))
        return found.framed(after=_open_ends(sizes.count() - len(closed)))

    title = f"Width of FMB's {words.percent(level)} interval: {title}"
    scale = _size_scale(cells, sizes, title, "Cividis", logarithmic=bool(unit))
    return Colouring(cells=cells, numbers=table, scale=scale, headline=headline)


def _ratios(table: pd.DataFrame, cells: pd.DataFrame, quantity: Quantity) -> Colouring:
    """Give each side the colour of the method whose interval is wider, as an open one is."""
    ours = (cells["fmb_upper"] - cells["fmb_lower"]).astype(float).mask(cells["open"], math.inf)
    ratios = ours / (cells["gaussian_upper"] - cells["gaussian_lower"]).astype(float)
    with np.errstate(divide="ignore"):
        cells["value"] = values = np.log2(ratios)
    cells["text"] = [f"{each:.2f}" if each < 9.995 else _short(each) for each in ratios]
    reach = 1 if (values.abs() <= 1).sum() > values.count() / 2 else 3

    def headline() -> Headline:
        closed = ratios[np.isfinite(values)]
        if closed.empty:
            return Headline("In every cell one of the two intervals has an open end.")
        return extremes("The ratio", _entries(cells, closed, "", digits=3)).framed(
            f"FMB's interval for {_name(quantity)} is typically {closed.median():.2f} times as "
            "wide as the Gaussian's. ",
            _open_ends(cells["estimate"].count() - len(closed)),
        )

    scale = Scale(
        title=f"FMB's width over the Gaussian's: {_name(quantity)}",
        colours=[(0.0, ORANGE), (0.5, NEUTRAL), (1.0, BLUE)],
        low=-reach,
        high=reach,
        ticks={-reach: f"1/{2**reach}", 0: "1", reach: f"{2**reach}"},
    )
    return Colouring(cells=cells, numbers=table, scale=scale, headline=headline)


def _changes(
    changes: pd.DataFrame, fits: pd.DataFrame, quantity: Quantity, level: float
) -> Colouring:
    """Colour by -log₁₀ p, with the sign of the change. A change rests on both of its fits."""
    known = dict(
        zip(zip(fits["stock"], fits["period"], strict=True), fits["warnings"], strict=True)
    )
    cells = changes.assign(period=changes["after"], open=False, outlined=changes["discovered"])
    rose, pvalues = cells["rose"].fillna(False).astype(bool), cells["pvalue"].astype(float)
    cells["value"] = -np.log10(pvalues.clip(lower=1e-300)) * np.where(rose, 1, -1)
    cells["text"] = np.where(pvalues < USUAL_ALPHA, np.where(rose, "↑", "↓"), "")
    warnings, hovers = [], []
    for row in cells.itertuples():
        both = {each: known.get((row.stock, each), "") for each in (row.before, row.after)}
        warnings.append("; ".join(f"{text} in {each}" for each, text in both.items() if text))
        text = row.problem or f"From {row.before} the estimate changes by {row.change:+.2g}"
        if not row.problem:
            if row.is_median:
                text += (
                    f" at the median of {len(row.stocks)} stocks, with a {words.percent(level)} "
                    f"interval of {words.number(row.lower)} to {words.number(row.upper)}"
                )
            text += f" (p {words.pvalue(row.pvalue)})."
            if row.pvalue < USUAL_ALPHA:
                text += (
                    " It stands." if row.discovered else " Among so many tests it may be chance."
                )
        hovers.append(text.replace("by -", "by −"))
    cells["warnings"], cells["hover"] = warnings, hovers
    usual = -math.log10(USUAL_ALPHA)
    scale = Scale(
        title=f"p-value of no change in {_name(quantity)}",
        colours=[(0.0, FELL), (0.5, NEUTRAL), (1.0, ROSE)],
        low=-3,
        high=3,
        ticks={-3: "↓ 0.001", -usual: "↓ 0.05", 0: "1", usual: "↑ 0.05", 3: "↑ 0.001"},
    )
    return Colouring(
        cells=cells,
        numbers=changes,
        scale=scale,
        headline=lambda: _about_changes(cells, _name(quantity)),
        outline="Change that stands",
    )


def _about_changes(cells: pd.DataFrame, name: str) -> Headline:
    """Say, of the medians and of single stocks, which changes stand and which is the strongest."""
    tested, claims, doubts = cells.dropna(subset="pvalue"), [], ""
    if tested.empty:
        return Headline(f"No change could be tested. {''.join(cells['problem'].mode()[:1])}")
    for is_median, family in list(tested.groupby("is_median"))[::-1]:
        best, standing = family.loc[family["pvalue"].idxmin()], int(family["discovered"].sum())
        whose, where = (
            ("the", "the median") if is_median else (f"{best['stock']}'s", "single stocks")
        )
        doubts += caveat(best["stock"], best["warnings"])
        claims.append(
            f"Of {words.count(len(family), 'change')} in {where}, {standing or 'none'} "
            f"{'stand' if standing > 1 else 'stands'}; the strongest is {whose} "
            f"{'rise' if best['rose'] else 'fall'} in {best['after']} "
            f"(p {words.pvalue(best['pvalue'])}{mark(best['warnings'])})."
        )
    if not tested["discovered"].any():
        claims.append(f"The data cannot tell where {name} really changed.")
    return Headline(" ".join(claims), doubts)


def _size_scale(
    cells: pd.DataFrame, sizes: pd.Series, title: str, colours: str, *, logarithmic: bool
) -> Scale:
    """Put sizes into the cells. Half-lives run from a day to a year, so they go by logarithms."""
    with np.errstate(divide="ignore"):
        cells["value"] = values = np.log2(sizes) if logarithmic else sizes
    cells["text"] = sizes.map(_short)
    finite = values[np.isfinite(values)]
    low, high = np.quantile(finite, [TRIMMED, 1 - TRIMMED]) if len(finite) else (0.0, 1.0)
    high = high if high > low else low + 1
    powers = range(math.floor(low), math.ceil(high) + 1) if logarithmic else ()
    ticks = {float(power): f"{2.0**power:g}" for power in powers} or None
    return Scale(title=title, colours=colours, low=low, high=high, ticks=ticks)


def _entries(cells: pd.DataFrame, values: pd.Series, unit: str, digits: int = 2) -> list[Entry]:
    chosen = cells.loc[values.index]
    return [
        Entry(
            name=f"{stock}, {period}",
            value=value,
            text=words.number(value, digits=digits) + unit * (value < math.inf),
            warnings=warnings,
        )
        for stock, period, warnings, value in zip(
            chosen["stock"], chosen["period"], chosen["warnings"], values, strict=True
        )
    ]


@cache
def _labels(codes: str) -> str:
    return ", ".join(dict.fromkeys(map(words.warning_label, filter(None, codes.split(", ")))))


def _name(quantity: Quantity) -> str:
    return f"the {quantity.meaning}" if quantity.unit == "observations" else quantity.label


def _short(value: float) -> str:
    """Write a number in about four characters."""
    if not math.isfinite(value):
        return words.number(value)
    decimals = 2 if abs(value) < 0.995 else 1 if abs(value) < 9.95 else 0
    return f"{round(value, decimals) + 0.0:.{decimals}f}".replace("-", "−")


def _open_ends(amount: int) -> str:
    return f" That leaves out {words.count(amount, 'cell')} with an open end." * bool(amount)

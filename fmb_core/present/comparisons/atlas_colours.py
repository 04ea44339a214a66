"""The four things that the colour of the Atlas can stand for, each with its scale."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from fmb_core.analysis.survey_results import Survey
from fmb_core.errors import require_choice
from fmb_core.present.drawing.chart import BLUE, ORANGE
from fmb_core.present.text import words

COLOURINGS = {
    "estimate": "Estimate",
    "width": "Width",
    "ratio": "Width ratio",
    "change": "Change",
}
NEUTRAL, FELL, ROSE = "#ecebe7", "#762a83", "#1b7837"
# Two scales that colour-blind readers can follow, from Matplotlib.
VIRIDIS = "#440154 #482878 #3e4989 #31688e #26828e #1f9e89 #35b779 #6ece58 #b5de2b #fde725"
CIVIDIS = "#00224e #123570 #3b496c #575d6d #707173 #8a8678 #a59c74 #c3b369 #e1cc55 #fee838"
# Cells beyond this share take the last colour, so that one wild fit leaves the rest legible.
TRIMMED = 0.02
USUAL_ALPHA = 0.05


@dataclass(frozen=True, kw_only=True)
class Scale:
    """A colour bar. Without `ticks`, Plotly chooses them."""

    title: str
    colours: list[tuple[float, str]]
    low: float
    high: float
    ticks: dict[float, str] | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Colouring:
    """A survey, read for one parameter in one of the `COLOURINGS`.

    Attributes
    ----------
    numbers
        The survey's table, or its changes.
    cells
        The same rows with more columns: the `period` that a cell stands in, its `size`, its `value`
        on the scale (NaN if it has none), its `text` and its `warnings` in words, and whether it
        is `open`, `is_partial` or `outlined`.
    name, title
        The parameter inside a sentence, and as an axis has it.
    steps, unit
        What the observations are, such as "days"; the same if the parameter counts them.
    """

    form: str
    level: float
    numbers: pd.DataFrame
    cells: pd.DataFrame
    scale: Scale
    name: str
    title: str
    steps: str
    unit: str


def colouring(survey: Survey, parameter: str, level: float, form: str) -> Colouring:
    """Read a survey. Its changes are judged together, so an unfinished one shows its estimates."""
    require_choice("colouring", form, COLOURINGS)
    if form == "change" and survey.waiting:
        form = "estimate"
    numbers, quantity = survey.table(parameter, level), survey.model.describe(parameter)
    spacings = {words.time_unit(each.index[:30]) for each in survey.volumes.values()}
    steps = spacings.pop() if len(spacings) == 1 else "observations"
    timed = quantity.unit == "observations"
    name = f"the {quantity.meaning}" if timed else quantity.label
    title = words.common_scale_title(survey.model, parameter, steps)
    cells = numbers.assign(
        warnings=numbers["warnings"].map(_labels),
        open=(numbers["lower_open"] | numbers["upper_open"]).fillna(False).astype(bool),
        outlined=False,
    )
    widths = (cells["fmb_upper"] - cells["fmb_lower"]).mask(cells["open"], math.inf)
    if form == "estimate":
        cells, scale = _by_size(cells, cells["estimate"], title, VIRIDIS, logarithmic=timed)
    elif form == "width":
        heading = f"Width of FMB's {words.percent(level)} interval: {title}"
        cells, scale = _by_size(cells, widths, heading, CIVIDIS, logarithmic=timed)
    elif form == "ratio":
        cells, scale = _by_ratio(cells, widths, name)
    else:
        numbers = survey.changes(parameter, level=level)
        cells, scale = _by_change(numbers, cells, name)
    return Colouring(
        form=form,
        level=level,
        numbers=numbers,
        cells=cells,
        scale=scale,
        name=name,
        title=title,
        steps=steps,
        unit=steps if timed else "",
    )


def _by_size(
    cells: pd.DataFrame, sizes: pd.Series, title: str, colours: str, *, logarithmic: bool
) -> tuple[pd.DataFrame, Scale]:
    """Colour by a size. Half-lives run from a day to a year, so they go by logarithms."""
    with np.errstate(divide="ignore"):
        values = np.log2(sizes) if logarithmic else sizes
    finite = values[np.isfinite(values)]
    low, high = np.quantile(finite, [TRIMMED, 1 - TRIMMED]) if len(finite) else (0.0, 1.0)
    high = high if high > low else low + 1
    powers = range(math.floor(low), math.ceil(high) + 1) if logarithmic else ()
    ticks = {float(power): f"{2.0**power:g}" for power in powers} or None
    stops = colours.split()
    spread = [(number / (len(stops) - 1), stop) for number, stop in enumerate(stops)]
    scale = Scale(title=title, colours=spread, low=low, high=high, ticks=ticks)
    return cells.assign(size=sizes, value=values, text=sizes.map(_short)), scale


def _by_ratio(cells: pd.DataFrame, widths: pd.Series, name: str) -> tuple[pd.DataFrame, Scale]:
    """Give each side the colour of the method whose interval is wider, as an open one is."""
    ratios = widths / (cells["gaussian_upper"] - cells["gaussian_lower"])
    with np.errstate(divide="ignore"):
        values = np.log2(ratios)
    texts = [f"{each:.2f}" if each < 9.995 else _short(each) for each in ratios]
    reach = 1 if (values.abs() <= 1).sum() > values.count() / 2 else 3
    scale = Scale(
        title=f"FMB's width over the Gaussian's: {name}",
        colours=[(0.0, ORANGE), (0.5, NEUTRAL), (1.0, BLUE)],
        low=-reach,
        high=reach,
        ticks={-reach: f"1/{2**reach}", 0: "1", reach: f"{2**reach}"},
    )
    return cells.assign(size=ratios, value=values, text=texts), scale


def _by_change(changes: pd.DataFrame, fits: pd.DataFrame, name: str) -> tuple[pd.DataFrame, Scale]:
    """Colour by -log₁₀ p, with the sign of the change. A change rests on both of its fits."""
    places = list(zip(fits["stock"], fits["period"], strict=True))
    known = dict(zip(places, fits["warnings"], strict=True))
    partial = {place for place, flag in zip(places, fits["is_partial"], strict=True) if flag}
    warnings, is_partial = [], []
    for stock, *pair in zip(changes["stock"], changes["before"], changes["after"], strict=True):
        warned = [period for period in pair if known.get((stock, period))]
        warnings.append("; ".join(f"{known[stock, period]} in {period}" for period in warned))
        is_partial.append(any((stock, period) in partial for period in pair))
    rose, pvalues = changes["rose"].fillna(False).astype(bool), changes["pvalue"].astype(float)
    cells = changes.assign(
        period=changes["after"],
        size=pvalues,
        value=-np.log10(pvalues.clip(lower=1e-300)) * np.where(rose, 1, -1),
        text=np.where(pvalues < USUAL_ALPHA, np.where(rose, "↑", "↓"), ""),
        warnings=pd.Series(warnings, dtype=str),
        open=False,
        is_partial=np.array(is_partial, dtype=bool),
        outlined=changes["discovered"],
    )
    usual = -math.log10(USUAL_ALPHA)
    scale = Scale(
        title=f"p-value of no change in {name}",
        colours=[(0.0, FELL), (0.5, NEUTRAL), (1.0, ROSE)],
        low=-3,
        high=3,
        ticks={-3: "↓ 0.001", -usual: "↓ 0.05", 0: "1", usual: "↑ 0.05", 3: "↑ 0.001"},
    )
    return cells, scale


@cache
def _labels(codes: str) -> str:
    return ", ".join(dict.fromkeys(map(words.warning_label, filter(None, codes.split(", ")))))


def _short(value: float) -> str:
    """Write a number in about four characters."""
    if not math.isfinite(value):
        return words.number(value)
    decimals = 2 if abs(value) < 0.995 else 1 if abs(value) < 9.95 else 0
    return f"{round(value, decimals) + 0.0:.{decimals}f}".replace("-", "−")

"""The four things that a cell's colour can stand for, each with its scale and its sentence."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from fmb_app.views.atlas.grid import FALSE_DISCOVERY_RATE, Cell, Change, Grid
from fmb_core.arrays import Array
from fmb_core.models.quantities import Quantity
from fmb_core.present import words
from fmb_core.present.chart import BLUE, ORANGE
from fmb_core.present.extremes import Entry, Headline, caveat, extremes, mark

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


@dataclass(frozen=True)
class Colouring(ABC):
    """Reads cells as numbers. `title` is the parameter with its unit."""

    quantity: Quantity
    title: str
    level: float
    time_unit: str

    label: ClassVar[str]
    outline: ClassVar[str] = ""

    @abstractmethod
    def value(self, cell: Cell) -> float:
        """Return a fitted cell's place on the scale; NaN if it has none."""

    @abstractmethod
    def text(self, cell: Cell) -> str:
        """Return the few characters that are written in a cell with a value."""

    @abstractmethod
    def scale(self, values: Array) -> Scale:
        """Return the colour bar for these values, none of which is NaN."""

    @abstractmethod
    def headline(self, grid: Grid) -> Headline:
        """Read a complete grid in which some cell is fitted."""

    def outlined(self, row: list[Cell]) -> list[Cell]:
        """Return the cells of a row that `outline` describes."""
        return []

    def is_warned(self, cell: Cell) -> bool:
        """Tell whether the cell's number rests on a fit with a warning."""
        return bool(cell.warnings)

    @property
    def _name(self) -> str:
        return self.quantity.meaning if self._is_time else self.quantity.label

    @property
    def _is_time(self) -> bool:
        return self.quantity.unit == "observations"

    def _size(self, size: float) -> float:
        """Half-lives run from a day to a year, so their colours follow the logarithm."""
        return (math.log2(size) if size > 0 else -math.inf) if self._is_time else size

    def _size_scale(self, title: str, colours: str, values: Array) -> Scale:
        finite = values[np.isfinite(values)]
        low, high = np.quantile(finite, [TRIMMED, 1 - TRIMMED]) if len(finite) else (0.0, 1.0)
        high = high if high > low else low + 1
        ticks = None
        if self._is_time:
            powers = range(math.floor(low), math.ceil(high) + 1)
            ticks = {float(power): f"{2.0**power:g}" for power in powers}
        return Scale(title=title, colours=colours, low=low, high=high, ticks=ticks)

    def _entry(self, cell: Cell, value: float) -> Entry:
        text = words.number(value) + f" {self.time_unit}" * (self._is_time and value < math.inf)
        return Entry(name=cell.title, value=value, text=text, warnings=cell.warnings)


class Estimate(Colouring):
    """The estimate itself."""

    label = "Estimate"
    outline = "Each stock's highest"

    def value(self, cell: Cell) -> float:
        """Return the estimate."""
        return self._size(cell.intervals[0].estimate)

    def text(self, cell: Cell) -> str:
        """Write the estimate."""
        return _short(cell.intervals[0].estimate)

    def scale(self, values: Array) -> Scale:
        """Run from dark to bright."""
        return self._size_scale(self.title, "Viridis", values)

    def headline(self, grid: Grid) -> Headline:
        """Say where the parameter is highest and lowest."""
        entries = [self._entry(cell, cell.intervals[0].estimate) for cell in grid.fitted]
        return extremes(words.label(self.quantity), entries)

    def outlined(self, row: list[Cell]) -> list[Cell]:
        """Return the stock's highest year, once all its years are in."""
        fitted = [cell for cell in row if cell.intervals]
        if len(fitted) < 2 or any(cell.is_waiting for cell in row):
            return []
        highest = max(map(self.value, fitted))
        return [cell for cell in fitted if self.value(cell) == highest]


class Width(Colouring):
    """The width of FMB's interval."""

    label = "Width"

    def value(self, cell: Cell) -> float:
        """Return the width, which is infinite with an open end."""
        return math.inf if cell.is_open else self._size(cell.intervals[0].width)

    def text(self, cell: Cell) -> str:
        """Write the width."""
        return "∞" if cell.is_open else _short(cell.intervals[0].width)

    def scale(self, values: Array) -> Scale:
        """Run from dark to bright."""
        title = f"Width of FMB's {words.percent(self.level)} interval: {self.title}"
        return self._size_scale(title, "Cividis", values)

    def headline(self, grid: Grid) -> Headline:
        """Say where the interval is widest and narrowest, and how many are open."""
        subject = f"{words.percent(self.level)} interval for {self._name}"
        closed = [self._entry(c, c.intervals[0].width) for c in grid.fitted if not c.is_open]
        if not closed:
            return Headline(f"Every {subject} has an open end.")
        headline = extremes(f"The {subject}", closed, ("widest", "narrowest"))
        return headline.framed(after=_open_ends(len(grid.fitted) - len(closed)))


class Ratio(Colouring):
    """FMB's width over the Gaussian's."""

    label = "FMB against Gaussian"

    def value(self, cell: Cell) -> float:
        """Return the logarithm of the ratio. A method whose interval is open is the wider."""
        fmb, gaussian = (
            math.inf if each.lower_open or each.upper_open else each.width
            for each in cell.intervals
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            return float(np.log2(fmb) - np.log2(gaussian))

    def text(self, cell: Cell) -> str:
        """Write the ratio."""
        ratio = 2 ** self.value(cell)
        return f"{ratio:.2f}" if ratio < 9.995 else _short(ratio)

    def scale(self, values: Array) -> Scale:
        """Give each side the colour of the method whose interval is wider."""
        reach = 1 if np.mean(np.abs(values) <= 1) > 0.5 else 3
        return Scale(
            title=f"FMB's width over the Gaussian's: {self._name}",
            colours=[(0.0, ORANGE), (0.5, NEUTRAL), (1.0, BLUE)],
            low=-reach,
            high=reach,
            ticks={-reach: f"1/{2**reach}", 0: "1", reach: f"{2**reach}"},
        )

    def headline(self, grid: Grid) -> Headline:
        """Say how often FMB's interval is the wider, and where the ratio is most extreme."""
        ratios = [(cell, 2 ** self.value(cell)) for cell in grid.fitted]
        entries = [
            Entry(name=cell.title, value=ratio, text=f"{ratio:.2f}", warnings=cell.warnings)
            for cell, ratio in ratios
            if 0 < ratio < math.inf
        ]
        if not entries:
            return Headline("In every stock-year one of the two intervals has an open end.")
        median = np.median([each.value for each in entries])
        typical = f"FMB's interval for {self._name} is typically {median:.2f} times as wide as the "
        return extremes("The ratio", entries).framed(
            f"{typical}Gaussian's. ", _open_ends(len(ratios) - len(entries))
        )


class Evidence(Colouring):
    """The evidence of a change from the year before."""

    label = "Change"
    outline = "Change that stands"

    def value(self, cell: Cell) -> float:
        """Return -log₁₀ p, with the sign of the change."""
        if not isinstance(cell.change, Change):
            return math.nan
        return -math.log10(max(cell.change.pvalue, 1e-300)) * (1 if cell.change.rose else -1)

    def text(self, cell: Cell) -> str:
        """Write the direction where the test alone would reject."""
        if isinstance(cell.change, Change) and cell.change.pvalue < USUAL_ALPHA:
            return "↑" if cell.change.rose else "↓"
        return ""

    def scale(self, values: Array) -> Scale:
        """Run from a clear fall to a clear rise."""
        usual = -math.log10(USUAL_ALPHA)
        return Scale(
            title=f"p-value of no change in {self._name}",
            colours=[(0.0, FELL), (0.5, NEUTRAL), (1.0, ROSE)],
            low=-3,
            high=3,
            ticks={-3: "↓ 0.001", -usual: "↓ 0.05", 0: "1", usual: "↑ 0.05", 3: "↑ 0.001"},
        )

    def headline(self, grid: Grid) -> Headline:
        """Say how many changes stand once false discoveries are controlled, and the strongest."""
        if not (changes := grid.changes):
            reasons = [cell.change for cell in grid.fitted]
            return Headline(f"No change could be tested. {max(reasons, key=reasons.count)}")
        single = sum(change.pvalue < USUAL_ALPHA for _, change in changes)
        standing = sum(change.discovered for _, change in changes)
        cell, strongest = min(changes, key=lambda pair: pair[1].pvalue)
        years = {cell.year - 1: strongest.earlier_warnings, cell.year: cell.warnings}
        doubts = " ".join(caveat(f"{cell.name}, {y}", text) for y, text in years.items() if text)
        verdict = (
            f"{standing:,} {'stands' if standing == 1 else 'stand'}"
            if standing
            else "none stands, so the data cannot tell which are real"
        )
        claim = (
            f"Of {words.count(len(changes), 'year-to-year change')} in {self._name}, "
            f"{single or 'none'} {'has' if single < 2 else 'have'} p < {USUAL_ALPHA}, where "
            f"chance alone would give about {USUAL_ALPHA * len(changes):,.0f}. With the false "
            f"discovery rate held at {words.percent(FALSE_DISCOVERY_RATE)}, {verdict}. "
            f"The strongest is {cell.name}'s {'rise' if strongest.rose else 'fall'} in {cell.year} "
            f"(p {words.pvalue(strongest.pvalue)}{mark(doubts)})."
        )
        return Headline(claim, doubts)

    def outlined(self, row: list[Cell]) -> list[Cell]:
        """Return the discoveries."""
        return [cell for cell in row if isinstance(cell.change, Change) and cell.change.discovered]

    def is_warned(self, cell: Cell) -> bool:
        """Count the year before too."""
        earlier = isinstance(cell.change, Change) and cell.change.earlier_warnings
        return bool(cell.warnings or earlier)


COLOURINGS: dict[str, type[Colouring]] = {
    "estimate": Estimate,
    "width": Width,
    "ratio": Ratio,
    "change": Evidence,
}


def _short(value: float) -> str:
    """Write a number in about four characters."""
    if not math.isfinite(value):
        return words.number(value)
    decimals = 2 if abs(value) < 0.995 else 1 if abs(value) < 9.95 else 0
    return f"{round(value, decimals) + 0.0:.{decimals}f}".replace("-", "−")


def _open_ends(amount: int) -> str:
    return f" That leaves out {words.count(amount, 'stock-year')} with an open end." * bool(amount)

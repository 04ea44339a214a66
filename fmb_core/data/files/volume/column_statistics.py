"""What the numbers in a table's columns show, whatever their headings say."""

from collections.abc import Sequence
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np

from fmb_core.data.files import vocabulary
from fmb_core.data.files.numbers import MISSING_CODES, likely_style, read_number
from fmb_core.data.files.tables.layout import Table

_FEWEST_ROWS = 5
_MOST_COMPARED = 12
# A price moves by a few percent from row to row, and a volume by tens of percent.
_SMOOTH, _JUMPY = 0.04, 0.08
# The day's average price is this close to its closing price.
_PRICE_TOLERANCE = 0.03


class Product(NamedTuple):
    """Three columns for which money = shares × price × 10^power."""

    money: int
    shares: int
    price: int
    power: int


class ColumnStatistics:
    """Tests on a sample of the rows of some numeric columns."""

    def __init__(self, table: Table, columns: Sequence[int]) -> None:
        self._table = table
        self._columns = columns
        self._values: dict[int, np.ndarray] = {}

    def values(self, column: int) -> np.ndarray:
        """Return a column's sample, with NaN for cells that are not numbers."""
        if column not in self._values:
            cells, samples = self._table.samples[column], self._table.samples
            style = likely_style(cells, (cell for c in self._columns for cell in samples[c]))
            values = np.array([read_number(cell, style) for cell in cells], dtype=float)
            self._values[column] = np.where(np.abs(values) < 1e30, values, np.nan)
        return self._values[column]

    def present(self, column: int) -> np.ndarray:
        """Return the numbers in a column's sample."""
        values = self.values(column)
        return values[~np.isnan(values)]

    def level(self, column: int) -> float:
        """Return a column's median size."""
        values = np.abs(self.present(column))
        return float(np.median(values)) if len(values) else 0.0

    def is_whole(self, column: int) -> bool:
        """Tell whether a column holds only whole numbers."""
        return bool(np.all(self.present(column) % 1 == 0))

    def is_signed(self, column: int) -> bool:
        """Tell whether a column is often negative, as changes and returns are."""
        values = self.present(column)
        negative = (values < 0) & ~np.isin(values, MISSING_CODES)
        return bool(negative.sum() > max(1, len(values) / 10))

    def is_price_range(self, columns: Sequence[int]) -> bool:
        """Tell whether columns stay as close together as one day's open, high, low and close."""
        spread = np.ptp([self._logs(column) for column in columns], axis=0)
        return bool(np.mean(spread < 0.25) > 0.8)

    def is_smooth(self, column: int) -> bool:
        """Tell whether a column moves as little as a price or an average does."""
        return self._usual_change(column) < _SMOOTH

    def is_jumpy(self, column: int) -> bool:
        """Tell whether a column moves as much as a volume does."""
        return self._usual_change(column) > _JUMPY

    def is_label(self, column: int) -> bool:
        """Tell whether a column stays put or only moves one way, as codes and counters do."""
        steps = np.diff(self.present(column))
        return len(steps) >= 2 * _FEWEST_ROWS and bool((steps >= 0).all() or (steps <= 0).all())

    def exceeds(self, whole: int, part: int) -> bool:
        """Tell whether one column is nowhere below another."""
        return not (self.values(whole) < self.values(part)).any()

    def contains(self, whole: int, part: int) -> bool:
        """Tell whether one column is nowhere below another, and rises and falls with it."""
        larger, smaller = self._logs(whole), self._logs(part)
        both = ~np.isnan(larger + smaller)
        larger, smaller = larger[both], smaller[both]
        if len(larger) < _FEWEST_ROWS or not self.is_jumpy(whole) or np.ptp(smaller) == 0:
            return False
        above = np.mean(larger >= smaller) > 0.97 and (larger > smaller).any()
        return bool(above and np.ptp(larger) > 0 and np.corrcoef(larger, smaller)[0, 1] > 0.2)

    def is_multiple_of_a_price(self, column: int) -> bool:
        """Tell whether a column is, row after row, a whole number of shares times a price."""
        amounts, rounding = self.values(column), 0.51 if self.is_whole(column) else 0.0051
        prices = [c for c in self._columns if vocabulary.names_price(self._table.names[c])]
        for price in (self.values(c) for c in prices[:_MOST_COMPARED] if c != column):
            # Any amount is within rounding of some multiple of a low price.
            telling = (price > 8 * rounding) & (amounts > price) & (amounts < 1e13)
            amount, each = amounts[telling], price[telling]
            exact = np.abs(amount - np.round(amount / each) * each) < rounding
            if len(np.unique(each)) >= 2 * _FEWEST_ROWS and exact.mean() > 0.95:
                return True
        return False

    @cached_property
    def products(self) -> list[Product]:
        """The cases of one column being another times a price."""
        names = self._table.names
        # Volume is also the number of trades times their mean size.
        columns = [c for c in self._columns if not vocabulary.names_count(names[c])]
        amounts = [c for c in columns if not vocabulary.names_price(names[c])]
        amounts.sort(key=lambda column: not vocabulary.names_volume(names[column]))
        amounts = [c for c in amounts[: 4 * _MOST_COMPARED] if not self.is_smooth(c)]
        amounts = [c for c in amounts if not self.is_signed(c)]
        if len(amounts) < 2:
            return []
        prices = [c for c in columns if not vocabulary.mentions_volume(names[c])]
        prices.sort(key=lambda column: not vocabulary.names_price(names[column]))
        return [
            Product(money=money, shares=shares, price=price, power=power)
            for money, shares in permutations(amounts[:_MOST_COMPARED], 2)
            for price in prices[:_MOST_COMPARED]
            if price not in (money, shares)
            and (price not in amounts or self.level(price) < self.level(shares))
            and (power := self._power(money, shares, price)) is not None
        ]

    def _power(self, money: int, shares: int, price: int) -> int | None:
        ratio = self._logs(money) - self._logs(shares)
        residual = ratio - self._logs(price)
        known = ~np.isnan(residual)
        if known.sum() < _FEWEST_ROWS:
            return None
        power = round(np.median(residual[known]) / np.log(10))
        error = np.median(np.abs(residual[known] - power * np.log(10)))
        # A fixed tenth of the volume, at a price near 10, fits too, but does not follow the price.
        unexplained = np.median(np.abs(ratio[known] - np.median(ratio[known])))
        return power if error < min(_PRICE_TOLERANCE, 0.8 * unexplained) else None

    def _logs(self, column: int) -> np.ndarray:
        values = self.values(column)
        return np.log(np.where(values > 0, values, np.nan))

    def _usual_change(self, column: int) -> float:
        # Only the first half of a sample is sure to be consecutive rows.
        logs = self._logs(column)[:100]
        steps = np.abs(np.diff(logs[~np.isnan(logs)]))
        steps = steps[steps > 0] if steps.any() else steps
        return float(np.median(steps)) if len(steps) >= _FEWEST_ROWS - 1 else np.nan

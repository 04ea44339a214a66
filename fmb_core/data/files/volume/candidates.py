"""Telling the volume from what resembles it: a part of it, money, a count or a volatility."""

import re
from collections.abc import Iterable, Sequence

from fmb_core.data.files import vocabulary
from fmb_core.data.files.cells import tidy
from fmb_core.data.files.decisions import AmbiguousFileError, DecisionLog, listed, quoted
from fmb_core.data.files.numbers import (
    any_number,
    counts_shares,
    has_currency,
    stated_multiple,
    without_unit,
)
from fmb_core.data.files.tables.layout import Table, counts_rows
from fmb_core.data.files.volume.column_statistics import ColumnStatistics
from fmb_core.errors import DataError

_MONEY, _PART = "seems to be money", "seems to be a part or a summary of the volume"
_GENERIC = ("", "value", "values", "v", "x", "y")
# Volatility is a fraction or a percentage, and a volume this small would be whole.
_LARGEST_VOLATILITY = 200
# So many rows of 1, 2, 3 outweigh even the heading "Volume".
_SUREST_COUNTER = 30


class Candidates:
    """Weighs the headings and the values of the columns that could be one stock's volume."""

    def __init__(
        self, table: Table, named: Sequence[int], numeric: Sequence[int], ticker: str | None
    ) -> None:
        self._table = table
        self._named = self._in_use(named)
        self._numeric = numeric
        self._ticker = ticker
        self._stats = ColumnStatistics(table, numeric)

    def choose(self, log: DecisionLog, *, dated: bool) -> int:
        """Return the volume column, ask where doubt remains, or say that there is none."""
        trusted = [c for c in self._named if not self._objection(c) and not self._unknown_words(c)]
        if trusted:
            return self._among_trusted(trusted)
        if (column := self._by_product(log)) is not None:
            return column
        possible = self._possible(dated)
        if not possible:
            raise DataError(
                f"The file has no volume column; its columns are {listed(self._table.labels)}. "
                'Export it again with the volume, or give that column the heading "Volume".'
            )
        if not self._named and (column := self._by_elimination(possible, dated)) is not None:
            label = quoted(self._table.labels[column])
            log.notes.append(f"No heading says volume, so {label} was read.")
            return column
        raise self._question(self._explain(possible), possible)

    def note_unstated_unit(self, column: int, log: DecisionLog) -> None:
        """Say so if the money traded is a power of ten more than volume times price."""
        powers = {each.power for each in self._stats.products if each.shares == column}
        if powers and min(powers) > 0:
            log.notes.append(
                f"The money traded is {10 ** min(powers):,} times volume × price, so the volume "
                "may be in lots. If so, set the unit to that number."
            )
            log.decide("unit", "Shares per unit", "1", ["1", f"{10 ** min(powers):,}"])

    def note_durations(self, column: int, log: DecisionLog) -> None:
        """Point out a column of durations, which a user of the ACD model may have meant."""
        for other in self._numeric:
            if other != column and vocabulary.names_duration(self._table.names[other]):
                read, durations = (quoted(self._table.labels[each]) for each in (column, other))
                log.notes.append(
                    f"Read {read}. To model the time between trades, choose the column {durations}."
                )
                return

    def _in_use(self, named: Sequence[int]) -> list[int]:
        if len(named) < 2:
            return list(named)
        # MetaTrader leaves VOL at zero and puts the counts in TICKVOL.
        distinct: dict[tuple[str, ...], int] = {}
        for column in sorted(named, key=lambda c: len(vocabulary.qualifiers(self._table.names[c]))):
            cells = self._table.cells(column)
            if any(any_number(tidy(cell)) for cell in cells):
                distinct.setdefault(tuple(cells), column)
        return sorted(distinct.values()) or [named[0]]

    def _heading(self, column: int) -> str:
        return vocabulary.without_word(self._table.names[column], self._ticker)

    def _bare_heading(self, column: int) -> str:
        """Return a heading without its unit, its brackets and its number in a list."""
        heading = without_unit(self._heading(column))
        # Brackets are left to the question about the unit, unless they are plainly harmless.
        if vocabulary.qualifiers(heading):
            heading = re.sub(r"[(\[].*?[)\]]", " ", heading)
        return re.sub(r"^\d+\. |\.\d$|\(.*\d.*\)", "", heading)

    def _unknown_words(self, column: int) -> bool:
        """Tell whether a heading says more than "volume", beyond a unit and a ticker."""
        heading = self._bare_heading(column)
        # Beside a plain "Close", the capitals of "OTC Volume" are unlikely to be a ticker.
        if len(self._numeric) == 1:
            heading = vocabulary.without_tickers(heading)
        # A word that a price's heading has too names the stock.
        prices = filter(vocabulary.names_price, (self._table.names[c] for c in self._numeric))
        shared = {word for name in prices for word in vocabulary.fold(name).split()}
        return bool(set(vocabulary.qualifiers(heading)) - shared or re.search(r"\d", heading))

    def _objection(self, column: int) -> str | None:
        """Say what speaks against a column, if anything does."""
        heading, cells = self._heading(column), self._table.samples[column]
        stats = self._stats
        if vocabulary.names_money(heading) or sum(map(has_currency, cells)) > len(cells) / 2:
            return _MONEY
        if any(product.money == column for product in stats.products):
            return _MONEY
        if vocabulary.names_part(heading):
            return _PART
        if vocabulary.names_count(heading):
            return "seems to count trades"
        if column not in self._named:
            return None
        if stats.is_multiple_of_a_price(column):
            return _MONEY
        plain = vocabulary.spells_out_volume(heading)
        counter = counts_rows(cells) and stats.present(column)[0] <= 1
        if counter and (not plain or len(cells) >= _SUREST_COUNTER):
            return "only counts the rows"
        if plain:
            return None
        small = 0 < stats.level(column) < _LARGEST_VOLATILITY and not stats.is_whole(column)
        unscaled = stated_multiple(heading) == 1 and "vol" in heading.casefold()
        # "Vol." with its full stop is the usual heading of a volume, if it moves like one.
        usual = heading.endswith(".") and stats.is_jumpy(column)
        if (small and unscaled and not usual) or any(cell.endswith("%") for cell in cells):
            return "may be a volatility"
        held = vocabulary.names_shares(heading) and stats.is_label(column)
        return "hardly changes" if held and stats.is_smooth(column) else None

    def _among_trusted(self, trusted: list[int]) -> int:
        column, stats = trusted[0], self._stats
        heading = self._bare_heading(column)
        money = {product.money for product in stats.products}
        shares = {product.shares for product in stats.products}
        rivals = [
            other
            for other in self._named
            if other not in (column, *money)
            and not self._objection(other)
            and (other in trusted or not (column in shares and stats.exceeds(column, other)))
        ]
        plain = vocabulary.spells_out_volume(heading)
        rivals += self._wholes(column, shares if plain else self._numeric)
        if rivals:
            raise self._question("Several columns hold a volume.", [column, *rivals])
        return column

    def _wholes(self, part: int, columns: Iterable[int]) -> list[int]:
        """Return those of `columns` that `part` may be a part of."""
        return [
            column
            for column in sorted(set(columns))
            if not self._is_other(column)
            and not self._objection(column)
            and self._stats.contains(column, part)
        ]

    def _is_other(self, column: int) -> bool:
        heading = self._table.names[column]
        return (
            vocabulary.names_other_quantity(heading)
            or vocabulary.names_identifier(heading)
            or vocabulary.names_ticker(heading)
            or (vocabulary.names_code(heading) and column not in self._named)
            or (vocabulary.names_count(heading) and column not in self._named)
        )

    def _by_product(self, log: DecisionLog) -> int | None:
        """Return the one column that gives the money traded when multiplied by a price."""
        names, stats = self._table.names, self._stats
        found = {
            product.shares: product
            for product in reversed(stats.products)
            if not self._is_other(product.shares)
            and not self._objection(product.shares)
            and not self._wholes(product.shares, self._numeric)
            # Volume is also the number of trades times their mean size, so it takes a real price.
            and (
                vocabulary.names_price(names[product.price])
                or (stats.is_smooth(product.price) and product.money not in self._named)
            )
        }
        if len(found) != 1:
            return None
        (product,) = found.values()
        money, shares, price = (quoted(self._table.labels[column]) for column in product[:3])
        log.notes.append(f"Read {shares} as the volume, because {money} is it times {price}.")
        return product.shares

    def _possible(self, dated: bool) -> list[int]:
        stats, samples = self._stats, self._table.samples
        if not dated and len(self._table.names) == 1 and self._numeric:
            # A bare list of numbers may be any series.
            return [] if self._is_other(0) else [0]
        unnamed = [
            column
            for column in self._numeric
            if not self._is_other(column)
            and not counts_rows(samples[column])
            and not stats.is_signed(column)
            and not (dated and stats.is_label(column))
            and not (dated and stats.is_smooth(column) and not stats.is_whole(column))
        ]
        # Prices in yen, won or pence are whole numbers too.
        prices = {
            column
            for three in zip(unnamed, unnamed[1:], unnamed[2:], strict=False)
            if stats.is_price_range(three) and not all(map(stats.is_jumpy, three))
            for column in three
        }
        if dated and any(map(stats.is_jumpy, unnamed)):
            prices.update(filter(stats.is_smooth, unnamed))
        return sorted({*self._named, *set(unnamed) - prices})

    def _by_elimination(self, possible: list[int], dated: bool) -> int | None:
        """Take the only measurement, or the only large, jumpy whole numbers beside prices."""
        stats, names, samples = self._stats, self._table.names, self._table.samples
        in_shares = [c for c in possible if any(map(counts_shares, samples[c]))]
        if len(in_shares) == 1:
            return in_shares[0]
        column = possible[0]
        others = [
            other
            for other in self._numeric
            if other != column
            and not counts_rows(samples[other])
            and not (stats.is_label(other) and stats.is_whole(other))
        ]
        if not others:
            generic = vocabulary.fold(names[column]) in _GENERIC
            if not dated:
                return None if self._objection(column) and not generic else column
            sound = generic or (not self._objection(column) and self._needs_no_heading(column))
            return column if sound and not stats.is_smooth(column) else None
        counts = [c for c in possible if stats.is_whole(c)]
        if len(counts) != 1 or self._objection(counts[0]) or not stats.is_jumpy(counts[0]):
            return None
        column, others = counts[0], [c for c in (column, *others) if c != counts[0]]
        # Where the prices' headings are understood, the volume's would have been too.
        understood = any(vocabulary.names_price(names[other]) for other in others)
        large = all(stats.level(column) > 100 * stats.level(other) for other in others)
        # Beside an open, a high, a low and a close, its size does not matter.
        large |= len(possible) == 1 and len(others) > 2 and stats.is_price_range(others[:4])
        sound = self._needs_no_heading(column) and not (understood and names[column])
        return column if large and sound else None

    def _needs_no_heading(self, column: int) -> bool:
        """Tell whether a heading is no word at all, or the values are round lots.

        An unknown word may as well mean money or a count of trades, but those are seldom round.
        """
        heading = re.sub(r"\(.*", "", self._table.names[column]).strip()
        if vocabulary.fold(heading) in _GENERIC or vocabulary.may_be_ticker(heading):
            return True
        return bool((self._stats.present(column) % 100 == 0).all())

    def _explain(self, possible: list[int]) -> str:
        if sum(not self._objection(column) for column in self._named) > 1:
            return "Several columns hold a volume."
        for column in [*self._named, *possible]:
            doubt = self._objection(column)
            if doubt or column in self._named:
                return (
                    "The file has no volume column that is beyond doubt: "
                    f"{quoted(self._table.labels[column])} {doubt or 'may be only a part of it'}."
                )
        return "No heading says which column is the volume."

    def _question(self, finding: str, columns: Iterable[int]) -> AmbiguousFileError:
        return AmbiguousFileError(
            f"{finding} Which column should be read?",
            "column",
            [self._table.labels[column] for column in sorted(set(columns))],
        )

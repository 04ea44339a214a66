"""Finding stock splits in the columns beside the volume: prices, share counts and factors."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np

from fmb_core.data.files import vocabulary
from fmb_core.data.files.cells import tidy
from fmb_core.data.files.numbers import likely_style, read_number
from fmb_core.data.files.tables.layout import Table, cell_at

Split = tuple[np.datetime64, float, str]

# What a heading means, once folded and without its spaces. The first match counts.
_ROLES = {
    "listed": r"^(stock)?splits?$",
    "factor": r"split(coef|factor|ratio)|cfacshr|cumfacshr|ajex|adj\w*factor|复权因子",
    "shares": r"shrout|cshoc|sh(are)?s?out|outstanding|sharesissued|issuedshares|总股本",
    "adjusted": r"adj(usted)?(close|price|prc)|(close|price)adj",
    "open": r"^(px|dly)?open|prcod|eroffnung|ouverture|apertura|abertura|otwarcie|开盘|始値",
    "close": r"^(px|dly)?(clos|last|prc$|price$)|prccd|schluss",
}
_SIMPLE_RATIOS = np.array(
    [5 / 4, 4 / 3, 3 / 2, 2, 5 / 2, *range(3, 11), 12, 15, 20, 25, 30, 40, 50, 100, 200, 1000]
)
# Sizes are logarithms of ratios. Smaller changes are stock dividends and new issues.
_SMALLEST = np.log(1.2)
# News often moves a price by a fifth or a quarter, so a price alone must show 3-for-2.
_SMALLEST_IN_PRICE = np.log(1.4)
_NEARBY_ROWS = 10
_MONTH = np.timedelta64(35, "D")


def find_splits(
    table: Table, rows: np.ndarray, stamps: np.ndarray, headings: Mapping[int, str]
) -> list[Split]:
    """Return the time, the new shares per old one, and the basis of each likely split.

    `rows` and `headings` are the rows and the other columns of one stock. Whether its volume is
    adjusted for these splits is left to the checks of the series.
    """
    order = np.argsort(stamps[rows], kind="stable")
    times, cells = stamps[rows][order], [table.body[row] for row in rows[order].tolist()]
    roles: dict[str, int] = {}
    for column, heading in headings.items():
        roles.setdefault(_role(heading), column)

    def values(role: str) -> np.ndarray:
        return _numbers(cells, roles[role]) if role in roles else np.full(len(cells), np.nan)

    close = next((values(role) for role in ("close", "price", "open") if role in roles), None)
    if close is None:
        unknown = [column for column, heading in headings.items() if _role(heading) == "unknown"]
        guesses = (_numbers(cells, column) for column in unknown[:6])
        close = next(filter(_moves_like_a_price, guesses), values("close"))
    falls = _falls(close)
    # The opening price leaves the day's own move out of the ratio.
    intraday = np.log(close / values("open"))
    overnight = np.where(np.abs(intraday) < 1, falls + intraday, falls)

    found: dict[int, tuple[float, str]] = {}
    for basis in ("factor", "listed"):
        found |= {at: (ratio, basis) for at, ratio in _stated(values(basis), falls)}
    for at, size in _jumps(_falls(close / values("adjusted"))):
        # A large dividend changes this factor too, but hardly ever by a simple ratio.
        if _agree(falls[at], size) and (ratio := _simple_ratio(size, 0.02)):
            found.setdefault(at, (ratio, "factor"))
    share_jumps = _jumps(-_falls(values("shares")))
    for at, size in share_jumps:
        if _agree(falls[at], size) and (ratio := _simple_ratio(size, 0.06)):
            found.setdefault(at, (ratio, "shares"))
    for at, ratio in _in_prices(overnight, falls, times):
        found.setdefault(at, (ratio, "price"))
    for at, size in share_jumps:
        # With no move of the price, the ratio must be exact. Share counts can be a month late.
        is_new = all(abs(times[at] - times[other]) > _MONTH for other in found)
        if is_new and (ratio := _simple_ratio(size, 0.01)):
            found[at] = ratio, "shares"
    return [(times[at], *found[at]) for at in sorted(found)]


@lru_cache(maxsize=1024)
def _role(heading: str) -> str:
    text = vocabulary.fold(heading[: vocabulary.LONGEST_HEADING]).replace(" ", "")
    for role, pattern in _ROLES.items():
        if re.search(pattern, text):
            return role
    if vocabulary.names_price(heading) and not re.search("^adj|prev|change|chg|%", text):
        return "price"
    return "other" if vocabulary.names_other_quantity(heading) else "unknown"


def _numbers(rows: list[tuple[str, ...]], column: int) -> np.ndarray:
    """Return a column's sizes, with NaN for zeros and for cells that cannot be read."""
    cells = [cell_at(row, column) for row in rows]
    try:
        values = np.array([cell or "nan" for cell in cells], dtype=float)
    except ValueError:
        cells = list(map(tidy, cells))
        style = likely_style(cells[:200])
        values = np.array([_number_or_ratio(cell, style) for cell in cells], dtype=float)
    # CRSP negates a price that is the average of the bid and the ask.
    values = np.abs(values)
    return np.where((values > 1e-12) & (values < 1e18), values, np.nan)


def _number_or_ratio(cell: str, style: str) -> float | None:
    if match := re.fullmatch(r"(\d{1,4})(?: ?[:/] ?|[ -]for[ -])([1-9]\d{0,3})", cell):
        return int(match[1]) / int(match[2])
    return read_number(cell, style)


def _falls(values: np.ndarray) -> np.ndarray:
    """Return the log of the last known value over each row's own."""
    known = np.flatnonzero(~np.isnan(values))
    falls = np.full(len(values), np.nan)
    falls[known[1:]] = -np.diff(np.log(values[known]))
    return falls


def _jumps(sizes: np.ndarray, smallest: float = _SMALLEST) -> list[tuple[int, float]]:
    return [(int(at), float(sizes[at])) for at in np.flatnonzero(np.abs(sizes) >= smallest)]


def _agree(fall: float, size: float) -> bool:
    return bool(abs(fall - size) < abs(size) / 2)


def _simple_ratio(size: float, tolerance: float) -> float | None:
    errors = np.abs(np.log(_SIMPLE_RATIOS) - abs(size))
    ratio = float(_SIMPLE_RATIOS[errors.argmin()])
    return None if errors.min() > tolerance else ratio if size > 0 else 1 / ratio


def _moves_like_a_price(values: np.ndarray) -> bool:
    falls = _falls(values)
    return bool((falls > 0).any() and (falls < 0).any() and np.nanmedian(np.abs(falls)) < 0.04)


def _stated(values: np.ndarray, falls: np.ndarray) -> Iterator[tuple[int, float]]:
    """Read a column that gives a ratio on each split's day, or else a cumulative factor."""
    sizes = np.nan_to_num(np.log(values))
    if ((sizes[1:] == sizes[:-1]) & (sizes[1:] != 0)).any():
        sizes = _falls(values)
    for at, size in _jumps(sizes):
        # Vendors disagree on which way up a factor is, so the price decides where it can.
        yield at, float(f"{np.exp(-size if _agree(falls[at], -size) else size):.12g}")


def _in_prices(
    overnight: np.ndarray, falls: np.ndarray, times: np.ndarray
) -> Iterator[tuple[int, float]]:
    for at, size in _jumps(overnight, _SMALLEST_IN_PRICE):
        nearby = np.abs(falls[max(0, at - _NEARBY_ROWS) : at + _NEARBY_ROWS + 1])
        # A wrong price, a mania and a penny stock's ticks all jump more than once.
        alone = (nearby > max(0.6 * abs(size), _SMALLEST)).sum() == 1 and _agree(falls[at], size)
        new_day = times[at].astype("M8[D]") > times[at - 1].astype("M8[D]")
        ratio = _simple_ratio(size, min(0.15, 0.15 * abs(size)))
        if ratio and alone and new_day and times[at] - times[at - 1] < _MONTH:
            yield at, ratio

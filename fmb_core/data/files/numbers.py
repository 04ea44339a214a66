"""Numbers as people spell them: 1,234.5, 1.234,5, 1 234, 1,32,23,177, 77.03M, 1.2E+07."""

import re
from collections.abc import Iterable, Sequence

from fmb_core.data.files.record import AmbiguousFileError, quoted

POINT, COMMA = "decimal point", "decimal comma"
DECIMAL_STYLES = (POINT, COMMA)
# CRSP and older statistics packages mark a missing value with one of these.
MISSING_CODES = (-99, -999, -9999)

_POWERS = {
    **dict.fromkeys(("k", "tsd", "тыс", "千", "천"), 3),
    **dict.fromkeys(("万", "萬", "만"), 4),
    **dict.fromkeys(("l", "lakh"), 5),
    **dict.fromkeys(("百万", "百萬", "백만"), 6),
    **dict.fromkeys(("千万", "千萬", "천만"), 7),
    **dict.fromkeys(("m", "mm", "mn", "mln", "mio", "million", "млн"), 6),
    **dict.fromkeys(("cr", "crore"), 7),
    **dict.fromkeys(("亿", "億", "억"), 8),
    **dict.fromkeys(("b", "bn", "mrd", "billion", "млрд"), 9),
}
# Words for shares, and the board lots of mainland China and Taiwan, as powers of ten.
_SHARE_UNITS = {
    **dict.fromkeys(("shares", "share", "shs", "sh", "pcs", "stück", "stk", "szt", "шт"), 0),
    **dict.fromkeys(("actions", "titres", "acciones", "ações", "株", "股", "주"), 0),
    "手": 2,
    "張": 3,
}
_SHARE_UNIT = re.compile(rf"(?:{'|'.join(_SHARE_UNITS)})\.?$", re.IGNORECASE)
_LONGEST_NUMBER = 60
_PLAIN = re.compile(r"-?\d+(?:[.,]\d+)?")
_ENOUGH_VOTES = 5_000
_CURRENCY = "$€£¥₹₽円元원 "


def _pattern(decimal_mark: str, group_mark: str) -> re.Pattern[str]:
    group = f"[{group_mark} '’]"
    return re.compile(
        rf"(?P<sign>[-+]?)(?=[{decimal_mark}]?\d)"
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}})"
        rf"(?:[{decimal_mark}](?P<fraction>\d*))?(?:e(?P<exponent>[-+]?\d{{1,3}}))?"
        rf" ?(?:(?P<suffix>{'|'.join(_POWERS)})\.?)?"
        rf"(?: ?(?P<unit>{'|'.join(_SHARE_UNITS)})\.?)?",
        re.IGNORECASE,
    )


_PATTERNS = {POINT: _pattern(".", ","), COMMA: _pattern(",", ".")}


def read_number(cell: str, style: str) -> float | None:
    """Return the value of a cell in one decimal style, or None if it is not a number in it."""
    if len(cell) > _LONGEST_NUMBER:
        return None
    mark = "." if style == POINT else ","
    if cell.replace(mark, "", 1).isdecimal():
        return float(cell.replace(mark, "."))
    match = _PATTERNS[style].fullmatch(cell.strip(_CURRENCY))
    if match is None or (style == COMMA and "," in match["whole"]):
        return None
    whole = re.sub(r"\D", "", match["whole"])
    power = int(match["exponent"] or 0) + _POWERS.get((match["suffix"] or "").casefold(), 0)
    power += _SHARE_UNITS.get((match["unit"] or "").casefold(), 0)
    # Shifting the exponent, not multiplying, keeps 77.03M exactly 77,030,000.
    return float(f"{match['sign']}{whole}.{match['fraction'] or 0}e{power}")


def any_number(cell: str) -> float | None:
    """Return a cell's value in the first style that fits, for rough looks at a column."""
    value = read_number(cell, POINT)
    return read_number(cell, COMMA) if value is None else value


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number or a percentage in either style."""
    if len(cell) <= _LONGEST_NUMBER and _PLAIN.fullmatch(cell):
        return True
    return any_number(cell.removesuffix("%")) is not None


def has_suffix(cell: str) -> bool:
    """Tell whether a number carries its own multiple, as 77.03M does."""
    return cell.rstrip(f".{_CURRENCY}")[-1:].isalpha()


def counts_shares(cell: str) -> bool:
    """Tell whether a number is followed by a word for shares or lots, as in 1200株."""
    return _SHARE_UNIT.search(cell[-12:]) is not None


def has_currency(cell: str) -> bool:
    """Tell whether a number carries the sign of a currency."""
    return cell.strip(_CURRENCY) != cell


def choose_style(cells: Sequence[str], neighbours: Iterable[str]) -> str:
    """Settle a column's decimal style from its own cells, or else from those of its neighbours."""
    votes, unclear = _weigh(cells)
    if any(votes.values()) or not unclear:
        return max(votes, key=votes.__getitem__)
    votes, _ = _weigh(cell.removesuffix("%") for cell in neighbours)
    if bool(votes[POINT]) != bool(votes[COMMA]):
        return POINT if votes[POINT] else COMMA
    # A program that writes decimals either pads them all or pads none; 987 beside 1,200 is neither.
    if any(cell.isdecimal() and 10 <= int(cell[:9]) <= 999 for cell in cells) and any(
        cell.endswith("0") for cell in unclear
    ):
        return POINT if "," in unclear[0] else COMMA
    raise AmbiguousFileError(
        f"In numbers such as {quoted(unclear[0])}, the mark could separate thousands or decimals. "
        "Does the file use a decimal point or a decimal comma?",
        "decimal",
        DECIMAL_STYLES,
    )


def _weigh(cells: Iterable[str]) -> tuple[dict[str, int], list[str]]:
    """Count the cells that fit only one style, and list those that fit both but differ."""
    votes = dict.fromkeys(DECIMAL_STYLES, 0)
    unclear = []
    for cell in cells:
        if "." in cell or "," in cell:
            with_point, with_comma = read_number(cell, POINT), read_number(cell, COMMA)
            if (with_point is None) != (with_comma is None):
                votes[COMMA if with_point is None else POINT] += 1
            elif with_point != with_comma:
                unclear.append(cell)
            if sum(votes.values()) == _ENOUGH_VOTES:
                break
    return votes, unclear

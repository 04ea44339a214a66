"""Tidying a single cell, and telling what kind of thing it holds."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from enum import Enum

from fmb_core.data.files.dates import split_date
from fmb_core.data.files.numbers import is_number

_MISSING = re.compile(
    r"[-–—.?*]*|n[./]?[ad]\.?|na[nt]|<na>|null|none|nil|missing|\.[a-z]|#\S.*", re.I
)
_SPOILT_NUMBER = re.compile(
    r"[-+]?(inf|infinity|∞)|([a-z]{1,12}\.? |[~<>≈] ?)(\d{5,}|\d+[.,]\d+)", re.I
)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u202a\u202c\u2060"))


class Kind(Enum):
    """What a cell holds."""

    MISSING = "missing"
    NUMBER = "number"
    DATE = "date"
    TEXT = "text"


def tidy(cell: str) -> str:
    """Strip spaces, stray quotes and Excel's ="…" wrapper; give wide digits their plain form."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_INVISIBLE).replace("−", "-")
    return cell.strip().removeprefix('="').strip("\"' ")


def kind_of(cell: str) -> Kind:
    """Classify a tidy cell. A date written as a bare number counts as a number."""
    if cell.isdecimal() and len(cell) < 30:
        return Kind.NUMBER
    if _MISSING.fullmatch(cell):
        return Kind.MISSING
    if is_number(cell):
        return Kind.NUMBER
    return Kind.DATE if split_date(cell) else Kind.TEXT


def is_spoilt_number(cell: str) -> bool:
    """Tell whether text stands where a number was meant, as "inf" and "about 12.5" do."""
    return _SPOILT_NUMBER.fullmatch(cell) is not None


def usual_kind(kinds: Iterable[Kind]) -> Kind:
    """Return the commonest kind among the cells that are not missing."""
    counts = Counter(kind for kind in kinds if kind is not Kind.MISSING)
    return counts.most_common(1)[0][0] if counts else Kind.MISSING

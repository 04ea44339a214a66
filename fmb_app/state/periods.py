"""A period as the app holds it: the library's text of one, or "all" for a whole series."""

from datetime import date
from functools import lru_cache

from fmb_core.data.periods import Period, parse_period

WHOLE = "all"
FIRST_DAY, LAST_DAY = date(1900, 1, 1), date(2200, 12, 31)


def period_text(typed: str) -> str:
    """Return the one spelling of a period, however it was typed, or raise a ValueError."""
    if typed.strip().lower() in (WHOLE, "whole series"):
        return WHOLE
    period = _parsed(typed)
    if not FIRST_DAY <= period.dates[0] <= period.dates[1] <= LAST_DAY:
        raise ValueError(typed)
    return period.text


def period_dates(period: str) -> tuple[date, date] | None:
    """Return a period's first and last day; None for a whole series."""
    return None if period == WHOLE else _parsed(period).dates


def period_label(period: str) -> str:
    """Return a period in words."""
    return "Whole series" if period == WHOLE else _parsed(period).label


@lru_cache(maxsize=512)
def _parsed(text: str) -> Period:
    return parse_period(text)

"""Stock exchanges: which one a Yahoo ticker suggests, and its sessions and early closes."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import pandas as pd

from fmb_core.errors import SettingsError, require_type

NEW_YORK = "XNYS"
# The code in exchange_calendars, the name, and Yahoo's suffixes and indices.
_EXCHANGES = (
    (NEW_YORK, "New York", "^GSPC ^DJI ^IXIC ^NDX ^NYA ^RUT"),
    ("XAMS", "Amsterdam", ".AS ^AEX"),
    ("ASEX", "Athens", ".AT"),
    ("XBKK", "Bangkok", ".BK"),
    ("XBOG", "Bogotá", ".CL"),
    ("XBRU", "Brussels", ".BR"),
    ("XBSE", "Bucharest", ".RO"),
    ("XBUD", "Budapest", ".BD"),
    ("XBUE", "Buenos Aires", ".BA"),
    ("XCSE", "Copenhagen", ".CO"),
    ("XDFM", "Dubai", ".AE"),
    ("XDUB", "Dublin", ".IR"),
    ("XDUS", "Düsseldorf", ".DU"),
    ("XFRA", "Frankfurt (floor)", ".F"),
    ("XETR", "Frankfurt (Xetra)", ".DE ^GDAXI"),
    ("XHAM", "Hamburg", ".HM"),
    ("XHEL", "Helsinki", ".HE"),
    ("XHKG", "Hong Kong", ".HK ^HSI"),
    ("XIST", "Istanbul", ".IS"),
    ("XIDX", "Jakarta", ".JK"),
    ("XJSE", "Johannesburg", ".JO"),
    ("XKLS", "Kuala Lumpur", ".KL"),
    ("XLIS", "Lisbon", ".LS"),
    ("XLON", "London", ".L .IL ^FTSE"),
    ("XMAD", "Madrid", ".MC ^IBEX"),
    ("XPHS", "Manila", ".PS"),
    ("XMEX", "Mexico City", ".MX ^MXX"),
    ("XMIL", "Milan", ".MI"),
    ("XBOM", "Mumbai", ".BO .NS ^BSESN ^NSEI"),
    ("XOSL", "Oslo", ".OL"),
    ("XPAR", "Paris", ".PA ^FCHI"),
    ("XPRA", "Prague", ".PR"),
    ("XICE", "Reykjavík", ".IC"),
    ("XRIS", "Riga", ".RG"),
    ("XSAU", "Riyadh", ".SR"),
    ("XSGO", "Santiago", ".SN"),
    ("BVMF", "São Paulo", ".SA ^BVSP"),
    ("XKRX", "Seoul", ".KS .KQ ^KS11"),
    ("XSHG", "Shanghai and Shenzhen", ".SS .SZ"),
    ("XSES", "Singapore", ".SI ^STI"),
    ("XSTO", "Stockholm", ".ST"),
    ("XSTU", "Stuttgart", ".SG"),
    ("XASX", "Sydney", ".AX ^AXJO"),
    ("XTAI", "Taipei", ".TW .TWO ^TWII"),
    ("XTAL", "Tallinn", ".TL"),
    ("XTAE", "Tel Aviv", ".TA"),
    ("XTKS", "Tokyo", ".T ^N225"),
    ("XTSE", "Toronto", ".TO .V ^GSPTSE"),
    ("XWBO", "Vienna", ".VI"),
    ("XLIT", "Vilnius", ".VS"),
    ("XWAR", "Warsaw", ".WA"),
    ("XNZE", "Wellington", ".NZ"),
    ("XSWX", "Zurich", ".SW ^SSMI"),
)
EXCHANGES = {code: name for code, name, _ in _EXCHANGES}
_BY_MARK = {mark: code for code, _, marks in _EXCHANGES for mark in marks.split()}


@dataclass(frozen=True, eq=False)
class Schedule:
    """The days on which a market trades, and those on which it closes early."""

    sessions: pd.DatetimeIndex
    early_closes: pd.DatetimeIndex


def suggest_exchange(ticker: str) -> str | None:
    """Return the exchange that a Yahoo Finance ticker suggests.

    Parameters
    ----------
    ticker
        A symbol such as "ULVR.L", "^N225" or "KO". One without a suffix suggests New York.

    Returns
    -------
    str or None
        A key of `EXCHANGES`. None for a currency, a future, a coin or an unknown suffix.
    """
    require_type(ticker, str, 'one ticker, such as "ULVR.L"')
    ticker = ticker.strip().upper()
    if ticker.startswith("^"):
        return _BY_MARK.get(ticker)
    if "." in ticker:
        return _BY_MARK.get(ticker[ticker.rindex(".") :])
    # BRK-B is a class of shares, and BTC-USD a coin.
    return None if not ticker or "=" in ticker or len(ticker.partition("-")[2]) > 2 else NEW_YORK


def exchange_code(exchange: object) -> str:
    """Return the code for a name such as "NYSE" or "London", or raise a `SettingsError`."""
    import exchange_calendars

    names = {name.casefold(): name for name in exchange_calendars.get_calendar_names()}
    names |= {name.casefold(): code for code, name in EXCHANGES.items()}
    if not isinstance(exchange, str) or exchange.strip().casefold() not in names:
        raise SettingsError(
            f"Unknown exchange {exchange!r}. Give a code of the exchange_calendars package, such "
            "as 'XNYS', 'XLON' or 'XTKS'; fmb_core.data.EXCHANGES lists the usual ones."
        )
    return exchange_calendars.resolve_alias(names[exchange.strip().casefold()])


@lru_cache(maxsize=32)
def exchange_schedule(code: str, first_year: int, last_year: int) -> Schedule:
    """Return an exchange's schedule for those of the years that its calendar covers."""
    import exchange_calendars

    start, end = pd.Timestamp(first_year, 1, 1), pd.Timestamp(last_year, 12, 31)
    try:
        calendar = exchange_calendars.get_calendar(code, start=start, end=end)
    except ValueError:
        # Where holidays are proclaimed year by year, the calendar has a first and a last day.
        bounded = exchange_calendars.get_calendar(code)
        start, end = max(start, bounded.bound_min() or start), min(end, bounded.bound_max() or end)
        if start >= end:
            return Schedule(sessions=pd.DatetimeIndex([]), early_closes=pd.DatetimeIndex([]))
        calendar = exchange_calendars.get_calendar(code, start=start, end=end)
    return Schedule(sessions=calendar.sessions, early_closes=_early_closes(calendar))


def _early_closes(calendar: Any) -> pd.DatetimeIndex:
    """Leave out a weekday that is always short, as Tel Aviv's Sundays were and its Fridays are."""
    sessions = calendar.sessions
    local = calendar.closes.dt.tz_convert(calendar.tz).dt
    days = pd.DataFrame(
        {"early": sessions.isin(calendar.early_closes), "close": 60 * local.hour + local.minute}
    )
    weekdays = days.groupby([sessions.year, sessions.day_of_week])
    always_short = weekdays["early"].transform("mean") > 0.5
    as_usual = days["close"] >= weekdays["close"].transform("median")
    return sessions[days["early"] & ~(always_short & as_usual)]

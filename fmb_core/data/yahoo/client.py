"""One request to Yahoo Finance through yfinance, with each failure given its reason."""

import json
import threading
from contextlib import suppress
from datetime import datetime
from typing import Any

import pandas as pd

from fmb_core.data.series import volume_series
from fmb_core.data.yahoo.results import Download, Reason, YahooError

# yfinance keeps one session and one configuration for the whole process.
_YFINANCE_LOCK = threading.Lock()
# Closing auctions and late reports still add volume just after the bell.
_SETTLING_TIME = pd.Timedelta(minutes=30)


def fetch(ticker: str, session: Any = None) -> Download:
    """Ask Yahoo for a ticker's whole daily history."""
    import yfinance

    with _YFINANCE_LOCK:
        hidden = yfinance.config.debug.hide_exceptions
        yfinance.config.debug.hide_exceptions = False
        try:
            _forget_replies()
            history, session_end = _history(yfinance.Ticker(ticker, session=session))
        # yfinance lets a reply of unexpected shape fail with whatever exception it meets.
        except Exception as error:
            raise YahooError(_reason(error), ticker) from error
        finally:
            yfinance.config.debug.hide_exceptions = hidden
    if not history.empty:
        history = _without_unfinished_day(history, session_end)
    if history.empty or not (history["Volume"] > 0).any():
        raise YahooError("empty", ticker)
    # The dates are the exchange's own: converting the zone would move some to another day.
    days = history.index.tz_localize(None).normalize()
    splits = volume_series(history["Stock Splits"], days).rename("Split")
    # A dividend or a split on a day without trading comes as a row with no prices and no volume.
    traded = (history["Close"].notna() | (history["Volume"] > 0)).to_numpy()
    volume = volume_series(history["Volume"][traded], days[traded])
    return Download(ticker, volume, splits[splits > 0], datetime.now().astimezone())


def _history(stock: Any) -> tuple[pd.DataFrame, object]:
    try:
        history = stock.history(period="max", interval="1d", auto_adjust=False, actions=True)
    except Exception as error:
        if _hides_the_cause(error):
            _raise_yahoos_explanation(stock)
        raise
    regular = stock.get_history_metadata().get("currentTradingPeriod", {}).get("regular", {})
    return history, regular.get("end")


def _hides_the_cause(error: Exception) -> bool:
    """Tell whether the look-up of the time zone failed, as it does for any error from Yahoo."""
    # Each of yfinance's two transports has its own HTTPError.
    return type(error).__name__ in ("YFTzMissingError", "HTTPError")


def _raise_yahoos_explanation(stock: Any) -> None:
    """Ask for a short range, which needs no time zone, to tell an outage from a wrong symbol."""
    # yfinance tries a second source of the time zone twice in a process before it goes without.
    for _ in range(2):
        try:
            stock.history(period="5d")
        except Exception as error:
            if not _hides_the_cause(error):
                raise
        else:
            return


def _forget_replies() -> None:
    """Empty yfinance's memory of replies, in which an error would outlive the outage."""
    # This is internal to yfinance, so a version without it must not stop downloads.
    with suppress(ImportError, AttributeError):
        from yfinance.data import YfData

        YfData.cache_get.cache_clear()


def _reason(error: Exception) -> Reason:
    from yfinance.exceptions import YFPricesMissingError, YFRateLimitError

    if isinstance(error, YFRateLimitError):
        return "rate_limit"
    if isinstance(error, YFPricesMissingError):
        explanation = (getattr(error, "yahoo_reason", None) or "").lower()
        if "delisted" in explanation or "not found" in explanation:
            return "unknown"
        no_rows = "data doesn't exist" in explanation or not explanation
        return "empty" if no_rows and "status_code" not in str(error) else "outage"
    # The transports derive their errors for a bad reply from OSError too.
    bad_reply = isinstance(error, json.JSONDecodeError) or _hides_the_cause(error)
    return "network" if isinstance(error, OSError) and not bad_reply else "outage"


def _without_unfinished_day(history: pd.DataFrame, session_end: object) -> pd.DataFrame:
    now = pd.Timestamp.now(history.index.tz)
    last_day = history.index[-1].date()
    if isinstance(session_end, pd.Timestamp) and session_end.date() == last_day:
        unfinished = now < session_end + _SETTLING_TIME
    else:
        unfinished = last_day >= now.date()
    return history.iloc[:-1] if unfinished else history

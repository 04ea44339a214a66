"""Requests to Yahoo Finance through yfinance, with each failure given its reason."""

import json
import logging
import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any, TypeVar

import pandas as pd

from fmb_core.data.prices import split_adjusted, with_prices
from fmb_core.data.series import volume_series
from fmb_core.data.yahoo.results import Download, Reason, YahooError

# Records name causes, and never a ticker or a search.
LOG = logging.getLogger(__package__)
_SETTING_LOCK = threading.Lock()
# One entry for each running download: the setting as it was before the first of them.
_earlier_settings: list[bool] = []
# Closing auctions and late reports still add volume just after the bell.
_SETTLING_TIME = pd.Timedelta(minutes=30)
_SEARCH_TIMEOUT = 5
Answer = TypeVar("Answer")


def fetch(ticker: str, session: Any = None) -> Download:
    """Ask Yahoo for a ticker's whole daily history."""
    import yfinance

    history, session_end = _ask(lambda: _history(yfinance.Ticker(ticker, session=session)), ticker)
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
    splits = splits[splits > 0]
    # Yahoo's adjustment for dividends makes some old prices negative.
    adjusted = "Adj Close" in history and not (history["Adj Close"] <= 0).any()
    closes = volume_series(history["Adj Close" if adjusted else "Close"], days)
    # Yahoo sometimes lists a split without adjusting for it.
    closes = split_adjusted(closes[~closes.index.duplicated(keep="last")], splits.to_dict())
    return Download(
        ticker=ticker,
        volume=with_prices(volume, closes),
        splits=splits,
        fetched=datetime.now().astimezone(),
    )


def search(text: str, session: Any = None) -> list[dict[str, Any]]:
    """Ask Yahoo for the quotes that match a name."""
    import yfinance

    options = {"news_count": 0, "lists_count": 0, "session": session, "timeout": _SEARCH_TIMEOUT}
    found = _ask(lambda: yfinance.Search(text, **options), text)
    # An error sent as JSON would otherwise read as a search that found nothing.
    if "quotes" not in found.response:
        raise YahooError("outage", text)
    return [quote for quote in found.quotes if isinstance(quote, dict)]


def _ask(request: Callable[[], Answer], subject: str) -> Answer:
    """Make a request of yfinance, and turn any failure into a `YahooError` about `subject`."""
    with _yfinance_raising():
        _forget_replies()
        try:
            return _despite_cache(request)
        except YahooError:
            raise
        # yfinance lets a reply of unexpected shape fail with whatever exception it meets.
        except Exception as error:
            raise _failure(error, subject) from error


@contextmanager
def _yfinance_raising() -> Iterator[None]:
    """Make yfinance raise its errors, a process-wide setting, until the last download ends."""
    import yfinance

    debug = yfinance.config.debug
    with _SETTING_LOCK:
        _earlier_settings.append(
            _earlier_settings[0] if _earlier_settings else debug.hide_exceptions
        )
        debug.hide_exceptions = False
    try:
        yield
    finally:
        with _SETTING_LOCK:
            earlier = _earlier_settings.pop()
            if not _earlier_settings:
                debug.hide_exceptions = earlier


def _despite_cache(request: Callable[[], Answer]) -> Answer:
    import yfinance

    try:
        return request()
    except Exception as error:
        if not _is_database_error(error):
            raise
    LOG.info("yfinance's databases cannot be used. Trying again without them.")
    # Other programs share these databases, so leave them alone. "dummy" is how yfinance itself
    # goes without one, when its folder cannot be written.
    for database in (yfinance.cache.get_tz_cache(), yfinance.cache.get_cookie_cache()):
        database.dummy = True
    return request()


def _is_database_error(error: Exception) -> bool:
    return isinstance(error, sqlite3.Error) or type(error).__module__ == "peewee"


def _history(stock: Any) -> tuple[pd.DataFrame, object]:
    try:
        history = _whole_history(stock)
    except Exception as error:
        # yfinance raises the same error for a reply with no chart as for a chart with no rows.
        unexplained = _reason(error) == "empty" and not getattr(error, "yahoo_reason", None)
        if unexplained and not _got_a_chart(stock):
            raise YahooError("outage", stock.ticker) from error
        raise
    regular = stock.get_history_metadata().get("currentTradingPeriod", {}).get("regular", {})
    return history, regular.get("end")


def _whole_history(stock: Any) -> pd.DataFrame:
    try:
        return stock.history(period="max", interval="1d", auto_adjust=False, actions=True)
    except Exception as error:
        if _hides_the_cause(error):
            _raise_yahoos_explanation(stock)
        raise


def _got_a_chart(stock: Any) -> bool:
    try:
        return "symbol" in stock.get_history_metadata()
    except Exception:
        return False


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
    try:
        from yfinance.data import YfData

        YfData.cache_get.cache_clear()
    except (ImportError, AttributeError):
        LOG.info("yfinance's memory of replies cannot be emptied, so a retry may not ask again.")


def _failure(error: Exception, subject: str) -> YahooError:
    LOG.info("A request to Yahoo failed: %s (%s).", _reason(error), type(error).__name__)
    return YahooError(_reason(error), subject)


def _reason(error: Exception) -> Reason:
    from yfinance.exceptions import YFPricesMissingError, YFRateLimitError

    # Without curl_cffi, yfinance's handler of a failed connection itself fails, on a missing name.
    if isinstance(error, AttributeError) and isinstance(error.__context__, OSError):
        error = error.__context__
    if _is_database_error(error):
        return "cache"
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

"""A stand-in for Yahoo's servers, so that yfinance's own code runs without a network.

    yahoo = install_fake_yahoo(monkeypatch)   # also unsets FMB_OFFLINE
    yahoo.add("KO", volume)
    yahoo.failure = "rate_limit"              # one of FAILURES, or None

The replies follow what yfinance's source expects; they were not recorded from Yahoo.
"""

import io
import json
from urllib.parse import parse_qs, unquote, urlsplit

import pandas as pd
import requests
import yfinance
from yfinance.data import SingletonMeta, YfData

# Each way to fail, with the reason that the product should give for it.
FAILURES = {
    "rate_limit": "rate_limit",
    "network": "network",
    "timeout": "network",
    "outage": "outage",
    "error_page": "outage",
    "server_error": "outage",
    "sign_in_page": "outage",
    "wrong_shape": "outage",
    "unauthorised": "outage",
    "finance_error": "outage",
}


def _error(code, description):
    return {"chart": {"result": None, "error": {"code": code, "description": description}}}


_FAILED_REPLIES = {
    "rate_limit": (429, "Too Many Requests"),
    "outage": (503, "<html>Will be right back...</html>"),
    "error_page": (502, "<html>Bad gateway</html>"),
    "server_error": (500, _error("Internal Server Error", "Internal Server Error")),
    "sign_in_page": (200, "<html>Sign in to the campus network</html>"),
    "unauthorised": (401, {"finance": _error("Unauthorized", "Invalid Crumb")["chart"]}),
    "finance_error": (
        500,
        {"finance": _error("internal-error", "Server caught an error")["chart"]},
    ),
    "wrong_shape": (200, {"chart": {"result": [{}], "error": None}}),
}


class FakeYahoo(requests.adapters.BaseAdapter):
    """Answers the cookie, crumb, quote, search and chart addresses from memory."""

    def __init__(self):
        super().__init__()
        self.failure = None
        self.quote_status = 200
        self.urls = []
        self.before_reply = lambda url: None
        self.quotes = []
        self._charts = {}
        self.session = requests.Session()
        self.session.trust_env = False
        self.session.mount("https://", self)
        self.session.mount("http://", self)

    def add(
        self,
        ticker,
        volume,
        *,
        name=None,
        exchange="NYSE",
        zone="America/New_York",
        opens="09:30:00",
        splits=None,
        unpriced=(),
        closes=50.0,
        adjusted=None,
        session_end=None,
    ):
        """Serve `volume`. NaN is sent as null; `unpriced` days have null prices."""
        if name:
            quote = {"symbol": ticker, "longname": name, "exchDisp": exchange}
            self.quotes.append(quote | {"quoteType": "EQUITY"})

        def epoch(day):
            return int((pd.Timestamp(day) + pd.Timedelta(opens)).tz_localize(zone).timestamp())

        meta = {
            "symbol": ticker,
            "currency": "USD",
            "instrumentType": "EQUITY",
            "exchangeTimezoneName": zone,
            "validRanges": ["1d", "5d", "1mo", "max"],
        }
        if session_end is not None:
            end = int(session_end.timestamp())
            hours = {"start": end - 23_400, "end": end, "gmtoffset": 0, "timezone": "UTC"}
            meta["currentTradingPeriod"] = {"regular": hours}
        chart = {"meta": meta, "indicators": {"quote": [{}]}}
        if len(volume):
            without_prices = set(map(pd.Timestamp, unpriced))

            def sent(prices):
                dated = pd.Series(prices, volume.index)
                return [None if day in without_prices else price for day, price in dated.items()]

            quote = dict.fromkeys(("open", "high", "low", "close"), sent(closes))
            adjclose = sent(closes if adjusted is None else adjusted)
            quote["volume"] = [None if pd.isna(value) else int(value) for value in volume]
            starts = (volume.index + pd.Timedelta(opens)).tz_localize(zone)
            chart["timestamp"] = starts.as_unit("s").asi8.tolist()
            chart["indicators"] = {"quote": [quote], "adjclose": [{"adjclose": adjclose}]}
        if splits:
            events = {
                str(epoch(day)): {"date": epoch(day), "numerator": ratio, "denominator": 1}
                for day, ratio in splits.items()
            }
            chart["events"] = {"splits": events}
        self._charts[ticker] = chart

    def send(self, request, **_):
        self.urls.append(request.url)
        self.before_reply(request.url)
        if self.failure == "network":
            raise requests.ConnectionError("no route to host")
        if self.failure == "timeout":
            raise requests.ReadTimeout("timed out")
        status, body = _FAILED_REPLIES[self.failure] if self.failure else self._answer(request.url)
        response = requests.Response()
        response.status_code, response.url, response.request = status, request.url, request
        response.encoding = "utf-8"
        response.raw = io.BytesIO((body if isinstance(body, str) else json.dumps(body)).encode())
        return response

    def close(self):
        pass

    def _answer(self, url):
        address = urlsplit(url)
        if address.path.endswith("/getcrumb"):
            return 200, "crumb"
        if address.path.endswith("/finance/quote"):
            return self.quote_status, {"quoteResponse": {"result": [], "error": None}}
        if address.path.endswith("/finance/search"):
            text = parse_qs(address.query)["q"][0].lower()
            exact = [each for each in self.quotes if text == str(each["symbol"]).lower()]
            named = [each for each in self.quotes if text in each.get("longname", "").lower()]
            return 200, {"quotes": exact + [each for each in named if each not in exact]}
        if "/finance/chart/" not in address.path:
            return 200, "<html></html>"
        chart = self._charts.get(unquote(address.path.rpartition("/")[2]))
        if chart is None:
            return 404, _error("Not Found", "No data found, symbol may be delisted")
        if parse_qs(address.query)["interval"] != ["1d"]:
            return 422, _error("Unprocessable Entity", "Only daily data is served")
        return 200, {"chart": {"result": [chart], "error": None}}


class _MemoryCache(dict):
    lookup = dict.get
    store = dict.__setitem__


def install_fake_yahoo(monkeypatch):
    """Send every yfinance request of this test to a new `FakeYahoo`, and return it."""
    yahoo = FakeYahoo()
    monkeypatch.delenv("FMB_OFFLINE", raising=False)
    # yfinance would keep time zones and cookies in the user's own cache folder.
    for name in ("get_tz_cache", "get_cookie_cache"):
        monkeypatch.setattr(yfinance.cache, name, lambda cache=_MemoryCache(): cache)  # noqa: B008
    monkeypatch.setattr(yfinance.base, "_tz_info_fetch_ctr", 0, raising=False)
    monkeypatch.setattr(SingletonMeta, "_instances", {})
    YfData(session=yahoo.session)
    return yahoo

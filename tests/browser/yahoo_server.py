"""Serves the app with its Yahoo source on, over the in-memory transport, with no other host.

    python -m tests.browser.yahoo_server [FOLDER]    # prints the address; Ctrl-C ends it

Every ticker of the ready groups is served, from FOLDER/TICKER.csv if that exists, or else made up.
LIMIT answers with a rate limit, and each ticker from SLOW1 to SLOW3 waits until a file of its name
appears in the cache folder. Searches fail while a file no-search is there, and requests.log lists
the addresses that were asked for.
"""

import os
import sys
import tempfile
import time
import zlib
from pathlib import Path
from urllib.parse import unquote, urlsplit

from tests.browser import driver

GUARD = Path(__file__).with_name("loopback_only")
NAMES = {
    "BAC": ("Bank of America Corporation", "NYSE"),
    "JPM": ("JPMorgan Chase & Co.", "NYSE"),
    "MSFT": ("Microsoft Corporation", "NASDAQ"),
    "KO": ("The Coca-Cola Company", "NYSE"),
    "CCH.L": ("Coca-Cola HBC AG", "London"),
    "UL": ("Unilever PLC", "NYSE"),
    "ULVR.L": ("Unilever PLC", "London"),
}
SLOW = ("SLOW1", "SLOW2", "SLOW3")


def serve(cache, real=None):
    """Like `driver.serve`. `cache` is an empty folder, and `real` one with files to serve."""
    code = "from tests.browser.yahoo_server import run_server; run_server()"
    return driver.serve(
        [sys.executable, "-c", code, str(real or "")],
        FMB_OFFLINE="0",
        FMB_CACHE_DIR=str(cache),
        PYTHONPATH=str(GUARD),
    )


def made_up(ticker):
    """Return volume from 2004 to 2019 that follows an ACD model, the same for the same ticker."""
    import numpy as np
    import pandas as pd

    days = pd.bdate_range("2004-01-01", "2019-12-31")
    shocks = np.random.default_rng(zlib.crc32(ticker.encode())).gamma(12, 1 / 12, len(days))
    values, mean = [], 1.0
    for shock in shocks:
        values.append(mean * shock)
        mean = 0.15 + 0.45 * values[-1] + 0.4 * mean
    return pd.Series(np.round(2e7 * np.array(values)), days)


def run_server():
    import pytest
    from streamlit.web import cli

    import fmb_core as fmb
    from fmb_app.ui.stock_list import GROUPS
    from tests.core.data.fake_yahoo import install_fake_yahoo

    assert Path(sys.modules["sitecustomize"].__file__).parent == GUARD, (
        "other hosts are not blocked"
    )
    _, real, port = sys.argv
    yahoo, cache = install_fake_yahoo(pytest.MonkeyPatch()), Path(os.environ["FMB_CACHE_DIR"])
    unmade = {*SLOW, *(each for group in GROUPS.values() for each in group)} - set(NAMES)

    def add(ticker, name=None, exchange="NYSE"):
        file = Path(real, f"{ticker}.csv")
        volume = fmb.read_volume(file) if real and file.exists() else made_up(ticker)
        yahoo.add(ticker, volume, name=name, exchange=exchange)

    def before_reply(url):
        with (cache / "requests.log").open("a", encoding="utf-8") as log:
            print(url, file=log)
        ticker = unquote(urlsplit(url).path.rpartition("/")[2])
        while ticker in SLOW and not (cache / ticker).exists():
            time.sleep(0.05)
        if ticker in unmade:
            add(ticker)
            unmade.discard(ticker)
        is_cut_off = ticker == "search" and (cache / "no-search").exists()
        yahoo.failure = "rate_limit" if ticker == "LIMIT" else "network" if is_cut_off else None

    for ticker, listing in NAMES.items():
        add(ticker, *listing)
    yahoo.before_reply = before_reply
    cli.main(["run", str(driver.ROOT / "app.py"), "--server.port", port])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, serve(folder, *sys.argv[1:]) as (address, server):
        print(address, flush=True)
        server.wait()

"""Saved copies of downloads, one JSON file for each ticker.

Version 1 has the volume and the splits, and no number. Version 2 only adds "version" and "prices",
so each release opens the copies of the others.
"""

import hashlib
import json
import os
import tempfile
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from urllib.parse import quote, unquote

import numpy as np
import pandas as pd
from platformdirs import user_cache_path

from fmb_core.data.prices import prices_of, with_prices, without_prices
from fmb_core.data.series import volume_series
from fmb_core.data.yahoo.client import LOG
from fmb_core.data.yahoo.results import Download
from fmb_core.errors import DataError

# The prefix keeps tickers such as CON and PRN clear of the names that Windows reserves.
_PREFIX, _SUFFIX = "yahoo-", ".json"
_VERSION = 2


def cache_folder() -> Path:
    """Return the folder that `FMB_CACHE_DIR` names, or else the user's cache folder."""
    setting = os.environ.get("FMB_CACHE_DIR", "").strip()
    if setting:
        return Path(os.path.expanduser(setting))
    return user_cache_path("fmb-explorer", appauthor=False)


def saved_tickers() -> list[str]:
    """List the saved downloads.

    Returns
    -------
    list of str
        The tickers that have a saved copy, in alphabetical order, whoever downloaded them.
    """
    try:
        names = [path.name for path in cache_folder().glob(f"{_PREFIX}*{_SUFFIX}")]
    except OSError:
        return []
    return sorted(unquote(name.removeprefix(_PREFIX).removesuffix(_SUFFIX)) for name in names)


def load(ticker: str) -> Download | None:
    """Return the saved copy, or None if there is none or it is damaged."""
    try:
        envelope = json.loads(_path(ticker).read_bytes())
        copy = envelope["download"]
        if envelope["sha256"] != _digest(copy) or copy["ticker"] != ticker:
            return None
        volume, splits = _from_json(copy["volume"]), _from_json(copy["splits"]).rename("Split")
        if "prices" in copy:
            volume = with_prices(volume, _from_json(copy["prices"]))
        else:
            volume = without_prices(
                volume,
                f"This copy of {ticker} is from an earlier release, so its prices need a refresh. "
                "Load it again when Yahoo Finance can be reached.",
            )
        fetched = datetime.fromisoformat(copy["fetched"]).astimezone()
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None
    return Download(
        ticker=ticker,
        volume=volume,
        splits=splits,
        fetched=fetched,
        saved=True,
        prices_need_refresh="prices" not in copy,
    )


def save(download: Download) -> Download:
    """Replace the saved copy in one step, and return the download, which says if that failed."""
    copy = {
        "version": _VERSION,
        "ticker": download.ticker,
        "fetched": download.fetched.isoformat(),
        "volume": _to_json(download.volume),
        "splits": _to_json(download.splits),
        "prices": _closes(download),
    }
    path = _path(download.ticker)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        handle, draft = tempfile.mkstemp(dir=path.parent, suffix=".part")
        try:
            with os.fdopen(handle, "w", encoding="utf-8") as stream:
                json.dump({"sha256": _digest(copy), "download": copy}, stream)
            os.replace(draft, path)
        finally:
            Path(draft).unlink(missing_ok=True)
    except OSError as error:
        LOG.warning("A download could not be saved (%s).", type(error).__name__)
        # The error's own text has the path, which is not for a server's visitors.
        cause = f" ({error.strerror})" if error.strerror else ""
        advice = "Free some space, or set FMB_CACHE_DIR to a folder that can be written."
        return replace(
            download, not_saved=f"The download could not be saved for offline use{cause}. {advice}"
        )
    return download


def _closes(download: Download) -> dict[str, float]:
    try:
        return _to_json(prices_of(download.volume, whole=True))
    except DataError:
        return {}


def _path(ticker: str) -> Path:
    return cache_folder() / f"{_PREFIX}{quote(ticker, safe='')}{_SUFFIX}"


def _digest(copy: object) -> str:
    return hashlib.sha256(json.dumps(copy, sort_keys=True).encode()).hexdigest()


def _to_json(series: pd.Series) -> dict[str, float]:
    return dict(zip(series.index.strftime("%Y-%m-%d"), series.tolist(), strict=True))


def _from_json(values: dict[str, float]) -> pd.Series:
    return volume_series([values[day] for day in values], np.array(list(values), dtype="M8[D]"))

"""The closing prices that travel with a volume series, in its ``attrs["prices"]``."""

import base64
import hashlib
import zlib
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from fmb_core.data.series import volume_series
from fmb_core.errors import DataError

_PRICES, _REASON = "prices", "why_no_prices"
# A smaller ratio is a stock dividend, which cannot be told from an ordinary day's move.
_SMALLEST_SPLIT = np.log(1.2)


class _Packed(str):
    """A history of closes as text, which pandas can compare in `concat` and write to Parquet."""

    __slots__ = ()

    def __repr__(self) -> str:
        return f"<prices {hashlib.sha256(self.encode()).hexdigest()[:16]}>"

    def __deepcopy__(self, memo: object) -> "_Packed":
        # pandas copies `attrs` deeply in every operation.
        return self

    def __reduce__(self) -> tuple[Any, tuple[str]]:
        return _shared, (str(self),)


def prices_of(volume: pd.Series, *, whole: bool = False) -> pd.Series:
    """Return the closing prices of a series from a sample, Yahoo Finance or a file.

    They are adjusted for splits, and for dividends too where the source does that.

    Parameters
    ----------
    volume
        The series, or any period, repair or rescaling of it.
    whole
        Whether to return every close that the source has. A period's first return needs the close
        before it, and a day that was dropped from the volume still had one.

    Returns
    -------
    pandas.Series
        The closes on the volume's dates, NaN where there is none; or the whole history.

    Raises
    ------
    DataError
        If there are no prices. The message says why.

    Examples
    --------
    >>> fmb.data.prices_of(fmb.load_sample("SP500").loc["2008-10-10":"2008-10-13"]).tolist()
    [899.22, 1003.35]
    """
    attrs = getattr(volume, "attrs", {})
    if not isinstance(attrs.get(_PRICES), str):
        raise DataError(
            attrs.get(_REASON)
            or "This series carries no prices. They come with a built-in series, a download, or a "
            "file that has dates and a column of closing prices."
        )
    closes = _unpack(attrs[_PRICES])
    if not isinstance(volume.index, pd.DatetimeIndex):
        raise DataError("This series has lost its dates, so its prices cannot be matched to it.")
    matched = closes.reindex(volume.index.tz_localize(None)).set_axis(volume.index)
    if len(matched) and matched.isna().all():
        raise DataError(
            "There is no price on any date of this series. Choose another period, or leave its "
            "dates as the source gave them."
        )
    return closes if whole else matched


def with_prices(volume: pd.Series, closes: pd.Series) -> pd.Series:
    """Return a series that carries these closes: adjusted for splits, and one for each date."""
    closes = closes[np.isfinite(closes) & (closes > 0)].sort_index()
    if closes.empty:
        return without_prices(volume, "The source gives no closing price above zero.")
    priced = volume.copy(deep=False)
    priced.attrs.pop(_REASON, None)
    priced.attrs[_PRICES] = _pack(closes)
    return priced


def without_prices(volume: pd.Series, reason: str) -> pd.Series:
    """Return a series for which `prices_of` gives this reason for having none."""
    unpriced = volume.copy(deep=False)
    unpriced.attrs.pop(_PRICES, None)
    unpriced.attrs[_REASON] = reason
    return unpriced


def with_prices_split(volume: pd.Series, splits: Mapping[Any, float]) -> pd.Series:
    """Return a series whose prices, if it has any, do not jump at these further splits."""
    if not splits or not isinstance(volume.attrs.get(_PRICES), str):
        return volume
    return with_prices(volume, split_adjusted(_unpack(volume.attrs[_PRICES]), splits))


def split_adjusted(closes: pd.Series, splits: Mapping[Any, float]) -> pd.Series:
    """Undo each split, a first day and a ratio, at which closes in time order still jump."""
    closes = closes[closes > 0]
    values = closes.to_numpy(dtype=float, copy=True)
    for day, ratio in splits.items():
        row = closes.index.searchsorted(pd.Timestamp(day).tz_localize(None))
        size = np.log(ratio)
        if 0 < row < len(values) and abs(size) >= _SMALLEST_SPLIT:
            fall = np.log(values[row - 1] / values[row])
            if abs(fall - size) < abs(size) / 2:
                values[:row] /= ratio
    return pd.Series(values, closes.index, name="Close")


@lru_cache(maxsize=64)
def _shared(text: str) -> _Packed:
    """Keep one copy for all the fits of a stock that come back from other processes."""
    return _Packed(text)


def _pack(closes: pd.Series) -> _Packed:
    # The steps between dates are few, so they compress to almost nothing.
    steps = np.diff(closes.index.tz_localize(None).as_unit("us").asi8, prepend=0)
    content = steps.astype("<i8").tobytes() + closes.to_numpy(dtype="<f8").tobytes()
    return _Packed(base64.b64encode(zlib.compress(content, 1)).decode())


def _unpack(text: str) -> pd.Series:
    steps, closes = np.frombuffer(zlib.decompress(base64.b64decode(text)), "<i8").reshape(2, -1)
    return volume_series(closes.view("<f8"), steps.cumsum().astype("M8[us]")).rename("Close")

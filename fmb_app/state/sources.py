"""Turns a stock's identifier into its series: "MSFT", "folder:name", "yahoo:KO" or "upload"."""

import json
from dataclasses import dataclass, field
from datetime import date

import pandas as pd
import streamlit as st

import fmb_core as fmb
from fmb_app.state import link
from fmb_app.state.cache import MEGABYTE, RESULTS, digest
from fmb_core import data
from fmb_core.present import words

UPLOAD = "upload"
READ_OPTIONS = (
    *("ticker", "column", "sheet", "date_column"),
    *("date_order", "decimal", "duplicates", "encoding"),
)
# A dated series with a mean above this is shown in millions.
MILLIONS_FROM = 1e4
DOWNLOADS_KEPT = 24


@dataclass(frozen=True, eq=False, kw_only=True)
class Source:
    """A whole series, where it came from, and the Python expression that loads it."""

    name: str
    origin: str
    volume: pd.Series
    loader: str
    splits: pd.Series | None = None
    reading: data.Reading | None = None
    note: str = ""

    @property
    def dated(self) -> bool:
        """Whether the observations have dates."""
        return isinstance(self.volume.index, pd.DatetimeIndex)

    @property
    def divisor(self) -> float:
        """What the volume is divided by before it is fitted and shown."""
        return 1e6 if self.dated and self.volume.mean() >= MILLIONS_FROM else 1.0

    @property
    def unit(self) -> str:
        """The unit after that division."""
        return "million shares" if self.divisor > 1 else "the file's units"


@dataclass
class Upload:
    """A visitor's file and their answers about it. It lives in their session alone."""

    name: str
    content: bytes
    options: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.digest = digest(self.content)


def current_upload() -> Upload | None:
    """Return this visitor's file, if there is one."""
    return st.session_state.get("uploaded_file")


def keep_upload(upload: Upload | None) -> None:
    """Replace this visitor's file."""
    st.session_state["uploaded_file"] = upload


def local_stocks() -> dict[str, str]:
    """Return the identifier and label of each built-in series and each file in the data folder."""
    stocks = {name: f"{name} · {sample.title}" for name, sample in fmb.SAMPLES.items()}
    return stocks | {f"folder:{name}": f"{name} · your folder" for name in data.data_folder_files()}


def all_stocks() -> dict[str, str]:
    """Return the identifier and short name of every stock on offer to this visitor.

    These are the built-in series, the data folder, their uploads and the tickers they have chosen.
    """
    tickers = [key[0] for key, result in _downloads().items() if isinstance(result, data.Download)]
    uploads = [UPLOAD] if current_upload() else []
    stocks = [*local_stocks(), *uploads, *(f"yahoo:{each}" for each in tickers)]
    return {stock: short_name(stock) for stock in stocks}


def link_to(stock: str) -> dict[str, str | None]:
    """Return the link parameters that put a stock in the sidebar."""
    kind, _, name = stock.partition(":")
    if kind == "yahoo":
        return {"source": kind, "ticker": name}
    return {"source": UPLOAD} if kind == UPLOAD else {"source": None, "stock": stock}


def ticker_suggestions() -> dict[str, str]:
    """Return the paper's tickers and those with a saved copy, as options of a list."""
    return {ticker: ticker for ticker in (*data.PAPER_TICKERS, *data.saved_tickers())}


def short_name(stock: str) -> str:
    """Return a name that tells a stock from its namesakes in other sources."""
    kind, _, name = stock.partition(":")
    if stock == UPLOAD:
        upload = current_upload()
        return upload.name if upload else "Uploaded file"
    return {"folder": f"{name} (folder)", "yahoo": f"{name.upper()} (Yahoo)"}.get(kind, stock)


def load(stock: str) -> Source:
    """Return a stock's whole series, or raise an `FMBError`."""
    kind, _, name = stock.partition(":")
    if stock == UPLOAD:
        return _uploaded()
    if kind == "folder":
        return _from_folder(name)
    if kind == "yahoo":
        return _from_yahoo(name)
    volume = fmb.load_sample(stock)
    origin = f"Built-in: {fmb.SAMPLES[stock].credit}"
    return Source(name=stock, origin=origin, volume=volume, loader=f"fmb.load_sample({stock!r})")


def read_options(stock: str) -> dict[str, str]:
    """Return the user's overrides for reading a file."""
    if stock == UPLOAD:
        upload = current_upload()
        return dict(upload.options) if upload else {}
    return _linked_read_options().get(stock, {})


def set_read_options(stock: str, options: dict[str, str]) -> None:
    """Replace the overrides for a file. An upload's stay out of the link, like the file."""
    upload = current_upload()
    if stock == UPLOAD and upload:
        upload.options = options
        return
    everything = _linked_read_options() | {stock: options}
    kept = {name: chosen for name, chosen in everything.items() if chosen}
    link.put("read", json.dumps(kept, separators=(",", ":")) if kept else None)


def retry_downloads() -> None:
    """Make the next load ask Yahoo again for every ticker that failed or fell back on a copy."""
    downloads = _downloads()
    for key, result in downloads.items():
        if not isinstance(result, data.Download) or result.note:
            downloads[key] = None


def _downloads() -> dict[tuple[str, date], data.Download | fmb.YahooError | None]:
    return st.session_state.setdefault("downloads", {})


def _from_yahoo(ticker: str) -> Source:
    # Failures are kept too: on a bad connection, every click would otherwise wait for a time-out.
    downloads, key = _downloads(), (ticker.strip().upper(), date.today())
    result = downloads.get(key)
    if result is None:
        try:
            with st.spinner("Asking Yahoo Finance…"):
                result = fmb.download_volume(ticker, refresh=key in downloads)
        except fmb.YahooError as error:
            result = error
        downloads[key] = result
        while len(downloads) > DOWNLOADS_KEPT:
            del downloads[next(iter(downloads))]
    if isinstance(result, fmb.YahooError):
        raise result.with_traceback(None)
    how = "copy saved" if result.saved else "downloaded"
    origin = f"Yahoo Finance, {how} on {words.day(pd.Timestamp(result.fetched))}"
    loader = f"fmb.download_volume({result.ticker!r}).volume"
    return Source(
        name=result.ticker,
        origin=origin,
        volume=result.volume,
        loader=loader,
        splits=result.splits,
        note=result.note,
    )


def _from_folder(name: str) -> Source:
    path = data.data_folder_files().get(name)
    if path is None or not path.is_file():
        raise fmb.DataError(f'The data folder has no file "{name}". Choose another stock.')
    status = path.stat()
    version = (str(path), status.st_mtime_ns, status.st_size)
    return _from_file(f"folder:{name}", path.name, path, version, "from the data folder")


def _uploaded() -> Source:
    upload = current_upload()
    if upload is None:
        raise fmb.DataError(
            "This view needs an uploaded file, and files do not travel with a link. Upload a "
            "CSV, text or Excel file in the sidebar, or choose another source."
        )
    origin = "uploaded; the file does not travel with the link"
    return _from_file(UPLOAD, upload.name, upload.content, upload.digest, origin)


def _from_file(stock: str, name: str, content: object, version: object, origin: str) -> Source:
    options = read_options(stock)
    reading = RESULTS.get(
        ("file", version, tuple(sorted(options.items()))),
        lambda: fmb.read_file(content, **options),  # type: ignore[arg-type]
        lambda result: MEGABYTE // 8 + 16 * len(result.volume),
    )
    arguments = "".join(f", {option}={value!r}" for option, value in options.items())
    title = f"{options['ticker']} in {name}" if "ticker" in options else name
    loader = f"fmb.read_volume({name!r}{arguments})"
    return Source(
        name=title, origin=f"File {origin}", volume=reading.volume, loader=loader, reading=reading
    )


def _linked_read_options() -> dict[str, dict[str, str]]:
    return link.get("read", _parse_read_options, {})


def _parse_read_options(text: str) -> dict[str, dict[str, str]]:
    everything = link.parse_json(text)
    valid = isinstance(everything, dict) and all(
        isinstance(options, dict)
        and all(name in READ_OPTIONS and isinstance(value, str) for name, value in options.items())
        for options in everything.values()
    )
    if not valid:
        raise ValueError(text)
    return everything

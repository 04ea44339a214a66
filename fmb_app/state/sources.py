"""Turns a stock's identifier into its series.

The identifiers are "MSFT", "yahoo:KO", "folder:NAME" and "upload:MARK", the last two with
"/TICKER" for one of several in a file. "upload" alone is the upload chosen in the sidebar.
The module is the current visitor's `Stocks`.
"""

from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from pathlib import Path, PurePath
from typing import Any

import pandas as pd

import fmb_core as fmb
from fmb_app.server import calls
from fmb_app.server.cache import RESULTS, digest
from fmb_app.state import downloads, files, link
from fmb_app.state.files import Upload
from fmb_app.state.link_table import FILE, READ
from fmb_app.state.stocks import BUILT_IN, Source
from fmb_core.data.files.formats.source import table_name
from fmb_core.data.provenance import provenance
from fmb_core.present.text import words

UPLOAD = "upload"


def local_stocks(*, read: bool = True) -> dict[str, str]:
    """Return the identifier and label of each built-in series and each stock in the data folder.

    Without `read`, a file that has not been read yet is listed as if it held one ticker.
    """
    stocks = built_in_stocks()
    for name in files.folder_files():
        for stock in _stocks_in(f"folder:{name}", read):
            stocks[stock] = f"{_titled(stock, name)} · your folder"
    return stocks


def built_in_stocks() -> dict[str, str]:
    """Return the identifier and label of each built-in series."""
    return {
        name: name if sample.title == name else f"{name} · {sample.title}"
        for name, sample in fmb.SAMPLES.items()
    }


def uploaded_stocks() -> dict[str, str]:
    """Return the identifier and label of each stock in this visitor's uploads."""
    return {
        stock: _titled(stock, upload.label)
        for upload in files.own_uploads()
        for stock in _stocks_in(f"{UPLOAD}:{upload.mark}", read=True)
    }


def own_stocks() -> Iterator[str]:
    """Yield this visitor's uploads and tickers, then the data folder, reading it as it goes."""
    yield from uploaded_stocks()
    yield from (f"yahoo:{each}" for each in downloads.chosen())
    for name in _folder_files():
        yield from _stocks_in(f"folder:{name}", read=True)


def all_stocks() -> dict[str, str]:
    """Return the identifier and short name of this visitor's own stocks, then the built-in ones."""
    return {stock: short_name(stock) for stock in (*own_stocks(), *fmb.SAMPLES)}


def link_to(stock: str) -> dict[str, str | None]:
    """Return the link parameters that put a stock in the sidebar."""
    kind, _, name = stock.partition(":")
    if kind == "yahoo":
        return {"source": kind, "ticker": name}
    if kind == UPLOAD:
        return {"source": kind, "file": name} if name else {"source": kind}
    return {"source": None, "stock": None if stock == next(iter(fmb.SAMPLES)) else stock}


def resolve(stock: str) -> str:
    """Return a stock's full identifier: which upload is meant, and which ticker of a file."""
    if stock == UPLOAD:
        first = next((each.mark for each in files.own_uploads()), "")
        stock = f"{UPLOAD}:{FILE.read(link.values()) or first}"
    if _is_file(stock) and "/" not in stock:
        tickers = _stocks_in(stock, read=True)
        # Earlier links name the ticker among the reader's options.
        answered = f"{stock}/{READ.read(link.values()).get(stock, {}).get('ticker')}".casefold()
        return next((each for each in tickers if each.casefold() == answered), tickers[0])
    return stock


def is_offered(stock: str) -> bool:
    """Tell whether this is a built-in series, or a stock in the data folder."""
    if not stock.startswith("folder:"):
        return stock in fmb.SAMPLES
    return _file_of(stock).partition(":")[2] in _folder_files() and stock in stocks_beside(stock)


def short_name(stock: str) -> str:
    """Return "JPM" for JPM.csv or Yahoo's JPM, or the `full_name` if another stock is so called."""
    stock = resolve(stock) if stock == UPLOAD else stock
    kind, _, name = stock.partition(":")
    upload, ticker = find_upload(stock), stock.partition("/")[2]
    if not name or (kind == UPLOAD and not upload):
        return full_name(stock)
    plain = name.upper() if kind == "yahoo" else ticker or (_stem(upload) if upload else name)
    # The plain name goes to the first of: built-in, folder, upload, Yahoo, one of a file's tickers.
    taken = plain in fmb.SAMPLES
    if kind != "folder" or ticker:
        others = (each for each in files.own_uploads() if each is not upload or ticker)
        taken = taken or plain in _folder_files() or plain in map(_stem, others)
    if ticker and _is_file(stock) and not taken:
        held = [f"folder:{each}" for each in _folder_files()]
        held += [f"{UPLOAD}:{each.mark}" for each in files.own_uploads()]
        in_others = (_stocks_in(each, read=False) for each in held if each != _file_of(stock))
        taken = downloads.is_asked(plain) or any(
            each.endswith(f"/{plain}") for stocks in in_others for each in stocks
        )
    return full_name(stock) if taken else plain


def full_name(stock: str) -> str:
    """Return a name that tells a stock from its namesakes in other sources."""
    kind, _, name = stock.partition(":")
    if kind == UPLOAD:
        upload = find_upload(stock)
        lost = files.lost_uploads().get(name.partition("/")[0], "Uploaded file")
        return _titled(stock, upload.label if upload else lost)
    if kind == "folder":
        return f"{_titled(stock, name.partition('/')[0])} (folder)"
    return f"{name.upper()} (Yahoo)" if kind == "yahoo" else stock


def load(stock: str) -> Source:
    """Return a stock's whole series, or raise an `FMBError`."""
    if _is_file(stock):
        return _from_file(resolve(stock))
    kind, _, name = stock.partition(":")
    return _from_yahoo(name) if kind == "yahoo" else BUILT_IN.load(stock)


def try_load(stock: str) -> Source | None:
    """Return a stock's whole series, or None. The page then meets the error, and shows it."""
    with suppress(fmb.FMBError):
        return load(stock)
    return None


def further_column(stock: str, heading: str) -> calls.Call:
    """Return another column of a stock's file, or raise a `DataError`."""
    if not _is_file(stock):
        return BUILT_IN.further_column(short_name(stock), heading)
    stock = resolve(stock)
    file, ticker, upload = _file(stock), stock.partition("/")[2], find_upload(stock)
    options: dict[str, Any] = file.options | ({"ticker": ticker} if ticker else {})

    def read() -> pd.Series | fmb.DataError:
        try:
            return fmb.data.read_column(file.content, heading, **options)
        except fmb.DataError as error:
            return calls.bare(error)

    key = ("column", file.version, heading, tuple(options.items()))
    column = calls.unwrap(RESULTS.get(key, read))
    call = calls.of(fmb.data.read_column, file.name, heading, **options)
    return call.giving(column, repr(file.version), upload.digest if upload else "")


def is_at_hand(stock: str) -> bool:
    """Tell whether `load` needs neither to download nor to read a file."""
    kind, _, name = stock.partition(":")
    if kind == "yahoo":
        return downloads.is_asked(name)
    with suppress(fmb.DataError):
        return not _is_file(stock) or _file(stock).is_read
    return True


def find_upload(stock: str) -> Upload | None:
    """Return the upload that holds a stock, if this visitor has it."""
    wanted = _file_of(resolve(stock) if stock == UPLOAD else stock)
    return next((each for each in files.own_uploads() if f"{UPLOAD}:{each.mark}" == wanted), None)


def read_options(stock: str) -> dict[str, str]:
    """Return the user's overrides for reading the file that holds a stock."""
    upload = find_upload(stock)
    options = upload.options if upload else READ.read(link.values()).get(_file_of(stock), {})
    return {name: value for name, value in options.items() if name != "ticker"}


def set_read_options(stock: str, options: dict[str, str]) -> None:
    """Replace the overrides for the sidebar's file. An upload's stay out of the link."""
    stock = resolve(stock)
    if upload := find_upload(stock):
        upload.options = options
    else:
        everything = READ.read(link.values()) | {_file_of(stock): options}
        kept = {name: chosen for name, chosen in everything.items() if chosen}
        link.update(READ.change(kept))
    # Read in another way, the file may hold other tickers.
    remaining = _stocks_in(_file_of(stock), read=True)
    link.update(link_to(stock if stock in remaining else remaining[0]))


def stocks_beside(stock: str) -> list[str]:
    """Return every stock in the same file as this one; none if it is not from a file."""
    return _stocks_in(_file_of(resolve(stock)), read=True) if _is_file(stock) else []


def _from_yahoo(ticker: str) -> Source:
    result = downloads.download(ticker)
    how = "copy saved" if result.saved else "downloaded"
    loader = calls.of(fmb.download_volume, result.ticker).attribute("volume")
    return Source(
        name=result.ticker,
        origin=f"Yahoo Finance, {how} on {words.day(pd.Timestamp(result.fetched))}",
        loader=loader.giving(result.volume, f"{result.fetched}{digest(result.volume)}"),
        note=result.note or result.not_saved,
    )


def _from_file(stock: str) -> Source:
    file, ticker, upload = _file(stock), stock.partition("/")[2], find_upload(stock)
    contents = file.contents()
    reading = contents.get(ticker, contents.get(files.ONLY))
    if isinstance(reading, fmb.DataError):
        raise copy(reading)
    if reading is None or ticker not in contents:
        raise fmb.DataError(f'The file has no ticker "{ticker[:40]}". Choose another stock.')
    options = file.options | ({"ticker": ticker} if ticker else {})
    name = short_name(stock)

    def source() -> Source:
        loader, volume = calls.of(fmb.read_volume, file.name, **options), reading.volume
        if provenance(volume).name != name:
            loader, volume = loader.pipe(fmb.labelled, name=name), fmb.labelled(volume, name=name)
        where = "uploaded; it does not travel with the link" if upload else "from the data folder"
        comment = "Put the file in the folder from which you run this, or give its whole path."
        loader = loader.named("", comment=comment)
        return Source(
            name=name,
            origin=f"File {where}",
            loader=loader.giving(volume, repr(file.version), upload.digest if upload else ""),
            reading=reading,
        )

    # One run asks many times, and a source works out its years only once.
    key = ("source", file.version, file.name, name, tuple(options.items()))
    return RESULTS.get(key, source, needs=[file.key])


def _file(stock: str) -> files.File:
    kind, _, name = _file_of(stock).partition(":")
    options = read_options(stock)
    if upload := find_upload(stock):
        return files.File(
            name=upload.name,
            content=upload.content,
            size=len(upload.content),
            version=upload.digest,
            options=options,
        )
    if kind == UPLOAD:
        needed = "an uploaded file, and files do not travel with a link"
        raise files.MissingUploadError(
            f"This view needs {files.lost_uploads().get(name, needed)}. Upload it in the sidebar, "
            "or choose another source."
        )
    with suppress(KeyError, OSError):
        path = files.folder_files()[name]
        status = path.stat()
        version = (str(path), status.st_mtime_ns, status.st_size)
        return files.File(
            name=path.name, content=path, size=status.st_size, version=version, options=options
        )
    raise fmb.DataError(f'The data folder has no file "{name}". Choose another stock.')


def _stocks_in(file: str, read: bool) -> list[str]:
    with suppress(fmb.DataError):
        found = _file(file)
        if read or found.is_read:
            return [f"{file}/{ticker}" if ticker else file for ticker in found.contents()]
    return [file]


def _folder_files() -> dict[str, Path]:
    # The sidebar reports a folder that cannot be listed.
    with suppress(fmb.DataError):
        return files.folder_files()
    return {}


def _stem(upload: Upload) -> str:
    return table_name(PurePath(upload.name)) or upload.name


def _is_file(stock: str) -> bool:
    return stock.partition(":")[0] in ("folder", UPLOAD)


def _file_of(stock: str) -> str:
    return stock.partition("/")[0]


def _titled(stock: str, file_name: str) -> str:
    ticker = stock.partition("/")[2]
    return f"{ticker} in {file_name}" if ticker else file_name

"""The sidebar's choice of source and stock, with the visitor's uploads."""

import uuid
from contextlib import suppress
from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import fmb_core as fmb
from fmb_app.server import internals, limits
from fmb_app.shell import steps
from fmb_app.state import downloads, files, link, sources
from fmb_app.ui import controls, stock_list
from fmb_core import data
from fmb_core.data.yahoo.download import is_offline
from fmb_core.present.text import escape, words

SOURCES = {"builtin": "Built-in", "yahoo": "Yahoo", "upload": "Upload"}
_FIRST_STOCK, _FIRST_TICKER = next(iter(fmb.SAMPLES)), data.PAPER_TICKERS[0]
_KEYS = "Shift+P and Shift+N step to the previous and the next one."
_UPLOADS_JS = Path(__file__).with_name("uploads.js").read_text("utf-8")

# The chosen stock, the list that it is from, and the place for the buttons beside that.
Choice = tuple[str, list[str], DeltaGenerator | None]


def linked() -> str:
    """Return the link's stock, without looking at any data."""
    source = _linked_source()
    if source == "builtin":
        return link.get("stock", str, _FIRST_STOCK)
    return f"yahoo:{link.get('ticker', str, _FIRST_TICKER)}" if source == "yahoo" else source


def draw() -> Choice:
    """Draw the controls."""
    offered = dict(SOURCES)
    if _linked_source() != "yahoo" and is_offline() and not data.saved_tickers():
        del offered["yahoo"]
    source = controls.switch(
        "source",
        "Source",
        offered,
        then=_start_on_a_ticker_that_works,
        help="Where the daily volumes come from.",
        width="stretch",
    )
    return {"builtin": _local, "yahoo": _yahoo, "upload": _uploaded}[source]()


def name_lost_uploads() -> None:
    """Let the browser remember the uploads' names, and after a reload say which have gone."""

    def tell() -> None:
        # The answer comes from the browser, and so may be anything.
        if isinstance(answer := st.session_state["upload_names"].get("lost"), dict):
            lost = {mark: str(name)[:80] for mark, name in [*answer.items()][: files.MOST_UPLOADS]}
            files.lost_uploads().update(lost)
            link.notify(f"Uploads do not outlast a reload. Lost: {words.listed([*lost.values()])}.")

    visit = st.session_state.setdefault("visit", uuid.uuid4().hex)
    names = {each.mark: each.label for each in files.own_uploads()}
    component = st.components.v2.component("upload_names", js=_UPLOADS_JS)
    component(key="upload_names", data={"visit": visit, "names": names}, on_lost_change=tell)


def _linked_source() -> str:
    return link.get("source", controls.member(SOURCES), "builtin")


def _start_on_a_ticker_that_works() -> None:
    if _linked_source() == "yahoo" and "ticker" not in link.values():
        first = next(iter(downloads.suggestions()), _FIRST_TICKER)
        link.put("ticker", None if first == _FIRST_TICKER else first)


def _local() -> Choice:
    # With the chosen file read, the list has its tickers.
    wanted = link.values().get("stock", _FIRST_STOCK)
    sources.stocks_beside(wanted)
    try:
        stocks = sources.local_stocks(read=False)
    except fmb.DataError as error:
        st.error(escape.markdown(str(error)), icon=":material/error:")
        stocks = sources.built_in_stocks()
    row = steps.row("stock")
    with row:
        stock = controls.choice(
            "stock",
            "Stock",
            stocks,
            alias=sources.resolve,
            help="Real series that need no network, credited on the Data page, and any files in "
            f"your data folder. {_KEYS}",
        )
    if sources.resolve(wanted) not in stocks and "stock" not in link.ignored():
        link.notify(f"There is no stock “{wanted[:40]}” here, so this is {stock}.")
    return stock, list(stocks), row


def _yahoo() -> Choice:
    state, tickers = st.session_state, downloads.suggestions()
    ticker = link.get("ticker", lambda text: text.strip().upper(), _FIRST_TICKER)

    def show(symbol: str) -> None:
        state.pop("typed_name", None)
        link.put("ticker", None if symbol == _FIRST_TICKER else symbol)

    def take() -> None:
        # A name leaves the page as it is, until one of its listings is picked.
        if downloads.is_a_name(text := (state["ticker"] or ticker).strip()):
            state["typed_name"] = text
        else:
            show(text.upper())

    controls.show_value("ticker", ticker)
    row = steps.row("stock")
    row.selectbox(
        "Ticker" if is_offline() else "Ticker or company",
        list(dict.fromkeys([*tickers, ticker])),
        key="ticker",
        on_change=take,
        accept_new_options=True,
        help=f"Type a Yahoo Finance symbol or a company's name, or pick one. {_KEYS}",
    )
    if name := state.get("typed_name") or _misspelt(ticker):
        stock_list.offer_listings("ticker", name, show)
    return f"yahoo:{ticker}", [f"yahoo:{each}" for each in tickers], row


def _misspelt(ticker: str) -> str:
    """Return the ticker if Yahoo has no such symbol, in which case it may be a name."""
    with suppress(fmb.YahooError):
        downloads.download(ticker)
    error = downloads.failure(ticker)
    return ticker if error and error.reason in ("unknown", "invalid") else ""


def _uploaded() -> Choice:
    stock, stocks, row = sources.resolve(sources.UPLOAD), sources.uploaded_stocks(), None
    if stocks:
        row = steps.row("stock")
        shown = stock if stock in stocks else None
        controls.show_value("file", shown, stocks.get(stock))
        row.selectbox(
            "Stock",
            list(stocks),
            index=0 if shown else None,
            format_func=lambda each: stocks.get(each, each),
            key="file",
            on_change=lambda: link.update(sources.link_to(st.session_state["file"] or stock)),
            placeholder="Choose a file",
            help=f"Your files, and each ticker in them. {_KEYS}",
        )
    key = f"uploader-{st.session_state.get('uploads_taken', 0)}"
    st.file_uploader(
        "Add files",
        accept_multiple_files=True,
        max_upload_size=min(
            limits.FILE_BYTES // limits.MEGABYTE, st.get_option("server.maxUploadSize")
        ),
        key=key,
        on_change=_take_uploads,
        args=(key,),
        help="Dates and volumes for one ticker or many, or one column of positive values: as text "
        "or CSV, Excel, ods, JSON, Parquet or Stata, packed with gzip or zip or not.",
    )
    st.caption(
        "A file is sent to the server that runs this app. It stays in memory there, at most "
        "until you have left, and no other visitor sees it."
    )
    if sources.find_upload(stock):
        st.button(
            "Remove this file",
            key="remove_upload",
            on_click=_remove,
            args=(stock,),
            icon=":material/delete:",
            type="tertiary",
            help="Drop it from the server, with all that was computed from it.",
        )
    return stock, list(stocks), row


def _take_uploads(key: str) -> None:
    """Move the files out of the widget, which a page change would empty, and start a new one."""
    state, marks, refusals = st.session_state, [], []
    state["uploads_taken"] = state.get("uploads_taken", 0) + 1
    for file in state[key]:
        upload = files.Upload(file.name, file.getvalue())
        try:
            files.add_upload(upload)
            marks.append(upload.mark)
        except fmb.DataError as error:
            refusals.append(f"{file.name} was not kept. {error}")
        # Streamlit would keep its own copy until the visitor leaves.
        internals.drop_upload(file.file_id)
    if marks:
        # The link may name a ticker in one of these very files.
        wanted = link.get("file", str, "")
        link.put("file", wanted if wanted.partition("/")[0] in marks else marks[0])
    for refusal in refusals[:3]:
        link.notify(refusal)


def _remove(stock: str) -> None:
    if upload := sources.find_upload(stock):
        files.remove_upload(upload)
    link.put("file", None)

"""The sidebar's choice of source and stock, with the visitor's uploads."""

from contextlib import suppress

import streamlit as st

import fmb_core as fmb
from fmb_app.server import internals, limits
from fmb_app.shell import arrows
from fmb_app.state import downloads, files, link, searches, sources
from fmb_app.state.link_table import FILE, SOURCE, STOCK, TICKER
from fmb_app.state.view import View
from fmb_app.ui import controls, listings
from fmb_core import data
from fmb_core.data.yahoo.download import is_offline, is_ticker
from fmb_core.present.text import escape

_TYPED = "typed_name"
_KEYS = "Shift+P and Shift+N step to the previous and the next one."


def draw(view: View) -> None:
    """Draw the controls."""
    offered = dict(SOURCE.options())
    if view[SOURCE] != "yahoo" and is_offline() and not data.saved_tickers():
        del offered["yahoo"]
    controls.tied(
        st.segmented_control,
        SOURCE.name,
        view[SOURCE],
        _source_changes,
        "Source",
        list(offered),
        default=view[SOURCE],
        format_func=offered.__getitem__,
        required=True,
        wrap=True,
        help="Where the daily volumes come from.",
        width="stretch",
    )
    {"builtin": _local, "yahoo": _yahoo, "upload": _uploaded}[view[SOURCE]](view)


def _source_changes(source: str) -> dict[str, str | None]:
    changes = SOURCE.change(source)
    # Start on a ticker that works.
    if source == "yahoo" and TICKER.name not in link.values():
        changes |= TICKER.change(next(iter(downloads.suggestions()), None))
    return changes


def _local(view: View) -> None:
    try:
        stocks = sources.local_stocks(read=False)
    except fmb.DataError as error:
        st.error(escape.markdown(str(error)), icon=":material/error:")
        stocks = sources.built_in_stocks()
    stock = view.selection.stock
    with arrows.row("stock"):
        controls.tied(
            st.selectbox,
            STOCK.name,
            stock,
            STOCK.change,
            "Stock",
            list(stocks),
            controls.position(list(stocks), stock),
            format_func=lambda each: stocks.get(each, each),
            help="Real series that need no network, credited on the Data page, and any files in "
            f"your data folder. {_KEYS}",
        )
        arrows.for_stocks(view, list(stocks))


def _yahoo(view: View) -> None:
    state, tickers = st.session_state, downloads.suggestions()
    ticker = view[TICKER]

    def show(symbol: str) -> None:
        state.pop(_TYPED, None)
        link.update(TICKER.change(symbol))

    def take() -> None:
        # An edited label still has the invisible mark of `typeable`.
        text = (state[TICKER.name] or "").replace("\u2060", "").strip() or ticker
        # A name leaves the page as it is, until one of its listings is picked.
        if text not in options and searches.may_be_a_name(text):
            state[_TYPED] = {ticker: text}
        else:
            show(text.upper())

    # It lapses when something else changes the ticker.
    typed = state.get(_TYPED, {}).get(ticker)
    if typed is None:
        state.pop(_TYPED, None)
    elif is_ticker(typed) and searches.means_tickers(typed):
        show(typed.upper())
        st.rerun()
    options = list(dict.fromkeys([*tickers, ticker]))
    label = controls.typeable({}, ticker)
    controls.show_value(TICKER.name, ticker, label(ticker))
    with arrows.row("stock"):
        st.selectbox(
            "Ticker" if is_offline() else "Ticker or company",
            options,
            controls.position(options, ticker),
            format_func=label,
            key=TICKER.name,
            on_change=take,
            accept_new_options=True,
            help=f"Type a Yahoo Finance symbol or a company's name, or pick one. {_KEYS}",
        )
        arrows.for_stocks(view, [f"yahoo:{each}" for each in tickers])
    if typed:
        listings.offer(TICKER.name, searches.search(typed), show)
    elif _is_unknown(ticker) and (found := searches.search(ticker)).listings:
        listings.offer(TICKER.name, found, show)


def _is_unknown(ticker: str) -> bool:
    """Tell whether Yahoo has no such symbol, in which case it may be a name."""
    with suppress(fmb.YahooError):
        downloads.download(ticker)
    error = downloads.failure(ticker)
    return bool(ticker) and error is not None and error.reason in ("unknown", "invalid")


def _uploaded(view: View) -> None:
    stock, stocks = sources.resolve(sources.UPLOAD), sources.uploaded_stocks()
    if stocks:
        row = arrows.row("stock")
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
        with row:
            arrows.for_stocks(view, list(stocks))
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
        wanted = FILE.read(link.values())
        link.update(FILE.change(wanted if wanted.partition("/")[0] in marks else marks[0]))
    for refusal in refusals[:3]:
        link.notify(refusal)


def _remove(stock: str) -> None:
    if upload := sources.find_upload(stock):
        files.remove_upload(upload)
    link.update(FILE.change(None))

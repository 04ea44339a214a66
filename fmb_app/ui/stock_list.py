"""The control by which a page chooses many stocks: from a list, by ticker, name or group."""

from collections.abc import Callable, Sequence

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import fmb_core as fmb
from fmb_app.state import downloads, link, sources
from fmb_app.state.parameters import Several
from fmb_app.state.view import View
from fmb_app.ui import controls, display, problems
from fmb_core import data
from fmb_core.data.yahoo.download import is_offline
from fmb_core.present.text import escape, words

# The sectors' companies have all been listed in New York since before 2000.
GROUPS = {
    "The paper's five": data.PAPER_TICKERS,
    "Banks": ("JPM", "BAC", "WFC", "C", "USB", "PNC", "GS", "MS"),
    "Technology": ("AAPL", "MSFT", "IBM", "INTC", "CSCO", "ORCL", "TXN", "ADBE"),
    "Consumer staples": ("KO", "PEP", "PG", "CL", "KMB", "GIS", "WMT", "COST"),
    "Health care": ("JNJ", "PFE", "MRK", "LLY", "BMY", "ABT", "AMGN", "MDT"),
    "Energy": ("XOM", "CVX", "COP", "OXY", "SLB", "HAL", "EOG", "VLO"),
}
_STOPPED = "stopped_downloads"


def choose(
    view: View, parameter: Several, *, messages: DeltaGenerator, all_if_empty: bool = False
) -> list[str]:
    """Draw the Stocks button, download what is chosen, and return the stocks that can be used.

    The parameter comes from `link_table.stock_list`. With `all_if_empty`, an empty list stands for
    its default, which may then be longer than its limit. Progress and missing tickers are shown in
    `messages`.
    """
    key, most, default = parameter.name, parameter.most, parameter.default(view)
    chosen = view[parameter] or (default if all_if_empty else [])
    listed = [] if all_if_empty and key not in view.link else view[parameter]
    # Read now: Enter and the loss of focus may each report a pasted list.
    is_default = key not in view.link

    def store(stocks: Sequence[str], *, close: bool = True) -> None:
        kept = list(dict.fromkeys(stocks))
        link.update({key: None if all_if_empty and not kept else parameter.write(kept[:most])})
        if len(kept) > most:
            link.notify(
                f"The list holds {most} stocks, so the last {len(kept) - most} are left out."
            )
        if close:
            st.session_state.update({f"{key}_choice": False, f"{key}_typed": ""})

    def add(tickers: Sequence[str]) -> None:
        # Whoever pastes a list wants that list, and not the default beside it.
        store(
            [
                *(f"yahoo:{each}" for each in tickers),
                *(() if is_default and len(tickers) > 1 else chosen),
            ]
        )

    with controls.popover(f"{key}_choice", "Stocks", icon=":material/checklist:") as is_open:
        if is_open:
            _groups(key, store)
            if not is_offline():
                _typed(f"{key}_typed", add)
            saved = (f"yahoo:{each}" for each in downloads.suggestions())
            names = {s: sources.full_name(s) for s in (*listed, *sources.all_stocks(), *saved)}
            controls.show_value(key, listed, [names[each] for each in listed])
            st.multiselect(
                "Chosen",
                list(names),
                key=key,
                format_func=lambda each: names.get(each, each),
                on_change=lambda: store(st.session_state[key], close=False),
                placeholder=f"All {len(default):,} stocks" if all_if_empty else "Choose stocks",
                help="Your uploads, tickers and data folder, and the built-in series.",
                width=420,
            )
    with messages:
        return _downloaded(chosen)


def offer_listings(key: str, name: str, pick: Callable[[str], None]) -> None:
    """Draw a button for each listing that matches a company's name."""
    if not (listings := downloads.search(name)):
        return
    with st.container(key=f"listings-{key}", gap=None):
        st.caption("Which one?")
        for number, each in enumerate(listings):
            about = escape.markdown(" · ".join(filter(None, (each.name[:60], each.exchange))))
            st.button(
                f"**{escape.markdown(each.ticker)}** {about}",
                key=f"listing-{key}-{number}",
                on_click=pick,
                args=(each.ticker,),
                icon=":material/arrow_forward:",
                type="tertiary",
            )


def _groups(key: str, store: Callable[[Sequence[str]], None]) -> None:
    """Offer each group that can be had whole, from the visitor's files where they have it."""
    own = {sources.short_name(each): each for each in sources.own_stocks()}
    saved = data.saved_tickers()

    def member(ticker: str) -> str:
        if ticker in own or ticker in saved or not is_offline():
            return own.get(ticker, f"yahoo:{ticker}")
        return ticker if ticker in fmb.SAMPLES else ""

    with st.container(horizontal=True, gap="xsmall", width=420):
        for number, (name, tickers) in enumerate(GROUPS.items()):
            if all(stocks := [member(each) for each in tickers]):
                st.button(
                    name,
                    key=f"{key}_group-{number}",
                    on_click=store,
                    args=(stocks,),
                    help=f"Show {words.listed(tickers)}.",
                )


def _typed(key: str, add: Callable[[Sequence[str]], None]) -> None:
    def take() -> None:
        text = st.session_state[key].strip()
        if not downloads.is_a_name(text) and (tickers := downloads.split(text)):
            add(tickers)

    text = st.text_input(
        "From Yahoo Finance",
        key=key,
        on_change=take,
        placeholder="Paste tickers, or type a company's name",
        help="Separate tickers with commas or spaces, then press Enter.",
        width=420,
    )
    if downloads.is_a_name(text.strip()):
        offer_listings(key, text.strip(), lambda ticker: add([ticker]))


def _downloaded(stocks: Sequence[str]) -> list[str]:
    """Download the tickers among these, and return all but those that did not arrive."""
    tickers = [each.removeprefix("yahoo:") for each in stocks if each.startswith("yahoo:")]
    state, place = st.session_state, st.empty()
    if state.get(_STOPPED) != tickers and not all(map(downloads.is_asked, tickers)):
        state.pop(_STOPPED, None)
        with place.container(horizontal=True, vertical_alignment="bottom"):
            bar = st.empty()
            st.button(
                "Stop",
                key="stop_downloads",
                on_click=lambda: state.update({_STOPPED: tickers}),
                help="Go on with the stocks that have arrived.",
            )
        told = [f"Downloading {each}: {n} of {len(tickers)}" for n, each in enumerate(tickers, 1)]
        downloads.download_all(
            tickers, lambda n: bar.progress(n / len(tickers), escape.markdown(told[n]))
        )
        place.empty()
    waiting = [each for each in tickers if not downloads.is_asked(each)]
    failed = {each: error for each in tickers if (error := downloads.failure(each))}
    if waiting or failed:
        _name_missing(waiting, failed)
    missing = {f"yahoo:{each}" for each in (*waiting, *failed)}
    return [each for each in stocks if each not in missing]


def _name_missing(waiting: list[str], failed: dict[str, fmb.YahooError]) -> None:
    causes = {"The download was stopped.": waiting} if waiting else {}
    for ticker, error in failed.items():
        causes.setdefault(error.cause, []).append(ticker[:24])
    # The cause of a wrong ticker names it already.
    told = (
        cause if len(some) == 1 and some[0] in cause else f"{words.listed(some)}: {cause}"
        for cause, some in causes.items()
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        display.caution(f"Left out. {' '.join(told)}")
        if waiting:
            st.button(
                "Go on", key="go_on_downloads", on_click=st.session_state.pop, args=(_STOPPED, None)
            )
        elif any(each.reason not in ("invalid", "unknown", "offline") for each in failed.values()):
            problems.retry_button("retry_stocks")

"""The control by which a page chooses many stocks: from a list, by ticker, name or group."""

from collections.abc import Callable, Sequence
from itertools import islice

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import fmb_core as fmb
from fmb_app.state import downloads, link, sources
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
MOST, MOST_USUAL = 120, 8
_STOPPED = "stopped_downloads"


def usual(sidebar_stock: str, built_in: Sequence[str]) -> list[str]:
    """Return a default list: the visitor's own stocks or, if there is at most one, these too."""
    own = [sources.resolve(sidebar_stock)] * (sidebar_stock not in fmb.SAMPLES)
    own = list(dict.fromkeys([*own, *islice(sources.own_stocks(), MOST_USUAL)]))[:MOST_USUAL]
    rest = [sidebar_stock] * (sidebar_stock in fmb.SAMPLES) + list(built_in)
    return own if len(own) > 1 else list(dict.fromkeys([*own, *rest]))


def choose(
    key: str,
    default: Sequence[str],
    *,
    messages: DeltaGenerator,
    most: int = MOST,
    tickers_key: str | None = None,
    all_if_empty: bool = False,
) -> list[str]:
    """Draw the Stocks button, download what is chosen, and return the stocks that can be used.

    The link parameter `key` holds the list, and `tickers_key` further tickers, which move into
    `key` when the list is next changed. With `all_if_empty`, an empty list stands for `default`,
    which may then be longer than `most`. Progress and missing tickers are shown in `messages`.
    """
    listed = link.get(key, lambda text: _parsed(text, most), [] if all_if_empty else list(default))
    tickers: list[str] = (
        link.get(tickers_key, lambda text: controls.split(text, most), []) if tickers_key else []
    )
    listed = list(dict.fromkeys([*listed, *(f"yahoo:{each.strip().upper()}" for each in tickers)]))
    chosen = listed or (list(default) if all_if_empty else [])
    # Read now: Enter and the loss of focus may each report a pasted list.
    is_default = key not in link.values()

    def store(stocks: Sequence[str], *, close: bool = True) -> None:
        kept = list(dict.fromkeys(stocks))
        if tickers_key:
            link.put(tickers_key, None)
        link.put(key, None if all_if_empty and not kept else controls.joined(kept[:most]))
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


def _parsed(text: str, most: int) -> list[str]:
    # A link may name a file that is not here. It stays listed, and the page says what is missing.
    stocks = controls.split(text, most)
    if not all(each in fmb.SAMPLES or ":" in each or each == sources.UPLOAD for each in stocks):
        raise ValueError(text)
    return [each[:6] + each[6:].upper() if each.startswith("yahoo:") else each for each in stocks]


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

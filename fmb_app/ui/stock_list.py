"""The control by which a page chooses many stocks: from a list, by ticker, name or group."""

from collections.abc import Callable, Sequence

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import fmb_core as fmb
from fmb_app.state import downloads, files, link, searches, sources
from fmb_app.state.parameters import Several
from fmb_app.state.view import View
from fmb_app.ui import controls, display, listings, problems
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
    edits = _Edits(view, parameter, all_if_empty)
    # Not in the box's callback, which a click soon after Enter can cut short and so lose.
    typed = st.session_state.get(edits.typed_key, "").strip()
    if searches.split(typed) and searches.means_tickers(typed):
        edits.add(searches.split(typed))
        st.rerun()
    with controls.popover(edits.popover_key, "Stocks", icon=":material/checklist:") as is_open:
        if is_open:
            _groups(parameter.name, edits.replace)
            if not is_offline():
                _typed(edits)
            _chosen(edits)
    with messages:
        return _downloaded(_without_lost_uploads(edits.chosen))


class _Edits:
    """The list as one run shows it, and the ways to change it.

    For a moment after a paste, the browser still reports the old list, which would undo the paste.
    So each paste starts a new edition of the widgets, and those of an older one are not heard.
    """

    def __init__(self, view: View, parameter: Several, all_if_empty: bool) -> None:
        self.parameter = parameter
        self.all_if_empty = all_if_empty
        self.default = parameter.default(view)
        self.chosen = view[parameter] or (self.default if all_if_empty else [])
        is_linked = parameter.name in view.link
        self.listed = view[parameter] if is_linked or not all_if_empty else []
        self._edition_key = f"{parameter.name}_edition"
        self._edition = st.session_state.get(self._edition_key, 0)
        # A default that is pinned stands in the link too.
        is_pinned = not self._edition and parameter.is_pinned(view) and self.chosen == self.default
        self._is_default = not is_linked or is_pinned
        ending = f"-{self._edition}" if self._edition else ""
        self.list_key = f"{parameter.name}{ending}"
        self.typed_key = f"{parameter.name}_typed{ending}"
        self.popover_key = f"{parameter.name}_choice"

    def add(self, tickers: Sequence[str]) -> None:
        """Put tickers at the head of the list."""
        added = [f"yahoo:{each}" for each in tickers]
        # Whoever pastes a list wants that list, and not the default beside it.
        self.replace(added if self._is_default and len(added) > 1 else [*added, *self.chosen])

    def replace(self, stocks: Sequence[str]) -> None:
        """Make these the list, and close the popover."""
        self._store(stocks)
        st.session_state.update({self._edition_key: self._edition + 1, self.popover_key: False})

    def take_chosen(self) -> None:
        """Make the list what its own widget reports."""
        if st.session_state.get(self._edition_key, 0) == self._edition:
            self._store(st.session_state[self.list_key])

    def _store(self, stocks: Sequence[str]) -> None:
        kept, most = list(dict.fromkeys(stocks)), self.parameter.most
        text = None if self.all_if_empty and not kept else self.parameter.write(kept[:most])
        link.update({self.parameter.name: text})
        if len(kept) > most:
            link.notify(
                f"The list holds {most} stocks, so the last {len(kept) - most} are left out."
            )


def _chosen(edits: _Edits) -> None:
    saved = (f"yahoo:{each}" for each in downloads.suggestions())
    offered = (*edits.listed, *sources.all_stocks(), *saved)
    names = {each: sources.full_name(each) for each in offered}
    controls.show_value(edits.list_key, edits.listed, [names[each] for each in edits.listed])
    st.multiselect(
        "Chosen",
        list(names),
        # The browser reports this if a quicker run overtakes the one that told it the list.
        default=edits.listed,
        key=edits.list_key,
        format_func=lambda each: names.get(each, each),
        on_change=edits.take_chosen,
        placeholder=f"All {len(edits.default):,} stocks" if edits.all_if_empty else "Choose stocks",
        help="Your uploads, tickers and data folder, and the built-in series.",
        width=420,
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


def _typed(edits: _Edits) -> None:
    text = st.text_input(
        "From Yahoo Finance",
        key=edits.typed_key,
        placeholder="Paste tickers, or type a company's name",
        help="Separate tickers with commas or spaces, then press Enter.",
        width=420,
    ).strip()
    # Tickers have been taken by now, so what is left is a name.
    if searches.split(text):
        key = f"{edits.parameter.name}_typed"
        with st.container(width=420):
            listings.offer(key, searches.search(text), lambda ticker: edits.add([ticker]))


def _without_lost_uploads(stocks: Sequence[str]) -> list[str]:
    """Leave out the uploads that this visitor lacks, and name each file once."""
    uploaded = (each for each in stocks if each.partition(":")[0] == sources.UPLOAD)
    lost = [each for each in uploaded if not sources.find_upload(each)]
    if lost:
        marks = {sources.resolve(each).partition(":")[2].partition("/")[0] for each in lost}
        names = [name for mark, name in files.lost_uploads().items() if mark in marks]
        if len(names) < len(marks):
            names.append(words.count(len(marks) - len(names), "uploaded file"))
        display.caution(
            f"Left out: {words.listed(names)}. Files do not travel with a link or outlast a "
            "reload, so upload again in the sidebar."
        )
    return [each for each in stocks if each not in lost]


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

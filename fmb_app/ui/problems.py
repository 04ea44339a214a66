"""Shows bad input as a message with a way forward, never as a traceback."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import PurePosixPath

import streamlit as st

import fmb_core as fmb
from fmb_app.state import downloads, files, link, sources, valid_choices
from fmb_app.state.drivers import DRIVER_PARAMETERS
from fmb_app.state.periods import WHOLE
from fmb_app.state.steps import REPAIR
from fmb_app.state.view import View
from fmb_app.ui import controls
from fmb_core.data.faults import find_faults
from fmb_core.data.files.formats.source import table_name
from fmb_core.models.catalogue import MODELS
from fmb_core.present.text import escape, words

# The view, until an error has been given its remedies.
_view: ContextVar[View | None] = ContextVar("view", default=None)
# Another answer to one of these shows other headings, so the answers about those lapse.
_CHOOSE_THE_TABLE = ("member", "sheet", "encoding")


def offer_remedies_for(view: View) -> None:
    """Let this run's first error offer changes to the sidebar's controls."""
    _view.set(view)


@contextmanager
def shown(stock: str | None = None, key: str = "retry") -> Iterator[None]:
    """Catch an `FMBError` and show it here. Questions about a file are asked for `stock`."""
    try:
        yield
    except fmb.FMBError as error:
        if isinstance(error, fmb.AmbiguousFileError) and stock:
            st.info("This file can be read in more than one way.", icon=":material/help:")
            reading_option(stock, error.option, error.question, error.choices, None)
        elif isinstance(error, files.MissingUploadError):
            st.info(escape.markdown(str(error)), icon=":material/upload_file:")
        else:
            st.error(escape.markdown(str(error)), icon=":material/error:")
        with st.container(horizontal=True):
            if isinstance(error, fmb.YahooError) and error.reason != "invalid":
                retry_button(key)
            if stock and sources.read_options(stock):
                forget_button(stock, "forget_answers")
            _remedy_buttons(error, whole_page=stock is not None)


def _remedy_buttons(error: fmb.FMBError, whole_page: bool) -> None:
    view = _view.get()
    # A data error in one part of a page may be about another stock or period than the sidebar's.
    if view is None or (isinstance(error, fmb.DataError) and not whole_page):
        return
    _view.set(None)
    for number, (label, changes) in enumerate(_remedies(error, view).items()):
        controls.button(label, changes, key=f"remedy_{number}")


def _remedies(error: fmb.FMBError, view: View) -> dict[str, dict[str, str | None]]:
    """Return the label and the link's changes of each way back to a view that works."""
    selection, live = view.selection, view.live
    linked = {name: text for name, text in view.link.items() if name in live}
    remedies: dict[str, dict[str, str | None]] = {}
    if selection.drivers:
        remedies["Leave out the drivers"] = {each.name: None for each in DRIVER_PARAMETERS}
    if isinstance(error, fmb.DataError):
        if "period" in live and not valid_choices.length(selection):
            if year := valid_choices.nearest_year(selection):
                remedies[f"Show {year}"] = {"period": year}
            elif valid_choices.length(selection.replace(period=WHOLE)):
                remedies["Show the whole series"] = {"period": WHOLE}
        if "stock" in live and "source" in view.link and not remedies:
            remedies["Show a built-in series"] = {"source": None}
        return remedies
    if "repair" in live and not selection.has(REPAIR):
        with suppress(fmb.FMBError):
            if any(each.mendable for each in find_faults(selection.series.value)):
                remedies["Repair"] = REPAIR.switch.change(True)
    if "model" in linked:
        remedies[f"Use {next(iter(MODELS.values())).name}"] = {"model": None}
    method = dict.fromkeys(("preset", *words.SETTINGS))
    if linked.keys() & method.keys():
        remedies["Use the default settings"] = method
    if float(linked.get("level", 0)) > 0.99:
        remedies["Use 95%"] = {"level": None}
    return remedies


def forget_button(stock: str, key: str) -> None:
    """Offer to read a file again without the user's overrides."""
    st.button(
        "Forget my answers about this file",
        key=key,
        on_click=sources.set_read_options,
        args=(stock, {}),
        help="Let the reader decide again.",
    )


def retry_button(key: str) -> None:
    """Offer to ask Yahoo again."""
    st.button(
        "Retry",
        key=key,
        on_click=downloads.retry,
        icon=":material/refresh:",
        help="Ask Yahoo Finance again.",
    )


def reading_option(
    stock: str, option: str, label: str, choices: tuple[str, ...], value: str | None
) -> None:
    """Draw the choice of one way to read a file."""
    key = f"read:{option}"

    def store() -> None:
        answer, options = st.session_state[key], sources.read_options(stock)
        if answer is None:
            return
        # The sheets of a workbook, or the files of an archive, may be its tickers.
        ticker = table_name(PurePosixPath(answer)) if option == "member" else answer
        others = {each.partition("/")[2]: each for each in sources.stocks_beside(stock)}
        if option in ("ticker", "sheet", "member") and ticker in others:
            link.update(sources.link_to(others[ticker]))
            return
        if option in _CHOOSE_THE_TABLE:
            options = {name: options[name] for name in _CHOOSE_THE_TABLE if name in options}
        sources.set_read_options(stock, options | {option: answer})

    st.session_state[key] = value
    st.selectbox(
        escape.markdown(label),
        choices,
        index=None if value is None else 0,
        key=key,
        on_change=store,
        help="Your answer decides how the file is read; change it on the Data page.",
    )

"""Shows bad input as a message with a way forward, never as a traceback."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

import fmb_core as fmb
from fmb_app.state import sources
from fmb_app.ui import controls
from fmb_core.present import escape


@contextmanager
def shown(stock: str | None = None, key: str = "retry") -> Iterator[None]:
    """Catch an `FMBError` and show it here. Questions about a file are asked for `stock`."""
    try:
        yield
    except fmb.FMBError as error:
        with controls.in_plain_sight():
            if isinstance(error, fmb.AmbiguousFileError) and stock:
                _ask(stock, error)
            else:
                st.error(escape.markdown(str(error)), icon=":material/error:")
            if isinstance(error, fmb.YahooError) and error.reason != "invalid":
                retry_button(key)
            if stock and sources.read_options(stock):
                forget_button(stock, "forget_answers")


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
        on_click=sources.retry_downloads,
        icon=":material/refresh:",
        help="Ask Yahoo Finance again.",
    )


def reading_option(
    stock: str, option: str, label: str, choices: tuple[str, ...], value: str | None
) -> None:
    """Draw the choice of one way to read a file."""
    key = f"read:{option}"

    def store() -> None:
        options = sources.read_options(stock)
        # Another sheet or encoding has other headings, so the answers about those lapse.
        if option in ("sheet", "encoding"):
            options = {name: options[name] for name in ("sheet", "encoding") if name in options}
        if option == "ticker":
            options.pop("column", None)
        sources.set_read_options(stock, options | {option: st.session_state[key]})

    st.session_state[key] = value
    st.selectbox(
        escape.markdown(label),
        choices,
        index=None if value is None else 0,
        key=key,
        on_change=store,
        help="Your answer decides how the file is read; change it on the Data page.",
    )


def _ask(stock: str, error: fmb.AmbiguousFileError) -> None:
    st.info("This file can be read in more than one way.", icon=":material/help:")
    reading_option(stock, error.option, error.question, error.choices, None)

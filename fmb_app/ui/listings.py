"""Shows the answer to a search for a company: its listings, or why there are none."""

from collections.abc import Callable

import streamlit as st

from fmb_app.state import searches
from fmb_core.present.text import escape

_WITHOUT_SEARCH = "A ticker in capitals, such as KO, needs no search."


def offer(key: str, found: searches.Search, pick: Callable[[str], None]) -> None:
    """Draw a button for each listing. A search that failed is said to, and can be repeated."""
    name = f"“{found.text[:60]}”"
    with st.container(key=f"listings-{key}", gap=None if found.listings else "xsmall"):
        if found.failure:
            told = f"The search for {name} failed. {found.failure} {_WITHOUT_SEARCH}"
            st.warning(escape.markdown(told), icon=":material/search_off:")
            st.button(
                "Search again",
                key=f"search_again-{key}",
                on_click=searches.forget,
                icon=":material/refresh:",
                help="Ask Yahoo Finance again.",
            )
        elif not found.listings:
            told = f"Nothing was found for {name}. Check the spelling, or type tickers in capitals."
            st.caption(escape.markdown(told))
        else:
            st.caption("Which one?")
        for number, each in enumerate(found.listings):
            about = escape.markdown(" · ".join(filter(None, (each.name[:60], each.exchange))))
            st.button(
                f"**{escape.markdown(each.ticker)}** {about}",
                key=f"listing-{key}-{number}",
                on_click=pick,
                args=(each.ticker,),
                icon=":material/arrow_forward:",
                type="tertiary",
            )

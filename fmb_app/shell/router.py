"""The router: it draws what all pages share, then runs the page that the URL names."""

from collections.abc import Callable, Sequence
from contextvars import ContextVar
from pathlib import Path

import streamlit as st

from fmb_app.shell import sidebar
from fmb_app.shell.page import Page
from fmb_app.state import link
from fmb_app.state.selection import View
from fmb_app.ui import display, problems
from fmb_core.present import escape

_FOLDER = Path(__file__).parent
_STYLE = f"<style>{(_FOLDER / 'style.css').read_text(encoding='utf-8')}</style>"
_view: ContextVar[View | None] = ContextVar("view", default=None)


def link_parameters(pages: Sequence[Page]) -> frozenset[str]:
    """Return every link parameter: those that pages share, and each page's own."""
    own = (name for page in pages for name in page.link_parameters)
    return frozenset(["parameter", *sidebar.LINK_PARAMETERS, *own])


def route(pages: Sequence[Page]) -> None:
    """Run the app once. The first page is the home."""
    menu = [
        st.Page(
            f"pages/{each.name}.py",
            title=each.title,
            url_path=each.name if i else "home",
            default=not i,
        )
        for i, each in enumerate(pages)
    ]
    # Streamlit gives the home page no path of its own, and a link to /curves should work too.
    alias = st.Page(lambda: None, title=pages[0].title, url_path=pages[0].name, visibility="hidden")
    page = st.navigation([*menu, alias], position="top")
    st.set_page_config(f"{page.title} · FMB Explorer", str(_FOLDER / "icon.svg"), layout="wide")
    st.logo(str(_FOLDER / "logo.svg"), icon_image=str(_FOLDER / "icon.svg"))
    st.html(_STYLE)
    link.read_url(link_parameters(pages))
    by_name = dict(zip((each.name for each in pages), menu, strict=True))
    destination = link.take_destination() or (pages[0].name if page is alias else None)
    if destination and by_name[destination] is not page:
        st.switch_page(by_name[destination], query_params=link.values())
    notice = st.container()
    display.start_report()
    with problems.shown():
        token = _view.set(sidebar.draw())
        try:
            page.run()
        finally:
            _view.reset(token)
    _name_ignored(notice)
    link.write_url()


def run_page(render: Callable[[View], None], pages: Sequence[Page]) -> None:
    """Run a page's body. Every file in pages/ ends with this call.

    Until the router has run once, Streamlit answers a deep link by running the page's file
    without app.py, so the page first hands control to the router.
    """
    view = _view.get()
    if view is None:
        route(pages)
        return
    with problems.shown(view.selection.stock):
        render(view)


def _name_ignored(notice: "st.delta_generator.DeltaGenerator") -> None:
    ignored = [f"{key[:40]}={text[:40]}" for key, text in link.ignored().items()]
    if ignored:
        listed = "; ".join(ignored[:8]) + ("; and more" if len(ignored) > 8 else "")
        notice.warning(
            escape.markdown(f"Part of this link was not valid and was ignored: {listed}."),
            icon=":material/link_off:",
        )

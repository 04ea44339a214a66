"""The router: it reads the link, draws what all pages share, then runs the page that is named."""

import io
import sys
from collections.abc import Callable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path

import streamlit as st

from fmb_app.shell import browser, sidebar
from fmb_app.state import link, sources
from fmb_app.state.link_table import PRESENTER
from fmb_app.state.reading import read_link
from fmb_app.state.view import Page, View
from fmb_app.ui import controls, display, problems, visit, waiting
from fmb_core.present.text import escape

MOST_IGNORED = 8
_FOLDER = Path(__file__).parent
_ICON, _LOGO, _STYLE, _PRESENTER_STYLE = (
    (_FOLDER / name).read_text(encoding="utf-8")
    for name in ("icon.svg", "logo.svg", "style.css", "presenter.css")
)
_view: ContextVar[View | None] = ContextVar("view", default=None)

# The library spells β as "beta" where standard output would refuse it, which pages must not.
if isinstance(sys.stdout, io.TextIOWrapper):
    sys.stdout.reconfigure(errors="backslashreplace")

# The pages under each heading. Those under none stand in the bar itself. The first is the home.
Menu = Mapping[str, Sequence[Page]]


def route(menu: Menu) -> None:
    """Run the app once."""
    pages = [page for group in menu.values() for page in group]
    entries = {page.name: _entry(page, is_home=page is pages[0]) for page in pages}
    listed = {heading: [entries[page.name] for page in group] for heading, group in menu.items()}
    # Streamlit gives the home page no path of its own, and a link to /curves should work too.
    alias = st.Page(lambda: None, title=pages[0].title, url_path=pages[0].name, visibility="hidden")
    listed[""].append(alias)
    entry = st.navigation(listed, position="top")
    page = next(each for each in pages if each.title == entry.title)
    link.read_url(page.name)
    target = entries[link.take_destination() or page.name]
    if target is not entry:
        st.switch_page(target, query_params=link.values())
    narrow = browser.is_narrow()
    _dress(page, PRESENTER.read(link.values()) and not narrow)
    notices = st.container()
    with controls.on_page(page.name), visit.visit(), problems.shown():
        view = read_link(link.values(), page, pages, sources, link.before())
        link.adopt(view)
        if view.redirect:
            st.switch_page(entries[view.redirect], query_params=link.values())
        # Large type is for a projector. A class's phones get the same link.
        view = replace(view, presenter=view.presenter and not narrow, narrow=narrow)
        display.start_page(view)
        with st.sidebar:
            sidebar.draw(view, page)
            browser.connect()
        problems.offer_remedies_for(view)
        with notices:
            _show_notices()
            if view.selection.tune and not page.fitted_length:
                waiting.tuning_notice(view.selection)
        token = _view.set(view)
        try:
            entry.run()
        finally:
            _view.reset(token)


def run_page(render: Callable[[View], None], menu: Menu) -> None:
    """Run a page's body. Every file in pages/ ends with this call.

    Until the router has run once, Streamlit answers a deep link by running the page's file
    without app.py, so the page first hands control to the router.
    """
    view = _view.get()
    if view is None:
        route(menu)
        return
    with problems.shown(view.selection.stock):
        render(view)


def _entry(page: Page, *, is_home: bool) -> "st.Page":
    path = "home" if is_home else page.name
    return st.Page(f"pages/{page.name}.py", title=page.title, url_path=path, default=is_home)


def _dress(page: Page, presenter: bool) -> None:
    st.set_page_config(
        f"{page.title} · FMB Explorer",
        _ICON,
        layout="wide",
        initial_sidebar_state="collapsed" if presenter else "auto",
    )
    st.logo(_LOGO, icon_image=_ICON)
    st.html(f"<style>{_STYLE}{_PRESENTER_STYLE if presenter else ''}</style>")


def _show_notices() -> None:
    """Show what was ignored or changed for the visitor."""
    if ignored := [f"{name[:40]}={text[:40]}" for name, text in link.ignored().items()]:
        if len(ignored) > MOST_IGNORED:
            ignored[MOST_IGNORED:] = ["and more"]
        told = f"Part of this link was not valid and was ignored: {'; '.join(ignored)}."
        st.warning(escape.markdown(told), icon=":material/link_off:")
    if notices := link.notices():
        st.info(escape.markdown(" ".join(notices)), icon=":material/info:")

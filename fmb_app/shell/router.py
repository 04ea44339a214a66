"""The router: it draws what all pages share, then runs the page that the URL names."""

from collections.abc import Callable, Sequence
from contextvars import ContextVar
from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from fmb_app.shell import sidebar, stock_panel
from fmb_app.shell.page import Page
from fmb_app.state import link
from fmb_app.state.selection import View
from fmb_app.ui import controls, display, problems, waiting
from fmb_core.present.text import escape

_FOLDER = Path(__file__).parent
_ICON, _LOGO, _STYLE, _PRESENTER_STYLE, _SCRIPT = (
    (_FOLDER / name).read_text(encoding="utf-8")
    for name in ("icon.svg", "logo.svg", "style.css", "presenter.css", "browser.js")
)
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
    current = next(each for each in pages if each.title == page.title)
    link.read_url(link_parameters(pages), current.name)
    destination = link.take_destination() or current.name
    target = menu[[each.name for each in pages].index(destination)]
    if target is not page:
        st.switch_page(target, query_params=link.values())
    _dress(current, display.presenting())
    notices = st.container()
    display.start_report()
    with controls.on_page(current.name), waiting.visit(), problems.shown():
        view = sidebar.draw(current)
        with st.sidebar:
            st.html(f"<script>{_SCRIPT}</script>", unsafe_allow_javascript=True)
            stock_panel.name_lost_uploads()
        link.write_url()
        selection, live = view.selection, current.live_controls()
        shown = _show_notices(notices, [])
        problems.offer_remedies_for(selection, live)
        if selection.wants_tuning:
            with notices:
                waiting.calibration_notice(selection)
        display.start_report(view.level if "level" in live else None)
        token = _view.set(view)
        try:
            page.run()
        finally:
            _view.reset(token)
        _show_notices(notices, shown)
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


def _dress(page: Page, presenter: bool) -> None:
    st.set_page_config(
        f"{page.title} · FMB Explorer",
        _ICON,
        layout="wide",
        initial_sidebar_state="collapsed" if presenter else "auto",
    )
    st.logo(_LOGO, icon_image=_ICON)
    st.html(f"<style>{_STYLE}{_PRESENTER_STYLE * presenter}</style>")


def _show_notices(place: DeltaGenerator, shown: list[str]) -> list[str]:
    """Show what was changed or ignored for the visitor, apart from what is `shown` already."""
    ignored = [f"{key[:40]}={text[:40]}" for key, text in link.ignored().items()]
    notices = link.notices()
    if new := [each for each in ignored if each not in shown]:
        listed = "; ".join(new[:8]) + ("; and more" if len(new) > 8 else "")
        place.warning(
            escape.markdown(f"Part of this link was not valid and was ignored: {listed}."),
            icon=":material/link_off:",
        )
    if new := [each for each in notices if each not in shown]:
        place.info(escape.markdown(" ".join(new)), icon=":material/info:")
    return [*ignored, *notices]

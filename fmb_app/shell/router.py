"""The router: it draws what all pages share, then runs the page that the URL names."""

from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path

import streamlit as st

from fmb_app.shell import sidebar
from fmb_app.state import link
from fmb_app.state.selection import View
from fmb_app.ui import display, problems
from fmb_core.present import escape

# File name in pages/, which is also the URL path, with its title. The first is the home.
PAGES = {
    "curves": "Curves",
    "regions": "Regions",
    "compare": "Compare",
    "what_if": "What if",
    "data": "Data",
    "coverage_lab": "Coverage lab",
    "learn": "Learn",
}
_FOLDER = Path(__file__).parent
_STYLE = f"<style>{(_FOLDER / 'style.css').read_text(encoding='utf-8')}</style>"
_view: ContextVar[View | None] = ContextVar("view", default=None)


def route() -> None:
    """Run the app once."""
    pages = [
        st.Page(
            f"pages/{name}.py",
            title=title,
            url_path=name if i else "home",
            default=not i,
        )
        for i, (name, title) in enumerate(PAGES.items())
    ]
    # Streamlit gives the home page no path of its own, and a link to /curves should work too.
    alias = st.Page(lambda: None, title="Curves", url_path="curves", visibility="hidden")
    page = st.navigation([*pages, alias], position="top")
    st.set_page_config(f"{page.title} · FMB Explorer", str(_FOLDER / "icon.svg"), layout="wide")
    st.logo(str(_FOLDER / "logo.svg"), icon_image=str(_FOLDER / "icon.svg"))
    st.html(_STYLE)
    link.read_url()
    if page is alias:
        st.switch_page(pages[0])
    notice = st.container()
    display.start_sheet()
    with problems.shown():
        token = _view.set(sidebar.draw())
        try:
            page.run()
        finally:
            _view.reset(token)
    _name_ignored(notice)
    link.write_url()


def run_page(render: Callable[[View], None]) -> None:
    """Run a page's body. Every file in pages/ ends with this call.

    Until the router has run once, Streamlit answers a deep link by running the page's file
    without app.py, so the page first hands control to the router.
    """
    view = _view.get()
    if view is None:
        route()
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

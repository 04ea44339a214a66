"""Opens a cell on Curves: by a click, or from two lists for a keyboard or a finger."""

from collections.abc import Mapping, Sequence

import streamlit as st

from fmb_app.state import link, sources
from fmb_app.state.selection import Selection
from fmb_app.ui import controls
from fmb_app.views.atlas.grid import Grid


def open_on_curves(cell: Sequence[str]) -> None:
    """Open a stock and a year. A cell without a result gives neither."""
    if cell:
        stock, year = cell
        link.update({**sources.link_to(stock), "period": year}, page="curves")


def show(grid: Grid, selection: Selection) -> None:
    """Draw the two lists, which start from the sidebar's stock and period."""
    # Cells that are still being fitted count, so that the lists hold still as the map fills in.
    cells = [cell for row in grid.rows for cell in row if not cell.problem]
    if not cells:
        return
    names = {cell.stock: cell.name for cell in cells}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        stock = _list("atlas_stock", "Stock", names, selection.stock)
        years = {str(cell.year): str(cell.year) for cell in cells if cell.stock == stock}
        year = _list("atlas_year", "Year", years, selection.period)
        st.button(
            "Open on Curves",
            key="atlas_open",
            on_click=open_on_curves,
            args=([stock, year],),
            icon=":material/arrow_forward:",
        )
        st.caption("Or click a cell. A hover gives its intervals.", width="content")


def _list(key: str, label: str, options: Mapping[str, str], usual: str) -> str:
    # A choice lapses when the sidebar's changes.
    state, remembered = st.session_state, f"{key}_picked"
    wanted = state.get(remembered, {}).get(usual, usual)
    value = wanted if wanted in options else usual if usual in options else next(iter(options))
    controls.show_value(key, value, options[value])
    st.selectbox(
        label,
        list(options),
        key=key,
        format_func=lambda each: options.get(each, each),
        on_change=lambda: state.update({remembered: {usual: state[key]}}),
        help=f"The {label.lower()} to open on Curves, as a click on a cell would.",
        width=175,
    )
    return value

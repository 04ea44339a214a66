"""Opens a cell: by a click, or from two lists for a keyboard or a finger."""

from collections.abc import Mapping, Sequence

import pandas as pd
import streamlit as st

from fmb_app.state import link, sources
from fmb_app.state.selection import Selection
from fmb_app.ui import controls, stock_list


def open_cell(cell: pd.Series, selections: Mapping[str, Selection]) -> None:
    """Open a year on Curves, or a change on Compare."""
    if "before" not in cell:
        stock = selections[cell["stock"]].stock
        link.update({**sources.link_to(stock), "period": cell["period"]}, page="curves")
        return
    names = cell["stocks"] if cell["is_median"] else [cell["stock"]]
    stocks = controls.joined([selections[name].stock for name in names][: stock_list.MOST])
    changes = dict.fromkeys(("tickers", "periods", "compare_tab"))
    link.update(
        changes | {"stocks": stocks, "before": cell["before"], "after": cell["after"]}, "compare"
    )


def show(cells: pd.DataFrame, selections: Mapping[str, Selection], usual: Selection) -> None:
    """Draw the two lists, which start from the sidebar's stock and period."""
    cells = cells[cells["value"].notna()]
    if cells.empty:
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        stock = sources.short_name(usual.stock)
        stock = _list("atlas_stock", "Stock", list(cells["stock"].unique()), stock)
        cells = cells[cells["stock"] == stock]
        year = _list("atlas_year", "Year", list(cells["period"].unique()), usual.period)
        st.button(
            f"Open on {'Compare' if 'before' in cells else 'Curves'}",
            key="atlas_open",
            on_click=open_cell,
            args=(cells[cells["period"] == year].iloc[0], selections),
            icon=":material/arrow_forward:",
        )
        st.caption("Or click a cell.", width="content")


def _list(key: str, label: str, options: Sequence[str], usual: str) -> str:
    # A choice lapses when the sidebar's changes.
    state, remembered = st.session_state, f"{key}_picked"
    wanted = state.get(remembered, {}).get(usual, usual)
    value = wanted if wanted in options else usual if usual in options else options[0]
    controls.show_value(key, value)
    st.selectbox(
        label,
        options,
        key=key,
        on_change=lambda: state.update({remembered: {usual: state[key]}}),
        help=f"The {label.lower()} to open, as a click on a cell would.",
        width=175,
    )
    return value

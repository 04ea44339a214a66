"""Opens a cell: by a click, or from two lists for a keyboard or a finger."""

from collections.abc import Mapping, Sequence

import streamlit as st

from fmb_app.state import link, sources
from fmb_app.state.link_table import MOST_STOCKS
from fmb_app.state.parameters import joined
from fmb_app.state.periods import period_text
from fmb_app.state.selection import Selection
from fmb_app.ui import controls
from fmb_core.analysis.survey_results import MEDIAN


def open_cell(identifiers: Mapping[str, str], cell: Sequence[str]) -> None:
    """Open a period on Curves, or a change on Compare. `cell` is its `customdata` on the map."""
    period, before, *names = cell
    stocks = [identifiers[name] for name in names]
    if not before:
        link.update({**sources.link_to(stocks[0]), "period": period_text(period)}, page="curves")
        return
    changes = {
        "stocks": joined(stocks[:MOST_STOCKS]),
        "before": period_text(before),
        "after": period_text(period),
    }
    link.update(
        dict.fromkeys(("tickers", "periods", "compare_tab", "searched")) | changes, "compare"
    )


def show(cells: Sequence[Sequence[str]], identifiers: Mapping[str, str], usual: Selection) -> None:
    """Draw the two lists, which start from the sidebar's stock and period."""
    rows: dict[str, dict[str, Sequence[str]]] = {}
    for cell in filter(None, cells):
        period, before, *names = cell
        rows.setdefault(names[0] if len(names) == 1 else MEDIAN, {})[period] = cell
    if not rows:
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        row = rows[_list("atlas_stock", "Stock", list(rows), usual.name)]
        period = _list("atlas_year", "Period", list(row), usual.period)
        st.button(
            f"Open on {'Compare' if before else 'Curves'}",
            key="atlas_open",
            on_click=open_cell,
            args=(identifiers, row[period]),
            icon=":material/arrow_forward:",
        )
        st.caption("Or click a cell.", width="content")


def _list(key: str, label: str, options: Sequence[str], usual: str) -> str:
    # A choice lapses when the sidebar's changes.
    state, remembered = st.session_state, f"{key}_picked"
    wanted = state.get(remembered, {}).get(usual, usual)
    value = next(each for each in (wanted, usual, options[0]) if each in options)
    controls.show_value(key, value)
    st.selectbox(
        label,
        options,
        index=controls.position(options, value),
        key=key,
        on_change=lambda: state.update({remembered: {usual: state[key]}}),
        help=f"The {label.lower()} to open, as a click on a cell would.",
        width=165,
    )
    return value

"""The form beside a warning in which a visitor gives a split's date and ratio."""

from datetime import date

import streamlit as st

from fmb_app.state import link
from fmb_app.state.selection import Selection
from fmb_app.state.steps import with_split
from fmb_app.ui import controls
from fmb_core.inference.series_warnings import Finding
from fmb_core.present.text import escape


def offer(selection: Selection, finding: Finding, *, key: str) -> None:
    """Draw the button that opens the form, for a finding that may be a split."""
    day = finding.split_day
    assert day is not None
    with controls.popover(key, "Enter a split", ":material/call_split:") as is_open:
        if not is_open:
            return
        index, stock = selection.source.volume.index, selection.stocks.resolve(selection.stock)
        # Another stock or day starts the form afresh.
        form = f"{key}-{escape.file_stem(selection.name)}-{day:%Y%m%d}"
        st.caption(escape.markdown(finding.warning.remedy))
        with st.form(form, border=False):
            st.text_input(
                "First day in the new shares",
                f"{day:%Y-%m-%d}",
                max_chars=12,
                key=f"{form}-day",
                help="The date shown is where the volume steps. Correct it from your source.",
            )
            st.number_input(
                "New shares for each old one",
                value=None,
                step=1.0,
                format="%g",
                placeholder="7 for 7-for-1, 0.1 for 1-for-10",
                key=f"{form}-ratio",
                help="Earlier volume is multiplied by this.",
            )
            st.form_submit_button(
                "Undo this split",
                on_click=_give_split,
                args=(stock, (index[0].date(), index[-1].date()), form, key),
                type="primary",
                help="Repair the series with this split, on every page.",
            )


def _give_split(stock: str, ends: tuple[date, date], form: str, popover: str) -> None:
    text, ratio = st.session_state[f"{form}-day"], st.session_state[f"{form}-ratio"]
    try:
        day = date.fromisoformat(text.strip())
    except ValueError:
        day = date.min
    if not ends[0] < day <= ends[1]:
        link.notify(
            f"“{text}” is not a day between {ends[0]} and {ends[1]}, so nothing has changed. "
            "Write the split's date in that form."
        )
    elif ratio is None or ratio <= 0 or ratio == 1:
        link.notify("A split needs its ratio: 7 for a 7-for-1 split, or 0.1 for a 1-for-10.")
    else:
        link.update(with_split(link.values(), stock, day, float(ratio)))
        st.session_state[popover] = False

"""The calendar factors, and the series before and after them."""

import numpy as np
import streamlit as st

import fmb_core as fmb
from fmb_app.state import link
from fmb_app.state.selection import Selection
from fmb_app.ui import display
from fmb_app.views.data.charts import before_and_after
from fmb_core.data import EXCHANGES
from fmb_core.present import escape, words
from fmb_core.present.tables import Table


def show(selection: Selection) -> None:
    """Show the factors whether or not they are divided out, and offer the other choice."""
    before, after = (selection.replace(adjusted=each) for each in (False, True))
    try:
        effects = after.calendar
    except fmb.DataError as error:
        st.info(escape.markdown(str(error)))
        return
    assert effects is not None
    table = effects.table
    kind = np.log(table["factor"]).abs().idxmax()
    display.sentence(
        f"The calendar's largest effect is “{kind}”, with {table.loc[kind, 'factor']:.2f} times "
        "the volume of an ordinary day. "
        + (
            "The factors are divided out of the series in use."
            if selection.adjusted
            else "The factors are not divided out, so the model takes such days for news."
        )
    )
    st.button(
        "Use the volume as traded" if selection.adjusted else "Divide the factors out",
        key="offer_calendar",
        on_click=link.put,
        args=("calendar", None if selection.adjusted else "1"),
        icon=":material/calendar_month:",
        help="The choice holds on every page, and is also under More settings.",
    )
    display.chart(before_and_after(before.series, after.series, selection.source.unit))
    rows = [
        {"Kind of day": name, "Factor": f"{factor:.2f}", "Days behind it": f"{days:,}"}
        for name, factor, days in table.itertuples()
    ]
    display.table(Table("Calendar factors", rows, table.reset_index()))
    dates, code = selection.source.volume.index, effects.exchange
    calendar = f", with the exchange calendar of {EXCHANGES.get(code, code)}" if code else ""
    notes = [
        f"The factors come from the whole history, {words.day(dates[0])} to "
        f"{words.day(dates[-1])}{calendar}. A day of several kinds has their product.",
        *effects.notes,
        "Intervals and regions treat the factors as known, and leave out their uncertainty.",
    ]
    display.note(" ".join(notes))

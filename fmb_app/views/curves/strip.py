"""The slim strip of the whole history, on which a click chooses a year and a drag a range.

It is a small SVG of its own: a second Plotly chart would be drawn again at every change, and
Streamlit's charts report either clicks or drags, never both.
"""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import streamlit as st

from fmb_app.server import calls
from fmb_app.server.calls import Call
from fmb_app.state import link
from fmb_app.state.link_table import PERIOD
from fmb_app.state.selection import Selection
from fmb_core.arrays import Array
from fmb_core.data.stretches import unbroken_stretches
from fmb_core.present.text import words

KEY = "history_strip"
WIDTH, HEIGHT = 400, 60
_HTML = f"""<div class="strip" role="img">
<svg viewBox="0 0 {WIDTH} {HEIGHT}" preserveAspectRatio="none"><path></path></svg>
<div class="period"></div><div class="hovered" hidden></div><div class="years"></div>
<div class="tip" hidden></div></div>"""
_CSS, _JS = (Path(__file__).with_suffix(each).read_text("utf-8") for each in (".css", ".js"))


def draw(selection: Selection) -> None:
    """Draw the strip. A series without dates has no periods, and so no strip."""
    if not selection.source.dated:
        return
    history = selection.history
    start, end = _days(selection.series.value)[[0, -1]].tolist()
    years = [int(year) for year in selection.source.years]
    data = calls.of(_described, history).value | {"years": years, "period": [start, end + 1]}
    choose = partial(_choose, history, selection.fitted_model.minimum_observations)
    # Declared on each run, because the registry belongs to the running server.
    component = st.components.v2.component("history_strip", html=_HTML, css=_CSS, js=_JS)
    component(key=KEY, data=data, on_chosen_change=choose, height=44)


def _described(history: pd.Series) -> dict[str, object]:
    first, last = _days(history)[[0, -1]].tolist()
    return {
        "first": first,
        "last": last + 1,
        "path": outline(history),
        "description": f"Volume from {words.day(history.index[0])} to "
        f"{words.day(history.index[-1])}, with the period marked. Click a year or drag a range, "
        "or use Period in the sidebar.",
    }


def _choose(history: Call, fewest: int) -> None:
    chosen = st.session_state[KEY].get("chosen")
    if isinstance(chosen, int):
        link.update({PERIOD.name: str(chosen)})
    elif chosen and (period := usable_range(history.value, chosen[0], chosen[1], fewest)):
        link.update({PERIOD.name: period})


def outline(history: pd.Series) -> str:
    """Return the SVG path of log volume, with one line for each unbroken stretch."""
    first, last = _days(history)[[0, -1]]
    lines = []
    for stretch in unbroken_stretches(history):
        columns = np.rint((_days(stretch) - first) * WIDTH / (last + 1 - first)).astype(int)
        x, column = np.unique(columns, return_inverse=True)
        lines.append((x, np.bincount(column, stretch.to_numpy()) / np.bincount(column)))
    means = np.concatenate([mean for _, mean in lines])
    positive = means[means > 0] if (means > 0).any() else np.ones(1)
    low, spread = positive.min(), np.log(positive.max() / positive.min()) or 1.0
    path = ""
    for x, mean in lines:
        y = np.rint(HEIGHT - 2 - (HEIGHT - 4) * np.log(np.maximum(mean, low) / low) / spread)
        path += "M" + " ".join(map(str, np.column_stack([x, y]).astype(int).ravel()))
    return path


def usable_range(history: pd.Series, first: int, last: int, fewest: int) -> str | None:
    """Turn dragged days into a period that can be fitted: one stretch, and long enough.

    There is none if the drag lies in a gap, or on a stretch that is too short.
    """
    stretches = [days for days in map(_days, unbroken_stretches(history)) if len(days) >= fewest]
    inside = [int(np.sum((days >= first) & (days <= last))) for days in stretches]
    if not any(inside):
        return None
    days, count = stretches[int(np.argmax(inside))], max(inside)
    missing = max(fewest - count, 0)
    start = np.clip(np.searchsorted(days, first) - missing // 2, 0, len(days) - count - missing)
    ends = days[[start, start + count + missing - 1]].astype("datetime64[D]")
    return f"{ends[0]}..{ends[1]}"


def _days(series: pd.Series) -> Array:
    return series.index.to_numpy().astype("datetime64[D]").astype(int)

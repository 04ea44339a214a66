"""What was read, and what it looks like."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd
import streamlit as st

import fmb_core as fmb
from fmb_app.state import sources
from fmb_app.state.selection import WHOLE, Selection
from fmb_app.ui import display, problems
from fmb_app.views.data.charts import FLAGS, with_flags
from fmb_core import data
from fmb_core.present import words
from fmb_core.present.tables import Table

STATISTICS = {
    "min": "Minimum",
    "max": "Maximum",
    "median": "Median",
    "mean": "Mean",
    "iqr": "Interquartile range",
    "sd": "Standard deviation",
    "skewness": "Skewness",
    "excess_kurtosis": "Excess kurtosis",
}


def overview(selection: Selection) -> None:
    """Show the series with whatever looks suspicious marked."""
    source, fitted = selection.source, selection.series
    shown = selection.history if selection.period == WHOLE else fitted
    flags = data.find_flags(shown * source.divisor, source.splits)
    spacing, counts = data.describe_spacing(shown), Counter(str(flag.kind) for flag in flags)
    found = [words.count(counts[k], name.lower()) for k, (name, _) in FLAGS.items() if counts[k]]
    text = (
        f"The series is {spacing}, with {words.count(len(shown), 'observation')}. It has "
        f"{words.listed(found) if found else 'no gaps, zeros, extreme spikes or likely splits'}."
    )
    if len(shown) > len(fitted):
        text += (
            f" A fit cannot cross a long gap, so it uses the {len(fitted):,} observations from "
            f"{words.day(fitted.index[0])} to {words.day(fitted.index[-1])}."
        )
    display.sentence(text)
    name = "Adjusted volume" if selection.adjusted else "Volume"
    display.chart(with_flags(shown, name, source.unit, flags, fitted.index))
    if source.dated and not spacing.startswith("daily"):
        display.caution(
            f"The spacing is {spacing}, not daily. Lags and bandwidths count observations, so "
            "these estimates do not compare with daily ones."
        )
    for flag in [each for each in flags if each.kind == "split"][:3]:
        display.caution(flag.message)


def what_was_read(selection: Selection) -> None:
    """Show the reader's decisions, each with its override."""
    source, index = selection.source, selection.source.volume.index
    dates = f", from {words.day(index[0])} to {words.day(index[-1])}" if source.dated else ""
    notes = source.reading.notes if source.reading else ()
    display.note(" ".join([f"In all, {words.count(len(index), 'observation')}{dates}.", *notes]))
    if source.credit:
        display.note(f"Source: {source.credit}")
    if source.reading:
        columns, decisions = st.columns(3), source.reading.decisions
        for number, decision in enumerate(each for each in decisions if each.option):
            with columns[number % 3]:
                option = str(decision.option)
                problems.reading_option(
                    selection.stock, option, decision.label, decision.choices, decision.value
                )
        if facts := [f"{each.label}: {each.value}." for each in decisions if not each.option]:
            display.note(" ".join(facts))
        if sources.read_options(selection.stock):
            problems.forget_button(selection.stock, "forget_overrides")
    _first_rows(source.volume)


def summary(selection: Selection) -> None:
    """Show the paper's summary statistics."""
    values = fmb.summary_statistics(selection.series)
    row = {title: words.number(values[name], digits=4) for name, title in STATISTICS.items()}
    display.table(Table("Summary statistics", [row], values.to_frame().T))
    display.note(
        f"Of the {words.count(len(selection.series), 'observation')} that a fit uses"
        f"{', calendar-adjusted' * selection.adjusted}. In {selection.source.unit}, apart from "
        "skewness and kurtosis."
    )


def _first_rows(volume: pd.Series, positions: Sequence[int] = (0, 1, 2, -1)) -> None:
    picked = volume.iloc[sorted({p % len(volume) for p in positions})]
    rows = [
        ({"Date": words.day(at)} if isinstance(at, pd.Timestamp) else {"Observation": str(at + 1)})
        | {"Value as read": f"{value:,.12g}"}
        for at, value in picked.items()
    ]
    display.table(Table("The first rows and the last", rows))

"""Is the series what I think it is? Its chart, what was read, its summary and its calendar."""

import numpy as np
import pandas as pd
import streamlit as st

import fmb_core as fmb
from fmb_app.export import script
from fmb_app.state import sources
from fmb_app.state.selection import WHOLE, Selection
from fmb_app.ui import controls, data_faults, display, problems
from fmb_core import data
from fmb_core.present.fits.series import FLAGS, flags_by_kind, series_chart
from fmb_core.present.text import escape, words
from fmb_core.present.text.tables import Table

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
    """Show the series with whatever looks suspicious marked, and what it was before a repair."""
    source, fitted, is_whole = selection.source, selection.series, selection.period == WHOLE
    shown = selection.history if is_whole else fitted
    spacing, flags = data.describe_spacing(shown), flags_by_kind(data.find_flags(shown))
    found = [words.count(len(each), FLAGS[k][0].lower()) for k, each in flags.items() if each]
    text = (
        f"The series is {spacing}, with {words.count(len(shown), 'observation')}. It has "
        f"{words.listed(found) if found else 'no gaps, zeros, extreme spikes or faults'}."
    )
    if len(shown) > len(fitted):
        text += (
            f" A fit cannot cross a long gap, so it uses the {len(fitted):,} observations from "
            f"{words.day(fitted.index[0])} to {words.day(fitted.index[-1])}."
        )
    display.sentence(text)
    data_faults.beside_headline(selection)
    expression = script.history if is_whole else script.series
    before, arguments = None, "history, fitted=series" if is_whole else "series"
    if selection.repairs:
        as_read = selection.replace(repaired=False)
        before = as_read.history if is_whole else as_read.series
        if before.equals(shown):
            before = None
        else:
            display.code(f"as_read = {expression(as_read)}")
            arguments += ", before=as_read"
    name = "Adjusted volume" if selection.adjusted else "Volume"
    names = ("As read", name if before is None else "Repaired")
    display.chart(
        series_chart(shown, before, names, source.unit, fitted),
        code=f"fmb.plot({arguments}, names={names!r}, unit={source.unit!r})",
    )
    if source.dated and not spacing.startswith("daily"):
        display.caution(
            f"The spacing is {spacing}, not daily. Lags and bandwidths count observations, so "
            "these estimates do not compare with daily ones."
        )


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
    if len(selection.repairs) > data_faults.MOST_REPAIRS:
        display.note(f"Repairs: {' '.join(selection.repairs)}")
    positions = sorted({each % len(index) for each in (0, 1, 2, -1)})
    rows = [
        ({"Date": words.day(at)} if isinstance(at, pd.Timestamp) else {"Observation": str(at + 1)})
        | {"Value as read": f"{value:,.12g}"}
        for at, value in source.volume.iloc[positions].items()
    ]
    display.table(
        Table("The first rows and the last", rows), code=f"{source.loader}.iloc[{positions}]"
    )


def summary(selection: Selection) -> None:
    """Show the paper's summary statistics."""
    values = fmb.summary_statistics(selection.series)
    row = {title: words.number(values[name], digits=4) for name, title in STATISTICS.items()}
    display.table(
        Table("Summary statistics", [row], values.to_frame().T),
        code="fmb.summary_statistics(series)",
    )
    display.note(
        f"Of the {words.count(len(selection.series), 'observation')} that a fit uses"
        f"{', calendar-adjusted' * selection.adjusted}. In {selection.source.unit}, apart from "
        "skewness and kurtosis."
    )


def calendar(selection: Selection) -> None:
    """Show the factors whether or not they are divided out, and offer the other choice."""
    before, after = (selection.replace(adjusted=each) for each in (False, True))
    try:
        effects = after.calendar
    except fmb.DataError as error:
        st.info(escape.markdown(str(error)))
        return
    assert effects is not None
    table = effects.table
    if selection.source.reading and not selection.adjusted:
        # The sidebar offers this once the factors are in use.
        controls.exchange_choice()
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
    controls.button(
        "Use the volume as traded" if selection.adjusted else "Divide the factors out",
        {"calendar": None if selection.adjusted else "1"},
        key="offer_calendar",
        icon=":material/calendar_month:",
        help="The choice holds on every page, and is also under Data and model.",
    )
    names, unit = ("As traded", "Adjusted"), selection.source.unit
    display.code(f"traded = {script.series(before)}", f"adjusted = {script.series(after)}")
    display.chart(
        series_chart(after.series, before.series, names, unit),
        code=f"fmb.plot(adjusted, before=traded, names={names!r}, unit={unit!r})",
    )
    rows = [
        {"Kind of day": name, "Factor": f"{factor:.2f}", "Days behind it": f"{days:,}"}
        for name, factor, days in table.itertuples()
    ]
    dates, code = selection.source.volume.index, effects.exchange
    whole = script.history(before.replace(drop_zeros=False))
    display.table(
        Table("Calendar factors", rows, table.reset_index()),
        code=f"fmb.data.estimate_calendar_effects({whole}, {code!r}).table",
    )
    calendar = f", with the exchange calendar of {data.EXCHANGES.get(code, code)}" if code else ""
    notes = [
        f"The factors come from the whole history, {words.day(dates[0])} to "
        f"{words.day(dates[-1])}{calendar}. A day of several kinds has their product.",
        *effects.notes,
        "Intervals and regions treat the factors as known, and leave out their uncertainty.",
    ]
    display.note(" ".join(notes))

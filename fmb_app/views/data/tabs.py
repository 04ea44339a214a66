"""What was read, what it looks like, and whether the model fits it."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd
import streamlit as st

import fmb_core as fmb
from fmb_app.state import sources
from fmb_app.state.selection import Selection
from fmb_app.ui import caveats, display, problems
from fmb_app.views.data.charts import FLAGS, quantile_plot, with_flags
from fmb_core import data
from fmb_core.present import series, words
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
LJUNG_BOX_LAGS = 10


def overview(selection: Selection) -> None:
    """Show the series with whatever looks suspicious marked."""
    source, shown = selection.source, selection.series
    flags = data.find_flags(shown * source.divisor, source.splits)
    spacing, counts = data.describe_spacing(shown), Counter(str(flag.kind) for flag in flags)
    found = [words.count(counts[k], name.lower()) for k, (name, _) in FLAGS.items() if counts[k]]
    display.sentence(
        f"The series is {spacing}, with {words.count(len(shown), 'observation')} and "
        f"{', '.join(found) or 'no gaps, zeros, spikes or likely splits'}."
    )
    display.chart(with_flags(shown, source.unit, flags))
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
    display.note(f"In {selection.source.unit}, apart from skewness and kurtosis.")


def model_fit(selection: Selection) -> None:
    """Show the residuals, their autocorrelation and quantiles, and the tests of fit."""
    fit = selection.fit
    st.latex(fit.model.formula)
    if not fit.model.has_conditional_mean:
        raise fmb.SettingsError(
            f"These checks need a conditional mean, and {fit.model.name} has none. Choose another "
            "model under More settings."
        )
    residuals = fit.residuals
    ljung_box = fmb.ljung_box(residuals, LJUNG_BOX_LAGS, fitted=len(fit.params) - 1)
    finding = (
        "are still autocorrelated, so the model misses some dynamics"
        if ljung_box.pvalue < 0.05
        else "show no autocorrelation that the model has missed"
    )
    display.sentence(f"The residuals {finding} (Ljung-Box p {words.pvalue(ljung_box.pvalue)}).")
    chart = series.over_time("Residuals", residuals, "Residual", "Volume / fitted mean", 260)
    chart.rule("y", 1)
    display.chart(chart)
    correlations = {
        "Volume": fmb.autocorrelation(fit.data),
        "Residuals": fmb.autocorrelation(residuals),
    }
    left, right = st.columns(2)
    with left:
        display.chart(series.correlogram("Autocorrelation", correlations, len(residuals)))
    with right:
        display.chart(quantile_plot(residuals))
    tests = {
        f"Ljung-Box, {LJUNG_BOX_LAGS} lags": ljung_box,
        "Over-identification": fit.overidentification,
    }
    numbers = [(name, t.statistic, t.degrees, t.pvalue) for name, t in tests.items() if t]
    rows = [
        {
            "Test": name,
            "Statistic": f"{value:.2f}",
            "Degrees of freedom": str(df),
            "p-value": "p " + words.pvalue(p),
        }
        for name, value, df, p in numbers
    ]
    display.table(
        Table(
            "Tests of fit",
            rows,
            pd.DataFrame(numbers, columns=["test", "statistic", "degrees", "pvalue"]),
        )
    )
    display.note(
        "Points on the dotted line follow that distribution; the estimator needs neither to hold."
        + (
            ""
            if fit.overidentification
            else " With the scores alone there is no over-identification test."
        )
    )
    caveats.fit_warnings(selection)


def _first_rows(volume: pd.Series, positions: Sequence[int] = (0, 1, 2, -1)) -> None:
    picked = volume.iloc[sorted({p % len(volume) for p in positions})]
    rows = [
        ({"Date": words.day(at)} if isinstance(at, pd.Timestamp) else {"Observation": str(at + 1)})
        | {"Value as read": f"{value:,.12g}"}
        for at, value in picked.items()
    ]
    display.table(Table("The first rows and the last", rows))

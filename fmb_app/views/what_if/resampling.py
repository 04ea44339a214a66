"""Why the answer moved, and how much of a move is the bootstrap's own noise."""

import pandas as pd
import streamlit as st

import fmb_core as fmb
from fmb_app.state.selection import View
from fmb_app.ui import display
from fmb_app.views.what_if import charts
from fmb_core.present import series, words
from fmb_core.present.chart import METHOD_LINES
from fmb_core.present.tables import Table
from fmb_core.present.words import parameter_labels
from fmb_core.smoothing.bandwidth import default_bandwidth
from fmb_core.smoothing.smoother import Smoother


def indicators_and_replicates(view: View, parameter: str) -> None:
    """Show the weights, the indicators before and after smoothing, and the replicates."""
    selection = view.selection.replace(wants_tuning=False)
    fit = selection.fit
    engine, weights = fit.engine, fit.rescaled_targets[parameter].weights
    smoother, length = engine.system.smoother, engine.system.length
    score = weights @ engine.estimate.influence @ engine.indicators
    raw = pd.Series(score / score.std(), fit.index[-length:])
    smoothed = pd.Series(smoother(raw.to_numpy()), raw.index)
    display.sentence(
        f"Each smoothed value averages about {smoother.window:.1f} observations, and a replicate "
        f"draws {engine.draws:,} of the {length:,}. The joint {words.percent(view.level)} critical "
        f"value is {float(engine.q_star.critical(1 - view.level)):.1f}{_tuned_critical(view)}."
    )
    name = f"Indicator for {selection.model.describe(parameter).symbol}"
    chart = series.over_time(
        "Raw and smoothed indicators", raw, "Raw", f"{name} (standard deviations)"
    )
    series.add_series(chart, smoothed, "Smoothed", METHOD_LINES["fmb"] | {"width": 2})
    display.chart(chart, of=[selection])
    correlations = {"Raw": fmb.autocorrelation(raw), "Smoothed": fmb.autocorrelation(smoothed)}
    plots = [
        charts.weights(
            smoother, Smoother(fmb.Settings().kernel, default_bandwidth(length), length)
        ),
        series.correlogram("Autocorrelation of the indicators", correlations, length),
        charts.replicates(engine.s_star(weights).values, None),
        charts.replicates(engine.q_star.values, engine.rank),
    ]
    for column, chart in zip([*st.columns(2), *st.columns(2)], plots, strict=True):
        with column:
            display.chart(chart, of=[selection])
    display.note(
        "If the raw indicators are hardly autocorrelated, a small bandwidth is enough. A larger "
        "one leaves fewer independent draws, which fattens the replicates' tails. "
        "S* serves concentrated intervals; Q* serves regions and the other kinds."
    )


def monte_carlo(view: View) -> None:
    """Show the Monte Carlo standard error of each end."""
    selection, rows, numbers = view.selection, [], []
    for name in parameter_labels(selection.model):
        interval = selection.fit.interval(name, view.level)
        row, scale = {"Parameter": selection.axis_title(name)}, words.scale_of(interval)
        for end in ("lower", "upper"):
            value, error, is_open = (
                getattr(interval, end + part) for part in ("", "_error", "_open")
            )
            noise = "(open)" if is_open else f"± {words.number(error, scale, 3)}"
            row[f"{end.title()} end"] = f"{words.number(value, scale, 3)} {noise}"
            numbers.append(
                {"parameter": name, "end": end, "value": value, "error": error, "open": is_open}
            )
        rows.append(row)
    display.table(Table("Monte Carlo error of each end", rows, pd.DataFrame(numbers)))
    source = (
        "from the finite number of replays behind the tuning; it leaves out the replicates' noise."
        if selection.fit.calibrated
        else f"at {selection.settings.replicates:,} replicates: how far another seed would "
        "typically move that end. Four times the replicates halves it."
    )
    display.note(
        f"± is one standard error {source} Read a change as an effect only if it is more than "
        "about three of these."
    )


def _tuned_critical(view: View) -> str:
    fit = view.selection.fit
    if not fit.calibrated:
        return ""
    tuned = float(fit.engine.q_star.critical(1 - view.level))
    return f" from the replicates below, and {tuned:.1f} tuned to the history"

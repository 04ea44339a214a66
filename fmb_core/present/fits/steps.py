"""The steps behind an interval: the indicators, the replicates and the weights of the days."""

import math

import numpy as np
import pandas as pd
from scipy.special import gammaln

from fmb_core.arrays import Array
from fmb_core.errors import SettingsError, require_choice
from fmb_core.inference.diagnostics import autocorrelation
from fmb_core.inference.fit import Fit
from fmb_core.present import facts
from fmb_core.present.drawing.chart import BLUE, METHOD_LINES, Chart, faint, tiled
from fmb_core.present.fits import series
from fmb_core.present.forms import LEVEL
from fmb_core.present.text import words
from fmb_core.resampling.distributions import Normal

STEPS = ("indicators", "indicator_correlations", "s_replicates", "q_replicates")


def step_chart(fit: Fit, parameter: str | None = None, form: str = "steps") -> Chart:
    """Draw a target's indicators, their autocorrelation, S* or Q* against its limit, or all four.

    The indicators are its efficient score. Tuning has no part in these charts.
    """
    parameter = parameter or words.leading_parameters(fit.model)[0]
    require_choice("parameter", parameter, fit.model.targets)
    engine, symbol = fit.engine, fit.model.describe(parameter).symbol
    loading = fit.rescaled_targets[parameter].weights @ engine.estimate.influence
    score = loading @ engine.indicators
    raw = pd.Series(score / score.std(), fit.index[-len(score) :])
    smoothed = pd.Series(engine.system.smoother(raw.to_numpy()), raw.index)
    if form == "indicators":
        title = f"Raw and smoothed indicators for {symbol}"
        chart = series.over_time(title, raw, "Raw", "Indicator (standard deviations)", 300)
        series.add_series(chart, smoothed, "Smoothed", {"color": BLUE, "width": 2})
    elif form == "indicator_correlations":
        both = {"Raw": autocorrelation(raw), "Smoothed": autocorrelation(smoothed)}
        chart = series.correlogram(f"Autocorrelation of {symbol} indicators", both, len(raw))
    elif form == "s_replicates":
        chart = _histogram("S*", engine.replicates.studentised(loading), None)
    elif form == "q_replicates":
        chart = _histogram("Q*", engine.replicates.quadratic(), fit.degrees_of_freedom)
    else:
        chart = tiled(
            "Indicators and replicates", [step_chart(fit, parameter, each) for each in STEPS]
        )
    chart.facts["settings"] = facts.named_settings(fit.settings)
    return chart


def steps_sentence(fit: Fit, parameter: str | None = None, level: float = LEVEL) -> str:
    """Say how the bandwidth reaches the replicates, and how much the seed matters."""
    interval = fit.interval(parameter or words.leading_parameters(fit.model)[0], level)
    errors = [each for each in (interval.lower_error, interval.upper_error) if 0 < each < math.inf]
    text = (
        f"A replicate draws {fit.draws:,} smoothed values. A wider bandwidth covers longer "
        "dependence, but leaves fewer draws, which fattens the replicates' tails."
    )
    if errors:
        text += f" Another seed would move an end by about {words.number(max(errors), digits=1)}."
    return text


def day_weights_chart(fit: Fit) -> Chart:
    """Draw the implied probabilities by date, as multiples of an equal share."""
    probabilities = _day_weights(fit)
    relative = probabilities * len(probabilities)
    chart = series.over_time("Weight of each day", relative, "Weight", "Weight (equal share = 1)")
    chart.traces[0]["line"] = {"color": BLUE, "width": 1.5}
    chart.rule("y", 1)
    chart.numbers = probabilities.reset_index
    chart.facts["settings"] = facts.named_settings(fit.settings)
    return chart


def day_weights_sentence(fit: Fit) -> str:
    """Say which days the estimator discounts most."""
    probabilities = _day_weights(fit)
    if not fit.overidentification:
        return "With no spare moment to meet, the estimator weighs all days equally."
    lightest = probabilities.idxmin()
    when = words.day(lightest) if isinstance(lightest, pd.Timestamp) else f"observation {lightest}"
    share = words.number(probabilities.min() * len(probabilities), digits=3)
    return (
        "To meet its spare moment, the estimator reweighs the days. It discounts those around "
        f"{when} most, to {share} times an equal share."
    )


def _day_weights(fit: Fit) -> pd.Series:
    if (probabilities := fit.implied_probabilities) is None:
        raise SettingsError("Two-step GMM does not weigh the days. Use the estimator 'et' or 'el'.")
    return probabilities


def _histogram(name: str, values: Array, degrees: int | None) -> Chart:
    """Draw S* against the normal, or with `degrees` Q* against χ²."""
    chart = Chart(f"Replicates of {name} and their limit", name, "Density", 300)
    low, high = np.quantile(values, [0.003, 0.995])
    counts, edges = np.histogram(values, 45, (low if degrees is None else 0, high))
    centres, heights = (edges[1:] + edges[:-1]) / 2, counts / len(values) / np.diff(edges)
    hover, marker = "Near %{x:.2f} the density is %{y:.3f}", {"color": faint(BLUE, 0.6)}
    chart.add("Replicates", hover, type="bar", x=centres, y=heights, marker=marker)
    if degrees is None:
        limit, density = "Normal limit", Normal().density(centres)
    else:
        half, limit = degrees / 2, f"χ²({degrees}) limit"
        density = np.exp((half - 1) * np.log(centres / 2) - centres / 2 - gammaln(half)) / 2
    chart.add(limit, hover, x=centres, y=density, line=METHOD_LINES["gaussian"])
    return chart

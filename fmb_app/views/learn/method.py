"""FMB, stage by stage, on the paper's AR(1) example."""

from collections.abc import Callable
from functools import partial

import numpy as np

import fmb_core as fmb
from fmb_app.server import calls
from fmb_app.server.calls import Call
from fmb_app.state.view import View
from fmb_app.views.learn.parameters import BANDWIDTH, STAGE
from fmb_app.views.learn.simulations import skewed_noise
from fmb_app.views.learn.step import HEIGHT, LOWER, Scene, Slider, Step, two_panels
from fmb_core.arrays import Array
from fmb_core.models.recursion import Recursion
from fmb_core.present.drawing.chart import (
    BLUE,
    GREY,
    METHOD_LINES,
    OTHER_COLOURS,
    Chart,
    faint,
    padded,
)
from fmb_core.present.fits.curves import add_interval
from fmb_core.present.text import words
from fmb_core.resampling.distributions import Normal
from fmb_core.studies.designs import BURN_IN

TRUTH, LENGTH, SKEWNESS = 0.5, 120, 2.0
# The first value has no indicator.
TIMES = np.arange(2, LENGTH + 1)
BETA = "β, the weight of the last value"


def example(bandwidth: float) -> fmb.Fit:
    """Return the fit to the one simulated AR(1) series of this step."""
    noise = skewed_noise(np.random.default_rng(0), SKEWNESS, (1, BURN_IN + LENGTH))
    series = Recursion(np.array([[TRUTH]]), noise.size, 1).forward(noise)[0, BURN_IN:]
    # Without the guard, the S that is drawn is that of the formula.
    return fmb.fit(series, fmb.AR(1), fmb.Settings(bandwidth=bandwidth, guard=False))


def scene(view: View) -> Call:
    """Return the call that draws this view."""
    return calls.of(draw, calls.of(example, view[BANDWIDTH]), view[STAGE], view.level)


def draw(fit: fmb.Fit, stage: str, level: float) -> Scene:
    """Show one stage."""
    sentence, chart = STAGES[stage](fit, level)
    source = f"Simulated: {LENGTH} values of an AR(1) with β = {TRUTH} and skewed shocks"
    return Scene(sentence=sentence, chart=chart, source=source)


def _moments(fit: fmb.Fit, betas: Array) -> Array:
    return fit.model.moments(betas[:, None], fit.data)[:, 0]


def _add_indicators(chart: Chart, fit: fmb.Fit, **axes: str) -> Array:
    values, hover = _moments(fit, np.array([TRUTH]))[0], "At time %{x} the indicator is %{y:.2f}"
    marker = {"color": faint(GREY, 0.8), "line": {"width": 0}}
    chart.add("Moment indicators", hover, type="bar", x=TIMES, y=values, marker=marker, **axes)
    return values


def _indicators(fit: fmb.Fit, level: float) -> tuple[str, Chart]:
    chart = two_panels("Moment indicators", "Time", "Series", "Indicator")
    hover, line = "At time %{x} the series is %{y:.2f}", {"color": BLUE, "width": 1.6}
    chart.add("Series", hover, x=np.arange(1, LENGTH + 1), y=fit.data, line=line)
    values = _add_indicators(chart, fit, **LOWER)
    return (
        "Each indicator is a forecast error times the previous value. At the true β they have "
        f"mean zero; these average {words.number(values.mean())}.",
        chart,
    )


def _kernel(fit: fmb.Fit, level: float) -> tuple[str, Chart]:
    chart = Chart("The kernel's weights", "Steps from now", "Weight", HEIGHT)
    smoother, lags = fit.engine.system.smoother, np.arange(-20, 21)
    weights = smoother.weights[smoother.length - 1 + lags]
    hover = "The value %{x} steps away has weight %{y:.1%}"
    chart.add("Kernel weights", hover, type="bar", x=lags, y=weights, marker={"color": BLUE})
    chart.axis("y", tickformat=".0%")
    return (
        "The kernel says how much each neighbour counts in an average, and the bandwidth how far "
        f"it reaches. The present counts {weights.max():.0%}.",
        chart,
    )


def _smoothing(fit: fmb.Fit, level: float) -> tuple[str, Chart]:
    chart = Chart("Smoothed indicators", "Time", "Indicator", HEIGHT)
    smoother = fit.engine.system.smoother
    smoothed, hover = smoother(_add_indicators(chart, fit)), "At time %{x} it is %{y:.2f}"
    chart.add("Smoothed", hover, x=TIMES, y=smoothed, line=METHOD_LINES["fmb"])
    return (
        f"Each smoothed value averages about {smoother.window:.1f} neighbours, so it carries "
        "their dependence with it.",
        chart,
    )


def _estimate(fit: fmb.Fit, level: float) -> tuple[str, Chart]:
    chart = Chart("The estimating equation", BETA, "Mean indicator", HEIGHT)
    betas, estimate = np.linspace(0, 1, 101), float(fit.params["beta1"])
    means = fit.engine.system.smoother(_moments(fit, betas)).mean(axis=1)
    hover = "At β = %{x:.2f} the mean is %{y:.3f}"
    chart.add("Mean smoothed indicator", hover, x=betas, y=means, line=METHOD_LINES["fmb"])
    dot = {"mode": "markers", "marker": {"size": 13, "color": BLUE}}
    chart.add("Estimate", "The estimate is %{x:.3f}", x=[estimate], y=[0], **dot)
    chart.rule("y", 0, line={"color": GREY, "width": 1})
    chart.rule("x", TRUTH, "Truth")
    return (
        f"The smoothed indicators average zero at β = {estimate:.2f}. That is the estimate, and "
        "no replicate needs another.",
        chart,
    )


def _critical(fit: fmb.Fit, level: float) -> Array:
    return fit.curve("beta1").reference.critical([(1 + level) / 2, (1 - level) / 2])


def _resampling(count: int | None, fit: fmb.Fit, level: float) -> tuple[str, Chart]:
    """Draw the histogram of the first `count` replicates, under the latest one's draws."""
    engine, (low, high) = fit.engine, _critical(fit, level)
    smoothed = engine.long_run.rows(engine.indicators)[0]
    replicates = engine.replicates.studentised(np.ones(1))[:count]
    # The stream of random numbers that `Replicates` uses.
    generator, shape = np.random.default_rng(fit.settings.seed), (len(replicates), fit.draws)
    picks = generator.integers(len(smoothed), size=shape, dtype=np.int32)[-1]
    chart = two_panels("Resampling", "Replicate S*", "Value", "Count", 0.56)
    chart.axis("x", matches=None)
    chart.add("Smoothed values", x=TIMES, y=smoothed, line={"color": GREY, "width": 1.4})
    dots = {"mode": "markers", "marker": {"color": OTHER_COLOURS[4], "size": 7}}
    chart.add("Latest draws", "Time %{x} was drawn", x=TIMES[picks], y=smoothed[picks], **dots)
    limits = padded([low, high, -3.5, 3.5], replicates[:100], share=0.1)
    counts, edges = np.histogram(replicates, 41, (limits[0], limits[1]))
    centres, marker = (edges[1:] + edges[:-1]) / 2, {"color": faint(BLUE, 0.65)}
    chart.add(
        "Replicates", "%{y} near %{x:.1f}", type="bar", x=centres, y=counts, marker=marker, **LOWER
    )
    chart.axis("y2", range=[0, 1.15 * max(counts.max(), 4)])
    if count:
        chart.rule("x2", replicates[-1], line={"color": OTHER_COLOURS[4], "width": 2})
        first = (
            f"Draw {fit.draws} smoothed values at random. Their mean over its standard error is "
            f"one replicate: {words.number(replicates[0], 1, 3)}."
        )
        more = f"Draw again, with no refit. {count} replicates show how far chance moves that."
        return first if count == 1 else more, chart
    expected = len(replicates) * np.diff(edges) * Normal().density(centres)
    chart.add("Gaussian", x=centres, y=expected, line=METHOD_LINES["gaussian"], **LOWER)
    for end in (low, high):
        chart.rule("x2", end, line={"color": GREY, "width": 2})
    span = " to ".join(words.number(end, 1, 3) for end in (low, high))
    return f"Of {len(replicates):,} replicates, the middle {words.percent(level)} is {span}.", chart


def _inversion(fit: fmb.Fit, level: float) -> tuple[str, Chart]:
    chart = Chart("Inverting the statistic", BETA, "Statistic S", HEIGHT)
    interval, (low, high) = fit.interval("beta1", level), _critical(fit, level)
    limits = padded([interval.lower, interval.upper, TRUTH], share=0.35)
    betas = np.linspace(limits[0], limits[1], 150)
    values = fit.engine.s(betas[:, None], np.ones((len(betas), 1)))
    hover = "At β = %{x:.2f} the statistic is %{y:.2f}"
    chart.add("Statistic S", hover, x=betas, y=values, line=METHOD_LINES["fmb"])
    floor = padded(values, [low, high])[0]
    chart.shade("y", low, high)
    for end, height in ((interval.lower, high), (interval.upper, low)):
        chart.add(x=[end, end], y=[height, floor], line={"color": BLUE, "width": 1, "dash": "dot"})
    add_interval(chart, interval, floor, limits)
    chart.rule("x", TRUTH, "Truth")
    chart.axis("x", range=limits)
    return (
        f"Keep every β whose S lies in the grey middle {words.percent(level)} of the replicates. "
        f"That gives the interval {words.span(interval, 2)}.",
        chart,
    )


STAGES: dict[str, Callable[[fmb.Fit, float], tuple[str, Chart]]] = {
    "indicators": _indicators,
    "kernel": _kernel,
    "smoothing": _smoothing,
    "estimate": _estimate,
    "one": partial(_resampling, 1),
    "ten": partial(_resampling, 10),
    "hundred": partial(_resampling, 100),
    "resampling": partial(_resampling, None),
    "inversion": _inversion,
}
STEP = Step(
    title="How FMB works",
    scene=scene,
    stages=STAGE,
    sliders=(
        Slider(BANDWIDTH, "Bandwidth", 0.5, "How far the smoothing reaches.", idle_at="indicators"),
    ),
    text="""
Take a simpler model, the AR(1): each value is β times the last one, plus noise.
To get an interval for β:

1. Form **moment indicators**, which have mean zero at the true β.
2. **Smooth** them with a moving average, whose weights are the **kernel**.
3. **Estimate** β as the value that makes their mean zero.
4. **Resample** the smoothed values as if they were independent.
5. **Invert**: keep each β whose statistic looks like a typical replicate.
""",
    try_this="Press Next through the stages. At All, raise the bandwidth: what happens to "
    "the draws, and to the tails?",
    formulas=(
        r"g_t(\beta) = (Y_t - \beta Y_{t-1})\,Y_{t-1}",
        r"G_t = \textstyle\sum_u a_{t-u}\,g_u, \quad \bar g(\hat\beta) = 0",
        r"S(\beta) = \sqrt{T}\,\bar g(\beta) / \sqrt{\Omega(\beta)}",
        r"S^* = \sqrt{n}\,m^* / \sqrt{V^*}",
    ),
    symbols="The weights a sum to one, ḡ is the mean of G, and Ω = var(G) / Σa². A replicate draws "
    "n values of G at the estimate; m\\* and V\\* are their mean and variance.",
)

"""Step 3: the five steps of FMB on the paper's AR(1) example."""

import numpy as np
from streamlit.delta_generator import DeltaGenerator

import fmb_core as fmb
from fmb_app.server.cache import RESULTS
from fmb_app.shell import settings_panel
from fmb_app.ui import controls
from fmb_app.views.learn.step import HEIGHT, Scene, Step
from fmb_core.arrays import Array
from fmb_core.models.recursion import Recursion
from fmb_core.present import words
from fmb_core.present.chart import BLUE, GREY, METHOD_LINES, Chart, faint, padded
from fmb_core.present.curves import add_interval
from fmb_core.resampling.distributions import Normal
from fmb_core.studies.designs import BURN_IN
from fmb_core.studies.skewness import skewed_noise

TRUTH, LENGTH, SKEWNESS = 0.5, 120, 2.0
BETA = "β, the weight of the last value"


def example(bandwidth: float) -> fmb.Fit:
    """Return the fit to the one simulated AR(1) series of this step."""

    def compute() -> fmb.Fit:
        noise = skewed_noise(np.random.default_rng(0), SKEWNESS, (1, BURN_IN + LENGTH))
        series = Recursion(np.array([[TRUTH]]), noise.size, 1).forward(noise)[0, BURN_IN:]
        # Without the guard, which comes in step 5, the S that is drawn is that of the formula.
        return fmb.fit(series, fmb.AR(1), fmb.Settings(bandwidth=bandwidth, guard=False))

    return RESULTS.get(("learn-ar1", bandwidth), compute)


def draw(row: DeltaGenerator, level: float) -> Scene:
    """Show one of the five stages."""
    with row:
        stage = controls.switch(
            "learn_stage",
            "Stage",
            {name: label for name, (label, _) in STAGES.items()},
            help="The five things that FMB does, in order.",
        )
        bandwidth = controls.slider(
            "learn_bandwidth",
            words.SETTINGS["bandwidth"],
            1.0,
            10.0,
            3.0,
            0.5,
            help=settings_panel.HELP["bandwidth"].split(";")[0].rstrip(".") + ".",
            format="%.1f",
            disabled=stage == "indicators",
            width=150,
        )
    sentence, chart = STAGES[stage][1](example(bandwidth), level)
    chart.layout["showlegend"] = True
    source = f"Simulated: {LENGTH} values of an AR(1) with β = {TRUTH} and skewed shocks"
    return Scene(sentence=sentence, chart=chart, source=source)


def _moments(fit: fmb.Fit, betas: Array) -> Array:
    return fit.model.moments(betas[:, None], fit.data)[:, 0]


def _add_indicators(chart: Chart, fit: fmb.Fit, **axes: str) -> Array:
    values = _moments(fit, np.array([TRUTH]))[0]
    chart.add(
        "Moment indicators",
        "At time %{x} the indicator is %{y:.2f}",
        type="bar",
        x=np.arange(2, LENGTH + 1),
        y=values,
        marker={"color": faint(GREY, 0.8), "line": {"width": 0}},
        **axes,
    )
    return values


def _indicators(fit: fmb.Fit, level: float) -> tuple[str, Chart]:
    chart = Chart("Moment indicators", "", "Series Y", HEIGHT)
    chart.grid(2, 1, (0, 0.07))
    hover, line = "At time %{x} the series is %{y:.2f}", {"color": BLUE, "width": 1.6}
    chart.add("Series", hover, x=np.arange(1, LENGTH + 1), y=fit.data, line=line)
    values = _add_indicators(chart, fit, xaxis="x2", yaxis="y2")
    chart.axis("x", showticklabels=False, matches="x2")
    chart.axis("x2", "Time")
    chart.axis("y2", "Indicator g")
    return (
        "Each indicator is a forecast error times the previous value. At the true β they have "
        f"mean zero; these average {words.number(values.mean())}.",
        chart,
    )


def _smoothing(fit: fmb.Fit, level: float) -> tuple[str, Chart]:
    chart = Chart("Smoothed indicators", "Time", "Indicator at the true β", HEIGHT)
    smoother = fit.engine.system.smoother
    chart.add(
        "Smoothed",
        "At time %{x} the smoothed indicator is %{y:.2f}",
        x=np.arange(2, LENGTH + 1),
        y=smoother(_add_indicators(chart, fit)),
        line=METHOD_LINES["fmb"],
    )
    return (
        f"Each smoothed value averages about {smoother.window:.1f} neighbours, so it carries "
        "their dependence with it.",
        chart,
    )


def _estimate(fit: fmb.Fit, level: float) -> tuple[str, Chart]:
    chart = Chart("The estimating equation", BETA, "Mean smoothed indicator", HEIGHT)
    betas, estimate = np.linspace(0, 1, 101), float(fit.params["beta1"])
    means = fit.engine.system.smoother(_moments(fit, betas)).mean(axis=1)
    hover = "At β = %{x:.2f} the mean is %{y:.3f}"
    chart.add("Mean smoothed indicator", hover, x=betas, y=means, line=METHOD_LINES["fmb"])
    marker = {"size": 13, "color": BLUE}
    chart.add(
        "Estimate", "The estimate is %{x:.3f}", x=[estimate], y=[0], mode="markers", marker=marker
    )
    chart.rule("y", 0, line={"color": GREY, "width": 1})
    chart.rule("x", TRUTH, "Truth")
    return (
        f"The smoothed indicators average zero at β = {estimate:.2f}. That is the estimate, and "
        "no replicate needs another.",
        chart,
    )


def _critical(fit: fmb.Fit, level: float) -> Array:
    return fit.curve("beta1").reference.critical([(1 + level) / 2, (1 - level) / 2])


def _resampling(fit: fmb.Fit, level: float) -> tuple[str, Chart]:
    chart = Chart("Bootstrap replicates", "Studentised mean of a replicate, S*", "Density", HEIGHT)
    replicates, (low, high) = fit.engine.s_star(np.ones(1)).values, _critical(fit, level)
    limits = padded([low, high, -3.5, 3.5], share=0.1)
    counts, edges = np.histogram(replicates, 45, (limits[0], limits[1]))
    centres, grid = (edges[1:] + edges[:-1]) / 2, np.linspace(limits[0], limits[1], 200)
    chart.add(
        "FMB replicates",
        "Near %{x:.1f} the density is %{y:.3f}",
        type="bar",
        x=centres,
        y=counts / np.diff(edges) / len(replicates),
        marker={"color": faint(BLUE, 0.65)},
    )
    chart.add("Gaussian", x=grid, y=Normal().density(grid), line=METHOD_LINES["gaussian"])
    chart.layout["bargap"] = 0.06
    ends = [words.number(each, 1, 3) for each in (low, high)]
    for value, text in zip((low, high), ends, strict=True):
        chart.rule("x", value, text)
    return (
        f"Draw {fit.engine.draws} smoothed values at random, studentise their mean, and repeat "
        f"{len(replicates):,} times. The middle {words.percent(level)} runs from {ends[0]} to "
        f"{ends[1]}.",
        chart,
    )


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


STAGES = {
    "indicators": ("Indicators", _indicators),
    "smoothing": ("Smoothing", _smoothing),
    "estimate": ("Estimate", _estimate),
    "resampling": ("Resampling", _resampling),
    "inversion": ("Inversion", _inversion),
}
STEP = Step(
    name="method",
    tab="Method",
    title="The five steps of FMB",
    draw=draw,
    text="""
In an AR(1) series, each value is β times the last one, plus noise. To get an interval for β:

1. Form **moment indicators**, which have mean zero at the true β.
2. **Smooth** them with a moving average.
3. **Estimate** β as the value that makes their mean zero.
4. **Resample** the smoothed values as if they were independent.
5. **Invert**: keep each β whose statistic looks like a typical replicate.
""",
    try_this="Walk through the stages. At Resampling, raise the bandwidth: what happens to the "
    "number of draws, and to the tails?",
    formulas=(
        r"g_t(\beta) = (Y_t - \beta Y_{t-1})\,Y_{t-1}",
        r"G_t = \textstyle\sum_u a_{t-u}\,g_u, \quad \bar g(\hat\beta) = 0",
        r"S(\beta) = \sqrt{T}\,\bar g(\beta) / \sqrt{\Omega(\beta)}",
        r"S^* = \sqrt{n}\,m^* / \sqrt{V^*}",
    ),
    symbols="The weights a sum to one, ḡ is the mean of G, and Ω = var(G) / Σa². A replicate draws "
    "n values of G at the estimate; m\\* and V\\* are their mean and variance.",
)

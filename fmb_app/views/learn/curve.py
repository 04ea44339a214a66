"""Intervals at every level stack up into the confidence curve."""

import numpy as np

import fmb_core as fmb
from fmb_app.server import calls
from fmb_app.server.calls import Call
from fmb_app.state.view import View
from fmb_app.views.learn.parameters import CURVE_VIEW, INTERVALS, REAL
from fmb_app.views.learn.step import HEIGHT, Scene, Slider, Step
from fmb_core.present.drawing.chart import BLUE, Chart, faint, joined
from fmb_core.present.fits.curves import FORMS, add_curve, view_range
from fmb_core.present.text import words


def scene(view: View) -> Call:
    """Return the call that draws this view."""
    return calls.of(draw, REAL.fit, view[INTERVALS], view[CURVE_VIEW], view.level)


def draw(fit: fmb.Fit, count: int, view: str, level: float) -> Scene:
    """Stack intervals for β₁ of the real series, and show them in one of three ways."""
    curve = fit.curve("beta1")
    limits = view_range([curve], level)
    form = "cdf" if view == "distribution" else "curve"
    y_title = "Confidence level" if view == "intervals" else FORMS[form].y_title
    chart = Chart("From intervals to a curve", fit.model.describe("beta1").label, y_title, HEIGHT)
    if count > 1 or view != "intervals":
        add_curve(chart, curve, limits, name="FMB curve", form=form)
    others = [curve.interval(level * (1 - i / count)) for i in range(1, count)]
    chosen = curve.interval(level)
    if others:
        _add_intervals(chart, "Other levels", others, form, faint(BLUE, 0.7), 2)
    _add_intervals(chart, f"{words.percent(level)} interval", [chosen], form, BLUE, 5)
    ticks = np.linspace(0, 1, 6)
    labels = [f"{1 - each:.0%}" if view == "intervals" else f"{each:g}" for each in ticks]
    chart.axis("y", range=[-0.03, 1.04], tickvals=ticks, ticktext=labels)
    chart.axis("x", range=limits)
    chart.rule("x", curve.estimate, "Estimate")
    return Scene(sentence=_sentence(chosen, view), chart=chart, is_real=True)


def _add_intervals(
    chart: Chart, name: str, intervals: list[fmb.Interval], form: str, colour: str, width: int
) -> None:
    """Draw intervals with their ends on the curve. On a distribution they become brackets."""
    outlines = []
    for each in intervals:
        alpha = 1 - each.level
        if form == "cdf":
            x, y = [each.lower, each.upper, each.upper], [alpha / 2, alpha / 2, 1 - alpha / 2]
        else:
            x, y = [each.lower, each.upper], [alpha, alpha]
        outlines.append(np.column_stack([x, y]))
    texts = [f"At {100 * each.level:.3g}%: {words.span(each, 2)}" for each in intervals]
    points, corners = joined(outlines), len(outlines[0])
    chart.add(
        name,
        "%{text}",
        x=points[:, 0],
        y=points[:, 1],
        text=["", *np.repeat(texts, corners + 1).tolist()],
        line={"color": colour, "width": width},
    )


def _sentence(interval: fmb.Interval, view: str) -> str:
    span, level = words.span(interval, 2), words.percent(interval.level)
    alpha = 1 - interval.level
    return {
        "intervals": f"At {level}, the interval for β₁ is {span}. Lower levels give shorter ones.",
        "distribution": f"The distribution climbs from {alpha / 2:.3g} to {1 - alpha / 2:.4g} over "
        f"{span}: the same {level} interval.",
        "pvalues": f"The values with p above {alpha:.3g} are {span}: the same {level} interval.",
    }[view]


STEP = Step(
    title="From one interval to a confidence curve",
    scene=scene,
    stages=CURVE_VIEW,
    sliders=(
        Slider(
            INTERVALS, "Intervals", 1, "How many intervals are stacked, each at a level of its own."
        ),
    ),
    text="""
One interval answers at one level. Draw it at every level, and the ends trace the **confidence
curve**. Its height at a value is that value's p-value; unfolded, it is a distribution.

**It means** that intervals read from it catch the true value about as often as their level says,
over repeated samples.

**It does not give** the probability that β₁ lies in this one interval. β₁ is fixed; the curve is
what changes from sample to sample.
""",
    try_this="Drag Intervals down to 1, then up to 40. Is the curve symmetric about the estimate?",
    formulas=(
        r"H(\psi) = P^*\{S^* \ge S(\psi)\}",
        r"p(\psi) = 2\min\{H(\psi),\ 1 - H(\psi)\}",
        r"C_{1-\alpha} = \{\psi : p(\psi) > \alpha\}",
    ),
    symbols="S(ψ) measures how badly the value ψ fits the data, and S\\* is its bootstrap copy. "
    "H is the confidence distribution, p the curve and C the interval. The other parameters are "
    "refitted at each ψ.",
)

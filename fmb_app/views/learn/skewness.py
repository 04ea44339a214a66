"""Under skewness the statistic is not Gaussian, and FMB follows it."""

import numpy as np

from fmb_app.server import calls
from fmb_app.server.calls import Call
from fmb_app.server.costs import Cost
from fmb_app.state.view import View
from fmb_app.views.learn.parameters import LENGTH, SKEWNESS
from fmb_app.views.learn.simulations import RESAMPLED_SERIES, StudentisedMean, studentised_mean
from fmb_app.views.learn.step import HEIGHT, Scene, Slider, Step
from fmb_core.present.drawing.chart import (
    GREY,
    METHOD_LINES,
    OTHER_COLOURS,
    Chart,
    Spec,
    faint,
    padded,
)
from fmb_core.present.text import words
from fmb_core.resampling.distributions import Normal, Reference

ROW = 0.034
SECONDS_AN_OBSERVATION = 0.005


def scene(view: View) -> Call:
    """Return the call that draws this view."""
    length = view[LENGTH]
    simulation = calls.of(studentised_mean, view[SKEWNESS], length)
    simulation = simulation.costing(Cost(length * SECONDS_AN_OBSERVATION))
    return calls.of(draw, simulation, length, view.level)


def draw(found: StudentisedMean, length: int, level: float) -> Scene:
    """Set the true distribution of a studentised mean against three approximations."""
    references: dict[str, tuple[Reference, Spec]] = {
        "Truth": (found.true, {"color": GREY, "width": 1}),
        "Gaussian": (Normal(), METHOD_LINES["gaussian"]),
        "FMB, T draws": (found.all_draws, {"color": OTHER_COLOURS[0], "width": 2, "dash": "dot"}),
        "FMB, matched": (found.matched, METHOD_LINES["fmb"]),
    }
    tail = (1 - level) / 2
    critical = Normal().critical(tail)
    too_low, too_high = 1 - found.true.survival(-critical), found.true.survival(critical)
    sentence = (
        f"A Gaussian {words.percent(level)} interval should miss {100 * tail:.3g}% on each side. "
        f"Here it is too low in {too_low:.1%} of samples, and too high in {too_high:.1%}."
    )
    source = (
        f"Simulated: the truth is from {len(found.true.values):,} samples of independent values. "
        f"FMB is averaged over {RESAMPLED_SERIES} samples, with {length} draws a replicate or "
        f"{found.matched_draws} matched ones"
    )
    return Scene(sentence=sentence, chart=_chart(references, level), source=source)


def _chart(references: dict[str, tuple[Reference, Spec]], level: float) -> Chart:
    """Draw each density, and under it a bar between its critical values."""
    chart = Chart("The distribution of the statistic", "Studentised mean S", "Density", HEIGHT)
    tails = [(1 + level) / 2, (1 - level) / 2]
    ends = {name: reference.critical(tails) for name, (reference, _) in references.items()}
    outer = padded(*ends.values(), share=0.02)
    limits = padded(outer, [-2.5, 2.5], share=0.2)
    grid = np.linspace(limits[0], limits[1], 160)
    for number, (name, (reference, line)) in enumerate(references.items(), start=1):
        hover = f"{name}: at %{{x:.1f}} the density is %{{y:.3f}}"
        trace = chart.add(name, hover, x=grid, y=reference.density(grid), line=line)
        if name == "Truth":
            trace |= {"fill": "tozeroy", "fillcolor": faint(GREY, 0.25)}
        chart.add(
            hover=f"{name}: the middle {words.percent(level)} ends at %{{x:.2f}}",
            x=ends[name],
            y=[-ROW * number] * 2,
            line=line | {"width": 3.5},
        )
        for end, at, anchor in zip(ends[name], outer, ("right", "left"), strict=True):
            font = {"size": 12, "color": line["color"]}
            chart.label(words.number(end, 1, 3), x=at, y=-ROW * number, xanchor=anchor, font=font)
    for end in ends["Truth"]:
        chart.rule("x", end)
    chart.axis("x", range=limits)
    chart.axis("y", range=[-ROW * 4.7, 0.42], tickvals=[0, 0.1, 0.2, 0.3, 0.4])
    chart.layout["legend"]["traceorder"] = "normal"
    return chart


STEP = Step(
    title="Why the Gaussian misleads",
    scene=scene,
    sliders=(
        Slider(
            SKEWNESS,
            "Skewness",
            0.5,
            "How lopsided the data are: 0 is normal, and 2 is exponential.",
        ),
        Slider(LENGTH, "Sample size T", 20, "The number of observations whose mean is taken."),
    ),
    text="""
Volume is skewed: mostly ordinary days, and a few huge ones. A sample that lacks the huge ones
has a low mean *and* a small spread, so it is wrong and sure of itself. The statistic grows a long
left tail that the Gaussian lacks. A better standard error can widen the Gaussian, but cannot
make it lean.

Each bar spans the middle of one distribution, at the sidebar's level. Smoothing dilutes skewness,
so **T draws** recover only part of the lean. Fewer, **matched** draws recover more.
""",
    try_this="Set the skewness to 0, then to 4. Which bar follows the grey one? Does T = 300 "
    "rescue the Gaussian?",
    formulas=(
        r"P(S \le s) \approx \Phi(s) + \frac{\gamma\,(2s^2 + 1)}{6\sqrt{T}}\,\phi(s)",
        r"n = T\,\frac{(\sum a^3)^2}{(\sum a^2)^3}",
    ),
    symbols="The Gaussian keeps only Φ, so its error grows with the skewness γ and fades only as "
    "√T. With smoothing weights a, drawing n values restores the skewness of the mean.",
)

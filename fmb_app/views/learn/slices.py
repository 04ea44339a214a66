"""One region cut and projected, and how often each covers."""

import numpy as np
import pandas as pd

import fmb_core as fmb
from fmb_app.server import calls
from fmb_app.server.calls import Call
from fmb_app.server.costs import Cost
from fmb_app.state.view import View
from fmb_app.views.learn.parameters import NOISE, REGION_SAMPLE
from fmb_app.views.learn.simulations import slice_coverage
from fmb_app.views.learn.step import HEIGHT, Scene, Slider, Step, sample_slider
from fmb_core.present.drawing.chart import BLUE, GREY, OTHER_COLOURS, Chart, faint, joined, padded
from fmb_core.present.text import words
from fmb_core.settings import Kind

PARAMETERS, SAMPLES = (0.5, 0.5), 200
SECONDS_A_SAMPLE = 0.006
# Kind of interval: legend entry and colour.
KINDS: dict[Kind, tuple[str, str]] = {
    "slice": ("Slice", OTHER_COLOURS[4]),
    "profile": ("Shadow", OTHER_COLOURS[0]),
}


def scene(view: View) -> Call:
    """Return the call that draws this view."""
    design = calls.of(fmb.Design, PARAMETERS, calls.of(fmb.Shocks, "lognormal", view[NOISE]))
    cost = Cost(SAMPLES * SECONDS_A_SAMPLE, reports=True)
    pvalues = calls.of(slice_coverage, design, SAMPLES).costing(cost)
    return calls.of(draw, design, pvalues, view[REGION_SAMPLE], view.level)


def draw(design: fmb.Design, pvalues: pd.DataFrame, sample: int, level: float) -> Scene:
    """Draw one sample's region with its slice and shadow, and give the coverage of both."""
    coverage, failed = (pvalues > 1 - level).mean(), int(pvalues["region"].isna().sum())
    sentence = (
        f"At {words.percent(level)}, the region covers the truth in {coverage['region']:.0%} of "
        f"{SAMPLES} samples. Its slice covers β₁ in {coverage['slice']:.0%}, and its shadow in "
        f"{coverage['profile']:.0%}."
    )
    error = np.sqrt(coverage * (1 - coverage) / SAMPLES).max()
    source = (
        f"Simulated: ACD(1,0) with ω = {PARAMETERS[0]}, β₁ = {PARAMETERS[1]}, lognormal shocks and "
        f"T = {design.length}. Each coverage has a standard error of up to {100 * error:.1f} points"
    )
    if failed:
        source += f"; {words.count(failed, 'failed fit')} counted as missing the truth"
    return Scene(sentence=sentence, chart=_chart(design, sample, level), source=source)


def _chart(design: fmb.Design, sample: int, level: float) -> Chart:
    fit = fmb.fit(design.simulate(sample), design.model)
    region = fit.region("beta1", "omega", level=level)
    titles = [design.model.describe(name).label for name in region.parameters]
    chart = Chart("A region, its slice and its shadow", titles[0], titles[1], HEIGHT)
    outline, (omega, beta) = joined(region.contour(level).rings), design.parameters
    drawn = chart.add("Region", x=outline[:, 0], y=outline[:, 1], fill="toself")
    drawn |= {"fillcolor": faint(BLUE, 0.12), "line": {"color": BLUE, "width": 2.5}}
    floor = padded(outline[:, 1], [omega], share=0.12)[0]
    for kind, (name, colour) in KINDS.items():
        interval = fit.interval("beta1", level, kind=kind)
        height = fit.params["omega"] if kind == "slice" else floor
        verb = "covers" if beta in interval else "misses"
        ends = [interval.lower, interval.upper]
        hover = f"{name}: {words.span(interval, 2)}, which {verb} the true β₁"
        line = {"color": colour, "width": 6}
        chart.add(f"{name} ({verb})", hover, x=ends, y=[height, height], line=line)
    for corner in outline[[np.nanargmin(outline[:, 0]), np.nanargmax(outline[:, 0])]]:
        line = {"color": KINDS["profile"][1], "width": 1, "dash": "dot"}
        chart.add(x=[corner[0]] * 2, y=[corner[1], floor], line=line)
    marker = {"symbol": "star", "size": 14, "color": GREY}
    hover = "The truth is β₁ = %{x}, ω = %{y}"
    chart.add("Truth", hover, x=[beta], y=[omega], mode="markers", marker=marker)
    chart.rule("x", beta)
    chart.axis("x", range=padded(outline[:, 0], [beta]))
    return chart


STEP = Step(
    title="A slice is not an interval",
    scene=scene,
    sliders=(
        sample_slider(REGION_SAMPLE),
        Slider(
            NOISE,
            "Noise",
            0.1,
            "The spread of the shocks; with little noise, ω and β₁ are hard to tell apart.",
        ),
    ),
    text="""
The region holds the pairs of ω and β₁ that fit the data. It is tilted, because a higher β₁ can
make up for a lower ω.

A **slice** cuts it at the estimate of ω, as if ω were known. That is short, and misses too often.
The **shadow**, or profile interval, allows any ω, and covers more often than it must.

The paper's real-data table prints slices. The other pages default to the **concentrated**
interval, which refits ω at each β₁ and aims at the stated level.
""",
    try_this="Step through ten samples and count the slice's misses. Then raise the noise: why "
    "does the slice improve?",
    formulas=(
        r"\text{slice: } Q(\hat\omega, \beta_1) \le q^*",
        r"\text{shadow: } \min_\omega Q(\omega, \beta_1) \le q^*",
    ),
    symbols="Q measures how badly a pair fits, and q\\* is the bootstrap's cut-off for the region. "
    "It has two degrees of freedom here, while a Gaussian slice is cut with one. That, and not the "
    "bootstrap, is the main reason why FMB's slices are the wider.",
)

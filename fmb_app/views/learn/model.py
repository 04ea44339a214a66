"""A year of real volume, and what the three parameters of the ACD model say about it."""

import pandas as pd

import fmb_core as fmb
from fmb_app.server import calls
from fmb_app.server.calls import Call
from fmb_app.state.parameters import Number
from fmb_app.state.view import View
from fmb_app.views.learn.parameters import MEMORY, OMEGA, REACTION, REAL
from fmb_app.views.learn.step import HEIGHT, LOWER, Scene, Slider, Step, two_panels
from fmb_core.data.provenance import provenance
from fmb_core.models.quantities import HalfLife
from fmb_core.present.drawing.chart import BLUE, GREY, OTHER_COLOURS
from fmb_core.present.fits.series import add_series, over_time


def volume_scene(view: View) -> Call:
    """Return the call that draws the real series."""
    return calls.of(draw_volume, REAL.series)


def scene(view: View) -> Call:
    """Return the call that draws this view of the model."""
    return calls.of(draw, REAL.series, REAL.fit, view[OMEGA], view[REACTION], view[MEMORY])


def draw_volume(volume: pd.Series) -> Scene:
    """Draw the real series, and mark its busiest days."""
    unit = provenance(volume).unit
    busy = volume > volume.quantile(0.8)
    chart = over_time("A year of volume", volume, "Volume", f"Volume ({unit})", HEIGHT)
    chart.traces[0]["line"] = {"color": BLUE, "width": 1.6}
    add_series(chart, volume[busy], "The busiest fifth", {})
    chart.traces[-1] |= {"mode": "markers", "marker": {"color": OTHER_COLOURS[4], "size": 7}}
    chart.axis("y", rangemode="tozero")
    follows = busy.groupby(busy.shift()).mean()
    sentence = (
        f"After a busy day, the next is busy {follows[True]:.0%} of the time; after any other day, "
        f"{follows[False]:.0%}. How strong is that pull, and how sure can one year make us?"
    )
    return Scene(sentence=sentence, chart=chart, is_real=True)


def draw(real: pd.Series, fit: fmb.Fit, omega: float, reaction: float, memory: float) -> Scene:
    """Simulate volume under the real series."""
    unit = provenance(real).unit
    chart = two_panels("Real and simulated volume", "Date", "Real", "Simulated")
    add_series(chart, real, f"{REAL.title} ({unit})", {"color": GREY, "width": 1.4})
    persistence = round(reaction + memory, 9)
    top = real.max()
    if persistence < 1:
        design = fmb.Design((omega, reaction, memory), fmb.Design.like(fit).shocks, len(real))
        simulated = pd.Series(design.simulate(), real.index)
        add_series(chart, simulated, "Simulated", {"color": OTHER_COLOURS[0], "width": 1.6})
        chart.traces[-1] |= LOWER
        mean = omega / (1 - persistence)
        top = max(top, simulated.max())
        chart.rule("y2", mean)
        sentence = f"Volume settles around {mean:,.0f} {unit}. {_fading(reaction, persistence)}"
    else:
        chart.add(x=real.index.to_numpy()[[0, -1]], y=[None, None], **LOWER)
        chart.label("No long-run mean", x=0.5, y=0.5, xref="x2 domain", yref="y2 domain")
        sentence = (
            f"With β₁ + β₂ = {persistence:.2f}, expected volume grows without limit, so there is "
            "no steady state to simulate. Bring the sum below 1."
        )
    chart.rule("y", real.mean())
    for axis in ("y", "y2"):
        chart.axis(axis, range=[0, 1.05 * top])
    source = "The simulated shocks are drawn from its residuals"
    return Scene(sentence=sentence, chart=chart, source=source, is_real=True)


def _fading(reaction: float, persistence: float) -> str:
    if not reaction:
        return "With β₁ = 0, a surprise changes nothing that follows."
    days = float(HalfLife()(persistence))
    return f"At persistence {persistence:.2f}, the effect of a surprise halves in {days:.1f} days."


def _slider(parameter: Number, name: str, step: float) -> Slider:
    quantity = REAL.model.describe(name)
    return Slider(parameter, quantity.label, step, quantity.explanation)


VOLUME = Step(
    title="Does a busy day make tomorrow busy?",
    scene=volume_scene,
    text="""
**Volume** is the number of shares that change hands in a day. This is Microsoft's in 2008.

Busy days come in runs: news arrives, people trade, and the excitement takes a while to fade.

A model will put that into numbers. But one year is only a sample, so each number needs an
**interval** that says how far off it may be. These lessons show how to get one that is honest.
""",
    try_this="Find the longest run of busy days. Then press Next.",
)
STEP = Step(
    title="A model of busy spells",
    scene=scene,
    sliders=(
        _slider(OMEGA, "omega", 1.0),
        _slider(REACTION, "beta1", 0.01),
        _slider(MEMORY, "beta2", 0.01),
    ),
    text="""
In the **ACD model**, a day's volume is its expected volume times a random shock. The expectation
has three parts: a **baseline** ω, a **reaction** β₁ to yesterday's volume, and a **memory** β₂ of
yesterday's expectation.

Their sum β₁ + β₂, the **persistence**, sets how long a busy spell lasts; the **half-life** says
that in days. The sliders start at the real series' estimates. Look for the same texture in the
simulation, not the same peaks.
""",
    try_this="Lower β₁ to 0.05, and raise β₂ by as much. The persistence is the same, so where did "
    "the busy spells go?",
    formulas=(
        r"x_t = m_t\,\varepsilon_t, \quad E\,\varepsilon_t = 1",
        r"m_t = \omega + \beta_1 x_{t-1} + \beta_2 m_{t-1}",
        r"E\,x_t = \frac{\omega}{1 - \beta_1 - \beta_2}",
        r"h = \log \tfrac12 \,/ \log(\beta_1 + \beta_2)",
    ),
    symbols="x is the volume, m its expectation given the past, ε the shock and h the "
    "half-life. A dotted line is a mean.",
)

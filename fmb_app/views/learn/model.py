"""A year of real volume, and what the three parameters of the ACD model say about it."""

import pandas as pd

import fmb_core as fmb
from fmb_app.views.learn.step import HEIGHT, LOWER, Inputs, Scene, Step, real_series, two_panels
from fmb_core.models.quantities import HalfLife
from fmb_core.present.drawing.chart import BLUE, GREY, OTHER_COLOURS
from fmb_core.present.fits.series import add_series, over_time

# Lowest value, highest value and decimals of each slider.
RANGES = {"omega": (1.0, 60.0, 0), "beta1": (0.0, 0.95, 2), "beta2": (0.0, 0.95, 2)}


def draw_volume(inputs: Inputs) -> Scene:
    """Draw the real series, and mark its busiest days."""
    selection = real_series()
    volume, unit = selection.series, selection.source.unit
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
    return Scene(sentence=sentence, chart=chart, source=selection.describe_data())


def draw(inputs: Inputs) -> Scene:
    """Simulate volume under the real series. The sliders start at its estimates."""
    selection = real_series()
    fit, real, unit = selection.fit, selection.series, selection.source.unit
    values = []
    for name, (low, high, decimals) in RANGES.items():
        quantity, start = fit.model.describe(name), round(float(fit.params[name]), decimals)
        span = low, high, 10.0**-decimals
        values.append(inputs.slider(name, quantity.label, span, start, quantity.explanation))
    omega, reaction, memory = values
    chart = two_panels("Real and simulated volume", "Date", "Real", "Simulated")
    add_series(chart, real, f"{selection.title} ({unit})", {"color": GREY, "width": 1.4})
    persistence, top = round(reaction + memory, 9), real.max()
    if persistence < 1:
        design = fmb.Design((omega, reaction, memory), fmb.Design.like(fit).shocks, len(real))
        simulated = pd.Series(design.simulate(), real.index)
        add_series(chart, simulated, "Simulated", {"color": OTHER_COLOURS[0], "width": 1.6})
        chart.traces[-1] |= LOWER
        mean, top = omega / (1 - persistence), max(top, simulated.max())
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
    source = f"{selection.describe_data()}. The simulated shocks are drawn from its residuals"
    return Scene(sentence=sentence, chart=chart, source=source)


def _fading(reaction: float, persistence: float) -> str:
    if not reaction:
        return "With β₁ = 0, a surprise changes nothing that follows."
    days = float(HalfLife()(persistence))
    return f"At persistence {persistence:.2f}, the effect of a surprise halves in {days:.1f} days."


VOLUME = Step(
    tab="Volume",
    title="Does a busy day make tomorrow busy?",
    draw=draw_volume,
    text="""
**Volume** is the number of shares that change hands in a day. This is Microsoft's in 2008.

Busy days come in runs: news arrives, people trade, and the excitement takes a while to fade.

A model will put that into numbers. But one year is only a sample, so each number needs an
**interval** that says how far off it may be. These lessons show how to get one that is honest.
""",
    try_this="Find the longest run of busy days. Then press Next, or PageDown.",
)
STEP = Step(
    tab="Model",
    title="A model of busy spells",
    draw=draw,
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

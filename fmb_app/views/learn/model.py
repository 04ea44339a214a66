"""Step 2: what the three parameters of the ACD model do."""

import pandas as pd
from streamlit.delta_generator import DeltaGenerator

import fmb_core as fmb
from fmb_app.ui import controls
from fmb_app.views.learn.step import HEIGHT, SLIDER_WIDTH, Scene, Step, real_series
from fmb_core.models.quantities import HalfLife
from fmb_core.present.chart import GREY, OTHER_COLOURS, Chart
from fmb_core.present.series import add_series

# Lowest value, highest value and decimals of each slider.
RANGES = {"omega": (1.0, 60.0, 0), "beta1": (0.0, 0.95, 2), "beta2": (0.0, 0.95, 2)}


def draw(row: DeltaGenerator, level: float) -> Scene:
    """Simulate volume under the real series. The sliders start at its estimates."""
    selection = real_series()
    fit, real, unit = selection.fit, selection.series, selection.source.unit
    with row:
        omega, reaction, memory = (
            controls.slider(
                f"learn_{name}",
                fit.model.describe(name).label,
                low,
                high,
                round(float(fit.params[name]), decimals),
                10.0**-decimals,
                help=fit.model.describe(name).explanation,
                format=f"%.{decimals}f",
                width=SLIDER_WIDTH,
            )
            for name, (low, high, decimals) in RANGES.items()
        )
    chart = Chart("Real and simulated volume", height=HEIGHT)
    chart.grid(2, 1, (0, 0.07))
    add_series(chart, real, f"Real: {selection.title}", {"color": GREY, "width": 1.4})
    persistence, top = round(reaction + memory, 9), real.max()
    if persistence < 1:
        design = fmb.Design((omega, reaction, memory), fmb.Design.like(fit).shocks, len(real))
        simulated = pd.Series(design.simulate(), real.index)
        add_series(chart, simulated, "Simulated", {"color": OTHER_COLOURS[0], "width": 1.6})
        chart.traces[-1] |= {"xaxis": "x2", "yaxis": "y2"}
        mean, top = omega / (1 - persistence), max(top, simulated.max())
        chart.rule("y2", mean)
        sentence = (
            f"Volume settles around {mean:,.0f} {unit}; the real mean is {real.mean():,.0f}. "
            f"{_fading(reaction, persistence)}"
        )
    else:
        chart.add(x=real.index.to_numpy()[[0, -1]], y=[None, None], xaxis="x2", yaxis="y2")
        chart.label("No long-run mean", x=0.5, y=0.5, xref="x2 domain", yref="y2 domain")
        sentence = (
            f"With β₁ + β₂ = {persistence:.2f}, expected volume grows without limit, so there is "
            "no steady state to simulate. Bring the sum below 1."
        )
    chart.rule("y", real.mean())
    chart.axis("x", showticklabels=False, matches="x2")
    chart.axis("x2", "Date")
    for axis in ("y", "y2"):
        chart.axis(axis, unit.capitalize(), range=[0, 1.05 * top])
    chart.layout["showlegend"] = True
    source = f"{selection.describe_data()}. The simulated shocks are drawn from its residuals"
    return Scene(sentence=sentence, chart=chart, source=source)


def _fading(reaction: float, persistence: float) -> str:
    if not reaction:
        return "With β₁ = 0, a surprise changes nothing that follows."
    days = float(HalfLife()(persistence))
    return f"At persistence {persistence:.2f}, the effect of a surprise halves in {days:.1f} days."


STEP = Step(
    name="model",
    tab="Model",
    title="What the ACD model says",
    draw=draw,
    text="""
Each day's volume is its expected volume times a random shock. The expectation has three parts:
a **baseline** ω, a **reaction** β₁ to yesterday's volume, and a **memory** β₂ of yesterday's
expectation.

Their sum β₁ + β₂, the **persistence**, sets how long a busy spell lasts; the **half-life** says
that in days. The sliders start at the real series' estimates. The shocks stay the same as you move
them, so look for the same texture as the real series, not the same peaks.

On the other pages, **log-ACD** does the same with logarithms, and **HAR-ACD** follows the last day,
week and month.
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

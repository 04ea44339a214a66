"""Learn's link parameters: the open step, its stage, and each step's sliders."""

from functools import cache

import fmb_core as fmb
from fmb_app.state.parameters import Choice, Link, Number
from fmb_app.state.selection import Selection

GLOSSARY = "glossary"
# The lessons' real series, which needs neither the sidebar nor a network.
REAL = Selection(stock="MSFT", period="2008", model_name="acd11")
_NAMES = (
    *("volume", "model", "curve", "method", "skewness", "inversion", "slice", "truth", "speed"),
    GLOSSARY,
)


def first_step(link: Link) -> str:
    """Return the step of a link that names none. Released links set the curve without naming it."""
    return "curve" if link.keys() & {INTERVALS.name, CURVE_VIEW.name} else _NAMES[0]


@cache
def _estimates() -> dict[str, float]:
    return dict(fmb.fit(REAL.series.value, REAL.model).params)


def _starting_at_estimate(name: str, low: float, high: float, decimals: int) -> Number:
    return Number(
        f"learn_{name}", low, high, lambda view: round(float(_estimates()[name]), decimals)
    )


def _sample(name: str) -> Number:
    return Number(f"learn_{name}", 1, 20, 1)


STEP = Choice(
    "learn_step", {name: name.title() for name in _NAMES}, lambda view: first_step(view.link)
)
OMEGA = _starting_at_estimate("omega", 1.0, 60.0, 0)
REACTION = _starting_at_estimate("beta1", 0.0, 0.95, 2)
MEMORY = _starting_at_estimate("beta2", 0.0, 0.95, 2)
CURVE_VIEW = Choice(
    "learn_view", {"intervals": "Intervals", "distribution": "Distribution", "pvalues": "p-values"}
)
INTERVALS = Number("learn_intervals", 1, 40, 8)
STAGE = Choice(
    "learn_stage",
    {
        "indicators": "Indicators",
        "kernel": "Kernel",
        "smoothing": "Smoothing",
        "estimate": "Estimate",
        "one": "Resample",
        "ten": "×10",
        "hundred": "×100",
        "resampling": "All",
        "inversion": "Inversion",
    },
)
BANDWIDTH = Number("learn_bandwidth", 1.0, 10.0, 3.0)
SKEWNESS = Number("learn_skewness", 0.0, 4.0, 2.0)
LENGTH = Number("learn_length", 60, 300, 60)
GUARD = Choice("learn_guard", {"0": "No guard", "1": "Guard"})
_SHORTEST = fmb.CauchyLocation.minimum_observations
CAUCHY_SIZE = Number("learn_size", _SHORTEST, 90, _SHORTEST)
CAUCHY_SAMPLE = _sample("cauchy")
REGION_SAMPLE = _sample("region")
NOISE = Number("learn_noise", 0.2, 0.8, 0.3)
HISTORY = _sample("history")
REPLICATES = Number("learn_replicates", 100, 1000, 200)

STAGES = (CURVE_VIEW, STAGE, GUARD)
SLIDERS = (
    *(OMEGA, REACTION, MEMORY, INTERVALS, BANDWIDTH, SKEWNESS, LENGTH),
    *(CAUCHY_SIZE, CAUCHY_SAMPLE, REGION_SAMPLE, NOISE, HISTORY, REPLICATES),
)

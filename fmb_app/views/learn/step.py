"""What a step of the path consists of, and the real series that several steps share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from streamlit.delta_generator import DeltaGenerator

from fmb_app.state.selection import Selection
from fmb_app.ui import controls
from fmb_app.ui.controls import N
from fmb_core.present.drawing.chart import Chart

HEIGHT = 370
# Two fit side by side on a phone.
SLIDER_WIDTH = 165
# Puts a trace into the lower of `two_panels`.
LOWER = {"xaxis": "x2", "yaxis": "y2"}


@dataclass(frozen=True, kw_only=True)
class Scene:
    """A step's figure, the computed sentence that reads it, and where its data come from."""

    sentence: str
    chart: Chart
    source: str


@dataclass(frozen=True)
class Inputs:
    """What a step is drawn for, and the row that its sliders go into."""

    row: DeltaGenerator
    level: float
    stage: str

    def slider(
        self, name: str, label: str, span: tuple[N, N, N], start: N, hint: str, **widget: Any
    ) -> N:
        """Draw a slider, given its lowest value, its highest value and its step."""
        low, high, step = span
        widget |= {"help": hint, "format": "%g", "width": SLIDER_WIDTH}
        with self.row:
            return controls.slider(f"learn_{name}", label, low, high, start, step, **widget)

    def sample(self, name: str) -> int:
        """Draw the choice among simulated samples."""
        return self.slider(name, "Sample", (1, 20, 1), 1, "Each number is another simulation.")


@dataclass(frozen=True, kw_only=True)
class Step:
    """One lesson. Its texts are Markdown written here, never a visitor's.

    `stages` are its screens, as values of the link parameter `stage_key` with their labels.
    """

    tab: str
    title: str
    draw: Callable[[Inputs], Scene]
    text: str
    try_this: str
    formulas: tuple[str, ...] = ()
    symbols: str = ""
    stage_key: str = "learn_stage"
    stages: dict[str, str] = field(default_factory=dict)


def real_series() -> Selection:
    """Return the built-in series of the lessons, which needs neither the sidebar nor a network."""
    return Selection(stock="MSFT", period="2008", model_name="acd11")


def two_panels(title: str, x_title: str, upper: str, lower: str, share: float = 0.5) -> Chart:
    """Return a chart with two panels over one axis. `share` of the height is the lower one's."""
    chart = Chart(title, height=HEIGHT)
    chart.grid(2, 1)
    chart.axis("x", showticklabels=False, matches="x2")
    chart.axis("x2", x_title)
    chart.axis("y", upper, domain=[share + 0.04, 1])
    chart.axis("y2", lower, domain=[0, share - 0.04])
    return chart

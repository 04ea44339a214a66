"""What a step of the path consists of."""

from collections.abc import Callable
from dataclasses import dataclass

from fmb_app.server.calls import Call
from fmb_app.state.parameters import Choice, Number
from fmb_app.state.view import View
from fmb_core.present.drawing.chart import Chart

HEIGHT = 370
# Puts a trace into the lower of `two_panels`.
LOWER = {"xaxis": "x2", "yaxis": "y2"}


@dataclass(frozen=True, kw_only=True)
class Scene:
    """A step's figure, the computed sentence that reads it, and what is said of its data.

    `is_real` tells that those are the lessons' real series, which the page then describes.
    """

    sentence: str
    chart: Chart
    source: str = ""
    is_real: bool = False

    def __post_init__(self) -> None:
        self.chart.layout["showlegend"] = True


@dataclass(frozen=True)
class Slider:
    """A step's control. It is disabled at the stage `idle_at`, which it would not change."""

    parameter: Number
    label: str
    step: float
    hint: str
    idle_at: str | None = None


def sample_slider(parameter: Number) -> Slider:
    """Return the choice among simulated samples."""
    return Slider(parameter, "Sample", 1, "Each number is another simulation.")


@dataclass(frozen=True, kw_only=True)
class Step:
    """One lesson. Its texts are Markdown written here, never a visitor's.

    `scene` returns the call that makes its `Scene`, so a whole class shares each picture and the
    simulation behind it. `stages` chooses among its screens.
    """

    title: str
    scene: Callable[[View], Call]
    text: str
    try_this: str
    sliders: tuple[Slider, ...] = ()
    stages: Choice | None = None
    formulas: tuple[str, ...] = ()
    symbols: str = ""


def two_panels(title: str, x_title: str, upper: str, lower: str, share: float = 0.5) -> Chart:
    """Return a chart with two panels over one axis. `share` of the height is the lower one's."""
    chart = Chart(title, height=HEIGHT)
    chart.grid(2, 1)
    chart.axis("x", showticklabels=False, matches="x2")
    chart.axis("x2", x_title)
    chart.axis("y", upper, domain=[share + 0.04, 1])
    chart.axis("y2", lower, domain=[0, share - 0.04])
    return chart

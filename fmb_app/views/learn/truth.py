"""What the parameter is when no model is true: this period's, or the long run's."""

import numpy as np
import pandas as pd

from fmb_app.server import calls
from fmb_app.server.calls import Call
from fmb_app.server.costs import Cost
from fmb_app.state.view import View
from fmb_app.views.learn.parameters import HISTORY
from fmb_app.views.learn.simulations import YEARS, History, yearly_persistence
from fmb_app.views.learn.step import LOWER, Scene, Step, sample_slider, two_panels
from fmb_core.present.drawing.chart import BLUE, GREY, OTHER_COLOURS, faint, joined
from fmb_core.present.text import words

SECONDS = 2


def scene(view: View) -> Call:
    """Return the call that draws this view."""
    history = calls.of(yearly_persistence, view[HISTORY]).costing(Cost(SECONDS))
    return calls.of(draw, history, view.level)


def draw(history: History, level: float) -> Scene:
    """Draw a long simulated history, and each year's interval against both truths."""
    volume, long_run, own = history.volume, history.long_run, history.own
    intervals = [curve.interval(level) for curve in history.curves]
    years = np.arange(1, YEARS + 1)
    chart = two_panels("Two meanings of the truth", "Year", "Volume", "Persistence", 0.7)
    days = np.linspace(0.5, YEARS + 0.5, len(volume))
    monthly = pd.Series(volume).rolling(21, center=True).mean().to_numpy()
    chart.add(x=days, y=monthly, line={"color": faint(GREY, 0.85), "width": 1})
    ends = np.array([(each.lower, each.upper) for each in intervals])
    bars = joined(
        [np.column_stack([[year] * 2, each]) for year, each in zip(years, ends, strict=True)]
    )
    line = {"color": faint(BLUE, 0.55), "width": 7}
    chart.add(
        f"FMB's {words.percent(level)} interval", x=bars[:, 0], y=bars[:, 1], line=line, **LOWER
    )
    marker, hover = {"color": OTHER_COLOURS[4], "size": 9}, "Year %{x}'s own is %{y:.2f}"
    chart.add("This period", hover, x=years, y=own, mode="markers", marker=marker, **LOWER)
    line = {"color": OTHER_COLOURS[0], "width": 2.5, "dash": "dash"}
    chart.add("The long run", "%{y:.2f}", x=days[[0, -1]], y=[long_run] * 2, line=line, **LOWER)
    held = sum(value in each for value, each in zip(own, intervals, strict=True))
    sentence = (
        f"The {words.percent(level)} interval holds its own year's persistence in {held} of "
        f"{YEARS} years, and the long run's in {sum(long_run in each for each in intervals)}."
    )
    source = "Simulated: volume, shown by month, that switches between two levels as no ACD does"
    return Scene(sentence=sentence, chart=chart, source=source)


STEP = Step(
    title="What is true when no model is?",
    scene=scene,
    sliders=(sample_slider(HISTORY),),
    text="""
No model is true of real volume. So the “true” value is the one that imitates it best, and that
depends on which days you mean.

**This period:** the value whose forecasts come closest to the best possible ones over these very
days. Each year has its own. The other pages ask about this one.

**The long run:** the one value that suits an endless history. A single year sees little of the
slow swings, so it says less about this. Tuning, in the other pages' sidebar, aims at it.
""",
    try_this="Find a year whose volume stays at one level. Is its dot above or below the line?",
    formulas=(r"\min_\theta \textstyle\sum_t \log m_t(\theta) + \mu_t / m_t(\theta)",),
    symbols="m is the model's forecast, and μ the true expected volume given the past. The sum "
    "runs over one period, or without end. Where the model is true, both give the same θ.",
)

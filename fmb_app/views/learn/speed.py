"""FMB and the block bootstrap, timed on the same series."""

import fmb_core as fmb
from fmb_app.server import calls
from fmb_app.server.calls import Call
from fmb_app.server.costs import Cost
from fmb_app.state.view import View
from fmb_app.views.learn.parameters import REAL, REPLICATES
from fmb_app.views.learn.simulations import Timing, time_bootstraps
from fmb_app.views.learn.step import Scene, Slider, Step
from fmb_core.present.drawing.chart import BLUE, OTHER_COLOURS, Chart
from fmb_core.present.text import words
from fmb_core.studies import published

SECONDS_A_REFIT = 0.004


def scene(view: View) -> Call:
    """Return the call that runs both methods with the same number of replicates."""
    replicates = view[REPLICATES]
    timing = calls.of(time_bootstraps, REAL.series, REAL.model, fmb.Settings(replicates=replicates))
    timing = timing.costing(Cost(replicates * SECONDS_A_REFIT, reports=True))
    return calls.of(draw, timing, replicates)


def draw(timing: Timing, replicates: int) -> Scene:
    """Show the two times."""
    ours, blocks, failures = timing
    sentence = (
        f"With {replicates:,} replicates, FMB took {_time(ours)} and the block bootstrap "
        f"{_time(blocks)}: {blocks / ours:,.0f} times as long."
    )
    chart = Chart("Time for one joint test", "Processor time (seconds)", "", 280)
    for name, seconds, colour in (
        (f"Block bootstrap: {replicates + 1:,} fits", blocks, OTHER_COLOURS[0]),
        ("FMB: 1 fit", ours, BLUE),
    ):
        bar = {"type": "bar", "orientation": "h", "marker": {"color": colour}}
        chart.add(name, _time(seconds), x=[seconds], y=[name], **bar)
    chart.axis("x", showgrid=True)
    chart.axis("y", visible=False)
    chart.layout["legend"]["traceorder"] = "reversed"
    quick, slow = published.CPU_SECONDS["paper", 250, 3]
    failed = f", of which {failures} did not converge" if failures else ""
    source = (
        f"Processor time on this computer, for a joint test; the block bootstrap made "
        f"{replicates:,} refits{failed}. With its own code and 2,500 replicates, the paper reports "
        f"{_time(quick)} and {_time(slow)}"
    )
    return Scene(sentence=sentence, chart=chart, source=source, is_real=True)


def _time(seconds: float) -> str:
    return f"{words.number(1000 * seconds)} ms" if seconds < 0.1 else f"{words.number(seconds)} s"


STEP = Step(
    title="Why it is fast",
    scene=scene,
    sliders=(
        Slider(REPLICATES, "Replicates", 100, "How many times each method resamples the series."),
    ),
    text="""
The **block bootstrap** keeps the dependence by resampling blocks of days. Each replicate is a new
data set, so it must fit the model again, and a fit is a numerical search.

**FMB** never refits for a replicate. Smoothing has already put the dependence into each value, so a
replicate is only the mean and variance of values drawn at random.
That is why a slider can redraw a whole curve,
and why the Coverage lab can bootstrap hundreds of samples while you watch.
""",
    try_this="Raise the replicates from 200 to 1,000. Which time grows fivefold, and why not the "
    "other?",
    formulas=(
        r"\text{FMB: } t_{\text{fit}} + R\;t_{\text{mean}}",
        r"\text{blocks: } t_{\text{fit}} + R\;t_{\text{refit}}",
    ),
    symbols="R is the number of replicates, and each t is the time that one operation takes.",
)

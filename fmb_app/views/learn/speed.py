"""FMB and the block bootstrap, timed on the same series."""

from functools import partial

from fmb_app.server import jobs
from fmb_app.ui import waiting
from fmb_app.views.learn.simulations import Timing, time_bootstraps
from fmb_app.views.learn.step import Inputs, Scene, Step, real_series
from fmb_core.present import words
from fmb_core.present.chart import BLUE, OTHER_COLOURS, Chart
from fmb_core.studies import published

SECONDS_A_REFIT = 0.004


def draw(inputs: Inputs) -> Scene:
    """Run both methods with the same number of replicates, and show their times."""
    hint = "How many times each method resamples the series."
    replicates = inputs.slider("replicates", "Replicates", (100, 1000, 100), 200, hint)
    selection = real_series()
    settings = selection.settings.replace(replicates=replicates)
    task = jobs.Task(
        key=selection.key(("learn-timing", replicates)),
        call=partial(time_bootstraps, selection.series, selection.model, settings),
        seconds=replicates * SECONDS_A_REFIT,
        reports=True,
    )
    timed: Timing = waiting.run(task, "Refitting for the block bootstrap")
    sentence = (
        f"With {replicates:,} replicates, FMB took {_time(timed.fmb_seconds)} and the block "
        f"bootstrap {_time(timed.block_seconds)}: {timed.ratio:,.0f} times as long."
    )
    quick, slow = published.CPU_SECONDS["paper", 250, 3]
    failed = f", of which {timed.failed_refits} did not converge" if timed.failed_refits else ""
    source = (
        f"Processor time on this computer, for a joint test; the block bootstrap made "
        f"{replicates:,} refits{failed}. With its own code and 2,500 replicates, the paper reports "
        f"{_time(quick)} and {_time(slow)}. Data: {selection.describe_data()}"
    )
    return Scene(sentence=sentence, chart=_chart(timed), source=source)


def _time(seconds: float) -> str:
    return f"{words.number(1000 * seconds)} ms" if seconds < 0.1 else f"{words.number(seconds)} s"


def _chart(timed: Timing) -> Chart:
    chart = Chart("Time for one joint test", "Processor time (seconds)", "", 280)
    bars = (
        ("FMB", "1 fit", timed.fmb_seconds, BLUE),
        (
            "Block bootstrap",
            f"{timed.replicates + 1:,} fits",
            timed.block_seconds,
            OTHER_COLOURS[0],
        ),
    )
    for position, (name, fits, seconds, colour) in enumerate(bars):
        chart.add(
            name,
            f"{name} took {_time(seconds)}",
            type="bar",
            orientation="h",
            x=[seconds],
            y=[position],
            width=0.45,
            marker={"color": colour},
            showlegend=False,
        )
        text = f"{name}: {fits}, {_time(seconds)}"
        chart.label(
            text, x=0, y=position - 0.24, xanchor="left", yanchor="bottom", font={"size": 16}
        )
    chart.axis("y", range=[1.4, -0.6], visible=False)
    chart.axis("x", showgrid=True, rangemode="tozero")
    return chart


STEP = Step(
    tab="Speed",
    title="Why it is fast",
    draw=draw,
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

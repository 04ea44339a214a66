"""Step 5: the paper's Cauchy example, whose statistic cannot be inverted."""

import numpy as np
from streamlit.delta_generator import DeltaGenerator

import fmb_core as fmb
from fmb_app.server.cache import RESULTS
from fmb_app.ui import controls
from fmb_app.views.learn.step import HEIGHT, SLIDER_WIDTH, Scene, Step, sample_number
from fmb_core.arrays import Mask
from fmb_core.present import words
from fmb_core.present.chart import GREY, METHOD_LINES, OTHER_COLOURS, Chart, faint, other_line

# The data are independent, so nothing is smoothed. As in the paper, Ω is held at the estimate.
# The guard mends the very failure that this step shows, so it starts off.
SETTINGS = fmb.Settings(
    kernel="truncated",
    bandwidth=0.5,
    covariance_at="estimate",
    kind="slice",
    approximation="cubic",
    guard=False,
)
LONGEST = 90
REACH = 15.0


def example(length: int, sample: int, *, guard: bool = False) -> fmb.Fit:
    """Return the fit to a standard Cauchy sample. A longer one extends the shorter."""

    def compute() -> fmb.Fit:
        data = np.random.default_rng(sample).standard_cauchy(length)
        settings = SETTINGS.replace(guard=True, approximation="exact") if guard else SETTINGS
        return fmb.fit(data, fmb.CauchyLocation(), settings)

    return RESULTS.get(("learn-cauchy", length, sample, guard), compute)


def draw(row: DeltaGenerator, level: float) -> Scene:
    """Draw S above, and Q with its cubic approximation below."""
    with row:
        shortest = fmb.CauchyLocation.minimum_observations
        length = controls.slider(
            "learn_size",
            "Sample size T",
            shortest,
            LONGEST,
            shortest,
            10,
            help="The number of Cauchy observations; the paper uses 30.",
            width=SLIDER_WIDTH,
        )
        sample = sample_number("learn_cauchy")
        guard = controls.toggle(
            "learn_guard", "Guard", help="Also reject values whose likelihood is far too low."
        )
    fit = example(length, sample)
    engine, grid = fit.engine, np.linspace(-REACH, REACH, 1201)
    points, critical = grid[:, None], float(engine.q_star.critical(1 - level))
    s, q = engine.s(points, np.ones_like(points)), engine.q(points)
    chart = Chart("The Cauchy example", "", "S", HEIGHT)
    chart.grid(2, 1, (0, 0.06))
    chart.axis("y", domain=[0.64, 1])
    chart.axis("y2", "Q", domain=[0, 0.58], range=[-0.04 * q.max(), 1.2 * max(q.max(), critical)])
    chart.axis("x", showticklabels=False, matches="x2")
    chart.axis("x2", "Tested location μ (the truth is 0)", range=[-REACH, REACH])
    below = {"xaxis": "x2", "yaxis": "y2"}
    chart.add("S", "At %{x:.2f}, S is %{y:.2f}", x=grid, y=s, line=other_line(0))
    chart.add(
        "Q = S²", "At %{x:.2f}, Q is %{y:.1f}", x=grid, y=q, line=METHOD_LINES["fmb"], **below
    )
    if guard:
        guarded = example(length, sample, guard=True)
        name, remedy = "Guarded Q", guarded.engine.q(points)
        accepted = remedy <= critical
        sentence = _guarded_sentence(guarded, level, accepted)
    else:
        name, remedy = "Cubic", engine.statistic("cubic")(points)
        accepted, sentence = q <= critical, _sentence(fit, level)
    hover = f"{name}: %{{y:.1f}} at %{{x:.2f}}"
    chart.add(name, hover, x=grid, y=remedy, line=other_line(1), **below)
    chart.add(
        "Accepted with the guard" if guard else "Accepted by Q",
        x=grid,
        y=np.where(accepted, 0.0, np.nan),
        line={"color": faint(OTHER_COLOURS[3], 0.9), "width": 7},
        **below,
    )
    chart.shade("y", -np.sqrt(critical), np.sqrt(critical))
    chart.rule("y2", critical, f"{words.percent(level)} cut-off", {"color": GREY, "width": 1})
    source = (
        f"Simulated: {length} independent Cauchy values, with the variance held at the estimate"
    )
    return Scene(sentence=sentence, chart=chart, source=source)


def _sentence(fit: fmb.Fit, level: float) -> str:
    interval = fit.interval("location", level)
    opening = f"At {words.percent(level)}, Q also accepts every value far enough from the data."
    if interval.lower_open or interval.upper_open:
        return (
            f"{opening} Here the cubic fails too: its hump is below the cut-off, and it gives a "
            f"closed interval only up to {fit.highest_connected_level():.1%}."
        )
    return f"{opening} Around the estimate, the cubic gives the interval {words.span(interval)}."


def _guarded_sentence(fit: fmb.Fit, level: float, accepted: Mask) -> str:
    pieces = int(np.diff(accepted.astype(int), prepend=0).clip(0).sum())
    return (
        f"The guard keeps Q high far from the data. At {words.percent(level)} it accepts "
        f"{words.count(pieces, 'piece')}, and the interval is "
        f"{words.span(fit.interval('location', level))}."
    )


STEP = Step(
    name="inversion",
    tab="Inversion",
    title="When inversion fails",
    draw=draw,
    text="""
Inversion needs a statistic that keeps growing as the tested value gets worse. The Cauchy score
does not: it treats distant data as outliers, so far from all of them S returns to zero. Absurd
values then pass the test, and the accepted set falls into **pieces**.

The paper's remedy replaces Q = S² by its **cubic approximation** at the estimate, and takes the
dip around it. That works while the cubic's hump stays above the cut-off.

Real volume fails in the same way. The other pages add a **guard**, which also rejects a value whose
likelihood is far too low, and keep the connected piece around the estimate.
""",
    try_this="Step through the samples and watch the cubic's hump. Then turn the guard on: where "
    "do the false pieces go?",
    formulas=(
        r"g_t(\mu) = \frac{2\,(x_t - \mu)}{1 + (x_t - \mu)^2}",
        r"\tilde Q = \tfrac12 Q''(\hat\mu)\,d^2 + \tfrac16 Q'''(\hat\mu)\,d^3",
        r"Q_{\text{guarded}} = \max\{Q,\ \Lambda / 4\varphi\}",
    ),
    symbols="g is the Cauchy score, and d is the tested value minus the estimate. The cut-off is a "
    "quantile of the bootstrap's Q\\*. Λ is the likelihood ratio statistic, and φ puts it on the "
    "scale of Q. The guard needs a quasi-likelihood estimate, so the paper preset has none.",
)

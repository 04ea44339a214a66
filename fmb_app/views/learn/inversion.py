"""The paper's Cauchy example, whose statistic cannot be inverted."""

import numpy as np

import fmb_core as fmb
from fmb_app.server import calls
from fmb_app.server.calls import Call
from fmb_app.state.view import View
from fmb_app.views.learn.parameters import CAUCHY_SAMPLE, CAUCHY_SIZE, GUARD
from fmb_app.views.learn.step import LOWER, Scene, Slider, Step, sample_slider, two_panels
from fmb_core.arrays import Mask
from fmb_core.present.drawing.chart import GREY, METHOD_LINES, OTHER_COLOURS, faint, other_line
from fmb_core.present.text import words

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
REACH = 15.0


def example(length: int, sample: int, *, guard: bool = False) -> fmb.Fit:
    """Return the fit to a standard Cauchy sample. A longer one extends the shorter."""
    data = np.random.default_rng(sample).standard_cauchy(length)
    settings = SETTINGS.replace(guard=True, approximation="exact") if guard else SETTINGS
    return fmb.fit(data, fmb.CauchyLocation(), settings)


def scene(view: View) -> Call:
    """Return the call that draws this view."""
    return calls.of(draw, view[CAUCHY_SIZE], view[CAUCHY_SAMPLE], view[GUARD] == "1", view.level)


def draw(length: int, sample: int, guard: bool, level: float) -> Scene:
    """Draw S above, and Q with its cubic approximation below."""
    fit = example(length, sample)
    engine, grid = fit.engine, np.linspace(-REACH, REACH, 1201)
    points, critical = grid[:, None], float(engine.q_star.critical(1 - level))
    s, q = engine.s(points, np.ones_like(points)), engine.q(points)
    chart = two_panels("The Cauchy example", "Tested location μ (the truth is 0)", "S", "Q", 0.62)
    chart.axis("y2", range=[-0.04 * q.max(), 1.2 * max(q.max(), critical)])
    chart.axis("x2", range=[-REACH, REACH])
    chart.add("S", "At %{x:.2f}, S is %{y:.2f}", x=grid, y=s, line=other_line(0))
    chart.add(
        "Q = S²", "At %{x:.2f}, Q is %{y:.1f}", x=grid, y=q, line=METHOD_LINES["fmb"], **LOWER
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
    chart.add(name, hover, x=grid, y=remedy, line=other_line(1), **LOWER)
    chart.add(
        "Accepted" if guard else "Accepted by Q",
        x=grid,
        y=np.where(accepted, 0.0, np.nan),
        line={"color": faint(OTHER_COLOURS[3], 0.9), "width": 7},
        **LOWER,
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
    return f"{opening} Near the estimate, the cubic gives {words.span(interval)}."


def _guarded_sentence(fit: fmb.Fit, level: float, accepted: Mask) -> str:
    pieces = int(np.diff(accepted.astype(int), prepend=0).clip(0).sum())
    return (
        f"The guard keeps Q high far from the data. At {words.percent(level)} it accepts "
        f"{words.count(pieces, 'piece')}, and the interval is "
        f"{words.span(fit.interval('location', level))}."
    )


STEP = Step(
    title="When inversion fails",
    scene=scene,
    stages=GUARD,
    sliders=(
        Slider(
            CAUCHY_SIZE,
            "Sample size T",
            10,
            "The number of Cauchy observations; the paper uses 30.",
        ),
        sample_slider(CAUCHY_SAMPLE),
    ),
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
    "scale of Q. The guard needs a quasi-likelihood estimate, so the Paper preset has none.",
)

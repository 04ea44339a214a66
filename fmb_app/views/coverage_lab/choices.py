"""The lab's link parameters. Nothing here imports Streamlit."""

import fmb_core as fmb
from fmb_app.state.parameters import Choice, Link, Number, Several
from fmb_app.state.view import View
from fmb_core.present.text import words
from fmb_core.studies.populations import PROCESSES

# OPENING replays a built-in series, and the last two are made from the sidebar's stock.
OPENING, OWN, REPLAY, FITTED = "msft", "own", "replay", "stock"
POPULATIONS = {
    OPENING: "Years like Microsoft's",
    "paper": "The paper's ACD(1,1)",
    "paper-acd10": "The paper's ACD(1,0)",
    "typical": "Typical volume",
    "persistent": "Persistent volume",
    "noisy": "Noisy volume",
    OWN: "Your own parameters",
    "long_memory": "Long memory",
    "two_regimes": "Two regimes",
    "level_shifts": "Level shifts",
    REPLAY: "Like this stock: a replay",
    FITTED: "Like this stock: fitted model",
}
# No model is true in these, so the sidebar's is fitted.
INEXACT = (OPENING, REPLAY, *PROCESSES)
JOINT, TUNED = "joint", "tuned"
MOST_SAMPLES, USUAL_LONGEST, LONGEST_SERIES, MOST_METHODS = 2000, 1000, 10_000, 6
DEFAULT_METHODS = ("fmb", "gaussian")

_FOR_BOTH = {
    "fmb": "FMB",
    "gaussian": "Gaussian",
    TUNED: "FMB, tuned",
    "calibrated": "FMB, Default preset",
    "paper": "FMB, Paper preset",
    "all_draws": "FMB, T draws",
    "unguarded": "FMB, no guard",
    "information": "Gaussian, information sandwich",
}
INTERVAL_METHODS = _FOR_BOTH | {"slice": "FMB slice", "profile": "FMB profile"}
JOINT_METHODS = _FOR_BOTH | {
    "cubic": "FMB, cubic",
    "quadratic": "FMB, quadratic",
    "chi2": "Q against χ²",
    "block": "Block bootstrap",
}
_TYPICAL = fmb.DESIGNS["typical"]


def population_in(link: Link) -> str:
    """Return a link's population. A released link that names none means the paper's design."""
    if (name := link.get("lab_truth")) in POPULATIONS:
        return name
    sets_an_experiment = link.keys() & {"lab_target", "lab_length", "lab_methods", "lab_tests"}
    return "paper" if sets_an_experiment else OPENING


def model_of(view: View) -> fmb.Model:
    """Return the model that is fitted to the samples."""
    name = view[POPULATION]
    return (
        view.selection.model
        if name in (*INEXACT, FITTED)
        else fmb.DESIGNS.get(name, _TYPICAL).model
    )


def _targets(view: View) -> dict[str, str]:
    labels = words.parameter_labels(model_of(view), half_life=True)
    return labels | {JOINT: "All at once (joint region)"}


def _usual_length(view: View) -> int:
    name = view[POPULATION]
    if name not in (REPLAY, FITTED):
        return fmb.DESIGNS.get(name, _TYPICAL).length
    length = len(view.selection.series.value)
    return min(max(length, model_of(view).minimum_observations), USUAL_LONGEST)


def _methods(name: str, labels: dict[str, str]) -> Several:
    def offered(view: View) -> dict[str, str]:
        # Tuning needs a stock's history, and the paper's preset a mean moment.
        possible = {TUNED: view[POPULATION] == REPLAY, "paper": model_of(view).has_mean_moment}
        return {key: label for key, label in labels.items() if possible.get(key, True)}

    return Several(name, offered, DEFAULT_METHODS, most=MOST_METHODS)


POPULATION = Choice("lab_truth", POPULATIONS, lambda view: population_in(view.link))
QUESTION = Choice("lab_question", {"period": "This period", "long_run": "The long run"})
TARGET = Choice("lab_target", _targets, lambda view: words.leading_parameters(model_of(view))[0])
SIDE = Choice("lab_side", {"two-sided": "", "lower": "lower", "upper": "upper"})
LENGTH = Number("lab_length", fmb.Model.minimum_observations, LONGEST_SERIES, _usual_length)
METHODS = _methods("lab_methods", INTERVAL_METHODS)
TESTS = _methods("lab_tests", JOINT_METHODS)
# Without one, the page takes as many as are quick.
SAMPLES = Number("lab_samples", 10, MOST_SAMPLES, None)
COEFFICIENTS = {
    "omega": Number("lab_omega", 0.05, 3.0, _TYPICAL.truth["omega"]),
    "beta1": Number("lab_beta1", 0.0, 0.95, _TYPICAL.truth["beta1"]),
    "beta2": Number("lab_beta2", 0.0, 0.95, _TYPICAL.truth["beta2"]),
}
SHOCKS = Choice(
    "lab_shocks", {"lognormal": "Lognormal", "exponential": "Exponential", "gamma": "Gamma"}
)
SPREAD = Number("lab_spread", 0.1, 1.5, _TYPICAL.shocks.spread)

PARAMETERS = (
    POPULATION,
    QUESTION,
    TARGET,
    SIDE,
    LENGTH,
    METHODS,
    TESTS,
    SAMPLES,
    *COEFFICIENTS.values(),
    SHOCKS,
    SPREAD,
)

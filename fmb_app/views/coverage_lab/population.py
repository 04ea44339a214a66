"""The call that makes the design which the samples come from."""

import fmb_core as fmb
from fmb_app.server import calls, costs
from fmb_app.server.calls import Call
from fmb_app.state import tuning
from fmb_app.state.selection import Selection
from fmb_app.state.view import View
from fmb_app.views.coverage_lab import choices
from fmb_app.views.coverage_lab.choices import FITTED, INEXACT, OPENING, OWN, POPULATION, REPLAY


def design(view: View) -> Call:
    """Return the population at the chosen length, scored against the chosen truth."""
    call = _population(view).method("with_length", view[choices.LENGTH])
    if has_two_truths(view):
        call = call.method("with_truth", view[choices.QUESTION])
    return call.named("design")


def has_two_truths(view: View) -> bool:
    """Tell whether a period has parameters of its own that differ from the long run's."""
    is_of_volume = isinstance(choices.model_of(view), fmb.MultiplicativeModel)
    return is_of_volume and view[POPULATION] in (*INEXACT, FITTED)


def stock(view: View) -> Selection | None:
    """Return the stock that the population is made from, if there is one."""
    if view[POPULATION] == OPENING:
        return Selection(stock="MSFT", period="2008", model_name=view.selection.model_name)
    return view.selection if view[POPULATION] in (REPLAY, FITTED) else None


def _population(view: View) -> Call:
    name, model = view[POPULATION], choices.model_of(view)
    cost = costs.Cost(costs.replaying(model), "Choose a model with fewer parameters.")
    if name == FITTED:
        return calls.of(fmb.Design.like, view.selection.untuned_fit)
    if replayed := stock(view):
        stretch = tuning.stretch_around(replayed.history, replayed.series)
        return calls.of(fmb.Design.replay, stretch, model=model).costing(cost)
    if name in INEXACT:
        return calls.of(fmb.Design.population, name, model=model).costing(cost)
    return _own(view) if name == OWN else calls.constant("DESIGNS").item(name)


def _own(view: View) -> Call:
    values = {name: view[each] for name, each in choices.COEFFICIENTS.items()}
    if values["beta1"] + values["beta2"] >= 1 - 1e-9:
        raise fmb.SettingsError(
            "β₁ + β₂ must stay below 1, or volume has no long-run mean. Lower one of them."
        )
    family = view[choices.SHOCKS]
    spread = () if family == "exponential" else (view[choices.SPREAD],)
    return calls.of(fmb.Design, tuple(values.values()), calls.of(fmb.Shocks, family, *spread))

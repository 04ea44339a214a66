"""Does the model fit? What its drivers explain, its residuals, and the models side by side."""

import streamlit as st

import fmb_core as fmb
from fmb_app.server import calls, costs
from fmb_app.server.calls import Call
from fmb_app.state.drivers import MOVE, Drivers
from fmb_app.state.link_table import MODEL
from fmb_app.state.selection import Selection
from fmb_app.state.steps import CALENDAR
from fmb_app.state.view import View
from fmb_app.ui import caveats, controls, data_faults, display, waiting
from fmb_app.views.data import TAB
from fmb_app.views.data.series import calendar_options
from fmb_core.analysis.forecasts import residual_test
from fmb_core.analysis.model_comparison import SHORTEST_HORIZON
from fmb_core.models.catalogue import MODELS
from fmb_core.present.comparisons.forecasts import SIGNIFICANT
from fmb_core.present.text import escape

# The cost of forecasting one day, from up to a thousand past values.
FORECAST_SECONDS = 1e-4


def drivers(view: View) -> None:
    """Show the part of volume that goes with the drivers, or offer the usual one."""
    selection = view.selection
    if not selection.drivers:
        display.note(
            "A driver is something else that moves volume, such as the size of the day's price "
            "move. Choose some in the sidebar to see how much of the volume goes with them."
        )
        if not view[MOVE]:
            hint = "Let the day's price move scale the expected volume, on the other pages too."
            controls.button(
                "Allow for the price move", MOVE.change(True), key="offer_move", help=hint
            )
        return
    # The sentence needs a second fit, without the drivers.
    display.sentence(calls.sentence(selection.fit, form="explained").costing(selection.cost("fit")))
    _cautions(selection)
    display.chart(calls.plot(selection.fit, form="explained"))


def residuals(selection: Selection) -> None:
    """Show the residuals, their autocorrelation and quantiles, and the tests of fit."""
    call = selection.fit
    fit = waiting.result(call, "Fitting")
    if not fit.model.has_conditional_mean:
        st.latex(fit.model.formula)
        reason = f"These checks need a conditional mean, and {fit.model.name} has none."
        st.info(escape.markdown(reason))
        _offer_models("See the models that have one")
        return
    display.sentence(calls.sentence(call, form="residuals"))
    _cautions(selection)
    if residual_test(fit).pvalue < SIGNIFICANT:
        _offer_models("See whether another model does better")
    st.latex(fit.model.formula)
    display.chart(calls.plot(call, form="residuals"))
    for column, form in zip(st.columns(2), ("autocorrelation", "quantiles"), strict=True):
        with column:
            display.note(display.chart(calls.plot(call, form=form)).notes)
    display.note(display.table(calls.table(call, form="residuals")).notes)


def comparison(view: View) -> None:
    """Show the models' table with its sentence, and a button that adopts each model."""
    selection = view.selection
    call = _compared(selection)
    if selection.model.has_conditional_mean:
        # This comes after the fits, so that adopting another model computes nothing.
        call = call.method("against", selection.model).named("comparison")
    found: fmb.ModelComparison = waiting.result(call, "Fitting the models")
    if not any(each.ljung_box for each in found.assessments):
        raise fmb.FitError(found.assessments[0].problem)
    display.sentence(calls.sentence(call))
    data_faults.after_the_period(selection, found.findings)
    table = display.table(calls.table(call, level=view.level))
    _buttons(selection, found)
    notes = [table.notes]
    if Drivers.read(view.link):
        notes.append("Drivers are left out here, since a forecast cannot know the next day's.")
    if found.tests:
        notes.append(display.chart(calls.plot(call)).notes)
    display.note(" ".join(notes))


def _cautions(selection: Selection) -> None:
    for warning in caveats.of_the_fit(selection):
        display.caution(str(warning))


def _offer_models(label: str) -> None:
    hint = "Open the tab Which model?, which sets the volume models side by side."
    icon = ":material/arrow_forward:"
    controls.button(label, TAB.change("models"), key="offer_models", icon=icon, help=hint)


def _volume_models() -> dict[str, fmb.Model]:
    return {key: model for key, model in MODELS.items() if model.has_conditional_mean}


def _compared(selection: Selection) -> Call:
    models, settings = list(_volume_models().values()), selection.settings
    options = {"calendar": True, **calendar_options(selection)} if selection.has(CALENDAR) else {}
    # The sidebar's factors have seen the later data, so this starts from the volume as traded.
    traded = selection.switched(CALENDAR, False)
    length = len(traded.series.value)
    seconds = sum(
        costs.fitting(model, settings, length)
        + costs.tracing(model, settings, length, "concentrated")
        + FORECAST_SECONDS * max(length, SHORTEST_HORIZON)
        for model in models
    )
    advice = costs.advice(models[0], settings, length, "concentrated")
    call = calls.of(fmb.compare_models, traded.history, traded.series, models, settings, **options)
    return call.costing(costs.Cost(seconds, advice, reports=True)).named("models")


def _buttons(selection: Selection, found: fmb.ModelComparison) -> None:
    gains = {name: t.difference for name, t in found.tests.items() if t.pvalue < SIGNIFICANT}
    best = min((name for name in gains if gains[name] < 0), key=gains.__getitem__, default="")
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption(escape.markdown(f"{selection.model.name} is in use. Instead:"), width="content")
        for key, each in zip(_volume_models(), found.assessments, strict=True):
            if each.ljung_box and key != selection.model_name:
                controls.button(
                    escape.markdown(each.model.name),
                    MODEL.change(key),
                    key=f"adopt-{key}",
                    type="primary" if each.model.name == best else "secondary",
                    help="Make this the model in use, on the other pages too.",
                )

"""Does the model fit? Its residuals, and the volume models side by side."""

from functools import partial

import pandas as pd
import streamlit as st

import fmb_core as fmb
from fmb_app.export import script
from fmb_app.server import jobs
from fmb_app.server.cache import digest
from fmb_app.state.selection import Selection, View
from fmb_app.ui import caveats, controls, display, waiting
from fmb_core.analysis.forecasts import FEWEST_LATER, LJUNG_BOX_LAGS, residual_test
from fmb_core.models.catalogue import MODELS
from fmb_core.present.comparisons import forecasts
from fmb_core.present.comparisons.forecasts import SIGNIFICANT
from fmb_core.present.fits import series
from fmb_core.present.text import escape, words
from fmb_core.present.text.tables import Table

# The cost of forecasting one day, from up to a thousand past values.
FORECAST_SECONDS = 1e-4


def residuals(selection: Selection) -> None:
    """Show the residuals, their autocorrelation and quantiles, and the tests of fit."""
    fit = selection.fit
    display.code("fit = fmb.fit(series, model, settings)")
    st.latex(fit.model.formula)
    if not fit.model.has_conditional_mean:
        st.info(
            escape.markdown(f"These checks need a conditional mean, and {fit.model.name} has none.")
        )
        _offer_models("See the models that have one")
        return
    ljung_box = residual_test(fit)
    poor = ljung_box.pvalue < SIGNIFICANT
    finding = (
        f"are still autocorrelated, so {fit.model.name} misses some dynamics"
        if poor
        else f"show no significant autocorrelation that {fit.model.name} has missed"
    )
    display.sentence(f"The residuals {finding} (Ljung-Box p {words.pvalue(ljung_box.pvalue)}).")
    if poor:
        _offer_models("See whether another model does better")
    display.chart(series.residual_chart(fit), code="fmb.plot(fit, form='residuals')")
    left, right = st.columns(2)
    with left:
        display.chart(
            series.residual_correlogram(fit), code="fmb.plot(fit, form='autocorrelation')"
        )
    with right:
        display.chart(series.quantile_plot(fit), code="fmb.plot(fit, form='quantiles')")
    fitted = LJUNG_BOX_LAGS - ljung_box.degrees
    display.code(
        f"ljung_box = fmb.ljung_box(fit.residuals, {LJUNG_BOX_LAGS}, fitted={fitted})",
        "print(ljung_box, fit.overidentification or '')",
    )
    tests = {
        f"Ljung-Box, {LJUNG_BOX_LAGS} lags": ljung_box,
        "Over-identification": fit.overidentification,
    }
    numbers = [(name, t.statistic, t.degrees, t.pvalue) for name, t in tests.items() if t]
    rows = [
        {
            "Test": name,
            "Statistic": f"{value:.2f}",
            "Degrees of freedom": str(df),
            "p-value": "p " + words.pvalue(p),
        }
        for name, value, df, p in numbers
    ]
    exact = pd.DataFrame(numbers, columns=["test", "statistic", "degrees", "pvalue"])
    display.table(Table("Tests of fit", rows, exact))
    display.note(
        "Autocorrelations between the dotted lines are within chance, at 95%. In the quantile "
        "plot, points on the diagonal follow their distribution; the estimator needs neither."
        + " With the scores alone there is no over-identification test."
        * (not fit.overidentification)
    )
    for warning in caveats.of_the_fit(selection):
        display.caution(str(warning))


def comparison(view: View) -> None:
    """Show the models' table with its sentence, and a button that adopts each model."""
    selection = view.selection
    found = _compared(selection)
    if not any(each.ljung_box for each in found.assessments):
        raise fmb.FitError(found.assessments[0].problem)
    if selection.model.has_conditional_mean:
        found = found.against(selection.model)
        display.code("comparison = comparison.against(model)")
    display.sentence(forecasts.summary(found))
    table = forecasts.model_table(found, view.level, selection.model)
    display.table(table, code=f"comparison.table({view.level})")
    _buttons(selection, found)
    if found.tests:
        display.chart(forecasts.gains_chart(found), code="fmb.plot(comparison)")
    display.note(_explanation(selection, found))


def _offer_models(label: str) -> None:
    hint = "Open the tab Which model?, which sets the volume models side by side."
    icon = ":material/arrow_forward:"
    controls.button(label, {"data_tab": "models"}, key="offer_models", icon=icon, help=hint)


def _volume_models() -> dict[str, fmb.Model]:
    return {key: model for key, model in MODELS.items() if model.has_conditional_mean}


def _compared(selection: Selection) -> fmb.ModelComparison:
    models, calendar = _volume_models(), selection.calendar
    options = {"calendar": True, "exchange": calendar.exchange} if calendar else {}
    settings = selection.settings.replace(kind="concentrated", approximation="exact")
    # The sidebar's factors have seen the later data, so this starts from the volume as traded.
    # The key leaves out the model in use, so that adopting another computes nothing.
    raw = selection.replace(adjusted=False, model_name=next(iter(models)), settings=settings)
    given = "".join(f", {name}={value!r}" for name, value in options.items())
    display.code(
        f"models = [{', '.join(f'fmb.{model!r}' for model in models.values())}]",
        f"comparison = fmb.compare_models({script.history(raw)}, series, models, settings{given})",
    )
    seconds = FORECAST_SECONDS * max(len(raw.series), 250)
    arguments = raw.history, raw.series.index, list(models.values()), settings
    task = jobs.Task(
        key=raw.key(("models", digest(raw.history), tuple(models), *options.items())),
        call=partial(fmb.compare_models, *arguments, **options),
        seconds=sum(seconds + raw.replace(model_name=key).seconds for key in models),
        reports=True,
        advice=raw.fitting().advice,
    )
    return waiting.run(task, "Fitting the models")


def _buttons(selection: Selection, found: fmb.ModelComparison) -> None:
    gains = {name: t.difference for name, t in found.tests.items() if t.pvalue < SIGNIFICANT}
    best = min((name for name in gains if gains[name] < 0), key=gains.__getitem__, default="")
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption("Use instead:", width="content")
        for key, each in zip(_volume_models(), found.assessments, strict=True):
            if each.ljung_box and key != selection.model_name:
                controls.button(
                    escape.markdown(each.model.name),
                    {"model": None if key == next(iter(MODELS)) else key},
                    key=f"adopt-{key}",
                    type="primary" if each.model.name == best else "secondary",
                    help="Make this the model in use, on the other pages too.",
                )


def _explanation(selection: Selection, found: fmb.ModelComparison) -> str:
    notes, later, comparisons = [], found.later, len(found.tests)
    if later.empty:
        notes.append(
            f"Judging forecasts takes at least {FEWEST_LATER} observations straight after the "
            "period, and the series ends or breaks off before that."
            + " Choose an earlier period to see them."
            * selection.source.dated
        )
    else:
        first, last = later.index[[0, -1]]
        notes.append(
            f"Each model is fitted to this period alone, then forecasts {words.day(first)} to "
            f"{words.day(last)} one step ahead. The exponential deviance measures the relative "
            "misses, so lower is better."
        )
    if comparisons:
        notes.append(
            "The changes' p-values come from Diebold-Mariano tests. They and the chart's "
            f"{1 - SIGNIFICANT:.0%} bars allow for "
            f"{words.count(comparisons, 'comparison')}."
        )
    if (later == 0).any():
        notes.append("Later zeros add one arbitrary amount to every model's deviance.")
    if selection.adjusted:
        notes.append(
            "Here the calendar factors come only from the history up to the period's end, so the "
            "fits differ a little from those on other pages."
        )
    notes.append(
        f"A Ljung-Box p-value below {SIGNIFICANT:g} means missed dynamics. The intervals "
        "are FMB's, for this period."
    )
    return " ".join(notes)

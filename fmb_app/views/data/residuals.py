"""Does the model fit? Its residuals, and the tests of them."""

import pandas as pd
import streamlit as st

import fmb_core as fmb
from fmb_app.state import link
from fmb_app.state.selection import Selection
from fmb_app.ui import caveats, display
from fmb_app.views.data.charts import quantile_plot
from fmb_app.views.data.verdict import SIGNIFICANT
from fmb_core.analysis.forecasts import LJUNG_BOX_LAGS, residual_test
from fmb_core.present import escape, series, words
from fmb_core.present.tables import Table


def show(selection: Selection) -> None:
    """Show the residuals, their autocorrelation and quantiles, and the tests of fit."""
    fit = selection.fit
    st.latex(fit.model.formula)
    if not fit.model.has_conditional_mean:
        st.info(
            escape.markdown(f"These checks need a conditional mean, and {fit.model.name} has none.")
        )
        _offer_models("See the models that have one")
        return
    residuals, ljung_box = fit.residuals, residual_test(fit)
    poor = ljung_box.pvalue < SIGNIFICANT
    finding = (
        f"are still autocorrelated, so {fit.model.name} misses some dynamics"
        if poor
        else f"show no significant autocorrelation that {fit.model.name} has missed"
    )
    display.sentence(f"The residuals {finding} (Ljung-Box p {words.pvalue(ljung_box.pvalue)}).")
    if poor:
        _offer_models("See whether another model does better")
    chart = series.over_time("Residuals", residuals, "Residual", "Volume / fitted mean", 260)
    chart.rule("y", 1)
    display.chart(chart)
    correlations = {
        "Volume": fmb.autocorrelation(fit.data),
        "Residuals": fmb.autocorrelation(residuals),
    }
    left, right = st.columns(2)
    with left:
        display.chart(series.correlogram("Autocorrelation", correlations, len(residuals)))
    with right:
        display.chart(quantile_plot(residuals))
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
    display.table(
        Table(
            "Tests of fit",
            rows,
            pd.DataFrame(numbers, columns=["test", "statistic", "degrees", "pvalue"]),
        )
    )
    display.note(
        "Autocorrelations between the dotted lines are within chance, at 95%. In the quantile "
        "plot, points on the diagonal follow their distribution; the estimator needs neither."
        + (
            ""
            if fit.overidentification
            else " With the scores alone there is no over-identification test."
        )
    )
    caveats.fit_warnings(selection)


def _offer_models(label: str) -> None:
    st.button(
        label,
        key="offer_models",
        on_click=link.put,
        args=("data_tab", "models"),
        icon=":material/arrow_forward:",
        help="Open the tab Which model?, which sets the volume models side by side.",
    )

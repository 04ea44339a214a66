"""Does the model fit? The charts, the tests and the verdict on a fit's residuals."""

from dataclasses import asdict

import numpy as np
import pandas as pd
from scipy.special import ndtri

from fmb_core.analysis.forecasts import LJUNG_BOX_LAGS, residual_test
from fmb_core.inference.diagnostics import autocorrelation
from fmb_core.inference.fit import Fit
from fmb_core.present import facts
from fmb_core.present.comparisons.forecasts import SIGNIFICANT
from fmb_core.present.drawing.chart import GUIDE_LINE, OTHER_COLOURS, Chart
from fmb_core.present.fits.series import correlogram, over_time
from fmb_core.present.forms import Forms
from fmb_core.present.text import words
from fmb_core.present.text.tables import Table

MOST_QUANTILES = 400


def verdict(fit: Fit) -> str:
    """Say whether the residuals are autocorrelated."""
    pvalue, model = residual_test(fit).pvalue, fit.model.name
    if pvalue < SIGNIFICANT:
        finding = f"are still autocorrelated, so {model} misses some dynamics"
    else:
        finding = f"show no significant autocorrelation that {model} has missed"
    return f"The residuals {finding} (Ljung-Box p {words.pvalue(pvalue)})."


def tests_table(fit: Fit) -> Table:
    """Tabulate the Ljung-Box test of the residuals, and the test of any spare moments."""
    tests = {f"Ljung-Box, {LJUNG_BOX_LAGS} lags": residual_test(fit)}
    if spare := fit.overidentification:
        tests["Over-identification"] = spare
    rows = [
        {
            "Test": name,
            "Statistic": f"{test.statistic:.2f}",
            "Degrees of freedom": str(test.degrees),
            "p-value": f"p {words.pvalue(test.pvalue)}",
        }
        for name, test in tests.items()
    ]
    numbers = pd.DataFrame(
        [{"test": name, **asdict(test), "pvalue": test.pvalue} for name, test in tests.items()]
    )
    table = Table(_title("Tests of the fit", fit), rows, numbers, _method(fit))
    if not spare:
        table.notes = "With the scores alone there is no over-identification test."
    return table


def residual_chart(fit: Fit) -> Chart:
    """Draw a fit's residuals over time."""
    chart = over_time(
        _title("Residuals", fit), fit.residuals, "Residual", "Volume / fitted mean", 260
    )
    chart.rule("y", 1)
    chart.facts = _method(fit)
    return chart


def residual_correlogram(fit: Fit) -> Chart:
    """Draw the autocorrelation of a fit's data and of its residuals."""
    both = {"Volume": autocorrelation(fit.data), "Residuals": autocorrelation(fit.residuals)}
    chart = correlogram(_title("Autocorrelation of the residuals", fit), both, len(fit.data))
    chart.facts = _method(fit)
    chart.notes = "Autocorrelations between the dotted lines are within chance, at 95%."
    return chart


def quantile_plot(fit: Fit) -> Chart:
    """Draw the residuals' quantiles against exponential and lognormal ones of the same mean."""
    residuals = fit.residuals
    count = min(len(residuals), MOST_QUANTILES)
    probabilities = (np.arange(count) + 0.5) / count
    observed, mean = np.quantile(residuals, probabilities, method="hazen"), residuals.mean()
    sigma = np.sqrt(np.log1p(residuals.var() / mean**2))
    expected = {
        "Exponential": -mean * np.log1p(-probabilities),
        "Lognormal": mean * np.exp(sigma * ndtri(probabilities) - sigma**2 / 2),
    }
    chart = Chart(_title("Quantiles of the residuals", fit), "Expected quantile", "Residual", 300)
    chart.facts = _method(fit)
    chart.notes = "Points on the diagonal follow their distribution. The estimator needs neither."
    for (name, values), colour, symbol in zip(
        expected.items(), OTHER_COLOURS, ("circle", "diamond"), strict=False
    ):
        hover = f"Where {name.lower()} shocks would give %{{x:.2f}}, the residual is %{{y:.2f}}"
        marker = {"size": 5, "color": colour, "symbol": symbol}
        chart.add(name, hover, x=values, y=observed, mode="markers", marker=marker)
    top = float(observed.max())
    chart.add(x=[0, top], y=[0, top], line=GUIDE_LINE)
    return chart


def _title(what: str, fit: Fit) -> str:
    return facts.titled(f"{what} of {fit.model.name}", fit)


def _method(fit: Fit) -> dict[str, str]:
    # Residuals follow from the estimate, and the settings say how that was found.
    return {"settings": facts.named_settings(fit.settings)}


FORMS = (
    Forms(
        Fit,
        "a fit",
        charts={
            "residuals": residual_chart,
            "autocorrelation": residual_correlogram,
            "quantiles": quantile_plot,
        },
        tables={"residuals": tests_table},
        sentences={"residuals": verdict},
    ),
)

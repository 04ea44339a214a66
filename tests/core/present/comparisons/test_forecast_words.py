import numpy as np
import pytest

from fmb_core.analysis.forecasts import AccuracyTest
from fmb_core.present.comparisons.forecasts import on_forecasts, on_residuals


@pytest.mark.parametrize(
    ("results", "expected"),
    [
        (
            {"A": (-2, 0.4), "B": (1, 0.9)},
            "the other models cannot be told apart from R: the deviance of A is 2.0% lower",
        ),
        (
            {"A": (1, 0.4), "B": (9, 0.01)},
            "B forecasts worse than R, and the rest cannot be told apart from it.",
        ),
        (
            {"A": (-9, 0.2), "B": (-3, 0.01)},
            "B forecasts better than R: its deviance is 3.0% lower",
        ),
        ({"A": (-2, 0.02), "B": (-3, 0.01)}, "B and A forecast better than R: the deviance of B"),
        ({"A": (2, 0.02)}, "R forecasts better than every other model."),
        ({"A": (-9, np.nan)}, "On the days, A gets no verdict"),
        ({"A": (-9, np.nan), "B": (2, 0.01)}, "better than every tested model. A gets no verdict"),
        ({}, "nothing to compare"),
    ],
)
def test_the_sentence_claims_only_what_the_tests_found(results, expected):
    tests = {
        name: AccuracyTest(difference=difference, standard_error=1, degrees=9, pvalue=pvalue)
        for name, (difference, pvalue) in results.items()
    }
    assert expected in on_forecasts(tests, "R", 100, "days")


def test_the_sentence_on_residuals_names_the_smaller_side():
    assert "only B passes" in on_residuals({"A": 0.01, "B": 0.2, "C": 0.0})
    assert " A fails" in on_residuals({"A": 0.01, "B": 0.2, "C": 0.3})
    assert "no model" in on_residuals({"A": 0.01})
    assert "every model" in on_residuals({"A": 0.1})

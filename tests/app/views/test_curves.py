import numpy as np
import pytest

from tests.app.harness import msft, open_page, text


def test_the_first_screen_reads_the_librarys_result():
    interval, shown = msft().interval("beta1"), text(open_page())
    assert f"At 95%, β₁ lies between {interval.lower:.2f} and {interval.upper:.2f}." in shown
    assert "MSFT · 2 Jan 2008 to 31 Dec 2008 · 253 observations · Built-in" in shown


@pytest.mark.parametrize(
    ("form", "method"),
    [("curve", "pvalue"), ("cdf", "cdf"), ("density", "density"), ("svalue", "svalue")],
)
def test_each_form_of_the_curve(form, method, charts):
    open_page(form=form, parameter="beta2")
    trace = charts[0].traces[0]
    expected = getattr(msft().curve("beta2"), method)(trace["x"])
    # The S-value is zero at the peak, where only an absolute tolerance means anything.
    np.testing.assert_allclose(trace["y"], expected, atol=1e-12)


def test_a_hypothesis_gets_three_pvalues_and_a_bound_one_end():
    curve, shown = msft().curve("beta1"), text(open_page(value=0.52, side="lower"))
    for alternative in ("two-sided", "greater", "less"):
        assert f"p = {curve.pvalue(0.52, alternative):.2f}" in shown
    assert f"β₁ is at least {curve.interval(side='lower').lower:.2f}." in shown


def test_irregular_results_are_explained():
    assert "outside the admissible set" in text(open_page(stock="AMZN", period=2005))
    assert "end is open" in text(open_page(kind="profile", level=0.99, guard=0))

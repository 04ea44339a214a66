"""Every result prints briefly, and survives pickling and copying."""

import copy
import pickle

import numpy as np
import pytest

import fmb_core as fmb


def centred(theta, x):
    return x - theta[0]


@pytest.fixture(scope="module")
def results(msft, fit2008):
    calibration = fmb.calibrate(msft, fmb.Mean(), samples=99, period="2008")
    region = fit2008.region("beta1", "beta2", resolution=21)
    methods = [fmb.Method(str(number)) for number in range(20)]
    return [
        fit2008,
        fit2008.curve("beta1"),
        fit2008.curve("half_life"),
        fit2008.interval("omega"),
        fit2008.surface(0.5),
        region,
        region.contour(),
        calibration,
        calibration.apply(fmb.fit(msft.loc["2008"], fmb.Mean())),
        fmb.block_bootstrap(fit2008, replicates=3),
        fmb.difference(fmb.fit(msft.loc["2005"]), fit2008, "beta1"),
        fmb.ljung_box(fit2008.residuals),
        fmb.sweep(msft.loc["2008"], ["beta1"], [3], kernels=["parzen"])[0],
        fmb.run_study(fmb.DESIGNS["typical"], methods, samples=2),
        fmb.Design.like(fit2008),
        fmb.Design.replay(msft, model=fmb.Mean()),
    ]


def test_each_prints_in_a_few_lines_and_comes_back_from_a_pickle(results):
    for result in results:
        text = repr(result)
        assert len(text) < 250 and text.count("\n") < 8, text
        assert repr(pickle.loads(pickle.dumps(result))) == repr(copy.deepcopy(result)) == text


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"settings": fmb.Settings.paper(prewhiten=True, flat_top=True)},
        {"settings": fmb.Settings(estimator="gmm", kind="profile", approximation="quadratic")},
        {"model": fmb.LogACD()},
        {"model": fmb.MomentModel(centred, {"omega": 50})},
    ],
)
def test_a_copy_of_a_fit_can_go_on_computing(msft, options):
    fit = fmb.fit(msft.loc["2008"], **options)
    copies = pickle.loads(pickle.dumps(fit)), copy.deepcopy(fit)
    for each in copies:
        ours, theirs = each.interval("omega"), fit.interval("omega")
        np.testing.assert_allclose((ours.lower, ours.upper), (theirs.lower, theirs.upper))


def test_a_fit_shows_a_table_and_warnings_with_names_as_text(msft):
    model = fmb.MomentModel(centred, {"<img src=x>": 50})
    shown = fmb.fit(msft.loc["2008"], model)._repr_html_()
    assert "<table" in shown and "stay correlated" in shown
    assert "<img" not in shown and "&lt;img src=x&gt;" in shown

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import fmb_core as fmb
from fmb_app.views.learn import simulations
from fmb_app.views.learn.simulations import RESAMPLED_SERIES, skewed_noise, studentised_mean

DESIGN = fmb.Design((0.5, 0.5), fmb.Shocks("lognormal", 0.3))


@pytest.mark.parametrize("skewness", [0.0, 0.5, 2.0])
def test_the_noise_is_pearson_type_three(skewness):
    values = skewed_noise(np.random.default_rng(0), skewness, (20_000,))
    assert stats.kstest(values, stats.pearson3(skewness).cdf).pvalue > 0.001


def test_the_statistic_is_the_engines():
    found = studentised_mean(2.0, 60, samples=RESAMPLED_SERIES)
    expected = []
    for series in skewed_noise(np.random.default_rng(0), 2.0, (RESAMPLED_SERIES, 60)):
        engine = fmb.fit(series, fmb.Mean()).engine
        expected.append(engine.s(np.zeros((1, 1)), np.ones((1, 1)))[0])
    assert found.true.values == pytest.approx(np.sort(expected))
    assert found.matched_draws == engine.draws


def test_matched_draws_recover_more_of_the_edgeworth_term():
    skewness, length = 2.0, 200
    found = studentised_mean(skewness, length)
    # The mean of a studentised mean is -γ / (2√T) to first order. Its noise here is below 0.008.
    expected = -skewness / (2 * np.sqrt(length))
    assert found.true.values.mean() == pytest.approx(expected, abs=0.025)
    assert found.matched.values.mean() == pytest.approx(expected, abs=0.025)
    assert found.matched.values.mean() < found.all_draws.values.mean() < 0


@pytest.mark.parametrize("seed", range(6))
def test_the_shortcut_agrees_with_the_traced_curves(seed):
    fit = fmb.fit(DESIGN.simulate(seed), DESIGN.model)
    traced = [fit.curve("beta1", kind=kind).pvalue(0.5) for kind in ("slice", "profile")]
    expected = [fit.pvalue({"omega": 0.5, "beta1": 0.5}), *traced]
    assert simulations.truth_pvalues(fit, DESIGN) == pytest.approx(expected, abs=0.01)


def test_the_shadow_covers_whenever_the_region_or_the_slice_does():
    pvalues = simulations.slice_coverage(DESIGN, 30)
    assert (pvalues["profile"] >= pvalues[["region", "slice"]].max(axis=1)).all()


def test_a_failed_fit_keeps_its_row(monkeypatch):
    def fail(*_):
        raise fmb.FitError("No fit.")

    monkeypatch.setattr(fmb, "fit", fail)
    pvalues = simulations.slice_coverage(DESIGN, 3)
    assert len(pvalues) == 3 and np.isnan(pvalues.to_numpy()).all()


def test_each_method_is_charged_for_its_own_work_alone(monkeypatch):
    now = [0.0]

    def spend(seconds):
        now[0] += seconds

    def charging(function, seconds):
        return lambda *args, **kwargs: (spend(seconds), function(*args, **kwargs))[1]

    monkeypatch.setattr(fmb, "fit", charging(fmb.fit, 0.03))
    monkeypatch.setattr(fmb, "block_bootstrap", charging(fmb.block_bootstrap, 2.97))
    monkeypatch.setattr(simulations, "clock", lambda: now[0])
    timed = simulations.time_bootstraps(
        fmb.DESIGNS["typical"].simulate(),
        fmb.Mean(),
        fmb.Settings(replicates=99),
        progress=lambda done, total: spend(1.0),
    )
    assert timed == pytest.approx((0.03, 3.0, 0)) and now[0] > 99


def test_a_worker_can_import_the_simulations_without_streamlit_or_plotly():
    code = (
        f"import sys, {simulations.__name__}; print(*{{'streamlit', 'plotly'}} & set(sys.modules))"
    )
    root = Path(__file__).resolve().parents[3]
    assert not subprocess.check_output([sys.executable, "-c", code], cwd=root).strip()

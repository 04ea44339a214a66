from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest

import fmb_core as fmb

METHODS = [fmb.Method("joint"), fmb.Method("Gaussian", "beta1", "gaussian")]
SMALL = fmb.DESIGNS["paper-acd10"]


def test_the_calibrated_preset_covers():
    """A quick version of benchmarks/coverage.py; the bounds are three standard errors wide."""
    joint = fmb.run_study(
        fmb.DESIGNS["paper"], [fmb.Method("FMB"), fmb.Method("Wald", test="gaussian")], samples=400
    )
    assert 0.917 <= joint.coverage("FMB", 0.95) <= 0.983
    assert joint.coverage("Wald", 0.95) < 0.9
    methods = [fmb.Method(name, name) for name in fmb.DESIGNS["typical"].truth]
    table = fmb.run_study(fmb.DESIGNS["typical"], methods, levels=[0.8], samples=150).table()
    assert table["coverage"].between(0.7, 0.9).all()
    assert not table["failed"].any()


def test_the_table_agrees_with_the_intervals():
    study = fmb.run_study(SMALL, [fmb.Method("FMB", "beta1")], levels=[0.5, 0.8], samples=40)
    for row in study.table().itertuples():
        samples = study.samples("FMB", row.level)
        assert row.too_low == (samples["upper"] < 0.25).mean()
        assert row.too_high == (samples["lower"] > 0.25).mean()
        assert row.coverage + row.too_low + row.too_high == pytest.approx(1)
        assert row.error == pytest.approx(np.sqrt(row.coverage * (1 - row.coverage) / 40))
        assert row.median_width == pytest.approx((samples["upper"] - samples["lower"]).median())


def test_the_result_is_the_same_on_any_executor():
    alone = fmb.run_study(SMALL, METHODS, samples=12, seed=5).table()
    for executor in (ThreadPoolExecutor(3), ProcessPoolExecutor(2, get_context("spawn"))):
        with executor:
            study = fmb.run_study(SMALL, METHODS, samples=12, seed=5, executor=executor, batch=5)
        pd.testing.assert_frame_equal(study.table(), alone, check_exact=True)
    assert not fmb.run_study(SMALL, METHODS, samples=12, seed=6).table().equals(alone)


def test_a_samples_outcome_does_not_depend_on_its_stack():
    design = SMALL.with_truth("period")
    few, many = (fmb.run_study(design, METHODS, samples=size).trials for size in (1, 9))
    assert repr(few[0]) == repr(many[0])


def test_progress_is_reported_and_a_stopped_study_keeps_what_it_has():
    seen = []
    whole = fmb.run_study(SMALL, METHODS, samples=7, batch=3, progress=lambda *a: seen.append(a))
    assert seen == [(3, 7), (6, 7), (7, 7)]
    first = next(fmb.stream_study(SMALL, METHODS, samples=7, batch=3))
    pd.testing.assert_frame_equal(
        first.samples("Gaussian", 0.95), whole.samples("Gaussian", 0.95)[:3]
    )


def test_failed_fits_are_counted():
    mostly_zeros = fmb.Design((1, 0.1, 0.1), fmb.Shocks("residuals", pool=(0,) * 30 + (1,)), 60)
    study = fmb.run_study(mostly_zeros, METHODS[:1], samples=30)
    (row,) = study.table(among_fitted=True).itertuples()
    assert row.failed == sum(study.failures("joint").values()) > 0
    assert row.samples == 30
    assert row.coverage_of_all == pytest.approx(row.coverage * (1 - row.failed / 30))


@pytest.mark.parametrize(
    "shocks",
    [
        fmb.Shocks(),
        fmb.Shocks("lognormal", 0.5),
        fmb.Shocks("gamma", 0.5),
        fmb.Shocks("residuals", pool=(1, 2, 6)),
    ],
)
def test_simulated_series_have_the_stationary_mean(shocks):
    assert fmb.Design((1.5, 0.25, 0.25), shocks, 50_000).simulate().mean() == pytest.approx(
        3, rel=0.03
    )


def test_a_design_like_a_stock(fit2008):
    design = fmb.Design.like(fit2008)
    assert (design.length, design.truth["beta1"]) == (253, fit2008.params["beta1"])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fmb.Design((1, 0.6, 0.6)), "persistence below 1"),
        (lambda: fmb.Design((1, 0.2), length=10), "from 60"),
        (lambda: fmb.Shocks("exponential", 0.3), "take a spread"),
        (lambda: fmb.Method("a", "beta1", "block"), "'fmb', 'gaussian'"),
        (lambda: fmb.Method("a", kind="slice"), "needs a parameter"),
        (lambda: fmb.run_study(SMALL, [fmb.Method("a", "beta2")]), "Unknown parameter"),
        (lambda: fmb.run_study(SMALL, METHODS * 2), "distinct labels"),
        (
            lambda: fmb.run_study(SMALL, [fmb.Method("a", settings=fmb.Settings(bandwidth=99))]),
            "at most",
        ),
    ],
)
def test_bad_studies_are_refused(make, message):
    with pytest.raises(fmb.SettingsError, match=message):
        make()


def test_a_sweep_equals_separate_fits_and_keeps_refusals(msft):
    good, refused = fmb.sweep(msft.loc["2008"], ["beta1"], [2, 50], kernels=["bartlett"])
    alone = fmb.fit(msft.loc["2008"], settings=fmb.Settings(kernel="bartlett", bandwidth=2))
    assert good.curves["beta1", "fmb"].interval() == alone.interval("beta1")
    assert not refused.curves
    assert "at most" in refused.refusal


def test_an_empty_interval_never_counts_as_covering():
    method = fmb.Method(
        "integrated", "beta2", kind="integrated", settings=fmb.Settings(replicates=499, guard=False)
    )
    study = fmb.run_study(fmb.DESIGNS["paper"], [method], levels=[0.5], samples=50, seed=1)
    samples = study.samples("integrated", 0.5).query("result != 'failed'")
    empty = samples[samples["lower"].isna()]
    assert (empty["pvalue"] > 0.5).any()
    assert set(empty["result"]) == {"missed"}
    holds = (samples["lower"] <= 0.25) & (samples["upper"] >= 0.25)
    assert study.coverage("integrated", 0.5) == study.table()["coverage"][0] == holds.mean()


def test_each_sample_has_bootstrap_draws_of_its_own():
    class Repeating(fmb.Design):
        def simulate(self, seed=0):
            return SMALL.simulate(0)

    study = fmb.run_study(Repeating(SMALL.parameters), [fmb.Method("FMB", "beta1")], samples=5)
    samples = study.samples("FMB", 0.95)
    assert samples["estimate"].nunique() == 1
    assert samples["lower"].nunique() == 5

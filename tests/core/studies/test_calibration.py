from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import fmb_core as fmb
from fmb_core.inference.statistics.engine import Ratios
from fmb_core.studies.calibration import ratios_at_truth


@pytest.fixture(scope="module")
def amzn():
    return fmb.load_sample("AMZN")


@pytest.fixture(scope="module")
def calibration(amzn):
    return fmb.calibrate(amzn, samples=300)


@pytest.fixture(scope="module")
def fit(amzn):
    return fmb.fit(amzn.loc["2008"])


def test_it_restores_the_coverage_of_the_joint_region(amzn, calibration):
    """An independent study found 0.74 before. The bounds are three standard errors."""
    settings = fmb.Settings(replicates=399)
    methods = [
        fmb.Method("before", settings=settings),
        fmb.Method("after", settings=settings, calibration=calibration),
    ]
    study = fmb.run_study(fmb.Design.replay(amzn), methods, samples=200)
    assert 0.65 < study.coverage("before", 0.95) < 0.83
    assert study.coverage("after", 0.95) > 0.89


def test_the_ratios_are_the_statistics_of_an_ordinary_fit_at_the_truth():
    design, settings = fmb.DESIGNS["typical"], fmb.Settings(replicates=999)
    data = 1e3 * design.simulate(3)
    design = replace(design, parameters=(200, 0.45, 0.35))
    fit = fmb.fit(data, settings=settings)
    point = dict(zip(fit.model.parameters, design.parameters, strict=True))
    expected = [fit.statistic(point) / fit.engine.q_star.critical(0.05)]
    for name, curve in fit.curves().items():
        statistic = np.interp(design.truth[name], curve.values, curve.raw_statistic)
        expected.append(statistic / np.sort(np.abs(curve.reference.values))[949])
    np.testing.assert_allclose(ratios_at_truth(design, [data], [settings])[0], expected, atol=0.003)


@pytest.mark.parametrize(
    ("model", "truth", "changes"),
    [
        (fmb.ACD(), (0.3, 0.2, 0.5), {}),
        (fmb.ACD(), (0.3, 0.2, 0.5), {"guard": False, "kernel": "parzen", "bandwidth": 6}),
        (fmb.LogACD(), (0.9, 0.4, 0.3), {"draws": "all", "centred": False}),
        (fmb.HAR(), (0.2, 0.4, 0.2, 0.2), {}),
    ],
)
def test_samples_solved_together_give_the_ratios_of_each_alone(amzn, model, truth, changes):
    """These years are far from the stated truth, so the guard binds in some of them."""
    design = fmb.Design(truth, model=model)
    samples = [each / each.mean() for each in amzn.to_numpy()[500:2500].reshape(8, 250)]
    settings = [fmb.Settings(replicates=399, seed=seed, **changes) for seed in range(8)]
    together = ratios_at_truth(design, samples, settings)
    alone = [
        ratios_at_truth(design, [x], [own])[0] for x, own in zip(samples, settings, strict=True)
    ]
    assert np.isfinite(together).mean() > 0.8
    np.testing.assert_array_equal(together, alone)


@pytest.mark.parametrize(
    "changes", [{"prewhiten": True}, {"covariance_at": "estimate"}, {"bandwidth": "auto"}]
)
def test_settings_that_adapt_to_each_sample_are_not_shared(changes):
    design, settings = fmb.DESIGNS["typical"], fmb.Settings(replicates=99, **changes)
    samples = [design.simulate(seed) ** power for seed, power in ((0, 1), (1, 2))]
    alone = [ratios_at_truth(design, [each], [settings])[0] for each in samples]
    np.testing.assert_allclose(ratios_at_truth(design, samples, [settings] * 2), alone)


def test_ratios_like_the_bootstraps_own_change_nothing_and_doubled_ones_double_q(calibration, fit):
    q_star = fit.engine.q_star.values
    s_star = {name: curve.reference.values for name, curve in fit.curves().items()}
    s = {name: each / np.quantile(np.abs(each), 0.95) for name, each in s_star.items()}
    ratios = Ratios(q=2 * q_star / np.quantile(q_star, 0.95), s=s)
    after = replace(calibration, ratios=(ratios,)).apply(fit)
    np.testing.assert_allclose(after.engine.q_star.values, 2 * q_star, rtol=0.005)
    np.testing.assert_allclose(after.summary()["fmb_upper"], fit.summary()["fmb_upper"], rtol=0.003)


def test_curves_regions_pvalues_and_differences_all_use_it(amzn, calibration, fit):
    before = fit.summary()
    after, other = calibration.apply(fit), fmb.fit(amzn.loc["2012"])
    assert after.calibrated and not fit.calibrated
    assert fit.summary().equals(before)
    assert after.interval("omega", method="gaussian") == fit.interval("omega", method="gaussian")
    for kind in ("concentrated", "slice"):
        widths = [each.interval("persistence", kind=kind).width for each in (fit, after)]
        assert widths[1] > widths[0]
    point = fit.params * [1.15, 1, 1]
    assert after.pvalue(point) > 2 * fit.pvalue(point)
    spans = [np.ptp(each.region("beta1", "beta2").contour().points[:, 0]) for each in (fit, after)]
    assert spans[1] > 1.1 * spans[0]
    plain = fmb.difference(fit, other, "persistence").interval()
    wider = fmb.difference(after, calibration.apply(other), "persistence").interval()
    assert wider.width > plain.width
    again = calibration.apply(after).interval("omega")
    assert again.upper == pytest.approx(after.interval("omega").upper)


def test_a_calibrated_interval_may_lie_beside_its_biased_estimate(amzn, calibration, fit):
    after = calibration.apply(fit)
    interval = after.interval("persistence", 0.5)
    assert interval.estimate < interval.lower < interval.upper
    assert after.interval("half_life", 0.5).lower > after.curve("half_life").estimate
    change = fmb.difference(fmb.fit(amzn.loc["2012"]), after, "persistence").interval(0.5)
    assert change.lower < change.upper


def test_a_level_beyond_its_samples_is_refused(amzn, calibration, fit):
    after, other = calibration.apply(fit), fmb.fit(amzn.loc["2012"])
    assert after.interval("beta1", 0.98).width > 0
    for request in (
        lambda: after.interval("beta1", 0.99),
        lambda: after.interval("beta1", 0.995, kind="slice"),
        lambda: after.region("beta1", "beta2", level=0.995, resolution=11).contour(0.995),
        lambda: fmb.difference(after, other, "beta1").interval(0.99),
    ):
        with pytest.raises(fmb.SettingsError, match="calibration has too few samples"):
            request()


@pytest.mark.parametrize(
    ("period", "options", "message"),
    [
        (slice("2008", "2008"), {"model": fmb.LogACD()}, "for the model ACD"),
        (slice("2008", "2008"), {"model": fmb.ACD(2, 0)}, "for the model ACD"),
        (slice("2008", "2008"), {"settings": fmb.Settings(bandwidth=5)}, r"settings \(bandwidth\)"),
        (slice("2008", "2008"), {"settings": fmb.Settings(guard=False)}, r"settings \(guard\)"),
        (slice("2008", "2009"), {}, "length=505"),
        (slice("2008-01", "2008-06"), {}, "length=125"),
    ],
)
def test_a_fit_that_does_not_match_is_refused(amzn, calibration, period, options, message):
    with pytest.raises(fmb.SettingsError, match=message):
        calibration.apply(fmb.fit(amzn.loc[period], **options))


def test_it_serves_any_units_seed_and_year_but_warns_of_another_stock(amzn, calibration, fit2008):
    settings = fmb.Settings(seed=4, replicates=999, kind="slice", sandwich="information")
    own = calibration.apply(fmb.fit(amzn.loc["2016"] / 1e6, settings=settings))
    assert "other_history" not in [warning.code for warning in own.warnings]
    assert "other_history" in [warning.code for warning in calibration.apply(fit2008).warnings]


def test_each_period_takes_the_stretch_that_holds_it(msft):
    seen = []
    whole = fmb.calibrate(msft, fmb.Mean(), samples=99, progress=lambda *a: seen.append(a))
    assert seen[0] == (0, 198)
    assert seen[-1] == (198, 198)
    assert sorted(seen) == seen
    for year, stretch in (("2008", msft.loc[:"2013"]), ("2018", msft.loc["2015":])):
        fit = fmb.fit(msft.loc[year], fmb.Mean())
        alone = fmb.calibrate(stretch, fmb.Mean(), samples=99)
        assert whole.apply(fit).interval("mean") == alone.apply(fit).interval("mean")
    short = fmb.calibrate(msft.loc[:"2017"], fmb.Mean(), samples=99)
    with pytest.raises(fmb.DataError, match=r"from 2015-04-01 .* too short"):
        short.apply(fmb.fit(msft.loc["2016"], fmb.Mean()))


def test_the_seed_alone_decides_it(amzn):
    def ratios(**options):
        return fmb.calibrate(amzn, fmb.Mean(), samples=99, **options).ratios[0].q

    first = ratios(seed=1)
    with ProcessPoolExecutor(1) as pool:
        np.testing.assert_array_equal(ratios(seed=1, executor=pool), first)
    assert not np.allclose(ratios(seed=2), first)
    assert len(set(first)) == 99


def test_log_acd_needs_the_history_in_the_same_units(amzn):
    calibration = fmb.calibrate(amzn, fmb.LogACD(), samples=99)
    assert calibration.apply(fmb.fit(amzn.loc["2008"], fmb.LogACD())).interval("omega").width > 0
    with pytest.raises(fmb.SettingsError, match="other units"):
        calibration.apply(fmb.fit(amzn.loc["2008"] / 1e6, fmb.LogACD()))

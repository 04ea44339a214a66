import numpy as np
import pytest
from scipy import linalg, signal

import fmb_core as fmb
from fmb_core.settings import KERNELS
from fmb_core.smoothing.bandwidth import Dependence, data_driven_bandwidth, largest_bandwidth
from fmb_core.smoothing.covariance import LongRunCovariance
from fmb_core.smoothing.kernels import WINDOW_PER_BANDWIDTH, flat_top_weights
from fmb_core.smoothing.smoother import Smoother


def long_run(series, bandwidth=3, **changes):
    series, settings = np.atleast_2d(series), fmb.Settings(**changes)
    smoother = Smoother(settings.kernel, bandwidth, series.shape[1])
    return LongRunCovariance(settings, smoother, series)(series)


def autoregressive(rho, length, seed=0):
    return signal.lfilter([1], [1, -rho], np.random.default_rng(seed).standard_normal(length))


@pytest.mark.parametrize(("year", "expected"), [("2005", 665.84), ("2008", 3376.72)])
def test_omega_agrees_with_rs_sandwich(msft, year, expected):
    """R 4.2.2, sandwich 3.0-2: quadratic spectral, bandwidth 3, no prewhitening or adjustment."""
    volume = msft.loc[year].to_numpy()
    assert long_run(volume - volume.mean())[0, 0] == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("length", [61, 900])
def test_the_matrix_and_the_fft_both_give_the_defining_sum(kernel, length):
    smoother, g = Smoother(kernel, 4.5, length), autoregressive(0.3, length)
    matrix = linalg.toeplitz(smoother.weights[length - 1 :])
    np.testing.assert_allclose(smoother(g), matrix @ g, atol=1e-12)
    np.testing.assert_allclose(smoother.taper, matrix.sum(axis=0), atol=1e-12)


@pytest.mark.parametrize("kernel", KERNELS)
def test_the_window_grows_with_the_bandwidth_as_stated(kernel):
    window = Smoother(kernel, 200, 50_000).window
    assert window / 200 == pytest.approx(WINDOW_PER_BANDWIDTH[kernel], rel=0.005)


def test_the_bessel_smoother_induces_the_quadratic_spectral_kernel():
    weights, lags = Smoother("quadratic-spectral", 5, 4000).weights, np.arange(1, 12)
    z = 1.2 * np.pi * lags / 5
    induced = [weights[lag:] @ weights[:-lag] / (weights @ weights) for lag in lags]
    np.testing.assert_allclose(induced, 3 * (np.sin(z) / z - np.cos(z)) / z**2, atol=1e-5)


def test_matched_draws():
    assert Smoother("truncated", 2, 500).matched_draws == 100
    assert Smoother("truncated", 0.5, 500).matched_draws == 500
    assert Smoother("quadratic-spectral", 3, 1000).matched_draws == pytest.approx(
        1000 / 4.08, rel=0.01
    )


def test_a_bandwidth_that_leaves_too_few_draws_is_refused_with_the_limit(msft):
    limit = largest_bandwidth("quadratic-spectral", 253, 3)
    assert fmb.fit(msft.loc["2008"], settings=fmb.Settings(bandwidth=limit)).engine.draws >= 12
    for bandwidth in (limit + 0.1, 1e9):
        with pytest.raises(fmb.SettingsError, match=f"at most {limit:g}"):
            fmb.fit(msft.loc["2008"], settings=fmb.Settings(bandwidth=bandwidth))


def test_prewhitening_and_the_flat_top_cut_the_bias():
    series, truth = autoregressive(0.6, 100_000), 1 / 0.4**2
    plain = long_run(series)[0, 0]
    assert plain < long_run(series, flat_top=True)[0, 0] < truth
    assert plain < 0.8 * truth
    assert long_run(series, prewhiten=True)[0, 0] == pytest.approx(truth, rel=0.03)


def test_the_flat_top_is_flat_and_keeps_omega_positive():
    assert flat_top_weights(10, 50)[49:55] == pytest.approx([1, 1, 1, 1, 1, 0.98], abs=0.005)
    alternating = np.cos(1.5 * np.arange(200))
    assert long_run(alternating, flat_top=True)[0, 0] > 0


def test_a_bandwidth_for_each_moment_keeps_the_covariance_between_them():
    white, slow = autoregressive(0, 100_000, 1), autoregressive(0.7, 100_000, 2)
    omega = long_run(np.array([white, 3 * white + slow]), moment_bandwidths=(1, 30))
    np.testing.assert_allclose(omega, [[1, 3], [3, 9 + 1 / 0.3**2]], rtol=0.06)


def test_the_data_driven_bandwidth_follows_andrews_rule_at_the_cube_root_rate():
    for length in (10_000, 80_000):
        chosen = data_driven_bandwidth(autoregressive(0.5, length)[None], "truncated", 1)
        assert 2 * chosen == pytest.approx(1.1447 * (16 / 9 * length) ** (1 / 3), rel=0.03)


def test_the_widest_smoother_sets_the_matched_draws():
    settings = fmb.Settings(kernel="truncated", moment_bandwidths=(1, 12, 2))
    series = np.random.default_rng(0).standard_normal((3, 500))
    covariance = LongRunCovariance(settings, Smoother("truncated", 2, 500), series)
    assert covariance.matched_draws == 500 / 25


def test_an_indefinite_flat_top_is_floored_at_omega_over_root_t():
    wave, lags = np.cos(1.5 * np.arange(400)), flat_top_weights(3.75, 400)[399:]
    assert wave @ linalg.toeplitz(lags) @ wave < 0
    assert long_run(wave, flat_top=True) == pytest.approx(long_run(wave) / 20)


def test_the_shortfall_of_a_smoother_has_its_closed_form_for_an_autoregression():
    found, lags = Dependence(autoregressive(0.7, 50_000)), np.arange(-4, 5)
    bartlett = np.sum((1 - np.abs(lags) / 5) * 0.7 ** np.abs(lags))
    smoother = Smoother("truncated", 2, 50_000)
    assert found.shortfall(smoother) == pytest.approx(1.7 / 0.3 / bartlett, rel=0.02)
    assert found.effective_length == pytest.approx(50_000 * 0.3 / 1.7, rel=0.03)
    assert Dependence(autoregressive(0, 50_000)).shortfall(smoother) == pytest.approx(1)
    second = signal.lfilter([1], [1, -0.3, -0.4], autoregressive(0, 50_000))
    variance = 0.6 / (1.4 * (0.6**2 - 0.3**2))
    assert Dependence(second).effective_length == pytest.approx(50_000 * variance * 0.09, rel=0.05)

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import fmb_core as fmb
from fmb_core.present.fits.sensitivity import advice

YEAR = fmb.load_sample("MSFT").loc["2008"]
OPTIONS = {"bandwidths": [2, None, 6, 20], "kernels": ["quadratic-spectral", "truncated"]}


@pytest.fixture(scope="module")
def result():
    return fmb.sensitivity(YEAR, "beta1", **OPTIONS)


def test_the_shift_is_that_of_separate_fits_near_the_default(result):
    def ends(**settings):
        interval = fmb.fit(YEAR, settings=fmb.Settings(**settings)).interval("beta1")
        return np.array([interval.lower, interval.upper])

    near = [ends(kernel=k, bandwidth=b) for k in OPTIONS["kernels"] for b in (2, None, 6)]
    shift = np.abs(near - ends()).max() / np.ptp(ends())
    assert result.shift == pytest.approx(shift) and not result.fragile
    assert f"up to {np.ceil(100 * shift):.0f}% of its width" in advice(result)


def test_the_users_own_smoothing_and_an_executor_change_nothing(result):
    done, settings = [], fmb.Settings(bandwidth=16.2, kernel="parzen")
    with ThreadPoolExecutor(2) as pool:
        other = fmb.sensitivity(
            YEAR,
            "beta1",
            settings=settings,
            executor=pool,
            progress=lambda *n: done.append(n),
            **OPTIONS,
        )
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(other)).table(), result.table())
    assert done[-1] == (8, 8) and repr(other) == "Sensitivity(beta1: robust, 8 settings)"


def test_an_open_end_is_fragile():
    year, settings = fmb.load_sample("SP500").loc["2005"], fmb.Settings(guard=False)
    result = fmb.sensitivity(year, "beta1", bandwidths=[None, 6], settings=settings, level=0.99)
    assert result.fragile and "sometimes open" in advice(result)


def test_the_trusted_bandwidth_is_the_first_without_the_warning():
    year = fmb.load_sample("NVDA").loc["2008"]
    result = fmb.sensitivity(year, "persistence", kernels="quadratic-spectral")

    def warned(bandwidth):
        warnings = fmb.fit(year, settings=fmb.Settings(bandwidth=bandwidth)).warnings
        return any(each.code == "long_dependence" for each in warnings)

    assert warned(None) and not warned(result.trusted)
    assert f"Trust a bandwidth of {result.trusted:g} or more" in advice(result)


def test_it_draws_and_so_do_a_fits_steps_and_weights(result):
    band = next(each for each in fmb.plot(result, level=0.8).data if each.name == "FMB")
    assert band.y[1] == pytest.approx(fmb.fit(YEAR).interval("beta1", 0.8).lower)
    raw, smoothed = fmb.plot(
        fmb.fit(YEAR, settings=fmb.Settings(kernel="truncated", bandwidth=1)), "beta1", form="steps"
    ).data[:2]
    assert smoothed.y[1:-1] == pytest.approx(np.convolve(raw.y, np.ones(3) / 3, "valid"))
    weights = fmb.plot(fmb.fit(YEAR, settings=fmb.Settings.paper()), form="weights").data[0].y
    assert np.mean(weights) == pytest.approx(1) and np.std(weights) > 0


def test_a_sweep_over_named_bandwidths_prints():
    printed = repr(fmb.sweep(YEAR, "beta1", ["auto", None, 3], kernels="parzen"))
    assert all(f"bandwidth {each}:" in printed for each in ("auto", "default", 3))


@pytest.mark.parametrize(
    "mistake",
    [
        {"parameter": "beta9"},
        {"parameter": ["beta1", "beta2"]},
        {"data": fmb.fit(YEAR)},
        {"bandwidths": []},
        {"bandwidths": ["auto"]},
        {"bandwidths": [-1]},
        {"kernels": ["box"]},
        {"kernels": None},
        {"level": 95},
        {"executor": 4},
        {"progress": True},
        {"settings": {"seed": 1}},
        {"model": "acd"},
    ],
    ids=lambda each: next(iter(each)),
)
def test_a_notebooks_mistakes_are_named(mistake):
    with pytest.raises(fmb.FMBError):
        fmb.sensitivity(**{"data": YEAR, "parameter": "beta1", "bandwidths": 3} | mistake)

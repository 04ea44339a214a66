from dataclasses import FrozenInstanceError, fields

import numpy as np
import pytest

import fmb_core as fmb
from fmb_core import settings as choices

CHANGES = {
    "moments": ["scores"],
    "estimator": ["gmm", "el", "cue"],
    "kernel": ["truncated", "bartlett", "parzen"],
    "bandwidth": [None, 5, "auto"],
    "covariance_at": ["estimate"],
    "draws": ["matched"],
    "centred": [True],
    "replicates": [999],
    "seed": [1],
    "kind": ["profile"],
    "approximation": ["cubic", "quadratic"],
    "flat_top": [True],
    "prewhiten": [True],
    "moment_bandwidths": ["auto", (2, 2, 2, 6)],
}


def test_settings_are_frozen_and_hashable():
    assert len({fmb.Settings(bandwidth=5), fmb.Settings(bandwidth=5.0), fmb.Settings()}) == 2
    assert hash(fmb.Settings(moment_bandwidths=[1, 2])) == hash(
        fmb.Settings(moment_bandwidths=(1, 2))
    )
    with pytest.raises(FrozenInstanceError):
        fmb.Settings().seed = 1


def test_the_paper_preset_is_the_default_with_separate_settings_changed():
    assert fmb.Settings.paper().differences(fmb.Settings()) == {
        "moments": "scores+mean",
        "estimator": "et",
        "bandwidth": 3,
        "draws": "all",
        "centred": False,
        "kind": "slice",
        "guard": False,
    }


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"kernel": "gauss"}, "'truncated', 'bartlett'"),
        ({"bandwidth": 0}, "positive"),
        ({"bandwidth": float("nan")}, "finite"),
        ({"bandwidth": "3"}, "finite number"),
        ({"replicates": 10}, "from 99"),
        ({"seed": -1}, "whole number"),
        ({"centred": "yes"}, "True or False"),
        ({"moments": "scores+mean"}, "no root"),
        ({"approximation": "cubic"}, "does not use"),
        ({"flat_top": True, "moment_bandwidths": "auto"}, "Turn off"),
        ({"moment_bandwidths": 3}, "one bandwidth for each"),
        ({"colour": "red"}, "Unknown setting"),
    ],
)
def test_bad_settings_are_refused_with_the_reason(changes, message):
    with pytest.raises(fmb.SettingsError, match=message):
        fmb.Settings().replace(**changes)


def test_no_setting_is_ignored(msft):
    assert {*CHANGES, "guard", "sandwich"} == {field.name for field in fields(fmb.Settings)}

    def lower_end(**changes):
        settings = fmb.Settings.paper(**changes)
        return fmb.fit(msft.loc["2008"], settings=settings).interval("beta1").lower

    baseline = lower_end()
    for name, values in CHANGES.items():
        for value in values:
            assert abs(lower_end(**{name: value}) - baseline) > 1e-6, (name, value)


@pytest.mark.parametrize("seed", range(30))
def test_any_combination_works_or_is_refused(msft, seed):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    model = pick(fmb.ACD(1, 1), fmb.ACD(1, 0), fmb.ACD(2, 1), fmb.AR(2, True), fmb.Mean())
    estimator, kind = pick(*choices.ESTIMATORS), pick(*choices.KINDS)
    settings = fmb.Settings(
        estimator=estimator,
        kind=kind,
        moments="scores" if estimator == "root" else pick(*choices.MOMENTS),
        kernel=pick(*choices.KERNELS),
        bandwidth=pick(None, "auto", 0.5, 4),
        covariance_at=pick(*choices.COVARIANCE_POINTS),
        draws=pick(*choices.DRAWS),
        centred=pick(True, False),
        approximation="exact" if kind == "concentrated" else pick(*choices.APPROXIMATIONS),
        prewhiten=pick(True, False),
        replicates=399,
        **pick({}, {"flat_top": True}, {"moment_bandwidths": "auto"}),
    )
    if settings.moments == "scores+mean" and not isinstance(model, fmb.ACD):
        with pytest.raises(fmb.SettingsError, match="only ACD"):
            fmb.fit(msft.loc["2008"], model, settings)
        return
    fit = fmb.fit(msft.loc["2008"], model, settings)
    assert 0 < fit.pvalue(fit.params) <= 1
    try:
        interval = fit.interval(model.parameters[-1])
    except fmb.EmptySetError as error:
        assert kind == "integrated"
        assert "peaks where the joint region is widest" in str(error)
    else:
        assert interval.lower < interval.estimate < interval.upper

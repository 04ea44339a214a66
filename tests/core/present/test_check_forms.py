import pytest

import fmb_core as fmb
from fmb_core.present.fits.check_forms import verdict
from fmb_core.studies.live_check import Rates

SETTINGS = fmb.Settings(replicates=199)


def test_the_sentence_gives_the_rates_of_its_own_parameter_level_and_side():
    check = fmb.check_coverage(fmb.load_sample("IBM"), 253, settings=SETTINGS, samples=40)
    for parameter, name, side in (
        ("beta2", "β₂", "two-sided"),
        ("half_life", "half-life", "upper"),
    ):
        rates = check.rates(parameter, 0.8, side)
        said = fmb.sentence(check, parameter, level=0.8, side=side)
        assert "40 simulated years like IBM's" in said and name in said
        assert f"{rates.fmb:.0%} of the time, and the Gaussian's {rates.gaussian:.0%}." in said
        assert ("upper bound" in said) == (side == "upper")


def test_a_slice_is_called_one_and_weeks_make_no_year():
    weekly = fmb.load_sample("NVDA").resample("W").sum()
    options = {"parameters": "beta1", "kind": "slice", "settings": SETTINGS, "samples": 20}
    said = fmb.sentence(fmb.check_coverage(weekly, **options), "beta1")
    assert "250 weeks" in said and "95% slice" in said and "short" in said


@pytest.mark.parametrize(
    ("ours", "gaussian", "expected"),
    [
        (0.945, 0.89, "The Gaussian falls short"),
        (0.90, 0.95, "FMB falls short"),
        (0.92, 0.85, "FMB by less"),
        (0.28, 0.38, "FMB does no better"),
        (0.91, 0.905, "not clearly better"),
        (0.94, 0.945, "Neither"),
        (0.999, 0.95, "more often than it claims"),
    ],
)
def test_the_verdict_does_not_favour_fmb(ours, gaussian, expected):
    error = (ours * (1 - ours) / 1000) ** 0.5
    rates = Rates(fmb=ours, gaussian=gaussian, error=error, samples=1000, failed=0)
    assert expected in verdict(rates, 0.95)

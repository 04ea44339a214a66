import numpy as np
import pytest

import fmb_core as fmb
from fmb_core.data.drivers.meanings import described
from fmb_core.present.calls import chart
from fmb_core.present.fits.driver_forms import effect_sentence


@pytest.fixture(scope="module")
def drivers(msft):
    return fmb.drivers_of(msft, move=True, market=fmb.load_sample("SP500"))


@pytest.fixture(scope="module")
def driven(msft, drivers):
    return fmb.fit(msft.loc["2008"], drivers=drivers)


@pytest.mark.parametrize(
    ("name", "numbers", "status", "expected"),
    [
        ("move", (0.0478, 0.022, 0.0749), {}, "1% more has 4.9% more volume, from 2.2% to 7.8%"),
        ("move", (-0.1, -0.2, -0.05), {}, "9.5% less volume, from 4.9% to 18%"),
        ("move", (0.01, -0.02, 0.04), {}, "from 2.0% less to 4.1% more"),
        ("move", (0.05, 0.02, 9), {"upper_status": "limit"}, "at least 2.0% more"),
        ("move", (0.05, -0.02, 9), {"upper_status": "limit"}, "at most 2.0% less"),
        ("move", (0.05, -9, 0.06), {"lower_status": "edge"}, "at most 6.2% more"),
        ("market", (1, 0.5, 2), {}, "SP500 is 10% higher has 10% more volume, from 4.9% to 21%"),
    ],
)
def test_an_effect_reads_as_a_percentage(name, numbers, status, expected, drivers):
    interval = fmb.Interval(name, "fmb", "concentrated", 0.95, *numbers, **status)
    assert expected in effect_sentence(described(drivers)[name], interval)


def test_the_sentence_of_any_driver_is_the_same_in_any_units(msft, drivers):
    sentences = [
        fmb.sentence(fmb.fit(msft.loc["2008"], drivers={"z": each}), "z", form="driver")
        for each in (drivers["move"], drivers["move"] * 1000)
    ]
    assert "“z” is 2 higher" in sentences[0]
    assert sentences[1] == sentences[0].replace("is 2 higher", "is 2,000 higher")


def test_the_other_parameters_are_set_beside_the_fit_without_drivers(driven, fit2008):
    assert "β₁ from 0.60 to 0.51" in fmb.sentence(driven, form="drivers")
    numbers = fmb.table(driven, form="drivers").exact.set_index(["parameter", "drivers"])
    expected = [each.interval("beta2").upper for each in (fit2008, driven)]
    assert numbers.loc["beta2", "fmb_upper"][["without", "with"]].tolist() == pytest.approx(
        expected
    )


def test_the_explained_part_is_the_drivers_factor(driven, fit2008):
    share = 1 - np.var(driven.residuals) / np.var(fit2008.residuals)
    assert f"explain {share:.0%} of the variance" in fmb.sentence(driven, form="explained")
    volume, explained = chart(driven, form="explained").traces
    assert explained["y"] == pytest.approx(driven.driver_factors)
    assert volume["y"] / explained["y"] == pytest.approx(driven.residuals)
    fmb.plot(driven, form="explained")


def test_without_drivers_there_is_nothing_to_say(driven, fit2008):
    assert fmb.sentence(driven, "beta1", form="driver") == ""
    assert fmb.sentence(fit2008, form="drivers") == fmb.sentence(fit2008, form="explained") == ""
    with pytest.raises(fmb.SettingsError, match="no drivers"):
        fmb.plot(fit2008, form="explained")

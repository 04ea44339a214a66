import io
import pickle

import numpy as np
import pandas as pd
import pytest

import fmb_core as fmb
from fmb_core.data import find_faults
from fmb_core.data.faults import history as module
from fmb_core.data.faults import with_faults


def kinds(volume):
    return [each.kind for each in find_faults(volume)]


@pytest.fixture
def plain():
    volume = fmb.load_sample("IBM").loc["2004":"2006"]
    return pd.Series(volume.to_numpy(), volume.index, name="Volume")


@pytest.fixture
def filled(plain):
    """Thirty repeats in late 2004, and one in 2005, which that year alone cannot show."""
    rows = np.r_[np.arange(130, 250, 4), 255]
    plain.iloc[rows] = plain.iloc[rows - 1].to_numpy()
    assert kinds(plain.loc["2005"]) == []
    return plain


def test_a_period_keeps_what_its_history_shows_however_it_is_cut(filled):
    read = fmb.read_volume(filled.to_csv().encode())
    periods = [
        fmb.select_period(filled, 2005),
        read.loc["2005"],
        read.loc["2005"] / 1e6,
        read.tz_localize("Asia/Tokyo").loc["2005"],
        pickle.loads(pickle.dumps(read.loc["2005"])),
        fmb.steps.adjust_for_calendar(filled).loc["2005"],
        fmb.steps.drop_zeros(filled).loc["2005"],
        (read / fmb.calendar_factors(read)).loc["2005"],
    ]
    for period in periods:
        (fault,) = find_faults(period)
        assert (fault.kind, fault.days[0].date()) == ("filled", filled.index[255].date())
    assert fmb.fit(periods[0]).warnings[0].code == "data_filled"
    assert kinds(read.loc["2006"]) == []


def test_a_shift_on_a_periods_last_day_is_known_until_it_is_undone(plain):
    factor = np.where(plain.index < "2005-12-30", 1, 1000)
    noted = with_faults(plain * factor)
    assert kinds(noted.loc["2005"]) == ["unit"] and kinds(noted.loc["2006"]) == []
    assert kinds((noted / factor).loc["2005"]) == []


def test_a_long_history_does_not_hide_one_years_constant():
    volume = fmb.load_sample("IBM")
    volume.loc[volume.loc["2005"].index[::50]] = 5_700_000
    # These ties are years apart, and as common as chance makes them in rounded volume.
    volume.iloc[[10, 700, 3000]] = 5_700_100
    assert kinds(fmb.select_period(volume, 2005)) == ["filled"]


def test_edits_after_the_search_are_seen(filled):
    year = with_faults(filled).loc["2005"].copy()
    year.loc[filled.index[255]] *= 1.1
    assert kinds(year) == []
    year.iloc[100] = 0
    assert kinds(year) == ["zeros"]


def test_other_values_do_not_inherit(filled):
    noted = with_faults(filled)
    other = noted * 0 + np.random.default_rng(0).lognormal(15, 0.3, len(noted))
    joined = pd.concat([noted.rename("a"), with_faults(other).rename("b")], axis=1)
    assert kinds(other) == kinds(joined["b"]) == kinds(noted.resample("W-FRI").sum()) == []


def test_a_period_is_checked_when_its_history_could_not_be(plain):
    plain.iloc[[3, 300]] = -1, 0
    assert kinds(plain) == [] and kinds(fmb.select_period(plain, 2005)) == ["zeros"]


def test_a_history_is_searched_once_for_all_its_periods(filled, monkeypatch):
    calls, detect = [], module.detect
    monkeypatch.setattr(module, "detect", lambda *given: calls.append(1) or detect(*given))
    noted = with_faults(filled)
    for year in ("2004", "2005", "2006"):
        find_faults(pickle.loads(pickle.dumps(noted.loc[year] / 1e6)))
    assert len(calls) == 1


def test_the_calendar_mends_short_sessions(plain):
    sundays = plain[plain.index.day_of_week == 0].shift(-1, "D") / 10
    volume = pd.concat([plain, sundays]).sort_index()
    assert kinds(volume) == ["short_sessions"]
    assert kinds(fmb.steps.adjust_for_calendar(volume)) == []


def test_what_a_series_knows_of_its_faults_can_be_saved(filled):
    saved = io.BytesIO()
    with_faults(filled).to_frame().to_parquet(saved)
    assert kinds(pd.read_parquet(saved)["Volume"]) == ["filled"]

import pickle

import numpy as np
import pandas as pd
import pytest

import fmb_core as fmb
from fmb_core.data import find_faults
from fmb_core.data.faults import repairs_in
from fmb_core.data.prices import prices_of
from fmb_core.data.provenance import provenance

DAY = "2005-06-01"


def codes(volume):
    return [each.code for each in fmb.fit(volume).warnings if each.code.startswith("data_")]


def split(volume, ratio, day=DAY):
    return volume / np.where(volume.index < day, ratio, 1)


@pytest.fixture
def history():
    return fmb.load_sample("IBM").loc["2004":"2006"]


@pytest.mark.parametrize("ratio", [2, 7, 50, 0.1])
@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
@pytest.mark.filterwarnings("error")
def test_a_given_split_is_undone_exactly_and_once(history, ratio, zone):
    faulty = split(history, ratio).tz_localize(zone)
    mended = fmb.repair(faulty, splits={DAY: ratio})
    np.testing.assert_allclose(mended, history)
    np.testing.assert_allclose(fmb.repair(mended, splits={DAY: ratio}), history)
    assert codes(mended.loc["2005"]) == []


def test_a_given_split_replaces_the_sources_and_an_estimate(history):
    faulty = split(history, 9)
    estimated = fmb.repair(faulty)
    assert not np.allclose(estimated, history)
    np.testing.assert_allclose(fmb.repair(estimated, splits={DAY: 9}), history)
    faulty.attrs["splits"] = (("2005-06-03", 8, "price"),)
    np.testing.assert_allclose(fmb.repair(faulty, splits={DAY: 9}), history)


def test_a_given_split_is_no_move_of_the_price(history):
    table = pd.DataFrame({"Close": np.where(history.index < DAY, 90, 30), "Volume": history})
    mended = fmb.repair(fmb.read_volume(table.to_csv().encode()), splits={DAY: 3})
    assert np.ptp(prices_of(mended)) == pytest.approx(0)


def test_a_split_that_volume_does_not_show_is_undone_with_a_warning(history):
    assert "data_doubtful_split" in codes(fmb.repair(history, splits={DAY: 4}).loc["2005"])


@pytest.mark.parametrize(
    ("splits", "said"),
    [
        ([DAY], "mapping"),
        ({"06/01/2005": 2}, "year first"),
        ({"1999-01-04": 2}, "both sides"),
        ({DAY: 0}, "new shares"),
        ({DAY: "7"}, "new shares"),
        ({DAY: np.nan}, "new shares"),
        ({DAY: 2, pd.Timestamp(DAY): 3}, "Keep one"),
    ],
)
def test_a_split_that_cannot_be_used_is_refused(history, splits, said):
    with pytest.raises(fmb.DataError, match=said):
        fmb.repair(history, splits=splits)


def test_an_estimated_ratio_stays_warned_of_in_its_own_period(history):
    mended = pickle.loads(pickle.dumps(fmb.repair(split(history, 1000))))
    assert codes(mended.loc["2005"]) == ["data_estimated_ratio"]
    assert codes(mended.loc["2004"]) == codes(mended.loc["2006"]) == []


def test_a_repair_that_would_move_good_years_or_leave_a_step_is_not_made(history):
    rows = np.arange(len(history))
    slow_rise = 30 ** np.interp(rows, [200, 300], [0, 1]) / np.where(rows < 650, 1, 30)
    in_steps = np.where(rows < 400, 1, 1 / 7) * 10 ** -np.interp(rows, [435, 460], [0, 1])
    for factor in (slow_rise, in_steps):
        mended = fmb.repair(history * factor)
        np.testing.assert_allclose(mended, history * factor)
        assert {"data_split", "data_unit"} & set(codes(mended))


@pytest.mark.parametrize("factor", [1, 600])
def test_a_cap_is_named_and_its_days_are_kept(history, factor):
    cap = 2**32 - 1 if factor > 1 else history.quantile(0.9)
    capped = (history * factor).clip(upper=cap)
    (fault,) = find_faults(capped)
    assert (fault.kind, fault.value, len(fault.days)) == ("capped", cap, (capped == cap).sum())
    assert fmb.repair(capped).equals(capped) and codes(fmb.repair(capped)) == ["data_capped"]


def test_only_a_period_whose_days_changed_is_called_repaired(history):
    faulty = split(history, 3, "2004-09-01")
    faulty.loc["2006-03-01"] = 0
    mended = fmb.steps.in_millions(fmb.repair(faulty, splits={"2004-09-01": 3}))
    for year, said in (("2004", "3-for-1"), ("2005", None), ("2006", "2006-03-01")):
        fit = fmb.fit(mended.loc[year])
        remarks = [each.remark for each in provenance(fit).steps if each.label == "repaired"]
        assert len(remarks) == len(repairs_in(fit)) == (said is not None)
        assert all(said in each for each in remarks)


@pytest.mark.parametrize(
    ("name", "code", "said"),
    [
        ("adjusted_prices_raw_volume_5_for_1.csv", "data_step", "2021-08-23"),
        ("split_50_for_1_then_busy_weeks.csv", "data_unit", "2021-10-11"),
        ("gradual_rise_sudden_return.csv", "data_unit", "2023-01-21"),
        ("capped_at_uint32.csv", "data_capped", "4,294,967,295"),
    ],
)
def test_the_files_that_no_repair_can_mend_stay_whole_and_warned_of(shared_data, name, code, said):
    volume = fmb.read_volume(shared_data / "repairs" / name)
    mended = fmb.repair(volume)
    first = fmb.fit(mended).warnings[0]
    assert mended.equals(volume) and first.code == code and said in first.message

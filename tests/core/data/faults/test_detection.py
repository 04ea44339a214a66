import pickle

import numpy as np
import pandas as pd
import pytest

import fmb_core as fmb
from benchmarks import faults as planted
from fmb_core.data import find_faults, find_flags

YEARS = planted.clean_years()
# How each fault is planted, its sizes, and its code.
CASES = {
    "split in prices": (planted.split_in_prices, (3, 4, 7, 1 / 5, 20), "data_split"),
    "unit": (planted.unit, (100, 1000, 1e6), "data_unit"),
    "unit near an end": (planted.unit_near_an_end, (100, 1000), "data_unit"),
    "zeros": (planted.zeros, (1, 2, 4), "data_zeros"),
    "slivers": (planted.slivers, (30, 200, 5000), "data_slivers"),
    "filled forward": (planted.filled_forward, (30, 120), "data_filled"),
    "filled with a constant": (planted.filled_constant, (9, 120), "data_filled"),
    "sundays": (planted.sundays, (5, 10, 50), "data_short_sessions"),
    "running total": (planted.running_total, (21, 366), "data_running_total"),
}


def codes(volume):
    return [each.code for each in fmb.fit(volume).warnings if each.code.startswith("data_")]


def csv(volume, price):
    return pd.DataFrame({"Close": price, "Volume": volume.round()}).to_csv().encode()


@pytest.fixture
def history():
    return fmb.load_sample("IBM").loc["2004":"2006"]


@pytest.mark.parametrize("case", CASES)
def test_a_planted_fault_is_warned_of_and_mended(case):
    plant, sizes, code = CASES[case]
    rng, warned, near = np.random.default_rng(21), [], []
    for number in rng.choice(len(YEARS), 20, replace=False):
        faulty, ideal, day = plant(YEARS[number], rng.choice(sizes), rng)
        found = [fault.warning.code for fault in find_faults(faulty)]
        warned.append(found == [code] and planted.is_found(faulty, day))
        assert find_faults(fmb.repair(faulty)) == ()
        # Dropped days are lost, so the clean fit lacks them too.
        near.append(planted.error_after_repair(faulty, fmb.fit(ideal)) < 0.5)
    # The benchmark has the rates: a fault that lands on a day of news can be missed.
    assert sum(warned) >= 19 and sum(near) >= 19


def test_only_the_built_in_years_with_real_faults_are_warned_of():
    every = planted.years({name: fmb.load_sample(name) for name in fmb.SAMPLES}, 60)
    assert {year.name for year in every if find_faults(year)} == set(planted.REAL_FAULTS)


def test_a_year_warns_of_a_two_for_one_split_in_the_files_prices(history):
    early = history.index < "2005-06-01"
    price = np.where(early, 2, 1) * 80 * np.exp(0.01 * np.sin(np.arange(len(history))))
    volume = fmb.read_volume(csv(history / np.where(early, 2, 1), price))
    first, *_ = fmb.fit(pickle.loads(pickle.dumps(volume.loc["2005"] / 1e6))).warnings
    assert first.code == "data_split" and "2-for-1 split on 2005-06-01" in first.message
    assert codes(volume.loc["2004"]) == codes(volume.loc["2006"]) == []
    np.testing.assert_allclose(fmb.repair(volume), history, atol=1)
    # The same prices beside volume that is adjusted already, and beside a crash.
    assert find_faults(fmb.read_volume(csv(history, price))) == ()
    fading = 1 + 14 * ~early * 0.75 ** np.cumsum(~early)
    assert find_faults(fmb.read_volume(csv(history * fading, price))) == ()


def test_an_announced_split_near_the_start_is_undone_and_not_dropped(history):
    faulty = history / np.where(np.arange(len(history)) < 12, 20, 1)
    faulty.attrs["splits"] = ((str(history.index[12].date()), 20, "price"),)
    np.testing.assert_allclose(fmb.repair(faulty), history)


def test_news_half_days_and_thin_trading_are_not_faults(history):
    rng, rows = np.random.default_rng(3), np.arange(len(history))
    spike = np.where(rows == 100, 60, 1)
    half_day = np.where(rows == 200, 1 / 12, 1)
    crisis = 1 + 5 * np.exp(-(((rows - 400) / 25) ** 2))
    discovered = np.where(rows < 20, 1, 20) * np.where(rows == 20, 50, 1)
    for factor in (spike, half_day, crisis, discovered, discovered[(rows - 300).clip(0)]):
        assert find_faults(history * factor) == ()
    for lots in (3, 30, 300):
        thin = 100.0 * rng.poisson(lots * rng.lognormal(0, 1.2, len(history)))
        assert find_faults(pd.Series(thin, history.index)) == ()


def test_several_faults_are_mended_together_and_the_input_is_left_alone(history):
    faulty = history * np.where(history.index < "2005-03-01", 0.001, 1)
    faulty.iloc[[50, 600]] = 0
    before, mended = faulty.copy(), fmb.repair(faulty)
    pd.testing.assert_series_equal(faulty, before)
    np.testing.assert_allclose(mended, history.drop(history.index[[50, 600]]))
    assert [text.split()[0] for text in mended.attrs["repairs"]] == ["Dropped", "Undid"]
    assert fmb.repair(mended).attrs["repairs"] == mended.attrs["repairs"]


def test_a_jump_into_another_kind_of_series_is_left_and_stays_warned_of(history):
    noise = np.random.default_rng(0).lognormal(0, 0.8, len(history))
    faulty = history * np.where(history.index < "2005-07-01", 1, 330 * noise)
    mended = fmb.repair(faulty)
    assert mended.equals(faulty)
    (fault,) = find_faults(mended)
    assert not fault.mendable and "Check the source" in fault.warning.remedy


def test_a_fit_that_fails_names_the_fault(history):
    faulty = history.iloc[:80].copy()
    faulty.iloc[-6:] = 0
    try:
        said = str(fmb.fit(faulty).warnings[0])
    except fmb.FitError as error:
        said = str(error)
    assert said.startswith(f"Volume is zero on 6 days from {faulty.index[-6]:%Y-%m-%d}")


def test_bars_are_judged_by_their_days_and_a_daily_running_total_is_found():
    stamps = (
        pd.bdate_range("2021-01-04", periods=80).to_numpy()[:, None]
        + pd.timedelta_range("10h", periods=7, freq="h").to_numpy()
    ).ravel()
    bars = pd.Series(np.random.default_rng(2).lognormal(10, 0.4, len(stamps)), stamps)
    bars.iloc[::31] = 0
    assert find_faults(bars) == ()
    np.testing.assert_allclose(fmb.repair(bars * np.where(bars.index < "2021-03", 0.01, 1)), bars)
    bars += 1
    np.testing.assert_allclose(fmb.repair(bars.groupby(bars.index.date).cumsum()), bars)


@pytest.mark.parametrize("values", [[], [0.0] * 50, [1.0] * 50, [np.nan] * 50, [0.0] * 49 + [1]])
def test_a_degenerate_series_is_returned_as_it_is(values):
    volume = pd.Series(values, pd.date_range("2020-01-01", periods=len(values)), dtype=float)
    assert find_faults(volume) == () and fmb.repair(volume).equals(volume)


@pytest.mark.parametrize(
    ("name", "code", "said"),
    [
        ("split_4_for_1", "split", "4-for-1 split on 2021-05-17"),
        ("split_3_for_1", "split", "3-for-1 split on 2021-05-17"),
        ("unit_change_near_end", "unit", "2021-05-31"),
        ("near_zero_run", "slivers", "2021-04-26"),
        ("weekends_filled_forward", "filled", "weekends"),
        ("closed_days_one_constant", "filled", "The value "),
        ("few_false_zeros", "zeros", "4 days"),
        ("short_sunday_sessions", "short_sessions", "short Sunday sessions"),
        ("running_total", "running_total", "running total"),
    ],
)
def test_the_faulty_files(shared_data, name, code, said):
    volume = fmb.read_volume(shared_data / "faults" / f"{name}.csv")
    first = fmb.fit(volume).warnings[0]
    assert first.code == f"data_{code}" and said in first.message
    assert code == "zeros" or any(said in flag.message for flag in find_flags(volume))
    assert codes(fmb.repair(volume)) == (["data_estimated_ratio"] if code == "unit" else [])


def test_every_file_among_the_faults_reads_as_expected(shared_data):
    for row in pd.read_csv(shared_data / "faults" / "expected.csv").itertuples(index=False):
        path = shared_data / "faults" / row.file
        if np.isnan(row.rows):
            with pytest.raises(fmb.DataError, match="no volume column"):
                fmb.read_volume(path)
        else:
            volume = fmb.read_volume(path)
            dates = volume.index[[0, -1]].strftime("%Y-%m-%d")
            assert (len(volume), *dates, volume.iloc[0], volume.sum()) == row[1:6]


@pytest.mark.parametrize("name", ["GME", "AIG", "META", "AAPL", "BTC-USD", "CKX", "SIEB"])
def test_manias_crises_and_thin_stocks_are_not_faults(shared_data, name):
    volume = fmb.read_volume(shared_data / "hard" / f"{name}.csv")
    assert find_faults(volume) == ()
    assert [year.name for year in planted.years({name: volume}, 60) if find_faults(year)] == []

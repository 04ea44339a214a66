import numpy as np
import pandas as pd
import pytest

import fmb_core as fmb

START = {"slope": 0.0}


@pytest.fixture(scope="module")
def table():
    x, noise = np.random.default_rng(0).normal(size=(2, 120))
    return pd.DataFrame({"y": 2 * x + noise, "x": x}, pd.bdate_range("2020", periods=120))


def by_name(theta, data):
    return (data["y"] - theta[0] * data.x) * data["x"]


def by_position(theta, data):
    assert type(data) is np.ndarray
    y, x = data.T
    return (y - theta[0] * x) * x


def test_names_and_positions_give_the_same_fit(table):
    expected = fmb.fit(table, fmb.MomentModel(by_position, START)).interval("slope")
    named = fmb.fit(table, fmb.MomentModel(by_name, START))
    assert named.interval("slope") == expected
    reordered = table.iloc[::-1, ::-1].reset_index()
    assert fmb.fit(reordered, named.model).params.equals(named.params)


def test_one_column_has_a_name_too(table):
    model = fmb.MomentModel(lambda theta, data: data[["y"]] - theta[0], {"mean": 0})
    expected = fmb.fit(table["y"], fmb.Mean()).params["mean"]
    assert fmb.fit(table[["y"]], model).params["mean"] == pytest.approx(expected, abs=1e-5)


def test_a_wrong_name_lists_the_columns(table):
    with pytest.raises(fmb.SettingsError, match="'y', and the data's columns are z, x"):
        fmb.fit(table.rename(columns={"y": "z"}), fmb.MomentModel(by_name, START))

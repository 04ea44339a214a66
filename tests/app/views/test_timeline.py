import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fmb_core as fmb
from fmb_app.state.reading import read_link
from fmb_app.views import PAGES, timeline
from fmb_app.views.timeline import history
from fmb_core.analysis.windows import place_windows
from tests.app.harness import assert_script_matches, open_page, settle, text


def sent(app):
    """Return what the instrument was given."""
    (instrument,) = app.main.get("bidi_component")
    data = json.loads(instrument.proto.json)
    return data | json.loads(data["drawing"])


def test_the_browser_is_sent_each_windows_own_curve_and_starts_at_the_period():
    app = settle(open_page("timeline", stock="GOOG", window=4, period="2009..2012", level=0.9))
    data = sent(app)
    volume = fmb.load_sample("GOOG")
    first = 100 * data["current"]["window"]
    assert abs(volume.index[first] - pd.Timestamp("2009")).days < 75
    fit = fmb.fit(volume.iloc[first : first + 1000])
    drawn = data["stocks"][0]["windows"][data["current"]["window"]]
    for ends, level in zip(drawn["bands"], (0.9, 0.8, 0.5), strict=False):
        interval = fit.interval("beta1", level)
        assert ends == pytest.approx([interval.lower, interval.upper], abs=1e-4)
    values, heights = drawn["curves"][0]
    assert heights == pytest.approx(fit.curve("beta1").pvalue(values), abs=0.01)
    assert text(app).count("not for all at once") == 1
    assert_script_matches(app)


def test_omega_of_two_stocks_is_on_one_scale_and_a_missing_one_is_named():
    link = {"stock": "GOOG", "window": 4, "parameter": "omega"}
    data = sent(settle(open_page("timeline", second="IBM", **link)))
    assert [each["name"] for each in data["stocks"]] == ["GOOG", "IBM"]
    assert "average" in data["title"] and data["limits"][1] < 2
    app = settle(open_page("timeline", second="folder:gone", **link))
    assert "is not drawn" in text(app) and len(sent(app)["stocks"]) == 1


def test_a_timeline_is_drawn_before_any_window_is_fitted():
    line = fmb.timeline(fmb.load_sample("MSFT"), 250, 1500, parameters="beta1")
    waiting = replace(line, windows=tuple(place_windows(line.volume.index, 250, 1500)))
    drawn = json.loads(history.drawing({"MSFT": waiting}, "beta1", 0.95))
    assert all(each["waiting"] for each in drawn["stocks"][0]["windows"])
    assert len(drawn["volume"]["stretches"]) == 2 and drawn["change"] is None


@pytest.mark.parametrize(
    ("frequency", "expected"),
    [("B", (250, True)), ("D", (365, True)), ("W", (52, True)), ("h", (250, False))],
)
def test_a_year_is_as_many_observations_as_the_series_has_in_one(frequency, expected):
    series = pd.Series(np.ones(600), pd.date_range("2010", periods=600, freq=frequency))
    assert timeline.spacing_of(series)[:2] == expected


def test_a_stock_is_not_its_own_second():
    view = read_link(
        {"stock": "IBM", "second": "IBM"}, timeline.PAGE, PAGES, before={"second": "IBM"}
    )
    assert view.link == {"stock": "IBM"} and not view.notices


@pytest.mark.parametrize(
    "index", [pd.RangeIndex(800), pd.date_range("2020", periods=800, freq="h")]
)
def test_a_series_without_days_is_drawn_by_its_rows(index):
    line = fmb.timeline(fmb.load_sample("GOOG")[:800].set_axis(index), 250, 250, parameters="beta1")
    drawn = json.loads(history.drawing({"rows": line}, "beta1", 0.5))
    assert drawn["span"] == [0, 799] and drawn["change"]["at"] in (250, 500)
    assert fmb.sentence(line, form="change") and fmb.plot(line).data

from dataclasses import replace

import numpy as np
import pytest

import fmb_core as fmb
from fmb_core.present.calls import chart


@pytest.fixture(scope="module")
def line():
    return fmb.timeline(fmb.load_sample("MSFT").loc["2010":"2017"], 250, 125)


def trace(drawn, name):
    return next(each for each in drawn.traces if each["name"] == name)


def test_the_bands_are_the_windows_intervals_and_break_at_the_gap(line):
    drawn = chart(line, "beta1", level=0.9)
    before_gap = [each for each in line.windows if each.stretch == 0]
    count = len(before_gap)
    for level in (0.9, 0.8, 0.5):
        band, table = trace(drawn, f"FMB {level:.0%}"), line.table("beta1", level)[:count]
        assert band["y"][: 2 * count] == pytest.approx([*table.fmb_lower, *table.fmb_upper[::-1]])
        assert list(band["x"][:count]) == [each.middle for each in before_gap]
        assert np.isnan(band["y"][2 * count])
    expected = (
        line.table("beta1", 0.9).gaussian_lower[:count].clip(drawn.layout["yaxis"]["range"][0])
    )
    assert trace(drawn, "Gaussian 90%")["y"][:count] == pytest.approx(expected.to_numpy())
    assert all(
        fact in drawn.caption for fact in ("MSFT", "250 observations", "not for all at once")
    )


def test_every_form_is_a_valid_figure(line):
    for options in ({}, {"form": "curve", "window": 3}, {"form": "change"}):
        assert fmb.plot(line, **options).data
    assert fmb.plot(line, "half_life").layout.yaxis.type == "log"
    with pytest.raises(fmb.SettingsError, match="Unknown parameter"):
        fmb.plot(line, "gamma")


def test_failures_open_ends_and_faults_are_marked():
    volume = fmb.load_sample("SP500").loc["1999":"2002"].copy()
    volume.iloc[10] = np.nan
    volume.iloc[750:] *= 1000
    line = fmb.timeline(volume, 250, 250, parameters="persistence")
    drawn, table = chart(line, "half_life", level=0.995), line.table("half_life", 0.995)
    middles = np.array([each.middle for each in line.windows])
    assert list(trace(drawn, "No interval")["x"]) == [middles[0]]
    assert set(middles[table.upper_open.fillna(False)]) == {
        *map(type(middles[0]), trace(drawn, "No end found")["x"])
    }
    assert list(trace(drawn, "Fault in the data")["x"]) == [volume.index[750]]
    assert "1 of 4 windows" in fmb.sentence(line, form="caveat")
    assert "missing" in fmb.table(line).rows[0]["Warnings"]


def test_the_headline_names_the_extremes_of_the_table(line):
    table, said = line.table("beta1"), fmb.sentence(line, "beta1")
    for word, row in (("highest", table.estimate.idxmax()), ("lowest", table.estimate.idxmin())):
        start, end, estimate = table.loc[row, ["start", "end", "estimate"]]
        assert f"{word} from {start:%b %Y} to {end:%b %Y} ({estimate:.2f}" in said


def test_the_change_is_told_by_its_corrected_pvalue_and_only_where_the_test_holds(line):
    found = line.sharpest_change("beta1")
    said = fmb.sentence(line, "beta1", form="change")
    assert "could be chance" in said and f"{found.pvalue:.2f}" in said
    facts = (
        f"from {found.estimates[0]:.2f}",
        f"to {found.estimates[1]:.2f}",
        f"{found.date:%b %Y}",
    )
    assert all(each in said for each in facts)
    lenient = 1 - found.pvalue - 0.001
    assert "more than chance" in fmb.sentence(line, "beta1", form="change", level=lenient)
    untested = fmb.sentence(line, "persistence", form="change")
    assert "no verdict" in untested and "p =" not in untested
    assert "side by side" in fmb.sentence(replace(line, windows=line.windows[:2]), form="change")


def test_a_second_timeline_is_overlaid_and_named(line):
    other = fmb.timeline(fmb.load_sample("IBM").loc["2010":], 250, 250, parameters="beta1")
    both = {"MSFT": line, "<IBM>": other}
    drawn = fmb.plot(both)
    assert drawn.data[-1] and any("&lt;IBM&gt;" in each.name for each in drawn.data)
    table = fmb.table(both)
    assert table.exact.stock.value_counts()["<IBM>"] == len(other.windows)
    assert table.facts["stock"] == "MSFT and IBM"
    assert "For <IBM>" in fmb.sentence(both)

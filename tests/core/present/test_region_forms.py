import pickle

import numpy as np
import pytest

import fmb_core as fmb
from fmb_core.inference.regions import slices
from fmb_core.present import calls
from fmb_core.present.fits.regions import clickable

PAIR = ("beta1", "beta2")
NAMES = ["omega", *PAIR]


@pytest.fixture(scope="module")
def volume():
    return fmb.steps.in_millions(fmb.load_sample("MSFT"))


@pytest.fixture(scope="module")
def fit(volume):
    return fmb.fit(volume.loc["2008"])


@pytest.fixture(scope="module")
def region(fit):
    return fit.region(*PAIR, held={"omega": 13})


def pvalues(test, rows, **options):
    return [test(row, **options) for row in rows[NAMES].iloc[::7].to_dict("records")]


def test_each_row_of_the_csv_is_a_true_point_of_its_own_period(volume, fit, region):
    earlier, blocks = fmb.fit(volume.loc["2005"]), fmb.block_bootstrap(fit, replicates=39)
    point = {"omega": 11, "beta1": 0.7, "beta2": 0.17}
    overlays = {"Then": earlier.region(*PAIR), "χ²": "chi2", "Blocks": blocks}
    overlays["Bare"] = region.contour(0.5)
    chart = calls.chart(region, overlays=overlays, straighten=True, point=point, fit=fit)
    rows = dict(list(pickle.loads(pickle.dumps(chart)).numbers().groupby("series")))

    for name, test, options, period in [
        ("FMB 95%", fit.pvalue, {}, "2008"),
        ("Gaussian 95%", fit.pvalue, {"method": "gaussian"}, "2008"),
        ("χ²", fit.pvalue, {"method": "chi2"}, "2008"),
        ("Then", earlier.pvalue, {}, "2005"),
    ]:
        assert np.median(pvalues(test, rows[name], **options)) == pytest.approx(0.05, abs=0.006)
        assert set(rows[name]["period"]) == {period}
    assert pvalues(blocks.pvalue, rows["Blocks"]) == pytest.approx(
        [0.0625] * len(rows["Blocks"][::7]), abs=0.013
    )
    assert set(rows["Bare"]["period"]) == {""} and rows["Bare"]["omega"].isna().all()
    tested = rows[f"Tested, off this slice: p = {fit.pvalue(point):.2f}"]
    assert tested[NAMES].to_dict("records") == [point]

    assert chart.facts["period"] == "2008 and 2005" and "days" not in chart.facts
    for held in (13, earlier.params["omega"]):
        assert f"ω = {held:.1f} million shares" in chart.caption
    assert "β₁ = 0.700, β₂ = 0.170" in chart.caption and "no proof of a change" in chart.notes
    for trace in chart.traces:
        for axis in "xy" if trace["name"] in (*overlays, "FMB 95%") else "":
            low, high = chart.layout[f"{axis}axis"]["range"]
            assert low < np.nanmin(trace[axis]) < np.nanmax(trace[axis]) < high


def test_the_headline_gives_the_held_value_and_the_reach_of_the_outline(fit, region):
    said, points = fmb.sentence(region, level=0.9), region.contour(0.9).points
    assert "ω held at 13.0 million shares" in said and "falls" in said
    assert f"β₁ from {points[:, 0].min():.2f} to {points[:, 0].max():.2f}" in said
    assert "misses the region" in fmb.sentence(fit.region(*PAIR, held={"omega": 90}))


def test_a_figure_has_its_units_and_its_held_value(fit):
    layout = fmb.plot(fit, form="region", pair=("omega", "beta1")).layout
    assert layout.xaxis.title.text == "ω baseline (million shares)"
    assert "MSFT, 2008" in layout.title.text
    assert f"β₂ = {fit.params['beta2']:.3f}" in layout.title.subtitle.text.replace("<br>", " ")


@pytest.mark.parametrize("pair", [PAIR, ("omega", "beta2")])
def test_a_click_on_a_log_acd_slice_gives_the_point_that_is_drawn_there(volume, pair):
    fit = fmb.fit(volume.loc["2008"], fmb.LogACD())
    region = fit.region(*pair, held=slices.held_values(fit, pair, [1.0]))
    for node in ((32, 32), (36, 30), (29, 34)):
        point = slices.point_at(region, [region.x[node], region.y[node]])
        assert fit.statistic(point) == pytest.approx(region.statistic[node], rel=1e-6)
    chart = calls.chart(region, straighten=True)
    targets = clickable(chart.on_screen(), region, 0.95, straighten=True).traces[-1]
    assert not any("customdata" in trace for trace in chart.traces)
    last = dict(zip(NAMES, targets["customdata"][-20], strict=True))
    assert fit.pvalue(last) > 0.045 and slices.lies_on(fit, region, last)
    assert targets["x"][-20] == pytest.approx(last[pair[0]], rel=1e-5)


def test_log_acds_held_baseline_is_that_of_the_volume_over_its_mean(volume):
    year = volume.loc["2008"]
    region = fmb.fit(year, fmb.LogACD()).region(*PAIR)
    value = fmb.fit(year / year.mean(), fmb.LogACD()).params["omega"]
    assert f"rescaled ω held at {value:.4f}," in fmb.sentence(region)
    assert f"divided by {year.mean():.1f} (million shares)" in calls.chart(region).notes


def test_notes_name_only_what_is_drawn(volume, fit):
    unguarded = fmb.fit(volume.loc["2008"], settings=fmb.Settings(guard=False))
    tidy = calls.chart(fit, form="region", pair=("omega", "beta1"), level=0.5)
    wild = calls.chart(unguarded, form="region", level=0.99)
    for phrase in ("Grey areas", "Crosses"):
        assert phrase in wild.notes and phrase not in tidy.notes


def test_the_matrix_has_curves_of_its_own_kind_and_numbers_by_panel(fit):
    rows = calls.chart(fit, form="pairs").numbers().query("series == 'FMB'")
    curve = rows.query("panel == 'beta1'")
    expected = fit.curve("beta1", kind="slice").pvalue(curve["beta1"])
    assert curve["pvalue"].to_numpy() == pytest.approx(expected)
    outline = rows.query("panel == 'omega and beta2'")
    assert np.median(pvalues(fit.pvalue, outline)) == pytest.approx(0.05, abs=0.006)


@pytest.mark.parametrize("model", [fmb.ACD(), fmb.LogACD()])
def test_the_rings_in_three_dimensions_are_where_the_wald_test_rejects(volume, model):
    fit = fmb.fit(volume.loc["2008"], model)
    rings = calls.chart(fit, form="solid").numbers().query("series == 'Gaussian 95%'")
    rings.columns = ["series", *NAMES]
    assert pvalues(fit.pvalue, rings, method="gaussian") == pytest.approx([0.05] * 26, rel=1e-4)


def test_a_point_is_tested_three_ways(fit):
    point = {"omega": 11, "beta1": 0.7, "beta2": 0.17}
    table = fmb.table(fit, form="joint", point=point)
    expected = [fit.pvalue(point, method=each) for each in ("fmb", "chi2", "gaussian")]
    assert list(table.exact["pvalue"]) == expected and "Default preset" in table.caption
    assert "inside" in fmb.sentence(fit, form="joint", point=point)
    assert "outside" in fmb.sentence(fit, form="joint", point=point, level=1 - expected[0] - 0.01)


@pytest.mark.parametrize(
    "options",
    [{"overlays": [1]}, {"overlays": {"a": [1, 2]}}, {"point": {"beta1": 1}}, {"fit": 1}],
)
def test_a_wrong_option_is_refused(region, options):
    with pytest.raises(fmb.SettingsError):
        fmb.plot(region, **options)

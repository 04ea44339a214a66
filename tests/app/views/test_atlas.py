import re

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

import fmb_core as fmb
from fmb_app.server import jobs
from fmb_app.state.sources import Upload
from fmb_app.views.atlas.chart import heat_map
from fmb_app.views.atlas.colourings import COLOURINGS
from fmb_app.views.atlas.grid import Row, make_grid
from fmb_app.views.atlas.survey import survey
from fmb_core.models.catalogue import MODELS
from tests.app.harness import errors, open_page, run, settle, text

IBM = fmb.load_sample("IBM") / 1e6
CODE_NAMES = re.compile(r"beta\d|omega|\bnan\b|\binf\b|\bNone\b|\b[a-z]+_[a-z]+\b")


def atlas(stocks="IBM", files=(), **link):
    stocks = ",".join(f"upload:{each.mark}" for each in files) or stocks
    app = settle(open_page("atlas", {"uploads": list(files)}, atlas_stocks=stocks, **link))
    assert not errors(app)
    return app


def hovers(chart):
    texts = (each.replace("<br>", " ") for each in chart.traces[-1]["text"])
    return dict(re.fullmatch("<b>(.*)</b> (.*)", each).groups() for each in texts)


def marks(chart, name):
    found = [each for each in chart.traces if each["name"] == name]
    return {round(x) for each in found for x in each["x"]}


def colours(chart, row=0):
    return dict(zip(chart.traces[0]["x"], chart.traces[0]["z"][row], strict=True))


def upload(name, volume):
    return Upload(name, volume.rename("Volume").rename_axis("Date").to_csv().encode())


@pytest.fixture(scope="module")
def fits():
    return {year: fmb.fit(IBM.loc[str(year)]) for year in range(2000, 2013)}


def test_cells_marks_and_sentence_are_the_librarys(charts, fits):
    app = atlas(parameter="persistence", level=0.9)
    chart = charts[-1]
    numbers = chart.numbers().set_index("year")
    expected = {year: fit.interval("persistence", 0.9) for year, fit in fits.items()}
    for year, interval in expected.items():
        assert numbers.loc[year, "fmb_upper"] == pytest.approx(interval.upper, rel=1e-4)
    ranked = sorted(expected, key=lambda year: expected[year].estimate)
    assert f"highest for IBM, {ranked[-1]} ({expected[ranked[-1]].estimate:.2f})" in text(app)
    assert fits[ranked[0]].warnings
    assert re.search(
        rf"lowest for IBM, {ranked[0]} \(\S+ ⚠.*\n⚠. IBM, {ranked[0]}: .*β₂", text(app)
    )
    assert marks(chart, "Warning") == {year for year, fit in fits.items() if fit.warnings}
    assert marks(chart, "No result") == {2013}
    assert "needs at least 60" in hovers(chart)["IBM, 2013"]
    assert f"90% FMB interval is {expected[2008].lower:.3f}" in hovers(chart)["IBM, 2008"]
    clickable = [each[1] for each in chart.traces[-1]["customdata"] if each]
    assert clickable == [str(year) for year in fits]


def test_each_colouring_shows_its_own_number(charts, fits):
    ours, gaussian = (fits[2010].interval("beta1", method=each) for each in ("fmb", "gaussian"))
    change = fmb.difference(fits[2009], fits[2010], "beta1")
    expected = {
        "estimate": ours.estimate,
        "width": ours.width,
        "ratio": np.log2(ours.width / gaussian.width),
        "change": -np.log10(change.pvalue(0)) * np.sign(change.estimate),
    }
    for colour in COLOURINGS:
        app = atlas(colour=colour)
        assert colours(charts[-1])[2010] == pytest.approx(expected[colour], rel=0.01)
        assert not CODE_NAMES.findall(text(app) + " ".join(hovers(charts[-1]).values()))
    assert "Benjamini–Yekutieli" in text(app)
    assert "none stands, so the data cannot tell" in text(app)


def test_another_parameter_level_colouring_or_visitor_starts_no_work(charts, monkeypatch):
    atlas()
    monkeypatch.setattr(jobs.REGISTRY, "request", lambda *_: pytest.fail("the Atlas was refitted"))
    for link in (
        {"parameter": "half_life"},
        {"level": 0.8},
        {"colour": "change"},
        {"period": 2003},
    ):
        open_page("atlas", atlas_stocks="IBM", **link)
        assert charts[-1].numbers()["estimate"].count() == 13


def test_it_draws_what_has_arrived_and_judges_nothing_before_the_end(charts, monkeypatch):
    app, everything = atlas(colour="change"), jobs.arrived
    monkeypatch.setattr(
        jobs,
        "arrived",
        lambda tasks, start=True: everything(tasks[:1], False) if len(tasks) > 1 else {},
    )
    run(app)
    assert marks(charts[-1], "Not fitted yet") == set(range(2007, 2014))
    assert charts[-1].numbers()["change_discovered"].isna().all()
    assert "year-to-year" not in text(app)


def test_a_planted_change_stands_and_the_script_finds_the_same(charts, monkeypatch):
    days = pd.bdate_range("2001", "2006-12-31")
    values = np.random.default_rng(3).gamma(20, 1e5, len(days)) * np.where(days.year < 2004, 1, 1.3)
    file = upload("planted.csv", pd.Series(values.round(), days))
    app = atlas(files=[file], model="mean", colour="change")
    numbers = charts[-1].numbers().dropna(subset="change_pvalue")
    assert list(numbers.query("change_discovered == True")["year"]) == [2004]
    expected = multipletests(numbers["change_pvalue"], 0.05, "fdr_by")[0]
    np.testing.assert_array_equal(numbers["change_discovered"], expected)
    assert "1 stands. The strongest is planted.csv's rise in 2004" in text(app)
    monkeypatch.setattr(fmb, "read_volume", lambda _: fmb.read_file(file.content).volume)
    exec(app.code[0].value, names := {})
    assert names["stand"] == [("planted.csv", 2004)]
    lower = [each.lower for each in names["intervals"].values()]
    np.testing.assert_allclose(lower, charts[-1].numbers()["fmb_lower"], 1e-6)


@pytest.mark.parametrize("model", ["acd11", "logacd"])
def test_the_baseline_does_not_depend_on_a_stocks_size(model, charts):
    small = fmb.load_sample("IBM").loc["2008":"2009"]
    files = [upload("small.csv", small), upload("large.csv", 1000 * small)]
    atlas(files=files, model=model, parameter="omega")
    upper = charts[-1].numbers().pivot(index="year", columns="stock", values="fmb_upper")
    np.testing.assert_allclose(upper["small.csv"], upper["large.csv"], 1e-4)
    expected = fmb.fit((small / small.mean()).loc["2009"], MODELS[model]).interval("omega")
    assert upper.loc[2009, "small.csv"] == pytest.approx(expected.upper, rel=1e-3)


def test_a_half_life_without_an_upper_end_is_marked(charts):
    volume = fmb.load_sample("GOOG")
    fits = {year: fmb.fit(volume.loc[str(year)]) for year in range(2004, 2013)}
    atlas("GOOG", parameter="half_life", colour="width")
    unbounded = {year for year, fit in fits.items() if fit.interval("persistence").upper >= 1}
    assert unbounded
    assert marks(charts[-1], "Open end") == unbounded


def test_it_follows_the_calendar_and_says_that_it_is_never_tuned(charts):
    app = atlas("GOOG", calendar=1, history=1)
    volume = fmb.load_sample("GOOG")
    expected = fmb.fit((volume / fmb.calendar_factors(volume)).loc["2008"]).interval("beta1")
    found = charts[-1].numbers().set_index("year").loc[2008, "fmb_lower"]
    assert found == pytest.approx(expected.lower, rel=1e-4)
    assert "Calendar-adjusted" in text(app)
    assert "never tuned" in text(app)
    assert "where tuning is on" in text(app)


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        *((model, fmb.Settings(replicates=199)) for model in MODELS.values()),
        (fmb.ACD(), fmb.Settings(kind="slice", approximation="cubic")),
    ],
)
def test_every_model_fills_its_cells_for_every_parameter_and_colouring(model, settings):
    span = range(2009, 2011)
    years = survey(IBM.loc["2009":], span, model, settings, [0.9], IBM.mean(), changes=True)
    rows = [Row(stock="IBM", name="IBM", span=span, years=years)]
    for name in (*model.targets, *model.transformed_targets):
        grid = make_grid(rows, model, name, 0.9, complete=True)
        assert (len(grid.fitted), len(grid.changes)) == (2, 1)
        for each in COLOURINGS.values():
            colouring = each(model.describe(name), "It", 0.9, "days")
            said = [*colouring.headline(grid), *hovers(heat_map(grid, colouring)).values()]
            assert not CODE_NAMES.findall(" ".join(said))


def test_files_that_give_no_cells_say_why(charts, tmp_path, monkeypatch):
    (tmp_path / "broken.csv").write_text("nothing to see")
    IBM.loc["2008"].mul(1e6).round().rename("Volume").to_csv(tmp_path / "undated.csv", index=False)
    monkeypatch.setenv("FMB_DATA_DIR", str(tmp_path))
    app = atlas("GOOG,IBM,folder:broken,folder:undated")
    assert "undated (folder): It has no dates" in text(app)
    assert "broken (folder): " in text(app)
    assert "no dates" in hovers(charts[-1])["undated (folder), 2008"]
    assert "no data for this year" in hovers(charts[-1])["GOOG, 2001"]
    assert "No year could be fitted" in text(atlas("folder:undated"))

import re

import numpy as np
import pandas as pd
import pytest

import fmb_core as fmb
from fmb_app.server import jobs
from fmb_app.state.sources import Upload
from tests.app.harness import errors, open_page, run, run_script, settle, text

IBM = fmb.load_sample("IBM") / 1e6


def atlas(stocks="IBM", files=(), **link):
    stocks = ",".join(f"upload:{each.mark}" for each in files) or stocks
    app = settle(open_page("atlas", {"uploads": list(files)}, atlas_stocks=stocks, **link))
    assert not errors(app)
    return app


def hovers(chart):
    texts = (each.replace("<br>", " ") for each in chart.traces[-1]["text"])
    return dict(re.fullmatch("<b>(.*)</b> (.*)", each).groups() for each in texts)


def marks(chart, name, first=2000):
    return {first + round(x) for each in chart.traces if each["name"] == name for x in each["x"]}


def upload(name, volume):
    return Upload(name, volume.rename("Volume").rename_axis("Date").to_csv().encode())


def test_cells_marks_and_sentence_are_the_librarys(charts):
    app = atlas(parameter="persistence", level=0.9)
    fits = {year: fmb.fit(IBM.loc[str(year)]) for year in range(2000, 2013)}
    chart = charts[-1]
    numbers = chart.numbers().set_index("period")
    expected = {year: fit.interval("persistence", 0.9) for year, fit in fits.items()}
    for year, interval in expected.items():
        assert numbers.loc[str(year), "fmb_upper"] == pytest.approx(interval.upper, rel=1e-3)
    ranked = sorted(expected, key=lambda year: expected[year].estimate)
    assert f"highest for IBM, {ranked[-1]} ({expected[ranked[-1]].estimate:.2f})" in text(app)
    assert re.search(rf"lowest for IBM, {ranked[0]} \(\S+ ⚠.*\n⚠. IBM, {ranked[0]}: ", text(app))
    warned = {
        year for year, fit in fits.items() if any(w.parameters != ("omega",) for w in fit.warnings)
    }
    assert marks(chart, "Warning") == warned
    assert marks(chart, "No result") == {2013}
    assert "needs at least 60" in hovers(chart)["IBM, 2013"]
    assert f"90% FMB interval is {expected[2008].lower:.3f}" in hovers(chart)["IBM, 2008"]
    assert [bool(each) for each in chart.traces[-1]["customdata"]] == [True] * 13 + [False]
    atlas(parameter="beta1", level=0.9)
    assert marks(charts[-1], "Warning") < warned


def test_once_it_has_settled_another_parameter_level_or_colouring_starts_no_work(
    charts, monkeypatch
):
    atlas()
    monkeypatch.setattr(jobs.REGISTRY, "request", lambda *_: pytest.fail("the Atlas was refitted"))
    for link in ({"parameter": "half_life"}, {"level": 0.8, "colour": "width", "period": 2003}):
        open_page("atlas", atlas_stocks="IBM", **link)
        assert charts[-1].numbers()["estimate"].count() == 13


def test_it_draws_what_has_arrived_and_judges_nothing_before_the_end(charts, monkeypatch):
    app, everything = atlas("IBM,GOOG", colour="change"), jobs.arrived
    assert "The data cannot tell where β₁" in text(app)
    monkeypatch.setattr(
        jobs,
        "arrived",
        lambda tasks, start=True: everything(tasks[:1], False) if len(tasks) > 1 else {},
    )
    assert "stands" not in text(run(app)).partition("An arrow")[0]
    assert marks(charts[-1], "Not fitted yet") == set(range(2004, 2014))


def test_a_planted_change_stands_opens_on_compare_and_the_script_finds_it(charts, monkeypatch):
    days, generator = pd.bdate_range("2001", "2006-12-31"), np.random.default_rng(3)
    values = generator.gamma(20, 1e5, (2, len(days))) * np.where(days.year < 2004, 1, 1.3)
    files = [
        upload(f"{n}.csv", pd.Series(v.round(), days)) for n, v in zip("ab", values, strict=True)
    ]
    app = atlas(files=files, model="mean", colour="change", period=2004)
    numbers = charts[-1].numbers()
    assert list(numbers.query("discovered")["after"]) == ["2004"] * 3
    assert "Of 5 changes in the median, 1 stands; the strongest is the rise in 2004" in text(app)
    contents = {each.name: each.content for each in files}
    monkeypatch.setattr(fmb, "read_volume", lambda name: fmb.read_file(contents[name]).volume)
    names = run_script(app)
    np.testing.assert_allclose(names["table"]["pvalue"], numbers["pvalue"], 1e-6)
    np.testing.assert_allclose(names["figure"].data[0].z, charts[-1].traces[0]["z"], 1e-6)
    run(app.selectbox(key="atlas_stock").select("Median"))
    shown = text(run(app.button(key="atlas_open").click()))
    assert "from 2003 to 2004, across 2 stocks? Yes, it rose." in shown


def test_a_half_life_without_an_upper_end_is_marked(charts):
    volume = fmb.load_sample("GOOG")
    fits = {year: fmb.fit(volume.loc[str(year)]) for year in range(2004, 2013)}
    atlas("GOOG", parameter="half_life", colour="width")
    unbounded = {year for year, fit in fits.items() if fit.interval("persistence").upper >= 1}
    assert unbounded
    assert marks(charts[-1], "Open end", 2004) == unbounded


def test_it_follows_the_calendar_and_says_that_it_is_never_tuned(charts):
    app = atlas("GOOG", calendar=1, history=1)
    volume = fmb.load_sample("GOOG")
    expected = fmb.fit((volume / fmb.calendar_factors(volume)).loc["2008"]).interval("beta1")
    found = charts[-1].numbers().set_index("period").loc["2008", "fmb_lower"]
    assert found == pytest.approx(expected.lower, rel=1e-4)
    assert "Calendar-adjusted" in text(app)
    assert "Tuning is on, but the Atlas is never tuned" in text(app)


def test_a_fault_is_named_and_the_repair_reaches_the_survey(charts):
    clean = fmb.load_sample("IBM").loc["2007":"2009"]
    file = upload("lots.csv", clean * np.where(clean.index < "2008-07", 1, 100))
    app = atlas(files=[file])
    assert "100-fold rise on 2008-07-01" in text(app)
    assert "Repaired: lots." in text(settle(run(app.button(key="repair_series").click())))
    expected = fmb.fit(clean.loc["2008"]).interval("beta1").upper
    assert charts[-1].numbers()["fmb_upper"][1] == pytest.approx(expected, rel=1e-3)


def test_files_that_give_no_cells_say_why(tmp_path, monkeypatch):
    (tmp_path / "broken.csv").write_text("nothing to see")
    IBM.loc["2008"].mul(1e6).round().rename("Volume").to_csv(tmp_path / "undated.csv", index=False)
    monkeypatch.setenv("FMB_DATA_DIR", str(tmp_path))
    shown = text(atlas("GOOG,folder:broken,folder:undated"))
    assert "undated: It has no dates" in shown
    assert "Left out. broken: " in shown
    assert "It has no dates" in text(atlas("folder:undated"))

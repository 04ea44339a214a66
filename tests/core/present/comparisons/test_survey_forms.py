import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fmb_core as fmb
from fmb_core.models.catalogue import MODELS
from fmb_core.present import calls
from fmb_core.present.comparisons.atlas_colours import COLOURINGS

STOCKS = {name: fmb.load_sample(name) for name in ("IBM", "GOOG")}
CODE_NAMES = re.compile(r"beta\d|omega|\bnan\b|\binf\b|\bNone\b|\bNaT\b|\b[a-z]+_[a-z]+\b")


@pytest.fixture(scope="module")
def survey():
    return fmb.survey(STOCKS, periods=(2004, 2008, 2009, 2013))


def hovers(chart):
    texts = (each.replace("<br>", " ") for each in chart.traces[-1]["text"])
    return dict(re.fullmatch("<b>(.*)</b> (.*)", each).groups() for each in texts)


def marks(chart, name):
    (trace,) = (each for each in chart.traces if each["name"] == name)
    return {(round(x), round(y)) for x, y in zip(trace["x"], trace["y"], strict=True)}


def test_each_colouring_shows_its_own_number(survey):
    before, after = (fmb.fit(STOCKS["IBM"].loc[year]) for year in ("2008", "2009"))
    ours, gaussian = (after.interval("beta1", method=each) for each in ("fmb", "gaussian"))
    change = fmb.difference(before, after, "beta1")
    expected = {
        "estimate": ours.estimate,
        "width": ours.width,
        "ratio": np.log2(ours.width / gaussian.width),
        "change": -np.log10(change.pvalue(0)) * np.sign(change.estimate),
    }
    for form, value in expected.items():
        figure = fmb.plot(survey, "beta1", form=form)
        row = list(figure.layout.yaxis.ticktext).index("IBM")
        assert figure.data[0].z[row][2] == pytest.approx(value, rel=0.01, abs=0.003)
    assert figure.layout.yaxis.ticktext[0] == "<i>Median</i>"


def test_cells_say_which_days_they_used_and_why_they_are_empty(survey):
    chart = calls.chart(survey, "half_life")
    assert marks(chart, "Part of the period") == {(0, 1)}
    assert "only 94 days, 19 Aug 2004 to 31 Dec 2004" in hovers(chart)["GOOG, 2004"]
    assert marks(chart, "No result") == {(3, 0), (3, 1)}
    assert "needs at least 60" in hovers(chart)["IBM, 2013"]
    table = survey.table("half_life")
    unbounded = (table["fmb_upper"] == np.inf).sum()
    assert 0 < unbounded == len(marks(chart, "Open end"))
    assert [trace["mode"] for trace in chart.traces[1:]].count("lines") == 0


@pytest.mark.parametrize("parameter", ["beta1", "persistence"])
def test_the_headline_names_the_extremes_of_the_table(survey, parameter):
    table, sentence = survey.table(parameter), fmb.sentence(survey, parameter)
    for word, row in (
        ("highest", table["estimate"].idxmax()),
        ("lowest", table["estimate"].idxmin()),
    ):
        cell = table.loc[row]
        period = f"part of {cell.period}" if cell.is_partial else cell.period
        assert f"{word} for {cell.stock}, {period} ({cell.estimate:.2f}" in sentence


def test_a_planted_change_is_outlined_and_named_only_once_the_survey_is_complete():
    days, generator = pd.bdate_range("2001", "2006-12-31"), np.random.default_rng(3)
    values = generator.gamma(20, 1e5, (2, len(days))) * np.where(days.year < 2004, 1, 1.3)
    stocks, seen = pd.DataFrame(values.T, days, ["a", "b"]), []
    found = fmb.survey(stocks, fmb.Mean(), batch=6, watch=seen.append)
    assert re.search(
        "15 changes.* 3 stand out.* 1 in the median.*rise in 2004",
        fmb.sentence(found, form="change"),
    )
    outline = calls.chart(found, form="change").traces[-2]
    assert (np.nanmin(outline["x"]), np.nanmax(outline["x"])) == (2.5, 3.5)
    assert [
        row["After"] for row in fmb.table(found, form="change").rows if "Yes" in row.values()
    ] == ["2004"] * 3
    assert fmb.sentence(seen[0], form="change") == ""
    assert len(marks(calls.chart(seen[0], form="change"), "Not fitted yet")) == 6


def test_the_caption_and_the_notes_come_from_the_survey():
    volume = STOCKS["IBM"].loc["2007":"2009"]
    faulty = volume * np.where(volume.index < "2008-07", 1, 100)
    stocks = {"lots": faulty, "clean": volume, "undated": volume.to_numpy()}
    found = fmb.survey(stocks, settings=fmb.Settings(bandwidth=4), parameters="omega")
    caption = fmb.table(found, level=0.9).caption
    for fact in ("lots and clean", "2009", "90%", "Bandwidth = 4", "2008-07-01", "For lots"):
        assert fact in caption
    assert "undated: It has no dates" in fmb.sentence(found, form="left_out")
    assert "average" in fmb.sentence(found, form="small_print")


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        *((model, fmb.Settings(replicates=199)) for model in MODELS.values()),
        (fmb.ACD(), fmb.Settings(kind="slice", approximation="cubic")),
    ],
)
def test_every_model_fills_its_cells_and_is_read_in_plain_words(model, settings):
    found = fmb.survey({"IBM": STOCKS["IBM"]}, model, settings, periods=(2009, 2010), levels=0.95)
    for name in (found.parameters[0], found.parameters[-1]):
        for form in COLOURINGS:
            chart = calls.chart(found, name, form=form)
            # Two half-lives without an upper end have no ratio.
            if (name, form) != ("half_life", "ratio"):
                assert np.isfinite(chart.traces[0]["z"]).sum() == 2 - (form == "change")
            said = [fmb.sentence(found, name, form=form), *chart.traces[-1]["text"]]
            assert not CODE_NAMES.findall(" ".join(said))


def test_a_survey_without_a_fit_or_a_pair_says_why():
    found = fmb.survey(STOCKS, periods=2013)
    for form in COLOURINGS:
        assert fmb.plot(found, form=form).data
        assert fmb.sentence(found, form=form).startswith("No ")
    assert fmb.plot(fmb.survey(STOCKS, periods=1980)).data


def test_a_tall_map_leaves_its_numbers_to_the_hover(survey):
    def numbered(found):
        return bool(fmb.plot(found, "beta1").data[0].texttemplate)

    names = [f"stock {number}" for number in range(41)]
    volumes, summaries = (
        dict.fromkeys(names, each["IBM"]) for each in (survey.volumes, survey.summaries)
    )
    assert numbered(survey) and not numbered(replace(survey, volumes=volumes, summaries=summaries))

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fmb_core as fmb
from fmb_core.present.calls import chart

HISTORY = fmb.steps.in_millions(fmb.load_sample("IBM"))
YEAR = HISTORY.loc["2005"]


def test_the_overview_says_what_was_looked_for_and_gives_no_all_clear():
    text = fmb.sentence(YEAR)
    assert "steps in the level" in text and "false days" in text and "fault" not in text
    assert "unseen" in fmb.sentence(YEAR, form="limits")
    weekly = HISTORY.resample("W").sum().iloc[:100]
    assert "false days" not in fmb.sentence(weekly)
    assert "weekly" in fmb.sentence(weekly, form="spacing")
    assert fmb.sentence(YEAR, form="spacing") == ""


def test_a_step_is_named_and_drawn():
    stepped = YEAR * np.where(YEAR.index < "2005-08-15", 1, 2.6)
    assert fmb.sentence(stepped).endswith("found a step in the level.")
    (rule,) = fmb.plot(stepped).layout.shapes
    assert abs(pd.Timestamp(rule.x0) - pd.Timestamp("2005-08-15")).days <= 5


def test_no_line_crosses_a_gap_and_the_days_in_use_are_named():
    history = fmb.load_sample("MSFT").loc["2012":"2015"]
    fitted = history.loc[:"2013"]
    lines = [each for each in chart(history, fitted=fitted).traces if each["mode"] == "lines"]
    for line in lines:
        joined = np.isfinite(line["y"][1:] + line["y"][:-1])
        assert np.diff(line["x"])[joined].max() < np.timedelta64(12, "D")
    assert sum(np.isfinite(each["y"]).sum() for each in lines) == len(history)
    assert f"{len(fitted)} observations" in fmb.sentence(history, fitted=fitted)


def test_two_lines_are_named_by_the_step_between_them():
    adjusted = fmb.steps.adjust_for_calendar(HISTORY).loc["2005"]
    repaired = fmb.repair(YEAR, splits={"2005-06-01": 2})
    for after, names in (
        (adjusted, ["As traded", "Adjusted"]),
        (repaired, ["As read", "Repaired"]),
    ):
        figure = fmb.plot(after, before=YEAR)
        assert [each.name for each in figure.data[:2]] == names
        assert figure.layout.yaxis.title.text == "Volume (million shares)"


def test_the_tables_of_a_series_hold_its_numbers():
    summary = fmb.table(YEAR)
    assert summary.exact["median"].item() == YEAR.median() and "million shares" in summary.caption
    ends = fmb.table(YEAR, form="ends").exact
    assert ends.iloc[:, 1].tolist() == YEAR.iloc[[0, 1, 2, -1]].tolist()
    assert len(fmb.table(pd.Series([3.0, 4.0]), form="ends").rows) == 2


def test_the_calendars_caption_is_of_the_whole_history():
    effects = fmb.data.estimate_calendar_effects(HISTORY)
    table = fmb.table(effects)
    assert table.facts["stock"] == "IBM" and "2000" in table.caption and "2013" in table.caption
    assert f"{effects.table.factor['Early close']:.2f} times" in fmb.sentence(effects)


def test_each_check_of_the_residuals_names_its_model():
    fit = fmb.fit(YEAR, fmb.HAR())
    shown = [chart(fit, form=form) for form in ("residuals", "autocorrelation", "quantiles")]
    table = fmb.table(fit, form="residuals")
    for each in (*shown, table):
        assert "HAR-ACD" in each.title and "HAR-ACD" in each.caption and "har-acd" in each.stem
    (row,) = table.exact.itertuples()
    assert row.pvalue == pytest.approx(stats.chi2.sf(row.statistic, 10 - 3))
    assert ("no significant" in fmb.sentence(fit, form="residuals")) == (row.pvalue >= 0.05)

import math

import pandas as pd
import pytest

import fmb_core as fmb
from fmb_core.present.text import headlines, tables, words

INF = math.inf


def half_life(estimate, lower, upper, method="fmb"):
    status = "unbounded" if upper == INF else "found"
    names = ("half_life", method, "concentrated")
    return fmb.Interval(*names, 0.95, estimate, lower, upper, upper_status=status)


@pytest.mark.parametrize(
    ("model", "ends", "expected"),
    [
        (fmb.ACD(), (5, 3, 14), "A surprise halves in 5.0 days, between 3.0 and 14 at 95%."),
        (fmb.ACD(), (5, 3, INF), "the half-life is at least 3.0 days, with no upper end."),
        (fmb.ACD(), (INF, 20, INF), "At the estimate a surprise never fades"),
        (fmb.ACD(), (INF, INF, INF), "the half-life is infinite."),
        (fmb.ACD(), (0, 0, 0.4), "the half-life is between 0 and 0.40 days."),
        (fmb.ACD(), (0, 0, 0), "the half-life is zero."),
        (fmb.HAR(), (5, 3, 14), "The equivalent half-life is 5.0 days, between 3.0 and 14"),
    ],
)
def test_a_half_life_is_read_aloud_and_tabulated_whatever_its_ends(model, ends, expected):
    pair = half_life(*ends), half_life(*ends, "gaussian")
    sentence = headlines.half_life_sentence(model.describe("half_life"), *pair)
    assert expected in sentence
    shown = " ".join([sentence, *tables.interval_cells(*pair).values()]).lower()
    assert "nan" not in shown.split() and "inf" not in shown.split()


@pytest.mark.parametrize(
    ("frequency", "unit"), [("B", "days"), ("W", "weeks"), ("ME", "months"), ("h", "observations")]
)
def test_a_half_life_is_counted_in_the_series_own_steps(frequency, unit):
    assert words.time_unit(pd.date_range("2020", periods=70, freq=frequency)) == unit
    assert words.time_unit(pd.RangeIndex(70)) == "observations"


def test_warnings_name_the_parameters_at_fault():
    warnings = [
        fmb.FitWarning("inadmissible", "", "", ("beta2", "omega")),
        fmb.FitWarning("my_own", "Mind the gap.", ""),
    ]
    assert words.warning_clauses(warnings, fmb.ACD()) == [
        "the estimate is inadmissible for β₂ and ω",
        "Mind the gap",
    ]
    assert words.warning_labels(warnings, fmb.ACD()) == "inadmissible estimate (β₂ and ω), my own"

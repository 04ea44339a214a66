import numpy as np

import fmb_core as fmb
from fmb_core.present.drawing import bands
from fmb_core.present.text.extremes import WARNING_SIGN, Entry, extremes


def interval(lower, estimate, upper, **status):
    names = {"parameter": "beta1", "method": "fmb", "kind": "concentrated", "level": 0.95}
    return fmb.Interval(**names, lower=lower, estimate=estimate, upper=upper, **status)


def test_a_wild_interval_is_clipped_and_told_from_an_open_one():
    usual, wild = interval(0.3, 0.5, 0.7), interval(0.2, 0.6, 40.0)
    unending = interval(0.4, 0.5, 9.0, upper_status="limit")
    limits = bands.common_range([usual, wild, unending])
    assert limits[0] < 0.2 and 0.7 < limits[1] < 1
    kinds = [bands.end_kinds(each, limits) for each in (usual, wild, unending)]
    assert kinds == [["", ""], ["", "clipped"], ["", "open"]]
    assert bands.drawn_ends(usual, limits) == (0.3, 0.7)
    assert 0.7 < bands.drawn_ends(wild, limits)[1] < limits[1]
    assert bands.common_range([wild])[1] > 40


def test_a_logarithmic_range_takes_zero_and_infinity():
    endless = interval(0.0, np.inf, np.inf, upper_status="unbounded")
    limits = bands.common_range([interval(1.0, 3.0, 9.0), endless], log=True)
    assert 0 < limits[0] < 1 and 9 < limits[1] < 20
    assert bands.end_kinds(endless, limits, log=True) == ["clipped", "open"]


def test_an_extreme_with_a_warning_is_marked_and_the_next_is_named():
    entries = [
        Entry(name=name, value=value, text=str(value), warnings=warnings)
        for name, value, warnings in [
            ("A", 3, "it is odd"),
            ("B", 2, ""),
            ("C", 1, ""),
            ("D", 1, ""),
        ]
    ]
    assert extremes("It", entries) == (
        f"It is highest for A (3 {WARNING_SIGN}) and lowest for C and 1 other (1).",
        f"{WARNING_SIGN} A: it is odd. Among fits without a warning it is highest for B (2).",
    )
    assert extremes("It", entries[:1]).claim == f"It is 3 {WARNING_SIGN} for A."
    assert extremes("It", entries[1:]).caveat == ""

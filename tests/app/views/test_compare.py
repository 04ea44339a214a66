import pytest

import fmb_core as fmb
from tests.app.harness import errors, msft, open_page, text


def test_compare_opens_on_fifteen_results_and_survives_failures(charts):
    open_page("compare")
    numbers = charts[0].numbers()
    assert len(numbers) == numbers["fmb_lower"].count() == 15
    assert numbers["fmb_upper"][1] == pytest.approx(msft().interval("beta1").upper, rel=1e-9)
    app = open_page("compare", stocks="MSFT,IBM", periods="2008,2018,often", tickers="KO")
    assert charts[1].numbers()["fmb_lower"].count() == 3
    for reason in ("IBM, 2018: There is no data", "is not a period", "Downloads are switched off"):
        assert reason in text(app)


def test_the_difference_answers_or_declines():
    change = fmb.difference(msft("2005"), msft(), "beta1").interval()
    shown = text(open_page("compare", compare_tab="difference"))
    assert "Did β₁ of MSFT rise from 2005 to 2008? Yes, it rose." in shown
    assert f"{change.lower:.2f} to {change.upper:.2f}" in shown
    assert "cannot tell" in text(open_page("compare", compare_tab="difference", before=2018))
    overlapping = open_page("compare", compare_tab="difference", before="2007-06-01..2008-06-01")
    assert "not independent" in errors(overlapping)[0]


def test_the_papers_study_says_what_is_missing():
    shown = text(open_page("compare", compare_tab="paper"))
    assert "3 of the paper's 15 stock-years" in shown
    assert "Missing in whole or in part: BAC, JPM, KO, UL." in shown


def test_the_papers_study_is_whole_with_its_data(shared_data, monkeypatch):
    monkeypatch.setenv("FMB_DATA_DIR", str(shared_data / "stocks"))
    shown = text(open_page("compare", compare_tab="paper"))
    assert "15 of the paper's 15 stock-years" in shown
    assert "Missing" not in shown

import math
import subprocess
import sys

import pytest

import fmb_core as fmb
from fmb_app.export.script import script
from fmb_app.server import calls
from fmb_app.state.selection import Selection
from fmb_app.state.steps import CALENDAR

MSFT = Selection(stock="MSFT", period="2008")


def results(*shown):
    exec(script(shown), names := {})
    return names


def test_a_fit_is_written_once_for_all_that_is_made_of_it():
    slices = MSFT.traced(kind="profile")
    code = script([calls.table(MSFT.fit), calls.plot(slices, "beta1"), calls.table(MSFT.fit)])
    assert (code.count("fmb.fit("), code.count("fmb.table(")) == (1, 1)
    assert "\nfit = fmb.fit(series, model, settings)\n" in code


def test_namesakes_get_variables_of_their_own_and_many_fits_a_line_each():
    years = {year: MSFT.replace(stock="IBM", period=year).fit for year in ("2005", "2006")}
    names = results(calls.table(MSFT.fit), calls.plot(calls.collection("fits", years), "beta1"))
    assert len(names["history_msft"]) != len(names["history_ibm"])
    assert [each.index[0].year for each in names["fits"].values()] == [2005, 2006]
    assert not [name for name in names if name.startswith("fit_ibm")]


@pytest.mark.parametrize(
    "value",
    [
        "'''\"\"\");raise SystemExit('ran')#\n",
        {"a": (1,), "b\n": [None, True, -math.inf, (0.1, 2)]},
        (),
        {str(number): "long enough to be wrapped" for number in range(9)},
    ],
)
def test_a_plain_value_comes_back_as_it_was(value):
    held = calls.collection("held", [value]).named("held", subject=str(value))
    assert results(held)["result"] == [value]


def test_a_function_that_the_library_does_not_export_cannot_be_printed():
    assert "fmb.Design.replay(" in script([calls.of(fmb.Design.replay, MSFT.history)])
    with pytest.raises(TypeError, match="does not export floor"):
        script([calls.of(math.floor, 1.5)])


def test_run_as_a_file_it_prints_the_table_and_saves_a_captioned_figure(tmp_path):
    fit = MSFT.replace(stock="IBM").switched(CALENDAR, True).fit
    figure = calls.plot(fit, "beta1")
    code = script([figure, calls.table(fit)], {figure.identity: "mine"})
    (tmp_path / "page.py").write_text(code, "utf-8")
    run = f"import os, runpy, fmb_core; os.chdir({str(tmp_path)!r}); "
    run += "runpy.run_path('page.py', run_name='__main__')"
    printed = subprocess.check_output([sys.executable, "-X", "utf8", "-c", run], encoding="utf-8")
    assert "β₁ reaction to news" in printed
    saved = (tmp_path / "mine.html").read_text("utf-8").replace("\\u003cbr\\u003e", " ")
    for fact in ("IBM; 2008", "ACD(1,1) model; 95% level", "this period", "calendar-adjusted"):
        assert fact in saved

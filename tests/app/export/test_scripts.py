"""A page's script gives the figures that are on screen, the open tab's included."""

import re
import subprocess
import sys

import numpy as np
import pytest

from tests.app.harness import open_page, run_script

POINT = "11, 0.6, 0.27"


def points(traces, name):
    (trace, *_) = (each for each in traces if each["name"] == name)
    values = np.asarray(trace["y"], dtype=float)
    return [np.nanmin(values), np.nanmax(values)]


@pytest.mark.parametrize(
    ("page", "link", "names"),
    [
        ("curves", {"form": "density", "curves_tab": "volume"}, ["FMB", "Fitted mean"]),
        ("curves", {"side": "lower", "value": 0.5, "curves_tab": "centres"}, ["FMB"]),
        ("regions", {"overlays": "chi2,cubic", "straighten": 1}, ["Cubic"]),
        ("regions", {"versus": 2005, "point": POINT, "held": 1}, ["2005", "Mean at this point"]),
        ("regions", {"regions_tab": "profile"}, ["FMB 95%", "FMB profile 95%"]),
        ("regions", {"regions_tab": "pairs", "model": "acd10"}, ["FMB 95%", "FMB"]),
        ("regions", {"regions_tab": "solid", "level": 0.8}, ["FMB 80%", "Gaussian 80%"]),
    ],
)
def test_the_script_draws_what_the_page_shows(page, link, names, charts):
    app = open_page(page, **link)
    shown = {chart.title: chart for chart in charts}
    found = run_script(app)
    saved = re.findall(r"^    save\((\w+), '(.*?)', ", app.code[-1].value, re.M)
    assert len(saved) == len(shown)
    # The page's axis reaches further into a density's tails than the script's.
    ends = slice(1 if link.get("form") == "density" else 0, 2)
    for (figure, title), name in zip(saved, names, strict=True):
        drawn, expected = points(found[figure].data, name), points(shown[title].traces, name)
        assert drawn[ends] == pytest.approx(expected[ends], abs=0.02)


def test_run_as_a_file_it_prints_the_table_and_saves_a_captioned_figure(tmp_path):
    code = open_page(stock="IBM", calendar=1).code[-1].value
    (tmp_path / "page.py").write_text(code, "utf-8")
    run = f"import os, runpy, fmb_core; os.chdir({str(tmp_path)!r}); "
    run += "runpy.run_path('page.py', run_name='__main__')"
    printed = subprocess.check_output([sys.executable, "-X", "utf8", "-c", run], encoding="utf-8")
    assert "fmb_lower" in printed
    (saved,) = tmp_path.glob("*.html")
    for fact in ("IBM; 2008", "ACD(1,1) model; 95% level", "this period", "calendar-adjusted"):
        assert fact in saved.read_text("utf-8").replace("\\u003cbr\\u003e", " ")

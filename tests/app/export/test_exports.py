import csv
import io
import re
from html.parser import HTMLParser

import pytest

import fmb_core as fmb
from fmb_app.server.cache import RESULTS
from fmb_app.state import tuning
from fmb_app.state.files import Upload
from tests.app.harness import assert_script_matches, finish_jobs, open_page, run, run_script, text

HOSTILE = [
    "=cmd|' calc'!A1;@SUM(1).csv",
    "<img src=x onerror=alert(1)><b>%{y}.csv",
    "'''\"\"\");raise SystemExit('ran')#\n.csv",
    r"\input{x}$&_%#~^[a](b).csv",
]


def test_every_export_of_a_tuned_and_adjusted_upload_says_so(downloads, tmp_path, monkeypatch):
    monkeypatch.setattr(tuning, "SAMPLES", 100)
    content = fmb.load_sample("IBM").loc["2004":"2009"].to_csv().encode()
    (tmp_path / "mine.csv").write_bytes(content)
    state = {"uploads": [Upload("mine.csv", content)]}
    link = {"calendar": 1, "seed": 3, "parameter": "half_life", "curves_tab": "table"}
    app = open_page("curves", state, source="upload", **link)
    assert not any("tuned" in make() for name, make in downloads.items() if "html" not in name)
    run(app.toggle(key="history").set_value(True))
    finish_jobs()
    downloads.clear()
    assert "Tuned for the long run" in text(run(app)) and "About this period" not in text(app)
    assert {name.split(".")[-1] for name in downloads} == {"csv", "tex", "html", "py"}
    for name, make in downloads.items():
        adjusted = "adjust_for_calendar" if name.endswith(".py") else "calendar-adjusted"
        assert adjusted in make() and "FMB is tuned for the stock" in make() and "mine" in make()
    assert "folder from which you run this" in app.code[-1].value
    monkeypatch.chdir(tmp_path)
    assert assert_script_matches(app)["tuned_fit"].calibrated


def test_a_download_is_made_again_if_the_cache_has_dropped_its_result(downloads):
    open_page(stock="AAPL")
    before = {name: make() for name, make in downloads.items() if "html" not in name}
    RESULTS.clear()
    assert {name: downloads[name]() for name in before} == before


class Tags(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], ""
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("name", HOSTILE)
def test_a_hostile_name_stays_text_in_every_export(name, downloads, monkeypatch):
    content = fmb.load_sample("IBM").loc["2008"].to_csv().encode()
    app = open_page(
        "curves", {"uploads": [Upload(name, content)]}, source="upload", curves_tab="table"
    )
    made = {file.rpartition(".")[2]: make() for file, make in downloads.items()}
    assert all(re.fullmatch(r"[\w.-]+", file, re.ASCII) for file in downloads)

    opened, stock = [], name.removesuffix(".csv")
    monkeypatch.setattr(
        fmb, "read_volume", lambda path: opened.append(path) or fmb.read_file(content).volume
    )
    assert len(run_script(app)["series"]) == 253 and opened == [name]

    cells = [cell for row in csv.reader(io.StringIO(made["csv"])) for cell in row]
    assert stock in [*cells, *(cell.removeprefix("'") for cell in cells)]
    assert not [cell for cell in cells if cell.startswith(("=", "@", "+"))]
    assert r"\input" not in made["tex"].lower() and made["tex"].isascii()

    page = Tags(made["html"])
    assert not page.tags & {"img", "b", "a"}
    assert not page.sources
    assert stock in page.text and f"FMB Explorer {fmb.__version__}" in page.text

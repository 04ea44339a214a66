import csv
import io
import json
import re
from html.parser import HTMLParser

import numpy as np
import pytest

import fmb_core as fmb
from fmb_app.export import report
from fmb_app.export.formats import to_csv
from fmb_app.export.latex import to_latex
from fmb_app.state import tuning
from fmb_app.state.sources import Upload
from fmb_app.ui import display
from fmb_core.present.text.tables import Table
from tests.app.harness import open_page, run, run_script, settle, text

HOSTILE = [
    "=cmd|' calc'!A1;@SUM(1).csv",
    "<img src=x onerror=alert(1)><b>%{y}.csv",
    "'''\"\"\");raise SystemExit('ran')#\n.csv",
    r"\input{x}$&_%#~^[a](b).csv",
]


@pytest.fixture
def sheet(monkeypatch):
    items, original = [], display._record
    monkeypatch.setattr(display, "_record", lambda item: (items.append(item), original(item))[1])
    return items


@pytest.fixture
def downloads(monkeypatch):
    makers = {}
    monkeypatch.setattr(display, "_download", lambda _, make, name: makers.update({name: make}))
    return makers


def assert_reproduced(fit, sheet, level=0.95):
    table = [item for item in sheet if isinstance(item, Table)][-1]
    shown, summary = table.numbers.set_index("parameter"), fit.summary(level)
    # The page traces one curve first and the script all at once, so their searches end apart.
    expected = shown.loc[summary.index, summary.columns].astype(float)
    np.testing.assert_allclose(summary.astype(float), expected, 1e-6)
    for name in fit.model.transformed_targets:
        interval, ends = fit.interval(name, level), shown.loc[name, ["fmb_lower", "fmb_upper"]]
        np.testing.assert_allclose([interval.lower, interval.upper], ends.astype(float), 1e-5)


@pytest.mark.parametrize(
    "link",
    [
        {},
        {
            "preset": "paper",
            "stock": "AMZN",
            "period": "2010-03-01..2011-05-31",
            "level": 0.9,
            "seed": 7,
        },
        {
            "stock": "NASDAQ",
            "period": 2018,
            "drop_zeros": 1,
            "model": "acd21",
            "moment_bandwidths": "auto",
        },
        {"model": "ar2", "bandwidth": "auto", "kernel": "parzen", "prewhiten": 1},
        {"model": "logacd", "guard": 0, "sandwich": "information", "calendar": 1},
        {"model": "har", "period": "all", "parameter": "half_life", "replicates": 199},
    ],
)
def test_the_script_reproduces_the_table_on_screen(link, sheet):
    assert_reproduced(run_script(open_page(**link))["fit"], sheet, link.get("level", 0.95))


def test_every_export_of_a_tuned_and_adjusted_upload_says_so(
    sheet, downloads, tmp_path, monkeypatch
):
    monkeypatch.setattr(tuning, "SAMPLES", 200)
    content = fmb.load_sample("IBM").loc["2004":"2009"].to_csv().encode()
    (tmp_path / "mine.csv").write_bytes(content)
    state = {"uploads": [Upload("mine.csv", content)]}
    app = open_page("curves", state, source="upload", calendar=1, seed=3, parameter="half_life")
    assert not any("tuned" in make() for name, make in downloads.items() if "html" not in name)
    app = settle(run(app.toggle(key="history").set_value(True)))
    assert "Tuned for the long run" in text(app) and "About this period" not in text(app)
    assert {name.split(".")[-1] for name in downloads} == {"csv", "tex", "html", "py"}
    for export in (app.code[0].value, *(make() for make in downloads.values())):
        assert "Volume is calendar-adjusted" in export and "FMB is tuned for the stock" in export

    monkeypatch.chdir(tmp_path)
    names = run_script(app)
    assert names["fit"].calibrated and names["interval"].parameter == "half_life"
    assert_reproduced(names["fit"], sheet)


def test_the_scripts_of_the_other_pages_reproduce_their_charts(charts):
    app = open_page("regions", held=-1, pair="omega,beta2")
    drawn = charts[-1].numbers().query("series == 'FMB 95%'")
    np.testing.assert_array_equal(drawn[["x", "y"]], run_script(app)["outline"])
    app = open_page("compare", stocks="MSFT,IBM", periods="2005,2008", compare_tab="table")
    shown = charts[-1].numbers()["fmb_lower"]
    ends = [each.lower for each in run_script(app)["intervals"].values()]
    np.testing.assert_allclose(ends, shown, 1e-9)


@pytest.mark.parametrize(
    ("page", "link"),
    [
        *((page, {}) for page in ("curves", "regions")),
        ("atlas", {"atlas_stocks": "GOOG"}),
        *(
            ("compare", {"compare_tab": tab, "stock": "GOOG", "stocks": "MSFT,GOOG"})
            for tab in ("difference", "table", "years", "curves", "paper")
        ),
    ],
)
def test_every_figure_that_the_camera_saves_names_its_data_and_method(page, link):
    drawn = settle(open_page(page, **link)).get("plotly_chart")
    assert drawn
    for each in drawn:
        said = json.dumps(json.loads(each.proto.spec)["layout"]["meta"]).replace("<br>", " ")
        assert re.search(
            r"(MSFT|GOOG).*; .*(\d{4}|9 periods).* ACD\(1,1\) model; 95% level; Fast", said
        )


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
def test_a_hostile_name_stays_text_in_every_export(name, sheet, tmp_path, monkeypatch):
    content = fmb.load_sample("IBM").loc["2008"].to_csv().encode()
    state = {"uploads": [Upload(name, content)]}
    link = {"source": "upload", "stocks": "upload", "periods": 2008, "tickers": name}
    app = open_page("compare", state, compare_tab="table", **link)
    monkeypatch.chdir(tmp_path)
    opened = []
    monkeypatch.setattr(
        fmb, "read_volume", lambda path: opened.append(path) or fmb.read_file(content).volume
    )
    stock = name.removesuffix(".csv")
    assert list(run_script(app)["intervals"]) == [f"{stock}, 2008"]
    assert opened == [name]

    (table,) = (item for item in sheet if isinstance(item, Table))
    cells = [cell for row in csv.reader(io.StringIO(to_csv(table.exact))) for cell in row]
    assert stock in [cell.removeprefix("'") for cell in cells] or stock in cells
    assert not [cell for cell in cells if cell.startswith(("=", "@", "+"))]
    latex = to_latex(table)
    assert r"\input" not in latex.lower()
    assert latex.isascii()
    for layout, body in re.findall(r"tabular}{@{}(.*)@{}}\n((?:.*\n)*?).end{tabular}", latex):
        rows = [line for line in body.splitlines() if line != r"\hline"]
        columns = len(re.findall(r"l|p{", layout))
        assert {line.replace(r"\&", "").count("&") + 1 for line in rows} == {columns}
    assert rows

    page = Tags(report.to_html(name, sheet, {name: name}, app.code[0].value))
    assert not page.tags & {"img", "b", "a"}
    assert not page.sources
    assert name in page.text
    assert f"FMB Explorer {fmb.__version__}" in page.text

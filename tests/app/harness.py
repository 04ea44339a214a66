"""Runs pages under Streamlit's AppTest and reads what they show."""

import html
import re
from pathlib import Path

import plotly.graph_objects as go
from streamlit.testing.v1 import AppTest

import fmb_core as fmb
from fmb_app.server import jobs
from fmb_core.present.drawing.chart import Chart

APP = str(Path(__file__).resolve().parents[2] / "app.py")
FOLDS = ("data_and_model_open", "long_run_open", "more_settings_open", "exports")
UNFOLDED = dict.fromkeys(FOLDS, True)


def open_page(page="curves", state=None, **link):
    app = AppTest.from_file(APP, default_timeout=180)
    app.query_params.update({key: str(value) for key, value in link.items()})
    for key, value in (UNFOLDED | (state or {})).items():
        app.session_state[key] = value
    if page != "curves":
        app.switch_page(f"pages/{page}.py")
    return run(app)


def run(app_or_widget):
    app = app_or_widget.run()
    assert not app.exception, app.exception[0].stack_trace
    return app


def finish_jobs():
    for job in jobs.REGISTRY.pending():
        job.outcome.result(timeout=300)


def settle(app):
    """Wait for the background work that the page has started, and run it again."""
    finish_jobs()
    run(app)
    return settle(app) if jobs.REGISTRY.pending() else app


def plain(markdown):
    return re.sub(r"\\(.)", r"\1", markdown).replace("\u2060", "")


def text(app):
    """Return the page's sentences, notes, alerts and tables as the reader sees them."""
    kinds = (app.main.markdown, app.main.caption, app.main.warning, app.main.error, app.main.info)
    shown = [plain(element.value) for kind in kinds for element in kind]
    markup = re.compile(r"<(style|script)>.*?</\1>|<[^>]+>", re.DOTALL)
    tables = [html.unescape(markup.sub(" ", each.proto.body)) for each in app.get("html")]
    return "\n".join(shown + tables)


def errors(app):
    return [plain(error.value) for error in app.error]


def record_charts(monkeypatch):
    """Collect every chart that is shown, checking it against Plotly's schema."""
    shown, unchecked = [], Chart.figure

    def figure(chart, **options):
        go.Figure({"data": chart.traces, "layout": chart.layout})
        assert len(chart.numbers()), f"{chart.title} has no numbers to download"
        shown.append(chart)
        return unchecked(chart, **options)

    monkeypatch.setattr(Chart, "figure", figure)
    return shown


def msft(year="2008", **settings):
    return fmb.fit(fmb.load_sample("MSFT").loc[year] / 1e6, settings=fmb.Settings(**settings))


def run_script(app):
    """Run the page's exported script, which may use only exported names, and return its own."""
    code = app.code[-1].value
    assert re.findall(r"^\s*(?:import|from) \S+", code, re.M) == ["import fmb_core"]
    assert set(re.findall(r"\bfmb\.(\w+)", code)) <= {*fmb.__all__, "data"}
    assert not re.search(r"\.(engine|_\w+)\b", code)
    exec(code, names := {})
    return names

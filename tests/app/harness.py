"""Runs pages under Streamlit's AppTest and reads what they show."""

import base64
import html
import io
import json
import math
import re
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import plotly.graph_objects as go
from streamlit.testing.v1 import AppTest

import fmb_core as fmb
from fmb_app.server import jobs
from fmb_core.present.drawing.chart import Chart
from fmb_core.present.text.tables import to_html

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
    # Work that this run started may have ended already, and the page still show its progress.
    return settle(app) if jobs.REGISTRY.pending() or app.get("progress") else app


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
    names = {}
    with redirect_stdout(io.StringIO()) as printed:
        exec(code, names)
    return names | {"printed": printed.getvalue().replace("\xa0", " ")}


def numbered(names, stem):
    """Return a script's `figure`, `figure_2` and so on, in order."""
    return [value for name, value in names.items() if re.fullmatch(rf"{stem}(_\d+)?", name)]


def figures(app):
    """Return what the browser is sent for each chart, without the traces that no export has."""
    sent = [_decoded(json.loads(each.proto.spec)) for each in app.main.get("plotly_chart")]
    for figure in sent:
        figure["data"] = [each for each in figure["data"] if each.get("meta") != "screen only"]
    return sent


def assert_script_matches(app):
    """The script must give every figure, table and computed headline that the page has."""
    names = run_script(app)
    made = [_decoded(json.loads(each.to_json())) for each in numbered(names, "figure")]
    for shown in figures(app):
        title = shown["layout"]["meta"]["title"]
        twins = [each for each in made if _heading(each["layout"]["title"]) == _heading(title)]
        assert twins, f"the script has no figure {_heading(title)}"
        differences = [_differences(_drawn(shown), _drawn(each)) for each in twins]
        assert [] in differences, f"{title['text']}: {differences[0][:5]}"
    on_page = [each.proto.body for each in app.main.get("html") if "fmb-table" in each.proto.body]
    offered = [
        each for each in app.main.get("download_button") if each.proto.label == "Table (CSV)"
    ]
    tables = [to_html(each).strip() for each in numbered(names, "table")]
    assert len(tables) >= len(offered)
    assert set(tables) <= set(on_page)
    for headline in headlines(app):
        assert headline in names["printed"] or not re.search(r"\d", headline), headline
    for sentence in numbered(names, "sentence"):
        assert " ".join(sentence.split()) in text(app)
    return names


def headlines(app):
    leads = (each for each in _blocks(app.main) if "-sentence-" in each.proto.id)
    return [plain(re.sub(r"^:\w+-badge\[.*?\] ", "", each.markdown[0].value)) for each in leads]


def _blocks(block):
    for child in block.children.values():
        if hasattr(child, "children"):
            if hasattr(child.proto, "id"):
                yield child
            yield from _blocks(child)


def _heading(title):
    return title["text"], title["subtitle"]["text"]


def _drawn(figure):
    layout = figure["layout"]
    parts = ("xaxis", "yaxis", "scene", "shapes", "annotations")
    return [figure["data"], {name: layout[name] for name in layout if name.startswith(parts)}]


def _decoded(value):
    """Turn Plotly's packed arrays into lists, and drop what is empty, as its validation does."""
    if isinstance(value, dict) and "bdata" in value:
        array = np.frombuffer(base64.b64decode(value["bdata"]), value["dtype"])
        shape = [int(each) for each in value.get("shape", "-1").split(",")]
        return array.reshape(shape).tolist()
    if isinstance(value, dict):
        parts = {key: _decoded(each) for key, each in value.items()}
        return {key: each for key, each in parts.items() if each not in (None, [], {})}
    return [_decoded(each) for each in value] if isinstance(value, list) else value


def _differences(shown, made, path=""):
    if isinstance(shown, dict) and isinstance(made, dict):
        pairs = {key: (shown.get(key), made.get(key)) for key in shown.keys() | made.keys()}
    elif isinstance(shown, list) and isinstance(made, list) and len(shown) == len(made):
        pairs = dict(enumerate(zip(shown, made, strict=True)))
    else:
        return [] if _agree(shown, made) else [f"{path}: {shown!r:.60} != {made!r:.60}"]
    return [each for key, pair in pairs.items() for each in _differences(*pair, f"{path}/{key}")]


def _agree(shown, made):
    if all(each is None or isinstance(each, int | float) for each in (shown, made)):
        shown, made = (math.nan if each is None else each for each in (shown, made))
        # The page sends long lines in single precision.
        close = math.isclose(shown, made, rel_tol=1e-5, abs_tol=1e-9)
        return close or (math.isnan(shown) and math.isnan(made))
    return shown == made

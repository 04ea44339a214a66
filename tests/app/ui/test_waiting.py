import ast

from streamlit.testing.v1 import AppTest

from fmb_app.server import costs, jobs
from fmb_app.state import tuning
from tests.app.harness import errors, open_page, run, settle, text


def test_a_view_past_the_limit_is_refused_with_what_to_lower_and_a_script():
    app = open_page(stock="NVDA", period="all", model="acd22", kind="profile")
    (refusal,) = errors(app)
    assert "limit is 60 seconds" in refusal and "a concentrated interval" in refusal
    assert "fit.summary(kind='profile')" in app.code[0].value and ast.parse(app.code[0].value)
    assert not jobs.REGISTRY.pending() and app.selectbox("level")


def test_the_page_says_that_it_is_untuned_until_it_is_tuned(monkeypatch):
    monkeypatch.setattr(tuning, "SAMPLES", 99)
    app = open_page(stock="IBM", history=1, parameter="half_life")
    assert "this is the untuned result" in app.get("progress")[0].proto.text
    before, shifted = app.main.markdown[0].value, "centres above the estimate"
    assert shifted not in text(app)
    assert not settle(app).get("progress") and app.main.markdown[0].value != before
    assert shifted in text(app), "one year's persistence is biased downward"


def test_tuning_that_is_refused_says_why_beside_the_untuned_result(monkeypatch, tmp_path):
    values = "\n".join(str(10 + day % 7 + day % 11) for day in range(300))
    (tmp_path / "short.csv").write_text(f"Volume\n{values}")
    monkeypatch.setenv("FMB_DATA_DIR", str(tmp_path))
    shown = text(settle(open_page(stock="folder:short", history=1)))
    assert "this is the untuned result" in shown and "1,000" in shown and "At 95%" in shown
    monkeypatch.setattr(costs, "LONGEST_BACKGROUND", 1)
    app = open_page(stock="AAPL", history=1)
    assert "untuned result" in errors(app)[0] and "fmb.calibrate(" in app.code[0].value


def gathering(gate):
    from functools import partial

    import streamlit as st

    from fmb_app.server import jobs
    from fmb_app.ui import waiting
    from tests.app.server.workload import hold

    tasks = [jobs.Task(key=(gate, n), call=partial(hold, gate), seconds=0.2) for n in range(3)]
    with waiting.visit():
        st.text(len(waiting.gather(tasks)))


def test_many_jobs_can_be_stopped_and_taken_up_again(tmp_path):
    app = run(AppTest.from_function(gathering, args=(str(tmp_path / "go"),), default_timeout=120))
    assert (app.text[0].value, len(jobs.REGISTRY.pending())) == ("0", 3)
    run(app.button[0].click())
    assert "Stopped with 0% done" in text(app) and not jobs.REGISTRY.pending()
    (tmp_path / "go").touch()
    settle(run(app.button[0].click()))
    assert app.text[0].value == "3" and not app.button

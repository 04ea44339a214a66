import ast
import json
import os
from functools import partial

import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

import fmb_core as fmb
from fmb_app.server import costs, jobs
from fmb_app.state import tuning
from fmb_app.state.selection import Selection
from fmb_app.ui import waiting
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
    assert "this is about the period" in app.get("progress")[0].proto.text
    assert "Tuned for the long run" not in text(app)
    assert not settle(app).get("progress") and "Tuned for the long run" in text(app)


def test_tuning_that_is_refused_says_why_beside_the_untuned_result(monkeypatch, tmp_path):
    values = "\n".join(str(10 + day % 7 + day % 11) for day in range(300))
    (tmp_path / "short.csv").write_text(f"Volume\n{values}")
    monkeypatch.setenv("FMB_DATA_DIR", str(tmp_path))
    shown = text(settle(open_page(stock="folder:short", history=1)))
    assert "cannot be tuned" in shown and "1,000" in shown and "At 95%" in shown
    monkeypatch.setattr(costs, "LONGEST_BACKGROUND", 1)
    app = open_page(stock="AAPL", history=1)
    assert "about the period" in errors(app)[0] and "fmb.calibrate(" in app.code[0].value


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


def reading(folder, failing):
    import time
    from functools import partial

    import streamlit as st

    from fmb_app.server import jobs
    from fmb_app.server.cache import RESULTS
    from fmb_app.ui import problems, waiting

    st.session_state["runs"] = st.session_state.get("runs", 0) + 1
    assert st.session_state["runs"] < 10, "the page loops"
    calls = [partial(time.sleep, 0.05)] * 3 + [failing] * bool(failing)
    with waiting.visit(), problems.shown():
        for number, call in enumerate(calls):
            RESULTS.clear()
            jobs.result(jobs.Task(key=(folder, number), call=call, seconds=0.2))
        st.text("done")


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.setattr(jobs, "TICK", 0.001)
    return lambda failing=None: AppTest.from_function(
        reading, args=(str(tmp_path), failing), default_timeout=120
    ).run()


def test_a_page_that_reads_costly_results_ends_although_the_cache_keeps_none(read):
    app = read()
    assert not app.exception and app.text[0].value == "done" and not app.button
    assert app.session_state["runs"] > 1 and waiting.OUTCOMES not in app.session_state


def test_a_dead_worker_is_an_error_on_the_page_and_a_line_in_the_log(read, caplog):
    assert "ended unexpectedly" in errors(read(partial(os._exit, 1)))[0]
    assert "is tried again" in caplog.text


def test_a_bug_is_logged_with_the_workers_traceback_and_without_its_message(read, caplog):
    st.set_option("client.showErrorDetails", "none")
    app = read(partial(json.loads, b"\xff\xfe\xfd"))
    st.set_option("client.showErrorDetails", "full")
    assert app.exception
    assert "UnicodeDecodeError" in caplog.text and "in loads" in caplog.text
    assert "can't decode" not in caplog.text


def test_reading_a_costly_fit_draws_nothing(monkeypatch):
    settings = fmb.Settings(replicates=99_999, draws="all", seed=5)
    selection = Selection(stock="IBM", period="all", model_name="acd11", settings=settings)
    monkeypatch.setattr(jobs, "TICK", 0.001)
    token = jobs.page_run.set(jobs.PageRun({}, None))
    with pytest.raises(jobs.NotReady) as pending:
        _ = selection.fit
    jobs.page_run.reset(token)
    jobs.REGISTRY.pending()[0].stop()
    assert pending.value.task.key == selection.fitting().key

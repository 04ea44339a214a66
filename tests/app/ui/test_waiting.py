import ast
import json
import os

import streamlit as st
from streamlit.testing.v1 import AppTest

import fmb_core as fmb
from fmb_app.server import calls, costs, jobs
from fmb_app.server.cache import RESULTS
from fmb_app.state import tuning
from tests.app.harness import errors, open_page, run, settle, text
from tests.app.server.workload import until


def test_a_view_past_the_limit_is_refused_with_what_to_lower_and_a_script():
    app = open_page(stock="NVDA", period="all", model="acd22", kind="profile")
    (refusal,) = errors(app)
    assert "limit is 60 seconds" in refusal and "a concentrated interval" in refusal
    assert "kind='profile'" in app.code[0].value and ast.parse(app.code[0].value)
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


def growing(gate):
    import streamlit as st

    from fmb_app.server import calls, costs
    from fmb_app.ui import visit, waiting
    from tests.app.server.workload import in_two_parts

    with visit.visit():
        so_far = waiting.growing(
            calls.of(in_two_parts, gate).costing(costs.Cost(1, coordinates=True))
        )
        st.text(so_far.call and waiting.result(so_far.call))


def test_work_that_grows_is_shown_so_far_and_can_be_stopped_and_started_again(tmp_path):
    app = run(AppTest.from_function(growing, args=(str(tmp_path / "go"),), default_timeout=120))
    until(lambda: run(app).text[0].value == "part")
    run(app.button[0].click())
    assert "Stopped" in text(app) and app.text[0].value == "part" and not jobs.REGISTRY.pending()
    (tmp_path / "go").touch()
    settle(run(app.button[0].click()))
    assert app.text[0].value == "whole" and not app.button


def reading(wanted):
    import streamlit as st

    from fmb_app.ui import problems, visit, waiting

    with visit.visit(), problems.shown():
        found = waiting.gather(wanted)
        st.text([type(each).__name__ for each in found.values()])
        waiting.result(wanted[0])


def read(*wanted):
    slow = {number: each.costing(costs.Cost(0.4)) for number, each in enumerate(wanted)}
    return AppTest.from_function(reading, args=(slow,), default_timeout=120).run()


def test_many_results_arrive_although_the_cache_keeps_none_and_one_fails(monkeypatch):
    monkeypatch.setattr(RESULTS, "budget", 0)
    app = read(*(calls.of(fmb.load_sample, name) for name in ("IBM", "?", "AAPL")))
    assert not app.exception and not errors(app) and not app.button
    assert app.text[0].value == "['Series', 'DataError', 'Series']"


def test_a_dead_worker_is_an_error_on_the_page_and_a_line_in_the_log(caplog):
    assert "ended unexpectedly" in errors(read(calls.of(os._exit, 1)))[0]
    assert "is tried again" in caplog.text


def test_a_bug_is_logged_with_the_workers_traceback_and_without_its_message(caplog):
    st.set_option("client.showErrorDetails", "none")
    app = read(calls.of(json.loads, "private"))
    st.set_option("client.showErrorDetails", "full")
    assert app.exception
    assert "JSONDecodeError" in caplog.text and "in loads" in caplog.text
    assert "Expecting value: line" not in caplog.text

from streamlit.runtime import Runtime
from streamlit.runtime.app_session import AppSession, AppSessionState

from fmb_app.state import delivery


class Session:
    _state = AppSessionState.APP_IS_RUNNING


def test_messages_are_held_only_while_a_run_is_young(monkeypatch):
    wakes, quick, slow = [], Session(), Session()
    flush = delivery.held(lambda session: ["page"], wakes.append)
    monkeypatch.setattr(delivery, "LONGEST_HOLD", 1000)
    assert flush(quick) == flush(quick) == [] and len(wakes) == 1 and wakes[0] > 1000
    quick._state = AppSessionState.APP_NOT_RUNNING
    assert flush(quick) == ["page"]
    monkeypatch.setattr(delivery, "LONGEST_HOLD", -1)
    assert flush(slow) == ["page"]


def test_streamlit_still_has_what_this_relies_on():
    assert hasattr(Runtime, "_enqueued_some_message") and hasattr(AppSession, "flush_browser_queue")
    assert "_state" in AppSession.__init__.__code__.co_names

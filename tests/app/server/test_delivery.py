from types import SimpleNamespace

from streamlit.runtime.app_session import AppSession
from streamlit.runtime.scriptrunner import ScriptRunnerEvent as Event

from fmb_app.server import delivery


class Session:
    def __init__(self):
        self.handled, self.timers = [], []
        self._event_loop = SimpleNamespace(call_later=lambda _, work: self.timers.append(work))

    def _call_soon_on_event_loop(self, work):
        work()

    def _handle_scriptrunner_event_on_event_loop(self, sender, event, forward_msg=None):
        self.handled.append(forward_msg or event)

    def run(self, *elements):
        delivery.hold(self, None, Event.SCRIPT_STARTED)
        for element in elements:
            delivery.hold(self, None, Event.ENQUEUE_FORWARD_MSG, forward_msg=element)


def test_a_quick_run_arrives_whole_and_its_timer_does_not_split_the_next():
    session, other = Session(), Session()
    session.run("title", "chart")
    other.run("theirs")
    assert not session.handled and len(session.timers) == 1
    delivery.hold(session, None, Event.SCRIPT_STOPPED_WITH_SUCCESS)
    whole = [Event.SCRIPT_STARTED, "title", "chart", Event.SCRIPT_STOPPED_WITH_SUCCESS]
    assert session.handled == whole and not other.handled
    session.run("next")
    session.timers[0]()
    assert session.handled == whole


def test_a_slow_run_arrives_in_pieces():
    session = Session()
    session.run("title")
    session.timers[0]()
    delivery.hold(session, None, Event.ENQUEUE_FORWARD_MSG, forward_msg="progress")
    assert session.handled == [Event.SCRIPT_STARTED, "title"]
    session.timers[1]()
    assert session.handled[2:] == ["progress"]


def test_streamlit_still_has_what_this_relies_on():
    assert all(hasattr(AppSession, name) for name in delivery.NEEDED)
    assert "_event_loop" in AppSession.__init__.__code__.co_names

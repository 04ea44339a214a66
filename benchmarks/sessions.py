"""Visitors without a browser, who speak Streamlit's own protocol, and what they cost."""

import math
import re
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

LONGEST_SILENCE = 600


@dataclass(frozen=True, kw_only=True)
class Answer:
    """A page's text and error, and the seconds until its first chart and its end had been sent."""

    text: str
    error: str
    chart: float
    page: float


class Session:
    """One open tab. Like a browser, it reruns the fragments that ask for that."""

    def __init__(self, address: str) -> None:
        stream = address.replace("http", "ws") + "/_stcore/stream"
        self._opening = connect(
            stream, proxy=None, max_size=None, open_timeout=LONGEST_SILENCE, ping_interval=None
        )
        self._request = BackMsg()
        self._elements: dict[tuple[int, ...], Any] = {}
        # Each fragment's interval, and when it is next due.
        self._timers: dict[str, tuple[float, float]] = {}
        self._charted: float | None = None

    def __enter__(self) -> "Session":
        self._socket = self._opening.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the tab."""
        self._socket.close()

    def view(self, link: str, deadline: float = math.inf) -> Answer:
        """Open a link such as "atlas?colour=width", and wait until no progress bar is left."""
        began = time.monotonic()
        page, _, query = link.partition("?")
        self._request = BackMsg()
        self._request.rerun_script.page_name = page
        self._request.rerun_script.query_string = query
        self._charted = None
        self._run(self._request)
        while self._shown("progress") and self._timers and time.monotonic() < deadline:
            self._rerun_next_fragment()
        ended = time.monotonic()
        text = "".join(each.body for each in self._shown("markdown"))
        errors = [each.body for each in self._shown("alert") if each.format == each.ERROR]
        errors += [each.type or "An exception" for each in self._shown("exception")]
        return Answer(
            text=re.sub(r"\\(.)", r"\1", text),
            error=" ".join(errors),
            chart=(self._charted or ended) - began,
            page=ended - began,
        )

    def pause(self, seconds: float) -> None:
        """Leave the tab open."""
        until = time.monotonic() + seconds
        while self._timers and min(due for _, due in self._timers.values()) < until:
            self._rerun_next_fragment()
        time.sleep(max(0.0, until - time.monotonic()))

    def _shown(self, kind: str) -> list[Any]:
        return [getattr(each, kind) for each in self._elements.values() if each.HasField(kind)]

    def _rerun_next_fragment(self) -> None:
        fragment = min(self._timers, key=lambda each: self._timers[each][1])
        interval, due = self._timers[fragment]
        time.sleep(max(0.0, due - time.monotonic()))
        self._timers[fragment] = interval, time.monotonic() + interval
        request = BackMsg()
        request.CopyFrom(self._request)
        request.rerun_script.fragment_id = fragment
        request.rerun_script.is_auto_rerun = True
        self._run(request)

    def _run(self, request: BackMsg) -> None:
        self._socket.send(request.SerializeToString())
        while True:
            message = ForwardMsg.FromString(self._socket.recv(LONGEST_SILENCE, decode=False))
            self._take(message)
            if message.HasField("script_finished") and (
                message.script_finished != message.FINISHED_EARLY_FOR_RERUN
            ):
                return

    def _take(self, message: ForwardMsg) -> None:
        if message.HasField("new_session") and not message.metadata.run.fragment_ids:
            self._elements.clear()
            self._timers.clear()
        elif message.HasField("navigation"):
            self._request.rerun_script.page_script_hash = message.navigation.page_script_hash
        elif message.HasField("page_info_changed"):
            self._request.rerun_script.query_string = message.page_info_changed.query_string
        elif message.HasField("auto_rerun"):
            interval = message.auto_rerun.interval
            self._timers[message.auto_rerun.fragment_id] = interval, time.monotonic() + interval
        elif message.HasField("stop_auto_rerun"):
            for fragment in message.stop_auto_rerun.fragment_ids:
                self._timers.pop(fragment, None)
        elif message.HasField("delta"):
            path = tuple(message.metadata.delta_path)
            for inside in [each for each in self._elements if each[: len(path)] == path]:
                del self._elements[inside]
            element = self._elements[path] = message.delta.new_element
            if element.HasField("plotly_chart"):
                self._charted = self._charted or time.monotonic()


def cpu_seconds(server: int) -> float:
    """Return the CPU time of a server and its workers so far."""
    total = 0.0
    for process in _family(server):
        with suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:4])
    return total


def megabytes(server: int) -> int:
    """Return the resident memory of a server and its workers."""
    total = 0
    for process in _family(server):
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total // 2**20


def _family(server: int) -> list[psutil.Process]:
    process = psutil.Process(server)
    return [process, *process.children(recursive=True)]

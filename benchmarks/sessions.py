"""Visitors without a browser, who speak Streamlit's own protocol, and what they cost."""

import re
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

LONGEST_SILENCE = 180


@dataclass(frozen=True, kw_only=True)
class Answer:
    """A page's text, and the seconds until its end had been sent."""

    text: str
    failed: bool
    page: float


class Session:
    """One open tab."""

    def __init__(self, address: str) -> None:
        stream = address.replace("http", "ws") + "/_stcore/stream"
        self._opening = connect(
            stream, proxy=None, max_size=None, open_timeout=60, ping_interval=None
        )

    def __enter__(self) -> "Session":
        self._socket = self._opening.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the tab."""
        self._socket.close()

    def view(self, query: str) -> Answer:
        """Open a link on Curves, and wait for the whole page."""
        request, message, began = BackMsg(), ForwardMsg(), time.monotonic()
        request.rerun_script.query_string = query
        self._socket.send(request.SerializeToString())
        text, failed, charted = "", False, False
        # A run that has waited for a worker ends early, and the next one draws the page.
        while not message.HasField("script_finished") or (
            message.script_finished == message.FINISHED_EARLY_FOR_RERUN
        ):
            message.ParseFromString(self._socket.recv(LONGEST_SILENCE, decode=False))
            element = message.delta.new_element
            text += element.markdown.body
            failed |= element.HasField("exception") or element.alert.format == element.alert.ERROR
            charted |= element.HasField("plotly_chart")
        page = time.monotonic() - began
        text = re.sub(r"\\(.)", r"\1", text)
        return Answer(text=text, failed=failed or not charted, page=page)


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

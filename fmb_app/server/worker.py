"""A worker process: it answers pickled calls from its parent until the pipe closes."""

import _thread
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from queue import SimpleQueue
from typing import IO

SECONDS_BETWEEN_REPORTS = 0.1


class _Interrupted(BaseException):
    """The parent no longer wants the call under way."""


class Worker:
    """Reads (number, pickled call), or (number, None) to interrupt that call.

    It writes back ("progress", (done, total)) any number of times, and then ("result", bytes),
    ("error", bytes) or ("interrupted", None).
    """

    def __init__(self, requests: IO[bytes], replies: IO[bytes]) -> None:
        self._requests, self._replies = requests, replies
        self._calls: SimpleQueue[tuple[int, bytes]] = SimpleQueue()
        self._interruptible: int | None = None
        self._unwanted = -1
        self._reported = 0.0

    def serve(self) -> None:
        """Answer calls until the parent goes."""
        signal.signal(signal.SIGINT, self._check)
        threading.Thread(target=self._listen, daemon=True).start()
        while True:
            self._send(*self._answer(*self._calls.get()))

    def _answer(self, number: int, request: bytes) -> tuple[str, bytes | None]:
        try:
            try:
                # Loading may import modules, and an interrupted import leaves half of one.
                call, reports = pickle.loads(request)
                self._interruptible, self._reported = number, 0.0
                self._check()
                return "result", pickle.dumps(call(progress=self._report) if reports else call())
            finally:
                self._interruptible = None
        except _Interrupted:
            return "interrupted", None
        except Exception as error:
            # Pickling drops the traceback, so it travels as text.
            frames = "".join(traceback.format_tb(error.__traceback__))
            return "error", pickle.dumps((error, f"In a worker:\n{frames}"))

    def _listen(self) -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                number, request = pickle.load(self._requests)
                if request is None:
                    self._unwanted = number
                    _thread.interrupt_main()
                else:
                    self._calls.put((number, request))
        # The server has gone, however it ended.
        os._exit(0)

    def _check(self, *_: object) -> None:
        # Ctrl-C arrives here too, and does nothing: the server's exit closes the pipe.
        if self._interruptible == self._unwanted:
            self._interruptible = None
            raise _Interrupted

    def _report(self, done: int, total: int) -> None:
        if time.monotonic() - self._reported > SECONDS_BETWEEN_REPORTS:
            self._reported = time.monotonic()
            number, self._interruptible = self._interruptible, None
            self._send("progress", (done, total))
            self._interruptible = number
            self._check()

    def _send(self, kind: str, content: object) -> None:
        try:
            pickle.dump((kind, content), self._replies)
            self._replies.flush()
        except OSError:
            os._exit(0)


def main() -> None:
    """Serve on the standard streams."""
    # Anything that a library prints must stay out of the replies.
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    # On Windows, loading a DLL hangs while another thread reads from standard input.
    requests = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    Worker(requests, replies).serve()


if __name__ == "__main__":
    main()

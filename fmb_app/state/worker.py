"""A worker process: it answers pickled calls from its parent until the pipe closes."""

import os
import pickle
import signal
import sys
from contextlib import suppress

NICENESS = 5


def serve() -> None:
    """Read (function, args, kwargs) from standard input, and write back (result, error)."""
    # Ctrl-C reaches the whole process group; the server's exit then closes the pipe.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(NICENESS)
    # Anything that a library prints must stay out of the replies.
    replies = os.dup(sys.stdout.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    with suppress(EOFError, OSError), os.fdopen(replies, "wb") as pipe:
        while True:
            function, args, kwargs = pickle.load(sys.stdin.buffer)
            try:
                reply: tuple[object, object] = (function(*args, **kwargs), None)
            except Exception as error:
                reply = (None, error)
            pickle.dump(reply, pipe)
            pipe.flush()


if __name__ == "__main__":
    serve()

"""Fits what a visitor is likely to ask for next, while the server has nothing else to do."""

from collections.abc import Iterable
from contextlib import suppress

import fmb_core as fmb
from fmb_app.server import jobs
from fmb_app.server.cache import MISSING, RESULTS
from fmb_app.server.pool import LONG, Priority
from fmb_app.server.run_queue import RUN_QUEUE
from fmb_app.state import downloads
from fmb_app.state.selection import Selection

ENABLED = True


def when_idle(selections: Iterable[Selection]) -> None:
    """Have these fitted by an idle worker, with their curves, unless they are costly."""
    if not ENABLED or RUN_QUEUE.waiting:
        return
    for selection in selections:
        # A guess must not cause a download, and its errors are for the page that asks for it.
        kind, _, ticker = selection.stock.partition(":")
        if kind == "yahoo" and not downloads.is_asked(ticker):
            continue
        with suppress(fmb.FMBError):
            task = selection.fitting(with_curves=True)
            if task.seconds <= LONG and RESULTS.peek(task.key) is MISSING:
                jobs.REGISTRY.request(task, Priority.IDLE)

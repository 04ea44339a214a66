"""Keeps the server's memory level between the runs of its pages."""

import gc
import time

from fmb_app.server import uploads

# Streamlit's own collection after every run is switched off: it cost more than the run.
SECONDS_BETWEEN_COLLECTIONS = 30.0

_collected = time.monotonic()


def tidy() -> None:
    """Collect garbage now and then, and drop the results of uploads that have gone."""
    global _collected
    if time.monotonic() - _collected > SECONDS_BETWEEN_COLLECTIONS:
        _collected = time.monotonic()
        gc.collect()
    uploads.release()

"""The server's log, on standard error. It holds no file name, ticker, link or value."""

import logging
import traceback

LOG = logging.getLogger("fmb_app")


def start() -> None:
    """Print both packages' records, unless the host has set up logging of its own."""
    for logger in (LOG, logging.getLogger("fmb_core")):
        if not logger.hasHandlers():
            handler = logging.StreamHandler()
            handler.setFormatter(logging.Formatter("%(asctime)s %(name)s: %(message)s"))
            logger.addHandler(handler)
            logger.setLevel(logging.INFO)


def unexpected(error: BaseException) -> None:
    """Log an error's type and traceback. Its message is left out, as it may quote the data."""
    frames = "".join(traceback.format_tb(error.__traceback__))
    in_worker = (note for note in getattr(error, "__notes__", ()) if note.startswith("In a worker"))
    LOG.error("Unexpected %s:\n%s%s", type(error).__name__, frames, "".join(in_worker))

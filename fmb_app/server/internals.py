"""Every use of a name that Streamlit keeps private, and may change in any release.

Each use falls back on what plain Streamlit does, and logs once that it did. Streamlit is imported
on first use, so that links can be read and calls run without it.
"""

import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from fmb_app.server import network
from fmb_app.server.log import LOG

_logged: set[str] = set()
_logging = threading.Lock()


def current_visitor() -> str:
    """Return the identifier of the visitor whose page is running; outside a page, ""."""
    with _falling_back("A closed tab's computations run to their end."):
        context = _context()
        return context.session_id if context else ""
    return _streamlit().session_state.setdefault("visitor", f"unknown-{uuid.uuid4()}")


def is_connected(visitor: str) -> bool:
    """Tell whether a visitor's tab is still open. Where that is not known, it is."""
    with _falling_back("A closed tab's computations run to their end."):
        runtime = import_module("streamlit.runtime")
        if visitor and not visitor.startswith("unknown-") and runtime.exists():
            return bool(runtime.get_instance().is_active_session(visitor))
    return True


def went_back() -> bool:
    """Tell whether the browser's Back or Forward button caused this run."""
    with _falling_back("Back and Forward may not restore the last view."):
        return bool((context := _context()) and context.is_history_navigation)
    return False


def drop_upload(file_id: str) -> None:
    """Delete Streamlit's own copy of an uploaded file."""
    with _falling_back("A removed upload stays in memory until its visitor leaves."):
        context = _context()
        context.uploaded_file_mgr.remove_file(context.session_id, file_id)


def forbid_lookups() -> None:
    """Keep Streamlit from asking an outside service for this computer's address."""
    with _falling_back("Streamlit may ask an outside service for this computer's address."):
        _replace("net_util", "get_external_ip", lambda: None)
        _replace("net_util", "get_internal_ip", lambda: next(iter(network.local_addresses()), None))


def on_start(greet: Callable[[], None]) -> None:
    """Call `greet` in place of Streamlit's banner, when the port is known; or else now."""
    with _falling_back("If the port below is taken, the app uses the next free one."):
        return _replace("web.bootstrap", "_print_url", lambda *_, **__: greet())
    greet()


def _streamlit() -> Any:
    return import_module("streamlit")


def _context() -> Any:
    return import_module("streamlit.runtime.scriptrunner").get_script_run_ctx(suppress_warning=True)


def _replace(module: str, name: str, function: Callable[..., Any]) -> None:
    found = import_module(f"streamlit.{module}")
    # Setting a name that Streamlit no longer has would change nothing, and nobody would know.
    getattr(found, name)
    setattr(found, name, function)


@contextmanager
def _falling_back(consequence: str) -> Iterator[None]:
    try:
        yield
    except Exception:
        _log_once(consequence)


def _log_once(consequence: str) -> None:
    with _logging:
        if consequence in _logged:
            return
        _logged.add(consequence)
    LOG.warning(
        "Streamlit %s has changed a private name. %s", _streamlit().__version__, consequence
    )

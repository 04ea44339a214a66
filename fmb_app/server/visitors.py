"""Who is asking, and whether they are still there."""

from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx


def current() -> str:
    """Return the visitor whose script is running; outside one, nobody's name."""
    context = get_script_run_ctx(suppress_warning=True)
    return context.session_id if context else ""


def is_connected(visitor: str) -> bool:
    """Tell whether a visitor's tab is still open."""
    try:
        return not visitor or bool(runtime.get_instance().is_active_session(visitor))
    except RuntimeError:
        # Without a server there is no tab to close.
        return True

"""Learn: how does it work?"""

from fmb_app.state.parameters import Link
from fmb_app.state.view import Page

# The steps that the sidebar's level does not change. Nothing else in the sidebar acts on any.
WITHOUT_LEVEL = ("volume", "model", "speed", "glossary")


def linked_step(link: Link) -> str:
    """Return the step that the link names. Released links set the curve without naming it."""
    values = link
    released = values.keys() & {"learn_intervals", "learn_view"}
    return values.get("learn_step", "curve" if released else "volume")


def _controls(link: Link) -> set[str]:
    return set() if linked_step(link) in WITHOUT_LEVEL else {"level"}


PAGE = Page(name="learn", title="Learn", controls=_controls)

"""Learn: how does it work?"""

from fmb_app.shell.page import Page

# The steps that the sidebar's level does not change. Nothing else in the sidebar acts on any.
WITHOUT_LEVEL = ("volume", "model", "speed", "glossary")


def linked_step() -> str:
    """Return the step that the link names. Released links set the curve without naming it."""
    from fmb_app.state import link  # loads Streamlit, which workers must not wait for

    values = link.values()
    released = values.keys() & {"learn_intervals", "learn_view"}
    return values.get("learn_step", "curve" if released else "volume")


def _controls() -> set[str]:
    return set() if linked_step() in WITHOUT_LEVEL else {"level"}


PAGE = Page(name="learn", title="Learn", link_parameters=("learn_*",), controls=_controls)

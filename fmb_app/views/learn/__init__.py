"""Learn: how does it work?"""

from fmb_app.shell.page import Page
from fmb_app.state import link

# The steps that the sidebar's level does not change. Nothing else in the sidebar acts on any.
WITHOUT_LEVEL = ("model", "speed", "glossary")


def _controls() -> set[str]:
    return set() if link.values().get("learn_step") in WITHOUT_LEVEL else {"level"}


PAGE = Page(name="learn", title="Learn", link_parameters=("learn_*",), controls=_controls)

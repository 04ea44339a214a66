"""Learn: how does it work?"""

from fmb_app.state.parameters import Link
from fmb_app.state.view import Amendment, Page, View
from fmb_app.views.learn.parameters import SLIDERS, STAGES, STEP, first_step

# The steps that the sidebar's level does not change. Nothing else in the sidebar acts on any.
WITHOUT_LEVEL = ("volume", "model", "speed", "glossary")


def _controls(link: Link) -> set[str]:
    return set() if link.get(STEP.name, first_step(link)) in WITHOUT_LEVEL else {"level"}


def _name_the_curve(view: View) -> Amendment | None:
    """Name the step of a released link, so that it stays open when its slider is reset."""
    is_implied = STEP.name not in view.link and view[STEP] == "curve"
    return Amendment({STEP.name: "curve"}) if is_implied else None


PAGE = Page(
    name="learn",
    title="Learn",
    parameters=(*STAGES, *SLIDERS, STEP),
    controls=_controls,
    amendments=(_name_the_curve,),
)

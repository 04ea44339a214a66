"""Coverage lab: do these intervals really cover?"""

from fmb_app.state.parameters import Link
from fmb_app.state.steps import STEPS
from fmb_app.state.view import METHOD, Page
from fmb_app.views.coverage_lab import choices
from fmb_app.views.coverage_lab.choices import FITTED, INEXACT, JOINT, REPLAY, TARGET

_STOCK = {"stock", "period", "model", *(step.switch.name for step in STEPS)}


def _controls(link: Link) -> frozenset[str]:
    name, live = choices.population_in(link), METHOD | {"level"}
    if name in (REPLAY, FITTED):
        live |= _STOCK
    elif name in INEXACT:
        live |= {"model"}
    return live - {"kind"} if link.get(TARGET.name) == JOINT else live


PAGE = Page(
    name="coverage_lab",
    title="Coverage lab",
    parameters=choices.PARAMETERS,
    controls=_controls,
)

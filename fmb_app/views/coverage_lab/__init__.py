"""Coverage lab: do these intervals really cover?"""

from fmb_app.shell.page import CONTROLS, METHOD, Page
from fmb_app.state import link

# The truths that are made from the sidebar's stock.
REPLAY, FITTED = "replay", "stock"


def _controls() -> frozenset[str]:
    values = link.values()
    live = CONTROLS if values.get("lab_truth") in (REPLAY, FITTED) else METHOD | {"level"}
    return live - {"history"} - ({"kind"} if values.get("lab_target") == "joint" else set())


PAGE = Page(
    name="coverage_lab", title="Coverage lab", link_parameters=("lab_*",), controls=_controls
)

"""Coverage lab: do these intervals really cover?"""

from fmb_app.state.parameters import Link
from fmb_app.state.view import CONTROLS, METHOD, Page
from fmb_core.studies.populations import PROCESSES

# The populations that are made from the sidebar's stock.
REPLAY, FITTED = "replay", "stock"


def _controls(link: Link) -> frozenset[str]:
    values = link
    name = values.get("lab_truth")
    live = METHOD | {"level"} | ({"model"} if name in PROCESSES else set())
    live = CONTROLS - {"history"} if name in (REPLAY, FITTED) else live
    return live - ({"kind"} if values.get("lab_target") == "joint" else set())


PAGE = Page(name="coverage_lab", title="Coverage lab", controls=_controls)

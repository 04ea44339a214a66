"""Regions: which parameter values are plausible together?"""

from fmb_app.state.view import CONTROLS, Page
from fmb_core.models.catalogue import MODELS

_MOST_HELD = max(len(model.parameters) for model in MODELS.values()) - 2
HOLD_KEYS = ("held", *(f"held{number}" for number in range(2, _MOST_HELD + 1)))

PAGE = Page(
    name="regions",
    title="Regions",
    controls=CONTROLS - {"kind"},
)

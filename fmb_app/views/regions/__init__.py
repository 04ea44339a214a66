"""Regions: which parameter values are plausible together?"""

from itertools import combinations

from fmb_app.state import valid_choices
from fmb_app.state.parameters import Choice, Number, Parameter, Several, Switch
from fmb_app.state.periods import period_label, period_text
from fmb_app.state.view import CONTROLS, Amendment, Page, View
from fmb_core.present.text import words

MOST_HELD = 8
# How far a slice may be moved from the estimate, in standard errors.
FURTHEST = 4.0
LONGEST_FOR_BLOCKS = 2000
NO_PERIOD = "none"
CHI_SQUARE = "chi2"
BLOCK_BOOTSTRAP = "blocks"
OVERLAY_NAMES: dict[str, str] = {
    CHI_SQUARE: "Q against χ²",
    BLOCK_BOOTSTRAP: "Block bootstrap",
    **words.CHOICES["approximation"],
}


def _pairs(view: View) -> dict[str, str]:
    model = view.selection.fitted_model
    labels = {
        ",".join(pair): " and ".join(model.describe(name).label for name in pair)
        for pair in combinations(model.parameters, 2)
    }
    return labels or {"": "None"}


def _leading_pair(view: View) -> str:
    pair = words.leading_pair(view.selection.fitted_model)
    return ",".join(pair) if len(pair) == 2 else ""


def _overlays(view: View) -> dict[str, str]:
    left_out: list[str] = [view.selection.settings.approximation]
    # One that the link asks for stays, and the page says why it is not drawn.
    asked = BLOCK_BOOTSTRAP in view.link.get("overlays", "").split(",")
    if not asked and (valid_choices.length(view.selection) or 0) > LONGEST_FOR_BLOCKS:
        left_out.append(BLOCK_BOOTSTRAP)
    return {name: label for name, label in OVERLAY_NAMES.items() if name not in left_out}


def _without_the_main_region(view: View) -> Amendment | None:
    """Drop the overlay of a form of Q that has come into force, so that the others stay valid."""
    asked = view.link.get(OVERLAYS.name, "").split(",")
    in_force = view.selection.settings.approximation
    if in_force not in asked:
        return None
    return Amendment({OVERLAYS.name: ",".join(each for each in asked if each != in_force) or None})


def _other_periods(view: View) -> dict[str, str]:
    years = valid_choices.years(view.selection)
    return {NO_PERIOD: "None"} | {year: year for year in years if year != view.selection.period}


def _period_or_none(text: str, view: View) -> str:
    return text if text == NO_PERIOD else period_text(text)


def _tabs(view: View) -> dict[str, str]:
    count = len(view.selection.fitted_model.parameters)
    tabs = {"point": "Test a point"}
    if count > 2:
        tabs["profile"] = "Slice and profile"
    tabs["pairs"] = "All pairs"
    if count == 3:
        tabs["solid"] = "3-D"
    return tabs


PAIR = Choice("pair", _pairs, _leading_pair)
HELD = tuple(
    Number(f"held{number}" if number > 1 else "held", -FURTHEST, FURTHEST, 0.0)
    for number in range(1, MOST_HELD + 1)
)
STRAIGHTEN = Switch("straighten")
OVERLAYS = Several("overlays", _overlays)
VERSUS = Choice("versus", _other_periods, alias=_period_or_none, accept=period_label)
POINT = Parameter("point", str, "")
BLOCKS = Switch("blocks")
MATRIX = Choice("matrix", {"slice": "Slices", "profile": "Profiles"})
TAB = Choice("regions_tab", _tabs)

PAGE = Page(
    name="regions",
    title="Regions",
    parameters=(PAIR, *HELD, STRAIGHTEN, OVERLAYS, VERSUS, POINT, BLOCKS, MATRIX, TAB),
    controls=CONTROLS - {"kind"},
    amendments=(_without_the_main_region,),
)

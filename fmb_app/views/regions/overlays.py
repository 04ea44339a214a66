"""Other regions drawn over FMB's: its rivals, other forms of Q, and a second period."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import streamlit as st

import fmb_core as fmb
from fmb_app.export import script
from fmb_app.state import link, valid_choices
from fmb_app.state.selection import Selection, View, period_label
from fmb_app.ui import controls, display, waiting
from fmb_app.views.regions import work
from fmb_core.present.text import words
from fmb_core.settings import APPROXIMATIONS

NO_PERIOD = "none"
CHI_SQUARE, BLOCKS = "chi2", "blocks"
NAMES: dict[str, str] = {
    CHI_SQUARE: "Q against χ²",
    BLOCKS: "Block bootstrap",
    **words.CHOICES["approximation"],
}


@dataclass(frozen=True)
class Overlay:
    """An outline, what the reader should know about it, and the expression that gives it."""

    contour: fmb.Contour
    note: str
    code: str


def choose(selection: Selection) -> tuple[list[str], str]:
    """Draw the controls, and return the link values of the other regions and the second period."""
    offered = {k: v for k, v in NAMES.items() if k != selection.settings.approximation}
    if len(selection.series) > work.LONGEST_FOR_BLOCKS and BLOCKS not in _asked():
        del offered[BLOCKS]
    # The form that has come into force is the main region now. It must not void the others.
    if selection.settings.approximation in _asked():
        link.update(_without(selection.settings.approximation))
    kinds = controls.several(
        "overlays",
        "Other regions",
        offered,
        help="Q cut at the χ² quantile, the slow block bootstrap, or the paper's Taylor "
        "expansions of Q; all at the same level.",
        width=280,
    )
    years = {y: y for y in valid_choices.years(selection.stock) if y != selection.period}
    with controls.hidden(not selection.source.dated):
        versus = controls.choice(
            "versus",
            "A second period",
            {NO_PERIOD: "None"} | years,
            accept=period_label,
            accept_new_options=True,
            help="Pick a year, or type a range such as 2008-09-01 to 2009-03-31.",
        )
    return kinds, versus


def compute(view: View, cut: work.Cut, kinds: list[str], versus: str) -> dict[str, Overlay]:
    """Return the overlays by name. One that fails says why, here, and leaves the rest alone."""
    wanted: dict[str, tuple[Callable[[], Overlay], dict[str, str | None]]] = {
        name: (partial(_other_region, view, cut, kind), _without(kind))
        for kind, name in NAMES.items()
        if kind in kinds
    }
    if versus != NO_PERIOD:
        name = period_label(versus)[:60]
        name = f"Period {name}" if name in NAMES.values() else name
        wanted[name] = partial(_second_period, view, cut, versus), {"versus": None}
    found = {}
    for number, (name, (make_overlay, removal)) in enumerate(wanted.items()):
        try:
            found[name] = make_overlay()
        except fmb.FMBError as error:
            message, remedy = st.columns([7, 1], vertical_alignment="center")
            with message:
                display.caution(f"The overlay “{name}” is not drawn. {error}")
            with remedy:
                hint = "Stop asking for this overlay."
                controls.button("Remove it", removal, key=f"remove_overlay-{number}", help=hint)
    return found


def notes(found: dict[str, Overlay]) -> str:
    """Return the small print of the overlays."""
    missing = [name for name, each in found.items() if each.contour.empty]
    absent = [f"{words.listed(missing)}: no point of this slice is accepted."] if missing else []
    return " ".join(filter(None, [*absent, *(each.note for each in found.values())]))


def cubic_note(fit: fmb.Fit) -> str:
    """Say up to which level the cubic set is a piece of its own."""
    highest = fit.highest_connected_level()
    if highest == 1:
        return "The cubic set around the estimate is a bounded piece at every level."
    return (
        "The cubic set around the estimate is a bounded piece only up to the "
        f"{np.floor(100 * highest):.0f}% level; above that it joins the cubic's downhill side in "
        "some direction."
    )


def _other_region(view: View, cut: work.Cut, kind: str) -> Overlay:
    selection, level = view.selection, view.level
    if kind == CHI_SQUARE:
        region = work.region(selection, cut, level)
        return Overlay(
            region.contour(level, method="chi2"),
            "The χ² region cuts the same Q at the quantile of χ² with "
            f"{words.count(selection.fit.degrees_of_freedom, 'degree')} of freedom, so the gap to "
            f"FMB's is what the {'tuning' if selection.fit.calibrated else 'bootstrap'} adds.",
            f"region.contour({level}, method='chi2')",
        )
    if kind == BLOCKS:
        blocks = work.block_bootstrap(selection, level)
        outline = blocks.outline(work.region(selection, cut, level), level)
        refits = len(blocks.statistics)
        return Overlay(
            fmb.Contour.around(outline, level),
            f"The block bootstrap resizes the Gaussian ellipse, from {refits} refits on blocks of "
            f"{words.count(blocks.block_length, 'observation')}"
            + (f"; {blocks.failed} failed, which widens it." if blocks.failed else ".")
            + " It is not tuned." * selection.fit.calibrated,
            f"fmb.block_bootstrap(fit, replicates={refits}).outline(region, {level})",
        )
    form = next(each for each in APPROXIMATIONS if each == kind)
    cut = replace(cut, approximation=form)
    region = work.region(selection, cut, level)
    note = cubic_note(selection.fit) if form == "cubic" else ""
    return Overlay(region.contour(level), note, f"{cut.code(region)}.contour({level})")


def _second_period(view: View, cut: work.Cut, period: str) -> Overlay:
    other = view.selection.replace(period=period)
    if other.tuning.key != view.selection.tuning.key:
        waiting.calibration_notice(other)
    region = work.region(other, cut, view.level)
    display.code(*script.fits([other], "second"))
    return Overlay(
        region.contour(view.level),
        "Each period is sliced around its own estimates, so slices that do not overlap are no "
        "proof of a change. Compare tests that.",
        f"{cut.code(region, f'second[{other.title!r}]')}.contour({view.level})",
    )


def _asked() -> list[str]:
    return link.values().get("overlays", "").split(",")


def _without(kind: str) -> dict[str, str | None]:
    return {"overlays": ",".join(each for each in _asked() if each != kind) or None}

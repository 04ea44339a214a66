"""The joint region beyond one slice: its profile, all pairs, and 3-D."""

from itertools import combinations

import numpy as np

from fmb_app.state.selection import View
from fmb_app.ui import controls, display
from fmb_app.views.regions import captions, work
from fmb_core.inference import slices
from fmb_core.inference.region import RegionKind
from fmb_core.present import joint


def slice_and_profile(view: View, pair: slices.Pair) -> None:
    """Move a slice through the first parameter that is off the axes, over the profile region."""
    selection, level = view.selection, view.level
    cuts = [work.Cut(pair, (offset,)) for offset in joint.SLICE_OFFSETS.tolist()]
    *found, profile = work.regions(selection, [*cuts, work.Cut(pair, kind="profile")], level)
    moving = slices.moving(selection.fit, pair)
    first, *rest = (
        "rescaled " * (name in moving) + selection.model.describe(name).symbol
        for name in found[0].held
    )
    fixed = f"fixes {first} at the slider's value" + " and the rest at their estimates" * bool(rest)
    display.sentence(
        f"A slice {fixed}. The profile lets {'them' if rest else 'it'} take any value, so it is "
        "the shadow of the joint region."
    )
    chart = joint.slices_over_profile(selection.fit, profile, found, level, selection.source.unit)
    display.chart(chart, code=f"fmb.plot(fit, form='slices', pair={pair!r}, level={level})")
    notes = [captions.markings(chart, selection.model), captions.units(selection, pair)]
    if profile.contour(level).empty:
        notes.append("The test rejects even the estimate, so there is no profile region.")
    elif profile.contour(level).open:
        notes.append("The profile is open; a lower level or a longer period may close it.")
    display.note(" ".join(filter(None, [*notes, captions.LOCAL_PROFILE])))


def all_pairs(view: View) -> None:
    """Show every pair in a matrix."""
    selection, model = view.selection, view.selection.model
    kinds: dict[RegionKind, str] = {"slice": "Slices", "profile": "Profiles"}
    kind: RegionKind = "profile"
    if len(model.parameters) > 2:
        kind = controls.switch(
            "matrix", "Regions", kinds, help="Hold the other parameters, or free them."
        )
    pairs = list(combinations(model.parameters, 2))
    resolution = work.FINE if len(pairs) <= 3 else work.COARSE
    cuts = [work.Cut(pair, kind=kind, resolution=resolution) for pair in pairs]
    found = work.regions(selection, cuts, view.level)
    chart = joint.matrix(selection.fit, found, kind, view.level)
    display.chart(chart, code=f"fmb.plot(fit, form='pairs', kind={kind!r}, level={view.level})")
    notes = [f"The diagonal shows each parameter's {kind} curve, with p-values from 0 to 1."]
    if kind == "slice":
        notes.append(
            "Every panel holds the other parameters at their estimates, so it shows far less than "
            "a parameter's whole uncertainty."
        )
    for name, row in zip(model.parameters, selection.fit.unit_change.matrix, strict=True):
        quantity, unit = model.describe(name), selection.source.unit
        if quantity.unit == "data":
            notes.append(f"{quantity.symbol} is in {unit}.")
        elif np.count_nonzero(row) > 1:
            rescaled = ", and is held on the rescaled volume" * (kind == "slice")
            notes.append(f"{quantity.symbol} is for volume in {unit}{rescaled}.")
    notes += [captions.markings(chart, model), captions.LOCAL_PROFILE * (kind == "profile")]
    display.note(" ".join(filter(None, notes)))


def three_dimensions(view: View) -> None:
    """Show the joint region as a solid."""
    selection = view.selection
    surface = selection.remember(("surface", view.level), lambda: selection.fit.surface(view.level))
    display.chart(
        joint.solid(selection.fit, surface), code=f"fmb.plot(fit, form='solid', level={view.level})"
    )
    display.note(
        "Drag to turn it. The surface is where each ray from the estimate first leaves the region, "
        "so it leaves out whatever lies round a bend or apart."
        + " Crosses mark rays that never leave."
        * bool(surface.open.any())
    )

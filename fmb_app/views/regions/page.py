"""The Regions page, from top to bottom."""

from contextlib import nullcontext
from itertools import combinations

import numpy as np
import streamlit as st

import fmb_core as fmb
from fmb_app.export.script import script
from fmb_app.state.selection import View
from fmb_app.ui import caveats, controls, display
from fmb_app.views.regions import HOLD_KEYS, captions, overlays, point, work
from fmb_core.inference.regions import slices
from fmb_core.inference.regions.region import RegionKind
from fmb_core.models.catalogue import MODELS
from fmb_core.present.fits import joint
from fmb_core.present.fits.regions import region_chart
from fmb_core.present.text import escape, words


def render(view: View) -> None:
    """Draw the page."""
    selection, model, level = view.selection, view.selection.model, view.level
    display.heading("Confidence regions", selection)
    if len(model.parameters) < 2:
        _offer_another_model(model)
        return
    with st.container(horizontal=True, gap="medium", vertical_alignment="bottom"):
        pair = _pair(model)
        cut = work.Cut(pair, _offsets(model, pair))
        with controls.popover("regions_view", "Overlays and view", icon=":material/layers:"):
            straighten = controls.toggle(
                "straighten",
                "Straighten the ridge",
                help="Shear the axes to open up a thin region.",
            )
            kinds, versus = overlays.choose(selection)
    fit, region = selection.fit, work.region(selection, cut, level)
    display.sentence(captions.headline(fit, region, level), tuned=fit.calibrated)
    caveats.beside_headline(selection, pair, intervals=False)
    display.code(
        f"region = {cut.code(region)}",
        f"outline = region.contour({level}).points",
        "print('The outline spans', outline.min(axis=0), 'to', outline.max(axis=0))",
    )
    others = overlays.compute(view, cut, kinds, versus)
    tested, pvalue = point.tested(fit) or ({}, np.nan)
    mark = None
    if tested:
        name = "Tested" if slices.lies_on(fit, region, tested) else "Tested, off this slice"
        mark = f"{name}: p {words.pvalue(pvalue)}", np.array([tested[each] for each in pair])
    symbols = [model.describe(name).symbol for name in pair]
    plane = region_chart(
        f"Confidence region of {words.listed(symbols)} for {selection.title}",
        region,
        level,
        model,
        data_unit=selection.source.unit,
        overlays={name: each.contour for name, each in others.items()},
        straighten=straighten,
        tested=mark,
    )
    point.add_clickable(plane, region, level, model)
    outlines = ", ".join(f"{name!r}: {each.code}" for name, each in others.items())
    options = {"overlays": others and f"{{{outlines}}}", "straighten": straighten, "point": tested}
    named = "".join(f", {name}={value}" for name, value in options.items() if value)
    display.chart(
        plane.chart,
        on_click=lambda at: point.put(slices.point_at(fit, region, at)),
        code=f"fmb.plot(region, level={level}{named})",
    )
    notes = [
        "Click a point to test it.",
        captions.markings(plane.chart, model),
        captions.other_pieces(plane.chart, region.contour(level)),
        captions.units(selection, pair),
        overlays.cubic_note(fit) if selection.settings.approximation == "cubic" else "",
        overlays.notes(others),
    ]
    display.note(" ".join(filter(None, notes)))
    caveats.unguarded(fit)
    _tabs(view, pair)
    display.exports(f"Confidence regions for {selection.title}", view, script(selection))


def _offer_another_model(model: fmb.Model) -> None:
    st.info(escape.markdown(f"A region needs two parameters, and {model.name} has one."))
    with st.container(horizontal=True):
        label = escape.markdown(f"Use {next(iter(MODELS.values())).name}")
        hint = "Switch to the default model, on every page."
        controls.button(label, {"model": None}, key="offer_default_model", help=hint)
        hint = "Open Curves with this model."
        controls.button("See its confidence curve", {}, "curves", help=hint)


def _pair(model: fmb.Model) -> slices.Pair:
    pairs = {",".join(pair): pair for pair in combinations(model.parameters, 2)}
    labels = {
        key: " and ".join(model.describe(name).label for name in pair)
        for key, pair in pairs.items()
    }
    default = next(
        key for key in pairs if set(pairs[key]) == set(words.leading_parameters(model)[:2])
    )
    help_text = "The two parameters on the axes."
    return pairs[
        controls.choice("pair", "Parameters", labels, default=default, help=help_text, width=320)
    ]


def _offsets(model: fmb.Model, pair: slices.Pair) -> tuple[float, ...]:
    names = slices.others(model, pair)
    several = len(names) > 1
    with (
        controls.popover("regions_held", "Held values", icon=":material/tune:")
        if several
        else nullcontext()
    ):
        return tuple(
            controls.slider(
                key,
                f"Hold {model.describe(name).symbol} at its estimate, plus standard errors",
                -4.0,
                4.0,
                0.0,
                0.25,
                format="%+.2f",
                help="Where the joint region is cut; the sentence above the chart gives the value.",
                width=320,
            )
            for key, name in zip(HOLD_KEYS, names, strict=False)
        )


def _tabs(view: View, pair: slices.Pair) -> None:
    """Show the tabs that this number of parameters allows."""
    count = len(view.selection.model.parameters)
    panels = {"point": ("Test a point", lambda: point.show(view))}
    if count > 2:
        panels["profile"] = "Slice and profile", lambda: _slice_and_profile(view, pair)
    panels["pairs"] = "All pairs", lambda: _all_pairs(view)
    if count == 3:
        panels["solid"] = "3-D", lambda: _three_dimensions(view)
    display.panels("regions_tab", panels)


def _slice_and_profile(view: View, pair: slices.Pair) -> None:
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


def _all_pairs(view: View) -> None:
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


def _three_dimensions(view: View) -> None:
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

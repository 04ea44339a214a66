"""The Regions page, from top to bottom."""

from itertools import combinations

import numpy as np
import streamlit as st

import fmb_core as fmb
from fmb_app.export.script import script
from fmb_app.state import link
from fmb_app.state.selection import Selection, View, period_label, period_options
from fmb_app.ui import caveats, controls, display, problems
from fmb_app.views.regions import tabs
from fmb_app.views.regions.charts import add_clickable
from fmb_core.present import words
from fmb_core.present.regions import region_chart
from fmb_core.settings import APPROXIMATIONS

NO_PERIOD = "none"


def render(view: View) -> None:
    """Draw the page."""
    selection, model, level = view.selection, view.selection.model, view.level
    display.heading("Confidence regions", selection)
    if len(model.parameters) < 2:
        raise fmb.SettingsError("A region needs two parameters. Choose another model.")
    with st.container(horizontal=True, gap="medium", vertical_alignment="bottom"):
        pair = _pair(model)
        offsets = _offsets(model, pair)
        with st.popover("Overlays and view", icon=":material/layers:"):
            straighten = controls.toggle(
                "straighten",
                "Straighten the ridge",
                help="Shear the axes to open up a thin region.",
            )
            overlays = _overlays(view, pair, offsets)
    with st.spinner("Fitting and resampling…"):
        region = tabs.region(selection, pair, level, offsets=offsets)
    display.sentence(tabs.headline(region, level, model))

    def test(clicked: list[float]) -> None:
        point = region.held | dict(zip(pair, clicked, strict=True))
        link.put("point", ", ".join(f"{point[name]:.5g}" for name in model.parameters))
        link.put("regions_tab", None)

    point, pvalue = _tested(selection.fit) or ({}, np.nan)
    tested = None
    if point:
        tested = f"Tested: p {words.pvalue(pvalue)}", np.array([point[name] for name in pair])
    plane = region_chart(
        f"Confidence region for {selection.title}",
        region,
        level,
        model,
        data_unit=selection.source.unit,
        overlays=overlays,
        straighten=straighten,
        tested=tested,
    )
    add_clickable(plane, region, level, model)
    display.chart(plane.chart, on_click=test)
    tabs.irregularities(region.contour(level), model)
    _overlay_notes(selection, list(overlays))
    caveats.method_notes(selection.settings, intervals=False)
    caveats.fit_warnings(selection)
    display.panels(
        "regions_tab",
        {
            "point": ("Test a point", lambda: tabs.tested_point(view)),
            "profile": ("Slice and profile", lambda: tabs.slice_and_profile(view, pair)),
            "pairs": ("All pairs", lambda: tabs.all_pairs(view)),
            "solid": ("3-D", lambda: tabs.three_dimensions(view)),
        },
    )
    lines = [
        f"region = fit.region({pair[0]!r}, {pair[1]!r}, held={region.held!r}, "
        f"level={region.highest_level})",
        f"outline = region.contour({level}).points",
        *([f"pvalue = fit.pvalue({point!r})"] if point else []),
        "print(outline)",
    ]
    display.exports(f"Confidence regions for {selection.title}", view, script(selection, *lines))


def _pair(model: fmb.Model) -> tuple[str, str]:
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


def _offsets(model: fmb.Model, pair: tuple[str, str]) -> tuple[float, ...]:
    others = [name for name in model.parameters if name not in pair]
    return tuple(
        controls.slider(
            key,
            f"Hold {model.describe(name).symbol} at its estimate, plus standard errors",
            -4.0,
            4.0,
            0.0,
            0.25,
            format="%+.2f",
            help="Where the joint region is cut; the sentence below gives the value.",
            width=320,
        )
        for key, name in zip(("held", "held2", "held3"), others, strict=False)
    )


def _overlays(
    view: View, pair: tuple[str, str], offsets: tuple[float, ...]
) -> dict[str, fmb.Region]:
    selection, names = view.selection, words.CHOICES["approximation"]
    chosen = controls.several(
        "overlays",
        "Other forms of Q",
        {k: v for k, v in names.items() if k != selection.settings.approximation},
        help="The paper's Taylor expansions of the statistic, at the same level.",
        width=260,
    )
    versus = controls.choice(
        "versus",
        "A second period",
        {NO_PERIOD: "None"} | period_options(selection.stock),
        accept=period_label,
        accept_new_options=True,
        help="Pick a year, or type a range such as 2008-09-01 to 2009-03-31.",
    )
    found = {}
    with problems.shown():
        for each in (name for name in APPROXIMATIONS if name in chosen):
            found[names[each]] = tabs.region(
                selection, pair, view.level, offsets=offsets, approximation=each
            )
        if versus != NO_PERIOD:
            other = selection.replace(period=versus)
            found[period_label(versus)] = tabs.region(other, pair, view.level, offsets=offsets)
    return found


def _overlay_notes(selection: Selection, overlays: list[str]) -> None:
    if "Cubic" in overlays or selection.settings.approximation == "cubic":
        display.note(
            "The cubic set around the estimate is a bounded piece only up to the "
            f"{selection.fit.highest_connected_level():.0%} level; above that it joins the "
            "cubic's downhill side in some direction."
        )
    if set(overlays) - set(words.CHOICES["approximation"].values()):
        display.note(
            "Each period is sliced at its own estimates, so slices that do not overlap are no "
            "proof of a change. Compare tests that."
        )


def _tested(fit: fmb.Fit) -> tuple[dict[str, float], float] | None:
    try:
        point = tabs.parse_point(link.get("point", str, ""), fit.model)
        return point, fit.pvalue(point)
    except fmb.FMBError:
        # The tab that holds the box says what is wrong with it.
        return None

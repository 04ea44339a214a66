"""The Curves page, from top to bottom."""

import math

import pandas as pd
import streamlit as st

import fmb_core as fmb
from fmb_app.export.script import script
from fmb_app.state.selection import Selection, View
from fmb_app.ui import caveats, controls, display
from fmb_app.views.curves import cases, memory, reading, strip
from fmb_core.inference.curves.interval import Side
from fmb_core.inference.curves.transformed import TransformedCurve
from fmb_core.present.drawing.chart import Chart, padded
from fmb_core.present.fits import series
from fmb_core.present.fits.curves import (
    BEFORE,
    FORMS,
    add_ghost,
    both_curves,
    two_methods,
    view_range,
)
from fmb_core.present.text import escape, words
from fmb_core.present.text.tables import Table, parameter_table

SIDES: dict[Side, str] = {"two-sided": "Two-sided", "lower": "Lower bound", "upper": "Upper bound"}
PLACES = ("choices", "result", "figure", "remarks")
HEIGHT = 330
STYLE = "<style>.st-key-introduction > :first-child { flex: 1 1 28rem; }</style>"


def render(view: View) -> None:
    """Draw the page."""
    selection, model = view.selection, view.selection.model
    st.html(STYLE)
    display.heading("Confidence curves", selection)
    # Fixed places: a line that comes and goes would make the browser rebuild all that follows it.
    top, lead, figure, remarks = (st.container(key=name) for name in PLACES)
    options = st.container(horizontal=True, vertical_alignment="bottom", gap="medium")
    with options:
        forms = {name: form.label for name, form in FORMS.items()}
        form = controls.switch("form", "Show as", forms, help="Four views of the same thing.")
        side = controls.switch("side", "Interval", SIDES, help="Two ends, or a one-sided bound.")
        value = controls.optional_number(
            "value",
            "Hypothesised value",
            help="A value of the parameter to test, one-sided and two-sided.",
            placeholder="Type a number",
            width=270 if view.presenter else 180,
        )
    with top:
        parameter = _top(view, form)
    with lead:
        curves = both_curves(selection.fit, parameter)
        intervals = [curve.interval(view.level, side=side) for curve in curves]
        quantity = model.describe(parameter)
        name = quantity.meaning if parameter in model.transformed_targets else quantity.symbol
        unit = words.time_unit(selection.series.index)
        headline = words.headline(curves[0], intervals[0], intervals[1], unit)
        display.sentence(headline, tuned=selection.fit.calibrated)
        if value is not None:
            display.sentence(reading.hypothesis(curves, name, value), lead=False)
        caveats.beside_headline(selection, [parameter])
    display.code(
        f"curve = fit.curve({parameter!r})",
        f"interval = curve.interval({view.level}, side={side!r})",
        "print(interval, *fit.warnings, sep='\\n')",
    )
    seen = memory.update(selection, curves[0], intervals[0], SIDES[side])
    chart = _chart(view, curves, seen, form=form, side=side, value=value)
    with figure:
        named = f", form={form!r}" * (form != "curve") + f", side={side!r}" * (side != "two-sided")
        named += f", value={value!r}" * (value is not None)
        code = f"fmb.plot(fit, {parameter!r}, level={view.level}{named})"
        display.chart(chart, download=False, code=code)
    with options:
        display.chart_download(chart)
    with remarks:
        if seen.before and not seen.now.provisional:
            ghost = " The faint grey curve is the one before." * chart.shows(BEFORE)
            display.note(memory.what_moved(seen.before, seen.now) + ghost)
        caveats.slice_ratio(selection.fit, view.level, side)
        if notes := reading.irregularities(curves[0], intervals[0], model, chart):
            display.note(notes)
    with st.container():
        caveats.unguarded(selection.fit)
        if value is not None:
            _tests(curves, name, value)
    display.panels(
        "curves_tab",
        {
            "table": ("All parameters", lambda: _all_parameters(view)),
            "volume": ("Volume and fitted mean", lambda: _fitted_volume(selection)),
            "centres": ("Median, mean and mode", lambda: _point_estimates(curves)),
        },
    )
    display.exports(chart.title, view, script(selection))


def _top(view: View, form: str) -> str:
    """Draw what stands above the result, and return the parameter."""
    strip.draw(view.selection)
    if not view.presenter:
        with st.container(horizontal=True, vertical_alignment="center", key="introduction"):
            st.caption(escape.markdown(reading.introduction(view.selection, form)))
            st.page_link("pages/learn.py", label="How it works", icon=":material/school:")
    cases.offer()
    return controls.parameter_switch(view.selection.model, half_life=True)


def _chart(
    view: View,
    curves: list[fmb.Curve],
    seen: memory.Memory,
    *,
    form: str,
    side: Side,
    value: float | None,
) -> Chart:
    selection, parameter = view.selection, curves[0].parameter
    admissible = selection.model.admissible_range(parameter)
    label = selection.model.describe(parameter).label
    needed = view_range(curves, view.level)
    reach = padded(needed, share=1.5)
    if value is not None and reach[0] < value < reach[1]:
        needed = view_range(curves, view.level, value)
    # Nearly every year's weights lie between 0 and 1, and a high one above a half.
    roomy = [0.5 * (needed[0] > 0.5), 1.0] if math.isfinite(admissible[1]) else None
    limits = seen.steady_range(needed, roomy)
    chart = two_methods(
        f"Confidence curves of {label} for {selection.title}",
        seen.axis_title,
        curves,
        view.level,
        form=form,
        side=side,
        admissible=admissible,
        marked=(value, "Hypothesis")
        if value is not None and limits[0] < value < limits[1]
        else None,
        limits=limits,
        steady_top=lambda top: seen.steady_top(form, top),
        height=HEIGHT,
    )
    if seen.ghost:
        add_ghost(chart, seen.ghost, form)
    return chart


def _tests(curves: list[fmb.Curve], name: str, value: float) -> None:
    """Show the one- and two-sided p-values of a hypothesised value."""
    rows, numbers = [], []
    for alternative, claim in reading.claims(name, value).items():
        sides = "two-sided" if alternative == "two-sided" else "one-sided"
        row = {"Null hypothesis": f"{claim} ({sides})"}
        for curve in curves:
            row[words.method_of(curve)] = reading.pvalue(curve, value, alternative)
            pvalue = float(curve.pvalue(value, alternative))
            numbers.append((value, alternative, curve.method, pvalue))
        rows.append(row)
    display.code(
        f"pvalue = curve.pvalue({value!r})",
        "for each in (curve, curve.gaussian):",
        "    for alternative in ('two-sided', 'greater', 'less'):",
        f"        print(each.method, alternative, each.pvalue({value!r}, alternative))",
    )
    columns = ["value", "alternative", "method", "pvalue"]
    title = f"Tests of a hypothesised value of {name}"
    display.table(Table(title, rows, pd.DataFrame(numbers, columns=columns)))


def _all_parameters(view: View) -> None:
    """Show every parameter's estimate and intervals."""
    selection, fit = view.selection, view.selection.fit
    table = parameter_table(fit, view.level, selection.source.unit, half_life=True)
    display.table(table, code=f"fit.summary({view.level})")
    for name in fit.model.transformed_targets:
        display.code(f"print(fit.interval({name!r}, {view.level}))")
    if view.presenter:
        return
    search = fit.convergence
    display.note(
        "The width ratio is FMB over Gaussian. "
        f"{search.converged} of {words.count(search.starts, 'start')} converged, "
        f"{search.agreeing} to this estimate. Bandwidth {fit.bandwidth:.3g}; "
        f"{fit.settings.replicates:,} replicates of {fit.draws:,} draws; "
        f"seed {fit.settings.seed}."
    )


def _fitted_volume(selection: Selection) -> None:
    """Show the volume with its fitted mean."""
    has_mean = selection.model.has_conditional_mean
    means = {"Fitted mean": selection.fit.conditional_mean()} if has_mean else {}
    title = "Volume and its fitted mean" if has_mean else "Volume"
    chart = series.with_means(title, selection.series, selection.source.unit, means)
    display.chart(chart, code="fmb.plot(fit, form='means')")


def _point_estimates(curves: list[fmb.Curve]) -> None:
    """Show the median, mean and mode of each confidence distribution."""
    numbers = pd.DataFrame(
        [(each.method, each.estimate, each.median, each.mean, each.mode) for each in curves],
        columns=["method", "estimate", "median", "mean", "mode"],
    )
    is_half_life = isinstance(curves[0], TransformedCurve)
    if is_half_life:
        numbers = numbers.drop(columns="mean").assign(median=[c.quantile(0.5) for c in curves])
    scale = None if is_half_life else words.scale_of(curves[1].interval())
    rows = [
        {"Method": words.METHODS[row.pop("method")]}
        | {name.title(): words.number(value, scale, 3) for name, value in row.items()}
        for row in numbers.to_dict("records")
    ]
    centres = "each.quantile(0.5), " + "each.mean, " * (not is_half_life) + "each.mode"
    display.code("for each in (curve, curve.gaussian):", f"    print(each.method, {centres})")
    symbol = curves[0].quantity.symbol if curves[0].quantity else curves[0].parameter
    display.table(Table(f"Centres of the confidence distribution of {symbol}", rows, numbers))
    if is_half_life:
        display.note(
            "A half-life has no useful mean: any confidence that the persistence reaches 1 makes "
            "it infinite."
        )
    elif curves[0].mass_beyond > 0.005:
        display.note(
            f"{curves[0].mass_beyond:.1%} of FMB's confidence lies beyond where the curve could "
            "be computed. The mean counts it at the last computed values."
        )

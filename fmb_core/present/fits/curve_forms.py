"""What is shown of a fit's confidence curves."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from fmb_core.errors import SettingsError
from fmb_core.inference.curves.curve import ALTERNATIVES, Curve
from fmb_core.inference.curves.interval import Side
from fmb_core.inference.curves.transformed import TransformedCurve
from fmb_core.inference.fit import Fit, Point
from fmb_core.models.base import Model
from fmb_core.models.driven import drivers_in
from fmb_core.present import facts
from fmb_core.present.drawing.chart import Chart, tiled
from fmb_core.present.fits import curve_words, driver_forms, equation, series
from fmb_core.present.fits.curves import FORMS as CURVE_FORMS
from fmb_core.present.fits.curves import both_curves, change_chart, steady_range, two_methods
from fmb_core.present.forms import LEVEL, Forms, require_all
from fmb_core.present.text import headlines, words
from fmb_core.present.text.tables import Table, parameter_table
from fmb_core.settings import require_number

HEIGHT = 340
# Less confidence than this beyond the computed values is not worth a note.
SLIGHT_MASS = 0.005


def _fit(
    fit: Fit,
    parameter: str | None = None,
    level: float = LEVEL,
    form: str = "curve",
    side: Side = "two-sided",
    value: float | None = None,
) -> Chart:
    panels = [
        _methods(both_curves(fit, name), level, form, side=side, value=value)
        for name in ([parameter] if parameter else words.parameter_labels(fit.model))
    ]
    return tiled(facts.titled("Confidence curves", fit), panels)


def _curves(
    thing: Any,
    level: float = LEVEL,
    form: str = "curve",
    model: Model | None = None,
    side: Side = "two-sided",
    value: float | None = None,
) -> Chart:
    curves = [thing, *filter(None, [thing.gaussian])] if isinstance(thing, Curve) else list(thing)
    require_all(curves, Curve)
    methods = {each.method for each in curves}
    if len({each.parameter for each in curves}) > 1 or len(methods) < len(curves):
        raise SettingsError(
            "A list holds one quantity's curve by each method. To overlay others, pass a mapping "
            "of labels to curves."
        )
    return _methods(curves, level, form, model=model, side=side, value=value)


def _methods(
    curves: Sequence[Curve],
    level: float,
    form: str,
    *,
    model: Model | None = None,
    side: Side,
    value: float | None,
) -> Chart:
    first, subject = curves[0], curves[0].subject
    quantity = model.describe(first.parameter) if model else curve_words.quantity_of(first)
    x_title = facts.axis_title(subject, quantity) if subject else words.axis_title(quantity)
    if first.kind == "difference":
        return change_chart("Change", f"Change in {x_title}", curves, level, form)
    if value is not None:
        value = require_number("The value", value)
    limits = steady_range(curves, level, quantity, value)
    marked = None
    if value is not None and limits[0] < value < limits[1]:
        marked = (value, "Hypothesis")
    title = f"Confidence curves of {words.named(quantity)}"
    chart = two_methods(
        facts.titled(title, subject) if subject else title,
        x_title,
        curves,
        level,
        form=form,
        side=side,
        admissible=(quantity.lowest, quantity.highest),
        marked=marked,
        limits=limits,
        height=HEIGHT,
    )
    interval = first.interval(level, side=side)
    notes = [curve_words.HOW_TO_READ[form]]
    notes += curve_words.irregularities(first, interval, chart, subject.model if subject else model)
    if side != "two-sided":
        chart.facts["interval"] = f"one-sided, with only its {side} end"
    if value is not None:
        chart.facts["hypothesis"] = curve_words.null_hypothesis(first, value)
        if marked is None:
            notes.append("The hypothesised value lies off the chart.")
    chart.notes = " ".join(notes)
    return chart


def _means(fit: Fit, point: Point | None = None) -> Chart:
    means = {"Fitted mean": fit.conditional_mean()} if fit.model.has_conditional_mean else {}
    title = "Volume and its fitted mean" if means else "Volume"
    if point is not None:
        means["Mean at this point"] = fit.conditional_mean(point)
        title = "The mean that the tested point implies"
    volume = pd.Series(fit.data, fit.index)
    unit = facts.data_unit(fit) or "the data's units"
    chart = series.with_means(facts.titled(title, fit), volume, unit, means)
    if point is not None:
        chart.facts["tested_point"] = facts.assignments(fit, dict(point))
    return chart


def _parameters(fit: Fit, level: float = LEVEL) -> Table:
    table = parameter_table(fit, level, facts.data_unit(fit), half_life=True)
    search = fit.convergence
    table.notes = (
        "The width ratio is FMB over Gaussian; a shorter interval is better only if it covers as "
        f"often. {search.converged} of {words.count(search.starts, 'start')} converged, "
        f"{search.agreeing} to this estimate. Bandwidth {fit.bandwidth:.3g}; "
        f"{fit.settings.replicates:,} replicates of {fit.draws:,} draws; seed {fit.settings.seed}."
    )
    return table


def _tests(fit: Fit, parameter: str, value: float) -> Table:
    value = require_number("The value", value)
    curves = both_curves(fit, parameter)
    rows, numbers = [], []
    for alternative in ALTERNATIVES:
        sides = "two-sided" if alternative == "two-sided" else "one-sided"
        claim = curve_words.null_hypothesis(curves[0], value, alternative)
        row = {"Null hypothesis": f"{claim} ({sides})"}
        for curve in curves:
            row[words.method_of(curve)] = curve_words.pvalue(curve, value, alternative)
            numbers.append(
                {
                    "parameter": curve.parameter,
                    "value": value,
                    "alternative": alternative,
                    "method": curve.method,
                    "pvalue": float(curve.pvalue(value, alternative)),
                }
            )
        rows.append(row)
    title = f"Tests of a hypothesised value of {words.named(curve_words.quantity_of(curves[0]))}"
    return Table(title, rows, pd.DataFrame(numbers), facts.of_inference(fit))


def _centres(fit: Fit, parameter: str) -> Table:
    curves = both_curves(fit, parameter)
    quantity = curve_words.quantity_of(curves[0])
    is_half_life = isinstance(curves[0], TransformedCurve)
    scale = None if is_half_life else words.scale_of(curves[1].interval())
    rows, numbers = [], []
    for curve in curves:
        centres = {"estimate": curve.estimate}
        if is_half_life:
            centres["median"] = float(curve.quantile(0.5))
        else:
            centres |= {"median": curve.median, "mean": curve.mean}
        centres["mode"] = curve.mode
        cells = {name.title(): words.number(each, scale, 3) for name, each in centres.items()}
        rows.append({"Method": words.method_of(curve), **cells})
        numbers.append({"parameter": curve.parameter, "method": curve.method, **centres})
    title = f"Centres of the confidence distribution of {words.named(quantity)}"
    about = facts.of_inference(fit) | {"unit": facts.unit_of(fit, quantity)}
    table = Table(title, rows, pd.DataFrame(numbers), about)
    if is_half_life:
        table.notes = (
            "A half-life has no useful mean: any confidence that the persistence reaches 1 makes "
            "it infinite."
        )
    elif curves[0].mass_beyond > SLIGHT_MASS:
        table.notes = (
            f"{curves[0].mass_beyond:.1%} of FMB's confidence lies beyond where the curve could "
            "be computed. The mean counts it at the last computed values."
        )
    return table


def _headline(fit: Fit, parameter: str, level: float = LEVEL, side: Side = "two-sided") -> str:
    curves = both_curves(fit, parameter)
    fmb_interval, gaussian = (curve.interval(level, side=side) for curve in curves)
    text = headlines.headline(curves[0], fmb_interval, gaussian, words.time_unit(fit.index))
    if parameter in drivers_in(fit.model):
        return f"{driver_forms.effect(fit, parameter, level, side)} {text}"
    return text


def _curve_headline(curve: Curve, level: float = LEVEL) -> str:
    if curve.gaussian is None:
        raise SettingsError("The sentence sets FMB beside the Gaussian. Pass an FMB curve.")
    unit = words.time_unit(curve.subject.index) if curve.subject else "observations"
    return headlines.headline(curve, curve.interval(level), curve.gaussian.interval(level), unit)


def _hypothesis(fit: Fit, parameter: str, value: float) -> str:
    return curve_words.hypothesis(both_curves(fit, parameter), require_number("The value", value))


FORMS = (
    Forms(
        Fit,
        "a fit",
        charts=dict.fromkeys(CURVE_FORMS, _fit) | {"means": _means},
        tables={"parameters": _parameters, "tests": _tests, "centres": _centres},
        sentences={
            "headline": _headline,
            "hypothesis": _hypothesis,
            "equation": equation.equation,
            "estimate": equation.estimate_in_words,
        },
    ),
    Forms(Curve | list | tuple, "a curve", charts=dict.fromkeys(CURVE_FORMS, _curves)),
    Forms(Curve, "a curve", sentences={"headline": _curve_headline}),
)

"""What is shown of a fit's confidence curves."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from fmb_core.errors import SettingsError
from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.curves.interval import Side
from fmb_core.inference.fit import Fit, Point
from fmb_core.models.base import Model
from fmb_core.present import facts
from fmb_core.present.drawing.chart import Chart, tiled
from fmb_core.present.fits import series
from fmb_core.present.fits.curves import FORMS as CURVE_FORMS
from fmb_core.present.fits.curves import both_curves, change_chart, two_methods
from fmb_core.present.forms import LEVEL, Forms, require_all
from fmb_core.present.text import words
from fmb_core.present.text.tables import Table, parameter_table
from fmb_core.settings import require_number


def _fit(
    fit: Fit,
    parameter: str | None = None,
    level: float = LEVEL,
    form: str = "curve",
    side: Side = "two-sided",
    value: float | None = None,
) -> Chart:
    marked = None if value is None else (require_number("The value", value), "Hypothesis")
    panels = [
        _methods(both_curves(fit, name), level, form, fit.model, side=side, marked=marked)
        for name in ([parameter] if parameter else words.parameter_labels(fit.model))
    ]
    return tiled("Confidence curves", panels)


def _means(fit: Fit, point: Point | None = None) -> Chart:
    means = {"Fitted mean": fit.conditional_mean()} if fit.model.has_conditional_mean else {}
    if point is not None:
        means["Mean at this point"] = fit.conditional_mean(point)
    return series.with_means("Volume", pd.Series(fit.data, fit.index), "the data's units", means)


def _curves(
    thing: Any, level: float = LEVEL, form: str = "curve", model: Model | None = None
) -> Chart:
    curves = [thing, *filter(None, [thing.gaussian])] if isinstance(thing, Curve) else list(thing)
    require_all(curves, Curve)
    methods = {each.method for each in curves}
    if len({each.parameter for each in curves}) > 1 or len(methods) < len(curves):
        raise SettingsError(
            "A list holds one quantity's curve by each method. To overlay others, pass a mapping "
            "of labels to curves."
        )
    return _methods(curves, level, form, model)


def _methods(
    curves: Sequence[Curve], level: float, form: str, model: Model | None, **options: Any
) -> Chart:
    quantity = (not model and curves[0].quantity) or words.describe(curves[0].parameter, model)
    x_title = words.axis_title(quantity)
    if curves[0].kind == "difference":
        return change_chart("Change", f"Change in {x_title}", curves, level, form)
    admissible = (quantity.lowest, quantity.highest)
    return two_methods(
        "Confidence curves", x_title, curves, level, form=form, admissible=admissible, **options
    )


def _parameters(fit: Fit, level: float = LEVEL) -> Table:
    return parameter_table(fit, level, facts.data_unit(fit), half_life=True)


def _headline(fit: Fit, parameter: str, level: float = LEVEL, side: Side = "two-sided") -> str:
    curves = both_curves(fit, parameter)
    fmb_interval, gaussian = (curve.interval(level, side=side) for curve in curves)
    return words.headline(curves[0], fmb_interval, gaussian, words.time_unit(fit.index))


FORMS = (
    Forms(
        Fit,
        "a fit",
        charts=dict.fromkeys(CURVE_FORMS, _fit) | {"means": _means},
        tables={"parameters": _parameters},
        sentences={"headline": _headline},
    ),
    Forms(Curve | list | tuple, "a curve", charts=dict.fromkeys(CURVE_FORMS, _curves)),
)

"""What is shown of several labelled fits or curves."""

from collections.abc import Mapping
from typing import Any

from fmb_core.errors import SettingsError, require_choice
from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.fit import Fit
from fmb_core.models.base import Model
from fmb_core.present.comparisons import forest
from fmb_core.present.drawing.chart import Chart, tiled
from fmb_core.present.fits.curves import FORMS as CURVE_FORMS
from fmb_core.present.fits.curves import overlaid
from fmb_core.present.forms import LEVEL, Forms, require_all
from fmb_core.present.text import words


def _overlay(
    cases: Mapping[Any, Fit | Curve],
    parameter: str | None = None,
    level: float = LEVEL,
    form: str = "curve",
    model: Model | None = None,
) -> Chart:
    require_all(cases.values(), Fit | Curve)
    offered = [
        [*each.model.targets, *each.model.transformed_targets]
        if isinstance(each, Fit)
        else [each.parameter]
        for each in cases.values()
    ]
    shared = [name for name in offered[0] if all(name in names for names in offered)]
    if not shared:
        raise SettingsError("These results share no parameter. Plot them one at a time.")
    models = [each.model for each in cases.values() if isinstance(each, Fit)]
    if parameter:
        require_choice("parameter", parameter, shared)
        shared = [parameter]
    elif len(shared) > 1:
        shared = [name for name in shared if name in words.parameter_labels(models[0])]
    owners: list[Model | None] = [*models] if models else [model]
    panels = []
    for name in shared:
        # Models may give one name different meanings, and the axis must not hide that.
        meanings = (words.describe(name, each) for each in owners)
        x_title = " / ".join(dict.fromkeys(map(words.axis_title, meanings)))
        curves = {str(k): v.curve(name) if isinstance(v, Fit) else v for k, v in cases.items()}
        panels.append(overlaid("Confidence curves", x_title, curves, level, form))
    return tiled("Confidence curves", panels)


def _intervals(
    cases: Mapping[Any, Fit | Curve],
    parameter: str | None = None,
    level: float = LEVEL,
    form: str = "forest",
) -> Chart:
    require_all(cases.values(), Fit | Curve)
    if parameter is None and any(isinstance(each, Fit) for each in cases.values()):
        raise SettingsError('Name the parameter, as in fmb.plot(fits, "beta1", form="forest").')
    curves = {k: v.curve(str(parameter)) if isinstance(v, Fit) else v for k, v in cases.items()}
    if len({each.parameter for each in curves.values()}) > 1:
        raise SettingsError("These curves are of different parameters. Plot them one at a time.")
    first = next(iter(curves.values()))
    quantity = first.quantity or words.describe(first.parameter, None)
    title = "Change in " * (first.kind == "difference") + words.axis_title(quantity)
    rows = [forest.Row.of(str(label), curve, level) for label, curve in curves.items()]
    if form == "forest":
        return forest.forest("Intervals", title, rows, quantity)
    if not all(row.label.isdecimal() for row in rows):
        raise SettingsError('A ribbon runs through years. Label each fit with one, such as "2008".')
    return forest.ribbon("Intervals", title, rows, quantity)


FORMS = (
    Forms(
        Mapping,
        "a mapping",
        charts=dict.fromkeys(CURVE_FORMS, _overlay) | {"forest": _intervals, "ribbon": _intervals},
    ),
)

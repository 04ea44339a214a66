"""`fmb.plot`: the app's charts as Plotly figures."""

import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING, Any

import pandas as pd

from fmb_core.analysis.forecasts import ModelComparison
from fmb_core.analysis.sensitivity import Sensitivity
from fmb_core.analysis.survey import Survey
from fmb_core.arrays import as_tuple
from fmb_core.data.ordering import in_time_order
from fmb_core.errors import SettingsError, require_choice
from fmb_core.inference.curves.curve import Curve, as_numbers
from fmb_core.inference.curves.interval import Side
from fmb_core.inference.fit import Fit, Point
from fmb_core.inference.regions.region import Contour, Region, RegionKind
from fmb_core.inference.regions.slices import held_values
from fmb_core.models.base import Model
from fmb_core.present.comparisons import forest
from fmb_core.present.comparisons.atlas import heat_map
from fmb_core.present.comparisons.atlas_colours import COLOURINGS, colouring
from fmb_core.present.comparisons.forecasts import gains_chart
from fmb_core.present.drawing.chart import Chart, tiled
from fmb_core.present.fits import joint, series
from fmb_core.present.fits.curves import FORMS, both_curves, change_chart, overlaid, two_methods
from fmb_core.present.fits.regions import region_chart
from fmb_core.present.fits.sensitivity import day_weights_chart, sensitivity_chart, steps_chart
from fmb_core.present.studies import study_charts
from fmb_core.present.text import words
from fmb_core.settings import require_level, require_number
from fmb_core.studies.results import Study

if TYPE_CHECKING:
    import plotly.graph_objects as go

LEVEL = 0.95
_CANNOT_DRAW = (
    "Plot a result, such as a fit, a curve, a region, a survey or a study, or a mapping of labels "
    'to fits or curves, such as {"2005": first, "2008": second}.'
)


def plot(
    thing: Any,
    parameter: str | None = None,
    *,
    level: float | None = None,
    form: str | None = None,
    model: Model | None = None,
    **options: Any,
) -> "go.Figure":
    """Draw a result as the app does.

    Parameters
    ----------
    thing
        A result; see `form`.
    parameter
        The target to draw. By default a fit has a panel for each.
    level
        The confidence level to mark. By default 0.95, or the nearest that a region or a study
        was computed for.
    form
        What to draw. The first of each list is the default.

        - A `Fit`, a `Curve`, or a list of one quantity's curves: "curve" for the two-sided p-value
          2 min(H, 1 - H), "cdf" for H, "density" for its slope, "svalue" for -log₂ p.
        - A `Fit` also: "means" for the fitted mean, "residuals", "steps" for the indicators and
          replicates, "weights" for the implied probabilities, and "slices", "pairs" or "solid" for
          the joint region.
        - A mapping of labels to fits or curves: the forms of a curve, overlaid; "forest" for a
          line each; "ribbon" for labels that are years.
        - A `Survey`: "estimate", "width", "ratio" or "change", as the colour of the Atlas.
        - A `Study`: "levels" for actual against stated coverage, "running" for coverage as the
          samples came in, "samples" for the latest intervals against the truth.
        - A `Region`, a `Sensitivity`, a comparison of models and a series of volumes have one form.
    model
        For a curve or a region, the model whose symbols and admissible set to show; by default
        its own.
    **options
        A fit's curve takes `side` and a hypothesised `value`. "means" takes a second `point`,
        "slices" the `pair` on its axes, and "pairs" the `kind` of region. A region takes a `point`
        to mark, `straighten` to shear a thin ridge open, and `overlays`: labelled contours.

    Returns
    -------
    plotly.graph_objects.Figure

    Raises
    ------
    SettingsError
        If `thing` cannot be drawn, or an option does not apply to it.
    FitError
        If a curve or an interval cannot be computed.

    Examples
    --------
    >>> volume = fmb.load_sample("MSFT")
    >>> fits = {year: fmb.fit(volume.loc[year]) for year in ("2005", "2008")}
    >>> figure = fmb.plot(fits, "persistence")
    """
    if level is not None:
        require_level(level)
    given = {"parameter": parameter, "level": level, "form": form, "model": model} | options
    given = {name: value for name, value in given.items() if value is not None}
    if form is not None and not isinstance(form, str):
        raise SettingsError('Name the form, as in form="density".')
    kind = next((kind for kind in KINDS if isinstance(thing, kind)), None)
    # A series labelled with names, such as a fit's estimates, is not one of volumes.
    if kind is None or (kind is pd.Series and in_time_order(thing).index.inferred_type == "string"):
        raise SettingsError(_CANNOT_DRAW)
    what, forms = KINDS[kind]
    require_choice("form", form or next(iter(forms)), forms)
    draw = forms[form or next(iter(forms))]
    taken = inspect.signature(draw).parameters
    for name in given.keys() - taken.keys() - {"form"}:
        raise SettingsError(f"The option {name} does not apply to {what}. Leave it out.")
    chart = draw(thing, **{name: value for name, value in given.items() if name in taken})
    return chart.figure(validate=True).update_layout(template="plotly_white")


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


def _pairs(fit: Fit, level: float = LEVEL, kind: RegionKind = "slice") -> Chart:
    pairs = combinations(fit.model.parameters, 2)
    regions = [fit.region(*pair, kind=kind, level=max(level, 0.99)) for pair in pairs]
    return joint.matrix(fit, regions, kind, level)


def _slices(fit: Fit, level: float = LEVEL, pair: Any = None) -> Chart:
    pair = as_tuple(words.leading_parameters(fit.model)[:2] if pair is None else pair)
    if len(pair) != 2 or len(fit.model.parameters) < 3:
        raise SettingsError("Slices need a pair of parameters, and a model with a third to hold.")
    region = partial(fit.region, *pair, level=max(level, 0.99))
    profile = region(kind="profile")
    cuts = [region(held=held_values(fit, pair, [offset])) for offset in joint.SLICE_OFFSETS]
    return joint.slices_over_profile(fit, profile, cuts, level)


def _solid(fit: Fit, level: float = LEVEL) -> Chart:
    return joint.solid(fit, fit.surface(level))


def _curves(
    thing: Any, level: float = LEVEL, form: str = "curve", model: Model | None = None
) -> Chart:
    curves = [thing, *filter(None, [thing.gaussian])] if isinstance(thing, Curve) else list(thing)
    _require_all(curves, Curve)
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


def _overlay(
    cases: Mapping[Any, Fit | Curve],
    parameter: str | None = None,
    level: float = LEVEL,
    form: str = "curve",
    model: Model | None = None,
) -> Chart:
    _require_all(cases.values(), Fit | Curve)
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
    _require_all(cases.values(), Fit | Curve)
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


def _region(
    region: Region,
    level: float | None = None,
    model: Model | None = None,
    overlays: Mapping[str, Contour] | None = None,
    straighten: bool = False,
    point: Point | None = None,
) -> Chart:
    level = level or min(LEVEL, region.highest_level)
    if not isinstance(overlays, Mapping | None):
        raise SettingsError("Give the overlays as a mapping of labels to contours.")
    others = {
        str(name): each if isinstance(each, Contour) else Contour.around(as_numbers(each), level)
        for name, each in (overlays or {}).items()
    }
    tested = None
    if point is not None:
        values: Any = point if isinstance(point, Mapping | pd.Series) else {}
        tested = "Tested", as_numbers([values.get(name) for name in region.parameters])
    options: dict[str, Any] = {"overlays": others, "straighten": straighten, "tested": tested}
    return region_chart("Confidence region", region, level, model or region.model, **options).chart


def _study(study: Study, level: float | None = None, form: str = "levels") -> Chart:
    if not len(study):
        raise SettingsError("This study has no samples yet. Run some first.")
    if form == "levels":
        return study_charts.calibration(study)
    level = level or min(study.levels, key=lambda each: abs(each - LEVEL))
    if form == "running":
        return study_charts.running(study, level)
    if len({each.parameter for each in study.methods}) > 1:
        raise SettingsError(
            'These methods cover different targets, so they share no axis. Use form="levels".'
        )
    return study_charts.stack(study, level)


def _require_all(things: Collection[object], kind: Any) -> None:
    if not things or not all(isinstance(each, kind) for each in things):
        raise SettingsError(_CANNOT_DRAW)


def _survey(
    survey: Survey, parameter: str | None = None, level: float = LEVEL, form: str = "estimate"
) -> Chart:
    leading = (each for each in words.leading_parameters(survey.model) if each in survey.parameters)
    parameter = parameter or next(leading, survey.parameters[0])
    changes = survey.changes(parameter, level=level) if form == "change" else None
    return heat_map(survey, colouring(survey, parameter, level, form, changes))


_VIEWS_OF_A_FIT: dict[str, Callable[..., Chart]] = {
    "means": _means,
    "slices": _slices,
    "pairs": _pairs,
    "solid": _solid,
    "residuals": series.residual_chart,
    "autocorrelation": series.residual_correlogram,
    "quantiles": series.quantile_plot,
    "steps": steps_chart,
    "weights": day_weights_chart,
}
# For each type of result, its name and what draws each form. The first form is the default.
KINDS: dict[Any, tuple[str, Mapping[str, Callable[..., Chart]]]] = {
    Fit: ("a fit", dict.fromkeys(FORMS, _fit) | _VIEWS_OF_A_FIT),
    Curve | list | tuple: ("a curve", dict.fromkeys(FORMS, _curves)),
    Mapping: (
        "a mapping",
        dict.fromkeys(FORMS, _overlay) | {"forest": _intervals, "ribbon": _intervals},
    ),
    Survey: ("a survey", dict.fromkeys(COLOURINGS, _survey)),
    pd.Series: ("a series", {"series": series.series_chart}),
    ModelComparison: ("a comparison of models", {"gains": gains_chart}),
    Region: ("a region", {"contours": _region}),
    Sensitivity: ("a sensitivity", {"bands": sensitivity_chart}),
    Study: ("a study", dict.fromkeys(("levels", "running", "samples"), _study)),
}

"""`fmb.plot`: the app's charts as Plotly figures."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from fmb_core.analysis.sensitivity import Sensitivity
from fmb_core.errors import SettingsError, require_choice
from fmb_core.inference.curve import Curve
from fmb_core.inference.fit import Fit
from fmb_core.inference.interval import Side
from fmb_core.inference.region import Region
from fmb_core.models.base import Model
from fmb_core.present import study_charts, words
from fmb_core.present.chart import Chart, tiled
from fmb_core.present.curves import FORMS, both_curves, overlaid, two_methods
from fmb_core.present.regions import region_chart
from fmb_core.present.sensitivity import day_weights_chart, sensitivity_chart, steps_chart
from fmb_core.settings import require_level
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
        A `Fit` gives the FMB and Gaussian confidence curves of each target, with their intervals
        underneath. An FMB `Curve` gives that curve beside the Gaussian one, and a list of one
        quantity's curves gives just those.
        A `Region` gives its contours and the Gaussian ellipse. A `Study`
        gives each method's coverage. A mapping of labels to fits or curves overlays them, with
        a fit's FMB curve standing for it. A `Sensitivity` gives the interval by bandwidth.
    parameter
        The one target of a fit to draw. By default each has a panel; of several fits, each that
        they share.
    level
        The confidence level to mark. By default 0.95, or the nearest that a region or a study
        was computed for.
    form
        For fits and curves, "curve" (the default) is the two-sided p-value
        p = 2 min(H, 1 - H), "cdf" is the confidence distribution H, "density" is its slope and
        "svalue" is -log₂ p. For a study, "levels" (the default) is actual against stated
        coverage, "running" is coverage as the samples came in, and "samples" is the latest
        intervals against the truth. A fit also has "steps", its indicators and replicates, and
        "weights", the weight that its estimator gives each day.
    model
        For a curve or a region, the model whose symbols and admissible set to show; by default
        its own.
    **options
        Those of the form.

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
    what, forms = _kind(thing)
    require_choice("form", form or next(iter(forms)), forms)
    draw = forms[form or next(iter(forms))]
    taken = inspect.signature(draw).parameters
    for name in given.keys() - taken.keys() - {"form"}:
        raise SettingsError(f"The option {name} does not apply to {what}. Leave it out.")
    chart = draw(thing, **{name: value for name, value in given.items() if name in taken})
    return chart.figure(validate=True).update_layout(template="plotly_white")


def _kind(thing: Any) -> tuple[str, Mapping[str, Callable[..., Chart]]]:
    for kind, (what, forms) in KINDS.items():
        if isinstance(thing, kind):
            return what, forms
    raise SettingsError(_CANNOT_DRAW)


def _fit(
    fit: Fit,
    parameter: str | None = None,
    level: float = LEVEL,
    form: str = "curve",
    side: Side = "two-sided",
) -> Chart:
    names = [parameter] if parameter else words.parameter_labels(fit.model)
    panels = [_methods(both_curves(fit, name), level, form, fit.model, side) for name in names]
    return tiled("Confidence curves", panels)


def _curves(
    thing: Any, level: float = LEVEL, form: str = "curve", model: Model | None = None
) -> Chart:
    curves = [thing, *filter(None, [thing.gaussian])] if isinstance(thing, Curve) else list(thing)
    if not _all(curves, Curve):
        raise SettingsError(_CANNOT_DRAW)
    methods = {each.method for each in curves}
    if len({each.parameter for each in curves}) > 1 or len(methods) < len(curves):
        raise SettingsError(
            "A list holds one quantity's curve by each method. To overlay others, pass a mapping "
            "of labels to curves."
        )
    return _methods(curves, level, form, model, "two-sided")


def _methods(
    curves: Sequence[Curve], level: float, form: str, model: Model | None, side: Side
) -> Chart:
    quantity = (not model and curves[0].quantity) or words.describe(curves[0].parameter, model)
    x_title = words.axis_title(quantity)
    if curves[0].kind == "difference":
        marked = (0.0, "No change")
        return two_methods(
            "Change", f"Change in {x_title}", curves, level, form=form, marked=marked
        )
    admissible = (quantity.lowest, quantity.highest)
    return two_methods(
        "Confidence curves", x_title, curves, level, form=form, side=side, admissible=admissible
    )


def _overlay(
    cases: Mapping[Any, Fit | Curve],
    parameter: str | None = None,
    level: float = LEVEL,
    form: str = "curve",
    model: Model | None = None,
) -> Chart:
    if not _all(list(cases.values()), Fit | Curve):
        raise SettingsError(_CANNOT_DRAW)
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


def _region(region: Region, level: float | None = None, model: Model | None = None) -> Chart:
    level = level or min(LEVEL, region.highest_level)
    return region_chart("Confidence region", region, level, model or region.model).chart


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


def _all(things: Sequence[object], kind: Any) -> bool:
    return bool(things) and all(isinstance(each, kind) for each in things)


# For each type of result, its name and what draws each form. The first form is the default.
KINDS: dict[Any, tuple[str, Mapping[str, Callable[..., Chart]]]] = {
    Fit: (
        "a fit",
        {**dict.fromkeys(FORMS, _fit), "steps": steps_chart, "weights": day_weights_chart},
    ),
    Curve | list | tuple: ("a curve", dict.fromkeys(FORMS, _curves)),
    Mapping: ("a mapping", dict.fromkeys(FORMS, _overlay)),
    Region: ("a region", {"contours": _region}),
    Sensitivity: ("a sensitivity", {"bands": sensitivity_chart}),
    Study: ("a study", dict.fromkeys(("levels", "running", "samples"), _study)),
}

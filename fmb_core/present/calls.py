"""One call for each chart, table and sentence. The app runs these, and its scripts print them."""

import hashlib
import inspect
from collections.abc import Callable, Mapping
from functools import cache
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import numpy as np

from fmb_core.errors import SettingsError, require_choice
from fmb_core.models.base import Model
from fmb_core.present.comparisons import (
    change_forms,
    forecast_forms,
    mapping_forms,
    paper_forms,
    survey_forms,
)
from fmb_core.present.drawing.chart import Chart, add_caption
from fmb_core.present.facts import OF_INFERENCE, facts_about
from fmb_core.present.fits import (
    check_forms,
    curve_forms,
    driver_forms,
    region_forms,
    residuals,
    sensitivity_forms,
    series_forms,
)
from fmb_core.present.forms import CANNOT_SHOW, Forms
from fmb_core.present.studies import study_forms
from fmb_core.present.text import words
from fmb_core.present.text.captioned import Captioned
from fmb_core.present.text.tables import Table
from fmb_core.present.timelines import timeline_forms
from fmb_core.printing import Text
from fmb_core.settings import require_level

if TYPE_CHECKING:
    import plotly.graph_objects as go

# Each module has a tuple of `Forms`. Of several for one type, the first holds the defaults.
TOPICS = (
    timeline_forms,
    change_forms,
    mapping_forms,
    paper_forms,
    curve_forms,
    region_forms,
    series_forms,
    residuals,
    forecast_forms,
    driver_forms,
    sensitivity_forms,
    survey_forms,
    study_forms,
    check_forms,
)
Medium = Literal["charts", "tables", "sentences"]
Shown = TypeVar("Shown", bound=Captioned)


def plot(
    thing: Any,
    parameter: Any = None,
    *,
    level: float | None = None,
    form: str | None = None,
    model: Model | None = None,
    caption: bool = True,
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
        What to draw. The first of each list is the default, and a wrong name lists them all.

        - A `Fit`, a `Curve`, or a list of one quantity's curves: "curve" for the two-sided p-value
          2 min(H, 1 - H), "cdf" for H, "density" for its slope, "svalue" for -log₂ p.
        - A `Fit` also: "means" for the fitted mean, "residuals", "steps" for the indicators and
          replicates, "weights" for the implied probabilities, and "region", "slices", "pairs" or
          "solid" for the joint region.
        - A mapping of labels to fits or curves: the forms of a curve, overlaid; "forest" for a
          line each; "ribbon" for labels that are years.
        - `Changes`: "forest", or the "lead" curve, which its sentence is about.
        - A `Survey`: "estimate", "width", "ratio" or "change", as the colour of the Atlas.
        - A `Timeline`, or a mapping of labels to two: "bands" through time, the "curve" of one
          `window`, or the curve of the sharpest "change".
        - A `Study`: "levels" for actual against stated coverage, "running" for coverage as the
          samples came in, "samples" for the latest intervals against the truth.
    model
        For a curve or a region, the model whose symbols and admissible set to show.
    caption
        Whether to write the title, and what the figure is of, above it.
    **options
        A fit's curve takes `side` and a hypothesised `value`. "means" takes a second `point`,
        "slices" the `pair` on its axes, and "pairs" the `kind` of region. A region takes a `point`
        to mark, and its `fit` to test that; `straighten` to shear a thin ridge open; and
        `overlays`: regions, contours, block bootstraps or "chi2", by label.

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
    drawn = chart(thing, parameter, level=level, form=form, model=model, **options)
    figure = drawn.figure(validate=True).update_layout(template="plotly_white")
    return add_caption(figure, drawn.title, drawn.caption) if caption else figure


def chart(
    thing: Any,
    parameter: Any = None,
    *,
    form: str | None = None,
    level: float | None = None,
    **options: Any,
) -> Chart:
    """Return what `plot` draws, with its facts and numbers, and without the cost of Plotly."""
    make, arguments = _resolve("charts", thing, parameter, form, level, options)
    return _described(make(thing, **arguments), thing, make, arguments)


def table(
    thing: Any,
    parameter: Any = None,
    *,
    form: str | None = None,
    level: float | None = None,
    **options: Any,
) -> Table:
    """Tabulate a result as the app does.

    Parameters
    ----------
    thing, parameter, level, **options
        As for `plot`.
    form
        Which table; a wrong name lists them all. A `Fit` has "parameters" (the default), "tests"
        of a hypothesised `value`, "centres" of a curve, and "joint" tests of a `point`.

    Returns
    -------
    Table
        It prints as text and shows in Jupyter. Its `exact` is a DataFrame of the unrounded
        numbers, and its `caption` says what they are of.

    Raises
    ------
    FMBError
        As for `plot`.

    Examples
    --------
    >>> fit = fmb.fit(fmb.load_sample("MSFT").loc["2008"])
    >>> fmb.table(fit).facts["period"]
    '2008'
    """
    make, arguments = _resolve("tables", thing, parameter, form, level, options)
    return _described(make(thing, **arguments), thing, make, arguments)


def sentence(
    thing: Any,
    parameter: Any = None,
    *,
    form: str | None = None,
    level: float | None = None,
    **options: Any,
) -> str:
    """Put a result into words as the app does.

    Parameters
    ----------
    thing, parameter, level, **options
        As for `plot`.
    form
        Which sentence; a wrong name lists them all. The default is the headline. A `Fit` also has
        its "equation", an "estimate" in words, and the "hypothesis" of a `value`. That of a
        `CoverageCheck` says how often each method covered.

    Returns
    -------
    str
        Empty where there is nothing to say.

    Raises
    ------
    FMBError
        As for `plot`.

    Examples
    --------
    >>> fit = fmb.fit(fmb.load_sample("MSFT").loc["2008"])
    >>> fmb.sentence(fit, "beta1")[:23]
    'At 95%, β₁ lies between'
    """
    make, arguments = _resolve("sentences", thing, parameter, form, level, options)
    return Text(make(thing, **arguments))


def facts_of(thing: Any) -> dict[str, str]:
    """Return what a result is of: its stock, period, model, settings and so on, in words."""
    own = (forms.facts for forms in _serving(thing) if forms.facts)
    return next(own, facts_about)(thing)


def _serving(thing: Any) -> list[Forms]:
    return [forms for topic in TOPICS for forms in topic.FORMS if forms.serves(thing)]


def _resolve(
    medium: Medium, thing: Any, parameter: Any, form: Any, level: Any, options: dict[str, Any]
) -> tuple[Callable[..., Any], dict[str, Any]]:
    """Return the function that makes a form, and its arguments."""
    if level is not None:
        require_level(level)
    if form is not None and not isinstance(form, str):
        raise SettingsError('Name the form, as in form="density".')
    serving = _serving(thing)
    if not serving:
        raise SettingsError(CANNOT_SHOW)
    what = serving[0].name
    makers: dict[str, Callable[..., Any]] = {}
    for forms in serving:
        makers |= {
            name: make for name, make in getattr(forms, medium).items() if name not in makers
        }
    if not makers:
        raise SettingsError(f"There are no {medium} of {what}. {CANNOT_SHOW}")
    form = form or next(iter(makers))
    require_choice("form", form, makers)
    taken = _parameters(makers[form])
    given = {"parameter": parameter, "level": level} | options
    given = {name: value for name, value in given.items() if value is not None}
    for name in given:
        if name not in taken:
            raise SettingsError(
                f"The option {name} does not apply to the form {form!r} of {what}. Leave it out."
            )
    if "form" in taken:
        given["form"] = form
    for name, default in taken.items():
        if default is inspect.Parameter.empty and name not in given:
            raise SettingsError(f"The form {form!r} of {what} needs a {name}. Add {name}=.")
    return makers[form], given


@cache
def _parameters(make: Callable[..., Any]) -> dict[str, Any]:
    """Return the default of each argument that follows the result."""
    _, *others = inspect.signature(make).parameters.values()
    return {each.name: each.default for each in others}


def _described(
    shown: Shown, thing: Any, make: Callable[..., Any], arguments: dict[str, Any]
) -> Shown:
    arguments = _parameters(make) | arguments
    arguments.pop("progress", None)
    facts = dict(facts_of(thing))
    if "level" not in arguments:
        facts = {name: fact for name, fact in facts.items() if name not in OF_INFERENCE}
    elif arguments["level"] is not None:
        facts["level"] = words.percent(arguments["level"])
    shown.facts = {name: fact for name, fact in (facts | shown.facts).items() if fact}
    shown.request = _spelled([make, thing, arguments])
    return shown


def _spelled(value: Any) -> str:
    """Write an argument the same way in every process. A result goes by its type."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_spelled(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_spelled, value)) + "]"
    if isinstance(value, str | int | float | np.number | None):
        return str(value)
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiu":
        return hashlib.sha256(value.tobytes()).hexdigest()
    return getattr(value, "__name__", type(value).__name__)

"""The point that was clicked or typed, and its tests."""

import math
from collections.abc import Sequence

import fmb_core as fmb
from fmb_app.server import calls
from fmb_app.state import link
from fmb_app.state.view import View
from fmb_app.ui import controls, display, waiting
from fmb_app.views.regions import BLOCKS, LONGEST_FOR_BLOCKS, POINT, TAB, work
from fmb_core.present.text import escape, words


def put(values: Sequence[float]) -> None:
    """Make this the tested point, and open its tab."""
    link.update({POINT.name: ", ".join(f"{value:.6g}" for value in values), TAB.name: None})


def tested(view: View) -> dict[str, float] | None:
    """Return the link's point, if it has one that can be tested."""
    try:
        return _testable(view)
    except fmb.FMBError:
        # The tab that holds the box says what is wrong with it.
        return None


def show(view: View) -> None:
    """Test the point, and draw the conditional mean that it implies."""
    selection, fit, model = view.selection, view.selection.fit, view.selection.fitted_model
    symbols = [model.describe(name).symbol for name in model.parameters]
    controls.text(
        view,
        POINT,
        escape.markdown(f"Point to test: {', '.join(symbols)}"),
        help="Click the chart, or type a value for each parameter with commas between.",
        placeholder=", ".join(f"{value:.3g}" for value in waiting.result(fit).params),
        width=max(340, 80 * len(symbols)),
        max_chars=300,
    )
    try:
        point = _testable(view)
    except fmb.FMBError as error:
        # A click or a change of model can lead here, so it is no fault of the user's.
        display.caution(str(error))
        return
    if point is None:
        return
    display.sentence(calls.sentence(fit, form="joint", point=point, level=view.level))
    allowed = work.allows_blocks(selection)
    controls.toggle(
        view,
        BLOCKS,
        "Add the block bootstrap",
        disabled=not allowed,
        help=f"The paper's slow rival: {work.block_refits(view.level)} refits, for at most "
        f"{LONGEST_FOR_BLOCKS:,} observations.",
    )
    blocks = work.block_bootstrap(selection, view.level) if allowed and view[BLOCKS] else None
    display.table(calls.table(fit, form="joint", point=point, blocks=blocks))
    if model.has_conditional_mean:
        display.chart(calls.plot(fit, form="means", point=point))


def _testable(view: View) -> dict[str, float] | None:
    text, names = view[POINT], view.selection.fitted_model.parameters
    if not text:
        return None
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        values = [math.nan]
    if not all(map(math.isfinite, values)):
        raise fmb.SettingsError(
            f'"{words.shortened(text, 60)}" is not a list of numbers. Write them like this: '
            "11, 0.6, 0.27"
        )
    if len(values) != len(names):
        raise fmb.SettingsError(
            f"This model has {len(names)} parameters, and the point has "
            f"{words.count(len(values), 'value')}. Give one for each, or click the chart."
        )
    point = dict(zip(names, values, strict=True))
    waiting.result(view.selection.fit).pvalue(point)
    return point

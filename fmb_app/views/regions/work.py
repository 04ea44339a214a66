"""The calls behind the page, each with what it costs."""

from dataclasses import replace

import fmb_core as fmb
from fmb_app.server import calls, costs
from fmb_app.server.calls import Call
from fmb_app.state.selection import Selection
from fmb_app.state.view import View
from fmb_app.ui import waiting
from fmb_app.views.regions import HELD, LONGEST_FOR_BLOCKS, PAIR
from fmb_core.inference.regions import slices
from fmb_core.present.fits.region_forms import USUAL_HIGHEST_LEVEL


def pair_of(view: View) -> slices.Pair:
    """Return the parameters on the axes."""
    first, second = view[PAIR].split(",")
    return first, second


def region(view: View, selection: Selection, approximation: str | None = None) -> Call:
    """Return the view's slice through one period's joint region."""
    pair, offsets = pair_of(view), [view[each] for each in HELD]
    options: dict[str, object] = {}
    if any(offsets) and len(selection.fitted_model.parameters) > 2:
        options["held"] = slices.held_values(waiting.result(selection.fit), pair, offsets)
    if approximation:
        options["approximation"] = approximation
    if view.level > USUAL_HIGHEST_LEVEL:
        options["level"] = view.level
    call = selection.fit.method("region", *pair, **options).costing(selection.cost("region"))
    return call.named("region", approximation or selection.title)


def many_regions(selection: Selection, *, cuts: float = 0, profiles: float = 0) -> costs.Cost:
    """Return the cost of a chart that traces so many slices and profile regions by itself."""
    cut, profile = selection.cost("region"), selection.cost("profile region")
    seconds = selection.cost("fit").seconds + cuts * cut.seconds + profiles * profile.seconds
    return replace(profile if profiles else cut, seconds=seconds, reports=True)


def allows_blocks(selection: Selection) -> bool:
    """Tell whether the period is short enough for the block bootstrap."""
    return len(selection.series.value) <= LONGEST_FOR_BLOCKS


def block_refits(level: float) -> int:
    """Return how many refits the block bootstrap needs at a level."""
    return 199 if level <= 0.95 else 999


def block_bootstrap(selection: Selection, level: float) -> Call:
    """Return the block bootstrap, which is never tuned."""
    if not allows_blocks(selection):
        raise fmb.SettingsError(
            f"The block bootstrap is offered for at most {LONGEST_FOR_BLOCKS:,} observations. "
            "Choose a shorter period."
        )
    refits = block_refits(level)
    size = selection.fitted_model, selection.settings, len(selection.series.value)
    advice = costs.advice(*size, selection.settings.kind)
    call = calls.of(fmb.block_bootstrap, selection.untuned_fit, replicates=refits)
    call = call.costing(costs.Cost(costs.refitting(*size, refits), advice, reports=True))
    waiting.result(call, "Refitting for the block bootstrap")
    return call.named("blocks")

"""The refits behind the page. A kernel's are made only when somebody looks at that kernel."""

from collections.abc import Sequence

import fmb_core as fmb
from fmb_app.server import calls, costs
from fmb_app.server.calls import Call
from fmb_app.state.selection import Selection
from fmb_core.analysis.sensitivity import JUDGED, usual_bandwidths
from fmb_core.settings import KERNELS

# Above this many seconds for one fit, only a few bandwidths are computed ahead of a drag.
COSTLY = 0.25


def sweep(selection: Selection, parameter: str, default: float, kernels: Sequence[str]) -> Call:
    """Return the call that refits at the usual bandwidths. It does not depend on the slider."""
    seconds = costs.stacked(selection.fitted_model, selection.settings, len(selection.series.value))
    bandwidths = usual_bandwidths(default)
    if seconds > COSTLY:
        near = [each for each in bandwidths if 1 / JUDGED <= each / default <= JUDGED]
        bandwidths = sorted({default, *near[::4], near[-1]})
    call = calls.of(
        fmb.sensitivity,
        selection.series,
        parameter,
        bandwidths=bandwidths,
        kernels=list(kernels),
        model=selection.model,
        settings=selection.settings.replace(bandwidth=None, kernel=KERNELS[0]),
        **selection.fit_options,
    )
    advice = selection.cost(selection.settings.kind).advice
    cost = costs.Cost(seconds * len(bandwidths) * len(kernels), advice, reports=True)
    return call.costing(cost).named("sensitivity", "all kernels" if len(kernels) > 1 else "")

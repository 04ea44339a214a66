"""What is shown of joint confidence regions and joint tests."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any, Literal

import pandas as pd

from fmb_core.arrays import as_tuple
from fmb_core.errors import SettingsError, require_choice, require_type
from fmb_core.inference.block_bootstrap import BlockBootstrap
from fmb_core.inference.fit import Fit, Point
from fmb_core.inference.regions import slices
from fmb_core.inference.regions.region import Region, RegionKind
from fmb_core.present import facts
from fmb_core.present.drawing.chart import Chart
from fmb_core.present.fits import joint, region_words
from fmb_core.present.fits.regions import region_chart
from fmb_core.present.forms import LEVEL, Forms
from fmb_core.present.text import words
from fmb_core.present.text.tables import Table

Progress = Callable[[int, int], object] | None

# One grid serves every level up to this one.
USUAL_HIGHEST_LEVEL = 0.99
# Grid nodes on a side: for a large chart, and for one small panel among many.
FINE = 65
COARSE = 37


def resolution_for(panels: int) -> int:
    """Return the grid's nodes on a side, for a chart of so many regions."""
    return FINE if panels <= 3 else COARSE


def _region(fit: Fit, level: float = LEVEL, pair: Any = None) -> Chart:
    (region,) = _traced(fit, level, [{"pair": _pair(fit, pair)}], None)
    return region_chart(region, level)


def _pairs(
    fit: Fit, level: float = LEVEL, kind: RegionKind = "slice", progress: Progress = None
) -> Chart:
    _pair(fit, None)
    pairs = list(combinations(fit.model.parameters, 2))
    resolution = resolution_for(len(pairs))
    wanted = [{"pair": pair, "kind": kind, "resolution": resolution} for pair in pairs]
    return joint.matrix(fit, _traced(fit, level, wanted, progress), kind, level)


def _slices(fit: Fit, level: float = LEVEL, pair: Any = None, progress: Progress = None) -> Chart:
    pair = _sliced_pair(fit, pair)
    wanted: list[dict[str, Any]] = [
        {"pair": pair, "held": slices.held_values(fit, pair, [offset])}
        for offset in joint.SLICE_OFFSETS
    ]
    *cuts, profile = _traced(fit, level, [*wanted, {"pair": pair, "kind": "profile"}], progress)
    return joint.slices_over_profile(fit, profile, cuts, level)


def _solid(fit: Fit, level: float = LEVEL) -> Chart:
    return joint.solid(fit, fit.surface(level))


def _slices_in_words(fit: Fit, pair: Any = None) -> str:
    first, *rest = slices.others(fit.model, _sliced_pair(fit, pair))
    fixed = f"fixes {fit.model.describe(first).symbol} at the slider's value"
    if rest:
        fixed += " and the rest at their estimates"
    return (
        f"A slice {fixed}. The profile lets {'them' if rest else 'it'} take any value, so it is "
        "the shadow of the joint region."
    )


def _joint_tests(fit: Fit, point: Point, blocks: BlockBootstrap | None = None) -> Table:
    require_type(blocks, BlockBootstrap | None, "as blocks= the result of fmb.block_bootstrap()")
    tests: dict[Literal["fmb", "chi2", "gaussian"], str] = {
        "fmb": "FMB, tuned for the long run" if fit.calibrated else "FMB: Q against its replicates",
        "chi2": "Q against χ²",
        "gaussian": "Gaussian: Wald against χ²",
    }
    pvalues = {title: fit.pvalue(point, method=method) for method, title in tests.items()}
    if blocks is not None:
        refits = f"{len(blocks.statistics)} block-bootstrap refits ({blocks.failed} failed)"
        pvalues[f"Wald against {refits}"] = blocks.pvalue(point)
    rows = [{"Test": name, "Joint p-value": f"p {words.pvalue(p)}"} for name, p in pvalues.items()]
    numbers = pd.DataFrame({"test": list(pvalues), **dict(point), "pvalue": list(pvalues.values())})
    about = facts.of_inference(fit) | {"tested_point": facts.assignments(fit, dict(point))}
    return Table("Joint tests", rows, numbers, about)


def _pair(fit: Fit, pair: Any) -> slices.Pair:
    names = fit.model.parameters
    if len(names) < 2:
        raise SettingsError(f"A region needs two parameters, and {fit.model.name} has one.")
    chosen = words.leading_pair(fit.model) if pair is None else as_tuple(pair)
    if len(chosen) != 2:
        raise SettingsError(f"Name two parameters, as in pair={names[-2:]}.")
    for name in chosen:
        require_choice("parameter", name, names)
    return chosen[0], chosen[1]


def _sliced_pair(fit: Fit, pair: Any) -> slices.Pair:
    if len(fit.model.parameters) < 3:
        raise SettingsError("Slices need a pair of parameters, and a model with a third to hold.")
    return _pair(fit, pair)


def _traced(
    fit: Fit, level: float, wanted: Sequence[dict[str, Any]], progress: Progress
) -> list[Region]:
    found = []
    for each in wanted:
        options = {name: value for name, value in each.items() if name != "pair"}
        found.append(fit.region(*each["pair"], level=max(level, USUAL_HIGHEST_LEVEL), **options))
        if progress:
            progress(len(found), len(wanted))
    return found


FORMS = (
    Forms(
        Fit,
        "a fit",
        charts={"region": _region, "slices": _slices, "pairs": _pairs, "solid": _solid},
        tables={"joint": _joint_tests},
        sentences={
            "joint": region_words.joint_test,
            "slices": _slices_in_words,
            "cubic": region_words.cubic,
        },
    ),
    Forms(
        Region,
        "a region",
        charts={"contours": region_chart},
        sentences={"headline": region_words.headline},
    ),
)

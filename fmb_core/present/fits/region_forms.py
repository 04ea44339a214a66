"""What is shown of joint confidence regions."""

from collections.abc import Mapping
from functools import partial
from itertools import combinations
from typing import Any

import pandas as pd

from fmb_core.arrays import as_tuple
from fmb_core.errors import SettingsError
from fmb_core.inference.curves.curve import as_numbers
from fmb_core.inference.fit import Fit, Point
from fmb_core.inference.regions.region import Contour, Region, RegionKind
from fmb_core.inference.regions.slices import held_values
from fmb_core.models.base import Model
from fmb_core.present.drawing.chart import Chart
from fmb_core.present.fits import joint
from fmb_core.present.fits.regions import region_chart
from fmb_core.present.forms import LEVEL, Forms
from fmb_core.present.text import words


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


FORMS = (
    Forms(Fit, "a fit", charts={"slices": _slices, "pairs": _pairs, "solid": _solid}),
    Forms(Region, "a region", charts={"contours": _region}),
)

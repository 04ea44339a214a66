"""The confidence distribution of a rising function of a target, such as the half-life."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fmb_core.arrays import Array
from fmb_core.inference.curves.curve import Curve, as_numbers
from fmb_core.inference.curves.interval import Interval, Side, Status
from fmb_core.models.base import Model
from fmb_core.models.quantities import HalfLife

# The grid has to end somewhere. Intervals and p-values do not stop here.
LARGEST_ON_GRID = 1000.0


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TransformedCurve(Curve):
    """Every result is that of the `original` curve, carried through `transform` exactly."""

    original: Curve
    transform: HalfLife

    def cdf(self, value: ArrayLike) -> Any:
        """Return H. At infinity it leaves out the confidence that the value is infinite."""
        before = self.transform.inverse(as_numbers(value))
        return np.where(np.isneginf(before), 0.0, self.original.cdf(before))[()]

    def density(self, value: ArrayLike) -> Any:
        """Return the slope of H."""
        value = as_numbers(value)
        before = self.original.density(self.transform.inverse(value))
        return (before * self.transform.inverse_slope(value))[()]

    def raw_pvalue(self, value: ArrayLike) -> Any:
        """Return the confidence curve without the running extreme."""
        before = self.transform.inverse(as_numbers(value))
        return np.where(np.isneginf(before), 0.0, self.original.raw_pvalue(before))[()]

    def quantile(self, probability: ArrayLike) -> Any:
        """Invert H."""
        return self.transform(self.original.quantile(probability))[()]

    @property
    def estimate_pvalue(self) -> float:
        """That of the original curve, which also holds for an estimate of zero or infinity."""
        return self.original.estimate_pvalue

    def intervals(self, levels: Sequence[float], *, side: Side = "two-sided") -> list[Interval]:
        """Transform the ends of the original intervals."""
        return [self._carried(each) for each in self.original.intervals(levels, side=side)]

    def _carried(self, before: Interval) -> Interval:
        lower, lower_error = self._end_and_error(before.lower, before.lower_error)
        upper, upper_error = self._end_and_error(before.upper, before.upper_error)
        lower_status: Status = before.lower_status
        if lower == 0 and lower_status != "one-sided":
            lower_status = "found"
        upper_status: Status = before.upper_status
        if np.isinf(upper) and upper_status != "one-sided":
            upper_status = "unbounded"
        return replace(
            before,
            parameter=self.parameter,
            estimate=self.estimate,
            lower=lower,
            upper=upper,
            lower_status=lower_status,
            upper_status=upper_status,
            lower_error=lower_error,
            upper_error=upper_error,
        )

    def _end_and_error(self, end: float, error: float) -> tuple[float, float]:
        after = float(self.transform(end))
        slope = float(self.transform.inverse_slope(after))
        return after, error / slope if np.isfinite(after) and slope > 0 else 0.0


def transformed(
    curve: Curve, name: str, model: Model, halving: float | None = None
) -> TransformedCurve:
    """Return the curve of one of the model's transformed targets, from that of its original."""
    transform = model.transformed_targets[name]
    limits = transform.inverse([0.0, LARGEST_ON_GRID])
    before: Array = np.unique(np.clip(curve.values, *limits))
    if len(before) < 2:
        before = np.linspace(limits[0], limits[1], 50)
    return TransformedCurve(
        parameter=name,
        method=curve.method,
        kind=curve.kind,
        estimate=float(transform(curve.estimate)),
        values=transform(before),
        raw_statistic=np.interp(before, curve.values, curve.raw_statistic),
        centre=int(np.argmin(np.abs(before - curve.values[curve.centre]))),
        reference=curve.reference,
        stops=curve.stops,
        quantity=replace(model.describe(name), halving_time=halving),
        gaussian=curve.gaussian and transformed(curve.gaussian, name, model, halving),
        subject=curve.subject,
        original=curve,
        transform=transform,
    )

"""A confidence interval, each of whose ends has a status of its own."""

import math
from dataclasses import dataclass
from typing import Any, Literal, get_args

Side = Literal["two-sided", "lower", "upper"]
Status = Literal["found", "edge", "limit", "unbounded", "one-sided"]
SIDES: tuple[Side, ...] = get_args(Side)


@dataclass(frozen=True)
class Interval:
    """A confidence interval. An end that does not exist holds the last value computed.

    Attributes
    ----------
    lower_status, upper_status
        "found"; "edge" where the statistic could not be computed further out; "limit" where it
        stayed below the critical value as far as it was followed; "unbounded" for a half-life
        whose persistence reaches one; "one-sided" for the infinite end of a one-sided interval.
    lower_error, upper_error
        The bootstrap's own Monte Carlo standard error of each end.
    """

    parameter: str
    method: str
    kind: str
    level: float
    estimate: float
    lower: float
    upper: float
    lower_status: Status = "found"
    upper_status: Status = "found"
    lower_error: float = 0.0
    upper_error: float = 0.0

    def __repr__(self) -> str:
        lower = f"{self.lower:.4g} (open)" if self.lower_open else f"{self.lower:.4g}"
        upper = f"{self.upper:.4g} (open)" if self.upper_open else f"{self.upper:.4g}"
        return (
            f"Interval({self.parameter}: {self.estimate:.4g}, {100 * self.level:g}% from "
            f"{lower} to {upper}, {self.method}, {self.kind})"
        )

    @property
    def lower_open(self) -> bool:
        """Whether the data give no lower end."""
        return self.lower_status != "found"

    @property
    def upper_open(self) -> bool:
        """Whether the data give no upper end."""
        return self.upper_status != "found"

    @property
    def width(self) -> float:
        """The length of the interval; with an open end, of the part that was computed."""
        return self.upper if self.upper == float("inf") else self.upper - self.lower

    def __contains__(self, value: float) -> bool:
        return (self.lower_open or self.lower <= value) and (self.upper_open or value <= self.upper)


def width_ratio(first: Interval, second: Interval) -> float:
    """Return one interval's width over another's; NaN unless the second has a finite one."""
    return first.width / second.width if 0 < second.width < math.inf else math.nan


def interval_numbers(fmb_interval: Interval, gaussian: Interval) -> dict[str, Any]:
    """Return an FMB interval beside the Gaussian one, as a row of a table."""
    return {
        "parameter": fmb_interval.parameter,
        "kind": fmb_interval.kind,
        "level": fmb_interval.level,
        "estimate": fmb_interval.estimate,
        "fmb_lower": fmb_interval.lower,
        "fmb_upper": fmb_interval.upper,
        "lower_open": fmb_interval.lower_open,
        "upper_open": fmb_interval.upper_open,
        "gaussian_lower": gaussian.lower,
        "gaussian_upper": gaussian.upper,
        "width_ratio": width_ratio(fmb_interval, gaussian),
    }

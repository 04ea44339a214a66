"""What each coefficient of a volume model does, and so which of them make up the persistence."""

from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

from fmb_core.arrays import Array
from fmb_core.errors import SettingsError

# The constant; a weight on a past value or on a mean of past values; a weight on anything from
# outside the series; and a weight on a past mean.
Role = Literal["baseline", "reaction", "regressor", "memory"]
LAGS: tuple[Role, ...] = ("reaction", "memory")

PROBED_DAYS = 12
PROBE_SIZE = 1e-5
PROBE_TOLERANCE = 0.01


def declared_lags(roles: Sequence[str], size: int, memory_lags: int) -> Array:
    """Return each coefficient's weight in the persistence, or refuse roles that cannot be."""
    middle = set(roles[1 : size - memory_lags])
    if not (
        len(roles) == size
        and roles[0] == "baseline"
        and middle <= {"reaction", "regressor"}
        and list(roles[size - memory_lags :]) == ["memory"] * memory_lags
    ):
        raise SettingsError(
            f"The roles {tuple(roles)!r:.200} do not suit the model. Give one for each of its "
            f"{size} parameters: 'baseline', then 'reaction' or 'regressor' for each other "
            f"regressor, then 'memory' for each of the {memory_lags} past means."
        )
    return np.array([float(role in LAGS) for role in roles])


def measured_lags(regressors: Callable[[Array], Array], length: int, *, logarithmic: bool) -> Array:
    """Return the total weight that each regressor puts on past values, by nudging single days.

    That is one for a lag or a mean of lags, and zero for anything from outside the series. It is
    NaN where it differs from day to day, as for a square or a threshold.
    """
    series = np.random.default_rng(0).lognormal(-0.125, 0.5, length)
    totals = []
    for day in range(length // 4, length // 4 + PROBED_DAYS):
        # No lag reads the last day, so it can move the other way and keep the sample's mean.
        series[-1] = series[day]
        nudge = np.zeros(length)
        nudge[[day, -1]] = np.array([1, -1]) * PROBE_SIZE * (series[day] if logarithmic else 1.0)
        response = regressors(series + nudge) - regressors(series - nudge)
        totals.append(response[:, day + 1 :].sum(axis=1) / (2 * PROBE_SIZE))
    total, whole = np.mean(totals, axis=0), np.round(np.mean(totals, axis=0))
    total = np.where(np.abs(total - whole) < PROBE_TOLERANCE, whole, total.round(6))
    return np.where(np.ptp(totals, axis=0) < PROBE_TOLERANCE, total, np.nan)

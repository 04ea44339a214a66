"""The confidence distribution of the change in a parameter between two independent samples."""

import numpy as np
import pandas as pd

from fmb_core.errors import DataError, SettingsError
from fmb_core.inference.curve import Curve
from fmb_core.inference.fit import Fit
from fmb_core.inference.geometry import stretched
from fmb_core.resampling.distributions import Normal

PROBABILITIES = (np.arange(1000) + 0.5) / 1000


def difference(
    before: Fit, after: Fit, parameter: str, *, method: str = "fmb", independent: bool = False
) -> Curve:
    """Return the curve of `after` minus `before`: H(d) = ∫ H_after(ψ + d) dH_before(ψ).

    It combines the two concentrated curves, whatever kind the settings name, since the other
    kinds are not confidence distributions with the stated coverage. The samples must be
    independent. Dates that overlap are refused; for series without dates, vouch for it with
    `independent=True`.
    """
    _require_independent(before.index, after.index, independent)
    if before.model.parameters != after.model.parameters:
        raise SettingsError("The two fits have different parameters. Fit the same model to both.")
    first, second = (
        each.curve(parameter, method=method, kind="concentrated") for each in (before, after)
    )
    estimate = second.estimate - first.estimate
    error = np.hypot(before.standard_errors[parameter], after.standard_errors[parameter])
    half = stretched(40.0, 161)
    values = estimate + error * np.r_[-half[:0:-1], half]
    below = second.cdf(values[:, None] + first.quantile(PROBABILITIES)).mean(axis=1)
    statistic = Normal().critical(np.clip(below, 1e-12, 1 - 1e-12))
    return Curve(
        parameter, method, "difference", estimate, values, statistic, len(half) - 1, Normal()
    )


def _require_independent(first: pd.Index, second: pd.Index, vouched: bool) -> None:
    if not (isinstance(first, pd.DatetimeIndex) and isinstance(second, pd.DatetimeIndex)):
        if not vouched:
            raise DataError(
                "Without dates there is no telling whether the two samples overlap. Pass dated "
                "series, or independent=True if they are separate."
            )
        return
    first, second = first.tz_localize(None), second.tz_localize(None)
    start, end = max(first[0], second[0]), min(first[-1], second[-1])
    if start <= end:
        raise DataError(
            f"Both samples cover {start:%Y-%m-%d} to {end:%Y-%m-%d}, so they are not independent: "
            "the same days, or the same market news, drive both. Choose periods that do not "
            "overlap."
        )

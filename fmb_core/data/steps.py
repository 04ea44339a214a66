"""Steps that prepare a history for fitting. Each notes itself, so that captions mention it.

Apply them to the whole history, after `repair`, and then take a period.
"""

import pandas as pd

from fmb_core.data.calendar_effects import calendar_factors
from fmb_core.data.faults import with_faults
from fmb_core.data.provenance import Step, derived, provenance

__all__ = ["adjust_for_calendar", "drop_zeros", "in_millions", "relative_to_average"]

CALENDAR = Step(
    "calendar-adjusted", "Volume is calendar-adjusted, and intervals treat the factors as known."
)
NO_ZEROS = Step("zeros dropped", "Zeros are dropped.")
RELATIVE = Step("divided by its average", "Volume is divided by the stock's average.")
RELATIVE_UNIT = "the stock's average volume"


def adjust_for_calendar(volume: pd.Series, exchange: str | None = None) -> pd.Series:
    """Divide out what half-days, weekdays, option expiries and the year's end do to volume.

    Parameters
    ----------
    volume, exchange
        As for `calendar_factors`.

    Returns
    -------
    pandas.Series
    """
    # The division would hide repeated values, so the faults are found first.
    checked = with_faults(volume)
    adjusted = checked / calendar_factors(checked, exchange)
    adjusted.attrs = checked.attrs
    return derived(with_faults(adjusted), volume, CALENDAR)


def drop_zeros(volume: pd.Series) -> pd.Series:
    """Treat zero volume as missing, not as observed.

    Parameters
    ----------
    volume
        A series.

    Returns
    -------
    pandas.Series
    """
    checked = with_faults(volume)
    return derived(with_faults(checked[checked != 0]), volume, NO_ZEROS)


def in_millions(volume: pd.Series) -> pd.Series:
    """Count volume in millions. Only ω changes, and axes name the unit.

    Parameters
    ----------
    volume
        A series.

    Returns
    -------
    pandas.Series
    """
    unit = provenance(volume).unit
    return derived(with_faults(volume) / 1e6, volume, unit=f"million {unit}" if unit else "")


def relative_to_average(volume: pd.Series) -> pd.Series:
    """Divide volume by its average, so that ω compares between stocks of different sizes.

    Parameters
    ----------
    volume
        A whole history. One divisor then serves all its periods.

    Returns
    -------
    pandas.Series
    """
    average = float(volume.abs().mean()) or 1.0
    return derived(with_faults(volume) / average, volume, RELATIVE, unit=RELATIVE_UNIT)

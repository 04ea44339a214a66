"""What several fits have in common, in words: their parameter, their units and their days."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fmb_core.errors import FitWarning
from fmb_core.inference.subject import Subject
from fmb_core.models.driven import drivers_in
from fmb_core.models.quantities import Quantity
from fmb_core.present import facts
from fmb_core.present.text import words


def spoken(parameter: str, quantity: Quantity, subjects: Sequence[Subject]) -> str:
    """Name a parameter inside a sentence: "β₁ (reaction to news)", or "the half-life"."""
    if subjects and (driver := drivers_in(subjects[0].model).get(parameter)):
        return f"the effect of {driver.noun}"
    if quantity.unit == "observations" and quantity.meaning:
        return f"the {quantity.meaning}"
    return f"{quantity.symbol} ({quantity.meaning})" if quantity.meaning else quantity.symbol


def in_title(quantity: Quantity) -> str:
    """Name a parameter inside a title: "β₁ reaction to news", or "half-life"."""
    is_time = quantity.unit == "observations" and quantity.meaning
    return quantity.meaning if is_time else quantity.label


def time_unit(subjects: Sequence[Subject]) -> str:
    """Return the step of time that all the series share."""
    units = {words.time_unit(each.index) for each in subjects}
    return units.pop() if len(units) == 1 else "observations"


def axis_title(quantity: Quantity, subjects: Sequence[Subject]) -> str:
    """Return a parameter's label, with its unit if all the series share one."""
    units = {facts.data_unit(each) for each in subjects} if quantity.unit == "data" else set()
    return words.axis_title(quantity, units.pop() if len(units) == 1 else "", time_unit(subjects))


def all_days(subjects: Sequence[Subject]) -> pd.DatetimeIndex:
    """Return every date that any of the series has."""
    dated = [each.index for each in subjects if isinstance(each.index, pd.DatetimeIndex)]
    stamps = [each.tz_localize(None).to_numpy() for each in dated]
    return pd.DatetimeIndex(np.unique(np.concatenate(stamps)) if stamps else [])


def short_period(index: pd.Index) -> str:
    """Name a period without the word "to", so that "from one to another" can be read."""
    period = facts.period_of(index)
    return period.replace(" to ", "–" if period[:4].isdecimal() else " – ")


def warning_labels(warnings: Sequence[FitWarning]) -> str:
    """Name a fit's warnings for its row. A caption gives the faults of its series in full."""
    return words.warning_labels([each for each in warnings if not each.code.startswith("data_")])

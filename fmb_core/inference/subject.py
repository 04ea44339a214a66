"""What a result is of, so that it can caption itself without its fit."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from fmb_core.arrays import Array
from fmb_core.models.base import Model
from fmb_core.settings import Settings


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Subject:
    """The attributes of a `Fit` that say what was fitted, without its engine."""

    data: Array
    index: pd.Index
    attrs: dict[Any, Any]
    model: Model
    settings: Settings
    calibrated: bool

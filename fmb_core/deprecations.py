"""Keeps the module paths that scripts exported by version 0.2.0 import."""

import sys

from fmb_core.analysis import changes, common_scale, forecasts

sys.modules.update(
    {
        "fmb_core.inference.changes": changes,
        "fmb_core.studies.common_scale": common_scale,
        "fmb_core.studies.forecasts": forecasts,
    }
)

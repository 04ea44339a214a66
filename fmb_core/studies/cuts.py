"""How often a two-parameter region, its cut and its shadow contain the truth.

Only the true value is tested, which is about ten times quicker than tracing the intervals.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pandas as pd

from fmb_core.errors import DataError, FitError, SettingsError
from fmb_core.inference.fit import Fit, fit
from fmb_core.settings import Settings, require_whole
from fmb_core.studies.designs import Design

SETS = ("region", "slice", "profile")
# Where the profile is sought, in conditional standard errors of ω around the Gaussian ridge.
OFFSETS = np.linspace(-4, 4, 41)


def truth_pvalues(fitted: Fit, design: Design) -> tuple[float, float, float]:
    """Return the p-values of the true point, and of the true β₁ by the slice and the profile."""
    engine = fitted.engine
    omega, beta = np.array(design.parameters) / fitted.units
    slope = engine.metric[0, 1] / engine.metric[1, 1]
    ridge = engine.theta[0] + slope * (beta - engine.theta[1])
    omegas = np.r_[omega, engine.theta[0], ridge + OFFSETS / np.sqrt(engine.precision[0, 0])]
    values = engine.q(np.column_stack([omegas, np.full(len(omegas), beta)]))
    pvalues = engine.q_star.survival(np.nan_to_num(values, nan=np.inf))
    return float(pvalues[0]), float(pvalues[1]), float(pvalues.max())


def cut_study(
    design: Design,
    settings: Settings,
    *,
    samples: int = 300,
    progress: Callable[[int, int], object] | None = None,
) -> pd.DataFrame:
    """Return `truth_pvalues` for samples of an ACD(1,0) design; NaN where the fit failed."""
    if len(design.parameters) != 2:
        raise SettingsError("This study needs a design with two parameters, such as ACD(1,0).")
    require_whole("The number of samples", samples, 1, 1_000_000)
    rows = np.full((samples, len(SETS)), np.nan)
    for number in range(samples):
        generator = np.random.default_rng([settings.seed, number])
        data, seed = design.simulate(generator), int(generator.integers(2**62))
        with suppress(FitError, DataError):
            rows[number] = truth_pvalues(
                fit(data, design.model, settings.replace(seed=seed)), design
            )
        if progress:
            progress(number + 1, samples)
    return pd.DataFrame(rows, columns=SETS)

"""How much an interval depends on the smoothing: refits across bandwidths and kernels."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from fmb_core.arrays import as_tuple
from fmb_core.errors import EmptySetError, FMBError, SettingsError
from fmb_core.inference.cautions import about_dependence
from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.curves.interval import Interval
from fmb_core.inference.fit import Fit
from fmb_core.inference.inputs import checked_series, model_and_settings
from fmb_core.inference.stack import fit_posed, stack_size, try_to_pose
from fmb_core.models.base import Model
from fmb_core.models.driven import without_drivers
from fmb_core.settings import KERNELS, METHODS, Kernel, Settings, require_level
from fmb_core.smoothing.bandwidth import default_bandwidth
from fmb_core.studies.batches import SERIES_PER_TASK, in_stacks

ROUND_BANDWIDTHS = (1, 1.25, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9, 10, 12, 15, 20, 25, 30)
WIDE_BANDWIDTHS = (40, 50, 75, 100)
# Bandwidths are tried within the first factor of the default, and judged within the second.
TRIED, JUDGED = 8, 3
# An end that moves by more than this share of the interval's width makes it fragile.
FRAGILE_SHIFT = 0.25


@dataclass(frozen=True)
class SweepPoint:
    """The curves at one setting, by parameter and method; or no curves, and the reason."""

    kernel: str
    bandwidth: Any
    curves: dict[tuple[str, str], Curve]
    refusal: str = ""
    # The targets whose indicators stay correlated for longer than this bandwidth reaches.
    too_narrow: tuple[str, ...] = ()

    def __repr__(self) -> str:
        found = self.refusal or f"{len(self.curves)} curves"
        bandwidth = self.bandwidth or "default"
        spec = "" if isinstance(bandwidth, str) else "g"
        return f"SweepPoint({self.kernel}, bandwidth {bandwidth:{spec}}: {found})"

    def intervals(self, level: float) -> list[Interval]:
        """Return each curve's interval, FMB's first; none if a confidence set is empty."""
        try:
            return [curve.interval(level) for curve in self.curves.values()]
        except EmptySetError:
            return []

    @classmethod
    def of(cls, fitted: Fit, parameters: Sequence[str]) -> "SweepPoint":
        """Trace a fit's curves by both methods."""
        curves = {(p, str(m)): fitted.curve(p, method=m) for p, m in product(parameters, METHODS)}
        warned = list(about_dependence(fitted.engine, fitted.rescaled_targets))
        narrow = tuple(
            p for p, each in product(parameters, warned) if fitted.model.is_touched(p, each)
        )
        return cls(fitted.settings.kernel, fitted.settings.bandwidth, curves, too_narrow=narrow)


@dataclass(frozen=True, eq=False, kw_only=True)
class Sensitivity:
    """One target's curves at many kernels and bandwidths; see `sensitivity`.

    Attributes
    ----------
    points
        One for each setting, with its `curves` by parameter and method, or a `refusal`.
    default
        The default bandwidth for this series.
    """

    parameter: str
    level: float
    default: float
    points: tuple[SweepPoint, ...]

    def __repr__(self) -> str:
        verdict = "not judged" if not self.judged else "fragile" if self.fragile else "robust"
        return f"Sensitivity({self.parameter}: {verdict}, {len(self.points)} settings)"

    @property
    def judged(self) -> list[SweepPoint]:
        """The fitted settings whose bandwidth is within a factor of three of the default."""
        fitted = (each for each in self.points if each.curves)
        return [each for each in fitted if 1 / JUDGED <= each.bandwidth / self.default <= JUDGED]

    @property
    def shift(self) -> float:
        """The furthest that an end moves from the default setting's, as a share of its width.

        It is infinite if a `judged` interval is open or empty, and NaN if none is judged.
        """
        nearest_first = sorted(self.judged, key=lambda each: abs(each.bandwidth - self.default))
        found = [point.intervals(self.level) for point in nearest_first]
        if not all(pair and not (pair[0].lower_open or pair[0].upper_open) for pair in found):
            return np.inf
        ends = np.array([(each.lower, each.upper) for each, _ in found])
        return float(np.abs(ends - ends[0]).max() / found[0][0].width) if found else np.nan

    @property
    def fragile(self) -> bool:
        """Whether `shift` exceeds a quarter, or nothing could be judged."""
        return not self.shift <= FRAGILE_SHIFT

    @property
    def trusted(self) -> float | None:
        """The first bandwidth from the default up with no warning of long dependence, if any."""
        wide = (each for each in self.points if each.curves and each.bandwidth >= self.default)
        enough = [each for each in wide if not each.too_narrow]
        first = self.points[0].kernel
        return min((each.bandwidth for each in enough if each.kernel == first), default=None)

    def table(self) -> pd.DataFrame:
        """Return the intervals, with the Monte Carlo error of FMB's ends.

        Returns
        -------
        DataFrame
            One row for each setting and method, or one that names the `problem`.
        """
        rows = []
        for point in self.points:
            found = [asdict(each) for each in point.intervals(self.level)]
            for row in found or [{"problem": point.refusal or "The confidence set is empty."}]:
                rows.append({"kernel": point.kernel, "bandwidth": point.bandwidth} | row)
        return pd.DataFrame(rows)


def sensitivity(
    data: Any,
    parameter: str,
    *,
    bandwidths: Sequence[float] | None = None,
    kernels: Sequence[Kernel] = KERNELS,
    model: Model | None = None,
    settings: Settings | None = None,
    drivers: pd.DataFrame | None = None,
    level: float = 0.95,
    executor: Executor | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Sensitivity:
    """Find out whether an interval depends on the kernel and the bandwidth.

    It is fragile if, within a factor of three of the default bandwidth 0.5 T^(1/3), it is
    anywhere open or empty, or an end moves by over a quarter of its width. The default's rate is
    one that Theorem 1 of La Vecchia, Moor and Scaillet (arXiv 2001.04867) allows.

    Parameters
    ----------
    data, model, settings, drivers
        As for `fit`. Every refit takes the seed in `settings`, but not its kernel or bandwidth.
    parameter, level
        The target, and the confidence level of its intervals.
    bandwidths, kernels
        By default about twenty bandwidths, and all kernels. The first kernel is the reference.
    executor, progress
        As for `sweep`.

    Returns
    -------
    Sensitivity

    Examples
    --------
    >>> result = fmb.sensitivity(fmb.load_sample("MSFT").loc["2008"], "beta1", bandwidths=[2, 3, 6])
    >>> result.fragile
    False
    """
    require_level(level)
    model, settings = model_and_settings(model, settings)
    plain = without_drivers(model)
    x, _ = plain.prepare(checked_series(data, plain)[0])
    default = default_bandwidth(plain.moments(plain.starts(x)[:1], x).shape[-1])
    tried = as_tuple(usual_bandwidths(default) if bandwidths is None else bandwidths)
    resolved = {settings.replace(bandwidth=each).bandwidth or default for each in tried}
    if not (resolved and as_tuple(kernels)) or "auto" in resolved or not isinstance(parameter, str):
        raise SettingsError("Give one parameter's name, a kernel, and bandwidths as numbers.")
    points = sweep(
        data,
        parameter,
        sorted(resolved),
        kernels=kernels,
        model=model,
        settings=settings,
        drivers=drivers,
        executor=executor,
        progress=progress,
    )
    return Sensitivity(parameter=parameter, level=level, default=default, points=tuple(points))


def usual_bandwidths(default: float) -> list[float]:
    """Return the default bandwidth and the round ones around it."""
    rounded = map(float, (*ROUND_BANDWIDTHS, *WIDE_BANDWIDTHS))
    around = (each for each in rounded if 1 / TRIED <= each / default <= TRIED)
    return sorted([default, *(each for each in around if abs(each / default - 1) > 0.01)])


def sweep(
    data: Any,
    parameters: Sequence[str],
    bandwidths: Sequence[Any],
    *,
    kernels: Sequence[Kernel] = KERNELS,
    model: Model | None = None,
    settings: Settings | None = None,
    drivers: pd.DataFrame | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> list[SweepPoint]:
    """Refit at every kernel and bandwidth, and keep the curves of several targets.

    Parameters
    ----------
    data, model, settings, drivers
        As for `fit`.
    parameters, bandwidths, kernels
        The targets whose curves are wanted, and the values to try, each with each.
    executor, progress
        Any ``concurrent.futures.Executor``, and a function of (done, total).

    Returns
    -------
    list
        One `SweepPoint` a setting. If none can be fitted, the first `FMBError` is raised.
    """
    model, settings = model_and_settings(model, settings)
    pairs = list(product(as_tuple(kernels), as_tuple(bandwidths)))
    tried = [settings.replace(kernel=kernel, bandwidth=bandwidth) for kernel, bandwidth in pairs]
    work = partial(_refit, data, model, drivers, as_tuple(parameters))
    size = min(SERIES_PER_TASK, stack_size(model, settings, len(checked_series(data, model)[0])))
    found = list(in_stacks(work, tried, executor=executor, progress=progress, size=size))
    errors = [each for each in found if isinstance(each, FMBError)]
    if errors and len(errors) == len(found):
        raise errors[0]
    return [
        SweepPoint(own.kernel, own.bandwidth, {}, str(each)) if isinstance(each, FMBError) else each
        for own, each in zip(tried, found, strict=True)
    ]


def _refit(
    data: Any, model: Model, drivers: Any, parameters: Sequence[str], tried: Sequence[Settings]
) -> list[SweepPoint | FMBError]:
    posed = (try_to_pose(data, model, settings, drivers) for settings in tried)
    points: list[SweepPoint | FMBError] = []
    for found in fit_posed(posed, parameters):
        try:
            points.append(SweepPoint.of(found, parameters) if isinstance(found, Fit) else found)
        except FMBError as error:
            points.append(error)
    return points

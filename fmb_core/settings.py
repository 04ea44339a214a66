"""Every choice that the method leaves open, with the two presets."""

import math
from dataclasses import dataclass, fields, replace
from numbers import Integral, Real
from typing import Any, Literal, get_args

from fmb_core.errors import SettingsError, require_choice, require_type

Moments = Literal["scores", "scores+mean"]
Estimator = Literal["root", "gmm", "el", "et", "cue"]
Kernel = Literal["quadratic-spectral", "truncated", "bartlett", "parzen"]
CovariancePoint = Literal["tested", "estimate"]
Draws = Literal["matched", "all"]
Kind = Literal["concentrated", "slice", "profile", "integrated"]
Approximation = Literal["exact", "cubic", "quadratic"]
Sandwich = Literal["jacobian", "information"]
MethodName = Literal["fmb", "gaussian"]

MOMENTS: tuple[Moments, ...] = get_args(Moments)
ESTIMATORS: tuple[Estimator, ...] = get_args(Estimator)
KERNELS: tuple[Kernel, ...] = get_args(Kernel)
COVARIANCE_POINTS: tuple[CovariancePoint, ...] = get_args(CovariancePoint)
DRAWS: tuple[Draws, ...] = get_args(Draws)
KINDS: tuple[Kind, ...] = get_args(Kind)
APPROXIMATIONS: tuple[Approximation, ...] = get_args(Approximation)
SANDWICHES: tuple[Sandwich, ...] = get_args(Sandwich)
METHODS: tuple[MethodName, ...] = get_args(MethodName)
MIN_REPLICATES, MAX_REPLICATES = 99, 1_000_000


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How a model is fitted and bootstrapped. The defaults are the Default preset.

    Parameters
    ----------
    moments
        "scores", or "scores+mean" to add the unconditional mean of an ACD model.
    estimator
        "root" of the smoothed mean moments; two-step "gmm"; or generalised empirical
        likelihood as "el", "et" (exponential tilting) or "cue" (continuous updating).
    kernel
        The smoother: "quadratic-spectral" (the Bessel smoother that induces that kernel),
        "truncated", "bartlett" or "parzen".
    bandwidth
        A positive number; None for 0.5 T^(1/3); "auto" to choose it from the data.
    covariance_at
        Evaluate Ω at the "tested" parameter, or hold it at the "estimate".
    draws
        Rows in one replicate: "matched" to keep the third cumulant, or "all" T.
    centred
        Whether a replicate's second moment is centred at its own mean.
    replicates, seed
        The size and the seed of the bootstrap.
    kind
        The default one-parameter curve: "concentrated", "slice", "profile" or "integrated".
    approximation
        Use Q itself ("exact"), or its "cubic" or "quadratic" expansion at the estimate.
    flat_top
        Studentise the original statistic, but not the replicates, with a flat-top kernel.
    prewhiten
        Filter the indicators with a VAR(1) before smoothing, and recolour afterwards.
    moment_bandwidths
        One bandwidth for each moment, or "auto". They shape Ω and the resampled rows;
        the estimator keeps `bandwidth`.
    sandwich
        The bread of the Gaussian's covariance for a quasi-likelihood: the "jacobian" of the mean
        moments, or the "information" matrix, which is right only if the model is. Other
        estimators always use the Jacobian. FMB's own results do not depend on it.
    guard
        Also reject a value whose quasi-likelihood ratio is twice as extreme as the critical
        value, which keeps ends from running away. It is defined for the quasi-likelihood root
        and the exact statistic alone, and has no effect otherwise; see `Fit.guarded`.

    Raises
    ------
    SettingsError
        If a value or a combination cannot be used.
    """

    moments: Moments = "scores"
    estimator: Estimator = "root"
    kernel: Kernel = "quadratic-spectral"
    bandwidth: float | Literal["auto"] | None = None
    covariance_at: CovariancePoint = "tested"
    draws: Draws = "matched"
    centred: bool = True
    replicates: int = 2500
    seed: int = 0
    kind: Kind = "concentrated"
    approximation: Approximation = "exact"
    flat_top: bool = False
    prewhiten: bool = False
    moment_bandwidths: tuple[float, ...] | Literal["auto"] | None = None
    sandwich: Sandwich = "jacobian"
    guard: bool = True

    def __post_init__(self) -> None:
        require_choice("moments", self.moments, MOMENTS)
        require_choice("estimator", self.estimator, ESTIMATORS)
        require_choice("kernel", self.kernel, KERNELS)
        require_choice("covariance point", self.covariance_at, COVARIANCE_POINTS)
        require_choice("draws", self.draws, DRAWS)
        require_choice("approximation", self.approximation, APPROXIMATIONS)
        require_choice("sandwich", self.sandwich, SANDWICHES)
        require_kind(self.kind, self.approximation)
        require_whole("The number of replicates", self.replicates, MIN_REPLICATES, MAX_REPLICATES)
        require_whole("The seed", self.seed, 0, 2**63 - 1)
        for switch in ("centred", "flat_top", "prewhiten", "guard"):
            if not isinstance(getattr(self, switch), bool):
                raise SettingsError(f"{switch} must be True or False.")
        self._check_bandwidths()
        if self.moments == "scores+mean" and self.estimator == "root":
            raise SettingsError(
                "With the mean moment there are more moments than parameters, so they have no "
                "root. Choose GMM or an empirical-likelihood estimator, or use the scores alone."
            )

    def __repr__(self) -> str:
        changed = (each.name for each in fields(self) if getattr(self, each.name) != each.default)
        return f"Settings({', '.join(f'{name}={getattr(self, name)!r}' for name in changed)})"

    def _check_bandwidths(self) -> None:
        if self.bandwidth is not None and not _is_auto(self.bandwidth):
            object.__setattr__(self, "bandwidth", _positive_bandwidth(self.bandwidth))
        each = self.moment_bandwidths
        if each is None:
            return
        if not _is_auto(each):
            if not isinstance(each, tuple | list):
                raise SettingsError("Give a list with one bandwidth for each moment, or 'auto'.")
            object.__setattr__(self, "moment_bandwidths", tuple(map(_positive_bandwidth, each)))
        if self.flat_top:
            raise SettingsError(
                "The flat-top kernel has one bandwidth for all moments. Turn off either the "
                "flat-top kernel or the bandwidth for each moment."
            )

    @classmethod
    def paper(cls, **overrides: Any) -> "Settings":
        """Return the paper's preset: tilting on the scores and the mean, with slices.

        Parameters
        ----------
        **overrides
            Any settings to change.

        Returns
        -------
        Settings

        Raises
        ------
        SettingsError
            If a name, a value or a combination cannot be used.
        """
        preset = cls(
            moments="scores+mean",
            estimator="et",
            bandwidth=3.0,
            draws="all",
            centred=False,
            kind="slice",
            guard=False,
        )
        return preset.replace(**overrides)

    def replace(self, **changes: Any) -> "Settings":
        """Return a copy with some settings changed.

        Parameters
        ----------
        **changes
            The new values.

        Returns
        -------
        Settings

        Raises
        ------
        SettingsError
            If a name, a value or a combination cannot be used.
        """
        for name in changes:
            require_choice("setting", name, [field.name for field in fields(self)])
        return replace(self, **changes)

    def differences(self, other: "Settings") -> dict[str, Any]:
        """Return the settings that differ from another object's.

        Parameters
        ----------
        other
            The settings to compare with.

        Returns
        -------
        dict
            This object's value of each.
        """
        require_type(other, Settings, "settings such as Settings()")
        return {name: value for name, value in vars(self).items() if value != getattr(other, name)}


def require_kind(kind: str, approximation: str) -> None:
    """Refuse an unknown kind of curve, or one on which the approximation would have no effect."""
    require_choice("kind", kind, KINDS)
    if kind == "concentrated" and approximation != "exact":
        raise SettingsError(
            f"The {approximation} approximation replaces Q, which a concentrated interval does "
            "not use. Choose a slice, profile or integrated interval, or the exact statistic."
        )


def require_level(level: float) -> None:
    """Refuse a confidence level outside (0, 1)."""
    if not isinstance(level, Real) or not 0 < level < 1:
        raise SettingsError(f"The level must lie between 0 and 1, such as 0.95; got {level!r:.80}.")


def require_runner(executor: Any = None, progress: Any = None) -> None:
    """Refuse an `executor` or a `progress` that cannot be used."""
    if executor is not None and not hasattr(executor, "submit"):
        raise SettingsError("The executor must be one such as ProcessPoolExecutor(), or None.")
    if progress is not None and not callable(progress):
        raise SettingsError("`progress` must be a function of (done, total), or None.")


def require_whole(what: str, value: Any, lowest: int, highest: int) -> None:
    """Refuse anything but a whole number within the limits."""
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not whole or not lowest <= int(value) <= highest:
        raise SettingsError(
            f"{what} must be a whole number from {lowest:,} to {highest:,}; got {value!r:.80}."
        )


def require_number(what: str, value: Any) -> float:
    """Return `value` as a float, refusing anything but a finite number."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise SettingsError(f"{what} must be a finite number; got {value!r:.80}.")
    return float(value)


def _is_auto(value: object) -> bool:
    return isinstance(value, str) and value == "auto"


def _positive_bandwidth(value: Any) -> float:
    bandwidth = require_number("A bandwidth other than 'auto'", value)
    if bandwidth <= 0:
        raise SettingsError(f"A bandwidth must be positive, such as 3; got {bandwidth:g}.")
    return bandwidth

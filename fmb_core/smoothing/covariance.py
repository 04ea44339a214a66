"""The long-run covariance Ω of the indicators, with the paper's proposed refinements."""

import numpy as np

from fmb_core.arrays import Array, inverse_root
from fmb_core.errors import SettingsError
from fmb_core.settings import Settings
from fmb_core.smoothing.bandwidth import (
    LARGEST_AUTOCORRELATION,
    checked_smoother,
    data_driven_bandwidth,
)
from fmb_core.smoothing.kernels import flat_top_weights
from fmb_core.smoothing.smoother import Convolution, Smoother


class LongRunCovariance:
    """Ω = cov(G) / Σa², as a function of the raw indicators g.

    `pilot` holds the indicators (r, T) at a consistent estimate. The prewhitening filter and the
    bandwidth of each moment are chosen there and then kept for every θ.
    """

    def __init__(self, settings: Settings, smoother: Smoother, pilot: Array) -> None:
        self.smoothers = [smoother]
        self._autoregression: Array | None = None
        self._rotation: Array | None = None
        self._restore: Array | None = None
        self._flat_top: Convolution | None = None
        if settings.prewhiten:
            self._autoregression = _fit_var(_centre(pilot))
            self._restore = np.linalg.inv(np.eye(len(pilot)) - self._autoregression)
        if settings.moment_bandwidths is not None:
            # Smoothing correlated moments at different rates would shrink their covariances, so
            # each bandwidth applies to the part of its moment that the earlier ones leave over.
            smoothed = self._smooth(self._inputs(pilot))
            self._rotation = _completed(inverse_root(smoothed @ smoothed.T))
            recolour = np.eye(len(pilot)) if self._restore is None else self._restore
            self._restore = recolour @ np.linalg.inv(self._rotation)
            self.smoothers = _smoother_for_each(settings, self._inputs(pilot))
        if settings.flat_top:
            self._flat_top = Convolution(flat_top_weights(smoother.window, smoother.length))

    @property
    def matched_draws(self) -> int:
        """The resample size that keeps the skewness, under the widest smoother."""
        return min(smoother.matched_draws for smoother in self.smoothers)

    def rows(self, indicators: Array) -> Array:
        """Return what FMB resamples: centred smoothed indicators, scaled to have covariance Ω."""
        return self._restored(self._smooth(self._inputs(indicators)))

    @property
    def is_plain(self) -> bool:
        """Whether Ω is the smoothed indicators' own, with none of the refinements."""
        return self._restore is None and self._flat_top is None

    def __call__(self, indicators: Array, rows: Array | None = None) -> Array:
        """Return Ω (..., r, r) for indicators (..., r, T), whose `rows` may be known already."""
        rows = self.rows(indicators) if rows is None else rows
        length = rows.shape[-1]
        omega = np.vecdot(rows[..., None, :], rows[..., None, :, :]) / length
        if self._flat_top is None:
            return omega
        inputs = self._restored(_centre(self._inputs(indicators)))
        return _floored(self._flat_top(inputs) @ inputs.mT / length, omega, length**-0.5)

    def _inputs(self, indicators: Array) -> Array:
        if self._autoregression is not None:
            indicators = _centre(indicators)
            indicators[..., 1:] -= self._autoregression @ indicators[..., :-1]
        return indicators if self._rotation is None else self._rotation @ indicators

    def _smooth(self, inputs: Array) -> Array:
        if len(self.smoothers) == 1:
            smoothed = self.smoothers[0](inputs)
        else:
            parts = [smooth(inputs[..., j, :]) for j, smooth in enumerate(self.smoothers)]
            smoothed = np.stack(parts, axis=-2)
        smoothed = smoothed - smoothed.sum(axis=-1, keepdims=True) / smoothed.shape[-1]
        smoothed *= [[smoother.window**0.5] for smoother in self.smoothers]
        return smoothed

    def _restored(self, series: Array) -> Array:
        return series if self._restore is None else self._restore @ series


def _centre(series: Array) -> Array:
    return series - series.mean(axis=-1, keepdims=True)


def _completed(root: Array) -> Array:
    """Make an inverse root invertible by passing its redundant variables through unchanged."""
    return root + np.diag(np.diag(root) == 0)


def _fit_var(series: Array) -> Array:
    """Return VAR(1) coefficients, kept away from a unit root as Andrews and Monahan do."""
    past, present = series[:, :-1], series[:, 1:]
    root = inverse_root(past @ past.T)
    left, sizes, right = np.linalg.svd(root @ present @ past.T @ root.T)
    bounded = left * np.minimum(sizes, LARGEST_AUTOCORRELATION) @ right
    return past @ past.T @ root.T @ bounded @ root


def _smoother_for_each(settings: Settings, inputs: Array) -> list[Smoother]:
    moments, length = inputs.shape
    bandwidths = settings.moment_bandwidths
    if not isinstance(bandwidths, tuple):
        bandwidths = tuple(
            data_driven_bandwidth(row[None], settings.kernel, moments) for row in inputs
        )
    if len(bandwidths) != moments:
        raise SettingsError(
            f"There are {moments} moments but {len(bandwidths)} bandwidths. Give one for each."
        )
    return [checked_smoother(settings.kernel, each, length, moments) for each in bandwidths]


def _floored(flat_top: Array, ordinary: Array, floor: float) -> Array:
    """Keep a flat-top estimate, which may be indefinite, above `floor` times the ordinary one."""
    computable = np.isfinite(ordinary).all(axis=(-2, -1), keepdims=True)
    root = inverse_root(ordinary)
    sizes, axes = np.linalg.eigh(np.where(computable, root @ flat_top @ root.mT, 0.0))
    back = ordinary @ root.mT @ axes
    return back * np.maximum(sizes, floor)[..., None, :] @ back.mT

"""Two-dimensional slices and profiles of the joint confidence region."""

from dataclasses import dataclass
from typing import Literal

import contourpy
import numpy as np
from scipy import ndimage
from scipy.special import chdtri

from fmb_core.arrays import Array, Mask, square_root
from fmb_core.errors import SettingsError, require_choice
from fmb_core.inference.subject import Subject
from fmb_core.models.base import Model
from fmb_core.models.quantities import Units
from fmb_core.resampling.distributions import Resampled
from fmb_core.settings import require_level

RegionKind = Literal["slice", "profile"]
NEIGHBOURS = np.ones((3, 3), dtype=bool)


@dataclass(frozen=True, eq=False)
class Contour:
    """The boundary of a region at one level. Every array has one (x, y) point a row.

    Attributes
    ----------
    rings
        Closed outlines of the connected piece around the centre; none if it is empty.
    other_pieces
        Outlines of pieces that the statistic also accepts, apart from that one.
    open_points
        Where the piece runs into the edge of what could be computed, and so has no boundary.
    """

    level: float
    rings: tuple[Array, ...]
    other_pieces: tuple[Array, ...]
    open_points: Array

    def __repr__(self) -> str:
        shape = "empty" if self.empty else "open" if self.open else "closed"
        return f"Contour({100 * self.level:g}%, {shape}, {len(self.other_pieces)} other pieces)"

    @classmethod
    def around(cls, outline: Array, level: float) -> "Contour":
        """Return the contour that has this one outline.

        Parameters
        ----------
        outline, level
            One (x, y) point a row, as from a block bootstrap, and its confidence level.

        Returns
        -------
        Contour
        """
        return cls(level, (outline,) if len(outline) else (), (), np.empty((0, 2)))

    @property
    def empty(self) -> bool:
        """Whether the test rejects even the centre."""
        return not self.rings

    @property
    def open(self) -> bool:
        """Whether part of the outline is only the edge of what could be computed."""
        return len(self.open_points) > 0

    @property
    def points(self) -> Array:
        """All points of the outlines."""
        return np.vstack([np.empty((0, 2)), *self.rings])


@dataclass(frozen=True, eq=False)
class Ellipse:
    """The Wald ellipsoid in two dimensions; a cut off its centre has `used` up some of χ²."""

    centre: Array
    covariance: Array
    used: float
    degrees: int
    units: Array | float = 1.0

    def outline(self, level: float) -> Array:
        """Return the boundary at this level; no points where the cut misses the ellipsoid."""
        require_level(level)
        return self.outline_at(chdtri(self.degrees, 1 - level))

    def outline_at(self, critical: float) -> Array:
        """Return the boundary where the Wald statistic equals this critical value."""
        remaining = critical - self.used
        angles = np.linspace(0, 2 * np.pi, 121 if remaining > 0 else 0)
        circle = np.sqrt(abs(remaining)) * np.column_stack([np.cos(angles), np.sin(angles)])
        return (self.centre + circle @ square_root(self.covariance).T) * self.units


@dataclass(frozen=True, eq=False)
class Region:
    """Q on a grid over two parameters, from which the region at each level is read.

    The grid is sheared along the Gaussian ellipse, so a thin ridge gets as many cells across as
    along. It is even near its centre and widens geometrically.

    Attributes
    ----------
    held
        The values of the other parameters in a slice.
    points
        The full parameter vector at each node, (n, n, p); in a profile, the minimiser of Q.
    x, y, statistic
        The two parameters and Q at each node. Q is NaN where it cannot be computed, and
        infinite at nodes that were skipped as far outside the region at `highest_level`.
    gaussian
        The Wald ellipse; ``gaussian.outline(level)`` gives its boundary.
    rank, model, unit_change, subject
        The degrees of freedom of Q, and those attributes of the fit, for plots.
    """

    parameters: tuple[str, str]
    kind: str
    highest_level: float
    held: dict[str, float]
    estimate: Array
    points: Array
    x: Array
    y: Array
    statistic: Array
    reference: Resampled
    gaussian: Ellipse
    rank: int | None = None
    model: Model | None = None
    unit_change: Units | None = None
    subject: Subject | None = None

    def __repr__(self) -> str:
        held = "".join(f", {name} held at {value:.4g}" for name, value in self.held.items())
        return (
            f"Region({' and '.join(self.parameters)}: {self.kind}{held}, for levels up to "
            f"{100 * self.highest_level:g}%)"
        )

    def contour(self, level: float = 0.95, *, method: Literal["fmb", "chi2"] = "fmb") -> Contour:
        """Return the boundary of the region, where Q equals its critical value.

        Parameters
        ----------
        level
            The confidence level, at most `highest_level`.
        method
            Take the critical value from Q* ("fmb") or from χ² ("chi2").

        Returns
        -------
        Contour

        Raises
        ------
        SettingsError
            If the level is above `highest_level`, or there are too few replicates for it.
        """
        require_level(level)
        if level > self.highest_level:
            raise SettingsError(
                f"This region was computed up to the level {self.highest_level}. Ask for it "
                f"again with level={level}."
            )
        require_choice("method", method, ("fmb", "chi2"))
        if method == "chi2":
            critical = float(chdtri(self.rank or self.gaussian.degrees, 1 - level))
        else:
            self.reference.require_tail(1 - level)
            critical = float(self.reference.critical(1 - level))
        accepted = self.statistic <= critical
        labels, _ = ndimage.label(accepted, NEIGHBOURS)
        main = accepted & (labels == labels[len(labels) // 2, len(labels) // 2])
        unknown = np.pad(np.isnan(self.statistic), 1, constant_values=True)
        exposed = main & ndimage.binary_dilation(unknown)[1:-1, 1:-1]
        return Contour(
            level=level,
            rings=self._outlines(main, critical),
            other_pieces=self._outlines(accepted & ~main, critical),
            open_points=np.column_stack([self.x[exposed], self.y[exposed]]),
        )

    def _outlines(self, piece: Mask, critical: float) -> tuple[Array, ...]:
        if not piece.any():
            return ()
        # √Q is close to linear between nodes. A rim outside the grid closes every outline.
        height = np.sqrt(np.maximum(self.statistic, 0.0)) - np.sqrt(critical)
        height = np.where(piece | ((height > 0) & np.isfinite(height)), height, 1e6)
        x, y = np.pad(self.x, 1, mode="edge"), np.pad(self.y, 1, mode="edge")
        lines = contourpy.contour_generator(x, y, np.pad(height, 1, constant_values=1e6)).lines(0.0)
        return tuple(np.asarray(line) for line in lines)

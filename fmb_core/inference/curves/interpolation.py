"""Smooth lines through the nodes of paths."""

from collections.abc import Sequence

import numpy as np

from fmb_core.arrays import Array, Indices


def subdivide(nodes: Array, values: Array, parts: int) -> tuple[Array, Array]:
    """Split each step into equal parts, on a piecewise cubic that never overshoots its nodes.

    This is Fritsch and Butland's interpolant, as in SciPy's `PchipInterpolator`. Importing that
    brings in `scipy.optimize` and more, which delays the app's first chart.
    """
    return subdivide_each([nodes], [values], parts)[0]


def subdivide_each(
    nodes: Sequence[Array], values: Sequence[Array], parts: int
) -> list[tuple[Array, Array]]:
    """Subdivide several lines at once, laid end to end."""
    sizes = np.array([len(each) for each in nodes])
    last = np.cumsum(sizes) - 1
    first = last - sizes + 1
    x, y = np.concatenate(nodes), np.concatenate(values)
    # The step after each node. After a line's last it is a level one, which is never used.
    steps, rises = np.ones(len(x)), np.zeros(len(x))
    steps[:-1], rises[:-1] = x[1:] - x[:-1], y[1:] - y[:-1]
    steps[last], rises[last] = 1.0, 0.0
    slopes = _slopes(steps, rises / steps, first, last)
    share = np.arange(parts)[:, None] / parts
    bend = (1 - share) * (steps * slopes[:-1] - rises) - share * (steps * slopes[1:] - rises)
    fine_x = (x + share * steps).T.ravel()
    fine_y = (y + share * (rises + (1 - share) * bend)).T.ravel()
    ends = zip((parts * first).tolist(), (parts * last + 1).tolist(), strict=True)
    return [(fine_x[start:stop], fine_y[start:stop]) for start, stop in ends]


def _slopes(steps: Array, secants: Array, first: Indices, last: Indices) -> Array:
    """Return a weighted harmonic mean of the secants beside each node, and zero at a turn."""
    before, after = secants[:-1], secants[1:]
    near, far = 2 * steps[1:] + steps[:-1], steps[1:] + 2 * steps[:-1]
    slopes = np.zeros(len(steps) + 1)
    np.divide(
        (near + far) * before * after,
        near * after + far * before,
        out=slopes[1:-1],
        where=before * after > 0,
    )
    # With two nodes an end's own step stands in for the next, and the line is straight.
    inward = np.minimum(last - first, 2) // 2
    outer = np.concatenate([first, np.maximum(last - 1, first)])
    inner = outer + np.concatenate([inward, -inward])
    slopes[np.concatenate([first, last])] = _end_slopes(steps, secants, outer, inner)
    return slopes


def _end_slopes(steps: Array, secants: Array, outer: Indices, inner: Indices) -> Array:
    """Return the slope of the parabola through three nodes, held between 0 and 3 secants."""
    own = secants[outer]
    slope = own + (own - secants[inner]) * steps[outer] / (steps[outer] + steps[inner])
    return np.minimum(np.maximum(slope, np.minimum(3 * own, 0.0)), np.maximum(3 * own, 0.0))

"""Smooth lines through the nodes of a path."""

import numpy as np

from fmb_core.arrays import Array


def subdivide(nodes: Array, values: Array, parts: int) -> tuple[Array, Array]:
    """Split each step into equal parts, on a piecewise cubic that never overshoots its nodes.

    This is Fritsch and Butland's interpolant, as in SciPy's `PchipInterpolator`. Importing that
    brings in `scipy.optimize` and more, which delays the app's first chart.
    """
    if len(nodes) < 2:
        return nodes, values
    steps, rises = nodes[1:] - nodes[:-1], values[1:] - values[:-1]
    slopes = _slopes(steps, rises / steps)
    share = np.arange(parts)[:, None] / parts
    bend = (1 - share) * (steps * slopes[:-1] - rises) - share * (steps * slopes[1:] - rises)
    inner = values[:-1] + share * (rises + (1 - share) * bend)
    return (
        np.append((nodes[:-1] + share * steps).T, nodes[-1]),
        np.append(inner.T, values[-1]),
    )


def _slopes(steps: Array, secants: Array) -> Array:
    """Return a weighted harmonic mean of the secants beside each node, and zero at a turn."""
    if len(steps) == 1:
        return np.repeat(secants, 2)
    before, after = secants[:-1], secants[1:]
    near, far = 2 * steps[1:] + steps[:-1], steps[1:] + 2 * steps[:-1]
    inner = np.divide(
        (near + far) * before * after,
        near * after + far * before,
        out=np.zeros(len(before)),
        where=before * after > 0,
    )
    first, last = _end_slope(steps, secants), _end_slope(steps[::-1], secants[::-1])
    return np.concatenate([[first], inner, [last]])


def _end_slope(steps: Array, secants: Array) -> float:
    """Return the slope of the parabola through three nodes, held between 0 and 3 secants."""
    slope = secants[0] + (secants[0] - secants[1]) * steps[0] / (steps[0] + steps[1])
    low, high = sorted((0.0, 3 * secants[0]))
    return float(min(max(slope, low), high))

import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from fmb_core.inference.curves.interpolation import subdivide


@pytest.mark.parametrize("count", [2, 3, 4, 12])
def test_it_equals_scipys_monotone_cubic(count):
    generator = np.random.default_rng(count)
    for _ in range(50):
        nodes = np.cumsum(generator.uniform(0.01, 2, count))
        # Rounding makes flat stretches.
        values = np.round(generator.normal(size=count).cumsum(), 1)
        fine, heights = subdivide(nodes, values, 8)
        np.testing.assert_array_equal(fine[::8], nodes)
        np.testing.assert_allclose(np.diff(fine), np.repeat(np.diff(nodes) / 8, 8))
        np.testing.assert_allclose(heights, PchipInterpolator(nodes, values)(fine), atol=1e-12)


def test_one_node_stays_as_it_is():
    assert [list(each) for each in subdivide(np.zeros(1), np.ones(1), 8)] == [[0], [1]]

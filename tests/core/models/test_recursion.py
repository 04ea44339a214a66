import numpy as np
import pytest
from scipy.signal import lfilter

from fmb_core.models.recursion import Recursion, simulate_linear


@pytest.mark.parametrize("length", [20, 33, 250, 256, 9000])
def test_blocks_give_what_a_filter_gives_step_by_step(length):
    coefficients = np.array([[0.0], [1e-30], [0.6], [-0.9], [0.9999]])
    inputs = np.random.default_rng(length).standard_normal((2, 5, length))
    recursion = Recursion(coefficients, length, 1)
    forward, backward = recursion.forward(inputs.copy()), recursion.backward(inputs.copy())
    for row, (b,) in enumerate(coefficients):
        np.testing.assert_allclose(
            forward[:, row], lfilter([1], [1, -b], inputs[:, row]), atol=1e-9
        )
        reversed_in_time = lfilter([1], [1, -b], inputs[:, row, ::-1])[:, ::-1]
        np.testing.assert_allclose(backward[:, row], reversed_in_time, atol=1e-9)


def test_a_simulation_follows_its_equation_from_the_stationary_mean():
    shocks = np.random.default_rng(0).exponential(size=40)
    values, means = [5.0, 5.0], [5.0]
    for shock in shocks:
        means.append(1 + 0.3 * values[-1] + 0.1 * values[-2] + 0.4 * means[-1])
        values.append(means[-1] * shock)
    found = simulate_linear(1.0, np.array([0.3, 0.1]), np.array([0.4]), shocks)
    np.testing.assert_allclose(found, values[2:])

import numpy as np
import pytest

from fmb_core.arrays import generalised_inverse, inverse_form, rank


@pytest.mark.parametrize("seed", range(8))
def test_the_generalised_inverse_agrees_with_the_pseudoinverse_in_any_units(seed):
    rng = np.random.default_rng(seed)
    independent = rng.integers(1, 6)
    factor = rng.standard_normal((5, independent))
    vector = factor @ rng.standard_normal(independent)
    expected = vector @ np.linalg.pinv(factor @ factor.T, rcond=1e-10) @ vector
    units = 10.0 ** rng.integers(-8, 9, 5)
    covariance = factor @ factor.T * np.outer(units, units)
    assert rank(covariance) == independent
    assert inverse_form(covariance, vector * units) == pytest.approx(expected, rel=1e-6)
    assert inverse_form(covariance[None], vector * units) == pytest.approx([expected], rel=1e-6)
    assert np.allclose(covariance @ generalised_inverse(covariance) @ covariance / covariance, 1)


def test_one_bad_matrix_leaves_the_rest_of_a_stack_alone():
    stack = np.array([np.eye(2), np.full((2, 2), np.nan), 4 * np.eye(2)])
    np.testing.assert_allclose(inverse_form(stack, np.ones(2)), [2, np.nan, 0.5])

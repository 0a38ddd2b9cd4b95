"""The rows that elimination leaves have the support function of the rows that it was given."""

import numpy as np
import pytest

from cvxset_core._halfspaces import Rows, all_pairs, eliminate, fourier_motzkin

linprog = pytest.importorskip("scipy.optimize").linprog


def support(rows, direction):
    A, b = rows.inequalities()
    result = linprog(-np.pad(direction, (0, rows.dim - len(direction))), A, b, bounds=(None, None))
    return np.inf if result.status == 3 else -result.fun


@pytest.mark.parametrize("equalities", [0, 1, 2, 3])
@pytest.mark.parametrize("count", [1, 2])
def test_elimination_is_a_projection(equalities, count):
    rng = np.random.default_rng(equalities)
    A = np.vstack([np.eye(5), -np.ones(5), rng.integers(-2, 3, (4, 5))])
    rows = Rows.of(A, rng.uniform(1, 2, 10), rng.normal(size=(equalities, 5)), np.full(equalities, 0.1))
    shadow = eliminate(rows, count, next_axis=lambda rises, falls: 0, prune=lambda rows, grew: rows)
    assert shadow.dim == 5 - count
    for direction in rng.normal(size=(5, shadow.dim)):
        assert support(shadow, direction) == pytest.approx(support(rows, direction))


def test_an_axis_that_is_bounded_on_one_side_takes_its_rows_with_it():
    rows = Rows.of(np.array([[1.0, 1], [-1, 2], [1, 0]]), np.array([1.0, 1, 5]))
    shadow = eliminate(rows, 1, next_axis=lambda rises, falls: 0, prune=lambda rows, grew: rows)
    assert (shadow.A.tolist(), shadow.b.tolist()) == ([[1]], [5])


def test_a_coefficient_that_cancels_is_zero_and_the_error_is_passed_on():
    A = np.array([[0.1 + 0.2, 1, 1], [-0.3, 1, -1]])
    rows = Rows.of(A, np.array([1.0, 3]), error=np.array([0.5, 0.25]))
    mean = fourier_motzkin(rows, A[:, 2], all_pairs(np.array([0]), np.array([1])))
    assert (mean.A.tolist(), mean.b.tolist()) == ([[0, 1, 0]], [2])
    assert mean.error == pytest.approx([0.375])

"""Linear algebra that does not depend on units."""

import numpy as np
import pytest

from cvxset_core._numerics._linalg import inverse, product, row_norms


def test_invertibility_does_not_depend_on_units():
    rows, columns = np.diag([1e-9, 1e9]), np.diag([1e12, 1e-12])
    M = np.array([[2.0, 1], [1, 1]])
    assert columns @ inverse(rows @ M @ columns) @ rows == pytest.approx(np.array([[1, -1], [-1, 2]]))
    assert inverse(rows @ np.array([[0.1, 0.3], [0.7, 2.1]]) @ columns) is None
    assert inverse(np.zeros((2, 2))) is None
    assert inverse(np.diag([1e-320, 1])) is None


def test_cancellation_is_flushed_and_norms_do_not_overflow():
    assert product(np.array([[0.1, 0.2, -0.3]]), np.ones((3, 1))) == 0
    assert row_norms(np.array([[3e200, 4e200], [3e-200, 4e-200]])) == pytest.approx([5e200, 5e-200], rel=1e-12, abs=0)

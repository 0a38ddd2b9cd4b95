"""The safe inputs of a polytope."""

import numpy as np
import pytest

import cvxset
from cvxset import Polytope, safe_inputs

pytestmark = pytest.mark.filterwarnings("ignore::cvxset.StandInWarning")

A, B, K = np.array([[1.0, 1.0], [0.0, 1.0]]), np.array([[0.5], [1.0]]), np.array([[-0.4, -0.9]])
U = Polytope(lb=-1, ub=1)


@pytest.mark.parametrize("far", [np.inf, 1e9, 1e20])
def test_safe_inputs_beside_no_bound(far):
    S = Polytope(lb=[0, -far], ub=[far, far])
    assert safe_inputs([1, -1.25], S, A, B, U) == Polytope(lb=0.5, ub=1) and safe_inputs([1, -1.6], S, A, B, U).is_empty
    assert not cvxset.is_invariant(S, A, B, U)
    assert safe_inputs([1, -2], S, A, B, Polytope(lb=-far, ub=far)).support([-1])[0] == pytest.approx(-2)

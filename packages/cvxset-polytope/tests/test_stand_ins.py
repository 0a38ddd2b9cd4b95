"""A large number that stands for no bound hides no real limit of a polytope, and warns at most once."""

import numpy as np
import pytest

from cvxset import Polytope, StandInWarning

SIDES = np.vstack([np.eye(2), -np.eye(2)])
pytestmark = pytest.mark.filterwarnings("error::cvxset.StandInWarning")


def test_a_set_that_has_warned_does_not_warn_again():
    with pytest.warns(StandInWarning):
        S = Polytope(lb=[0, -1], ub=[1e9, 1])
    assert not S.intersection_with_halfspaces([0, 1], 0.5).contains([1, 0.6])


@pytest.mark.parametrize("big", [1e9, 1e30])
def test_a_large_orthant_keeps_its_zero_bounds(big):
    for S in (Polytope(lb=[0, 0], ub=big), Polytope(V=big * np.array([[0, 0], [1, 0], [0, 1]]))):
        assert S.contains([[0, 5], [-500, 5], [5, -0.01]]).tolist() == [True, False, False]


def test_far_rows_that_the_set_does_not_span_give_no_warning():
    assert Polytope(np.vstack([SIDES, [1, 1]]), [1, 1, 1, 1, 1e12]).volume() == pytest.approx(4)
    assert Polytope([[1, 1], [-1, -1], [0, 1], [0, -1]], [1e10 + 1, -1e10, 1, 1]).contains([1e10, 0.5])
    assert Polytope([[1, 1], [1, 2], [-1, -2]], [1e10, -1, -1]).is_empty

"""Nearest points of a lifted set, from far away."""

import numpy as np
import pytest

from cvxset_core._geometry import nearest_in_lift

pytest.importorskip("cvxpy")


@pytest.mark.parametrize("args", [None, {"solver": "CLARABEL"}])
@pytest.mark.parametrize("p", [1, 2, np.inf])
def test_a_projection_from_far_away_lies_in_the_set(make, p, args):
    S = make.hull([[0, 0], [1, 0], [0, 1]])
    targets = np.array([1e2, 1e13, 1e19, 1e21, 1e200])[:, None] * [4, -3]
    nearest = nearest_in_lift(S.lift, S._frame().center, 1.0, targets, p, args)
    assert nearest == pytest.approx(np.tile([1, 0], (5, 1)), abs=1e-7)


def test_a_distant_target_keeps_the_axes_that_tie(make):
    S = make.hull([[0, 0], [1, 0], [0, 1]])
    for p in (2, "inf"):
        assert S.project([1e3 + 0.5, 1e3], p)[0][0] == pytest.approx([0.75, 0.25])
    nearest = nearest_in_lift(S.lift, S._frame().center, 1.0, np.array([[20.5, 20]]), 2, None)
    assert nearest[0] == pytest.approx([0.75, 0.25], abs=1e-4)

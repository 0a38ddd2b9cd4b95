"""An answer of DAQP counts only with its certificate."""

import numpy as np
import pytest

from cvxset_core._solvers import DenseProgram, RowProjector

pytest.importorskip("daqp")


def test_a_wrong_answer_of_the_solver_is_not_believed():
    A, b = np.array([[1.0, 0], [0, 1], [-1, -1]]), np.ones(3)
    projector, program = RowProjector(A, b, np.zeros(3, bool)), DenseProgram(A, np.full(3, -np.inf), b)
    assert projector.nearest(np.array([3.0, 0])).tolist() == [1, 0]
    assert program.maximize(np.ones(2))[0] == pytest.approx([1, 1])
    assert program.maximize(np.zeros(2)) is None
    for duals in ([1, 0, 0], [2.5, 0, 0], [2, -1, 0], [2, 0.5, 0], [np.nan] * 3):
        for solver in (projector, program):
            solver._solve = lambda *_, duals=duals, **__: (np.ones(2), 0, 1, {"lam": np.array(duals, float)})
        assert projector.nearest(np.array([3.0, 0])) is None
        assert program.maximize(np.ones(2)) is None

"""Each outcome of Clarabel is read as its documentation defines it."""

from types import SimpleNamespace

import numpy as np
import pytest

from cvxset_core import NumericalError, UnboundedSetError
from cvxset_core._solvers._conic import solve_conic

clarabel = pytest.importorskip("clarabel")


def test_cone_programs(monkeypatch):
    disc = np.vstack([np.zeros(2), -np.eye(2)])
    assert solve_conic(np.array([3.0, 4]), disc, np.array([5.0, 0, 0]), 0, 0, [3]) == pytest.approx([-3, -4])
    assert solve_conic(np.ones(2), disc, np.array([-1.0, 0, 0]), 0, 0, [3]) is None
    with pytest.raises(UnboundedSetError):
        solve_conic(np.ones(1), np.ones((1, 1)), np.ones(1), 0, 1)
    stalled = SimpleNamespace(solve=lambda: SimpleNamespace(status="AlmostPrimalInfeasible"))
    monkeypatch.setattr(clarabel, "DefaultSolver", lambda *_: stalled)
    with pytest.raises(NumericalError, match="AlmostPrimalInfeasible"):
        solve_conic(np.ones(2), disc, np.array([5.0, 0, 0]), 0, 0, [3])

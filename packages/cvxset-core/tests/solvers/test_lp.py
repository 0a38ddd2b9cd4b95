"""Each outcome of HiGHS is read as its documentation defines it, and a failure is never read as an answer."""

import numpy as np
import pytest

from cvxset_core import NumericalError, UnboundedSetError
from cvxset_core._solvers import _lp
from cvxset_core._solvers._lp import LinearProgram

pytest.importorskip("highspy")
pytest.importorskip("scipy")


def program(bound=12.0, upper=np.inf):
    """3 x + 4 y <= bound, with x and y between 0 and upper."""
    return LinearProgram(np.array([[3.0, 4]]), np.array([-np.inf]), np.array([bound]), np.zeros(2), np.full(2, upper))


@pytest.mark.parametrize("size", [1e-30, 1, 1e30])
def test_costs_of_any_size(size):
    best = program().maximize(np.array([size, 0]))
    assert [*best.x, *best.duals / size] == pytest.approx([4, 0, 1 / 3])


def test_infeasible_and_unbounded():
    assert program(-1).maximize(np.ones(2)) is None
    with pytest.raises(UnboundedSetError):
        program(np.inf).maximize(np.ones(2))


def test_fixed_variables_can_be_moved():
    region = program()
    assert region.maximize(np.ones(2), np.array([4.0])) is None
    assert region.maximize(np.ones(2), np.array([1.5])).x == pytest.approx([2, 1.5])


def test_a_program_without_variables():
    for bound, feasible in [(1.0, True), (-1.0, False)]:
        region = LinearProgram(np.empty((1, 0)), np.array([-np.inf]), np.array([bound]), np.empty(0), np.empty(0))
        assert (region.maximize(np.empty(0)) is not None) == feasible


def test_differences_under_the_tolerance_are_refined():
    A = np.array([[1.0, 1], [1, 1 + 1e-10], [1, -1]])
    region = LinearProgram(A, np.full(3, -np.inf), np.array([3e-10, 1e-10, 0]), -np.ones(2), np.ones(2))
    assert region.maximize(np.array([1.0, 0])).x == pytest.approx([5e-11, 5e-11], rel=1e-2, abs=0)


def test_a_stalled_solve_is_retried_and_then_reported(monkeypatch):
    monkeypatch.setitem(_lp._OPTIONS, "simplex_iteration_limit", 0)
    assert program(upper=9).maximize(np.array([1.0, 0])).x == pytest.approx([4, 0])
    monkeypatch.setattr(_lp, "_RETRIES", _lp._RETRIES[:1])
    with pytest.raises(NumericalError, match="kIterationLimit"):
        program(upper=9).maximize(np.array([1.0, 0]))


def test_an_interrupted_solve_leaves_the_program_usable(monkeypatch):
    region = program()
    region.maximize(np.ones(2))
    with monkeypatch.context() as patch:
        patch.setattr(LinearProgram, "_run", lambda *_: (_ for _ in ()).throw(KeyboardInterrupt))
        with pytest.raises(KeyboardInterrupt):
            region.maximize(np.ones(2))
    assert region.maximize(np.array([0, 1.0])).x == pytest.approx([0, 3])


def test_coefficients_that_highs_refuses():
    region = LinearProgram(np.array([[1e30]]), np.zeros(1), np.ones(1), np.zeros(1), np.ones(1))
    with pytest.raises(NumericalError, match="refused"):
        region.maximize(np.ones(1))


def test_a_refused_bound_does_not_leave_the_last_one_in_place():
    region = program()
    region.maximize(np.ones(2), np.array([1.5]))
    with pytest.raises(NumericalError, match="refused a point"):
        region.maximize(np.ones(2), np.array([1e21]))
    assert region.maximize(np.ones(2), np.array([0.0])).x == pytest.approx([4, 0])


def test_a_refused_option_is_an_error(monkeypatch):
    monkeypatch.setitem(_lp._OPTIONS, "no_such_option", 1)
    with pytest.raises(NumericalError, match="no_such_option"):
        program().maximize(np.ones(2))


def test_a_large_program_leaves_the_simplex_method_and_comes_back(monkeypatch):
    from scipy.optimize import linprog

    monkeypatch.setattr(_lp, "_DEAR", [(1, 0)])
    monkeypatch.setattr(_lp, "_WARM_PIVOTS", 2)
    rng = np.random.default_rng(0)
    A, costs, ones = rng.normal(size=(10, 30)), rng.normal(size=(3, 30)), np.ones(30)
    region = LinearProgram(A, np.ones(10), np.ones(10), -ones, ones)
    for cost in np.repeat(costs, 2, axis=0):
        assert region.maximize(cost).x == pytest.approx(linprog(-cost, A_eq=A, b_eq=np.ones(10), bounds=(-1, 1)).x)
    assert LinearProgram(A, np.full(10, 99.0), np.full(10, 99.0), -ones, ones).maximize(ones) is None


def test_a_solve_that_runs_out_of_time_is_undecided_and_harmless(monkeypatch):
    region = program()
    with monkeypatch.context() as patch, pytest.raises(TimeoutError, match="undecided"):
        patch.setattr(_lp, "seconds_left", lambda: 0.0)
        region.maximize(np.array([1.0, 0]))
    assert region.maximize(np.array([1.0, 0])).x == pytest.approx([4, 0])


@pytest.mark.parametrize("seed", [128, 592, 814])
def test_a_warm_model_does_not_drift_on_nearly_parallel_rows(seed):
    rng = np.random.default_rng(seed)
    A = np.repeat(np.vstack([np.eye(3), -np.eye(3), rng.normal(size=(4, 3))]), 5, axis=0)
    A = A + rng.normal(size=A.shape) * 10.0 ** rng.uniform(-10, -4, (50, 1))
    free = np.full(50, np.inf)
    region = LinearProgram(A, -free, np.ones(50), -free[:3], free[:3])
    for cost in A[::3]:
        best = region.maximize(cost)  # a feasible point and multipliers of equal value prove each other optimal
        assert (A @ best.x).max() <= 1 + 1e-8 and best.duals.min() >= -1e-8
        assert [*best.duals @ A, best.duals.sum()] == pytest.approx([*cost, cost @ best.x], abs=1e-7)


def test_a_retry_that_runs_out_of_time_gives_no_verdict(monkeypatch):
    statuses = iter(["kInfeasible", *["kUnknown"] * (len(_lp._RETRIES) - 2), "kTimeLimit"])
    monkeypatch.setattr(_lp.Model, "run", lambda _: next(statuses))
    with pytest.raises(NumericalError, match="kTimeLimit"):
        program().maximize(np.ones(2))
    assert not any("time_limit" in options for options in _lp._RETRIES[:-1])

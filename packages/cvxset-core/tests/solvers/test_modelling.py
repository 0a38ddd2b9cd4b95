"""A solver that the user chose: its accuracy, its time, its statuses and its failures."""

import threading
import time
import warnings
from types import SimpleNamespace

import numpy as np
import pytest

from cvxset_core import NumericalError, UnboundedSetError, UndecidedError
from cvxset_core._runtime import until
from cvxset_core._solvers import _modelling

cp = pytest.importorskip("cvxpy")


def pentagon(make, **args):
    """The square of side 2 about (0, 0), with x + y <= 1."""
    S = make.box([-1, -1], [1, 1], [[1, 1]], 1)
    S.cvxpy_args_lp = S.cvxpy_args_socp = args
    return S


def interval(upper=1):
    x = cp.Variable()
    return cp.Problem(cp.Maximize(x), [x >= 0, x <= upper] if upper < np.inf else [x >= 0])


@pytest.mark.parametrize("options", [{}, {"eps": 1e-3}])
def test_a_coarse_solver_does_not_decide_a_close_call(make, options):
    points = [[0, 0], [0.5, 0.5], [-1, 0], [0.5, 0.5001], [-1.0001, 0], [1, 1], [1e9, 0]]
    assert pentagon(make, solver="SCS", **options).contains(points).tolist() == [True] * 3 + [False] * 4


def test_scs_is_asked_for_the_accuracy_that_predicates_need(make):
    assert pentagon(make, solver="SCS").support([[2, 1], [-1, 3]])[0] == pytest.approx([2, 4], abs=1e-7)


def test_a_failure_is_also_not_implemented(make):
    with pytest.raises(NotImplementedError, match="ABSENT") as caught:
        pentagon(make, solver="ABSENT").support([1, 0])
    assert isinstance(caught.value, NumericalError)


def test_a_solvers_own_error_is_a_failure_but_only_a_chosen_one_is_not_implemented(monkeypatch):
    monkeypatch.setattr(cp.Problem, "solve", lambda *_, **__: (_ for _ in ()).throw(OSError("no licence")))
    for args in (None, {"solver": "SCS"}):
        with pytest.raises(NumericalError, match="no licence") as caught:
            _modelling.solve(interval(), args, "the task")
        assert isinstance(caught.value, NotImplementedError) == (args is not None)


@pytest.mark.parametrize(
    ("args", "path"),
    [
        ({"solver": "CLARABEL"}, ["time_limit"]),
        ({"solver": "SCS", "time_limit_secs": 1e6}, ["time_limit_secs"]),
        ({"solver": "SCIPY", "scipy_options": {"method": "highs-ds"}}, ["scipy_options", "time_limit"]),
    ],
)
def test_the_time_that_is_left_goes_to_the_solver(monkeypatch, args, path):
    solve, seen, before = cp.Problem.solve, [], repr(args)
    monkeypatch.setattr(cp.Problem, "solve", lambda problem, **given: (seen.append(given), solve(problem, **given)))
    with until(time.monotonic() + 1000):
        assert _modelling.solve(interval(), args, "the task")
    limit = seen[0]
    for key in path:
        limit = limit[key]
    assert 900 < limit < 1001 and repr(args) == before


def test_no_solve_starts_after_the_deadline():
    with until(time.monotonic() - 1), pytest.raises(UndecidedError):
        _modelling.solve(interval(), {"solver": "SCIPY"}, "the task")


@pytest.mark.parametrize(("upper", "status"), [(-1, "infeasible"), (np.inf, "unbounded")])
def test_infeasible_is_told_from_unbounded(monkeypatch, upper, status):
    statuses = cp.reductions.solvers.conic_solvers.clarabel_conif.CLARABEL.STATUS_MAP
    for name in ("PrimalInfeasible", "DualInfeasible"):
        monkeypatch.setitem(statuses, name, "infeasible_or_unbounded")  # as Gurobi's presolve says
    problem = interval(upper)
    assert _modelling.run(problem, None, "the task") == status and problem.variables()[0].value is None


def test_an_inaccurate_solve_warns_only_where_its_result_is_used(monkeypatch):
    statuses = cp.reductions.solvers.conic_solvers.clarabel_conif.CLARABEL.STATUS_MAP
    monkeypatch.setitem(statuses, "Solved", "optimal_inaccurate")
    with pytest.warns(UserWarning, match="may be inaccurate"):
        assert _modelling.run(interval(), None, "the task") == "optimal_inaccurate"
    with warnings.catch_warnings(), pytest.raises(NumericalError, match="accurately"):
        warnings.simplefilter("error")
        _modelling.solve(interval(), None, "the task")


def test_a_solve_does_not_touch_the_warning_filters_that_threads_share(monkeypatch):
    solve, seen = cp.Problem.solve, []
    monkeypatch.setattr(cp.Problem, "solve", lambda p, **args: (seen.append(warnings.filters), solve(p, **args)))
    assert _modelling.solve(interval(), None, "the task") and seen[0] is warnings.filters


def test_a_solvers_own_object_is_inherited_and_not_copied(make):
    licence = threading.Lock()  # like a Gurobi environment, it cannot be copied
    assert (2 * pentagon(make, solver="GUROBI", env=licence)).cvxpy_args_lp["env"] is licence


@pytest.mark.parametrize(
    ("status", "error"),
    [
        ("unbounded", UnboundedSetError),
        ("optimal_inaccurate", NumericalError),
        ("infeasible_inaccurate", NumericalError),
        ("user_limit", NumericalError),
    ],
)
def test_an_unsure_cvxpy_status_is_an_error(status, error):
    with pytest.raises(error, match="the task"):
        _modelling.solve(SimpleNamespace(solve=lambda **_: None, status=status), None, "the task")

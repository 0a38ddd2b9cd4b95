"""What `control_invariant_set` and `safe_inputs` promise, and the warning wherever they cannot."""

import itertools
import pickle
import time

import numpy as np
import pytest

from cvxset import (
    ApproximationWarning,
    ConstrainedZonotope,
    ConvergenceError,
    Ellipsoid,
    NumericalError,
    Polytope,
    control_invariant_set,
    is_invariant,
    safe_inputs,
)
from cvxset_core._solvers import LinearProgram
from cvxset_cz._control import _plans

pytestmark = pytest.mark.filterwarnings("error::cvxset.ApproximationWarning")

A, B, ORIGIN = np.eye(3) + np.eye(3, k=1), np.array([[0.0], [0], [1]]), np.zeros(3)
X, U, W = Polytope(c=ORIGIN, h=[10, 3, 2]), Polytope(c=0, h=1), Ellipsoid(c=ORIGIN, r=0.02)
SYSTEM = {"A": A, "B": B, "U": U, "W": W}


@pytest.fixture(scope="module")
def built():
    return control_invariant_set(A, B, X, U, W, steps=5)


@pytest.fixture
def S(built):
    return pickle.loads(pickle.dumps(built))


@pytest.mark.parametrize("change", [{}, {"W": 0.5 * W + [0.005, 0, 0]}, {"W": 2 * W, "F": 0.5}, {"U": 2 * U}])
def test_the_guarantee_covers_an_easier_system(S, change):
    for x in S.extreme(np.random.default_rng(0).normal(size=(4, 3))):
        assert not safe_inputs(x, S, **{**SYSTEM, **change}).is_empty


@pytest.mark.parametrize(
    "change",
    [
        {"W": 1.01 * W},
        {"W": 50 * W},
        {"W": W + [0, 0, 0.001]},
        {"F": 2},
        {"A": 1.001 * A},
        {"B": 0.9 * B},
        {"U": Polytope(lb=-1, ub=0.9)},
        {"B": np.hstack([B, B]), "U": Polytope(c=[0, 0], h=0.1)},
    ],
)
def test_a_harder_system_has_a_warning(S, change):
    with pytest.warns(ApproximationWarning, match="only some"):
        safe_inputs(ORIGIN, S, **{**SYSTEM, **change})
    safe_inputs(ORIGIN, S, **{**SYSTEM, **change}, method="inner")


def test_a_pickle_that_does_not_record_its_system_has_a_warning(S):
    assert b"Guarantee" not in pickle.dumps(S)
    old = S.copy()
    old._response = S._response[0]
    with pytest.warns(ApproximationWarning, match="only some"):
        assert safe_inputs(ORIGIN, pickle.loads(pickle.dumps(old)), **SYSTEM) == safe_inputs(ORIGIN, S, **SYSTEM)


def test_safe_inputs_do_not_read_the_clock(S, monkeypatch):
    right, hours = safe_inputs(ORIGIN, S.copy(), A, B, U), itertools.count(time.monotonic(), 3600.0)
    readings = itertools.chain([next(hours)] * 2, hours)
    with monkeypatch.context() as patch:
        patch.setattr(time, "monotonic", lambda: next(readings))
        found = safe_inputs(ORIGIN, S, A, B, U)
    assert found == right and right.volume() > 1


@pytest.mark.parametrize("failures", [1, 2])
def test_a_failed_bound_is_tried_again_and_then_warned_of(S, failures, monkeypatch):
    right, solve, calls = safe_inputs(ORIGIN, S, A, B, U), LinearProgram.optimum, itertools.count()

    def failing(*arguments):
        if next(calls) < failures:
            raise NumericalError("HiGHS did not solve a linear program")
        return solve(*arguments)

    monkeypatch.setattr(LinearProgram, "optimum", failing)
    if failures == 1:
        assert safe_inputs(ORIGIN, S, A, B, U) == right
    else:
        with pytest.warns(ApproximationWarning, match="solver failed"):
            assert safe_inputs(ORIGIN, S, A, B, U) <= right


@pytest.mark.parametrize(
    "inputs",
    [
        Polytope(lb=[-1, 0], ub=[1, 0]),
        Polytope(V=[[-1, -0.3], [1, 0.3]]),
        Polytope(V=[[-1, 0.4], [1, -0.1]]),
        Polytope(Ae=[[1, -3]], be=[0.1]),
        ConstrainedZonotope(G=[[1, 1e-6], [0.3, -1e-6]], c=[0, 0]),
    ],
)
def test_the_default_gain_keeps_within_a_flat_U(inputs):
    M, N, states, gusts = A[:2, :2], [[0.5, 0], [1, 1]], Polytope(c=[0, 0], h=[10, 3]), Polytope(c=[0, 0], h=0.05)
    found = control_invariant_set(M, N, states, inputs, gusts, steps=2)
    assert found.volume() > 5 and is_invariant(found, M, N, inputs, gusts)


def test_an_input_that_is_fixed():
    states, fixed = Polytope(c=0, h=5), Polytope(V=[[1]])
    assert control_invariant_set(0.5, 1, states, fixed, Polytope(c=0, h=0.1), steps=1) == states
    assert control_invariant_set(2, 1, states, fixed, steps=1).contains([-1])


@pytest.mark.slow
def test_a_slow_gain_is_not_the_only_one_that_is_tried():
    M = [[1, 0.1269, -0.1625, 0.0943], [0, 1, 0.0464, -0.1696], [0, 0, 1, -0.0512], [0, 0, 0, 1]]
    states = Polytope(lb=[-np.inf, -0.6218, -0.7939, -0.7664], ub=[np.inf, 0.4639, 0.4185, 1.6045])
    gusts = Polytope(V=1e-4 * np.array([[7, -13, -18, -18], [-47, -53, -5, 13], [8, -51, -77, -41]]))
    N, inputs = [0.0435, 0.1745, 0.1072, -0.0789], Polytope(lb=-1.7953, ub=0.5336)
    assert not control_invariant_set(M, N, states, inputs, gusts, steps=0).is_empty


def test_the_next_gain_follows_one_that_fails(monkeypatch):
    solve, calls = _plans.gilbert_tan, itertools.count()

    def failing(*arguments):
        call = next(calls)
        if not call:
            raise ConvergenceError("too slow")
        return None if call < 3 else solve(*arguments)

    monkeypatch.setattr(_plans, "gilbert_tan", failing)
    assert control_invariant_set(A, B, X, U, steps=0).contains(ORIGIN)

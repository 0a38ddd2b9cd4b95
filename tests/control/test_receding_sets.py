"""Safe sets that recede for ever are empty, and those that only move for long are not."""

from contextlib import suppress

import numpy as np
import pytest

from cvxset import ConvergenceError, Ellipsoid, Polytope, maximal_control_invariant_set, maximal_invariant_set

inf = np.inf
STOCK, SUPPLY, DEMAND = Polytope(lb=0, ub=inf), Polytope(lb=0, ub=1), Polytope(lb=-1.2, ub=-0.5)
WALL, WEDGE = Polytope(A=[[-1, 0]], b=[0]), Polytope(A=[[-1, 1], [-1, -1]], b=[0, 0])
STRIP = Polytope(lb=[0, -3], ub=[inf, 3])
CHAIN, SLANT = np.array([[1.0, 1], [0, 1]]), np.array([[1.7, 0.3], [-0.6, 2.1]])


def in_coordinates(T, A, B, X, U, W, **options):
    undo = np.linalg.inv(T)
    return maximal_control_invariant_set(T @ A @ undo, T @ np.array(B), X.preimage(undo), U, W, F=T, **options)


def plants(spare):
    """Plants (A, B, X, U, W) that have a safe state exactly if the inputs have something to spare."""
    shared = Polytope(V=[[0, 0], [1 + spare, 0], [0, 1 + spare]])
    forward, sideways = Polytope(lb=[0, 0], ub=[1 + spare, 0]), Polytope(c=[0, 0], h=[0, 1])
    falling = Polytope(lb=[0, spare - 1], ub=[0, -0.5])
    return {
        "two stores": (np.eye(2), np.eye(2), Polytope(lb=[0, 0], ub=[inf, inf]), shared, Polytope(V=[[-0.4, -0.6]])),
        "round gusts": (np.eye(2), np.eye(2), STRIP, Polytope(c=[0, 0], h=1), Ellipsoid(c=[spare - 0.5, 0], r=0.5)),
        "lag": (np.array([[1, 1], [0, 0.1]]), [[0], [1]], WALL, SUPPLY, falling),
        "resonance": (np.diag([1, -1]), np.eye(2), WEDGE, forward, sideways),
        "unknown sign": (np.eye(2), [[[1], [0]], [[-1], [0]]], STRIP, SUPPLY - 0.5, Polytope(V=[[spare, 0], [1, 0]])),
    }


@pytest.mark.parametrize("name", plants(0))
@pytest.mark.parametrize("T", [np.eye(2), SLANT, np.diag([1e3, 1e-2])])
@pytest.mark.parametrize("spare", [-0.01, 0.01])
def test_the_set_is_empty_just_when_the_inputs_fall_short(name, T, spare):
    assert in_coordinates(T, *plants(spare)[name], max_steps=40).is_empty == (spare < 0)


@pytest.mark.parametrize("ceiling", [inf, 1e4, 1e8])
@pytest.mark.parametrize("loss", [1.2, 1.004])
def test_a_store_runs_out(ceiling, loss):
    X, W = Polytope(lb=0, ub=ceiling), Polytope(lb=-loss, ub=-0.5)
    assert maximal_control_invariant_set(1, 1, X, SUPPLY, W, max_steps=20).is_empty


@pytest.mark.parametrize("T", [np.eye(2), SLANT])
def test_a_body_falls_however_fast_it_is_thrown(T):
    assert in_coordinates(T, CHAIN, [[0], [1]], WALL, SUPPLY, [[0], [1]] @ DEMAND, max_steps=20).is_empty


def test_a_supply_that_just_meets_the_demand_is_enough():
    assert maximal_control_invariant_set(1, 1, STOCK, 0.3 * SUPPLY, Polytope(lb=-0.1 - 0.2, ub=0)) == STOCK


def test_interest_saves_a_store_that_is_large_enough():
    S = maximal_control_invariant_set(1.2, 1, STOCK, SUPPLY, DEMAND)
    assert S.support([-1])[0] == pytest.approx(-1, rel=1e-4)


@pytest.mark.parametrize("rate", [1e-3, 1e-6, 1e-8])
def test_a_set_that_settles_far_away_is_not_empty(rate):
    with pytest.raises(ConvergenceError):
        maximal_control_invariant_set(1 + rate, 1, STOCK, SUPPLY, DEMAND, max_steps=8)
    for T in np.random.default_rng(0).normal(size=(4, 2, 2)) + 2 * np.eye(2):
        with pytest.raises(ConvergenceError):
            in_coordinates(T, CHAIN + np.diag([0, rate]), [[0], [1]], WALL, SUPPLY, [[0], [1]] @ DEMAND, max_steps=8)


def test_a_long_braking_curve_is_not_empty():
    X, U, W = Polytope(lb=[0, -12], ub=[inf, 12]), Polytope(c=0, h=1), Polytope(c=[0, 0], h=[0, 0.3])
    assert SLANT @ [200, -12] in in_coordinates(SLANT, CHAIN, [[0], [1]], X, U, W)


def test_a_closed_loop_that_drifts_has_no_safe_state():
    assert maximal_invariant_set(1, STOCK, Polytope(lb=-1e-3, ub=1)).is_empty
    assert maximal_invariant_set(CHAIN, WALL, Polytope(lb=[0, -0.01], ub=[0, 1])).is_empty
    assert maximal_invariant_set(np.diag([1, -1]), WEDGE, Polytope(c=[0, 0], h=[0, 1])).is_empty


@pytest.mark.parametrize("rate", [5e-7, 1e-10])
def test_a_marginally_unstable_loop_need_not_hold_its_equilibrium(rate):
    ray, quadrant = Polytope(lb=1, ub=inf), Polytope(lb=[1, 2], ub=[inf, inf])
    assert maximal_invariant_set(1 + rate, ray) == maximal_invariant_set(1 + rate, ray, SUPPLY) == ray
    assert maximal_invariant_set(CHAIN + rate * np.eye(2), quadrant) == quadrant
    assert maximal_invariant_set(1 - rate, ray).is_empty
    with suppress(ConvergenceError):
        assert not maximal_invariant_set(1 + rate, ray, Polytope(c=0, h=0.1), max_steps=20).is_empty


def test_a_marginally_unstable_loop_leaves_a_bounded_set():
    assert maximal_invariant_set(1 + 5e-7, Polytope(lb=1, ub=2)).is_empty

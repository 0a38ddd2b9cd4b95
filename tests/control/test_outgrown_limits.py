"""Recursions within limits on one side, whose sets come to dwarf those limits."""

import warnings

import numpy as np
import pytest
from scipy.optimize import linprog

from cvxset import (
    ConstrainedZonotope,
    Polytope,
    PrecisionWarning,
    is_invariant,
    maximal_control_invariant_set,
    reachable_sets,
    robust_controllable_sets,
)

pytestmark = pytest.mark.filterwarnings("ignore::cvxset.StandInWarning")
INF = np.inf
U, BOX = Polytope(lb=-1, ub=1), {"c": [0, 0], "h": 1}


def margin(A, B, X, x, steps):
    """By how much the best plan from x keeps clear of the limits, and of the sides of the target."""
    gains, rows, bounds = np.zeros((2, steps)), [], []
    for k in range(steps):
        rows.append(X.A @ gains), bounds.append(X.b - X.A @ x)
        x, gains = A @ x, A @ gains
        gains[:, k] = B[:, 0]
    rows, bounds = np.vstack([*rows, gains, -gains]), np.concatenate([*bounds, 1 - x, 1 + x])
    cost = -np.eye(steps + 1)[-1]
    return -linprog(cost, np.c_[rows, np.ones(len(rows))], bounds, bounds=[(-1, 1)] * steps + [(None, 1)]).fun


@pytest.mark.parametrize(
    ("A", "B"), [([[0.3, 0.2], [0, 1]], [[1], [1]]), ([[-0.415, -0.964], [-0.351, 0.188]], [[0.566], [-0.654]])]
)
def test_controllable_polytopes_keep_their_near_limits(A, B):
    A, B, X = np.array(A), np.array(B, float), Polytope(lb=[-INF, -6], ub=[7, INF])
    sets = robust_controllable_sets(A, B, Polytope(**BOX), U, 36, X=X)
    for steps in (27, 30, 36):
        for x in np.random.default_rng(steps).normal(size=(30, 2)) * 8:
            assert sets[steps].contains(x) == (margin(A, B, X, x, steps) > 0)


def test_reachable_polytopes_keep_their_near_limits():
    """x⁺ = 3 x + u runs off one way, and is held at 7 the other. The second state stays within 2 of 0."""
    X = Polytope(lb=[-INF, -INF], ub=[7, INF])
    last = reachable_sets(np.diag([3, 0.5]), [[1], [1]], Polytope(**BOX), U, 35, W=Polytope(c=[0, 0], h=0.1), X=X)[-1]
    assert last.support([[1, 0], [0, -1]])[0] == pytest.approx([7, 2.2], abs=1e-6)
    assert last.contains([[7, 0], [7.001, 0]]).tolist() == [True, False]


def test_a_constrained_zonotope_warns_once_and_only_when_it_is_vast():
    A, B, X = [[0.3, 0.2], [0, 0.9]], [[1], [1]], Polytope(lb=[-3, -5], ub=[INF, 5])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        last = robust_controllable_sets(A, B, ConstrainedZonotope(**BOX), U, 12, X=X)[-1]
    assert last.support([-1, 0])[0][0] == pytest.approx(3, abs=1e-6)
    with pytest.warns(PrecisionWarning, match="so long or so thin") as caught:
        robust_controllable_sets(A, B, ConstrainedZonotope(**BOX), U, 30, X=X)
    assert sum("so long or so thin" in str(warning.message) for warning in caught) == 1


@pytest.mark.parametrize("steps", [38, 60])
def test_a_constrained_zonotope_whose_generators_outgrow_it_is_stated_afresh(steps):
    A, B, X = [[0.58, -0.09], [0.08, 0.94]], [[0.2], [0.5]], Polytope(lb=[-10, -5], ub=[INF, 5])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        first, second = (
            robust_controllable_sets(A, B, Set(**BOX), Set(lb=-1, ub=1), steps, X=X)[-1]
            for Set in (ConstrainedZonotope, Polytope)
        )
    directions = [[1, 0], [-1, 1], [0, -1]]
    assert first.support(directions)[0] == pytest.approx(second.support(directions)[0], abs=1e-7)


def test_long_thin_sets_at_map_coordinates_keep_their_facets():
    """Without limits the set is a zonotope, whose support is a sum of absolute values."""
    A, B = np.array([[28, 7, -4], [-29, 79, 22], [-12, -6, 41]]) / 64, np.array([[-0.25], [-0.125], [0.5]])
    place = np.array([5e5, 5e6, 0])
    last = robust_controllable_sets(A, B, Polytope(c=place, h=0.5), U, 13, W=Polytope(V=[place - A @ place]))[-1]
    powers = [np.linalg.matrix_power(A, -k)[2] for k in range(1, 14)]
    assert last.support([0, 0, 1])[0][0] == pytest.approx(abs(powers[-1]).sum() / 2 + abs(powers @ B).sum(), rel=1e-8)


def test_membership_in_a_coarse_lift_does_not_depend_on_earlier_points():
    A = [[0.20496, -3.07158, 0.49977], [-0.00032744, 0.26900, -0.00038840], [0.50936, 16.41016, 0.50964]]
    B, X = [[3.03739], [-0.00035998], [-0.62560]], Polytope(lb=[-5.7, -0.00424, -7.75], ub=[2.29, INF, 3.08])
    first, second = (
        robust_controllable_sets(A, B, Set(c=[0, 0, 0], h=[1, 1e-3, 1]), U, 10, X=X)[-1]
        for Set in (ConstrainedZonotope, Polytope)
    )
    for x in np.random.default_rng(0).normal(size=(150, 3)) * [4, 4e-3, 4]:
        assert first.contains(x) == second.contains(x)


@pytest.mark.parametrize("wall", [-3, 97, 5e6])
def test_the_inner_set_behind_one_wall_is_invariant_wherever_the_wall_is(wall):
    """Below -4.9 the second state runs away, and drags the first through the wall from any distance."""
    A, B, W = np.array([[1, 0.2], [0, 1.2]]), np.ones((2, 1)), Polytope(c=[0, 0], h=0.02)
    S = maximal_control_invariant_set(A, B, Polytope(lb=[wall, -INF], ub=INF), U, W, tolerance=1e-4, side="inner")
    assert is_invariant(S, A, B, U, W)
    assert S.contains([[wall + 1e6, -4.89], [wall + 1e6, -4.91]]).tolist() == [True, False]

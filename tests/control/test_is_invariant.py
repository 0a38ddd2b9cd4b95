"""The test of invariance, on either side of boundaries that are known in closed form."""

import numpy as np
import pytest

import cvxset
from cvxset import ConstrainedZonotope, Ellipsoid, Polytope, is_invariant, maximal_control_invariant_set, safe_inputs

CLASSES = pytest.mark.parametrize("Set", [Polytope, ConstrainedZonotope])


def ball(Set, r):
    return Ellipsoid(c=[0, 0], r=r) if Set is Ellipsoid else Set(c=[0, 0], h=r)


@pytest.mark.slow
@pytest.mark.parametrize("factor", [0.99, 1.01])
@pytest.mark.parametrize("Other", [Polytope, ConstrainedZonotope, Ellipsoid])
@pytest.mark.parametrize("Set", [Polytope, ConstrainedZonotope, Ellipsoid])
def test_invariance_is_decided_one_percent_from_the_boundary(Set, Other, factor):
    # The radius of Other that fits in Set's unit ball, and the one that covers it.
    fits = np.sqrt(0.5) if Set is Ellipsoid and Other is not Ellipsoid else 1.0
    covers = np.sqrt(2) if Set is not Ellipsoid and Other is Ellipsoid else 1.0
    S, inside = ball(Set, 1), factor < 1
    assert is_invariant(S, factor * np.array([[0, -1], [1, 0]])) is inside
    assert is_invariant(S, 0.5, W=ball(Other, 0.5 * fits * factor)) is inside
    assert is_invariant(S, 2, U=ball(Other, covers / factor)) is inside
    assert is_invariant(S, 2, U=ball(Other, 1.25 * covers / factor), W=ball(Set, 0.25)) is inside


@CLASSES
def test_a_large_input_set_does_not_loosen_the_test(Set):
    S, U, M = Set(c=[0, 0], h=1), Set(c=0, h=1e6), np.array([[0.5, -0.5], [-0.5, 0.5]])
    assert is_invariant(S, 0.999 * M + 100, [1, 1], U) and not is_invariant(S, 1.001 * M + 100, [1, 1], U)


@pytest.mark.slow
def test_a_curved_set_between_the_two_bounds_is_undecided():
    # The disc minus a segment is a lens, which holds the successors near its tips, where the inner ellipse does not.
    S, W = ball(Ellipsoid, 1), Polytope(V=[[-0.5, 0], [0.5, 0]])
    with pytest.raises(cvxset.UndecidedError, match="no exact Pontryagin difference"):
        is_invariant(S, [[0, 0], [0, 0.85]], U=Polytope(c=[0, 0], h=0), W=W)


def test_a_disturbance_in_the_place_of_b_is_named():
    with pytest.raises(TypeError, match="as in W=W"):
        is_invariant(ball(Polytope, 1), 0.5, ball(Polytope, 0.1))


def test_the_input_does_not_see_the_disturbance():
    S, U = Polytope(c=0, h=1), Polytope(c=0, h=10)
    assert is_invariant(S, 1, 1, U, S) and not is_invariant(S, 1, 1, U, 1.01 * S)
    assert is_invariant(Polytope(dim=1), 2) and not is_invariant(S, 0, 1, Polytope(dim=1))
    assert not is_invariant(ball(Ellipsoid, 1), 1, U=ball(Ellipsoid, 10), W=ball(Ellipsoid, 1.1))


@pytest.mark.parametrize("mass", [1, 1500])
@pytest.mark.parametrize("wall", [0, 5e3, 5e6])
def test_one_far_wall_is_as_hard_in_newtons(wall, mass):
    """A car brakes at 5 m/s², so it needs 10 m from 10 m/s."""
    A, B = np.array([[1, 0.1], [0, 1]]), np.array([[0.005], [0.1]]) / mass
    X, U = Polytope(lb=[-np.inf, -10], ub=[wall, 10]), Polytope(lb=-5 * mass, ub=5 * mass)
    assert not is_invariant(X, A, B, U)
    assert safe_inputs([wall, 10], X, A, B, U).is_empty
    safe = maximal_control_invariant_set(A, B, X, U)
    assert wall - safe.slice(1, 10).support([1, 0])[0][0] == pytest.approx(10, abs=1e-4)

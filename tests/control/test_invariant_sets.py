"""Invariant sets, against closed forms, their defining properties and trajectories."""

import numpy as np
import pytest
from scipy.optimize import linprog

import cvxset
from cvxset import (
    ConstrainedZonotope,
    Ellipsoid,
    Polytope,
    is_invariant,
    maximal_control_invariant_set,
    maximal_invariant_set,
    minimal_invariant_set,
)

from comparisons import bounds
from shapes import rotation

A = np.array([[1.0, 1.0], [0.0, 1.0]])
B = np.array([[0.5], [1.0]])
LOOP = A + B @ [[-0.4, -0.9]]
ANGLES = np.linspace(0, 2 * np.pi, 360, endpoint=False)
DIRECTIONS = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
CLASSES = pytest.mark.parametrize("Set", [Polytope, ConstrainedZonotope])


#: Changes of coordinates x -> M x + v, under which each answer must follow.
CHANGES = pytest.mark.parametrize(
    "M, v",
    [
        (1e-7 * np.eye(2), np.zeros(2)),
        (1e7 * rotation(0.3), np.zeros(2)),
        (np.diag([1e7, 1e-7]), np.zeros(2)),
        (rotation(0.7) @ np.diag([1, 1e-3]), np.zeros(2)),
        (np.eye(2), np.array([1e7, -3e6])),
    ],
    ids=["tiny", "huge", "units", "thin", "far"],
)


def changed(system, W, M, v):
    """The matrix and the disturbances in the new coordinates."""
    moved = M @ system @ np.linalg.inv(M)
    return moved, M @ W + (v - moved @ v)


def support_before(S, M, v):
    """The support values of S in the old coordinates."""
    return np.einsum("ij,ij->i", DIRECTIONS, (S.extreme(DIRECTIONS @ np.linalg.inv(M)) - v) @ np.linalg.inv(M).T)


def series_support(system, W, directions, F=None, terms=400):
    """The support values of the sum of Aᵏ F W."""
    F = np.eye(len(system)) if F is None else np.asarray(F)
    return sum(W.support(directions @ np.linalg.matrix_power(system, k) @ F)[0] for k in range(terms))


# The maximal invariant set.


@CLASSES
@pytest.mark.parametrize("sides", [8, 12, 20])
def test_rotation_in_a_square_leaves_a_regular_polygon(Set, sides):
    S = maximal_invariant_set(rotation(2 * np.pi / sides), Set(c=[0, 0], h=1))
    assert type(S) is Set and (S.n_halfspaces if Set is Polytope else 4 + S.n_equalities) == sides
    assert S.volume() == pytest.approx(sides * np.tan(np.pi / sides), rel=1e-9)
    assert is_invariant(S, rotation(2 * np.pi / sides)) and not is_invariant(S, rotation(0.2))


@pytest.mark.slow
@pytest.mark.parametrize("n, seed", [(2, 0), (3, 1), (4, 2), (6, 3)])
@pytest.mark.parametrize("Noise", [Polytope, ConstrainedZonotope, Ellipsoid])
def test_maximal_set_is_exactly_the_states_whose_worst_trajectory_is_safe(n, seed, Noise):
    rng = np.random.default_rng(seed)
    M, F = rng.normal(size=(n, n)), rng.normal(size=(n, 2))
    M *= 0.85 / np.abs(np.linalg.eigvals(M)).max()
    W = Ellipsoid(c=[0.005, 0], r=0.01) if Noise is Ellipsoid else Noise(c=[0.005, 0], h=0.01)
    S = maximal_invariant_set(M, Polytope(c=np.zeros(n), h=1), W, F=F)
    points = np.vstack([k * S.extreme(rng.normal(size=(50, n))) for k in (0.5, 0.999, 1.001, 1.2)])
    rows, worst, safe = np.vstack([np.eye(n), -np.eye(n)]), 0.0, np.ones(len(points), dtype=bool)
    for _ in range(150):
        safe &= (points @ rows.T + worst <= 1).all(axis=1)
        rows, worst = rows @ M, worst + W.support(rows @ F)[0]
    assert safe.sum() == 100 and (S.contains(points) == safe).all()
    assert is_invariant(S, M, W=W, F=F)


@CLASSES
@CHANGES
def test_maximal_set_follows_a_change_of_coordinates(Set, M, v):
    X, W = Set(c=[0, 0], h=[5, 1]), Set(c=[0, 0], h=0.1)
    expected = maximal_invariant_set(LOOP, X, W).support(DIRECTIONS)[0]
    moved, noise = changed(LOOP, W, M, v)
    S = maximal_invariant_set(moved, M @ X + v, noise)
    np.testing.assert_allclose(support_before(S, M, v), expected, atol=1e-6)
    assert is_invariant(S, moved, W=noise) and not is_invariant(M @ X + v, moved, W=noise)


@CLASSES
def test_maximal_sets_that_are_empty_flat_or_all_of_x(Set):
    X = Set(c=[0, 0], h=1)
    for S in (
        maximal_invariant_set(0.5, X, 0.51 * X),
        maximal_invariant_set(0.9, X + np.array([2, 0])),
        maximal_invariant_set(0, X, 2 * X),
        maximal_invariant_set(0.5, Set(dim=2)),
    ):
        assert S.is_empty and type(S) is Set and S.dim == 2
    assert maximal_invariant_set(0.5, X, 0.5 * X) == X
    assert maximal_invariant_set([[0, 4], [0, 0]], X) == Set(c=[0, 0], h=[1, 0.25])
    assert maximal_invariant_set(-0.5, Set(lb=[0, -1], ub=[1, 1])) == Set(lb=[0, -1], ub=[0, 1])
    assert maximal_invariant_set(rotation(np.pi / 2), Set(lb=[0, 0], ub=[1, 1])).is_singleton
    segment = [[1], [1]] @ Set(lb=-1, ub=3)
    assert maximal_invariant_set([[0, -0.5], [-0.5, 0]], segment) == [[1], [1]] @ Set(lb=-1, ub=2)


def test_constraints_may_be_a_general_constrained_zonotope():
    hexagon = ConstrainedZonotope(G=[[1, 0, 1], [0, 1, 1]], c=[0, 0])
    X = hexagon & (rotation(1) @ hexagon)
    quarters = [np.linalg.matrix_power([[0, -1], [1, 0]], k) @ X for k in (0, 1)]  # X is symmetric
    assert maximal_invariant_set([[0, -1], [1, 0]], X) == quarters[0] & quarters[1]
    cone = Polytope(A=[[-1, 0], [0, -1], [1, 1]], b=[0, 0, 1])
    assert maximal_invariant_set(0.9 * rotation(0.3), cone).is_singleton


def test_maximal_set_refusals():
    X = Polytope(c=[0, 0], h=1)
    with pytest.raises(cvxset.InputError, match=r"unstable.*1\.01"):
        maximal_invariant_set(1.01 * rotation(1), X)
    for M in (rotation(1), A):
        with pytest.raises(cvxset.ConvergenceError, match=r"max_steps=30.*marginally"):
            maximal_invariant_set(M, X, max_steps=30)
    with pytest.raises(cvxset.ConvergenceError, match=r"limit=8.*0\.999"):
        maximal_invariant_set(0.999 * rotation(0.1), X, limit=8)
    with pytest.raises(TypeError, match="polytopic_inner_approximation"):
        maximal_invariant_set(0.5, Ellipsoid(c=[0, 0], r=1))


# The maximal control-invariant set.


@CLASSES
@pytest.mark.parametrize("w", [0.0, 0.25])
def test_unstable_scalar_system_is_bracketed(Set, w):
    X, U, W = Set(c=0, h=5), Set(c=0, h=1), Set(c=0, h=w) if w else None
    outer = maximal_control_invariant_set(2, 1, X, U, W, side="outer")
    inner = maximal_control_invariant_set(2, 1, X, U, W)
    assert type(outer) is type(inner) is Set
    assert 1 - w - 1e-5 < bounds(inner)[1] <= 1 - w < bounds(outer)[1] < 1 - w + 1e-5
    assert is_invariant(outer, 2, 1, U, W) and not is_invariant(outer, 2, 1, U, W, tol=1e-9)
    assert is_invariant(inner, 2, 1, U, W, tol=1e-12)


@CLASSES
def test_double_integrator_has_its_braking_curve(Set):
    # Braking from the speed k takes k²/2, and the boundary is straight between whole speeds.
    S = maximal_control_invariant_set(A, B, Set(c=[0, 0], h=[10, 3]), Set(c=0, h=1))
    corners = np.array([[10 - k * k / 2, k] for k in (0.5, 1.5, 2.5)]) + np.array([0.125, 0])
    corners = np.vstack([corners, [[5.5, 3], [-10, 3]]])
    assert Polytope(V=np.vstack([corners, -corners])) == S


@pytest.mark.slow
@CLASSES
def test_trajectories_stay_in_the_inner_set_under_extreme_disturbances(Set):
    M, rng = np.array([[1.2, 1], [0, 1.1]]), np.random.default_rng(0)
    X, U, W = Set(c=[0, 0], h=[20, 3]), Set(c=0, h=1), Polytope(V=[[0.1, 0], [-0.1, 0.05], [0, -0.1]])
    inner, outer = (maximal_control_invariant_set(M, B, X, U, W, tolerance=1e-3, side=s) for s in ("inner", "outer"))
    assert inner <= outer <= X and inner.volume() > 0.9 * outer.volume()
    assert is_invariant(inner, M, B, U, W, tol=1e-10) and is_invariant(outer, M, B, U, W, tol=1e-3)
    P = inner if Set is Polytope else inner.to_polytope()
    for x in np.vstack([P.V[::6], inner.sample(2, rng=rng)]):
        for _ in range(25):
            room = P.b - P.A @ M @ x - (P.A @ W.V.T).max(axis=1)
            u = linprog([0, 1], np.column_stack([P.A @ B, -np.ones(len(room))]), room, bounds=[(-1, 1), (None, None)]).x
            successors = M @ x + B[:, 0] * u[0] + W.V
            x = successors[(successors @ P.A.T - P.b).max(axis=1).argmax()]
            assert (P.A @ x <= P.b + 1e-8).all()


@pytest.mark.slow
@CLASSES
@CHANGES
def test_control_invariant_set_follows_a_change_of_coordinates(Set, M, v):
    X, U, W = Set(c=[0, 0], h=[10, 3]), Set(c=0, h=1), Set(c=[0, 0], h=0.1)
    expected = maximal_control_invariant_set(A, B, X, U, W).support(DIRECTIONS)[0]
    moved, noise = changed(A, W, M, v)
    S = maximal_control_invariant_set(moved, M @ B, M @ X + v, U, noise, side="inner")
    np.testing.assert_allclose(support_before(S, M, v), expected, atol=1e-6)
    assert is_invariant(S, moved, M @ B, U, noise) and not is_invariant(S, moved, M @ B, 0.99 * U, noise)


@CLASSES
def test_control_invariant_sets_that_are_empty_flat_or_of_a_singular_system(Set):
    X, U = Set(c=[0, 0], h=1), Set(c=0, h=1)
    assert maximal_control_invariant_set(A, B, X, U, 0.9 * X).is_empty
    assert maximal_control_invariant_set(A, B, Set(dim=2), U).is_empty
    assert maximal_control_invariant_set([[0, 4], [0, 0]], [1, 0], X, U) == Set(c=[0, 0], h=[1, 0.5])
    assert maximal_control_invariant_set(A, B, Set(c=[0, 0], h=[1, 0]), U) == Set(c=[0, 0], h=[1, 0])
    assert maximal_control_invariant_set(A, B, Set(lb=[0, 0], ub=[0, 1]), U).is_singleton
    other = ConstrainedZonotope if Set is Polytope else Polytope
    mixed = maximal_control_invariant_set(A, B, 3 * X, other(c=0, h=1), Ellipsoid(c=[0, 0], r=0.1))
    assert type(mixed) is Set and is_invariant(mixed, A, B, U, Ellipsoid(c=[0, 0], r=0.1))


def test_control_invariant_set_refusals():
    X, U = Polytope(c=0, h=5), Polytope(c=0, h=1)
    with pytest.raises(cvxset.ConvergenceError, match="max_steps=20"):
        maximal_control_invariant_set(2, 0, X, U, max_steps=20)
    with pytest.raises(cvxset.ConvergenceError, match="margin"):
        maximal_control_invariant_set(2, 1, X, U, 0.5 * U, tolerance=0.01, side="inner")
    with pytest.raises(cvxset.LimitError, match="limit=5"):
        maximal_control_invariant_set(A, B, X**2, U, limit=5)
    with pytest.raises(TypeError, match="U must have finitely many facets"):
        maximal_control_invariant_set(1, None, X**2, Ellipsoid(c=[0, 0], r=1))
    for bad in ({"tolerance": 2}, {"tolerance": 0}, {"side": "both"}):
        with pytest.raises(ValueError, match=next(iter(bad))):
            maximal_control_invariant_set(2, 1, X, U, **bad)


# The minimal invariant set.

DISTURBANCES = {
    "box": lambda: Polytope(c=[0, 0], h=0.1),
    "off the origin": lambda: Polytope(V=[[1, 1], [1.2, 1], [1, 1.1]]),
    "segment": lambda: Polytope(V=[[-0.05, -0.1], [0.05, 0.1]]),
    "zonotope": lambda: ConstrainedZonotope(G=[[0.1], [0.0]], c=[0, 1]),
    "constrained": lambda: ConstrainedZonotope(c=[0, 0], h=0.1).intersection_with_halfspaces([1, 1], 0.05),
    "ellipse": lambda: Ellipsoid(c=[0.3, 0], G=[[0.1, 0], [0.05, 0.02]]),
    "flat ellipse": lambda: Ellipsoid(c=[0, 0], G=[[0.1], [0.1]]),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", DISTURBANCES)
@pytest.mark.parametrize(
    "M", [LOOP, 0.8 * np.eye(2), np.array([[0.0, 2], [0, 0]])], ids=["loop", "scalar", "nilpotent"]
)
def test_minimal_set_is_invariant_and_within_the_tolerance(name, M):
    W = DISTURBANCES[name]()
    S = minimal_invariant_set(M, W, tolerance=1e-3)
    assert type(S) is (Polytope if isinstance(W, Ellipsoid) else type(W))
    values = S.support(DIRECTIONS)[0]
    gap = values - series_support(M, W, DIRECTIONS, terms=150)
    assert gap.min() >= -1e-12 and gap.max() <= 1e-3
    assert (S.support(DIRECTIONS @ M)[0] + W.support(DIRECTIONS)[0] <= values + 1e-12).all()
    assert is_invariant(S, M, W=W, tol=1e-8)


@CLASSES
def test_minimal_set_is_exact_when_the_series_ends(Set):
    R = rotation(0.4)
    deadbeat = R @ np.array([[0, 2], [0, 0]]) @ R.T
    assert minimal_invariant_set(deadbeat, R @ Set(c=[0, 1], h=1), 0.5) == R @ Set(c=[2, 1], h=[3, 1])
    assert minimal_invariant_set(0.5, Set(c=[1, 2], h=0)) == Set(c=[2, 4], h=0)
    assert minimal_invariant_set(0, Set(c=0, h=1), F=[1, 2]) == [[1], [2]] @ Set(c=0, h=1)


@pytest.mark.slow
@CLASSES
@CHANGES
def test_minimal_set_follows_a_change_of_coordinates(Set, M, v):
    W = Set(c=[0, 0], h=[0.1, 0])
    moved, noise = changed(LOOP, W, M, v)
    S = minimal_invariant_set(moved, noise, tolerance=1e-5 * np.abs(M).max())
    gap = support_before(S, M, v) - series_support(LOOP, W, DIRECTIONS)
    assert gap.min() > -1e-7 and gap.max() < 0.01
    assert is_invariant(S, moved, W=noise)


@pytest.mark.slow
@pytest.mark.parametrize("Set, n, tolerance", [(Polytope, 3, 0.05), (ConstrainedZonotope, 12, 1e-6)])
def test_minimal_set_in_more_dimensions(Set, n, tolerance):
    rng = np.random.default_rng(4)
    M, F, directions = rng.normal(size=(n, n)), rng.normal(size=(n, 2)), rng.normal(size=(200, n))
    M *= 0.7 / np.abs(np.linalg.eigvals(M)).max()
    directions /= np.linalg.norm(directions, axis=1)[:, None]
    W = Set(c=[0, 1], h=1)
    S = minimal_invariant_set(M, W, tolerance, F=F)
    gap = S.support(directions)[0] - series_support(M, W, directions, F)
    assert gap.min() >= 0 and gap.max() <= tolerance
    assert (S.support(directions @ M)[0] + W.support(directions @ F)[0] <= S.support(directions)[0]).all()


@CLASSES
def test_an_undisturbed_axis_in_tiny_units_does_not_widen_the_others(Set):
    S = minimal_invariant_set([[0.5, 1e14], [0, 0.5]], Set(c=[0, 0], h=[1e7, 0]), tolerance=1e3)
    assert 2e7 <= bounds(S)[2] <= 2e7 + 1e3


@CLASSES
def test_trajectories_stay_in_the_maximal_and_minimal_sets_under_extreme_disturbances(Set):
    rng, W = np.random.default_rng(0), Set(c=[0, 0], h=0.1)
    for S in (maximal_invariant_set(LOOP, Set(c=[0, 0], h=[5, 1]), W), minimal_invariant_set(LOOP, W)):
        x = np.vstack([S.extreme(DIRECTIONS[::12]), S.sample(20, rng=rng)])
        for _ in range(15):
            x = x @ LOOP.T + rng.choice([-0.1, 0.1], size=x.shape)
            assert S.contains(x, tol=1e-9).all() and (np.abs(x) <= np.array([5, 1]) + 1e-9).all()


class Disc:
    """A stranger's set, with the four members of the protocol alone."""

    dim = 2

    def __init__(self, G):
        self.ellipse = Ellipsoid(c=[0, 0], G=G)
        self.support, self.contains = self.ellipse.support, self.ellipse.contains

    def affine_map(self, M):
        return Disc(M @ self.ellipse.G)


def test_the_disturbances_may_be_a_set_of_any_kind():
    W, X = Disc(0.25 * np.eye(2)), Polytope(c=[0, 0], h=1)
    radii = minimal_invariant_set(0.5, W, 1e-3).support(DIRECTIONS)[0]
    assert 0.5 <= radii.min() <= radii.max() <= 0.501
    assert maximal_invariant_set(0.75, X, W) == X and maximal_invariant_set(0.76, X, W).is_empty
    assert bounds(maximal_control_invariant_set(2, None, X, X, W))[2] == pytest.approx(0.75, abs=1e-5)
    assert is_invariant(Disc(np.eye(2)), 0.74, W=W) and not is_invariant(Disc(np.eye(2)), 0.76, W=W)

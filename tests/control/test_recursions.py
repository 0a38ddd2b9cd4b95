"""Reachable and robust controllable sets, against closed forms, plain LPs and trajectories."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

import cvxset
from cvxset import ConstrainedZonotope, Ellipsoid, Polytope, reachable_sets, robust_controllable_sets

from comparisons import bounds

A = np.array([[1, 0.1], [0, 1]])
B = np.array([[0.005], [0.1]])
ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False) + 0.1
DIRECTIONS = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
CLASSES = pytest.mark.parametrize("Set", [Polytope, ConstrainedZonotope])


def as_polytope(S):
    return S if isinstance(S, Polytope) else S.to_polytope()


@CLASSES
def test_time_varying_reachable_sets_have_the_support_of_the_series(Set):
    rng = np.random.default_rng(0)
    As, Fs = rng.normal(size=(4, 2, 2)), rng.normal(size=(4, 2, 3))
    As[2] = [[1, 2], [2, 4]]
    Bs = [rng.normal(size=(2, m)) for m in (1, 2, 1, 3)]
    Us = [Set(c=np.full(M.shape[1], t), h=1 + t) for t, M in enumerate(Bs)]
    sets = reachable_sets(As, Bs, Set(c=[1, 2], h=0.5), Us, 4, W=Set(c=[0, 0, 0], h=0.1), F=Fs)
    center, G = np.array([1.0, 2.0]), 0.5 * np.eye(2)
    assert len(sets) == 5
    for t, S in enumerate(sets):
        assert type(S) is Set
        np.testing.assert_allclose(S.support(DIRECTIONS)[0], DIRECTIONS @ center + np.abs(DIRECTIONS @ G).sum(axis=1))
        if t < 4:
            center = As[t] @ center + t * Bs[t].sum(axis=1)
            G = np.hstack([As[t] @ G, (1 + t) * Bs[t], 0.1 * Fs[t]])


@CLASSES
@pytest.mark.parametrize("last", [1, 2, 3, 5, 6, 7, 11, 12])
def test_recursions_end_with_their_first_empty_set(Set, last):
    X, start = Set(lb=-20, ub=last - 0.25), Set(lb=0, ub=0.5)
    for recursion, u in ((reachable_sets, 1), (robust_controllable_sets, -1)):
        sets = recursion(1, 1, start, Set(lb=u, ub=u), 12, X=X)
        assert [S.is_empty for S in sets] == [False] * last + [True]
        np.testing.assert_allclose(bounds(sets[-2]), [last - 1, last - 0.5], atol=1e-9)


@CLASSES
def test_a_nearly_singular_matrix_costs_no_precision(Set):
    M, T, X = np.array([[1, 1], [1, 1 + 1e-13]]), Set(c=[0, 0], h=1), Set(c=[0, 0], h=2)
    assert robust_controllable_sets(M, None, T, None, 1, X=X)[1].volume() == pytest.approx(7, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("X", [Ellipsoid(c=[0, 0], r=2), Polytope(c=[0, 0], h=2)], ids=["disc", "square"])
def test_ellipsoids_under_a_singular_matrix(X):
    M, T = [[1, 0], [0, 0]], Ellipsoid(c=[0, 0], r=1)
    inner, outer = (robust_controllable_sets(M, None, T, None, 1, X=X, method=side)[1] for side in ("inner", "outer"))
    assert type(inner) is type(outer) is type(X)
    assert inner <= X and 0.99 < bounds(inner)[2] <= 1 + 1e-9 and inner.volume() > 6
    points = X.sample(300, rng=0)
    assert outer.contains(points[np.abs(points[:, 0]) <= 1]).all() and outer.volume() < 0.9 * X.volume()
    with pytest.raises(TypeError, match=r'singular.*method="inner"'):
        robust_controllable_sets(M, None, T, None, 1, X=X)


@pytest.mark.slow
def test_double_integrator_has_the_known_area_and_each_method_keeps_its_side():
    def last(Set, method):
        T, X = Set(c=[0, 0], h=[0.25, 0.1]), Set(c=[0, 0], h=[1, 0.5])
        U, W = Set(c=0, h=1), Set(c=0, h=0.4)
        return robust_controllable_sets(A, B, T, U, 30, W, B, X, method=method)[30]

    exact = last(Polytope, None)
    assert exact.volume() == pytest.approx(1.90963, abs=1e-5)
    assert last(ConstrainedZonotope, "exact").volume() == pytest.approx(1.90963, abs=1e-5)
    assert last(ConstrainedZonotope, "outer") >= exact
    inner = last(ConstrainedZonotope, "inner")
    assert inner <= exact and inner.volume() > 1.6
    with pytest.warns(cvxset.ApproximationWarning):
        assert last(ConstrainedZonotope, None) == inner


def best_input(M, x, target, corners):
    """The input |u| <= 1 that keeps M x + B u + w deepest in the target, and how far outside that is."""
    H, h = target.A / np.linalg.norm(target.A, axis=1)[:, None], target.b / np.linalg.norm(target.A, axis=1)
    room = h - H @ M @ x - (H @ corners.T).max(axis=1)
    best = linprog([0, 1], np.column_stack([H @ B, -np.ones(len(h))]), room, bounds=[(-1, 1), (None, None)])
    return best.x


@pytest.mark.slow
@pytest.mark.parametrize("M", [A, np.array([[0.5, 0.5], [0.4, 0.4]])], ids=["invertible", "singular"])
@pytest.mark.parametrize(
    "Set, method", [(Polytope, None), (ConstrainedZonotope, "exact"), (ConstrainedZonotope, "inner")]
)
def test_trajectories_reach_the_target_under_extreme_disturbances(M, Set, method):
    rng, corners = np.random.default_rng(1), 0.01 * np.array(list(itertools.product([-1, 1], repeat=2)))
    T, X = Set(c=[0, 0], h=0.3), Set(c=[0, 0], h=[1, 0.5])
    found = robust_controllable_sets(M, B, T, Set(c=0, h=1), 5, Set(c=[0, 0], h=0.01), X=X, method=method)
    sets = [as_polytope(S) for S in found]
    for x in np.vstack([sets[5].V[:6], found[5].sample(3, rng=rng)]):
        for target in sets[4::-1]:
            assert (np.abs(x) <= np.array([1, 0.5]) + 1e-6).all()
            x = M @ x + B[:, 0] * best_input(M, x, target, corners)[0] + corners[rng.integers(4)]
        assert np.abs(x).max() <= 0.3 + 1e-6
    if method != "inner":
        for x in 1.01 * sets[2].V:
            assert x not in X or best_input(M, x, sets[1], corners)[1] > 0


@CLASSES
def test_a_singular_matrix_gives_unbounded_sets(Set):
    M, T = [[0, 1], [0, 0]], Set(c=[0, 0], h=1)
    assert robust_controllable_sets(M, None, T, None, 1, X=Set(c=[0, 0], h=3))[1] == Set(c=[0, 0], h=[3, 1])
    strip, plane = robust_controllable_sets(M, None, T, None, 2)[1:]
    assert strip == Polytope(c=[0, 0], h=[np.inf, 1]) and plane == Polytope(c=[0, 0], h=np.inf)
    disc = Ellipsoid(c=[0, 0], r=1)
    with pytest.raises(cvxset.UnboundedSetError, match="A is singular"):
        robust_controllable_sets(M, None, disc, None, 1)
    assert 0.99 * strip <= robust_controllable_sets(M, None, disc, None, 1, method="inner")[1] <= strip
    assert robust_controllable_sets(M, None, T, None, 3, W=2 * T, method="exact")[-1].is_empty


@CLASSES
def test_constraints_may_be_unbounded(Set):
    X = Polytope(A=[[1, 0]], b=[0.5])
    assert reachable_sets(2, None, Set(c=[0, 0], h=1), None, 1, X=X)[1] == Set(lb=[-2, -2], ub=[0.5, 2])
    found = robust_controllable_sets([[1, 0], [0, 0]], None, Set(c=[0, 0], h=1), None, 1, X=X)[1]
    assert found == Polytope(lb=[-1, -np.inf], ub=[0.5, np.inf])


@CLASSES
def test_the_initial_set_may_be_unbounded(Set):
    X0, U = Polytope(lb=[-np.inf, 0], ub=[0, 1]), Set(c=0, h=1)
    last = reachable_sets(A, B, X0, U, 2)[2]
    np.testing.assert_allclose(bounds(last), [-np.inf, -0.2, 0.22, 1.2])
    np.testing.assert_allclose(bounds(reachable_sets(A, B, X0, U, 2, C=[0, 1])[2]), [-0.2, 1.2])
    assert reachable_sets(A, B, X0, U, 2, X=Set(c=[0, 0], h=2))[2].is_bounded

"""Reachable and robust controllable sets, against closed forms, plain LPs and trajectories."""

import itertools

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import cvxset
from cvxset import ConstrainedZonotope, Ellipsoid, Polytope, reachable_sets, robust_controllable_sets

A = np.array([[1, 0.1], [0, 1]])
B = np.array([[0.005], [0.1]])
ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False) + 0.1
DIRECTIONS = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
CLASSES = pytest.mark.parametrize("Set", [Polytope, ConstrainedZonotope])


def bounds(S):
    return np.concatenate(S.minimum_volume_circumscribing_rectangle())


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


def test_entries_are_indexed_by_time():
    gains, big = [[[2.0]], [[4.0]]], Polytope(c=0, h=100)
    forward = reachable_sets(gains, None, Polytope(c=0, h=1), None, 2, X=[Polytope(lb=0, ub=9), big])
    np.testing.assert_allclose([bounds(S) for S in forward], [[-1, 1], [0, 2], [0, 8]])
    backward = robust_controllable_sets(gains, None, Polytope(c=0, h=8), None, 2, X=[Polytope(lb=0, ub=9), None])
    np.testing.assert_allclose([bounds(S) for S in backward], [[-8, 8], [-2, 2], [0, 1]])


def test_a_scalar_system_varies_by_lists_of_numbers():
    unit = Polytope(lb=0, ub=1)
    assert [S.volume() for S in reachable_sets([2, 3], np.array([1, 5]), unit, unit, 2)] == [1, 3, 14]
    # With two inputs, B is one constant row.
    assert [S.volume() for S in reachable_sets([2], [1, 5], unit, unit**2, 2)] == pytest.approx([1, 8, 22])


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


def test_matrices_come_in_many_forms():
    X0, U = Polytope(c=[0, 0], h=1), Polytope(c=0, h=1)
    expected = A @ (A @ X0 + B @ U) + B @ U
    for a, b in [(A.tolist(), B.ravel()), (sparse.csr_matrix(A), B.tolist()), ([sparse.csr_matrix(A)] * 2, (B, B))]:
        assert reachable_sets(a, b, X0, U, 2)[2] == expected
    assert reachable_sets(2, None, X0, X0, 1)[1] == Polytope(c=[0, 0], h=3)
    assert reachable_sets([], B, X0, U, 0) == [X0]
    assert [S.is_empty for S in reachable_sets(A, B, Polytope(dim=2), U, 5)] == [True]
    assert [S.is_empty for S in reachable_sets(A, B, X0, Polytope(dim=1), 5)] == [False, True]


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


@pytest.mark.slow
def test_ellipsoids_bound_the_exact_sets_from_either_side():
    X0, U = Ellipsoid(c=[1, 0], r=0.5), Ellipsoid(c=[0], r=1)
    powers = [np.linalg.matrix_power(A, k) for k in range(7)]
    exact = DIRECTIONS @ powers[6] @ [1, 0] + 0.5 * np.linalg.norm(DIRECTIONS @ powers[6], axis=1)
    exact += sum(np.abs(DIRECTIONS @ P @ B[:, 0]) for P in powers[:6])
    inner, outer = (reachable_sets(A, B, X0, U, 6, method=side)[6] for side in ("inner", "outer"))
    assert (inner.support(DIRECTIONS)[0] <= exact + 1e-9).all() and (exact <= outer.support(DIRECTIONS)[0] + 1e-9).all()
    assert outer.volume() < 2 * inner.volume()
    with pytest.raises(TypeError, match='method="outer"'):
        reachable_sets(A, B, X0, U, 6)

    def ball(r):
        return Ellipsoid(c=[0, 0], r=r)

    sets = robust_controllable_sets(2, None, ball(4), ball(1.5), 3, ball(0.5), X=ball(2), method="inner")
    np.testing.assert_allclose([S.volume() for S in sets], np.pi * np.array([4, 2, 1.5, 1.25]) ** 2, rtol=1e-4)


def test_reduction_bounds_the_size_and_keeps_its_side(capsys):
    M, X0 = [[0.9, -0.3], [0.3, 0.9]], ConstrainedZonotope(c=[1, 0], h=0.1)
    exact = reachable_sets(M, None, X0, None, 20, W=X0)
    reduced = reachable_sets(M, None, X0, None, 20, W=X0, reduce=lambda Z: Z.reduce_order(3), verbose=True)
    assert max(S.latent_dim for S in reduced) == 6
    assert (reduced[20].support(DIRECTIONS)[0] >= exact[20].support(DIRECTIONS)[0] - 1e-12).all()
    assert "20/20" in capsys.readouterr().err


@pytest.mark.parametrize(
    "changes, error, words",
    [
        ({"A": np.eye(3)}, ValueError, r"A must have shape \(2, 2\)"),
        ({"A": [A, A]}, ValueError, "each of 3 steps; got 2"),
        ({"A": [A, A, np.eye(3)]}, ValueError, r"A\[2\] must have shape"),
        ({"A": [[np.nan, 0], [0, 1]]}, ValueError, "NaN"),
        ({"A": None}, TypeError, "A must be a matrix"),
        ({"B": B.T}, ValueError, r"B must have shape \(2, 1\)"),
        ({"B": None}, ValueError, "unless B is given"),
        ({"U": None}, ValueError, "B was given without"),
        ({"U": [-1, 1]}, TypeError, "U must be a set"),
        ({"U": Polytope(A=[[1]], b=[1])}, ValueError, "U is unbounded"),
        ({"U": Polytope()}, ValueError, "at least one dimension"),
        ({"F": B}, ValueError, "F was given without"),
        ({"W": Polytope(dim=2)}, ValueError, "W is empty"),
        ({"X": Polytope(c=0, h=1)}, ValueError, r"X must be a set in R\^2"),
        ({"steps": -1}, ValueError, "steps"),
        ({"method": "best"}, ValueError, "method"),
        ({"reduce": 4}, TypeError, "reduce must be a function"),
        ({"reduce": lambda S: None}, TypeError, "What reduce returned"),
    ],
)
def test_bad_input_is_named(changes, error, words):
    given = {"A": A, "B": B, "X0": Polytope(c=[0, 0], h=1), "U": Polytope(c=0, h=1), "steps": 3}
    with pytest.raises(error, match=words):
        reachable_sets(**{**given, **changes})

"""The Löwner-John ellipsoids, against closed forms and plain CVXPY models."""

import itertools

import numpy as np
import pytest

from cvxset_core._geometry import _loewner
from cvxset_core._geometry._loewner import enclosing_ellipsoid, inscribed_ellipsoid

TRIANGLE = np.array([[-1.0, -1], [3, -1], [-1, 2]])
TRIANGLE_A, TRIANGLE_B = np.array([[-1.0, 0], [0, -1], [0.6, 0.8]]), np.ones(3)
STEINER = 2 * np.cov(TRIANGLE.T, bias=True)  # the circumellipse; the inellipse is half its size


def unit_vectors(count, dim, seed=0):
    A = np.random.default_rng(seed).normal(size=(count, dim))
    return A / np.linalg.norm(A, axis=1)[:, None]


@pytest.mark.parametrize("copies", [1, 7, 400])
def test_steiner_ellipses_with_repeated_data(copies):
    c, G = inscribed_ellipsoid(np.tile(TRIANGLE_A, (copies, 1)), np.tile(TRIANGLE_B, copies))
    assert c == pytest.approx(TRIANGLE.mean(axis=0), abs=1e-8)
    assert pytest.approx(STEINER / 4, abs=1e-8) == G @ G.T
    c, G = enclosing_ellipsoid(np.tile(TRIANGLE, (copies, 1)))
    assert c == pytest.approx(TRIANGLE.mean(axis=0), abs=1e-8)
    assert pytest.approx(STEINER, abs=1e-8) == G @ G.T


def test_intervals():
    c, G = inscribed_ellipsoid(np.array([[1.0], [-1], [1]]), np.array([3, 0.001, 5]))
    assert [c[0], abs(G[0, 0])] == pytest.approx([1.4995, 1.5005])
    c, G = enclosing_ellipsoid(np.array([[1.0], [-2], [0.5]]))
    assert [c[0], abs(G[0, 0])] == pytest.approx([-0.5, 1.5])


def test_cube_and_cross_polytope_with_many_rows():
    corners = np.array(list(itertools.product([-1.0, 1], repeat=9)))
    c, G = enclosing_ellipsoid(corners)
    assert np.abs(c).max() < 1e-7 and np.abs(G @ G.T - 9 * np.eye(9)).max() < 1e-6
    c, G = inscribed_ellipsoid(corners / 3, np.ones(len(corners)))
    assert np.abs(c).max() < 1e-7 and np.abs(G @ G.T - np.eye(9)).max() < 1e-7


@pytest.mark.parametrize(("rows", "dim"), [(12, 2), (50, 5), (300, 3)])
def test_random_data_against_plain_models(rows, dim):
    cp = pytest.importorskip("cvxpy")
    A, b = unit_vectors(rows, dim), np.random.default_rng(1).uniform(1, 2, rows)
    B, d = cp.Variable((dim, dim), PSD=True), cp.Variable(dim)

    c, G = inscribed_ellipsoid(A, b)
    best = cp.Problem(cp.Maximize(cp.log_det(B)), [cp.norm(A @ B, axis=1) + A @ d <= b]).solve(solver="CLARABEL")
    assert np.linalg.slogdet(G)[1] == pytest.approx(best, abs=1e-6)
    assert np.max(np.linalg.norm(A @ G, axis=1) + A @ c - b) == pytest.approx(0, abs=1e-14)

    points = A * b[:, None]
    c, G = enclosing_ellipsoid(points)
    images = points @ B + np.ones((rows, 1)) @ cp.reshape(d, (1, dim), order="C")
    best = cp.Problem(cp.Maximize(cp.log_det(B)), [cp.norm(images, axis=1) <= 1]).solve(solver="CLARABEL")
    assert np.linalg.slogdet(G)[1] == pytest.approx(-best, abs=1e-6)
    assert np.linalg.norm(np.linalg.solve(G, (points - c).T), axis=0).max() == pytest.approx(1, abs=1e-14)


@pytest.mark.parametrize("args", [{"solver": "CLARABEL"}, None], ids=["chosen", "fallback"])
@pytest.mark.parametrize("copies", [1, 100])
def test_through_cvxpy(args, copies, monkeypatch):
    pytest.importorskip("cvxpy")
    if args is None:
        monkeypatch.setattr(_loewner, "_NEWTON_STEPS", 1)
    _, G = inscribed_ellipsoid(np.tile(TRIANGLE_A, (copies, 1)), np.tile(TRIANGLE_B, copies), args)
    assert pytest.approx(STEINER / 4, abs=1e-3) == G @ G.T
    _, G = enclosing_ellipsoid(np.tile(TRIANGLE, (copies, 1)), args)
    assert pytest.approx(STEINER, abs=1e-3) == G @ G.T


def test_a_chosen_solver_is_used():
    pytest.importorskip("cvxpy")
    with pytest.raises(Exception, match="NO_SUCH_SOLVER"):
        inscribed_ellipsoid(TRIANGLE_A, TRIANGLE_B, {"solver": "NO_SUCH_SOLVER"})

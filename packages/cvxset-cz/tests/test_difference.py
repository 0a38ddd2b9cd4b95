"""The least-squares and the exact Pontryagin difference."""

import itertools
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import ConvexHull, HalfspaceIntersection

from cvxset_core import ApproximationWarning, InputError, LimitError
from cvxset_cz import ConstrainedZonotope as CZ

ROT3 = np.array([[1.0, 2, 2], [2, 1, -2], [2, -2, 1]]) / 3
HEXAGON = np.array([[1.0, 0, 1], [0, 1, 1]])


class Ball:
    """A set with nothing but the protocol."""

    def __init__(self, dim, r):
        self.dim, self.r = dim, r

    def support(self, eta):
        lengths = np.linalg.norm(eta, axis=1)
        return self.r * lengths, self.r * eta / lengths[:, None]

    def contains(self, X):
        return np.linalg.norm(X, axis=1) <= self.r

    def affine_map(self, M):
        raise NotImplementedError


def directions(dim, count=20):
    return np.random.default_rng(0).normal(size=(count, dim))


def assert_same(X, Y, atol=1e-8):
    assert_allclose(X.support(directions(X.dim))[0], Y.support(directions(X.dim))[0], rtol=0, atol=atol)


def random_cz(seed, dim, latent, equalities):
    rng = np.random.default_rng(seed)
    Ae = rng.normal(size=(equalities, latent))
    return CZ(G=rng.normal(size=(dim, latent)), c=np.ones(dim), Ae=Ae, be=Ae @ rng.uniform(-0.2, 0.2, latent))


def double_integrator(method, steps=30):
    A, B = np.array([[1, 0.1], [0, 1]]), np.array([[0.005], [0.1]])
    U, S, K = CZ(lb=-1, ub=1), CZ(c=[0, 0], h=[1, 0.5]), CZ(c=[0, 0], h=[0.25, 0.1])
    for _ in range(steps):
        K = S & (K.minus(B @ (0.4 * U), method) + (-B) @ U) @ A
    return K


@pytest.mark.slow
def test_double_integrator():
    inner, exact = double_integrator("inner"), double_integrator("exact")
    assert inner.volume() == pytest.approx(1.698, abs=1e-3)
    assert exact.volume() == pytest.approx(1.90963, abs=1e-5)
    assert exact.latent_dim < inner.latent_dim
    assert exact.contains(inner)


@pytest.mark.parametrize(("norm", "dual"), [(1, np.inf), (2, 2), ("inf", 1)])
@pytest.mark.parametrize("size", [(9, 3), (220, 130)])
def test_formula_of_the_paper(norm, dual, size):
    X, G = random_cz(0, 3, *size), 0.1 * directions(3, 4).T
    moves = np.linalg.pinv(np.vstack([X.G, X.Ae]))[:, :3]
    shrink = 1 - np.linalg.norm(moves @ G, dual, axis=1)
    D = X.approximate_pontryagin_difference(norm, G, [1, 2, 3])
    assert_allclose(np.vstack([D.G, D.Ae]), np.vstack([X.G, X.Ae]) * shrink, atol=1e-10)
    assert_allclose(D.c, X.c - [1, 2, 3], atol=1e-10)


def test_warning():
    X, Y = CZ(G=HEXAGON, c=[0, 0]), CZ(c=[0, 0], h=0.5)
    with pytest.warns(ApproximationWarning, match="inner approximation") as record:
        D = X - Y
    assert [w.filename for w in record] == [__file__]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert_same(X.minus(Y, enable_warning=False), D)
        assert_same(X - CZ(c=[1, 2]), X - [1, 2])
        assert_same(X.minus(CZ(c=[1, 2]), "exact"), X.approximate_pontryagin_difference(1, None, [1, 2]))
    with pytest.raises(ValueError, match="unbounded"):
        X - CZ(dim=2)
    with pytest.raises(InputError, match="G_S must have 2 row"):
        X.approximate_pontryagin_difference(2, np.eye(3), [0, 0])


@pytest.mark.parametrize("dim", [2, 3, pytest.param(4, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", ["ball", "simplex"])
def test_against_qhull(dim, kind):
    G = directions(dim, dim + 2).T
    simplex = CZ(lb=np.zeros(dim), ub=0.2).intersection_with_halfspaces(np.ones(dim), 0.2)
    X, Y = CZ(G=G, c=np.zeros(dim)), Ball(dim, 0.2) if kind == "ball" else simplex
    planes = np.unique(ConvexHull(list(itertools.product([-1, 1], repeat=dim + 2)) @ G.T).equations, axis=0)
    planes[:, -1] += Y.support(planes[:, :-1])[0]
    V, eta = HalfspaceIntersection(planes, np.zeros(dim)).intersections, directions(dim)
    for S in (X, CZ(G=G, c=X.c, Ae=np.zeros(dim + 2), be=0)):
        assert_allclose(S.minus(Y, "exact").support(eta)[0], (eta @ V.T).max(axis=1), atol=1e-7)
        assert (S.minus(Y, "inner").extreme(eta) @ planes[:, :-1].T + planes[:, -1] <= 1e-9).all()


@pytest.mark.parametrize("method", ["inner", "exact"])
def test_flat_sets_and_redundant_equalities(method):
    X, Y = random_cz(1, 2, 8, 2), CZ(c=[0, 1], h=0.2)
    D, plane = X.minus(Y, method), ROT3[:, :2]
    repeated = CZ(
        G=X.G, c=X.c, Ae=[[1e7, 0], [0, 1e-7], [1, 1], [0, 0]] @ X.Ae, be=[[1e7, 0], [0, 1e-7], [1, 1], [0, 0]] @ X.be
    )
    assert_same(repeated.minus(Y, method), D)
    for embed in (plane, np.eye(3)[:, :2]):
        assert_same((embed @ X).minus(embed @ Y + [0, 0, 1], method), embed @ D - [0, 0, 1])
        assert (embed @ X).minus(CZ(c=[0, 0, 0], h=1e-4), method).is_empty
    assert CZ(c=[0, 0]).minus(Y, method).is_empty
    face = CZ(G=HEXAGON, c=[0, 0]).slice(1, 2)
    assert_same(face.minus(CZ(c=[0, 0], h=[0.5, 0]), method), CZ(lb=[0.5, 2], ub=[1.5, 2]))


def test_exact_fit():
    for X in (CZ(G=HEXAGON, c=[3, 1]), random_cz(2, 2, 6, 2), random_cz(3, 2, 4, 2), CZ(lb=[0.1, 0.2], ub=[0.7, 5])):
        assert_same(X.minus(X, "exact"), CZ(c=[0, 0]))
        assert X.minus(X, "exact").is_singleton
        assert X.minus(1.001 * X, "exact").is_empty
    segment = CZ(G=[1, 2], c=[0, 0])
    assert_same((CZ(G=HEXAGON, c=[0, 0]) + segment).minus(CZ(G=HEXAGON, c=[0, 0]), "exact"), segment)


def test_overloaded_generator_shares_its_load():
    D = CZ(G=[10] + [1] * 100, c=0).minus(CZ(lb=-50, ub=50), "inner")
    assert_same(D, CZ(lb=-60, ub=60))


def test_limits():
    X = random_cz(0, 5, 12, 2)
    with pytest.raises(LimitError, match=r"32 vertices.*limit=100"):
        X.minus(CZ(c=np.zeros(5), h=0.1), "exact", limit=100)
    with pytest.raises(LimitError, match="every facet"):
        X.minus(Ball(5, 0.1), "exact", limit=50)
    assert X.minus(CZ(c=np.zeros(5), h=[99, 0, 0, 0, 0]), "exact").is_empty


@pytest.mark.slow
def test_long_recursion_is_sound():
    K, W = double_integrator("inner", 90), CZ(G=[[0.002, 0.001], [0.04, 0]], c=[0, 0])
    eta = directions(2)
    assert ((K.minus(W, "inner") + W).support(eta)[0] <= K.support(eta)[0] + 1e-9).all()


def test_a_thin_parallelogram_keeps_its_digits():
    """Its generators shrink by 1/11 each, as (0.07, -0.07) is 1/11 of their sum."""
    G = np.array([[0.56, 0.21], [-0.49, -0.28]])
    rest = CZ(G=G, c=[0, 0]).minus(CZ(G=[[0.07], [-0.07]], c=[0, 0]), method="exact")
    assert_allclose(rest.G, G * 10 / 11, rtol=3e-15)

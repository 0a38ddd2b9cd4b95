"""Closed-form operations against plain linear programs, at any scale."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog

from cvxset_cz import ConstrainedZonotope as CZ

ROT = np.array([[0.6, -0.8], [0.8, 0.6]])
ROT3 = np.array([[1.0, 2, 2], [2, 1, -2], [2, -2, 1]]) / 3
TRI = np.array([[0.0, 0], [4, 0], [0, 3]])
TRI_A, TRI_B = np.array([[-1.0, 0], [0, -1], [3, 4]]), np.array([0.0, 0, 12])
ETA = np.random.default_rng(5).normal(size=(8, 2))


def random_cz(seed, dim, latent=7, equalities=2):
    rng = np.random.default_rng(seed)
    Ae = rng.normal(size=(equalities, latent))
    be = Ae @ rng.uniform(-0.2, 0.2, latent)
    return CZ(G=rng.normal(size=(dim, latent)), c=0.2 * rng.normal(size=dim), Ae=Ae, be=be)


def heights(eta, images, A=None, b=None):
    """The support of {x : A x <= b, R x in C for each (R, C)}, by one plain LP a direction."""
    n, sizes = eta.shape[1], np.cumsum([0] + [C.latent_dim for _, C in images])
    rows, rhs = [], []
    for (R, C), start in zip(images, n + sizes):
        block = np.zeros((C.dim + C.n_equalities, n + sizes[-1]))
        block[: C.dim, :n], block[:, start : start + C.latent_dim] = -R, np.vstack([C.G, C.Ae])
        rows.append(block)
        rhs += [-C.c, C.be]
    A = None if A is None else np.pad(A, ((0, 0), (0, sizes[-1])))
    data = A, b, np.vstack(rows), np.concatenate(rhs), [(None, None)] * n + [(-1, 1)] * sizes[-1]
    return np.array([-linprog(-np.pad(d, (0, sizes[-1])), *data).fun for d in eta])


def assert_support(C, eta, want, atol=1e-8):
    assert_allclose(C.support(eta)[0], want, rtol=0, atol=atol)


def assert_vertices(C, V, atol=1e-7):
    eta = np.random.default_rng(0).normal(size=(8, C.dim))
    for directions in (eta, np.vstack([eta, -eta])):
        assert_support(C, directions, (directions @ np.transpose(V)).max(axis=1), atol)


@pytest.mark.parametrize("dim", [1, 2, 4])
def test_operations_match_linear_programs(dim):
    X, Y, rng, eye = random_cz(1, dim), random_cz(2, dim), np.random.default_rng(3), np.eye(dim)
    eta, R, A = rng.normal(size=(3, dim)), rng.normal(size=(2, dim)), rng.normal(size=(3, dim))
    hx, hy = heights(eta, [(eye, X)]), heights(eta, [(eye, Y)])
    assert_support(X + Y, eta, hx + hy)
    assert_support(X.convex_hull(Y + eye[0]), eta, np.maximum(hx, hy + eta[:, 0]))
    assert_support(X.cartesian_product(Y), np.hstack([eta, 2 * eta]), hx + 2 * hy)
    assert_support(X & Y, eta, heights(eta, [(eye, X), (eye, Y)]))
    assert_support(X.intersection_with_halfspaces(A, [1] * 3), eta, heights(eta, [(eye, X)], A, [1] * 3))
    Z = random_cz(4, 2)
    assert_support(X.intersection_under_inverse_affine_map(Y=Z, R=R), eta, heights(eta, [(eye, X), (R, Z)]))
    assert_support(X.affine_map(R, [1, 2]), ETA, heights(ETA @ R, [(eye, X)]) + ETA @ [1, 2])


def lazily_empty():
    return CZ(G=np.eye(2), c=[9, 9], Ae=[[1, 1], [1, -1]], be=[1.5, 1.5])


@pytest.mark.parametrize("make", [lambda: CZ(dim=2), lazily_empty])
def test_empty_operands(make):
    S = CZ(lb=[0, 0], ub=[1, 1])
    results = [S + make(), make() + S, S & make(), make() & S, ROT @ make(), make() + [1, 2], make().projection(0)]
    results += [S.cartesian_product(make()), make().slice(0, 0), make().convex_hull(make())]
    results += [make().minus(0.1 * S, method) for method in ("inner", "exact")]
    results += [make().approximate_pontryagin_difference(2, np.eye(2), [0, 0])]
    assert all(R.is_empty for R in results)
    for hull in (S.convex_hull(make()), make().convex_hull(S)):
        assert_vertices(hull, [[0, 0], [1, 0], [0, 1], [1, 1]])


def test_void_and_impossible_cuts_add_nothing():
    Z = CZ(G=ROT, c=[0, 0])
    assert not Z.is_empty
    assert Z.intersection_with_halfspaces([[1, 0], [0, 0], [0, 1]], [1e15, 0, np.inf]).is_zonotope
    assert Z.intersection_with_affine_set([0, 0], 0).is_zonotope
    impossible = [Z.intersection_with_halfspaces([1, 0], -5), Z.intersection_with_halfspaces([0, 0], -1e-30)]
    impossible += [Z.intersection_with_affine_set([1, 0], 5), Z & (Z + np.array([3, 0]))]
    assert [(E.latent_dim, E.is_empty) for E in impossible] == [(0, True)] * 4


def test_touching_sets_meet():
    square = CZ(lb=[0, 0], ub=[0.3, 0.3])
    assert_vertices(square & CZ(lb=[0.1 + 0.2, 0], ub=[1, 1]), [[0.3, 0], [0.3, 0.3]])
    assert (ROT @ square).intersection_with_halfspaces(ROT @ [1, 1], 0).is_singleton
    assert (CZ(c=[0.3, 1]) & CZ(c=[0.1 + 0.2, 1])).is_singleton
    assert (CZ(c=[0.3, 1]) & CZ(c=[0.3001, 1])).is_empty


@pytest.mark.parametrize("size", [1e4, 1e7, 1e12, 1e30])
@pytest.mark.parametrize("lower", [-1, 0])
def test_huge_box_as_no_constraint(size, lower):
    huge = CZ(lb=[lower * size, -size], ub=[size, size])
    diamond = CZ(G=[[1, 1], [1, -1]], c=[0, 0])
    V = [[2, 0], [0, 2], [0, -2], [2 * lower, 0]]
    assert_vertices(huge & diamond, V)
    assert_vertices(diamond & huge, V)
    assert_vertices(huge.intersection_under_inverse_affine_map(0.5 * diamond, np.eye(2) / 2), V)
    assert (huge & diamond).volume() == pytest.approx(4 - 4 * lower)
    assert (huge & (diamond - [2.001, 0])).is_empty == (lower == 0)


@pytest.mark.parametrize("size", [1e4, 1e7])
@pytest.mark.filterwarnings("ignore::cvxset_core.StandInWarning")
def test_huge_box_cut_down(size):
    huge = CZ(c=[0, 0], h=size)
    assert_vertices(huge.intersection_with_halfspaces(TRI_A, TRI_B), TRI)
    assert_vertices((ROT @ huge).intersection_with_halfspaces(TRI_A, TRI_B), TRI, 1e-6)
    assert_vertices((ROT @ huge) & huge.intersection_with_halfspaces(TRI_A, TRI_B), TRI)
    assert huge.intersection_with_halfspaces(TRI_A @ ROT, TRI_B).volume() == pytest.approx(6, rel=1e-5)
    assert_vertices(CZ(c=[0, 0], h=[1, size**2]).intersection_with_affine_set([2, -1], 0), [[1, 2], [-1, -2]])


@pytest.mark.parametrize("scale", [[1e-7, 1e-7], [1e7, 1e7], [1e-7, 1e7]])
@pytest.mark.parametrize("shift", [0, 1e7])
def test_scale_and_shift(scale, shift):
    def moved(C):
        return np.diag(scale) @ (C + np.array([shift, -shift]))

    X, Y = random_cz(1, 2), random_cz(2, 2)
    small = 0.1 * Y
    for operation in (CZ.intersection, CZ.convex_hull):
        got = operation(moved(X), moved(Y))
        assert_support(got, ETA / scale, operation(X, Y).support(ETA)[0] + ETA @ [shift, -shift], 1e-6)
        assert got.volume() == pytest.approx(operation(X, Y).volume() * np.prod(scale), rel=1e-6, abs=0)
    for method in ("inner", "exact"):
        assert_support(moved(X).minus(moved(small), method), ETA / scale, X.minus(small, method).support(ETA)[0], 1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_coplanar_sets_far_from_the_origin(seed):
    far = 1e7 * np.random.default_rng(seed).normal(size=3)
    first, second = (CZ(G=ROT3[:, :2], c=far + ROT3 @ [x, x, 0]) for x in (0, 0.5))
    both = first & second
    assert not both.is_full_dimensional
    assert_vertices(ROT3.T @ (both - far), [[1, 1, 0], [-0.5, 1, 0], [1, -0.5, 0], [-0.5, -0.5, 0]], 1e-6)
    assert not CZ(G=ROT3, c=far).intersection_with_affine_set(ROT3[0], ROT3[0] @ far).is_full_dimensional

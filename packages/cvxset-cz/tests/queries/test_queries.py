"""Support, membership, volume and centering."""

import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linprog
from scipy.spatial import ConvexHull

from cvxset_core import ApproximationWarning, LimitError
from cvxset_core._solvers import _modelling
from cvxset_cz import ConstrainedZonotope as CZ
from cvxset_cz._queries import _batches, _centering

ROT3 = np.array([[1.0, 2, 2], [2, 1, -2], [2, -2, 1]]) / 3


def normal(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def random_cz(dim, latent, equalities):
    Ae = normal(equalities, latent, seed=1)
    return CZ(G=normal(dim, latent, seed=2), c=np.ones(dim), Ae=Ae, be=Ae @ np.full(latent, 0.2))


def pentagon():
    A, b = [[1, 0], [0, 1], [-1, 0], [0, -1], [-1, -1]], [1, 1, 1, 1, 0.5]
    return CZ(c=[0, 0], h=1).intersection_with_halfspaces(A, b)


SETS = {
    "random": lambda: random_cz(4, 20, 6),
    "degenerate": lambda: pentagon().convex_hull(CZ(c=[2, 0], h=0.5)) & CZ(c=[0, 0], h=[2, 0.75]),
    "redundant": lambda: random_cz(3, 9, 2).slice(0, 1).slice(0, 1),
    "ill-conditioned": lambda: CZ(G=normal(2, 5), c=[0, 0], Ae=[[1, 1, 0, 0, 0], [1, 1, 1e-7, 0, 0]], be=[0, 0]),
}


@pytest.mark.parametrize("name", ["random", "degenerate", "redundant"])
def test_batched_support(name):
    C = SETS[name]()
    eta = np.vstack([normal(10, C.dim), np.eye(C.dim), np.zeros(C.dim)])
    want = [d @ C.c - linprog(-d @ C.G, A_eq=C.Ae, b_eq=C.be, bounds=(-1, 1)).fun for d in eta]
    values, vectors = C.support(eta)
    assert_allclose(values, want, atol=1e-9)
    assert C.contains(vectors).all()


@pytest.mark.parametrize("name", SETS)
def test_batches_agree_with_single_queries(name):
    C = SETS[name]()
    center, eta = C.interior_point(), normal(14, C.dim)
    values, vectors = C.support(eta)
    assert_allclose(values, [C.support(d)[0][0] for d in eta], atol=1e-8)
    for stretch, want in ((0.3, True), (0.999, True), (1 + 1e-8, True), (1.001, False), (9, False)):
        points = center + stretch * (vectors - center)
        assert C.contains(points).tolist() == [C.contains(x) for x in points] == [want] * 14
    assert C.contains(center + 1.001 * (vectors - center), tol=0.01).all()


def test_a_wrong_batch_is_not_believed(monkeypatch):
    C, eta = SETS["random"](), normal(14, 4)
    values, vectors = C.support(eta)
    solve = _batches.dual_simplex
    monkeypatch.setattr(_batches, "dual_simplex", lambda space, w, r: solve(space, -w, 0.9 * r))
    assert_allclose(C.support(eta)[0], values, atol=1e-9)
    assert C.contains(vectors).all()


def test_a_chosen_solver_is_used(monkeypatch):
    C, eta, calls, run = pentagon(), normal(12, 2), [], _modelling.run
    want = C.support(eta)[0]
    monkeypatch.setattr(_modelling, "run", lambda model, args, *a, **k: calls.append(args) or run(model, args, *a, **k))
    C.cvxpy_args_lp = {"solver": "SCIPY"}
    assert_allclose((C + np.zeros(2)).support(eta)[0], want, atol=1e-7)
    assert len(calls) >= 12
    calls.clear()
    assert C.contains([0.9, -0.9])
    assert calls[-1] == {"solver": "SCIPY"}


def test_flat_zonotope():
    Z = CZ(G=[[1, 2], [2, 4]], c=[0, 1])
    assert [Z.contains(x) for x in ([1, 3], [1, 3.1], [4, 9])] == [True, False, False]
    assert (Z.is_full_dimensional, Z.volume()) == (False, 0)
    assert Z.contains(CZ(G=[1, 2], c=[1, 3]))
    assert not Z.contains(CZ(G=[1, 2.001], c=[1, 3]))
    point = CZ(c=[1, 3])
    assert (Z.contains(point), point.contains(Z), point.contains([1, 3]), point.is_singleton) == (
        True,
        False,
        True,
        True,
    )


@pytest.mark.parametrize(("dim", "latent"), [(2, 9), (3, 4), (3, 8), (5, 7)])
def test_zonotope_closed_forms(dim, latent):
    G = normal(dim, latent)
    G = np.column_stack([G, -2 * G[:, 0], G[:, 0] + G[:, 1], np.zeros(dim)])
    V = list(itertools.product([-1, 1], repeat=latent + 3)) @ G.T + 5
    Z, eta = CZ(G=G, c=np.full(dim, 5)), normal(30, dim)
    assert_allclose(Z.support(eta)[0], (eta @ V.T).max(axis=1))
    assert_allclose(Z.minimum_volume_circumscribing_rectangle(), [V.min(axis=0), V.max(axis=0)])
    assert Z.volume() == pytest.approx(ConvexHull(V).volume)
    assert_allclose(Z.interior_point("centroid"), 5)
    assert [Z.contains(s * (Z - Z.c) + Z.c) for s in (0.99, 1, 1.01)] == [True, True, False]


def test_volume_in_one_and_many_dimensions():
    assert CZ(G=[1, -2, 3], c=7).volume() == pytest.approx(12)
    assert CZ(c=np.zeros(60), h=1e-3).volume() == pytest.approx(2e-3**60, rel=1e-9, abs=0)
    assert CZ(lb=np.zeros(4), ub=1).intersection_with_halfspaces(np.ones(4), 1).volume() == pytest.approx(1 / 24)


def test_vast_results_are_refused():
    with pytest.raises(LimitError, match="reduce_order"):
        CZ(G=normal(20, 200), c=np.zeros(20)).volume()
    for Z in (CZ(c=np.zeros(40), h=1), CZ(G=normal(10, 50), c=np.zeros(10))):
        with pytest.raises(LimitError, match="vertices or facets"):
            Z.minimum_volume_circumscribing_ellipsoid()


def test_exact_centering():
    C = CZ(lb=[0, 0], ub=[4, 3]).intersection_with_halfspaces([3, 4], 12)
    for S in (C, 0.5 * C + 0.5 * C):
        assert_allclose(np.hstack(S.chebyshev_centering()), 1)
        center, _, G = S.maximum_volume_inscribing_ellipsoid()
        assert_allclose([*center, abs(np.linalg.det(G))], [4 / 3, 1, 6 / 27**0.5], rtol=1e-6)
    assert CZ(c=np.zeros(30), h=np.arange(2, 32)).chebyshev_centering()[1] == pytest.approx(2)
    assert CZ(dim=2).chebyshev_centering() == (None, -np.inf)
    assert_array_equal(CZ(c=[1, 2]).interior_point("mvie"), [1, 2])


@pytest.mark.slow
def test_least_squares_centering_is_exact_for_facets():
    C = pentagon()
    assert _centering.inner_ball(C._data, C._frame())[1] == pytest.approx(2.5 / (2 + math.sqrt(2)))
    G = _centering.inner_ellipsoid(C._data, C._frame())[1]
    assert math.pi * abs(np.linalg.det(G)) == pytest.approx(math.pi * abs(np.linalg.det(C._inscribed()[1])), rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("flat", [False, True])
def test_least_squares_centering_is_inner(flat):
    C = random_cz(6, 30, 5)
    if flat:
        C = (C.cartesian_product(CZ(lb=0, ub=2))).intersection_with_halfspaces(np.eye(7)[6], 0)
    with pytest.warns(ApproximationWarning):
        center, radius = C.chebyshev_centering()
    with pytest.warns(ApproximationWarning):
        assert_allclose(C.interior_point("chebyshev"), center)
    c, _, G = C.maximum_volume_inscribing_ellipsoid(enable_warning=False)
    eta = normal(200, C.dim)
    heights = C.support(eta)[0] + 1e-7
    assert (eta @ center + radius * np.linalg.norm(eta, axis=1) <= heights).all()
    assert (eta @ c + np.linalg.norm(eta @ G, axis=1) <= heights).all()
    assert (radius == 0) if flat else (radius > 3)
    assert np.linalg.det(G.T @ G) ** (1 / 12) > max(radius, 3)


def test_interior_point_of_a_face():
    face = (ROT3 @ CZ(c=[0, 0, 0], h=1)).intersection_with_halfspaces(ROT3[0], -1)
    x = ROT3 @ face.interior_point()
    assert x[0] == pytest.approx(-1)
    assert np.abs(x[1:]).max() < 0.9


def test_membership_in_many_dimensions_seldom_needs_the_frame():
    C, eta = random_cz(9, 24, 3), normal(3, 9)
    center, vectors = C.interior_point(), C.extreme(eta)
    for stretch, want in (0.999, True), (1, True), (1.001, False):
        assert [C.contains(x) for x in center + stretch * (vectors - center)] == [want] * 3
    assert "frame" not in C._cache
    assert C.contains(center + (1 + 1e-7) * (vectors[0] - center))


@pytest.mark.slow
def test_least_squares_centering_of_small_cases():
    box = CZ(G=np.diag([2.0, 3]), c=[1, 1])
    center, G = _centering.inner_ellipsoid(box._data, box._frame())
    assert_allclose([*center, abs(np.linalg.det(G))], [1, 1, 6], rtol=1e-5)
    edge = CZ(G=np.eye(2, 3), c=[0, 0], Ae=[0, 1, 1], be=2)
    center, G = _centering.inner_ellipsoid(edge._data, edge._frame())
    assert_allclose([center, np.abs(G[:, 0])], [[0, 1], [1, 0]], atol=1e-5)
    with pytest.raises(LimitError, match="chebyshev_centering"):
        CZ(G=normal(100, 400), c=np.zeros(100)).maximum_volume_inscribing_ellipsoid(enable_warning=False)


def test_a_single_support_vector_along_a_facet_normal_is_a_vertex():
    corner = CZ(lb=[0, 0, 0], ub=[1, 1, 1]).intersection_with_halfspaces([1, 1, 1], 1)
    for normal_ in [1, 1, 1], [-1, 0, 0], [-1, -1, 0]:
        vector = corner.extreme(normal_)[0]
        assert_allclose(vector, vector.round(), atol=1e-13)

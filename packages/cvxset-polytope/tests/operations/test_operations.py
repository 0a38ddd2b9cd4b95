"""Maps, sums, differences, cuts, products and simplification, against their support functions."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial import ConvexHull

from cvxset_core import InputError, LimitError
from cvxset_polytope import Polytope
from cvxset_polytope._operations import _sums

from shapes import Oval, cloud


def by_rows(V):
    equations = ConvexHull(V).equations
    return Polytope(A=equations[:, :-1], b=-equations[:, -1])


def by_points(V):
    return Polytope(V=V)


def turned_box(dim):
    turn = np.linalg.qr(cloud(dim, dim))[0]
    return turn @ Polytope(c=np.zeros(dim), h=1), turn


def assert_spans(P, V):
    eta = cloud(P.dim, 30, 99)
    assert P.support(eta)[0] == pytest.approx((eta @ np.transpose(V)).max(axis=1), abs=1e-8)


FORMS = pytest.mark.parametrize("make", [by_rows, by_points])


@FORMS
@pytest.mark.parametrize(
    ("dim", "rows", "rank"), [(2, 2, 2), (2, 1, 1), (3, 5, 3), (3, 3, 2), (5, 2, 2), (6, 5, 5), (5, 3, 0)]
)
def test_affine_maps_of_any_rank(make, dim, rows, rank):
    V, M, v = cloud(dim, dim + 4), cloud(rank, rows, 1) @ cloud(dim, rank, 2), np.arange(rows)
    P = make(V).affine_map(M, v)
    assert_spans(P, V @ M.T + v)
    if rank == dim:
        assert P.in_H_rep == (make is by_rows)


def test_a_bijection_keeps_both_representations():
    for P in (by_rows(cloud(3)), by_points(cloud(3))):
        counts = P.n_vertices, P.n_halfspaces
        Q = -2 * P + np.ones(3)
        assert (Q.in_H_rep, Q.in_V_rep, (Q.n_vertices, Q.n_halfspaces)) == (True, True, counts)
        assert (Q.V @ Q.A.T - Q.b).max(axis=0) == pytest.approx(0, abs=1e-12)


@pytest.mark.slow
def test_high_dimensional_rows_are_never_enumerated():
    (P, turn), eta = turned_box(20), cloud(20, 3, 5)
    reach, segment = np.abs(eta @ turn).sum(axis=1), Polytope(V=[np.zeros(20), np.ones(20)])
    assert (P + segment).support(eta)[0] == pytest.approx(reach + np.maximum(eta.sum(axis=1), 0))
    assert P.projection(0).support(eta[:, 1:])[0] == pytest.approx(np.abs(eta[:, 1:] @ turn[1:]).sum(axis=1))
    assert P.projection(range(2, 20)).n_vertices == 40
    assert (P**2).n_halfspaces == 80
    best = linprog(-eta[0], P.A, P.b, np.eye(20)[:1], [0.5], bounds=(None, None)).x
    for Q in (
        P.slice_then_projection(0, 0.5),
        (P & Polytope(A=[np.eye(20)[0], -np.eye(20)[0]], b=[0.5, -0.5])).projection(0),
    ):
        assert Q.in_H_rep
        assert Q.support(eta[0, 1:])[0] == pytest.approx(eta[0, 1:] @ best[1:])


@pytest.mark.slow
def test_a_shadow_of_sparse_rows_stays_small():
    P = Polytope(lb=np.zeros(24), ub=np.ones(24)).intersection_with_halfspaces(np.ones(24), 5)
    Q = P.projection(range(0, 24, 2))
    assert Q.n_halfspaces == 25
    assert Q.support([np.ones(12), np.arange(12)])[0] == pytest.approx([5, 11 + 10 + 9 + 8 + 7])


def test_a_vast_shadow_is_refused():
    with pytest.raises(LimitError, match="ConstrainedZonotope"):
        turned_box(18)[0].projection(range(9))


@FORMS
@pytest.mark.parametrize("dim", [2, 3, 4])
def test_sums_hold_only_vertices(make, dim):
    V, W = cloud(dim), cloud(dim, 7, 1)
    pairs = (V[:, None] + W).reshape(-1, dim)
    S, hull = make(V) + by_points(W), ConvexHull(pairs)
    assert (S.n_vertices, S.volume()) == (len(hull.vertices), pytest.approx(hull.volume))
    assert_spans(S, pairs)


def test_sums_of_hulls_in_high_dimension():
    V, W = cloud(15, 8), cloud(15, 5, 1)
    assert_spans(by_points(V) + by_points(W), (V[:, None] + W).reshape(-1, 15))
    with pytest.raises(LimitError, match="ConstrainedZonotope"):
        by_points(cloud(15, 400)) + by_points(cloud(15, 400, 1))


def test_a_nearly_singular_map_loses_no_precision():
    V, M = cloud(3), np.linalg.qr(cloud(3, 3))[0] * [1, 1, 1e-12] @ np.linalg.qr(cloud(3, 3, 1))[0]
    assert_spans(M @ by_rows(V), V @ M.T)


def test_a_sum_with_too_many_pairs_is_grown(monkeypatch):
    monkeypatch.setattr(_sums, "_MOST_PAIRS", 10)
    V, W = cloud(3), cloud(3, 7, 1)
    assert_spans(by_points(V) + by_rows(W), (V[:, None] + W).reshape(-1, 3))


@pytest.mark.parametrize("dim", [3, 4])
@pytest.mark.parametrize("shape", ["cloud", "lattice", "flat"])
def test_no_vertex_is_lost_among_the_pairs_that_are_ruled_out(dim, shape):
    V, W, units = cloud(dim, 40), cloud(dim, 30, 1), np.logspace(-6, 6, dim)
    V, W = {"cloud": (V, W), "lattice": (V.round(), W.round()), "flat": (V, W * (np.arange(dim) > 0))}[shape]
    pairs, total = (V[:, None] + W).reshape(-1, dim), by_points(V * units) + by_points(W * units)
    hull = ConvexHull(pairs)
    assert total.volume() == pytest.approx(hull.volume * units.prod(), rel=1e-9)
    assert_spans(by_points(total.V / units), pairs)
    assert shape == "lattice" or total.n_vertices == len(hull.vertices)


def test_sums_of_segments_and_boxes():
    along = Polytope(V=[[0, 0], [1, 1]])
    assert sorted((along + along).V.tolist()) == [[0, 0], [2, 2]]
    assert (along + Polytope(V=[[0, 0], [0, 3]])).volume() == pytest.approx(3)
    assert (Polytope(c=np.zeros(30), h=1) + Polytope(c=np.ones(30), h=0.5)).volume() == pytest.approx(3.0**30)


@FORMS
@pytest.mark.parametrize("dim", [2, 3, 5])
@pytest.mark.parametrize("shift", [0, 1e-3, 1e7])
def test_a_set_minus_its_translate_is_a_point(make, dim, shift):
    P = make(cloud(dim, dim + 3))
    D = P - (P + np.full(dim, shift))
    assert not D.is_empty
    assert np.array(D.minimum_volume_circumscribing_rectangle()) == pytest.approx(-shift, abs=1e-9 + 1e-13 * shift)
    assert (P - 1.00001 * P).is_empty


def test_differences():
    assert Polytope(c=[0, 0], h=3) - Oval([[1, 0], [0, 2]]) == Polytope(c=[0, 0], h=[2, 1])
    triangle = Polytope(V=3 * np.eye(3))
    assert_spans(triangle - Polytope(V=np.eye(3)), 2 * np.eye(3))
    assert (triangle - Oval(0.01 * np.eye(3))).is_empty


def test_a_flat_set_survives_a_far_journey():
    P = Polytope(A=[[0.1, 0.7], [-0.3, -2.1], [1, 0], [-1, 0]], b=[0.1, -0.3, 1, 1])
    for far in cloud(2, 5) * 1e7:
        assert (P + far - far).support([1, 0])[0] == pytest.approx(1)


@pytest.mark.slow
def test_cuts_of_a_hull_with_too_many_facets():
    P = Polytope(V=np.vstack([np.eye(20), -np.eye(20)]))
    assert P.slice_then_projection(range(2, 20), [0.5] + [0] * 17).volume() == pytest.approx(0.5)
    assert P.slice(range(2, 20), np.ones(18)).is_empty
    cap = Polytope(A=-np.eye(20)[0], b=-0.5) & P
    assert (cap.n_vertices, cap.support(np.eye(20)[1])[0]) == (39, pytest.approx(0.5))
    assert P.slice(0, 0.5).n_vertices == 38


@FORMS
def test_products_hulls_and_preimages(make):
    V, W = cloud(2), cloud(2, 5, 1)
    assert_spans(make(V).cartesian_product(by_points(W)), [np.append(v, w) for v in V for w in W])
    assert_spans(make(V).convex_hull(by_points(W)), np.vstack([V, W]))
    assert_spans(Polytope(dim=2).convex_hull(make(V)), V)
    assert make(V).cartesian_product(Polytope(dim=1)).is_empty
    cube = make(np.array(list(itertools.product([0.0, 1], repeat=3))))
    assert cube.intersection_under_inverse_affine_map(Polytope(V=[[0], [1]]), [1, 1, 1]).volume() == pytest.approx(
        1 / 6
    )


def test_the_double_integrator_has_the_known_area():
    A, B, U = np.array([[1, 0.1], [0, 1]]), np.array([[0.005], [0.1]]), Polytope(lb=-1, ub=1)
    S, K = Polytope(c=[0, 0], h=[1, 0.5]), Polytope(c=[0, 0], h=[0.25, 0.1])
    for _ in range(30):
        K = S & ((K - B @ (0.4 * U) + (-B) @ U) @ A)
    assert K.volume() == pytest.approx(1.90963, abs=1e-5)


@pytest.mark.parametrize("dim", [2, 3, 4])
@pytest.mark.parametrize("side", ["inner", "outer"])
def test_simplify_keeps_its_side_and_distance(dim, side):
    normals, units = cloud(dim, 300), np.logspace(-4, 4, dim)
    P = Polytope(A=normals / units, b=np.linalg.norm(normals, axis=1)) + 50 * units
    Q, (lb, ub) = P.simplify(0.1, side), P.minimum_volume_circumscribing_rectangle()
    small, large = (np.diag(1 / (ub - lb)) @ S for S in ((Q, P) if side == "inner" else (P, Q)))
    assert Q.n_halfspaces < 150
    assert (small.V @ large.A.T - large.b).max() < 1e-9
    assert small.distance(large.V).max() <= 0.1


def test_simplify_of_simple_and_flat_sets():
    for P in (Polytope(c=[0, 0, 0], h=1), Polytope(V=[1, 2]), Polytope(dim=2), Polytope(V=np.eye(3))):
        assert P.simplify(0.01) == P
    angles = np.linspace(0, 6, 100)
    P = Polytope(V=np.c_[np.cos(angles), np.sin(angles), np.cos(angles)])
    Q = P.simplify(0.05)
    assert (Q.n_equalities, Q.n_halfspaces < 25, Q <= P) == (1, True, True)
    with pytest.raises(InputError, match="side"):
        P.simplify(0.1, "both")


def test_simplify_moves_no_facet_where_only_redundant_rows_go():
    P = Polytope(A=[[-1, 0], [0, -1], [1, 1], [1, 0.5]], b=[0, 0, 1, 5])
    Q = P.simplify(0.1, side="inner")
    assert (Q.n_halfspaces, Q.volume()) == (3, pytest.approx(0.5))


def test_a_hull_with_a_chosen_solver_answers_membership_without_facets():
    P = Polytope(V=[[0, 0], [4, 0], [0, 3]])
    P.cvxpy_args_lp = {"solver": "CLARABEL"}
    assert P.contains([[1, 1], [3, 3]]).tolist() == [True, False]
    assert not P.in_H_rep


@pytest.mark.parametrize("M", [[[0, 1], [-1, 0]], [[-2, 0], [0, -2]], [[3, 0], [0, 3]], [[2, 0], [0, -2]]])
def test_scalings_and_swaps_of_halfspaces(M):
    corners = np.array([[0, 0], [4, 0], [0, 3]])
    assert np.array(M) @ Polytope([[-1, 0], [0, -1], [3, 4]], [0, 0, 12]) == Polytope(V=corners @ np.transpose(M))

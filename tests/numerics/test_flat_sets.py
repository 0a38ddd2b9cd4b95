"""Flat sets, and sets that only touch, against closed forms or a linear program over the weights of vertices."""

import numpy as np
import pytest
from scipy.optimize import linprog

from cvxset import ConstrainedZonotope, Ellipsoid, Polytope, maximal_invariant_set


def build(form, V):
    P = Polytope(V=V)
    if form == "H":
        return Polytope(A=P.A, b=P.b, Ae=P.Ae, be=P.be)
    return ConstrainedZonotope(polytope=P) if form == "C" else P


def common_extremes(V, W, eta):
    """The support vectors of the intersection of two hulls, which must meet. One program has a block for each."""
    Ae = np.block([[V.T, -W.T], [np.ones(len(V)), np.zeros(len(W))], [np.zeros(len(V)), np.ones(len(W))]])
    be = np.r_[np.zeros(V.shape[1]), 1, 1]
    costs = np.c_[-eta @ V.T, np.zeros((len(eta), len(W)))]
    weights = linprog(costs.ravel(), A_eq=np.kron(np.eye(len(eta)), Ae), b_eq=np.tile(be, len(eta))).x
    return weights.reshape(costs.shape)[:, : len(V)] @ V


def check_intersection(forms, V, W, scale=1.0, shift=0.0):
    V, W = np.array(V, float), np.array(W, float)
    n = V.shape[1]
    eta = np.vstack([np.eye(n), -np.eye(n), np.random.default_rng(0).normal(size=(2, n))])
    X, Y = (build(form, points * scale + shift) for form, points in zip(forms, (V, W)))
    both, expected = X & Y, common_extremes(V, W, eta)
    found = (both.extreme(eta / scale) - shift) / scale
    assert (found * eta).sum(axis=1) == pytest.approx((expected * eta).sum(axis=1), abs=1e-7)
    assert both <= X and both <= Y
    if isinstance(both, Polytope):
        assert both.is_singleton == (np.ptp(expected, axis=0).max() < 1e-9)
        assert (eta @ ((both.V - shift) / scale).T).max(axis=1) == pytest.approx((expected * eta).sum(axis=1), abs=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("forms", ["VV", "HH", "CV", "CC"])
@pytest.mark.parametrize("seed", range(40))
def test_hulls_of_few_grid_points_that_share_one(forms, seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 5)
    V, W = (rng.integers(0, 3, (rng.integers(2, n + 2), n)).astype(float) for _ in range(2))
    W[0] = V[: 1 + seed % 2].mean(axis=0)
    check_intersection(forms, V, W, rng.choice([0.1, 0.25, 3.0]), rng.choice([0, 1, 100]) * rng.integers(-1, 2, n))


@pytest.mark.parametrize("forms", ["VV", "HH", "CV", "CC"])
@pytest.mark.parametrize(
    "V, W, scale, shift",
    [
        ([[0, 0, 1], [0, 1, 0]], [[0, 0, 1], [0, 1, 1]], 0.25, 0),
        ([[0, 0, 0], [1, 1, 1], [1, 0, 0], [0, 1, 0]], [[0, 0, 0]], 0.25, [-250, 0, -250]),
        ([[-1, 0, 0], [-1, -1, 1]], [[-1, 0, 0]], 0.1, [0, 100, 100]),
        (
            [[1, -1, 1, 0], [1, 0, -1, 0], [0, 0, -1, 0], [0, 1, -1, -1], [1, -1, 0, -1], [0, -1, 0, 0]],
            [[1, -0.5, 0, 0], [0, -1, 0, 0], [-1, 0, 1, 0], [-1, -1, 0, 1]],
            np.array([1, 1e3, 1e-7, 1e3]),
            0,
        ),
        (
            [[1, 0, 1, -1], [-1, 0, 1, 0], [0, -1, -1, 0]],
            [[0, 0, 1, -0.5], [0, -1, -1, 0], [1, 0, -1, -1], [1, -1, 1, -1]],
            np.array([1e7, 1e-7, 1, 1]),
            0,
        ),
        (
            [[1, 0, 0, 1], [1, 0, 0, 0], [1, 1, 1, 0], [0, 0, 1, 1], [0, 0, 0, 1], [1, 1, 0, 1]],
            [[1, 0, 0, 1], [0, 0, 0, 1], [1, 1, 1, 0], [0, 1, 1, 0]],
            3,
            0,
        ),
    ],
    ids=["segments", "corner", "end", "face", "edge", "covered early"],
)
def test_sets_that_meet_in_a_face(forms, V, W, scale, shift):
    check_intersection(forms, V, W, scale, shift)


def test_a_point_lies_in_a_triangle_whose_plane_has_small_coefficients():
    check_intersection("VV", [[0, 0, 1, 2], [0, 0, 0, 1], [1, -1, 0, 2]], [[0, 0, 1, 2]])


@pytest.mark.parametrize("form", "VH")
def test_a_triangle_minus_its_edge_is_a_point(form):
    point = build(form, [[0, 0], [0.1, 0.1], [0, 0.1]]) - build("C", [[0, 0], [0.1, 0.1]])
    assert point.is_singleton and point.V.tolist() == [[0, 0]] and [0, 0] in point


def test_the_shadow_of_a_shared_edge_is_not_lost_away_from_the_origin():
    edge = [[1000, 1, -999], [1001, 1, -1000]]
    both = build("H", [*edge, [1000, 1.001, -999]]) & build("H", edge)
    assert both.projection(0) == Polytope(V=[[1, -999], [1, -1000]])


def test_the_vertices_of_a_cut_that_flattens_a_long_axis():
    scale = np.array([1e7, 1, 1e3, 1e-7])
    V = np.array([[1, 1, 1, 0], [2, 1, 0, 1], [1, 1, 0, 1], [2, 2, 2, 1], [0, 0, 1, 2]])
    cut = build("H", V * scale).intersection_with_affine_set([[0, -1, 1, 0], [-1, 1, -1, 0]] / scale, [-0.5, -1])
    expected = [[1.5, 0.75, 0.25, 1.25], [1.5, 1, 0.5, 0.5], [1.5, 1.5, 1, 1]]
    assert sorted((cut.V / scale).round(9).tolist()) == expected


def test_the_equalities_of_a_segment_keep_a_flat_axis_apart():
    scale, M = np.array([1e7, 1e-7, 1e-7]), np.array([[0, -1, 1], [1, -1, 0], [1, -1, 1]])
    V = np.array([[1, 2, 0], [2, 2, 0]])
    segment = (M * scale[:, None] / scale) @ build("H", V * scale)
    segment.minimize_H_rep()
    twin = Polytope(A=segment.A, b=segment.b, Ae=segment.Ae, be=segment.be)
    assert sorted((twin.V / scale).round(9).tolist()) == (V @ M.T).tolist()


@pytest.mark.parametrize(
    "V, W, scale, shift",
    [
        (
            [[-1, -1, 0, 1], [1, -1, -1, -1], [1, 0, 0, 1], [0, -1, -1, 1], [1, 0, 0, 0], [1, -1, 0, 1]],
            [[0, -1, -0.5, 0], [1, -1, 0, 1]],
            1e-3,
            [0, -1, -1, 1],
        ),
        ([[-1, -1, 1], [-1, -1, -1], [-1, 1, -1], [-1, 0, 0]], [[-1, -1, 1], [-1, 0, 0], [0, 1, 0]], 1e-3, [-1, 1, 1]),
        ([[4, 4, 1, 1], [2, 1, 1, 4]], [[4, 4, 1, 1], [2, 0, 4, 2], [4, 1, 1, 4], [2, 1, 1, 4]], 1e7, 0),
    ],
)
@pytest.mark.parametrize("form", "VHC")
def test_reductions_keep_a_segment_in_which_two_sets_touch(form, V, W, scale, shift):
    V, W = np.array(V), np.array(W)
    eta = np.random.default_rng(0).normal(size=(8, V.shape[1]))
    both, ends = build("C", V * scale + shift) & build(form, W * scale + shift), common_extremes(V, W, eta)
    assert np.ptp(ends, axis=0).max() >= 1
    for _ in range(2):
        assert (both.extreme(eta) - shift) / scale == pytest.approx(ends, abs=1e-7)
        reduced = (both.reduce_order(2, n_equalities=1).extreme(eta) - shift) / scale
        assert ((reduced - ends) * eta).sum(axis=1).min() > -1e-7
        both.remove_redundancies()


@pytest.mark.parametrize("form", "VHC")
@pytest.mark.parametrize("V", [[[0, 0]], [[0, 0], [-1, 0]]])
def test_a_tolerance_of_zero_keeps_the_rows_of_a_flat_axis(form, V):
    assert build(form, V).contains([[0, 0], [-0.5, 2], [0, -1e-9]], tol=0).tolist() == [True, False, False]


@pytest.mark.parametrize("form", "VHC")
def test_a_flat_set_through_the_origin_keeps_its_equilibrium(form):
    X = build(form, [[1, 1], [0, 0], [-1, -1]])
    assert maximal_invariant_set([[1, 1], [-1, -1]], X) == Polytope(V=[[0, 0]])


@pytest.mark.parametrize("method", ["inner", "outer"])
def test_a_flat_ellipsoid_takes_the_unit_of_its_flat_axis_from_the_other_set(method):
    segment, half = Ellipsoid(c=[0, 0], G=[[1e7], [0]]), Polytope(V=[[-5e6, 0], [5e6, 0]])
    diamond = Polytope(V=[[5e6, 0], [0, 1e-7], [-5e6, 0], [0, -1e-7]])
    assert segment.intersection(diamond, method=method) == half
    assert segment.intersection(Ellipsoid(c=[0, 0], G=[[1e7], [1e-7]]), method=method).is_singleton


@pytest.mark.parametrize("method", ["inner", "outer"])
@pytest.mark.parametrize("scale, shift", [([1e-3, 1e7], [0, 0]), ([1e-7, 1e3], [-0.1, -1e9])])
def test_a_segment_along_an_edge_is_not_cut_by_it(method, scale, shift):
    triangle = Polytope(V=np.array([[1, 0], [0, 1], [0, 0]]) * scale + shift)
    part = Ellipsoid(c=shift, G=[[scale[0]], [0]]).intersection(triangle, method=method)
    assert (part.extreme([[1, 0], [-1, 0]]) - shift) / scale == pytest.approx(np.array([[1, 0], [0, 0]]), abs=1e-7)


@pytest.mark.parametrize("form", "VHC")
def test_nothing_solid_fits_in_a_segment_whatever_the_units(form):
    segment, speck = build(form, [[-250, 0], [250, 0]]), Polytope(c=[0, 0], h=[100, 1e-8])
    assert segment.minus(speck, method="exact").is_empty
    assert maximal_invariant_set(0.5, segment, speck).is_empty
    assert Ellipsoid.inflate(segment).minus(speck, method="inner").is_empty

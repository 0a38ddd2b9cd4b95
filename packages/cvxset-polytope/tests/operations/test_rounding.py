"""Rounding residue never turns into a wrong polytope. Each case has its exact answer."""

import warnings

import numpy as np
import pytest

from cvxset import Polytope, PrecisionWarning

from comparisons import assert_box
from shapes import turn

UPRIGHT = [[np.cos(np.pi / 2), 0], [0, 1], [1, 0]]  # stands the plane z = 0 up, by a turn of 90° about y


def test_an_embedding_does_not_pivot_on_the_cosine_of_a_right_angle():
    X = Polytope(lb=[0, 0], ub=[2, 1]).affine_map(UPRIGHT)
    assert_box(X & Polytope(c=[0, 0, 0], h=10), [0, 0, 0], [0, 1, 2])


@pytest.mark.parametrize("cut", ["intersection_with_affine_set", "intersection_with_halfspaces"])
def test_a_repeated_row_does_not_cut_an_embedding(cut):
    M = 0.1 * np.array([[-1, -2, -1, 2], [0, 1, 1, 2], [1, -2, -2, 1], [0, 0, -1, -2], [-1, 1, 1, 0]])
    box = Polytope(lb=[-0.3, 0, 0.1, -0.2], ub=[0.1, 0, 0.5, 0.2])
    assert M @ getattr(box, cut)([[0, -1, 0, 0], [0, 1, 0, 0]], [0, 0]) == Polytope(V=box.V @ M.T)


@pytest.mark.parametrize("asked", [False, True])
def test_a_slice_after_a_turn_ignores_earlier_queries(asked):
    S = Polytope(V=[[1, 0], [3, 0]])
    if asked:
        S.contains([0, 0])
    assert_box((turn(90) @ S).slice(0, 0), [0, 1], [0, 3])


def test_a_point_stays_a_point_when_it_is_cut_again():
    X = Polytope(V=[[-0.09999999999999998, 0.3], [-0.7, 0.30000000000000004]])
    X = X.intersection_with_affine_set([[-1, 6.123233995736766e-17], [-2, -1.9999999999999998]], [0.4, 0.2])
    X = X + [0.39999999999999997, -0.30000000000000004]
    assert X.intersection_with_affine_set([1, -6.123233995736766e-17], 0).is_singleton


def test_a_verdict_that_rests_on_the_last_digits_warns():
    V = np.array([[0, 0], [0.002, 0], [0, 0.002]]) + [5e5, 5e6]
    with pytest.warns(PrecisionWarning, match="Move the origin"):
        assert not Polytope(V=V + [0, 1e-7]) <= Polytope(V=V)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert not Polytope(V=V + [0, 1e-4]) <= Polytope(V=V)
        assert not Polytope(V=V - V[0] + [0, 1e-7]) <= Polytope(V=V - V[0])


def test_a_plain_solid_can_be_simplified():
    X = Polytope(lb=[-210, -6.3, 0.07], ub=[-70, -2.1, 0.35]) + Polytope(V=[[-140, 0, 0.07], [140, 0, -0.07]])
    X = X.intersection_with_halfspaces([0.002, -0.1, 0], 0)
    assert X.simplify(0.1, "outer") >= X


def test_projections_of_a_point_of_contact_do_not_widen_its_error():
    V = [[499999.79, 4999999.86, 0.07], [500000.0, 4999999.86, -0.14], [500000.21, 4999999.65, 0.07]]
    triangle = Polytope(V=[*V, [500000.07, 4999999.93, -0.35]])
    point = triangle.intersection_with_affine_set([[2, 2, 1], [-2, 0, 1]], [10999999.72, -1000000.35])
    segment = point.projection([2]).projection([1]) + Polytope(lb=0, ub=0.105)
    assert segment.contains([[500000.14], [500000.245], [500000.139997], [500000.245003]]).tolist() == [1, 1, 0, 0]


def test_a_corner_that_a_solver_found_touches_and_leaves_no_speck():
    copied = Polytope(V=[[0, 0], [0.3, 0], [0, 0.3 + 5e-15]])
    assert (copied & Polytope(lb=[-1, 0.3], ub=[1, 1])).is_singleton
    assert (copied & Polytope(lb=[-1, 0.3 - 1e-7], ub=[1, 1])).is_full_dimensional

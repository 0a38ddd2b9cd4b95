"""Chains of operations that end in a contact or a flat set, mostly at map coordinates. Each has its exact answer."""

import warnings

import numpy as np
import pytest

from cvxset import ConstrainedZonotope, Polytope, PrecisionWarning

from comparisons import assert_box
from shapes import turn

pytestmark = pytest.mark.filterwarnings("error::cvxset.PrecisionWarning")

COS_90 = np.cos(np.pi / 2)


def rebuilt(P):
    return Polytope(A=P.A, b=P.b, Ae=P.Ae, be=P.be)


def counts(X):
    P = X.to_polytope()
    P.minimize_V_rep()
    P.minimize_H_rep()
    return P.n_vertices, P.n_halfspaces


def test_a_point_of_contact_meets_a_flat_box():
    A = np.pad([[54 / 7, -9], [-9, 4.5], [2, -1], [-54 / 7, 9]], [(0, 0), (0, 4)])
    b = [-41142855.08571429, 18000007.2, -4000000.0, 41142861.25714286]
    Ae = np.c_[[9, 2.25, 9, 54 / 11], [-87 / 14, 1.875, -7.3, -9], np.diag([-36 / 7, -9, -2.4, -72 / 11])]
    be = np.array([-26571427.885714285, 10499999.7, -32000000.08, -42545455.85454545])
    X = ConstrainedZonotope(polytope=Polytope(A=np.vstack([A, Ae, -Ae]), b=np.r_[b, be, -be]))
    X = X + [1.3, 1.0, 1.2, 0.5, 1.8, -0.6]
    X = X.intersection_with_halfspaces([[0, -2, 2, 0, 2, 0], [2, 0, -2, 1, -2, -2]], [-10000003, 1000003.8])
    box = Polytope(lb=[500000.2, 5000000.4, -0.2, 0.2, -1, -0.6], ub=[500000.4, 5000000.6, -0.2, 0.2, -0.4, -0.4])
    point = [500000.3, 5000000.6, -0.2, 0.2, -0.7, -0.6]
    assert_box(X & box, point, point)


def test_a_slice_of_a_hull_along_a_face_is_the_whole_face():
    A = [[0, 0, -1], [0, -9, 0], [-9, 0, 0], [0, 0, 5], [9, 0, 0], [0, 2, 0]]
    X = ConstrainedZonotope(polytope=Polytope(A=A, b=[0, -45000002.7, -4499997.3, 2, 4500000.9, 10000001]))
    X = X.convex_hull(ConstrainedZonotope(lb=[500000.1, 5000000.3, -0.2], ub=[500000.7, 5000000.9, 0]))
    assert_box(X.slice(1, 5000000.3), [499999.7, 5000000.3, -0.2], [500000.7, 5000000.3, 0.4])


def test_a_facet_that_is_cut_out_twice_gains_no_vertex():
    A = np.array([[261 / 68, 9, 513 / 68], [-7, -7, -3], [-8, -8, -9]])
    b = [46919109.97058824, -38499947, -43999984, -46919079, 38500025, 44000062]
    X = Polytope(A=np.vstack([A, -A]), b=b).cartesian_product(ConstrainedZonotope(G=[[3]], c=[500000]))
    X.remove_redundancies()
    G = [[2, -1, -1, -2], [2, 2, 0, 2], [-2, -1, -2, 2], [2, 1, 1, -1]]
    X = X & ConstrainedZonotope(G=G, c=[499999, 4999982, 20, 499996])
    for _ in range(2):
        X = X.intersection_with_affine_set([1.5, 2.25, -5.25, -9], 7499889.75)
    assert counts(X) == (4, 4)


def test_a_reduction_holds_an_edge_that_two_slices_leave():
    A = [[1, 1, 0, 0], [1, -1, 6, 0], [-63 / 11, -9, -54 / 11, 0], [-1, 1, 0, 0]]
    P = Polytope(A=A, b=[5499997, -4500019, -47863586.45454545, 4500001], Ae=[2.5, -2.5, 6, -9], be=-11250038.5)
    P = P.cartesian_product(Polytope(lb=[499994, 4999999], ub=[499998, 5000003]))
    P = ConstrainedZonotope(polytope=P).to_polytope()
    P.minimize_V_rep()
    X = ConstrainedZonotope(polytope=P)
    X.remove_redundancies()
    ends = [
        [499998.0, 4999999.0, -6.0, 0.0, 499994.0, 4999999.0],
        [499998.0, 4999999.0, -6.0, 0.0, 499994.0, 5000003.0],
    ]
    assert X.slice(4, 499994).slice(3, 0).reduce_order(1.5).contains(ends).all()


def test_the_rows_of_a_section_lie_in_its_plane():
    point = ConstrainedZonotope(polytope=Polytope(V=[[5e5, 5e6, 0]]) + [5e7, 5e7, 5e7] - [5e7, 5e7, 5e7])
    plane = [0.5, 0.25, 1], 1500000 + 1 / 3
    X = (point + ConstrainedZonotope(c=[0, 0, 0], h=1)).intersection_with_affine_set(*plane)
    P = rebuilt(X.to_polytope())
    assert P.intersection_with_affine_set(*plane) == P


def test_a_slice_through_a_vertex_some_kilometres_out_is_a_point():
    V = [[0, 0.3, 0.2], [0.1, 0.1, 0.3], [0.1, 0.2, 0.2], [0.2, 0, 0], [0.5, -0.2, -0.1], [0.5, 0, -0.3]]
    P = Polytope(V=np.round(np.add(V, [499.9, 4999.9, -0.3]), 1))
    X = P & ConstrainedZonotope(G=np.diag([0.2, 0, 0.2]), c=[500.1, 4999.9, -0.3])
    X = X + ConstrainedZonotope(G=[[0.02, -0.02], [0, 0], [0.01, 0.02]], c=[0, 0, 0.03])
    assert X.slice(0, 500.06).is_singleton


def test_a_side_that_was_moved_from_map_coordinates_is_met_after_a_rebuild():
    P = Polytope(lb=[500000, 4999999.79, -0.28], ub=[500000.28, 4999999.93, 499999.86 - 500000])
    P = P.intersection_with_halfspaces([1, 1, 0], 5500000.2)
    assert_box(rebuilt(P).slice(2, -0.14), [500000, 4999999.79, -0.14], [500000.28, 4999999.93, -0.14])
    assert rebuilt(P).slice(2, -0.14 + 1e-7).is_empty


def test_the_rows_of_the_image_of_a_point_have_a_solution():
    P = Polytope(V=[[500002, 4999997, 1], [500004, 5000005, -7]])
    P = P.affine_map([[0.6, -0.8, 0], [0.8, 0.6, 0], [0, 0, 1]], [4.2e6, 1.6e6, 0])
    P = P.intersection_with_halfspaces([[1, -1, 0], [-2, -2, 0], [1, 0, 0]], [-4500007.8, -11000009.2, 499998.4])
    P = P.affine_map([[0, -0.6, 0.6], [-0.3, 0.6, 0], [0, 0.6, 0.3], [0, 0.3, 0.3]], [3.5e6, 2.15e6, -3e6, -1.5e6])
    assert not rebuilt(P).is_empty


def test_a_sliver_that_float64_cannot_place_is_warned_of():
    A = np.array([[1e-5, 1, 0], [1e-5, -1, 0]])
    P = Polytope(c=[5e5, 5e6, 0], h=1).intersection_with_halfspaces(A, A @ [500000.1, 5000000.3, 0])
    with pytest.warns(PrecisionWarning, match="Move the origin"):
        P.support([1, 0, 0])


def test_a_turned_box_that_ends_on_a_turned_segment_leaves_a_point():
    X = ConstrainedZonotope(G=[[-3 * COS_90 / 100, 2 * COS_90 / 100], [-0.03, 0.02]], c=[0.09 * COS_90, 0.09])
    X = X & ConstrainedZonotope(G=0.3 * turn(90), c=[-0.3, 0.39])
    assert X.intersection_with_halfspaces([2 * COS_90, 2], 0.18).is_singleton


def test_a_plane_with_residue_holds_the_flat_set_that_it_defined():
    plane = [-1, -COS_90, -COS_90], 0
    A = [[0, 1, 0], [0, 0, 1], [0, -1, 0], [0, 0, -1]]
    X = ConstrainedZonotope(polytope=Polytope(A=A, b=[0.35, 0.35, -0.21, -0.07], Ae=plane[0], be=0))
    assert_box(X.intersection_with_affine_set(*plane), [0, 0.21, 0.07], [0, 0.35, 0.35])


def test_a_move_by_residue_does_not_lift_a_flat_set_off_its_plane():
    P = Polytope(A=[[0, 1], [0, -1]], b=[-1, 1], Ae=[1, 0], be=0)
    assert (P + turn(90) @ [1, 0]).contains([0, 0])


def test_the_tip_of_a_converted_sliver_keeps_its_contact():
    warnings.simplefilter("ignore", PrecisionWarning)
    A = [
        [0.0, -9.0, 0.0, 4.0, -6.0],
        [0.28125, 9.0, 0.5625, -3.75, 6.46875],
        [-0.225, -9.0, -0.675, 3.675, -6.525],
        [0.0, -9.0, 0.0, 6.0, -9.0],
        [-0.3103448275862069, -9.0, -0.6206896551724138, 3.6206896551724137, -6.517241379310345],
        [0.21951219512195122, 9.0, 0.6585365853658537, -3.658536585365854, 6.585365853658536],
    ]
    b = [-45000001.54, 45140626.6209375, -45112501.61175, -45000001.68, -45155174.035862066, 45109757.72121951]
    X = ConstrainedZonotope(polytope=Polytope(A=A, b=b)) + [0.7, -0.14, -0.28, 0.77, 0.49]
    A = [
        [-0.5779816513761468, 0.6605504587155964, 1.8990825688073394, 3.63302752293578, 9.0],
        [-9.0, 2.6797752808988764, -3.3876404494382024, 5.865168539325842, 3.235955056179775],
        [-2.6470588235294117, -5.823529411764706, -9.0, -1.0588235294117647, 5.823529411764706],
        [-9.0, -2.25, 4.5, 2.25, 2.25],
        [9.0, -0.9152542372881356, 2.288135593220339, 1.5254237288135593, 2.288135593220339],
        [4.95, 5.4, 5.85, -9.0, 5.85],
        [-1.0465116279069768, 2.9302325581395348, -7.325581395348837, 9.0, -7.325581395348837],
        [-6.333333333333333, 9.0, -0.6666666666666666, -6.666666666666667, -0.6666666666666666],
        [9.0, -4.9245283018867925, -4.584905660377358, -3.056603773584906, -4.584905660377358],
        [2.7, 0.9, -0.9, -9.0, -0.9],
        [6.526717557251908, -4.603053435114504, 4.67175572519084, -1.4427480916030535, -9.0],
        [-0.3, 2.4, 5.1, -9.0, -2.4],
    ]
    b = [
        3013769.374678899,
        8898878.666123595,
        -30441172.468235295,
        -15750004.41,
        -76261.9393220339,
        29474996.913,
        14127914.302325582,
        41833322.64666667,
        -20122638.276226416,
        5849993.448,
        -19751911.01793893,
        11849988.303,
    ]
    assert not (X & ConstrainedZonotope(polytope=Polytope(A=A, b=b))).is_empty


def test_a_line_that_its_planes_cannot_place_is_warned_of():
    Ae, x = np.array([[1, 1, 1], [1, 1.0001, 0.9999]]), np.array([500000.1, 5000000.3, 0])
    P = Polytope(A=[[0, 0, 1], [0, 0, -1]], b=[0.01, 0.01], Ae=Ae, be=Ae @ x)
    with pytest.warns(PrecisionWarning, match="Move the origin"):
        P.support([1, 0, 0])


def test_the_image_of_a_point_on_an_axis_of_residue_is_a_point():
    c, s = 0.8660254037844387, 0.49999999999999994
    A = np.array([[-c, c * COS_90, -s], [-COS_90, -1, 0], [s, -s * COS_90, -c]])
    P = Polytope(A=np.vstack([A, -A]), b=[5, 0, -3, -3, 0, 3]).intersection_with_affine_set(A[0], 5)
    M = [
        [-4.1205783954311013e-16, -0.7071067811865476, 2.4347530324750854e-16],
        [-2.638958433764684, -0.7071067811865472, 1.7423829615966306],
    ]
    assert P.affine_map(M).is_singleton

"""Unbounded polyhedra as ordinary sets: limits on some states only, halfspaces and cones."""

import pickle
import warnings

import cvxpy as cp
import numpy as np
import pytest
from numpy import inf
from numpy.testing import assert_allclose

import cvxset
from cvxset import Polytope

from comparisons import counts
from polyhedra import friction_cone, strip, wedge, wedge_by_rows

COS_90 = np.cos(np.pi / 2)
MAP = np.array([500_000.0, 5_000_000.0, 0.0])


both_wedges = pytest.mark.parametrize("make", [wedge, wedge_by_rows])


# One set.


def test_ways_to_write_a_strip():
    assert strip() == Polytope(A=[[1, 0], [-1, 0]], b=[1, 1]) == Polytope(c=[0, 0], h=[1, inf])
    assert strip() == Polytope(V=[[-1, 0], [1, 7]], R=[[0, 1], [0, -2]])
    assert not strip().is_bounded and strip().is_full_dimensional and not strip().is_empty


def test_points():
    assert strip().contains([[1, 1e12], [1.01, 1e12], [1.01, 0]]).tolist() == [True, False, False]
    assert friction_cone().contains([[10, 0, 100], [60, 0, 100], [0, 0, 0]]).tolist() == [True, False, True]
    assert not Polytope(lb=0, ub=inf).contains([-1e-3])
    assert_allclose(strip().project([4, 9])[0], [[1, 9]])


@both_wedges
def test_distance_of_a_point(make):
    assert [make().distance([2, 4], p)[0] for p in (1, 2, inf)] == pytest.approx([2, np.sqrt(2), 1])


def test_support_is_infinite_along_a_ray():
    values, vectors = strip().support([[2, 0], [1, 1]])
    assert values.tolist() == [2, inf] and vectors[0, 0] == 1 and np.isnan(vectors[1]).all()
    assert_allclose(strip().minimum_volume_circumscribing_rectangle(), [[-1, -inf], [1, inf]])


def test_generators():
    points, rays, lines = friction_cone().generators()
    assert points.tolist() == [[0, 0, 0]] and len(lines) == 0
    assert sorted((rays / rays[:, 2:]).round(9).tolist()) == [[x, y, 1] for x in (-0.5, 0.5) for y in (-0.5, 0.5)]
    assert counts(strip()) == [2, 0, 1] and counts(Polytope(lb=[-inf] * 3, ub=inf)) == [1, 0, 3]


def test_redundant_rows_and_generators():
    X = Polytope(A=[[-1, 0], [0, -1], [-1, -1], [-2, 0]], b=[0, 0, 3, 5])
    X.minimize_H_rep()
    assert X.n_halfspaces == 2
    Y = Polytope(V=[[1, 1], [5, 2]], R=[[1, 0], [2, 1], [1, 1]])
    assert "2 points and 3 rays" in repr(Y)
    Y.minimize_V_rep()
    assert "1 point and 2 rays" in repr(Y) and wedge() == Y


def test_exact_enumeration():
    pytest.importorskip("cdd.gmp", reason="exact arithmetic needs pycddlib")
    X = wedge()
    X.determine_H_rep(exact=True)
    assert Polytope(A=X.A, b=X.b) == wedge_by_rows() and X.n_halfspaces == 2
    for Y in (wedge(), wedge_by_rows()):
        with pytest.raises(cvxset.UnboundedSetError):
            Y.determine_V_rep(exact=True)


def test_chebyshev_balls():
    center, radius = strip(2).chebyshev_centering()
    assert (center[0], radius) == pytest.approx((0, 2))
    center, radius = wedge().chebyshev_centering()
    assert radius == inf and wedge().contains(center)
    assert Polytope(Ae=[[1, 1]], be=[1]).chebyshev_centering()[1] == 0


def test_a_chosen_solver():
    X = wedge_by_rows()
    X.cvxpy_args_lp = X.cvxpy_args_socp = {"solver": "CLARABEL"}
    assert X.support([[-1, -1], [1, 0]])[0] == pytest.approx([-2, inf], abs=1e-6)
    assert X.support([1, 0])[0].tolist() == [inf]
    assert [X.distance([2, 4], p)[0] for p in (1, 2)] == pytest.approx([2, np.sqrt(2)], abs=1e-5)


def test_cvxpy_and_files(tmp_path):
    x = cp.Variable(2)
    for X, least in ((strip(), 4), (wedge(), 37**2 / 2)):
        problem = cp.Problem(cp.Minimize(cp.sum_squares(x - [3, 40])), X.containment_constraints(x)[0])
        assert problem.solve(solver="CLARABEL") == pytest.approx(least, rel=1e-6)
    sets = [strip(), wedge(), wedge() + [-1, -0.9]]
    cvxset.save(tmp_path / "sets.json", sets)
    assert cvxset.load(tmp_path / "sets.json") == sets == pickle.loads(pickle.dumps(sets))


@pytest.mark.parametrize("stand_in", [1e9, 1e12, 1e20])
def test_a_stand_in_bound_does_not_silently_loosen_a_real_one(stand_in):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        inside = Polytope(lb=[0, -1], ub=[stand_in, 1]).contains([-500, 0])
    assert not inside or any("inf" in str(warning.message) for warning in caught)


@both_wedges
def test_hausdorff_distance(make):
    assert make().hausdorff_distance(wedge() + [0, 3]) == pytest.approx(3)
    assert make().hausdorff_distance(Polytope(lb=[1, 1], ub=inf)) == inf


@both_wedges
def test_a_witness_lies_along_a_ray(make):
    for outer in (Polytope(A=[[-1, 1.001]], b=[1000]), Polytope(c=[0, 0], h=1e6)):
        point = outer.witness(make())
        assert make().contains(point) and not outer.contains(point)
    assert Polytope(A=[[-1, 1]], b=[0]).witness(make()) is None


# Rounding error: turns of 90°, computed rays and map coordinates.


def test_the_residue_of_a_turn_in_the_points_sets_no_length():
    X = Polytope(V=[[-12 * COS_90, 6], [0, 0]], R=[[-1, -2 * COS_90], [1, 2 * COS_90]])
    assert X.hausdorff_distance(Polytope(lb=[-inf, 0], ub=[inf, 6])) == pytest.approx(0, abs=1e-12)


def test_the_residue_of_a_turn_in_a_bound_flattens_no_axis():
    assert counts(Polytope(A=-np.eye(2), b=[-0.2 * COS_90, 0.2])) == [1, 2, 0]


def test_lines_that_a_turn_has_left_parallel_do_not_meet():
    line = Polytope(Ae=[[COS_90, -1]], be=[0])
    assert (line & Polytope(Ae=[[0, 1]], be=[0.01])).is_empty
    assert (Polytope(lb=[-inf, -2], ub=[inf, 2]) & (line + [0, 2])) == Polytope(Ae=[[0, 1]], be=[2])


def test_a_vertex_at_the_origin_between_shallow_facets_is_exact():
    V = np.array([[0, 0], [26737.59, 5.808511e-4], [42263.06, 7.804642e-4], [-4038.787, -1.015816e-4]])
    X = Polytope(V=V, R=[[1, 8.67e-9], [1, -1.32e-8]])
    assert Polytope(A=X.A, b=X.b).extreme([-2.3e-8, 1]).tolist() == [[0, 0]]


def test_a_tiny_coefficient_sets_no_unit():
    X = Polytope(A=[[1, -2, 0], [-2, -1, 0], [2, 1, 0], [-1, 2, 0], [0, 8e-14, 1]], b=[1, 1, 1, 1, 5])
    assert counts(X) == [4, 1, 0]


def test_a_flat_set_through_the_origin_equals_itself():
    plane = np.array([-4e-4, 0.1, -0.3])
    assert Polytope(A=[plane, -plane], b=[0, 0]) == Polytope(Ae=[plane / 0.3], be=[0])


def test_halfspaces_on_a_map_are_apart():
    a = np.array([2.0, 1.0, 1.0])
    below = Polytope(A=[a], b=[a @ MAP])
    assert [below.intersects(Polytope(A=[-a], b=[-a @ MAP - gap])) for gap in (0, 1e-3)] == [True, False]


@pytest.mark.parametrize("R", [[[-1, 0, 0], [0, -1, 0], [0, 0, -1]], [[0, -1, -1]]], ids=["cone", "prism"])
def test_vertices_on_a_map_stay_apart_when_the_rays_pass_the_origin(R):
    V = 0.01 * np.array([[1, 0, 0], [0, 2, 0], [0, 0, 3]])
    near = Polytope(V=V, R=R)
    points = Polytope(A=near.A, b=near.b + near.A @ MAP).generators().points
    assert_allclose(sorted((points - MAP).round(6).tolist()), sorted(V.tolist()), atol=1e-6)


def test_a_flat_set_on_a_map_holds_its_line_far_out():
    line = np.array([1.0, -1.0, 1.0])
    X = Polytope(V=[MAP + [4 / 3, 11 / 3, 7 / 3]], R=[[-1, 0, 1], line, -line])
    assert X.contains(MAP + [4 / 3, 11 / 3, 7 / 3] + 3e6 * line) and counts(X) == [1, 1, 1]


def test_rounding_on_a_map_splits_no_vertex():
    X = Polytope(V=[MAP + [0.2, 0.1, -0.1]], R=[[-1, 2, 1], [-2, -2, -1], [2, -1, 0], [1, -2, -1]])
    A = [[1, 1, 1], [-1, -1, 2], [1, 2, -1]]
    X = X.intersection_with_halfspaces(A, [5499999.753333333, -5500000.083333333, 10500000.053333333])
    X = (X + [-0.1, -0.2, 0.2]).intersection_with_halfspaces([[-2, 0, -1]], [-999999.4566666667])
    assert counts(X) == [2, 5, 0]


def test_a_prism_whose_rows_are_nearly_parallel_has_no_bound_along_its_line():
    """A polygon whose axes differ by 1e10 in their units, with three coordinates for its two."""
    A = [
        [42283.5632527168, 64811.863934388486, -133996.26664239523],
        [-11688.084487246851, -17915.39034714868, 37039.44427095268],
        [-42283.5632527168, -64811.863934388486, 133996.26664239523],
        [11688.084487246851, 17915.39034714868, -37039.44427095268],
        [-3695.2419686161875, -5664.0335349542975, 11710.191643464928],
        [44072.80596337247, 67554.39900735581, -139666.362185454],
        [27613.84918507095, 42326.2586659163, -87508.06254043344],
    ]
    b = [0.8061397805481181, 0.8403704477421698, 1.1643600715264373, 0.8810741602051095]
    b += [0.9523408600149215, 0.833199865878041, 1.0128686786653402]
    prism = Polytope(A=A, b=b)
    assert (prism.support(np.random.default_rng(0).normal(size=(3, 3)))[0] == inf).all()

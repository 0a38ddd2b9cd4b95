"""Rounding residue never turns into a wrong set. Each case has its exact answer."""

import pickle
import warnings

import numpy as np
import pytest

from cvxset import ConstrainedZonotope, Ellipsoid, Polytope, PrecisionWarning, load, robust_controllable_sets, save

UPRIGHT = [[np.cos(np.pi / 2), 0], [0, 1], [1, 0]]  # stands the plane z = 0 up, by a turn of 90° about y
SEGMENTS = {
    "rows": lambda: Polytope(A=[[1, 0], [-1, 0]], b=[1, 0], Ae=[0, 1], be=10.1),
    "box": lambda: Polytope(lb=[0, 10.1], ub=[1, 10.1]),
    "points": lambda: Polytope(V=[[0, 10.1], [1, 10.1]]),
    "zonotope": lambda: ConstrainedZonotope(G=[[0.5], [0]], c=[0.5, 10.1]),
    "ellipsoid": lambda: Ellipsoid(G=[[0.5], [0]], c=[0.5, 10.1]),
}


def turn(degrees):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[c, -s], [s, c]])


def assert_box(X, lb, ub):
    assert not X.is_empty
    np.testing.assert_allclose(X.minimum_volume_circumscribing_rectangle(), [lb, ub], rtol=0, atol=1e-5)


def test_an_embedding_does_not_pivot_on_the_cosine_of_a_right_angle():
    X = Polytope(lb=[0, 0], ub=[2, 1]).affine_map(UPRIGHT)
    assert_box(X & Polytope(c=[0, 0, 0], h=10), [0, 0, 0], [0, 1, 2])


@pytest.mark.parametrize("cut", ["intersection_with_affine_set", "intersection_with_halfspaces"])
def test_a_repeated_row_does_not_cut_an_embedding(cut):
    M = 0.1 * np.array([[-1, -2, -1, 2], [0, 1, 1, 2], [1, -2, -2, 1], [0, 0, -1, -2], [-1, 1, 1, 0]])
    box = Polytope(lb=[-0.3, 0, 0.1, -0.2], ub=[0.1, 0, 0.5, 0.2])
    assert M @ getattr(box, cut)([[0, -1, 0, 0], [0, 1, 0, 0]], [0, 0]) == Polytope(V=box.V @ M.T)


@pytest.mark.parametrize("kind", [Polytope, ConstrainedZonotope])
def test_a_turned_segment_meets_the_box_that_it_lies_on(kind):
    X, box = turn(90) @ kind(lb=[1, 0], ub=[3, 0]), Polytope(lb=[-1, 0], ub=[0, 5])
    assert X.intersects(box)
    assert_box(X & box, [0, 1], [0, 3])


def test_a_slice_survives_conversion():
    X = ConstrainedZonotope(lb=[0, -0.7], ub=[1, 0.1]) + ConstrainedZonotope(c=[0, 0], h=0.1)
    assert_box(X.slice(1, 0).to_polytope().slice(1, 0), [-0.1, 0], [1.1, 0])


@pytest.mark.parametrize("name", SEGMENTS)
@pytest.mark.parametrize("route", ["memory", "file", "pickle"])
def test_a_segment_moved_to_the_axis_holds_its_midpoint(name, route, tmp_path):
    X = SEGMENTS[name]() + [0, 0.2]
    if route == "file":
        save(tmp_path / "X.json", X)
        X = load(tmp_path / "X.json")
    X = (pickle.loads(pickle.dumps(X)) if route == "pickle" else X) - [0, 10.3]
    assert X.contains([0.5, 0]) and X.intersects(Polytope(V=[[0, 0], [1, 0]]))
    assert not X.contains([0.5, 1e-4])


@pytest.mark.parametrize("name", SEGMENTS)
@pytest.mark.parametrize("route", ["file", "pickle"])
def test_the_bound_of_a_trip_to_map_coordinates_is_stored(name, route, tmp_path):
    X = SEGMENTS[name]() + [0, 5e6] - [0, 5e6]
    save(tmp_path / "X.json", X)
    X = load(tmp_path / "X.json") if route == "file" else pickle.loads(pickle.dumps(X))
    assert (X - [0, 10.1]).contains([0.5, 0])


@pytest.mark.parametrize("asked", [False, True])
def test_a_slice_after_a_turn_ignores_earlier_queries(asked):
    S = Polytope(V=[[1, 0], [3, 0]])
    if asked:
        S.contains([0, 0])
    assert_box((turn(90) @ S).slice(0, 0), [0, 1], [0, 3])


def test_an_edge_at_map_coordinates_survives_conversion():
    triangle = Polytope(V=[[500000.4, 4999999.5, 1], [500000.7, 4999999.8, 1], [500000.8, 4999999.5, 0.9]])
    X = triangle & Polytope(lb=[500000.5, 4999999.6, 1], ub=[500000.9, 5000000, 1.4])
    assert_box(ConstrainedZonotope(polytope=X).slice(2, 1), [500000.5, 4999999.6, 1], [500000.7, 4999999.8, 1])


def test_vertices_at_map_coordinates_come_back_as_they_were_typed():
    V = [[500000.77, 5000000.7, 0.21], [500000.84, 5000000.63, 0.21], [500000.91, 5000000.42, 0.07]]
    assert sorted(ConstrainedZonotope(polytope=Polytope(V=V)).to_polytope().V.tolist()) == V


@pytest.mark.parametrize("rebuilt", [False, True])
def test_a_cut_along_a_facet_at_map_coordinates_gives_the_facet(rebuilt):
    Z = ConstrainedZonotope(G=[[0, 5, 3, 0, 5], [2, 6, -3, -2, -5], [-6, -5, -4, -4, -7]], c=[500006, 5000011, -2])
    X = Z.affine_map([[0.6, -0.8, 0], [0.8, 0.6, 0], [0, 0, 1]], [4.2e6, 1.6e6, 0]).to_polytope()
    facet = (Polytope(V=X.V) if rebuilt else X).intersection_with_affine_set([1, -7, 0], -34500010)
    assert_box(facet, [499988.6, 4999999.8, -6], [500011, 5000003, 16])


def test_a_point_stays_a_point_when_it_is_cut_again():
    X = Polytope(V=[[-0.09999999999999998, 0.3], [-0.7, 0.30000000000000004]])
    X = X.intersection_with_affine_set([[-1, 6.123233995736766e-17], [-2, -1.9999999999999998]], [0.4, 0.2])
    X = X + [0.39999999999999997, -0.30000000000000004]
    assert X.intersection_with_affine_set([1, -6.123233995736766e-17], 0).is_singleton


def test_a_vertex_stays_a_point_when_it_is_sliced_twice():
    A = [[6.75, 2.25, -9], [-3, -9, 0], [-9, 9, 0], [9, 3, -7], [0, -3, 1], [0, 9, 6]]
    X = ConstrainedZonotope(polytope=Polytope(A=A, b=[0.4725, -0.21, 1.89, 0.63, 0, 1.89])).slice(2, -0.14)
    assert X.slice(2, -0.14).is_singleton


def test_a_row_of_residue_that_touches_does_not_cut():
    square = ConstrainedZonotope(lb=[-1, -1], ub=[1, 1])
    target = ConstrainedZonotope(G=turn(90) @ np.diag([2.0, 3.0]), c=[3, 0])  # [0, 6] by [-2, 2]
    assert square.intersection_under_inverse_affine_map(target, turn(90) @ [[0.7, 1], [0, 0]]) == square


def test_a_slice_along_a_turned_axis_keeps_its_length():
    X = ConstrainedZonotope(G=0.07 * turn(180), c=turn(180) @ [0.28, 0])
    X.remove_redundancies()
    X = X.intersection_with_affine_set(turn(180)[1:], [0])
    assert X.distance([-0.2, 0], "inf") == pytest.approx(0.01) and not X.contains([-0.2, 0])


def test_an_end_of_an_interval_stays_a_point_within_a_wider_one():
    end = (-2 * ConstrainedZonotope(lb=-4e-5, ub=0)).slice(0, 0)
    assert (ConstrainedZonotope(lb=-4e-4, ub=0) & end).is_singleton


def test_an_edge_shared_by_two_boxes_meets_a_segment():
    box = ConstrainedZonotope(lb=[-0.6, -0.2, -0.2], ub=[0, 0.2, 0.4]).to_polytope()
    edge = box & ConstrainedZonotope(G=np.diag([0.2, 0.3, 0.2]), c=[0.2, -0.1, 0.6])
    segment = Polytope(A=[[1, 0, 0], [-9, 0, 0]], b=[0, 0.9], Ae=[[0, -1, 0], [5, 0, -5]], be=[0, -2])
    assert_box(edge & segment, [0, 0, 0.4], [0, 0, 0.4])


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


@pytest.mark.parametrize("kind", [Polytope, ConstrainedZonotope, Ellipsoid])
def test_a_thousand_turns_do_not_loosen_the_tolerance(kind):
    X = Ellipsoid(c=[0, 0], G=np.diag([2.0, 1.0])) if kind is Ellipsoid else kind(lb=[-2, -1], ub=[2, 1])
    for _ in range(1000):
        X = turn(45) @ X
    assert X.contains([[2, 0], [2 + 1e-5, 0]]).tolist() == [True, False]


@pytest.mark.parametrize("kind", [Polytope, ConstrainedZonotope])
def test_a_recursion_that_stretches_and_cuts_back_does_not_loosen_the_tolerance(kind):
    X, U = kind(lb=[-1, -1], ub=[1, 1]), kind(lb=[-0.1], ub=[0.1])
    sets = robust_controllable_sets(0.5 * turn(30), [[0], [1]], X, U, 60, X=X)
    assert sets[0].contains([[1, 0], [1 + 1e-5, 0]]).tolist() == [True, False]

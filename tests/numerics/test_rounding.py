"""Rounding residue never turns into a wrong set. Each case has its exact answer."""

import pickle

import numpy as np
import pytest

from cvxset import ConstrainedZonotope, Ellipsoid, Polytope, load, robust_controllable_sets, save

from comparisons import assert_box
from shapes import turn

SEGMENTS = {
    "rows": lambda: Polytope(A=[[1, 0], [-1, 0]], b=[1, 0], Ae=[0, 1], be=10.1),
    "box": lambda: Polytope(lb=[0, 10.1], ub=[1, 10.1]),
    "points": lambda: Polytope(V=[[0, 10.1], [1, 10.1]]),
    "zonotope": lambda: ConstrainedZonotope(G=[[0.5], [0]], c=[0.5, 10.1]),
    "ellipsoid": lambda: Ellipsoid(G=[[0.5], [0]], c=[0.5, 10.1]),
}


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


def test_a_vertex_stays_a_point_when_it_is_sliced_twice():
    A = [[6.75, 2.25, -9], [-3, -9, 0], [-9, 9, 0], [9, 3, -7], [0, -3, 1], [0, 9, 6]]
    X = ConstrainedZonotope(polytope=Polytope(A=A, b=[0.4725, -0.21, 1.89, 0.63, 0, 1.89])).slice(2, -0.14)
    assert X.slice(2, -0.14).is_singleton


def test_an_edge_shared_by_two_boxes_meets_a_segment():
    box = ConstrainedZonotope(lb=[-0.6, -0.2, -0.2], ub=[0, 0.2, 0.4]).to_polytope()
    edge = box & ConstrainedZonotope(G=np.diag([0.2, 0.3, 0.2]), c=[0.2, -0.1, 0.6])
    segment = Polytope(A=[[1, 0, 0], [-9, 0, 0]], b=[0, 0.9], Ae=[[0, -1, 0], [5, 0, -5]], be=[0, -2])
    assert_box(edge & segment, [0, 0, 0.4], [0, 0, 0.4])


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

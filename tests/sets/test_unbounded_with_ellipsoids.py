"""Operations between an ellipsoid and an unbounded polyhedron."""

import numpy as np
import pytest

from cvxset import Ellipsoid, OperandError, Polytope, UnboundedSetError

INF = np.inf
DISC = Ellipsoid(c=[0, 0], r=1)


def below(height):
    return Polytope(lb=[-INF, -INF], ub=[INF, height])


def line(height):
    return Polytope(lb=[-INF, height], ub=[INF, height])


def test_containment_overlap_and_distance():
    assert below(1) >= DISC
    assert not below(0.99) >= DISC
    assert not below(-5) <= DISC
    assert below(1) != DISC
    assert DISC.intersects(below(-0.99))
    assert not below(-1.01).intersects(DISC)
    corner = Polytope(lb=[3, 4], ub=[INF, INF])
    assert DISC.distance(corner) == pytest.approx(4)
    assert corner.distance(DISC) == pytest.approx(4)


@pytest.mark.parametrize("method", [None, "inner", "outer"])
def test_intersections_that_are_ellipsoids_are_exact(method):
    point, chord = Ellipsoid(c=[0, -1]), Ellipsoid(c=[0, 0.6], G=[0.8, 0])
    ray, half = Polytope(V=[[0, 0.6]], R=[[1, 0]]), Ellipsoid(c=[0.4, 0.6], G=[0.4, 0])
    cases = [(DISC, below(1), DISC), (DISC, below(-1), point), (DISC, line(0.6), chord), (DISC, ray, half)]
    for E, P, expected in [*cases, (point, below(0), point), (chord, below(0.6), chord), (chord, ray, half)]:
        assert E.intersection(P, method) == expected
        assert P.intersection(E, method) == expected
    for E, P in [(DISC, below(-1.5)), (DISC, line(9)), (point, line(0)), (chord, line(0.5)), (DISC.slice(0, 2), ray)]:
        assert E.intersection(P, method).is_empty


@pytest.mark.parametrize("units", [[1, 1], [1e5, 1e-4]])
def test_half_a_disc_has_the_known_inner_and_outer_ellipses(units):
    E, P, area = np.diag(units) @ DISC, below(0), np.pi * np.prod(units)
    inner, outer = E.intersection(P, "inner"), P.intersection(E, "outer")
    assert inner <= E
    assert inner <= P
    assert inner.volume() == pytest.approx(area * 2 / 27**0.5, rel=1e-4)
    assert outer.volume() == pytest.approx(area * 4 / 27**0.5, rel=1e-2)
    angles = np.linspace(np.pi, 2 * np.pi, 50)
    assert outer.contains(np.column_stack([np.cos(angles), np.sin(angles)]) * units).all()
    with pytest.raises(OperandError, match='method="outer"'):
        E & P


def test_intersection_under_a_map():
    ball, R = Ellipsoid(c=[0, 0, 0], r=1), np.eye(2, 3)
    assert ball.intersection_under_inverse_affine_map(below(1), R) == ball
    assert ball.intersection_under_inverse_affine_map(line(0.6), R) == ball.slice(1, 0.6)
    assert ball.intersection_under_inverse_affine_map(below(-9), R).is_empty
    assert ball.intersection_under_inverse_affine_map(below(1), 0 * R) == ball
    assert ball.intersection_under_inverse_affine_map(below(-1), 0 * R).is_empty


@pytest.mark.parametrize("method", [None, "inner", "outer"])
def test_differences(method):
    assert DISC.minus(line(0), method).is_empty
    assert below(3).minus(DISC, method) == below(2)


@pytest.mark.parametrize("method", [None, "inner", "outer"])
def test_a_sum_is_exact_where_it_is_a_polyhedron(method):
    E, quadrant = Ellipsoid(c=[7, 1], G=[[1, 2], [3, 4]]), Polytope(lb=[0, 0], ub=[INF, INF])
    assert E.plus(below(0), method) == below(6)
    assert line(0).plus(E, method) == Polytope(lb=[-INF, -4], ub=[INF, 6])
    assert E.plus(below(INF), method) == below(INF)
    assert Ellipsoid(c=[1, 2]).plus(quadrant, method) == quadrant + np.array([1, 2])
    assert Ellipsoid(c=[0, 0], G=[1, -1]).plus(quadrant, method) == Polytope(V=[[1, -1], [-1, 1]], R=np.eye(2))
    with pytest.raises(UnboundedSetError, match="polytopic_outer_approximation"):
        quadrant.plus(E, method)


def test_the_largest_ball_of_a_strip_exists_and_that_of_a_halfspace_does_not():
    assert Ellipsoid.inflate_ball(Polytope(lb=[-INF, 0], ub=[INF, 4])).volume() == pytest.approx(4 * np.pi)
    with pytest.raises(UnboundedSetError, match="balls of every size"):
        Ellipsoid.inflate_ball(below(0))


@pytest.mark.filterwarnings("error")
def test_a_very_long_ellipsoid_draws_no_warning_of_a_stand_in():
    half = Ellipsoid(c=[0, 0], G=np.diag([1e10, 1])).intersection(Polytope(lb=[0, -INF], ub=[INF, INF]), "inner")
    assert half.volume() == pytest.approx(1e10 * np.pi * 2 / 27**0.5, rel=1e-4)

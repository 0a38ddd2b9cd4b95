"""The residue of a quarter turn, such as cos(π/2), and the error of a far move, leave unbounded sets as they are."""

import numpy as np
import pytest

from cvxset_polytope import Polytope

INF = np.inf


def turn(degrees, n=2):
    c, s, M = np.cos(np.radians(degrees)), np.sin(np.radians(degrees)), np.eye(n)
    M[:2, :2] = [[c, -s], [s, c]]
    return M


@pytest.mark.parametrize("by_hand", [False, True])
@pytest.mark.parametrize("unit", [1e-3, 10, 1e3])
@pytest.mark.parametrize("degrees", [90, 180, 270, -90, -180])
def test_a_corridor_keeps_its_corners_in_other_units(degrees, unit, by_hand):
    corridor, M, D = Polytope(lb=[1, -2], ub=[2, INF]), turn(degrees), np.diag([1, unit])
    X = D @ (Polytope(corridor.A @ M.T, corridor.b) if by_hand else M @ corridor)
    points = X.generators().points @ np.linalg.inv(D @ M.round()).T
    assert np.sort(points, axis=0) == pytest.approx(np.array([[1, -2], [2, -2]]))
    wider = X + Polytope(c=[0, 0], h=[0.1, 0.1 * unit])
    assert wider.support(np.linalg.inv(D @ M.round())[0])[0][0] == pytest.approx(2.1)


@pytest.mark.parametrize("degrees", [90, 180, 270, -90, -180, -270])
def test_a_wall_keeps_its_contact_after_a_turn_and_back(degrees):
    M = turn(degrees)
    X = M.T @ (M @ Polytope(lb=[0, 0], ub=[5, 2]) + M @ Polytope(lb=[-INF, 0], ub=[0, INF]))
    assert X.contains([0, 0]) and not X.slice(1, 0).is_empty
    assert Polytope(lb=[-INF, 0], ub=[5, INF]) == X


def test_a_sum_of_a_turned_strip():
    M = np.diag([1, 1000, 1]) @ turn(270, 3)
    strip = Polytope(lb=[-2, -1, -1], ub=[INF, -1, 1])
    prism = Polytope(V=[[-2, 0, -1], [-1, 0, 1], [0, 2, -2]], R=[[-1, -1, 1]])
    assert (M @ strip + M @ prism).support([0, 0, -1])[0][0] == pytest.approx(3)


@pytest.mark.parametrize("far", [0, 5e4, 5e6])
def test_a_preimage_keeps_the_lines_of_the_null_space(far):
    units, M = np.array([10, 0.01, 1000, 0.1]), [[-1, -1, 1, 1], [-1, -1, -1, -1], [-1, -1, 1, 1], [1, 0, 0, 1]]
    P = Polytope(
        V=[[1, 1, 1, -1], [0, 2, 0, -1], [1, 1, 0, -2], [0, -2, -2, 2]], R=[[-1, 0, 1, 1], [-2, 2, 2, 0], [2, -1, 1, 0]]
    )
    move = far * units * [0.52, 0.96, 0.14, 0.94]
    points, rays, lines = (np.diag(1 / units) @ (np.diag(units) @ P + move - move)).preimage(M).generators()
    assert (len(points), len(rays), len(lines)) == (5, 2, 1)
    assert M @ lines[0] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("degrees", [90, 180, 270, -90])
def test_a_ray_that_was_turned_by_hand_holds_its_own_points(degrees):
    ray = turn(degrees)[:, 0]
    P = Polytope(V=[2 * ray], R=[ray])
    assert P.contains(4 * ray) and P.contains(Polytope(V=[4 * ray], R=[ray]))
    assert not P.slice(int(np.abs(ray).argmin()), 0).is_empty


def test_a_turned_point_in_other_units_lies_on_its_axis():
    point = np.diag([1, 1000]) @ turn(270) @ Polytope(V=[[0, -2]])
    assert point.projection(keep=[1]).contains([0])

"""A far limit does not loosen a near one, in any class, and no verdict jumps with the dimension."""

import numpy as np
import pytest

from cvxset import ConstrainedZonotope, Ellipsoid, Polytope, PrecisionWarning, is_invariant, safe_inputs

pytestmark = pytest.mark.filterwarnings("ignore::cvxset_core.StandInWarning", "ignore::cvxset_core.PrecisionWarning")

FAR = pytest.mark.parametrize("far", [1e3, 1e7, 9e8, 1e9, 1.5e9, 2.0**31])
A, B = np.array([[1, 1], [0, 1]]), [[0.5], [1]]


def by_rows(lb, ub):
    return Polytope(A=np.vstack([np.eye(2), -np.eye(2), [1, 1]]), b=[*ub, *-np.array(lb), 3 * max(ub)])


def by_vertices(lb, ub):
    return Polytope(V=Polytope(lb=lb, ub=ub).V)


def with_equalities(lb, ub):
    return ConstrainedZonotope(lb=lb, ub=ub).intersection_with_halfspaces([[1, 1]], [1.9 * max(ub)])


KINDS = pytest.mark.parametrize("kind", [Polytope, by_rows, by_vertices, ConstrainedZonotope, with_equalities])


@KINDS
@FAR
@pytest.mark.parametrize("wall", [0, -3])
def test_a_wall_stays_where_it_is(kind, far, wall):
    S = kind(lb=[wall, wall], ub=[far, far])
    assert S.contains([[wall, wall + 5], [wall - 1e-7, wall + 5], [wall - 0.05, wall + 5]]).tolist() == [1, 1, 0]
    for other in (Polytope, ConstrainedZonotope):
        beyond = other(lb=[wall - 2, wall], ub=[wall - 0.05, wall + 1])
        assert not S.intersects(beyond) and S.distance(beyond) == pytest.approx(0.05, abs=1e-3)
        assert not S.contains(other(lb=[wall - 0.05, wall], ub=[wall + 1, wall + 1]))
    assert not S.intersects(Ellipsoid(c=[wall - 1.05, wall + 5], r=1))
    assert not S.intersects(kind(lb=[-far, wall], ub=[wall - 0.05, far]))


@FAR
def test_the_edge_of_a_vast_ellipsoid_stays_where_it_is(far):
    E = Ellipsoid(c=[far, 0], r=far)
    assert E.contains([[0, 0], [-0.05, 0]]).tolist() == [True, False]
    assert not E.contains(Ellipsoid(c=[0.95, 0], r=1)) and E.contains(Ellipsoid(c=[1, 0], r=1))
    assert not E.contains(Ellipsoid(c=[far / 2 - 0.05, 0], r=far / 2))


def test_a_larger_tolerance_is_a_share_of_the_extent():
    assert Polytope(lb=0, ub=100).contains([[-9], [-11]], tol=0.1).tolist() == [True, False]


@pytest.mark.parametrize("miss", [1e-8, 1e-5, 3e-5, 5e-5, 1e-4])
@pytest.mark.parametrize("size", [1e-3, 1])
def test_membership_does_not_jump_with_the_dimension(miss, size):
    for n in (40, 41):
        simplex = Polytope(A=-np.eye(n), b=np.zeros(n), Ae=np.ones((1, n)), be=[size])
        assert simplex.contains(np.full(n, size * (1 + miss) / n)) == (miss <= 1e-5) or 1e-5 < miss < 4e-5


@pytest.mark.parametrize("kind", [Polytope, ConstrainedZonotope])
@pytest.mark.parametrize("far", [1e3, 1e6, 1e7, 1e8, 1e10])
def test_the_control_tools_see_a_wall(kind, far):
    U, S = Polytope(lb=-1, ub=1), kind(lb=[0, -2], ub=[far, 2])
    assert not is_invariant(S, A, B, U) and safe_inputs([0, -2], S, A, B, U).is_empty
    assert not is_invariant(kind(lb=[-1, -3], ub=[far, 3]), [[0.5, 1], [0, 0.5]])


@pytest.mark.parametrize("far", [1e9, 1e12, 1e15])
def test_rows_are_answered_for_as_given_beside_a_vast_bound(far):
    cp = pytest.importorskip("cvxpy")
    P = Polytope(A=[[-1, -1.5], [1, 0], [0, 1], [-1, 0], [0, -1]], b=[-1.5, far, far, 0, 0])
    assert P.support([-1, -0.2])[0][0] == pytest.approx(-0.2)
    assert P.distance([0, 0], 1)[0] == pytest.approx(1) and P.distance(Ellipsoid(c=[-2, 3], r=1)) == pytest.approx(1)
    a = cp.Variable(2)
    bound, constraints = P.support_expression(a)
    problem = cp.Problem(cp.Minimize(bound), [a == [-1, -0.2], *constraints])
    assert problem.solve(solver="CLARABEL") == pytest.approx(-0.2, abs=1e-6)
    P.minimize_H_rep()
    assert P.n_halfspaces == 5


def test_generators_that_cannot_hold_a_near_limit_say_so():
    box = ConstrainedZonotope(lb=[0, 0], ub=[1e15, 1e15])
    assert box.distance([-1, 5])[0] == 1 and not box.contains([-0.01, 5])
    with pytest.warns(PrecisionWarning, match="vast"):
        box.distance(ConstrainedZonotope(lb=[-2, 0], ub=[-1, 1]))


@pytest.mark.parametrize("semi_axes", [(0.5, 1e3), (0.5, 1e6), (1e4, 1e4), (1e8, 1e8)])
@pytest.mark.parametrize("degrees", [3, 37, 71])
def test_a_vast_ellipsoid_meets_what_it_touches(semi_axes, degrees):
    a = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    E = Ellipsoid(G=np.column_stack([a, [-a[1], a[0]]]) * semi_axes, c=a * semi_axes[0])
    for depth in (0, 1e-7, 1e-5):
        assert E.intersects(Polytope(A=[a], b=[depth])) and E.intersects(Ellipsoid(c=(depth - 1) * a, r=1))


@pytest.mark.parametrize("far", [1e6, 1e12, 1e15])
def test_many_rows_with_one_far_limit(far):
    n = 45
    axes, center, radii = np.eye(n), np.r_[-0.5, np.full(n - 1, 0.3)], np.r_[0.5, np.full(n - 1, 1e-3)]
    S = Polytope(A=np.vstack([axes, -axes, 1 - axes[0]]), b=np.r_[far, np.ones(n - 1), np.zeros(n), n - 1.25])
    for other in (Ellipsoid(c=center, G=np.diag(radii)), ConstrainedZonotope(c=center, G=np.diag(radii))):
        assert S.intersects(other) and not S.intersects(other - 1e-4 * axes[0])
        assert S.distance(other - axes[0]) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("far", [1e3, 1e6, 1e8])
def test_a_vast_disc_that_crosses_a_turned_wall(far):
    a, b = np.array([0.6, 0.8]), np.array([-0.8, 0.6])
    square = Polytope(V=3 * far * np.array([-b, b, a - b, a + b]))
    for S in (square, Ellipsoid(c=3 * far * a, r=3 * far)):
        assert S.contains(Ellipsoid(c=far * a, r=far)) and not S.contains(Ellipsoid(c=(far - 1e-3) * a, r=far))


@pytest.mark.parametrize("kind", [Ellipsoid, ConstrainedZonotope])
@pytest.mark.parametrize(
    ("a", "h"),
    [
        ([-1000, 0.01], [0.01, 1e5]),
        ([-100, 30, 30], [0.1, 100, 100]),
        ([100, -200, -1, -0.001, -3000, -300], [0.01, 0.1, 1e3, 1e6, 1, 10]),
    ],
)
def test_the_clearance_of_a_long_set_from_a_wall(kind, a, h):
    a, h = np.array(a), np.array(h)
    height = np.linalg.norm(a * h, 2 if kind is Ellipsoid else 1)
    found = kind(c=0 * h, G=np.diag(h)).distance(Polytope(A=[-a], b=[-height - 0.1]))
    assert found == pytest.approx(0.1 / np.linalg.norm(a), rel=1e-3)


@pytest.mark.parametrize("offset", [0, 5e5, 5e6])
def test_the_control_tools_see_a_slanted_wall_at_map_coordinates(offset):
    """A double integrator in the states (p, v - p), with p >= offset and v >= -1."""
    A, B, U = [[2, 1], [-1, 0]], [[0], [1]], Polytope(lb=-1, ub=1)
    X = Polytope(A=[[-1, 0], [-1, -1]], b=[-offset, 1])
    assert not is_invariant(X, A) and not is_invariant(X, A, B, U)
    assert safe_inputs([offset, -1 - offset], X, A, B, U).is_empty


@pytest.mark.parametrize("kind", [Polytope, ConstrainedZonotope])
def test_a_cut_that_misses_a_point_at_map_coordinates(kind):
    assert kind(c=[5e6, 0], h=0).intersection_with_halfspaces([[0, 1]], [-1e-5]).is_empty


def test_the_clearance_of_a_long_thin_hull():
    a, along = np.array([-0.6, -0.8]), np.array([0.8, -0.6])
    hull = Polytope(V=[10 * a, 1e10 * along + 20 * a, -3e9 * along + 50 * a])
    assert hull.distance(Polytope(A=[a], b=[0])) == pytest.approx(10, rel=1e-5)

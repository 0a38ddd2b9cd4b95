"""Unbounded polyhedra as ordinary sets: limits on some states only, halfspaces and cones."""

import pickle
import warnings

import cvxpy as cp
import numpy as np
import pytest
from numpy import inf
from numpy.testing import assert_allclose
from scipy.linalg import solve_discrete_are
from scipy.optimize import linprog

import cvxset
from cvxset import ConstrainedZonotope, Ellipsoid, Polytope

COS_90 = np.cos(np.pi / 2)
MAP = np.array([500_000.0, 5_000_000.0, 0.0])


def strip(half_width=1):
    return Polytope(lb=[-half_width, -inf], ub=[half_width, inf])


def friction_cone():
    return Polytope(A=[[1, 0, -0.5], [-1, 0, -0.5], [0, 1, -0.5], [0, -1, -0.5]], b=np.zeros(4))


def wedge():
    return Polytope(V=[[1, 1]], R=[[1, 0], [1, 1]])


def wedge_by_rows():
    return Polytope(A=[[0, -1], [-1, 1]], b=[-1, 0])


def counts(P):
    return [len(part) for part in P.generators()]


def top(direction, A, b):
    """The support value by linprog."""
    dual = linprog(b, A_eq=np.transpose(A), b_eq=direction)
    return dual.fun if dual.status == 0 else inf


class Disc:
    """A set that has only the protocol."""

    dim = 2

    def __init__(self, center):
        self._disc = Ellipsoid(c=center, r=0.5)
        self.support, self.contains, self.affine_map = self._disc.support, self._disc.contains, self._disc.affine_map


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


@both_wedges
@pytest.mark.parametrize(
    "ask",
    [
        lambda X: X.V,
        lambda X: X.volume(),
        lambda X: X.sample(1),
        lambda X: X.minimum_volume_circumscribing_ellipsoid(),
        lambda X: ConstrainedZonotope(polytope=X),
    ],
)
def test_what_has_no_finite_answer_is_an_error(make, ask):
    with pytest.raises(cvxset.UnboundedSetError, match=r"unbounded along \[1, .*generators"):
        ask(make())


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


# Two sets.


@pytest.mark.parametrize("kind", [Polytope, ConstrainedZonotope])
def test_with_bounded_sets(kind):
    box = kind(c=[0, 50], h=0.25)
    assert box <= strip() and not strip() <= box and not box + [0.8, 0] <= strip()
    assert strip() - box == strip(0.75) and strip() + box == strip(1.25) == box + strip()
    assert (strip(0.1) & box).volume() == pytest.approx(0.1)
    assert (box - strip()).is_empty and strip().distance(box + [3, 0]) == pytest.approx(1.75)
    assert box.convex_hull(strip(0.1)) == strip(0.25) and strip().hausdorff_distance(box) == inf
    assert counts(box.cartesian_product(strip())) == [8, 0, 1]


@pytest.mark.parametrize("disc", [Disc, lambda center: Ellipsoid(c=center, r=0.5)])
def test_with_round_and_foreign_sets(disc):
    assert strip() - disc([0, 0]) == strip(0.5)
    assert strip().contains(disc([0.5, 90])) and not strip().contains(disc([0.6, 90]))
    assert [strip().intersects(disc([x, 90])) for x in (1.4, 1.6, 9)] == [True, False, False]
    assert wedge().distance(disc([2, 4])) == pytest.approx(np.sqrt(2) - 0.5, abs=1e-5)
    assert not cvxset.as_set(disc([0, 0])).contains(strip())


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


# Maps and sums.


def test_maps():
    assert strip().projection(1) == Polytope(lb=-1, ub=1) and strip().projection(1).is_bounded
    assert friction_cone().projection([0, 1]) == Polytope(lb=0, ub=inf)
    assert Polytope(lb=-1, ub=1).preimage([[2, 0]]) == strip(0.5)
    assert strip().cartesian_product(Polytope(lb=0, ub=inf)) == Polytope(lb=[-1, -inf, 0], ub=[1, inf, inf])
    assert wedge().affine_map([[0, 0]], [3]) == Polytope(V=[[3]])


def chained(n):
    """|x_i - x_(i+1)| <= 1 and x_0 >= 0: a set with 2^(n-1) vertices and one ray."""
    steps = np.eye(n - 1, n) - np.eye(n - 1, n, 1)
    return np.vstack([steps, -steps, -np.eye(1, n)]), np.append(np.ones(2 * n - 2), 0)


@pytest.mark.slow
@pytest.mark.parametrize("n", [14, 42])
def test_images_in_high_dimension(n):
    X, axes = Polytope(*chained(n)), np.eye(n)
    assert X.affine_map([axes[0] - axes[3], axes[5] - axes[6]]) == Polytope(c=[0, 0], h=[3, 1])
    assert X.projection(keep=[0, 4]) == Polytope(A=[[-1, 0], [1, -1], [-1, 1]], b=[0, 4, 4])
    assert X.projection([n - 2, n - 1]) == Polytope(*chained(n - 2))


@pytest.mark.slow
def test_a_sum_in_high_dimension():
    A, b = chained(14)
    X = Polytope(A, b) + Polytope(V=np.zeros((1, 14)), R=-np.eye(14)[-1:])
    assert Polytope(np.delete(A, 12, axis=0), np.delete(b, 12)) == X


@pytest.mark.slow
def test_a_sum_in_six_dimensions_with_many_rows():
    rng = np.random.default_rng(0)
    A, b = np.tile(np.c_[rng.integers(-3, 4, (12, 5)), -rng.integers(1, 4, 12)], (3, 1)), np.repeat([1, 2, 3], 12)
    X = Polytope(A, b) + Polytope(V=np.eye(6)[:3])
    assert X.support(A[:5])[0] == pytest.approx([top(a, A, b) + a[:3].max() for a in A[:5]])


# Rounding error: turns of 90°, computed rays and map coordinates.


def test_the_residue_of_a_turn_in_the_points_sets_no_length():
    X = Polytope(V=[[-12 * COS_90, 6], [0, 0]], R=[[-1, -2 * COS_90], [1, 2 * COS_90]])
    assert X.hausdorff_distance(Polytope(lb=[-inf, 0], ub=[inf, 6])) == pytest.approx(0, abs=1e-12)


def test_the_residue_of_a_turn_in_a_map_makes_no_ray():
    M = [[1, 0, COS_90], [0, 1, -COS_90]]
    assert Polytope(V=np.eye(3), R=[[0, 0, 1]]).affine_map(M).volume() == pytest.approx(0.5)
    assert Polytope(A=[[1, 1, 0]], b=[1]).affine_map(M) == Polytope(A=[[1, 1]], b=[1])
    half_line = Polytope(A=[[1, 2]], b=[1], Ae=[[1, 0]], be=[3])
    assert half_line.affine_map([[2, COS_90]]) == Polytope(V=[[6]])


def test_the_residue_of_a_turn_in_a_bound_flattens_no_axis():
    assert counts(Polytope(A=-np.eye(2), b=[-0.2 * COS_90, 0.2])) == [1, 2, 0]


def test_lines_that_a_turn_has_left_parallel_do_not_meet():
    line = Polytope(Ae=[[COS_90, -1]], be=[0])
    assert (line & Polytope(Ae=[[0, 1]], be=[0.01])).is_empty
    assert (Polytope(lb=[-inf, -2], ub=[inf, 2]) & (line + [0, 2])) == Polytope(Ae=[[0, 1]], be=[2])


@pytest.mark.parametrize("reach", [1, inf])
def test_a_row_that_an_equality_makes_tight_does_not_cut_the_image(reach):
    X = Polytope(A=[[0, -1, 0], [1, 0, 1]], b=[0, 5]) & Polytope(c=[0, 0, 0], h=[reach, 1, 1])
    M = np.array([[-0.5999999999999999, -0.6, 0.3000000000000001], [-0.6000000000000001, 0.6, -0.5999999999999999]])
    corners = np.array([[x, 0, z] for x in (-1, 1) for z in (-1, 1)])
    assert X.slice(1, 0).affine_map(M).contains(corners @ M.T).all()


def test_a_vertex_at_the_origin_between_shallow_facets_is_exact():
    V = np.array([[0, 0], [26737.59, 5.808511e-4], [42263.06, 7.804642e-4], [-4038.787, -1.015816e-4]])
    X = Polytope(V=V, R=[[1, 8.67e-9], [1, -1.32e-8]])
    assert Polytope(A=X.A, b=X.b).extreme([-2.3e-8, 1]).tolist() == [[0, 0]]


def test_a_tiny_coefficient_sets_no_unit():
    X = Polytope(A=[[1, -2, 0], [-2, -1, 0], [2, 1, 0], [-1, 2, 0], [0, 8e-14, 1]], b=[1, 1, 1, 1, 5])
    assert counts(X) == [4, 1, 0]


def test_a_preimage_drops_a_computed_row_that_is_level():
    segment = Polytope(A=[[1, 0], [-1, 0]], b=[1, 1], Ae=[[2, 1 + 1e-14]], be=[0])
    assert segment.preimage([[1], [-2]]) == Polytope(lb=-1, ub=1)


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


# The textbook loop for a terminal set.


@pytest.mark.parametrize("n", [3, 50])
def test_an_intersection_repeats_no_row(n):
    A, b = chained(n)
    X = Polytope(A, b)
    assert (X & X).n_halfspaces == len(b)
    assert (X & Polytope(A, np.append(b[:-1], -1))).n_halfspaces == len(b) + 1
    assert (X & Polytope(A[:, ::-1], b)).n_halfspaces == len(b) + 1
    assert (X & Polytope(Ae=A[:1], be=b[:1])).n_equalities == 1


def test_an_intersection_repeats_no_row_that_has_lost_its_residue():
    halfspace = Polytope(A=[[COS_90, 1]], b=[1])
    assert (strip() & halfspace & halfspace).n_halfspaces == 3


@pytest.mark.parametrize("n", [2, 3])
def test_the_terminal_set_of_a_chain_of_integrators(n):
    A, B = np.eye(n) + 0.2 * np.eye(n, k=1), 0.2 * np.eye(n)[:, -1:]
    cost = solve_discrete_are(A, B, np.eye(n), np.eye(1))
    K = -np.linalg.solve(1 + B.T @ cost @ B, B.T @ cost @ A)
    loop = A + B @ K
    S = Polytope(c=np.zeros(n), h=[inf] * (n - 1) + [0.3]) & Polytope(lb=-1, ub=1).preimage(K)
    H, h, steps = S.A, S.b, 1
    while (smaller := S & S.preimage(loop)) != S:
        S, steps = smaller, steps + 1
    assert S.is_bounded and S.n_halfspaces <= 2 * len(h) * steps
    rows = np.vstack([H @ np.linalg.matrix_power(loop, k) for k in range(80)])
    directions = np.random.default_rng(0).normal(size=(6, n))
    assert S.support(directions)[0] == pytest.approx([top(d, rows, np.tile(h, 80)) for d in directions])


@pytest.mark.parametrize("n, keep", [(41, [0, 9]), (43, [0, 1]), (43, [0, 9]), (43, [0, 2, 3, 7, 20, 30])])
def test_a_shadow_keeps_the_rows_that_are_level_along_its_ray(n, keep):
    A, b = chained(len(keep))
    assert Polytope(*chained(n)).projection(keep=keep) == Polytope(A, b * np.r_[np.diff(keep), np.diff(keep), 0])


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 3, 4, 7])
def test_random_images_in_high_dimension_against_linprog(seed):
    rng = np.random.default_rng(seed)
    (A, b), m = chained(14), (2, 3, 4, 13)[seed % 4]
    A, b = (A[:-1], b[:-1]) if seed % 3 == 0 else (A, b)  # a line in place of the ray
    mixing = np.eye(14) + np.triu(rng.integers(-1, 2, (14, 14)) * (rng.random((14, 14)) < 0.15), 1)
    A, M = A @ mixing, rng.integers(-2, 3, (m, 14)) * (rng.random((m, 14)) < 0.4) + 3 * np.eye(m, 14)
    units, image_units = 10.0 ** rng.integers(-3, 4, 14), 10.0 ** rng.integers(-3, 4, m)
    image = Polytope(A / units, b).affine_map(image_units[:, None] * M / units)
    ray = M @ np.linalg.solve(mixing, np.ones(14)).round()
    directions = rng.integers(-3, 4, (12, m)).astype(float)
    directions[:6] = directions[:6] * (ray @ ray) - np.outer(directions[:6] @ ray, ray)  # level along the ray
    results = [linprog(-d @ M, A, b, bounds=(None, None), options={"presolve": False}) for d in directions]
    right = [np.inf if result.status == 3 else -result.fun for result in results]
    np.testing.assert_allclose(image.support(directions / image_units)[0], right, rtol=1e-7, atol=1e-6)

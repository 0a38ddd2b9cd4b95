"""Maps, sums and cuts of unbounded polyhedra, against closed forms and linprog."""

import numpy as np
import pytest
from numpy import inf
from scipy.optimize import linprog

from cvxset import Polytope

from oracles import top
from polyhedra import friction_cone, strip, wedge

COS_90 = np.cos(np.pi / 2)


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


def test_the_residue_of_a_turn_in_a_map_makes_no_ray():
    M = [[1, 0, COS_90], [0, 1, -COS_90]]
    assert Polytope(V=np.eye(3), R=[[0, 0, 1]]).affine_map(M).volume() == pytest.approx(0.5)
    assert Polytope(A=[[1, 1, 0]], b=[1]).affine_map(M) == Polytope(A=[[1, 1]], b=[1])
    half_line = Polytope(A=[[1, 2]], b=[1], Ae=[[1, 0]], be=[3])
    assert half_line.affine_map([[2, COS_90]]) == Polytope(V=[[6]])


@pytest.mark.parametrize("reach", [1, inf])
def test_a_row_that_an_equality_makes_tight_does_not_cut_the_image(reach):
    X = Polytope(A=[[0, -1, 0], [1, 0, 1]], b=[0, 5]) & Polytope(c=[0, 0, 0], h=[reach, 1, 1])
    M = np.array([[-0.5999999999999999, -0.6, 0.3000000000000001], [-0.6000000000000001, 0.6, -0.5999999999999999]])
    corners = np.array([[x, 0, z] for x in (-1, 1) for z in (-1, 1)])
    assert X.slice(1, 0).affine_map(M).contains(corners @ M.T).all()


def test_a_preimage_drops_a_computed_row_that_is_level():
    segment = Polytope(A=[[1, 0], [-1, 0]], b=[1, 1], Ae=[[2, 1 + 1e-14]], be=[0])
    assert segment.preimage([[1], [-2]]) == Polytope(lb=-1, ub=1)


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

"""Operations on flat, empty and stiff operands, on which convex-set libraries go wrong, against closed forms.

A link marks a case modelled on a public bug report; the input is our own.
"""

import numpy as np
import pytest

from cvxset_polytope import Polytope

from comparisons import assert_points, h, inside, near
from shapes import corners

BOX3 = np.vstack([np.eye(3), -np.eye(3)])
TRI = np.array([[0.0, 0], [4, 0], [0, 3]])  # area 6, inradius 1, incentre (1, 1)
ROT = np.array([[0.6, -0.8], [0.8, 0.6]])
ROT3 = np.array([[1.0, 2, 2], [2, 1, -2], [2, -2, 1]]) / 3  # orthogonal


def test_minkowski_sum_with_a_single_point():
    """Lower-dimensional input: adding a one-vertex polytope is a translation."""
    # https://github.com/JuliaReach/LazySets.jl/issues/2550
    S = Polytope(V=[[-2, 7]]) + Polytope(V=TRI)
    S.minimize_V_rep()
    assert_points(S.V, TRI + [-2, 7])


def test_projection_has_no_redundant_rows():
    """Redundant constraints: the shadow of a 4-D cross-polytope is a diamond with four facets."""
    # https://github.com/tulip-control/polytope/issues/75
    Q = Polytope(A=corners([-1] * 4, [1] * 4), b=[3] * 16).projection(project_away_dims=[1, 3])
    Q.minimize_H_rep()
    assert len(Q.b) == 4
    assert Q.volume() == near(18)


def test_affine_cut_leaves_its_operand_alone():
    """In-place mutation: cutting a segment neither changes it nor adds points."""
    # https://github.com/merlresearch/pycvxset/issues/4
    P = Polytope(V=[[1, 5], [3, 1]])
    assert P.intersection_with_affine_set(Ae=[[0, 1]], be=[5.05]).is_empty
    assert_points(P.intersection_with_affine_set(Ae=[[0, 1]], be=[3]).V, [[2, 3]])
    assert_points(P.V, [[1, 5], [3, 1]])
    assert inside(P, [3, 1])


def test_invertible_map_of_a_20d_box_needs_no_vertices():
    """Vertex blow-up: an invertible map of an H-rep set should stay in H-rep (2^20 vertices otherwise)."""

    # https://github.com/merlresearch/pycvxset/issues/3
    def image(n):
        return (np.eye(n) + 0.5 * np.eye(n, k=1)) @ Polytope(lb=[-1] * n, ub=[1] * n)

    assert image(4).in_H_rep, "went through vertices"  # fail fast instead of hanging below
    assert h(image(20), np.eye(20)[0]) == near(1.5)


def test_pontryagin_difference_of_flat_sets():
    """Lower-dimensional input: a segment minus a shorter parallel segment."""
    D = Polytope(V=[[0, 1], [6, 1]]) - Polytope(V=[[0, 3], [2, 3]])
    assert_points(D.V, [[0, -2], [4, -2]])


def test_flat_minus_full_is_empty():
    """Equalities dropped: no square fits in a segment."""
    assert (Polytope(lb=[0, 0], ub=[6, 0]) - Polytope(lb=[-1, -1], ub=[1, 1])).is_empty


def test_sum_with_an_empty_operand():
    """Empty set: S + {} is empty, in either order."""
    S, E = Polytope(lb=[0, 0], ub=[1, 1]), Polytope(dim=2)
    assert [(S + E).is_empty, (E + S).is_empty] == [True, True]


def test_other_operations_on_an_empty_operand():
    """Empty set: maps, shifts, projections and intersections of {} are empty."""
    S, E = Polytope(lb=[0, 0], ub=[1, 1]), Polytope(dim=2)
    results = [ROT @ E, E + [1, 2], E.projection(project_away_dims=[0]), S.intersection(E), E.intersection(S)]
    assert [R.is_empty for R in results] == [True] * 5


def test_cut_by_an_impossible_zero_row():
    """Empty set: intersecting with 0.x <= -1 leaves nothing."""
    assert Polytope(lb=[0, 0], ub=[1, 1]).intersection_with_halfspaces([[0, 0]], [-1]).is_empty


def test_repeated_sums_do_not_pile_up_points():
    """Vertex blow-up: the sum of six squares is a square, and .V should not list 4^6 points."""
    S = W = Polytope(lb=[-1, -1], ub=[1, 1])
    for _ in range(5):
        S = S + W
    assert len(S.V) == 4


@pytest.mark.parametrize("seed", range(6))
def test_flat_sets_in_one_plane_through_the_origin_meet(seed):
    """Lower-dimensional input: the offsets of the two planes are nothing but rounding error."""
    X = np.random.default_rng(seed).normal(size=(6, 2))
    X -= X.mean(axis=0)
    P, half = Polytope(V=X @ ROT3[:2]), Polytope(V=X[::-1] / 2 @ ROT3[:2])
    assert P & half == half
    assert P.intersection_with_affine_set(ROT3[2], 1e-17) == P
    assert P.intersection_with_halfspaces(ROT3[2], -1e-17) == P
    assert P.polytopic_outer_approximation(np.vstack([P.A, P.Ae, -P.Ae])) == P


@pytest.mark.parametrize("thickness", [1e-7, 1e-9, 1e-12, 1e-15])
def test_a_stiff_map_applied_many_times_keeps_the_long_directions(thickness):
    """Nearly parallel facets: the rows of a squashed octahedron all point the same way."""
    step = ROT3 * [1, 1, thickness**0.2] @ ROT3
    P = Polytope(A=corners([-1] * 3, [1] * 3), b=np.ones(8))
    for _ in range(5):
        P = step @ P
    assert P.support(BOX3)[0] == near(np.abs(BOX3 @ np.linalg.matrix_power(step, 5)).max(axis=1))


def test_the_image_of_an_unbounded_set_can_be_intersected():
    """Unbounded: a strip has parallel rows, and no thickness to lose."""
    strip = ROT @ Polytope(A=[[1, 1], [-1, -1]], b=[1, 1])
    assert (strip & ROT @ Polytope(c=[0, 0], h=1)).volume() == near(3)

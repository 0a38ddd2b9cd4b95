"""Rows and points on which convex-set libraries go wrong, with values known in closed form.

A link marks a case modelled on a public bug report; the input is our own.
"""

import itertools
import pickle
from fractions import Fraction as F

import numpy as np
import pytest

from cvxset_core import EmptySetError
from cvxset_polytope import Polytope

from comparisons import assert_points, h, inside, near
from shapes import corners

BOX2 = np.array([[1.0, 0], [0, 1], [-1, 0], [0, -1]])
BOX3 = np.vstack([np.eye(3), -np.eye(3)])
TRI = np.array([[0.0, 0], [4, 0], [0, 3]])  # area 6, inradius 1, incentre (1, 1)
TRI_A, TRI_B = np.array([[-1.0, 0], [0, -1], [3, 4]]), np.array([0.0, 0, 12])
ROT3 = np.array([[1.0, 2, 2], [2, 1, -2], [2, -2, 1]]) / 3  # orthogonal


def exact_polygon(A, b):
    """Vertices of {Ax <= b} in the plane, in rational arithmetic on the given floats."""
    rows = [(F(float(a[0])), F(float(a[1])), F(float(c))) for a, c in zip(A, b)]
    out = set()
    for (a, b_, c), (d, e, f) in itertools.combinations(rows, 2):
        if det := a * e - b_ * d:
            x, y = (c * e - b_ * f) / det, (a * f - c * d) / det
            if all(p * x + q * y <= r for p, q, r in rows):
                out.add((x, y))
    return np.array(sorted(out), dtype=float)


def test_flat_rectangle_on_a_coordinate_plane():
    """Lower-dimensional input: a plane through the origin, given as two opposite inequalities."""
    # https://github.com/RobotLocomotion/drake/issues/21427
    P = Polytope(A=BOX3, b=[0, 2.25, 0.5, 0, -2, 0.25])
    assert not P.is_full_dimensional
    assert_points(P.V, corners([0, 2, -0.25], [0, 2.25, 0.5])[:4])


def test_hull_of_collinear_points_and_of_1d_points():
    """Lower-dimensional input, 1-D sets: the minimal V-rep is the two end points."""
    # https://github.com/RobotLocomotion/drake/issues/22218
    P = Polytope(V=[[1 + t, 2 - 3 * t, 2 * t] for t in (2, 0, 5, 1)])
    P.minimize_V_rep()
    assert_points(P.V, [[1, 2, 0], [6, -13, 10]])
    Q = Polytope(V=[[4], [-3], [1]])
    Q.minimize_V_rep()
    assert_points(Q.V, [[-3], [4]])


def test_vertices_with_nearly_parallel_opposite_facets():
    """Nearly parallel facets: two opposite normals that differ in the ninth digit."""
    # https://github.com/cddlib/cddlib/issues/67
    A = np.array([[-0.07, 0.99], [0.07 + 4e-9, -0.99], [-1, 0], [0, -1], [0, 1], [-0.9, -0.4]])
    b = np.array([0.5, -0.2, -0.5, -0.4, 0.6, -0.64])
    assert_points(Polytope(A=A, b=b).V, exact_polygon(A, b))


def test_hull_of_nearly_coplanar_points():
    """Near-degenerate input: a box with one face raised by 1e-7 at an inner point."""
    # https://github.com/cddlib/cddlib/issues/34
    V = np.vstack([corners([0, 0, 0], [3, 2, 1]), [1, 0.5, 1 + 1e-7]]) @ ROT3 + [-7, 2, 3]
    P = Polytope(V=V)
    assert Polytope(A=P.A, b=P.b).volume() == near(6, 1e-5)


@pytest.mark.parametrize("w", [[1e7, 1, 1e3], [1e-7, 1, 1]], ids=["large_row", "small_row"])
def test_rows_of_very_different_norm(w):
    """Tiny/huge scale: scaling a row of (A, b) does not change the set."""
    # https://github.com/mcmtroffaes/pycddlib/issues/86
    w = np.array(w)
    assert_points(Polytope(A=TRI_A * w[:, None], b=TRI_B * w).V, TRI)


def test_thin_nonempty_polytope_has_vertices():
    """Tiny/huge scale: a rotated slab of thickness 1e-7 is non-empty and has eight vertices."""
    # https://github.com/JuliaReach/LazySets.jl/issues/2827
    P = Polytope(A=BOX3 @ ROT3, b=[21, 1, 1e-7, -20, 1, 0])
    assert not P.is_empty
    assert_points(P.V, corners([20, -1, 0], [21, 1, 1e-7]) @ ROT3, 1e-9)


def test_tiny_square_keeps_its_four_vertices():
    """Tiny/huge scale: the hull of a square of side 2^-24 near (3, 5)."""
    # https://github.com/JuliaReach/LazySets.jl/issues/2766
    s = 2.0**-24
    V = corners([3, 5], [3 + s, 5 + s])
    P = Polytope(V=V)
    P.minimize_V_rep()
    assert_points(P.V, V, s / 100)


def test_volume_with_repeated_points():
    """Duplicate vertices: a square pyramid with every point given twice."""
    # https://github.com/JuliaPolyhedra/Polyhedra.jl/issues/321
    V = [[0, 0, 0], [3, 0, 0], [3, 3, 0], [0, 3, 0], [1, 1, 5]]
    assert Polytope(V=V + V).volume() == near(15)


def test_infeasible_rows_give_no_vertices():
    """Empty set: three lines that meet pairwise, with the half-planes facing outward."""
    # https://github.com/JuliaReach/LazySets.jl/issues/918
    P = Polytope(A=-TRI_A, b=-TRI_B)
    assert P.is_empty
    assert len(P.V) == 0
    assert P.volume() == 0


def test_vertex_list_with_no_rows():
    """Empty set: the hull of no points."""
    # https://github.com/JuliaReach/LazySets.jl/issues/947
    assert Polytope(V=np.empty((0, 3))).is_empty


def test_zero_row_with_negative_bound():
    """Empty set: the row 0.x <= -2 cannot be met, so it may not be dropped."""
    # https://github.com/JuliaReach/LazySets.jl/issues/1539
    assert Polytope(A=np.vstack([TRI_A, [0, 0]]), b=[*TRI_B, -2]).is_empty


def test_unbounded_input_gives_no_made_up_vertices():
    """Unbounded: asking for the vertices of a half-infinite prism is refused."""
    # https://github.com/tulip-control/polytope/issues/93
    with pytest.raises(ValueError):
        _ = Polytope(A=[[-1, 0, 0], [0, -1, 1], [1, 1, -1], [0, 0, -1]], b=[0, 0, 1, 0]).V


def test_repeated_and_contradictory_equalities():
    """Equalities dropped: parallel equalities are redundant when they agree, infeasible otherwise."""
    # https://github.com/cddlib/cddlib/issues/45
    P = Polytope(A=BOX2, b=[2] * 4, Ae=[[1, -1], [3, -3]], be=[1, 3])
    P.minimize_H_rep()
    assert_points(P.V, [[2, 1], [-1, -2]])
    assert Polytope(A=BOX2, b=[2] * 4, Ae=[[1, -1], [3, -3]], be=[1, 0]).is_empty


def test_support_of_an_empty_set():
    """Solver status misread: an infeasible LP gives the documented error, never a value."""
    # https://github.com/JuliaReach/LazySets.jl/issues/751
    for directions in ([0, 1], BOX2):
        with pytest.raises(EmptySetError, match="support"):
            Polytope(A=BOX2, b=[1, 1, -1.001, 1]).support(directions)
    assert h(Polytope(A=BOX2, b=[1, 1, -0.999, 1]), [0, 1]) == near(1)


def test_single_point_and_batch_agree():
    """Array shape: one point is checked against every row, as a batch is."""
    # https://github.com/merlresearch/pycvxset/issues/2
    P, X, want = Polytope(A=TRI_A, b=TRI_B), [[1, 1], [-1, 1], [1, -1], [3, 3]], [True, False, False, False]
    assert [inside(P, x) for x in X] == want
    assert list(P.contains(X)) == want


@pytest.mark.parametrize("s", [1e-7, 1e-4, 1e4, 1e7])
def test_scaled_triangle_h_to_v(s):
    """Tiny/huge scale: vertices and area from the H-rep."""
    P = Polytope(A=TRI_A, b=TRI_B * s)
    assert_points(P.V, TRI * s, 1e-6 * s)
    assert P.volume() == near(6 * s * s)


@pytest.mark.parametrize("s", [1e-7, 1e-4, 1e4, 1e7])
def test_scaled_triangle_v_to_h(s):
    """Tiny/huge scale: facets from the V-rep, checked with plain numpy."""
    P = Polytope(V=(TRI - 1) * s)
    assert len(P.b) == 3
    assert P.b / np.linalg.norm(P.A, axis=1) == near([s] * 3)  # incentre at the origin


def test_tiny_box_volume():
    """Tiny/huge scale: a box of side 1e-7 is not a point."""
    assert Polytope(lb=[0, 0], ub=[1e-7, 1e-7]).volume() == near(1e-14)


def test_tiny_set_excludes_far_points():
    """Tiny/huge scale: a point several widths away is outside."""
    assert not inside(Polytope(A=BOX2, b=[1e-7] * 4), [8e-7, 0])


def test_small_row_is_not_dropped():
    """Tiny/huge scale: 1e-7 x <= 1e-7 means x <= 1."""
    assert h(Polytope(A=np.vstack([BOX2, [1e-7, 0]]), b=[5, 5, 5, 5, 1e-7]), [1, 0]) == near(1)


@pytest.mark.parametrize("t", [1e3, 1e5, 1e7])
def test_far_triangle_v_to_h(t):
    """Far from the origin: facets of a translated triangle, checked with plain numpy."""
    P = Polytope(V=TRI + t)
    assert len(P.b) == 3
    assert (P.b - P.A @ [t + 1, t + 1]) / np.linalg.norm(P.A, axis=1) == near([1] * 3, 1e-4)


@pytest.mark.parametrize("t", [1e3, 1e5, 1e7])
def test_far_triangle_h_to_v(t):
    """Far from the origin: vertices of a translated triangle."""
    assert_points(Polytope(A=TRI_A, b=TRI_B + TRI_A @ [t, t]).V, TRI + t, 1e-4)


@pytest.mark.parametrize("t", [1e3, 1e5, 1e7])
def test_far_membership_v_rep(t):
    """Far from the origin: the incentre is inside and a point 0.5 away is outside."""
    P = Polytope(V=TRI + t)
    assert [inside(P, [t + 1, t + 1]), inside(P, [t - 0.5, t + 1])] == [True, False]


def test_far_sets_are_not_equal():
    """Far from the origin: disjoint boxes at 1e7 are different sets."""
    P, Q = Polytope(lb=[1e7, 0], ub=[1e7 + 1, 1]), Polytope(lb=[1e7 + 5, 0], ub=[1e7 + 6, 1])
    assert P != Q
    assert P.intersection(Q).is_empty


def test_interval_length():
    """1-D sets: the volume of an interval is its length."""
    assert Polytope(lb=[-2], ub=[5]).volume() == near(7)


def test_narrow_integer_dtypes():
    """Integer dtype: unsigned bounds and int8 data must not wrap around."""
    assert Polytope(lb=np.uint8([10, 20]), ub=np.uint8([200, 250])).volume() == near(190 * 230)
    assert (np.int8([[100, 0], [0, 100]]) @ Polytope(V=TRI.astype(np.int8))).volume() == near(6e4)


def test_vertex_array_is_copied():
    """Aliasing: reusing the caller's vertex buffer must not change the set."""
    V = TRI.copy()
    P = Polytope(V=V)
    V *= 2
    assert P.volume() == near(6)


def test_returned_vertices_cannot_corrupt_the_set():
    """Aliasing: writing to .V is refused or harmless; H-rep and V-rep must still agree."""
    P = Polytope(A=TRI_A, b=TRI_B)
    with pytest.raises(ValueError, match="read-only"):
        P.V[...] += 10
    assert inside(P, P.V)


def test_nan_input_is_refused():
    """Bad input: a NaN vertex is an error."""
    with pytest.raises(ValueError):
        Polytope(V=[[0, 0], [1, 0], [0, np.nan]])


def test_regular_400_gon_round_trip():
    """Nearly parallel facets: all facets of a fine polygon survive."""
    a = 2 * np.pi * np.arange(400) / 400
    assert len(Polytope(V=np.c_[np.cos(a), np.sin(a)]).b) == 400


@pytest.mark.parametrize("s", [1, 1e4])
def test_equality_is_reflexive(s):
    """Boundary tolerance: two polytopes built from the same vertices are equal."""
    assert Polytope(V=TRI * s) == Polytope(V=TRI * s)


def test_repeated_point_is_a_singleton():
    """Duplicate vertices: one point listed twice."""
    assert Polytope(V=[[1, 1], [1, 1]]).is_singleton


def test_constraint_arrays_are_copied():
    """Aliasing: reusing the caller's A or b must not change the set."""
    A, b = TRI_A.copy(), TRI_B.copy()
    P = Polytope(A=A, b=b)
    A *= 3
    b += 1
    assert h(P, [1, 0]) == near(4)


def test_pickle_round_trip():
    """Serialisation: a polytope survives pickling after use."""
    # https://github.com/mcmtroffaes/pycddlib/issues/47
    P = Polytope(lb=[0, 0], ub=[1, 1])
    h(P, [0, 1])
    assert h(pickle.loads(pickle.dumps(P)), [1, 0]) == near(1)

"""Sets that touch, specks, and other input on which rounding error decides."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog

from cvxset_core._solvers._lp import LinearProgram
from cvxset_cz import ConstrainedZonotope as CZ


def test_a_speck_beside_a_set_does_not_meet_it():
    X = CZ(G=[[1, 1, 1]], c=0, Ae=[1, -1, 1], be=2.5)  # the interval [0.5, 1.5]
    assert [(X & CZ(lb=x, ub=x + 1e-14)).is_empty for x in (-1.2, 0.499, 1.2)] == [True, True, False]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("shift", [0, 1e3, 1e7])
def test_a_supporting_halfspace_leaves_the_vertex(seed, shift):
    rng = np.random.default_rng(seed)
    G, Ae, a = rng.integers(-1, 2, (3, 6)), np.array([[1, 0, 0, 0, 2, 0]]), rng.normal(size=3)
    vertex = G @ linprog(-a @ G, A_eq=Ae, b_eq=0.5, bounds=(-1, 1)).x
    for c in shift * rng.normal(size=3), -vertex:
        X = CZ(G=G, c=c, Ae=Ae, be=0.5)
        touching, apart = (X.intersection_with_halfspaces(-a, -a @ (vertex + c) - gap) for gap in (0, 1e-4))
        assert_allclose(touching.extreme(np.eye(3)) - c, [vertex] * 3, atol=1e-5)
        assert apart.is_empty


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("shift", [0, 1e3, 1e7])
def test_a_plane_cuts_a_segment_in_a_point(seed, shift):
    rng = np.random.default_rng(seed)
    Ae, latent, a = rng.normal(size=(3, 4)), rng.uniform(-0.5, 0.5, 4), rng.normal(size=2)
    X = CZ(G=rng.normal(size=(2, 4)), c=shift * rng.normal(size=2), Ae=Ae, be=Ae @ latent)
    x = X.G @ latent + X.c
    point = X.intersection_with_affine_set(a, a @ x)
    assert point.is_singleton
    assert_allclose(point.interior_point(), x, rtol=0, atol=1e-6)


def test_membership_of_the_corners_of_a_flat_zonotope_is_quiet():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        Z = CZ(G=rng.normal(size=(4, 3)) @ rng.normal(size=(3, 6)), c=np.zeros(4))
        with np.errstate(all="raise", under="ignore"):
            assert Z.contains(Z.extreme(rng.normal(size=(30, 4)))).all()


def test_a_solver_without_a_verdict_does_not_decide_emptiness(monkeypatch):
    run = LinearProgram._run
    monkeypatch.setattr(LinearProgram, "_run", lambda S, h, w, **how: run(S, h, w, **how) if w.any() else "kUnknown")
    sets = [CZ(G=np.eye(2), c=[0, 0], Ae=[[1, 1], [1, -1]], be=[b, b]) for b in (0.5, 1.5)]
    assert [S.is_empty for S in sets] == [False, True]


@pytest.mark.parametrize("error", [1e-16, 5e-13, 1e-11])
def test_a_hull_keeps_an_operand_that_misses_its_bounds_by_rounding(error):
    corner = CZ(G=np.eye(2), c=[0, 0], Ae=[[1, 1], [1, -1]], be=[2 + error, 0])
    edge = CZ(G=np.eye(2), c=[0, 0], Ae=[[1, 1], [1, -1]], be=[1 + error, 1])
    for hull in corner.convex_hull(edge), edge.convex_hull(corner):
        assert_allclose(hull.extreme([[0, 1], [0, -1]]), [[1, 1], [1, 0]], atol=1e-9)


def test_a_cut_does_not_magnify_the_error_of_a_variable_that_was_already_held():
    X = CZ(G=np.eye(3), c=np.zeros(3), Ae=[0, 1, 1], be=2 - 1e-13)
    half = X.intersection_with_halfspaces([1, 0, 0], 0)
    assert_allclose(half.G[:, :3], np.eye(3))


@pytest.mark.parametrize("gap", [1e-3, 1e-6, 1e-8])
def test_nearly_dependent_equalities(gap):
    """The first row is a face of the cube, and the second holds an axis: the set is a rectangle."""
    A, b = np.array([[-2, 0, 1, 0, 0], [0, 2, 0, 0, 0]]) / 3, np.array([1, -1 / 3])
    mixing = np.array([[1, 1], [1, 1 + gap], [2, 2]])
    G = [[1, 0, 0, 1, 0], [0, 0, 1, 0, 2], [0, 1, 0, 0, 0]]
    X = CZ(G=G, c=np.zeros(3), Ae=mixing @ A, be=mixing @ b)
    assert_allclose(X.minimum_volume_circumscribing_rectangle(), [[-2, -1, -0.5], [0, 3, -0.5]], atol=1e-5)
    assert (X._frame().rank, X.contains([[-1, 1, -0.5], [-1, 1, -0.49]]).tolist()) == (2, [True, False])
    assert X.projection(2).volume() == pytest.approx(8, rel=1e-5)
    assert CZ(G=G, c=X.c, Ae=X.Ae, be=X.be + [0, 0, 1e-3]).is_empty

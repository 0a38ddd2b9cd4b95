"""Conversions and mixed operations with polytopes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cvxset_cz import ConstrainedZonotope as CZ

Polytope = pytest.importorskip("cvxset_polytope").Polytope

ROT = np.array([[0.6, -0.8], [0.8, 0.6]])
ROT3 = np.array([[1.0, 2, 2], [2, 1, -2], [2, -2, 1]]) / 3
BOX3 = np.vstack([np.eye(3), -np.eye(3)])
TRI = np.array([[0.0, 0], [4, 0], [0, 3]])
TRI_A, TRI_B = np.array([[-1.0, 0], [0, -1], [3, 4]]), np.array([0.0, 0, 12])


def assert_same(X, Y, atol=1e-8):
    eta = np.random.default_rng(0).normal(size=(20, X.dim))
    assert_allclose(X.support(eta)[0], Y.support(eta)[0], rtol=0, atol=atol)


def test_pentagon_of_the_paper():
    P = Polytope(V=[[-1, 0.5], [-1, 1], [1, 1], [1, -1], [0.5, -1]])
    C = CZ(polytope=P)
    assert repr(C) == "Constrained Zonotope in R^2\n\twith latent dimension 7 and 5 equality constraints"
    assert P.in_H_rep
    assert C == P == CZ(lb=[-1, -1], ub=[1, 1]).intersection_with_halfspaces([-1, -1], 0.5)
    assert C.chebyshev_centering()[1] == pytest.approx(0.73, abs=0.005)


@pytest.mark.parametrize(
    "given",
    [
        {"V": [[1, 2]]},
        {"V": [[1, 2, 3, 4]]},
        {"V": [[4], [-3]]},
        {"V": np.c_[TRI, np.ones(3)] @ ROT3},
        {"V": np.random.default_rng(0).normal(size=(9, 4))},
        {"A": -np.eye(3), "b": np.zeros(3), "Ae": [1, 1, 1], "be": 1},
        {"A": BOX3, "b": [0, 2.25, 0.5, 0, -2, 0.25]},
        {"A": BOX3 @ ROT3, "b": [21, 1, 1e-7, -20, 1, 0]},
        {"A": np.vstack([TRI_A * 1e-7, [1, 1]]), "b": [*TRI_B * 1e-7, 1e18]},
        {"lb": np.zeros(5), "ub": np.arange(5)},
    ],
)
def test_round_trip(given):
    P = Polytope(**given)
    C = CZ(polytope=P)
    back = C.to_polytope()
    assert_same(C, P)
    assert_same(back, P)
    assert C.volume() == pytest.approx(P.volume(), rel=1e-5, abs=0)
    assert C.is_full_dimensional == back.is_full_dimensional == P.is_full_dimensional


def test_large_sets_are_not_enumerated():
    P = Polytope(V=np.vstack([np.eye(20), -np.eye(20)]))
    assert (CZ(polytope=P).latent_dim, P.in_H_rep) == (40, False)
    box = CZ(c=np.zeros(20), h=1).to_polytope()
    assert (box.n_halfspaces, box.in_V_rep) == (40, False)


def test_empty_unbounded_and_wrong_operands():
    assert CZ(polytope=Polytope(A=-TRI_A, b=-TRI_B)).is_empty
    assert CZ(dim=2).to_polytope().is_empty
    assert (CZ(c=[0, 0], h=1) & Polytope(A=-TRI_A, b=-TRI_B)).is_empty
    assert (CZ(c=[0, 0], h=1) & Polytope(A=[1, 1], b=0)).volume() == pytest.approx(2)
    with pytest.raises(ValueError, match="unbounded"):
        CZ(polytope=Polytope(A=[1, 1], b=0))
    with pytest.raises(TypeError, match="polytope must be a Polytope; got list"):
        CZ(polytope=[1])


@pytest.mark.parametrize("given", [{"V": TRI}, {"A": TRI_A, "b": TRI_B}])
@pytest.mark.parametrize(
    "operation",
    [
        lambda X, Y: X + Y,
        lambda X, Y: X & Y,
        lambda X, Y: X.convex_hull(Y),
        lambda X, Y: X.cartesian_product(Y),
        lambda X, Y: X.intersection_under_inverse_affine_map(Y, [[1, 1], [0, 2]]),
    ],
)
def test_mixed_operations(given, operation):
    C, Q = CZ(G=ROT, c=[1, 0.5]), ROT @ Polytope(c=[0, 0], h=1) + np.array([1, 0.5])
    for got, want in (
        (operation(C, Polytope(**given)), operation(Q, Polytope(**given))),
        (operation(Polytope(**given), C), operation(Polytope(**given), Q)),
    ):
        assert isinstance(got, CZ)
        assert_same(got, want)


def test_huge_operands():
    P = Polytope(A=TRI_A @ ROT, b=TRI_B)
    assert_same(CZ(G=1e9 * ROT, c=[0, 0]) & P, P)
    assert_same(CZ(polytope=P) & Polytope(c=[0, 0], h=1e20), P)
    assert_same(CZ(polytope=P) & CZ(polytope=Polytope(V=1e7 * (TRI - 1))), P)


def test_solver_choice_is_inherited():
    P = Polytope(V=TRI)
    P.cvxpy_args_sdp = {"solver": "SCS"}
    assert CZ(polytope=P).to_polytope().cvxpy_args_sdp == {"solver": "SCS"}


def test_a_flat_axis_in_small_units_hides_no_row_of_a_thin_triangle():
    A = [[7e-5, -3e-3, -6.5e4], [-29e-5 / 3, 0.025 / 6, 9e4], [8e-5 / 3, -0.007 / 6, -2.5e4]]
    triangle = Polytope(A=A, b=[-9, 15, -5], Ae=[[0, 0, 1]], be=[0])
    corners = np.array([[2e6, 5e4, 0], [2.7e6, 6.6e4, 0], [4.5e6, 1.08e5, 0]])
    assert [len(on) for on in triangle.incidence()] == [2, 2, 2]
    assert CZ(polytope=triangle).support(A)[0] == pytest.approx((corners @ np.transpose(A)).max(axis=0), abs=1e-6)

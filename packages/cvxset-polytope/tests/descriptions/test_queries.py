"""Support, membership and projection, against plain SciPy and CVXPY models."""

import numpy as np
import pytest
from scipy.optimize import linprog, nnls
from scipy.spatial import HalfspaceIntersection

from cvxset_core import BaseSet
from cvxset_core._solvers import _daqp
from cvxset_polytope import Polytope
from cvxset_polytope._descriptions import _hrep

from shapes import random_rows


def disguises(dim):
    """Maps x -> M x + v that change the units, the place, the orientation and the dimension."""
    rng = np.random.default_rng(dim)
    turn = np.linalg.qr(rng.normal(size=(dim + 1, dim + 1)))[0]
    return [
        (np.eye(dim), np.zeros(dim)),
        (1e-7 * np.eye(dim), np.zeros(dim)),
        (np.diag(np.logspace(-7, 7, dim)), np.zeros(dim)),
        (np.eye(dim), np.full(dim, 1e7)),
        (turn[:, :dim], np.ones(dim + 1)),
    ]


@pytest.mark.parametrize("dim", [1, 2, 3, 5])
@pytest.mark.parametrize("disguise", range(5))
@pytest.mark.parametrize("by_vertices", [False, True])
def test_support_and_membership_in_any_coordinates(dim, disguise, by_vertices):
    (A, b), (M, v) = random_rows(dim, 12), disguises(dim)[disguise]
    P = Polytope(V=Polytope(A=A, b=b).V) if by_vertices else Polytope(A=A, b=b)
    P, eta = P.affine_map(M, v), np.random.default_rng(1).normal(size=(14, dim))
    best = np.array([linprog(-d, A, b, bounds=(None, None)).x for d in eta])
    undo = np.linalg.pinv(M, rcond=0)
    assert (P.extreme(eta @ undo) - v) @ undo.T == pytest.approx(best, abs=1e-6)
    assert (P.extreme(eta[0] @ undo) - v) @ undo.T == pytest.approx(best[:1], abs=1e-6)
    assert P.contains(best @ M.T + v).all()
    assert P.contains(0.99 * best @ M.T + v).all()
    assert not P.contains(1.001 * best @ M.T + v).any()


def test_membership_beyond_the_tip_of_a_thin_wedge():
    wedge = Polytope(A=[[-1 - 1e-7, 1], [1 - 1e-7, -1], [1, 0]], b=[0, 0, 1])
    assert wedge.contains([[0, 0], [-1e-7, -1e-7], [-0.1, -0.1], [0.5, 0.5 + 5e-7]]).tolist() == [1, 1, 0, 1]


def test_membership_of_many_points_and_the_tolerance():
    A, b = random_rows(3, 30)
    P, X = Polytope(A=np.vstack([A, np.zeros(3)]), b=[*b, 0]), np.random.default_rng(2).normal(size=(20_000, 3))
    assert (P.contains(X, tol=0) == (b >= X @ A.T).all(axis=1)).all()
    triangle = Polytope(V=[[0, 0], [100, 0], [0, 1]])
    assert triangle.contains([[-0.9, 0.5], [-1.1, 0.5], [50, -0.011]], tol=0.01).tolist() == [True, False, False]


def test_membership_in_a_hull_with_too_many_facets():
    P = Polytope(V=np.vstack([np.eye(25), -np.eye(25)]))
    assert P.contains(np.outer([0.99, 1.01], np.ones(25)) / 25).tolist() == [True, False]


@pytest.mark.parametrize("dim", [2, 3, 5])
@pytest.mark.parametrize("form", ["rows", "vertices", "flat rows", "flat vertices"])
def test_projections_meet_the_optimality_condition(dim, form):
    A, b = random_rows(dim, 10)
    V = HalfspaceIntersection(np.c_[A, -b], np.zeros(dim)).intersections
    P = Polytope(A=A, b=b) if "rows" in form else Polytope(V=V)
    if "flat" in form:
        M = disguises(dim)[4][0]
        P, V = M @ P, V @ M.T
    X = np.random.default_rng(3).normal(size=(20, P.dim)) * np.logspace(-1, 2, 20)[:, None]
    nearest = P.closest_point(X)
    for x, y in zip(X, nearest):
        assert ((V - y) @ (x - y)).max() <= 1e-8 * (1 + np.linalg.norm(x - y))
        assert nnls(np.vstack([V.T, np.ones(len(V))]), np.append(y, 1))[1] < 1e-7


def test_projection_falls_back_when_least_squares_fails(monkeypatch):
    """DAQP solves the least-squares problem. Where it fails, the generic hook takes over."""
    events, generic = [], BaseSet._project

    def failing(H, f, *args, **options):
        events.append("failure")
        return f, 0.0, -2, {}

    def events_of(given, x, nearest):
        events.clear()
        assert Polytope(**given).closest_point(x) == pytest.approx(np.array([nearest]))
        return events

    triangle, simplex = {"A": [[-1, 0], [0, -1], [1, 1]], "b": [0, 0, 1]}, {"V": np.eye(6)}
    cases = [(triangle, [1, 1], [0.5, 0.5]), (simplex, [1, 1, 0, 0, 0, 0], [0.5, 0.5, 0, 0, 0, 0])]
    monkeypatch.setattr(BaseSet, "_project", lambda *args: events.append("fallback") or generic(*args))
    for case in cases:
        assert not events_of(*case)
    monkeypatch.setattr(_daqp, "_solver", lambda: failing)
    for case in [*cases, (simplex, np.ones(6), [1 / 6] * 6)]:
        assert events_of(*case)[0] == "failure" and events.count("fallback") == 1


def test_projection_in_other_norms_and_onto_a_point():
    for P in (Polytope(V=[[0, 0], [1, 0], [0, 1]]), Polytope(A=[[-1, 0], [0, -1], [1, 1]], b=[0, 0, 1])):
        assert [P.distance([2, 2], p)[0] for p in (1, "inf")] == pytest.approx([3, 1.5])
        assert (P - P).distance([3, 4]) == pytest.approx(5)


@pytest.mark.slow
def test_a_chosen_solver_is_used(monkeypatch):
    import cvxpy as cp

    used, solve = [], cp.Problem.solve
    monkeypatch.setattr(cp.Problem, "solve", lambda self, **args: used.append(args["solver"]) or solve(self, **args))
    monkeypatch.setattr(_hrep.HRep, "_support", None)
    P = Polytope(A=[[-1, 0], [0, -1], [1, 1]], b=[0, 0, 1])
    P.cvxpy_args_lp, P.cvxpy_args_socp = {"solver": "SCIPY"}, {"solver": "CLARABEL"}
    assert (2 * P).support([1, 2])[0] == pytest.approx(4)
    assert set(used) == {"SCIPY"}
    assert P.distance([1, 1]) == pytest.approx(0.5**0.5, rel=1e-5)
    assert used[-1] == "CLARABEL"


@pytest.mark.slow
@pytest.mark.parametrize("given", [{"V": np.eye(3)}, {"A": -np.eye(3), "b": np.zeros(3), "Ae": [1, 1, 1], "be": 1}])
def test_constraints_for_cvxpy(given):
    import cvxpy as cp

    x = cp.Variable(3)
    assert Polytope(**given).minimize(x, cp.sum_squares(x))[1] == pytest.approx(1 / 3, rel=1e-5)

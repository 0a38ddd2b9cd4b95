"""Among whole-number rows, one is dropped only if the others imply it exactly."""

import itertools
import sys

import numpy as np
import pytest
from scipy.optimize import linprog

from cvxset_polytope import Polytope
from cvxset_polytope._algorithms._exact_redundancy import in_cone


def cyclic_facets(count, dim):
    """A facet of the hull of (t, t², ...) for t = 1, ..., count is a polynomial with such roots and one sign."""
    roots = np.array(list(itertools.combinations(range(1, count + 1), dim)), np.int64)
    rows = np.ones((len(roots), 1), np.int64)
    for root in roots.T:  # times t - root, with the powers rising
        rows = np.c_[0 * root, rows] - np.c_[root[:, None] * rows, 0 * root]
    values = rows @ np.arange(1, count + 1, dtype=np.int64) ** np.arange(dim + 1)[:, None]
    rows = np.vstack([rows[values.min(axis=1) >= 0], -rows[values.max(axis=1) <= 0]])
    return -rows[:, 1:], rows[:, 0]


@pytest.mark.slow
@pytest.mark.parametrize(("count", "dim", "facets"), [(16, 10, 672), (15, 12, 140)])
def test_a_cyclic_polytope_keeps_every_facet(monkeypatch, count, dim, facets):
    monkeypatch.setitem(sys.modules, "cdd.gmp", None)
    A, b = cyclic_facets(count, dim)
    P = Polytope(A=np.vstack([A, A[:9]]), b=np.append(b, b[:9]))
    P.minimize_H_rep()
    assert sorted(np.c_[P.A, P.b].tolist()) == sorted(np.c_[A, b].tolist()) and len(P.b) == facets


@pytest.mark.filterwarnings("ignore:.*dwarfs")
@pytest.mark.parametrize("dim", [2, 3, 7])
@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize(("depths", "cuts"), [([0, -1], []), ([1], [1]), ([0, 1, 2, 2, 1], [2])])
def test_a_corner_that_is_cut_by_one_unit_in_a_trillion(dim, flat, depths, cuts):
    A = np.vstack([np.eye(dim), -np.eye(dim), np.ones((len(depths), dim))])
    b = np.append(np.full(2 * dim, 1e12), dim * 1e12 - np.array(depths))
    P = Polytope(A=np.c_[A, 0 * b], b=b, Ae=[[1] * dim + [-1]], be=[3]) if flat else Polytope(A=A, b=b)
    P.minimize_H_rep()
    assert P.b.tolist() == [1e12] * 2 * dim + [dim * 1e12 - depth for depth in cuts]


def test_of_two_rows_that_nearly_coincide_the_tighter_stays():
    for order in itertools.permutations([0, 1, 2]):
        P = Polytope(A=np.vstack([-np.eye(3), np.ones((3, 3))]), b=[0, 0, 0, *(1e13 + np.array(order))])
        P.minimize_H_rep()
        assert P.b.tolist() == [0, 0, 0, 1e13]


def test_membership_of_a_cone_agrees_with_a_linear_program():
    rng, verdicts = np.random.default_rng(0), set()
    for _ in range(40):
        rows, target = rng.integers(-2, 3, size=(7, 4)), rng.integers(-1, 2, size=4)
        verdict = in_cone(target.astype(object), rows.astype(object), np.arange(2), np.arange(7))
        assert verdict == linprog(np.zeros(7), A_eq=rows.T, b_eq=target).success
        verdicts.add(verdict)
    assert verdicts == {True, False}

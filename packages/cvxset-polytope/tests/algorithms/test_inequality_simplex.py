"""The batched simplex method claims an optimum only with its proof."""

import itertools

import numpy as np
import pytest

from cvxset_polytope._algorithms._inequality_simplex import maximize_each


def test_the_batched_simplex_proves_degenerate_programs():
    A = np.array(list(itertools.product([-1.0, 1.0], repeat=6))) / 6**0.5
    costs = np.vstack([np.eye(6), A, np.zeros(6), np.random.default_rng(0).normal(size=(50, 6))])
    optima = maximize_each(A, np.full(64, 6**-0.5), costs)
    assert optima.proved.all()
    assert (optima.points * costs).sum(axis=1) == pytest.approx(np.abs(costs).max(axis=1))
    assert np.einsum("ij,ijk->ik", optima.multipliers, A[optima.bases]) == pytest.approx(costs)


def test_the_batched_simplex_does_not_prove_an_unbounded_program():
    assert maximize_each(np.eye(2), np.ones(2), np.array([[1.0, 1], [-1, 0]])).proved.tolist() == [True, False]

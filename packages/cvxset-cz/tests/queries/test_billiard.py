"""The law of samples, against distributions that are known in closed form."""

import numpy as np
import pytest
from scipy import stats

from cvxset_core._solvers import LinearProgram
from cvxset_cz import ConstrainedZonotope as CZ


def simplex(n):
    """The flat set of n + 1 weights that add up to 1. Each has the law Beta(1, n)."""
    return CZ(lb=np.zeros(n + 1), ub=np.ones(n + 1)).intersection_with_affine_set(np.ones(n + 1), 1)


def cross_polytope(n):
    """The unit ball of the 1-norm, as the image of a simplex of 2 n - 1 dimensions."""
    return np.hstack([np.eye(n), -np.eye(n)]) @ simplex(2 * n - 1)


@pytest.mark.parametrize("n", [4, 8, 20])
def test_a_simplex_whose_points_have_many_latent_vectors(n):
    X = (0.3 * simplex(n) + 0.7 * simplex(n)).sample(300, rng=0)
    assert stats.kstest(X[:, 0], stats.beta(1, n).cdf).pvalue > 0.01
    assert X.var(axis=0).mean() == pytest.approx(stats.beta(1, n).var(), rel=0.1)
    assert X.sum(axis=1) == pytest.approx(1)
    assert X.min() >= -1e-8


def test_a_cross_polytope_in_any_units():
    n, units = 12, np.logspace(-6, 6, 12)
    X = (np.diag(units) @ cross_polytope(n) + units).sample(400, rng=0) / units - 1
    assert stats.kstest(np.abs(X).sum(axis=1) ** n, "uniform").pvalue > 0.01
    assert (X**2).mean() == pytest.approx(2 / ((n + 1) * (n + 2)), rel=0.05)


def test_a_face_with_repeated_constraints():
    face = (simplex(14) & simplex(14)).intersection_with_halfspaces(np.eye(15)[:3], np.zeros(3))
    X = face.sample(300, rng=0)
    assert np.abs(X[:, :3]).max() < 1e-9
    assert stats.kstest(X[:, 5], stats.beta(1, 11).cdf).pvalue > 0.01


@pytest.mark.slow
def test_a_zonotope_that_is_a_product_of_hexagons():
    """The hexagon |x|, |y|, |x - y| <= 2 has the second moments 10/9 and 5/9."""
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(24, 24)))[0]
    G = turn @ np.kron(np.eye(12), [[1, 0, 1], [0, 1, 1]])
    x, y = (CZ(G=G, c=np.zeros(24)).sample(300, rng=0) @ turn).reshape(-1, 2).T
    assert np.abs([x, y, x - y]).max() <= 2 + 1e-7
    assert [np.mean(x * x), np.mean(y * y), np.mean(x * y)] == pytest.approx([10 / 9, 10 / 9, 5 / 9], abs=0.05)


def test_the_walk_solves_no_program_and_repeats_with_its_seed(monkeypatch):
    S = cross_polytope(10)
    first = S.sample(5, rng=1)
    calls, maximize = [], LinearProgram.maximize
    monkeypatch.setattr(LinearProgram, "maximize", lambda *given: calls.append(1) or maximize(*given))
    assert np.array_equal(S.sample(5, rng=1), first)
    assert len(calls) <= 1

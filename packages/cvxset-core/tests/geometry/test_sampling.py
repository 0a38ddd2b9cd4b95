"""The law of samples from a set that gives only a lift, or only the protocol."""

import numpy as np
import pytest

from cvxset_core import as_set
from cvxset_core._geometry import _sampling

stats = pytest.importorskip("scipy.stats")
pytest.importorskip("highspy")


def simplex(make, n):
    return make.hull(np.vstack([np.zeros(n), np.eye(n)]))


@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_a_coordinate_of_a_simplex_has_the_beta_distribution(make, n):
    X = simplex(make, n).sample(400, rng=1)
    assert stats.kstest(X[:, 0], stats.beta(1, n).cdf).pvalue > 0.01
    assert X.min() >= -1e-9
    assert X.sum(axis=1).max() <= 1 + 1e-9


def test_a_thin_flat_set(make):
    M = np.array([[1, 2, 2], [2, 1, -2], [2, -2, 1]])[:, :2] / 3 * [1, 1e-7]
    X = (M @ simplex(make, 2)).sample(1000, rng=0) @ np.linalg.pinv(M).T
    assert stats.kstest(X[:, 1], stats.beta(1, 2).cdf).pvalue > 0.01


def test_a_set_with_only_the_protocol(make):
    X = as_set(make.ball([5, 5, 5], 2)).sample(1000, rng=0)
    assert stats.kstest((np.linalg.norm(X - 5, axis=1) / 2) ** 3, "uniform").pvalue > 0.01


def test_the_walk_by_membership_in_a_ball_of_high_dimension(make):
    X = as_set(make.ball([0] * 10, 1)).sample(300, rng=0)
    assert stats.kstest(np.linalg.norm(X, axis=1) ** 10, "uniform").pvalue > 0.01
    assert stats.kstest((X[:, 0] + 1) / 2, stats.beta(5.5, 5.5).cdf).pvalue > 0.01


def test_the_walk_by_chords_rounds_a_long_simplex():
    n, rng = 8, np.random.default_rng(0)
    lengths = np.r_[300.0, np.ones(n - 1)]
    A, b = np.vstack([-np.eye(n), np.ones(n)]) / lengths, np.full(n + 1, 1 / (n + 1))
    Y = _sampling.hit_and_run(_sampling.halfspace_step(A, b, rng), n, 1000, rng, 200, 80)
    assert stats.kstest(Y[:, 0] / 300 + 1 / (n + 1), stats.beta(1, n).cdf).pvalue > 0.01


def test_a_seed_repeats_the_draw(make):
    S = simplex(make, 2)
    assert np.array_equal(S.sample(5, rng=3), S.sample(5, np.random.default_rng(3)))
    assert S.sample(0).shape == (0, 2)

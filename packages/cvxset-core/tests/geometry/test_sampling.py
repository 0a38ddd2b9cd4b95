"""The law of samples from a set that gives only a lift, or only the protocol."""

import numpy as np
import pytest

from cvxset_core import as_set
from cvxset_core._geometry import _billiard, first_points
from cvxset_core._geometry._billiard import billiard_walks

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


def billiard(A, b, n):
    return first_points(billiard_walks(A, b, n, np.random.default_rng(0)), n, verbose=False)


@pytest.mark.parametrize("n", [8, 40])
def test_the_billiard_rounds_a_long_simplex(n):
    lengths = np.r_[300.0, np.ones(n - 1)]
    X = billiard(np.vstack([-np.eye(n), np.ones(n)]) / lengths, np.full(n + 1, 1 / (n + 1)), 1000) / lengths + 1 / (
        n + 1
    )
    assert X.min() >= 0
    assert stats.kstest(X[:, 0], stats.beta(1, n).cdf).pvalue > 0.01
    assert stats.kstest(X.sum(axis=1) ** n, "uniform").pvalue > 0.001


@pytest.mark.parametrize("most_gram", [0, 2000])
def test_the_billiard_runs_along_a_cylinder(monkeypatch, most_gram):
    """Its largest ellipsoid is a ball, yet its points spread far more along its axis than across it."""
    monkeypatch.setattr(_billiard, "_MOST_GRAM", most_gram)
    sides = np.random.default_rng(0).normal(size=(600, 20))
    A = np.block(
        [[sides / np.linalg.norm(sides, axis=1)[:, None], np.zeros((600, 1))], [np.zeros((2, 20)), np.c_[[1, -1]]]]
    )
    along = billiard(A, np.ones(602), 512)[:, -1]
    assert stats.kstest(along, stats.uniform(-1, 2).cdf).pvalue > 0.01
    assert abs(np.corrcoef(along[32:], along[:-32])[0, 1]) < 0.2  # each of the 32 walks forgets its last point


def test_a_walk_shows_its_progress_on_request(make, capsys):
    ball = as_set(make.ball([0] * 10, 1))
    ball.sample(20, rng=0)
    assert not capsys.readouterr().err
    ball.sample(20, rng=0, verbose=True)
    assert "20/20" in capsys.readouterr().err


def test_a_seed_repeats_the_draw(make):
    S = simplex(make, 2)
    assert np.array_equal(S.sample(5, rng=3), S.sample(5, np.random.default_rng(3)))
    assert S.sample(0).shape == (0, 2)

"""Least-norm solutions of dense and sparse systems, with and without a banded factor."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cvxset_core._numerics._sparse import Triplets
from cvxset_cz._solvers import _cholesky, _least_norm


@pytest.mark.parametrize("gap", [1, 1e-7])
@pytest.mark.parametrize("band_entries", [0, 1e7])
@pytest.mark.parametrize("m", [20, 200])
def test_least_norm_at_any_rank_and_condition(m, gap, band_entries, monkeypatch):
    monkeypatch.setattr(_cholesky, "_BAND_ENTRIES", band_entries)
    rng = np.random.default_rng(0)
    M = sum(np.eye(m, m + 9, k) * rng.normal(size=m + 9) for k in range(5))
    want = M.T @ rng.normal(size=(m, 2))
    M[1] = M[0] + gap * M[1]
    M = np.vstack([M, M[5] + M[6]])
    R = M @ want
    for form in M, Triplets.from_dense(M):
        assert_allclose(_least_norm.least_norm(form, R), want, atol=1e-5)
        assert _least_norm.least_norm(form, R + 1e-5 * np.eye(m + 1)[:, -1:]) is None

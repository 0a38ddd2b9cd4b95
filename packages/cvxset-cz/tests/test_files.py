"""Constrained zonotopes in JSON files."""

import numpy as np
import pytest
from scipy import sparse

from cvxset import ConstrainedZonotope, load, save


@pytest.fixture
def path(tmp_path):
    return tmp_path / "sets.json"


def test_sparse_data_stays_sparse(path):
    Ae = sparse.diags([0.1, 0.3], [0, 1], shape=(2000, 2001))
    G = sparse.eye(50, 2001)
    save(path, ConstrainedZonotope(G=G, c=np.zeros(50), Ae=Ae, be=np.zeros(2000)))
    assert path.stat().st_size < 100_000
    loaded = load(path)
    assert np.array_equal(loaded.Ae, Ae.toarray()) and np.array_equal(loaded.G, G.toarray())

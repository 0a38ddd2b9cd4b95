"""Sparse matrices as triplets, against dense ones."""

import numpy as np

from cvxset_core._numerics._sparse import Triplets


def test_triplets_agree_with_dense_arithmetic():
    A = np.array([[1.0, 0], [-2, 3]])
    T = Triplets.assemble((3, 3), [(1, 1, A), (0, 0, np.array([[4.0]]))]).scaled(np.arange(1.0, 4), np.full(3, 2.0))
    assert T.dense().tolist() == [[8, 0, 0], [0, 4, 0], [0, -12, 18]]
    assert (T.dot(np.ones(3)).tolist(), T.row_norms().tolist()) == ([8, 4, 6], [8, 4, 30])
    assert not Triplets.assemble((2, 2), []).dense().any()

"""Replace nearly dependent equalities by orthonormal ones, behind which a solver's tolerance hides nothing."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from cvxset_core._numerics import EPS, SOLUTION, SOLVER, STRUCTURE, Array, Triplets, row_norms

from ._cgrep import CGRep

#: Up to this many latent variables, a dense active-set solver is quicker than a sparse one.
DENSE_VARIABLES = 160
_WEAK = 1e-4  # unit rows are nearly dependent if a singular value is between STRUCTURE and this
_MOST_ENTRIES = 50_000


class Conditioned(NamedTuple):
    """Data for solvers, and the error to expect on each axis of a point that they find."""

    data: CGRep
    rounding: Array


def suits_dense_algebra(A: Triplets) -> bool:
    """Whether the matrix has entries, and few enough for dense factors."""
    return 0 < A.shape[0] * max(A.shape) <= _MOST_ENTRIES


def conditioned(X: CGRep) -> Conditioned:
    """The same set, which is X itself unless that is small and has nearly dependent equalities.

    The difference of two such rows is known to few digits, so it gets a slack variable as wide as its rounding error.
    """
    (m, N), same = X.A.shape, Conditioned(X, SOLUTION * X.radii)
    if m < 2 or not suits_dense_algebra(X.A):
        return same
    A = X.A.dense()
    lengths = row_norms(A)
    used = lengths > 0
    if X.b[~used].any():
        return same
    A, b = A[used] / lengths[used, None], X.b[used] / lengths[used]
    with suppress(np.linalg.LinAlgError):
        np.linalg.cholesky(A @ A.T - _WEAK**2 * np.eye(len(A)))
        return same
    U, sizes, rows = np.linalg.svd(A, full_matrices=False)
    U, sizes, rows = U[:, sizes > STRUCTURE], sizes[sizes > STRUCTURE], rows[sizes > STRUCTURE]
    weak = sizes < _WEAK
    if not weak.any() or np.abs(b - U @ (U.T @ b)).max() > SOLVER:
        return same
    slack = np.diag(2 * EPS * np.sqrt(N) / sizes)[:, weak]
    G = np.hstack([X.G, np.zeros((len(X.c), slack.shape[1]))])
    data = CGRep(G, X.c, Triplets.from_dense(np.hstack([rows, slack])), U.T @ b / sizes, X.error)
    return Conditioned(data, same.rounding + 4 * np.abs(X.G @ rows.T @ slack).sum(axis=1))

"""Factorisations of normal equations: dense ones, and the banded ones that a set recursion makes."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np

from cvxset_core._numerics import EPS, Array, Triplets

Solver = Callable[[Array], Array]

#: The share of its diagonal that is added to a normal matrix, so that dependent rows do no harm.
RIDGE = 64 * EPS
_BAND_ENTRIES = 2e7


def compressed(M: Triplets) -> Any:
    """Unit rows in CSR form, less the entries that are lost in their rounding error, as a matrix exponential has."""
    from scipy.sparse import csr_matrix

    kept = (np.abs(M.values) > EPS).nonzero()[0]
    kept = kept[M.rows[kept].argsort(kind="stable")]
    starts = M.rows[kept].searchsorted(np.arange(M.shape[0] + 1))
    return csr_matrix((M.values[kept], M.cols[kept].astype(np.int32), starts.astype(np.int32)), shape=M.shape)


def dense_cholesky(normal: Array) -> Solver | None:
    """A solver for a positive semidefinite array, which is overwritten. None if it breaks down."""
    from scipy.linalg.lapack import dpotrf, dpotrs

    diagonal = normal.ravel()[:: len(normal) + 1]
    diagonal += RIDGE * diagonal + (diagonal == 0)
    factor, failed = dpotrf(normal.T, lower=1, overwrite_a=1)
    return None if failed else lambda R: dpotrs(factor, R, lower=1)[0]


def banded_cholesky(normal: Any) -> Solver | None:
    """A solver for a positive semidefinite CSR matrix. None if no ordering makes its band narrow, or it breaks down."""
    from scipy.linalg.lapack import dpbtrf, dpbtrs
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    m, order = normal.shape[0], reverse_cuthill_mckee(normal, symmetric_mode=True)
    place = np.empty(m, np.intp)
    place[order] = np.arange(m)
    columns = place[normal.indices]
    below = np.repeat(place, np.diff(normal.indptr)) - columns
    height = int(below.max(initial=0)) + 1
    if height * m > _BAND_ENTRIES:
        return None
    band, lower = np.zeros((m, height)), below >= 0
    band[columns[lower], below[lower]] = normal.data[lower]
    band[:, 0] += RIDGE * band[:, 0] + (band[:, 0] == 0)
    factor, failed = dpbtrf(band.T, lower=1, overwrite_ab=1)
    return None if failed else lambda R: dpbtrs(factor, R[order], lower=1)[0][place]

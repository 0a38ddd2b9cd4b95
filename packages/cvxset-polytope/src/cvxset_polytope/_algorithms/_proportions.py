"""A length for each axis of a polyhedron that has no bounding box, or none that is cheap."""

from __future__ import annotations

import numpy as np

from cvxset_core._numerics import ROUNDING, SOLVER, Array, Triplets
from cvxset_core._runtime import require


def linked_columns(A: Triplets) -> Array:
    """For each column, the number of its group. Columns that share a row are in one group."""
    (m, n), sparse = A.shape, require("scipy.sparse")
    graph = sparse.csr_matrix((np.ones(len(A.rows)), (A.cols, n + A.rows)), shape=(n + m, n + m))
    return np.asarray(require("scipy.sparse.csgraph").connected_components(graph, directed=False)[1][:n])


def typical_lengths(A: Triplets, distances: Array, units: Array, default: Array) -> Array:
    """The ``units`` of the columns, with each linked group scaled to the lower median of its rows' ``distances``.

    A distance is in the units of its row, and 0 says nothing. A group without any takes its largest ``default``, or 1.
    """
    groups, (m, n) = linked_columns(A).astype(np.intp), A.shape
    norms, owner = A.scaled(cols=units).row_norms(), np.zeros(m, np.intp)
    owner[A.rows] = groups[A.cols]
    known = (distances > 0) & (norms > 0)
    lengths, owner = distances[known] / norms[known], owner[known]
    counts, factors = np.bincount(owner, minlength=n), np.zeros(n)
    np.maximum.at(factors, groups, default / units)
    middle = np.cumsum(counts) - counts + (counts - 1) // 2
    least = ROUNDING / SOLVER * factors[counts > 0]  # in such units, a solver overlooks the rounding of the default
    factors[counts > 0] = np.maximum(lengths[np.lexsort((lengths, owner))][middle[counts > 0]], least)
    return np.asarray(units * np.where(factors > 0, factors, 1.0)[groups])

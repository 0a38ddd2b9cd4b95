"""A sparse matrix for assembling constraints block by block.

A SciPy sparse operation costs about 0.1 ms whatever the size, and a set recursion makes thousands. Lists of
triplets are stacked and scaled in microseconds, so one representation serves small and large sets.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ._arrays import Array, Indices, Mask

_MANY_ENTRIES = 2000  # from here, a flat search is several times quicker


class Triplets(NamedTuple):
    """The entries ``values`` at ``(rows, cols)``, in any order, each position at most once."""

    rows: Indices
    cols: Indices
    values: Array
    shape: tuple[int, int]

    @staticmethod
    def zeros(m: int, n: int) -> Triplets:
        """The m × n zero matrix."""
        return Triplets(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0), (m, n))

    @staticmethod
    def from_dense(A: Any) -> Triplets:
        """The non-zero entries of a 2-D array or a SciPy sparse matrix, copied."""
        if isinstance(A, Triplets):
            return A
        if hasattr(A, "tocoo"):
            coo = A.tocoo(copy=True).astype(float)
            coo.sum_duplicates()
            coo.eliminate_zeros()
            return Triplets(coo.row.astype(np.intp), coo.col.astype(np.intp), coo.data, coo.shape)
        rows, cols = np.nonzero(A) if A.size < _MANY_ENTRIES else np.divmod(np.flatnonzero(A != 0), A.shape[1])
        return Triplets(rows, cols, A[rows, cols].astype(float, copy=False), A.shape)

    @staticmethod
    def assemble(shape: tuple[int, int], blocks: Iterable[tuple[int, int, Triplets | Array]]) -> Triplets:
        """The matrix made of blocks that do not overlap, each given with the position of its first entry."""
        parts = [(row, col, Triplets.from_dense(block)) for row, col, block in blocks]
        if not parts:
            return Triplets.zeros(*shape)
        return Triplets(
            np.concatenate([part.rows + row for row, _, part in parts]),
            np.concatenate([part.cols + col for _, col, part in parts]),
            np.concatenate([part.values for _, _, part in parts]),
            shape,
        )

    def __neg__(self) -> Triplets:
        return Triplets(self.rows, self.cols, -self.values, self.shape)

    def __abs__(self) -> Triplets:
        return Triplets(self.rows, self.cols, np.abs(self.values), self.shape)

    def take(self, chosen: Mask) -> Triplets:
        """The rows that are marked."""
        kept, shape = chosen[self.rows], (int(np.count_nonzero(chosen)), self.shape[1])
        return Triplets((np.cumsum(chosen) - 1)[self.rows[kept]], self.cols[kept], self.values[kept], shape)

    def scaled(self, rows: Array | None = None, cols: Array | None = None) -> Triplets:
        """diag(rows) A diag(cols)."""
        values = self.values if rows is None else self.values * rows[self.rows]
        return Triplets(self.rows, self.cols, values if cols is None else values * cols[self.cols], self.shape)

    def dense(self) -> Array:
        """The matrix as a new dense array."""
        A = np.zeros(self.shape)
        A[self.rows, self.cols] = self.values
        return A

    def csr(self) -> Any:
        """The matrix in SciPy's compressed row format."""
        from scipy.sparse import csr_matrix

        return csr_matrix((self.values, (self.rows, self.cols)), shape=self.shape)

    def dot(self, x: Array) -> Array:
        """A x for a vector x."""
        return np.bincount(self.rows, self.values * x[self.cols], self.shape[0]).astype(float, copy=False)

    def row_norms(self) -> Array:
        """The 1-norm of each row."""
        return np.bincount(self.rows, np.abs(self.values), self.shape[0]).astype(float, copy=False)

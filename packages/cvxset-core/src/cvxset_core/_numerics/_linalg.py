"""Linear algebra whose answers do not depend on the units of rows or columns."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ._arrays import Array, Indices
from ._tolerances import EPS, RESIDUE, ROUNDING, SOLUTION, STRUCTURE

_WELL_CONDITIONED = 1e4  # up to this condition number, an entry of an inverse may be judged by itself
_MOST_REMEMBERED = 128
_FEW_ENTRIES = 64
_BLOCK_ENTRIES = 1 << 18  # a block of this many floats stays in the processor's cache


def product(A: Array, B: Array) -> Array:
    """A @ B, with each entry that is only the rounding error of a cancellation set to 0."""
    result: Array = A @ B
    result[np.abs(result) <= ROUNDING * (np.abs(A) @ np.abs(B))] = 0.0
    return result


def inverse(M: Array) -> Array | None:
    """The inverse of a square matrix, or None if rounding its entries could make it singular.

    The test is on the spectral radius of |M⁻¹| |M|, the least condition number over all row and column scalings.
    Small results are remembered, as a recursion inverts one matrix at each step.
    """
    n = len(M)
    if M.shape[1] != n:
        return None
    result = _remembered(M.astype(float, copy=False).tobytes(), n) if n <= _MOST_REMEMBERED else _inverse(M)
    return None if result is None else result.copy()


@lru_cache(maxsize=16)
def _remembered(entries: bytes, n: int) -> Array | None:
    return _inverse(np.frombuffer(entries).reshape(n, n))


def _inverse(M: Array) -> Array | None:
    with np.errstate(all="ignore"):
        # Rows are scaled by powers of two, which is exact, so that pivoting does not depend on their units.
        rows = np.ldexp(1.0, -np.frexp(np.abs(M).max(axis=1, initial=0.0))[1])
        try:
            result: Array = np.linalg.inv(M * rows[:, None]) * rows
        except np.linalg.LinAlgError:
            return None
        condition = np.abs(result) @ np.abs(M)
    if not np.isfinite(condition).all():
        return None
    most = 1 / (32 * EPS * max(len(M), 1))
    if not (condition.sum() < most or np.abs(np.linalg.eigvals(condition)).max() < most):
        return None
    if condition.trace() < _WELL_CONDITIONED * len(M):
        # Elimination leaves residue where the inverse has zeros. A Newton step, accurate entry by entry, finds them.
        refined = 2 * result - result @ M @ result
        result[np.abs(refined) <= ROUNDING * (condition @ np.abs(result))] = 0.0
    return result


def pivot_columns(W: Array) -> Indices:
    """As many columns as W has rows, in the order of Gram-Schmidt with pivoting: a well-conditioned basis, if any.

    Near ties go to the first, so that rounding error does not decide.
    """
    W, chosen = W.copy(), np.empty(len(W), dtype=np.intp)
    for i in range(len(W)):
        squares = np.einsum("ij,ij->j", W, W)
        chosen[i] = j = (squares >= squares.max() * (1 - STRUCTURE)).argmax()
        W -= np.outer(W[:, j], W[:, j] @ W / (squares[j] or 1.0))
    return chosen


def independent_rows(A: Array, least: float = STRUCTURE, unit: bool = True) -> Indices:
    """A largest set of independent rows, by LAPACK's pivoted QR, where the rank is not known or A is large.

    A pivot counts from ``least``, once the rows have ``unit`` length, or else once the largest entry is 1.
    """
    from scipy.linalg import qr

    if not A.size:
        return np.empty(0, dtype=np.intp)
    scaled = unit_rows(A, np.zeros(len(A)))[0] if unit else A / np.abs(A).max()
    R, order = qr(scaled.T, mode="r", pivoting=True, check_finite=False)
    return np.sort(order[: np.count_nonzero(np.abs(np.diag(R)) > least)])


def left_inverse(M: Array) -> Array | None:
    """L with L M = I, which reads only as many rows as M has columns. None if the columns are dependent."""
    if len(M) < M.shape[1]:
        return None
    columns = unit_rows(M.T, np.zeros(M.shape[1]))[0].T
    chosen = pivot_columns(unit_rows(columns, np.zeros(len(M)))[0].T)
    square = inverse(M[chosen])
    return None if square is None else square @ np.eye(len(M))[chosen]


@lru_cache(maxsize=64)
def ones(count: int) -> Array:
    """A read-only vector of ones. For a small matrix, a product with it is the quickest sum of each row."""
    vector = np.ones(count)
    vector.setflags(write=False)
    return vector


def row_norms(A: Array) -> Array:
    """The Euclidean norm of each row, safe from overflow and underflow."""
    if len(A) == 1 and A.size <= _FEW_ENTRIES:
        return np.array([math.hypot(*A[0].tolist())])
    with np.errstate(over="ignore", under="ignore"):
        norms: Array = np.sqrt(np.einsum("ij,ij->i", A, A))
    extreme = (norms < 1e-140) | (norms > 1e140)
    if extreme.any():
        norms[extreme] = np.hypot.reduce(A[extreme], axis=1, initial=0.0)
    return norms


def _spans(A: Array, share: float) -> bool:
    """Whether an entry is not 0, but at most this share of the largest."""
    sizes = np.abs(A)
    return bool(A.size and np.count_nonzero(sizes > share * sizes.item(sizes.argmax())) < np.count_nonzero(A))


def without_residue(A: Array, columns: bool = False) -> Array:
    """The rows without coefficients like cos(π/2), which are rounding errors of their row's largest.

    A small coefficient stays if its whole column is small, as an axis in other units has, unless ``columns`` is set
    and nothing else is in that column.
    """
    if not _spans(A, RESIDUE):
        return A
    sizes = np.abs(A)
    largest = sizes.max(axis=1, keepdims=True, initial=0.0)
    residue = (sizes <= RESIDUE * largest) & (sizes > 0)
    if not residue.any():
        return A
    shares = sizes / np.where(largest > 0, largest, 1.0)
    column = shares.max(axis=0)
    return np.where(residue & ((shares <= STRUCTURE * column) | (columns & (column <= RESIDUE))), 0.0, A)


def unit_rows(A: Array, b: Array) -> tuple[Array, Array]:
    """The same constraints with rows of length 1. A zero row stays as it is."""
    norms = row_norms(A)
    norms[norms == 0] = 1.0
    return A / norms[:, None], b / norms


def complement(rows: Array) -> Array:
    """Orthonormal rows that span the orthogonal complement of the given independent rows."""
    if not len(rows):
        return np.eye(rows.shape[1])
    return np.linalg.qr(rows.T, mode="complete")[0].T[len(rows) :]


def row_keys(rows: Array) -> list[bytes]:
    """Dictionary keys under which rows of about unit size mostly match when they differ only by rounding."""
    rounded = np.ascontiguousarray(np.round(rows, 10) + 0.0)
    return list(rounded.view(f"V{rounded.shape[1] * rounded.itemsize}").ravel().tolist())


def blocks(count: int, width: int) -> Iterator[slice]:
    """Slices that cover ``range(count)``, short enough that a block of ``width`` columns takes little memory."""
    step = max(_BLOCK_ENTRIES // max(width, 1), 16)
    for start in range(0, count, step):
        yield slice(start, min(start + step, count))


def cholesky_factor(G: Array) -> Array:
    """The Cholesky factor of G Gᵀ, or G itself if that is singular. QR finds it without squaring G's condition."""
    if not 0 < len(G) <= G.shape[1]:
        return G
    L = np.linalg.qr(G.T, mode="r").T
    pivots = L.diagonal()
    return L * np.sign(pivots) + 0.0 if (np.abs(pivots) > STRUCTURE * row_norms(L)).all() else G


def without_noise(M: Array) -> Array:
    """A map that may have been computed, without the entries that are only its error. Along a ray they would grow.

    Those are residue of a row or of a column, and what is tiny in both, in a way that no choice of units explains.
    """
    if not _spans(M, SOLUTION):
        return M
    M = without_residue(without_residue(M, columns=True).T, columns=True).T
    sizes = np.abs(M)
    in_row, in_column = sizes.max(axis=1, keepdims=True), sizes.max(axis=0)
    opposite = sizes[sizes.argmax(axis=0)][:, sizes.argmax(axis=1)].T
    tiny = sizes <= SOLUTION * np.minimum(in_row, in_column)
    return np.where(tiny & (sizes * opposite <= SOLUTION * in_row * in_column), 0.0, M)

"""The least-norm solution of M Γ = R, for a sparse M whose rows may be dependent.

Each method gives a correction in the row space of M from a slightly regularised system, and is repeated on its own
residual. That converges to the least-norm solution at any rank. A solution is accepted by its residual alone.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from cvxset_core._numerics import CERTIFICATE, COEFFICIENT, STRUCTURE, Array, Triplets

from ._cholesky import RIDGE, Solver, banded_cholesky, compressed

#: A method, and the residual that ends its refinement. Normal equations leave a small one only on sound rows.
_Method = tuple[Solver, float]

_DENSE_ROWS = 120  # below this, SciPy's sparse overhead costs more than dense algebra
_DENSE_FILL = 0.15
_SVD_WORK = 2e9
_REFINEMENTS = 12


def _dense_methods(M: Array) -> Iterator[_Method]:
    if len(M) < M.shape[1]:  # or the solution is unique, and is worth the two digits that the ridge costs
        normal = M.dot(M.T)
        normal.ravel()[:: len(M) + 1] += RIDGE
        yield (lambda R: M.T.dot(np.linalg.solve(normal, R))), COEFFICIENT
    yield _pseudoinverse(M), 0.0


def _pseudoinverse(M: Array) -> Solver:
    U, values, Vt = np.linalg.svd(M, full_matrices=False)
    kept = values > COEFFICIENT
    return lambda R: Vt[kept].T @ (U[:, kept].T @ R / values[kept, None])


def _sparse_methods(M: Any) -> Iterator[_Method]:
    transposed = M.T
    solve = banded_cholesky(M @ transposed)
    if solve is not None:
        yield (lambda R: transposed @ solve(R)), COEFFICIENT
    yield _augmented_system(M), 0.0
    if min(M.shape) ** 2 * max(M.shape) < _SVD_WORK:
        yield _pseudoinverse(M.toarray()), 0.0


def _augmented_system(M: Any) -> Solver:
    """A sparse LU factor of the KKT matrix, which does not square the condition number."""
    from scipy.sparse import bmat, identity
    from scipy.sparse.linalg import splu

    m, N = M.shape
    factor = splu(bmat([[1e-6 * identity(N), M.T], [M, -RIDGE * identity(m)]], format="csc"))
    return lambda R: factor.solve(np.vstack([np.zeros((N, R.shape[1])), R]))[:N]


def _refined(M: Any, R: Array, rounding: Array | float, solve: Solver, enough: float) -> tuple[Array, float]:
    """A solution, and its largest residual beyond rounding: refined until that is small enough, or stops falling."""
    solution, last = solve(R), np.inf
    for steps_left in range(_REFINEMENTS, -1, -1):
        residual = R - M @ solution
        excess = (abs(residual) - rounding).ravel()
        error = float(excess[excess.argmax()])
        # Slow progress shows nearly dependent rows, behind which even a small residual can hide a large error.
        if (error <= enough and error < 1e-3 * last) or not 0 < error < last / 2 or not steps_left:
            break
        solution, last = solution + solve(residual), error
    return solution, error


def suits_dense(rows: int, columns: int, entries: int) -> bool:
    """Whether `least_norm` is quicker on the dense form of such a matrix."""
    return rows <= _DENSE_ROWS or entries > _DENSE_FILL * rows * columns


def least_norm(M: Array | Triplets, R: Array, rounding: Array | None = None) -> Array | None:
    """The Γ of least norm with M Γ = R, or None if there is none.

    No column of R is zero, and each row is known to within its ``rounding``.
    """
    squares = np.bincount(M.rows, M.values**2, len(R)) if isinstance(M, Triplets) else np.einsum("ij,ij->i", M, M)
    if np.count_nonzero(squares) < len(R):
        blank = squares == 0
        allowed = 0.0 if rounding is None else rounding[blank, None]
        if (np.abs(R[blank]) > allowed).any() or not R[~blank].any(axis=0).all():
            return None
        squares[blank] = np.inf
    scale = squares[:, None] ** -0.5
    R = R * scale
    sizes = np.maximum.reduce(abs(R))
    R /= sizes
    if isinstance(M, Triplets):
        matrix = compressed(M.scaled(rows=scale[:, 0]))
        methods = _sparse_methods(matrix)
    else:
        matrix = M * scale
        methods = _dense_methods(matrix)
    best, least = None, STRUCTURE
    for solve, enough in methods:
        solution, error = _refined(
            matrix, R, 0.0 if rounding is None else rounding[:, None] * scale / sizes, solve, enough
        )
        if error <= least:
            best, least = solution * sizes, error
        if error <= CERTIFICATE:  # a larger residual may hide a real error behind nearly dependent rows
            break
    return best

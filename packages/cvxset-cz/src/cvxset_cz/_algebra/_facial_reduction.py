"""Facial reduction (Borwein and Wolkowicz 1981) of equalities that are known only to within an error.

Where sets touch, the latent vectors lie in a face of the cube, and the error decides whether any are left, and which.
So the variables that the equalities hold at a bound, to within their error, are fixed there, and the equalities that
then repeat others are dropped. What remains has a point clear of every bound, and hardly moves with the error.
"""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from cvxset_core import NumericalError
from cvxset_core._halfspaces import warn_if_sensitive, warn_of_imprecision
from cvxset_core._numerics import (
    FAR_WIDER,
    LIKELY,
    PREDICATE,
    SOLUTION,
    Array,
    Indices,
    Mask,
    Triplets,
    independent_rows,
)
from cvxset_core._solvers import DenseProgram, LinearProgram

from ._cgrep import NOTICED, CGRep
from ._conditioning import DENSE_VARIABLES, suits_dense_algebra


class _Face(NamedTuple):
    """The bound at which each variable is held, or 0; and independent rows for the other variables.

    Those have values that stay ``margin`` away from their bounds. Fixing the others has moved them by up to ``shift``.
    """

    signs: Array
    rows: Indices
    margin: float
    shift: float


def loosened(X: CGRep) -> CGRep:
    """Data without errors on its equalities, each of which has a slack for its likely error instead."""
    if X.b_error is None:
        return X
    (m, N), (rows, cols, values, _) = X.A.shape, X.A
    is_slack = (~X.G.any(axis=0) & (np.bincount(cols, minlength=N) == 1))[cols]
    slacks = np.bincount(rows[is_slack], minlength=m)
    widening = LIKELY * X.b_error
    values = values + is_slack * np.copysign((widening / np.maximum(slacks, 1))[rows], values)
    bare = np.flatnonzero((slacks == 0) & (widening > 0))
    added = Triplets(bare, np.arange(len(bare)), widening[bare], (m, len(bare)))
    A = Triplets.assemble((m, N + len(bare)), [(0, 0, Triplets(rows, cols, values, (m, N))), (0, N, added)])
    return CGRep(np.hstack([X.G, np.zeros((len(X.c), len(bare)))]), X.c, A, X.b, X.error)


def on_least_face(X: CGRep) -> CGRep | None:
    """Data without errors on its equalities, which are independent and have a solution clear of every bound.

    None if the set is empty or large, or if no face passes the check against all of the given equalities.
    """
    if X.b_error is None or not suits_dense_algebra(X.A):
        return None
    # In these units each row has an error of 1.
    errors = np.maximum(X.b_error, NOTICED * X.A.row_norms())
    errors[errors == 0] = np.finfo(float).eps
    A, b = X.A.dense() / errors[:, None], X.b / errors
    with suppress(NumericalError):
        face = _least_face(A, b)
        if face is not None:
            return _checked(X, A, b, face)
    return None


def _distinct_rows(A: Array) -> Indices:
    """The most exact rows of which no combination vanishes to within its error, which is 1 for each."""
    largest = np.abs(A).max(initial=0.0)
    return independent_rows(A, 2 / largest, unit=False) if largest else np.empty(0, np.intp)


def _bottleneck(A: Array, b: Array) -> tuple[float, Array]:
    """The widest margin from the bounds, up to a half, of a ξ with A ξ = b; and the multipliers that limit it."""
    lengths, size = np.abs(A).sum(axis=1), A.shape[1]
    rows = np.column_stack([A, -b]) / lengths[:, None]
    lower, upper = np.append(np.full(size, -1.0), 0.0), np.append(np.ones(size), 2.0)
    cost, zeros = np.eye(1, size + 1, size)[0], np.zeros(len(b))
    found = DenseProgram(rows, zeros, zeros, lower, upper).maximize(cost) if size <= DENSE_VARIABLES else None
    if found is None:
        best = LinearProgram(rows, zeros, zeros, lower, upper).optimum(cost)
        found = best.x, best.duals
    return 1 - 1 / max(float(found[0][size]), SOLUTION), -found[1][-len(b) :] / lengths


def _least_face(A: Array, b: Array) -> _Face | None:
    """The face of the cube that holds the solutions of A ξ = b ± 1. None if there are none, or it is unclear.

    For any multipliers y, and z = y A, the distances of the variables from the bounds sign(z) have the weighted sum
    ‖z‖₁ - y b ± ‖y‖₁. If that can be 0, the variables with a weight well above ‖y‖₁ are at those bounds.
    """
    signs, shift = np.zeros(A.shape[1]), 0.0
    while True:
        free = np.flatnonzero(signs == 0)
        rows = _distinct_rows(A[:, free])
        if not len(rows):
            return _Face(signs, rows, 1.0, shift)
        M, rhs = A[np.ix_(rows, free)], (b - A @ signs)[rows]
        margin, y = _bottleneck(M, rhs)
        z, error = y @ M, np.abs(y).sum()
        weights = np.abs(z)
        gap = weights.sum() - y @ rhs
        if margin > 0 and gap >= error:
            return _Face(signs, rows, margin, shift)
        if gap < -error:
            return None
        if weights.max() <= FAR_WIDER * error:
            warn_of_imprecision(error / weights.max())
            return None
        held = weights >= min(weights.max(), LIKELY * error / PREDICATE)
        signs[free[held]] = np.sign(z[held])
        shift = max(shift, abs(gap) / weights[held].min())


def _checked(X: CGRep, A: Array, b: Array, face: _Face) -> CGRep | None:
    """The set on this face, if the rows that it drops hold there. A and b are X's equalities, with errors of 1."""
    free: Mask = face.signs == 0
    A, b, G, c = A[:, free], b - A @ face.signs, X.G[:, free], X.c + X.G @ face.signs
    M, rhs = A[face.rows], b[face.rows]
    lengths = np.abs(M).sum(axis=1)
    M, rhs = M / lengths[:, None], rhs / lengths
    Q, R = np.linalg.qr(M.T)
    inverse = np.linalg.solve(R, Q.T).T
    combinations = A @ inverse
    if (np.abs(b - combinations @ rhs) > 1 + np.abs(combinations) @ (1 / lengths)).any():
        return None
    if face.shift > PREDICATE:
        warn_of_imprecision(face.shift)
    elif (np.abs(inverse) @ (LIKELY / lengths) > PREDICATE * face.margin).any():  # Robinson's bound (1975)
        warn_if_sensitive(LinearProgram(M, rhs, rhs, -1.0, 1.0), G, c, 1 / lengths)
    if free.all() and len(M) == len(A):
        return X._replace(b_error=None)
    error = X.error.at_least(np.abs(G @ inverse) @ (LIKELY / lengths) + SOLUTION * X.radii)
    return CGRep(G, c, Triplets.from_dense(M), rhs, error)

"""The dual simplex method with bound flipping (Maros 2003), run in step on many small programs that share one matrix.

Each program is: maximise w ξ with A ξ = r and ‖ξ‖∞ <= 1. Every variable has two bounds, so any basis is dual
feasible and there is no first phase. Nothing that comes out is trusted: callers check a certificate.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cvxset_core._numerics import SOLUTION, STRUCTURE, Array, Indices, Mask, Triplets, blocks, pivot_columns
from cvxset_core._runtime import seconds_left

_WELL_CONDITIONED = 1e-6
_MOST_DENSE_ROWS, _MOST_SPARSE_ROWS = 150, 24
_MOST_ENTRIES = 100_000
_NEVER = 1e300
_PULL = 2.0  # the mean step that the cost makes, beside bounds of 1
_STEPS_A_ROW = 3
_MOST_GROWTH = 1e4


class RowSpace(NamedTuple):
    """A ξ = r as rows ξ = r @ reduce, with orthonormal rows. ``basis`` indexes independent columns."""

    rows: Array
    reduce: Array
    basis: Indices


def suits_batches(A: Triplets) -> bool:
    """Whether a batch of dense pivots on this matrix is quicker than a sparse solver's."""
    m, N = A.shape
    return 0 < m * N <= _MOST_ENTRIES and m <= (_MOST_DENSE_ROWS if 4 * len(A.values) > m * N else _MOST_SPARSE_ROWS)


def row_space(A: Array) -> RowSpace | None:
    """An orthonormal form of equations with rows of about unit size. None if their rank is 0 or unclear."""
    U, values, Vt = np.linalg.svd(A, full_matrices=False)
    kept = values > SOLUTION
    if not kept.any() or values[kept][-1] < _WELL_CONDITIONED:
        return None
    return RowSpace(Vt[kept], U[:, kept] / values[kept], pivot_columns(Vt[kept]))


def _ratio_test(costs: Array, slopes: Array, excess: Array) -> tuple[Indices, Mask, Mask]:
    """The long-step rule: the entering variable, the variables that flip, and whether any step removes ``excess``.

    A variable with a positive slope removes twice that slope by flipping, once the step passes |cost| / slope.
    """
    each = np.arange(len(costs))
    eligible = slopes > STRUCTURE
    slopes = slopes * eligible
    ratios = np.minimum((np.abs(costs) + ~eligible) / (slopes + 1 / _NEVER), _NEVER)
    # With its column in the low bits of each ratio, a plain sort also gives the order, at a third of the cost.
    mask = (1 << costs.shape[1].bit_length()) - 1
    keys = ratios.view(np.int64) & ~mask | np.arange(costs.shape[1])
    ordered = np.sort(keys, axis=1)
    removed = slopes.ravel()[(ordered & mask) + each[:, None] * costs.shape[1]].cumsum(axis=1)
    enough = removed >= excess[:, None] / 2
    entering = ordered[each, enough.argmax(axis=1)]
    return entering & mask, keys < entering[:, None], enough[:, -1]


def _crash(space: RowSpace, w: Array, r: Array) -> tuple[Indices, Array]:
    """A starting basis for each program, and its inverse.

    Douglas-Rachford steps, each far cheaper than a pivot, show which variables will end between their bounds. Where
    those are dependent, the common basis stands in.
    """
    A, m = space.rows, len(space.rows)
    pull = w - w @ A.T @ A
    pull *= _PULL / np.maximum(np.abs(pull).mean(axis=1, keepdims=True), STRUCTURE)
    rows, drift = A.astype(np.float32), (pull + np.clip(r, -1e6, 1e6) @ A).astype(np.float32)
    z: Array = drift.copy()
    for _ in range(_STEPS_A_ROW * m):
        x = np.clip(z, -1, 1)
        z = x + drift - ((2 * x - z) @ rows.T) @ rows
    basis = np.argpartition(np.abs(z), m - 1, axis=1)[:, :m]
    try:
        inverse = np.linalg.inv(A.T[basis].transpose(0, 2, 1))
    except np.linalg.LinAlgError:
        basis[np.linalg.slogdet(A.T[basis].transpose(0, 2, 1))[0] == 0] = space.basis
        inverse = np.linalg.inv(A.T[basis].transpose(0, 2, 1))
    poor = ~(np.abs(inverse).max(axis=(1, 2)) < _MOST_GROWTH)
    if poor.any():
        basis[poor], inverse[poor] = space.basis, np.linalg.inv(A[:, space.basis])
    return basis, inverse


def _solve_block(space: RowSpace, w: Array, r: Array) -> tuple[Array, Array]:
    A, (count, N), m = space.rows, w.shape, len(space.rows)
    points, multipliers = np.full((count, N), np.nan), np.full((count, m), np.nan)
    seconds_left()
    ids: Indices = np.arange(count)
    basis, inverse = _crash(space, w, r)
    costs: Array = w - (w[ids[:, None], basis][:, None] @ inverse)[:, 0] @ A
    signs: Array = np.copysign(1.0, costs)
    blocked = np.zeros(count, bool)
    signs[ids[:, None], basis] = 0.0
    for _ in range(20 + 4 * m):
        values: Array = (inverse @ (r - signs @ A.T)[:, :, None])[:, :, 0]
        excess: Array = np.abs(values) - 1
        optimal = (excess.max(axis=1) <= SOLUTION) & ~blocked
        if optimal.any() or blocked.any():
            done, at = ids[optimal], basis[optimal]
            points[done] = signs[optimal]
            residual = r[optimal] - signs[optimal] @ A.T - np.einsum("mkj,kj->km", A[:, at], values[optimal])
            points[done[:, None], at] = values[optimal] + (inverse[optimal] @ residual[:, :, None])[:, :, 0]
            multipliers[done] = (w[done[:, None], at][:, None] @ inverse[optimal])[:, 0]
            live = ~(optimal | blocked)
            ids, basis = ids[live], basis[live]
            r, inverse, costs, signs, values, excess = (a[live] for a in (r, inverse, costs, signs, values, excess))
            if not len(ids):
                break
        each = np.arange(len(ids))
        edges = np.sqrt(np.einsum("kij,kij->ki", inverse, inverse))
        leaving = ((excess - SOLUTION) / edges).argmax(axis=1)  # the steepest of those that are out of bounds
        side = np.sign(values[each, leaving])
        ray = inverse[each, leaving] * side[:, None]
        row = ray @ A
        entering, flips, possible = _ratio_test(costs, -row * signs, excess[each, leaving] - SOLUTION / 2)
        blocked = ~possible
        multipliers[ids[blocked]] = ray[blocked]
        pivot = np.where(possible, row[each, entering], 1.0)
        costs -= (costs[each, entering] / pivot)[:, None] * row
        np.negative(signs, out=signs, where=flips)
        signs[each, basis[each, leaving]], signs[each, entering] = side, 0.0
        basis[each, leaving] = entering
        column = (inverse @ A.T[entering][:, :, None])[:, :, 0]
        column[each, leaving] -= 1.0
        inverse -= np.einsum("ki,kj->kij", column, ray / pivot[:, None])
    return points, multipliers


def dual_simplex(space: RowSpace, w: Array, r: Array) -> tuple[Array, Array]:
    """For each row of w and of r, a solution ξ and the multipliers y of the equations A ξ = r.

    An infeasible program has NaN for ξ, and a y with y r > ‖y A‖₁. One that did not finish has NaN for both.
    """
    r = r @ space.reduce
    width = 2 * len(space.rows) ** 2 + 8 * w.shape[1]
    with np.errstate(all="ignore"):  # a program whose basis turns singular fails its certificate
        parts = [_solve_block(space, w[block], r[block]) for block in blocks(len(w), width)]
    return np.vstack([part[0] for part in parts]), np.vstack([part[1] for part in parts]) @ space.reduce.T

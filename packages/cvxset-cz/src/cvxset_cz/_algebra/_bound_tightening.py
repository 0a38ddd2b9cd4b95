"""Bound tightening (Savelsbergh 1994): shrink latent ranges that constraints leave almost wholly unused.

A box of ±1e7 that stands for "no constraint" leaves an intersection in a sliver of its latent cube, where no solver
can resolve it. Interval propagation finds the sliver, and the cube is mapped onto it. The set does not change.
"""

from __future__ import annotations

import numpy as np

from cvxset_core._numerics import FAR_WIDER, ROUNDING, SOLUTION, Array, ErrorBound, Indices, Mask, Triplets, product

from ._cgrep import NOTICED, CGRep, restricted

_SWEEPS = 4
_ROUNDS = 8


def _sum_of_others(rows: Indices, terms: Array, count: int) -> Array:
    """For each term, the sum of the other terms in its row, accurate even if the term dwarfs them."""
    sizes = np.abs(terms)
    dominant = sizes > 0.75 * np.bincount(rows, sizes, count)[rows]
    rest = np.bincount(rows, np.where(dominant, 0.0, terms), count)[rows]
    return np.where(dominant, rest, np.bincount(rows, terms, count)[rows] - terms)


def propagate_intervals(A: Triplets, lower: Array, upper: Array, errors: Array) -> tuple[Array, Array, Array]:
    """Bounds on each entry of ξ in the unit cube with lower - errors <= A ξ <= upper + errors, and their own error."""
    used = A.values != 0
    rows, cols, values = A.rows[used], A.cols[used], A.values[used]
    m, N = A.shape
    bounds = np.ones((2, N))  # upper bounds on ξ and on -ξ
    doubt = np.zeros(N)
    rising = (values > 0).astype(np.intp)
    for _ in range(_SWEEPS):
        before = bounds.sum(axis=0)
        for limit, side in ((upper + errors, 1 - rising), (errors - lower, rising)):
            terms = np.abs(values) * bounds[1 - side, cols]
            with np.errstate(over="ignore"):
                bound = (limit[rows] + _sum_of_others(rows, terms, m)) / np.abs(values)
            tighter = np.flatnonzero(bound < bounds[side, cols])
            if len(tighter):
                carried = ROUNDING * np.abs(terms) + np.abs(values) * doubt[cols]  # a bound passes its own error on
                data = (ROUNDING * np.abs(limit) + errors)[rows] + _sum_of_others(rows, carried, m)
                data = data[tighter] / np.abs(values[tighter])
                at = side[tighter], cols[tighter]
                np.minimum.at(bounds, at, np.maximum(bound[tighter], -1.0))
                np.maximum.at(doubt, at[1], np.where(bounds[at] >= bound[tighter], data, 0.0))
        if (bounds.sum(axis=0) >= 0.6 * before).all():
            break
    return -bounds[1], bounds[0], doubt


def tighten_bounds(X: CGRep, R: Array, lower: Array, upper: Array, error: Array) -> CGRep:
    """A subset of X that keeps every point with lower <= R x <= upper, to within ``error``, on ranges that fit those.

    Narrowing a range magnifies every error in it. So a range that error can explain is left alone, as where sets
    touch, and none is narrowed so far that a solver would see its rounding.
    """
    moved = np.zeros(X.G.shape[1])  # how far each variable's middle has moved, where that has left rounding error
    for _ in range(_ROUNDS):
        (m, N), rows, at = X.A.shape, product(R, X.G), R @ X.c
        A = Triplets.assemble((m + len(R), N), [(0, 0, X.A), (m, 0, rows)])
        limits = np.concatenate([X.b, lower - at]), np.concatenate([X.b, upper - at])
        rounding = np.concatenate([np.zeros(m), ROUNDING * np.abs(R) @ np.abs(X.c)])
        low, high, _ = propagate_intervals(A, *limits, rounding + np.concatenate([X.row_errors, error]))
        width = np.abs(high - low)
        if not (FAR_WIDER * width < 1).any():
            break
        least, most, doubt = propagate_intervals(A, *limits, rounding)
        doubt, span = np.maximum(doubt, ROUNDING * moved), (upper - lower)[:, None]
        resolved = most - least > np.maximum(16 * doubt, width / 2)
        # The cube may be so much wider than the limits that its own rounding hides the room between them.
        hidden = ((span > 2 * error[:, None]) & (np.abs(rows) > FAR_WIDER * span)).any(axis=0)
        radius = np.maximum(width, doubt / NOTICED)
        narrow = (resolved | hidden) & (radius > 0) & (radius * FAR_WIDER < 1)
        if m and narrow.any():  # nor is anything gained where the set's own equalities hold the variable
            own_low, own_high, _ = propagate_intervals(X.A, X.b, X.b, X.row_errors)
            narrow &= own_high - own_low > 2 * radius
        if not narrow.any():
            break
        radius = np.where(narrow, np.ldexp(1.0, np.frexp(radius)[1]), 1.0)  # a power of two scales exactly
        middle = np.clip((low + high) / 2, radius - 1, 1 - radius)
        lost = ROUNDING * np.abs(X.G) @ (np.abs(middle) * _is_summed(X) * narrow)
        held = np.bincount(X.A.cols, minlength=N) > 0  # a solver met their equalities only to its own precision
        X = X._replace(error=X.error.plus(ErrorBound.of(lost + SOLUTION * np.abs(X.G) @ (held & narrow))))
        X, moved = restricted(X, middle, radius), (moved + np.abs(middle) * _is_summed(X)) / radius
    return X


def _is_summed(X: CGRep) -> Mask:
    """The variables that share an axis with another, or are constrained. The rest, as in a box, shift exactly."""
    shared: Mask = X.G[np.count_nonzero(X.G, axis=1) > 1].any(axis=0)
    shared[X.A.cols] = True
    return shared

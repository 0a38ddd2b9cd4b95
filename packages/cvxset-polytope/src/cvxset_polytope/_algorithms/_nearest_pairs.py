"""The nearest points of two polyhedra that may be unbounded, from the simplex method on their rows."""

from __future__ import annotations

import numpy as np

from cvxset_core import NumericalError
from cvxset_core._halfspaces import Rows, Simplex
from cvxset_core._numerics import (
    FAR_WIDER,
    MAGNIFICATION,
    PREDICATE,
    ROUNDING,
    STRUCTURE,
    Array,
    Mask,
    cleared,
    row_norms,
)

from ._spans import nearest_corner

_MOST_BOXES = 64  # each twice as wide as the last


def highest_point(rows: Rows, cost: Array) -> Array | None:
    """A highest point of a set that is not empty, or None if the cost grows for ever."""
    program = Simplex(rows)
    if program.start is None:
        raise NumericalError("The simplex method found no point of a set that is not empty")
    at, ray = program.highest(cost)
    return program.point(at) if ray is None else None


def nearest_by_rows(first: Rows, second: Rows | Array, p: float) -> tuple[Array, Array]:
    """Points x and y of two sets with the least ‖x - y‖ for p = 1 or infinity. The second may be one point."""
    n = first.dim
    axes, bounds = np.eye(n), np.eye(n) if p == 1 else np.ones((n, 1))
    if isinstance(second, Rows):
        both, gaps = first.cartesian_product(second), np.hstack([axes, -axes])
    else:
        both, gaps = first, axes
    target = np.zeros(n) if isinstance(second, Rows) else second
    within = Rows.of(np.block([[gaps, -bounds], [-gaps, -bounds]]), np.append(target, -target))
    count = bounds.shape[1]
    found = highest_point(both.padded(0, count).joined(within), np.repeat([0.0, -1.0], [both.dim, count]))
    if found is None:
        raise NumericalError("The simplex method found no least distance")
    return found[:n], found[n : 2 * n] if isinstance(second, Rows) else second


def _least_combination(Z: Array, is_point: Mask, weights: Array) -> Array:
    """Wolfe's minor cycle: move towards the least combination of points and rays, until no weight is negative."""
    while True:
        used = np.flatnonzero((weights > 0) | (np.arange(len(Z)) == len(Z) - 1) & ~np.signbit(weights))
        base = int(np.where(is_point, weights, -1.0).argmax())
        others = used[used != base]
        edges = Z[others] - is_point[others, None] * Z[base]
        lengths = np.abs(edges).max(axis=1) + np.finfo(float).tiny
        best = np.zeros(len(Z))
        for _ in range(2):  # the second pass restores the digits that a far point costs
            best[others] -= np.linalg.lstsq(edges.T / lengths, Z[base] + best[others] @ edges, rcond=None)[0] / lengths
        best[base] = 1 - best[is_point].sum()
        if (best[used] > 0).all():
            return best
        falling = used[best[used] <= 0]
        shares = weights[falling] / np.maximum(weights[falling] - best[falling], np.finfo(float).tiny)
        weights = np.copysign(np.maximum(weights + shares.min() * (best - weights), 0.0), weights)
        weights[falling[shares.argmin()]] = -0.0


def nearest_by_generators(first: Simplex, second: Simplex | Array) -> tuple[Array, Array]:
    """The same for p = 2.

    A far vertex blurs the gap, and can hide a near one that is better. Then the search is repeated in a box around each
    point. By convexity, points that are nearest well inside their boxes are nearest of all.
    """
    x, y, reach = _wolfe(first, second)
    blur = max(_blur(S.given) for S in (first, second) if isinstance(S, Simplex))
    radius = max(2 * float(np.abs(x - y).max()), PREDICATE * reach, blur)
    if reach <= FAR_WIDER * radius or (x == y).all():
        return x, y
    for _ in range(_MOST_BOXES):
        other = _within(second, x, y - x, radius) if isinstance(second, Simplex) else second - x
        near_x, near_y = x + np.array(_wolfe(_within(first, x, 0 * x, radius), other)[:2])
        settled = np.abs(np.append(near_x - x, near_y - y)).max() <= radius / 2
        if settled or np.linalg.norm(near_x - near_y) >= np.linalg.norm(x - y) * (1 - STRUCTURE):
            return near_x, near_y
        x, y, radius = near_x, near_y, 2 * radius
    raise NumericalError("The nearest point of an unbounded set did not settle")


def _blur(rows: Rows) -> float:
    """How far the rows' errors may have moved a vertex."""
    return MAGNIFICATION * float((rows.error / np.maximum(row_norms(rows.A), np.finfo(float).tiny)).max(initial=0.0))


def _within(S: Simplex, origin: Array, center: Array, radius: float) -> Simplex:
    """The part of a set in a box, all as seen from an origin."""
    part = Simplex(S.given.about(origin).joined(Rows.box(center - radius, center + radius)))
    if part.start is None:
        raise NumericalError("The nearest point of an unbounded set failed its check: it misses the set's rows")
    return part


def _wolfe(first: Simplex, second: Simplex | Array) -> tuple[Array, Array, float]:
    """Nearest points by Wolfe's algorithm (1976) with rays, and how far from them the vertices lie that it ended with.

    It ends when neither set has a point or a ray that rises towards the other. That proves the pair nearest, for a gap
    that is off by its rounding error. Where no step is possible though one rises, more error is allowed, within reason.
    """
    n = len(first.units)

    def generator(gap: Array, error: Array) -> tuple[Array, bool]:
        pair = []
        for side, (S, sign) in enumerate(((first, -1.0), (second, 1.0))):
            if isinstance(S, Simplex):
                at, ray = S.highest(sign * gap, error)
                if ray is not None:
                    return np.outer(np.arange(2) == side, ray), False
            pair.append(S.point(at) if isinstance(S, Simplex) else S)
        return np.array(pair) - origin, True

    origin: Array = np.zeros(n)
    start = generator(np.zeros(n), np.zeros(n))[0]
    origin = nearest_corner(start)
    pairs, is_point = (start - origin)[None], np.ones(1, bool)
    weights: Array = np.ones(1)
    share = ROUNDING
    for _ in range(100 * n):
        terms = np.tensordot(weights, np.abs(pairs), 1)
        x, y = cleared(np.tensordot(weights, pairs, 1), ROUNDING * terms)
        gap, error = x - y, share * terms.sum(axis=0)
        if share > ROUNDING:  # least squares is only as accurate as its largest number
            error += ROUNDING * max(terms.max(), np.abs(pairs[is_point]).max())
        pair, finite = generator(gap, error)
        step = pair[0] - pair[1] - finite * gap
        if finite and -(gap @ step) <= error @ (np.abs(step) + np.abs(gap)):
            return origin + x, origin + y, float(np.abs(np.vstack([pairs[is_point], pair[None]]) - [x, y]).max())
        more, kinds = np.vstack([pairs, pair[None]]), np.append(is_point, finite)
        better = _least_combination(more[:, 0] - more[:, 1], kinds, np.append(weights, 0.0))
        moved = better @ (more[:, 0] - more[:, 1]) - gap
        if better[-1] > 0 and moved @ (2 * gap + moved) < error @ np.abs(gap):
            pairs, is_point, weights = more[better > 0], kinds[better > 0], better[better > 0]
        if not (better[-1] > 0 and moved @ (2 * gap + moved) < 0):
            share *= MAGNIFICATION
            if share > PREDICATE:
                break
    raise NumericalError("The nearest point of an unbounded set failed its check: its rows are too nearly parallel")

"""The nearest points of two polyhedra that may be unbounded, from the simplex method on their rows."""

from __future__ import annotations

from typing import Callable

import numpy as np

from cvxset_core import NumericalError
from cvxset_core._halfspaces import Rows, Simplex, Step
from cvxset_core._numerics import FAR_WIDER, MAGNIFICATION, PREDICATE, ROUNDING, Array, Mask, cleared, row_norms

from ._spans import nearest_corner

#: Takes a gap x - y and its error. Gives the pair (2, n) that goes furthest against it, and False if that is a ray.
_Oracle = Callable[[Array, Array], tuple[Array, bool]]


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

    A far vertex blurs the gap, and can hide a pair that is nearer. Then the search is repeated among the pairs whose
    gap is within a small box. Those may lie anywhere, but no gap among them is far from the answer.
    """
    x, y, reach = _wolfe(_of_each(first, second), len(first.units))
    blur = max(_blur(S.given) for S in (first, second) if isinstance(S, Simplex))
    while True:
        radius = max(2 * float(np.abs(x - y).max()), PREDICATE * reach, blur, ROUNDING * float(np.abs(x).min()))
        if reach <= FAR_WIDER * radius or (x == y).all():
            return x, y
        origin = x if isinstance(second, Simplex) else second
        x, y, _ = _wolfe(_with_a_short_gap(first, second, origin, radius), len(x))
        x, y, reach = origin + x, origin + y, radius


def _blur(rows: Rows) -> float:
    """How far the rows' errors may have moved a vertex."""
    return MAGNIFICATION * float((rows.error / np.maximum(row_norms(rows.A), np.finfo(float).tiny)).max(initial=0.0))


def _warm(program: Simplex) -> Callable[[Array, Array], Step]:
    """`Simplex.highest`, from where the last call ended."""
    last = None

    def highest(direction: Array, error: Array) -> Step:
        nonlocal last
        step = program.highest(direction, error, start=last)
        last = step.at
        return step

    return highest


def _of_each(first: Simplex, second: Simplex | Array) -> _Oracle:
    """Pairs from one program on each set."""
    sets = [(S, _warm(S) if isinstance(S, Simplex) else None) for S in (first, second)]

    def generator(gap: Array, error: Array) -> tuple[Array, bool]:
        pair = []
        for side, (S, highest) in enumerate(sets):
            if highest is not None:
                at, ray = highest((2 * side - 1) * gap, error)
                if ray is not None:
                    return np.outer(np.arange(2) == side, ray), False
            pair.append(S.point(at) if isinstance(S, Simplex) else S)
        return np.array(pair), True

    return generator


def _with_a_short_gap(first: Simplex, second: Simplex | Array, origin: Array, radius: float) -> _Oracle:
    """Pairs with no entry of x - y above the radius, seen from an origin. A second set of one point is that origin."""
    n, rows = len(origin), first.given.about(origin)
    if isinstance(second, Simplex):  # the variables are x and the gap
        rows = rows.padded(0, n).joined(second.given.about(origin).preimage(np.hstack([np.eye(n), -np.eye(n)])))
    before = np.zeros(rows.dim - n)
    program = Simplex(rows.joined(Rows.box(np.full(n, -radius), np.full(n, radius)).padded(len(before), 0)))
    if program.start is None:
        raise NumericalError("The nearest point of an unbounded set failed its check: it misses the set's rows")
    highest = _warm(program)

    def generator(gap: Array, error: Array) -> tuple[Array, bool]:
        point = program.point(highest(np.append(before, -gap), np.append(before, error)).at)
        return np.array([point[:n], point[:n] - point[-n:]]), True

    return generator


def _wolfe(generator: _Oracle, n: int) -> tuple[Array, Array, float]:
    """Nearest points by Wolfe's algorithm (1976) with rays, and how far from them the vertices lie that it ended with.

    It ends when neither set has a point or a ray that rises towards the other. That proves the pair nearest, for a gap
    that is off by its rounding error. Where no step is possible though one rises, more error is allowed, within reason.
    """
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
        pair = pair - finite * origin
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

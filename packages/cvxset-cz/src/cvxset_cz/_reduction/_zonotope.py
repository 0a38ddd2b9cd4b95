"""Order reduction of zonotopes. Generators are columns."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from cvxset_core._numerics import ROUNDING, SOLUTION, STRUCTURE, Array, Indices, Mask, blocks, pivot_columns
from cvxset_core._runtime import checks

_LEWIS_STEPS = 4
_PURSUIT_STEPS = 20
_RELAXATION = 1.6
_LLOYD_STEPS = 8


def reduce_zonotope(G: Array, count: int, method: str = "tight", side: str = "outer") -> Array:
    """At most ``count`` generators, no fewer than the dimension, whose zonotope contains that of G or lies inside it.

    The result stays in the span of G, and does not depend on the units of the axes.
    """
    if G.shape[1] <= count:
        return G
    if method == "girard":
        extent = np.add.reduce(abs(G), 1, keepdims=True)
        if np.count_nonzero(extent) == len(G) and _in_general_position(scaled := G / extent):
            return extent * _girard(scaled, count, side)
    G = merge_parallel(G)
    if G.shape[1] <= count:
        return G
    basis, W = lewis_position(G)
    if method == "tight" and side == "inner":
        return basis @ _lloyd(W, count)
    axes = _own_axes(basis, np.abs(G).sum(axis=1))
    boxed = np.linalg.solve(axes, _girard(axes @ W, count, side))
    return basis @ (boxed if method == "girard" else min(enclose(W, count), boxed, key=_total_length))


@lru_cache(maxsize=16)
def _probes(dim: int) -> Array:
    """Two fixed directions with no simple relation to any data."""
    return checks.frozen(np.random.default_rng(0).normal(size=(2, dim)))


def _in_general_position(W: Array) -> bool:
    """Whether columns of about unit size surely span the space, with none of them zero and no two parallel."""
    heights = _probes(len(W)).dot(W)
    along = heights[1]
    if np.count_nonzero(along) < len(along):
        return False
    slopes = np.arctan(heights[0] / along)
    slopes.sort()
    gaps = slopes[1:] - slopes[:-1]
    if gaps[gaps.argmin()] < SOLUTION:
        return False
    gram = W.dot(W.T)
    gram.ravel()[:: len(W) + 1] *= 1 - STRUCTURE
    try:
        np.linalg.cholesky(gram)
    except np.linalg.LinAlgError:
        return False
    return True


def merge_parallel(G: Array) -> Array:
    """The same zonotope without zero generators, and with parallel ones added up."""
    G = G[:, G.any(axis=0)]
    if not G.size:
        return G
    scale = np.abs(G).max(axis=1, keepdims=True)
    units = G / np.where(scale > 0, scale, 1.0)
    units /= np.abs(units).max(axis=0)
    # Parallel columns have one key up to sign, so sorting by it makes them neighbours.
    keys = _probes(len(G))[0] @ units
    signs, order = np.where(keys < 0, -1.0, 1.0), np.argsort(np.abs(keys), kind="stable")
    units = (units * signs)[:, order]
    differs = np.abs(units[:, 1:] - units[:, :-1]) > 4 * ROUNDING * np.abs(units[:, 1:])
    starts = np.flatnonzero(np.concatenate([[True], differs.any(axis=0)]))
    merged = np.add.reduceat((G * signs)[:, order], starts, axis=1) * signs[order[starts]]
    return merged[:, np.argsort(order[starts])]


def whiten(G: Array) -> tuple[Array, Array]:
    """G = basis @ W, where W has orthonormal rows, as many as G has rank."""
    scale = np.abs(G).sum(axis=1, keepdims=True)
    U, sizes, W = np.linalg.svd(G / np.where(scale > 0, scale, 1.0), full_matrices=False)
    kept = sizes > 2 * ROUNDING * sizes.max(initial=0.0)
    return scale * U[:, kept] * sizes[kept], W[kept]


def lewis_position(G: Array) -> tuple[Array, Array]:
    """G = basis @ W, where the zonotope of W is full-dimensional and round: Σ w wᵀ / ‖w‖ is about the identity.

    There the sum of the generators' lengths, which is the mean width, is a good proxy for the volume.
    """
    basis, W = whiten(G)
    for _ in range(_LEWIS_STEPS):
        factor = np.linalg.cholesky(W / _lengths(W) @ W.T)
        basis, W = basis @ factor, np.linalg.solve(factor, W)
    return basis, W


def enclose(W: Array, count: int) -> Array:
    """``count`` generators of little total length whose zonotope contains that of W, which has full row rank.

    If each generator is a combination w = D α of chosen directions, lengthening direction i by every |α_i| makes
    room for it. The directions are generators of W, alone or with the principal axes of those left over.
    """
    order = _spread_order(W, count)
    results = [_absorb(W, order, W[:, :0])]
    if count <= 3 * len(W):  # more generators than this cover the directions better than any axes
        rest = np.delete(W, order[: count - len(W)], axis=1)
        results.append(_absorb(W, order[: count - len(W)], np.linalg.eigh(rest / _lengths(rest) @ rest.T)[1]))
    return min(results, key=_total_length)


def prune(M: Array, prices: Array, count: int) -> tuple[Mask, Array]:
    """``count`` generators of M, of full row rank, and cheap factors for them that make room for the few others.

    Lengthening a generator by its own length costs its price. A column of the projector onto the null space writes
    one generator by the others, and the generator for which that is cheapest goes next.
    """
    prices = np.maximum(prices, STRUCTURE * prices.max())
    U = np.linalg.qr((M / prices).T)[0].T
    null, grown, kept = np.eye(len(prices)) - U.T @ U, prices.copy(), np.ones(len(prices), bool)
    for _ in range(len(prices) - count):
        own = null.diagonal()
        losses = grown * (np.abs(null).sum(axis=0) / np.maximum(own, STRUCTURE) - 2)
        j = np.where(own > 1e-3 * own.max(), losses, np.inf).argmin()
        shares = null[j] / own[j]
        grown += np.abs(shares) * grown[j]
        null -= shares[:, None] * null[j]
        kept[j] = False
    D = U[:, kept]
    shares = _basis_pursuit(D, np.linalg.pinv(D), U[:, ~kept] * prices[~kept])
    return kept, 1 + np.abs(shares).sum(axis=1) / prices[kept]


def _absorb(W: Array, kept: Indices, added: Array) -> Array:
    """The generators ``kept`` and the unit directions ``added``, lengthened to make room for all the others."""
    lengths, others = _lengths(W[:, kept]), np.delete(W, kept, axis=1)
    D, lengths = np.hstack([W[:, kept] / lengths, added]), np.concatenate([lengths, np.zeros(added.shape[1])])
    pseudoinverse = np.linalg.pinv(D)
    for block in blocks(others.shape[1], 4 * len(lengths)):
        lengths = lengths + np.abs(_basis_pursuit(D, pseudoinverse, others[:, block])).sum(axis=1)
    return D * lengths


def _basis_pursuit(D: Array, pseudoinverse: Array, X: Array) -> Array:
    """Solutions of D α = X of nearly least 1-norm, by Douglas-Rachford splitting. Every iterate solves the system."""
    high = _lengths(X) / math.sqrt(D.shape[1])
    alpha = state = pseudoinverse @ X
    low = -high
    for _ in range(_PURSUIT_STEPS if D.shape[1] > len(D) else 0):
        excess = np.minimum(np.maximum(state, low), high)
        alpha = state - 2 * excess
        alpha += pseudoinverse.dot(X - D.dot(alpha))
        state = state + _RELAXATION * (alpha + excess - state)
    return alpha


def _spread_order(W: Array, count: int) -> Indices:
    """``count`` long generators in directions far from one another. The first of them form a basis."""
    lengths = _lengths(W)
    units, chosen = W / lengths, list(pivot_columns(W))
    cosines = np.abs(units[:, chosen].T @ units).max(axis=0)
    while len(chosen) < count:
        scores = lengths * np.sqrt(np.maximum(1 - cosines * cosines, 0.0))
        scores[chosen] = -1.0
        chosen.append(scores.argmax())
        cosines = np.maximum(cosines, np.abs(units[:, chosen[-1]] @ units))
    return np.array(chosen)


def _own_axes(basis: Array, extent: Array) -> Array:
    """The map from coordinates in ``basis`` to as many independent axes of the space, in units of their extent."""
    rows = basis[extent > 0] / extent[extent > 0, None]
    return rows[np.sort(pivot_columns(np.linalg.qr(rows)[0].T))]


def _girard(W: Array, count: int, side: str) -> Array:
    """Girard (2005): replace the generators that are nearest to an axis by their box, or by one sum an axis."""
    sizes, n = np.abs(W), len(W)
    order = (np.maximum.reduce(sizes) - np.add.reduce(sizes)).argsort(kind="stable")
    kept, rest = order[: count - n], order[count - n :]
    kept.sort()
    if side == "inner":
        return np.hstack([W[:, kept], _gather(W[:, rest], np.eye(n))])
    result = np.zeros((n, count))
    result[:, : count - n] = W.take(kept, axis=1)
    result.ravel()[count - n :: count + 1] = np.add.reduce(sizes.take(rest, axis=1), 1)
    return result


def _lloyd(W: Array, count: int) -> Array:
    """Sums of nearly parallel generators, grouped by Lloyd's algorithm. Any signed sums give an inner zonotope."""
    sums = W[:, _spread_order(W, count)]
    for _ in range(_LLOYD_STEPS):
        sums = _gather(W, sums / _lengths(sums))
    return sums


def _gather(W: Array, directions: Array) -> Array:
    """For each unit direction, the sum of the generators that are nearest to it, turned to point its way."""
    sums = np.zeros(directions.T.shape)
    for block in blocks(W.shape[1], len(sums)):
        along = directions.T @ W[:, block]
        nearest = np.abs(along).argmax(axis=0)
        np.add.at(sums, nearest, (W[:, block] * np.copysign(1.0, along[nearest, np.arange(len(nearest))])).T)
    return sums.T


def _lengths(W: Array) -> Array:
    """The length of each column, kept positive so that it can divide."""
    lengths: Array = np.sqrt(np.einsum("ij,ij->j", W, W))
    return lengths.clip(1e-150)


def _total_length(W: Array) -> float:
    return float(_lengths(W).sum())

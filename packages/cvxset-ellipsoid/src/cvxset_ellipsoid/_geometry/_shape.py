"""Shape matrices and their factors, checked and computed with each axis in its own units."""

from __future__ import annotations

import numpy as np

from cvxset_core import InputError, UnboundedSetError
from cvxset_core._numerics import PREDICATE, ROUNDING, STRUCTURE, Array, Frame, row_norms


def unit_ball_frame(c: Array, G: Array, error: Array | float = 0.0) -> Frame:
    """The frame in which the ellipsoid (c, G) is the unit ball."""
    return Frame.of_spread(c, G, 2 * row_norms(G), error)


def square_root(name: str, Q: Array) -> Array:
    """G of full column rank with G Gᵀ = Q, for a square Q that must be symmetric positive semidefinite."""
    diagonal = np.diag(Q)
    expected = f"{name} must be symmetric positive semidefinite"
    if (diagonal < 0).any():
        i = diagonal.argmin()
        raise InputError(f"{expected}; got the negative diagonal entry {name}[{i}, {i}] = {diagonal[i]:g}")
    live = diagonal > 0
    scale = np.sqrt(diagonal)
    products = np.outer(scale, scale)
    skew = np.abs(Q - Q.T) > PREDICATE * np.maximum(products, np.abs(Q))
    if skew.any():
        i, j = np.argwhere(skew)[0]
        raise InputError(f"{expected}; it is not symmetric: {name}[{i}, {j}] = {Q[i, j]:g}, but {Q[j, i]:g} opposite")
    if (np.abs(Q) > 2 * products).any():
        raise InputError(f"{expected}; it has a negative eigenvalue, as an entry is too large for its diagonal")
    unit = (Q / 2 + Q.T / 2)[np.ix_(live, live)] / products[np.ix_(live, live)]
    values, vectors = np.linalg.eigh(unit)
    largest = values.max(initial=0.0)
    if (values < -STRUCTURE * largest).any():
        raise InputError(f"{expected}; scaled to a unit diagonal, it has the negative eigenvalue {values[0]:g}")
    kept = values > ROUNDING * largest
    G = np.zeros((len(Q), int(kept.sum())))
    regular = (values > STRUCTURE * largest).all()
    G[live] = np.linalg.cholesky(unit) if regular else vectors[:, kept] * np.sqrt(values[kept])
    return G * scale[:, None]


def inverse_square_root(name: str, P: Array) -> Array:
    """G with G Gᵀ = P⁻¹, for a square P that must be symmetric positive definite."""
    root = square_root(name, P)
    if root.shape[1] < len(P):
        raise UnboundedSetError(
            f"{name} must be positive definite; it is singular, of rank {root.shape[1]}, so the set is unbounded"
        )
    scale = row_norms(root)[:, None]
    G: Array = np.linalg.inv(root / scale).T / scale
    return G


def compress(G: Array) -> Array:
    """A factor of the same ellipsoid with no more columns than rows."""
    return G if G.shape[1] <= G.shape[0] else np.linalg.qr(G.T, mode="r").T


def image(M: Array, G: Array) -> Array:
    """M @ G, where a row that is only the rounding error of a cancellation is 0, so that a flat axis stays flat."""
    result: Array = M @ G
    result[row_norms(result) <= 2 * ROUNDING * (np.abs(M) @ row_norms(G))] = 0.0
    return result

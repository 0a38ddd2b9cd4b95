"""Nearest and farthest points of an ellipsoid, by the secular equation of the trust-region problem."""

from __future__ import annotations

import numpy as np

from cvxset_core._numerics import ROUNDING, Array, blocks, row_norms
from cvxset_core._runtime import require

_NEWTON_STEPS = 200
_TINY = 1e-200
#: Above this size NumPy's SVD divides and conquers, which loses the small singular values of a graded matrix.
_SMALL_SVD = 25


def principal_axes(G: Array) -> tuple[Array, Array, Array]:
    """The thin SVD (U, s, Vᵀ), taken with the longest rows first, which keeps each row's own relative accuracy."""
    order = np.argsort(-np.abs(G).max(axis=1, initial=0.0))
    if min(G.shape) > _SMALL_SVD:
        U, s, Vt = require("scipy.linalg").svd(G[order], full_matrices=False, lapack_driver="gesvd")
    else:
        U, s, Vt = np.linalg.svd(G[order], full_matrices=False)
    return U[np.argsort(order)], s, Vt


def solve_secular(g: Array, offsets: Array) -> Array:
    """For each column of g, w = g / (offsets + λ) with the least λ >= 0 that makes ‖w‖ <= 1.

    1 / ‖w‖ is concave in λ, so Newton's method rises to the root monotonically (Moré and Sorensen 1983).
    """
    offsets = offsets[:, None] + _TINY
    shift = (np.abs(g) - offsets).max(axis=0, initial=0.0)
    for _ in range(_NEWTON_STEPS):
        denominators = offsets + shift
        w: Array = g / denominators
        squares = w * w
        total = np.maximum(squares.sum(axis=0), 1.0)
        length = np.sqrt(total)
        if total.max(initial=1.0) <= 1 + 8 * ROUNDING:
            break
        shift += (length - 1) * total / ((squares / denominators).sum(axis=0) + _TINY)
    w /= length
    return w


def nearest_latent(axes: tuple[Array, Array, Array], offsets: Array) -> Array:
    """For each row x of ``offsets``, the u of the unit ball that minimises ‖G u - x‖. ``axes`` is the SVD of G."""
    U, s, Vt = axes
    unit = s.max(initial=0.0) or 1.0
    pull, latent = (U * (s / unit) / unit).T, np.empty((len(offsets), Vt.shape[1]))
    for block in blocks(len(offsets), 8 * len(s)):
        latent[block] = solve_secular(pull @ offsets[block].T, (s / unit) ** 2).T @ Vt
    return latent


def maximize_quadratic(H: Array, g: Array) -> Array:
    """The unit vector that maximises uᵀ H u + 2 gᵀ u, for a positive semidefinite H."""
    if not len(g):
        return g
    values, vectors = np.linalg.eigh(H)
    unit = max(values[-1], np.abs(g).max()) or 1.0
    w = solve_secular((g @ vectors / unit)[:, None], (values[-1] - values) / unit)[:, 0]
    # Where g has no part along the top eigenvector (the hard case), that vector takes up the remaining length.
    w[-1] = np.copysign(np.sqrt(max(1 - float(w[:-1] @ w[:-1]), 0.0)), w[-1])
    return vectors @ w


def support(c: Array, G: Array, eta: Array) -> tuple[Array, Array]:
    """The support values and vectors of the ellipsoid (c, G) in the directions ``eta``."""
    latent = eta @ G
    lengths = row_norms(latent)
    return eta @ c + lengths, (latent / np.where(lengths > 0, lengths, 1.0)[:, None]) @ G.T + c

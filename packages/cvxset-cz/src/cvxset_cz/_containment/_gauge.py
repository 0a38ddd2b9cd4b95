"""The gauge of a constrained zonotope, the least t with y in t X, and its maximum over another set.

X is given by a lift with a box and equality rows. It is full-dimensional and round, with the origin inside.
"""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from cvxset_core import Lift, NumericalError
from cvxset_core._halfspaces import Interior, Rows, interior
from cvxset_core._numerics import PREDICATE, Array, Triplets, complement, row_norms
from cvxset_core._runtime import require, undecided
from cvxset_core._solvers import LinearProgram, Region, nearest_first

from .._solvers import MixedIntegerProgram, solve_mip

_CAP = 1.05  # a witness is sought only this far out, which keeps the big-M constants small


class PolarSet:
    """The polar set {a : a y <= 1 on X}. Its support function is the gauge of X."""

    def __init__(self, X: Lift) -> None:
        # By duality the support of X is the least a c + μ b + λ⁺ upper - λ⁻ lower with Gᵀ a = Aᵀ μ + λ⁺ - λ⁻.
        (m, size), k = X.A.shape, len(X.c)
        identity = Triplets(np.arange(size), np.arange(size), np.ones(size), (size, size))
        height = np.concatenate([X.c, X.row_upper, X.upper, -X.lower])
        parts: list[tuple[int, int, Triplets | Array]] = [
            (0, 0, -X.G.T),
            (0, k, Triplets(X.A.cols, X.A.rows, X.A.values, (size, m))),
            (0, k + m, identity),
            (0, k + m + size, identity.scaled(rows=-np.ones(size))),
            (size, 0, height[None]),
        ]
        self._padding = np.zeros(len(height) - k)
        self._program = LinearProgram(
            Triplets.assemble((size + 1, len(height)), parts),
            np.append(np.zeros(size), -np.inf),
            np.append(np.zeros(size), 1.0),
            np.concatenate([np.full(k + m, -np.inf), np.zeros(2 * size)]),
        )

    def support(self, Y: Array) -> tuple[Array, Array]:
        """The gauge of each row of Y, and the normal of X where the ray through it leaves X."""
        normals = np.empty_like(Y)
        for i in nearest_first(Y):
            best = self._program.optimum(np.concatenate([Y[i], self._padding]))
            normals[i] = best.x[: Y.shape[1]]
        return np.einsum("ij,ij->i", normals, Y), normals


def violated_normal(X: Lift, inner: Lift, margin: float, deadline: float) -> Array | None:
    """A direction in which the polyhedral set ``inner`` leaves (1 + margin) X, or None if it lies in that set.

    X is scaled about a point of its own. Raises UndecidedError at the deadline.
    """
    latent = _latent_interior(X)
    origin = X.c + X.G @ latent.frame.center
    X, inner = replace(X, c=X.c - origin), replace(inner, c=inner.c - origin)
    start = inner.G @ Region(inner).latent(np.zeros((1, inner.latent_dim)))[0] + inner.c
    gauge, normal = PolarSet(X).support(start[None])
    if gauge[0] >= 1 + margin:
        return np.array(normal[0])
    # Inner has a point below the level, so by convexity it passes the level only if it has a point just above.
    model = _optimality_conditions(X, latent, inner, 1 + margin)
    seconds = deadline - time.monotonic()
    result = solve_mip(model, seconds, first=True) if seconds > 0 else None
    if result is not None and result.x is not None:
        return result.x[: len(X.c)]
    if result is None or not result.finished:
        raise undecided()
    return None


def _latent_interior(X: Lift) -> Interior:
    found = interior(Rows.box(X.lower, X.upper).joined(Rows.equalities(X.A.dense(), X.row_upper)))
    if found is None:
        raise NumericalError("No latent vector was found for a set that is not empty")
    return found


def _optimality_conditions(X: Lift, latent: Interior, inner: Lift, level: float) -> MixedIntegerProgram:
    """The program for a point G' ξ + c' of inner whose gauge t is at least ``level``.

    With X = {G z : E z = 0, H z <= 1}, the gauge is the least t with G z = G' ξ + c', E z = 0 and H z <= t. The
    conditions for that minimum are Hᵀ λ = Gᵀ a + Eᵀ μ, λ >= 0, Σ λ = 1, and λ = 0 on rows that are slack, which
    binaries u mark. The variables are a, μ, z, ξ, λ, u and t.
    """
    sparse = require("scipy.sparse")
    frame, size, k = latent.frame, X.latent_dim, len(X.c)
    # Each latent variable is measured in units of its own range, so that the multipliers are of one size.
    unit, axes = frame.scale, np.eye(size)
    H, bounds = latent.as_given(np.vstack([axes, -axes]), np.concatenate([X.upper, -X.lower]))
    H = H * unit / (bounds - H @ frame.center)[:, None]
    spans = frame.basis.T / unit
    G, E = X.G * unit, complement(spans / row_norms(spans)[:, None])
    G, E[np.abs(E) < PREDICATE**2] = G - G @ E.T @ E, 0.0
    cap, q = _CAP * level, len(H)
    big = cap * (1 + _depths(latent))
    one, identity, free = np.ones((q, 1)), sparse.identity(q), np.inf
    rows = [
        ([None, None, G, -inner.G, None, None, None], inner.c, inner.c),
        ([None, None, E, None, None, None, None], 0.0, 0.0),
        ([None, None, None, inner.A.csr(), None, None, None], inner.row_lower, inner.row_upper),
        ([None, None, H, None, None, None, -one], -free, 0.0),
        ([None, None, -H, None, None, sparse.diags(big), one], -free, big),
        ([G.T, E.T, None, None, -H.T, None, None], 0.0, 0.0),
        ([None, None, None, None, one.T, None, None], 1.0, 1.0),
        ([None, None, None, None, identity, -identity, None], -free, 0.0),
        # Some optimal λ is a vertex of the dual, so it has no more positive entries than this.
        ([None, None, None, None, None, one.T, None], 1.0, frame.rank - k + 1.0),
    ]
    A = sparse.bmat([[None if M is None else sparse.coo_matrix(M) for M in row[0]] for row in rows])
    heights = [next(M.shape[0] for M in row[0] if M is not None) for row in rows]
    row_lower, row_upper = (np.concatenate([np.zeros(h) + row[i] for h, row in zip(heights, rows)]) for i in (1, 2))
    unbounded = np.full(k + len(E) + size, free)
    lower = np.concatenate([-unbounded, inner.lower, np.zeros(2 * q), [level]])
    upper = np.concatenate([unbounded, inner.upper, np.ones(2 * q), [cap]])
    integer = np.concatenate([np.zeros(len(lower) - q - 1), np.ones(q), [0.0]]) > 0
    cost = np.eye(1, len(lower), len(lower) - 1)[0]
    return MixedIntegerProgram(cost, Triplets.from_dense(A), row_lower, row_upper, lower, upper, integer)


def _depths(latent: Interior) -> Array:
    """For each row of the latent polytope, scaled to read h z <= 1, the greatest value of -h z."""
    H = latent.A / latent.b[:, None]
    region = Region(Lift.create(np.eye(H.shape[1]), np.zeros(H.shape[1]), A=H, row_upper=1.0))
    return region.support(-H)[0] * (1 + PREDICATE)

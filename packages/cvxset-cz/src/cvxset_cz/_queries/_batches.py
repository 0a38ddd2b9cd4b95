"""Support and membership for many queries at once. Each answer has a checked certificate, or is left open."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cvxset_core._numerics import CERTIFICATE, ROUNDING, SOLUTION, SOLVER, Array, Mask, Triplets, blocks, row_norms

from .._algebra import CGRep
from .._solvers import RowSpace, dual_simplex, row_space, suits_batches

_LEAST_QUERIES = 12
_LEAST_WORK = 15_000


class Equations(NamedTuple):
    """A set, one of its matrices made dense with unit rows, the lengths that the rows had, and their row space."""

    data: CGRep
    A: Array
    lengths: Array
    space: RowSpace


def batch_is_faster(queries: int, A: Triplets, small: bool = False) -> bool:
    """Whether there are enough queries, or dense enough constraints, for a batch to beat single solves.

    Those of a ``small`` set, which has a `NullSpaceProgram`, take about half the time.
    """
    queries = queries // 2 if small else queries
    return queries >= _LEAST_QUERIES or queries * len(A.values) >= _LEAST_WORK


def equations(X: CGRep, matrix: Triplets) -> Equations | None:
    """The matrix prepared for batches, or None if it is too large or ill-conditioned for them."""
    if not suits_batches(matrix):
        return None
    A = matrix.dense()
    lengths = row_norms(A)
    lengths[lengths == 0] = 1.0
    A = A / lengths[:, None]
    space = row_space(A)
    return None if space is None else Equations(X, A, lengths, space)


def _feasible(A: Array, latent: Array, rhs: Array) -> Mask:
    """Whether each latent vector is in the cube and meets its equations, to rounding error. NaN fails."""
    error = np.abs(np.clip(latent, -1.0, 1.0) @ A.T - rhs).max(axis=1)
    # A row without coefficients has no scale for a residual to be small in.
    feasible: Mask = (error <= 2 * SOLUTION) & ~rhs[:, ~A.any(axis=1)].any(axis=1)
    return feasible


def generic(size: int) -> Array:
    """Numbers in (-1, 1) with no simple relation among them, to break ties."""
    return np.cos(np.arange(1, size + 1) ** 2)


def support_vectors(constraints: Equations, eta: Array) -> tuple[Array, Mask]:
    """Support vectors along the rows of eta, and which of them a zero duality gap proves optimal."""
    X, A, b = constraints.data, constraints.A, constraints.data.b / constraints.lengths
    vectors, proved = np.empty(eta.shape), np.empty(len(eta), bool)
    for block in blocks(len(eta), A.shape[1]):
        w = eta[block] @ X.G
        w /= np.maximum(np.abs(w).max(axis=1, keepdims=True), np.finfo(float).tiny)
        rhs = np.tile(b, (len(w), 1))
        latent, y = dual_simplex(constraints.space, w + SOLUTION * generic(A.shape[1]), rhs)
        reduced = w - y @ A
        gap = (np.abs(reduced) - reduced * latent).sum(axis=1)
        proved[block] = _feasible(A, latent, rhs) & (gap <= CERTIFICATE)
        vectors[block] = np.clip(latent, -1.0, 1.0) @ X.G.T + X.c
    return vectors, proved


def membership(system: Equations, points: Array, slack: Array, pivot: bool) -> tuple[Mask, Mask]:
    """Which points are inside, and which are proved: to be inside, or further outside than ``slack`` on some axis.

    ``system`` holds [G; A]. A latent vector proves the first, and a separating plane with its multipliers the
    second. Least squares offers both, and with ``pivot`` the simplex method takes the points that remain.
    """
    X, M, space, n = system.data, system.A, system.space, len(slack)
    allowed = np.concatenate([slack / system.lengths[:n], np.full(len(X.b), SOLVER)])  # as emptiness allows

    def separated(y: Array, rhs: Array) -> Mask:
        margin = np.abs(y) @ (allowed + ROUNDING * M.shape[1]) + ROUNDING * np.abs(y * rhs).sum(axis=1)
        beyond: Mask = (y * rhs).sum(axis=1) > np.abs(y @ M).sum(axis=1) + margin
        return beyond

    inside, outside = np.empty(len(points), bool), np.empty(len(points), bool)
    for block in blocks(len(points), M.shape[1]):
        rhs = np.empty((block.stop - block.start, len(M)))
        rhs[:, :n], rhs[:, n:] = points[block] - X.c, X.b
        rhs /= system.lengths
        reduced = rhs @ space.reduce
        latent: Array = reduced @ space.rows
        member, stranger = _feasible(M, latent, rhs), separated(reduced @ space.reduce.T, rhs)
        if len(space.rows) < len(M):
            stranger |= separated(rhs - latent @ M.T, rhs)
        rest = np.flatnonzero(~(member | stranger))
        if pivot and len(rest):
            latent, y = dual_simplex(space, np.tile(generic(M.shape[1]), (len(rest), 1)), rhs[rest])
            member[rest], stranger[rest] = _feasible(M, latent, rhs[rest]), separated(y, rhs[rest])
        inside[block], outside[block] = member, stranger
    return inside, inside | outside

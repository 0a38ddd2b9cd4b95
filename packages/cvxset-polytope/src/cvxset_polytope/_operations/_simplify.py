"""Fewer facets within a guaranteed distance, by keeping some of a polytope's rows and moving them in where needed."""

from __future__ import annotations

import numpy as np

from cvxset_core._halfspaces import Rows
from cvxset_core._numerics import Array, Indices, Mask, Triplets, blocks, row_norms
from cvxset_core._solvers import LinearProgram

from .._algorithms import hull_equalities, maximize_each
from .._descriptions import Description, from_rows

_RAYS_PER_ROW = 20


def simplified(P: Description, tolerance: float, inner: bool) -> Description:
    """A polytope between P / (1 + gap) and P, or between P and (1 + gap) P, about a centre of P.

    The gap is the tolerance over P's radius about that centre, with each axis in units of its extent.
    """
    frame, (A, b), axes = P._frame(), P._local_halfspaces(), np.eye(P.dim)
    values, extremes = P._support(np.vstack([axes, -axes]))
    ub, lb = values[: P.dim], -values[P.dim :]
    middle = 0.8 * frame.to_local(extremes).mean(axis=0)  # many rows on one side push the frame's centre aside
    b, center = b - A @ middle, frame.to_world(middle)
    radii = np.maximum(ub - center, center - lb) / np.maximum(ub - lb, frame.rounding + np.finfo(float).tiny)
    gap = tolerance / float(np.linalg.norm(np.minimum(radii, 1.0)))

    kept, bases, shares = covering_rows(A, b, gap)
    if kept.all():
        return from_rows(P.facets())
    if inner:
        b = b * _inward_factors(A, b, kept, bases[~kept], shares[~kept], gap)
    rows = Rows.of(*frame.halfspaces_to_world(A[kept], (b + A @ middle)[kept]), *hull_equalities(frame, P.rows))

    return from_rows(from_rows(rows.carrying(frame.error.radii)).facets())


def covering_rows(A: Array, b: Array, gap: float) -> tuple[Mask, Indices, Array]:
    """Rows of A y <= b that alone keep y within (1 + gap) times the set, chosen greedily, and the proof.

    The proof for a dropped row j is that A[j] / b[j] is the combination of the rows A / b numbered ``bases[j]``, with
    non-negative ``shares[j]`` whose sum is at most 1 + gap.
    """
    count, dim = A.shape
    start = maximize_each(A, b, np.vstack([np.eye(dim), -np.ones(dim)]))
    kept = np.full(count, not start.proved.all())
    kept[start.bases[start.proved]] = True
    bases, shares = np.zeros((count, dim), dtype=np.intp), np.full((count, dim), np.inf)

    def measure(rows: Indices) -> None:
        chosen = np.flatnonzero(kept)
        optima = maximize_each(A[chosen], b[chosen], A[rows] / b[rows, None])
        proved = rows[optima.proved]
        bases[proved] = chosen[optima.bases[optima.proved]]
        shares[proved] = optima.multipliers[optima.proved] * b[bases[proved]]

    pending = np.flatnonzero(~kept)
    while len(pending):
        measure(pending)
        excess = shares[pending].sum(axis=1) - 1
        order = np.argsort(-excess)[: np.count_nonzero(excess > gap)]
        pending, excess = pending[order], excess[order]
        # One row for each of the vertices that stick out most, and no two at vertices that share most of their rows.
        worst = pending[excess >= excess[:1] / 2]
        kept[_far_apart(worst, bases[worst])] = True
        pending = pending[~kept[pending]]
    measure(np.flatnonzero(~kept))
    return kept, bases, shares


def _far_apart(rows: Indices, bases: Indices) -> list[int]:
    """The first of the rows, and each later one of whose basis at most a quarter has been met before."""
    met: set[int] = set()
    chosen = []
    for row, basis in zip(rows.tolist(), bases.tolist()):
        if 4 * len(met.intersection(basis)) <= len(basis):
            chosen.append(row)
            met.update(basis)
    return chosen


def _inward_factors(A: Array, b: Array, kept: Mask, bases: Indices, shares: Array, gap: float) -> Array:
    """Factors in [1 / (1 + gap), 1] on b with which the kept rows imply the others, at least cost in volume."""
    violated = shares.sum(axis=1) > 1
    bases, shares = bases[violated], shares[violated]
    (count, dim), ones = bases.shape, np.ones(len(b))
    if not count:
        return ones
    matrix = Triplets(np.repeat(np.arange(count), dim), bases.ravel(), shares.ravel(), (count, len(b)))
    weights = np.zeros(len(b))
    weights[kept] = _cone_volumes(A[kept] / b[kept, None])
    best = LinearProgram(matrix, -np.inf, 1.0, 1 / (1 + gap), 1.0).optimum(weights)
    return best.x / max(1.0, float((shares * best.x[bases]).sum(axis=1).max()))


def _cone_volumes(polar_points: Array) -> Array:
    """A rough, positive measure of the cone over each facet, from its polar point and a fixed bundle of rays."""
    count, dim = polar_points.shape
    rays, volumes = np.random.default_rng(0).normal(size=(_RAYS_PER_ROW * count, dim)), np.zeros(count)
    rays /= row_norms(rays)[:, None] * row_norms(polar_points).max()
    for part in blocks(len(rays), count):
        heights = rays[part] @ polar_points.T
        volumes += np.bincount(heights.argmax(axis=1), heights.max(axis=1) ** -float(min(dim, 8)), count)
    return np.asarray(volumes / volumes.max() + 1 / len(rays))

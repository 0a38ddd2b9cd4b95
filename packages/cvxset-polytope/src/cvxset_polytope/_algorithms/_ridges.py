"""Which facets are adjacent, so that Fourier-Motzkin elimination need combine no others.

When a polytope is swept along a direction, each new facet is swept out by a ridge between a facet that faces that way
and one that faces away (Ziegler, Lectures on Polytopes, section 1.2). Other pairs give redundant rows.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cvxset_core._enumeration import Hull
from cvxset_core._halfspaces import all_pairs
from cvxset_core._numerics import ROUNDING, Array, Frame, Indices, Mask, blocks

_CLEAR = 1e-4  # a face this far outside a halfspace, as a share of the extent, is surely outside


class Skeleton(NamedTuple):
    """A polytope's vertices in its frame, and a sparse matrix whose row for each facet marks the vertices on it."""

    vertices: Array
    on: Any


def skeleton(polar: Hull) -> Skeleton:
    """From the hull of the facets' polar points. The facets are numbered as ``polar.vertices``."""
    from scipy.sparse import csr_matrix

    if polar._qhull is not None:
        points, (vertices, facets, _) = polar._qhull.polar_points, polar._qhull.contacts
    else:
        points, (facets, starts) = polar.A / polar.b[:, None], polar.touching()
        vertices = np.repeat(np.arange(len(points)), np.diff(starts))
    on = csr_matrix((np.ones(len(facets), np.int32), (facets, vertices)), (len(polar.points), len(points)))[
        polar.vertices
    ]
    return Skeleton(points, on)


def may_meet(found: Skeleton, pairs: Indices, segment: Array, H: Array, h: Array, frame: Frame) -> Mask:
    """Which facets, and then which of these ridges, may meet H x <= h when swept by ±segment.

    The others are redundant once the sum is cut by those rows, provided that the cut leaves something.
    """
    heights = frame.to_world(found.vertices) @ H.T - h
    margins = np.abs(H) @ frame.slack(_CLEAR)
    if not (heights < -margins).all(axis=1).any():
        return np.ones(found.on.shape[0] + pairs.shape[1], bool)
    near = heights <= np.abs(H @ segment) + margins
    near = near[:, ~near.all(axis=0)].astype(np.int32)
    ridges = found.on[pairs[0]].multiply(found.on[pairs[1]])
    return np.concatenate([(faces @ near).all(axis=1) for faces in (found.on, ridges)])


def opposed_pairs(up: Indices, down: Indices, found: Skeleton | None) -> Indices:
    """The pairs (2, E) of a facet in ``up`` and one in ``down`` that may be adjacent: all, without a skeleton.

    Adjacent facets in R^n have at least n - 1 vertices in common.
    """
    if found is None:
        return all_pairs(up, down)
    common = (found.on[up] @ found.on[down].T).tocoo()
    adjacent = common.data >= found.vertices.shape[1] - 1
    pairs = np.array([up[common.row[adjacent]], down[common.col[adjacent]]])
    return pairs if found.vertices.shape[1] <= 4 or not pairs.size else pairs[:, _span_ridges(found, pairs)]


def _span_ridges(found: Skeleton, pairs: Indices) -> Mask:
    """Whether each pair's common vertices span n - 2 dimensions. Above 4-D their number does not settle that."""
    spanning, width = [], found.vertices.shape[1] ** 3
    for part in blocks(pairs.shape[1], width):
        shared = found.on[pairs[0, part]].multiply(found.on[pairs[1, part]]).tocsr()
        points, starts = found.vertices[shared.indices], shared.indptr[:-1]
        offsets = points - np.repeat(points[starts], np.diff(shared.indptr), axis=0)
        squares = np.linalg.eigvalsh(np.add.reduceat(offsets[:, :, None] * offsets[:, None], starts))
        spanning.append(squares[:, 2] > 2 * ROUNDING * squares[:, -1])
    return np.concatenate(spanning)

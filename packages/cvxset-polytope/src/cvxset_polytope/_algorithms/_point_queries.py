"""Queries on batches of points: the farthest in a direction, membership, and the nearest point of a polytope."""

from __future__ import annotations

import numpy as np

from cvxset_core._numerics import RESIDUE, Array, Frame, Mask, blocks, row_norms, unit_rows
from cvxset_core._solvers import RowProjector

_MOST_ASPECT = 1e3  # a step from further away, or to a thinner hull, would lose too many digits
_LEAST_SLACK = 1e-150  # stands for none, as across a flat axis at the origin when the tolerance is 0


def farthest(V: Array, eta: Array) -> tuple[Array, Array]:
    """The support values and vectors of the convex hull of the rows of V."""
    offsets, best = (V - V[0]).T, np.empty(len(eta), dtype=np.intp)
    for part in blocks(len(eta), len(V)):
        best[part] = (eta[part] @ offsets).argmax(axis=1)
    vectors = V[best]
    return np.einsum("ij,ij->i", eta, vectors), vectors


def classify(A: Array, b: Array, X: Array, slack: Array) -> tuple[Mask, Mask]:
    """Which points satisfy A x <= b, and which others miss no row by more than a move of ``slack`` could repair."""
    allowed = np.maximum(np.abs(A) @ slack, _LEAST_SLACK * np.abs(A).sum(axis=1))
    used = allowed > 0  # a row of zeros holds everywhere, as the set is not empty
    scaled, worst = np.column_stack([A, -b])[used] / allowed[used, None], np.empty(len(X))
    for part in blocks(len(X), len(b) + X.shape[1]):
        columns = np.ones((X.shape[1] + 1, part.stop - part.start))
        columns[:-1] = X[part].T
        (scaled @ columns).max(axis=0, initial=-np.inf, out=worst[part])
    return worst < 0, (worst >= 0) & (worst <= 1)


def meets_rows(A: Array, b: Array, X: Array, slack: Array) -> tuple[Mask, Mask]:
    """Which points satisfy A x <= b, and which miss no row by more than a move of their own ``slack`` could repair."""
    met, within = np.empty(len(X), dtype=bool), np.empty(len(X), dtype=bool)
    for part in blocks(len(X), len(b) + X.shape[1]):
        excess = X[part] @ A.T - b
        met[part], within[part] = (excess <= 0).all(axis=1), (excess <= slack[part] @ np.abs(A).T).all(axis=1)
    return met, within


def near_along_ray(frame: Frame, A: Array, b: Array, X: Array, slack: Array) -> Mask:
    """Which points come into the set by a move of at most their ``slack`` towards its centre. A y <= b is local."""
    polar, near = A / b[:, None], np.empty(len(X), dtype=bool)
    for part in blocks(len(X), len(b) + X.shape[1]):
        Y = frame.to_local(X[part])
        Y /= (polar @ Y.T).max(axis=0, initial=1.0)[:, None]
        near[part] = (np.abs(X[part] - frame.center - Y @ frame.basis.T) <= slack[part]).all(axis=1)
    return near


def _isometric(frame: Frame, X: Array) -> tuple[Array, Array]:
    """Coordinates z of the affine hull that keep angles, with x = center + axes @ z: the axes, and the points."""
    axes = np.linalg.qr(frame.basis)[0] if len(frame.normals) else np.eye(X.shape[1])
    size = row_norms(frame.basis.T).max()
    return axes * size, (X - frame.center) @ axes / size


def nearest_in_halfspaces(frame: Frame, A: Array, b: Array, X: Array) -> tuple[Array, Mask]:
    """The Euclidean projections onto the local set A y <= b, and which of them meet the optimality conditions."""
    axes, Z = _isometric(frame, X)
    to_local = frame.inverse @ axes
    found, proved = RowProjector(*unit_rows(A @ to_local, b), np.zeros(len(b), bool)).nearest_each(Z)
    moved = (found != Z).any(axis=1, keepdims=True) | bool(len(frame.normals))
    return np.where(moved, frame.to_world(found @ to_local.T), X), proved


def nearest_in_hull(frame: Frame, V: Array, X: Array) -> tuple[Array, Mask]:
    """The Euclidean projections onto the hull of the rows of V, and which of them meet the optimality conditions.

    From a point z outside, the step to the hull is u / ‖u‖² for the shortest u with (V - z) u >= 1.
    """
    (axes, Z), corners = _isometric(frame, X), _isometric(frame, V)[1]
    nearest, proved, to_local = X.copy(), np.zeros(len(X), dtype=bool), frame.inverse @ axes
    if np.linalg.cond(to_local) > _MOST_ASPECT:
        return nearest, proved
    for i in np.flatnonzero(np.abs(Z).max(axis=1) < _MOST_ASPECT).tolist():
        u = RowProjector(Z[i] - corners, -np.ones(len(V)), np.zeros(len(V), bool)).nearest(np.zeros(frame.rank))
        if u is not None:
            nearest[i], proved[i] = frame.to_world(to_local @ (Z[i] + u / (u @ u))), True
    return nearest, proved


def box_support(lb: Array, ub: Array, eta: Array) -> tuple[Array, Array]:
    """The support values and vectors of a box that may have infinite sides: inf and NaN where there is no maximum."""
    level = np.abs(eta) <= RESIDUE * np.abs(eta).max(axis=1, keepdims=True)
    vectors = np.where(eta < 0, lb, ub)
    vectors = np.where(level & np.isinf(vectors), np.clip(0.0, lb, ub), vectors)
    vectors[np.isinf(vectors).any(axis=1)] = np.nan
    return heights_along(eta, vectors), vectors


def heights_along(eta: Array, vectors: Array) -> Array:
    """The height of each vector along its direction, and inf for one that is NaN."""
    values = np.einsum("ij,ij->i", eta, vectors)
    return np.where(np.isnan(values), np.inf, values)

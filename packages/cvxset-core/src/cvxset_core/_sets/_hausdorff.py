"""The Hausdorff distance between two sets."""

from __future__ import annotations

import numpy as np

from .._enumeration import convex_hull
from .._errors import LimitError
from .._numerics import Array, row_keys, row_norms
from .._runtime import dispatch
from ._distance import projections
from ._representation import Representation


def _gaps(points: Array, Y: Representation) -> Array:
    return points - projections(Y, points, 2)


def _ascend(X: Representation, Y: Representation, points: Array, steps: int) -> float:
    """The largest distance from Y reached by stepping from points of X to X's support vector away from Y."""
    best = 0.0
    for _ in range(steps):
        gaps = _gaps(points, Y)
        distances = row_norms(gaps)
        if distances.max() <= best:
            break
        best = float(distances.max())
        points = X._support(gaps[distances > 0])[1]
    return best


def _farthest(X: Representation, Y: Representation, known: float, tolerance: float, limit: int) -> float:
    """max(known, the largest distance from Y of a point of X), from below and to within the tolerance.

    Distance from Y is convex, so its values at the vertices of a polytope around X bound it from above. Vertices
    that leave too much room are cut off, and their nearest points in X raise the bound from below.
    """
    frame = X._frame()
    if X._polyhedral or not frame.rank:
        vertices = X._known_vertices()
        return max(known, float(row_norms(_gaps(X._all_vertices(limit) if vertices is None else vertices, Y)).max()))
    directions: Array = np.vstack([frame.inverse, -frame.inverse])
    polar_points: Array = np.empty((0, frame.rank))
    cleared: set[bytes] = set()
    while True:
        points = X._support(directions)[1]
        distances = row_norms(_gaps(points, Y))
        if distances.max() > known:
            known = max(known, _ascend(X, Y, points[np.argsort(distances)[-4:]], 30))
        heights = np.einsum("ij,ij->i", directions, points - frame.center)
        polar_points = np.vstack([polar_points, directions @ frame.basis / heights[:, None]])
        polar = convex_hull(polar_points, frame.resolution, limit)
        corners: Array = polar.A / polar.b[:, None]
        keys = row_keys(corners)
        corners = frame.to_world(corners[[key not in cleared for key in keys]])
        far = row_norms(_gaps(corners, Y)) > known + tolerance
        if not far.any():
            return known
        if len(keys) > limit:
            raise LimitError(f"The Hausdorff distance needs more than limit={limit} points. Raise tolerance or limit")
        cleared.update(key for key, stays in zip([key for key in keys if key not in cleared], far) if not stays)
        directions = _gaps(corners[far], X)
        known = max(known, float(row_norms(_gaps(corners[far] - directions, Y)).max()))
        directions = directions[row_norms(directions) > tolerance / 2]
        if not len(directions):
            return known


def hausdorff(X: Representation, Y: Representation, tolerance: float, limit: int) -> float:
    """The Hausdorff distance of two non-empty sets: exact for polytopes, and otherwise at most ``tolerance`` low."""
    if X._bounded() != Y._bounded():
        return np.inf
    if not X._bounded():
        return float(dispatch.unary("unbounded_hausdorff", X.kind)(X, Y))
    axes, known = np.vstack([np.eye(X.dim), -np.eye(X.dim)]), 0.0
    pairs = sorted([(X, Y), (Y, X)], key=lambda pair: not pair[0]._polyhedral)
    for source, target in pairs:
        if not source._polyhedral:
            known = max(known, _ascend(source, target, source._support(axes)[1], 30))
    for source, target in pairs:
        known = _farthest(source, target, known, tolerance, limit)
    return known

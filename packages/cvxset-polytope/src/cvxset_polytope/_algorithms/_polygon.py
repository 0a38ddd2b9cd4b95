"""Direct methods for small polygons, of which a set recursion in the plane makes thousands.

They need no frame and no solver. Each result is checked, and anything short of a plainly two-dimensional polygon
with distinct corners is left to the general methods.
"""

from __future__ import annotations

import numpy as np

from cvxset_core._numerics import COEFFICIENT, DISTINCT, ROUNDING, STRUCTURE, Array, Indices, unit_rows

_MOST = 200  # the work is quadratic in the number of rows or points
_ROUND = 1e-3  # least ratio of thickness to extent, and of extent to distance from the origin
_PASSES = 12


def _next(a: Array) -> Array:
    return np.concatenate([a[1:], a[:1]])


def _previous(a: Array) -> Array:
    return np.concatenate([a[-1:], a[:-1]])


def _cross(u: Array, v: Array) -> Array:
    return u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]


def _standardized(V: Array, error: Array | float = 0.0) -> tuple[Array, Array] | None:
    """The points about their mean in units of their extent, and that extent, unless rounding could matter."""
    low, high = V.min(axis=0), V.max(axis=0)
    extent = high - low
    if (
        not (extent > _ROUND * np.maximum(high, -low) + error / COEFFICIENT).all()
        or extent.min() < COEFFICIENT * extent.max()
    ):
        return None
    return (V - V.sum(axis=0) / len(V)) / extent, extent


def _heights(ring: Array) -> Array:
    """How far each point of a counterclockwise ring stands out from the chord between its neighbours."""
    before = _previous(ring)
    chords = _next(ring) - before
    return _cross(ring - before, chords) / np.maximum(np.hypot(chords[:, 0], chords[:, 1]), COEFFICIENT)


def _is_plain(ring: Array) -> bool:
    """Whether a standardized ring has distinct corners and is not thin."""
    return bool(_heights(ring).min() > DISTINCT and _cross(ring, _next(ring)).sum() > _ROUND)


def polygon_of_rows(A: Array, b: Array, error: Array | None = None) -> tuple[Array, Indices] | None:
    """The corners of {x : A x <= b}, counterclockwise, and the rows that are its sides."""
    if A.shape[1] != 2 or not 3 <= len(b) <= _MOST:
        return None
    normals, offsets = unit_rows(A, b)
    with np.errstate(all="ignore"):
        sides = _sides(normals, offsets)
        if len(sides) < 3:
            return None
        first = np.column_stack([A[sides], b[sides]])
        second = _next(first)
        turns = _cross(first, second)
        V = np.column_stack([_cross(first[:, :0:-1], second[:, :0:-1]), _cross(first[:, ::2], second[:, ::2])])
        V /= turns[:, None]  # Cramer's rule
        standard = _standardized(V) if turns.min() > 0 and np.isfinite(V).all() else None
    if standard is None or not _is_plain(standard[0]):
        return None
    excess, allowed = normals @ V.T - offsets[:, None], COEFFICIENT * (np.abs(normals) @ standard[1])
    if error is not None and np.count_nonzero(error) and (unit_rows(A, error)[1] > 30 * allowed)[sides].any():
        return None
    each = np.arange(len(sides))
    misses = np.minimum(excess[sides, each], excess[sides, each - 1])
    if (excess.max(axis=1) > allowed).any() or (misses < -allowed[sides]).any():
        return None
    V[np.abs(V) <= ROUNDING * standard[1]] = 0.0
    return V, sides


def _sides(A: Array, b: Array) -> Indices:
    """The unit rows whose line keeps a stretch of some length within all the others, in order of angle."""
    cosines, sines = A @ A.T, (A[:, ::-1] * [-1.0, 1.0]) @ A.T
    room = b - b[:, None] * cosines  # along line i, row j demands t sines[i, j] <= room[i, j]
    ends, ahead, behind = room / sines, sines > COEFFICIENT, sines < -COEFFICIENT
    lengths = np.where(ahead, ends, np.inf).min(axis=1) - np.where(behind, ends, -np.inf).max(axis=1)
    i, j = np.nonzero(~(ahead | behind) & (cosines > 0))
    lengths[i[(b[j] < b[i]) | ((b[j] == b[i]) & (j < i))]] = 0.0  # a parallel row is tighter, or comes first
    sides = np.flatnonzero(lengths > STRUCTURE * lengths.max())
    return sides[np.argsort(np.arctan2(A[sides, 1], A[sides, 0]))]


def polygon_of_points(V: Array, error: Array | float = 0.0) -> Indices | None:
    """The corners among the points, counterclockwise, by Graham's scan on all points at once."""
    standard = _standardized(V, error / 30) if V.shape[1] == 2 and 3 <= len(V) <= _MOST else None
    if standard is None:
        return None
    Y = standard[0]
    corners = np.argsort(np.arctan2(Y[:, 1], Y[:, 0]))
    for _ in range(_PASSES):
        convex = _heights(Y[corners]) > COEFFICIENT
        corners = corners[convex]
        if convex.all() or len(corners) < 3:
            break
    if len(corners) < 3 or not _is_plain(Y[corners]):
        return None
    A, b = sides_of_polygon(Y[corners])
    return corners if (Y @ A.T - b).max() <= COEFFICIENT else None


def sides_of_polygon(ring: Array) -> tuple[Array, Array]:
    """The constraints A x <= b, with unit rows, of the polygon with these corners in counterclockwise order."""
    edges = _next(ring) - ring
    A = edges[:, ::-1] * [1.0, -1.0] / np.hypot(edges[:, :1], edges[:, 1:]) + 0.0
    return A, (ring @ A.T).max(axis=0) + 0.0


def sum_of_polygons(V: Array, W: Array) -> Array:
    """Points that span the Minkowski sum of two polygons or segments given by their corners: edges merged by angle."""
    extent = np.ptp(V, axis=0) + np.ptp(W, axis=0)
    extent[extent == 0] = 1.0
    V, first = _by_edge_angle(V, extent)
    W, second = _by_edge_angle(W, extent)
    along_V = np.argsort(np.concatenate([first, second]), kind="stable") < len(V)
    return V[np.cumsum(along_V) % len(V)] + W[np.cumsum(~along_V) % len(W)]


def _by_edge_angle(V: Array, unit: Array) -> tuple[Array, Array]:
    """The corners in counterclockwise order, and the increasing angles of the edges that leave them."""
    Y = (V - V[0]) / unit
    Y -= Y.sum(axis=0) / len(Y)
    ring = np.argsort(np.arctan2(Y[:, 1], Y[:, 0]))
    edges = (_next(V[ring]) - V[ring]) / unit
    angles = np.arctan2(edges[:, 1], edges[:, 0])
    order = np.argsort(angles)
    return V[ring[order]], angles[order]

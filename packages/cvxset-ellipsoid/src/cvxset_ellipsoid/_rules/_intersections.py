"""The rules for intersections with an ellipsoid. They first restrict both sets to their common affine hull."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Callable, Union

import numpy as np

from cvxset_core import BaseSet
from cvxset_core._enumeration import local_support
from cvxset_core._halfspaces import Rows, interior
from cvxset_core._numerics import PREDICATE, SOLUTION, STRUCTURE, Array, Frame, complement, row_norms

from .._ellipsoid import Ellipsoid
from .._geometry import GRID_POINTS, TANGENT, Overlap, Pencil, cube_directions, least_gauge, parallel_cuts, section


@dataclass(frozen=True, eq=False)
class _Solid:
    """An intersection that has an interior in the coordinates y of x = origin + basis @ y.

    ``cover`` computes an ellipsoid around it that needs no hull.
    """

    origin: Array
    basis: Array
    overlap: Overlap
    cover: Callable[[], tuple[Array, Array]]

    def approximation(self, inner: bool, args: dict[str, Any] | None) -> Ellipsoid:
        if inner:
            c, G = self.overlap.inner(args)
        else:
            covers = [self.cover(), *([self.overlap.outer(args)] if self.basis.shape[1] in GRID_POINTS else [])]
            c, G = min(covers, key=lambda pair: float(np.linalg.slogdet(pair[1])[1]))
        return Ellipsoid._of(self.origin + self.basis @ c, self.basis @ G)


#: An intersection: the exact ellipsoid, or a solid that is not known to be one.
_Meeting = Union[Ellipsoid, _Solid]


def intersection(X: Ellipsoid, Y: BaseSet) -> Any:
    """The exact intersection, where it is empty, a point, a segment, a section of X, or Y."""
    Y = _part_near(X, Y)
    trivial = X._empty() or Y._empty() or X.is_singleton or Y.is_singleton
    if not (trivial or isinstance(Y, Ellipsoid) or _has_cheap_facets(Y)):
        return NotImplemented if X.intersects(Y) else Ellipsoid._from_pair(None, X.dim)
    met = _meet(X, Y, inner=True)
    if isinstance(met, Ellipsoid):
        return met
    if met.basis.shape[1] == 1:
        return met.approximation(True, None)
    return Y if Y._polyhedral and X.contains(Y, tol=STRUCTURE) else NotImplemented


def intersection_outer(X: Ellipsoid, Y: BaseSet) -> Ellipsoid:
    """An ellipsoid around the intersection: nearly the least up to 4-D, and from a pencil and parallel cuts above."""
    met = _meet(X, _part_near(X, Y), inner=False)
    return met if isinstance(met, Ellipsoid) else met.approximation(False, X._chosen("sdp") or Y._chosen("sdp"))


def intersection_inner(X: Ellipsoid, Y: BaseSet) -> Ellipsoid:
    """The largest ellipsoid in the intersection; above 20-D, one about its analytic centre."""
    met = _meet(X, _part_near(X, Y), inner=True)
    return met if isinstance(met, Ellipsoid) else met.approximation(True, X._chosen("sdp") or Y._chosen("sdp"))


def preimage_intersection(X: Ellipsoid, Y: BaseSet, R: Array) -> Any:
    """The exact {x in X : R x in Y}, where it is empty or a section of X."""
    whole = X.affine_map(R)
    if whole.is_singleton:
        return X if Y.contains(whole) else Ellipsoid._from_pair(None, X.dim)
    Y = _part_near(whole, Y)
    if X._empty() or Y._empty():
        return Ellipsoid._from_pair(None, X.dim)
    Ae, be = Y._frame().equalities()
    part = X._cut(Rows.equalities(Ae @ R, be))
    image = part.affine_map(R)
    if Y.contains(image, tol=STRUCTURE):
        return part
    return NotImplemented if image.intersects(Y) else Ellipsoid._from_pair(None, X.dim)


def _part_near(X: Ellipsoid, Y: BaseSet) -> BaseSet:
    """A bounded set that meets X as Y does. Of an unbounded Y, that is its part in a box of twice the size of X."""
    if Y.is_bounded or X._empty():
        return Y
    if X.is_singleton:
        return _point_in(Y, X._c)
    axes, scale = np.eye(X.dim), X._frame().scale
    half_widths = np.maximum(scale, scale[X._frame().basis.any(axis=1)].min())  # a flat axis gets some room too
    # The cut is made in the box's own units, where no side of it looks like a stand-in for infinity.
    unit, zero = 2.0 ** np.round(np.log2(half_widths)), np.zeros(X.dim)
    box = Rows.box((X._c - half_widths) / unit, (X._c + half_widths) / unit)
    part = Y._affine_map(axes / unit, zero)._cut(box)
    return part._affine_map(axes * unit, zero)


def _meet(X: Ellipsoid, Y: BaseSet, inner: bool) -> _Meeting:
    if X._empty() or Y._empty():
        return Ellipsoid._from_pair(None, X.dim)
    for S, T in ((X, Y), (Y, X)):
        if S.is_singleton:
            return _point_in(T, S._frame().center)
    part = _within_hull(X, Y._frame())
    if part._empty() or part.is_singleton:
        return part if part._empty() else _point_in(Y, part._c)
    return _meet_ellipsoid(X, part, Y) if isinstance(Y, Ellipsoid) else _meet_halfspaces(part, Y, inner)


def _point_in(S: BaseSet, x: Array) -> Ellipsoid:
    inside = S._contains_points(x[None], PREDICATE)[0]
    return Ellipsoid._from_pair((x.copy(), np.empty((len(x), 0))) if inside else None, len(x))


def _within_hull(E: Ellipsoid, other: Frame) -> Ellipsoid:
    """The section of E by the affine hull of another set, whose rounding error it allows for."""
    if not len(other.normals):
        return E
    frame = replace(E._frame(), scale=E._frame().scale_beside(other), rounding=E._frame().rounding + other.rounding)
    return Ellipsoid._from_pair(section(frame, *other.equalities()), E.dim)


def _joint_coordinates(flatter: Frame, other: Frame) -> tuple[Array, Array]:
    """An origin and a basis for the affine hull of ``flatter``, placed and scaled by the narrower set on each axis."""
    live = flatter.basis.any(axis=1)
    narrower = live & other.basis.any(axis=1) & (other.scale < flatter.scale)
    scale, origin = np.where(narrower, other.scale, flatter.scale), np.where(narrower, other.center, flatter.center)
    normals = flatter.normals[:, live] * scale[live]
    normals = normals[normals.any(axis=1)]
    normals /= row_norms(normals)[:, None]
    origin[live] -= scale[live] * (np.linalg.pinv(normals) @ (normals @ ((origin - flatter.center) / scale)[live]))
    basis = np.zeros_like(flatter.basis)
    basis[live] = complement(normals).T * scale[live, None]
    return origin, basis


def _gauge(frame: Frame, origin: Array, basis: Array) -> tuple[Array, Array]:
    """(L, e) for which the local coordinates of origin + basis @ y are L y - e."""
    return frame.inverse @ basis, -frame.to_local(origin)


def _meet_ellipsoid(X: Ellipsoid, part: Ellipsoid, Y: Ellipsoid) -> _Meeting:
    """The intersection of X and Y, where ``part`` is the section of X by the affine hull of Y."""
    other = Y if part._frame().rank == Y._frame().rank else _within_hull(Y, X._frame())
    if other._empty() or other.is_singleton:
        return other if other._empty() else _point_in(X, other._c)
    for small, large in ((part, Y), (other, X)):
        if large._neighbourhood(SOLUTION).escape(small._c, small._G) is None:
            return small
    frames = sorted((part._frame(), other._frame()), key=lambda frame: frame.rank)
    origin, basis = _joint_coordinates(*frames)
    (L1, e1), (L2, e2) = gauges = [_gauge(frame, origin, basis) for frame in frames]
    pencil = Pencil(L1, e1, L2, e2)
    y, depth = pencil.deepest()
    if depth < -2 * max(frame.resolution for frame in frames):
        return Ellipsoid._from_pair(None, X.dim)
    overlap = Overlap.around(y, gauges, L1[:0], e1[:0]) if depth > 2 * TANGENT else None
    if overlap is None:
        return Ellipsoid._of(origin + basis @ y, np.empty((X.dim, 0)))

    def cover() -> tuple[Array, Array]:
        # A lens lies in a slab across the gradient at its deepest point, which the pencil does not see.
        a = (L1 @ y - e1) @ L1
        p, q = (np.linalg.lstsq(L.T, a, rcond=None)[0] for L in (L1, L2))
        low, high = q @ e2 - row_norms(q[None]), p @ e1 + row_norms(p[None])
        return parallel_cuts(*pencil.smallest(), a[None], low, high)

    return _Solid(origin, basis, overlap, cover)


def _has_cheap_facets(Y: BaseSet) -> bool:
    return Y._polyhedral and (Y._frame().rank in GRID_POINTS or Y._known_halfspaces() is not None)


def _halfspaces_around(Y: BaseSet, E: Ellipsoid, exact: bool) -> tuple[Array, Array]:
    """Halfspaces in Y's frame: its facets where they are needed or cheap, and otherwise some that support it."""
    frame = Y._frame()
    if exact or _has_cheap_facets(Y):
        return Y._local_halfspaces()
    A = np.vstack([np.eye(frame.rank), E._frame().inverse @ frame.basis])
    A = cube_directions(frame.rank) if frame.rank in GRID_POINTS else np.vstack([A, -A])
    A = A / row_norms(A)[:, None]
    return A, local_support(Y._support, frame)(A)[0]


def _meet_halfspaces(E: Ellipsoid, Y: BaseSet, exact: bool) -> _Meeting:
    """The intersection of Y with an ellipsoid in its affine hull. Unless ``exact``, Y may be enlarged."""
    frame, resolution = Y._frame(), max(Y._frame().resolution, E._frame().resolution)
    facets, heights = _halfspaces_around(Y, E, exact)
    half_widths, room = row_norms(facets @ (frame.inverse @ E._G)), heights - facets @ frame.to_local(E._c)
    if (room < -half_widths * (1 + resolution) - frame.resolution).any():
        return Ellipsoid._from_pair(None, E.dim)
    level = half_widths <= STRUCTURE / 4 * row_norms(facets @ frame.inverse * E._frame().scale_beside(frame))
    # The facet's own tilt is that uncertain.
    level |= half_widths <= frame.resolution * np.linalg.norm(frame.inverse @ E._G)
    cutting = (room < half_widths * (1 - SOLUTION)) & ~level
    if not cutting.any():
        return E

    # Coordinates in which the part of Y near E is round, and has an interior.
    origin, basis = _joint_coordinates(E._frame(), frame)
    L, e = _gauge(E._frame(), origin, basis)
    M, m = _gauge(frame, origin, basis)
    A, b = np.vstack([facets @ M, L, -L]), np.concatenate([heights + facets @ m, 2 + e, 2 - e])
    kept = np.concatenate([cutting, np.ones(2 * len(e), dtype=bool)])
    body = interior(Rows.of(A[kept], b[kept], error=np.full(kept.sum(), frame.resolution / 2)))
    if body is None:
        return Ellipsoid._from_pair(None, E.dim)
    origin, basis = origin + basis @ body.frame.center, basis @ body.frame.basis
    if not body.frame.rank:
        return _point_in(E, origin)
    (L, e), (M, m) = ((T @ body.frame.basis, t - T @ body.frame.center) for T, t in ((L, e), (M, m)))
    y, gauge = _inner_point(L, e, body.A, body.b)
    if gauge > 1 + resolution:
        return Ellipsoid._from_pair(None, E.dim)
    overlap = Overlap.around(y, [(L, e)], body.A, body.b) if gauge < 1 - TANGENT else None
    if overlap is None:
        return Ellipsoid._of(origin + basis @ y, np.empty((E.dim, 0)))

    def cover() -> tuple[Array, Array]:
        c, G = _local_cover(Y)
        start = Pencil(L, e, np.linalg.solve(G, M), np.linalg.solve(G, m + c)).smallest()
        rows = facets[cutting]
        low = np.maximum(-local_support(Y._support, frame)(-rows)[0], (heights - room - half_widths)[cutting])
        return parallel_cuts(*start, rows @ M, low + rows @ m, heights[cutting] + rows @ m)

    return _Solid(origin, basis, overlap, cover)


def _local_cover(Y: BaseSet) -> tuple[Array, Array]:
    """An ellipsoid around Y in its frame: the least one if its vertices are known, or else one around its box."""
    frame = Y._frame()
    if Y._known_vertices() is not None:
        c, G = Y._enclosing()
        return frame.to_local(c), frame.inverse @ G
    axes = np.eye(frame.rank)
    high, low = np.split(local_support(Y._support, frame)(np.vstack([axes, -axes]))[0], 2)
    return (high - low) / 2, np.diag(high + low) * np.sqrt(frame.rank) / 2


def _inner_point(L: Array, e: Array, A: Array, b: Array) -> tuple[Array, float]:
    """A y with A y <= b, and a gauge ‖L y - e‖. If that is under 1, y is strictly inside both; if not, it is least."""
    start = float(np.linalg.norm(e))
    near = b < 1 / PREDICATE  # the set has about unit size, and farther rows would only stall the solver
    least = least_gauge(L, e, A[near], b[near]) if start > 0.5 else None
    if least is None:
        return np.zeros(L.shape[1]), start
    y = least / max((A @ least / b).max(), 1.0)
    gauge = float(np.linalg.norm(L @ y - e))
    if gauge < 1 - TANGENT:
        y = y * (1 - (1 - gauge) / (2 * (max(start, 1.0) - gauge)))
    return y, gauge

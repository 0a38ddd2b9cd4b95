"""The rules for Minkowski sums and Pontryagin differences whose first operand is an ellipsoid."""

from __future__ import annotations

from typing import Any

import numpy as np

from cvxset_core import BaseSet, NumericalError, UnboundedSetError
from cvxset_core._numerics import STRUCTURE, Array, Frame, complement, row_norms
from cvxset_core._solvers import solve_conic

from .._ellipsoid import Ellipsoid
from .._geometry import (
    GRID_POINTS,
    SDP_DIMENSION,
    TANGENT,
    Overlap,
    inner_difference,
    inner_sum,
    outer_difference,
    outer_sum,
    principal_axes,
)

#: A polytope with more vertices, or too many dimensions to list them, is subtracted through an ellipsoid.
_MOST_VERTICES, _LISTED_RANK = 64, 6


def plus(X: Ellipsoid, Y: BaseSet) -> Any:
    """The exact sum, where an operand is empty or a point, or both are ellipsoids of one shape."""
    if X._empty() or Y._empty():
        return X if X._empty() else Y
    if Y.is_singleton:
        return X._translate(Y._frame().center)
    if X.is_singleton:
        return Y._translate(X._c)
    if not Y.is_bounded:
        return _plus_unbounded(X, Y)
    if isinstance(Y, Ellipsoid):
        inner = plus_inner(X, Y)
        if inner.contains(plus_outer(X, Y), tol=STRUCTURE):
            return inner
    return NotImplemented


def _plus_unbounded(X: Ellipsoid, Y: Any) -> Any:
    """The sum with an unbounded polyhedron, which is one too if X is at most a segment when seen along Y's lines.

    So it is for every halfspace and strip.
    """
    scale = X._frame().scale
    lines = Y.generators()[2] / scale
    across = complement(lines / row_norms(lines)[:, None]) / scale
    _, radii, directions = np.linalg.svd(across @ X._G)
    if np.count_nonzero(radii > STRUCTURE) > 1:
        raise UnboundedSetError(
            "The sum of this ellipsoid and an unbounded set is curved and unbounded, so no class can hold it. Add the "
            "ellipsoid's polytopic_inner_approximation() or polytopic_outer_approximation() instead"
        )
    half = X._G @ directions[0]
    return Y._translate(X._c - half).convex_hull(Y._translate(X._c + half))


def plus_outer(X: Ellipsoid, Y: BaseSet) -> Any:
    """The least ellipsoid of the classical family around the sum of X and Y's enclosing ellipsoid."""
    if X._empty() or Y._empty():
        return Ellipsoid._from_pair(None, X.dim)
    if not Y.is_bounded:
        return plus(X, Y)
    c, G = Y._enclosing()
    return Ellipsoid._of(X._c + c, outer_sum(X._G, G))


def plus_inner(X: Ellipsoid, Y: BaseSet) -> Any:
    """The largest ellipsoid in the sum of X and Y's inscribed ellipsoid."""
    if X._empty() or Y._empty():
        return Ellipsoid._from_pair(None, X.dim)
    if not Y.is_bounded:
        return plus(X, Y)
    c, G = Y._inscribed()
    return Ellipsoid._of(X._c + c, inner_sum(X._G, G))


def minus(X: Ellipsoid, Y: BaseSet) -> Any:
    """The exact difference, where it is a translate of X, or where the inner and outer ellipsoids agree."""
    if Y.is_singleton:
        return X._translate(-Y._frame().center)
    if Y.is_bounded and not isinstance(Y, Ellipsoid):
        return NotImplemented
    inner, outer = minus_inner(X, Y), minus_outer(X, Y)
    return inner if inner._empty() or inner.contains(outer, tol=STRUCTURE) else NotImplemented


def minus_inner(X: Ellipsoid, Y: BaseSet) -> Ellipsoid:
    """The largest ellipsoid in X - Y; for a set with many vertices, in X minus its enclosing ellipsoid."""
    return _difference(X, Y, inner=True)


def minus_outer(X: Ellipsoid, Y: BaseSet) -> Ellipsoid:
    """The least ellipsoid around X - Y; for a set with many vertices, around X minus its inscribed ellipsoid."""
    return _difference(X, Y, inner=False)


def _difference(X: Ellipsoid, Y: BaseSet, inner: bool) -> Ellipsoid:
    if not Y.is_bounded:
        return Ellipsoid._from_pair(None, X.dim)
    frame, other, args = X._frame(), Y._frame(), X._chosen("sdp") or Y._chosen("sdp")
    allowed = frame.resolution * row_norms(frame.normals * frame.scale_beside(other))
    rounding = np.abs(frame.normals) @ (frame.rounding + other.rounding)
    if (row_norms(frame.normals @ other.basis) > allowed + rounding).any():
        return Ellipsoid._from_pair(None, X.dim)  # Y is not parallel to X's affine hull
    if not frame.rank or not other.rank:
        return X._translate(-other.center)
    vertices = _few_vertices(Y) if frame.rank <= (SDP_DIMENSION if inner else max(GRID_POINTS)) else None
    if vertices is None:
        c, G = Y._enclosing() if inner else Y._inscribed()
        found = _ball_minus_ellipsoid(frame, frame.inverse @ G, inner)
    else:
        c = other.center
        found = _ball_minus_points(frame, (vertices - c) @ frame.inverse.T, inner, args)
    pair = None if found is None else (X._c - c + frame.basis @ found[0], frame.basis @ found[1])
    return Ellipsoid._from_pair(pair, X.dim)


def _few_vertices(Y: BaseSet) -> Array | None:
    vertices = Y._known_vertices()
    if (vertices is None or len(vertices) > _MOST_VERTICES) and Y._polyhedral and Y._frame().rank <= _LISTED_RANK:
        vertices = Y._all_vertices()
    return None if vertices is None or len(vertices) > _MOST_VERTICES else vertices


def _ball_minus_ellipsoid(frame: Frame, G: Array, inner: bool) -> tuple[Array, Array] | None:
    """An ellipsoid inside or around the unit ball minus G (unit ball), in a frame's local coordinates."""
    k = frame.rank
    U, radii, _ = principal_axes(np.hstack([G, np.zeros((k, max(k - G.shape[1], 0)))]))
    if radii[0] > 1 + frame.resolution:
        return None
    if radii[0] >= 1 - TANGENT or radii[-1] >= 1 - frame.resolution:
        return np.zeros(k), np.empty((k, 0))
    return np.zeros(k), U * (inner_difference if inner else outer_difference)(np.maximum(radii, TANGENT**2))


def _ball_minus_points(frame: Frame, V: Array, inner: bool, args: dict[str, Any] | None) -> tuple[Array, Array] | None:
    """An ellipsoid inside or around the intersection of the unit balls about the rows of -V."""
    k, identity = frame.rank, np.eye(frame.rank)
    if (np.ptp(V, axis=0) > 3).any():
        return None
    cones, sides = np.tile(-np.eye(k + 1), (len(V), 1)), np.column_stack([np.zeros(len(V)), V]).ravel()
    found = solve_conic(np.eye(k + 1)[0], cones, sides, 0, 0, [k + 1] * len(V))  # the least ball around -V
    if found is None:
        raise NumericalError("The solver found no ball around the vertices of Q")
    y = found[1:]
    radius = row_norms(V + y).max()
    if radius > 1 + 10 * frame.resolution:
        return None
    balls = [(identity, -v) for v in V]
    overlap = Overlap.around(y, balls, identity[:0], np.empty(0)) if radius < 1 - TANGENT else None
    if overlap is None:
        return y, np.empty((k, 0))
    return overlap.inner(args) if inner else overlap.outer(args)

"""Minkowski sums, Pontryagin differences and Cartesian products of polytopes."""

from __future__ import annotations

import numpy as np

from cvxset_core import BaseSet, LimitError
from cvxset_core._halfspaces import Rows
from cvxset_core._numerics import (
    EXACT,
    ROUNDING,
    SIZE_LIMIT,
    SOLUTION,
    STRUCTURE,
    Array,
    ErrorBound,
    cleared,
    frame_from_support,
)

from .._algorithms import candidate_sums, sum_of_polygons
from .._descriptions import Description, VRep, from_bounds, from_rows, with_error
from ._images import box_corners, box_error, grown, linear_image, shadow, sum_error, translate
from ._unbounded_images import GROWTH_RANK, hull_of_span

_FEW_PAIRS = 1000
_MOST_PAIRS = 5 * SIZE_LIMIT


def minkowski_sum(first: Description, second: Description) -> Description:
    """The set of all sums x + y."""
    ours = box_corners(first)
    theirs = None if ours is None else box_corners(second)
    if ours is not None and theirs is not None:
        corners = (np.where(np.isfinite(pair), pair, 0.0) for pair in (ours, theirs))
        before = sum(np.abs(pair) for pair in corners)
        lb, ub = ours[0] + theirs[0], ours[1] + theirs[1]
        lost = np.where(np.isfinite([lb, ub]), ROUNDING * (before - np.abs([lb, ub])), 0.0).max(axis=0)
        return from_bounds(lb, ub, ErrorBound.of(box_error(first) + box_error(second) + lost))
    if first._empty() or second._empty():
        return VRep.empty(first.dim)
    for one, other in ((first, second), (second, first)):
        points = other._known_vertices()
        if points is not None and len(points) == 1:
            error = other.error().radii
            return translate(with_error(one, error) if error.any() else one, points[0])
    if not (first._bounded() and second._bounded()):
        return _unbounded_sum(first, second)
    if first.dim == 2:
        V, W = _corners(first), _corners(second)
        return VRep.computed(sum_of_polygons(V, W), sum_error(first.error(), V, second.error(), W)).pruned()
    if first.dim > GROWTH_RANK and first._frame().rank + second._frame().rank > GROWTH_RANK:
        return _high_dimensional_sum(first, second)
    V, W = first.any_points(), second.any_points()
    if len(V) * len(W) > _MOST_PAIRS:
        V, W = first._all_vertices(), second._all_vertices()
    return _sum_of_points(first, V, second, W) if len(V) * len(W) <= _MOST_PAIRS else _grown_sum(first, second)


def _unbounded_sum(first: Description, second: Description) -> Description:
    """The sums of the points with the rays of both, if those are few; or else a shadow of the product."""
    low = first.dim <= GROWTH_RANK
    if low or (first.has_cheap_points() and second.has_cheap_points()):
        ours, theirs = first.span(), second.span()
        if len(ours.points) * len(theirs.points) <= (_MOST_PAIRS if low else 5 * _FEW_PAIRS):
            return hull_of_span(ours.plus(theirs))
    pairs = _product_by_rows(first, second)
    return linear_image(pairs, np.tile(np.eye(first.dim), 2), None, pairs._support)


def closed_hull(first: Description, second: Description) -> Description:
    """The smallest closed convex set that holds two non-empty ones."""
    if not (first._bounded() and second._bounded()):
        return hull_of_span(first.span().joined(second.span()))
    points = np.vstack([first.any_points(), second.any_points()])
    return VRep.computed(points, first.error().at_least(second.error().radii)).pruned()


def _corners(P: Description) -> Array:
    points = P._known_vertices()
    return points if points is not None and len(points) == 2 else P._all_vertices()


def _sum_of_points(first: Description, V: Array, second: Description, W: Array) -> Description:
    error = sum_error(first.error(), V, second.error(), W)
    return VRep.computed(
        np.asfortranarray(candidate_sums(V, W)), error
    ).pruned()  # what follows reduces over the points


def _grown_sum(first: Description, second: Description) -> Description:
    """The sum from its support function, at a cost that does not depend on the number of pairs of vertices."""

    def support(eta: Array) -> tuple[Array, Array]:
        (a, x), (b, y) = first._support(eta), second._support(eta)
        return a + b, x + y

    return grown(
        support, frame_from_support(support, first.dim, first._frame().error.radii + second._frame().error.radii)
    )


def _high_dimensional_sum(first: Description, second: Description) -> Description:
    """The sum from the pairs of vertices if they are few, and otherwise as a shadow of the product, in H-rep."""
    sweeps = min(first._frame().rank, second._frame().rank) <= 2 and not (first.by_points and second.by_points)
    if first.has_cheap_points() and second.has_cheap_points():
        V, W = first.any_points(), second.any_points()
        if len(V) * len(W) <= (_FEW_PAIRS if sweeps else SIZE_LIMIT // 4):
            return _sum_of_points(first, V, second, W)
    if not (first.has_cheap_rows() and second.has_cheap_rows()):
        raise LimitError(
            f"The sum of these polytopes in R^{first.dim} has too many vertices and facets to list within the limit. "
            "Use ConstrainedZonotope(polytope=P), whose sums are closed forms"
        )
    pairs = _product_by_rows(first, second)
    return shadow(pairs, np.tile(np.eye(first.dim), 2), pairs._support)


def _product_by_rows(first: Description, second: Description) -> Description:
    return from_rows(first.any_rows().cartesian_product(second.any_rows()))


def cartesian_product(first: Description, second: Description) -> Description:
    """The set of all pairs (x, y): by constraints if either set has them, or both have few."""
    V, W = first._known_vertices(), second._known_vertices()
    if V is None or W is None or len(V) * len(W) > SIZE_LIMIT:
        return _product_by_rows(first, second)
    if (first.rows or second.rows) and first.has_cheap_rows() and second.has_cheap_rows():
        return _product_by_rows(first, second)
    return VRep(
        np.hstack([np.repeat(V, len(W), axis=0), np.tile(W, (len(V), 1))]),
        first.error().beside(first.dim, second.error(), second.dim) if len(V) and len(W) else EXACT,
    )


def pontryagin_difference(rows: Rows, Y: BaseSet) -> Description:
    """The points x with x + Y inside the rows, for a set Y that is not empty."""
    A, b = rows.inequalities()
    if not len(b):
        return from_rows(rows)
    values, vectors = Y._support(A)
    if np.isinf(values).any():
        return VRep.empty(A.shape[1])
    error = ROUNDING * (np.abs(b) + np.einsum("ij,ij->i", np.abs(A), np.abs(vectors)))
    error += SOLUTION * (np.abs(A) @ (vectors.max(axis=0) - vectors.min(axis=0)))
    count, carried = len(rows.b), Y._carried()
    shifts, error = values[:count].copy(), error[:count]
    if rows.equal.any():  # Y must be flat across each equality
        widths = shifts[rows.equal] + values[count:]
        slack = Y._frame().slack(STRUCTURE) if Y._bounded() else SOLUTION * np.abs(vectors).max(axis=0) + carried.radii
        if (widths > 2 * np.abs(rows.A[rows.equal]) @ slack + 2 * rows.error[rows.equal]).any():
            return VRep.empty(A.shape[1])
        shifts[rows.equal] = rows.A[rows.equal] @ vectors[0]
    room = rows.b - shifts
    error = np.hypot(rows.error, error + carried.along(rows.A))
    return from_rows(Rows(rows.A, cleared(room, error), rows.equal, error))

"""Between the rows of an unbounded polyhedron and its points and rays.

A point x is the ray (x, 1) of a cone in one more dimension, and a ray r is (r, 0). The rows of that cone, as
(a, -b), are the rays of its polar. So one method on cones converts in both directions.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Callable, NamedTuple

import numpy as np

from cvxset_core import NumericalError
from cvxset_core._halfspaces import Rows, Simplex, axis_units, direction_error
from cvxset_core._numerics import (
    COEFFICIENT,
    FAR_WIDER,
    MAGNIFICATION,
    ROUNDING,
    SOLUTION,
    STRUCTURE,
    Array,
    Indices,
    Mask,
    blocks,
    cleared,
    product,
    row_norms,
    without_noise,
)

from ._cone_generators import ConeGenerators, cone_generators, finished, refined
from ._cones import Cone, significant
from ._faces_of_rows import affine_hull
from ._point_queries import farthest, heights_along


class Span(NamedTuple):
    """The hull of some points, plus the cone of some rays. A line is two opposite rays.

    Attributes
    ----------
    G : (k, n + 1) the points and the rays, with a last entry of 1 or 0.
    terms : (k, n + 1) the size of what each entry was computed from.
    error : (k, n + 1) what each entry carries besides the rounding error of those terms.
    """

    G: Array
    terms: Array
    error: Array

    @staticmethod
    def of(points: Array, rays: Array, error: Array | float = 0.0) -> Span:
        """The span of points with this error, and of rays."""
        G = np.block([[points, np.ones((len(points), 1))], [rays, np.zeros((len(rays), 1))]])
        errors = np.zeros(G.shape)
        errors[: len(points), :-1] = error
        return Span(G, np.abs(G), errors)

    @property
    def is_point(self) -> Mask:
        """Which rows of G are points."""
        return self.G[:, -1] > 0

    @property
    def points(self) -> Array:
        """The points (k, n)."""
        return self.G[self.is_point, :-1]

    @property
    def rays(self) -> Array:
        """The rays (k, n)."""
        return self.G[~self.is_point, :-1]

    @property
    def noise(self) -> Array:
        """How far each entry may be off."""
        return np.asarray(self.error + np.where(self.is_point, 2 * ROUNDING, COEFFICIENT)[:, None] * self.terms)

    def moved(self, v: Array) -> Span:
        """The generators as seen from another origin, which loses no digit. The last entry is then exact."""
        exact = np.append(np.ones(len(v)), 0.0)
        return Span(self.G + np.outer(self.is_point, np.append(v, 0.0)), self.terms * exact, self.error)

    def slopes(self, eta: Array) -> Array:
        """How steeply each ray rises along each direction, in units of the error of that product."""
        R = self.rays
        return np.asarray(eta @ R.T / np.maximum(direction_error(eta) @ np.abs(R).T, np.finfo(float).tiny))

    def support(self, eta: Array) -> tuple[Array, Array]:
        """The support values and vectors: inf and NaN along a ray."""
        vectors = farthest(self.points, eta)[1]
        for part in blocks(len(eta), len(self.G)):
            vectors[part][(self.slopes(eta[part]) > 1).any(axis=1)] = np.nan
        return heights_along(eta, vectors), vectors

    def take(self, chosen: Mask) -> Span:
        """The generators that are marked."""
        return Span(*(part[chosen] for part in self))

    def joined(self, *others: Span) -> Span:
        """The closed convex hull of the union."""
        return Span(*map(np.vstack, zip(self, *others)))

    def mapped(self, M: Array) -> Span:
        """The image under a matrix. What is only error would be a ray of its own, and is set to 0."""
        T = np.pad(without_noise(M), (0, 1))
        T[-1, -1] = 1.0
        G, error = self.G @ T.T, np.sqrt(self.error**2 @ (T * T).T)
        if error.any():
            before, largest = np.ptp(self.G[self.is_point], axis=0), self.error.max(axis=0)
            wide = before > FAR_WIDER * largest
            across = np.sqrt((self.error * ~wide) ** 2 @ (T * T).T)
            share = float((largest[wide] / before[wide]).max(initial=0.0))
            error = np.maximum(_within_share(error, G[self.is_point], share), across)
        return Span(G, self.terms @ np.abs(T).T, error).cleaned()

    def plus(self, other: Span) -> Span:
        """The Minkowski sum."""
        pairs = zip(self.take(self.is_point), other.take(other.is_point))
        sums = Span(*((ours[:, None] + theirs).reshape(-1, ours.shape[1]) for ours, theirs in pairs))
        sums.G[:, -1] = sums.terms[:, -1] = 1.0
        return sums.cleaned().joined(self.take(~self.is_point), other.take(~other.is_point))

    def settled(self) -> Span:
        """The same generators as new data: what the points have lost by cancellation becomes their error."""
        lost = np.maximum(self.error, ROUNDING * self.terms) * self.is_point[:, None]
        return Span(self.G, np.abs(self.G), _beyond_rounding(lost, self.G))

    def cleaned(self) -> Span:
        """With 0 for each entry under its noise, which is then taken as exact, and without rays of length 0."""
        G = cleared(self.G, self.noise)
        return Span(G, self.terms * (G != 0), self.error).take(G.any(axis=1))


def _within_share(errors: Array, points: Array, share: float) -> Array:
    """Errors on the axes, cut to the share of the points' extent that they had before an operation.

    Errors that are kept axis by axis would otherwise grow with each turn. A flat axis keeps its error whole.
    """
    extent = np.ptp(points, axis=0)
    return np.where(extent > FAR_WIDER * errors.max(axis=0), np.minimum(errors, share * extent), errors)


def point_errors(rows: Rows, points: Array, incidence: Mask, whole: bool = False) -> Array:
    """The error on each axis of points that were solved from these rows, beyond the rounding of their own coordinates.

    It is the move that would explain the rows' errors, but no more than they can cause. It leaves out how rows at a
    shallow angle magnify that, as points only serve to find rows again, and it would grow with each conversion.
    """
    errors, units = np.zeros(points.shape), axis_units(rows.A)
    sizes = np.maximum(row_norms(rows.A * units), np.finfo(float).tiny)
    normals = rows.A * units / sizes[:, None]
    for part in blocks(len(points), rows.A.size):
        moves = incidence[part] * np.maximum(rows.error, ROUNDING * np.abs(points[part]) @ np.abs(rows.A).T) / sizes
        for axis, concerned in enumerate(rows.A.T != 0):
            errors[part, axis] = units[axis] * moves[:, concerned].max(axis=1, initial=0.0)
        # Where noise has set the units, a row that all but misses an axis would pass for one that moves it far.
        for i in np.flatnonzero((errors[part] > STRUCTURE * np.abs(points[part])).any(axis=1)).tolist():
            on = incidence[part][i]
            caused = np.abs(np.linalg.pinv(normals[on], rcond=SOLUTION)) @ moves[i, on] * units
            errors[part.start + i] = np.minimum(errors[part.start + i], MAGNIFICATION * caused)
    return errors if whole else _beyond_rounding(errors, points)


def _beyond_rounding(errors: Array, points: Array) -> Array:
    """The errors that the points' own size does not explain. Only these are carried on, so that none builds up."""
    return np.where(errors > SOLUTION * np.abs(points), errors, 0.0)


def _homogenised(rows: Rows) -> tuple[Array, Array, Mask]:
    """The row t >= 0 and then the rows on (x, t), the error of each entry, and which are equalities."""
    G = np.vstack([-np.eye(1, rows.dim + 1, rows.dim), np.column_stack([rows.A, -rows.b])])
    error = np.pad(np.column_stack([COEFFICIENT * np.abs(rows.A), rows.error]), ((1, 0), (0, 0)))
    return G, error, np.append(False, rows.equal)


class Fewest(NamedTuple):
    """The fewest points and rays that span a set together with its ``lines``, on whose own axes they are 0."""

    pointed: Span
    lines: Array

    def span(self) -> Span:
        """All of them."""
        return self.pointed.joined(Span.of(self.lines[:0], np.vstack([self.lines, 0.0 - self.lines])))


def nearest_corner(points: Array) -> Array:
    """The point of the box around some points that is nearest to the origin. Seen from it, no coordinate is larger."""
    return np.asarray(np.clip(0.0, points.min(axis=0), points.max(axis=0)))


def generators_of_rows(rows: Rows, origin: Array, limit: int) -> Fewest:
    """The generators of a set that is not empty, and has vertices near ``origin``.

    A feature about as large as the rows' errors, such as an apex that has split, is there by one test and gone by the
    next, and the result fails its check. With more error it is gone by all.
    """
    error = rows.about(origin).error
    for more in (0, MAGNIFICATION):
        with suppress(NumericalError):
            return _generators(rows._replace(error=rows.error + more * error), origin, limit)
    return _generators(rows._replace(error=MAGNIFICATION**2 * error), origin, limit)


def _generators(rows: Rows, origin: Array, limit: int) -> Fewest:
    found = cone_generators(*_homogenised(rows.about(origin)), limit, first=0)
    finite = found.rays[:, -1] > 0
    if not finite.any():
        raise NumericalError("No vertex of a set that is not empty was found: its rows are too nearly parallel")
    offsets, rays = found.rays[finite, :-1] / found.rays[finite, -1:], found.rays[~finite, :-1]
    errors = point_errors(rows, origin + offsets, found.incidence[finite, 1:])
    local, widths = rows.about(origin), np.abs(rows.A) @ np.ptp(offsets, axis=0)
    counted = found.incidence[finite, 1:].any(axis=0) & (widths > local.error)
    error = _within_share(errors, offsets, float((local.error[counted] / widths[counted]).max(initial=0.0)) + SOLUTION)
    span = Span.of(origin + offsets, rays / row_norms(rays)[:, None], error)
    span.terms[: len(offsets), :-1] = np.abs(origin) + np.abs(offsets)
    tight = np.vstack([found.incidence[finite], found.incidence[~finite]])
    return _slid(span.cleaned(), found.lines[:, :-1], found.axes, rows, tight[:, 1:])


def _slid(span: Span, lines: Array, axes: Indices, rows: Rows, tight: Mask) -> Fewest:
    """Generators moved along the lines until they are 0 on the lines' own axes, and solved again from their rows."""
    along = np.eye(len(lines.T))
    along[axes] -= lines
    moved = span.mapped(along.T) if span.G[:, axes].any() else span
    if len(moved.G) < len(span.G):
        raise NumericalError("A ray of the set could not be told from its lines")
    G, error, _ = _homogenised(rows)
    G = refined(moved.G, G[1:], error[1:], tight)
    return Fewest(moved._replace(G=G / np.where(moved.is_point, G[:, -1], 1.0)[:, None]).settled(), lines)


def facets_of_span(span: Span, limit: int) -> tuple[Rows, Fewest]:
    """One row for each facet, independent equations of the affine hull, and the fewest generators."""
    origin = nearest_corner(span.points)
    local = span.moved(-origin)
    polar = cone_generators(local.G, local.noise, _on_lines(span), limit, _first_point(local))
    return _read(span, origin, polar)


def _on_lines(span: Span) -> Mask:
    """The rays whose opposites the other rays span."""
    marks, rays = np.zeros(len(span.G), bool), span.rays
    if len(rays) > 1:
        marks[~span.is_point] = affine_hull(Simplex(Rows.of(rays, np.zeros(len(rays))))).program.rows.equal[: len(rays)]
    return marks


def mapped_facets(rows: Rows, span: Span, M: Array, M_inverse: Array) -> tuple[Rows, Span]:
    """The facets and the generators of an image under an invertible matrix.

    An inverse loses digits, which would tilt a facet off its rays, so that rows that are parallel meet far out. So each
    facet is laid through the images of its own generators again.
    """
    image = span.mapped(M).settled()
    if len(image.G) < len(span.G):
        raise NumericalError("The matrix is so nearly singular that a ray of the set was lost")
    level = np.abs(span.slopes(rows.A)) <= 1
    A = refined(product(rows.A, M_inverse), image.rays, 0 * image.rays, level)
    b, on = farthest(image.points, A)
    error = np.maximum(rows.error, ROUNDING * np.abs(A * on).sum(axis=1))
    facets = Rows(A, cleared(b, error), rows.equal, error).normalized()
    most = point_errors(facets, image.points[:1], np.ones((1, len(b)), bool), whole=True)
    return facets, image._replace(error=np.minimum(image.error, np.append(most, 0.0)))


def rank_of_span(span: Span) -> int:
    """The dimension of the affine hull, which takes no facets."""
    local = span.moved(-nearest_corner(span.points))
    first = _first_point(local)
    return len(span.points.T) - len(
        cone_generators(local.G, local.noise, np.arange(len(span.G)) != first, 1, first).lines
    )


def _first_point(span: Span) -> int:
    return int(np.where(span.is_point, np.abs(span.G).max(axis=1), np.inf).argmin())


def _read(span: Span, origin: Array, polar: ConeGenerators) -> tuple[Rows, Fewest]:
    """The rows and the fewest generators of a span, from the polar of its cone as seen from ``origin``."""
    finite = span.is_point
    facets = polar.incidence[:, finite].any(axis=1)  # the one other says t >= 0
    Z = np.vstack([polar.rays[facets], polar.lines])
    Z /= row_norms(Z[:, :-1])[:, None]
    on = np.vstack([polar.incidence[facets], np.ones((len(polar.lines), len(finite)), bool)])[:, finite]
    error, beyond, points = np.empty(len(Z)), np.empty(len(Z)), span.moved(-origin).G[finite]
    for part in blocks(len(Z), on.shape[1]):
        errors = np.sqrt(Z[part] ** 2 @ (span.error[finite] ** 2).T) + ROUNDING * np.abs(Z[part]) @ span.terms[finite].T
        error[part] = errors.min(axis=1, initial=np.inf, where=on[part])
        beyond[part] = (Z[part] @ points.T - errors).max(axis=1, initial=0.0)
    A, equal = Z[:, :-1] + 0.0, np.arange(len(Z)) >= np.count_nonzero(facets)
    # A facet is only as exact as its farthest point, and may cut off a near one.
    beyond = np.where(equal | (beyond <= error), 0.0, beyond + error)
    rows = Rows(A, cleared(A @ origin - Z[:, -1] + beyond, error), equal, error)
    extreme = _extreme(polar)
    if not polar.incidence.all(axis=0).any():
        return rows, Fewest(span.take(extreme).settled(), np.empty((0, rows.dim)))
    level = Rows.of(A, np.zeros(len(A)))
    _, lines, axes, _, _ = cone_generators(*_homogenised(level)[:2], np.arange(len(A) + 1) > 0, 1, first=0)
    tight = np.pad(polar.incidence[facets][:, extreme].T, ((0, 0), (0, len(polar.lines))), constant_values=True)
    return rows, _slid(span.take(extreme), lines[:, :-1], axes, rows, tight)


def _extreme(polar: ConeGenerators) -> Mask:
    """The extreme generators: not those of the lines, and none whose facets all hold another one."""
    numbers = np.flatnonzero(polar.used & ~polar.incidence.all(axis=0))
    on, extreme = polar.incidence[:, numbers].T.astype(np.float32), np.zeros(len(polar.used), bool)
    counts = on.sum(axis=1)
    for part in blocks(len(numbers), len(numbers)):
        ahead = (counts > counts[part, None]) | (numbers < numbers[part, None])
        extreme[numbers[part]] = ~((on[part] @ on.T == counts[part, None]) & ahead).any(axis=1)
    return extreme


#: Takes a direction, the error of each entry, and rows by which it may be off as a whole. Gives one generator of a
#: set: a point that is highest along the direction, or a ray that rises.
Highest = Callable[[Array, Array, Array], Span]


def grown_facets(highest: Highest, units: Array, limit: int) -> tuple[Rows, Fewest]:
    """`facets_of_span` for a set that is known by its highest generators (Benson 1998; Lassez and Lassez 1992).

    Each facet of the generators so far is either confirmed by the set, or shows one more. So every row of the result
    is valid, and every generator is the set's own: the result proves itself. ``units`` only choose among pivots.
    """
    n = len(units)
    cone, spans = Cone(np.append(1 / units, 1.0), limit), [highest(np.zeros(n), np.zeros(n), np.empty((0, n)))]
    sides = [highest(d, COEFFICIENT * np.abs(d), np.empty((0, n))) for d in np.vstack([np.eye(n), -np.eye(n)])]
    origin = nearest_corner(Span.joined(*spans, *sides).points)

    def seen(span: Span) -> Array:
        local = span.moved(-origin)
        return cone.copies(local.G, local.noise)

    copies = [seen(spans[0])]
    cone.begin(copies[0][:, 0])

    def beyond(plane: Array) -> Array | None:
        """The copies of a generator that passes a row of the result."""
        normals = plane[:, :-1] * cone.units[:-1]
        direction = significant(normals)
        for share in (COEFFICIENT, MAGNIFICATION * COEFFICIENT, MAGNIFICATION**2 * COEFFICIENT):
            found = highest(direction, share * np.abs(direction) + np.abs(direction - normals[0]), normals - normals[0])
            row = seen(found)
            if len(found.G) and significant((plane * row[:, 0]).sum(axis=1)) > 0:
                spans.append(found), copies.append(row)  # type: ignore[func-returns-value]
                return row[:, 0]
            if found.is_point.any():
                return None
        raise NumericalError("A ray of the set could not be told from a level one")

    level: set[tuple[int, float]] = set()
    while open_sides := [(axis, sign) for axis in cone.axes.tolist() for sign in (1, -1) if (axis, sign) not in level]:
        axis, sign = open_sides[0]
        row = beyond(sign * cone.lines[:, cone.axes == axis][:, 0])
        if row is None:
            level.add((axis, sign))
        else:
            cone.add(row)
    pending = np.ones(cone.rays.shape[1], bool)
    while pending.any():
        facet = int(pending.argmax())
        row, pending[facet] = beyond(cone.rays[:, facet]), False
        if row is not None:
            pending = pending[cone.add(row)]
            pending = np.append(pending, np.ones(cone.rays.shape[1] - len(pending), bool))
    span, used = Span.joined(*spans), np.ones(len(spans), bool)
    local = span.moved(-origin)
    return _read(span, origin, finished(cone, local.G, local.noise, ~used, np.hstack(copies), used))

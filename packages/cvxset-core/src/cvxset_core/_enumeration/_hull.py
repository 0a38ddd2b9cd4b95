"""The convex hull of points in local coordinates: full-dimensional, about round, with the origin strictly inside.

By polarity the same routine enumerates vertices. The hull of the rows of A / b has the irredundant rows as its
vertices, and its ``polar()`` is the polytope A y <= b.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Callable

import numpy as np

from .._errors import LimitError, NumericalError, UnboundedSetError
from .._numerics import ROUNDING, SIZE_LIMIT, Array, Indices
from .._runtime import Bar, progress
from ._clarkson import clarkson, evident_vertices
from ._double_description import Polar, double_description
from ._faces import Boundary, Lattice, polar_boundary
from ._incidence import Contacts, contacts, edges, maximal_sets
from ._lawrence import volume_by_vertices
from ._monotone_chain import polygon
from ._qhull import QUICK_CELLS, Triangulation, check_closure, triangulate, upper_bound

PLANE_MARGIN = 4  # a plane through inexact points misses another such point by a few times their error
_LOW_DIM = 4  # up to here a triangulation is never much larger than the facets that it divides
_HIGH_DIM = 10  # beyond this, Qhull is the slower engine even on generic points
_CROWDED = 150  # Qhull is avoided where one facet may take more cells than this
_CELLS_PER_FACET = 4


class Hull:
    """A polytope with both of its irredundant descriptions.

    Attributes
    ----------
    points : (N, k) the points given. All satisfy A y <= b, and lie in the vertices' hull, to a few resolutions.
    vertices : (V,) indices into ``points``: counterclockwise in the plane, and otherwise increasing.
    A, b : (F, k) unit rows and (F,) positive offsets, one for each facet.
    """

    def __init__(
        self,
        points: Array,
        vertices: Indices,
        A: Array,
        b: Array,
        tol: float,
        limit: int,
        qhull: Triangulation | None = None,
    ) -> None:
        self.points, self.vertices, self.A, self.b = points, vertices, A, b
        self._tol, self._limit, self._qhull = tol, limit, qhull
        self._boundary: Boundary | None = None
        self._dual: tuple[Array, Triangulation] | None = None  # the polar's points and triangulation
        self._touching: tuple[Indices, Indices] | None = None
        self._moments: tuple[float, Array] | None = None

    def polar(self) -> Hull:
        """The polar polytope, without a second enumeration. Its facet i belongs to ``points[vertices[i]]``."""
        A, b = _halfspaces(self.points[self.vertices])
        polar_points = self.A / self.b[:, None]
        order = np.arange(len(polar_points))
        # In the plane, edge i must run from vertex i to the next.
        polar = Hull(polar_points, np.roll(order, 1) if A.shape[1] == 2 else order, A, b, self._tol, self._limit)
        polar._dual = None if self._qhull is None else (self.points, self._qhull)
        return polar

    def touching(self) -> tuple[Indices, Indices]:
        """The vertices of each facet, laid end to end as indices into ``points``, and where each facet's begin."""
        if self._touching is None:
            dim = self.points.shape[1]
            if dim <= 2 or (self._qhull is not None and len(self._qhull.cells) == len(self.b)):  # cell i is facet i
                members, sizes = np.sort(self.boundary().cells, axis=1).ravel(), np.full(len(self.b), dim)
            else:
                found = contacts(self.A / self.b[:, None], self.points[self.vertices], 2 * self._tol)
                members = self.vertices[found.points[np.lexsort((found.points, found.facets))]]
                sizes = np.bincount(found.facets, minlength=len(self.b))
            self._touching = members, np.append(0, np.cumsum(sizes))
        return self._touching

    @property
    def incidence(self) -> list[Indices]:
        """For each facet, its vertices as indices into ``points``."""
        members, starts = self.touching()
        return np.split(members, starts[1:-1])

    def edges(self) -> Indices:
        """The pairs of adjacent vertices, as (E, 2) indices into ``points``."""
        dim = self.points.shape[1]
        if dim <= 2:
            return self.boundary().cells if dim == 2 else self.vertices[None]
        return edges(self.incidence, dim)

    def boundary(self) -> Boundary:
        """A triangulation of the boundary. Cones from the origin over its cells fill the hull."""
        if self._boundary is None:
            self._boundary = self._triangulate()
        return self._boundary

    def volume(self) -> float:
        """The volume, in local coordinates."""
        if self._qhull is not None:
            return float(self._qhull.volumes.sum())
        volume = self._by_vertices() if self.points.shape[1] > _LOW_DIM else None
        return self._measured()[0] if volume is None else volume

    def _by_vertices(self) -> float | None:
        members, starts = self.touching()
        facets = np.repeat(np.arange(len(self.b)), np.diff(starts))[members.argsort(kind="stable")]
        counts = np.unique(members, return_counts=True)[1]
        return volume_by_vertices(self.A, self.b, facets, counts, _CELLS_PER_FACET * self._limit)

    def centroid(self) -> Array:
        """The centre of mass, in local coordinates."""
        return self._measured()[1].copy()

    def _measured(self) -> tuple[float, Array]:
        if self._moments is None:
            volumes, centers = self._cones()
            total, dim = float(volumes.sum()), self.points.shape[1]
            self._moments = total, volumes @ centers * (dim / (dim + 1) / total)
        return self._moments

    def _cones(self) -> tuple[Array, Array]:
        """Cones from the origin that fill the hull: their volumes, and the centroids of their bases."""
        if self._qhull is not None:
            return self._qhull.volumes, Boundary(self.points, self._qhull.cells, self._qhull.volumes).centers()
        if self._boundary is None and self.points.shape[1] > _LOW_DIM:
            with suppress(NumericalError):
                volumes, centers = self._lattice().cones(self.b)
                check_closure(volumes, centers, self.A / self.b[:, None], self._tol)
                return volumes, centers
        return self.boundary().volumes, self.boundary().centers()

    def _lattice(self) -> Lattice:
        return Lattice(self.points, self.incidence, self._limit)

    def _triangulate(self) -> Boundary:
        """By what is at hand, if that passes its check. A second hull may fail where vertices crowd together."""
        dim, ring, most = self.points.shape[1], self.vertices, _CELLS_PER_FACET * self._limit
        if dim <= 2:
            return Boundary.of(self.points, np.column_stack([ring, np.append(ring[1:], ring[0])])[:, :dim])
        if self._qhull is not None and self._qhull.volumes.min() >= 0:
            return Boundary(self.points, self._qhull.cells, self._qhull.volumes)
        with _explained(self.points, self._limit, False) as bar:
            if self._dual is not None:
                with suppress(NumericalError):
                    return polar_boundary(*self._dual, self._tol, most)
            with suppress(NumericalError):
                return self._lattice().boundary(self.A / self.b[:, None], self._tol)
            found = triangulate(self.points[ring], self._tol, most, bar, folds=False)
            return Boundary(self.points, ring[found.cells], np.abs(found.volumes))


def convex_hull(points: Array, resolution: float, limit: int = SIZE_LIMIT, verbose: bool = False) -> Hull:
    """The hull of (N, k) points, each known to within ``resolution``.

    Facets that are coplanar to that resolution are one facet, and a point that near to a face's interior is no
    vertex. Raises LimitError for more than ``limit`` facets, and NumericalError if no method passes its checks.
    """
    dim, tol = points.shape[1], PLANE_MARGIN * resolution
    if dim > 2:
        with _explained(points, limit, verbose) as bar:
            hull = _enumerate(points, tol, limit, bar)
    elif dim == 2:
        hull = Hull(points, *polygon(points, tol), tol, limit)
    else:
        ends, A = np.array([points.argmin(), points.argmax()]), np.array([[-1.0], [1.0]])
        hull = Hull(points, ends, A, (A * points[ends])[:, 0], tol, limit)
    if not hull.b.min() > 0:
        raise NumericalError("The centre of the set is not inside its hull")
    if len(hull.b) > limit:
        raise _too_large(limit, f"it has {len(hull.b)}")
    return hull


def extreme_points(points: Array, resolution: float) -> Indices:
    """The vertices among points as for ``convex_hull``, in any dimension. Facets are listed only if cheap."""
    count, dim = points.shape
    tol = PLANE_MARGIN * resolution
    if dim <= 2:
        return convex_hull(points, resolution, count).vertices
    if dim <= 6 or (dim <= _HIGH_DIM and upper_bound(count, dim) <= 20 * count):
        with suppress(LimitError, NumericalError), progress(False) as bar:
            cells = 100 * count if dim <= _LOW_DIM else min(100 * count, QUICK_CELLS)
            return _by_qhull(points, tol, cells, bar, cells).vertices
    return clarkson(points, tol)


def _too_large(limit: int, reason: object) -> LimitError:
    return LimitError(
        f"Listing the vertices or facets would pass the limit of {limit} ({reason}). Raise the argument `limit`, "
        "or avoid the list: use support queries, a projection, a constrained zonotope or an approximation"
    )


@contextmanager
def _explained(points: Array, limit: int, verbose: bool) -> Iterator[Bar]:
    """Show progress on request, and turn the engines' terse failures into advice."""
    try:
        with progress(verbose, label="convex hull") as bar:
            yield bar
    except LimitError as error:
        raise _too_large(limit, error) from None
    except (NumericalError, UnboundedSetError) as error:
        raise NumericalError(
            f"The hull of {len(points)} points in {points.shape[1]}-D failed its check in floating point ({error})"
        ) from None


def _enumerate(points: Array, tol: float, limit: int, bar: Bar) -> Hull:
    """Choose the engine. Qhull is faster, but triangulates, which is ruinous where facets hold many points."""
    count, dim = points.shape
    cells = max(limit, QUICK_CELLS)
    if dim <= _LOW_DIM or (dim <= _HIGH_DIM and upper_bound(count, dim) <= QUICK_CELLS):
        with suppress(NumericalError):
            return _by_qhull(points, tol, limit, bar, cells)
        return _by_double_description(Polar(points), tol, limit, bar)
    polar = Polar(points)
    crowd = polar.points_per_facet(tol)
    generic = crowd <= dim
    engines: list[Callable[[], Hull]] = [
        partial(_by_qhull, points, tol, limit, bar, cells, len(evident_vertices(points, tol)) if generic else 0),
        partial(_by_double_description, polar, tol, limit, bar, generic),
    ]
    triangulable = dim <= _HIGH_DIM and upper_bound(round(crowd), dim - 1) <= _CROWDED
    first, second = engines if triangulable else engines[::-1]
    try:
        return first()
    except LimitError:
        if generic or not triangulable:
            raise
    except NumericalError:
        pass
    return second()


def _by_double_description(polar: Polar, tol: float, limit: int, bar: Bar, generic: bool = False) -> Hull:
    polar_points = double_description(polar, tol, max(limit, QUICK_CELLS), bar, generic)
    found = contacts(polar_points, polar.points, 2 * tol)
    if found.slack.min() < -2 * tol:
        raise NumericalError("a point lies outside a facet")
    facets, vertices = _irredundant(found)
    return Hull(polar.points, vertices, *_halfspaces(_supporting(polar_points, found)[facets]), tol, limit)


def _by_qhull(points: Array, tol: float, limit: int, bar: Bar, cells: int, sure_vertices: int = 0) -> Hull:
    """Merge Qhull's coplanar cells, and drop the vertices that only rounding error lifts out of a face."""
    boundary = triangulate(points, tol, cells, bar, sure_vertices)
    corners, facets, vertices = _faces_of(boundary, len(points))
    if len(vertices) < len(corners):
        with suppress(NumericalError):
            boundary = _without_false_vertices(points, vertices, tol, cells, bar)
            corners, facets, _ = _faces_of(boundary, len(points))
    A, b = _halfspaces(_supporting(boundary.polar_points, boundary.contacts)[facets])
    return Hull(points, corners, A, b, tol, limit, boundary)


def _without_false_vertices(points: Array, vertices: Indices, tol: float, cells: int, bar: Bar) -> Triangulation:
    """The boundary of the hull of the vertices, with any point put back that it leaves out by more than ``tol``."""
    while True:
        boundary = triangulate(points[vertices], tol, cells, bar)
        found = contacts(boundary.polar_points, points, tol)
        outside = found.where(found.slack < -tol)
        if not len(outside.slack):
            return boundary._replace(cells=vertices[boundary.cells], contacts=found)
        order = outside.slack.argsort()
        farthest = order[np.unique(outside.facets[order], return_index=True)[1]]
        vertices = np.union1d(vertices, outside.points[farthest])


def _faces_of(boundary: Triangulation, count: int) -> tuple[Indices, Indices, Indices]:
    """The corners of the cells, the planes that are facets, and the corners that are vertices."""
    is_corner = np.zeros(count, bool)
    is_corner[boundary.cells] = True
    corners, on_corner = np.flatnonzero(is_corner), is_corner[boundary.contacts.points]
    (cells, dim), planes = boundary.cells.shape, len(boundary.polar_points)
    # A simplex, or a polygon in c cells, has c + dim - 1 corners. If no plane holds more, and every corner is on dim
    # planes, nothing is redundant.
    if (planes == cells or dim == 3) and np.count_nonzero(on_corner) == cells + (dim - 1) * planes:
        degrees = np.bincount(boundary.contacts.points, minlength=count)
        if degrees[corners].min() >= dim:
            return corners, np.arange(planes), corners
    return corners, *_irredundant(boundary.contacts.where(on_corner))


def _irredundant(found: Contacts) -> tuple[Indices, Indices]:
    """The facets and the vertices."""
    facets = maximal_sets(found.facets, found.points, found.slack)
    is_facet = np.zeros(found.facets.max() + 1, bool)
    is_facet[facets] = True
    found = found.where(is_facet[found.facets])
    return facets, maximal_sets(found.points, found.facets, found.slack)


def _supporting(polar_points: Array, found: Contacts) -> Array:
    """The planes, moved out to hold every point that is beyond them by more than rounding error."""
    beyond = found.where(found.slack < -ROUNDING)
    heights = np.ones(len(polar_points))
    np.maximum.at(heights, beyond.facets, 1 - beyond.slack)
    return polar_points / heights[:, None]


def _halfspaces(polar_points: Array) -> tuple[Array, Array]:
    b = 1 / np.sqrt(np.einsum("ij,ij->i", polar_points, polar_points))
    return polar_points * b[:, None], b

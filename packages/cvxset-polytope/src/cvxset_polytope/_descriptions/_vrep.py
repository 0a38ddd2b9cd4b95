"""A polytope given as the convex hull of points."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from cvxset_core import Lift, LimitError, NumericalError
from cvxset_core._enumeration import Hull, convex_hull, extreme_points, upper_bound
from cvxset_core._halfspaces import Rows
from cvxset_core._numerics import (
    EXACT,
    ROUNDING,
    SIZE_LIMIT,
    SOLUTION,
    STRUCTURE,
    Array,
    ErrorBound,
    Frame,
    Indices,
    Mask,
    cleared,
    unit_rows,
)
from cvxset_core._sets import once

from .._algorithms import (
    cddlib,
    farthest,
    hull_equalities,
    is_integral,
    nearest_in_halfspaces,
    nearest_in_hull,
    polygon_of_points,
    refined_facets,
    require_exact_facets,
    sides_of_polygon,
)
from ._description import LOW_RANK, Description, checked, empty_error

_FEW_FACETS = 20_000


class VRep(Description):
    """The convex hull of the rows of ``source``."""

    by_points = True

    def __init__(self, source: Array, carried: ErrorBound = EXACT, **known: object) -> None:
        super().__init__(source.shape[1], source, **known)
        self.source: Array = source
        self.carried = carried

    @staticmethod
    def computed(points: Array, error: ErrorBound, **known: object) -> VRep:
        """The hull of points that an operation has made, with this bound. What lies under it is zero."""
        return VRep(cleared(points, error.radii), error, **known)

    def error(self) -> ErrorBound:
        return self.carried

    @staticmethod
    def empty(dim: int) -> VRep:
        """The hull of no points."""
        return VRep(np.empty((0, dim)))

    def pruned(self) -> Description:
        """The same set, given by its vertices alone. The frame and the hull found on the way are kept."""
        other = VRep(self._all_vertices(), self.carried)
        other._cache = self._cache
        return other

    def _fields(self) -> dict[str, Array]:
        fields, error = {"V": self.any_points()}, self.carried.radii
        return {**fields, "rounding": error} if error.any() else fields

    def has_cheap_points(self) -> bool:
        return True

    def has_cheap_rows(self) -> bool:
        if self.dim < LOW_RANK or self.known_rows() is not None or not len(self.source):
            return True
        return self._frame().rank < LOW_RANK or upper_bound(len(self.source), self._frame().rank) <= _FEW_FACETS

    def membership(self, X: Array, tol: float) -> tuple[Mask, Mask]:
        inside, settled = np.zeros(len(X), dtype=bool), np.zeros(len(X), dtype=bool)
        if self.has_cheap_rows() or (self._frame().rank <= LOW_RANK + 1 and len(X) > len(self.source)):
            with suppress(LimitError, NumericalError):
                inside, settled = super().membership(X, tol)
        frame = self._frame()
        if frame.rounding.max(initial=0.0) > STRUCTURE:  # the box of the points holds limits that the frame may lose
            slack = frame.slack_at(X, tol, given=True) + self.carried.radii
            beyond = (np.maximum(self.source.min(axis=0) - X, X - self.source.max(axis=0)) > slack).any(axis=1)
            inside, settled = inside & ~beyond, settled | beyond
        return inside, settled

    def _support(self, eta: Array) -> tuple[Array, Array]:
        return farthest(self.source, eta)

    def nearest(self, X: Array, p: float) -> tuple[Array, Mask]:
        frame = self._frame()
        if not frame.rank or p != 2:
            return np.tile(frame.center, (len(X), 1)), np.full(len(X), not frame.rank)
        if frame.rank < LOW_RANK:
            with suppress(LimitError, NumericalError):
                return nearest_in_halfspaces(frame, *self._local_halfspaces(), X)
        return nearest_in_hull(frame, self.source, X)

    def _lift(self) -> Lift:
        center, ones = self._frame().center, np.ones((1, len(self.source)))
        return Lift.create((self.source - center).T, center, 0.0, 1.0, ones, 1.0, 1.0)

    def exact_vertices(self, limit: int) -> Array:
        return self.any_points()

    def exact_facets(self, limit: int) -> Rows:
        return Rows.of(*cddlib.exact_facets(self.source, limit)) if len(self.source) else Rows.impossible(self.dim)

    def listed_facets(self, limit: int, verbose: bool) -> Rows:
        rows = self.facets(limit, verbose)
        if not is_integral(self.source):
            return rows

        def as_found() -> Rows:
            require_exact_facets(self._frame(), self.source, rows)
            return rows

        return checked(as_found, lambda: self.exact_facets(limit))

    def _ring(self) -> Array | None:
        """The corners in counterclockwise order, if the set is a plain polygon."""

        def find() -> Array | None:
            corners = polygon_of_points(self.source, self.carried.radii)
            return None if corners is None else self.source[corners]

        return self._cached("ring", find)

    @once("frame")
    def _frame(self) -> Frame:
        if not len(self.source):
            raise empty_error()
        return Frame.of_points(self.source, self.carried.radii)

    def _spanning(self) -> Array:
        """The points that the hull's indices refer to."""
        return self._cached("spanning", lambda: self.source)

    @once("hull")
    def _hull(self, limit: int = SIZE_LIMIT, verbose: bool = False) -> Hull:
        frame = self._frame()

        def exactly() -> Hull:
            A, b, _, _ = cddlib.exact_facets(frame.to_local(self.source), limit)
            return convex_hull(A / b[:, None], frame.resolution, limit).polar()

        return checked(lambda: self._hull_of_points(limit, verbose), exactly)

    def _hull_of_points(self, limit: int, verbose: bool) -> Hull:
        """The hull in floating point. Its indices refer to ``_spanning()``."""
        frame, points = self._frame(), self._spanning()
        return self._cached("floats", lambda: convex_hull(frame.to_local(points), frame.resolution, limit, verbose))

    @once("vertices")
    def _all_vertices(self, limit: int = SIZE_LIMIT, verbose: bool = False) -> Array:
        if len(self.source) <= 1:
            return self.source
        ring = self._ring()
        return self._spanning()[np.sort(self.extreme_points())] if ring is None else ring

    def extreme_points(self) -> Indices:
        """Which of the points are vertices."""
        frame = self._frame()
        if not frame.rank:
            return np.zeros(1, dtype=np.intp)
        if frame.rank <= LOW_RANK or "floats" in self._cache:
            try:
                return self._hull_of_points(max(SIZE_LIMIT, 8 * len(self.source)), False).vertices
            except NumericalError:
                pass  # linear programs find the vertices without the facets
        return extreme_points(frame.to_local(self._spanning()), frame.resolution)

    def _carried_by(self, frame: Frame) -> ErrorBound:
        """The carried bound, or what the frame makes of it where that differs."""
        radii = self.carried.radii
        shared = frame.rounding > 2 * ROUNDING * (np.abs(frame.center) + frame.scale)
        if (radii <= frame.rounding).all():
            return self.carried.at_least(frame.rounding * shared)
        return ErrorBound.of(frame.rounding)

    @once("facets")
    def facets(self, limit: int = SIZE_LIMIT, verbose: bool = False) -> Rows:
        if not len(self.source):
            return Rows.impossible(self.dim)
        ring = self._ring()
        if ring is not None and len(ring) <= limit:
            A, b = sides_of_polygon(ring)
            sizes = np.maximum(np.abs(ring), np.abs(np.concatenate([ring[1:], ring[:1]])))
            error = np.hypot(ROUNDING * (np.abs(A) * sizes).sum(axis=1), self.carried.along(A))
            return Rows(A, cleared(b, error), np.zeros(len(b), bool), error)
        frame = self._frame()
        if not frame.rank:
            return Rows.of(
                np.empty((0, self.dim)), np.empty(0), np.eye(self.dim), cleared(self.source[0], frame.rounding)
            ).carrying(frame.rounding)

        def in_floats() -> Rows:
            rows = refined_facets(
                frame, self._hull_of_points(limit, verbose), self._spanning(), self._carried_by(frame)
            )
            # Points that were copied from a solver's answer lie off their plane by its error, which was left behind.
            least = SOLUTION * (np.abs(rows.A) @ np.ptp(self.source, axis=0)) * rows.equal
            return rows._replace(error=np.maximum(rows.error, least))

        def exactly() -> Rows:
            if not len(frame.normals):
                return self.exact_facets(limit).carrying(frame.rounding)
            # Rounding lifts the points of a flat set off its affine hull, which exact arithmetic would take in earnest.
            A, b, _, _ = cddlib.exact_facets(frame.to_local(self.source), limit)
            return Rows.of(*frame.halfspaces_to_world(*unit_rows(A, b)), *hull_equalities(frame)).carrying(
                frame.rounding
            )

        return checked(in_floats, exactly)

"""An unbounded polyhedron given by points and rays."""

from __future__ import annotations

import numpy as np

from cvxset_core import Lift
from cvxset_core._enumeration import Hull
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
    Mask,
    cleared,
    row_norms,
    unit_rows,
    without_residue,
)
from cvxset_core._sets import once

from .._algorithms import LEAST_ANGLE, apex_length, cddlib, farthest, flushed, heights_along, on_rows
from ._description import Description, Generators
from ._hrep import HRep


def _comparable(V: Array, R: Array, error: Array) -> Array:
    """The rays at lengths like the spread of the points, on the axes where they have any."""
    leak = 4 * ROUNDING * np.abs(V).max()  # a turn or a solve leaves this much of the largest coordinate in any other
    V, pending = cleared(V, leak), np.ones(len(R), bool)
    extent, R = cleared(np.ptp(V, axis=0), leak + 100 * (error + ROUNDING * np.abs(V).max(axis=0))), R.copy()
    while pending.any():
        lengths = (np.abs(R[:, extent > 0]) / extent[extent > 0]).max(axis=1, initial=0.0) * pending
        if not lengths.any():  # these rays share no axis with what has a length, so the first of them sets a new one
            first = int(pending.argmax())
            lengths[first] = np.abs(R[first]).max() / (apex_length(np.abs(V[:, R[first] != 0]).max()) or 1.0)
        R[lengths > 0] /= lengths[lengths > 0, None]
        extent = np.where(extent > 0, extent, np.abs(R[lengths > 0]).max(axis=0))
        pending &= lengths == 0
    return R


def _level_on(normal: Array, rays: Array, frame: Frame) -> Array:
    """A computed unit normal, made to hold these rays to the last digit. Otherwise its plane meets them far out."""
    normal = normal / np.abs(normal * frame.scale).max()
    normal = flushed(normal, 1 / frame.scale, max(100 * SOLUTION, min((frame.rounding / frame.scale).max(), STRUCTURE)))
    normal = on_rows(
        normal, Rows.of(rays, np.zeros(len(rays))), np.flatnonzero(normal == 0), 1 / frame.scale, frame.resolution
    )
    return np.asarray(normal / row_norms(normal[None]))


class Rays(Description):
    """The hull of the rows of ``source``, plus the cone of the rows of ``rays``. It has a row of each, and no zero ray.

    Support and the lift come from those lists. All else comes from the facets, which are the vertices of the polar.
    """

    by_points = True

    def __init__(self, source: Array, rays: Array, carried: ErrorBound = EXACT) -> None:
        super().__init__(source.shape[1], None)
        self.source: Array = source
        self.rays, self.carried = rays, carried

    def error(self) -> ErrorBound:
        return self.carried

    def _scaled_rays(self) -> Array:
        return self._cached(
            "rays", lambda: _comparable(self.source, without_residue(self.rays, columns=True), self.carried.radii)
        )

    def _halfspaces(self) -> HRep:
        return self._cached("halfspaces", lambda: HRep(self.facets()))

    def _fields(self) -> dict[str, Array]:
        fields, error = {"V": self.source, "R": self.rays}, self.carried.radii
        return {**fields, "rounding": error} if error.any() else fields

    def known_rows(self) -> Rows | None:
        return self.rows or self.facets()

    def spanning(self) -> tuple[Array, Array]:
        return self.source, self.rays

    def _bounded(self) -> bool:
        return False

    def has_cheap_points(self) -> bool:
        return True

    def has_cheap_rows(self) -> bool:
        return True

    def _part(self) -> Frame:
        V, R = self.source, self._scaled_rays()
        return self._cached("part", lambda: Frame.of_points(np.vstack([V, V.mean(axis=0) + R]), self.carried.radii))

    def _has_rank(self, rank: int) -> bool:
        return self._part().rank == rank

    def _partial_frame(self) -> Frame:
        return self._halfspaces()._partial_frame()

    def _local_halfspaces(self) -> tuple[Array, Array]:
        return self._halfspaces()._local_halfspaces()

    def generators(self, limit: int = SIZE_LIMIT) -> Generators:
        self.facets(limit)
        return self._halfspaces().generators(limit)

    def _slopes(self, eta: Array) -> Array:
        """How steeply each ray rises along each direction, beside the terms of that product."""
        eta, R = without_residue(eta, columns=True), self._scaled_rays()
        terms = np.abs(eta) @ np.abs(R).T
        return np.asarray(eta @ R.T / np.where(terms > 0, terms, 1.0))

    def _ray(self, direction: Array | None) -> Array | None:
        slopes = np.ones(1) if direction is None else self._slopes(direction[None])[0]
        return self.rays[slopes.argmax()] if slopes.max() > LEAST_ANGLE else None

    def _support(self, eta: Array) -> tuple[Array, Array]:
        vectors = farthest(self.source, eta)[1]
        vectors[self._slopes(eta).max(axis=1) > LEAST_ANGLE] = np.nan
        return heights_along(eta, vectors), vectors

    def membership(self, X: Array, tol: float) -> tuple[Mask, Mask]:
        return self._halfspaces().membership(X, tol)

    def nearest(self, X: Array, p: float) -> tuple[Array, Mask]:
        found = self._halfspaces()._certified_projection(X) if p == 2 else None
        return self._halfspaces().nearest(X, p) if found is None else (found, np.ones(len(X), bool))

    def _lift(self) -> Lift:
        center, is_point = self.source.mean(axis=0), np.arange(len(self.source) + len(self.rays)) < len(self.source)
        G = np.vstack([self.source - center, self._scaled_rays()]).T
        return Lift.create(G, center, 0.0, np.inf, is_point[None].astype(float), 1.0, 1.0)

    def exact_vertices(self, limit: int) -> Array:
        raise self.unbounded_error()

    def exact_facets(self, limit: int) -> Rows:
        return Rows.of(*cddlib.exact_facets(self.source, limit, self.rays))

    def _frame(self) -> Frame:
        raise self.unbounded_error()

    def _all_vertices(self, limit: int = SIZE_LIMIT, verbose: bool = False) -> Array:
        raise self.unbounded_error()

    def _hull(self, limit: int = SIZE_LIMIT, verbose: bool = False) -> Hull:
        raise self.unbounded_error()

    @once("facets")
    def facets(self, limit: int = SIZE_LIMIT, verbose: bool = False) -> Rows:
        frame, V, R = self._part(), self.source, self._scaled_rays()
        points, rays = frame.to_local(V), unit_rows(R @ frame.inverse.T, np.zeros(len(R)))[0]
        sides = np.append(np.ones(len(V)), np.zeros(len(R)))
        polar = HRep(Rows(np.vstack([points, rays]), sides, sides < 0, SOLUTION + frame.local_rounding * sides))
        polar_points = polar._all_vertices(limit, verbose)
        polar_points = polar_points[(polar_points @ points.T).max(axis=1) > 0.5]  # the origin is no facet
        A = flushed(polar_points @ frame.inverse, np.abs(polar_points) @ np.abs(frame.inverse), 100 * SOLUTION)
        for i, polar_point in enumerate(polar_points):
            A[i] = _level_on(
                A[i], R[np.abs(rays @ polar_point) <= 10 * frame.resolution * np.linalg.norm(polar_point)], frame
            )
        Ae = np.reshape([_level_on(normal, R, frame) for normal in frame.equalities()[0]], (-1, self.dim))
        b = flushed((V @ A.T).max(axis=0), (np.abs(V) @ np.abs(A).T).max(axis=0), ROUNDING)
        be = cleared(Ae @ V.mean(axis=0), np.abs(Ae) @ frame.rounding)
        return Rows.of(A, b, Ae, be).carrying(frame.rounding)

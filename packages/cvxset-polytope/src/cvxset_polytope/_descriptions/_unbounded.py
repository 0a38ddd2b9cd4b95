"""An unbounded polyhedron in halfspaces, as its lines plus a pointed part.

The pointed part is known through its polar about an inner point, which is the bounded hull of the origin and the rows'
polar points. The polar's vertices are the facets. Its facets are the rays if they hold the origin, and otherwise the
points.
"""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property

import numpy as np

from cvxset_core import NumericalError, UnboundedSetError
from cvxset_core._halfspaces import Interior, Rows, irredundant
from cvxset_core._numerics import (
    RESIDUE,
    SOLUTION,
    SOLVER,
    STRUCTURE,
    Array,
    ErrorBound,
    cleared,
    row_norms,
    unit_rows,
    without_residue,
)
from cvxset_core._solvers import DenseProgram, LinearProgram

from .._algorithms import (
    LEAST_ANGLE,
    box_bounds,
    box_support,
    echelon_lines,
    flushed,
    heights_along,
    hull_equalities,
    on_rows,
    recession_part,
    split_lines,
    truncated_interior,
)
from ._description import Generators
from ._vrep import VRep


class Unbounded:
    """The answers for rows that have a point and a ray. ``inside`` is their local form in a partial frame."""

    def __init__(self, rows: Rows, inside: Interior) -> None:
        self.rows, self.inside, self._box = rows, inside, box_bounds(rows)
        self._span, self._lines = split_lines(inside.A)
        self._A, self._b = inside.A @ self._span, inside.b

    @staticmethod
    def of(rows: Rows) -> Unbounded | None:
        """None if the set is empty."""
        rows = rows._replace(A=without_residue(rows.A, columns=True))
        inside = truncated_interior(rows)
        return None if inside is None else Unbounded(rows, inside)

    @cached_property
    def _dense(self) -> DenseProgram:
        return DenseProgram(self._A, np.full(len(self._b), -np.inf), self._b)

    def _local_maximum(self, direction: Array) -> tuple[Array, bool]:
        """A local point that is highest along the direction, and True; or a local ray that rises along it."""
        basis = self.inside.frame.basis
        direction = np.where(np.abs(direction) > RESIDUE * np.abs(direction).max(), direction, 0.0)
        free = direction * ~self.rows.A.any(axis=0)  # such an axis has no unit in which a slope could be small
        if free.any():
            return self.inside.frame.inverse @ (np.sign(free) * self.inside.frame.scale), False
        cost = direction @ basis / (np.linalg.norm(np.abs(direction) @ np.abs(basis)) or 1.0)
        across, cost = self._lines @ (cost @ self._lines), cost @ self._span
        if np.linalg.norm(across) > LEAST_ANGLE:
            return across, False
        if np.linalg.norm(cost) <= SOLUTION:
            return 0 * across, True
        best = self._dense.maximize(cost)
        if best is not None:
            return self._span @ best[0], True
        ray = recession_part(self._A, cost)
        if np.linalg.norm(ray) > LEAST_ANGLE:
            return self._span @ ray, False
        program = LinearProgram(self._A, -np.inf, self._b)
        for tilt in (0.0, SOLVER, 100 * SOLVER):  # towards the rows, so that a ray that is level but for rounding falls
            with suppress(UnboundedSetError):
                found = program.maximize(cost - ray + tilt * self._A.mean(axis=0))
                if found is not None:
                    return self._span @ found.x, True
        raise NumericalError("HiGHS found no highest point along a direction that is known to have one")

    def support(self, eta: Array) -> tuple[Array, Array]:
        """The support values and vectors: inf and NaN along a ray."""
        if self._box is not None:
            return box_support(*self._box, eta)
        vectors = np.full(eta.shape, np.nan)
        for i, direction in enumerate(eta):
            y, finite = self._local_maximum(direction)
            if finite:
                vectors[i] = self._boundary_point(y)
        return heights_along(eta, vectors), vectors

    def _boundary_point(self, y: Array) -> Array:
        """A local point in the user's coordinates. If one all but cancels, its rows give it more exactly."""
        frame, A, b, own = self.inside
        x, terms = frame.to_world(y), np.abs(frame.center) + np.abs(frame.basis) @ np.abs(y)
        if ((x != 0) & (np.abs(x) <= STRUCTURE * terms)).any():
            tight = self.rows.take(~self.rows.equal).take(own[A @ y >= b * (1 - frame.resolution)])
            x = on_rows(x, tight.joined(self.rows.take(self.rows.equal)), own[:0], frame.scale)
        return cleared(x, frame.error.radii)

    def ray(self, direction: Array | None) -> Array | None:
        """A ray that rises along the direction. For None it is one near an axis."""
        frame = self.inside.frame
        axes = np.eye(len(frame.center))
        for towards in np.vstack([axes, -axes]) if direction is None else [direction]:
            y, finite = self._local_maximum(towards)
            if not finite:
                return flushed(frame.basis @ y, np.abs(frame.basis) @ np.abs(y), LEAST_ANGLE / 100)
        return None

    @cached_property
    def _polar(self) -> VRep:
        polar_points = np.vstack([self._A / self._b[:, None], np.zeros(self._A.shape[1])])
        return VRep(polar_points, ErrorBound.of(self.inside.frame.local_rounding * np.abs(polar_points).max(axis=0)))

    def facets(self) -> Rows:
        """One of the rows for each facet, and independent equations of the affine hull."""
        local = Rows.of(self._A, self._b)
        kept = irredundant(local, self.inside.frame, bounded=False) if self._A.size else np.empty(0, np.intp)
        rows = self.rows.take(~self.rows.equal).take(self.inside.rows[kept])
        return rows.joined(Rows.equalities(*hull_equalities(self.inside.frame, self.rows)))

    def generators(self, limit: int) -> Generators:
        """The fewest points, rays and lines. Each line has an axis of its own, on which all the others are 0."""
        frame, given = self.inside.frame, self.rows.take(~self.rows.equal).take(self.inside.rows)
        lines, axes = echelon_lines((frame.basis @ self._lines).T, frame)
        equalities = Rows.equalities(*hull_equalities(frame, self.rows))
        level = given.joined(equalities)
        for i, line in enumerate(lines):  # the points move far along the lines, which magnifies any error in these
            lines[i] = on_rows(line, level._replace(b=0 * level.b), axes, frame.scale / frame.scale[axes[i]])
        normals: Array = np.zeros((1, 0))
        heights: Array = np.ones(1)
        if self._A.size:
            normals, heights = unit_rows(*self._polar.facets(limit).split()[:2])
        points, rays, angle = [], [], frame.resolution
        for normal, height in zip(normals, heights):
            rates, along = self._A @ normal, frame.basis @ (self._span @ normal)
            if len(rates) and rates.max() <= angle:
                rows = given.take(rates >= -angle).joined(equalities)
                ray = along - along[axes] @ lines
                rays.append(
                    on_rows(ray / np.abs(ray / frame.scale).max(), rows._replace(b=0 * rows.b), axes, frame.scale)
                )
            elif height > 0:
                rows = given.take(rates / self._b >= height * (1 - 8 * angle)).joined(equalities)
                point = frame.center + along / height
                points.append(on_rows(point - point[axes] @ lines, rows, axes, frame.scale))
            else:
                raise NumericalError("A vertex of the set is too far out to be told from a ray")
        directions = np.reshape(rays, (-1, len(frame.center)))
        return Generators(np.array(points), directions / row_norms(directions)[:, None], lines)

"""An unbounded polyhedron in halfspaces. It has no size and no frame, so each answer comes from the rows as given."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from cvxset_core import Lift
from cvxset_core._halfspaces import Rows, Simplex, axis_units
from cvxset_core._numerics import (
    COEFFICIENT,
    PREDICATE,
    Array,
    ErrorBound,
    complement,
    independent_rows,
    row_norms,
    unit_rows,
    without_residue,
)
from cvxset_core._solvers import nearest_first

from .._algorithms import (
    AffineHull,
    Fewest,
    affine_hull,
    box_bounds,
    box_support,
    facet_rows,
    generators_of_rows,
    heights_along,
    highest_point,
    nearest_by_generators,
    nearest_by_rows,
    nearest_corner,
    point_errors,
)


class Unbounded:
    """The answers for rows that have a point, and as a rule a ray."""

    def __init__(self, rows: Rows, program: Simplex) -> None:
        self.rows, self.program, self._box = rows, program, box_bounds(rows)

    @staticmethod
    def of(rows: Rows, bounded: bool = False) -> Unbounded | None:
        """None if the set is empty. Unless it is ``bounded``, rows lose residue, which would make two meet far out."""
        rows = rows if bounded else rows._replace(A=without_residue(rows.A, columns=True))
        if rows.error.any() and np.count_nonzero(rows.equal) > 1:
            # A computed plane may be tilted by its error. Whether it cuts a nearly parallel one is left to the set.
            numbers, weak = np.flatnonzero(rows.equal), rows.equal.copy()
            weak[numbers[independent_rows(rows.A[numbers] * axis_units(rows.A), PREDICATE)]] = False
            A, b, _, error = rows.take(weak)
            rows = rows._replace(equal=rows.equal & ~weak).joined(Rows.of(-A, -b, error=error))
        program = Simplex(rows)
        return None if program.start is None else Unbounded(rows, program)

    @cached_property
    def vertex(self) -> Array:
        """A point of a least face."""
        assert self.program.start is not None
        return self.program.point(self.program.start)

    def error(self) -> ErrorBound:
        """The bound that the set's points carry."""
        return ErrorBound.of(point_errors(self.rows, self.vertex[None], np.ones((1, len(self.rows.b)), bool))[0])

    def support(self, eta: Array) -> tuple[Array, Array]:
        """The support values and vectors: inf and NaN along a ray."""
        if self._box is not None:
            return box_support(*self._box, eta)
        vectors, start = np.full(eta.shape, np.nan), None
        for i in nearest_first(eta * self.program.units).tolist():
            at, ray = self.program.highest(eta[i], start=start)
            if ray is None:
                vectors[i], start = self.program.point(at), at
        return heights_along(eta, vectors), vectors

    def ray(self, direction: Array | None) -> Array | None:
        """A ray that rises along the direction, or along any axis for None. Multipliers prove that there is none."""
        axes = np.eye(self.rows.dim)
        rays = (self.program.highest(d).ray for d in (np.vstack([axes, -axes]) if direction is None else [direction]))
        return next((ray for ray in rays if ray is not None), None)

    @cached_property
    def hull(self) -> AffineHull:
        """The equalities that the rows imply, and a point of the relative interior."""
        return affine_hull(self.program)

    def equalities(self) -> Rows:
        """Independent equations of the affine hull."""
        rows = self.rows.take(self.hull.equalities)
        return rows._replace(equal=np.ones(len(rows.b), bool))

    def tidy_rows(self) -> Rows:
        """The inequalities that are not tight everywhere, and the `equalities`."""
        return self.rows.take(self.hull.program.walls[: len(self.rows.b)]).joined(self.equalities())

    def facets(self) -> Rows:
        """One of the rows for each facet, and the `equalities`."""
        return self.rows.take(facet_rows(self.hull.program)).joined(self.equalities())

    def fewest(self, limit: int) -> Fewest:
        """The fewest points, rays and lines."""
        rows, vertices = self.tidy_rows(), self.hull.vertices
        origin, excess = nearest_corner(vertices), np.abs(rows.A @ vertices.T - rows.b[:, None]).max(axis=1)
        if (excess <= COEFFICIENT * np.abs(rows.A) @ np.abs(origin) + rows.error).all():  # a cone, about a rounded apex
            rows = rows._replace(error=np.maximum(rows.error, np.abs(rows.A @ origin - rows.b)))
        return generators_of_rows(rows, origin, limit)

    def directions(self) -> Array:
        """Orthonormal columns that span the affine hull."""
        normals = self.equalities().A
        return complement(unit_rows(normals, np.zeros(len(normals)))[0]).T

    def chebyshev(self) -> tuple[Array, float]:
        """The centre and radius of the largest ball. A flat set has the radius 0, and the centre within its hull."""
        rows = self.tidy_rows()
        flat, lengths = rows.equal.any(), row_norms(rows.A @ self.directions()) * ~rows.equal
        found = highest_point(rows._replace(A=np.column_stack([rows.A, lengths])), np.eye(rows.dim + 1)[-1])
        if found is None:
            return self.hull.point, 0.0 if flat else np.inf
        return found[:-1], 0.0 if flat else float(found[-1])

    def lift(self) -> Lift:
        """The rows as seen from a point among the vertices."""
        origin = nearest_corner(self.hull.vertices)
        return replace(self.tidy_rows().about(origin).as_lift(), c=origin)


def nearest_pair_of(first: Unbounded, second: Unbounded | Array, p: float) -> tuple[Array, Array]:
    """A point of each set, nearest in the p-norm. The second set may be one point."""
    if p == 2:
        return nearest_by_generators(first.program, second.program if isinstance(second, Unbounded) else second)
    return nearest_by_rows(first.rows, second.rows if isinstance(second, Unbounded) else second, p)

"""The affine hull and the facets of a set without a frame, each proved by the simplex method."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cvxset_core._halfspaces import Simplex, Step, Tableau
from cvxset_core._numerics import COEFFICIENT, PREDICATE, STRUCTURE, Array, Mask


def inner_point(points: Array, rays: Array) -> Array:
    """A point of the relative interior of what some points and rays span.

    Any step along the rays would do. It is one unit, or more if the points lie further apart or far from the origin.
    """
    center = points.mean(axis=0)
    length = max(float(np.ptp(points, axis=0).max()), 1.0, PREDICATE * float(np.abs(center).max()))
    return np.asarray(center + length * (rays / np.abs(rays).max(axis=1, keepdims=True)).sum(axis=0))


class AffineHull(NamedTuple):
    """The program with every implied equality marked, a point at which no other row is tight, and some vertices."""

    program: Simplex
    point: Array
    vertices: Array

    @property
    def equalities(self) -> Mask:
        """Independent rows that give the affine hull."""
        rows, start = self.program.rows, self.program.start
        assert start is not None
        return (np.isin(np.arange(len(rows.b)), start.basis) & rows.equal)[: self.program.count]


def affine_hull(program: Simplex) -> AffineHull:
    """Each row that is tight at a vertex is either left by a step into the set, or has multipliers that pin it."""
    at = program.start
    assert at is not None
    A, tight, steps = program.rows.A, program.walls & (at.excess >= 0), [Step(at)]
    for i in np.flatnonzero(tight).tolist():
        for step in program.climb(-A[i], np.diag(COEFFICIENT * np.abs(A[i])), at, program.walls) if tight[i] else ():
            if step.ray is not None or step.at.excess[i] < 0:
                steps.append(step)
                tight &= step.at.excess >= 0
                tight[i] = False
                break
    points = np.array([program.point(step.at) for step in steps])
    rays = np.reshape([step.ray for step in steps if step.ray is not None], (-1, len(program.units)))
    widths = -np.array([step.at.excess for step in steps]).min(axis=0)
    return AffineHull(program.pinned(tight, at, widths), inner_point(points, rays), points)


def facet_rows(program: Simplex) -> Mask:
    """Inequalities that describe the set with none to spare, for a program whose equalities are all marked.

    A row stays if the others allow a step beyond it, and goes if it is a combination of rows that stay. Each vertex on
    the way settles all the rows that it can.
    """
    A, kept, pending = program.rows.A, program.walls.copy(), program.walls.copy()

    def settle(at: Tableau) -> None:
        columns, others = program.walls[at.basis], kept.copy()
        others[at.basis] = False
        rates = at.rates[:, columns]
        if kept[at.basis[columns]].all():
            kept[others & pending & (rates >= 0).all(axis=1)] = False
            blocked = (rates[others & (at.excess >= 0)] > 0).any(axis=0)
            pending[at.basis[columns][~blocked]] = False

    inside = program.start
    for i in np.flatnonzero(pending)[::-1].tolist():
        if not (pending[i] and kept[i]):
            continue
        kept[i] = pending[i] = beyond = False
        visited = []
        for at, ray in program.climb(A[i], np.diag(STRUCTURE * np.abs(A[i])), inside, kept):
            visited += [at] * bool(at.excess[i] <= 0)
            beyond = ray is not None or at.excess[i] > 0
            if beyond:
                break
        kept[i] = beyond
        for inside in visited:
            settle(inside)
    return kept[: program.count]

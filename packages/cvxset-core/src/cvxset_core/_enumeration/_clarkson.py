"""The vertices among many points in any dimension, by Clarkson's method (1994). No facet is listed."""

from __future__ import annotations

import numpy as np

from .._errors import NumericalError
from .._numerics import ROUNDING, Array, Indices, Mask, blocks
from .._solvers import LinearProgram

_EVIDENT_PAIRS = 1 << 24  # of a direction and a point
#: Bounds the programs. The facets of a round set are far further than its inverse from the origin.
_LONGEST_POLAR_POINT = 1e6


def farthest_vertices(points: Array, directions: Array, tol: float) -> Indices:
    """A vertex that is extreme along each direction. Ties go to the longest point, which is in no face's interior."""
    lengths = np.einsum("ij,ij->i", points, points)
    found = []
    for block in blocks(len(directions), len(points)):
        heights = directions[block] @ points.T
        tied = heights >= heights.max(axis=1, keepdims=True) * (1 - tol)
        found.append(np.where(tied, lengths, -1.0).argmax(axis=1))
    return np.unique(np.concatenate(found))


def evident_vertices(points: Array, tol: float) -> Indices:
    """Some of the vertices, without an LP: those extreme along the normals of the points' ellipsoid of inertia."""
    normals = points @ np.linalg.pinv(points.T @ points, hermitian=True)
    outermost = np.argsort(-np.einsum("ij,ij->i", normals, points))[: _EVIDENT_PAIRS // len(points) + 1]
    return farthest_vertices(points, normals[outermost], tol)


def clarkson(points: Array, tol: float) -> Indices:
    """The vertices, in increasing order, by one LP a point over the vertices known so far.

    The LP shows that the point is in their hull, or gives a direction along which a new vertex is extreme.
    """
    dim = points.shape[1]
    is_vertex, inside = np.zeros(len(points), bool), np.zeros(len(points), bool)
    is_vertex[evident_vertices(points, tol)] = True
    order = np.argsort(-np.einsum("ij,ij->i", points, points))
    while not (is_vertex | inside).all():
        known = points[is_vertex]
        program = LinearProgram(known, -np.inf, 1.0, -_LONGEST_POLAR_POINT, _LONGEST_POLAR_POINT)
        misses = 0
        for i in order[~(is_vertex | inside)[order]]:
            if is_vertex[i] or inside[i]:
                continue
            solution = program.optimum(points[i])
            if solution.x @ points[i] <= 1 + tol:
                inside[i] = True
                inside |= _in_simplex(known[known @ solution.x >= 1 - tol], points, ~inside, tol)
                continue
            is_vertex[farthest_vertices(points, solution.x[None], tol / 2)] = True
            misses += 1
            if misses > max(dim, len(known) // 8):
                break
        if misses and is_vertex.sum() == len(known):
            raise NumericalError("A linear program separated a point from the others, but no new vertex was found")
    return np.flatnonzero(is_vertex)


def _in_simplex(corners: Array, points: Array, undecided: Mask, tol: float) -> Mask:
    """The undecided points in the hull of the origin and the corners, if that is a well-shaped simplex."""
    found = np.zeros(len(points), bool)
    if len(corners) == points.shape[1] and np.linalg.cond(corners) * ROUNDING < tol:
        weights = points[undecided] @ np.linalg.inv(corners)
        found[undecided] = (weights.min(axis=1) >= 0) & (weights.sum(axis=1) <= 1)
    return found

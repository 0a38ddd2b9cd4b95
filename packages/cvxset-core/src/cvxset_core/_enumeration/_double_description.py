"""The double description method (Motzkin et al. 1953), for degenerate hulls whose triangulation would be vast.

Adding points to a hull can pass through far more facets than the result has, as it does for a cube. The same
method run on the polar does not (the primal-dual method of Bremner, Fukuda and Marzetta 1998). For degenerate
points the order of insertion decides. The variants run side by side, and the first to finish gives the result.
"""

from __future__ import annotations

from collections.abc import Generator
from functools import partial
from typing import Callable

import numpy as np

from .._errors import LimitError, NumericalError
from .._numerics import MAGNIFICATION, Array, Indices, Mask, blocks, complement
from .._runtime import Bar, require
from .._solvers import LinearProgram
from ._clarkson import clarkson, evident_vertices
from ._incidence import adjacent_pairs, contacts, opposed_edges
from ._insertion_order import by_subspaces

# Work is counted in multiply-adds of a matrix product, or their worth in time.
_WORK_PER_FACET = 500_000  # allowed to each run for each unit of the limit
_STEP_WORK = 3_000_000
_FULL_LIMIT_DIM = 20  # beyond this the limit shrinks in proportion, so that memory stays the same
_MOST_ORDERED = 2000  # points; the order takes all their pairs
_PROBES = 6
_CHECKS = 24

#: Yields the work of each step, and returns the points of the hull and the polar points of its facets.
_Run = Generator[int, None, tuple[Array, Array]]


class Polar:
    """The polar of the points' hull. Its support vectors are the polar points of facets, found one LP at a time."""

    def __init__(self, points: Array) -> None:
        count, dim = points.shape
        self.points = points
        # The gauge, min sum(w) with points.T @ w = y and w >= 0, has a small basis, and multipliers in the polar.
        self._program = LinearProgram(np.hstack([points.T, -np.eye(dim)]), 0.0, 0.0, lower=0.0)
        self._cost = np.append(-np.ones(count), np.zeros(dim))

    def polar_point(self, direction: Array) -> Array:
        """The polar point of the facet that the ray along ``direction`` leaves through."""
        solution = self._program.maximize(self._cost, fixed=direction)
        if solution is None:
            raise NumericalError("the origin is not inside the hull")
        return -solution.duals

    def points_per_facet(self, tol: float) -> float:
        """The mean number of distinct points on a few facets. It is the dimension if the points are generic."""
        directions = np.random.default_rng(0).normal(size=(_PROBES, self.points.shape[1]))
        found = contacts(np.array([self.polar_point(d) for d in directions]), self.points, tol)
        places = np.round(self.points[found.points] @ directions[0] / (1000 * tol))
        return len(set(zip(found.facets.tolist(), places.tolist()))) / _PROBES


def double_description(polar: Polar, tol: float, limit: int, bar: Bar, generic: bool = False) -> Array:
    """The polar points of the facets. Raises LimitError past ``limit`` facets or the work that goes with that many.

    ``generic`` says that facets hold few points, so that the primal-dual method has nothing to gain.
    """
    budget = _WORK_PER_FACET * limit
    limit = int(limit * min(1, _FULL_LIMIT_DIM / polar.points.shape[1]))
    runs = {_direct(polar.points, tol, limit): 0}
    if not generic:
        runs[_primal_dual(polar, tol, limit)] = 0
        if len(polar.points) <= _MOST_ORDERED:
            runs = {_vertices_first(polar.points, tol, limit): 0, **runs}
        runs[_facets_first(polar, tol, limit)] = 0
    failure: Exception = LimitError("the work is more than goes with that limit")
    while runs and min(runs.values()) <= budget:
        run = min(runs, key=runs.__getitem__)
        try:
            try:
                runs[run] += next(run)
                bar.update(1)
            except StopIteration as finished:
                return _checked(finished.value, polar, tol)
        except (LimitError, NumericalError) as error:
            failure = error
            del runs[run]
    raise failure


def _checked(polar_points: Array, polar: Polar, tol: float) -> Array:
    """Compare the facets with linear programs over the points, along a few rays."""
    for direction in np.random.default_rng(1).normal(size=(_CHECKS, polar_points.shape[1])):
        if abs((polar_points @ direction).max() / (polar.polar_point(direction) @ direction) - 1) > 16 * tol:
            raise NumericalError("a ray leaves the hull through no facet")
    return polar_points


def _direct(points: Array, tol: float, limit: int) -> Generator[int, None, Array]:
    """Add the point farthest beyond a facet, until there is none."""
    lifted = np.column_stack([points, np.ones(len(points))])
    lengths = np.einsum("ij,ij->i", points, points)

    def farthest(direction: Array) -> Array:
        heights = points @ direction
        return np.asarray(points[np.where(heights >= heights.max() - tol / 4, lengths, -1).argmax()])

    def settled(facets: Array) -> Mask:
        done = [(facets[b] @ lifted.T).max(axis=1) <= tol for b in blocks(len(facets), len(points))]
        return np.concatenate([np.empty(0, bool), *done])

    return (yield from _grow(farthest, settled, points.shape[1], tol, limit, (0, 20 * len(points))))[1]


def _in_order(points: Array, tol: float, limit: int) -> Generator[int, None, Array]:
    """Add the points one subspace at a time. Each must be plainly on a facet or plainly off it.

    It keeps no list of ridges, as most facets hold the new point and few ridges are cut.
    """
    corners, others = by_subspaces(points)
    lifted = np.column_stack([points, np.ones(len(points))])
    facets, on = _facets_of_simplex(lifted[corners]), ~np.eye(len(corners), dtype=bool)
    for point in lifted[others]:
        heights = facets @ point
        level = abs(heights) <= tol
        if np.count_nonzero(abs(heights) <= MAGNIFICATION * tol) > np.count_nonzero(level):
            raise NumericalError("a point is too near a facet to tell its side")
        seen, hidden = (np.flatnonzero(side * heights > tol) for side in (1, -1))
        if not len(seen):
            continue
        horizon: list[Indices] = [np.empty((2, 0), np.intp)]
        for pairs, work in opposed_edges(on, seen, hidden, len(corners)):
            horizon.append(pairs)
            yield _STEP_WORK // 3 + (30 + on.shape[1] // 2) * work
        (seen, hidden), kept = np.hstack(horizon), heights <= tol
        if kept.sum() + len(seen) > limit:
            raise LimitError(f"a part of the problem already has {kept.sum() + len(seen)} faces")
        new = _unit(facets[hidden] * heights[seen, None] - facets[seen] * heights[hidden, None])
        facets, through = np.vstack([facets[kept], new]), np.append(level[kept], np.ones(len(new), bool))
        on = np.column_stack([np.vstack([on[kept], on[seen] & on[hidden]]), through])
    return _polar_points(facets)


def _vertices_first(points: Array, tol: float, limit: int) -> Generator[int, None, Array]:
    """`_in_order` without the points that are no vertices, which would only be cut off again."""
    if len(evident_vertices(points, tol)) < len(points):
        yield len(points) * _query_work(points)
        points = points[clarkson(points, tol)]
    return (yield from _in_order(points, tol, limit))


def _facets_first(polar: Polar, tol: float, limit: int) -> Generator[int, None, Array]:
    """For few facets: find them by linear programs, and list their vertices `_in_order`, until each is a point."""
    points, (count, dim), rng = polar.points, polar.points.shape, np.random.default_rng(0)
    facets, tree = np.empty((0, dim)), require("scipy.spatial").cKDTree(points)

    def shoot(direction: Array) -> Generator[int, None, bool]:
        """Add the facet that a ray leaves through, and say whether it is new."""
        nonlocal facets
        yield _query_work(points)
        found = _facet_along(polar, direction, tol)
        if (facets @ direction >= (1 - tol) * (found @ direction)).any():
            return False
        if len(facets) >= min(count, _MOST_ORDERED):
            raise LimitError("the facets are more than the points")
        facets = np.vstack([facets, found])
        return True

    misses = 0
    while misses < len(facets) + dim:
        misses = 0 if (yield from shoot(rng.normal(size=(1, dim))[0])) else misses + 1
    while True:
        vertices, known = (yield from _in_order(facets, tol, limit)), len(facets)
        for vertex in vertices[tree.query(vertices, distance_upper_bound=tol / 4)[0] > tol]:
            if (facets[known:] @ vertex <= 1 + tol).all() and not (yield from shoot(vertex)):
                raise NumericalError("a vertex is none of the points, and yet beyond no facet")
        if len(facets) == known:
            return facets


def _query_work(points: Array) -> int:
    return 5_000_000 + 2000 * points.size


def _facet_along(polar: Polar, direction: Array, tol: float) -> Array:
    """The polar point of the facet that a ray leaves through, laid through its points again."""
    polar_point = polar.polar_point(direction)
    on = polar.points[polar.points @ polar_point >= 1 - tol]
    return np.asarray(polar_point + np.linalg.lstsq(on, 1 - on @ polar_point, rcond=None)[0])


def _primal_dual(polar: Polar, tol: float, limit: int) -> Generator[int, None, Array]:
    """Add facets found by linear programs, until every vertex of their intersection is one of the points."""
    points = polar.points
    tree = require("scipy.spatial").cKDTree(points)

    def settled(facets: Array) -> Mask:
        finite = facets[:, -1] < -tol
        vertices = facets[finite, :-1] / -facets[finite, -1:]
        finite[finite] = tree.query(vertices, distance_upper_bound=tol / 4)[0] <= tol
        return finite

    farthest, work = partial(_facet_along, polar, tol=tol), (_query_work(points), 30_000)
    return (yield from _grow(farthest, settled, points.shape[1], tol, limit, work))[0]


def _simplex(farthest: Callable[[Array], Array], dim: int) -> Array:
    """dim + 1 affinely independent vertices, each as far as can be from the span of those before."""
    corners = [farthest(np.sqrt(np.arange(2.0, dim + 2)))]
    for _ in range(dim):
        across = complement(np.array(corners)[1:] - corners[0])[0]
        corners.append(max(farthest(across), farthest(-across), key=lambda y: abs((y - corners[0]) @ across)))
    return np.column_stack([corners, np.ones(dim + 1)])


def _grow(
    farthest: Callable[[Array], Array],
    settled: Callable[[Array], Mask],
    dim: int,
    tol: float,
    limit: int,
    work: tuple[int, int],
) -> _Run:
    """Grow a hull from its support vectors ``farthest``, until no facet has a point beyond it.

    Points are rows (y, 1), and facets are rows (a, -b) with unit a. ``settled`` marks facets that are known to be
    final without a query. ``work`` is the cost of a query, and that of ``settled`` for one facet.
    """
    points = _simplex(farthest, dim)
    facets = _facets_of_simplex(points)
    ridges = np.column_stack(np.triu_indices(dim + 1, 1))
    final = settled(facets)
    while not final.all():
        chosen = int(final.argmin())
        point = np.append(farthest(facets[chosen, :-1]), 1.0)
        heights = facets @ point
        yield _STEP_WORK + work[0] + 200 * (len(ridges) + facets.size)
        if heights[chosen] <= tol:
            final[chosen] = True
            continue

        # Each ridge between a facet that the point sees and one that it does not gives a new facet.
        side = (heights > tol).astype(np.int8) - (heights < -tol)
        ends = side.take(ridges)
        crossing = ends[:, 0] * ends[:, 1] < 0
        horizon = ridges.compress(crossing, axis=0)
        hidden, kept = horizon[side[horizon] < 0], side <= 0
        if kept.sum() + len(horizon) > limit:
            raise LimitError(f"a part of the problem already has {kept.sum() + len(horizon)} faces")
        weights = np.abs(heights[horizon])
        new = _unit(facets[horizon[:, 0]] * weights[:, 1:] + facets[horizon[:, 1]] * weights[:, :1])
        yield len(new) * (work[1] + 30 * len(points))
        number, born = np.cumsum(kept) - 1, kept.sum() + np.arange(len(new))
        points, facets = np.vstack([points, point]), np.vstack([facets.compress(kept, axis=0), new])
        final = np.concatenate([final[kept], settled(new)])

        # The ridges through the point are found afresh, among the facets through it.
        unseen = ridges.compress(ends[:, 0] + ends[:, 1] < 0, axis=0)
        found = [number.take(unseen), np.column_stack([number[hidden], born])]
        through = np.concatenate([number[side == 0], born])
        on = np.vstack([np.abs(facets[through[b]] @ points.T) <= tol for b in blocks(len(through), len(points))])
        for pairs, cost in adjacent_pairs(on[:, on.any(axis=0)], dim):
            found.append(through[pairs])
            yield cost
        ridges = np.concatenate(found)
        neighbours = np.bincount(ridges.ravel(), minlength=len(facets))
        if neighbours.min() < dim or (neighbours[through[on.sum(axis=1) <= dim]] != dim).any():
            raise NumericalError("a ridge has a facet on one side only")
    return points[:, :-1], _polar_points(facets)


def _facets_of_simplex(points: Array) -> Array:
    """Facet i is opposite point i."""
    try:
        return _unit(-np.linalg.inv(points).T)
    except np.linalg.LinAlgError as error:
        raise NumericalError("the points lie in a hyperplane") from error


def _polar_points(facets: Array) -> Array:
    if facets[:, -1].max() >= 0:
        raise NumericalError("the origin is not inside the hull")
    return np.asarray(facets[:, :-1] / -facets[:, -1:])


def _unit(facets: Array) -> Array:
    return np.asarray(facets / np.linalg.norm(facets[:, :-1], axis=1, keepdims=True))

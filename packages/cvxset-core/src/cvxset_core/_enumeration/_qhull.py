"""Qhull, held to a size and checked. It gives a triangulated boundary, whose simplices are called cells."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._errors import LimitError, NumericalError
from .._numerics import Array, Indices, blocks
from .._runtime import Bar, require
from ._incidence import Contacts, contacts, hash_keys

#: Qhull makes this many cells in a fraction of a second, so a problem that cannot have more needs no precaution.
QUICK_CELLS = 50_000
#: Tried in turn: merging of coplanar cells; the same from another start, with wide merges allowed; the same with
#: pinched vertices merged; then a perturbation that Qhull enlarges until no cells are coplanar.
_MERGING = ("Q5", "Q5 Qs Q12", "Q5 Q14")
_PERTURBING = ("QJ1e-13", "QJ1e-11 Qs")
#: Last, a perturbation of ours, as a share of the tolerance. Qhull would enlarge its own past the tolerance where
#: points crowd together. Ours stays small, and merging deals with the few cells that remain coplanar.
_SHAKE, _SHAKES = 0.05, 4
_MERGING_DIM = 12  # beyond this, merging can take minutes on a few dozen points
_GROWTH = 4  # the most by which a stage may multiply the number of cells
_FORESIGHT = 2  # a forecast must pass the limit by this factor before it is acted on


class Triangulation(NamedTuple):
    """A checked boundary: its cells (S, k), their cones' volumes, their distinct planes, and the points on each plane.

    Cell i lies in the plane ``polar_points[planes[i]]``. Its volume is negative if it is folded back.
    """

    cells: Indices
    volumes: Array
    planes: Indices
    polar_points: Array
    contacts: Contacts


def upper_bound(count: int, dim: int) -> int:
    """The most facets that ``count`` points can have: those of the cyclic polytope (McMullen)."""
    if count <= dim or dim == 0:
        return count
    low, high = dim // 2, (dim + 1) // 2
    return math.comb(count - high, low) + math.comb(count - low - 1, high - 1)


def most_points(dim: int, facets: float, least: int, most: int) -> int:
    """The largest count from ``least`` to ``most`` whose upper bound is within ``facets``, or else ``least``."""
    while least < most:
        middle = (least + most + 1) // 2
        least, most = (middle, most) if upper_bound(middle, dim) <= facets else (least, middle - 1)
    return least


def triangulate(
    points: Array, tol: float, limit: int, bar: Bar, sure_vertices: int = 0, folds: bool = True
) -> Triangulation:
    """The boundary of the hull. Raises LimitError past ``limit`` cells, and NumericalError if no attempt is sound.

    ``sure_vertices`` is a lower bound on the number of vertices, from which a vast result is foreseen. Without
    ``folds`` the points are perturbed from the start, so that no facets merge and no cells fold.
    """
    spatial, faults = require("scipy.spatial"), []
    for moved, options in _attempts(points, tol, folds):
        try:
            return _checked(points, _in_stages(moved, options, tol, limit, bar, sure_vertices), tol)
        except (spatial.QhullError, NumericalError) as error:
            fault = str(error).strip().partition("\n")[0]
            if "insufficient memory" in fault:
                raise LimitError("Qhull ran out of memory") from error
            faults.append(fault)
    raise NumericalError("; ".join(dict.fromkeys(faults)))


def proposed_cells(points: Array) -> Indices | None:
    """The facets (S, k) of the hull of a few generic points. They close up; the caller checks where they lie."""
    spatial = require("scipy.spatial")
    try:
        cells = spatial.ConvexHull(points, qhull_options="Q0 Q5").simplices.astype(np.intp)
    except spatial.QhullError:
        return None
    return cells if _is_closed(cells, len(points)) else None


def _is_closed(cells: Indices, count: int) -> bool:
    """Whether each ridge is in an even number of cells."""
    words = hash_keys(count)[cells]
    return not np.bitwise_xor.reduce(words.sum(axis=1, keepdims=True) - words, axis=None)


def _attempts(points: Array, tol: float, folds: bool) -> Iterator[tuple[Array, str]]:
    """The points and the options to give to Qhull, in turn."""
    merges = points.shape[1] <= _MERGING_DIM
    for options in _MERGING + _PERTURBING if folds and merges else _PERTURBING:
        yield points, options
    for seed in range(_SHAKES if merges else 0):
        yield points + _SHAKE * tol * np.random.default_rng(seed).uniform(-1, 1, points.shape), "Q5 Q12"


def _in_stages(points: Array, options: str, tol: float, limit: int, bar: Bar, sure_vertices: int) -> Any:
    """Run Qhull, which cannot be interrupted, with a growing cap on the points that it may add (option TA).

    Each cap is such that the cells can grow only a few times over, at the pace of the upper bound theorem.
    """
    build, (count, dim) = require("scipy.spatial").ConvexHull, points.shape
    options += " Qx" * (dim > 4 and "QJ" not in options)
    if dim <= 3 or upper_bound(count, dim) <= QUICK_CELLS:
        return build(points, qhull_options=options)
    ease = 4 if dim == 4 else 1  # cells in 4-D are so cheap that a smaller first stage may vouch for a larger second
    cap, seen = most_points(dim, QUICK_CELLS / ease, dim + 2, count), 0
    while cap < count:
        hull = build(points, qhull_options=f"{options} TA{cap - dim - 1}")
        cells, vertices = len(hull.simplices), len(hull.vertices)
        bar.update(max(cells - seen, 0))
        if cells > limit or cells * sure_vertices > _FORESIGHT * limit * vertices:
            raise LimitError(f"{vertices} of the points already give {cells} facets")
        if 2 * vertices < cap and _holds_all(hull, points, tol):
            return hull
        growth = max(min(_GROWTH, 2 * limit / cells), 2 * ease * QUICK_CELLS / cells)
        cap, seen = most_points(dim, growth * upper_bound(cap, dim), cap + 1, count), cells
    return build(points, qhull_options=options)


def _holds_all(hull: Any, points: Array, tol: float) -> bool:
    """Whether a stage ended before its cap, with no point left outside."""
    A, b = hull.equations[:, :-1], -hull.equations[:, -1]
    if not b.min() > 0 or (A[:: len(b) // 16 + 1] @ points.T > b[:: len(b) // 16 + 1, None] * (1 + tol)).any():
        return False
    return not len(contacts(A / b[:, None], points, -tol / 2).slack)


def _checked(points: Array, hull: Any, tol: float) -> Triangulation:
    """Certify Qhull's cells: they close up, lie on planes that hold all points, and cover the boundary once."""
    cells, offsets = hull.simplices.astype(np.intp), -hull.equations[:, -1:]
    if not offsets.min() > 0:
        raise NumericalError("the origin is not inside the hull")
    polar_points, dim = hull.equations[:, :-1] / offsets, points.shape[1]
    if not _is_closed(cells, len(points)):
        raise NumericalError("a ridge has a facet on one side only")
    volumes: Array = np.empty(len(cells))
    centers = np.empty((len(cells), dim))
    for block in blocks(len(cells), dim * dim):
        corners = points[cells[block]]
        if not np.abs(np.einsum("ijk,ik->ij", corners, polar_points[block]) - 1).max() <= tol:
            raise NumericalError("a facet misses its own vertices")
        volumes[block], centers[block] = cone_volumes(corners), np.einsum("ijk->ik", corners) / dim
    try:
        check_closure(volumes, centers, polar_points, tol)
    except NumericalError:
        volumes = _signed_volumes(points, cells, hull.neighbors)
        check_closure(volumes, centers, polar_points, tol)
    # The cells of a merged facet are adjacent.
    is_first = np.append(True, (polar_points[1:] != polar_points[:-1]).any(axis=1))
    polar_points = polar_points[is_first]
    found = contacts(polar_points, points, tol)
    if found.slack.min() < -tol / 2:
        raise NumericalError("a point lies outside a facet")
    return Triangulation(cells, volumes, np.cumsum(is_first) - 1, polar_points, found)


def _signed_volumes(points: Array, cells: Indices, neighbours: Indices) -> Array:
    """The cones' volumes, negative where a cell is folded back over its neighbours.

    From 4-D on, Qhull's cells may fold within a merged facet. Counted with signs they still cover it once.
    ``neighbours[i, j]`` is the cell across the ridge that leaves out ``cells[i, j]``.
    """
    sparse = require("scipy.sparse")
    count, dim = cells.shape
    order = cells.argsort(axis=1)
    cells, neighbours = np.take_along_axis(cells, order, 1), np.take_along_axis(neighbours, order, 1)
    (first, place), second = np.divmod(np.arange(cells.size), dim), neighbours.ravel()
    # Nodes 2i and 2i + 1 are cell i either way round. Neighbours must induce opposite orientations on their ridge.
    across = 2 * second + 1 - (place + (neighbours[second] == first[:, None]).argmax(axis=1)) % 2
    links = np.append(2 * first, 2 * first + 1), np.append(across, across ^ 1)
    graph = sparse.coo_matrix((np.ones(len(links[0])), links), shape=(2 * count, 2 * count))
    parts, side = require("scipy.sparse.csgraph").connected_components(graph, directed=False)
    if parts != 2 or side[0] == side[1]:
        raise NumericalError("the facets overlap or leave a gap")
    determinants = np.concatenate([np.linalg.det(points[cells[block]]) for block in blocks(count, dim * dim)])
    volumes = np.where(side[::2], determinants, -determinants) / math.factorial(dim)
    return np.asarray(volumes if volumes.sum() > 0 else -volumes)


def cone_volumes(corners: Array) -> Array:
    """The volumes of the simplices that join the origin to the cells ``corners`` (S, k, k)."""
    if corners.shape[1] == 3:  # LAPACK's cost is all overhead at this size
        (a, b, c), (d, e, f), (g, h, i) = corners.transpose(1, 2, 0)
        return np.asarray(np.abs(a * (e * i - f * h) + b * (f * g - d * i) + c * (d * h - e * g)) / 6)
    return np.asarray(np.abs(np.linalg.det(corners)) * (1 / math.factorial(corners.shape[1])))


def check_closure(volumes: Array, centers: Array, polar_points: Array, tol: float) -> None:
    """Check pieces of a boundary by the divergence theorem, which fails where they overlap or leave a gap.

    Over a closed surface the normal integrates to 0 (Minkowski), and y times the normal to the volume times I.
    ``volumes`` are those of the cones from the origin, and ``centers`` are the pieces' centroids.
    """
    dim = polar_points.shape[1]
    flux = polar_points.T * (dim * volumes / volumes.sum())
    error = max(np.abs(flux.sum(axis=1)).max(), np.abs(flux @ centers - np.eye(dim)).max())
    if not error <= 4 * tol * np.abs(flux).sum():
        raise NumericalError("the facets overlap or leave a gap")

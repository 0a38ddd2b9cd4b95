"""Volume, centroid and triangulation from the face lattice, by pulling: a face is a union of cones from one vertex.

Each face is measured once, however many faces it belongs to, so the 10! simplices of a 10-cube are never listed.
This is the recursion of Lasserre (1983), as Büeler, Enge and Fukuda (2000) arrange it.
A face is held as an integer whose set bits are its vertices.
"""

from __future__ import annotations

from itertools import combinations
from typing import Callable, NamedTuple

import numpy as np

from .._errors import LimitError, NumericalError
from .._numerics import Array, Indices, blocks
from ._incidence import hash_keys
from ._qhull import Triangulation, check_closure, cone_volumes


class Boundary(NamedTuple):
    """Simplices ``points[cells]`` that make up a boundary, and the volumes of their cones from the origin."""

    points: Array
    cells: Indices
    volumes: Array

    @staticmethod
    def of(points: Array, cells: Indices) -> Boundary:
        """The boundary with these cells (S, k)."""
        volumes = [cone_volumes(points[cells[block]]) for block in blocks(len(cells), cells.shape[1] ** 2)]
        return Boundary(points, cells, np.concatenate(volumes))

    def centers(self) -> Array:
        """The centroid of each cell."""
        return np.asarray(sum(self.points[corner] for corner in self.cells.T) / self.cells.shape[1])

    def checked(self, polar_points: Array, tol: float) -> Boundary:
        """Itself, if its cells close up. Cell i lies in the plane ``polar_points[i]``."""
        check_closure(self.volumes, self.centers(), polar_points, tol)
        return self


class Measure(NamedTuple):
    """A face's volume in its own dimension, its centroid, and orthonormal rows that span its directions."""

    volume: float
    centroid: Array
    basis: Array


def _count_ones(face: int) -> int:
    return bin(face).count("1")


_size: Callable[[int], int] = getattr(int, "bit_count", _count_ones)  # built in from Python 3.10


def _members(face: int) -> list[int]:
    found = []
    while face:
        found.append(face.bit_length() - 1)
        face ^= 1 << found[-1]
    return found


def _facets_of(face: int, dim: int, neighbours: list[int]) -> list[int]:
    """The facets of a face: its maximal intersections with the other facets of a face one dimension up."""
    sized = [(_size(common), common) for common in {face & other for other in neighbours} - {face, 0}]
    facets: list[int] = []
    for size, common in sorted(sized, reverse=True):
        if size < dim:
            break
        for larger in facets:
            if common & larger == common:
                break
        else:
            facets.append(common)
    if len(facets) <= dim:
        raise NumericalError("a face has too few facets")
    if all(facet >> face.bit_length() - 1 for facet in facets):
        raise NumericalError("a face has no facet opposite its last vertex")
    return facets


class Lattice:
    """The faces of the polytope in which facet i holds ``points[incidence[i]]``. At most ``limit`` are visited."""

    def __init__(self, points: Array, incidence: list[Indices], limit: int) -> None:
        self._points, self._incidence, self._limit, self._dim = points, incidence, limit, points.shape[1]
        self._facets = [sum(1 << i for i in members.tolist()) for members in incidence]
        self._around: dict[int, list[int]] = {}
        for facet, members in zip(self._facets, incidence):
            for i in members.tolist():
                self._around.setdefault(i, []).append(facet)
        self._measures: dict[int, Measure] = {}
        self._cells: dict[int, Indices] = {}

    def cones(self, heights: Array) -> tuple[Array, Array]:
        """For facets at these distances from the origin, the volumes of their cones and their own centroids."""
        volumes, centers = np.empty(len(heights)), np.empty((len(heights), self._dim))
        is_simplex = np.array([len(members) == self._dim for members in self._incidence])
        for block in blocks(len(heights), self._dim**2):
            rows = block.start + np.flatnonzero(is_simplex[block])
            corners = self._points[np.array([self._incidence[i] for i in rows], np.intp).reshape(-1, self._dim)]
            volumes[rows], centers[rows] = cone_volumes(corners), corners.mean(axis=1)
        for i in np.flatnonzero(~is_simplex):
            area, centers[i], _ = self._measure(self._facets[i], self._dim - 1, self._neighbours(self._facets[i]))
            volumes[i] = area * heights[i] / self._dim
        return volumes, centers

    def boundary(self, polar_points: Array, tol: float) -> Boundary:
        """A checked triangulation of the facets, which have these polar points."""
        found, count = [], 0
        for facet in self._facets:
            found.append(self._triangulate(facet, self._dim - 1, self._neighbours(facet)))
            count += len(found[-1])
            self._allow(count)
        polar_points = np.repeat(polar_points, [len(cells) for cells in found], axis=0)
        return Boundary.of(self._points, np.concatenate(found)).checked(polar_points, tol)

    def _neighbours(self, facet: int) -> list[int]:
        """Facets that include all those adjacent to this one. A simplex needs none."""
        members = _members(facet)
        if len(members) == self._dim:
            return []
        rarest_first = sorted((self._around[i] for i in members), key=len)
        return [other for around in rarest_first[: len(members) - self._dim + 2] for other in around]

    def _allow(self, count: int) -> None:
        if count > self._limit:
            raise LimitError(
                f"Dividing the polytope takes more than {self._limit} pieces. "
                "Raise the argument `limit`, or work with a projection or an approximation"
            )

    def _measure(self, face: int, dim: int, neighbours: list[int]) -> Measure:
        if face not in self._measures:
            self._allow(len(self._measures))
            apex = face.bit_length() - 1
            if _size(face) == dim + 1:
                self._measures[face] = _simplex(self._points[_members(face)])
            else:
                facets = _facets_of(face, dim, neighbours)
                bases = [self._measure(base, dim - 1, facets) for base in facets if not base >> apex]
                self._measures[face] = _cones(self._points[apex], bases)
        if len(self._measures[face].basis) != dim:
            raise NumericalError("a face has two dimensions")
        return self._measures[face]

    def _triangulate(self, face: int, dim: int, neighbours: list[int]) -> Indices:
        if face not in self._cells:
            apex = face.bit_length() - 1
            if _size(face) == dim + 1:
                return np.array([_members(face)])
            facets = _facets_of(face, dim, neighbours)
            bases = [self._triangulate(base, dim - 1, facets) for base in facets if not base >> apex]
            self._allow(max(len(self._cells), sum(map(len, bases))))
            self._cells[face] = np.insert(np.concatenate(bases), 0, apex, axis=1)
        return self._cells[face]


def _simplex(corners: Array) -> Measure:
    basis, heights = np.linalg.qr((corners[1:] - corners[0]).T)
    return Measure(abs(float(np.prod(heights.diagonal() / np.arange(1, len(corners))))), corners.mean(axis=0), basis.T)


def _cones(apex: Array, bases: list[Measure]) -> Measure:
    """The measure of the union of the cones from the apex over the bases."""
    areas, centroids, spans = map(np.array, zip(*bases))
    dim, offsets = spans.shape[1] + 1, centroids - apex
    rises = offsets - np.einsum("fi,fij->fj", np.einsum("fij,fj->fi", spans, offsets), spans)
    heights = np.sqrt(np.einsum("ij,ij->i", rises, rises))
    volumes = areas * heights / dim
    total, largest = float(volumes.sum()), volumes.argmax()
    if not total > 0:
        raise NumericalError("a face has no volume")
    basis = np.vstack([spans[largest], rises[largest] / heights[largest]])
    return Measure(total, apex + volumes @ offsets * (dim / (dim + 1) / total), basis)


def polar_boundary(points: Array, dual: Triangulation, tol: float, limit: int) -> Boundary:
    """A checked triangulation of the polar of the points' hull, in at most ``limit`` cells.

    A cell of ``dual`` stands for a vertex of the polar, and a subset of its corners for a face through that vertex.
    So the faces are pulled from their first vertices without any tolerance.
    """
    cells, (count, dim) = dual.cells, dual.cells.shape
    words = hash_keys(int(cells.max()) + 1)[cells]
    chains, kept = np.arange(count)[:, None], np.ones((count, dim), bool)
    for size in range(dim - 1, 0, -1):
        subsets = [words[:, list(chosen)].sum(axis=1) for chosen in combinations(range(dim), size)]
        faces, first = np.unique(np.column_stack(subsets), return_index=True)
        which, dropped = np.nonzero(kept)
        chains, kept = chains[which], kept[which] & (np.arange(dim) != dropped[:, None])
        apexes = first[np.searchsorted(faces, (words[chains[:, 0]] * kept).sum(axis=1))] // len(subsets)
        opposite = dual.planes[apexes] != dual.planes[chains[:, -1]]
        chains, kept = np.column_stack([chains, apexes])[opposite], kept[opposite]
        if len(chains) > limit:
            raise LimitError(f"the boundary has more than {limit} pieces")
    return Boundary.of(dual.polar_points, dual.planes[chains]).checked(points[cells[chains[:, 0]][kept]], tol)

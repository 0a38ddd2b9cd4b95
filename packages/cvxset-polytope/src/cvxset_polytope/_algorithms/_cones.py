"""The double description method (Motzkin et al. 1953) for a cone, whose rays have no length and which has no frame.

Whether a ray lies on a row is decided by stochastic arithmetic (Vignes 1993). The work is done on the data, and at
once on a few copies that are shaken by the data's error. A number is zero if the copies differ by more than it is.
So no verdict depends on a unit or on an origin.
"""

from __future__ import annotations

import numpy as np

from cvxset_core import LimitError
from cvxset_core._enumeration import opposed_edges
from cvxset_core._numerics import SIZE_LIMIT, SOLUTION, Array, Indices, Mask, row_norms
from cvxset_core._runtime import seconds_left

_COPIES = 5  # of which the first is not shaken
_WORK_PER_RAY = 10_000  # pairs of rays that may be compared, for each unit of the limit


def significant(copies: Array) -> Array:
    """The first of some copies, with 0 for each number that is less than they differ by."""
    return np.where(np.abs(copies[0]) > np.abs(copies[1:] - copies[0]).sum(axis=0), copies[0], 0.0)


def heights(Z: Array, G: Array) -> Array:
    """The products (rays, rows) of the copies of some rays and of some rows."""
    return significant(Z @ G.transpose(0, 2, 1))


class Cone:
    """The cone {z : G z <= 0}, as its lines and its extreme rays, while rows are added to G one at a time.

    Lines and rays are arrays (copies, count, dim), with the axes in ``units``. Each line has one of the ``axes``, on
    which the other lines and the rays are 0.
    """

    def __init__(self, units: Array, limit: int) -> None:
        dim = len(units)
        self.units, self.limit, self._work = units, limit, 0
        self.lines, self.axes = np.tile(np.eye(dim), (_COPIES, 1, 1)), np.arange(dim)
        self.rays: Array = np.empty((_COPIES, 0, dim))
        self._on = np.empty((0, 0), bool)  # (rays, rows)
        self._rank = 0  # of the cone modulo its lines, at most
        self._rng = np.random.default_rng(0)

    def _shaken(self, X: Array, error: Array) -> Array:
        noise = self._rng.standard_normal((_COPIES, *error.shape)) * error
        noise[0] = 0.0
        return np.asarray(X + noise)

    def copies(self, G: Array, error: Array) -> Array:
        """Rows (k, dim) with the ``error`` of each entry, as the other methods take them."""
        G, error = G * self.units, error * self.units
        sizes = np.maximum(row_norms(G), np.finfo(float).tiny)[:, None]
        return self._shaken(G / sizes, (SOLUTION * np.abs(G) + error) / sizes)

    def _mixed(self, first: Array, second: Array, row: Array) -> Array:
        """The combinations of pairs on which a row is 0, for a row that is positive on ``second``."""
        parts = first * (second @ row[:, :, None]), second * (first @ row[:, :, None])
        Z = self._shaken(parts[0] - parts[1], SOLUTION * (np.abs(parts[0][0]) + np.abs(parts[1][0])))
        return np.asarray(Z / np.sqrt(np.einsum("ijk,ijk->ij", Z, Z))[:, :, None])

    def across(self, G: Array) -> Array:
        """How each of some rows rises along each line: (lines, rows)."""
        return heights(self.lines, G)

    def begin(self, row: Array) -> None:
        """Add the first row, which takes the line along the last axis: that of the homogenisation."""
        self._cut_line(row, len(self.axes) - 1, self.across(row[:, None])[:, 0], False)

    def add(self, row: Array, equal: bool = False) -> Mask:
        """Add the copies of one row. The result marks the rays that stay. They come first, before the new ones."""
        seconds_left()
        slopes = self.across(row[:, None])[:, 0]
        if slopes.any():
            return self._cut_line(row, int(np.abs(slopes).argmax()), slopes, equal)
        rises = heights(self.rays, row[:, None])[:, 0]
        above, below = self._adjacent(np.flatnonzero(rises > 0), np.flatnonzero(rises < 0))
        stay = rises == 0 if equal else rises <= 0
        if np.count_nonzero(stay) + len(above) > max(self.limit, SIZE_LIMIT):
            raise too_large(self.limit)
        self.rays = np.hstack([self.rays[:, stay], self._mixed(self.rays[:, below], self.rays[:, above], row)])
        on_row = np.append(rises[stay] == 0, np.ones(len(above), bool))
        self._on = np.column_stack([np.vstack([self._on[stay], self._on[above] & self._on[below]]), on_row])
        return stay

    def _cut_line(self, row: Array, line: int, slopes: Array, equal: bool) -> Mask:
        """One line becomes a ray, or goes, and the other generators slide along it onto the row."""
        pivot = self.lines[:, [line]] * np.sign(slopes[line])
        for Z, rises in (self.lines, slopes), (self.rays, heights(self.rays, row[:, None])[:, 0]):
            moving = (rises != 0) & ((np.arange(len(rises)) != line) | (Z is self.rays))
            Z[:, moving] = self._mixed(Z[:, moving], pivot, row)
        self.lines, self.axes = np.delete(self.lines, line, axis=1), np.delete(self.axes, line)
        stay = np.ones(len(self._on), bool)
        if not equal:
            self.rays, self._rank = np.hstack([self.rays, -pivot]), self._rank + 1
            self._on = np.pad(self._on, (0, 1), constant_values=True)
            self._on[-1, -1] = False
        return stay

    def _adjacent(self, above: Indices, below: Indices) -> tuple[Indices, Indices]:
        """The pairs that span an edge."""
        found: list[Indices] = [np.empty((2, 0), np.intp)]
        for pairs, work in opposed_edges(self._on, above, below, self._rank):
            self._work += work
            if self._work > _WORK_PER_RAY * max(self.limit, SIZE_LIMIT):
                raise too_large(self.limit)
            found.append(pairs)
        first, second = np.hstack(found)
        return first, second


def too_large(limit: int) -> LimitError:
    return LimitError(
        f"Listing the points, rays or facets would pass the limit of {limit}. Raise the argument `limit`, or avoid "
        "the list: use support queries, or a projection on fewer axes"
    )

"""What a drawing needs of an unbounded polyhedron: a window that shows its shape, and its part in any window."""

from __future__ import annotations

from typing import Any

import numpy as np

from cvxset_core._numerics import PREDICATE, STRUCTURE, Array, Mask

from ._outline import Outline, faithful_outline

#: A ray is followed this many times as far as the vertices are spread. A margin then shows the outside too.
_RAY_LENGTH, _MARGIN = 1.5, 0.15


class Unbounded:
    """An unbounded set that has ``generators()``."""

    def __init__(self, S: Any) -> None:
        self.set = S
        points, rays, lines = S.generators()
        directions = np.vstack([rays, lines, -lines])
        reached = np.vstack([points, (points[:, None] + _steps(points, directions)).reshape(-1, S.dim)])
        low, high = reached.min(axis=0), reached.max(axis=0)
        margin = _MARGIN * np.where(_spread(reached) > 0, high - low, (high - low).max())
        #: The lower and the upper corner of a box that shows every vertex, and a part of every ray.
        self.window: Array = np.array([low - margin, high + margin])
        self.vertices: Array = points[:0] if len(lines) else points
        #: The axes along which the set does not change.
        self.free_axes: Mask = (np.linalg.qr(lines.T)[0] ** 2).sum(axis=1) > 1 - STRUCTURE**1.5
        self._bounds = np.array(S.minimum_volume_circumscribing_rectangle())

    def part_in(self, window: Array) -> tuple[Outline, Mask]:
        """The outline of the part in a box, and for each of its vertices, the sides of the box that cut it there."""
        dim = self.set.dim
        A, b = np.vstack([-np.eye(dim), np.eye(dim)]), np.concatenate([-window[0], window[1]])
        # The cut is made in the box's own units, where no side of it looks like a stand-in for infinity.
        unit = 2.0 ** np.round(np.log2(window[1] - window[0]))
        part = self.set.affine_map(np.diag(1 / unit)).intersection_with_halfspaces(A, b / np.tile(unit, 2))
        outline = Outline(np.empty((0, dim)), []) if part.is_empty else faithful_outline(part, outer=False)
        outline = outline._replace(vertices=outline.vertices * unit)
        slack = np.tile(PREDICATE * (window[1] - window[0]), 2)
        cutting = np.concatenate([-self._bounds[0], self._bounds[1]]) > b + slack
        return outline, (outline.vertices @ A.T >= b - slack) & cutting


def _spread(points: Array) -> Array:
    """The extent on each axis, or 0 where that is only rounding error."""
    extent = np.ptp(points, axis=0)
    return np.where(extent > STRUCTURE * np.abs(points).max(axis=0) + STRUCTURE**1.5 * extent.max(), extent, 0.0)


def _steps(points: Array, directions: Array) -> Array:
    """The directions at lengths that suit the spread of the points on each axis, or else their size."""
    spread, sizes = _spread(points), np.abs(directions)
    longest = sizes.max(axis=1)
    rates = np.where((sizes > STRUCTURE * longest[:, None]) & (spread > 0), sizes, 0.0) / np.where(spread, spread, 1.0)
    rate = np.where(rates.any(axis=1), rates.max(axis=1), longest / (spread.max() or np.abs(points).max() or 1.0))
    steps: Array = _RAY_LENGTH * directions / rate[:, None]
    return steps

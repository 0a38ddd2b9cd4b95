"""Overlap and containment of two small systems of inequalities, from their depth. None leaves a question open."""

from __future__ import annotations

import math

import numpy as np

from .._numerics import CERTIFICATE, COEFFICIENT, FAR_WIDER, MAGNIFICATION, RESIDUE, Array, capped_lengths
from .._solvers import proposed_maximum
from ._depth import Depth, add_up_to, depth_of, significant_duals, unit_inequalities
from ._rows import Rows


def _most_tolerance(x: Array, reach: float, tol: float) -> float:
    """No less than what a unit row allows at this point. Only a needle is far longer than the reach of its rows."""
    cap = float(capped_lengths(math.inf, math.sqrt(x.dot(x)), tol))
    return tol * math.sqrt(len(x)) * min(10 * cap, FAR_WIDER * reach)


def rows_overlap(first: Rows, second: Rows, tol: float) -> bool | None:
    """Whether two systems have a point in common. A gap near the tolerance is left open."""
    both = depth_of(first.joined(second))
    if both is None:
        return None
    if both.has_point():
        return True
    return False if both.is_empty(_most_tolerance(both.center, both.reach, tol)) else None


def point_beyond(inner: Depth, given: Rows, tol: float) -> tuple[bool, Array | None]:
    """Whether containment is settled, and if so a point of a solid set that is clearly beyond one of the rows, or None.

    The rows are taken nearest first, with one program each. One that is parallel to an inner row may need none.
    """
    found = None if np.count_nonzero(given.equal) else unit_inequalities(given)
    if found is None:
        return False, None
    (normals, bounds, _, errors), near = found
    A, center, scale = inner.rows.A, inner.center, inner.reach
    heights = normals.dot(center)
    room, slack = bounds - heights, np.minimum(inner.slack, scale * FAR_WIDER)

    def is_beyond(step: Array, row: int) -> bool:
        reach = scale + float(abs(near - heights).max())
        allowed = _most_tolerance(center + step, reach, tol) + inner.doubt + MAGNIFICATION * errors.item(row)
        return bool(normals[row].dot(step) - room.item(row) > allowed)

    nearest = int(room.argmin())
    if room.item(nearest) < inner.radius:  # the ball itself may stick out
        step = inner.radius * normals[nearest]
        if is_beyond(step, nearest):
            return True, center + step

    cosines = normals.dot(A.T)
    twins, each = cosines.argmax(axis=1), np.arange(len(room))
    implied = (cosines[each, twins] >= 1 - RESIDUE) & (slack[twins] <= room)
    weights, upper = np.zeros(cosines.shape), slack / scale
    weights[each, twins] = implied
    order = room.argsort()
    for row in order[~implied[order] & normals.any(axis=1)[order]].tolist():
        solution = proposed_maximum(normals[row], A, upper)
        if solution is None:
            return False, None
        step, weights[row] = solution
        if normals[row].dot(step) * scale > room.item(row) and is_beyond(step * scale, row):
            misses = A.dot(step) - upper
            within = misses.item(misses.argmax()) <= COEFFICIENT * min(1.0, 1 / scale)
            return (True, center + step * scale) if within else (False, None)
    weights, allowed = significant_duals(weights), min(tol, CERTIFICATE) * min(inner.radius, 1.0)
    return add_up_to(weights, A, normals) and not np.count_nonzero(weights.dot(inner.slack) > room + allowed), None

"""The first look at a small system of inequalities: one program for its largest ball, on the rows as given.

The ball's radius is the *depth* of the rows. It is negative if they have no point. Where it is clear of rounding error
it settles emptiness, full dimension and overlap, and its centre is where frames, hulls and containment start. What
lies near the threshold is left open, for a frame to decide.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._numerics import (
    CERTIFICATE,
    COEFFICIENT,
    DISTINCT,
    FAR_WIDER,
    MAGNIFICATION,
    PREDICATE,
    ROUNDING,
    SOLUTION,
    Array,
    cleared,
    ones,
)
from .._solvers import proposed_maximum
from ._rows import Rows

_VAST = 1e100  # squares and quotients of numbers within this range are finite


class Depth(NamedTuple):
    """A deepest point of the unit rows A x <= b, and the multipliers that claim that no point is deeper.

    ``slack`` is b - A center, and ``radius`` its least entry. ``reach`` is the distance to the farthest row, which
    stands for the set's size. ``doubt`` is the depth that rounding could explain, with a wide margin.
    """

    rows: Rows
    center: Array
    slack: Array
    duals: Array
    radius: float
    reach: float
    doubt: float

    @property
    def is_solid(self) -> bool:
        """Whether the set surely has an interior."""
        return self.radius > self.doubt

    def has_point(self) -> bool:
        """Whether the centre meets each row, to that row's rounding error."""
        if abs(self.radius) > self.doubt:
            return self.radius > 0
        return bool((self.slack >= -self._rounding()).all())

    def is_flat(self) -> bool:
        """Whether multipliers prove that the set is no thicker than its rounding error. It may be empty."""
        return self.radius <= self.doubt and self.bound() <= self.duals.dot(self._rounding())

    def is_empty(self, gap: float = 0.0) -> bool:
        """Whether multipliers prove that the set is empty, even if each row moves out by ``gap``."""
        return self.radius < -(gap + self.doubt) and self.bound() < -(gap + self.doubt)

    def is_largest(self) -> bool:
        """Whether the set is solid, and multipliers prove that it holds no larger ball."""
        return self.is_solid and self.bound() <= self.radius + SOLUTION * self.reach + self.doubt / FAR_WIDER**2

    def bound(self) -> float:
        """The most depth that the multipliers allow (Farkas' lemma), or inf if they do not cancel the rows."""
        total = sum(self.duals.tolist())
        proved = total > 0.5 and add_up_to(self.duals, self.rows.A, 0.0)
        return float(self.duals.dot(self.slack)) / total if proved else math.inf

    def _rounding(self) -> Array:
        A, b, _, error = self.rows
        return np.asarray(ROUNDING / 2 * (abs(b) + abs(A).dot(abs(self.center))) + error)


def add_up_to(weights: Array, A: Array, target: Array | float) -> bool:
    """Whether weights (..., m) that are not negative add the rows up to the target, in each entry to its own terms."""
    misses = abs(weights.dot(A) - target)
    return not np.count_nonzero(misses > COEFFICIENT * weights.dot(abs(A)))


def significant_duals(duals: Array) -> Array:
    """A solver's multipliers for unit rows and a unit cost, without those that are negative or mere noise."""
    return duals * (duals > SOLUTION)


def unit_inequalities(rows: Rows) -> tuple[Rows, Array] | None:
    """The rows at length 1, and their bounds for a solver. None if their numbers are too vast or too small for that.

    A row of nearly zero length lies at a vast distance, or at an infinite one. The solver gets it nearer.
    """
    A, b, equal, error = rows
    if not (1 / _VAST < np.vdot(A, A) < _VAST and np.vdot(b, b) < _VAST):
        return None
    lengths = np.sqrt((A * A).dot(ones(A.shape[1])))
    least, most = lengths.item(lengths.argmin()), lengths.item(lengths.argmax())
    if least > PREDICATE * most:
        b = b / lengths
        return Rows(A / lengths[:, None], b, equal, error / lengths), b
    faint, blank = lengths <= PREDICATE * most, lengths < most / _VAST
    if A[blank].any():
        return None
    b, lengths = np.where(blank, np.where(b < -error, -_VAST, _VAST), b), np.where(blank, 1.0, lengths)
    b = b / lengths
    far = FAR_WIDER * max(float(abs(b[~faint]).max()), 1.0)
    near = np.minimum(np.maximum(b, -far), far)
    error = error / lengths
    return Rows(A / lengths[:, None], b, equal, np.where(abs(b - near) > MAGNIFICATION * error, 0.0, error)), near


def depth_of(given: Rows) -> Depth | None:
    """The depth of some dense rows. None if there is an equality, or if the solver proposes nothing."""
    m, n = given.A.shape
    found = unit_inequalities(given) if m and n and not np.count_nonzero(given.equal) else None
    if found is None:
        return None
    rows, near = found
    sizes = abs(near)
    scale = sizes.item(sizes.argmax()) or 1.0
    # The variables are the radius and the centre. A finite radius is at most 1 here, so its bound binds only in a cone.
    program, upper, cost = np.empty((m, n + 1)), np.empty(m + 1), np.zeros(n + 1)
    program[:, 0], program[:, 1:], upper[0], upper[1:], cost[0] = 1.0, rows.A, 2.0, near / scale, 1.0
    solution = proposed_maximum(cost, program, upper)
    if solution is None:
        return None
    center = solution[0][1:] * scale
    slack = rows.b - rows.A.dot(center)
    radius = slack.item(slack.argmin())
    if abs(radius) < ROUNDING * MAGNIFICATION * scale:  # rows that meet at 0 leave no room for a solver's noise
        center = cleared(center, ROUNDING * scale)
        slack = rows.b - rows.A.dot(center)
        radius = slack.item(slack.argmin())
    distances = abs(slack if near is rows.b else near - rows.A.dot(center))
    reach, error = distances.item(distances.argmax()), rows.error.item(rows.error.argmax())
    doubt = DISTINCT * reach + CERTIFICATE * math.sqrt(center.dot(center)) + MAGNIFICATION * error
    return Depth(rows, center, slack, significant_duals(solution[1][1:]), radius, reach, doubt)

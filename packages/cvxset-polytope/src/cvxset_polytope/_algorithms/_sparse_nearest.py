"""The nearest points of a large sparse set and another set, by cone programs on their lifts.

A solver is accurate only beside the numbers that it is given. So where those dwarf the gap, the program is solved again
about the points that it found, in units of the gap.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cvxset_core import Lift, NumericalError
from cvxset_core._geometry import least_norm_latent, with_distance
from cvxset_core._numerics import FAR_WIDER, MAGNIFICATION, PREDICATE, SOLVER, Array, Mask, difference
from cvxset_core._runtime import require
from cvxset_core._solvers import linear_program

from ._sparse_program import FAR, SparseProgram, row_miss, within_far_limits, without_far_limits


class _Point(NamedTuple):
    """A point of a lift, by its latent vector."""

    lift: Lift
    latent: Array

    @property
    def x(self) -> Array:
        return np.asarray(self.lift.G @ self.latent + self.lift.c)

    @property
    def movable(self) -> Mask:
        """The latent variables that may be shifted and scaled: those in no ball."""
        marks = np.ones(len(self.latent), bool)
        for start, stop in self.lift.balls:
            marks[start:stop] = False
        return marks

    def reaches(self, weights: Array) -> Array:
        """How far one unit of each movable latent variable moves the point."""
        return np.asarray(weights @ abs(self.lift.G) * self.movable * (self.lift.lower < self.lift.upper))

    def about(self, weights: Array, radius: float) -> Lift:
        """The same set from this point, in latent units that each move it by at most ``radius``."""
        lift, shift, reaches = self.lift, self.latent * self.movable, self.reaches(weights)
        most = np.clip(lift.upper - lift.lower, 1.0, max(float(np.abs(shift).max(initial=0.0)), 1.0))
        units = np.where(reaches > 0, np.minimum(most, radius / np.where(reaches > 0, reaches, 1.0)), 1.0)
        A, heights = lift.A.scaled(cols=units), lift.A.dot(shift)
        norms = A.scaled(cols=1.0 * (lift.lower < lift.upper)).row_norms()
        norms[norms == 0] = 1.0
        G: Any = require("scipy.sparse").csr_matrix(lift.G).multiply(units[None]).tocsr()
        bounds = (lift.lower - shift) / units, (lift.upper - shift) / units
        sides = (lift.row_lower - heights) / norms, (lift.row_upper - heights) / norms
        return Lift(G, lift.G @ shift + lift.c, *bounds, A.scaled(rows=1 / norms), *sides, lift.balls)


def _least_gap(first: Lift, second: Lift, p: float, weights: Array, exact: bool) -> tuple[Array, Array]:
    """The latent vectors with the least weighted gap, from one program. If ``exact``, a linear one ends at a vertex."""
    sparse = require("scipy.sparse")
    both = difference(*(replace(lift, G=np.empty((0, lift.latent_dim)), c=np.empty(0)) for lift in (first, second)))
    moves = sparse.diags(weights) @ sparse.hstack([first.G, -sparse.csr_matrix(second.G)])
    both = replace(both, G=moves, c=weights * (first.c - second.c))
    if exact and p != 2 and not both.balls:
        region, cost = with_distance(both, p, target=False)
        found = linear_program(region).optimum(cost).x[: both.latent_dim]
    else:
        found = least_norm_latent(both, p)
    found = np.clip(found, both.lower, both.upper)
    return found[: first.latent_dim], found[first.latent_dim :]


def _solved(first: Lift, second: Lift, p: float, weights: Array, wide: SparseProgram | None) -> tuple[_Point, _Point]:
    """Nearest points in the lifts' own units, or in those of ``wide`` if the far limits of the first count.

    A solver trades feasibility for distance. So while a point misses its rows, distance is given less weight.
    """
    sizes, away = weights @ abs(first.G), float(np.abs(weights * (second.c - first.c)).max()) / FAR
    best, least, lifts = None, PREDICATE, [without_far_limits(first), without_far_limits(second)]
    for length in (np.median(sizes), 2 * sizes.max(), 100 * sizes.max(), FAR * sizes.max()):
        with suppress(NumericalError):
            while True:
                u, v = _least_gap(lifts[0], lifts[1], p, weights / max(length, away), exact=wide is None)
                if not within_far_limits(second, lifts[1], v):
                    lifts[1] = second
                elif within_far_limits(first, lifts[0], u):
                    break
                elif wide is not None:
                    return _solved(wide.wide.lift(), second, p, weights, None)
                else:
                    lifts[0] = first
            miss = max(row_miss(first, u), row_miss(second, v))
            if miss <= least:
                best, least = (_Point(first, u), _Point(second, v)), miss
        if least <= SOLVER / 10:
            break
    if best is None:
        raise NumericalError("Clarabel found no nearest point that meets the set's rows")
    return best


def nearest_to_sparse(
    program: SparseProgram, other: Lift, p: float, weights: Array | None = None
) -> tuple[Array, Array]:
    """A point of a sparse set, and one of another lifted set, that are nearest in a weighted p-norm."""
    weights = np.ones(len(program.unit)) if weights is None else weights
    own = program.lift()
    try:
        pair = _solved(own, other, p, weights, program)
    except NumericalError:  # a cone has no size of its own, so the other set lends it one
        size = max(float(np.abs((other.c - own.c) / program.unit).max()), 1.0)
        pair = _solved(program.zoomed(size).lift(), other, p, weights, None)
    last = np.inf
    for _ in range(MAGNIFICATION):
        x, y = pair[0].x, pair[1].x
        size = float(np.abs(weights * np.array([x, y])).max())
        blur = max(float((S.reaches(weights) * np.maximum(np.abs(S.latent), 1.0)).max(initial=0.0)) for S in pair)
        radius = max(2 * float(np.abs(weights * (x - y)).max()), PREDICATE / 10 * size, min(size, 1.0) / MAGNIFICATION)
        moderate = all(np.abs(S.latent).max(initial=0.0) <= FAR_WIDER for S in pair)  # or optimality says little
        sharp = max(float(S.reaches(weights).max(initial=0.0)) for S in pair) <= FAR_WIDER * radius
        found = np.clip(x, program.lb, program.ub), y
        gap = float(np.linalg.norm(weights * (x - y), p))  # where many pairs tie, only this settles
        if not radius or (blur <= FAR_WIDER * radius if moderate else sharp and abs(gap - last) <= PREDICATE * radius):
            return found
        last, radius = gap, max(radius, 10 * PREDICATE * blur)
        try:
            pair = _solved(pair[0].about(weights, radius), pair[1].about(weights, radius), p, weights, None)
        except NumericalError:
            if moderate and blur * max(row_miss(*S) for S in pair) <= PREDICATE * radius:
                return found
            raise
    raise NumericalError("The nearest points of a large sparse set did not settle")

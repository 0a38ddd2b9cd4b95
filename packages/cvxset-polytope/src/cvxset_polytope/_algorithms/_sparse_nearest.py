"""The nearest points of a large sparse set and another set, by cone programs on their lifts.

A solver is accurate only beside the numbers that it is given. So where those dwarf the gap, the program is solved again
about the points that it found, in units of the gap, until a lower bound confirms their distance.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cvxset_core import Lift, NumericalError
from cvxset_core._geometry import least_norm_latent, with_distance
from cvxset_core._numerics import CONE_SOLVER, FAR_WIDER, MAGNIFICATION, PREDICATE, SOLVER, Array, Mask, difference
from cvxset_core._runtime import require, warn_of_coarse_distance
from cvxset_core._solvers import linear_program

from ._distance_bound import distance_bound
from ._sparse_program import FAR, SparseProgram, row_miss, within_far_limits, without_far_limits

_MOST_ROUNDS = 20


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

    def blur(self, weights: Array) -> float:
        """The largest term of the point, beside which a solver's error counts."""
        return float((self.reaches(weights) * np.maximum(np.abs(self.latent), 1.0)).max(initial=0.0))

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


_Pair = tuple[_Point, _Point]


def _gaps(first: Lift, second: Lift, weights: Array) -> Lift:
    """The lift of the weighted differences of the two sets' points. Its G is sparse."""
    sparse = require("scipy.sparse")
    both = difference(*(replace(lift, G=np.empty((0, lift.latent_dim)), c=np.empty(0)) for lift in (first, second)))
    moves = sparse.diags(weights) @ sparse.hstack([first.G, -sparse.csr_matrix(second.G)])
    return replace(both, G=moves, c=weights * (first.c - second.c))


def _least_gap(first: Lift, second: Lift, p: float, weights: Array, at_vertex: bool) -> tuple[Array, Array]:
    """The latent vectors with the least weighted gap, from one program. A linear one can end ``at_vertex``."""
    both = _gaps(first, second, weights)
    if at_vertex and p != 2 and not both.balls:
        region, cost = with_distance(both, p, target=False)
        found = linear_program(region).optimum(cost).x[: both.latent_dim]
    else:
        found = least_norm_latent(both, p)
    found = np.clip(found, both.lower, both.upper)
    return found[: first.latent_dim], found[first.latent_dim :]


def _solved(first: Lift, second: Lift, p: float, weights: Array, wide: SparseProgram | None = None) -> _Pair:
    """Nearest points in the lifts' own units. The first try has ``wide``, whose units serve if far limits count.

    A solver trades feasibility for distance. So distance gets less weight, while that helps a point meet its rows.
    """
    sizes, away = weights @ abs(first.G), float(np.abs(weights * (second.c - first.c)).max()) / FAR
    sizes = sizes[first.lower < first.upper] if (first.lower < first.upper).any() else sizes
    best, least, lifts = None, 2 * PREDICATE, [without_far_limits(first), without_far_limits(second)]
    for length in (np.median(sizes), 2 * sizes.max(), 100 * sizes.max(), FAR * sizes.max()):
        with suppress(NumericalError):
            while True:
                u, v = _least_gap(lifts[0], lifts[1], p, weights / max(length, away), at_vertex=wide is None)
                if not within_far_limits(second, lifts[1], v):
                    lifts[1] = second
                elif within_far_limits(first, lifts[0], u):
                    break
                elif wide is not None:
                    return _solved(wide.wide.lift(), second, p, weights)
                else:
                    lifts[0] = first
            miss = max(row_miss(first, u), row_miss(second, v))
            if miss <= least / 2:
                best, least = (_Point(first, u), _Point(second, v)), miss
        if least <= np.clip(PREDICATE / 10 / sizes.max(), SOLVER / 10, CONE_SOLVER):
            break
    if best is None:
        raise NumericalError("Clarabel found no nearest point that meets the set's rows")
    return best


def _lower_bound(pair: _Pair, p: float, weights: Array, radius: float) -> float:
    """A proved bound on the least weighted gap. Limits that are far from the pair have no part in it."""
    first, second = (without_far_limits(S.about(weights, radius)) for S in pair)
    latent = np.concatenate([S.latent * ~S.movable for S in pair])
    with suppress(NumericalError):
        return radius * distance_bound(_gaps(first, second, weights / radius), latent, p)
    return 0.0


def _ever_finer(program: SparseProgram, other: Lift, p: float, weights: Array) -> Iterator[tuple[_Pair, float]]:
    """Pairs that a solver finds, each about the last, with a radius around them that holds their gap."""
    own = program.lift()
    try:
        pair = _solved(own, other, p, weights, program)
    except NumericalError:  # a cone has no size of its own, so the other set lends it one
        size = max(float(np.abs((other.c - own.c) / program.unit).max()), 1.0)
        pair = _solved(program.zoomed(size).lift(), other, p, weights)
    for _ in range(_MOST_ROUNDS):
        x, y = weights * pair[0].x, weights * pair[1].x
        size, blur = float(np.abs([x, y]).max()), max(S.blur(weights) for S in pair)
        radius = max(2 * float(np.abs(x - y).max()), PREDICATE / 10 * size, min(size, 1.0) / MAGNIFICATION)
        sharp = not radius or max(S.reaches(weights).max(initial=0.0) for S in pair) <= FAR_WIDER * radius
        if sharp:
            yield pair, radius
        units = max(radius, 10 * PREDICATE * blur)
        try:
            pair = _solved(pair[0].about(weights, units), pair[1].about(weights, units), p, weights)
        except NumericalError:
            if not sharp and blur * max(row_miss(*S) for S in pair) <= PREDICATE * radius:
                yield pair, radius
            return


def nearest_to_sparse(
    program: SparseProgram, other: Lift, p: float, weights: Array | None = None
) -> tuple[Array, Array]:
    """A point of a sparse set, and one of another lifted set, that are nearest in a weighted p-norm.

    It warns if no lower bound confirms their distance.
    """
    weights = np.ones(len(program.unit)) if weights is None else weights
    best, doubt = None, np.inf
    for pair, radius in _ever_finer(program, other, p, weights):
        gap, noise = float(np.linalg.norm(weights * (pair[0].x - pair[1].x), p)), PREDICATE * radius
        resolved = max(S.blur(weights) for S in pair) <= FAR_WIDER * radius
        # The multipliers of the cone program are enough for a point, whose nearest point cannot slide far.
        lower = gap if gap <= noise or (resolved and not other.latent_dim) else _lower_bound(pair, p, weights, radius)
        helped = abs(gap - lower) < doubt / 2
        if abs(gap - lower) <= doubt:
            best, doubt = (pair, lower, gap, noise), abs(gap - lower)
        if not helped or (resolved and doubt <= noise + 10 * PREDICATE * gap):
            break
    if best is None:
        raise NumericalError("The nearest points of a large sparse set did not settle")
    pair, lower, gap, noise = best
    warn_of_coarse_distance(lower, gap, MAGNIFICATION * noise)
    return np.clip(pair[0].x, program.lb, program.ub), pair[1].x

"""Nearly uniform points of a constrained zonotope, by a billiard walk (Gryazina and Polyak 2014) that solves no LP.

A walk that is uniform in the latent cube would crowd the middle of the set, where a point has many latent vectors.
So each point y gets just one: the vertex of its fibre {ξ : M ξ = h + E y, ‖ξ‖∞ <= 1} that is cheapest for a generic
cost. The optimal bases tile the set. On a tile ξ is affine in y, and one dual simplex pivot leads to the next tile.
Where no pivot exists, the walk has met a facet of the set, and is reflected.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cvxset_core import NumericalError
from cvxset_core._numerics import PREDICATE, STRUCTURE, Array, Frame, Indices, Mask, pivot_columns

from .._algebra import CGRep

_LEAST_PIVOT = PREDICATE / 10
_CHAINS, _MOST_CHAINS, _MOST_ENTRIES = 16, 200, 100_000
_LONGEST_FLIGHT = 3.0  # in standard deviations of the set
_EVENTS_A_VARIABLE = 50  # a flight with more pivots and reflections than this is given up
_POINTS_AN_AXIS = 6  # from which each stage of the warm-up estimates the covariance
_LEAST_STAGES, _MOST_STAGES = 3, 12
_CHANCE_RATIO = 20.0  # the ratio of variances that so few points can show in a round set
_THINNING = 4


class _Fibres(NamedTuple):
    """The latent vectors of the local point y are those of the cube with M ξ = h + E y. M has orthonormal rows."""

    M: Array
    h: Array
    E: Array


class _Walkers(NamedTuple):
    """For each walk: its point, its variables with the basic ones first, and the bounds at which the others are."""

    Y: Array
    order: Indices
    sides: Array


def _fibres(X: CGRep, frame: Frame, latent: Array, free: Mask) -> _Fibres:
    A, G = X.A.dense()[:, free], frame.inverse @ X.G[:, free]
    norms = X.A.row_norms()
    _, sizes, rows = np.linalg.svd(A[norms > 0] / norms[norms > 0, None], full_matrices=False)
    rows = rows[sizes > STRUCTURE / 10]
    Q, R = np.linalg.qr(np.vstack([rows, G]).T)
    if len(R) < R.shape[1]:
        raise NumericalError("The equalities are too ill-conditioned to sample the set; use remove_redundancies()")
    E = np.linalg.inv(R.T)[:, len(rows) :]
    return _Fibres(Q.T, latent[free] @ Q - E @ frame.to_local(X.G @ latent + X.c), E)


def _vertex(M: Array, latent: Array) -> tuple[Indices, Array]:
    """A vertex of the fibre of ``latent``: its variables with the basic ones first, and the bounds of the others."""
    basic = pivot_columns(M)
    others = np.setdiff1d(np.arange(len(latent)), basic)
    table = -np.linalg.solve(M[:, basic], M[:, others])
    values = latent[basic]
    sides = np.ones(len(others))
    for j, rates in enumerate(table.T):  # raise each variable until it, or a basic one, meets a bound
        times = _times_to_bounds(values, rates, _LEAST_PIVOT)
        i, room = times.argmin(), 1 - latent[others[j]]
        values += min(times[i], room) * rates
        if times[i] < room:
            sides[j], values[i], row = np.sign(rates[i]), latent[others[j]] + times[i], table[i, j + 1 :] / rates[i]
            table[:, j + 1 :] -= np.outer(rates, row)
            table[i, j + 1 :] = -row
            basic[i], others[j] = others[j], basic[i]
    return np.concatenate([basic, others]), sides


def _times_to_bounds(values: Array, rates: Array, still: float) -> Array:
    speeds = np.abs(rates)
    room = np.maximum(1 - np.sign(rates) * values, 0.0)
    return np.where(speeds > still, room / np.maximum(speeds, still), np.inf)


def _tableaus(fibres: _Fibres, cost: Array, walkers: _Walkers) -> tuple[Array, Array]:
    """The values of the basic variables, and their rates with a last row for the cost.

    There is a column for each other variable as it leaves its bound, and then one for each local axis.
    """
    M, h, E = fibres
    Y, order, sides = walkers
    r = len(fibres.M)
    columns = M.T[order].transpose(0, 2, 1)
    inverse, edges = np.linalg.inv(columns[:, :, :r]), columns[:, :, r:] * sides[:, None]
    rates = np.concatenate([inverse @ edges, inverse @ E], axis=2)
    prices = cost[order[:, None, :r]] @ rates
    prices[:, 0, : sides.shape[1]] -= cost[order[:, r:]] * sides
    values = inverse @ (h + Y @ E.T - edges.sum(axis=2))[:, :, None]
    return values[:, :, 0], np.concatenate([rates, prices], axis=1)


def _fly(walkers: _Walkers, values: Array, table: Array, V: Array, covariance: Array) -> tuple[_Walkers, Mask]:
    """Move each walk for unit time from the velocity V, and say which arrived. Overwrites values, table and V."""
    Y, order, sides = walkers.Y.copy(), walkers.order.copy(), walkers.sides.copy()
    each, left, r, f = np.arange(len(Y)), np.ones(len(Y)), values.shape[1], sides.shape[1]
    for _ in range(_EVENTS_A_VARIABLE * (r + f)):
        rates = (table[:, :r, f:] @ V[:, :, None])[:, :, 0]
        times = _times_to_bounds(values, rates, STRUCTURE)
        i = times.argmin(axis=1)
        step = np.minimum(times[each, i], left)
        left -= step
        Y += step[:, None] * V
        values += step[:, None] * rates
        if not left.any():
            break
        side = np.sign(rates[each, i])
        row = table[each, i] * side[:, None]
        relieves = row[:, :f] < -_LEAST_PIVOT
        crosses = relieves.any(axis=1)
        if len(k := np.flatnonzero(~crosses & (left > 0))):
            normal = row[k, f:]
            turned = normal @ covariance
            V[k] -= 2 * turned * ((normal * V[k]).sum(axis=1) / (normal * turned).sum(axis=1))[:, None]
        if len(k := np.flatnonzero(crosses & (left > 0))):
            ratios = np.where(relieves[k], table[k, r, :f] / np.maximum(-row[k, :f], _LEAST_PIVOT), np.inf)
            i, j = i[k], ratios.argmin(axis=1)
            # Variable j takes the row of variable i, which takes its column.
            column, pivot = np.zeros(table.shape[:2]), -row[k, j][:, None]
            column[k] = table[k, :, j] / pivot
            column[k, i], table[k, i] = -sides[k, j] / pivot[:, 0], 0.0
            table += np.einsum("ki,kj->kij", column, row)
            table[k, :, j] = column[k]
            values[k, i], sides[k, j] = sides[k, j], side[k]
            order[k, i], order[k, r + j] = order[k, r + j], order[k, i]
    return _Walkers(Y, order, sides), left == 0


class _Billiard:
    """Parallel walks from one latent vector. After each flight the tableaus are made afresh, which checks the point."""

    def __init__(self, fibres: _Fibres, y: Array, latent: Array, chains: int, rng: np.random.Generator) -> None:
        order, sides = _vertex(fibres.M, latent)
        self._fibres, self._rng, self._cost = fibres, rng, np.zeros(len(latent))
        self._cost[order[len(fibres.M) :]] = -sides * rng.uniform(1, 2, len(sides))  # makes this vertex the cheapest
        self._walkers = _Walkers(np.tile(y, (chains, 1)), np.tile(order, (chains, 1)), np.tile(sides, (chains, 1)))
        self._state = _tableaus(fibres, self._cost, self._walkers)

    def flight(self, shape: Array) -> Array:
        """The points after one more flight, whose velocity has the covariance shape shapeᵀ."""
        count, rank = self._walkers.Y.shape
        V = self._rng.normal(size=(count, rank)) @ shape.T * self._rng.uniform(0, _LONGEST_FLIGHT, (count, 1))
        moved, arrived = _fly(self._walkers, self._state[0].copy(), self._state[1].copy(), V, shape @ shape.T)
        state = _tableaus(self._fibres, self._cost, moved)
        arrived &= np.abs(state[0]).max(axis=1) <= 1 + PREDICATE / 100
        for old, new in zip((*self._walkers, *self._state), (*moved, *state)):
            old[arrived] = new[arrived]
        return self._walkers.Y.copy()


def billiard_walk(
    X: CGRep, frame: Frame, latent: Array, free: Mask, n: int, rng: np.random.Generator
) -> Iterator[Array]:
    """Batches of points, where n are wanted, from a latent vector well inside the set and the variables that can move.

    While the walks warm up, their velocities are fitted to the covariance of the points seen, which rounds the set.
    """
    fibres, rank = _fibres(X, frame, latent, free), frame.rank
    entries = len(fibres.M) * (fibres.M.shape[1] - len(fibres.M) + rank)
    chains = max(min(n // 8, _MOST_CHAINS, _MOST_ENTRIES // entries), _CHAINS)
    billiard = _Billiard(fibres, frame.to_local(X.G @ latent + X.c), latent[free], chains, rng)
    shape: Array = np.eye(rank) / rank
    for stage in range(1, _MOST_STAGES + 1):
        seen = np.vstack([billiard.flight(shape) for _ in range(max(_POINTS_AN_AXIS * rank // chains, _THINNING))])
        yield np.empty((0, len(X.c)))
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(np.linalg.solve(shape, seen.T))))
        if not variances[0] > 0:
            raise NumericalError("The equalities are too ill-conditioned to sample the set; use remove_redundancies()")
        if stage >= _LEAST_STAGES and _CHANCE_RATIO**-0.7 < variances[0] <= variances[-1] < _CHANCE_RATIO**0.5:
            break
        if variances[-1] < _CHANCE_RATIO * variances[0]:  # much of so small a spread is sampling error
            variances = np.sqrt(variances * variances.mean())
        shape = shape @ axes * np.sqrt(variances)
    while True:
        yield frame.to_world([billiard.flight(shape) for _ in range(_THINNING)][-1])

"""Nearest points of a set, and membership as a nearest-point problem."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import NumericalError
from .._numerics import PREDICATE, ROUNDING, SOLUTION, Array, Frame, Lift, Mask, Support, Triplets
from .._runtime import require
from .._solvers import (
    DenseProgram,
    Region,
    conic_form,
    latent_constraints,
    linear_program,
    modelling,
    solve,
    solve_conic,
)

_FAR = 1e6  # a point this many extents away stands for any point farther out on the same ray
_NEAR = 8.0  # a target within this many extents goes to a solver as it is
_SMALL_LIFT = 120  # latent variables
_ROUND = 1e-2  # on a thinner set, a small error in the optimality conditions can hide a long move
_DOUBT = 1e-2  # a solver that the user chose is trusted to this share of the extent


def _affine_minimum(V: Array, weights: Array, target: Array) -> tuple[Array, Array]:
    """Wolfe's minor cycle: move towards the nearest point of V's affine hull, dropping rows whose weight vanishes."""
    while len(V) > 1:
        edges = V[1:] - V[0]
        lengths = np.abs(edges).max(axis=1) + np.finfo(float).tiny
        shares = np.linalg.lstsq(edges.T / lengths, target - V[0], rcond=None)[0] / lengths
        best = np.append(1 - shares.sum(), shares)
        if (best > 0).all():
            return V, best
        ratios = np.where(best <= 0, weights / np.maximum(weights - best, np.finfo(float).tiny), np.inf)
        keep = np.arange(len(V)) != ratios.argmin()
        V, weights = V[keep], np.maximum(weights + ratios.min() * (best - weights), 0.0)[keep]
    return V, np.ones(1)


def wolfe(support: Support, target: Array, frame: Frame, enough: float | None = None) -> Array | None:
    """The point of a set nearest to ``target``, by Wolfe's algorithm (1976) on support vectors; None if too slow.

    It is finite for a polytope. With ``enough``, it stops once the distance is known to be on one side of that.
    """
    center, target = frame.center, target - frame.center
    V: Array = np.zeros((1, len(target)))
    weights: Array = np.ones(1)
    x: Array = V[0]
    gain = scale = 0.0
    for _ in range(500 + 50 * len(target)):
        gap = target - x
        distance = math.hypot(*gap.tolist())
        if (np.abs(gap) <= SOLUTION * frame.scale).all() or (enough is not None and distance <= enough):
            return x + center
        direction = gap / distance
        vertex = support(direction[None])[1][0] - center
        gain, scale = float(direction @ (vertex - x)), float(np.abs(direction) @ frame.scale)
        if gain <= ROUNDING * scale or (enough is not None and distance - gain > enough):
            return x + center
        V, weights = _affine_minimum(np.vstack([V, vertex]), np.append(weights, 0.0), target)
        previous, x = x, weights @ V
        if (x - previous) @ (2 * target - x - previous) <= 0:  # no closer: rounding error has the last word
            x = previous
            break
    return x + center if min(gain, distance) <= PREDICATE / 10 * scale else None


def with_distance(lift: Lift, p: float, rounding: Array | float = 0.0, target: bool = True) -> tuple[Lift, Array]:
    """The region with more entries (t, z), where t >= ‖G ξ + c - z‖ for p = 1 or infinity; and the cost -Σ t.

    t is one entry for infinity, and one an axis for p = 1. The caller fixes the ``target`` z, which comes last. Without
    one, the distance is from the origin. A gap up to ``rounding`` counts as none. G may be sparse.
    """
    m, size = lift.A.shape
    n = len(lift.c)
    n_t, n_z = n if p == 1 else 1, n if target else 0
    G = Triplets.from_dense(lift.G)
    t = Triplets(np.arange(n), np.arange(n) % n_t, np.ones(n), (n, n_t))
    z = Triplets(np.arange(n_z), np.arange(n_z), -np.ones(n_z), (n, n_z))
    below = [(m, 0, G), (m, size, -t), (m, size + n_t, z)]
    above = [(m + n, 0, G), (m + n, size, t), (m + n, size + n_t, z)]
    region = Lift(
        np.empty((0, size + n_t + n_z)),
        np.empty(0),
        np.concatenate([lift.lower, np.full(n_t, 0.0 if target else -np.inf), np.zeros(n_z)]),
        np.concatenate([lift.upper, np.full(n_t, np.inf), np.zeros(n_z)]),
        Triplets.assemble((m + 2 * n, size + n_t + n_z), [(0, 0, lift.A), *below, *above]),
        np.concatenate([lift.row_lower, np.full(n, -np.inf), -lift.c - rounding]),
        np.concatenate([lift.row_upper, -lift.c + rounding, np.full(n, np.inf)]),
        lift.balls,
    )
    return region, np.repeat([0.0, -1.0, 0.0], [size, n_t, n_z])


def _fixed(lift: Lift, z: Array) -> Lift:
    return replace(lift, lower=np.append(lift.lower[: -len(z)], z), upper=np.append(lift.upper[: -len(z)], z))


def _euclidean_latent(lift: Lift, z: Array, args: Mapping[str, Any] | None, bounded: bool) -> Array:
    """The latent vector that brings y = G ξ + c nearest to z. A bounded set's extent is at most 1, about 0.

    For a distant z it minimises (‖y - z‖² - ‖z‖²) / 2‖z‖ = ‖y‖² / 2‖z‖ - y·z / ‖z‖, in which no number is large.
    """
    G, offset, size, length = lift.G, lift.c, lift.latent_dim, math.hypot(*z)
    distant = bounded and length > _NEAR * math.sqrt(len(z))
    if args is not None:
        cp = require("cvxpy")
        xi, constraints = latent_constraints(lift)
        y = G @ xi + offset
        objective = cp.sum_squares(y) * (0.5 / length) - (z / length) @ y if distant else cp.norm(y - z, 2)
        found = xi.value if solve(cp.Problem(cp.Minimize(objective), constraints), args, "a projection") else None
    else:
        A, b, zero, nonneg, socs = conic_form(lift)
        if distant:  # ‖y‖² <= 2 t is the cone ‖(t - 1/2, y)‖ <= t + 1/2
            cost, head, tail = np.append(-(z / length) @ G, 1 / length), [0.5, -0.5], offset
        else:
            cost, head, tail = np.append(np.zeros(size), 1.0), [0.0], offset - z
        cone = require("scipy.sparse").bmat([[A, None], [None, -np.ones((len(head), 1))], [-G, None]])
        found = solve_conic(cost, cone, np.concatenate([b, head, tail]), zero, nonneg, [*socs, len(head) + len(z)])
    if found is None:
        raise modelling.failure("The solver found no point of a set that is not empty", args)
    return np.asarray(found[:size])


def least_norm_latent(lift: Lift, p: float) -> Array:
    """The latent vector with the least ‖G ξ + c‖ in the p-norm, from one cone program. G may be sparse."""
    if p == 2:
        return _euclidean_latent(lift, np.zeros(len(lift.c)), None, bounded=False)
    region, cost = with_distance(lift, p, target=False)
    found = solve_conic(-cost, *conic_form(region))
    if found is None:
        raise NumericalError("The solver found no point of a set that is not empty")
    return found[: lift.latent_dim]


def _drawn_in(Z: Array, p: float) -> Array:
    """Targets of moderate size with the same nearest points, for p = 1 or infinity and a set within [-1, 1]ⁿ.

    Beyond that box, a move along an axis changes the 1-norm by a constant. In the infinity norm, only the axes within
    2 of the farthest count, and a move along all of those changes it by a constant.
    """
    if p == 1:
        return np.clip(Z, -_NEAR, _NEAR)
    farthest = np.abs(Z).max(axis=1, keepdims=True)
    return np.where(farthest > _NEAR, np.sign(Z) * np.maximum(np.abs(Z) - farthest + _NEAR, 0.0), Z)


def nearest_in_small_lift(lift: Lift, frame: Frame, X: Array) -> tuple[Array, Mask]:
    """Euclidean projections onto a small lifted polytope, by DAQP, and which of them are proved."""
    nearest, proved = X.copy(), np.zeros(len(X), dtype=bool)
    spread = np.linalg.svd(frame.basis, compute_uv=False)
    if (
        lift.balls
        or not 0 < lift.latent_dim <= _SMALL_LIFT
        or lift.A.shape[0] > 10 * _SMALL_LIFT
        or spread[-1] < _ROUND * spread[0]
    ):
        return nearest, proved
    program = DenseProgram(lift.A.dense(), lift.row_lower, lift.row_upper, lift.lower, lift.upper)
    G = lift.G / spread[0]
    for i, z in enumerate((X - lift.c) / spread[0]):
        latent = program.least_squares(G, z)
        if latent is not None:
            nearest[i], proved[i] = lift.G @ latent + lift.c, True
    return nearest, proved


def nearest_in_lift(
    lift: Lift, frame: Frame, X: Array, p: float, args: Mapping[str, Any] | None = None, bounded: bool = True
) -> Array:
    """For each row of X, a nearest point of the lifted set in the p-norm: one LP or cone program each."""
    size, unit = lift.latent_dim, float(frame.scale.max())
    scaled = replace(lift, G=lift.G / unit, c=(lift.c - frame.center) / unit)
    targets, latent = (X - frame.center) / unit, np.empty((len(X), size))
    if p == 2:
        for i, z in enumerate(targets):
            latent[i] = _euclidean_latent(scaled, z, args, bounded)
    else:
        problem, cost = with_distance(scaled, p)
        program = linear_program(problem)
        for i, z in enumerate(_drawn_in(targets, p) if bounded else targets):
            warm = None if lift.balls or args is not None else program.maximize(cost, z)
            latent[i] = (Region(_fixed(problem, z)).latent(cost[None], args)[0] if warm is None else warm.x)[:size]
    return latent @ lift.G.T + lift.c


class Membership:
    """Decides whether points are in a lifted set, by their distance from it in units of its extent on each axis."""

    def __init__(self, lift: Lift, frame: Frame) -> None:
        self._frame, self._size = frame, lift.latent_dim
        self._live = live = frame.basis.any(axis=1)
        scale = frame.scale[live]
        scaled = replace(lift, G=lift.G[live] / scale[:, None], c=(lift.c - frame.center)[live] / scale)
        self._problem, self._cost = with_distance(scaled, np.inf, frame.rounding[live] / scale)
        self._program = linear_program(self._problem)

    def contains(self, X: Array, tol: float, args: Mapping[str, Any] | None = None) -> Mask:
        """One warm LP a point at most: each separating halfspace found also rules out the points beyond it."""
        frame, live = self._frame, self._live
        offsets = X - frame.center
        inside: Mask = (np.abs(offsets) <= frame.slack(tol))[:, ~live].all(axis=1)
        if not live.any():
            return inside
        Z = offsets[:, live] / frame.scale[live]
        Z /= np.maximum(np.abs(Z).max(axis=1, keepdims=True) / (_FAR * (1 + tol)), 1.0)
        cost, allowed = self._cost, tol + 10 * SOLUTION
        order = np.flatnonzero(inside)
        order = order[np.argsort(-np.abs(Z[order]).sum(axis=1))]
        for position, i in enumerate(order):
            if not inside[i]:
                continue
            verdict = None if args is None else self._clear_verdict(Z[i], allowed, args)
            if verdict is not None:
                inside[i] = verdict
                continue
            best = None if self._problem.balls else self._program.maximize(cost, Z[i])
            if best is None:
                xi = Region(_fixed(self._problem, Z[i])).latent(cost[None])[0]
                inside[i] = xi[self._size] <= max(allowed, PREDICATE / 10)  # an interior-point method's accuracy
            elif best.x[self._size] > allowed:
                inside[i] = False
                slope = best.duals[-2 * Z.shape[1] :].reshape(2, -1).sum(axis=0)
                rest = order[position + 1 :]
                steps = Z[rest] - Z[i]
                at_least = best.x[self._size] - steps @ slope - PREDICATE * np.abs(steps).sum(axis=1)
                inside[rest[at_least > allowed]] = False
        return inside

    def _clear_verdict(self, z: Array, allowed: float, args: Mapping[str, Any]) -> bool | None:
        """Membership by a solver that the user chose, or None if that solver's error could change the answer."""
        # Its error grows with z, and a point that is outside the bounding box stays so when it is clipped.
        lift = _fixed(self._problem, np.clip(z, -_NEAR - allowed, _NEAR + allowed))
        xi = Region(lift).latent(self._cost[None], args)[0]
        rows = lift.A.dot(xi)
        misses = [lift.lower - xi, xi - lift.upper, lift.row_lower - rows, rows - lift.row_upper]
        error = max(0.0, *map(np.max, misses), *(np.linalg.norm(xi[start:stop]) - 1 for start, stop in lift.balls))
        if xi[self._size] > allowed + _DOUBT + error:
            return False
        return True if xi[self._size] + 10 * error <= allowed else None


def contains_by_support(support: Support, frame: Frame, X: Array, tol: float) -> Mask:
    """Membership in a set known only by its support vectors."""
    unit = frame.slack(max(tol, 100 * SOLUTION))
    scaled = Frame.of_box(-frame.scale / unit / 2, frame.scale / unit / 2)

    def scaled_support(eta: Array) -> tuple[Array, Array]:
        vectors = (support(eta / unit)[1] - frame.center) / unit
        return np.einsum("ij,ij->i", eta, vectors), vectors

    inside = np.empty(len(X), dtype=bool)
    for i, z in enumerate((X - frame.center) / unit):
        nearest = wolfe(scaled_support, z, scaled, enough=1.0)
        if nearest is None:
            raise NumericalError("Membership could not be decided from the set's support vectors")
        inside[i] = np.linalg.norm(nearest - z) <= 1
    return inside

"""Nearest points of a set, from its lift and from its support vectors."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._errors import NumericalError
from .._numerics import (
    CONE_SOLVER,
    PREDICATE,
    ROUNDING,
    SOLUTION,
    STRUCTURE,
    Array,
    Frame,
    Lift,
    Mask,
    Support,
    Triplets,
    row_norms,
)
from .._runtime import require
from .._solvers import (
    Attempt,
    DenseProgram,
    Region,
    conic_form,
    first_proved,
    latent_constraints,
    linear_program,
    modelling,
    one_by_one,
    solve,
    solve_conic,
)

NEAR = 8.0  # a target within this many extents goes to a solver as it is
_SMALL_LIFT = 120  # latent variables
_ROUND = 1e-2  # on a thinner set, a small error in the optimality conditions can hide a long move
_WOLFE_RANK = 12  # above this dimension one cone program is cheaper than Wolfe's many support queries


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


def wolfe(
    support: Support, target: Array, frame: Frame, enough: float | None = None, allowed: float = 0.0
) -> Array | None:
    """The point of a set nearest to ``target``, by Wolfe's algorithm (1976) on support vectors; None if too slow.

    It is finite for a polytope. With ``enough``, it stops once the distance is known to be on one side of that.
    Where rounding error stops it early, the distance may be too large by what is ``allowed``.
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
    # Rounding error in x turns the direction, the more so the nearer the target is.
    turned = 8 * ROUNDING * float(frame.scale @ np.abs(vertex - x)) / distance
    excess = min(gain - min(turned, PREDICATE * float(frame.scale.max())), distance)
    return x + center if excess <= max(PREDICATE / 10 * scale, allowed) else None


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


def with_target(lift: Lift, z: Array) -> Lift:
    """The region of `with_distance`, with its target fixed."""
    return replace(lift, lower=np.append(lift.lower[: -len(z)], z), upper=np.append(lift.upper[: -len(z)], z))


def _euclidean_latent(lift: Lift, z: Array, args: Mapping[str, Any] | None, bounded: bool) -> Array:
    """The latent vector that brings y = G ξ + c nearest to z. A bounded set's extent is at most 1, about 0.

    For a distant z it minimises (‖y - z‖² - ‖z‖²) / 2‖z‖ = ‖y‖² / 2‖z‖ - y·z / ‖z‖, in which no number is large.
    """
    G, offset, size, length = lift.G, lift.c, lift.latent_dim, math.hypot(*z)
    distant = bounded and length > NEAR * math.sqrt(len(z))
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
        return np.clip(Z, -NEAR, NEAR)
    farthest = np.abs(Z).max(axis=1, keepdims=True)
    return np.where(farthest > NEAR, np.sign(Z) * np.maximum(np.abs(Z) - farthest + NEAR, 0.0), Z)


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
    lift: Lift, center: Array, unit: float, X: Array, p: float, args: Mapping[str, Any] | None, bounded: bool = True
) -> Array:
    """For each row of X, a nearest point of the lifted set in the p-norm: one LP or cone program each.

    A bounded set lies within ``unit`` of ``center`` on each axis.
    """
    size, scaled = lift.latent_dim, replace(lift, G=lift.G / unit, c=(lift.c - center) / unit)
    targets, latent = (X - center) / unit, np.empty((len(X), size))
    if p == 2:
        for i, z in enumerate(targets):
            latent[i] = _euclidean_latent(scaled, z, args, bounded)
    else:
        problem, cost = with_distance(scaled, p)
        program = linear_program(problem)
        for i, z in enumerate(_drawn_in(targets, p) if bounded else targets):
            warm = None if lift.balls or args is not None else program.maximize(cost, z)
            latent[i] = (Region(with_target(problem, z)).latent(cost[None], args)[0] if warm is None else warm.x)[:size]
    return latent @ lift.G.T + lift.c


def excess_distance(support: Support, X: Array, Y: Array) -> tuple[Array, Array]:
    """For points Y of a set, their distances from X, and by how much at most those pass the least ones.

    The plane through the support vector along x - y parts the set from x. It passes through y if y is the nearest
    point, and otherwise y is within √(distance × excess) of that.
    """
    distances = row_norms(X - Y)
    directions = (X - Y) / np.where(distances > 0, distances, 1.0)[:, None]
    gains = np.einsum("ij,ij->i", directions, support(directions)[1] - Y)
    return distances, np.clip(gains, 0.0, distances)


def nearest_by_support(support: Support, frame: Frame, lift: Lift | None, X: Array) -> Array:
    """Euclidean projections onto a bounded set. Each has multipliers, or a support vector, that show it to be nearest.

    A cone program's point is taken if it is proved close on the set's shortest axis. If Wolfe's algorithm then does
    no better, as on a curved set, it is enough that the distance of either's point is proved on the longest.
    """
    by_wolfe = one_by_one(partial(wolfe, support, frame=frame))
    extents = frame.scale[frame.basis.any(axis=1)]

    def by_cone_program(rest: Array, last: bool) -> tuple[Array, Mask]:
        with suppress(NumericalError):
            if lift is not None:
                Y = nearest_in_lift(lift, frame.center, float(extents.max()), rest, 2, None)
                distances, excess = excess_distance(support, rest, Y)
                close = (
                    excess <= PREDICATE * extents.max()
                    if last
                    else distances * excess <= STRUCTURE * extents.min() ** 2
                )
                return Y, close
        return rest.copy(), np.zeros(len(rest), dtype=bool)

    def refuse(_: Array) -> Array:
        raise NumericalError("No nearest point was found that the set's support vectors confirm")

    def by_active_set(rest: Array) -> tuple[Array, Mask]:
        assert lift is not None
        Y, proved = nearest_in_small_lift(lift, frame, rest)
        if extents.max() > NEAR and proved.any():  # its conditions hold to a share of the extent
            distances, excess = excess_distance(support, rest[proved], Y[proved])
            proved[proved] = excess <= PREDICATE * np.maximum(distances, 1.0)
        return Y, proved

    attempts: list[Attempt] = [] if lift is None else [by_active_set]
    if frame.rank > _WOLFE_RANK and CONE_SOLVER * extents.max() <= PREDICATE:  # its point is then inside, under the cap
        attempts.append(partial(by_cone_program, last=False))
    roughly = one_by_one(partial(wolfe, support, frame=frame, allowed=PREDICATE * float(extents.max())))
    return first_proved(X, [*attempts, by_wolfe, partial(by_cone_program, last=True), roughly], refuse)

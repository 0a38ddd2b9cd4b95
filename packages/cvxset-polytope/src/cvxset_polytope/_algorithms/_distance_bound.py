"""A lower bound on the distance of a lifted set from the origin, by weak duality. It checks a cone solver's answer."""

from __future__ import annotations

import numpy as np

from cvxset_core import Lift
from cvxset_core._geometry import with_distance
from cvxset_core._numerics import FAR_WIDER, Array, Triplets
from cvxset_core._solvers import linear_program


def distance_bound(lift: Lift, latent: Array, p: float) -> float:
    """A number under which no ‖G ξ + c‖ lies. It is tight if ``latent`` gives the least norm, which is about 1.

    One linear program proposes multipliers. For p = 2 it goes down the slope of the norm, but only to points that might
    be nearer, so it is bounded whatever the set is. G may be sparse.
    """
    m, n = lift.A.shape[0], len(lift.c)
    gap, outer = lift.G @ latent + lift.c, _polyhedron_around(lift, latent)
    region, cost = with_distance(outer, np.inf if p == 2 else p, target=False)
    slope = gap / np.linalg.norm(gap) if p == 2 else np.zeros(n)
    if p == 2:
        region.upper[-1], cost = 2 * np.abs(gap).max() + np.linalg.norm(gap), np.append(-(lift.G.T @ slope), 0.0)
    duals = linear_program(region).optimum(cost).duals
    normal = slope + duals[-2 * n : -n] + duals[-n:]
    length = float(np.linalg.norm(normal, {1: np.inf, 2: 2, np.inf: 1}[p]))
    return max(float(normal @ gap) - _most_descent(lift, latent, normal, duals[:m]), 0.0) / (length or 1.0)


def _polyhedron_around(lift: Lift, latent: Array) -> Lift:
    """A polyhedron that holds the region and ``latent``. A ball gives way to its box, and to a tangent plane."""
    (m, size), count, heights = lift.A.shape, len(lift.balls), lift.A.dot(latent)
    lower, upper, blocks = lift.lower.copy(), lift.upper.copy(), [(0, 0, lift.A)]
    for i, ball in enumerate(slice(*ends) for ends in lift.balls):
        lower[ball], upper[ball] = np.maximum(lower[ball], -1.0), np.minimum(upper[ball], 1.0)
        tangent = latent[ball] / (np.linalg.norm(latent[ball]) or 1.0)
        blocks.append((m + i, ball.start, Triplets.from_dense(tangent[None])))
    row_lower = np.append(np.minimum(lift.row_lower, heights), np.full(count, -np.inf))
    row_upper = np.append(np.maximum(lift.row_upper, heights), np.ones(count))
    return Lift(lift.G, lift.c, lower, upper, Triplets.assemble((m + count, size), blocks), row_lower, row_upper)


def _most_descent(lift: Lift, latent: Array, normal: Array, duals: Array) -> float:
    """How far normal @ G ξ can fall below its value at ``latent``, as these multipliers of the rows show.

    What the solver's tolerance leaves of a slope on a free variable counts over a thousand units.
    """
    A, heights = lift.A, lift.A.dot(latent)
    sides = np.where(duals > 0, lift.row_upper, lift.row_lower)
    duals = duals * np.isfinite(sides)
    descent = duals[duals != 0] @ (sides - heights)[duals != 0]
    reduced = lift.G.T @ normal + np.bincount(A.cols, A.values * duals[A.rows], len(latent))
    for ball in (slice(*ends) for ends in lift.balls):
        descent += reduced[ball] @ latent[ball] + np.linalg.norm(reduced[ball])
        reduced[ball] = 0.0
    room = np.where(reduced > 0, latent - lift.lower, lift.upper - latent)
    return float(descent + np.abs(reduced) @ np.minimum(room, FAR_WIDER))

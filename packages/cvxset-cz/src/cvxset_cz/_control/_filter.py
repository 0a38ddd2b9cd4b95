"""The safe inputs for a constrained zonotope, by linear programs on its latent vector, with no facets."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

import numpy as np

from cvxset_core import ApproximationWarning, BaseSet, Lift, LimitError, NumericalError, UnboundedSetError
from cvxset_core._control import Channel, Filter, LinearSystem, empty_like, rows_of, rules_of
from cvxset_core._geometry import with_distance
from cvxset_core._halfspaces import Rows, axis_lengths
from cvxset_core._numerics import ROUNDING, SIZE_LIMIT, SOLVER, Array, Triplets, normalized
from cvxset_core._runtime import warn
from cvxset_core._solvers import linear_program

from .._containment import PLANAR_RANK
from .._set import ConstrainedZonotope
from ._guarantee import tightened_target
from ._lifts import constrained_zonotope

_MOST_VARIABLES = 1500  # of the program with a copy of S for each vertex of W, unless it is asked for


class _ByPrograms:
    """The inputs that take a point, plus each of some offsets, into a lifted set. Its solvers stay warm.

    The variables are a latent vector for each offset, then the input, and last the point, which each call fixes.
    """

    def __init__(self, target: Lift, offsets: Array, scale: Array, B: Array, U: BaseSet) -> None:
        n, m = B.shape
        count, size = target.A.shape
        inputs = rows_of("U", U)
        self.U, self.scale, self.center, self.first = U, scale, target.c, len(offsets) * size
        effect = np.abs(B / scale[:, None]).max(axis=0)
        self.units = axis_lengths(inputs.joined(Rows.of(np.diag(effect), np.ones(m)).tidied()))[0]
        parts: list[tuple[int, int, Triplets | Array]] = []
        sides = []
        for i, offset in enumerate(offsets):
            row, link = i * (count + n), np.hstack([-B * self.units / scale[:, None], -np.eye(n)])
            parts += [
                (row, i * size, target.G / scale[:, None]),
                (row, self.first, link),
                (row + n, i * size, target.A),
            ]
            sides += [np.tile(offset / scale, (2, 1)), np.array([target.row_lower, target.row_upper])]
        parts.append((len(offsets) * (count + n), self.first, inputs.A * self.units))
        low, high = np.hstack([*sides, np.array([np.full(len(inputs.b), -np.inf), inputs.b])])
        total, free = self.first + m + n, np.full(m + n, np.inf)
        lower, upper = (
            np.append(np.tile(b, len(offsets)), f) for b, f in ((target.lower, -free), (target.upper, free))
        )
        G, A = np.eye(m, total, self.first) * self.units[:, None], Triplets.assemble((len(low), total), parts)
        self.lift = normalized(Lift(G, np.zeros(m), lower, upper, A, low, high))
        self.ends = [linear_program(self.lift) for _ in range(2 * m)]
        # The same region with a free point, within t of a fixed one on each axis.
        self.near, self.distance_cost = with_distance(
            replace(self.lift, G=np.eye(n, total, total - n), c=np.zeros(n)), np.inf
        )
        self.nearest = linear_program(self.near)

    def _end(self, side: int, axis: int, point: Array) -> float | None:
        """The least (side 0) or greatest input on an axis, for a point that has one. None if the solver fails.

        On the boundary the program has no interior. If it fails there, the point may move by the solver's tolerance.
        """
        total, column = self.lift.latent_dim, self.first + axis
        cost = (2 * side - 1) * np.eye(1, self.near.latent_dim, column)[0]
        with suppress(NumericalError):
            return float(self.ends[side * self.U.dim + axis].optimum(cost[:total], point).x[column])
        with suppress(NumericalError):
            return float(linear_program(self.near).optimum(cost, np.append(SOLVER, point)).x[column])
        return None

    def _box(self, found: Array, point: Array) -> Array:
        """The bounds (2, m) of the inputs for a point, of which ``found`` is one."""
        ends, complete = np.array([found, found]), True
        for side, axis in np.ndindex(*ends.shape):
            try:
                end = self._end(side, axis, point)
            except UnboundedSetError:
                raise UnboundedSetError("The safe inputs are unbounded, as B ignores some inputs. Bound U") from None
            if end is None:
                complete = False
            else:
                ends[side, axis] = end
        if not complete:
            warn(
                "The solver failed on a bound of the safe inputs, so these are only some of them", ApproximationWarning
            )
        return np.array([np.minimum(ends[0], found), np.maximum(ends[1], found)])

    def __call__(self, drift: Array, tol: float) -> Any:
        m, total = self.U.dim, self.lift.latent_dim
        best = self.nearest.maximize(self.distance_cost, (drift - self.center) / self.scale)
        if best is None or best.x[total] > tol + ROUNDING * (1 + np.abs(drift / self.scale).max()):
            return empty_like(self.U)
        found, point = best.x[self.first : self.first + m], best.x[self.first + m : total]
        ends = self._box(found, point)
        if (ends[1] - ends[0] <= 10 * SOLVER).all():
            ends[:] = found
        if m == 1 or (ends[0] == ends[1]).all():
            return self.U._derived(rules_of(self.U).box(self.U, *(ends * self.units)))
        lower = np.concatenate([self.lift.lower[: self.first], ends[0], point])
        upper = np.concatenate([self.lift.upper[: self.first], ends[1], point])
        return self.U._derived(constrained_zonotope(replace(self.lift, lower=lower, upper=upper))[0])


def _corners(disturbance: Channel, most: int) -> Array | None:
    """The vertices of F W, or more points, unless they are more than ``most``."""
    F, W = disturbance
    with suppress(LimitError):
        if W._polyhedral and W._frame().rank < most:
            points = W._known_vertices()
            points = W._all_vertices(max(most, 2 * W.dim + 2)) if points is None else points
            return points @ F.T if len(points) <= most else None
    return None


def filter_by_programs(S: ConstrainedZonotope, system: LinearSystem, method: str | None) -> Filter | None:
    """None where the set's facets are cheap, and so make a quicker filter."""
    if S.dim <= PLANAR_RANK or S._known_halfspaces() is not None:
        return None
    B, U, disturbance = system.B[0], cast(BaseSet, system.U), system.disturbance
    target, no_offset, scale = S._region().lift, np.zeros((1, S.dim)), S._frame().scale
    if disturbance is None:
        return Filter(_ByPrograms(target, no_offset, scale, B, U))
    most = (SIZE_LIMIT if method == "exact" else _MOST_VARIABLES) // max(target.latent_dim, 1)
    corners = None if method == "inner" else _corners(disturbance, most)
    if corners is not None:
        return Filter(_ByPrograms(target, corners, scale, B, U))
    if method == "exact":
        raise LimitError(f'For this S, method="exact" needs a W with at most {most} vertices. Pass method="inner"')
    tightened = tightened_target(S, system)
    if tightened is not None:
        plans, guaranteed = tightened
        return Filter(_ByPrograms(plans, no_offset, scale, B, U), warns=method is None and not guaranteed)
    inner = S.minus(disturbance.signals.affine_map(disturbance.gain), "inner")
    if inner._empty():
        return Filter(lambda *_: empty_like(U), warns=method is None)
    return Filter(_ByPrograms(inner._region().lift, no_offset, scale, B, U), warns=method is None)

"""The safe inputs for a constrained zonotope, by linear programs on its latent vector, with no facets."""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

import numpy as np

from cvxset_core import BaseSet, Lift, LimitError, NumericalError, UnboundedSetError, UndecidedError
from cvxset_core._control import Channel, Filter, LinearSystem, empty_like, rows_of, rules_of
from cvxset_core._geometry import with_distance
from cvxset_core._halfspaces import Rows, axis_lengths
from cvxset_core._numerics import ROUNDING, SOLVER, STRUCTURE, Array, Triplets, normalized
from cvxset_core._runtime import until
from cvxset_core._solvers import linear_program

from .._set import ConstrainedZonotope
from ._lifts import constrained_zonotope

_LOW_DIM = 2  # up to this dimension the facets of any polyhedral set are cheap
_MOST_VARIABLES = 1500  # of the program with a copy of S for each vertex of W, unless it is asked for
_MOST_VARIABLES_ASKED = 200_000
_PATIENCE = 10  # a bound on the inputs may take this many times as long as finding one ever has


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
        near, self.distance_cost = with_distance(
            replace(self.lift, G=np.eye(n, total, total - n), c=np.zeros(n)), np.inf
        )
        self.nearest, self.patience = linear_program(near), 0.0

    def __call__(self, drift: Array, tol: float) -> Any:
        m, total = self.U.dim, self.lift.latent_dim
        start = time.monotonic()
        best = self.nearest.maximize(self.distance_cost, (drift - self.center) / self.scale)
        self.patience = max(self.patience, _PATIENCE * (time.monotonic() - start))
        if best is None or best.x[total] > tol + ROUNDING * (1 + np.abs(drift / self.scale).max()):
            return empty_like(self.U)
        found, point = best.x[self.first : self.first + m], best.x[self.first + m : total]
        ends = np.array([found, found])
        for i, program in enumerate(self.ends):
            side, axis = divmod(i, m)
            try:
                with until(time.monotonic() + self.patience):
                    end = program.maximize((2 * side - 1) * np.eye(1, total, self.first + axis)[0], point)
            except (NumericalError, UndecidedError):
                break  # HiGHS may fail or circle on the boundary, where there is no interior. What is found is safe
            except UnboundedSetError:
                raise UnboundedSetError("The safe inputs are unbounded, as B ignores some inputs. Bound U") from None
            ends[side, axis] = found[axis] if end is None else end.x[self.first + axis]
        ends = np.array([np.minimum(ends[0], found), np.maximum(ends[1], found)])
        if (ends[1] - ends[0] <= 10 * SOLVER).all():
            ends[:] = found
        if m == 1 or (ends[0] == ends[1]).all():
            return self.U._derived(rules_of(self.U).box(self.U, *(ends * self.units)))
        lower = np.concatenate([self.lift.lower[: self.first], ends[0], point])
        upper = np.concatenate([self.lift.upper[: self.first], ends[1], point])
        return self.U._derived(constrained_zonotope(replace(self.lift, lower=lower, upper=upper))[0])


def _tightened_target(S: ConstrainedZonotope, disturbance: Channel) -> Lift | None:
    """Tighten the plan's bounds by the closed-loop response to W. The result lies in S ⊖ F W.

    Each state of S can be steered into it, if S comes from `control_invariant_set` for that W. None for another S.
    """
    response, (G, c, A, b) = S._response, S._stated[:4]
    if response is None or len(response) != G.shape[1]:
        return None
    moves, (F, W) = response @ disturbance.gain, disturbance
    sizes = np.abs(W._bounds()).max(axis=0)
    errors = np.vstack([(G @ moves - F) / S._frame().scale[:, None], A.csr() @ moves])
    if (np.abs(errors) @ sizes > STRUCTURE).any():  # the data has been tidied since, or the set is flat
        return None
    return Lift.create(G, c, W._support(-moves)[0] - 1, 1 - W._support(moves)[0], A, b, b)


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
    if S.dim <= _LOW_DIM or S._known_halfspaces() is not None:
        return None
    B, U, disturbance = system.B[0], cast(BaseSet, system.U), system.disturbance
    target, no_offset, scale = S._region().lift, np.zeros((1, S.dim)), S._frame().scale
    if disturbance is None:
        return Filter(_ByPrograms(target, no_offset, scale, B, U))
    most = (_MOST_VARIABLES_ASKED if method == "exact" else _MOST_VARIABLES) // max(target.latent_dim, 1)
    corners = None if method == "inner" else _corners(disturbance, most)
    if corners is not None:
        return Filter(_ByPrograms(target, corners, scale, B, U))
    if method == "exact":
        raise LimitError(f'For this S, method="exact" needs a W with at most {most} vertices. Pass method="inner"')
    tightened = _tightened_target(S, disturbance)
    if tightened is not None:
        return Filter(_ByPrograms(tightened, no_offset, scale, B, U))
    inner = S.minus(disturbance.signals.affine_map(disturbance.gain), "inner")
    if inner._empty():
        return Filter(lambda *_: empty_like(U), warns=method is None)
    return Filter(_ByPrograms(inner._region().lift, no_offset, scale, B, U), warns=method is None)

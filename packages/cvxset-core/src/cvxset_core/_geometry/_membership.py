"""Membership as a nearest-point problem, for a set that is known by its lift or by its support vectors."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Callable, Optional

import numpy as np

from .._errors import NumericalError
from .._numerics import CERTIFICATE, COEFFICIENT, CONE_SOLVER, PREDICATE, SOLUTION, Array, Frame, Lift, Mask, Support
from .._solvers import Region, Solution, linear_program
from ._nearest import NEAR, excess_distance, with_distance, with_target, wolfe

_FAR = 1e6  # a point this many extents away stands for any point farther out on the same ray
_DOUBT = 1e-2  # a solver that the user chose is trusted to this share of the extent

#: Gives the coordinates by which a tolerance is capped, for a latent vector, or their greatest size for None.
Place = Callable[[Optional[Array]], Array]


class Membership:
    """Decides whether points are in a lifted set, by their distance from it in units of its extent on each axis."""

    def __init__(self, lift: Lift, frame: Frame, support: Support | None = None) -> None:
        self._lift, self._frame, self._size, self._support = lift, frame, lift.latent_dim, support
        self._live = live = frame.basis.any(axis=1)
        scale = frame.scale[live]
        scaled = replace(lift, G=lift.G[live] / scale[:, None], c=(lift.c - frame.center)[live] / scale)
        self._problem, self._cost = with_distance(scaled, np.inf, frame.rounding[live] / scale)
        self._program = linear_program(self._problem)

    def contains(self, X: Array, tol: float, args: Mapping[str, Any] | None = None, place: Place | None = None) -> Mask:
        """One warm LP a point, as a rule: each separating halfspace found also rules out the points beyond it.

        The tolerance is capped by each point's own coordinates, unless they have another ``place``.
        """
        frame, live = self._frame, self._live
        offsets = X - frame.center
        inside: Mask = (np.abs(offsets) <= frame.slack_at(X if place is None else place(None), tol))[:, ~live].all(1)
        if not live.any():
            return inside
        Z = offsets[:, live] / frame.scale[live]
        Z /= np.maximum(np.abs(Z).max(axis=1, keepdims=True) / (_FAR * (1 + tol)), 1.0)
        cost, allowed = self._cost, tol + COEFFICIENT
        order = np.flatnonzero(inside)
        order = order[np.argsort(-np.abs(Z[order]).sum(axis=1))]
        for position, i in enumerate(order):
            if not inside[i]:
                continue
            least = self._least_share(X[i] * (place is None), tol)
            verdict = None if args is None else self._clear_verdict(Z[i], least, allowed, args)
            if verdict is not None:
                inside[i] = verdict
                continue
            best = None if self._problem.balls else self._nearest(Z[i], allowed)
            xi = Region(with_target(self._problem, Z[i])).latent(cost[None])[0] if best is None else best.x
            gap = xi[self._size]
            if gap <= (allowed if best is not None else max(allowed, PREDICATE / 10)):  # a cone solver's accuracy
                at = X[i] if place is None else place(xi)
                inside[i] = self._within_cap(X[i], at, tol, gap + CONE_SOLVER * (best is None))
                continue
            inside[i] = False
            if best is not None:
                slope = best.duals[-2 * Z.shape[1] :].reshape(2, -1).sum(axis=0)
                rest = order[position + 1 :]
                steps = Z[rest] - Z[i]
                inside[rest[gap - steps @ slope - PREDICATE * np.abs(steps).sum(axis=1) > allowed]] = False
        return inside

    def _nearest(self, z: Array, allowed: float) -> Solution | None:
        """The optimum from the last basis. If its multipliers do not prove the gap that it claims, one from none."""
        best = self._program.maximize(self._cost, z)
        if best is None or best.x[self._size] <= allowed:
            return best
        if best.x[self._size] - self._program.most_gain(self._cost, best) > allowed:
            return best
        return linear_program(self._problem).maximize(self._cost, z)

    def _least_share(self, at: Array, tol: float) -> float:
        """The least share of an extent that is allowed at these coordinates."""
        frame = self._frame
        return float(((frame.slack_at(at, tol) - frame.rounding) / frame.scale)[self._live].min()) + COEFFICIENT

    def _within_cap(self, x: Array, at: Array, tol: float, gap: float) -> bool:
        """Whether a point that is ``gap`` extents from the set, and so within ``tol``, is so under the cap too."""
        frame, lift = self._frame, self._lift
        slack = frame.slack_at(at, tol)
        if gap <= self._least_share(at, tol) or (slack >= frame.slack(tol)).all():
            return True
        if lift.balls and self._support is not None:
            return not _is_separated(self._support, frame, x, slack)
        return bool(Membership(lift, replace(frame, rounding=slack)).contains(x[None], 0.0)[0])

    def _clear_verdict(self, z: Array, least: float, most: float, args: Mapping[str, Any]) -> bool | None:
        """Membership by a solver that the user chose, or None if that solver's error could change the answer."""
        # Its error grows with z, and a point that is outside the bounding box stays so when it is clipped.
        lift = with_target(self._problem, np.clip(z, -NEAR - most, NEAR + most))
        xi = Region(lift).latent(self._cost[None], args)[0]
        rows = lift.A.dot(xi)
        misses = [lift.lower - xi, xi - lift.upper, lift.row_lower - rows, rows - lift.row_upper]
        error = max(0.0, *map(np.max, misses), *(np.linalg.norm(xi[start:stop]) - 1 for start, stop in lift.balls))
        if xi[self._size] > most + _DOUBT + error:
            return False
        return True if xi[self._size] + 10 * error <= least else None


def _nearest_in_units(support: Support, frame: Frame, x: Array, unit: Array) -> tuple[Support, Array, Array | None]:
    """The support function and the point in these units, and a nearest point, once it is within 1 or surely not."""

    def scaled_support(eta: Array) -> tuple[Array, Array]:
        vectors = (support(eta / unit)[1] - frame.center) / unit
        return np.einsum("ij,ij->i", eta, vectors), vectors

    z, half = (x - frame.center) / unit, frame.scale / unit / 2
    return scaled_support, z, wolfe(scaled_support, z, Frame.of_box(-half, half), enough=1.0)


def _is_separated(support: Support, frame: Frame, x: Array, slack: Array) -> bool:
    """Whether a supporting plane is found that the point passes by more than its slack."""
    scaled_support, z, nearest = _nearest_in_units(support, frame, x, slack + SOLUTION * frame.scale)
    if nearest is None:
        return False
    distance, excess = excess_distance(scaled_support, z[None], nearest[None])
    return bool(distance[0] - excess[0] > 1)


def contains_by_support(support: Support, frame: Frame, X: Array, tol: float, at: Array) -> Mask:
    """Membership in a set known only by its support vectors, with the tolerance capped ``at`` some coordinates."""
    inside, widest = np.empty(len(X), dtype=bool), frame.slack(max(tol, CERTIFICATE))
    for i, (x, slack) in enumerate(zip(X, frame.slack_at(at, max(tol, CERTIFICATE)))):
        _, z, nearest = _nearest_in_units(support, frame, x, widest)
        if nearest is None:
            raise NumericalError("Membership could not be decided from the set's support vectors")
        inside[i] = np.linalg.norm(nearest - z) <= 1
        if inside[i] and (np.abs(nearest - z) * widest > slack).any():
            inside[i] = not _is_separated(support, frame, x, slack)
    return inside

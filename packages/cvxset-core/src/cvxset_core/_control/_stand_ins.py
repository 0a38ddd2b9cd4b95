"""Bounds of 1e9 or more that stand for none, which no sum or hull can resolve together with the real limits.

Such state constraints are left out of a step, and are then checked on its result, which is exact. Wherever such a bound
does shape a set, there is a warning.
"""

from __future__ import annotations

from typing import Callable

import numpy as np

from .._errors import StandInWarning
from .._halfspaces import Rows
from .._numerics import STAND_IN, Array, unit_rows
from .._runtime import warn
from .._sets import BaseSet
from ._kinds import rules_of
from ._system import LinearSystem

_FAR = STAND_IN / 2  # with room for rounding
_DWARFS = 1e6  # a length that is this many times a real limit puts that limit at risk


def _distances(S: BaseSet) -> Array:
    """How far from the origin a set's planes are, or the sides of a box around it, as far as that needs no solver."""
    rows = rules_of(S).given_rows(S)
    if rows is not None:
        return np.abs(unit_rows(*rows)[1][rows[0].any(axis=1)])
    points = S._known_vertices() if S._polyhedral else None
    if points is not None and len(points):
        return np.abs(np.concatenate([points.min(axis=0), points.max(axis=0)]))
    if not S._has_lift or S._known_empty() or not S.is_bounded:
        return np.empty(0)
    lift = S._lift()
    radii = np.abs(lift.G).sum(axis=1)
    return np.abs(np.concatenate([lift.c - radii, lift.c + radii]))


class StandIns:
    """The guard of one recursion, which warns at most once."""

    def __init__(self, name: str, first: BaseSet, systems: list[LinearSystem]) -> None:
        constraints = {id(system.X): system.X for system in systems if system.X is not None}
        distances = {key: _distances(X) for key, X in constraints.items()}
        limits = np.concatenate([_distances(first), *distances.values()])
        self._near, self._warned = float(limits.min(initial=np.inf, where=(limits > 0) & (limits < _FAR))), False
        self._relaxed = {key for key, found in distances.items() if found.max(initial=0.0) >= _FAR}
        self._check(name, np.eye(first.dim), first)
        for system in systems:
            for label, channel in (("U", system.inputs), ("W", system.disturbance)):
                if channel is not None:
                    self._check(label, *channel)

    def _check(self, name: str, M: Array, S: BaseSet) -> None:
        """Warn if S is vast, and M S dwarfs a limit on the states."""
        distances = _distances(S)
        if distances.max(initial=0.0) >= _FAR and not S._empty():
            lb, ub = S._bounds()
            widths = np.where(ub - lb < np.inf, ub - lb, np.where(np.isinf(ub), np.abs(lb), np.abs(ub)))
            vast = (widths >= _FAR) & (widths < np.inf)
            self._warn(name, float(distances.max()), float((np.abs(M[:, vast]) @ widths[vast]).max()))

    def _warn(self, name: str, bound: float, length: float) -> None:
        if length >= _DWARFS * self._near and not self._warned:
            self._warned = True
            remedy = "give the real limits" if name in ("U", "W") else "write inf, in a Polytope"
            warn(
                f"The bound {bound:g} of {name} dwarfs the limit {self._near:g} on the states, which the recursion can "
                f"then lose. If it stands for no bound, {remedy}; if it is real, change the unit of that axis",
                StandInWarning,
            )

    def within(self, X: BaseSet | None, S: BaseSet, step: Callable[[BaseSet | None], BaseSet]) -> BaseSet:
        """``step(X)``, which is a step from S within the constraints X."""
        if X is None or id(X) not in self._relaxed:
            return step(X)
        rows = X._known_halfspaces()
        if rows is not None and S._polyhedral:
            S, (H, h) = step(None), unit_rows(*rows)
            far = (h >= _FAR) & H.any(axis=1)
            if S._polyhedral and far.any():
                S = S._derived(S._cut(Rows.of(H[~far], h[~far])), X)
                if S._empty() or (S._support(H[far])[0] <= h[far]).all():
                    return S
        self._check("X", np.eye(X.dim), X)
        self._relaxed.discard(id(X))
        return step(X)

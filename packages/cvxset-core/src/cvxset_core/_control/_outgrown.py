"""The steps of a recursion whose sets have outgrown their limits, as they do along an axis that is free on one side.

A sum or a hull resolves only a share of a set's extent, and would then lose the limits and the inputs, which are small.
Polytopes go on by elimination, which judges each row at its own distance. A set whose data has grown more than the set
has is stated afresh, within a box. Where neither helps, there is a warning.
"""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import Callable

import numpy as np

from .._errors import LimitError, NumericalError, PrecisionWarning
from .._halfspaces import Rows, central_point
from .._numerics import PREDICATE, Array, inverse
from .._runtime import warn
from .._sets import BaseSet
from ._kinds import rules_of
from ._polyhedra import empty_like, rows_of, subset
from ._steering import Steering
from ._system import LinearSystem

_MOST_LOSS = 100 * PREDICATE  # at worst; a step seldom loses a hundredth of that


def _widths(S: BaseSet) -> Array:
    """The finite widths of a set, and 0 for the others."""
    widths = np.zeros(S.dim) if S._empty() else np.ptp(S._bounds(), axis=0)
    return np.where(widths < np.inf, widths, 0.0)


def _around(S: BaseSet, X: BaseSet) -> BaseSet:
    """The limits X within a box that holds S with room to spare, so that it cuts nothing."""
    lb, ub = S._bounds()
    room = (ub - lb) / 2 + PREDICATE * (np.abs(lb) + (ub - lb).max())
    return X._derived(X._cut(Rows.box(lb - room, ub + room)))


def _reversed(system: LinearSystem) -> LinearSystem | None:
    """The system whose predecessors are this one's successors. Its input is both channels."""
    undo, channels = inverse(system.A[0]), system.channels
    if undo is None or not channels:
        return None
    signals = channels[0].signals.cartesian_product([channel.signals for channel in channels[1:]])
    return LinearSystem(undo[None], -(undo @ np.hstack([channel.gain for channel in channels]))[None], signals)


class Outgrown:
    """The guard of one recursion, which warns at most once."""

    def __init__(self, first: BaseSet, forwards: bool) -> None:
        self._first, self._forwards = first, forwards
        self._lengths: Array | None = None
        self._since, self._solid, self._warned = np.inf, False, False

    def _loss(self, S: BaseSet, system: LinearSystem) -> float:
        """What a step from S can lose, as a share of the limits, the first set and the signals; or else of S."""
        (share, extents), X = rules_of(S).resolution(S), system.X
        if X is None:
            return share
        if self._lengths is None:
            moves = sum((np.abs(gain) @ _widths(signals) for gain, signals in system.channels), _widths(self._first))
            for _ in range(S.dim):
                moves = np.maximum(moves, np.abs(system.A[0]) @ moves * (moves == 0))
            self._lengths = np.where(moves > 0, moves, np.inf)
        return share * float((extents / np.maximum(self._lengths, X._cached("widths", partial(_widths, X)))).max())

    def step(self, S: BaseSet, system: LinearSystem, k: int, usual: Callable[[BaseSet | None], BaseSet]) -> BaseSet:
        """The set after step k from S. ``usual`` takes that step within some limits."""
        X = system.X
        if not S._polyhedral or not system.channels or (X is not None and X.is_bounded):
            return usual(X)
        if k < self._since and self._loss(S, system) > _MOST_LOSS:
            self._since, self._solid = k, S.is_full_dimensional  # rows alone could lose a flat set to rounding
        if k >= self._since:
            with suppress(LimitError):
                found = self._by_rows(S, system, X) if X is not None and self._solid else None
                if found is not None:
                    return found
            self._warn(k)
            return usual(X)
        found = usual(X)
        if X is not None and rules_of(found).outgrows_its_extent and self._loss(found, system) > PREDICATE:
            with suppress(NumericalError):
                return found if found._empty() else usual(_around(found, X))
        return found

    def _warn(self, k: int) -> None:
        if not self._warned:
            self._warned = True
            warn(
                f"From step {k} on, the sets are so long or so thin that rounding error can move or lose their facets. "
                "Limit each state on both sides, move the origin near the sets, or take fewer steps",
                PrecisionWarning,
            )

    def _by_rows(self, S: BaseSet, system: LinearSystem, X: BaseSet) -> BaseSet | None:
        steering = (signals for _, signals in system.channels[: 1 + self._forwards])
        if rules_of(S).given_rows(S) is None or any(other.kind != X.kind for other in (S, *steering)):
            return None
        steered = _reversed(system) if self._forwards else system
        if steered is None or steered.U is None:
            return None
        rows = Steering(steered).predecessors(rows_of("X", X), rows_of("S", S))
        point = None if rows is None else central_point(rows)
        found: BaseSet = empty_like(X) if rows is None or point is None else subset(X, rows, point)
        return S._derived(found)

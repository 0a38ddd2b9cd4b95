"""The steps of a recursion whose sets have outgrown their limits, as they do along an axis that is free on one side.

A sum or a hull resolves only a share of a set's extent, and would then lose the limits and the inputs, which are small.
Polytopes go on by elimination, which judges each row at its own distance. Any other set gets a warning.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from .._errors import LimitError, PrecisionWarning
from .._halfspaces import central_point
from .._numerics import PREDICATE, Array, inverse
from .._runtime import warn
from .._sets import BaseSet
from ._kinds import rules_of
from ._polyhedra import empty_like, rows_of, subset
from ._steering import Steering
from ._system import LinearSystem


def _widths(S: BaseSet) -> Array:
    """The finite widths of a set, and 0 for the others."""
    widths = np.zeros(S.dim) if S._empty() else np.ptp(S._bounds(), axis=0)
    return np.where(widths < np.inf, widths, 0.0)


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
        self._since, self._warned = np.inf, False

    def _own_lengths(self, system: LinearSystem, X: BaseSet) -> Array:
        """On each axis, the size of the first set, of the limits, and of what the signals do in n steps."""
        if self._lengths is None:
            moves = sum((np.abs(gain) @ _widths(S) for gain, S in system.channels), _widths(self._first))
            for _ in range(X.dim):
                moves = np.maximum(moves, np.abs(system.A[0]) @ moves * (moves == 0))
            self._lengths = np.where(moves > 0, np.maximum(moves, _widths(X)), np.inf)
        return self._lengths

    def step(self, S: BaseSet, system: LinearSystem, k: int) -> BaseSet | None:
        """The set after step k from S, if that has outgrown the limits and there is a better way than the usual one."""
        X = system.X
        if X is None or X.is_bounded or not S._polyhedral:
            return None
        if k < self._since:
            if not (rules_of(S).resolution(S) > 100 * PREDICATE * self._own_lengths(system, X)).any():
                return None
            self._since = k
        with suppress(LimitError):
            found = self._by_rows(S, system, X)
            if found is not None:
                return found
        if not self._warned:
            self._warned = True
            warn(
                f"From step {k} on, the sets dwarf the limits and the inputs, which rounding error can then move or "
                "lose. Limit each state on both sides, or take fewer steps",
                PrecisionWarning,
            )
        return None

    def _by_rows(self, S: BaseSet, system: LinearSystem, X: BaseSet) -> BaseSet | None:
        if S.kind != X.kind or any(signals.kind != X.kind for _, signals in system.channels[: 1 + self._forwards]):
            return None
        steered = _reversed(system) if self._forwards else system
        if steered is None or steered.U is None:
            return None
        rows = Steering(steered).predecessors(rows_of("X", X), rows_of("S", S))
        point = None if rows is None else central_point(rows)
        found: BaseSet = empty_like(X) if rows is None or point is None else subset(X, rows, point)
        return S._derived(found)

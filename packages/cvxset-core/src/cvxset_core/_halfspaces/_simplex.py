"""The simplex method on dense rows as they are given, for sets that have no frame.

Each verdict is read from a tableau that is computed afresh from the rows, and so is its own certificate: a vertex
with its multipliers, an edge that no row blocks, or a row that contradicts those of the basis (Farkas).
"""

from __future__ import annotations

import copy
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._errors import NumericalError
from .._numerics import MAGNIFICATION, PREDICATE, RESIDUE, ROUNDING, STRUCTURE, Array, Indices, Mask, row_norms
from .._runtime import require, seconds_left
from ._rows import Rows
from ._tableau import Tableau, axis_units, balanced, tableau

_KEPT_ENTRIES = 1 << 19  # of the tableaux that are remembered


def direction_error(eta: Array) -> Array:
    """How far off each entry of a direction may be, if it is to be level along a ray. cos(π/2) is all error."""
    sizes = np.abs(eta)
    return np.where(sizes <= RESIDUE * sizes.max(axis=-1, keepdims=True, initial=0.0), 2, STRUCTURE) * sizes


class Step(NamedTuple):
    """A vertex on the way to a maximum. At the last one, ``ray`` is an edge that rises for ever, if there is one."""

    at: Tableau
    ray: Array | None = None


class Simplex:
    """Linear programs over some rows. ``start`` is the vertex that they all begin at, or None if the set is empty.

    A set with lines has no vertex. Each line then has an axis of its own, which is held at 0.
    """

    def __init__(self, rows: Rows) -> None:
        self.given, self.units, self.count = rows, axis_units(rows.A), len(rows.b)
        self.rows = scaled = balanced(rows, self.units)
        #: The given rows that are inequalities.
        self.walls: Mask = ~scaled.equal & (np.arange(len(scaled.b)) < self.count)
        self._generic = 2 + np.cos(np.arange(1.0, len(scaled.b) + 1) ** 2)

        def at_basis(basis: tuple[int, ...]) -> Tableau:
            return tableau(scaled, np.array(basis))

        most: int = 2 + _KEPT_ENTRIES // scaled.A.size
        self._tableau = lru_cache(maxsize=most)(at_basis)
        self.start = self._feasible(self._completed(self._first_basis()))

    def point(self, at: Tableau) -> Array:
        """A vertex in the user's coordinates."""
        return at.excess[self.count :] * self.units

    def edge(self, at: Tableau, column: int) -> Array:
        """An edge in the user's coordinates."""
        return at.rates[self.count :, column] * self.units

    def lines(self) -> tuple[Array, Indices]:
        """The lines of a set that is not empty, and their own axes. Each is 1 on its own, and 0 on the others'."""
        assert self.start is not None
        columns = np.flatnonzero(self.start.basis >= self.count)
        axes = self.start.basis[columns] - self.count
        return self.start.rates[self.count :, columns].T * self.units / self.units[axes, None], axes

    def pinned(self, rows: Mask, at: Tableau, widths: Array) -> Simplex:
        """The same set, from a vertex, where these inequalities are known to hold with equality.

        The set has been seen to be this wide across each row. An equality that is all but parallel to the others, and
        parts from them by no more than its error over those widths, says nothing new.
        """
        other = copy.copy(self)
        other.rows, other.walls = self.rows._replace(equal=self.rows.equal | rows), self.walls & ~rows
        other.start = other._completed(at, widths)
        return other

    def highest(
        self, direction: Array, error: Array | None = None, spread: Array | None = None, start: Tableau | None = None
    ) -> Step:
        """A highest vertex, or a ray that rises. The direction is off by ``error``, and by the rows of ``spread``."""
        if error is None:  # the least slope counts, unless it is all that makes a ray rise
            found = self.highest(direction, ROUNDING * np.abs(direction), None, start)
            error = direction_error(direction)
            if found.ray is None or direction @ found.ray > error @ np.abs(found.ray):
                return found
            start = found.at
        doubts = np.diag(error) if spread is None else np.vstack([np.diag(error), spread])
        for _ in range(2 * len(self.units)):
            *_, last = self.climb(direction * self.units, doubts * self.units, start, self.walls)
            if (last.at.excess <= MAGNIFICATION * last.at.doubt)[self.walls].all():
                return last
            start = self._feasible(last.at)  # a long step along a slope that seemed level has crossed a row
            if start is None:
                break
        raise NumericalError("The simplex method left the set: its rows are too nearly parallel")

    def climb(self, cost: Array, doubts: Array, start: Tableau | None, walls: Mask) -> Iterator[Step]:
        """The primal method in balanced units, within the ``walls``, by the steepest edge.

        The cost is off by any of the rows of ``doubts``. Rows that block within their error tie (Harris 1973). Ties go
        as if each row had been moved out by a little (Charnes 1952), so that no basis comes twice.
        """
        at, moved = start or self.start, self._generic.copy()
        assert at is not None
        for _ in self._pivots():
            slopes = at.slopes(cost, np.abs(doubts @ at.edges).sum(axis=0))
            gains = np.where(walls[at.basis], -slopes, np.abs(slopes)) * ~self.rows.equal[at.basis]
            column = int((gains / row_norms(at.edges.T)).argmax())
            if gains[column] <= 0:
                yield Step(at)
                return
            rates = at.rates[:, column] * np.sign(slopes[column])
            blocking = np.flatnonzero((rates > 0) & walls)
            if not len(blocking):
                yield Step(at, self.edge(at, column) * np.sign(slopes[column]) + 0.0)
                return
            yield Step(at)
            steps = at.room[:, blocking] / rates[blocking]
            first = blocking[steps[0] <= max(steps[1].min(), 0.0)]
            row = first[(moved[first] / rates[first]).argmin()]
            moved[at.basis] = 0.0
            stalled = at.excess[row] >= 0
            moved = np.abs(moved - moved[row] / rates[row] * rates) if stalled else self._generic.copy()
            at = self._exchanged(at, column, row)

    def _pivots(self) -> Iterator[None]:
        for _ in range(100 * len(self.rows.b)):
            seconds_left()
            yield
        raise NumericalError("The simplex method did not finish: the set's rows are too nearly parallel")

    def _exchanged(self, at: Tableau, column: int, row: int | np.integer) -> Tableau:
        basis = at.basis.tolist()
        basis[column] = int(row)
        return self._tableau(tuple(sorted(basis)))

    def _first_basis(self) -> Tableau:
        """Rows that are clearly independent: equalities before inequalities, and those before axes."""
        weights = np.where(self.rows.equal, 1.0, np.where(self.walls, PREDICATE**0.5, PREDICATE))
        order = require("scipy.linalg").qr(self.rows.A.T * weights, mode="r", pivoting=True, check_finite=False)[1]
        return self._tableau(tuple(sorted(order[: self.rows.dim].tolist())))

    def _completed(self, at: Tableau, widths: Array | None = None) -> Tableau:
        """The basis with as many equalities as it can hold, and with no axis but those of the lines."""
        for _ in self._pivots():
            sizes = np.abs(at.rates) / row_norms(at.edges.T)
            pivots = sizes * np.outer(self.rows.equal, ~self.rows.equal[at.basis])
            if widths is not None:
                seen = np.where(pivots > 0, widths[at.basis], 0.0)
                pivots *= (((np.abs(at.rates) * seen).sum(axis=1) > at.doubt) | (pivots > PREDICATE).any(axis=1))[
                    :, None
                ]
            if not pivots.any():
                pivots = sizes * np.outer(self.walls, at.basis >= self.count)
            if not pivots.any():
                break
            row, column = np.unravel_index(pivots.argmax(), pivots.shape)
            at = self._exchanged(at, int(column), row)
        return at

    def _feasible(self, at: Tableau) -> Tableau | None:
        """The dual method, for a cost that is greatest at the first basis."""
        if at.excess[self.rows.equal].any():
            return None
        cost = self._generic[at.basis] @ self.rows.A[at.basis]
        for _ in self._pivots():
            row = int(np.where(self.walls, at.excess, 0.0).argmax())
            if at.excess[row] <= 0 or not self.walls[row]:
                break
            columns = np.flatnonzero((at.rates[row] > 0) & self.walls[at.basis])
            if not len(columns):
                return None
            ratios = np.abs(cost @ at.edges[:, columns]) / at.rates[row, columns]
            at = self._exchanged(at, int(columns[ratios.argmin()]), row)
        return at

"""The states that one input steers into a polyhedron, from inequalities alone.

Hulls need a bounded set, and resolve it only to a share of its extent. These functions serve the other sets: those
that are unbounded, and those with a bound such as 1e9 beside real ones.
"""

from __future__ import annotations

from typing import NamedTuple, cast

import numpy as np

from .._errors import LimitError
from .._halfspaces import Rows, axis_lengths, central_point, eliminate, irredundant, is_bounded_and_well_scaled
from .._numerics import PREDICATE, SIZE_LIMIT, SOLUTION, Array, Mask
from .._sets import BaseSet
from ._gilbert_tan import earlier_rows
from ._polyhedra import rows_of
from ._system import LinearSystem

_NEGLIGIBLE = 5 * SOLUTION


def _last_input(rising: Mask, falling: Mask) -> int:
    count = np.count_nonzero(rising[:, -1]) * np.count_nonzero(falling[:, -1])
    if count > SIZE_LIMIT // 10:
        raise LimitError(f"Eliminating an input from an unbounded set would make {count} rows")
    return int(rising.shape[1] - 1)


class Survey(NamedTuple):
    """A state with an input that keeps it in a set, the lengths of the axes there, and whether hulls suit the set."""

    state: Array
    axis_lengths: Array
    well_scaled: bool


class Steering:
    """A system with an input, on the inequalities of U."""

    def __init__(self, system: LinearSystem) -> None:
        self.models, self.disturbance = system.models, system.disturbance
        self.inputs = rows_of("U", cast(BaseSet, system.U))

    def pairs(self, states: Rows, target: Rows) -> Rows:
        """The pairs (x, u), for x within ``states``, whose successors are all in the target."""
        steered = earlier_rows(target, self.models, self.disturbance)
        return states.cartesian_product(self.inputs).tidied().joined(steered)

    def survey(self, rows: Rows) -> Survey | None:
        """None if no state has an input that keeps it in the set."""
        n, pairs = self.models.shape[1], self.pairs(rows, rows)
        point = central_point(pairs)
        if point is None:
            return None
        lengths = axis_lengths(pairs.about(point))[0]
        parts = (rows.about(point[:n]), lengths[:n]), (self.inputs.about(point[n:]), lengths[n:])
        # Beside limits that the input hardly moves, the set may shrink to a sliver that no hull resolves.
        effect = float((np.abs(self.models[:, :, n:]) @ lengths[n:] / lengths[:n]).max())
        well_scaled = not 0 < effect < PREDICATE and all(is_bounded_and_well_scaled(*part) for part in parts)
        return Survey(point[:n], lengths[:n], well_scaled)

    def predecessors(self, states: Rows, target: Rows) -> Rows | None:
        """Those of the states that have such an input, or None if there are none."""
        rows = self.pairs(states, target)
        point = central_point(rows)
        if point is None:
            return None

        def prune(rows: Rows, _: bool) -> Rows:
            rows = rows.tidied()
            return rows.take(irredundant(rows.about(point[: rows.dim]), few=True))

        return eliminate(rows, len(point) - self.models.shape[1], _last_input, prune, _NEGLIGIBLE)

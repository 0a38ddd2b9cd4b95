"""The states that one input steers into a polyhedron, from inequalities alone.

Hulls need a bounded set, and resolve it only to a share of its extent. These functions serve the other sets: those
that are unbounded, and those with a bound such as 1e9 beside real ones.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._numerics import PREDICATE, Array
from ._gilbert_tan import earlier_rows
from ._inequalities import Inequalities, axis_lengths, is_bounded_and_well_scaled, point_near, without_last_axis
from ._polyhedra import Term


class Steering(NamedTuple):
    """The models [A B] of x⁺ = A x + B u + F w, the inequalities of U, and the disturbances."""

    models: Array
    inputs: Inequalities
    disturbance: Term | None

    def pairs(self, states: Inequalities, target: Inequalities) -> Inequalities:
        """The pairs (x, u), for x within ``states``, whose successors are all in the target."""
        n, axes = self.models.shape[1], np.eye(self.models.shape[2])
        steered = earlier_rows(target, self.models, self.disturbance)
        return states.preimage(axes[:n]).joined(self.inputs.preimage(axes[n:]), steered)

    def survey(self, rows: Inequalities) -> tuple[Array, Array, bool] | None:
        """A state with an input that keeps it in the set, the lengths of the axes there, and whether hulls suit it."""
        n, pairs = self.models.shape[1], self.pairs(rows, rows)
        point = point_near(pairs, np.zeros(self.models.shape[2]))
        if point is None:
            return None
        lengths = axis_lengths(pairs.about(point))[0]
        parts = (rows.about(point[:n]), lengths[:n]), (self.inputs.about(point[n:]), lengths[n:])
        # Beside limits that the input hardly moves, the set may shrink to a sliver that no hull resolves.
        effect = float((np.abs(self.models[:, :, n:]) @ lengths[n:] / lengths[:n]).max())
        return (
            point[:n],
            lengths[:n],
            not 0 < effect < PREDICATE and all(is_bounded_and_well_scaled(*part) for part in parts),
        )

    def predecessors(self, states: Inequalities, target: Inequalities) -> Inequalities | None:
        """Those of the states that have such an input, or None if there are none."""
        rows = self.pairs(states, target)
        point = point_near(rows, np.zeros(self.models.shape[2]))
        if point is None:
            return None
        for size in range(len(point), self.models.shape[1], -1):
            rows = without_last_axis(rows, point[:size])
        return rows

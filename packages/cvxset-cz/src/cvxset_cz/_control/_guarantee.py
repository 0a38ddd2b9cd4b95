"""What a set from `control_invariant_set` was built for, and the part of S ⊖ F W that its proof steers into."""

from __future__ import annotations

from typing import NamedTuple, cast

import numpy as np

from cvxset_core import BaseSet, Lift
from cvxset_core._control import Channel, LinearSystem, rows_of, support_values
from cvxset_core._halfspaces import Rows, implied, point_near
from cvxset_core._numerics import ROUNDING, STRUCTURE, Array

from .._set import ConstrainedZonotope


class Guarantee(NamedTuple):
    """Each state of S has an input in U that the model takes to a latent vector with these margins to its bounds.

    A set holds this as a plain tuple, so that a pickle names no private class. Keep the order of the fields.

    Attributes
    ----------
    response : (N, n) how the latent vector follows a move of the state in closed loop.
    margins : (2, N) how far the disturbances move it down, and up.
    model : (n, n + m) the matrix [A B].
    H, h : the rows of U.
    """

    response: Array
    margins: Array
    model: Array
    H: Array
    h: Array

    @staticmethod
    def of(response: Array, system: LinearSystem) -> Guarantee:
        """That of a set which was built for this system."""
        inputs = rows_of("U", cast(BaseSet, system.U))
        return Guarantee(response, _margins(response, system.disturbance), system.models[0], inputs.A, inputs.b)

    def covers(self, system: LinearSystem, margins: Array) -> bool:
        """Whether it holds for this system too: the same model, no fewer inputs, and no need of wider margins."""
        model = system.models[0]
        if model.shape != self.model.shape or not np.allclose(model, self.model, rtol=ROUNDING, atol=0.0):
            return False
        if (margins > self.margins + STRUCTURE).any():
            return False
        own, given = Rows.of(self.H, self.h), rows_of("U", cast(BaseSet, system.U))
        point = point_near(own, np.zeros(own.dim))
        return point is not None and bool(implied(own.about(point), given.about(point), every=True).all())


def _margins(response: Array, disturbance: Channel | None) -> Array:
    return support_values(np.vstack([-response, response]), disturbance).reshape(2, -1)


def tightened_target(S: ConstrainedZonotope, system: LinearSystem) -> tuple[Lift, bool] | None:
    """The plans with room for the closed loop's response to W, and whether each state of S can be steered into them.

    They lie in S ⊖ F W, whatever the system. None if S is not from `control_invariant_set`, or there is no such room.
    """
    kept, (G, c, A, b) = S._response, S._stated[:4]
    guarantee = Guarantee(*kept) if isinstance(kept, tuple) else None
    response = kept[0] if isinstance(kept, tuple) else kept
    if response is None or len(response) != G.shape[1]:
        return None
    F, W = cast(Channel, system.disturbance)
    moves, sizes = response @ F, np.abs(W._bounds()).max(axis=0)
    errors = np.vstack([(G @ moves - F) / S._frame().scale[:, None], A.csr() @ moves])
    if (np.abs(errors) @ sizes > STRUCTURE).any():  # the data has been tidied since, or the set is flat
        return None
    margins = _margins(response, system.disturbance)
    target = Lift.create(G, c, margins[0] - 1, 1 - margins[1], A, b, b)
    if guarantee is not None and guarantee.covers(system, margins):
        return target, True
    return (target, False) if (target.lower <= target.upper).all() else None

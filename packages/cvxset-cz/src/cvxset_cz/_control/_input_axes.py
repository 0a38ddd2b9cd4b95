"""The coordinates in which a gain is sought. Weights on the given axes cannot describe a flat or a thin U."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cvxset_core import BaseSet
from cvxset_core._control import rows_of
from cvxset_core._halfspaces import Rows
from cvxset_core._numerics import ROUNDING, SOLUTION, STRUCTURE, Array, cleared, product

_THIN = 0.01  # a width under this share of the extent on the axes


class InputAxes(NamedTuple):
    """The inputs u = offset + basis v, for v within the rows; and the user's gain as one for v, if there is one."""

    offset: Array
    basis: Array
    rows: Rows
    gain: Array | None


def input_axes(U: BaseSet, gain: Array | None) -> list[InputAxes]:
    """The coordinates to try in turn: those of U's frame if it is flat or thin, and then the given ones."""
    given = InputAxes(np.zeros(U.dim), np.eye(U.dim), rows_of("U", U), gain)
    if U._empty():
        return [given]
    frame = U._partial_frame()
    widths = np.linalg.svd(frame.basis / frame.scale[:, None], compute_uv=False)
    if frame.rank == U.dim and (gain is not None or widths.min() > _THIN * widths.max()):
        return [given]
    if not frame.rank:  # an input without effect stands for none, as Riccati's equation needs one
        idle = InputAxes(frame.center, np.zeros((U.dim, 1)), Rows.box(-np.ones(1), np.ones(1)), None)
        return [idle, given] if gain is None else [given]
    residue = frame.rounding + SOLUTION * frame.scale
    basis, local_gain = cleared(frame.basis, residue[:, None]), None
    if gain is not None:
        local_gain = frame.inverse @ gain
        scaled, missed = (np.abs(M / frame.scale[:, None]) for M in (gain, gain - basis @ local_gain))
        if (missed > STRUCTURE * scaled.max(axis=0)).any():  # it pushes across U
            return [given]
    offset = np.zeros(U.dim)
    if frame.rank < U.dim:
        along = basis @ (frame.inverse @ frame.center)
        offset = cleared(frame.center - along, residue + ROUNDING * np.abs(along))
    rows = given.rows.about(offset)
    # A row goes only if it neither changes along the hull nor has room at the centre: it is then one of its equalities.
    noise = rows.error + np.abs(rows.A) @ residue
    level = np.abs(product(rows.A, basis)).max(axis=1) <= noise
    across = level & (given.rows.about(frame.center).b <= noise)
    return [InputAxes(offset, basis, rows.take(~across).preimage(basis).tidied(), local_gain), given]

"""The coordinates in which a gain is sought. Weights on the given axes cannot describe a flat or a thin U."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cvxset_core import BaseSet
from cvxset_core._control import rows_of
from cvxset_core._halfspaces import Rows, axis_lengths, point_near
from cvxset_core._numerics import PREDICATE, SOLUTION, STRUCTURE, Array, cleared, product


class InputAxes(NamedTuple):
    """The inputs u = offset + basis v, for v within the rows; and the user's gain as one for v, if there is one."""

    offset: Array
    basis: Array
    rows: Rows
    gain: Array | None
    as_given: bool = False


def input_axes(U: BaseSet, gain: Array | None) -> list[InputAxes]:
    """The coordinates to try in turn: the given ones and those of U's frame, which come first if it is flat or thin."""
    given = InputAxes(np.zeros(U.dim), np.eye(U.dim), rows_of("U", U), gain, as_given=True)
    offset = point_near(given.rows, given.offset)  # the frame's centre may be far, and too coarse for a near limit
    if offset is None or U._empty():
        return [given]
    reach = np.maximum(axis_lengths(given.rows.about(offset))[1], 1.0)  # any bounded part has the same affine hull
    frame = (U if U._bounded() else U._cut(Rows.box(offset - reach, offset + reach)))._frame()
    flat, slanted = frame.rank < U.dim, np.count_nonzero(frame.basis) > frame.rank
    if not flat and (gain is not None or not slanted):
        return [given]
    if not frame.rank:  # an input without effect stands for none, as Riccati's equation needs one
        idle = InputAxes(offset, np.zeros((U.dim, 1)), Rows.box(-np.ones(1), np.ones(1)), None)
        return [idle, given] if gain is None else [given]
    residue = frame.rounding + SOLUTION * frame.scale
    basis, local_gain = cleared(frame.basis, residue[:, None]), None
    if gain is not None:
        local_gain = frame.inverse @ gain
        scaled, missed = (np.abs(M / frame.scale[:, None]) for M in (gain, gain - basis @ local_gain))
        if (missed > STRUCTURE * scaled.max(axis=0)).any():  # it pushes across U
            return [given]
    rows = given.rows.about(offset)
    # A row goes only if it neither changes along the hull nor has room at the centre: it is then one of its equalities.
    noise = rows.error + np.abs(rows.A) @ residue
    level = np.abs(product(rows.A, basis)).max(axis=1) <= noise
    across = level & (given.rows.about(frame.center).b <= noise)
    own = InputAxes(offset, basis, rows.take(~across).preimage(basis).tidied(), local_gain)
    thin = np.linalg.cond(basis / frame.scale[:, None]) ** 2 > 1 / PREDICATE
    return [own, given] if flat or thin else [given, own]

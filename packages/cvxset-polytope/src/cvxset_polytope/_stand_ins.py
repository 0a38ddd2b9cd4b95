"""Large numbers that stand for no bound, and which one to warn of."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from cvxset_core import NumericalError
from cvxset_core._halfspaces import Rows
from cvxset_core._numerics import COEFFICIENT, STAND_IN, STRUCTURE, Array, ones
from cvxset_core._runtime import real_limit, stand_in_bound

from ._algorithms import axis_bounds, box_rows
from ._descriptions import MANY_VARIABLES, Box, Description, SparseHRep, VRep

_LEAST = STAND_IN * (1 - STRUCTURE)


def may_be_far(A: Array, b: Array) -> bool:
    """Whether a bound is large beside its row. Unless it is large itself, the row must be more than rounding error."""
    count = max(A.shape[1], 1)
    sizes = abs(A).dot(ones(A.shape[1]) / count)
    far = sizes <= b / _LEAST
    return bool(np.count_nonzero(far) and ((sizes > COEFFICIENT * sizes.max()) | (b >= _LEAST))[far].any())


def _far_rows(P: Description) -> tuple[Rows, Array] | None:
    """The rows, or the sides of the box around the points, and each one's bound over its largest coefficient.

    None if no number in the data is large enough to stand for no bound.
    """
    if P.by_points:
        V = P.source
        if not isinstance(P, VRep) or not V.size or np.abs(V).max() < _LEAST:
            return None
        rows = box_rows(V.min(axis=0), V.max(axis=0))
    elif isinstance(P, (Box, SparseHRep)) or may_be_far(P.source.A, P.source.b):
        rows = P.sparse_rows()
    else:
        return None
    largest = np.zeros(len(rows.b))
    np.maximum.at(largest, rows.A.rows, np.abs(rows.A.values))
    rows, distances = rows.take(largest > 0), rows.b[largest > 0] / largest[largest > 0]
    return (rows, distances) if np.count_nonzero(distances >= _LEAST) else None


def stand_in_of(P: Description) -> str | None:
    """The name of a bound that dwarfs the set's other limits. A slanted row counts only if the set reaches it."""
    if isinstance(P, Box):
        return stand_in_bound(P.lb, P.ub)
    found = _far_rows(P)
    if found is None:
        return None
    rows, distances = found
    lb, ub, single = axis_bounds(rows)
    name, slanted = stand_in_bound(lb, ub, np.abs(distances[~single])), ~single & ~rows.equal & (distances >= _LEAST)
    if name is not None or not slanted.any() or P.dim > MANY_VARIABLES or real_limit(np.abs(distances)) is None:
        return name
    with suppress(NumericalError):
        A, b = rows.A.take(slanted).dense(), rows.b[slanted]
        if not P._empty():
            reached = (P._support(A)[0] >= b / 2) & (P._support(-A)[0] >= -b / 2)
            return f"The bound {b[reached].max():g} of a row" if reached.any() else None
    return None

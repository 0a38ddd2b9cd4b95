"""Polyhedra in lifted form, as linear programs describe them, and their constrained zonotopes."""

from __future__ import annotations

from typing import Any

import numpy as np

from cvxset_core._halfspaces import Rows
from cvxset_core._numerics import Array, Lift, Triplets, row_keys
from cvxset_core._runtime import require

from .._set import ConstrainedZonotope


def ranged(rows: Rows) -> tuple[Array, Array, Array]:
    """Unit rows as (H, lower, upper), where two opposite rows share one."""
    lower, kept = np.full(len(rows.b), -np.inf), np.ones(len(rows.b), dtype=bool)
    waiting: dict[bytes, int] = {}
    for i, (key, opposite) in enumerate(zip(row_keys(rows.A), row_keys(-rows.A))):
        j = waiting.pop(opposite, None)
        if j is not None and np.allclose(rows.A[i], -rows.A[j], rtol=1e-13, atol=1e-15):
            lower[j], kept[i] = -rows.b[i], False
        else:
            waiting[key] = i
    return rows.A[kept], lower[kept], rows.b[kept]


def constrained_zonotope(lift: Lift) -> tuple[ConstrainedZonotope, Any]:
    """The set of a non-empty lift with finite bounds; and the sparse map from a move of the lift's ξ to one of its own.

    Each row that is not an equality, and that the bounds do not imply, gets a slack (Scott et al., 2016).
    """
    sparse = require("scipy.sparse")
    middle, radius = (lift.upper + lift.lower) / 2, np.maximum(lift.upper - lift.lower, 0.0) / 2
    rows = lift.A.scaled(cols=radius)
    at, extent = lift.A.dot(middle), rows.row_norms()
    binds = (extent > 0) & ((lift.row_lower - at > -extent) | (lift.row_upper - at < extent))
    low, high = (
        np.clip(side - at, -extent, extent)[binds] / extent[binds] for side in (lift.row_lower, lift.row_upper)
    )
    A = rows.scaled(rows=1 / np.where(binds, extent, 1.0)).csr()[binds]
    loose, half = np.flatnonzero(high > low), (high - low) / 2
    slacks = Triplets(loose, np.arange(len(loose)), -half[loose], (len(half), len(loose)))
    Ae = Triplets.assemble(
        (len(half), len(radius) + len(loose)), [(0, 0, Triplets.from_dense(A)), (0, len(radius), slacks)]
    )
    G = np.hstack([lift.G * radius, np.zeros((len(lift.c), len(loose)))])
    S = ConstrainedZonotope(G=G, c=lift.c + lift.G @ middle, Ae=Ae.csr(), be=(high + low) / 2)
    scaling = sparse.diags(1 / np.where(radius > 0, radius, np.inf))
    of_slacks = Triplets.from_dense(A[loose] @ scaling).scaled(rows=1 / half[loose]).csr()
    return S, sparse.vstack([scaling, of_slacks])

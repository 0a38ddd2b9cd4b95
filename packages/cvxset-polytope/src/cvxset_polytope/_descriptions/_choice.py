"""Which kind of description suits some rows, bounds or generators."""

from __future__ import annotations

import numpy as np

from cvxset_core._halfspaces import Rows
from cvxset_core._numerics import EXACT, Array, ErrorBound, cleared

from .._algorithms import Span, box_bounds, box_rows
from ._box import Box
from ._description import MANY_VARIABLES, Description
from ._hrep import HRep
from ._rays import Rays
from ._sparse import SparseHRep
from ._vrep import VRep

_SPARSE_FILL = 0.25


def from_rows(rows: Rows, **known: object) -> HRep:
    """The description with these constraints, dense or sparse. What is ``known`` of dense ones goes into its cache."""
    if rows.dim > MANY_VARIABLES and (rows.is_sparse or all(value is None for value in known.values())):
        return _of_many_variables(rows.sparse())
    rows = rows.dense()
    bounds = box_bounds(rows)
    return HRep(rows, **known) if bounds is None or not np.isfinite(bounds).all() else Box(*bounds, rows)


def _of_many_variables(rows: Rows) -> HRep:
    bounds = box_bounds(rows)
    if bounds is not None and np.isfinite(bounds).all():
        plain = box_rows(*bounds)
        same = np.array_equal(plain.b, rows.b) and all(map(np.array_equal, plain.A[:3], rows.A[:3]))
        return Box(*bounds, None if same and not rows.error.any() else rows.dense())
    sparse = rows.equal.any() or len(rows.A.values) <= _SPARSE_FILL * len(rows.b) * rows.dim
    return SparseHRep(rows) if sparse else HRep(rows.dense())


def from_bounds(lb: Array, ub: Array, error: ErrorBound = EXACT) -> Description:
    """The box between these corners, which may be infinite, or crossed."""
    if not len(lb) or ((lb > ub) | (lb == np.inf) | (ub == -np.inf)).any():
        return VRep.empty(len(lb))
    if error is EXACT:
        return Box(lb, ub) if np.isfinite([lb, ub]).all() else from_rows(box_rows(lb, ub))
    lb, ub = cleared(lb, error.radii), cleared(ub, error.radii)
    plain = np.isfinite([lb, ub]).all() and ((lb == ub) | (ub - lb > 2 * error.radii)).all()
    return Box(lb, ub, None, error) if plain else from_rows(box_rows(lb, ub, error))


def from_generators(V: Array, R: Array, error: ErrorBound = EXACT) -> Description:
    """The hull of the points V, plus the cone of the rays R."""
    R = R[R.any(axis=1)]
    V = cleared(V, error.radii)
    return Rays(V, R, error) if len(V) and len(R) else VRep(V, error)


def from_span(span: Span) -> Description:
    """The same for generators that an operation has made. They carry what it has lost by cancellation."""
    return from_generators(span.points, span.rays, ErrorBound.of(span.settled().error.max(axis=0)[:-1]))


def with_error(P: Description, error: Array) -> Description:
    """The same set, with this much more in its bound on each axis."""
    if isinstance(P, (VRep, Rays)):
        carried = P.carried.plus(ErrorBound.of(error))
        return Rays(P.source, P.rays, carried) if isinstance(P, Rays) else VRep(P.source, carried)
    rows = P.sparse_rows()
    return from_rows(rows._replace(error=rows.error + rows.A.scaled(cols=error).row_norms()))

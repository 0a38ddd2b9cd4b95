"""The part of a polytope that meets more constraints, by the route that lists the least."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cvxset_core import LimitError
from cvxset_core._halfspaces import Rows, feasible_region, new_rows
from cvxset_core._numerics import (
    PREDICATE,
    ROUNDING,
    SIZE_LIMIT,
    SOLUTION,
    Array,
    ErrorBound,
    Triplets,
    blocks,
    frame_from_support,
    product,
    without_residue,
)

from .._descriptions import LOW_RANK, MANY_VARIABLES, Box, Description, HRep, VRep, from_rows
from ._images import grown
from ._unbounded_images import GROWTH_RANK


def is_point(P: Description) -> bool:
    """Whether the set is given as one point."""
    if isinstance(P, Box):
        return not np.count_nonzero(P.lb < P.ub)
    return isinstance(P, VRep) and len(P.source) == 1


def _joined(P: Description, rows: Rows) -> Description:
    """The set's rows and some more. An unbounded set's lose their residue, which would make two meet far out."""
    own = P.any_rows()
    if isinstance(P, VRep) and len(P.source):  # copied points may be a solver's, and a speck of its error is a contact
        lengths = own.tolerance_lengths(np.ptp(P.source, axis=0), PREDICATE)
        own = own._replace(error=np.maximum(own.error, SOLUTION / 2 * lengths))
    both = own.joined(rows)
    bounded = isinstance(P, (Box, VRep)) or (isinstance(P, HRep) and P.is_known_bounded())
    clean = both.A if bounded else without_residue(both.A, columns=True)
    if bounded or (clean is not both.A and P._bounded()):
        return from_rows(both, enclosed=both.dim <= MANY_VARIABLES or None)
    if clean is both.A:
        return from_rows(both)
    both, first = both._replace(A=clean), np.arange(len(both.b)) < len(own.b)
    return from_rows(both.take(first).joined(new_rows(both.take(~first), both.take(first))))


def section(P: Description, rows: Rows) -> Description:
    """The part of the set that meets more constraints."""
    if P.is_large:
        return from_rows(P.sparse_rows().joined(rows))
    rows = rows.dense()
    if is_point(P):  # cut by the tolerance of `contains`, as it may have been copied without its error bound
        (A, b), frame = rows.inequalities(loose=True), P._frame()
        if (A @ frame.center - b > np.abs(A) @ frame.slack_at(frame.center, PREDICATE)).any():
            return VRep.empty(P.dim)
        return from_rows(P.any_rows())
    if P.has_cheap_rows():
        return _joined(P, rows)
    if P._frame().rank - np.count_nonzero(rows.equal) <= LOW_RANK and rows.equal.any():
        return _lifted_section(P, rows)
    if len(rows.b) <= 2 and P._frame().rank > GROWTH_RANK:
        error = P._frame().error
        for a, b, equal in zip(rows.A, rows.b, rows.equal):
            P = VRep.computed(clipped(P.any_points(), a, b, bool(equal), error), error).pruned()
        return P
    return from_rows(P.facets().joined(rows))


def clipped(V: Array, a: Array, b: float, equal: bool, error: ErrorBound) -> Array:
    """Points that span the part of the hull of V with a x <= b, or a x = b: those kept, and where chords cross."""
    heights = V @ a - b
    heights[np.abs(heights) <= ROUNDING * (np.abs(V) @ np.abs(a) + abs(b)) + error.along(a[None])] = 0.0
    above, below = np.flatnonzero(heights > 0), np.flatnonzero(heights < 0)
    if len(above) * len(below) > SIZE_LIMIT:
        raise LimitError(
            f"The cut crosses {len(above) * len(below)} chords, more than the limit of {SIZE_LIMIT}. "
            "Use ConstrainedZonotope(polytope=P), whose cuts are closed forms"
        )
    parts = [V[heights == 0 if equal else heights <= 0]]
    for part in blocks(len(above), len(below) * len(a)):
        i, j = np.repeat(above[part], len(below)), np.tile(below, part.stop - part.start)
        parts.append(V[j] + (heights[j] / (heights[j] - heights[i]))[:, None] * (V[i] - V[j]))
    return np.vstack(parts)


def _lifted_section(P: Description, rows: Rows) -> Description:
    """A low-dimensional section, grown from linear programs over the lifted description."""
    lift = P._lift()
    (count, size), upper = lift.A.shape, rows.b - rows.A @ lift.c
    region = feasible_region(
        replace(
            lift,
            A=Triplets.assemble((count + len(upper), size), [(0, 0, lift.A), (count, 0, product(rows.A, lift.G))]),
            row_lower=np.concatenate([lift.row_lower, np.where(rows.equal, upper, -np.inf)]),
            row_upper=np.concatenate([lift.row_upper, upper]),
        )
    )
    if region is None:
        return VRep.empty(P.dim)
    return grown(region.support, frame_from_support(region.support, P.dim, region.rounding + P._frame().rounding))

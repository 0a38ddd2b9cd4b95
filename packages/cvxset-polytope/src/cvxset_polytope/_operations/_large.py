"""Operations and questions on pairs of sets, one of which has many sparse rows. None makes them dense."""

from __future__ import annotations

from typing import Callable

import numpy as np

from cvxset_core import BaseSet, LimitError
from cvxset_core._halfspaces import Rows
from cvxset_core._numerics import MAGNIFICATION, PREDICATE, Array, Mask, Support, capped_lengths
from cvxset_core._runtime import seconds_left

from .._algorithms import SparseProgram, axis_bounds, box_bounds, nearest_to_sparse, within_rows
from .._descriptions import MANY_DIMENSIONS, Description, SparseHRep
from ._sections import is_point


def refuse_vast_sum(first: Description, second: Description) -> None:
    """Raise LimitError if a sum with a sparse set would take an elimination of many variables."""
    pair = (first, second)
    if not any(isinstance(P, SparseHRep) and box_bounds(P.sparse) is None for P in pair):
        return
    if any(
        P._empty() or not P._bounded() or (P.points is not None and len(P.points) <= 3) or is_point(P) for P in pair
    ):
        return
    low, high = sorted(P._frame().rank for P in sorted(pair, key=lambda P: not isinstance(P, SparseHRep)))
    if low > 2 and high > MANY_DIMENSIONS and not all(P.has_cheap_points() for P in pair):
        raise LimitError(
            f"The sum of these polytopes in R^{first.dim} has too many vertices and facets to list within the limit. "
            "Use ConstrainedZonotope(polytope=P), whose sums are closed forms"
        )


def nearest_pair(
    sparse: SparseHRep, other: BaseSet, theirs: Description | None, p: float | None
) -> tuple[Array, Array]:
    """A point of each set, nearest in the p-norm or for None in any norm. ``theirs`` is the other's description."""
    point = _common_point(sparse, theirs) if theirs is not None and theirs.has_rows else None
    if point is not None:
        return point, point
    lift = theirs._support_lift() if theirs is not None and theirs.is_sparse else other._region().lift
    program = sparse.program()
    if p is not None:
        return nearest_to_sparse(program, lift, p)
    units = program.unit
    while True:  # until the units are those of the tolerance at the place that is found
        pair = nearest_to_sparse(program, lift, 2.0, 1 / units)
        capped = capped_lengths(units, np.abs(pair[0]), PREDICATE)
        if (units <= MAGNIFICATION * capped).all():
            return pair
        units = capped


def _common_point(first: Description, second: Description) -> Array | None:
    """A point that meets the rows of both sets, if one linear program proves one."""
    rows = first.sparse_rows().joined(second.sparse_rows())
    program = SparseProgram(rows)
    point = None if program.is_empty() else program.maximizer(np.zeros(first.dim))
    return point if point is not None and within_rows(rows.A.csr(), *rows[1:], point[None], None)[0] else None


def unproved_rows(outer: Rows, inner: Rows | None) -> Rows:
    """The halfspaces of the sparse rows ``outer`` that no single row of ``inner`` implies, and nor does its box."""
    outer = Rows.of(*outer.inequalities())
    if inner is None:
        return outer
    (lb, ub, _), inner = axis_bounds(inner), Rows.of(*inner.inequalities())
    known: dict[bytes, float] = {}
    for key, b in zip(inner.normal_keys(), inner.b.tolist()):
        known[key] = min(b, known.get(key, np.inf))
    A = outer.A
    by_row = np.array([known.get(key, np.inf) for key in outer.normal_keys()])
    by_box = np.bincount(A.rows, A.values * np.where(A.values > 0, ub[A.cols], lb[A.cols]), len(outer.b))
    return outer.take(np.minimum(by_row, by_box) > outer.b)


def witness_by_rows(
    halfspaces: Rows,
    contains: Callable[[Array], Mask],
    support: Support,
    ray: Callable[[Array], Array | None],
    error: Array,
) -> Array | None:
    """A point that ``contains`` refuses, in the set with this support, these rays and this error on each axis."""
    A = halfspaces.A.csr()
    for i, b in enumerate(halfspaces.b.tolist()):
        seconds_left()
        normal = A[i].toarray()[0]
        (value,), (point,) = support(normal[None])
        along = ray(normal) if value == np.inf else None
        if along is not None:
            start = support(0 * normal[None])[1][0]
            steps = 2 * max(abs(b) + np.abs(normal) @ np.abs(start), np.abs(normal).sum()) / (normal @ along)
            return np.asarray(start + steps * along)
        if value > b and not contains((point - np.sign(normal) * error)[None])[0]:
            return np.asarray(point)
    return None

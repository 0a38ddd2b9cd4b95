"""The operations that this package registers in the entry-point group ``cvxset.operations``."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from cvxset_core import BaseSet, InputError
from cvxset_core._halfspaces import new_rows
from cvxset_core._numerics import Array, row_norms
from cvxset_core._runtime import checks

from ._arguments import described
from ._descriptions import from_rows, with_error
from ._operations import (
    cartesian_product,
    closed_hull,
    is_point,
    minkowski_sum,
    pontryagin_difference,
    refuse_vast_sum,
    section,
)
from ._polytope import Polytope


def plus(X: Polytope, Y: Polytope) -> Polytope:
    """The Minkowski sum."""
    refuse_vast_sum(X._description, Y._description)
    return Polytope._of(minkowski_sum(X._description, Y._description))


def minus(X: Polytope, Y: BaseSet) -> Polytope:
    """The Pontryagin difference: each row of X moves in by the support of Y."""
    return Polytope._of(pontryagin_difference(X._description.any_rows(), Y))


def intersection(X: Polytope, Y: Polytope) -> Polytope:
    """The intersection, which takes the rows of whichever operand has them cheaply, and repeats none."""
    P, Q = X._description, Y._description
    if not Q.has_cheap_rows() or (is_point(Q) and not Q.is_large and P.has_cheap_rows()):
        P, Q = Q, P
    rows = Q.compact_rows()
    return Polytope._of(section(P, rows if P.by_points else new_rows(rows, P.compact_rows())))


def preimage_intersection(X: Polytope, Y: Polytope, R: Array) -> Polytope:
    """The points x of X with R x in Y."""
    return Polytope._of(section(X._description, Y._description.any_rows().preimage(R)))


def product(X: Polytope, Y: Polytope) -> Polytope:
    """The Cartesian product."""
    P, Q = X._description, Y._description
    if (P.is_sparse or Q.is_sparse) and P.has_cheap_rows() and Q.has_cheap_rows():
        return X._of(from_rows(P.sparse_rows().cartesian_product(Q.sparse_rows())))
    return Polytope._of(cartesian_product(P, Q))


def convex_hull(X: Polytope, Y: Polytope) -> Polytope:
    """The hull of the union."""
    for S, other in ((X, Y), (Y, X)):
        if S._empty():
            return other
    return Polytope._of(closed_hull(X._description, Y._description))


def unbounded_hausdorff(X: Polytope, Y: Polytope) -> float:
    """The Hausdorff distance of two unbounded sets. With the same rays, distance does not grow along any."""
    pairs = (X, Y), (Y, X)
    if any(np.isinf(S._support(T._description.any_rows().inequalities()[0])[0]).any() for S, T in pairs):
        return np.inf
    points = [(S._description.span().points, T) for S, T in pairs]
    return max(float(row_norms(V - T._project(V, 2)).max()) for V, T in points)


def load(fields: Mapping[str, Any]) -> Polytope:
    """The polytope that was saved as these fields."""
    unknown = set(fields) - {"V", "R", "A", "b", "Ae", "be", "rounding"}
    if unknown or not fields:
        raise InputError(f"A saved polytope has the fields V and perhaps R, or A, b, Ae and be; got {sorted(fields)}")
    description = described(**{name: value for name, value in fields.items() if name != "rounding"}, whole=True)
    if "rounding" in fields and description.by_points:
        description = with_error(description, np.abs(checks.vector("rounding", fields["rounding"], description.dim)))
    elif "rounding" in fields:
        rows = description.sparse_rows()
        description = from_rows(rows._replace(error=np.abs(checks.vector("rounding", fields["rounding"], len(rows.b)))))
    return Polytope._of(description)

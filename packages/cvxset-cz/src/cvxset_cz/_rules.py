"""The operations between constrained zonotopes, as registered under the entry-point group ``cvxset.operations``."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from cvxset_core import BaseSet, InputError
from cvxset_core._numerics import SIZE_LIMIT, Array
from cvxset_core._runtime import checks

from ._algebra import cgrep, confined, generalized_intersection, inner_difference
from ._exact_difference import exact_difference
from ._hooks import subtrahend
from ._set import ConstrainedZonotope


def plus(X: ConstrainedZonotope, Y: ConstrainedZonotope) -> ConstrainedZonotope:
    """The Minkowski sum."""
    if X._known_empty() or Y._known_empty():
        return X._of(cgrep.empty(X.dim))
    return X._of(cgrep.minkowski_sum(X._stated, Y._stated))


def intersection(X: ConstrainedZonotope, Y: ConstrainedZonotope, R: Array | None = None) -> ConstrainedZonotope:
    """{x in X : R x in Y}, where R is the identity by default."""
    if X._known_empty() or Y._known_empty():
        return X._of(cgrep.empty(X.dim))
    both = generalized_intersection(X._stated, Y._stated, R)
    return X._of(confined(both, 2 * Y._stated.radii) if R is None else both)


def product(X: ConstrainedZonotope, Y: ConstrainedZonotope) -> ConstrainedZonotope:
    """The Cartesian product."""
    if X._known_empty() or Y._known_empty():
        return X._of(cgrep.empty(X.dim + Y.dim))
    return X._of(cgrep.cartesian_product(X._stated, Y._stated))


def convex_hull(X: ConstrainedZonotope, Y: ConstrainedZonotope) -> ConstrainedZonotope:
    """The convex hull of the union."""
    if X._empty() or Y._empty():
        return X._of(Y._stated if X._empty() else X._stated)
    return X._of(cgrep.convex_hull(X._consistent(X._solved), Y._consistent(Y._solved)))


def minus(X: ConstrainedZonotope, Y: BaseSet, limit: int = SIZE_LIMIT) -> ConstrainedZonotope:
    """The exact Pontryagin difference with a non-empty set."""
    data = exact_difference(X, Y, limit)
    if data.plainly_empty:
        return X._of(data)
    return X._of(data._replace(error=data.error.at_least(X._data.solved_error.radii + Y._frame().error.radii)))


def minus_inner(X: ConstrainedZonotope, Y: BaseSet) -> ConstrainedZonotope:
    """The least-squares inner approximation of the Pontryagin difference with a non-empty set."""
    return X._of(inner_difference(X._stated, subtrahend(Y)))


def load(fields: Mapping[str, Any]) -> ConstrainedZonotope:
    """The set whose saved fields these are."""
    given = {name: value for name, value in fields.items() if name not in ("rounding", "be_rounding")}
    if set(given) != {"G", "c", "Ae", "be"}:
        raise InputError(f"A constrained zonotope has the fields G, c, Ae and be; got {', '.join(fields) or 'none'}")
    X = ConstrainedZonotope(**given)
    if "be_rounding" in fields:
        X = X._of(X._stated._replace(b_error=abs(checks.vector("be_rounding", fields["be_rounding"], X.n_equalities))))
    return X._with_error(abs(checks.vector("rounding", fields["rounding"], X.dim))) if "rounding" in fields else X

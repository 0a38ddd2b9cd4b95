"""Between sets and their inequalities, for the invariant-set tools."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from .._errors import LimitError, NumericalError, OperandError
from .._numerics import SIZE_LIMIT, Array
from .._runtime import dispatch, missing, packages
from .._sets import BaseSet
from ._inequalities import Inequalities, essential, spans_scales

#: A matrix M and a set S, which stand for M S.
Term = tuple[Array, BaseSet]
#: By the dimension of a set, how many support queries cost more than its vertices do.
_MANY_QUERIES = {2: 32, 3: 32, 4: 2000}
_MANY_ROWS = 1500  # from here on a hull finds the facets sooner than a proof for each row does


def halfspaces(name: str, S: BaseSet, limit: int = SIZE_LIMIT) -> tuple[Array, Array]:
    """(H, h) with a non-empty polyhedral set equal to {x : H x <= h}. An equality is two rows."""
    known = S._known_halfspaces()
    if known is not None:
        used = known[0].any(axis=1) | (known[1] < 0)
        return known[0][used], known[1][used]
    if not S._polyhedral:
        raise OperandError(
            f"{name} must have finitely many facets; got {S.type_of_set}. Use its polytopic_inner_approximation()"
        )
    frame = S._frame()
    Ae, be = frame.equalities()
    A, b = frame.halfspaces_to_world(S._hull(limit).A, S._hull(limit).b) if frame.rank else (Ae[:0], be[:0])
    return np.vstack([A, Ae, -Ae]), np.concatenate([b, be, -be])


def irredundant(S: BaseSet) -> BaseSet:
    """A new set S, rid of redundant halfspaces if it keeps a list of them."""
    getattr(S, "minimize_H_rep", lambda: None)()
    return S


def prepare_for_queries(S: BaseSet, count: int) -> None:
    """List the vertices of a polyhedral set, if that is cheaper than an LP for each of so many directions."""
    if not S._closed_form_sums and count > _MANY_QUERIES.get(S._frame().rank, np.inf):
        with suppress(LimitError, NumericalError):  # the LPs then do the work
            S._all_vertices()


def support_values(H: Array, term: Term | None) -> Array:
    """The support values of a channel's set M S on the rows of H, or zeros if there is no channel."""
    return np.zeros(len(H)) if term is None or not len(H) else term[1]._support(H @ term[0])[0]


def rows_of(name: str, S: BaseSet) -> Inequalities:
    """The inequalities of a polyhedral set, which may be empty or unbounded. Given rows cost no solver."""
    given = None if S._closed_form_sums or S._known_empty() else S._known_halfspaces()
    if given is not None:
        return Inequalities.of(*given)
    if S._empty():
        return Inequalities.of(np.zeros((1, S.dim)), -np.ones(1))
    if not S.is_bounded:
        S.determine_H_rep()  # type: ignore[attr-defined]
        return Inequalities.of(*halfspaces(name, S))
    H, h = halfspaces(name, S)
    return Inequalities.of(H, h, np.abs(H) @ S._frame().rounding)


def empty_like(X: BaseSet) -> Any:
    """The empty set in the class of X."""
    row = np.zeros((1, X.dim))
    return X._derived(X._cut(row, -np.ones(1), row[:0], np.empty(0)))


def set_class(name: str, task: str) -> Any:
    """The class that a package exports under this name."""
    found = dispatch.load(dispatch.EXPORTS, name)
    if found is None:
        raise missing(task, packages.PROVIDERS[name])
    return found


def is_exported(S: BaseSet) -> bool:
    """Whether the set is of a class that a package exports, and not of a subclass with a constructor of its own."""
    return type(S) is dispatch.load(dispatch.EXPORTS, type(S).__name__) and type(S).__name__ in packages.PROVIDERS


def subset(X: BaseSet, rows: Inequalities, center: Array, own: int = 0) -> Any:
    """The part of X around ``center`` that the rows describe, without redundant ones. The first ``own`` are X's."""
    local = rows.about(center)
    by_hull = len(rows.h) > _MANY_ROWS and not X._closed_form_sums and not spans_scales(local)
    kept = np.ones(len(rows.h), dtype=bool) if by_hull else essential(local)
    if is_exported(X) and not X._closed_form_sums and kept.any():
        S = type(X)(A=rows.H[kept], b=rows.h[kept])  # type: ignore[call-arg]
        may_be_flat = (local.h[kept] <= 0).sum() > 1 and not spans_scales(local.take(kept))
        return X._derived(irredundant(S) if by_hull or may_be_flat else S)
    kept[:own] = False
    return X._derived(irredundant(X._cut(rows.H[kept], rows.h[kept], rows.H[:0], rows.h[:0])))

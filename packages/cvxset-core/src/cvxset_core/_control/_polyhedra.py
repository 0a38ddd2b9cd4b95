"""Between sets and their inequalities, for the invariant-set tools."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from .._errors import LimitError, NumericalError, OperandError
from .._halfspaces import Rows, irredundant, spans_scales
from .._numerics import SIZE_LIMIT, Array
from .._runtime import dispatch, missing, packages
from .._sets import BaseSet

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


def minimized(S: BaseSet) -> BaseSet:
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


def rows_of(name: str, S: BaseSet) -> Rows:
    """The inequalities of a polyhedral set, which may be empty or unbounded. Given rows cost no solver."""
    given = None if S._closed_form_sums or S._known_empty() else S._known_halfspaces()
    if given is not None:
        return Rows.of(*given).tidied()
    if S._empty():
        return Rows.of(np.zeros((1, S.dim)), -np.ones(1)).tidied()
    if not S.is_bounded:
        S.determine_H_rep()  # type: ignore[attr-defined]
        return Rows.of(*halfspaces(name, S)).tidied()
    H, h = halfspaces(name, S)
    return Rows.of(H, h, error=np.abs(H) @ S._frame().rounding).tidied()


def empty_like(X: BaseSet) -> Any:
    """The empty set in the class of X."""
    return X._derived(X._cut(Rows.impossible(X.dim)))


def set_class(name: str, task: str) -> Any:
    """The class that a package exports under this name."""
    found = dispatch.load(dispatch.EXPORTS, name)
    if found is None:
        raise missing(task, packages.PROVIDERS[name])
    return found


def is_exported(S: BaseSet) -> bool:
    """Whether the set is of a class that a package exports, and not of a subclass with a constructor of its own."""
    return type(S) is dispatch.load(dispatch.EXPORTS, type(S).__name__) and type(S).__name__ in packages.PROVIDERS


def subset(X: BaseSet, rows: Rows, center: Array, own: int = 0) -> Any:
    """The part of X around ``center`` that the rows describe, without redundant ones. The first ``own`` are X's."""
    local = rows.about(center)
    by_hull = len(rows.b) > _MANY_ROWS and not X._closed_form_sums and not spans_scales(local)
    kept = np.isin(np.arange(len(rows.b)), np.arange(len(rows.b)) if by_hull else irredundant(local))
    if is_exported(X) and not X._closed_form_sums and kept.any():
        S = type(X)(A=rows.A[kept], b=rows.b[kept])  # type: ignore[call-arg]
        may_be_flat = (local.b[kept] <= 0).sum() > 1 and not spans_scales(local.take(kept))
        return X._derived(minimized(S) if by_hull or may_be_flat else S)
    kept[:own] = False
    return X._derived(minimized(X._cut(Rows.of(rows.A[kept], rows.b[kept]))))

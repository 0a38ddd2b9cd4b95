"""Between sets and their inequalities, for the invariant-set tools."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._errors import OperandError
from .._halfspaces import Rows
from .._numerics import Array
from .._sets import BaseSet
from ._kinds import rules_of


def halfspaces(name: str, S: BaseSet) -> tuple[Array, Array]:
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
    A, b = frame.halfspaces_to_world(S._hull().A, S._hull().b) if frame.rank else (Ae[:0], be[:0])
    return Rows.of(A, b, Ae, be).inequalities()


def rows_of(name: str, S: BaseSet) -> Rows:
    """The inequalities of a polyhedral set, which may be empty or unbounded. Given rows cost no solver."""
    given = None if S._known_empty() else rules_of(S).given_rows(S)
    if given is not None:
        return Rows.of(*given).tidied()
    if S._empty():
        return Rows.impossible(S.dim)
    H, h = halfspaces(name, S)
    return Rows.of(H, h, error=np.abs(H) @ S._frame().rounding).tidied()


def empty_like(X: BaseSet) -> Any:
    """The empty set in the class of X."""
    return X._derived(X._cut(Rows.impossible(X.dim)))


def subset(X: BaseSet, rows: Rows, center: Array, own: int = 0) -> Any:
    """The part of X around ``center`` that the rows describe, without redundant ones. The first ``own`` are X's."""
    return X._derived(rules_of(X).subset(X, rows, center, own))

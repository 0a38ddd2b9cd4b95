"""The exact Pontryagin difference of a constrained zonotope and any set."""

from __future__ import annotations

import numpy as np

from cvxset_core import BaseSet, LimitError
from cvxset_core._enumeration import local_support
from cvxset_core._halfspaces import Rows, largest_margin
from cvxset_core._numerics import CHEAP_RANK, STRUCTURE, Array

from ._algebra import (
    CGRep,
    box,
    cgrep,
    empty,
    from_facets,
    generalized_intersection,
    inner_difference,
    latent_coordinates,
    with_halfspaces,
    zonotope,
)
from ._hooks import Hooks, subtrahend


def by_facets(X: Hooks, Y: BaseSet, limit: int) -> CGRep:
    """Move each facet of X inwards by the support of Y (Kolmanovsky and Gilbert 1998, theorem 2.3)."""
    frame, anchor, rounding = X._frame(), Y._frame().center, Y._frame().rounding

    def heights(directions: Array) -> Array:
        values: Array = (directions * (Y._support(directions)[1] - anchor)).sum(axis=1)
        return values

    across = np.vstack([frame.normals, -frame.normals])
    slack = STRUCTURE * frame.scale_beside(Y._frame()) + frame.rounding + rounding
    if len(across) and (heights(across) > np.abs(across) @ slack).any():
        return empty(X.dim)
    k, center = frame.rank, frame.center - anchor
    if not k:
        return zonotope(frame.basis, center)
    A, b = X._local_halfspaces(limit)
    b = b - heights(A @ frame.inverse)
    inside, depth, _ = largest_margin(Rows.of(A, b))
    resolution = frame.resolution + float((np.abs(frame.inverse) @ rounding).max())
    if depth < -resolution:
        return empty(X.dim)
    local = from_facets(A, b, inside) if depth > resolution and k <= CHEAP_RANK else None
    if local is None:
        sides = local_support(X._support, frame)(np.vstack([np.eye(k), -np.eye(k)]))[0]
        local = with_halfspaces(box(-sides[k:], sides[:k]), A, b + max(-depth, 0.0))
    return local._replace(G=frame.basis @ local.G, c=center + frame.basis @ local.c)


def by_vertices(X: CGRep, V: Array) -> CGRep:
    """The intersection of X - v over the rows v of V."""
    if len(V) == 1:
        return cgrep.translated(X, -V[0])
    first, second = by_vertices(X, V[: len(V) // 2]), by_vertices(X, V[len(V) // 2 :])
    return empty(len(X.c)) if first.plainly_empty or second.plainly_empty else generalized_intersection(first, second)


def exact_difference(X: Hooks, Y: BaseSet, limit: int) -> CGRep:
    """{x : x + Y ⊆ X} for a non-empty Y, by whichever exact method keeps the result small."""
    if not Y._frame().rank or latent_coordinates(X._data) is not None:
        return inner_difference(X._data, subtrahend(Y))
    if X._empty():
        return empty(X.dim)
    if Y._polyhedral and X._frame().rank > CHEAP_RANK and X._facets_at_hand() is None:
        V = Y._all_vertices(limit)
        size = len(V) * X._data.G.shape[1]
        if size > limit:
            raise LimitError(
                f"The exact difference has {size} generators, a copy of the set for each of Q's {len(V)} vertices, "
                f'which is more than limit={limit}. Raise limit, or use method="inner"'
            )
        return by_vertices(X._solved, V)
    try:
        return by_facets(X, Y, limit)
    except LimitError as error:
        raise LimitError(f'The exact difference needs every facet; method="inner" needs none. {error}') from error

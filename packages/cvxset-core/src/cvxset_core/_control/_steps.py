"""One step forwards or backwards of x⁺ = A x + B u + F w, for any representation that has the operations."""

from __future__ import annotations

from typing import Any, Union

import numpy as np

from .._errors import OperandError, UnboundedSetError
from .._numerics import SIZE_LIMIT, Array, inverse
from .._sets import BaseSet
from ._generators import NormBall

#: A, the inputs' set, the disturbances' set and the constraints, all in the state space.
Stage = tuple[Array, Union[BaseSet, None], Union[BaseSet, None], Union[BaseSet, None]]

_WELL_CONDITIONED = 1e4


def _plus(
    S: BaseSet,
    term: BaseSet | None,
    method: str | None,
    zonotope: NormBall | None,
    limit: int,
    within: tuple[Array, Array] | None = None,
) -> Any:
    """S ⊕ term. If the term is known as a zonotope, a polytope is swept along one generator after another."""
    if term is None:
        return S
    swept = None if zonotope is None or S.kind != term.kind else S._eliminated(zonotope.G, 0, within, limit)
    if zonotope is None or swept is None:
        return S._absorbing("plus", term, method)
    return S._derived(swept._translate(zonotope.center) if zonotope.center.any() else swept, term)


def successor(
    S: BaseSet, stage: Stage, method: str | None, zonotope: NormBall | None = None, limit: int = SIZE_LIMIT
) -> BaseSet:
    """(A S ⊕ B U ⊕ F W) ∩ X. ``zonotope`` is B U, if that is one."""
    A, BU, FW, X = stage
    S = _plus(S._derived(S._affine_map(A, np.zeros(len(A)))), BU, method, zonotope, limit)
    S = _plus(S, FW, method, None, limit)
    return S if X is None else S._absorbing("intersection", X, method)


def _pulled_back(X: BaseSet, S: BaseSet, A: Array, method: str | None) -> BaseSet:
    """{x in X : A x in S}. Where that is curved, ``method`` lets polytopes stand in for the operands."""
    try:
        return X._by_rule("preimage_intersection", S, method, A)  # type: ignore[no-any-return]
    except OperandError:
        if method not in ("inner", "outer"):
            raise OperandError(
                f"A is singular, and its exact preimage of {S.type_of_set} in {X.type_of_set} is not available. "
                'Pass method="inner" or method="outer" for an approximation'
            ) from None
    target = S if S._polyhedral else getattr(S, f"polytopic_{method}_approximation")()
    cover = X if X._polyhedral else X.polytopic_outer_approximation()
    part: BaseSet = cover._by_rule("preimage_intersection", target, None, A)
    return part if cover is X else X.intersection(part, method)


def _preimage(S: BaseSet, A: Array, X: BaseSet | None, method: str | None) -> BaseSet:
    """{x in X : A x in S}, for a square A."""
    # Where X is given, A need not be inverted, which would cost precision if it is nearly singular.
    if X is not None and X._polyhedral and S._polyhedral and X.is_bounded:
        return _pulled_back(X, S, A, method)
    undo = inverse(A)
    if undo is not None:
        S = S._derived(S._preimage(A, undo))
        return S if X is None else S.intersection(X, method)
    if S._empty():
        return S
    if X is not None and (S._polyhedral or X.is_bounded):
        return _pulled_back(X, S, A, method)
    if not S._polyhedral:
        if method not in ("inner", "outer"):
            raise UnboundedSetError(
                f"A is singular, so the states that reach the target are unbounded, which {S.type_of_set} cannot be. "
                'Give bounded state constraints X, or pass method="inner" or method="outer" for a polytope'
            )
        S = getattr(S, f"polytopic_{method}_approximation")()
    return S.preimage(A) if X is None else _pulled_back(X, S, A, method)


def _mapped_halfspaces(X: BaseSet, A: Array, shift: Array) -> tuple[Array, Array] | None:
    """The halfspaces of A X - shift, if they are at hand and accurate."""
    rows, undo = X._known_halfspaces(), inverse(A)
    if rows is None or undo is None or np.trace(np.abs(undo) @ np.abs(A)) > _WELL_CONDITIONED:
        return None
    H = rows[0] @ undo
    return H, rows[1] - H @ shift


def predecessor(
    S: BaseSet, stage: Stage, method: str | None, zonotope: NormBall | None = None, limit: int = SIZE_LIMIT
) -> BaseSet:
    """{x in X : A x in (S ⊖ F W) ⊕ (-B U)}, for a stage that holds -B U. ``zonotope`` is -B U, if that is one."""
    A, minus_BU, FW, X = stage
    S = S if FW is None else S.minus(FW, method)
    within = None if zonotope is None or X is None or X.kind != S.kind else _mapped_halfspaces(X, A, zonotope.center)
    return _preimage(_plus(S, minus_BU, method, zonotope, limit, within), A, X, method)


def common_predecessor(
    S: BaseSet,
    models: list[tuple[Array, Array]],
    U: BaseSet | None,
    FW: BaseSet | None,
    X: BaseSet | None,
    method: str | None,
    limit: int,
) -> BaseSet:
    """The states in X for which one input in U has A x + B u in S ⊖ F W for every model (A, B).

    It is the projection of the polyhedron of such pairs (x, u). By convexity the input serves the models' hull too.
    """
    S = S if FW is None else S.minus(FW, method)
    if S._known_empty():
        return S
    n, m = models[0][1].shape
    maps, axes = [np.hstack(model) for model in models], np.eye(n + m)
    cuts = [(S, M) for M in maps]
    if X is not None and X.is_bounded:
        pairs = X if U is None else X.cartesian_product(U)
    else:
        first = next((i for i, (A, _) in enumerate(models) if inverse(A) is not None), 0)
        square = np.vstack([cuts.pop(first)[1], axes[n:]])
        pairs = _preimage(S if U is None else S.cartesian_product(U), square, None, method)
        cuts += [] if X is None else [(X, axes[:n])]
    for target, M in cuts:
        pairs = _pulled_back(pairs, target, M, method)
    if not m:
        return pairs
    states = pairs._eliminated(axes[:, :0], m, None, limit)
    return pairs.affine_map(axes[:n]) if states is None else pairs._derived(states)

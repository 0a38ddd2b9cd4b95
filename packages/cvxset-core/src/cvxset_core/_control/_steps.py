"""One step forwards or backwards of x⁺ = A x + B u + F w, for any representation that has the operations."""

from __future__ import annotations

from typing import cast

import numpy as np

from .._errors import OperandError, UnboundedSetError
from .._numerics import SIZE_LIMIT, Array, inverse
from .._sets import BaseSet
from ._kinds import rules_of
from ._system import LinearSystem, Stage


def _with_inputs(S: BaseSet, stage: Stage, X: BaseSet | None, method: str | None, limit: int) -> BaseSet:
    """S plus the stage's pushes. Given X, it need be right only on A X."""
    if stage.pushes is None:
        return S
    swept = None if stage.zonotope is None else rules_of(S).swept(S, stage, X, limit)
    if swept is not None:
        return S._derived(swept, stage.pushes)
    return cast(BaseSet, S._absorbing("plus", stage.pushes, method))


def successor(S: BaseSet, stage: Stage, X: BaseSet | None, method: str | None, limit: int) -> BaseSet:
    """(A S ⊕ B U ⊕ F W) ∩ X, for a system with one model."""
    S = S._derived(S._affine_map(stage.system.A[0], np.zeros(S.dim)))
    S = _with_inputs(S, stage, None, method, limit)
    if stage.disturbances is not None:
        S = S._absorbing("plus", stage.disturbances, method)
    return S if X is None else S._absorbing("intersection", X, method)


def _approximated(S: BaseSet, method: str) -> BaseSet:
    return S.polytopic_inner_approximation() if method == "inner" else S.polytopic_outer_approximation()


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
    target = S if S._polyhedral else _approximated(S, method)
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
        S = _approximated(S, method)
    return S.preimage(A) if X is None else _pulled_back(X, S, A, method)


def predecessor(
    S: BaseSet, stage: Stage, X: BaseSet | None, method: str | None, limit: int = SIZE_LIMIT, by_pairs: bool = False
) -> BaseSet:
    """The states in X for which one input in U has A x + B u in S ⊖ F W, under every model.

    For one model that is {x in X : A x in (S ⊖ F W) ⊕ (-B U)}, unless it is to be found ``by_pairs``.
    """
    if stage.disturbances is not None:
        S = S.minus(stage.disturbances, method)
    if len(stage.system.A) > 1 or by_pairs:
        return _by_pairs(S, stage.system, X, method, limit)
    return _preimage(_with_inputs(S, stage, X, method, limit), stage.system.A[0], X, method)


def _by_pairs(S: BaseSet, system: LinearSystem, X: BaseSet | None, method: str | None, limit: int) -> BaseSet:
    """The projection of the polyhedron of the pairs (x, u) with A x + B u in S for every model.

    By convexity the input serves the models' hull too.
    """
    if S._known_empty():
        return S
    (n, m), U = system.B.shape[1:], system.U
    cuts, axes = [(S, M) for M in system.models], np.eye(n + m)
    if X is not None and X.is_bounded:
        pairs = X if U is None else X.cartesian_product(U)
    else:
        first = next((i for i, A in enumerate(system.A) if inverse(A) is not None), 0)
        square = np.vstack([cuts.pop(first)[1], axes[n:]])
        pairs = _preimage(S if U is None else S.cartesian_product(U), square, None, method)
        cuts += [] if X is None else [(X, axes[:n])]
    for target, M in cuts:
        pairs = _pulled_back(pairs, target, M, method)
    return rules_of(pairs).without_inputs(pairs, m, limit) if m else pairs

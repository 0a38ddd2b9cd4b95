"""An invariant outer approximation of the minimal robust invariant set F∞ = W ⊕ A W ⊕ A² W ⊕ ..."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._numerics import STRUCTURE, inverse
from .._protocol import ConvexSet
from .._runtime import checks, dispatch
from . import _arguments
from ._kinds import rules_of
from ._series import MinimalProblem
from ._stability import spectral_radius
from ._system import Channel

if TYPE_CHECKING:
    from cvxset_cz import ConstrainedZonotope
    from cvxset_polytope import Polytope

_FEW_SUMMANDS = 12  # generators of an exact sum that a hull lists quickly in any dimension
_MAX_STEPS = 50_000


@overload
def minimal_invariant_set(  # type: ignore[overload-overlap]
    A: ArrayLike,
    W: ConstrainedZonotope,
    tolerance: float | None = None,
    *,
    F: ArrayLike | None = None,
    max_steps: int = ...,
    limit: int | None = None,
    verbose: bool = False,
) -> ConstrainedZonotope: ...
@overload
def minimal_invariant_set(
    A: ArrayLike,
    W: ConvexSet,
    tolerance: float | None = None,
    *,
    F: ArrayLike | None = None,
    max_steps: int = ...,
    limit: int | None = None,
    verbose: bool = False,
) -> Polytope: ...


def minimal_invariant_set(
    A: ArrayLike,
    W: ConvexSet,
    tolerance: float | None = None,
    *,
    F: ArrayLike | None = None,
    max_steps: int = _MAX_STEPS,
    limit: int | None = None,
    verbose: bool = False,
) -> Any:
    """An invariant set around the smallest one of x⁺ = A x + F w, which is F W ⊕ A F W ⊕ A² F W ⊕ ...

    An outer approximation (after Raković et al., 2005): the result S has A S ⊕ F W ⊆ S, and each of its points is
    within ``tolerance`` of the minimal set. If W is polyhedral and the series ends, as for a nilpotent A, it is exact.

    A constrained zonotope W gives one, in closed form and in any dimension. Any other W, an ellipsoid too, gives a
    Polytope. Where a hull within the tolerance is too large, as is usual from four states on, that polytope has facets
    in chosen directions. It is still invariant and outer, but it is within ``tolerance`` only along each axis, and
    looser between them. If a tolerance was given, an `ApproximationWarning` says so.

    Parameters
    ----------
    A : array_like, shape (n, n)
        With every eigenvalue inside the unit circle.
    W : ConvexSet
        The disturbances: any set in R^p. It may be flat, and need not contain the origin.
    tolerance : float, optional
        A Euclidean distance; by default about 1e-3 of the result's largest half-width. For a Polytope the default share
        is 1e-2 in 3-D, and 1e-1 above.
    F : array_like, shape (n, p), optional
        The identity by default.
    max_steps : int, optional
        The most terms of the series.
    limit : int, optional
        The most vertices or facets of a polytope. Giving it insists on the tolerance in every direction.
    verbose : bool, optional
        Show the progress of the hull.

    Raises
    ------
    InputError
        If A is not strictly stable.
    ConvergenceError
        At ``max_steps``.
    LimitError
        At ``limit``.

    Examples
    --------
    >>> from cvxset import Polytope
    >>> S = minimal_invariant_set(0.5, Polytope(lb=1, ub=2), tolerance=1e-3)
    >>> sorted(S.V.ravel().round(2).tolist())
    [2.0, 4.0]
    """
    signals = _arguments.state_set("W", W)
    _arguments.refuse_system("A", A)
    shape = checks.array("A", A).shape
    n = shape[0] if shape else signals.dim if F is None else len(np.atleast_1d(checks.array("F", F)))
    M = _arguments.system_matrix("A", A, n, n)
    gain, signals = _arguments.disturbance(("F", F), ("W", signals), n)  # type: ignore[misc]
    max_steps = checks.count("max_steps", max_steps, 1)
    limit = None if limit is None else checks.count("limit", limit, 1)
    tolerance = None if tolerance is None else checks.positive("tolerance", tolerance)
    radius, steady = spectral_radius(M), inverse(np.eye(n) - M)
    if radius >= 1 - STRUCTURE or steady is None:
        raise InputError(
            f"A is {'unstable' if radius > 1 + STRUCTURE else 'not strictly stable'}: its spectral radius is "
            f"{radius:.6g}; expected under 1, or the disturbances add up without bound. Pass a closed loop A + B K"
        )
    center = signals._frame().center
    centred, offset = Channel(gain, signals.minus(center)), steady @ (gain @ center)
    problem = MinimalProblem(M, centred, offset, tolerance, max_steps, limit, verbose)
    result = rules_of(signals).minimal_invariant_set(problem) if problem.scale.any() else problem.first_sum()
    if result is None:
        summands = signals._frame().rank * sum(term.any() for term in problem.first_terms)
        listable = limit is not None or n <= 4 or summands <= _FEW_SUMMANDS
        if listable and problem.ends():
            result = problem.first_sum()
        else:
            result = dispatch.provided("invariant_polytope.any", "minimal_invariant_set")(problem)
    return signals._derived(result)

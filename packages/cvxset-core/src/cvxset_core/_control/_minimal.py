"""An invariant outer approximation of the minimal robust invariant set F∞ = W ⊕ A W ⊕ A² W ⊕ ...

Raković, Kerrigan, Kouramas and Mayne (2005) scale a partial sum: if Aʳ D ⊆ α D, then T = (D ⊕ ... ⊕ Aʳ⁻¹ D) / (1 - α)
has A T ⊕ D ⊆ T. A flat W has no such r. So their set is built for a small box D, and stands for the tail of the
series: if Aˢ W ⊆ D, then Z = W ⊕ ... ⊕ Aˢ⁻¹ W ⊕ T is invariant, and it is within the radius of T of F∞.

Z has far too many facets to list, and is curved if W is. So a polytope is put around it, and cut down until it is
invariant. No cut touches Z, because Z is invariant. That polytope is a hull within the tolerance of Z where a hull is
cheap. Elsewhere it has a few facets in chosen directions.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from .._errors import ApproximationWarning, ConvergenceError, InputError, LimitError, NumericalError
from .._halfspaces import Rows
from .._numerics import ROUNDING, STRUCTURE, Array, inverse, live_axes, product, row_norms, unit_rows
from .._protocol import ConvexSet
from .._runtime import checks
from .._sets import BaseSet
from . import _system
from ._gilbert_tan import gilbert_tan
from ._polyhedra import Term, halfspaces, minimized, prepare_for_queries, set_class, support_values
from ._series import Cube, Series, widened

if TYPE_CHECKING:
    from cvxset_cz import ConstrainedZonotope
    from cvxset_polytope import Polytope

_ALPHA = 0.25
_MOST_FACETS = 50_000
#: By dimension, the vertices that a hull may take for the default tolerance. Above these, no hull is tried.
_HULL_BUDGET = {1: _MOST_FACETS, 2: _MOST_FACETS, 3: 10_000, 4: 3000, 5: 1000}
_FEW_SUMMANDS = 12  # generators of an exact sum that a hull lists quickly in any dimension
_ROOM = 0.02  # the share of its width by which a chosen facet lies outside Z. With less room, more cuts follow it
_ROUNDS, _PROBES, _ENOUGH_FACETS = 8, 100, 4000
_TAIL_SHARE = 0.25  # of the tolerance, where the rest goes to a polytope around Z
_MAX_STEPS = 50_000
_ADVICE = "Raise tolerance, or give W as a ConstrainedZonotope, whose sums are closed forms"


def _powers(A: Array, M: Array, max_steps: int) -> Iterator[Array]:
    """M, A M, A² M, ..."""
    for _ in range(max_steps + 1):
        yield M
        M = product(A, M)
    raise ConvergenceError(
        f"The series has not converged after max_steps={max_steps} terms: A has the spectral radius "
        f"{_system.spectral_radius(A):.9g}. Raise max_steps or tolerance"
    )


def _radii(M: Array, W: BaseSet) -> Array:
    """The half-widths of the smallest box about the origin that holds M W."""
    return np.asarray(np.abs(W._support(np.vstack([M, -M]))[0]).reshape(2, -1).max(axis=0))


def _proportions(A: Array, F: Array, W: BaseSet, max_steps: int) -> Array:
    """About the half-widths of F∞. An axis that W does not reach gets a width too small to widen the others."""
    total, gains = np.zeros(len(A)), np.zeros_like(A)
    for count, M in enumerate(_powers(A, np.eye(len(A)), max_steps), start=1):
        term = _radii(product(M, F), W)
        total, gains = total + term, gains + np.abs(M)
        if count >= len(A) and (count * term <= 0.1 * total).all():
            break
    live = live_axes(total, np.zeros(len(A)))
    if not live.any():
        return total
    return np.where(live, total, 1 / np.maximum((gains[live] / total[live, None]).max(axis=0), 1 / total[live].min()))


def rakovic_terms(A: Array, max_steps: int) -> Array:
    """Matrices M (r, n, n) such that T = Σ M D has A T ⊕ D ⊆ T for the unit box D."""
    terms = []
    for M in _powers(A, np.eye(len(A)), max_steps):
        alpha = np.abs(M).sum(axis=1).max()
        if alpha <= _ALPHA:
            break
        terms.append(M)
    return np.asarray(np.array(terms) / (1 - alpha))


def _cut_to_invariance(P: BaseSet, A: Array, disturbance: Term, spare: float, limit: int) -> BaseSet:
    """An invariant part of a polytope, which keeps every subset Z with A Z ⊕ F W ⊕ (a cube of radius spare) ⊆ Z.

    These are the cuts of Gilbert and Tan. Each is made deeper by the spare room, so that rounding cannot undo it.
    """
    rows, bounds = halfspaces("P", P)
    count = len(bounds)
    prepare_for_queries(P, count)
    while len(bounds):
        margin = spare * np.abs(rows).sum(axis=1)
        earlier, lowered = product(rows, A), bounds - support_values(rows, disturbance)
        needed = P._support(earlier)[0] > lowered - margin / 8
        rows, bounds = unit_rows(earlier[needed], (lowered - margin)[needed])
        count += len(bounds)
        if count > limit:
            raise LimitError(f"The set has more than limit={limit} facets")
        P = P._cut(Rows.of(rows, bounds)) if len(bounds) else P
    return minimized(P)


def _by_hull(
    Z: Series, A: Array, disturbance: Term, spare: float, gap: float, limit: int, verbose: bool
) -> BaseSet | None:
    """An invariant polytope within ``gap`` of Z, or None if it has more than ``limit`` vertices or facets."""
    if limit:
        with suppress(LimitError):
            P = Z.polytopic_outer_approximation(tolerance=gap, limit=limit, verbose=verbose)
            return _cut_to_invariance(P, A, disturbance, spare, limit)
    return None


def _few_facets(Z: Series, A: Array, disturbance: Term, spare: float, gap: float, scale: Array) -> BaseSet:
    """An invariant polytope around Z, with no hull: the maximal invariant set within a few supporting halfspaces.

    Those are along the axes and the principal axes of Z, at most ``gap`` outside it when axes are stretched by
    ``scale``. While the facets are few, more are added where probes find the polytope farther out than that.
    """
    n, polytope = len(A), set_class("Polytope", "minimal_invariant_set")
    pushes = widened(disturbance, np.full(n, spare))  # so that rounding cannot undo invariance
    directions, rng = np.vstack([np.eye(n), Z._frame().inverse]), np.random.default_rng(0)
    rows = Rows.of(np.empty((0, n)), np.empty(0)).tidied()
    for _ in range(_ROUNDS):
        H = np.vstack([directions, -directions])
        heights = Z._support(H)[0]
        room = np.minimum(_ROOM * (heights + np.roll(heights, len(directions))) / 2, gap / 2 * row_norms(H / scale))
        found = gilbert_tan(
            A[None], Rows.of(H, heights + room).tidied(), pushes, _MAX_STEPS, _MOST_FACETS, settled=rows
        )
        if found is None:
            raise NumericalError("Rounding error left nothing of a set around the minimal invariant set")
        rows = found[0]
        P: BaseSet = polytope(A=rows.A, b=rows.b)
        if len(rows.b) > _ENOUGH_FACETS:
            break
        probes = rng.normal(size=(_PROBES, n))
        probes *= scale / row_norms(probes)[:, None]
        errors = P._support(probes)[0] - Z._support(probes)[0]
        directions = probes[np.argsort(-errors)[: min(n, int((errors > gap / 2).sum()))]]
        if not len(directions):
            break
    return P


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
    >>> np.sort(S.V.ravel()).round(2)
    array([2., 4.])
    """
    signals = _system.state_set("W", W)
    _system.refuse_system("A", A)
    shape = checks.array("A", A).shape
    n = shape[0] if shape else signals.dim if F is None else len(np.atleast_1d(checks.array("F", F)))
    M = _system.system_matrix("A", A, n, n)
    gain, signals = _system.disturbance(("F", F), ("W", signals), n)  # type: ignore[misc]
    max_steps, limit = (
        checks.count("max_steps", max_steps, 1),
        None if limit is None else checks.count("limit", limit, 1),
    )
    asked = tolerance is not None
    tolerance = None if tolerance is None else checks.positive("tolerance", tolerance)
    radius, steady = _system.spectral_radius(M), inverse(np.eye(n) - M)
    if radius >= 1 - STRUCTURE or steady is None:
        raise InputError(
            f"A is {'unstable' if radius > 1 + STRUCTURE else 'not strictly stable'}: its spectral radius is "
            f"{radius:.6g}; expected under 1, or the disturbances add up without bound. Pass a closed loop A + B K"
        )
    center = signals._frame().center
    offset, centred = steady @ (gain @ center), signals.minus(center)

    scale = _proportions(M, gain, centred, max_steps)
    first = list(islice(_powers(M, gain, n), n + 1))
    summands = signals._frame().rank * sum(term.any() for term in first)
    listable = signals._closed_form_sums or limit is not None or n <= 4 or summands <= _FEW_SUMMANDS
    if not scale.any() or (listable and signals._polyhedral and not _radii(first[n], centred).any()):
        return signals._derived(Series([(np.array(first[:n]), centred)], offset).evaluated())

    # From here on, each axis is in units of its scale, and D is the box of half-width delta.
    M, gain = M * scale / scale[:, None], gain / scale[:, None]
    tail = rakovic_terms(M, max_steps)
    spread = float(row_norms((np.abs(tail).sum(axis=(0, 2)) * scale)[None])[0])
    size, closed_form = float(scale.max()), signals._closed_form_sums
    share = 1e-3 if closed_form or n < 3 else 1e-2 if n == 3 else 1e-1
    tolerance = share * size if tolerance is None else min(tolerance, size)
    delta = 0.99 * (1.0 if closed_form else _TAIL_SHARE) * tolerance / spread
    if delta < 4 * ROUNDING * (1 + (np.abs(offset) / scale).max()):
        raise InputError(f"tolerance is finer than floating point can hold for this set; got {tolerance:g}")
    head: list[Array] = []
    for term in _powers(M, gain, max_steps):
        if head and _radii(term, centred).max() <= delta / 4:
            break
        head.append(term)
    cube = type(signals)(lb=-np.ones(n), ub=np.ones(n)) if closed_form else Cube(n)  # type: ignore[call-arg]
    series = Series([(np.array(head), centred), (delta * tail, cube)], np.zeros(n))
    if closed_form:
        result = series.evaluated()
    else:
        gap = (1 - _TAIL_SHARE) * tolerance / size
        if n > 1 and (gap < 8 * STRUCTURE or series._frame().rank < n):
            raise InputError(f"tolerance is finer than a polytope's facets are resolved; got {tolerance:g}. {_ADVICE}")
        budget = limit or min((3 if asked else 1) * _HULL_BUDGET.get(n, 0), _MOST_FACETS)
        result = _by_hull(series, M, (gain, centred), delta / 2, gap, budget, verbose)
        if result is None and limit is not None:
            raise LimitError(
                f"A polytope within tolerance={tolerance:g} of the minimal invariant set has more than limit={limit} "
                f"vertices or facets. {_ADVICE}"
            )
        if result is None:
            result = _few_facets(series, M, (gain, centred), delta / 2, gap, scale / size)
            if asked:
                warnings.warn(
                    f"A polytope within tolerance={tolerance:g} of the minimal invariant set has too many facets. This "
                    f"one is invariant and holds it, but meets the tolerance only along the axes. {_ADVICE}",
                    ApproximationWarning,
                    stacklevel=2,
                )
    return signals._derived(result.affine_map(np.diag(scale), offset))

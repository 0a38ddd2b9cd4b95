"""An invariant polytope around the minimal robust invariant set.

The core gives an invariant sum Z near that set. Z has far too many facets to list, and is curved if W is. So a polytope
is put around it, and cut down until it is invariant. No cut touches Z, because Z is invariant. That polytope is a hull
within the tolerance of Z where a hull is cheap. Elsewhere it has a few facets in chosen directions.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from cvxset_core import ApproximationWarning, BaseSet, InputError, LimitError, NumericalError
from cvxset_core._control import (
    Channel,
    MinimalProblem,
    SumOfImages,
    gilbert_tan,
    halfspaces,
    rules_of,
    support_values,
    widened,
)
from cvxset_core._halfspaces import Rows
from cvxset_core._numerics import STRUCTURE, Array, product, row_norms, unit_rows
from cvxset_core._runtime import warn

from .._polytope import Polytope

_MAX_STEPS = 50_000
_MOST_FACETS = 50_000
#: By dimension, the vertices that a hull may take for the default tolerance. Above these, no hull is tried.
_HULL_BUDGET = {1: _MOST_FACETS, 2: _MOST_FACETS, 3: 10_000, 4: 3000, 5: 1000}
_ROOM = 0.02  # the share of its width by which a chosen facet lies outside Z. With less room, more cuts follow it
_ROUNDS, _PROBES, _ENOUGH_FACETS = 8, 100, 4000
_TAIL_SHARE = 0.25  # of the tolerance, where the rest goes to a polytope around Z
_ADVICE = "Raise tolerance, or give W as a ConstrainedZonotope, whose sums are closed forms"


def _cut_to_invariance(P: Polytope, A: Array, disturbance: Channel, spare: float, limit: int) -> BaseSet:
    """An invariant part of a polytope, which keeps every subset Z with A Z ⊕ F W ⊕ (a cube of radius spare) ⊆ Z.

    These are the cuts of Gilbert and Tan. Each is made deeper by the spare room, so that rounding cannot undo it.
    """
    rows, bounds = halfspaces("P", P)
    count = len(bounds)
    rules_of(P).prepare_for_queries(P, count)
    while len(bounds):
        margin = spare * np.abs(rows).sum(axis=1)
        earlier, lowered = product(rows, A), bounds - support_values(rows, disturbance)
        needed = P._support(earlier)[0] > lowered - margin / 8
        rows, bounds = unit_rows(earlier[needed], (lowered - margin)[needed])
        count += len(bounds)
        if count > limit:
            raise LimitError(f"The set has more than limit={limit} facets")
        P = P._cut(Rows.of(rows, bounds)) if len(bounds) else P
    P.minimize_H_rep()
    return P


def _by_hull(
    Z: SumOfImages, A: Array, disturbance: Channel, spare: float, gap: float, limit: int, verbose: bool
) -> BaseSet | None:
    """An invariant polytope within ``gap`` of Z, or None if it has more than ``limit`` vertices or facets."""
    if limit:
        with suppress(LimitError):
            P = Z.polytopic_outer_approximation(tolerance=gap, limit=limit, verbose=verbose)
            return _cut_to_invariance(P, A, disturbance, spare, limit)
    return None


def _few_facets(Z: SumOfImages, A: Array, disturbance: Channel, spare: float, gap: float, scale: Array) -> BaseSet:
    """An invariant polytope around Z, with no hull: the maximal invariant set within a few supporting halfspaces.

    Those are along the axes and the principal axes of Z, at most ``gap`` outside it when axes are stretched by
    ``scale``. While the facets are few, more are added where probes find the polytope farther out than that.
    """
    n = len(A)
    pushes = widened(disturbance, np.full(n, spare))  # so that rounding cannot undo invariance
    directions, rng = np.vstack([np.eye(n), Z._frame().inverse]), np.random.default_rng(0)
    rows = Rows.of(np.empty((0, n)), np.empty(0))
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
        P = Polytope(A=rows.A, b=rows.b)
        if len(rows.b) > _ENOUGH_FACETS:
            break
        probes = rng.normal(size=(_PROBES, n))
        probes *= scale / row_norms(probes)[:, None]
        errors = P._support(probes)[0] - Z._support(probes)[0]
        directions = probes[np.argsort(-errors)[: min(n, int((errors > gap / 2).sum()))]]
        if not len(directions):
            break
    return P


def invariant_polytope(problem: MinimalProblem) -> BaseSet:
    """The result of `minimal_invariant_set` for disturbances of any kind."""
    n = len(problem.A)
    limit = problem.limit
    size = float(problem.scale.max())
    asked = problem.tolerance is not None
    tolerance = problem.distance_allowed(1e-3 if n < 3 else 1e-2 if n == 3 else 1e-1)
    Z, A, disturbance, delta = problem.truncated(tolerance, _TAIL_SHARE, None)
    gap = (1 - _TAIL_SHARE) * tolerance / size
    if n > 1 and (gap < 8 * STRUCTURE or Z._frame().rank < n):
        raise InputError(f"tolerance is finer than a polytope's facets are resolved; got {tolerance:g}. {_ADVICE}")
    budget = limit or min((3 if asked else 1) * _HULL_BUDGET.get(n, 0), _MOST_FACETS)
    result = _by_hull(Z, A, disturbance, delta / 2, gap, budget, problem.verbose)
    if result is None and limit is not None:
        raise LimitError(
            f"A polytope within tolerance={tolerance:g} of the minimal invariant set has more than limit={limit} "
            f"vertices or facets. {_ADVICE}"
        )
    if result is None:
        result = _few_facets(Z, A, disturbance, delta / 2, gap, problem.scale / size)
        if asked:
            warn(
                f"A polytope within tolerance={tolerance:g} of the minimal invariant set has too many facets. This "
                f"one is invariant and holds it, but meets the tolerance only along the axes. {_ADVICE}",
                ApproximationWarning,
            )
    return problem.unscaled(result)

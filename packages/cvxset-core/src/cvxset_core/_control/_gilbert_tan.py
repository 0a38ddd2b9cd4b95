"""The constraints that make a polyhedron invariant (Gilbert and Tan, 1991), on arrays."""

from __future__ import annotations

import numpy as np

from .._errors import ConvergenceError
from .._halfspaces import Rows, implied, point_near
from .._numerics import PREDICATE, ROUNDING, Array, cleared
from .._runtime import progress
from ._recession import is_due, recedes_for_ever
from ._stability import MARGINAL, spectral_radius, steady_state_map
from ._system import Channel

_LATEST = 64  # of the added rows, a proof that the set recedes takes so many


def _settles_outside(steady: Array, A: Array, rows: Rows, disturbance: Channel, center: Array) -> bool:
    """Whether a constant disturbance has its equilibrium ``steady`` F w clearly outside. Then no state is safe."""
    H, gain = rows.A, steady @ disturbance.gain
    states = disturbance.signals._support(H @ gain)[1] @ gain.T
    error = 8 * ROUNDING * np.abs(states) @ (np.abs(steady) @ (np.eye(len(A)) + np.abs(A))).T
    allowance = rows.error + (np.abs(H) * (error + PREDICATE * np.abs(states - center))).sum(axis=1)
    return bool(((H * states).sum(axis=1) > rows.b + allowance).any())


def earlier_rows(rows: Rows, models: Array, disturbance: Channel | None) -> Rows:
    """The points z with M z + F w within the rows, for each model M and each disturbance."""
    if disturbance is not None and len(rows.b):
        F, W = disturbance
        shifts, worst = W._support(rows.A @ F)
        # A disturbance that runs along a row leaves only residue, which must not pass for a length of the set.
        error = ROUNDING * (np.abs(rows.A) * (np.abs(worst) @ np.abs(F).T)).sum(axis=1)
        rows = rows._replace(error=rows.error + error).lowered(cleared(shifts, error))
    return Rows.joined(*(rows.preimage(M).tidied() for M in models))


def _recedes(models: Array, given: Rows, found: Rows, disturbance: Channel | None) -> bool:
    """Whether the given rows and the latest of those that were found prove that no state is safe."""
    rows = given.joined(found.take(np.arange(len(given.b), len(found.b))[-_LATEST:]))
    return recedes_for_ever(rows, lambda S: S.joined(earlier_rows(S, models, disturbance)), models, disturbance)


def gilbert_tan(
    models: Array,
    rows: Rows,
    disturbance: Channel | None,
    max_steps: int,
    limit: int,
    verbose: bool = False,
    settled: Rows | None = None,
) -> tuple[Rows, Array] | None:
    """The rows, followed by those that make them invariant under each model; and a point. None if nothing is left.

    A row a x <= b asks for a A x <= b - max a F w one step earlier. If the rows so far imply that one, they imply all
    its descendants, so only the others are followed (for several models, Pluymers et al., 2005). ``settled`` are
    further rows, which are invariant already.
    """
    A, due, count = models[0], 0, 0
    origin: Array = np.zeros(len(A))
    center, steady = origin, steady_state_map(A)
    if steady is not None and disturbance is not None:
        middle = disturbance.signals._frame().center
        center = steady @ (disturbance.gain @ middle)
        if len(rows.b) and _settles_outside(steady, A, rows, disturbance, center):
            return None
        # An invariant set holds that equilibrium, whose rounding error grows as the dynamics get slower.
        drift = ROUNDING * np.abs(steady) @ (np.abs(center) + np.abs(A) @ np.abs(center))
        rows = rows._replace(error=rows.error + np.abs(rows.A) @ drift)
        if len(models) == 1:  # count from it, so that a row through it stays so however its descendants fade
            origin, center = center, origin
            disturbance = disturbance._replace(signals=disturbance.signals.minus(middle))
    given = rows if settled is None else settled.joined(rows)
    parts, newest = [given.about(origin)], rows.about(origin)
    with progress(verbose, label="steps") as bar:
        for step in range(max_steps):
            rounding = ROUNDING * np.abs(newest.A) @ (np.abs(A) @ np.abs(center))
            newest = newest.about(0 * origin)
            newest = newest._replace(error=np.where(newest.b == 0, 0.0, newest.error) + rounding)
            newest = earlier_rows(newest, models, disturbance)
            # A test costs as much as all the rows so far, so tests get rarer, unless the rows multiply.
            if step >= min(due, max_steps - 1) or len(models) > 1 or not 0 < len(newest.b) <= limit - count:
                rows, due = Rows.joined(*parts), step + 2 + step // 8
                parts, whole = [rows], rows.joined(newest)
                if steady is None:
                    point = point_near(whole, center)
                    if point is None:
                        return None
                    center = point
                elif (whole.about(center).b < 0).any():
                    return None
                newest = newest.take(~implied(rows.about(center), newest.about(center)))
                if not len(newest.b):
                    added = rows.take(np.arange(len(given.b), len(rows.b)))
                    return given.joined(added.lowered(-added.A @ origin)), origin + center
            parts.append(newest)
            count += len(newest.b)
            if steady is None and is_due(step, len(A)) and _recedes(models, given, Rows.joined(*parts), disturbance):
                return None
            if count > limit:
                raise ConvergenceError(_unfinished(models, f"limit={limit} constraints"))
            bar.update()
    raise ConvergenceError(_unfinished(models, f"max_steps={max_steps} steps"))


def _unfinished(models: Array, budget: str) -> str:
    radius = max(map(spectral_radius, models))
    if radius > 1 - MARGINAL:
        cause = "A is only marginally stable, so the set may have infinitely many facets"
    else:
        cause = f"A has the spectral radius {radius:.6g}, and slow dynamics need many. Raise that argument"
        if len(models) > 1:
            cause += ", unless switching between the models is unstable"
    return f"The maximal invariant set was not determined within {budget}. {cause}"

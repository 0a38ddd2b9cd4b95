"""The least distance between two sets."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._errors import NumericalError
from .._geometry import least_norm_latent
from .._numerics import CONE_SOLVER, MAGNIFICATION, PREDICATE, SOLUTION, STRUCTURE, Array, difference
from .._runtime import warn_of_coarse_distance
from ._distance import Difference, near_part, projections, vaster_first
from ._query_hooks import projection_args
from ._representation import Representation


class _Bracket:
    """Bounds on the Euclidean distance between two sets, from points of each and from planes that part them."""

    def __init__(self, X: Representation, Y: Representation) -> None:
        self._X, self._Y, self.lower, self.upper = X, Y, 0.0, np.inf

    def tighten(self, y: Array) -> None:
        """From a point of Y, go to the nearest point of X, then to Y's support vector towards that, while it helps."""
        for attempt in range(self._X.dim + 2):
            x = projections(self._X, y[None], 2)[0]
            distance = float(np.linalg.norm(y - x))
            nearer, self.upper = distance < self.upper, min(self.upper, distance)
            if not distance:
                return
            far = x + (y - x) * max(float(np.abs(y).max()) / distance, 1.0)  # a short gap has few digits of the normal
            x = projections(self._X, far[None], 2)[0]
            normal = (far - x) / (np.linalg.norm(far - x) or 1.0)
            vector = self._Y._support(-normal[None])[1][0]
            self.lower = max(self.lower, float(normal @ (vector - x)))
            if self.is_within(PREDICATE) or (attempt and not nearer):
                return
            y = vector

    def is_within(self, share: float) -> bool:
        return self.upper - self.lower <= share * self.upper < np.inf


def _by_difference(X: Representation, Y: Representation, p: float) -> Array:
    """The least x - y, where Y is not the vaster set."""
    if Y._bounded() and X._dwarfs(1.0):  # the nearest point of X is no further than this one
        center = Y._frame().center[None]
        margin = 2 * np.linalg.norm((projections(X, center, p) - center)[0], p) + Y._frame().slack(1.0)
        part = near_part(X, *Y._bounds(), margin + X._bounded(), SOLUTION if X._polyhedral else CONE_SOLVER)
        X = X if X._bounded() and part._empty() else part
    return np.asarray(Difference(X, Y)._project(np.zeros((1, X.dim)), p)[0])


def _by_cone_program(X: Representation, Y: Representation, unit: float) -> Array:
    """The point of Y that a cone program finds nearest to X, with the gap in this unit."""
    first, second = X._region().lift, Y._region().lift
    both = difference(first, second)
    latent = least_norm_latent(replace(both, G=both.G / unit, c=both.c / unit), 2)
    return projections(Y, (second.G @ latent[first.latent_dim :] + second.c)[None], 2).ravel()


def separation(X: Representation, Y: Representation, p: float) -> float:
    """The least distance between points of two non-empty sets."""
    X, Y = vaster_first(X, Y)
    if not Y._bounded() or any(projection_args(S, p) is not None for S in (X, Y)):
        return float(np.linalg.norm(_by_difference(X, Y, p), p))
    if p == 2:
        return _euclidean_separation(X, Y)
    distance, curved = float(np.linalg.norm(_by_difference(X, Y, p), p)), [S for S in (X, Y) if not S._polyhedral]
    error = CONE_SOLVER * _longest(X, Y) if curved else 0.0  # that of a cone solver
    _warn_if_coarse(max(distance - error, 0.0), distance, Y)
    return distance


def _longest(*sets: Representation) -> float:
    return max(float(S._frame().scale.max()) for S in sets if S._bounded())


def _warn_if_coarse(lower: float, upper: float, Y: Representation) -> None:
    warn_of_coarse_distance(min(lower, upper), upper, PREDICATE * float(Y._frame().scale.min(initial=1.0)))


def _euclidean_separation(X: Representation, Y: Representation) -> float:
    """The sets' difference gives it to a share of the longest extent. Where that is coarse, it is bracketed."""
    bracket, extents = _Bracket(X, Y), Y._frame().scale
    gap, lifted = None, X._has_lift and Y._has_lift
    if not X._bounded() and lifted:
        with suppress(NumericalError):
            bracket.tighten(_by_cone_program(X, Y, float(extents.max())))
        if bracket.is_within(PREDICATE) or bracket.upper <= STRUCTURE * extents.min():
            return bracket.upper
    try:
        gap = _by_difference(X, Y, 2)
    except NumericalError:
        if not lifted:  # or the cone program below takes over
            raise
    if gap is not None:
        distance = float(np.linalg.norm(gap))
        if not distance or _longest(X, Y) <= MAGNIFICATION * max(distance, float(extents.min())):
            return min(distance, bracket.upper)
        bracket.tighten(Y._support(gap[None])[1][0])
        bracket.upper = min(bracket.upper, distance)
    for unit in (extents.max(), bracket.upper) if lifted else ():
        with suppress(NumericalError):
            if not bracket.is_within(PREDICATE) and 0 < unit < np.inf:
                bracket.tighten(_by_cone_program(X, Y, float(unit)))
    if bracket.upper == np.inf:
        raise NumericalError("No nearest points of the two sets were found")
    _warn_if_coarse(bracket.lower, bracket.upper, Y)
    return bracket.upper

"""Find the bounding box of {x : A x <= b} when nothing is known of its size or place.

A solver's tolerances are absolute, so one linear program cannot tell a tiny set from a point or from nothing, nor
a huge set from an unbounded one. The search moves and rescales a search box until the set fills it. A verdict (empty,
unbounded, flat along an axis) is taken only from a certificate that holds on the given rows.
"""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._errors import NumericalError, UnboundedSetError
from .._numerics import (
    CERTIFICATE,
    COEFFICIENT,
    MAGNIFICATION,
    NEGLIGIBLE_AXIS,
    PREDICATE,
    ROUNDING,
    SOLUTION,
    SOLVER,
    Array,
    Mask,
    row_norms,
    shared_rounding,
    unit_rows,
)
from .._solvers import LinearProgram
from ._margin import largest_margin
from ._rays import find_ray
from ._rows import Rows

_RADIUS = 1e3  # each program searches this many box widths from the box's centre
_RESOLVED = 1e-3  # a width of this share of the box is measured well enough
_ROUNDS = 60


class SearchBox(NamedTuple):
    """Coordinates x = center + scale * u. An axis of scale 0 is fixed. Each is known to within ``spread``.

    ``error`` is what each row's bound carries from the computation that made it.
    """

    center: Array
    scale: Array
    spread: Array
    error: Array | float = 0.0

    def rows(self, A: Array, b: Array) -> tuple[Array, Array, Array]:
        """The constraints on the free entries of u, as unit rows, their bounds, and each bound's uncertainty."""
        free = self.scale > 0
        R = A[:, free] * self.scale[free]
        rounding = ROUNDING / 2 * (np.abs(b) + np.abs(A) @ np.abs(self.center)) + np.abs(A) @ self.spread + self.error
        norms = row_norms(R)
        # A row left without coefficients is measured against its own uncertainty.
        norms = np.where(norms > 0, norms, np.where(rounding > 0, rounding, 1.0))
        return R / norms[:, None], (b - A @ self.center) / norms, rounding / norms

    def moved(self, u: Array) -> SearchBox:
        """The box centred at the point whose free entries are u."""
        center, free = self.center.copy(), self.scale > 0
        center[free] += self.scale[free] * u
        return self._replace(center=center)

    def stretched(self, factors: Array | float) -> SearchBox:
        """The box with each free axis stretched by its factor."""
        scale = self.scale.copy()
        scale[scale > 0] *= factors
        return self._replace(scale=scale)


def _intercepts(A: Array, b: Array) -> Array:
    """How far from the origin each row meets each axis, or 0 where it does not."""
    with np.errstate(all="ignore"):
        intercepts = np.abs(b[:, None] / A)
    return np.where(np.isfinite(intercepts), intercepts, 0.0)


def first_box(A: Array, b: Array) -> SearchBox:
    """A box at the origin, as wide on each axis as the median of the rows' intercepts.

    A row has no say on an axis that it all but misses, beside the row that crosses that axis most squarely.
    """
    intercepts, slants = _intercepts(A, b), np.abs(unit_rows(A, b)[0])
    usable = (intercepts > 0) & (slants > CERTIFICATE * slants.max(axis=0, initial=0.0))
    counts, n = usable.sum(axis=0), A.shape[1]
    ranked = np.sort(np.vstack([np.where(usable, intercepts, np.inf), np.full(n, np.inf)]), axis=0)
    scale = ranked[np.maximum(counts - 1, 0) // 2, np.arange(n)]
    scale[counts == 0] = scale.min() if counts.any() else 1.0
    return SearchBox(np.zeros(n), scale, np.zeros(n))


def _within_radius(R: Array, s: Array) -> Rows:
    """The unit rows R u <= s, with no bound on those that are too far away to matter."""
    return Rows.of(R, np.where(s > 2 * _RADIUS * R.shape[1], np.inf, s))


def deepest_point(A: Array, b: Array, box: SearchBox) -> tuple[SearchBox, float] | None:
    """Move the box to the point within its radius that violates the rows least; also that violation.

    None if the set is proved empty.
    """
    R, s, rounding = box.rows(A, b)
    distance = float((-s - rounding).max(initial=0.0, where=R.any(axis=1)))
    if distance > _RADIUS / 10:
        box = box.stretched(distance)
        R, s, rounding = box.rows(A, b)
    # The deepest point is seldom unique; the bound on the depth keeps it from being far away for no gain.
    best = largest_margin(_within_radius(R, s + rounding), lower=-_RADIUS, upper=_RADIUS, most=1.0)
    box, violation, duals = box.moved(best.point), -best.margin, _significant(best.duals)
    if violation > 10 * SOLVER:
        R, s, rounding = box.rows(A, b)
        if duals @ (s + rounding) < 0 and not _uncancelled(duals, R).any():
            return None  # Farkas: a sum of rows reads 0 <= a negative number
    return box, violation


def _significant(v: Array) -> Array:
    return np.where(v > SOLUTION * v.max(initial=0.0), v, 0.0)


def _uncancelled(duals: Array, R: Array, target: Array | float = 0.0) -> Array:
    """|duals @ R - target|, but 0 in each entry where that is only the error of the duals."""
    residual = np.abs(duals @ R - target)
    return np.where(residual > COEFFICIENT * (duals @ np.abs(R)), residual, 0.0)


def _fitted(box: SearchBox, A: Array, b: Array, ends: Array, duals: Array) -> tuple[SearchBox, bool] | None:
    """Fit the box to the measured bounds, and fix its flat axes; also whether it is final. None if the set is empty.

    ``ends`` and ``duals`` are the values and multipliers of the programs max u_j, then max -u_j. The multipliers
    bound each width from above, however far below the solver's tolerance it is.
    """
    R, s, rounding = box.rows(A, b)
    k, free = R.shape[1], np.flatnonzero(box.scale)
    extremes = np.maximum(np.abs(ends[:k]), np.abs(ends[k:])) + SOLVER
    leftover = _uncancelled(duals, R, np.vstack([np.eye(k), -np.eye(k)]))
    if leftover.sum(axis=1).max() < 0.5:
        # |u| <= duals @ s + leftover @ |u| bounds u by itself, which finds that a cone is only its apex.
        extremes = np.minimum(extremes, 2 * (duals @ (s + rounding)).max(initial=0.0))
    bounds = duals @ s + leftover @ extremes
    # The programs' rows were loosened, which inflates an axis that only small coefficients bound.
    ends = np.where(np.tile(ends[:k] + ends[k:] > _RESOLVED, 2), np.minimum(ends, bounds + duals @ rounding), ends)
    widths = ends[:k] + ends[k:]
    proven, doubt = bounds[:k] + bounds[k:], (duals[:k] + duals[k:]) @ rounding
    resolved: Mask = widths > _RESOLVED
    # The rounding error of a row's coefficients counts across the axes whose width is known.
    doubt += (duals[:k] + duals[k:]) @ (np.abs(R) @ (ROUNDING * widths * resolved))
    scale = box.scale[free]
    allowed = doubt + NEGLIGIBLE_AXIS * (widths * scale).max(initial=0.0, where=resolved & (proven > doubt)) / scale
    if (proven < -allowed).any():
        return None
    # Where a width has been measured, a spread of the fixed axes beyond rounding counts as width, and not as doubt.
    without_spread = np.minimum(box._replace(spread=0 * box.spread).rows(A, b)[2], rounding)
    loose = resolved * np.maximum((duals[:k] + duals[k:]) @ (rounding - MAGNIFICATION * without_spread), 0.0)
    # Rows that are all but parallel put any length in doubt. The set is flat across them, and not short along them.
    along = resolved & ((duals[:k] + duals[k:]).sum(axis=1) > 1 / PREDICATE) & (doubt * scale > PREDICATE)
    flat = (proven + loose <= allowed - loose) & ~along
    middle = np.where(flat, bounds[:k] - bounds[k:], ends[:k] - ends[k:]) / 2
    spread = box.spread.copy()
    spread[free[flat]] = ((np.abs(proven) + doubt) * scale)[flat]
    factors = np.where(flat, 0.0, np.where(resolved, widths, np.maximum(widths, proven)) / 2)
    return box.moved(middle).stretched(factors)._replace(spread=spread), bool((resolved | flat).all())


def bounding_box(A: Array, b: Array, box: SearchBox) -> SearchBox | None:
    """The box in which {x : A x <= b} spans [-1, 1] on each free axis, or None if it is proved empty.

    The set may still be empty by a margin that is small beside this box. Raises UnboundedSetError.
    """
    escapes = False
    for _ in range(_ROUNDS):
        if not box.scale.any():
            return box
        deepest = deepest_point(A, b, box)
        if deepest is None:
            return None
        box = deepest[0]
        R, s, rounding = box.rows(A, b)
        k = R.shape[1]
        violation = float((-s - rounding).max(initial=0.0))
        axes = np.vstack([np.eye(k), -np.eye(k)])
        loosened = _within_radius(R, s + rounding + violation + ROUNDING * _RADIUS)
        region = LinearProgram(R, -np.inf, loosened.b, -_RADIUS, _RADIUS)
        solutions = [region.optimum(axis) for axis in axes]
        ends = np.array([axis @ solution.x for axis, solution in zip(axes, solutions)])
        beyond = ends > 0.99 * _RADIUS
        escapes = bool(beyond.any())
        if escapes:
            if violation <= 10 * SOLVER and find_ray(loosened, axes[beyond], scaled=True) is not None:
                break
            # An axis also escapes when the box is so wide on another that its coefficients are lost.
            narrow = (ends[:k] + ends[k:] < _RESOLVED) & (box.scale > _RESOLVED * np.abs(box.center))[box.scale > 0]
            box = box.stretched(np.where(beyond[:k] | beyond[k:], _RADIUS, np.where(narrow, 1 / _RADIUS**2, 1.0)))
            continue
        duals = np.array([_significant(solution.duals) for solution in solutions])
        fit = _fitted(box, A, b, ends, duals)
        if fit is None:
            return None
        box, final = fit
        if final:
            return box
    if escapes:
        raise UnboundedSetError("The halfspaces describe an unbounded set, which has no bounding box")
    raise NumericalError("The size of the set could not be determined: its rows are too badly conditioned")


def bounding_box_within_rounding(A: Array, b: Array, start: SearchBox) -> SearchBox | None:
    """`bounding_box` for rows that contradict each other, in case they do so only by rounding.

    The rounding of a set depends on its extent and its place, which the size of each bound does not show. It is
    overestimated at first, and then measured on the set that this allowance admits.
    """
    extent = _intercepts(A, b).max(axis=0, initial=0.0)
    spread = np.minimum(np.maximum(SOLUTION * extent, ROUNDING * extent.max(initial=0.0)), PREDICATE * extent)
    with suppress(UnboundedSetError, NumericalError):
        for _ in range(_ROUNDS):
            box = bounding_box(A, b, start._replace(spread=spread))
            if box is None:
                break
            measured = np.maximum(SOLUTION * box.scale, shared_rounding(box.center, 2 * box.scale))
            if (spread <= 2 * measured).all():
                return box
            spread = np.minimum(spread, measured)
    return None

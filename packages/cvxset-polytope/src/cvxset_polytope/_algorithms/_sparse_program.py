"""Linear programs on many sparse rows as they are given, after a scaling that costs no solve.

Limits that dwarf the set's others are left out at first. An answer that meets them anyway is the answer.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from cvxset_core import Lift, NumericalError, UnboundedSetError
from cvxset_core._geometry import with_distance
from cvxset_core._halfspaces import Rows, balanced_units, feasible_region, find_ray, largest_margin
from cvxset_core._numerics import CERTIFICATE, COEFFICIENT, FAR_WIDER, ROUNDING, SOLVER, Array, Mask, Triplets
from cvxset_core._runtime import require
from cvxset_core._solvers import LinearProgram, conic_form, linear_program, solve_conic

from ._boxes import axis_bounds, axis_errors
from ._proportions import typical_lengths

_LARGE = 1e5  # a limit from this size may stand for none. That guess only ever chooses between scalings
FAR = 1e4  # a limit this many times as distant as another dwarfs it


def _terms(A: Triplets, x: Array) -> Array:
    """|A| |x|."""
    return A.scaled(cols=x).row_norms()


def _in_proportion(A: Triplets, b: Array, width: Array) -> bool:
    """Whether a box of these widths neither dwarfs the typical b, nor has large sides that dwarf others in a row."""
    entries = np.abs(A.values) * width[A.cols]
    sizes = np.bincount(A.rows, entries, len(b))
    if b.any() and np.median(sizes[b != 0] / np.abs(b[b != 0])) > _LARGE:
        return False
    return bool(width.max() < _LARGE or (sizes[A.rows] <= _LARGE * entries)[entries > 0].all())


def _implied_widths(A: Triplets, b: Array, lower: Array, upper: Array) -> Array:
    """For each axis, the least positive width that one row of A x <= b leaves it within the bounds, or inf."""
    least = A.values * np.where(A.values > 0, lower[A.cols], upper[A.cols])
    room, size = b - np.bincount(A.rows, least, len(b)), np.abs(b) + np.bincount(A.rows, np.abs(least), len(b))
    widths, clear = np.full(len(lower), np.inf), (room > SOLVER * size)[A.rows]
    np.minimum.at(widths, A.cols[clear], room[A.rows[clear]] / np.abs(A.values[clear]))
    return widths


def without_far_limits(lift: Lift) -> Lift:
    """The lift with no bound or inequality far from its origin. It is the same object if it has none."""
    sides = -lift.lower, lift.upper, np.where(lift.row_lower > -np.inf, 0.0, lift.row_upper)
    below, above, rows = ((side > FAR) & (side < np.inf) for side in sides)
    if not (below.any() or above.any() or rows.any()):
        return lift
    lower, upper = np.where(below, -np.inf, lift.lower), np.where(above, np.inf, lift.upper)
    return replace(lift, lower=lower, upper=upper, row_upper=np.where(rows, np.inf, lift.row_upper))


def within_far_limits(lift: Lift, near: Lift, u: Array) -> bool:
    """Whether u is strictly within the limits of a lift that ``near`` leaves out."""
    bounds = ((u > lift.lower) | (near.lower > -np.inf)) & ((u < lift.upper) | (near.upper < np.inf))
    return bool(bounds.all() and ((lift.A.dot(u) < lift.row_upper) | (near.row_upper < np.inf)).all())


def _meets(region: Lift, u: Array, share: float, floor: float = 0.0) -> bool:
    """Whether u meets each row, to a share of the row's own terms and a floor."""
    values, terms = region.A.dot(u), _terms(region.A, u) + np.abs(region.row_upper)
    return bool((np.maximum(values - region.row_upper, region.row_lower - values) <= share * terms + floor).all())


def row_miss(region: Lift, u: Array) -> float:
    """The most by which u passes a row, beside the size of that row's terms if those are above 1."""
    values = region.A.dot(u)
    excess = np.maximum(values - region.row_upper, region.row_lower - values)
    return float((excess / np.maximum(_terms(region.A, u), 1.0)).max(initial=0.0))


def _tight_count(region: Lift, cost: Array, u: Array, duals: Array) -> int | None:
    """How many multipliers are not zero, if u meets each row and they close the duality gap. Otherwise None."""
    largest = np.abs(u).max()
    if not _meets(region, u, SOLVER, ROUNDING * largest + COEFFICIENT * min(largest, 1.0)):
        return None
    A, duals = region.A, np.where(region.row_lower > -np.inf, duals, np.maximum(duals, 0.0))
    forces = A.values * duals[A.rows]
    reduced = cost - np.bincount(A.cols, forces, len(u))
    size = np.abs(cost) + np.bincount(A.cols, np.abs(forces), len(u))
    room = np.where(reduced > 0, region.upper - u, u - region.lower)
    pulled = np.abs(reduced) > COEFFICIENT * np.maximum(size, np.where(room < FAR, 0.0, size.max()))
    gap = np.abs(reduced[pulled]) @ room[pulled] + np.abs(duals) @ np.abs(region.row_upper - A.dot(u))
    if not gap <= SOLVER * (size @ np.abs(u)) + CERTIFICATE * np.abs(cost).max():
        return None
    least = SOLVER * size.max()
    return int(
        np.count_nonzero((np.abs(reduced) > least) | (region.lower == region.upper)) + (np.abs(duals) > least).sum()
    )


class SparseProgram:
    """The rows as the ``region`` of u, with x = origin + unit * u.

    The units suit the set's nearer limits, or with ``wide`` its farthest ones. ``zoom`` multiplies them, for a
    question of another size: a cone has none of its own. The origin is the point within the bounds that is next to
    ``near``, and no unit is above ``most`` before the zoom.
    """

    def __init__(
        self, rows: Rows, wide: bool = False, zoom: float = 1.0, near: Array | float = 0.0, most: Array | float = np.inf
    ) -> None:
        self._rows = rows
        lb, self.ub, single = axis_bounds(rows)
        A, b, equal, error = rows.take(~single)
        touch = lb - self.ub <= ROUNDING * np.abs(self.ub) + 2 * axis_errors(rows.take(single))
        self.lb = np.where(touch, np.minimum(lb, self.ub), lb)  # bounds that cross by rounding error alone meet
        self.origin = np.minimum(np.maximum(near, self.lb), self.ub)
        width, b = self.ub - self.lb, b - A.dot(self.origin)
        b[np.abs(b) <= ROUNDING * _terms(A, self.origin) + error] = 0.0
        units = np.minimum(self._units(A, b, wide), most)
        units = np.minimum(zoom * units, np.where(width > 0, np.maximum(width, units), units))
        self.unit = np.minimum(units, _implied_widths(A, b, lb - self.origin, self.ub - self.origin))
        moving = A.scaled(cols=self.unit * (width != 0))
        norms = moving.row_norms()
        norms = np.where(norms > 0, norms, _terms(A, self.origin))
        norms = np.where(norms > 0, norms, np.where(b != 0, np.abs(b), 1.0))
        lower, upper, b = (self.lb - self.origin) / self.unit, (self.ub - self.origin) / self.unit, b / norms
        rest = moving.scaled(rows=1 / norms), np.where(equal, b, -np.inf), b
        self.region = Lift(np.empty((0, len(width))), np.empty(0), lower, upper, *rest)
        self._near = self.region if wide else without_far_limits(self.region)
        self.has_far_limits = self._near is not self.region
        self._shared: LinearProgram | None = None

    def _units(self, A: Triplets, b: Array, wide: bool) -> Array:
        """Each axis's width, if the widths are in proportion to the rows. Otherwise the rows' own proportions."""
        width = self.ub - self.lb
        if (width > 0).any() and (width < np.inf).all() and (wide or _in_proportion(A, b, width)):
            fixed = np.where(self.origin != 0, np.abs(self.origin), width[width > 0].min())
            return np.asarray(np.where(width > 0, width, fixed))
        rows = self._rows
        (m, n), slack = rows.A.shape, np.abs(rows.b - rows.A.dot(self.origin))
        slack[slack <= CERTIFICATE * _terms(rows.A, self.origin) + rows.error] = 0.0
        chosen = np.where((slack >= _LARGE * rows.A.row_norms()) == wide, slack, 0.0)
        slack = chosen if chosen.any() else slack
        # With the distances as one more column, they anchor proportions that would drift along a chain of rows.
        balanced = balanced_units(Triplets.assemble((m, n + 1), [(0, 0, rows.A), (0, n, slack[:, None])]))
        typical = typical_lengths(rows.A, slack, balanced[:n], np.abs(self.origin))
        return np.asarray(np.where(width > 0, np.minimum(width, typical), typical))

    @cached_property
    def wide(self) -> SparseProgram:
        """The program in the units of the farthest limits."""
        return SparseProgram(self._rows, wide=True)

    def zoomed(self, zoom: float) -> SparseProgram:
        """The program in units that are this many times as large."""
        return SparseProgram(self._rows, zoom=zoom, near=self.origin, most=self.unit)

    def recentred(self) -> SparseProgram:
        """The program about the set's nearest point, if that is so far away that its distance set the units."""
        rows, n = self._rows, len(self.unit)
        excess = rows.A.dot(self.origin) - rows.b
        if not (np.where(rows.equal, np.abs(excess), excess) > FAR_WIDER * rows.A.row_norms()).any():
            return self
        axes = replace(self.region, G=require("scipy.sparse").identity(n, format="csr"), c=np.zeros(n))
        region, cost = with_distance(axes, 1, target=False)
        with suppress(NumericalError):
            best = linear_program(region).maximize(cost)
            if best is not None:
                return SparseProgram(rows, near=self.origin + self.unit * best.x[:n], most=self.unit)
        return self

    def is_empty(self) -> bool:
        """Whether no point meets the rows. It costs one program, or none if the origin does."""
        return feasible_region(self.region) is None

    def lift(self) -> Lift:
        """The lifted description, whose G is a SciPy sparse matrix."""
        return replace(self.region, G=require("scipy.sparse").diags(self.unit, format="csr"), c=self.origin)

    def ray(self, direction: Array | None) -> Array | None:
        """A ray that rises along the direction, or any ray for None. None says nothing."""
        if np.isfinite(self.ub - self.lb).all():
            return None
        along = None if direction is None else direction[None]
        found = find_ray(self._rows, along, self.unit)
        return find_ray(self._rows, along) if found is None else found

    def is_proved_bounded(self) -> bool:
        """Whether multipliers show that the set, which is not empty, has no ray (Stiemke 1915).

        The slacks of all inequalities add up to a bounded sum, so any ray is a line. A generic cost then finds none.
        """
        (A, _, _), equal = self._local_rows(), self._rows.equal
        slacks = -np.bincount(A.cols, A.values * ~equal[A.rows], len(self.unit)) / self.unit
        costs = slacks, np.cos(np.arange(1.0, len(self.unit) + 1) ** 2) / self.unit
        if np.isfinite(self.ub - self.lb).all() or all(map(self.has_maximum, costs)):
            return True
        near = self._rows.A.scaled(cols=self.unit).row_norms() * ~equal  # limits that are all near give the same rays
        return all(map(SparseProgram(self._rows._replace(b=near, error=0 * near)).has_maximum, costs))

    def solver(self) -> LinearProgram:
        """A new solver for `maximizer`, which stays warm from one direction to the next."""
        return linear_program(self._near)

    def shared_solver(self) -> LinearProgram:
        """The one that all queries share. Where optima tie, its choice depends on earlier ones."""
        self._shared = self._shared or self.solver()
        return self._shared

    def maximizer(self, direction: Array, solver: LinearProgram | None = None) -> Array | None:
        """A highest point, NaN if a ray rises for ever, or None if no certificate passes its check.

        Without a ``solver``, the point does not depend on earlier queries.
        """
        warm = solver is None and self._shared is not None
        found, alone = self._proved_maximum(direction, solver or self.shared_solver())
        if (found is None and solver is not None) or (warm and not alone):
            found = self._proved_maximum(direction, self.solver())[0]
        if found is None and self.ray(direction) is not None:
            return np.full(len(direction), np.nan)
        return self._far_maximum(direction) if found is None else found

    def has_maximum(self, direction: Array) -> bool:
        """Whether multipliers prove that the set has a highest point along a direction."""
        return self._proved_maximum(direction, self.solver())[0] is not None or self._far_maximum(direction) is not None

    def _far_maximum(self, direction: Array) -> Array | None:
        """A highest point with the far limits in force, and then in their units."""
        found = self._proved_maximum(direction, linear_program(self.region))[0] if self.has_far_limits else None
        return self.wide._proved_maximum(direction, self.wide.solver())[0] if found is None else found

    def _proved_maximum(self, direction: Array, solver: LinearProgram) -> tuple[Array | None, bool]:
        """A highest point, if it is proved, and whether it is surely the only one."""
        cost = direction * self.unit
        try:
            best = solver.maximize(cost)
        except (UnboundedSetError, NumericalError):
            best = None
        if best is not None:
            u, duals = np.clip(best.x, self.region.lower, self.region.upper), best.duals
            count = _tight_count(self.region, cost, u, duals)
            if count is not None:
                return self.origin + self.unit * u, count >= len(u)
        return None, False

    def centered(self, x: Array) -> Array:
        """A point of the relative interior, moved towards the centre that an interior-point method finds."""
        with suppress(NumericalError):
            u = solve_conic(np.zeros(len(x)), *conic_form(self._near))
            u = None if u is None else np.clip(u, self.region.lower, self.region.upper)
            if u is not None and row_miss(self.region, u) <= SOLVER and within_far_limits(self.region, self._near, u):
                return np.asarray((x + self.origin + self.unit * u) / 2)
        return x

    def _local_rows(self) -> tuple[Triplets, Array, Mask]:
        """All rows, bounds included, on u and of size 1, and which of them are far."""
        rows = self._rows
        A = rows.A.scaled(cols=self.unit)
        norms = A.row_norms()
        norms[norms == 0] = 1.0
        b = (rows.b - rows.A.dot(self.origin)) / norms
        return A.scaled(rows=1 / norms), b, self.has_far_limits & ~rows.equal & (b > FAR)

    def relative_interior(self) -> tuple[Array, Mask, bool]:
        """A point of the relative interior, the rows that are tight everywhere, and whether those are beyond doubt.

        One program scales the set up until each row that can be slack is slack by 1 (Freund, Roundy and Todd 1985).
        """
        (A, b, far), equal = self._local_rows(), self._rows.equal
        (m, n), loose = A.shape, np.flatnonzero(~equal & ~far)
        k = len(loose)
        slacks = Triplets(loose, np.arange(k), np.ones(k), (m, k))
        matrix = Triplets.assemble((m, n + k + 1), [(0, 0, A), (0, n, slacks), (0, n + k, -(b * ~far)[:, None])])
        lower = np.concatenate([np.full(n, -np.inf), np.zeros(k), [1.0]])
        upper = np.concatenate([np.full(n, np.inf), np.ones(k), [1 / SOLVER / 10]])
        program = LinearProgram(matrix, np.where(equal, 0.0, -np.inf), np.where(far, np.inf, 0.0), lower, upper)
        best = program.optimum(np.concatenate([np.zeros(n), np.ones(k), [0.0]]))
        u, tight = best.x[:n] / best.x[-1], equal.copy()
        if not within_far_limits(self.region, self._near, u):
            return self.wide.relative_interior()
        tight[loose] = best.x[n:-1] < 0.5
        return self.origin + self.unit * u, tight, bool((np.abs(best.x[n:-1] - 0.5) >= 0.49).all())

    def largest_ball(self) -> tuple[Array, float] | None:
        """The centre and radius of the largest ball in a set with an interior. None if it holds balls of any size."""
        A, b, _ = self._local_rows()
        lengths = np.sqrt(np.bincount(A.rows, (A.values / self.unit[A.cols]) ** 2, len(b)))
        try:
            u = largest_margin(Rows.of(A, b), lengths / (lengths.max(initial=0.0) or 1.0)).point
        except UnboundedSetError:
            return None
        used = lengths > 0
        return self.origin + self.unit * u, float(((b - A.dot(u))[used] / lengths[used]).min())

"""Linear programs on HiGHS. Callers centre and scale a problem before it comes here."""

from __future__ import annotations

import threading
from typing import Any, NamedTuple

import numpy as np

from .._errors import NumericalError, UnboundedSetError
from .._numerics import PREDICATE, SOLUTION, SOLVER, Array, Mask, Triplets
from .._runtime import seconds_left, undecided
from ._highs import Model

_DUAL, _PRIMAL = 1, 4  # values of the option simplex_strategy
_OPTIONS = {
    "output_flag": False,
    "presolve": "off",  # it would discard the basis that a warm start needs
    "primal_feasibility_tolerance": SOLVER,
    "dual_feasibility_tolerance": SOLVER,
    "small_matrix_value": 1e-12,  # the least allowed; HiGHS drops smaller coefficients
    "ipm_iteration_limit": 400,
}
#: What is tried in turn, each on a new model, when a solve ends without a verdict.
_RETRIES: tuple[dict[str, object], ...] = (
    {"simplex_strategy": _DUAL},
    {"presolve": "on"},
    {"solver": "ipm"},
    # On an infeasible program this one can circle without counting a pivot, so that only a clock stops it.
    {"simplex_strategy": _PRIMAL, "simplex_scale_strategy": 0, "time_limit": 20.0},
)
_MAGNIFICATION = 2.0**13  # a refinement solves again with the tolerance this much finer
#: Pivots are dear from this many rows and columns, with this many entries a row.
_DEAR = ((1000, 12), (400, 100), (150, 300))
_WARM_PIVOTS = 200  # what a warm start may still spend on such a program
_MOST_ERROR = PREDICATE / 100  # in the equations of an optimum that is accepted
_HUGE = 1e19  # HiGHS reads a bound of 1e20 or more as infinite


class Solution(NamedTuple):
    """An optimal point, and HiGHS's record of the solve."""

    x: Array
    record: Any
    cost_scale: float

    @property
    def duals(self) -> Array:
        """The rate at which the maximum grows with each row's bound: positive where the upper bound is active."""
        return np.array(self.record.row_dual) * -self.cost_scale


def highs_model(A: Triplets, bounds: list[Array], options: dict[str, object], integer: Mask | None = None) -> Model:
    """A model with our options, and then these. ``bounds`` holds row_lower, row_upper, lower and upper."""
    # On nearly equal rows the simplex method can circle for ever.
    pivots = {"simplex_iteration_limit": _most_pivots(A.shape)} if integer is None else {}
    return Model(A, bounds, {**pivots, **_OPTIONS, **options}, integer)


def _most_pivots(shape: tuple[int, int]) -> int:
    return min(10_000 + 100 * sum(shape), 2**31 - 1)


def prefers_interior_point(A: Triplets) -> bool:
    """Whether a matrix is so large and full that an interior-point method beats the simplex method."""
    return any(min(A.shape) >= size and len(A.values) >= fill * A.shape[0] for size, fill in _DEAR)


def _run_large(highs: Model, shape: tuple[int, int]) -> str:
    """Pivot a little from the last basis, and otherwise use the interior-point method, whose crossover leaves one."""
    if highs.basis() is not None:
        highs.set("simplex_iteration_limit", _WARM_PIVOTS)
        status = highs.run()
        highs.set("simplex_iteration_limit", _most_pivots(shape))
        if status != "kIterationLimit":
            return status
        highs.start_from(None)  # or the next warm start would go back to the basis at which the pivots stopped
    highs.set("solver", "ipm")
    status = highs.run_aside()
    highs.set("solver", "choose")
    return status


class LinearProgram:
    """The region row_lower <= A x <= row_upper, lower <= x <= upper, kept alive for many objectives.

    Each solve starts from the previous basis. A solution that leans on the solver's tolerance is refined, so that
    a region far smaller than its bounds is still resolved. One lock makes an instance safe to share among threads.
    """

    def __init__(
        self,
        A: Triplets | Array,
        row_lower: Array | float,
        row_upper: Array | float,
        lower: Array | float = -np.inf,
        upper: Array | float = np.inf,
    ) -> None:
        self._A = Triplets.from_dense(A)
        rows, columns = (np.full(size, _HUGE) for size in self._A.shape)
        self._bounds = [
            np.minimum(row_lower, rows),
            np.maximum(row_upper, -rows),
            np.minimum(lower, columns),
            np.maximum(upper, -columns),
        ]
        self._dear = prefers_interior_point(self._A)
        self._boxed = bool(np.isfinite(np.subtract(upper, lower)).all())
        self._lock = threading.Lock()
        self._live: Model | None = None
        self._strategy = _DUAL
        self._feasible = False

    def maximize(self, cost: Array, fixed: Array | None = None) -> Solution | None:
        """Maximise cost @ x, with the last variables set to ``fixed``. None means infeasible.

        Raises UnboundedSetError if there is no finite maximum, and NumericalError if HiGHS reaches no verdict.
        """
        if not len(cost):
            feasible = (self._bounds[0] <= SOLVER).all() and (self._bounds[1] >= -SOLVER).all()
            return Solution(np.empty(0), _NoRecord(self._A.shape[0]), 1.0) if feasible else None
        scale = float(np.abs(cost).max()) or 1.0
        if not scale < np.inf:  # HiGHS would never return
            raise NumericalError("The cost of a linear program is not finite: the set's data overflowed float64")
        cost = cost / -scale
        with self._lock:
            # An interrupted solve leaves no model behind, so the next one starts afresh.
            highs, self._live = self._live, None
            if highs is None:
                highs, self._strategy = highs_model(self._A, self._bounds, {}), _DUAL
            if fixed is not None:
                self._fix(highs, fixed)
            # A new cost leaves the basis primal feasible; but in a box, flipping bounds makes it dual feasible too.
            strategy = _PRIMAL if self._feasible and not self._boxed else _DUAL
            if strategy != self._strategy:
                highs.set("simplex_strategy", strategy)
                self._strategy = strategy
            status = self._run(highs, cost)
            solution = self._refined(highs, cost, scale) if status == "kOptimal" else None
            if solution is not None:
                self._live, self._feasible = highs, True
                return solution
            if status == "kInfeasible" and not self._feasible and fixed is not None:
                self._live = highs
                return None
            return self._retry(cost, scale, status)

    def optimum(self, cost: Array, fixed: Array | None = None) -> Solution:
        """`maximize` over a region that is known to have a point."""
        solution = self.maximize(cost, fixed)
        if solution is None:
            raise NumericalError("HiGHS found no point of a linear program that is known to have one")
        return solution

    def most_gain(self, cost: Array, solution: Solution) -> float:
        """How much more than at the solution the cost can be, by weak duality. A free variable counts for one unit."""
        A, x, duals = self._A, solution.x, solution.duals
        reduced = cost - np.bincount(A.cols, A.values * duals[A.rows], len(x))
        gain = 0.0
        for rates, values, lower, upper in (duals, A.dot(x), *self._bounds[:2]), (reduced, x, *self._bounds[2:]):
            room = np.where(rates > 0, upper - values, values - lower)
            gain += float(np.abs(rates) @ np.where(room < _HUGE, room, 1.0))
        return gain

    def _fix(self, highs: Model, values: Array) -> None:
        highs.fix_last(values)
        first = self._A.shape[1] - len(values)
        self._bounds[2][first:] = self._bounds[3][first:] = values
        self._feasible = False

    def _run(self, highs: Model, cost: Array, adapt: bool = True) -> str:
        """Solve, and give the status. With ``adapt`` a large program may leave the simplex method."""
        seconds = seconds_left()
        highs.set_cost(cost)
        if seconds < np.inf:
            highs.limit_time(seconds)
        status = _run_large(highs, self._A.shape) if adapt and self._dear else highs.run()
        if seconds < np.inf:
            highs.set("time_limit", np.inf)
            if status == "kTimeLimit":
                raise undecided()
        return status

    def _retry(self, cost: Array, scale: float, status: str) -> Solution | None:
        """Solve by other methods. Infeasible and unbounded are believed once two methods agree."""
        seen = [status]
        for options in _RETRIES[status == "kInfeasible" and not self._feasible :]:
            highs = highs_model(self._A, self._bounds, options)
            status = self._run(highs, cost, adapt=options is not _RETRIES[0])
            solution = self._refined(highs, cost, scale) if status == "kOptimal" else None
            if solution is not None:
                return solution
            if status == "kInfeasible" and status in seen and not self._feasible:
                return None
            if status == "kUnbounded" and status in seen:
                raise UnboundedSetError("The set is unbounded, so a linear program on it has no finite maximum")
            seen.append(status)
        ends = ", ".join(seen).replace("kOptimal", "an optimum that failed its check")
        raise NumericalError(f"HiGHS did not solve a linear program; its attempts ended as {ends}")

    def _solution_and_error(self, highs: Model, cost: Array) -> tuple[Array, Any, float]:
        """HiGHS's optimum, its record, and their relative error in the primal and dual equations.

        After a tiny pivot a model's factors can drift, and it then reports a wrong point as optimal.
        """
        A, record = self._A, highs.solution()
        x, y = np.array(record.col_value), np.array(record.row_dual)
        primal = np.abs(A.dot(x) - record.row_value).max(initial=0.0)
        dual = np.abs(np.bincount(A.cols, A.values * y[A.rows], len(x)) + record.col_dual - cost).max()
        if max(primal, dual) > SOLVER:
            size = np.abs(A.values).max(initial=1.0)
            primal /= size * np.abs(x).max(initial=1.0)
            dual /= size * np.abs(np.append(y, cost)).max(initial=1.0)
        return x, record, float(max(primal, dual))

    def _refined(self, highs: Model, cost: Array, scale: float) -> Solution | None:
        """The optimum, refined once (Gleixner, Steffy and Wolter) where it needs it. None if it fails its check."""
        x, record, error = self._solution_and_error(highs, cost)
        primal = error > SOLVER or highs.info("max_primal_infeasibility") > SOLUTION
        dual = highs.info("max_dual_infeasibility") > SOLUTION * 10
        if primal or dual:
            zoom, weight = _MAGNIFICATION if primal else 1.0, _MAGNIFICATION if dual else 1.0
            rows, basis = self._A.dot(x), highs.basis()
            if error > SOLVER:
                highs.start_from(None)  # the next solve factors afresh
            few: dict[str, object] = {"simplex_iteration_limit": 100 + 2 * sum(self._A.shape)}  # or it may circle
            finer = highs_model(self._A, [zoom * (b - at) for b, at in zip(self._bounds, (rows, rows, x, x))], few)
            finer.start_from(basis)
            if self._run(finer, weight * cost) == "kOptimal":
                step, finer_record, finer_error = self._solution_and_error(finer, weight * cost)
                if finer_error <= _MOST_ERROR:
                    return Solution(x + step / zoom, finer_record, scale / weight)
        return Solution(x, record, scale) if error <= _MOST_ERROR else None


class _NoRecord:
    def __init__(self, rows: int) -> None:
        self.row_dual = [0.0] * rows

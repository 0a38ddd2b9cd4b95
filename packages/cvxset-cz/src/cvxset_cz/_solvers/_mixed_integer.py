"""Mixed-integer linear programs on HiGHS."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cvxset_core import NumericalError
from cvxset_core._numerics import SOLVER, Array, Mask, Triplets
from cvxset_core._solvers import highs_model


class MixedIntegerProgram(NamedTuple):
    """Maximise cost @ x with row_lower <= A x <= row_upper, lower <= x <= upper, and whole values where ``integer``."""

    cost: Array
    A: Triplets | Array
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array
    integer: Mask


class MipResult(NamedTuple):
    """The best point found (if any), a proven upper bound on the maximum, and whether the search finished."""

    x: Array | None
    bound: float
    finished: bool


def solve_mip(program: MixedIntegerProgram, seconds: float, first: bool = False) -> MipResult:
    """Search for at most ``seconds``, or with ``first`` up to the first feasible point.

    An infeasible problem finishes with the bound -inf.
    """
    options: dict[str, object] = {"presolve": "on", "time_limit": max(float(seconds), 0.0), "mip_rel_gap": 0.0}
    options.update(mip_abs_gap=SOLVER, mip_feasibility_tolerance=10 * SOLVER)
    if first:
        options["mip_max_improving_sols"] = 1
    bounds = [program.row_lower, program.row_upper, program.lower, program.upper]
    highs = highs_model(Triplets.from_dense(program.A), bounds, options, program.integer)
    highs.set_cost(-program.cost)
    status, solution = highs.run_aside(), highs.solution()
    if status == "kInfeasible":
        return MipResult(None, -np.inf, True)
    if status not in ("kOptimal", "kTimeLimit", "kSolutionLimit"):
        raise NumericalError(f"HiGHS did not solve a mixed-integer program; it ended as {status}")
    x = np.array(solution.col_value) if solution.value_valid else None
    return MipResult(x, -highs.info("mip_dual_bound", -np.inf), status == "kOptimal")

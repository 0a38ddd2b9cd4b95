"""Second-order cone programs on Clarabel, without a modelling layer. Callers centre and scale a problem first."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._errors import NumericalError, UnboundedSetError
from .._numerics import CONE_SOLVER, PREDICATE, SOLVER, Array, Triplets
from .._runtime import require, seconds_left


def _accuracy(aim: float) -> dict[str, float]:
    """Settings under which Solved means ``aim``, and AlmostSolved what Solved means by default."""
    names = ("tol_gap_abs", "tol_gap_rel", "tol_feas")
    return {**dict.fromkeys(names, aim), **{f"reduced_{name}": CONE_SOLVER for name in names}}


#: Settings tried in turn. An aim that is too high can carry the iterates past a good solution.
_ATTEMPTS: tuple[dict[str, Any], ...] = (
    _accuracy(SOLVER / 100),
    _accuracy(SOLVER),
    {**_accuracy(CONE_SOLVER), "equilibrate_enable": False},
    {**_accuracy(CONE_SOLVER), "max_step_fraction": 0.8, "max_iter": 500},
)


def single_thread() -> dict[str, int]:
    """The setting that keeps Clarabel, from version 0.10, out of its thread pool, in which a forked child hangs."""
    return {"max_threads": 1} if hasattr(require("clarabel").DefaultSettings, "max_threads") else {}


def is_optimal(cost: Array, A: Any, b: Array, x: Array, slacks: Array, duals: Array) -> bool:
    """Whether x, with slacks and multipliers from their cones, meets the primal and dual equations with no gap."""
    magnitudes = abs(A)
    misses = A @ x + slacks - b, A.T @ duals + cost, np.array([cost @ x + b @ duals])
    terms = magnitudes @ np.abs(x) + np.abs(b), magnitudes.T @ np.abs(duals) + np.abs(cost), np.abs(cost * x)
    return all(np.abs(miss).max(initial=0.0) <= PREDICATE * size.max(initial=1.0) for miss, size in zip(misses, terms))


def solve_conic(cost: Array, A: Any, b: Array, zero: int, nonneg: int, socs: Sequence[int] = ()) -> Array | None:
    """Minimise cost @ x with b - A x in the product of a zero cone, an orthant and second-order cones of these sizes.

    A is dense, SciPy sparse or Triplets. None means infeasible; a failure raises NumericalError.
    """
    clarabel, sparse = require("clarabel"), require("scipy.sparse")
    cones = [clarabel.ZeroConeT(zero)] * (zero > 0) + [clarabel.NonnegativeConeT(nonneg)] * (nonneg > 0)
    cones += [clarabel.SecondOrderConeT(size) for size in socs]
    matrix, quadratic = Triplets.from_dense(A).csr().tocsc(), sparse.csc_matrix((len(cost), len(cost)))
    seen = []
    for attempt in _ATTEMPTS:
        settings = clarabel.DefaultSettings()
        for name, value in {"verbose": False, "time_limit": seconds_left(), **single_thread(), **attempt}.items():
            setattr(settings, name, value)
        solution = clarabel.DefaultSolver(quadratic, np.array(cost), matrix, np.array(b), cones, settings).solve()
        status = str(solution.status)
        if status in ("Solved", "AlmostSolved"):
            x = np.array(solution.x)
            if is_optimal(cost, matrix, b, x, np.array(solution.s), np.array(solution.z)):
                return x
            status = "an optimum that failed its check"
        if status == "PrimalInfeasible":
            return None
        if status == "DualInfeasible":
            raise UnboundedSetError("The set is unbounded, so a cone program on it has no finite optimum")
        seconds_left()
        seen.append(status)
    raise NumericalError(f"Clarabel did not solve a cone program; its attempts ended as {', '.join(seen)}")

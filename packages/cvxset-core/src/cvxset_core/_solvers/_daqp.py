"""Small dense linear programs and projections on DAQP, a dual active-set solver (Arnström, Bemporad and Axehill 2022).

DAQP's tolerances are absolute, it may cycle or give up on degenerate rows, and after a failure its multipliers are
uninitialised memory. So only its exit flag 1 is read, and only with a certificate that passes a check; any other
end is left to another solver. Each call has its own workspace, so threads share nothing, and no answer depends on an
earlier one. Its arrays must be writable, and in C order.
"""

from __future__ import annotations

from functools import cache, lru_cache
from typing import Any

import numpy as np

from .._numerics import CERTIFICATE, COEFFICIENT, ROUNDING, SOLUTION, Array, Mask, blocks
from .._runtime import require

_OPTIMAL = 1
_EQUALITY = 5  # the sense of a row that is always active
_INFINITY = 1e30
_BACKWARD = 8 * ROUNDING  # the relative change in the data that may make a projection exact
_MOST_FORCE = 1e3  # larger multipliers, beside the distance, show rows so nearly parallel that rounding decides


@cache
def _solver() -> Any:
    return require("daqp").solve


@lru_cache(maxsize=64)
def _no_floor(m: int) -> Array:
    return np.full(m, -_INFINITY)


def proposed_maximum(cost: Array, A: Array, upper: Array) -> tuple[Array, Array] | None:
    """A point with the greatest cost @ x and A x <= upper, and its multipliers. **The caller checks them.**

    The problem is of about unit size. If ``upper`` is longer than A, its first entries bound the first variables.
    """
    count = len(upper)
    x, _, flag, info = _solver()(
        None, -cost, A, upper, _no_floor(count), np.zeros(count, np.intc), primal_tol=SOLUTION, eta_prox=SOLUTION
    )
    return (x, info["lam"]) if flag == _OPTIMAL else None


class DenseProgram:
    """The region row_lower <= A x <= row_upper, lower <= x <= upper, for many objectives.

    The caller centres and scales it, so that its rows and its points are of about unit size. Bounds may be infinite.
    A solve takes tens of microseconds for ten variables and some hundred rows, and suits up to about 100 variables.
    """

    def __init__(
        self, A: Array, row_lower: Array, row_upper: Array, lower: Array | None = None, upper: Array | None = None
    ) -> None:
        self._A = self._rows = np.array(A, order="C")
        if lower is not None and upper is not None:
            row_lower, row_upper = np.concatenate([lower, row_lower]), np.concatenate([upper, row_upper])
            self._rows = np.vstack([np.eye(A.shape[1]), A])
        self._upper, self._lower = np.minimum(row_upper, _INFINITY), np.maximum(row_lower, -_INFINITY)
        self._one_sided = not (self._lower > -_INFINITY).any()
        self._sense = (row_lower == row_upper).astype(np.intc) * np.intc(_EQUALITY)
        self._solve = _solver()

    def maximize(self, cost: Array) -> tuple[Array, Array] | None:
        """A point with the greatest cost @ x, and the multipliers that prove it. None says nothing: ask HiGHS.

        The multipliers are those of the bounds on x, if there are any, and then of the rows. Each is positive where
        the upper bound is active.
        """
        size = abs(cost)
        scale = size[size.argmax()]
        if not 0 < scale < np.inf or not len(self._upper):
            return None
        f = cost / -scale
        x, _, flag, info = self._solve(
            None, f, self._A, self._upper, self._lower, self._sense.copy(), primal_tol=COEFFICIENT / 2
        )
        return (x, info["lam"] * scale) if flag == _OPTIMAL and self._is_optimal(x, info["lam"], f) else None

    def least_squares(self, G: Array, z: Array) -> Array | None:
        """A point with the least ‖G x - z‖, for a G of about unit size. None says nothing."""
        scale = max(float(abs(z).max()), 1.0)
        H, f = G.T @ G / scale, -(z @ G) / scale
        x, _, flag, info = self._solve(
            H,
            f,
            self._A,
            self._upper,
            self._lower,
            self._sense.copy(),
            primal_tol=COEFFICIENT / 2,
            eta_prox=SOLUTION,
            iter_limit=2000,
        )
        return x if flag == _OPTIMAL and self._is_optimal(x, info["lam"], H @ x + f) else None

    def _is_optimal(self, x: Array, duals: Array, f: Array) -> bool:
        """Whether x and the multipliers meet the Karush-Kuhn-Tucker conditions, where the cost has the gradient f."""
        values = self._rows.dot(x)
        over, residual = values - self._upper, duals.dot(self._rows) + f
        if self._one_sided:
            gap = -duals.dot(over) if duals[duals.argmin()] >= -COEFFICIENT else np.inf
        else:
            under = self._lower - values
            gap = duals.dot(np.where(duals > 0, -over, under))
            over = np.maximum(over, under)
        return bool(
            over[over.argmax()] <= COEFFICIENT and abs(gap) <= CERTIFICATE and residual.dot(residual) <= CERTIFICATE**2
        )


class RowProjector:
    """Euclidean projections onto {x : A x <= b}, with equality where ``equal``, from the data as it is given.

    A result is proved if it is the exact projection for data that differs, entry by entry, only by rounding error
    (Oettli and Prager 1964). That test needs no knowledge of the set's size or units, and the set may be unbounded.
    """

    def __init__(self, A: Array, b: Array, equal: Mask) -> None:
        self._A, self._b, self._magnitudes = A.copy(), b, abs(A)
        self._equal = equal if np.count_nonzero(equal) else None
        self._solve = _solver()

    def _multipliers(self, slack: Array, excess: float) -> Array | None:
        """The multipliers of the shortest step d with A d <= slack, which DAQP finds when it is given no cost."""
        if self._equal is None:
            lower, sense = _no_floor(len(slack)), np.zeros(len(slack), np.intc)
        else:
            lower, sense = np.where(self._equal, slack, -_INFINITY), self._equal.astype(np.intc) * np.intc(_EQUALITY)
        found = self._solve(None, None, self._A, slack, lower, sense, primal_tol=SOLUTION * excess)
        return found[3]["lam"] if found[2] == _OPTIMAL else None

    def nearest(self, x: Array) -> Array | None:
        """The projection of one point, or None if it is not proved."""
        if self._equal is not None:
            found, proved = self.nearest_each(x[None])
            return found[0] if proved[0] else None
        A, b = self._A, self._b
        slack = b - A.dot(x)
        excess = -slack.item(slack.argmin())
        if excess <= 0:
            return x.copy()
        duals = self._multipliers(slack, excess)
        if duals is None or not duals.item(duals.argmin()) >= 0:
            return None
        step, force = duals.dot(A), duals.dot(self._magnitudes)
        y: Array = x - step
        over, allowed = A.dot(y) - b, self._magnitudes.dot(abs(y)) * _BACKWARD
        worst = over - allowed
        tight = -duals.dot(over) <= duals.dot(allowed) and force.dot(force) <= _MOST_FORCE**2 * step.dot(step)
        if tight and worst.item(worst.argmax()) <= 0:
            return y
        found, proved = self._checked(x[None], duals[None])
        return found[0] if proved[0] else None

    def nearest_each(self, X: Array) -> tuple[Array, Mask]:
        """The projections of the rows of X, and which of them are proved."""
        nearest, proved = np.empty(X.shape), np.empty(len(X), dtype=bool)
        for part in blocks(len(X), len(self._b)):
            points = X[part]
            duals = np.zeros((len(points), len(self._b)))
            slack = self._b - points @ self._A.T
            excess = self._violations(-slack).max(axis=1)
            for i in np.flatnonzero(excess > 0).tolist():
                found = self._multipliers(slack[i], excess[i])
                duals[i] = np.nan if found is None else found
            nearest[part], proved[part] = self._checked(points, duals)
        return nearest, proved

    def _violations(self, over: Array) -> Array:
        return over if self._equal is None else np.where(self._equal, abs(over), over)

    def _on_their_rows(self, Y: Array, duals: Array, moves: Array) -> Mask:
        """Whether each point meets all rows, and lies on its active ones. Mere rounding of its ``moves`` is cleared."""
        Y[abs(Y) <= _BACKWARD * moves] = 0.0
        over, allowed = Y @ self._A.T - self._b, _BACKWARD * (abs(Y) @ self._magnitudes.T)
        return np.asarray((self._violations(np.where(duals != 0, abs(over), over)) <= allowed).all(axis=1))

    def _checked(self, X: Array, duals: Array) -> tuple[Array, Mask]:
        """The points that the multipliers give, and whether they meet the optimality conditions."""
        with np.errstate(all="ignore"):  # a failed solve is NaN, and is not proved
            steps, forces = duals @ self._A, abs(duals) @ self._magnitudes
            Y = X - steps
            proved = self._on_their_rows(Y, duals, forces)
            for i in np.flatnonzero(~proved & np.isfinite(forces).all(axis=1)).tolist():
                # From far away the step cancels most digits. One step of iterative refinement restores them.
                A, b = self._A[duals[i] != 0], self._b[duals[i] != 0]
                change = np.linalg.lstsq(A, b - A @ Y[i], rcond=None)[0]
                if abs(change).max() <= COEFFICIENT * forces[i].max():
                    Y[i] += change
                    proved[i] = self._on_their_rows(Y[i : i + 1], duals[i : i + 1], abs(change)[None])[0]
            proved &= ((duals >= 0) if self._equal is None else (duals >= 0) | self._equal).all(axis=1)
            return Y, proved & (forces.max(axis=1) <= _MOST_FORCE * abs(steps).max(axis=1))

"""Support and membership for a large set with dense blocks, as a recursion in many states makes.

There a simplex solve takes minutes, and a step of an interior-point method one Cholesky factorisation. Each answer
has a checked certificate, or is left open.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from cvxset_core._numerics import CERTIFICATE, ROUNDING, SOLUTION, SOLVER, Array, Triplets
from cvxset_core._runtime import seconds_left

from ._cholesky import Solver, banded_cholesky, compressed, dense_cholesky
from ._least_norm import suits_dense

_STEPS = 80
_TO_BOUNDARY = 0.995
_REFINEMENTS = 2
_SIGNS = np.array([[1.0], [-1.0]])


def _step_length(values: Array, change: Array) -> float:
    """The longest step, up to 1, that keeps positive values clear of 0."""
    return _TO_BOUNDARY / max(float((-change / values).max()), _TO_BOUNDARY)


class InteriorPointProgram:
    """The latent vectors with M ξ = r and ‖ξ‖∞ <= 1, for one sparse matrix M and any r."""

    def __init__(self, M: Triplets) -> None:
        self._lengths = M.row_norms()
        self._blank = self._lengths == 0
        self._lengths[self._blank] = 1.0
        M = M.scaled(rows=1 / self._lengths)
        self._dense = suits_dense(*M.shape, len(M.values))
        self._M: Any = M.dense() if self._dense else compressed(M)
        self._transposed: Any = self._M.T

    def _normal_solver(self, weights: Array) -> Solver | None:
        if not self._dense:
            return banded_cholesky(self._M @ self._transposed.multiply(weights[:, None]).tocsr())
        scaled = self._M * np.sqrt(weights)
        return dense_cholesky(scaled @ scaled.T)

    def _newton(self, solve: Solver, weights: Array, pull: Array, residual: Array) -> tuple[Array, Array]:
        """The steps with M dξ = residual and dξ = weights (pull - Mᵀ dy)."""
        dx, dy = weights * pull, np.zeros(len(residual))
        for _ in range(_REFINEMENTS):
            correction = solve(self._M @ dx - residual)
            dx, dy = dx - weights * (self._transposed @ correction), dy + correction
        return dx, dy

    def _iterates(self, w: Array, r: Array) -> Iterator[tuple[Array, Array, float]]:
        """Mehrotra's predictor-corrector method (1992) for the greatest w ξ: each ξ, its multipliers and residual."""
        M, y = self._M, np.zeros(len(r))
        room, z = np.ones((2, len(w))), np.maximum(_SIGNS * w, 0.0) + 0.1  # at the upper bounds, then the lower ones
        for _ in range(_STEPS):
            seconds_left()
            x = (room[1] - room[0]) / 2
            residual, mean = r - M @ x, float((room * z).mean())
            yield x, y, float(np.abs(residual).max())
            weights = 1 / (z / room).sum(axis=0)
            solve = self._normal_solver(weights)
            if solve is None or not SOLUTION**2 < mean < 1 / SOLUTION**2:
                return
            reduced, target = w - self._transposed @ y, np.zeros_like(z)
            for _ in ("predictor", "corrector"):
                dx, dy = self._newton(solve, weights, reduced - (_SIGNS * target / room).sum(axis=0), residual)
                change = -_SIGNS * dx
                dz = (target - z * change) / room - z
                primal, dual = _step_length(room, change), _step_length(z, dz)
                reached = float(((room + primal * change) * (z + dual * dz)).mean())
                target = mean * min(reached / mean, 1.0) ** 3 - change * dz
            room, y, z = room + primal * change, y + dual * dy, z + dual * dz

    def maximizer(self, w: Array, r: Array) -> Array | None:
        """A latent vector with the greatest w ξ, as proved by the duality gap. None if none was found."""
        w, r = w / (np.abs(w).max() or 1.0), r / self._lengths
        for x, y, residual in self._iterates(w, r):
            gap = np.abs(w - self._transposed @ y).sum() + y @ r - w @ x
            if residual <= CERTIFICATE and abs(gap) <= SOLVER * max(np.abs(w).sum(), 1.0):
                return x
        return None

    def is_feasible(self, r: Array, slack: Array) -> bool | None:
        """True if a latent vector meets the rows, False if none comes within ``slack`` of them, or else None."""
        if r[self._blank].any():
            return None
        r, slack = r / self._lengths, slack / self._lengths + ROUNDING * self._M.shape[1]
        for _, y, residual in self._iterates(np.zeros(self._M.shape[1]), r):
            if residual <= SOLUTION:
                return True
            if -y @ r > np.abs(self._transposed @ y).sum() + np.abs(y) @ slack:
                return False
        return None

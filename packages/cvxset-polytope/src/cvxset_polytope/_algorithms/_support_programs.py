"""The support vectors of a bounded set of halfspaces, each from the quickest solver that proves one."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from cvxset_core import Lift
from cvxset_core._numerics import Array, Frame, Mask, cleared
from cvxset_core._solvers import Attempt, DenseProgram, Region, first_proved, one_by_one

from ._inequality_simplex import maximize_each

_BATCH = 100  # fewer directions than this are quicker one by one
_DENSE_RANK = 60  # above this, a warm sparse solver is quicker than DAQP
_BATCH_RANK = 40  # above this, dense basis inverses cost more than they save


class SupportPrograms:
    """Linear programs over {y : A y <= b} in a frame. Each solver is made on first use, and kept."""

    def __init__(self, frame: Frame, A: Array, b: Array) -> None:
        self._frame, self._A, self._b, self._error = frame, A, b, frame.error.radii
        self.is_small = frame.rank <= _DENSE_RANK

    def support_vectors(self, eta: Array) -> Array:
        """The support vectors (k, n) in the user's coordinates."""
        attempts: list[Attempt] = []
        if len(eta) >= _BATCH and 0 < self._frame.rank <= _BATCH_RANK:
            attempts.append(self._by_batched_simplex)
        if self.is_small:
            attempts.append(one_by_one(self.by_active_set))
        return cleared(first_proved(eta, attempts, lambda rest: self._region.support(rest)[1]), self._error)

    def by_active_set(self, direction: Array) -> Array | None:
        """One support vector, if DAQP proves one."""
        best = self._dense.maximize(direction.dot(self._frame.basis))
        if best is None:
            return None
        vector: Array = self._frame.basis.dot(best[0]) + self._frame.center
        vector[abs(vector) <= self._error] = 0.0
        return vector

    def _by_batched_simplex(self, eta: Array) -> tuple[Array, Mask]:
        optima, vectors = maximize_each(self._A, self._b, eta @ self._frame.basis), np.empty_like(eta)
        vectors[optima.proved] = self._frame.to_world(optima.points[optima.proved])
        return vectors, optima.proved

    @cached_property
    def _dense(self) -> DenseProgram:
        return DenseProgram(self._A, np.full(len(self._b), -np.inf), self._b)

    @cached_property
    def _region(self) -> Region:
        return Region(Lift.create(self._frame.basis, self._frame.center, A=self._A, row_upper=self._b))

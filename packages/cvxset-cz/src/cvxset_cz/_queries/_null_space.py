"""Single queries of a small constrained zonotope, as dense linear programs in the null space of its equalities."""

from __future__ import annotations

import numpy as np

from cvxset_core._numerics import COEFFICIENT, PREDICATE, SOLUTION, Array, Mask, row_norms
from cvxset_core._runtime import seconds_left
from cvxset_core._solvers import DenseProgram, one_by_one

from .._algebra import DENSE_VARIABLES, CGRep
from ._batches import generic

# The time of a solve goes with (free dimensions)² × variables. In that unit, a warm simplex solve takes this much:
_SIMPLEX_WORK, _SIMPLEX_WORK_AN_ENTRY = 100_000, 400


class NullSpaceProgram:
    """The latent vectors origin + basis z that lie in the cube. Each answer has a certificate, or is left open."""

    def __init__(self, X: CGRep, origin: Array, basis: Array) -> None:
        self._G, self._c, self._origin, self._basis = X.G, X.c, origin, basis
        self._costs, radii = X.G @ basis, X.radii
        self._tie_breaker = generic(len(X.c)) / np.where(radii > 0, radii, 1.0) @ self._costs
        self._program = DenseProgram(basis, -1 - origin, 1 - origin)

    @staticmethod
    def of(X: CGRep) -> NullSpaceProgram | None:
        """None if the set is too large for this to pay, or its equalities are of unclear rank or have no solution."""
        m, N = X.A.shape
        work = max(N - m, 0) ** 2 * N
        if max(m, N) > DENSE_VARIABLES or not N or work > _SIMPLEX_WORK + _SIMPLEX_WORK_AN_ENTRY * len(X.A.values):
            return None
        A = X.A.dense()
        lengths = row_norms(A)
        if not lengths.all():
            return None
        A, b = A / lengths[:, None], X.b / lengths
        U, sizes, rows = np.linalg.svd(A)
        rank = np.count_nonzero(sizes > SOLUTION)
        origin = b @ U[:, :rank] / sizes[:rank] @ rows[:rank]
        if rank == N or sizes[rank - 1] < PREDICATE or not np.abs(A @ origin - b).max() <= SOLUTION:
            return None
        return NullSpaceProgram(X, origin, rows[rank:].T.copy())

    def _latent(self, found: tuple[Array, Array] | None) -> Array | None:
        if found is None:
            return None
        latent: Array = self._basis.dot(found[0]) + self._origin
        sizes = abs(latent)
        # The solver allows more than this, which could give a face of the cube a thickness.
        return latent if sizes[sizes.argmax()] <= 1 + SOLUTION else None

    def _vertex(self, cost: Array) -> Array | None:
        """A latent vector of a vertex with the greatest cost.

        DAQP ends in the middle of an optimal face, where rounding error could make a hull see a corner. A second
        program, on that face, breaks the tie.
        """
        found = self._program.maximize(cost)
        if found is not None:
            forces = abs(found[1])
            active = forces > COEFFICIENT * forces[forces.argmax()]
            if np.count_nonzero(active) < len(cost):
                lower, upper = (np.where(active, np.sign(found[1]), side) - self._origin for side in (-1.0, 1.0))
                found = DenseProgram(self._basis, lower, upper).maximize(self._tie_breaker)
        return self._latent(found)

    def has_point(self) -> bool:
        """True if a latent vector was found. False says nothing."""
        return np.abs(self._origin).max() <= 1 or self._latent(self._program.maximize(self._tie_breaker)) is not None

    def support_vectors(self, eta: Array) -> tuple[Array, Mask]:
        """Support vectors along the rows of eta, and which of them are proved."""
        seconds_left()
        return one_by_one(self._support_vector)(eta)

    def _support_vector(self, direction: Array) -> Array | None:
        latent = self._vertex(direction.dot(self._costs))
        return None if latent is None else self._G.dot(latent) + self._c

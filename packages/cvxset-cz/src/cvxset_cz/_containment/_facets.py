"""Halfspaces whose intersection is a constrained zonotope, in batches, without a hull or an LP.

The set is a slice of the zonotope of [G; A], so the facets of that zonotope cut it out. Many of them are redundant.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from cvxset_core._numerics import ROUNDING, STRUCTURE, Array, row_norms

from .._algebra import CGRep, distinct_generators, facet_count, hyperplanes
from .._reduction import independent_constraints


class Halfspaces:
    """The ``count`` halfspaces of a full-dimensional set. Iteration gives batches (A, b) of unit rows A y <= b."""

    def __init__(self, X: CGRep) -> None:
        A = X.A.dense()
        kept = independent_constraints(A)
        lengths = row_norms(A[kept])
        # With [A; G] = T Q and Q orthonormal, the set is {y : T⁻¹ [b; y - c] in the zonotope of Q}.
        Q, T = (M.T for M in np.linalg.qr(np.vstack([A[kept] / lengths[:, None], X.G]).T))
        self._slope = np.linalg.inv(T)[:, len(lengths) :]
        self._offset = np.linalg.solve(T, np.concatenate([X.b[kept] / lengths, -X.c]))
        self._generators = distinct_generators(Q)
        self.count = facet_count(self._generators)

    def __iter__(self) -> Iterator[tuple[Array, Array]]:
        Q = self._generators
        for half, _ in hyperplanes(Q / row_norms(Q.T)):
            normals = np.vstack([half, -half])
            rows = normals @ self._slope
            heights = np.abs(normals @ Q).sum(axis=1) * (1 + ROUNDING) - normals @ self._offset
            sizes = row_norms(rows)
            moving = sizes > STRUCTURE * np.abs(self._slope).max()
            yield rows[moving] / sizes[moving, None], heights[moving] / sizes[moving]

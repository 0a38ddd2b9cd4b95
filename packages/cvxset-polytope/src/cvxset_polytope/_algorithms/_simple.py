"""The vertices, facets and volume of a small polytope that is plainly *simple*: each vertex is on exactly n rows.

Qhull proposes which rows meet, from their polar points about the centre of the largest ball. The rows as given then
decide: each vertex is clear of all other rows, and each of its edges leads to another. So none is missing, and the set
is bounded. It needs no frame. Any other set is left to the general methods.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cvxset_core._enumeration import checked_sum, lawrence_terms, proposed_cells, upper_bound
from cvxset_core._halfspaces import Depth, Rows
from cvxset_core._numerics import DISTINCT, ROUNDING, STRUCTURE, Array, Indices, own_rounding, short_decimals

_MOST_SLACKS = 1_000_000  # vertices times rows


class SimplePolytope(NamedTuple):
    """The rows (V, n) that meet at each vertex, their inverses at unit length, and the vertices from the centre."""

    depth: Depth
    corners: Indices
    inverses: Array
    offsets: Array

    def facets(self) -> Indices:
        """The numbers of the rows that are facets, in increasing order."""
        return np.bincount(self.corners.ravel()).nonzero()[0]

    def vertices(self, given: Rows) -> Array:
        """The vertices, after a Newton step in extended precision, so that one which floats can hold comes out."""
        A, X = given.A.take(self.corners, axis=0), (self.depth.center + self.offsets).astype(np.longdouble)
        misses = (given.b.take(self.corners) - (A @ X[:, :, None])[:, :, 0]).astype(float)
        X += (self.inverses @ (misses / np.sqrt(np.einsum("ijk,ijk->ij", A, A)))[:, :, None])[:, :, 0]
        error = own_rounding(self.depth.center, self.offsets.max(axis=0) - self.offsets.min(axis=0))
        if np.count_nonzero(given.error):
            carried = abs(self.inverses) @ self.depth.rows.error.take(self.corners)[:, :, None]
            error = np.maximum(error, carried.max(axis=0)[:, 0])
        return short_decimals(X.astype(float), error)

    def volume(self) -> float | None:
        """The volume, or None if its check fails."""
        units = abs(self.offsets).max(axis=0)
        volume = checked_sum(lawrence_terms(self.offsets / units, self.inverses / units[:, None]))
        return None if volume is None else volume * float(units.prod())


def _largest(X: Array) -> float:
    sizes = abs(X)
    return float(sizes.item(sizes.argmax()))


def simple_polytope(depth: Depth) -> SimplePolytope | None:
    """The corners of a solid set, if they are few and it is plainly simple."""
    (A, _, _, errors), slack = depth.rows, depth.slack
    m, n = A.shape
    small = 1 < n < m and m * upper_bound(m, n) <= _MOST_SLACKS
    corners = proposed_cells(A * (depth.radius / slack)[:, None]) if small else None
    if corners is None:
        return None
    try:
        inverses = np.linalg.inv(A.take(corners, axis=0))
    except np.linalg.LinAlgError:
        return None
    offsets = (inverses @ slack.take(corners)[:, :, None])[:, :, 0]
    slacks = slack[:, None] - A.dot(offsets.T)
    widths = slacks.max(axis=1, initial=depth.radius)
    noise = ROUNDING * (_largest(depth.center) + _largest(offsets)) + errors.item(errors.argmax())
    sharp = n * _largest(inverses) * noise <= 10 * STRUCTURE * depth.radius
    # The rows of a corner are tight to within the noise, so the count shows that no other is near.
    clear = np.count_nonzero(slacks > DISTINCT * widths[:, None]) == slacks.size - corners.size
    return SimplePolytope(depth, corners, inverses, offsets) if sharp and clear else None

"""The simplex tableau of some rows at one basis, with a bound on the error of each entry.

An entry that lies under its bound is zero. The bound compares an entry with its own terms, so no verdict depends on
the units of a row or an axis, and no length is needed. That is what lets it serve sets that have no size.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._errors import NumericalError
from .._numerics import COEFFICIENT, ROUNDING, SOLUTION, Array, Indices, Triplets, row_norms
from ._rows import Rows
from ._units import balanced_units


def power_of_two(sizes: Array) -> Array:
    """The powers of two next above some sizes, and 1 for 0. Scaling by them is exact."""
    return np.ldexp(1.0, np.frexp(sizes)[1])


def axis_units(A: Array) -> Array:
    """Units that balance the columns. They only ever choose among pivots."""
    return power_of_two(balanced_units(Triplets.from_dense(A)))


def balanced(rows: Rows, units: Array) -> Rows:
    """The rows on x / units, each of about unit length, and then one row x[j] = 0 for each axis."""
    A = rows.A * units
    sizes = power_of_two(row_norms(A))
    scaled = Rows(A / sizes[:, None], rows.b / sizes, rows.equal, rows.error / sizes)
    return scaled.joined(Rows.of(np.eye(rows.dim), np.zeros(rows.dim)))


class Tableau(NamedTuple):
    """The rows of `balanced`, as seen from the point where those of the ``basis`` meet.

    Attributes
    ----------
    basis : (n,) the numbers of independent rows.
    rates : (m + n, n) each row as a combination of those. Column j is also how the rows rise along the edge on which
        only basis row j does. Its last n entries are that edge.
    excess : (m + n,) by how much the point passes each row. Its last n entries are the point.
    doubt : (m + n,) the bound on the error of ``excess``.
    room : (2, m + n) minus ``excess`` with no entry set to 0, and that plus what each row alone may be off by.
    edges : (n, n) the inverse of the basis, with no entry set to 0.
    residuals : (n, n) a bound on how far the basis rows miss those edges.
    """

    basis: Indices
    rates: Array
    excess: Array
    doubt: Array
    room: Array
    edges: Array
    residuals: Array

    def slopes(self, cost: Array, error: Array) -> Array:
        """How a cost rises along each edge, given the ``error`` of that product. It is 0 on a level one."""
        slopes = cost @ self.edges
        return np.where(np.abs(slopes) > error + np.abs(slopes) @ self.residuals, slopes, 0.0)


def tableau(rows: Rows, basis: Indices) -> Tableau:
    """The tableau, from a fresh inverse. The bounds are of first order, and hold the measured residuals."""
    A, b, n = rows.A, rows.b, len(basis)
    B, identity, magnitudes = A[basis], np.eye(n), np.abs(A)
    try:
        edges = np.linalg.inv(B)
    except np.linalg.LinAlgError:
        raise NumericalError("The set's rows are too nearly parallel to tell where they meet") from None
    edges += edges @ (identity - B @ edges)  # with this the error is small entry by entry (Skeel 1980)
    rates, own = A @ edges, COEFFICIENT * (magnitudes @ np.abs(edges))
    residuals = own[basis] + 2 * np.abs(rates[basis] - identity)
    sizes = np.abs(rates)
    unsure = own + sizes @ residuals
    level = sizes <= unsure
    rates[level] = unsure[level] = 0.0
    rates[basis] = identity

    x = edges @ b[basis]
    x += edges @ (b[basis] - B @ x)
    excess, own = A @ x - b, SOLUTION * (magnitudes @ np.abs(x) + np.abs(b)) + rows.error
    doubt = own + sizes @ (own[basis] + 2 * np.abs(excess[basis]))
    # At a vertex that is far out, the bounds alone still tell the gap between two parallel rows.
    by_bounds = ROUNDING * np.abs(b) + rows.error + unsure @ np.abs(b[basis]) + np.abs(rates) @ rows.error[basis]
    excess, doubt = np.where(by_bounds < doubt, rates @ b[basis] - b, excess), np.minimum(by_bounds, doubt)
    room = np.array([-excess, np.minimum(own, doubt) / 2 - excess])
    excess[np.abs(excess) <= doubt] = excess[basis] = 0.0
    return Tableau(basis, rates, excess, doubt, room, edges, residuals)

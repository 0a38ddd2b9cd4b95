"""Redundancy among whole-number rows, where a row is dropped only with a proof, however little it cuts off."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cvxset_core._halfspaces import Interior, Rows
from cvxset_core._numerics import STRUCTURE, Array, Indices, row_norms

from ._inequality_simplex import maximize_each
from ._integer_check import is_integral

Integers = NDArray[Any]  # of Python's own integers, which do not overflow
_DOUBT = 32  # a row that passes within this many resolutions of the set may be a facet


def proved_facets(source: Rows, inside: Interior, found: Indices) -> Indices:
    """The facets among the rows of ``inside``, given those ``found`` in floating point.

    Floating point drops a row that cuts off less than its resolution. If the rows of ``source`` are whole numbers, each
    such row is restored unless the others imply it in exact arithmetic. Floating point may also keep a redundant row
    that is that close to a facet, which does no harm, and is not always noticed.
    """
    frame = inside.frame
    if len(found) == len(inside.b) or inside.rows.min() < 0:
        return found
    if not may_hide_a_facet(source, frame.center[None], frame.resolution):
        return found
    (A, b, Ae, be), doubt = source.split(), _DOUBT * frame.resolution
    polar_points, dropped = inside.A / inside.b[:, None], np.setdiff1d(np.arange(len(inside.b)), found)
    optima = maximize_each(inside.A[found], inside.b[found], polar_points[dropped])
    close = ~optima.proved | (np.einsum("ij,ij->i", optima.points, polar_points[dropped]) > 1 - doubt)
    alive = np.isin(np.arange(len(polar_points)), np.append(found, dropped[close]))

    table, equations = np.column_stack([A, b]), np.column_stack([Ae, be])
    level = np.delete(table, inside.rows, axis=0)  # these include the equalities that inequalities imply
    rows = _integers(np.vstack([table[inside.rows], level, equations, -equations, np.eye(table.shape[1])[-1]]))
    always = np.arange(len(polar_points), len(rows))

    def drop_if_implied(i: int, point: Array) -> None:
        alive[i] = False
        others = np.flatnonzero(alive)
        likely = others[polar_points[others] @ point > 1 - doubt]
        alive[i] = not in_cone(rows[i], rows, np.append(likely, always), others)

    for i, point in zip(dropped[close], optima.points[close]):
        drop_if_implied(i, point)
    # A substitute row, which took the place of a restored one, may now be redundant itself.
    restored = alive[dropped]
    substitutes = {j: point for basis, point in zip(optima.bases[restored], optima.points[restored]) for j in basis}
    for j, point in substitutes.items():
        if j < len(found):
            drop_if_implied(found[j], point)
    return np.flatnonzero(alive)


def may_hide_a_facet(rows: Rows, points: Array, resolution: float = STRUCTURE) -> bool:
    """Whether the rows are whole numbers, of which one could cut off less than floating point resolves.

    A vertex that violates a row does so by at least 1 over a determinant, and Hadamard's inequality bounds that.
    ``points`` are the vertices of the set, or its centre.
    """
    if rows.error.any() or not is_integral(rows.A, rows.b):
        return False
    slack = (rows.b - points @ rows.A.T).max()
    log_determinant = np.log(np.sort(np.maximum(row_norms(rows.A), 1.0))[-rows.A.shape[1] :]).sum()
    return bool(_DOUBT * resolution * slack >= np.exp(-log_determinant))


def _integers(M: Array) -> Integers:
    return np.array([[int(entry) for entry in row] for row in M.tolist()], dtype=object)


def in_cone(target: Integers, rows: Integers, likely: Indices, others: Indices) -> bool:
    """Whether the target is a non-negative combination of some rows, of which the ``likely`` ones are tried first.

    This is the first phase of the revised simplex method, with the integer pivots of Edmonds (1967). The lexicographic
    ratio test keeps it from cycling. ``tableau`` holds the basic solution and the inverse basis, times ``determinant``.
    """
    signs = np.array([-1 if entry < 0 else 1 for entry in target], dtype=object)
    tableau, determinant = np.column_stack([target * signs, np.diag(signs)]), 1
    artificial = np.ones(len(target), bool)
    while tableau[artificial, 0].any():
        prices = tableau[artificial, 1:].sum(axis=0)
        for candidates in (likely, others):
            gains = rows[candidates] @ prices
            if (gains > 0).any():
                break
        else:
            return False
        useful = rows[candidates[gains > 0]]
        column = tableau[:, 1:] @ useful[(gains[gains > 0] // np.abs(useful).max(axis=1)).argmax()]
        leaving = _lexicographic_minimum(tableau, column)
        pivot_row = tableau[leaving].copy()
        tableau = (tableau * column[leaving] - np.outer(column, pivot_row)) // determinant
        tableau[leaving], determinant, artificial[leaving] = pivot_row, column[leaving], False
    return True


def _lexicographic_minimum(tableau: Integers, column: Integers) -> int:
    """The row that is least when divided by its entry of the column, among those whose entry is positive."""
    tied = np.flatnonzero(column > 0).tolist()
    for entries in tableau.T:
        if len(tied) == 1:
            break
        ratios = [Fraction(entries[i], column[i]) for i in tied]
        least = min(ratios)
        tied = [i for i, ratio in zip(tied, ratios) if ratio == least]
    return int(tied[0])

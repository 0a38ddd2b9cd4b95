"""Membership row by row, for a set that has no extent to take a tolerance from, or none that is cheap."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np

from cvxset_core._halfspaces import balanced_units
from cvxset_core._numerics import NEGLIGIBLE_AXIS, SOLUTION, STRUCTURE, Array, Mask, Triplets, blocks, capped_lengths

from ._proportions import linked_columns

_BORROWED = 1e-2  # the share of a point's size that a row may borrow where its own terms vanish

#: Takes the number of a row, some points (k, n), and by how much each passes the row. Says which are let through.
Allowance = Callable[[int, Array, Array], Mask]


def within_rows(A: Any, b: Array, equal: Mask, error: Array, X: Array, allows: Allowance | None) -> Mask:
    """Whether each point meets A x <= b, for a dense or sparse A. A row that it passes by more than error is asked."""
    magnitudes, inside = abs(A), np.empty(len(X), dtype=bool)
    norms = magnitudes @ np.ones(X.shape[1])
    if error.any():  # the set's own points are off by as much as its rows, on each axis
        error = error * (1 + np.sqrt((magnitudes > 0) @ np.ones(X.shape[1])))
    for part in blocks(len(X), len(b)):
        points = np.abs(X[part].T)
        excess, terms = A @ X[part].T - b[:, None], magnitudes @ points + np.abs(b)[:, None]
        excess = np.where(equal[:, None], np.abs(excess), excess) - SOLUTION * terms - error[:, None]
        # A zero that was computed carries the rounding error of the point's other coordinates.
        excess -= NEGLIGIBLE_AXIS * np.outer(norms * (b == 0), points.max(axis=0))
        alive = (excess <= 0).all(axis=0) | (allows is not None)
        order = np.argsort(-(excess / np.maximum(terms, np.finfo(float).tiny)).max(axis=1))
        for i in order[(excess > 0).any(axis=1)[order]].tolist():
            asked = alive & (excess[i] > 0)
            if allows is not None and asked.any():
                alive[asked] = allows(i, X[part][asked], excess[i, asked])
        inside[part] = alive
    return inside


def width_across(normal: Array, support: Callable[[Array], tuple[Array, Array]]) -> float:
    """A set's width along a normal. It is 0 if the error of the two support vectors explains it."""
    values, vectors = support(np.vstack([normal, -normal]))
    width = float(values.sum())
    return 0.0 if width < np.inf and width <= SOLUTION * (np.abs(vectors) * np.abs(normal)).sum() else width


class RowLengths:
    """What the tolerance at each row of an unbounded set is a share of. ``width`` gives the set's across one row.

    It is that width, capped as an extent is. Where the width is 0 or infinite, it is the size of the row's own terms
    at the point, but no more than one unit of x. Where those vanish, the axes that rows link to it lend a size.
    """

    def __init__(self, A: Triplets, b: Array, equal: Mask, width: Callable[[int], float]) -> None:
        self._A, self._b, self._equal, self._width = abs(A).csr(), np.abs(b), equal, width
        self._units, self._groups = balanced_units(A), linked_columns(A)

    def at(self, row: int, X: Array, tol: float, excess: Array | None = None) -> Array:
        """The length at each of some points. No width is measured if it could not cover any point's ``excess``."""
        part = slice(*self._A.indptr[row : row + 2])
        axes, sizes, b = self._A.indices[part], self._A.data[part], self._b[row]
        terms, unit = np.abs(X[:, axes]) @ sizes + b, float(sizes.sum())
        most = capped_lengths(np.inf, terms / 2, tol, unit)
        if not self._equal[row] and (excess is None or (excess <= tol * most).any()):
            width = self._width(row)
            if STRUCTURE * b < width < np.inf:
                return np.minimum(width, most)
        linked = np.isin(self._groups, self._groups[axes])
        borrowed = (sizes @ self._units[axes]) * np.abs(X[:, linked] / self._units[linked]).max(axis=1, initial=0.0)
        return np.asarray(np.minimum(np.maximum(terms, _BORROWED * borrowed), unit))

    def allows(self, row: int, X: Array, excess: Array, tol: float) -> Mask:
        """The test for `within_rows`."""
        return excess <= tol * self.at(row, X, tol, excess)

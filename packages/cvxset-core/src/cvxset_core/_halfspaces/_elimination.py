"""The elimination of variables from dense rows: by Gauss where there is an equality, and otherwise by Fourier–Motzkin.

A coefficient that has cancelled to a ``negligible`` share of its terms is 0. What that share should be depends on how
the rows were computed, so the caller gives it.
"""

from __future__ import annotations

from typing import Callable

import numpy as np

from .._numerics import ROUNDING, Array, Indices, Mask, cleared, row_norms
from ._rows import Rows


def _combined(rows: Rows, pairs: Indices, weights: Array, negligible: float) -> Rows:
    """The weighted sum of each pair (2, E) of rows. It is an equality if the first of the pair is."""
    A, b = rows.A[pairs] * weights[:, :, None], rows.b[pairs] * weights
    mixed = A[0] + A[1]
    mixed[np.abs(mixed) <= negligible * (np.abs(A[0]) + np.abs(A[1]))] = 0.0
    error = (rows.error[pairs] * np.abs(weights) + ROUNDING * np.abs(b)).sum(axis=0)
    return Rows(mixed, cleared(b[0] + b[1], error), rows.equal[pairs[0]], error)


def fourier_motzkin(rows: Rows, slopes: Array, pairs: Indices, negligible: float = ROUNDING) -> Rows:
    """For each pair (2, E) of inequalities with slopes of opposite sign, their mean in which the slopes cancel."""
    shares = np.abs(slopes[pairs[::-1]])
    return _combined(rows, pairs, shares / shares.sum(axis=0), negligible)


def all_pairs(first: Indices, second: Indices) -> Indices:
    """Each of the first numbers with each of the second, as an array (2, E)."""
    return np.array(np.meshgrid(first, second)).reshape(2, -1)


def eliminate(
    rows: Rows,
    count: int,
    next_axis: Callable[[Mask, Mask], int],
    prune: Callable[[Rows, bool], Rows],
    negligible: float = ROUNDING,
    level: float = 0.0,
    scale: Array | None = None,
) -> Rows:
    """The projection of a non-empty set that drops its last ``count`` axes.

    Parameters
    ----------
    next_axis : callable
        Given where the slopes along the axes that are still to go rise and where they fall, it chooses one of those
        axes, or refuses the work.
    prune : callable
        Takes the rows after each step, and whether they have become more. It removes redundant ones, if it sees fit.
    level : float, optional
        A slope up to this size is none.
    scale : ndarray, optional
        The length of each axis, by which an equality is chosen as the pivot.
    """
    kept, scale = rows.dim - count, np.ones(rows.dim) if scale is None else scale
    rows = rows.take(rows.A.any(axis=1))
    while rows.dim > kept:
        before, pivots = len(rows.b), np.abs(rows.A[:, kept:]) * scale[kept:] * rows.equal[:, None]
        if pivots.any():
            pivot, column = np.unravel_index((pivots / row_norms(rows.A * scale)[:, None]).argmax(), pivots.shape)
            axis = kept + int(column)
            slopes = rows.A[:, axis]
            others = np.setdiff1d(np.flatnonzero(slopes), [pivot])
            weights = np.array([np.ones(len(others)), -slopes[others] / slopes[pivot]])
            new = _combined(rows, all_pairs(others, np.array([pivot])), weights, negligible)
        else:
            axis = kept + next_axis(rows.A[:, kept:] > level, rows.A[:, kept:] < -level)
            slopes = cleared(rows.A[:, axis], np.array(level))
            pairs = all_pairs(np.flatnonzero(slopes > 0), np.flatnonzero(slopes < 0))
            new = fourier_motzkin(rows, slopes, pairs, negligible)
        rows, scale = rows.take(slopes == 0).joined(new), np.delete(scale, axis)
        rows = rows._replace(A=np.delete(rows.A, axis, axis=1))
        rows = prune(rows.take(row_norms(rows.A) > level), len(rows.b) > before)
    return rows

"""The units that some rows suggest for their axes, found without a solver."""

from __future__ import annotations

import numpy as np

from .._numerics import COEFFICIENT, PREDICATE, Array, Triplets
from ._rows import Rows

_PASSES = 12
#: A row this many times as far away as the nearest ones would set a tolerance that they cannot bear.
FAR = 1e5
MOST_RATIO = 1e7  # of the lengths of two axes. Past it they may be mixed units, or one may have no real bound
_COUPLING = 100


def balanced_units(A: Triplets) -> Array:
    """A unit for each column, in which the entries of each row are as near to one size as they can be.

    This is the least-squares scaling of Curtis and Reid (1972). Each group of columns that rows link is scaled up to
    a common factor.
    """
    (m, n), used = A.shape, A.values != 0
    rows, cols, logs = A.rows[used], A.cols[used], np.log(np.abs(A.values[used]))
    in_row = np.maximum(np.bincount(rows, minlength=m), 1)
    shared = in_row[rows] > 1
    rows, cols, logs = rows[shared], cols[shared], logs[shared]
    in_column = np.maximum(np.bincount(cols, minlength=n), 1)

    def spread(values: Array) -> Array:
        return np.bincount(cols, values - (np.bincount(rows, values, m) / in_row)[rows], n).astype(float)

    # Conjugate gradients on the normal equations. Within a factor of two is near enough.
    x, residual = np.zeros(n), -spread(logs)
    direction = residual / in_column
    size = residual @ direction
    for _ in range(_PASSES + n // 4):
        if size <= PREDICATE * 100:
            break
        image = spread(direction[cols])
        step = size / (direction @ image)
        x, residual = x + step * direction, residual - step * image
        size, before = residual @ (residual / in_column), size
        direction = residual / in_column + size / before * direction
    return np.asarray(np.exp(x))


def axis_lengths(rows: Rows) -> tuple[Array, Array]:
    """How far each axis runs from the origin before it meets a row: on its shorter side, and on its longer one.

    A row through the origin sets no length, but ties those of its axes together. Both results are finite and positive.
    """
    H, through = rows.A, rows.b == 0
    with np.errstate(all="ignore"):
        polar_points = H[~through] / np.abs(rows.b[~through, None])
        sides = 1 / np.abs([polar_points.max(axis=0, initial=0.0), polar_points.min(axis=0, initial=0.0)])
        short = sides.min(axis=0)
        if through.any():
            sizes = np.abs(H[through]) * (np.abs(H[through]) > COEFFICIENT)
            terms = sizes * np.where(short < np.inf, short, 0.0)
            others = terms @ (1 - np.eye(len(short)))
            least = np.where((sizes > PREDICATE) & (terms > 0), terms, np.inf).min(axis=1, keepdims=True)
            others = np.where(terms > 10 * MOST_RATIO * least, least, others)  # several axes may have no real bound
            short = np.minimum(short, _COUPLING * np.where(others > 0, others / sizes, np.inf).min(axis=0))
    known = short < np.inf
    short[~known] = short[known].min() if known.any() else 1.0
    return short, np.maximum(short, np.where(sides < np.inf, sides, 0.0).max(axis=0))


def open_lengths(rows: Rows, others: Rows, lengths: Array) -> Array:
    """For an axis with a side that no row limits, how far it must run to matter in the ``others``. Otherwise 0.

    It is at least one unit. Its limit on the other side says nothing of that, and may be mere residue.
    """
    is_open = ~((rows.A > 0).any(axis=0) & (rows.A < 0).any(axis=0))
    sizes = np.abs(others.A[:, is_open])
    spans = (np.abs(others.A) @ lengths)[:, None] / np.where(sizes > PREDICATE, sizes, np.inf)
    found = np.zeros(len(lengths))
    found[is_open] = spans.max(axis=0, initial=1.0)
    return found


def spans_scales(rows: Rows, lengths: Array | None = None) -> bool:
    """Whether some row is so far from the origin, beside the lengths of its axes, that it may stand for "no bound"."""
    return bool(
        (np.abs(rows.b) > FAR * (np.abs(rows.A) @ (axis_lengths(rows)[0] if lengths is None else lengths))).any()
    )

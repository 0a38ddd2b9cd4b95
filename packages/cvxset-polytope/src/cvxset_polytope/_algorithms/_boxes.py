"""Between a box and its rows, and the box that the rows of one coefficient describe."""

from __future__ import annotations

import numpy as np

from cvxset_core._halfspaces import Rows
from cvxset_core._numerics import EXACT, ROUNDING, Array, ErrorBound, Mask, Triplets


def box_rows(lb: Array, ub: Array, error: ErrorBound = EXACT) -> Rows:
    """Sparse rows for a box that carries this bound: its upper bounds, its lower bounds, and the axes that it fixes."""
    wide = lb != ub
    above, below, fixed = (side.nonzero()[0] for side in (wide & (ub < np.inf), wide & (lb > -np.inf), ~wide))
    axes, b = np.concatenate([above, below, fixed]), np.concatenate([ub[above], 0.0 - lb[below], lb[fixed]])
    each, signs = np.arange(len(b)), np.ones(len(b))
    signs[len(above) : len(above) + len(below)] = -1.0
    errors = error.radii[axes] if error.squares.ndim else np.zeros(len(b))
    return Rows(Triplets(each, axes, signs, (len(b), len(lb))), b, each >= len(b) - len(fixed), errors)


def axis_bounds(rows: Rows) -> tuple[Array, Array, Mask]:
    """The bounds lb and ub that the rows of one coefficient set, and which rows those are."""
    A, b, equal, _ = rows.sparse()
    single = np.bincount(A.rows, minlength=len(b)) == 1
    entries = single[A.rows]
    numbers, axes, coefficients = A.rows[entries], A.cols[entries], A.values[entries]
    bounds = b[numbers] / coefficients + 0.0
    upper, lower = equal[numbers] | (coefficients > 0), equal[numbers] | (coefficients < 0)
    lb, ub = np.full(A.shape[1], -np.inf), np.full(A.shape[1], np.inf)
    np.minimum.at(ub, axes[upper], bounds[upper])
    np.maximum.at(lb, axes[lower], bounds[lower])
    return lb, ub, single


def axis_errors(rows: Rows) -> Array:
    """The error on each axis of rows that each concern one."""
    errors = np.zeros(rows.dim)
    if np.count_nonzero(rows.error):
        lb, ub, _ = axis_bounds(rows)
        numbers, axes, values, _ = rows.sparse().A
        bounds, own = rows.b[numbers] / values, rows.error[numbers] / np.abs(values)
        near = np.minimum(np.abs(bounds - lb[axes]), np.abs(bounds - ub[axes])) <= own
        np.maximum.at(errors, axes[near], own[near])
    return errors


def box_bounds(rows: Rows) -> tuple[Array, Array] | None:
    """The corners, which may be infinite, if each row concerns one axis and together they plainly have a point."""
    entries = len(rows.A.values) if rows.is_sparse else np.count_nonzero(rows.A)
    if entries != len(rows.b) or not rows.dim:
        return None
    rows = rows.sparse()
    lb, ub, single = axis_bounds(rows)
    doubt = ROUNDING * np.maximum(np.abs(lb), np.abs(ub)) + 2 * axis_errors(rows)
    plain = ~np.isfinite(ub - lb) | (ub == lb) | (ub - lb > doubt)
    return (lb, ub) if single.all() and plain.all() else None

"""The lines and rays of {y : A y <= b}, for unit rows and b > 0 in coordinates that are about round."""

from __future__ import annotations

import numpy as np

from cvxset_core._halfspaces import Rows
from cvxset_core._numerics import STRUCTURE, Array, Frame, Indices, independent_rows, unit_rows
from cvxset_core._solvers import nonnegative_least_squares

#: Directions that differ by less than this angle are one.
LEAST_ANGLE = STRUCTURE / 10


def split_lines(A: Array) -> tuple[Array, Array]:
    """Orthonormal columns for the span of the rows, in which the set is pointed, and for its lines."""
    if not len(A):
        return np.empty((A.shape[1], 0)), np.eye(A.shape[1])
    _, sizes, axes = np.linalg.svd(A, full_matrices=len(A) < A.shape[1])
    rank = int(np.count_nonzero(sizes > LEAST_ANGLE))
    return axes[:rank].T, axes[rank:].T


def recession_part(A: Array, cost: Array) -> Array:
    """The projection of a cost on the cone A d <= 0. The rest of it has a finite maximum (Moreau 1962)."""
    if not A.size:
        return cost
    return np.asarray(cost - nonnegative_least_squares(A.T, cost) @ A)


def echelon_lines(lines: Array, frame: Frame) -> tuple[Array, Indices]:
    """The same span, as rows that each have a 1 on an axis of their own where the others have 0; and those axes."""
    scaled = lines / frame.scale
    axes = independent_rows(scaled.T, unit=False)
    echelon = np.linalg.solve(scaled[:, axes], scaled) if len(axes) else scaled
    echelon[np.abs(echelon) <= LEAST_ANGLE / 100] = 0.0
    echelon[:, axes] = np.eye(len(axes))
    return echelon * frame.scale / frame.scale[axes, None], axes


def on_rows(x: Array, rows: Rows, fixed: Indices, scale: Array, resolution: float = STRUCTURE) -> Array:
    """The point after a Newton step onto the rows, which leaves the ``fixed`` axes alone. Residue becomes 0."""
    free = np.ones(len(x), bool)
    free[fixed] = False
    residuals = (rows.b - rows.A.astype(np.longdouble) @ x).astype(float)
    A, residuals = unit_rows(rows.A[:, free] * scale[free], residuals)
    step = np.linalg.lstsq(A, residuals, rcond=LEAST_ANGLE)[0] if A.size else np.zeros(free.sum())
    size = max(np.abs(x / scale).max(), 1.0)
    x = x.copy()
    if np.abs(step).max(initial=0.0) <= 100 * resolution * size:
        x[free] += step * scale[free]
    return np.where(np.abs(x) <= 4 * np.finfo(float).eps * scale, 0.0, x)

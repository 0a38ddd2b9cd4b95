"""The point that meets some rows with the largest margin: one linear program, which several questions come down to."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._errors import UnboundedSetError
from .._numerics import DISTINCT, SOLVER, Array, Frame, Lift, Triplets, row_norms
from .._solvers import LinearProgram, Region
from ._rows import Rows


class Margin(NamedTuple):
    """A point, the margin that it has, and the multipliers of the rows. A chosen solver gives no multipliers."""

    point: Array
    margin: float
    duals: Array


def largest_margin(
    rows: Rows,
    weights: Array | float = 1.0,
    lower: Array | float = -np.inf,
    upper: Array | float = np.inf,
    most: float = np.inf,
    args: Mapping[str, Any] | None = None,
) -> Margin:
    """The x within its bounds, and the greatest t <= ``most``, with A x + t weights <= b, for scaled inequalities.

    With the rows' lengths as weights this is the Chebyshev ball. A negative t is the least violation of rows that have
    no point. ``args`` are a user's arguments for CVXPY. Raises UnboundedSetError if t can grow for ever.
    """
    m, n = rows.A.shape
    A = Triplets.assemble((m, n + 1), [(0, 0, rows.A), (0, n, np.full(m, weights)[:, None])])
    lower, upper = np.append(np.full(n, lower), -np.inf), np.append(np.full(n, upper), most)
    cost = np.eye(1, n + 1, n)
    if args is None:
        best = LinearProgram(A, -np.inf, rows.b, lower, upper).optimum(cost[0])
        return Margin(best.x[:n], float(best.x[n]), best.duals)
    x = Region(Lift.create(cost, np.zeros(1), lower, upper, A, row_upper=rows.b)).latent(cost, args)[0]
    return Margin(x[:n], float(x[n]), np.empty(0))


def chebyshev_ball(A: Array, b: Array, frame: Frame, args: Mapping[str, Any] | None = None) -> tuple[Array, float]:
    """The centre and radius of the largest Euclidean ball in the set whose local form is A y <= b.

    A flat set has the radius 0, and the centre of the largest ball within its affine hull. A set that holds
    balls of any size has an infinite radius, and any centre.
    """
    flat = len(frame.normals) > 0
    widths = row_norms(A @ (np.linalg.pinv(frame.basis, rcond=0.0) if flat else frame.inverse))
    unit = (b / widths).min(initial=np.inf)
    if unit == np.inf:
        return frame.center, 0.0 if flat else np.inf
    try:
        y = largest_margin(Rows.of(A, b), widths * unit, args=args).point
    except UnboundedSetError:
        return frame.center, 0.0 if flat else np.inf
    # A row along an axis in far larger units may be met only to the solver's error, which a step inwards makes good.
    Y = np.outer([1.0, 1 - SOLVER, 1 - DISTINCT], y)
    radii = ((b - Y @ A.T) / widths).min(axis=1)
    return frame.center + frame.basis @ Y[radii.argmax()], 0.0 if flat else float(radii.max())

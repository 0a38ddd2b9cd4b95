"""The CVXPY models of a lift: membership of one point or of many, and the support function."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._numerics import Array, Lift
from .._runtime import require


def mapped(M: Any, x: Any) -> Any:
    """M x for a vector expression, or for each row of a matrix expression."""
    return M @ x if x.ndim == 1 else x @ M.T


def repeated(v: Array, x: Any) -> Array:
    """The vector v, once for each row if the expression x is a matrix."""
    return v if x.ndim == 1 else np.tile(v, (x.shape[0], 1))


def _part(x: Any, entries: Any) -> Any:
    return x[entries] if x.ndim == 1 else x[:, entries]


def _between(x: Any, lower: Array, upper: Array) -> list[Any]:
    equal = lower == upper
    same, above, below = (np.flatnonzero(m) for m in (equal, ~equal & (lower > -np.inf), ~equal & (upper < np.inf)))
    return [
        *([_part(x, same) == repeated(lower[same], x)] if len(same) else []),
        *([_part(x, above) >= repeated(lower[above], x)] if len(above) else []),
        *([_part(x, below) <= repeated(upper[below], x)] if len(below) else []),
    ]


def latent_constraints(lift: Lift, rows: tuple[int, ...] = ()) -> tuple[Any, list[Any]]:
    """A variable of shape (*rows, N) for N >= 1, and the constraints that keep each ξ of it in the lift's region."""
    cp = require("cvxpy")
    xi = cp.Variable((*rows, lift.latent_dim))
    constraints = _between(xi, lift.lower, lift.upper)
    if lift.A.shape[0]:
        constraints += _between(mapped(lift.A.csr(), xi), lift.row_lower, lift.row_upper)
    norms = [cp.norm(_part(xi, slice(*ball)), 2, axis=1 if rows else None) for ball in lift.balls]
    return xi, constraints + [norm <= 1 for norm in norms]


def lift_constraints(lift: Lift, x: Any) -> tuple[list[Any], Any]:
    """Constraints that put x, or each of its rows, in a non-empty lifted set; and their auxiliary variable.

    Each equation is in the set's own units.
    """
    if not lift.latent_dim:
        return [x == repeated(lift.c, x)], None
    xi, constraints = latent_constraints(lift, x.shape[:-1])
    size = np.abs(lift.G).max(axis=1)
    size[size == 0] = 1.0
    offsets = require("cvxpy").multiply(repeated(1 / size, x), x - repeated(lift.c, x))
    return [offsets == mapped(lift.G / size[:, None], xi), *constraints], xi


def _box_support(y: Any, lower: Array, upper: Array) -> tuple[Any, list[Any]]:
    """The greatest y·z for lower <= z <= upper, and the constraints on y under which it is finite."""
    low, high = lower > -np.inf, upper < np.inf
    lower, upper = np.where(low, lower, np.where(high, upper, 0.0)), np.where(high, upper, np.where(low, lower, 0.0))
    wide, no_floor, no_ceiling, free = map(np.flatnonzero, (lower < upper, high & ~low, low & ~high, ~low & ~high))
    value = (lower / 2 + upper / 2) @ y
    if len(wide):
        value = value + (upper / 2 - lower / 2)[wide] @ require("cvxpy").abs(y[wide])
    return value, [
        *([y[no_floor] >= 0] if len(no_floor) else []),
        *([y[no_ceiling] <= 0] if len(no_ceiling) else []),
        *([y[free] == 0] if len(free) else []),
    ]


def support_bound(lift: Lift, a: Any) -> tuple[Any, list[Any]]:
    """The dual of max a·x over a non-empty lifted set: an upper bound, whose least value is that maximum.

    The cost Gᵀ a on ξ is shared out among the rows, the balls and the bounds (Ben-Tal, El Ghaoui and Nemirovski 2009).
    """
    cp, bound = require("cvxpy"), lift.c @ a
    if not lift.latent_dim:
        return bound, []
    rest = lift.G.T @ a
    constraints: list[Any] = []
    if lift.A.shape[0]:
        y = cp.Variable(lift.A.shape[0])
        value, constraints = _box_support(y, lift.row_lower, lift.row_upper)
        bound, rest = bound + value, rest - lift.A.csr().T @ y
    for start, stop in lift.balls:
        w = cp.Variable(stop - start)
        bound, rest = bound + cp.norm(w, 2), rest - np.eye(lift.latent_dim, stop - start, -start) @ w
    value, signs = _box_support(rest, lift.lower, lift.upper)
    return bound + value, constraints + signs

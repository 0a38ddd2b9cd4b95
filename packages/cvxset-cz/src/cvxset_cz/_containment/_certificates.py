"""Sufficient conditions for a set to lie in a constrained zonotope. False means only that the proof was not found.

Each one exhibits an affine map from the inner set's latent region into the outer set's.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from cvxset_core import Lift, NumericalError
from cvxset_core._geometry import Membership
from cvxset_core._numerics import Array, Triplets, normalized
from cvxset_core._runtime import require
from cvxset_core._solvers import ConicForm, conic_form, solve_conic

from .._reduction import independent_constraints

if TYPE_CHECKING:
    from cvxset_core import BaseSet


def shares_latents(outer: BaseSet, inner: BaseSet, tol: float) -> bool:
    """Whether ``inner`` is plainly a copy, a shrunk copy or a cut of ``outer``, or a term of the sum that it is."""
    big, small = outer._lift(), inner._lift()
    rows, columns = small.A.shape[0] - big.A.shape[0], small.latent_dim - big.latent_dim
    if columns < 0:
        corners = (0, 0), (-rows, -columns)
        return any(_has_block(big, small, *corner) and _is_term(outer, small, *corner, tol) for corner in corners)
    # An intersection puts the rows that link its operands, one an axis, after those of the second operand.
    starts = {(0, 0), (rows, columns), (rows - outer.dim, columns)}
    return any(_has_block(small, big, *start) and _is_shrunk(outer, inner, start[1], tol) for start in sorted(starts))


def _block(lift: Lift, rows: slice, columns: slice) -> Lift | None:
    """The part of a lift on some rows and variables. None if those rows involve other variables."""
    A = lift.A
    used = (A.rows >= rows.start) & (A.rows < rows.stop) & (A.values != 0)
    i, j = A.rows[used] - rows.start, A.cols[used] - columns.start
    shape = rows.stop - rows.start, columns.stop - columns.start
    if ((j < 0) | (j >= shape[1])).any():
        return None
    order = np.lexsort((j, i))
    part = Triplets(i[order], j[order], A.values[used][order], shape)
    bounds = lift.lower[columns], lift.upper[columns]
    return Lift(lift.G[:, columns], lift.c, *bounds, part, lift.row_lower[rows], lift.row_upper[rows])


def _has_block(whole: Lift, part: Lift, row: int, column: int) -> bool:
    """Whether the bounds and rows of ``part`` recur in ``whole``, from this row and variable on."""
    m, size = part.A.shape
    if not 0 <= row <= whole.A.shape[0] - m:
        return False
    found = _block(whole, slice(row, row + m), slice(column, column + size))
    wanted = _block(part, slice(0, m), slice(0, size))
    if found is None or wanted is None:
        return False
    first, second = ((*S.A[:3], S.lower, S.upper, S.row_lower, S.row_upper) for S in (found, wanted))
    return all(map(np.array_equal, first, second))


def _is_shrunk(outer: BaseSet, inner: BaseSet, column: int, tol: float) -> bool:
    """Whether inner ⊆ α outer + (1 - α) p for a point p of outer, given outer's variables from ``column`` on."""
    big, small = outer._lift(), inner._lift()
    G = np.zeros_like(small.G)
    G[:, column : column + big.latent_dim] = big.G
    if np.array_equal(G, small.G) and np.array_equal(big.c, small.c):
        return True
    frame = outer._frame()
    slack, ours, theirs = frame.slack(tol), frame.inverse @ G, frame.inverse @ small.G
    alpha = 1.0 if column else float(np.clip((ours * theirs).sum() / ((ours * ours).sum() or 1.0), 0.0, 1.0))
    rest, offset = small.G - alpha * G, small.c - frame.center - alpha * (big.c - frame.center)
    if small.latent_dim > big.latent_dim:  # the further rows may hold the rest of the map constant
        latent = inner._region().latent(np.vstack([rest, -rest]))
        high, low = (latent.reshape(2, *rest.shape) * rest).sum(axis=2)
        offset, spread = offset + (high + low) / 2, np.abs(high - low) / 2
    else:
        spread = np.abs(rest).sum(axis=1)
    if (np.abs(offset) + spread <= slack).all():
        return True
    if alpha == 1 or (spread > alpha * slack).any():
        return False
    return bool(outer._contains_points((frame.center + offset / (1 - alpha))[None], tol)[0])


def _is_term(outer: BaseSet, term: Lift, row: int, column: int, tol: float) -> bool:
    """Whether outer = term + Y for a set Y that holds the origin, given term's rows and variables at either end."""
    whole, frame = outer._lift(), outer._frame()
    m, size = term.A.shape
    all_rows, all_columns = whole.A.shape
    rows, columns = (slice(0, row), slice(0, column)) if column else (slice(m, all_rows), slice(size, all_columns))
    other = _block(whole, rows, columns)
    if other is None or not np.array_equal(whole.G[:, column : column + size], term.G):
        return False
    offset, flat = whole.c - term.c, ~frame.basis.any(axis=1)
    if (np.abs(offset) + np.abs(other.G).sum(axis=1) > frame.slack(tol))[flat].any():
        return False
    other = normalized(replace(other, c=offset + frame.center))
    return bool(Membership(other, frame).contains(frame.center[None], tol)[0])


def certificate_work(outer: Lift, inner: Lift) -> float:
    """About how many operations `affine_gauge_bound` takes, for one interior-point step."""
    equal = int((inner.row_lower == inner.row_upper).sum())
    width = max(inner.latent_dim - equal, 1)
    coupled = (len(outer.c) + outer.A.shape[0]) * width
    return float(coupled) ** 3 / 30 + outer.latent_dim * width * (1e4 + 30.0 * width * inner.A.shape[0])


def affine_gauge_bound(outer: Lift, inner: Lift) -> float:
    """A number t with inner ⊆ t outer, or infinity (Sadraddini and Tedrake 2019, with equalities and balls).

    It is the least t for which a map ζ = Γ w + β takes inner's latent region into t times outer's, and keeps the
    point x. Each bound on ζ is proved by multipliers z for inner's cone constraints. Outer has equality rows only.
    """
    sparse = require("scipy.sparse")
    G, c, form = _without_equalities(inner)
    cone, sides, _, nonneg, socs = form
    E = outer.A.dense()
    kept = independent_constraints(E)
    M, origin = np.vstack([outer.G, E[kept]]), np.concatenate([outer.c, -outer.row_upper[kept]])
    size, width, count = outer.latent_dim, G.shape[1], 2 * outer.latent_dim
    signs = sparse.vstack([sparse.identity(size), -sparse.identity(size)])
    each = sparse.identity(count)
    across = sparse.identity(width)
    rows = sparse.identity(len(sides), format="csr")

    def kron(first: Any, second: Any) -> Any:
        return sparse.kron(first, second, format="coo")

    # The columns are Γ, β, z and t.
    keeps_x = [kron(M, across), None, None, None]
    keeps_center = [None, M, None, origin[:, None]]
    dual = [-kron(signs, across), None, kron(each, cone.T), None]
    bounded = [None, signs, kron(each, sides[None]), np.concatenate([-outer.upper, outer.lower])[:, None]]
    in_cones = [[None, None, -kron(each, part), None] for part in (rows[:nonneg], rows[nonneg:])]
    A = sparse.bmat([keeps_x, keeps_center, dual, bounded, *in_cones], format="csr")
    b = np.zeros(A.shape[0])
    b[: G.size], b[len(M) * width :][: len(c)] = G.ravel(), c
    cones = len(M) * (width + 1) + count * width, count * (1 + nonneg), socs * count
    try:
        x = solve_conic(np.eye(1, A.shape[1], A.shape[1] - 1)[0], A, b, *cones)
    except NumericalError:
        return np.inf
    if x is None:
        return np.inf
    error = _violation(b - A @ x, *cones)
    return float(x[-1] + error * (width + 1) * (1 + np.abs(outer.G).sum(axis=1).max()))


def _without_equalities(lift: Lift) -> tuple[Array, Array, ConicForm]:
    """The set as G w + c, for a part w of ξ in a conic form without equalities.

    Equalities would leave the map of the certificate undetermined.
    """
    rows, sides, zero, nonneg, socs = conic_form(lift)
    rows, size = rows.toarray(), lift.latent_dim
    kept = np.flatnonzero(independent_constraints(rows[:zero]))
    start, span = np.zeros(size), np.eye(size)
    if len(kept):
        order = require("scipy.linalg").qr(rows[kept], mode="r", pivoting=True)[1]
        basic, free = order[: len(kept)], order[len(kept) :]
        solved = np.linalg.solve(rows[kept][:, basic], np.column_stack([rows[kept][:, free], sides[kept]]))
        span = span[:, free]
        span[basic], start[basic] = -solved[:, :-1], solved[:, -1]
    rows, sides = rows[zero:], sides[zero:]
    return lift.G @ span, lift.c + lift.G @ start, ConicForm(rows @ span, sides - rows @ start, 0, nonneg, socs)


def _violation(slack: Array, zero: int, nonneg: int, socs: list[int]) -> float:
    """How far a vector is from the product of a zero cone, an orthant and second-order cones."""
    balls = np.split(slack[zero + nonneg :], np.cumsum(socs, dtype=int))[:-1]
    worst = max(np.abs(slack[:zero]).max(), -slack[zero : zero + nonneg].min())
    return float(max([worst, *(np.linalg.norm(ball[1:]) - ball[0] for ball in balls)]))

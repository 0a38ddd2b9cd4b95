"""Intersections in closed form: each adds equality constraints, and none solves a linear program."""

from __future__ import annotations

import numpy as np

from cvxset_core._numerics import (
    EPS,
    FAR_WIDER,
    LIKELY,
    PREDICATE,
    STRUCTURE,
    Array,
    ErrorBound,
    Triplets,
    axis_scale,
    capped_error,
    capped_lengths,
    cleared,
    error_from_rows,
    own_rounding,
    product,
    without_residue,
)

from ._bound_tightening import tighten_bounds
from ._cgrep import NOTICED, CGRep, affine_map, empty, joint_constraints, joint_errors

_TILT = 64 * EPS  # the error of a computed normal


def _with_rows(X: CGRep, rows: Array, rhs: Array, error: Array, slack: Array | None = None) -> CGRep:
    """X with |rows @ ξ - rhs| <= slack, to within ``error``. Each slack that is not 0 is a new latent variable."""
    G, A, (m, N), (i, j) = X.G, X.A, X.A.shape, rows.nonzero()
    parts = [A[:3], (i + m, j, rows[i, j])]
    if slack is not None and slack.any():
        loose = np.flatnonzero(slack)
        parts.append((loose + m, np.arange(N, N + len(loose)), slack[loose]))
        G = np.concatenate([G, np.zeros((len(G), len(loose)))], axis=1)
    i, j, values = map(np.concatenate, zip(*parts))
    b_error = np.concatenate([X.row_errors, error]) if X.b_error is not None or np.count_nonzero(error) else None
    A = Triplets(i, j, values, (m + len(rows), G.shape[1]))
    return CGRep(G, X.c, A, np.concatenate([X.b, rhs]), X.error, b_error)


def _row_errors(X: CGRep, A: Array, b: Array, is_cut: bool = True) -> Array:
    """The error of b - A x on X, which is the set that is cut, or else the one that cuts."""
    radii = X.radii
    own = own_rounding(X.c, 2 * radii) + _TILT * radii
    if is_cut and not np.count_nonzero(radii):  # a point is cut by the tolerance of `contains`
        own += PREDICATE * capped_lengths(axis_scale(X.c, radii, radii > 0), np.abs(X.c), PREDICATE)
    error = np.hypot(np.abs(A) @ own / 2 + EPS * np.abs(b), X.error.along(A))
    clean = without_residue(A, columns=True)
    if clean is not A:  # where a row is level but for coefficients like cos(π/2), they are its error
        residue = 2 * np.abs(A - clean) @ (np.abs(X.c) + radii)
        error += residue * (np.abs(clean @ X.G).sum(axis=1) <= error)
    return np.asarray(error)


def _least_errors(X: CGRep, given: CGRep, A: Array, is_cut: bool) -> Array:
    """The error of A x on X, which is ``given`` on tighter bounds. A narrowed axis makes the others no coarser."""
    zeros = np.zeros(len(A))
    errors = _row_errors(X, A, zeros, is_cut)
    return errors if X is given else np.minimum(errors, _row_errors(given._replace(error=X.error), A, zeros, is_cut))


def _noting(X: CGRep, A: Array, errors: Array) -> CGRep:
    """X with a bound on x that covers these errors of the rows A, for operations that recombine the equalities."""
    if not np.count_nonzero(errors):
        return X
    extent = 2 * X.radii
    widening = 2 * error_from_rows(A * (extent > 0), LIKELY * errors, extent)
    return X._replace(error=X.error.at_least(capped_error(widening, X.c, extent)))


def confined(X: CGRep, extent: Array) -> CGRep:
    """X, which has been cut to at most this extent, with the error that so small a set may carry.

    The generators of a set that is stretched and cut back go on growing, and its bound would grow with them.
    """
    radii = X.error.radii
    if not np.count_nonzero(radii > LIKELY * PREDICATE * extent):
        return X
    capped = capped_error(radii, X.c, extent)
    return X._replace(error=ErrorBound.of(capped)) if (capped < radii).any() else X


def _without_specks(rows: Array, error: Array) -> tuple[Array, Array]:
    """The rows less the entries that lie under their error, and their 1-norms.

    A plane that only touches the cube forces every variable in its row to a bound, however small its coefficient.
    """
    unseen = np.minimum(error, NOTICED * np.abs(rows).sum(axis=1))
    rows = cleared(rows, (unseen / np.maximum(np.count_nonzero(rows, axis=1), 1))[:, None])
    return rows, np.abs(rows).sum(axis=1)


def _with_equalities(X: CGRep, rows: Array, rhs: Array, error: Array, half_widths: Array) -> tuple[CGRep, Array]:
    """X with rows @ ξ = rhs, for rows of these 1-norms; and those of their errors that a solver would see.

    A row that reaches no further than its error says nothing.
    """
    if (np.abs(rhs) - half_widths > STRUCTURE * half_widths + 2 * error).any():
        return empty(len(X.c)), 0 * error
    used = half_widths > error
    noticed = error * (used & (error >= NOTICED * half_widths))
    rows, half_widths = _without_specks(rows, error)
    return _with_rows(X, rows[used], np.clip(rhs, -half_widths, half_widths)[used], noticed[used]), noticed


def generalized_intersection(X: CGRep, Y: CGRep, R: Array | None = None) -> CGRep:
    """{x in X : R x in Y}, where R is the identity by default (Scott et al. 2016, proposition 1)."""
    image = X if R is None else affine_map(R, X)
    ours, theirs = image.radii, Y.radii
    unequal = np.count_nonzero(np.maximum(ours, theirs) > FAR_WIDER * np.minimum(ours, theirs))
    given = X, Y
    if unequal and np.count_nonzero(ours) and (np.count_nonzero(theirs) or R is not None):
        axes = np.eye(len(Y.c))
        X = tighten_bounds(X, axes if R is None else R, *_interval_hull(Y))
        image = X if R is None else affine_map(R, X)
        Y = tighten_bounds(Y, axes, *_interval_hull(image))
        ours, theirs = image.radii, Y.radii
    rows = np.concatenate([image.G, -Y.G], axis=1)
    G, c, bound = np.concatenate([X.G, np.zeros((len(X.c), Y.G.shape[1]))], axis=1), X.c, X.error
    if R is None and unequal:
        # Either operand gives a coordinate of the result, and the narrower gives it more accurately.
        wider = ours > FAR_WIDER * theirs
        G[wider], c = G[wider] - rows[wider], np.where(wider, Y.c, X.c)
        bound = bound.at_least(Y.error.radii * wider)
    both = CGRep(G, c, *joint_constraints(X, Y), bound, joint_errors(X, Y))
    rhs = Y.c - image.c
    half_widths = ours + theirs
    largest = max(sum(abs(S.c).tolist()) for S in (X, Y)) + sum(half_widths.tolist())
    carried = image.error.radii + Y.error.radii
    if not np.count_nonzero(np.maximum(abs(rhs), (carried + 4 * EPS * largest) / NOTICED) >= half_widths):
        return _with_rows(both, rows, rhs, np.zeros(len(rhs)))
    axes = np.eye(len(Y.c))
    theirs_error = _least_errors(Y, given[1], axes, R is None)
    error = np.hypot(_least_errors(X, given[0], axes if R is None else R, True), theirs_error)
    result, noticed = _with_equalities(both, rows, rhs, error, half_widths)
    if R is None and not result.plainly_empty:  # where Y is flat or narrow, it gives the coordinate
        if not (np.count_nonzero(ours) and np.count_nonzero(theirs)):
            return result._replace(error=(Y if np.count_nonzero(ours) else X).error)
        narrow = FAR_WIDER * theirs <= given[0].radii + theirs_error
        result = result._replace(error=result.error.at_least(theirs_error * narrow))
    return _noting(result, axes if R is None else R, noticed)


def _interval_hull(X: CGRep) -> tuple[Array, Array, Array]:
    """The bounds of a box that holds the set, and their error."""
    radii = X.radii
    return X.c - radii, X.c + radii, 2 * own_rounding(X.c, 2 * radii) + X.error.radii


def with_halfspaces(X: CGRep, A: Array, b: Array, keep_touching: bool = False, error: Array | float = 0.0) -> CGRep:
    """{x in X : A x <= b}, with a slack for each row that can be violated (Raghuraman and Koeln 2022, theorem 1).

    A slack spans the distance from the plane to the far side of X without its constraints, and no more. ``error`` is
    that of b.
    """
    rows, rhs = product(A, X.G), b - A @ X.c
    half_widths, error = np.abs(rows).sum(axis=1), np.hypot(_row_errors(X, A, b), error)
    if (rhs + half_widths < -(STRUCTURE * half_widths + 2 * error)).any():
        return empty(len(X.c))
    farthest = (1 + STRUCTURE) * half_widths + error if keep_touching else half_widths - error
    cuts = (rhs < farthest) & (half_widths > error)
    if not cuts.any():
        return X
    noticed = error * (cuts & (error >= NOTICED * half_widths))
    rows, half_widths = _without_specks(rows, error)
    rhs, half_widths = np.maximum(rhs, -half_widths)[cuts], half_widths[cuts]
    X = _with_rows(X, rows[cuts], (rhs - half_widths) / 2, noticed[cuts], (rhs + half_widths) / 2)
    return _noting(X, A, noticed)


def cut(X: CGRep, A: Array, b: Array, Ae: Array, be: Array, error: Array | None = None) -> CGRep:
    """{x in X : A x <= b, Ae x = be}. ``error`` is that of b and then of be."""
    error, count = np.zeros(len(b) + len(be)) if error is None else error, len(b)
    rows, upper = np.vstack([A, Ae]), np.concatenate([b, be])
    X = tighten_bounds(X, rows, np.concatenate([np.full(count, -np.inf), be]), upper, error + X.error.along(rows))
    if len(b):
        X = with_halfspaces(X, A, b, False, error[:count])
    if len(be) and not X.plainly_empty:
        rows, errors = product(Ae, X.G), np.hypot(_row_errors(X, Ae, be), error[count:])
        X, noticed = _with_equalities(X, rows, be - Ae @ X.c, errors, np.abs(rows).sum(axis=1))
        X = _noting(X, Ae, noticed)
    return X

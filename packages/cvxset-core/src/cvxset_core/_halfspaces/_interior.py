"""The relative interior of a set given by halfspaces and equalities, at any scale."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._errors import NumericalError, UnboundedSetError
from .._numerics import (
    EPS,
    LIKELY,
    MAGNIFICATION,
    PREDICATE,
    ROUNDING,
    SOLUTION,
    SOLVER,
    STRUCTURE,
    Array,
    Frame,
    Indices,
    axis_scale,
    capped_error,
    cleared,
    complement,
    error_from_rows,
    own_rounding,
    row_norms,
    unit_rows,
    without_residue,
)
from .._solvers import LinearProgram
from ._bounding_box import SearchBox, bounding_box, bounding_box_within_rounding, deepest_point, first_box
from ._margin import largest_margin
from ._rays import find_ray
from ._rows import Rows
from ._sensitivity import warn_if_collapsed, warn_if_displaced, warn_if_sensitive

_STEPS = np.array([0.25, 0.5, 0.7, 0.9])  # shares of the way to the boundary that a line search tries
_NO_FRAME = "The halfspaces bound nothing: their set is unbounded, unless it is empty"
_CENTRES = 30
_CLEARANCE = 100 * ROUNDING  # a slack this small beside the terms of its row is not resolved
_UNCERTAIN = 1e-3  # a row whose bound is this uncertain, beside the set's extent, holds only rounding error


class Interior(NamedTuple):
    """A set as {y : A y <= b} in ``frame``, with unit rows and b > 0.

    ``rows`` are their numbers in the input, or -1 for a row that is not one of its inequalities.
    """

    frame: Frame
    A: Array
    b: Array
    rows: Indices

    def as_given(self, A: Array, b: Array) -> tuple[Array, Array]:
        """The same rows in the coordinates of the input A x <= b, copied from it where they are its own."""
        own = self.rows >= 0
        rows, sides = self.frame.halfspaces_to_world(self.A, self.b)
        rows[own], sides[own] = A[self.rows[own]], b[self.rows[own]]
        return rows, sides


class _AffineHull(NamedTuple):
    """A point of a set's relative interior, columns that span its affine hull, and the rows that vary on that."""

    point: Array
    directions: Array
    varying: Indices


class _Round(NamedTuple):
    """A set as {T y : A y <= b} about its centre, with unit rows of which the nearest is at distance 1."""

    A: Array
    b: Array
    T: Array


def analytic_center(A: Array, slack: Array, steps: int) -> tuple[Array, Array] | None:
    """Newton's method for the analytic centre of {x : A x <= slack}, from 0, where slack > 0.

    Returns a point near the centre, and the matrix T of its Dikin ellipsoid. The method is affine invariant, and
    a Newton decrement under 1 proves that the set is bounded. None if it does not get there.
    """
    m, n = A.shape
    if m <= n:
        return None
    x, T = np.zeros(n), np.eye(n)
    with np.errstate(all="ignore"):
        for _ in range(steps):
            room = slack - A @ x
            if not room.min() > 0:
                return None
            Q, R = np.linalg.qr(A @ T / room[:, None])
            try:
                T = T @ np.linalg.inv(R)
            except np.linalg.LinAlgError:
                return None
            step = -Q.sum(axis=0)
            decrement = float(np.sqrt(step @ step))
            if decrement < 0.4:
                return (x, T) if np.isfinite(T).all() else None
            rates = Q @ step
            if not rates.max() > 0:
                return None
            lengths = np.append(_STEPS / rates.max(), 1 / (1 + decrement))
            x = x + lengths[np.log(1 - lengths[:, None] * rates).sum(axis=1).argmax()] * (T @ step)
    return None


def _inner_point(A: Array, b: Array, box: SearchBox) -> Array | None:
    """A point strictly inside, by Huard's method of centres (1967) from one that is nearly so. None if it fails.

    The rows are moved out, and then back in as far as the analytic centre allows. Unlike a linear program, this
    does not need the box to have the set's proportions.
    """
    x, magnitudes = box.center, np.abs(A)
    shift = magnitudes @ (10 * SOLVER * box.scale + _CLEARANCE * np.abs(x))
    shift *= 1 + 2 * ((A @ x - b) / shift).max(initial=0.0)
    for _ in range(_CENTRES):
        found = analytic_center(A, b - A @ x + shift, 60)
        if found is None:
            break
        x, radii = x + found[0], row_norms(found[1])
        slack, least = b - A @ x, _CLEARANCE * (magnitudes @ (np.abs(x) + radii))
        if (slack + shift < least).any() or radii.min() < ROUNDING * radii.max():
            break
        if (slack > least).all():
            return x
        shift *= max(0.1 - 0.9 * float((slack / shift).min()), 0.01)
    return None


def _rounded(A: Array, slack: Array, T: Array) -> _Round:
    """The rows in the coordinates of T, with T scaled so that the nearest facet is at distance 1."""
    A, b = unit_rows(A @ T, slack)
    nearest = b.min()
    return _Round(A, b / nearest, T * nearest)


def _rounding(A: Array, error: Array, slack: Array, center: Array, extent: Array) -> Array:
    """The error on each axis of a set whose rows have these errors, and these slacks at its centre."""
    own = own_rounding(center, extent)
    if not np.count_nonzero(error > SOLUTION * slack):
        return own
    return np.maximum(own, capped_error(error_from_rows(A, error, extent, slack), center, extent))


def _from_inner_point(A: Array, b: Array, error: Array, x: Array, rows: Indices) -> Interior | None:
    """The interior of a bounded set that is no thin slab, given a point strictly inside. None in any other case."""
    slack = b - A @ x
    found = analytic_center(A, slack, 40) if slack.min(initial=np.inf) > 0 else None
    if found is None:
        return None
    x = x + found[0]
    slack, magnitudes = b - A @ x, np.abs(A)
    if not slack.min() > 0:
        return None
    local_A, local_b, T = _rounded(A, slack, found[1])
    # Chords through the centre, towards the extremes of the ellipsoid, measure the extent from below.
    chords = T / row_norms(T)[:, None]
    rates = local_A @ chords.T / local_b[:, None]
    with np.errstate(all="ignore"):
        ends = np.vstack([chords / rates.max(axis=0)[:, None], chords / rates.min(axis=0)[:, None]]) @ T.T
        extent = ends.max(axis=0) - ends.min(axis=0)
        if not (slack > 2 * error + _CLEARANCE * (magnitudes @ (np.abs(x) + extent))).all():
            return None
    inverse = np.linalg.inv(T / extent[:, None]) / extent
    shares = (error + magnitudes @ own_rounding(x, extent)) / slack
    rounding, most_local = _rounding(A, error, slack, x, extent), MAGNIFICATION / 4 * float(shares.max())
    frame = Frame(x, T, inverse, np.empty((0, len(x))), extent, rounding, most_local)
    thin = slack <= PREDICATE * (magnitudes @ extent)
    return None if thin.any() and _is_slab(frame, local_A[thin]) else Interior(frame, local_A, local_b, rows)


def _is_slab(frame: Frame, thin_rows: Array) -> bool:
    """Whether these local rows bound only the directions in which the set is thin, so that they may be equalities.

    The facets of a squashed simplex also bound its long directions, and to take one as an equality would cut it.
    """
    thin_axes = np.count_nonzero(np.linalg.svd(frame.basis / frame.scale[:, None], compute_uv=False) <= PREDICATE)
    spans = np.linalg.svd(thin_rows, compute_uv=False)
    return bool(np.count_nonzero(spans > 4 * frame.resolution * spans[0]) <= thin_axes)


def _solve_equalities(E: Array, e: Array, rounding: Array) -> tuple[Array, Array] | None:
    """A solution of E u = e and orthonormal columns for E's null space, or None if there is no solution."""
    if not len(E):
        return np.zeros(E.shape[1]), np.eye(E.shape[1])
    U, sigma, Vt = np.linalg.svd(E, full_matrices=len(E) < E.shape[1])
    # Rows that part by less than their own uncertainty, across the whole set, are one equality.
    rank = int((sigma > STRUCTURE + np.linalg.norm(rounding)).sum())
    u = Vt[:rank].T @ (U[:, :rank].T @ e / sigma[:rank])
    if np.abs(E @ u - e).max() > 2 * (STRUCTURE + np.linalg.norm(rounding)):
        return None
    return u, Vt[rank:].T


def _relative_interior(R: Array, s: Array, rounding: Array, u: Array, Z: Array) -> _AffineHull | None:
    """Shrink the affine set u + Z w to the affine hull of its part in R u <= s, which lies in about [-1, 1]^k.

    None if it is empty. While the largest ball is too small to count, the row with the largest multiplier is an
    implicit equality.
    """
    while True:
        inside, slack = R @ Z, s - R @ u
        norms = row_norms(inside)
        level = norms <= STRUCTURE + 2 * rounding
        if (slack < -(2 * STRUCTURE + rounding + rounding.max(initial=0.0)) * max(len(u), 1))[level].any():
            return None
        rows = np.flatnonzero(~level)
        if not Z.shape[1]:
            return _AffineHull(u, Z, rows)
        A, b = inside[rows] / norms[rows, None], slack[rows] / norms[rows]
        if not len(rows):
            raise NumericalError("The interior of the set could not be found: its rows are too badly conditioned")
        w, _, duals = largest_margin(Rows.of(A, b), lower=-4.0 * len(u), upper=min(4.0 * len(u), 1e3), most=1e3)
        radius = float((b - A @ w).min())
        least = STRUCTURE + np.abs(duals) @ (rounding[rows] / norms[rows])
        if radius < -least - np.abs(duals) @ (SOLUTION / norms[rows]):
            return None
        u = u + Z @ w
        if radius > least:
            return _AffineHull(u, Z, rows)
        Z = Z @ complement(A[[duals.argmax()]]).T


def _centered(R: Array, s: Array, hull: _AffineHull) -> tuple[Array, _Round] | None:
    """The analytic centre of R u <= s in its affine hull, and the rows about it. None if the set leaves its box."""
    u, Z, R, s = hull.point, hull.directions, R[hull.varying], s[hull.varying]
    if not Z.shape[1]:
        return u, _Round(R[:0, :0], s[:0], R[:0, :0])
    found = analytic_center(R @ Z, s - R @ u, 200)
    if found is None:
        return None
    step, dikin = found
    u = u + Z @ step
    return None if (np.abs(u) + row_norms(Z @ dikin)).max() > 2 else (u, _rounded(R @ Z, s - R @ u, dikin))


def _from_box(A: Array, b: Array, n_equalities: int, box: SearchBox, rows: Indices) -> Interior | None:
    """The interior of A x <= b, whose bounding box is known. The last rows are the two sides of the equalities.

    An uncertain row is taken at its loosest, so such an equality stays a slab. Rows that are taken as parallel may have
    been all that bounded the set, and the sides of the box then stand in for them.
    """
    R, s, rounding = box.rows(A, b)
    uncertain, from_end = rounding > _UNCERTAIN, np.arange(len(b))[::-1]
    firm = (from_end < 2 * n_equalities) & ~uncertain & R.any(axis=1)
    solved = _solve_equalities(*(part[firm & (from_end < n_equalities)] for part in (R, s, rounding)))
    R, s, rounding, rows = R[~firm], (s + uncertain * rounding)[~firm], (~uncertain * rounding)[~firm], rows[~firm]
    found = None if solved is None else _relative_interior(R, s, rounding, *solved)
    if solved is None or found is None:
        return None
    centered = _centered(R, s, found)
    if centered is None:
        k = R.shape[1]
        R, s = np.vstack([R, np.eye(k), -np.eye(k)]), np.append(s, np.ones(2 * k))
        rounding, rows = np.append(rounding, np.zeros(2 * k)), np.append(rows, np.full(2 * k, -1))
        found = _relative_interior(R, s, rounding, *solved)
        centered = None if found is None else _centered(R, s, found)
    if found is None or centered is None:
        raise NumericalError("The centre of the set could not be found: its rows are too badly conditioned")
    u, local = centered
    Z, T = found.directions, local.T
    center, free = box.moved(u).center, box.scale > 0
    center = cleared(center, ~free * (box.spread + own_rounding(center, 2 * box.scale)))
    scale = axis_scale(center, 2 * box.scale, free)
    # A fixed axis is a normal by itself. Mixed with others, its coordinate could swamp their digits.
    axes = np.eye(len(center))
    spans, normals = Z.T @ axes[free], np.vstack([complement(Z.T) @ axes[free], axes[~free]])
    frame = Frame(
        center,
        spans.T * box.scale[:, None] @ T,
        2 * np.linalg.solve(T, spans) / scale if len(T) else spans,
        normals / scale,
        scale,
        _rounding(A, box.error + 0 * b, b - A @ center, center, 2 * box.scale) + box.spread,
    )
    return Interior(frame, local.A, local.b, rows[found.varying])


def _is_plainly_unbounded(A: Array) -> bool:
    """Whether there are too few rows to enclose anything, or an axis has a side that none of them limits."""
    return bool(A.shape[1]) and (len(A) <= A.shape[1] or not ((A.max(axis=0) > 0) & (A.min(axis=0) < 0)).all())


def _has_ray(A: Array) -> bool:
    """Whether one LP finds a ray. Where it fails, the search for the bounding box will."""
    with suppress(NumericalError):
        return find_ray(Rows.of(without_residue(A), np.zeros(len(A)))) is not None
    return False


def interior(rows: Rows, hint: Array | None = None) -> Interior | None:
    """The set of some dense rows in its own frame, or None if it is empty.

    Raises UnboundedSetError if the rows leave a direction free. The set may then be empty all the same.

    An ordinary set costs a few Newton steps from ``hint`` or the origin, and one LP if that is not strictly inside.
    A flat, thin or empty one costs 2n LPs, a few times over. A width or a gap that the rows' error can explain
    is none.
    """
    found = _interior_without_residue(rows, hint)
    if found is not None:
        _warn_if_unresolved(found, rows)
    return found


def _warn_if_unresolved(found: Interior, rows: Rows) -> None:
    """A set that is clear of each row by far more than its error cannot move much with them (Robinson 1975)."""
    frame, given = found.frame, np.flatnonzero(~rows.equal)[found.rows[found.rows >= 0]]
    errors = np.hypot(rows.error, 2 * EPS * np.abs(rows.A) @ np.abs(frame.center))
    if (LIKELY * errors > PREDICATE * (rows.b - rows.A @ frame.center))[given].any():
        local = np.zeros(len(found.b))
        local[found.rows >= 0] = errors[given] / row_norms(rows.A[given] @ frame.basis)
        warn_if_sensitive(LinearProgram(found.A, -np.inf, found.b), frame.basis, frame.center, local)
    if len(frame.normals):
        warn_if_collapsed(rows.A, errors, frame)
    if frame.rank and rows.equal.any():
        warn_if_displaced(rows.A[rows.equal], errors[rows.equal], frame)


def _interior_without_residue(rows: Rows, hint: Array | None) -> Interior | None:
    clean = without_residue(rows.A)
    if clean is not rows.A:
        # Coefficients like cos(π/2) are dropped, unless they turn out to matter beside the set's extent.
        with suppress(UnboundedSetError):
            found = _search(rows._replace(A=clean), hint)
            if found is not None and _is_unmoved(found.frame, clean, rows.A - clean):
                return found
    return _search(rows, hint)


def _is_unmoved(frame: Frame, A: Array, dropped: Array) -> bool:
    """Whether dropping some coefficients has moved no row that varies on the set by more than can be resolved."""
    extent = frame.scale * frame.basis.any(axis=1)
    widths, moves = np.abs(A) @ extent, np.abs(dropped) @ (np.abs(frame.center) + extent)
    return bool(((moves <= STRUCTURE * widths + np.abs(A) @ frame.rounding) | (widths == 0)).all())


def _search(given: Rows, hint: Array | None) -> Interior | None:
    A, b, Ae, be = given.split()
    n, n_equalities, rows = A.shape[1], int(Ae.any(axis=1).sum()), np.arange(len(b))
    if len(be):
        A = np.vstack([A, Ae, -Ae])
        b = np.concatenate([b, be, -be])
        rows = np.append(rows, np.full(2 * len(be), -1))
    used = A.any(axis=1)
    error = np.append(given.split_error(), given.error[given.equal])
    if (b < -error)[~used].any():
        return None
    A, b, error, rows = A[used], b[used], error[used], rows[used]
    solid = n > 0 and not n_equalities
    found = _from_inner_point(A, b, error, np.zeros(n) if hint is None else hint, rows) if solid else None
    if found is not None:
        return found
    start = first_box(A, b)._replace(error=error)
    open_ = _is_plainly_unbounded(A)
    if open_ and (b >= 0).all():
        raise UnboundedSetError(_NO_FRAME)
    deepest = deepest_point(A, b, start) if solid or open_ else None
    if deepest is not None and not open_:
        near, violation = deepest
        x = near.center if violation < -PREDICATE else _inner_point(A, b, near)
        found = None if x is None else _from_inner_point(A, b, error, x, rows)
        if found is not None:
            return found
    apart = deepest is None and (solid or open_)
    if n and not apart and (open_ or _has_ray(A)):
        raise UnboundedSetError(_NO_FRAME)
    box = None if apart else bounding_box(A, b, start)
    box = box or bounding_box_within_rounding(A, b, start)
    return None if box is None else _from_box(A, b, n_equalities, box, rows)

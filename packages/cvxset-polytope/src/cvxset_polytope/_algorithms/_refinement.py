"""Iterative refinement: carry vertices and facets from a set's frame back to the user's coordinates."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from cvxset_core._enumeration import Hull
from cvxset_core._halfspaces import Rows
from cvxset_core._numerics import (
    DISTINCT,
    ROUNDING,
    SOLUTION,
    STRUCTURE,
    Array,
    ErrorBound,
    Frame,
    Indices,
    blocks,
    cleared,
    independent_rows,
    row_norms,
    short_decimals,
    unit_rows,
)

_CONTACT = 8  # a hull takes a point to lie on a facet within this many times its resolution


def flushed(X: Array, scale: Array, below: float = SOLUTION) -> Array:
    """The points with each coordinate that is mere rounding error, beside the scale of its axis, set to 0."""
    return np.where(np.abs(X) <= below * scale, 0.0, X)


def hull_equalities(frame: Frame, given: Rows | None = None) -> tuple[Array, Array]:
    """Independent equations of the affine hull, taken from the given rows if these hold enough of them."""
    if given is not None and len(frame.normals):
        sizes = row_norms(given.A * frame.scale)
        level = row_norms(given.A @ frame.basis) <= SOLUTION * sizes
        tight = np.abs(given.b - given.A @ frame.center) <= np.abs(given.A) @ frame.slack(SOLUTION)
        for usable in (level & tight & given.equal, level & tight):
            chosen = np.flatnonzero(usable)[independent_rows(given.A[usable] * frame.scale)]
            if len(chosen) == len(frame.normals):
                return given.A[chosen], given.b[chosen]
    return frame.equalities()


def refined_vertices(frame: Frame, polar: Hull | None, A: Array, b: Array, Ae: Array, be: Array) -> Array:
    """The vertices, after a Newton step on the constraints that each lies on. ``polar`` is the set's polar.

    Residuals are taken in extended precision where the platform has it, so a vertex that floats can hold comes out.
    """
    X = (frame.center[None] if polar is None else frame.to_world(polar.A / polar.b[:, None])).astype(np.longdouble)
    if len(be):
        scaled, weights = unit_rows(Ae * frame.scale, np.ones(len(be)))
        steps = (be - X @ Ae.T).astype(float) * weights @ np.linalg.pinv(scaled).T * frame.scale
        # Equalities that are nearly dependent at the set's scale ask for long moves, which are no refinement.
        most = _CONTACT * frame.rounding + STRUCTURE * np.abs(frame.basis).sum(axis=1)
        X += steps * (np.abs(steps) <= most).all(axis=1, keepdims=True)
    if polar is not None:
        rows, starts = polar.touching()
        for part in blocks(len(X), frame.rank**2):
            bounds = starts[part.start : part.stop + 1]
            X[part] += _newton_steps(frame, X[part], A, b, rows[bounds[0] : bounds[-1]], bounds - bounds[0])
    V = short_decimals(X.astype(float), frame.rounding, frame.normals)
    return V if frame.resolution <= DISTINCT else _drawn_in(frame, V, A, b)


def _drawn_in(frame: Frame, V: Array, A: Array, b: Array) -> Array:
    """The vertices, moved towards the centre until they meet the rows. A coarse hull may have merged a facet away."""
    room, V = b - A @ frame.center + np.abs(A) @ frame.rounding, V.copy()
    for part in blocks(len(V), len(b)):
        shares = ((V[part] - frame.center) @ A.T / room).max(axis=1, initial=0.0)
        beyond = part.start + np.flatnonzero(shares > 1 + DISTINCT)
        V[beyond] = frame.center + (V[beyond] - frame.center) / shares[beyond - part.start, None]
    return V


def _newton_steps(frame: Frame, X: Array, A: Array, b: Array, rows: Indices, starts: Indices) -> Array:
    """The least-squares moves of points onto their rows. A move longer than the resolution is not made."""
    local, weights = unit_rows(A @ frame.basis, np.ones(len(b)))
    heights = np.einsum("ij,ij->i", A.astype(X.dtype).take(rows, axis=0), np.repeat(X, np.diff(starts), axis=0))
    steps = _least_squares(local, rows, starts, (b[rows] - heights).astype(float) * weights[rows])
    steps[~(row_norms(steps) <= frame.resolution)] = 0.0
    return np.asarray(steps @ frame.basis.T)


def _least_squares(A: Array, rows: Indices, starts: Indices, sides: Array) -> Array:
    """For each run of ``rows`` between two ``starts``, the y that best meets A[rows] y = sides."""
    from scipy.sparse import csr_matrix

    rank, shape = A.shape[1], (len(starts) - 1, len(A))
    if (np.diff(starts) == rank).all():
        with suppress(np.linalg.LinAlgError):
            return np.linalg.solve(A.take(rows, axis=0).reshape(-1, rank, rank), sides.reshape(-1, rank, 1))[:, :, 0]
    squares = np.einsum("ij,ik->ijk", A, A).reshape(len(A), -1)
    grams = (csr_matrix((np.ones(len(rows)), rows, starts), shape) @ squares).reshape(-1, rank, rank)
    pulls = csr_matrix((sides, rows, starts), shape) @ A
    return np.asarray(np.linalg.solve(grams + SOLUTION * np.eye(rank), pulls[:, :, None])[:, :, 0])


def refined_facets(frame: Frame, hull: Hull, V: Array, carried: ErrorBound) -> Rows:
    """The facets of the hull of V, each laid through the outermost of its vertices."""
    A, (points, starts) = frame.clean_normals(hull.A @ frame.inverse), hull.touching()
    normals, corners = np.repeat(A, np.diff(starts), axis=0), V.take(points, axis=0)
    b = np.maximum.reduceat(np.einsum("ij,ij->i", normals, corners), starts[:-1])
    sizes = np.maximum.reduceat(np.einsum("ij,ij->i", np.abs(normals), np.abs(corners)), starts[:-1])
    Ae, be = hull_equalities(frame)
    error = np.hypot(ROUNDING * sizes, carried.along(A))
    across = np.maximum(np.abs(V @ Ae.T - be).max(axis=0), np.abs(Ae) @ frame.rounding)
    return Rows.of(A, cleared(b, error), Ae, be)._replace(error=np.concatenate([error, 2 * across]))


def contact_gaps(frame: Frame, A: Array, b: Array) -> Array:
    """For each row of A x <= b, the slack under which a point of the set is taken to lie on it."""
    extent = frame.scale * frame.basis.any(axis=1)
    level = row_norms(A @ frame.basis) <= STRUCTURE * row_norms(A * extent) + np.abs(A) @ frame.rounding
    gap = np.where(level, np.abs(A) @ frame.slack(STRUCTURE), frame.resolution * np.abs(b - A @ frame.center))
    return np.asarray(_CONTACT * gap + np.abs(A) @ frame.slack(SOLUTION))


def incidence_of(frame: Frame, V: Array, A: Array, b: Array) -> list[Indices]:
    """For each row of A x <= b, the points among V that lie on it."""
    return [np.flatnonzero(np.abs(side - V @ row) <= gap) for row, side, gap in zip(A, b, contact_gaps(frame, A, b))]


def matching_points(listed: Array, wanted: Array) -> Indices:
    """For each wanted point, the number of the nearest of the listed ones."""
    from scipy.spatial import KDTree

    return np.asarray(KDTree(listed).query(wanted)[1], dtype=np.intp)

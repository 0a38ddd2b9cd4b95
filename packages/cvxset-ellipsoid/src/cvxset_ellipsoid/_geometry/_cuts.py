"""Exact cuts of an ellipsoid by equalities and halfspaces. An ellipsoid is ``(c, G)``, and None is the empty set."""

from __future__ import annotations

import numpy as np

from cvxset_core import OperandError
from cvxset_core._numerics import PREDICATE, ROUNDING, SOLUTION, STRUCTURE, Array, Frame, row_norms
from cvxset_core._solvers import solve_conic

from ._secular import nearest_latent

#: A gauge this close to 1 is a tangency. The chord that it hides is far shorter than what predicates allow.
TANGENT = 4 * ROUNDING


def _local_rows(frame: Frame, A: Array, b: Array) -> tuple[Array, Array, Array]:
    """Rows on the unit ball of a frame, in units of the set's extent, with the error allowed in each bound."""
    size = row_norms(A * frame.scale) / 2
    blank = size == 0
    size[blank] = 1.0
    A, b = A / size[:, None], np.where(blank, np.sign(b), b / size)
    return A @ frame.basis, b - A @ frame.center, STRUCTURE + 2 * np.abs(A) @ frame.rounding


def _embed(frame: Frame, y: Array, directions: Array, error: float = 2 * ROUNDING) -> tuple[Array, Array]:
    """The local ellipsoid (y, directions) in the world. An axis left with only rounding error is made flat."""
    c, G, sizes = frame.to_world(y), frame.basis @ directions, row_norms(frame.basis)
    flat = row_norms(G) <= error * sizes * np.abs(directions).max(initial=0.0)
    G[flat] = 0.0
    c[flat & (np.abs(c) <= error * sizes)] = 0.0
    return c, G


def section(frame: Frame, Ae: Array, be: Array) -> tuple[Array, Array] | None:
    """The part in {x : Ae x = be} of the ellipsoid that is the unit ball of ``frame``."""
    M, r, allowed = _local_rows(frame, Ae, be)
    if (np.abs(r) > row_norms(M) + allowed).any():
        return None
    U, s, Vt = np.linalg.svd(M, full_matrices=len(M) < M.shape[1])
    rank = int((s > STRUCTURE / 4).sum())
    y = nearest_latent((U[:, :rank], s[:rank], Vt[:rank]), r[None])[0]
    if np.linalg.norm(M @ y - r) > np.linalg.norm(allowed):
        return None
    depth = 1 - float(np.linalg.norm(y))
    directions = Vt[rank:].T * np.sqrt(depth * (2 - depth)) if depth > TANGENT else Vt[:0].T
    condition = np.sqrt(frame.rank) * s[0] / s[rank - 1] if rank else 0.0
    c, G = _embed(frame, y, directions, min(2 * ROUNDING * condition, STRUCTURE))
    for row in np.flatnonzero(np.count_nonzero(Ae, axis=1) == 1):  # a slice has its constants to the last digit
        axis = np.flatnonzero(Ae[row])[0]
        c[axis], G[axis] = be[row] / Ae[row, axis], 0.0
    return c, G


def halfspace_cut(frame: Frame, A: Array, b: Array) -> tuple[Array, Array] | None:
    """The part in {x : A x <= b} of the unit ball of ``frame``. It is an error if that is not an ellipsoid."""
    M, r, allowed = _local_rows(frame, A, b)
    half_widths = row_norms(M)
    if (r < -half_widths - allowed).any():
        return None
    cutting = r < half_widths - allowed
    if not cutting.any():
        return frame.center, frame.basis
    M = M[cutting] / half_widths[cutting, None]
    r = (r / half_widths)[cutting]
    allowed = (allowed / half_widths)[cutting]
    if frame.rank == 1:
        low, high = -r[M[:, 0] < 0].min(initial=1.0), r[M[:, 0] > 0].min(initial=1.0)
        half = np.array([[max(high - low, 0.0) / 2]])
        return None if low > high + allowed.max() else _embed(frame, np.array([(low + high) / 2]), half)
    y = least_gauge(np.eye(frame.rank), np.zeros(frame.rank), M, r)
    if y is None or np.linalg.norm(y) > 1 + allowed.max():
        return None
    if np.linalg.norm(y) >= 1 - TANGENT:
        return _embed(frame, y, np.empty((frame.rank, 0)))
    raise OperandError(
        "These halfspaces cut the ellipsoid, and what is left is not an ellipsoid. Cut its "
        "polytopic_inner_approximation() or polytopic_outer_approximation() instead, or intersect it with a "
        'polytope by intersection(P, method="outer") or method="inner". Equalities are exact in '
        "intersection_with_affine_set"
    )


def least_gauge(L: Array, e: Array, A: Array, b: Array) -> Array | None:
    """The y with A y <= b that minimises ‖L y - e‖, for unit rows and L of full column rank. None if there is none."""
    k, free_minimum = L.shape[1], np.linalg.lstsq(L, e, rcond=None)[0]
    if (A @ free_minimum <= b + SOLUTION).all():  # this may be the apex of the cone, where a solver stalls
        return np.asarray(free_minimum)
    cone = np.block([[A, np.zeros((len(A), 1))], [np.zeros(k), -1.0], [L, np.zeros((len(L), 1))]])
    found = solve_conic(np.append(np.zeros(k), 1.0), cone, np.concatenate([b, [0.0], e]), 0, len(A), [len(L) + 1])
    if found is None:
        return None
    # An interior-point method stops short of a tangency, so solve again with the active rows as equalities.
    y = found[:k]
    active = b - A @ y < PREDICATE
    pseudo = np.linalg.pinv(A[active], STRUCTURE)
    exact = y + pseudo @ (b - A @ y)[active]
    free = np.linalg.svd(np.eye(k) - pseudo @ A[active])[0][:, : k - round(float(np.trace(pseudo @ A[active])))]
    exact = exact + free @ np.linalg.lstsq(L @ free, e - L @ exact, rcond=None)[0]
    better = (A @ exact <= b + SOLUTION).all() and np.linalg.norm(L @ exact - e) <= found[k] + STRUCTURE
    return np.asarray(exact if better else y)

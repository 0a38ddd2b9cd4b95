"""The rules that decide whether a set lies in an ellipsoid."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from cvxset_core import BaseSet
from cvxset_core._enumeration import local_support
from cvxset_core._numerics import CHEAP_RANK, EPS, FAR_WIDER, Array, row_norms
from cvxset_core._runtime import undecided

from .._ellipsoid import Ellipsoid

_CLIMBERS, _CLIMBS = 8, 12
_WEIGHT_STEPS = 200
_MOST_BRANCHED, _MOST_NODES, _BATCH = 64, 1 << 25, 1 << 12
_MOST_DENSE = 1 << 20
_DIGITS = 9


def of_ellipsoid(outer: Ellipsoid, inner: Ellipsoid, tol: float, deadline: float) -> Array | None:
    """A point of ``inner`` outside ``outer``, or None, by the secular equation."""
    found = outer._neighbourhood(tol).escape(inner._c, inner._G)
    if found is not None or not outer._dwarfs(1 / FAR_WIDER):
        return found
    # Under the cap, each point has a tolerance of its own. Tested are the one that sticks out most, and the one whose
    # tolerance is least, which is then pushed out along the normal of ``outer``.
    least = outer._neighbourhood(tol, np.zeros(outer.dim))
    found = least.escape(inner._c, inner._G)
    if found is None:
        return None
    near = inner._project(np.zeros((1, outer.dim)), 2)
    points = np.vstack([found, near, inner._support((near - least.center) @ least.to_ball.T @ least.to_ball)[1]])
    inside = outer._contains_points(points, tol)
    return None if inside.all() else points[inside.argmin()]


def of_any_set(outer: Ellipsoid, inner: BaseSet, tol: float, deadline: float) -> Any:
    """Climb the gauge for a witness, then try to fit a zonotope around ``inner``. NotImplemented if neither works."""
    near = outer._neighbourhood(tol, np.abs(inner._bounds()).max(axis=0) if outer._dwarfs(1.0) else None)
    W, n = near.to_ball, outer.dim
    points = inner._support(np.vstack([W, -W]))[1]
    Z = (points - near.center) @ W.T
    if np.linalg.norm(np.maximum(np.diag(Z[:n]), -np.diag(Z[n:]))) <= near.core:  # a bounding box fits
        return None
    for _ in range(_CLIMBS):
        inside = outer._contains_points(points, tol)
        if not inside.all():
            return points[inside.argmin()]
        leaders = Z[np.argsort(-row_norms(Z))[:_CLIMBERS]]
        points = inner._support(leaders @ W)[1]
        Z = (points - near.center) @ W.T
        if (row_norms(Z) <= row_norms(leaders)).all():
            break
    if inner._polyhedral and inner._frame().rank <= CHEAP_RANK:  # the core's hull then decides
        return NotImplemented
    for c, G in _zonotopes_around(inner):
        corner = _corner_outside_ball(W @ (c - near.center), W @ G, deadline)
        if corner is None:
            return None
        if corner is not NotImplemented:
            point = inner._support(corner[None] @ W)[1]
            if not near.contains(point)[0]:
                return point[0]
    return NotImplemented


def _zonotopes_around(S: BaseSet) -> Iterator[tuple[Array, Array]]:
    """Zonotopes (c, G) that hold S: from the bounds of its lift, and from the slabs behind its halfspaces."""
    if S._has_lift:
        lift = S._lift()
        lower, upper, G, c = lift.lower.copy(), lift.upper.copy(), lift.G, lift.c
        for start, stop in lift.balls:
            lower[start:stop], upper[start:stop] = np.maximum(lower[start:stop], -1), np.minimum(upper[start:stop], 1)
        if np.isfinite(upper - lower).all():
            middle, half = (upper + lower) / 2, (upper - lower) / 2
            yield c + G @ middle, G * half
            equal = lift.row_lower == lift.row_upper
            if equal.any() and len(equal) * len(half) <= _MOST_DENSE:
                # Any multiple of an equality may be added to G. Least squares picks the one that shortens it most.
                A = lift.A.dense()[equal]
                weights = np.linalg.lstsq((A * half).T, (G * half).T, rcond=None)[0].T
                yield c + G @ middle + weights @ (lift.row_lower[equal] - A @ middle), (G - weights @ A) * half
    frame = S._frame()
    if S._known_halfspaces() is not None and frame.rank:
        A = S._local_halfspaces()[0]
        A = A * np.sign(A[np.arange(len(A)), np.abs(A).round(_DIGITS).argmax(axis=1)])[:, None]
        A = A[np.unique(A.round(_DIGITS) + 0.0, axis=0, return_index=True)[1]]  # one row for two opposite facets
        support = local_support(S._support, frame)
        low, high = -support(-A)[0], support(A)[0]
        half = (high - low) / 2
        G = frame.basis @ np.linalg.pinv(A / half[:, None])
        yield frame.center + G @ (low / half + 1), G


def _s_procedure_weights(M: Array) -> Array:
    """Weights w that make ‖M / √w‖₂² Σ w, a bound on ‖M ξ‖² over the cube, nearly least.

    The bound's dual is the semidefinite relaxation of max-cut, and a power iteration on its factor gives w.
    """
    lengths = row_norms(M.T)
    V, weights = M.T / lengths[:, None], lengths
    for _ in range(_WEIGHT_STEPS):
        V = M.T @ (M @ V)
        weights = np.maximum(row_norms(V), lengths**2)
        V /= weights[:, None]
    return weights


def _corner_outside_ball(d: Array, M: Array, deadline: float) -> Any:
    """A corner of the zonotope (d, M) outside the unit ball; None if there is none; NotImplemented if too large.

    Branch and bound on the signs, longest generator first, with the S-procedure's bound on those that are left.
    """
    lengths = row_norms(M.T)
    M = M[:, np.argsort(-lengths)[: np.count_nonzero(lengths > EPS)]]
    count, weights = M.shape[1], _s_procedure_weights(M)
    depths = count if count <= _MOST_BRANCHED else 1
    longest = [_longest_sum(M[:, j:], weights[j:]) for j in range(depths)] + [0.0]
    stack, budget = [(0, d[None])], _MOST_NODES if depths == count else 1
    while stack and budget > 0:
        if time.monotonic() > deadline:
            raise undecided()
        depth, centers = stack.pop()
        budget -= len(centers)
        length, pull = row_norms(centers), np.abs(centers @ M[:, depth:]).sum(axis=1)
        bound = length**2 + 2 * np.minimum(pull, length * longest[depth]) + longest[depth] ** 2
        centers = centers[np.argsort(bound)[np.count_nonzero(bound <= 1) :]]
        if len(centers):
            if depth == count:
                return centers[-1]
            children = (centers[:, None] + np.outer([-1.0, 1.0], M[:, depth])).reshape(-1, len(d))
            stack += [(depth + 1, children[start : start + _BATCH]) for start in range(0, len(children), _BATCH)]
    return NotImplemented if stack else None


def _longest_sum(M: Array, weights: Array) -> float:
    """An upper bound on ‖M ξ‖ over the cube, valid for any positive weights."""
    return float(np.linalg.norm(M / np.sqrt(weights), 2) * np.sqrt(weights.sum()))

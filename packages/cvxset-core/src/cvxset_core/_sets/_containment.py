"""Decide whether one set lies in another, and find a witness when it does not."""

from __future__ import annotations

import time
from contextlib import suppress

import numpy as np

from .._enumeration import grow_hull, local_support, refine_hull
from .._errors import LimitError, OperandError, PrecisionWarning
from .._halfspaces import Rows, new_rows
from .._numerics import (
    CHEAP_RANK,
    FAR_WIDER,
    MAGNIFICATION,
    PREDICATE,
    ROUNDING,
    SIZE_LIMIT,
    STRUCTURE,
    Array,
    Mask,
    Support,
    blocks,
    capped_lengths,
    spanning_points,
)
from .._runtime import dispatch, undecided, until, warn
from ._representation import Representation

_FEW_ROWS = 16


class _Decided(Exception):
    """Carries a witness, or None if there is none, out of a growing hull."""

    def __init__(self, point: Array | None) -> None:
        self.point = point


def _timed(support: Support, deadline: float) -> Support:
    def timed(eta: Array) -> tuple[Array, Array]:
        values, vectors = np.empty(len(eta)), np.empty_like(eta)
        for group in np.array_split(np.arange(len(eta)), len(eta) // 256 + 1):
            if time.monotonic() > deadline:
                raise undecided()
            values[group], vectors[group] = support(eta[group])
        return values, vectors

    return timed


def first_outside(outer: Representation, points: Array, tol: float) -> Array | None:
    """One of the points that is not in ``outer``, if there is any."""
    for group in blocks(len(points), 1024):
        inside = outer._contains_points(points[group], tol)
        if not inside.all():
            return np.array(points[group][inside.argmin()])
    return None


def _probe_frame(outer: Representation, inner: Representation, tol: float) -> Array | None:
    """Look for a witness across outer's affine hull and along the axes of its frame."""
    frame = outer._frame()
    directions = np.vstack([frame.normals, frame.inverse])
    return first_outside(outer, inner._support(np.vstack([directions, -directions]))[1], tol)


def _witness_by_cover(outer: Representation, inner: Representation, tol: float, deadline: float) -> Array | None:
    """Grow a hull of points of ``outer``, only where ``inner`` sticks out of it, until it covers ``inner``."""
    frame = outer._frame()
    outer_support, inner_support = (local_support(_timed(S._support, deadline), frame) for S in (outer, inner))

    def probe(A: Array, b: Array) -> tuple[Array, Mask, Array]:
        needed, candidates = inner_support(A)
        # Covered to within this share of the height, a point is within tol of the extent on every axis.
        unsettled = needed - b > np.maximum(tol / 2 * b, 4 * frame.resolution * np.maximum(b, 1.0))
        if not unsettled.any():
            raise _Decided(None)  # the hull covers the set, though it may not yet hold the frame's centre
        reached, points = outer_support(A[unsettled])
        doubtful = (needed[unsettled] > reached) | (not outer._polyhedral)
        candidates = candidates[unsettled][doubtful]
        if first_outside(outer, frame.to_world(candidates), tol) is not None:
            exact = inner._support(A[unsettled][doubtful] @ frame.inverse)[1]
            found = first_outside(outer, exact, tol)
            if found is not None:
                raise _Decided(found)
        return needed, unsettled, np.vstack([points, candidates])

    try:
        refine_hull(spanning_points(outer_support, frame.rank)[0], probe, frame.resolution, SIZE_LIMIT)
    except _Decided as verdict:
        return verdict.point
    return None


def _witness_by_sandwich(outer: Representation, inner: Representation, tol: float, deadline: float) -> Array | None:
    """Pin ``inner`` between a hull H and (1 + gap) H, until a vertex of H is outside or all of (1 + gap) H is in."""
    frame, gap = inner._frame(), 0.25
    if not frame.rank:
        return first_outside(outer, frame.center[None], tol)
    while True:
        exact = inner._polyhedral or gap < STRUCTURE
        hull = grow_hull(_timed(inner._support, deadline), frame, STRUCTURE if exact else gap).hull
        vertices = hull.points[hull.vertices]
        found = first_outside(outer, frame.to_world(vertices), tol)
        if found is not None or exact or first_outside(outer, frame.to_world((1 + gap) * vertices), tol) is None:
            return found
        gap /= 4


def witness_by_growth(outer: Representation, inner: Representation, tol: float, deadline: float) -> Array | None:
    """A point of ``inner`` outside ``outer``, or None if there is none, from support queries alone.

    The method is complete, and its cost is that of a hull, so it suits low dimensions. Raises UndecidedError.
    """
    found = _probe_frame(outer, inner, tol)
    rank, outer_rank = inner._frame().rank, outer._frame().rank
    if found is not None or not outer_rank:
        return found
    try:
        if rank < outer_rank or (inner._polyhedral and rank <= CHEAP_RANK and not outer._polyhedral):
            return _witness_by_sandwich(outer, inner, tol, deadline)
        return _witness_by_cover(outer, inner, tol, deadline)
    except LimitError as error:
        raise undecided("the hull of the set grew past its size limit") from error


def witness(outer: Representation, inner: Representation, tol: float, deadline: float) -> Array | None:
    """A point of ``inner`` that ``outer`` does not contain, or None if there is none."""
    with until(deadline):
        found = _witness(outer, inner, tol, deadline)
        if found is None or outer._empty() or not inner._bounded():
            return found
        # The inner set's own rounding error may be more than the tolerance of the outer one.
        error = inner._doubt()
        if error.any() and _holds_within(outer, found, tol, error):
            found = _witness(outer._with_error(error), inner, tol, deadline)
        if found is not None and tol:
            _warn_if_unresolved(outer, inner, found, tol)
        return found


def _holds_within(S: Representation, x: Array, tol: float, error: Array) -> bool:
    """Whether a point may be in the set, given this much more error on each axis."""
    if not S._bounded():
        A, b, _, _ = S._loosened_rows(0.0)
        return bool((A @ x - b <= np.abs(A) @ (error + tol * np.maximum(np.abs(x), 1.0))).all())
    shares = error / capped_lengths(S._frame().scale, np.abs(x), PREDICATE)
    return bool(S._contains_points(x[None], tol + min(shares.max(), 1e6))[0])


def _warn_if_unresolved(outer: Representation, inner: Representation, x: Array, tol: float) -> None:
    """Warn of a witness that is outside by no more than magnified rounding of its coordinates."""
    frame, error = inner._frame(), MAGNIFICATION * ROUNDING * np.abs(x)
    live = frame.basis.any(axis=1)
    share = float((error / frame.scale).max(initial=0.0, where=live))
    if PREDICATE <= tol < share and _holds_within(outer, x, tol, share * frame.scale):
        warn(
            "The set sticks out by so little, beside its distance from the origin, that rounding error may be the "
            "cause. It is taken as not contained. Move the origin near the sets, or pass a larger tol",
            PrecisionWarning,
        )


def _along_ray(outer: Representation, inner: Representation, direction: Array | None, tol: float) -> Array | None:
    """A point outside ``outer`` on a ray of ``inner`` that rises along the direction."""
    ray = inner._ray(direction)
    if ray is None:
        return None
    steps = np.append(0.0, 16.0 ** np.arange(60))[:, None] / np.abs(ray).max()
    for group in np.array_split(inner._support(np.zeros((1, inner.dim)))[1] + steps * ray, 15):
        found = first_outside(outer, group, tol)
        if found is not None:
            return found
    return None


def _witness_by_rows(outer: Representation, inner: Representation, A: Array, b: Array, tol: float) -> Array | None:
    """Compare the support of ``inner`` with each halfspace A x <= b of ``outer``."""
    own = inner._known_halfspaces() if len(b) > _FEW_ROWS and inner._bounded() else None
    if own is not None:  # a row that both sets have, as two steps of an iteration do, needs no program
        A, b, _, _ = new_rows(Rows.of(A, b), Rows.of(*own))
    if not len(b):
        return None
    values, points = inner._support(A)
    for row in A[values == np.inf]:
        found = _along_ray(outer, inner, row, tol)
        if found is not None:
            return found
    beyond = points[(values > b) & (values < np.inf)]
    found = first_outside(outer, beyond, tol)
    if found is not None or not len(beyond) or not outer._bounded():
        return found
    # Rows that are each met to within the tolerance can still miss the tip of a thin wedge by far.
    return _probe_frame(outer, inner, tol)


def _witness(outer: Representation, inner: Representation, tol: float, deadline: float) -> Array | None:
    if outer is inner or inner._empty():
        return None
    if outer._empty():
        return np.array(inner._interior_point())
    if not inner._bounded() and outer._bounded():
        found = _along_ray(outer, inner, None, tol)
        if found is None:
            raise undecided("a ray of the unbounded set did not leave the bounded one")
        return found
    vertices = inner._known_vertices()
    if vertices is not None:
        return first_outside(outer, vertices, tol)
    halfspaces = outer._known_halfspaces()
    if halfspaces is not None:
        return _witness_by_rows(outer, inner, *halfspaces, tol)
    found = dispatch.apply("witness", outer, inner, tol, deadline)
    found = witness_by_growth(outer, inner, tol, deadline) if found is NotImplemented else found
    return _witness_near_origin(outer, inner, tol, deadline) if found is None else found


def _witness_near_origin(outer: Representation, inner: Representation, tol: float, deadline: float) -> Array | None:
    """A point that a proof to ``tol`` of the extent lets through, though the cap on that tolerance does not.

    The extremes of ``inner`` are tested along the axes, and along the facets of ``outer`` if those are few. If
    ``inner`` is small, so is the part of ``outer`` around it.
    """
    if not tol or not outer._dwarfs(20 / FAR_WIDER):
        return None
    frame, axes = outer._frame(), np.vstack([np.eye(inner.dim), -np.eye(inner.dim)])
    extremes = inner._support(axes)[1]
    found, sizes = first_outside(outer, extremes, tol), capped_lengths(np.inf, np.abs(extremes).max(axis=0), tol)
    if found is not None or not outer._polyhedral:
        return found
    with suppress(OperandError, LimitError):
        if 0 < frame.rank <= CHEAP_RANK:
            return _witness_by_rows(outer, inner, *frame.halfspaces_to_world(*outer._local_halfspaces()), tol)
        if outer._dwarfs(sizes) and outer._known_vertices() is None:
            return _witness(outer._cut(Rows.box(-sizes, sizes)), inner, tol, deadline)
    return None

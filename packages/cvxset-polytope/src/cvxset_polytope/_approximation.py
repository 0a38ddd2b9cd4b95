"""Polytopes inside and around any set, from its support function."""

from __future__ import annotations

import numpy as np

from cvxset_core import BaseSet, InputError, LimitError
from cvxset_core._enumeration import Sandwich, grow_hull
from cvxset_core._halfspaces import Rows
from cvxset_core._numerics import Array, Frame, row_norms, unit_rows
from cvxset_core._runtime import checks, progress

from ._algorithms import hull_equalities
from ._descriptions import VRep, from_rows
from ._polytope import Polytope

_QUERIES_PER_UPDATE = 64


def inner_approximation(
    S: BaseSet, directions: Array | None, count: int | None, tolerance: float | None, limit: int, verbose: bool
) -> Polytope:
    """The hull of support vectors of S."""
    if S.is_empty:
        return Polytope(dim=S.dim)
    frame = S._frame()
    if not frame.rank:
        return Polytope._of(VRep(frame.center[None], frame.error))
    if tolerance is not None:
        hull = _sandwich(S, tolerance, limit, verbose).hull
        V = frame.to_world(hull.points[hull.vertices])
        return Polytope._of(VRep(V, frame.error, vertices=V))
    vectors = _supports(S, _directions(frame, directions, count, limit), verbose)[1]
    first = np.unique(np.round(frame.to_local(vectors) / frame.resolution), axis=0, return_index=True)[1]
    return Polytope._of(VRep(vectors[np.sort(first)], frame.error))


def outer_approximation(
    S: BaseSet, directions: Array | None, count: int | None, tolerance: float | None, limit: int, verbose: bool
) -> Polytope:
    """The intersection of supporting halfspaces of S with its affine hull."""
    if S.is_empty:
        return Polytope(dim=S.dim)
    frame = S._frame()
    if tolerance is not None and frame.rank:
        hull, outer = _sandwich(S, tolerance, limit, verbose)
        A, b = frame.halfspaces_to_world(hull.A, outer)
    else:
        # Fewer directions than a simplex has facets bound nothing.
        A = _directions(frame, directions, None if count is None else max(count, frame.rank + 1), limit)
        b = _supports(S, A, verbose)[0]
    return Polytope._of(from_rows(Rows.of(A, b, *hull_equalities(frame)).carrying(frame.error.radii)))


def _directions(frame: Frame, given: Array | None, count: int | None, limit: int) -> Array:
    """The user's directions, or unit vectors that are evenly spread in the frame."""
    from cvxset_sphere import spread_points_on_a_unit_sphere

    if given is not None:
        if not len(given):
            raise InputError("direction_vectors has no rows; expected at least one direction")
        return checks.matrix("direction_vectors", given, len(frame.center))
    rank = frame.rank
    if not rank:
        return np.empty((0, len(frame.center)))
    wanted = 2 * rank + 20 * 2**rank if count is None else count
    if rank > 2:  # the count is rounded up to 2n + 2^n D
        wanted = 2 * rank + (max(-((2 * rank - wanted) >> rank), 0) << rank)
    if wanted > limit:
        raise LimitError(
            f"Evenly spread directions in {rank}-D number {wanted}, more than limit={limit}. "
            "Give direction_vectors, or raise limit"
        )
    local = spread_points_on_a_unit_sphere(rank, wanted, limit=limit)[0]
    return unit_rows(local @ _upright(frame), np.zeros(len(local)))[0]


def _upright(frame: Frame) -> Array:
    """The frame's inverse, turned so that it is as near to a scaling of the axes as it can be."""
    if len(frame.normals):
        return frame.inverse
    left, _, right = np.linalg.svd(frame.inverse * frame.scale)
    return np.asarray((left @ right).T @ frame.inverse)


def _supports(S: BaseSet, directions: Array, verbose: bool) -> tuple[Array, Array]:
    if not len(directions):
        return np.empty(0), directions
    found = []
    with progress(verbose, len(directions), "support queries") as bar:
        for part in np.array_split(directions, len(directions) // _QUERIES_PER_UPDATE + 1 if verbose else 1):
            found.append(S._support(part))
            bar.update(len(part))
    return np.concatenate([values for values, _ in found]), np.vstack([vectors for _, vectors in found])


def _sandwich(S: BaseSet, tolerance: float, limit: int, verbose: bool) -> Sandwich:
    """A hull H ⊆ S ⊆ (1 + gap) H about the frame's centre: both are within gap × the radius of S of each other."""
    frame, (lb, ub) = S._frame(), S._bounds()
    radius = float(row_norms(np.maximum(ub - frame.center, frame.center - lb)[None])[0])
    return grow_hull(S._support, frame, tolerance / radius, limit, verbose)

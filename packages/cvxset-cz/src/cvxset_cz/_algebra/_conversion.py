"""Between halfspaces, vertices and the constrained generator representation."""

from __future__ import annotations

import numpy as np

from cvxset_core._enumeration import convex_hull
from cvxset_core._halfspaces import Rows, interior
from cvxset_core._numerics import (
    COEFFICIENT,
    EPS,
    EXACT,
    FAR_WIDER,
    SOLUTION,
    STRUCTURE,
    Array,
    ErrorBound,
    Frame,
    Support,
    Triplets,
    product,
    unit_rows,
)

from ._cgrep import CGRep, box, stacked_dense, zonotope
from ._intersection import with_halfspaces

_MOST_DENSE = 400  # the largest matrix that is inverted to read off facets
_SHARP = 16  # Robinson's bound on a well-rounded set is up to this many times its rounding


def from_vertices(V: Array, error: ErrorBound = EXACT) -> CGRep:
    """The convex hull of the rows of V: the weight of each vertex is (1 + ξ) / 2."""
    count = len(V)
    if count == 1:
        return zonotope(np.empty((V.shape[1], 0)), V[0], error)
    G = (V - V[0]).T / 2
    return CGRep(G, V[0] + G.sum(axis=1), Triplets.from_dense(np.ones((1, count))), np.array([2.0 - count]), error)


def plain_vertices(X: CGRep) -> Array | None:
    """The points whose hull the set is, if its data has the form that `from_vertices` gives."""
    N = X.G.shape[1]
    if len(X.b) != 1 or len(X.A.values) != N or X.b[0] != 2 - N or (X.A.values != 1).any():
        return None
    return np.asarray(2 * X.G.T + (X.c - X.G.sum(axis=1)))


def from_halfspaces(
    A: Array, b: Array, frame: Frame, support: Support, keep_touching: bool, error: ErrorBound
) -> CGRep:
    """The non-empty polytope with A x <= b in the affine hull of ``frame`` (Scott et al. 2016, theorem 1).

    It is a bounding box with a slack for each row that cuts or touches it. The box is along the axes, or along the
    frame for a flat or thin set, which a box along the axes would not resolve.
    """
    n, k = frame.basis.shape
    if not k:
        return zonotope(frame.basis, frame.center, error)
    extent = frame.scale * frame.basis.any(axis=1)  # the scale of a flat axis is borrowed, and may be in other units
    level = (COEFFICIENT if k == n else STRUCTURE) * extent + frame.rounding
    varies = np.abs(A @ frame.basis).sum(axis=1) > np.abs(A) @ level
    growth = _growth(A[varies], b[varies], frame, error)
    if k == n and np.abs(frame.inverse * frame.scale).max() < FAR_WIDER:
        sides = support(np.vstack([np.eye(n), -np.eye(n)]))[0]
        sides = sides + growth * (sides - np.concatenate([frame.center, -frame.center]))
        start = box(-sides[n:], sides[:n])._replace(error=error)
        return with_halfspaces(start, A, b, keep_touching)
    directions = np.vstack([frame.inverse, -frame.inverse])
    sides = (1 + growth) * np.einsum("ij,ij->i", directions, support(directions)[1] - frame.center)
    outer = box(-sides[k:], sides[:k])
    start = zonotope(frame.basis @ outer.G, frame.to_world(outer.c), error)
    return with_halfspaces(start, A[varies], b[varies], keep_touching)


def _growth(A: Array, b: Array, frame: Frame, error: ErrorBound) -> float:
    """The share by which the errors of A x <= b may enlarge the set about its centre, or 0 if its rounding covers that.

    The sides of a box have no error of their own, so they must keep clear of a sharp corner that the rows may move.
    """
    errors = np.hypot(2 * EPS * np.abs(A) @ np.abs(frame.center), error.along(A))
    share = float((errors / np.maximum(b - A @ frame.center, errors + np.finfo(float).tiny)).max(initial=0.0))
    live = frame.basis.any(axis=1)
    return share if share > STRUCTURE and (share * frame.scale > _SHARP * frame.rounding)[live].all() else 0.0


def from_facets(A: Array, b: Array, inside: Array) -> CGRep | None:
    """The bounded set A y <= b of low dimension, with one slack a facet. None if it proves to have no interior."""
    found = interior(Rows.of(A, b), inside)
    if found is None or found.frame.rank < A.shape[1]:
        return None
    frame = found.frame
    polar = convex_hull(found.A / found.b[:, None], frame.resolution)
    V, facets = polar.A / polar.b[:, None], polar.vertices
    local = with_halfspaces(box(V.min(axis=0), V.max(axis=0)), found.A[facets], found.b[facets])
    return local._replace(G=frame.basis @ local.G, c=frame.to_world(local.c))


def latent_coordinates(X: CGRep) -> tuple[Array, Array] | None:
    """(L, l) with ξ = L (x - c) + l, if [G; A] is square and well conditioned. Boxes and cut boxes are of this kind."""
    n, N = X.G.shape
    if n + len(X.b) != N or not 0 < N <= _MOST_DENSE:
        return None
    M = stacked_dense(X)
    lengths = np.abs(M).max(axis=1)
    if not lengths.all():
        return None
    try:
        inverse = np.linalg.inv(M / lengths[:, None])
    except np.linalg.LinAlgError:
        return None
    if not np.abs(inverse).max() * SOLUTION < STRUCTURE:
        return None
    return inverse[:, :n] / lengths[:n], product(inverse[:, n:], X.b / lengths[n:])


def plain_halfspaces(X: CGRep) -> tuple[Array, Array] | None:
    """A x <= b with unit rows, if x determines ξ: the rows are the bounds on ξ, and some are redundant."""
    found = latent_coordinates(X)
    if found is None:
        return None
    L, offset = found
    if (np.abs(L) @ X.radii < STRUCTURE).any():  # a variable that x does not move gives no plane
        return None
    A, b = unit_rows(np.vstack([L, -L]), np.concatenate([1 - offset, 1 + offset]))
    return A, b + A @ X.c

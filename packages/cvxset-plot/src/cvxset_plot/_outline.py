"""The polytope that stands for a set in a drawing. All of it is found in the set's frame, so units do not matter."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from cvxset_core import BaseSet, LimitError, NumericalError, UnboundedSetError
from cvxset_core._enumeration import Hull, convex_hull, grow_hull, local_support
from cvxset_core._halfspaces import Rows, interior
from cvxset_core._numerics import ROUNDING, SIZE_LIMIT, STRUCTURE, Array, Frame, Indices, Support

#: How far a drawn boundary may be from the true one, as a fraction of the way from the centre: under a pixel.
_CURVE_GAP, _SURFACE_GAP = 1e-4, 5e-3
#: A polyhedral solid is drawn exactly if it has at most this many latent variables, and this many vertices.
_MOST_LATENT, _MOST_VERTICES = 60, 2000
#: A rough polygon leaves out corners with less than this share of its area. A rough solid has this many points.
_ROUGH_AREA, _MOST_ROUNDS, _ROUGH_POINTS = 5e-5, 10, 160


class Outline(NamedTuple):
    """A polytope in at most three dimensions."""

    vertices: Array
    #: The vertex numbers of each two-dimensional face, in order around it. A point or a segment has no face.
    faces: list[Indices]
    #: Whether the edges are only a mesh on a curved or finely faceted surface.
    is_mesh: bool = False


def faithful_outline(S: BaseSet, outer: bool) -> Outline:
    """The set itself where that is cheap, and otherwise a polytope that the eye cannot tell from it."""
    frame = S._frame()
    if frame.rank == 0:
        return Outline(frame.center[None], [])
    V = S._known_vertices()
    if V is not None:
        return _outline(frame, convex_hull(frame.to_local(V), frame.resolution))
    if S._polyhedral and (frame.rank < 3 or not S._has_lift or S._lift().G.shape[1] <= _MOST_LATENT):
        with suppress(LimitError):
            return _outline(frame, S._hull(SIZE_LIMIT if frame.rank < 3 else _MOST_VERTICES))
    hull, values = grow_hull(S._support, frame, _CURVE_GAP if frame.rank < 3 else _SURFACE_GAP)
    if (values - hull.b).max() <= 4 * frame.resolution:
        return _outline(frame, hull)
    outline = _outline_of_points(frame.to_world(_vertices(hull.A, values))) if outer else _outline(frame, hull)
    return outline._replace(is_mesh=frame.rank == 3)


def sampled_outline(S: BaseSet, outer: bool, directions: Array | int) -> Outline:
    """The hull of the support vectors, or the intersection of the supporting halfspaces, along some directions.

    A number stands for that many directions, spread evenly in the set's frame.
    """
    frame = S._frame()
    if frame.rank == 0:
        return Outline(frame.center[None], [])
    if isinstance(directions, int):
        local = spread_directions(frame.rank, directions)
    else:
        local = directions @ frame.basis
        # Every point of a flat set is extreme along a normal of its affine hull, and no halfspace comes of one.
        across = np.abs(local).max(axis=1) <= STRUCTURE * (np.abs(directions) @ np.abs(frame.basis)).max(axis=1)
        local = local[~across] / np.abs(local[~across]).max(axis=1, keepdims=True)
    values, points = local_support(S._support, frame)(local) if len(local) else (np.empty(0), np.zeros((1, frame.rank)))
    return _outline_of_points(frame.to_world(_vertices(local, values) if outer else points))


def rough_points(S: BaseSet) -> Array:
    """Boundary points of one set among very many, from a few batches of support queries. In 2-D they are in order."""
    if S.dim == 2:
        return _sandwich_polygon(S._support)
    V = S._known_vertices()
    if V is not None and S.dim == 3 and len(V) <= _ROUGH_POINTS:
        return V
    frame = S._frame()
    if frame.rank == 0:
        return frame.center[None]
    return S._support(spread_directions(frame.rank, _ROUGH_POINTS) @ frame.inverse)[1]


def _sandwich_polygon(support: Support) -> Array:
    """Add the farthest point beyond each edge, until those add next to no area (the sandwich algorithm)."""
    V = support(_OCTAGON)[1]
    unsettled = np.ones(len(V), dtype=bool)
    for _ in range(_MOST_ROUNDS):
        normals = (np.concatenate([V[1:], V[:1]]) - V)[:, ::-1] * [1.0, -1.0]
        asked = np.flatnonzero(unsettled & normals.any(axis=1))
        if not len(asked):
            break
        area, normals = np.vdot(normals, V - V[0]), normals[asked]
        found = support(normals / np.abs(normals).max(axis=1, keepdims=True))[1]
        gain = (normals * (found - V[asked])).sum(axis=1)
        added = gain > _ROUGH_AREA * area + ROUNDING * (np.abs(normals * found)).sum(axis=1)
        order = np.argsort(np.concatenate([np.arange(len(V)), asked[added] + 0.5]))
        unsettled = np.zeros(len(order), dtype=bool)
        unsettled[asked[added]] = unsettled[len(V) :] = True
        V, unsettled = np.concatenate([V, found[added]])[order], unsettled[order]
    return V


def silhouette(points: Array) -> Array:
    """The hull of points on the screen, in order around it, as far as the eye can tell."""
    extreme = (_COMPASS @ points.T).argmax(axis=1)
    changes = extreme != np.concatenate([extreme[-1:], extreme[:-1]])
    return points[extreme[changes] if changes.any() else extreme[:1]]


def spread_directions(dim: int, count: int) -> Array:
    """Evenly spread unit vectors: the two signs, a regular polygon, or the Fibonacci lattice on the sphere."""
    if dim == 1:
        return np.array([[1.0], [-1.0]])[:count]
    steps = np.arange(count)
    if dim == 2:
        return np.column_stack([np.cos(2 * np.pi * steps / count), np.sin(2 * np.pi * steps / count)])
    height, angle = 1 - (2 * steps + 1) / count, np.pi * (3 - np.sqrt(5)) * steps
    radius = np.sqrt(1 - height**2)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])


_OCTAGON, _COMPASS = spread_directions(2, 8), spread_directions(2, 120)


def _vertices(A: Array, b: Array) -> Array:
    """The vertices of {y : A y <= b}, which are the facets of its polar."""
    try:
        inside = interior(Rows.of(A, b))
    except UnboundedSetError as error:
        raise UnboundedSetError(
            "The outer approximation is unbounded: direction_vectors or n_halfspaces must give directions that "
            f"surround the set; got {len(A)} that do not"
        ) from error
    if inside is None:
        raise NumericalError("The set's supporting halfspaces have no point in common: its support values are wrong")
    polar = convex_hull(inside.A / inside.b[:, None], inside.frame.resolution)
    return inside.frame.to_world(polar.A / polar.b[:, None])


def _outline_of_points(V: Array) -> Outline:
    frame = Frame.of_points(V)
    return _outline(frame, convex_hull(frame.to_local(V), frame.resolution)) if frame.rank else Outline(V[:1], [])


def _outline(frame: Frame, hull: Hull) -> Outline:
    Y = hull.points[hull.vertices]
    faces: list[Indices] = []
    if frame.rank == 2:
        faces = [np.argsort(np.arctan2(Y[:, 1], Y[:, 0]))]
    elif frame.rank == 3:
        number = np.zeros(len(hull.points), dtype=np.intp)
        number[hull.vertices] = np.arange(len(Y))
        faces = [number[on][_cyclic_order(hull.points[on], normal)] for on, normal in zip(hull.incidence, hull.A)]
        if np.linalg.det(frame.basis / frame.scale[:, None]) < 0:  # shading takes the outside from the order
            faces = [face[::-1] for face in faces]
    return Outline(frame.to_world(Y), faces)


def _cyclic_order(points: Array, normal: Array) -> Indices:
    """Order the vertices of a polygon in space counterclockwise about its normal."""
    spokes = points - points.mean(axis=0)
    x, y, z = normal
    quarter_turn = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.argsort(np.arctan2(spokes @ quarter_turn @ spokes[0], spokes @ spokes[0]))

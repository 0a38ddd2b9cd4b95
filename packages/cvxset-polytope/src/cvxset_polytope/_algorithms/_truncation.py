"""A bounded part of an unbounded polyhedron, whose frame gives the whole its affine hull and its coordinates."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cvxset_core import NumericalError
from cvxset_core._halfspaces import Interior, Rows, SearchBox, balanced_units, deepest_point, interior
from cvxset_core._numerics import ROUNDING, SOLUTION, SOLVER, Array, Triplets, cleared, row_norms, unit_rows
from cvxset_core._solvers import RowProjector

from ._proportions import apex_length, typical_lengths

_MOVES = 12
_AFAR = 1e-3  # lengths this small beside their distance are looked at from nearby
_LEVEL = 1e-5  # a plane at a smaller angle to a face meets it too far out to matter
_MARGIN = 300  # a length counts from this many times its rounding error
_HALF_WIDTH = 4  # the part spans this many typical lengths on either side of a point of the set


def _size(x: Array, lengths: Array) -> float:
    return float(np.abs(x / lengths).max())


def _significant(A: Array) -> Triplets:
    """The entries that tell the units of the axes. One that is tiny in its row, and for its column, may be error."""
    shares = np.abs(unit_rows(A, np.zeros(len(A)))[0])
    return Triplets.from_dense(np.where(shares > 100 * SOLUTION * shares.max(axis=0, initial=0.0), A, 0.0))


def _some_point(A: Array, b: Array, error: Array, lengths: Array) -> Array | None:
    """A point of A x <= b, or as near as rounding allows, that is not needlessly far out. None if there is none."""
    if (b >= 0).all():
        return np.zeros(A.shape[1])
    nearest = RowProjector(*unit_rows(A * lengths, b), np.zeros(len(b), bool)).nearest(np.zeros(A.shape[1]))
    if nearest is not None:
        return nearest * lengths
    box = SearchBox(np.zeros(A.shape[1]), lengths, np.zeros(A.shape[1]), error + ROUNDING * np.abs(A) @ lengths)
    for _ in range(_MOVES):
        found = deepest_point(A, b, box)
        if found is None:
            return None
        box = found[0]
        if found[1] <= 10 * SOLVER:
            return box.center
        box = box.stretched(100.0)
    raise NumericalError("No point of the set, and no proof that it is empty, was found: its rows are all but parallel")


def _nearby_corner(A: Array, slack: Array) -> Array:
    """A step from a point to a vertex, or to a least face if there are lines: to the nearest plane, again and again."""
    (A, slack), step = unit_rows(A, slack), np.zeros(A.shape[1])
    for _ in range(min(A.shape)):
        norms = row_norms(A)
        slanted = np.flatnonzero(norms > _LEVEL)
        if not len(slanted):
            break
        nearest = slanted[(np.abs(slack[slanted]) / norms[slanted]).argmin()]
        normal, distance = A[nearest] / norms[nearest], slack[nearest] / norms[nearest]
        rates = A @ normal
        step, slack, A = step + distance * normal, slack - distance * rates, A - np.outer(rates, normal)
    return step


def truncated_interior(given: Rows) -> Interior | None:
    """The set as {y : A y <= b} in the frame of a bounded part of it, or None if it is empty.

    The rows are the set's own, without those that cut the part out.
    """
    A, b, Ae, be = given.split()
    m, error = len(b), given.split_error()
    rows, sides = np.vstack([A, Ae, -Ae]), np.concatenate([b, be, -be])
    errors, sparse = np.concatenate([error, error[m:]]), _significant(rows)
    used = rows.any(axis=1)
    if (sides < -errors)[~used].any():
        return None
    units = balanced_units(sparse)
    lengths = typical_lengths(sparse, np.abs(sides) * (np.abs(sides) > errors), units, 0 * units)
    start = _some_point(rows[used], sides[used], errors[used], lengths)
    if start is None:
        return None

    def surroundings(x: Array) -> tuple[Array, Array]:
        # The point was solved for, so each coordinate has the rounding error of the largest.
        rounding = ROUNDING * lengths * max(_size(x, lengths), _size(start, lengths))
        x = cleared(x, _MARGIN * rounding)
        slack = cleared(sides - rows @ x, _MARGIN * (ROUNDING * np.abs(sides) + np.abs(rows) @ rounding + errors))
        return x, _HALF_WIDTH * typical_lengths(sparse, np.abs(slack), units, apex_length(np.abs(x)))

    # From afar, as from the origin of a map, the vertices would look like one. The part then lies around them.
    corner: Array = start + lengths * _nearby_corner(rows * lengths, sides - rows @ start)
    point, half = surroundings(start)
    corner, detail = surroundings(corner)
    remote = (_AFAR * np.abs(corner - point) > half).any() and _AFAR * _size(corner, half) < _size(point, half)
    point, half = np.where(remote | (detail < _AFAR * half), [corner, detail], [point, half])
    # A bound like x >= 1e-17 is what a turn has left of a zero, and an axis of that length would count as flat.
    largest = max(half.max(), np.abs(point).max())
    half = np.where(half <= SOLUTION * largest, np.maximum(half, min(largest, 1.0)), half)
    found = interior(given.joined(Rows.box(point - half, point + half)), point)
    if found is None:
        return None
    own = (found.rows >= 0) & (found.rows < m)
    frame = replace(found.frame, center=cleared(found.frame.center, found.frame.error.radii))
    return Interior(frame, found.A[own], found.b[own], found.rows[own])

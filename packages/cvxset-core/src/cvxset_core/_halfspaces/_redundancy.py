"""The removal of redundant rows, by one of two engines.

A row a y <= b about an inner point is a facet if its polar point a / b is a vertex of the hull of them all. That hull
is the quicker engine in low dimension, but needs a frame. A proof by Farkas' lemma for each row needs none, and its
cost grows slowly with the dimension.
"""

from __future__ import annotations

import numpy as np

from .._enumeration import PLANE_MARGIN, evident_vertices, extreme_points, farthest_vertices
from .._numerics import Array, Frame, Indices, Mask, row_norms
from .._solvers import has_compiled_nnls
from ._implication import Prover, essential, implied, loosened
from ._rows import Rows
from ._units import axis_lengths

_HULL_RANK = 6  # above this dimension a hull takes one LP a row, and proofs are several times quicker
_FIRST_GROUP, _DOUBLINGS = 16, 11


def irredundant(rows: Rows, frame: Frame | None = None, few: bool = False) -> Indices:
    """The numbers, in increasing order, of inequalities that describe the same set with none to spare.

    Parameters
    ----------
    rows : Rows
        Dense inequalities that the origin meets.
    frame : Frame, optional
        The frame whose local coordinates the rows are in, so that b > 0. A row is then redundant to the frame's
        resolution, and otherwise to a share of its own distance from the origin.
    few : bool, optional
        Whether most rows are likely to be redundant, which changes only the time.
    """
    if frame is None:
        return np.flatnonzero(_by_screening(rows) if few else essential(rows))
    polar_points = rows.A / rows.b[:, None]
    if rows.dim > _HULL_RANK and has_compiled_nnls():
        return _by_proofs(rows.normalized(), polar_points, PLANE_MARGIN * frame.resolution)
    return np.sort(extreme_points(polar_points, frame.resolution))


def _by_proofs(rows: Rows, polar_points: Array, tol: float) -> Indices:
    """The facets of a bounded set by Clarkson's method (1994), with a proof in the place of each linear program.

    A row is proved from the facets found so far, or else shows the way to another. No proof leans on a row that goes,
    so tolerances do not add up. A row stays if it has no proof, and its way out is too close to call.
    """
    prover, bounds = Prover(rows, rows), loosened(rows, tol)
    kept = np.zeros(len(bounds), dtype=bool)
    kept[evident_vertices(polar_points, tol)] = True
    for i in np.argsort(rows.b, kind="stable"):
        while not kept[i] and (way_out := prover.way_out(rows.A[i], bounds[i], kept)) is not None:
            facet = farthest_vertices(polar_points, way_out[None], tol / 2)[0]
            kept[i if kept[facet] else facet] = True
    return np.flatnonzero(kept)


def _by_screening(rows: Rows) -> Mask:
    """The nearest rows show cheaply that most others are redundant. So they go first, in groups that double."""
    order = np.argsort(rows.b / row_norms(rows.A * axis_lengths(rows)[0]), kind="stable")
    kept = np.zeros(len(order), dtype=bool)
    for group in np.split(order, _FIRST_GROUP * 2 ** np.arange(_DOUBLINGS)):
        if len(group):
            kept[group] = ~implied(rows.take(kept), rows.take(group))
            kept[kept] = essential(rows.take(kept))
    return kept

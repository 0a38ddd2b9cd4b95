"""The extreme rays and the lines of a cone. Either of two methods proposes them, and the rows then check them."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from cvxset_core import NumericalError, UnboundedSetError
from cvxset_core._enumeration import PLANE_MARGIN, convex_hull
from cvxset_core._halfspaces import Rows, Simplex, axis_units, interior
from cvxset_core._numerics import (
    COEFFICIENT,
    FAR_WIDER,
    MAGNIFICATION,
    ROUNDING,
    SIZE_LIMIT,
    STRUCTURE,
    Array,
    Indices,
    Mask,
    blocks,
    cleared,
    complement,
    row_norms,
)

from ._cones import Cone, heights, significant, too_large

_HULL_RANK, _MANY_ROWS = 5, 40  # a hull is the quicker method up to this rank, from so many rows
_PROBES = 3


class ConeGenerators(NamedTuple):
    """The extreme rays and the lines of a cone, the lines' own axes, and which rays lie on which rows.

    The rows that are not ``used`` follow from the others.
    """

    rays: Array
    lines: Array
    axes: Indices
    incidence: Mask
    used: Mask


def _worst_rows(Z: Array, G: Array, pending: Mask) -> Indices:
    """For the copies of each ray, the pending row that it passes most, or -1."""
    worst, numbers = np.full(Z.shape[1], -1), np.flatnonzero(pending)
    for part in blocks(len(worst) * bool(len(numbers)), len(numbers)):
        rises = Z[0, part] @ G[0, numbers].T
        rays, rows = np.nonzero(rises > 0)
        rises[rays, rows] = significant(np.einsum("ijk,ijk->ij", Z[:, part][:, rays], G[:, numbers[rows]]))
        worst[part] = np.where(rises.max(axis=1) > 0, numbers[rises.argmax(axis=1)], -1)
    return worst


def cone_generators(G: Array, error: Array, equal: Mask, limit: int, first: int) -> ConeGenerators:
    """The generators of {z : G z <= 0, with equality where ``equal``}, where each entry has its ``error``.

    The inequality ``first`` has a last entry that is not 0. Raises LimitError, and NumericalError if no result passes
    its check.
    """
    cone = Cone(axis_units(G), limit)
    copies, pending = cone.copies(G, error), np.arange(len(G)) != first
    cone.begin(copies[:, first])
    for group in (equal, ~equal):
        while (slopes := np.abs(cone.across(copies)) * group * pending).any():
            row = int(slopes.max(axis=0).argmax())
            cone.add(copies[:, row], bool(equal[row]))
            pending[row] = False
    for row in np.flatnonzero(pending & equal).tolist():
        cone.add(copies[:, row], equal=True)
    basis, lines = significant(cone.rays) * cone.units, _lines(cone, G, error)

    def by_double_description() -> ConeGenerators:
        used = _add_deepest_cuts(cone, copies, pending & ~equal)
        return finished(cone, G, error, equal, copies, used)

    def by_hull() -> ConeGenerators:
        rays, incidence, coarser = _by_hull(G, error, equal, basis, limit)
        found = ConeGenerators(refined(rays, G, coarser, incidence), lines, cone.axes, incidence, np.ones(len(G), bool))
        return _checked(G, coarser, equal, found, limit)

    methods = by_double_description, by_hull
    one, other = methods[::-1] if 2 < len(basis) <= _HULL_RANK and len(G) > _MANY_ROWS else methods
    with suppress(NumericalError):
        return one()
    return other()


def _add_deepest_cuts(cone: Cone, copies: Array, pending: Mask) -> Mask:
    """Add the row that cuts a ray most deeply, until none cuts any. The result marks the rows that are then in."""
    worst = _worst_rows(cone.rays, copies, pending)
    while (worst >= 0).any():
        row = int(worst[(worst >= 0).argmax()])
        stay, pending[row] = cone.add(copies[:, row]), False
        worst = np.append(worst[stay], _worst_rows(cone.rays[:, np.count_nonzero(stay) :], copies, pending))
        worst[worst == row] = -1
    return ~pending


def _by_hull(G: Array, error: Array, equal: Mask, basis: Array, limit: int) -> tuple[Array, Mask, Array]:
    """The rays as the vertices of a section of the cone, which ``basis`` spans; the rows on each; and their error.

    The section is bounded, and so has an ordinary frame. Its hull copes with features of about the size of the error,
    on which the other method may contradict itself. But it merges what it cannot resolve, which adds to that error.
    """
    H = cleared(G @ basis.T, (COEFFICIENT * np.abs(G) + error) @ np.abs(basis).T)
    walls = np.flatnonzero(~equal & H.any(axis=1))
    normal = -(H[walls] / row_norms(H[walls])[:, None]).mean(axis=0)
    origin, across = normal / (normal @ normal) @ basis, complement(normal[None]) @ basis
    inside = None
    with suppress(UnboundedSetError):
        inside = interior(Rows.of(G[walls] @ across.T, -G[walls] @ origin)) if len(basis) > 2 else None
    if inside is None or len(inside.frame.normals) or inside.rows.min(initial=0) < 0 or not len(inside.rows):
        raise NumericalError("The generators of an unbounded set failed their check in floating point")
    walls, center = walls[inside.rows], origin + inside.frame.center @ across
    resolution = max(STRUCTURE, float((error[walls] @ np.abs(center) / -(G[walls] @ center)).max()))
    if resolution > 1 / FAR_WIDER:
        raise NumericalError("The generators of an unbounded set are within rounding error of each other")
    polar = convex_hull(inside.A / inside.b[:, None], resolution, max(limit, SIZE_LIMIT))
    steps = polar.A / polar.b[:, None] @ inside.frame.basis.T
    terms = np.abs(center) + np.abs(steps) @ np.abs(across)
    rays = cleared(center + steps @ across, MAGNIFICATION * COEFFICIENT * terms)
    members, starts = polar.touching()
    incidence = np.tile(equal | ~H.any(axis=1), (len(rays), 1))
    incidence[np.repeat(np.arange(len(rays)), np.diff(starts)), walls[members]] = True
    alone = np.count_nonzero(G, axis=1) == 1
    rays[incidence[:, alone] @ (G[alone] != 0)] = 0.0
    finite = G[:, -1:] != 0
    typical = np.median(np.abs(G[finite[:, 0]]), axis=0)
    return rays, incidence, error + finite * (PLANE_MARGIN * resolution * np.maximum(np.abs(G), typical))


def _lines(cone: Cone, G: Array, error: Array) -> Array:
    lines = refined(significant(cone.lines) * cone.units, G, error, np.ones((len(cone.axes), len(G)), bool))
    return np.asarray(lines / lines[np.arange(len(lines)), cone.axes, None])


def finished(cone: Cone, G: Array, error: Array, equal: Mask, copies: Array, used: Mask) -> ConeGenerators:
    """The generators in the user's units, each solved again from all the rows that it lies on, and checked."""
    incidence = np.empty((cone.rays.shape[1], len(G)), bool)
    for part in blocks(len(incidence), len(copies) * len(G)):
        incidence[part] = heights(cone.rays[:, part], copies) == 0
    rays = refined(significant(cone.rays) * cone.units, G, error, incidence)
    lost = _outside(rays, G, error, equal)  # a small entry that came by way of large ones was taken for 0
    doubt = np.abs(cone.rays[1:, lost] - cone.rays[0, lost]).sum(axis=0) * cone.units
    rays[lost] = refined(refined(rays[lost], G, error, incidence[lost], doubt), G, error, incidence[lost])
    return _checked(
        G, error, equal, ConeGenerators(rays, _lines(cone, G, error), cone.axes, incidence, used), cone.limit
    )


def _checked(G: Array, error: Array, equal: Mask, found: ConeGenerators, limit: int) -> ConeGenerators:
    if len(found.rays) > limit + 1:  # one may only stand for t >= 0
        raise too_large(limit)
    require_cone(G, error, equal, found)
    return found


def refined(Z: Array, G: Array, error: Array, incidence: Mask, doubt: Array | None = None) -> Array:
    """The vectors after a Newton step onto their rows, which changes each entry by as small a share as it can.

    A row counts for less if it has more ``error``, so a plane through inexact points still holds exact rays.
    An entry of 0 stays so, unless the entries have a ``doubt``, which then counts towards their size.
    """
    scales = np.abs(Z) if doubt is None else np.abs(Z) + doubt
    sizes = np.abs(G) + error / COEFFICIENT
    for part in blocks(len(Z), len(G)):
        missed = (np.abs(Z[part] @ G.T) > ROUNDING * (np.abs(Z[part]) @ np.abs(G).T)) & incidence[part]
        for i in part.start + np.flatnonzero(missed.any(axis=1)):
            rows = G[incidence[i]].astype(np.longdouble)
            rows /= np.maximum(sizes[incidence[i]] @ scales[i], np.finfo(float).tiny)[:, None]
            system = np.vstack([(rows * scales[i]).astype(float), Z[i] / np.where(Z[i], scales[i], 1.0)])
            residuals = np.append(rows @ Z[i], 0.0).astype(float)
            step = np.linalg.lstsq(system, residuals, rcond=STRUCTURE)[0]
            if (
                np.abs(step).max() < (1 / FAR_WIDER if doubt is None else 1)
                and np.abs(system @ step - residuals).max() <= STRUCTURE
            ):
                Z[i] -= scales[i] * step
    return Z


def _outside(Z: Array, G: Array, error: Array, equal: Mask) -> Mask:
    """Which vectors pass a row by more than its error and a share of its terms."""
    allowed, outside = _allowed(G, error), np.empty(len(Z), bool)
    for part in blocks(len(Z), len(G)):
        heights = Z[part] @ G.T
        outside[part] = (np.where(equal, np.abs(heights), heights) > np.abs(Z[part]) @ allowed.T).any(axis=1)
    return outside


def _allowed(G: Array, error: Array) -> Array:
    return np.asarray(STRUCTURE * np.abs(G) + MAGNIFICATION * error)


def require_cone(G: Array, error: Array, equal: Mask, found: ConeGenerators) -> None:
    """Raise NumericalError unless each generator meets the rows, and a few that linear programs find are all there."""
    if _outside(np.vstack([found.rays, found.lines, -found.lines]), G, error, equal).any():
        raise NumericalError("A generator of an unbounded set failed its check in floating point")
    if not len(found.rays):
        return
    units = axis_units(G)
    A = G / np.maximum(row_norms(G * units), np.finfo(float).tiny)[:, None]
    section = Simplex(
        Rows(A, np.zeros(len(G)), equal, np.zeros(len(G))).joined(Rows.equalities(-A[None, ~equal].mean(1), np.ones(1)))
    )
    if section.start is None or len(section.lines()[1]) != len(found.lines):
        return  # it does not know the errors, and so sees another cone
    for weights in np.random.default_rng(0).normal(size=(_PROBES, len(G))):
        basis = section.highest(weights @ A).at.basis
        rows = basis[basis < len(G)]
        misses = np.abs(found.rays @ G[rows].T) > np.abs(found.rays) @ _allowed(G[rows], error[rows]).T
        if (misses & ~found.incidence[:, rows]).any(axis=1).all():
            raise NumericalError("A generator of an unbounded set was lost in floating point")

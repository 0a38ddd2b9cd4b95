"""The double description method (Motzkin et al. 1953) for a cone, whose rays have no length and which has no frame.

Whether a ray lies on a row is decided by stochastic arithmetic (Vignes 1993). The work is done on the data, and at
once on a few copies that are shaken by the data's error. A number is zero if the copies differ by more than it is.
So no verdict depends on a unit or on an origin.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cvxset_core import LimitError, NumericalError
from cvxset_core._halfspaces import Rows, Simplex, axis_units
from cvxset_core._numerics import (
    COEFFICIENT,
    MAGNIFICATION,
    ROUNDING,
    SIZE_LIMIT,
    SOLUTION,
    STRUCTURE,
    Array,
    Indices,
    Mask,
    blocks,
    row_norms,
)
from cvxset_core._runtime import seconds_left

_COPIES = 5  # of which the first is not shaken
_PROBES = 3
_WORK_PER_RAY = 10_000  # pairs of rays that may be compared, for each unit of the limit


def significant(copies: Array) -> Array:
    """The first of some copies, with 0 for each number that is less than they differ by."""
    return np.where(np.abs(copies[0]) > np.abs(copies[1:] - copies[0]).sum(axis=0), copies[0], 0.0)


def _heights(Z: Array, G: Array) -> Array:
    """The products (rays, rows) of the copies of some rays and of some rows."""
    return significant(Z @ G.transpose(0, 2, 1))


class Cone:
    """The cone {z : G z <= 0}, as its lines and its extreme rays, while rows are added to G one at a time.

    Lines and rays are arrays (copies, count, dim), with the axes in ``units``. Each line has one of the ``axes``, on
    which the other lines and the rays are 0.
    """

    def __init__(self, units: Array, limit: int) -> None:
        dim = len(units)
        self.units, self.limit, self._work = units, limit, 0
        self.lines, self.axes = np.tile(np.eye(dim), (_COPIES, 1, 1)), np.arange(dim)
        self.rays: Array = np.empty((_COPIES, 0, dim))
        self._on = np.empty((0, 0), bool)  # (rays, rows)
        self._rank = 0  # of the cone modulo its lines, at most
        self._rng = np.random.default_rng(0)

    def _shaken(self, X: Array, error: Array) -> Array:
        noise = self._rng.standard_normal((_COPIES, *error.shape)) * error
        noise[0] = 0.0
        return np.asarray(X + noise)

    def copies(self, G: Array, error: Array) -> Array:
        """Rows (k, dim) with the ``error`` of each entry, as the other methods take them."""
        G, error = G * self.units, error * self.units
        sizes = np.maximum(row_norms(G), np.finfo(float).tiny)[:, None]
        return self._shaken(G / sizes, (SOLUTION * np.abs(G) + error) / sizes)

    def _mixed(self, first: Array, second: Array, row: Array) -> Array:
        """The combinations of pairs on which a row is 0, for a row that is positive on ``second``."""
        parts = first * (second @ row[:, :, None]), second * (first @ row[:, :, None])
        Z = self._shaken(parts[0] - parts[1], SOLUTION * (np.abs(parts[0][0]) + np.abs(parts[1][0])))
        return np.asarray(Z / np.sqrt(np.einsum("ijk,ijk->ij", Z, Z))[:, :, None])

    def across(self, G: Array) -> Array:
        """How each of some rows rises along each line: (lines, rows)."""
        return _heights(self.lines, G)

    def begin(self, row: Array) -> None:
        """Add the first row, which takes the line along the last axis: that of the homogenisation."""
        self._cut_line(row, len(self.axes) - 1, self.across(row[:, None])[:, 0], False)

    def add(self, row: Array, equal: bool = False) -> Mask:
        """Add the copies of one row. The result marks the rays that stay. They come first, before the new ones."""
        seconds_left()
        slopes = self.across(row[:, None])[:, 0]
        if slopes.any():
            return self._cut_line(row, int(np.abs(slopes).argmax()), slopes, equal)
        heights = _heights(self.rays, row[:, None])[:, 0]
        above, below = self._adjacent(np.flatnonzero(heights > 0), np.flatnonzero(heights < 0))
        stay = heights == 0 if equal else heights <= 0
        if np.count_nonzero(stay) + len(above) > max(self.limit, SIZE_LIMIT):
            raise _too_large(self.limit)
        self.rays = np.hstack([self.rays[:, stay], self._mixed(self.rays[:, below], self.rays[:, above], row)])
        on_row = np.append(heights[stay] == 0, np.ones(len(above), bool))
        self._on = np.column_stack([np.vstack([self._on[stay], self._on[above] & self._on[below]]), on_row])
        return stay

    def _cut_line(self, row: Array, line: int, slopes: Array, equal: bool) -> Mask:
        """One line becomes a ray, or goes, and the other generators slide along it onto the row."""
        pivot = self.lines[:, [line]] * np.sign(slopes[line])
        for Z, heights in (self.lines, slopes), (self.rays, _heights(self.rays, row[:, None])[:, 0]):
            moving = (heights != 0) & ((np.arange(len(heights)) != line) | (Z is self.rays))
            Z[:, moving] = self._mixed(Z[:, moving], pivot, row)
        self.lines, self.axes = np.delete(self.lines, line, axis=1), np.delete(self.axes, line)
        stay = np.ones(len(self._on), bool)
        if not equal:
            self.rays, self._rank = np.hstack([self.rays, -pivot]), self._rank + 1
            self._on = np.pad(self._on, (0, 1), constant_values=True)
            self._on[-1, -1] = False
        return stay

    def _adjacent(self, above: Indices, below: Indices) -> tuple[Indices, Indices]:
        """The pairs that span an edge: they share enough rows, and no third ray lies on all of those."""
        pairs = [np.empty((2, 0), np.intp)]
        is_below = np.zeros(len(self._on), bool)
        is_below[below] = True
        simple = np.count_nonzero(self._on, axis=1) < self._rank  # for such a ray, enough rows are proof
        on = self._on[:, self._on[above].any(axis=0)].astype(np.float32)
        for part in blocks(len(above) * bool(len(below)), len(on)):
            rays = above[part]
            counts = on[rays] @ on.T
            near = counts >= self._rank - 2
            adjacent = near & is_below
            doubtful = adjacent & ~simple & ~simple[rays, None]
            for i in np.flatnonzero(doubtful.any(axis=1)).tolist():
                shared, asked = on[near[i]][:, on[rays[i]] > 0], doubtful[i]
                covered = shared[asked[near[i]]] @ shared.T == counts[i, asked, None]
                adjacent[i, asked] = np.count_nonzero(covered, axis=1) == 2
                self._work += covered.size
            self._work += near.size
            if self._work > _WORK_PER_RAY * max(self.limit, SIZE_LIMIT):
                raise _too_large(self.limit)
            numbers, others = np.nonzero(adjacent)
            pairs.append(np.array([rays[numbers], others]))
        first, second = np.hstack(pairs)
        return first, second


def _too_large(limit: int) -> LimitError:
    return LimitError(
        f"Listing the points, rays or facets would pass the limit of {limit}. Raise the argument `limit`, or avoid "
        "the list: use support queries, or a projection on fewer axes"
    )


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
    """For each ray, the pending row that it passes most, or -1."""
    worst, numbers = np.full(Z.shape[1], -1), np.flatnonzero(pending)
    for part in blocks(len(worst) * bool(len(numbers)), _COPIES * len(numbers)):
        heights = _heights(Z[:, part], G[:, numbers])
        worst[part] = np.where(heights.max(axis=1) > 0, numbers[heights.argmax(axis=1)], -1)
    return worst


def cone_generators(G: Array, error: Array, equal: Mask, limit: int, first: int) -> ConeGenerators:
    """The generators of {z : G z <= 0, with equality where ``equal``}, where each entry has its ``error``.

    The inequality ``first``, whose last entry is not 0, is added first, and then always the row that cuts most
    deeply. Raises LimitError, and NumericalError if the result fails its check.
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
    pending &= ~equal
    worst = _worst_rows(cone.rays, copies, pending)
    while (worst >= 0).any():
        row = int(worst[(worst >= 0).argmax()])
        stay, pending[row] = cone.add(copies[:, row]), False
        worst = np.append(worst[stay], _worst_rows(cone.rays[:, np.count_nonzero(stay) :], copies, pending))
        worst[worst == row] = -1
    return finished(cone, G, error, equal, copies, ~pending)


def finished(cone: Cone, G: Array, error: Array, equal: Mask, copies: Array, used: Mask) -> ConeGenerators:
    """The generators in the user's units, each solved again from all the rows that it lies on, and checked."""
    if cone.rays.shape[1] > cone.limit + 1:  # one may only stand for t >= 0
        raise _too_large(cone.limit)
    incidence = np.empty((cone.rays.shape[1], len(G)), bool)
    for part in blocks(len(incidence), _COPIES * len(G)):
        incidence[part] = _heights(cone.rays[:, part], copies) == 0
    rays = refined(significant(cone.rays) * cone.units, G, error, incidence)
    lost = _outside(rays, G, error, equal)  # a small entry that came by way of large ones was taken for 0
    doubt = np.abs(cone.rays[1:, lost] - cone.rays[0, lost]).sum(axis=0) * cone.units
    rays[lost] = refined(refined(rays[lost], G, error, incidence[lost], doubt), G, error, incidence[lost])
    lines = refined(significant(cone.lines) * cone.units, G, error, np.ones((len(cone.axes), len(G)), bool))
    found = ConeGenerators(rays, lines / lines[np.arange(len(lines)), cone.axes, None], cone.axes, incidence, used)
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
            if np.abs(step).max() < 1 and np.abs(system @ step - residuals).max() <= STRUCTURE:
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
    program = Simplex(Rows(G, np.zeros(len(G)), equal, np.zeros(len(G))))
    if len(program.lines()[1]) != len(found.lines) or not len(found.rays):
        return  # it does not know the errors, and so sees another cone
    for weights in np.random.default_rng(0).normal(size=(_PROBES, len(G))):
        at, ray = program.highest(weights @ program.rows.A[: len(G)] / program.units)
        rows = at.basis[at.basis < len(G)]
        misses = np.abs(found.rays @ G[rows].T) > np.abs(found.rays) @ _allowed(G[rows], error[rows]).T
        if ray is not None and (misses & ~found.incidence[:, rows]).sum(axis=1).min() > 1:
            raise NumericalError("A generator of an unbounded set was lost in floating point")

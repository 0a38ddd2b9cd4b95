"""What linear inequalities imply, by Farkas' lemma, whether or not they bound a set.

A non-empty A x <= b implies c x <= d exactly if (c, d) is a non-negative combination of the rows (A, b) and of (0, 1).
That is a non-negative least-squares problem (Lawson and Hanson, 1974), and its multipliers are a proof that is checked.
Each row is judged at its own distance from a point of the set, never by the set's extent. So a bound of 1e20 does not
loosen one of 3 beside it. Where the solver fails, a row counts as not implied, which costs a row and no safety.

The rows here are dense inequalities, as `Rows.tidied` gives them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._numerics import FAR_WIDER, ROUNDING, SOLUTION, STRUCTURE, Array, Indices, Mask, blocks, unit_rows
from .._solvers import nonnegative_least_squares
from ._rows import Rows
from ._simplex import Simplex
from ._units import FAR, MOST_RATIO, axis_lengths, open_lengths, spans_scales

_TILT = STRUCTURE / 100  # the angle under which two normals are the same
_MOST_WEIGHT = 1e6  # larger multipliers could prove anything from the rounding error of opposite rows


class _Combination(NamedTuple):
    """Rows as columns, the row in question as the target, and the weights >= 0 that bring them nearest to it."""

    columns: Array
    target: Array
    weights: Array


class _Cone:
    """The inequalities that some rows imply, with each axis in units of its length."""

    def __init__(self, rows: Rows, lengths: Array, longest: Array) -> None:
        self.A, self.b = unit_rows(rows.A * lengths, rows.b)
        self.lengths, self.floor = lengths, lengths / longest
        self._columns: dict[float, Array] = {}

    def columns(self, distance: float) -> Array:
        """The rows (A, b / distance) and (0, 1), as columns of length 1."""
        if distance not in self._columns:
            rows = np.vstack(
                [np.column_stack([self.A, self.b / distance]), np.eye(1, len(self.floor) + 1, len(self.floor))]
            )
            self._columns[distance] = np.ascontiguousarray(unit_rows(rows, np.zeros(len(rows)))[0].T)
        return self._columns[distance]

    def combination(self, c: Array, d: float, usable: Mask | None) -> _Combination:
        """The combination of the usable rows that is nearest to c x <= d."""
        c = c * self.lengths
        size = float(np.hypot.reduce(c))
        distance = 16.0 ** round(np.log2(max(abs(d) / size, 1.0)) / 4) if size else abs(d)
        columns, target = self.columns(distance), np.append(c, d / distance) / (size or 1.0)
        if usable is not None:
            columns = columns.compress(np.append(usable, True), axis=1)
        return _Combination(columns, target, nonnegative_least_squares(columns, target))

    def is_proof(self, combination: _Combination) -> bool | None:
        """Whether the combination gives its target. None if it seems to, but these units hide a coefficient."""
        columns, target, weights = combination
        if np.abs(columns @ weights - target).max() > _TILT or weights.sum() > _MOST_WEIGHT:
            return False
        weights = np.where(weights < ROUNDING, 0.0, weights)
        allowed = _TILT * (np.abs(target) + np.append(self.floor, 1.0)) + 4 * ROUNDING * (np.abs(columns) @ weights)
        return True if (np.abs(columns @ weights - target) <= allowed).all() else None


class Prover:
    """Proofs from rows about the origin, in the units that they and the rows in question suggest."""

    def __init__(self, rows: Rows, asked: Rows) -> None:
        both = rows.joined(asked)
        short, long = axis_lengths(both)
        long = np.maximum(long, open_lengths(rows, both, short))
        self.cones = [_Cone(rows, short, long), _Cone(rows, long, long)]

    def _failure(self, c: Array, d: float, usable: Mask | None) -> _Combination | None:
        """The nearest combination in the first units, or None if there is a proof in either."""
        first, second = self.cones
        nearest = first.combination(c, d, usable)
        verdict = first.is_proof(nearest)
        if verdict is None:
            verdict = second.is_proof(second.combination(c, d, usable))
        return None if verdict else nearest

    def proves(self, c: Array, d: float, usable: Mask | None = None) -> bool:
        """Whether c x <= d follows from the usable rows."""
        return self._failure(c, d, usable) is None

    def way_out(self, c: Array, d: float, usable: Mask) -> Array | None:
        """A direction in which c x <= d is broken before any usable row, or None if they are proved to imply it."""
        failure = self._failure(c, d, usable)
        if failure is None:
            return None
        columns, target, weights = failure
        residual, used = target - columns @ weights, np.linalg.qr(columns[:, weights > 0])[0]
        residual -= used @ (residual @ used)  # a small residual is largely rounding error along the rows in use
        return np.asarray(residual[:-1] * self.cones[0].lengths)


def loosened(rows: Rows, tol: float) -> Array:
    """The bounds, moved out by their error and by ``tol`` of their distance from the origin."""
    return rows.b + tol * np.abs(rows.b) + rows.error


def _mirrors(rows: Rows) -> Indices | None:
    """For each row the number of its mirror image in the origin, if all have one. A proof then serves both."""
    if not (rows.b > 0).all():
        return None
    order, opposite = (np.lexsort([*(sign * rows.A.T), rows.b]) for sign in (1.0, -1.0))
    mirrors = np.empty_like(order)
    mirrors[order] = opposite
    return mirrors if np.array_equal(rows.A[mirrors], -rows.A) else None


def implied(rows: Rows, asked: Rows, tol: float = STRUCTURE, every: bool = False) -> Mask:
    """Which rows of ``asked`` hold on a set near the origin, to ``tol`` of their distance from the origin.

    With ``every`` the search ends at the first that does not.
    """
    prover = Prover(rows, asked)
    bounds = loosened(asked, tol)
    found = np.zeros(len(asked.b), dtype=bool)
    cone = prover.cones[0]
    C, d = unit_rows(asked.A * cone.lengths, bounds)
    for part in blocks(len(d), len(cone.b)) if len(cone.b) else ():  # a row that is there already needs no solver
        twin = (C[part] @ cone.A.T).argmax(axis=1)
        same = np.abs(C[part] - cone.A[twin]) <= _TILT * (np.abs(C[part]) + cone.floor)
        found[part] = same.all(axis=1) & (cone.b[twin] <= d[part])
    mirrors = None if _mirrors(rows) is None else _mirrors(asked)
    for i in np.flatnonzero(~found):
        found[i] = found[mirrors[i]] if mirrors is not None and mirrors[i] < i else prover.proves(asked.A[i], bounds[i])
        if every and not found[i]:
            break
    return found


def essential(rows: Rows) -> Mask:
    """Rows that describe a set near the origin, none of which the others imply. Of equal rows the first stays."""
    prover, bounds, kept = Prover(rows, rows), loosened(rows, STRUCTURE), np.ones(len(rows.b), dtype=bool)
    mirrors = _mirrors(rows)
    for i in range(len(kept))[::-1]:
        j = i if mirrors is None else mirrors[i]
        if j <= i:
            kept[i] = kept[j] = False
            kept[i] = kept[j] = not prover.proves(rows.A[i], bounds[i], kept)
    return kept


def is_bounded_and_well_scaled(rows: Rows, lengths: Array) -> bool:
    """Whether a set about the origin is bounded and has no far row, so that its extent is a fair unit of tolerance."""
    axes = np.vstack([np.eye(len(lengths)), -np.ones(len(lengths))])
    box = Rows.of(axes / lengths, np.full(len(axes), FAR * len(axes))).tidied()
    alike = lengths.max() <= MOST_RATIO * lengths.min()
    return bool(alike) and not spans_scales(rows, lengths) and bool(implied(rows, box, every=True).all())


def point_near(rows: Rows, start: Array) -> Array | None:
    """``start`` if it is in the set, else a near point that is (least-distance programming). None if it is empty."""
    if not rows.A.any(axis=1).all():
        return None
    for attempt in range(4):
        local = rows.about(start)
        if (local.b >= 0).all():
            return start
        lengths = axis_lengths(local)[attempt % 2]
        cone = _Cone(local._replace(b=local.b + local.error), lengths, lengths)
        columns, target = cone.columns(-float(cone.b.min())), -np.eye(len(start) + 1)[-1]
        weights = nonnegative_least_squares(columns, target)
        weights[weights < ROUNDING * weights.max()] = 0.0
        residual = np.abs(columns @ weights - target)
        if (residual <= SOLUTION * np.minimum(np.abs(columns) @ weights, _MOST_WEIGHT)).all():
            return None
        touched = weights[:-1] > 0
        for _ in range(2):  # the second pass puts the point on those rows to the last digit
            H, h = unit_rows(rows.A[touched] * lengths, (rows.b - rows.A @ start)[touched])
            start = start + lengths * np.linalg.lstsq(H, h, rcond=STRUCTURE)[0]
    program = Simplex(rows)  # there is neither a point nor a proof that there is none, and this needs no lengths
    return None if program.start is None else program.point(program.start)


def central_point(rows: Rows) -> Array | None:
    """A point of the set from which to measure its rows, or None if it is empty.

    It is the one next to the origin, unless that lies far along a ray from where the rows meet. Each row's distance is
    compared with its own from the other point, so that the units of one axis do not decide for another.
    """
    near = point_near(rows, np.zeros(rows.dim))
    if near is None or (rows.b - rows.A @ near).max(initial=0.0) <= FAR_WIDER:
        return near
    among = point_near(rows, np.linalg.lstsq(rows.A, rows.b, rcond=STRUCTURE)[0])
    if among is None:
        return near
    gains = np.maximum(rows.b - rows.A @ near, 1.0) / np.maximum(rows.b - rows.A @ among, 1.0)
    return among if gains.max() > FAR_WIDER**0.5 and gains.max() * gains.min() > 1 else near

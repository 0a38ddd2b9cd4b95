"""What linear inequalities imply, by Farkas' lemma, whether or not they bound a set.

A non-empty H x <= h implies c x <= d exactly if (c, d) is a non-negative combination of the rows (H, h) and of (0, 1).
That is a non-negative least-squares problem (Lawson and Hanson, 1974), and its multipliers are a proof that is checked.
Each row is judged at its own distance from a point of the set, never by the set's extent. So a bound of 1e20 does not
loosen one of 3 beside it. Where the solver fails, a row counts as not implied, which costs a row and no safety.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._errors import LimitError
from .._numerics import (
    PREDICATE,
    ROUNDING,
    SIZE_LIMIT,
    SOLUTION,
    STRUCTURE,
    Array,
    Indices,
    Mask,
    blocks,
    product,
    row_norms,
    unit_rows,
)
from .._solvers import LinearProgram, nonnegative_least_squares

_TILT = STRUCTURE / 100  # the angle under which two normals are the same
_MOST_WEIGHT = 1e6  # larger multipliers could prove anything from the rounding error of opposite rows
#: A row this many times as far away as the nearest ones would set a tolerance that they cannot bear.
FAR = 1e5
_MOST_RATIO = 1e7  # of the lengths of two axes. Past it they may be mixed units, or one may have no real bound
_COUPLING = 100


class Inequalities(NamedTuple):
    """The set H x <= h. ``error`` bounds the rounding error of each entry of h."""

    H: Array
    h: Array
    error: Array

    @staticmethod
    def of(H: Array, h: Array, error: Array | float = 0.0) -> Inequalities:
        """The same set with rows of length 1, and without those that hold everywhere."""
        norms, error = row_norms(H), error + np.zeros(len(h))
        with np.errstate(over="ignore"):
            used = (norms > 0) | (h < -error)
            norms[norms == 0] = 1.0
            rows = Inequalities(H / norms[:, None], h / norms, error / norms)
        return rows.take(used & (rows.h < np.inf))

    def take(self, which: Mask | Indices) -> Inequalities:
        """Some of the rows."""
        return Inequalities(self.H[which], self.h[which], self.error[which])

    def joined(self, *others: Inequalities) -> Inequalities:
        """The intersection."""
        return Inequalities(*(np.concatenate(parts) for parts in zip(self, *others)))

    def lowered(self, shift: Array) -> Inequalities:
        """The rows with h - shift for their bounds."""
        return Inequalities(self.H, self.h - shift, self.error + ROUNDING * np.abs(shift))

    def preimage(self, M: Array) -> Inequalities:
        """The points x with M x in the set."""
        return Inequalities.of(product(self.H, M), self.h, self.error)

    def about(self, center: Array) -> Inequalities:
        """The set as seen from a point. A row that misses it only by rounding error passes through it."""
        slack, error = self.h - self.H @ center, self.error + ROUNDING * (np.abs(self.H) @ np.abs(center))
        return Inequalities(self.H, np.where(np.abs(slack) <= error, 0.0, slack), error)


def axis_lengths(rows: Inequalities) -> tuple[Array, Array]:
    """How far each axis runs from the origin before it meets a row: on its shorter side, and on its longer one.

    A row through the origin sets no length, but ties those of its axes together. Both results are finite and positive.
    """
    H, through = rows.H, rows.h == 0
    with np.errstate(all="ignore"):
        polar_points = H[~through] / np.abs(rows.h[~through, None])
        sides = 1 / np.abs([polar_points.max(axis=0, initial=0.0), polar_points.min(axis=0, initial=0.0)])
        short = sides.min(axis=0)
        if through.any():
            sizes = np.abs(H[through]) * (np.abs(H[through]) > 10 * SOLUTION)
            terms = sizes * np.where(short < np.inf, short, 0.0)
            others = terms @ (1 - np.eye(len(short)))
            least = np.where((sizes > PREDICATE) & (terms > 0), terms, np.inf).min(axis=1, keepdims=True)
            others = np.where(terms > 10 * _MOST_RATIO * least, least, others)  # several axes may have no real bound
            short = np.minimum(short, _COUPLING * np.where(others > 0, others / sizes, np.inf).min(axis=0))
    known = short < np.inf
    short[~known] = short[known].min() if known.any() else 1.0
    return short, np.maximum(short, np.where(sides < np.inf, sides, 0.0).max(axis=0))


def spans_scales(rows: Inequalities, lengths: Array | None = None) -> bool:
    """Whether some row is so far from the origin, beside the lengths of its axes, that it may stand for "no bound"."""
    return bool(
        (np.abs(rows.h) > FAR * (np.abs(rows.H) @ (axis_lengths(rows)[0] if lengths is None else lengths))).any()
    )


class _Cone:
    """The inequalities that some rows imply, with each axis in units of its length."""

    def __init__(self, rows: Inequalities, lengths: Array, longest: Array) -> None:
        self.H, self.h = unit_rows(rows.H * lengths, rows.h)
        self.lengths, self.floor = lengths, lengths / longest
        self._columns: dict[float, Array] = {}

    def columns(self, distance: float) -> Array:
        """The rows (H, h / distance) and (0, 1), as columns of length 1."""
        if distance not in self._columns:
            rows = np.vstack(
                [np.column_stack([self.H, self.h / distance]), np.eye(1, len(self.floor) + 1, len(self.floor))]
            )
            self._columns[distance] = np.ascontiguousarray(unit_rows(rows, np.zeros(len(rows)))[0].T)
        return self._columns[distance]

    def proves(self, c: Array, d: float, usable: Mask | None = None) -> bool | None:
        """Whether c x <= d follows from the usable rows. None if it seems to, but these units hide a coefficient."""
        c = c * self.lengths
        size = float(np.hypot.reduce(c))
        distance = 16.0 ** round(np.log2(max(abs(d) / size, 1.0)) / 4) if size else abs(d)
        columns, target = self.columns(distance), np.append(c, d / distance) / (size or 1.0)
        if usable is not None:
            columns = columns * np.append(usable, True)
        weights = nonnegative_least_squares(columns, target)
        if np.abs(columns @ weights - target).max() > _TILT or weights.sum() > _MOST_WEIGHT:
            return False
        weights[weights < ROUNDING] = 0.0
        allowed = _TILT * (np.abs(target) + np.append(self.floor, 1.0)) + 4 * ROUNDING * (np.abs(columns) @ weights)
        return True if (np.abs(columns @ weights - target) <= allowed).all() else None


class _Prover:
    """Proofs from rows about the origin, in the units that they and the rows in question suggest."""

    def __init__(self, rows: Inequalities, asked: Inequalities) -> None:
        short, long = axis_lengths(rows.joined(asked))
        self.cones = [_Cone(rows, short, long), _Cone(rows, long, long)]

    def proves(self, c: Array, d: float, usable: Mask | None = None) -> bool:
        verdict = self.cones[0].proves(c, d, usable)
        return bool(self.cones[1].proves(c, d, usable) if verdict is None else verdict)


def _loosened(rows: Inequalities, tol: float) -> Array:
    return rows.h + tol * np.abs(rows.h) + rows.error


def _mirrors(rows: Inequalities) -> Indices | None:
    """For each row the number of its mirror image in the origin, if all have one. A proof then serves both."""
    if not (rows.h > 0).all():
        return None
    order, opposite = (np.lexsort([*(sign * rows.H.T), rows.h]) for sign in (1.0, -1.0))
    mirrors = np.empty_like(order)
    mirrors[order] = opposite
    return mirrors if np.array_equal(rows.H[mirrors], -rows.H) else None


def implied(rows: Inequalities, asked: Inequalities, tol: float = STRUCTURE, every: bool = False) -> Mask:
    """Which rows of ``asked`` hold on a set near the origin, to ``tol`` of their distance from the origin.

    With ``every`` the search ends at the first that does not.
    """
    prover, bounds, found = _Prover(rows, asked), _loosened(asked, tol), np.zeros(len(asked.h), dtype=bool)
    cone = prover.cones[0]
    C, d = unit_rows(asked.H * cone.lengths, bounds)
    for part in blocks(len(d), len(cone.h)) if len(cone.h) else ():  # a row that is there already needs no solver
        twin = (C[part] @ cone.H.T).argmax(axis=1)
        same = np.abs(C[part] - cone.H[twin]) <= _TILT * (np.abs(C[part]) + cone.floor)
        found[part] = same.all(axis=1) & (cone.h[twin] <= d[part])
    mirrors = None if _mirrors(rows) is None else _mirrors(asked)
    for i in np.flatnonzero(~found):
        found[i] = found[mirrors[i]] if mirrors is not None and mirrors[i] < i else prover.proves(asked.H[i], bounds[i])
        if every and not found[i]:
            break
    return found


def essential(rows: Inequalities) -> Mask:
    """Rows that describe a set near the origin, none of which the others imply. Of equal rows the first stays."""
    prover, bounds, kept = _Prover(rows, rows), _loosened(rows, STRUCTURE), np.ones(len(rows.h), dtype=bool)
    mirrors = _mirrors(rows)
    for i in range(len(kept))[::-1]:
        j = i if mirrors is None else mirrors[i]
        if j <= i:
            kept[i] = kept[j] = False
            kept[i] = kept[j] = not prover.proves(rows.H[i], bounds[i], kept)
    return kept


def is_bounded_and_well_scaled(rows: Inequalities, lengths: Array) -> bool:
    """Whether a set about the origin is bounded and has no far row, so that its extent is a fair unit of tolerance."""
    axes = np.vstack([np.eye(len(lengths)), -np.ones(len(lengths))])
    box = Inequalities.of(axes / lengths, np.full(len(axes), FAR * len(axes)))
    alike = lengths.max() <= _MOST_RATIO * lengths.min()
    return bool(alike) and not spans_scales(rows, lengths) and bool(implied(rows, box, every=True).all())


def point_near(rows: Inequalities, start: Array) -> Array | None:
    """``start`` if it is in the set, else a near point that is (least-distance programming). None if it is empty."""
    if not rows.H.any(axis=1).all():
        return None
    for attempt in range(4):
        local = rows.about(start)
        if (local.h >= 0).all():
            return start
        lengths = axis_lengths(local)[attempt % 2]
        cone = _Cone(local._replace(h=local.h + local.error), lengths, lengths)
        columns, target = cone.columns(-float(cone.h.min())), -np.eye(len(start) + 1)[-1]
        weights = nonnegative_least_squares(columns, target)
        weights[weights < ROUNDING * weights.max()] = 0.0
        residual = np.abs(columns @ weights - target)
        if (residual <= SOLUTION * np.minimum(np.abs(columns) @ weights, _MOST_WEIGHT)).all():
            return None
        touched = weights[:-1] > 0
        for _ in range(2):  # the second pass puts the point on those rows to the last digit
            H, h = unit_rows(rows.H[touched] * lengths, (rows.h - rows.H @ start)[touched])
            start = start + lengths * np.linalg.lstsq(H, h, rcond=STRUCTURE)[0]
    # There is neither a point nor a proof that there is none, so HiGHS decides.
    local, free = rows.about(start), np.full(len(start), np.inf)
    H, h = unit_rows(local.H * lengths, local.h + local.error)
    found = LinearProgram(H, np.full(len(h), -np.inf), h, -free, free).maximize(np.zeros(len(start)))
    return None if found is None else start + lengths * found.x


def without_last_axis(rows: Inequalities, center: Array) -> Inequalities:
    """The projection of a set with the point ``center``, by Fourier–Motzkin elimination, with its essential rows."""
    last = rows.H[:, -1]
    count = np.count_nonzero(last > 0) * np.count_nonzero(last < 0)
    if count > SIZE_LIMIT // 10:
        raise LimitError(f"Eliminating an input from an unbounded set would make {count} rows")
    i, j = (index.ravel() for index in np.meshgrid(np.flatnonzero(last > 0), np.flatnonzero(last < 0)))
    up, down = -last[j], last[i]
    first, second = rows.H[i] * up[:, None], rows.H[j] * down[:, None]
    H = np.where(np.abs(first + second) <= 10 * SOLUTION * np.abs(first), 0.0, first + second)
    error = rows.error + ROUNDING * np.abs(rows.h)
    mixed = Inequalities.of(H, rows.h[i] * up + rows.h[j] * down, error[i] * up + error[j] * down)
    found = rows.take(last == 0).joined(mixed.take(mixed.H.any(axis=1)))
    found = found._replace(H=found.H[:, :-1])
    local = found.about(center[:-1])
    # Most rows are redundant. The nearest ones show that cheaply, so they go first, in groups that double.
    order = np.argsort(local.h / row_norms(local.H * axis_lengths(local)[0]), kind="stable")
    kept = np.zeros(len(order), dtype=bool)
    for group in np.split(order, 16 * 2 ** np.arange(11)):
        if len(group):
            kept[group] = ~implied(local.take(kept), local.take(group))
            kept[kept] = essential(local.take(kept))
    return found.take(kept)

"""A system of linear inequalities and equalities, dense or sparse, and the operations that act on it row by row."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._numerics import (
    FAR_WIDER,
    RESIDUE,
    ROUNDING,
    Array,
    Lift,
    Mask,
    Triplets,
    cancellation,
    capped_lengths,
    cleared,
    product,
    row_norms,
)


class Split(NamedTuple):
    """The system A x <= b, Ae x = be."""

    A: Any
    b: Array
    Ae: Any
    be: Array


def _stacked(matrices: Sequence[Any]) -> Any:
    """The matrices one under another. The result is sparse if any of them is."""
    if Triplets not in map(type, matrices):
        return np.concatenate(matrices)
    starts = np.cumsum([0, *(A.shape[0] for A in matrices)]).tolist()
    return Triplets.assemble((starts[-1], matrices[0].shape[1]), [(start, 0, A) for start, A in zip(starts, matrices)])


class Rows(NamedTuple):
    """The constraints A x <= b, which hold with equality where ``equal``.

    A is an array or Triplets, and a result keeps that form. ``error`` is the set's error bound as it falls on each b.
    A linear map or a cut leaves each row's as it is. Pickles hold these fields by name.
    """

    A: Any
    b: Array
    equal: Mask
    error: Array

    @staticmethod
    def of(A: Any, b: Array, Ae: Any = None, be: Array | None = None, error: Array | None = None) -> Rows:
        """The system A x <= b, Ae x = be. ``error`` is that of b."""
        rows = Rows(A, b, np.zeros(len(b), bool), np.zeros(len(b)) if error is None else error)
        return rows if be is None or not len(be) else rows.joined(Rows.equalities(Ae, be))

    @staticmethod
    def equalities(Ae: Any, be: Array) -> Rows:
        """The system Ae x = be."""
        return Rows(Ae, be, np.ones(len(be), bool), np.zeros(len(be)))

    @staticmethod
    def box(lb: Array, ub: Array) -> Rows:
        """The 2n dense inequalities x <= ub and -x <= -lb, whatever the bounds are."""
        axes = np.eye(len(lb))
        return Rows.of(np.vstack([axes, -axes]), np.concatenate([ub, -lb]))

    @staticmethod
    def impossible(dim: int) -> Rows:
        """The single row 0 <= -1."""
        return Rows.of(np.zeros((1, dim)), -np.ones(1))

    @property
    def dim(self) -> int:
        """The number of variables."""
        return int(self.A.shape[1])

    @property
    def is_sparse(self) -> bool:
        """Whether A is Triplets."""
        return type(self.A) is Triplets

    def dense(self) -> Rows:
        """The same system, with an array for A."""
        return Rows(self.A.dense(), self.b, self.equal, self.error) if self.is_sparse else self

    def sparse(self) -> Rows:
        """The same system, with Triplets for A."""
        return self if self.is_sparse else Rows(Triplets.from_dense(self.A), self.b, self.equal, self.error)

    def split(self) -> Split:
        """The inequalities and the equalities apart."""
        if not self.is_sparse and not np.count_nonzero(self.equal):
            return Split(self.A[:], self.b[:], self.A[:0], self.b[:0])
        loose, tight = self.take(~self.equal), self.take(self.equal)
        return Split(loose.A, loose.b, tight.A, tight.b)

    def split_error(self) -> Array:
        """The error of b and then of be, in the order of `split`."""
        return self.error[np.argsort(self.equal, kind="stable")]

    def inequalities(self, loose: bool = False) -> tuple[Any, Array]:
        """The system as A x <= b alone, with each equality as two rows. ``loose`` moves each row out by its error."""
        b, margin = self.b, self.error if loose else 0.0
        if not np.count_nonzero(self.equal):
            return self.A, b + margin
        return _stacked([self.A, -self.take(self.equal).A]), np.concatenate([b + margin, (margin - b)[self.equal]])

    def take(self, chosen: Any) -> Rows:
        """The rows that a mask marks. Dense rows may also be chosen by their numbers."""
        A = self.A.take(chosen) if self.is_sparse else self.A[chosen]
        return Rows(A, self.b[chosen], self.equal[chosen], self.error[chosen])

    def joined(self, *others: Rows) -> Rows:
        """The constraints of all the systems. They are sparse if any system is."""
        A, b, equal, error = zip(self, *others)
        return Rows(_stacked(A), np.concatenate(b), np.concatenate(equal), np.concatenate(error))

    def translated(self, v: Array) -> Rows:
        """The constraints on x + v."""
        b, magnitudes = self.b + self.A.dot(v), abs(self.A)
        error = np.hypot(self.error, cancellation(np.abs(self.b) + magnitudes.dot(np.abs(v)), np.abs(b)))
        through_origin = self.equal & (self.b == 0)
        if np.count_nonzero(through_origin):  # a move of cos(π/2) does not lift a flat set off its plane
            error += 2 * through_origin * magnitudes.dot(np.abs(v - cleared(v, RESIDUE * np.abs(v).max())))
        return Rows(self.A, cleared(b, error), self.equal, error)

    def stretched(self, factors: Array) -> Rows:
        """The constraints on factors * x, for factors that are not 0. A common one scales b, and not the normals."""
        size = abs(float(factors[0])) if (factors == factors[0]).all() else 1.0
        A, columns = self.A, size / factors
        if (columns != 1).any():
            A = A.scaled(cols=columns) if self.is_sparse else A * columns + 0.0
        return Rows(A, size * self.b, self.equal, size * self.error)

    def padded(self, before: int, after: int) -> Rows:
        """The same constraints in a space with more axes on either side."""
        shape = len(self.b), before + self.dim + after
        if self.is_sparse:
            return self._replace(A=Triplets.assemble(shape, [(0, before, self.A)]))
        A = np.zeros(shape)
        A[:, before : before + self.dim] = self.A
        return Rows(A, self.b, self.equal, self.error)

    def cartesian_product(self, other: Rows) -> Rows:
        """The constraints on the pairs (x, y), for x within these rows and y within the others."""
        return self.padded(0, other.dim).joined(other.padded(self.dim, 0))

    def carrying(self, error: Array) -> Rows:
        """The same rows, on points that have at least this error on each axis."""
        return self._replace(error=np.maximum(self.error, abs(self.A).dot(error)))

    def lowered(self, shift: Array) -> Rows:
        """The rows with b - shift for their bounds."""
        return Rows(self.A, self.b - shift, self.equal, self.error + ROUNDING * np.abs(shift))

    def about(self, center: Array) -> Rows:
        """The set as seen from a point. A row that misses it only by rounding error passes through it."""
        error = self.error + ROUNDING * abs(self.A).dot(np.abs(center))
        return Rows(self.A, cleared(self.b - self.A.dot(center), error), self.equal, error)

    def normal_keys(self) -> list[bytes]:
        """A key for each row, which only rows of this form with the very same coefficients share."""
        if not self.is_sparse:
            return [row.tobytes() for row in self.A + 0.0]
        order = np.lexsort((self.A.cols, self.A.rows))
        entries = np.column_stack([self.A.cols[order], self.A.values[order]]).tobytes()
        ends = (16 * np.searchsorted(self.A.rows[order], np.arange(len(self.b) + 1))).tolist()
        return [entries[start:stop] for start, stop in zip(ends, ends[1:])]

    # The rest are for dense rows.

    def preimage(self, M: Array) -> Rows:
        """The constraints on z, where x = M z."""
        return Rows(product(self.A, M), self.b, self.equal, self.error)

    def tolerance_lengths(self, extents: Array, tol: float) -> Array:
        """What ``tol`` is a share of at each row, for a set of these extents: their sum, capped by the row's bound."""
        magnitudes = np.abs(self.A)
        return capped_lengths(magnitudes @ extents, np.abs(self.b), tol, magnitudes.sum(axis=1))

    def as_lift(self) -> Lift:
        """The rows in the user's units. A far one is divided by its bound, or a solver's error would be as vast."""
        sizes = np.maximum(np.maximum(row_norms(self.A), np.abs(self.b) / FAR_WIDER), np.finfo(float).tiny)
        A, b = self.A / sizes[:, None], self.b / sizes
        return Lift.create(
            np.eye(self.dim), np.zeros(self.dim), A=A, row_lower=np.where(self.equal, b, -np.inf), row_upper=b
        )

    def normalized(self) -> Rows:
        """The same constraints with rows of length 1. A zero row stays as it is."""
        norms = row_norms(self.A)
        norms[norms == 0] = 1.0
        return Rows(self.A / norms[:, None], self.b / norms, self.equal, self.error / norms)

    def tidied(self) -> Rows:
        """Inequalities `normalized`, without those that hold everywhere."""
        with np.errstate(over="ignore"):
            rows = self.normalized()
        return rows.take((rows.A.any(axis=1) | (rows.b < -rows.error)) & (rows.b < np.inf))


def new_rows(rows: Rows, known: Rows) -> Rows:
    """The rows that are not among the known ones, bit for bit. Without this, S & S.preimage(A) doubles its rows."""
    if set(known.b.tolist()).isdisjoint(rows.b.tolist()):
        return rows
    pair = (rows, known) if rows.is_sparse == known.is_sparse else (rows.sparse(), known.sparse())
    keys, seen = (zip(part.normal_keys(), part.b.tolist(), part.equal.tolist()) for part in pair)
    taken = set(seen)
    new = [key not in taken for key in keys]
    return rows if all(new) else rows.take(np.array(new))

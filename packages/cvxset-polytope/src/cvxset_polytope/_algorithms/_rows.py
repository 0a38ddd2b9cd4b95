"""Systems of linear inequalities and equalities, and the operations that act on them row by row."""

from __future__ import annotations

from typing import NamedTuple, TypeVar

import numpy as np

from cvxset_core._numerics import (
    PREDICATE,
    RESIDUE,
    ROUNDING,
    STRUCTURE,
    Array,
    Indices,
    Mask,
    Triplets,
    cancellation,
    cleared,
    independent_rows,
    inverse,
    product,
    row_norms,
    unit_rows,
    without_residue,
)


class Rows(NamedTuple):
    """The constraints A x <= b, which hold with equality where ``equal``.

    ``error`` is the set's error bound as it falls on each b. A linear map or a cut leaves each row's as it is.
    """

    A: Array
    b: Array
    equal: Mask
    error: Array

    @staticmethod
    def of(A: Array, b: Array, Ae: Array | None = None, be: Array | None = None) -> Rows:
        """The system A x <= b, Ae x = be."""
        count = len(b)
        if Ae is None or be is None or not len(be):
            return Rows(A, b, np.zeros(count, bool), np.zeros(count))
        return Rows(
            np.vstack([A, Ae]), np.concatenate([b, be]), np.arange(count + len(be)) >= count, np.zeros(count + len(be))
        )

    @staticmethod
    def of_box(lb: Array, ub: Array) -> Rows:
        """An inequality for each finite bound, or one equality where an axis's bounds agree."""
        return SparseRows.of_box(lb, ub).dense()

    @staticmethod
    def impossible(dim: int) -> Rows:
        """The single row 0 <= -1."""
        return Rows.of(np.zeros((1, dim)), -np.ones(1))

    def split(self) -> tuple[Array, Array, Array, Array]:
        """The arrays A, b, Ae, be."""
        if not self.equal.any():
            return self.A[:], self.b[:], self.A[:0], self.b[:0]
        return self.A[~self.equal], self.b[~self.equal], self.A[self.equal], self.b[self.equal]

    def inequalities(self, loose: bool = False) -> tuple[Array, Array]:
        """The system as A x <= b alone, with each equality as two rows. ``loose`` moves each row out by its error."""
        b, margin = self.b, self.error if loose else 0.0
        if not np.count_nonzero(self.equal):
            return self.A, b + margin
        return np.vstack([self.A, -self.A[self.equal]]), np.concatenate([b + margin, (margin - b)[self.equal]])

    def split_error(self) -> Array:
        """The error of b and then of be."""
        return self.error[np.argsort(self.equal, kind="stable")]

    def take(self, chosen: Indices | Mask) -> Rows:
        """Some of the rows."""
        return Rows(self.A[chosen], self.b[chosen], self.equal[chosen], self.error[chosen])

    def normalized(self) -> Rows:
        """The same constraints with rows of length 1."""
        A, b = unit_rows(self.A, self.b)
        return Rows(A, b, self.equal, unit_rows(self.A, self.error)[1])

    def translated(self, v: Array) -> Rows:
        """The constraints on x + v."""
        b = self.b + self.A @ v
        error = np.hypot(self.error, cancellation(np.abs(self.b) + np.abs(self.A) @ np.abs(v), np.abs(b)))
        through_origin = self.equal & (self.b == 0)
        if np.count_nonzero(through_origin):  # a move of cos(π/2) does not lift a flat set off its plane
            error += 2 * through_origin * (np.abs(self.A) @ np.abs(v - cleared(v, RESIDUE * np.abs(v).max())))
        return Rows(self.A, cleared(b, error), self.equal, error)

    def carrying(self, error: Array) -> Rows:
        """The same rows, on points that have at least this error on each axis."""
        return self._replace(error=np.maximum(self.error, np.abs(self.A) @ error))

    def preimage(self, M: Array) -> Rows:
        """The constraints on z, where x = M z."""
        return Rows(product(self.A, M), self.b, self.equal, self.error)

    def scaled(self, factor: float) -> Rows:
        """The constraints on factor * x, for a factor that is not 0. The normals keep their lengths."""
        return Rows(self.A if factor > 0 else 0.0 - self.A, self.b * abs(factor), self.equal, self.error * abs(factor))

    def padded(self, before: int, after: int) -> Rows:
        """The same constraints in a space with more axes on either side."""
        A = np.zeros((len(self.b), before + self.A.shape[1] + after))
        A[:, before : A.shape[1] - after] = self.A
        return Rows(A, self.b, self.equal, self.error)

    def joined(self, other: Rows) -> Rows:
        """The constraints of both systems."""
        return Rows(*(np.concatenate(pair) for pair in zip(self, other)))

    def fingerprints(self) -> list[bytes]:
        """A key for each row, which only the very same constraint shares."""
        H = np.concatenate([self.A, self.b[:, None], self.equal[:, None]], axis=1) + 0.0
        return list(np.ascontiguousarray(H).view(f"V{H.shape[1] * H.itemsize}").ravel().tolist())


class SparseRows(NamedTuple):
    """`Rows` with a sparse matrix."""

    A: Triplets
    b: Array
    equal: Mask
    error: Array

    @staticmethod
    def of(A: Triplets, b: Array, equal: bool) -> SparseRows:
        """The system A x <= b, or A x = b."""
        return SparseRows(A, b, np.full(len(b), equal), np.zeros(len(b)))

    @staticmethod
    def of_box(lb: Array, ub: Array) -> SparseRows:
        """The upper bounds, the lower bounds, and then the axes whose bounds agree."""
        above, below, fixed = (
            ((lb != ub) & (ub < np.inf)).nonzero()[0],
            ((lb != ub) & (lb > -np.inf)).nonzero()[0],
            (lb == ub).nonzero()[0],
        )
        axes, b = np.concatenate([above, below, fixed]), np.concatenate([ub[above], 0.0 - lb[below], lb[fixed]])
        each, signs = np.arange(len(b)), np.ones(len(b))
        signs[len(above) : len(above) + len(below)] = -1.0
        return SparseRows(
            Triplets(each, axes, signs, (len(b), len(lb))), b, each >= len(b) - len(fixed), np.zeros(len(b))
        )

    @staticmethod
    def of_dense(rows: Rows) -> SparseRows:
        """The same system."""
        return SparseRows(Triplets.from_dense(rows.A), rows.b, rows.equal, rows.error)

    def dense(self) -> Rows:
        """The same system."""
        return Rows(self.A.dense(), self.b, self.equal, self.error)

    def take(self, chosen: Mask) -> SparseRows:
        """Some of the rows."""
        return SparseRows(self.A.take(chosen), self.b[chosen], self.equal[chosen], self.error[chosen])

    def joined(self, other: SparseRows) -> SparseRows:
        """The constraints of both systems."""
        m, n = self.A.shape
        A = Triplets.assemble((m + len(other.b), n), [(0, 0, self.A), (m, 0, other.A)])
        return SparseRows(A, *(np.concatenate(pair) for pair in zip(self[1:], other[1:])))

    def fingerprints(self) -> list[bytes]:
        """A key for each row, which only the very same constraint shares."""
        order = np.lexsort((self.A.cols, self.A.rows))
        entries = np.column_stack([self.A.cols[order], self.A.values[order]]).tobytes()
        ends = (16 * np.searchsorted(self.A.rows[order], np.arange(len(self.b) + 1))).tolist()
        sides = Rows(np.empty((len(self.b), 0)), *self[1:]).fingerprints()
        return [side + entries[start:stop] for side, start, stop in zip(sides, ends, ends[1:])]

    def axis_bounds(self) -> tuple[Array, Array, Mask]:
        """The bounds lb and ub that the rows of one coefficient set, and which rows those are."""
        A = self.A
        single = np.bincount(A.rows, minlength=len(self.b)) == 1
        entries = single[A.rows]
        rows, axes, coefficients = A.rows[entries], A.cols[entries], A.values[entries]
        bounds, equal = self.b[rows] / coefficients + 0.0, self.equal[rows]
        upper, lower = equal | (coefficients > 0), equal | (coefficients < 0)
        lb, ub = np.full(A.shape[1], -np.inf), np.full(A.shape[1], np.inf)
        np.minimum.at(ub, axes[upper], bounds[upper])
        np.maximum.at(lb, axes[lower], bounds[lower])
        return lb, ub, single

    def axis_errors(self) -> Array:
        """The error on each axis of rows that each concern one."""
        errors = np.zeros(self.A.shape[1])
        if np.count_nonzero(self.error):
            (lb, ub, _), (rows, axes, values, _) = self.axis_bounds(), self.A
            bounds, own = self.b[rows] / values, self.error[rows] / np.abs(values)
            near = np.minimum(np.abs(bounds - lb[axes]), np.abs(bounds - ub[axes])) <= own
            np.maximum.at(errors, axes[near], own[near])
        return errors

    def box(self) -> tuple[Array, Array] | None:
        """The corners lb <= ub, if each row concerns one axis and together they plainly describe a non-empty box."""
        if len(self.A.values) != len(self.b) or not self.A.shape[1]:
            return None
        lb, ub, single = self.axis_bounds()
        finite = np.isfinite(ub - lb)
        plain = (
            ~finite | (ub == lb) | (ub - lb > ROUNDING * np.maximum(np.abs(lb), np.abs(ub)) + 2 * self.axis_errors())
        )
        return (lb, ub) if single.all() and plain.all() else None


AnyRows = TypeVar("AnyRows", Rows, SparseRows)


def new_rows(rows: AnyRows, known: AnyRows) -> AnyRows:
    """The rows that are not among the known ones, bit for bit. Without this, S & S.preimage(A) doubles its rows."""
    if set(known.b.tolist()).isdisjoint(rows.b.tolist()):
        return rows
    seen = set(known.fingerprints())
    new = [key not in seen for key in rows.fingerprints()]
    return rows if all(new) else rows.take(np.array(new))


def box_bounds(rows: Rows) -> tuple[Array, Array] | None:
    """`SparseRows.box` of dense rows. A corner may be infinite."""
    return SparseRows.of_dense(rows).box() if np.count_nonzero(rows.A) == len(rows.b) else None


def injective_image(rows: Rows, M: Array, scale: Array | None = None) -> Rows | None:
    """The constraints on y = M x, if y and the equalities together determine x. Otherwise None.

    With the ``scale`` of the set, a row goes if the equalities leave nothing of it but its error.
    """
    M = without_residue(M.T, columns=True).T  # no pivot may be residue
    (count, dim), (A, b, Ae, be) = M.shape, rows.split()
    if count + len(be) < dim:
        return None
    known = np.vstack([M, Ae])  # known @ x = picks @ y + offsets
    picks, offsets = np.eye(len(known), count), np.concatenate([np.zeros(count), be])
    sizes = row_norms(known.T)
    chosen = independent_rows(known / np.where(sizes > 0, sizes, 1.0))
    solve = inverse(known[chosen])
    if solve is None:
        return None
    linear, shift = solve @ picks[chosen], product(solve, offsets[chosen])
    others = np.delete(np.arange(len(known)), chosen)
    lhs, rhs = np.vstack([A, known[others]]), np.concatenate([b, offsets[others]])
    image = product(lhs, linear)
    image[len(b) :] -= picks[others]
    doubts = np.concatenate([np.zeros(count), rows.error[rows.equal]])
    error = np.concatenate([rows.error[~rows.equal], doubts[others]]) + np.abs(lhs @ solve) @ doubts[chosen]
    error += ROUNDING * (np.abs(lhs) @ (np.abs(solve) @ np.abs(offsets[chosen])))
    error += ROUNDING * np.abs(rhs) * (lhs @ shift != 0)
    if scale is not None:
        after, before = np.abs(image) @ (np.abs(M) @ scale), np.abs(lhs) @ scale
        given = np.append(np.ones(len(b), bool), others >= count)
        image[given & (after <= np.minimum(100 * error + ROUNDING * before, 100 * PREDICATE * before))] = 0.0
        error = error + 2 * after * ~image.any(axis=1)
    result = Rows(image, cleared(rhs - lhs @ shift, error), np.arange(len(rhs)) >= len(b), error)
    holds = (np.where(result.equal, -np.abs(result.b), result.b) >= -error) | (scale is not None)
    return result.take(image.any(axis=1) | ~holds)


def fourier_motzkin(A: Array, b: Array, axis: int) -> tuple[Array, Array]:
    """The constraints that remain when one variable is eliminated from A y <= b, which has unit rows."""
    slopes = A[:, axis]
    up, down = slopes > STRUCTURE, slopes < -STRUCTURE
    H = np.column_stack([np.delete(A, axis, axis=1), b])
    pairs = -slopes[down, None] * H[up, None] + slopes[up, None, None] * H[down]
    pairs /= (slopes[up, None] - slopes[down])[:, :, None]
    H = np.vstack([H[~up & ~down], pairs.reshape(-1, H.shape[1])])
    H = H[row_norms(H[:, :-1]) > STRUCTURE]
    return unit_rows(H[:, :-1], H[:, -1])

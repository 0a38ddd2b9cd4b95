"""Removal of the generators and constraints that make no difference to a constrained zonotope."""

from __future__ import annotations

import numpy as np

from cvxset_core import EmptySetError, Lift, NumericalError
from cvxset_core._halfspaces import feasible_region
from cvxset_core._numerics import (
    ROUNDING,
    SOLUTION,
    STRUCTURE,
    Array,
    Indices,
    Mask,
    Triplets,
    independent_rows,
    product,
    row_norms,
)
from cvxset_core._solvers import Region

from .._algebra import CGRep
from ._zonotope import merge_parallel

_LEAST_PIVOT = 1e-3  # beside the largest coefficient of its row; a smaller one would magnify rounding errors


def remove_redundancies(G: Array, c: Array, Ae: Triplets, be: Array) -> CGRep:
    """The same non-empty set {G ξ + c : Ae ξ = be, ‖ξ‖∞ <= 1}, with fewer generators and constraints.

    Interval arithmetic does what it can, and then each remaining latent variable costs at most a few LPs.
    """
    system = _System(G, c, Ae.dense(), be)
    system.tidy()
    if len(system.A):
        _remove_by_programs(system)
        system.tidy()
    n = len(c)
    return CGRep(system.M[:n, :].copy(), system.v[:n].copy(), Triplets.from_dense(system.A), -system.v[n:])


class _System:
    """The set as [x; 0] = M ξ + v, with steps that each leave it as it is."""

    def __init__(self, G: Array, c: Array, A: Array, b: Array) -> None:
        self.M: Array = np.vstack([G, A])
        self.v: Array = np.concatenate([c, -b])
        self.dim = len(c)

    @property
    def A(self) -> Array:
        return self.M[self.dim :]

    @property
    def b(self) -> Array:
        return -self.v[self.dim :]

    def tidy(self) -> None:
        """Apply every step that needs no LP, until none helps."""
        shape = None
        while shape != self.M.shape:
            shape = self.M.shape
            self.M = merge_parallel(self.M)
            self.keep_rows(independent_constraints(self.A))
            self.keep_rows(_linked_rows(self.M[: self.dim], self.A))
            for i in range(len(self.A)):
                self.use_intervals(i)
            self.M = self.M[:, self.M.any(axis=0)]

    def keep_rows(self, kept: Mask) -> None:
        kept = np.concatenate([np.ones(self.dim, bool), kept])
        self.M, self.v = self.M[kept], self.v[kept]

    def use_intervals(self, i: int) -> None:
        """Use up constraint i if it forces its variables to their bounds, or keeps one of them within its own."""
        row, value = self.A[i], -self.v[self.dim + i]
        sizes = np.abs(row)
        total = sizes.sum()
        if total == 0:
            return
        # A variable is forced only as firmly as its coefficient stands out from the rounding error of the row.
        if abs(value) >= total * (1 - ROUNDING) and sizes[sizes > 0].min() >= _LEAST_PIVOT * total:
            self.fix(np.flatnonzero(row), np.sign(value * row[sizes > 0]))
        elif abs(value) + total <= 2 * sizes.max() * (1 + ROUNDING):
            self.eliminate(i, int(sizes.argmax()))

    def fix(self, columns: Indices, values: Array) -> None:
        """Give some variables their only values. Their columns become zero."""
        rows = np.flatnonzero(self.M[:, columns].any(axis=1))
        before = np.abs(self.M[rows]).sum(axis=1)
        self.v = product(np.column_stack([self.M[:, columns], self.v]), np.append(values, 1.0))
        self.M[:, columns] = 0.0
        self._clear_remnants(rows, before)

    def eliminate(self, i: int, j: int) -> None:
        """Solve constraint i for variable j, whose bounds are implied. That row and column become zero."""
        i += self.dim
        rows, columns = np.flatnonzero(self.M[:, j]), np.flatnonzero(self.M[i])
        factors, block = self.M[rows, j] / self.M[i, j], np.ix_(rows, columns)
        before = np.abs(self.M[rows]).sum(axis=1)
        self.M[block] = _difference(self.M[block], np.outer(factors, self.M[i, columns]))
        self.v[rows] = _difference(self.v[rows], factors * self.v[i])
        self._clear_remnants(rows, before)

    def _clear_remnants(self, rows: Indices, before: Array) -> None:
        """Clear the constraints among these rows of which a step has left only the error. It would cut the set."""
        spent = rows[(rows >= self.dim) & (np.abs(self.M[rows]).sum(axis=1) <= STRUCTURE * before)]
        self.M[spent], self.v[spent] = 0.0, 0.0

    def pivot(self, j: int) -> int | None:
        """The constraint that is best solved for variable j: a stable one that causes little fill."""
        rows = np.flatnonzero(self.A[:, j])
        sizes = np.abs(self.A[rows])
        shares = sizes[:, j] / sizes.max(axis=1)
        if shares.max(initial=0.0) < _LEAST_PIVOT:
            return None
        return int(rows[np.where(shares >= shares.max() / 4, np.count_nonzero(sizes, axis=1), np.inf).argmin()])


def _difference(first: Array, second: Array) -> Array:
    """first - second, with each entry that is only the rounding error of a cancellation set to 0."""
    result = first - second
    return np.where(np.abs(result) <= 4 * ROUNDING * np.abs(first), 0.0, result)


def independent_constraints(A: Array) -> Mask:
    """A largest set of independent rows. One that has a variable to itself is independent without any arithmetic."""
    kept, open_ = np.zeros(len(A), bool), A.any(axis=1)
    rows, columns = np.nonzero(A)
    while len(rows):
        alone = rows[np.bincount(columns)[columns] == 1]
        if not len(alone):
            break
        kept[alone], open_[alone] = True, False
        rows, columns = rows[open_[rows]], columns[open_[rows]]
    if open_.any():
        rest = A[np.ix_(np.flatnonzero(open_), np.unique(columns))]
        rest /= np.abs(rest).max(axis=1, keepdims=True)
        least = SOLUTION * float(row_norms(rest).max())
        kept[np.flatnonzero(open_)[independent_rows(rest, least, unit=False)]] = True
    return kept


def _linked_rows(G: Array, A: Array) -> Mask:
    """The constraints that a chain of shared variables links to a generator. The others only decide emptiness."""
    rows, columns = np.nonzero(A)
    reached, linked = np.array(G.any(axis=0)), np.zeros(len(A), bool)
    while (new := reached[columns] & ~linked[rows]).any():
        linked[rows[new]] = True
        reached[columns[linked[rows]]] = True
    return linked


def _remove_by_programs(system: _System) -> None:
    """Fix the variables that have one value, and eliminate those whose bounds the rest imply."""
    lower, upper, _ = latent_ranges(system.A, system.b)
    fixed = upper - lower <= SOLUTION
    # Bounds that are never reached can all go at once. One that is reached may owe that to another, so each is
    # tested after the eliminations before it.
    slack = np.maximum(-lower, upper) < 1 - STRUCTURE
    for j in np.flatnonzero(slack & ~fixed).tolist():
        if (i := system.pivot(j)) is not None:
            system.eliminate(i, j)
    system.fix(np.flatnonzero(fixed), ((lower + upper) / 2)[fixed])
    system.keep_rows(independent_constraints(system.A))
    for j in np.flatnonzero(~slack & ~fixed).tolist():
        if (i := system.pivot(j)) is not None and _is_implied(system.A, system.b, j):
            system.eliminate(i, j)


def _region(A: Array, b: Array, radii: Array) -> Region:
    used = A.any(axis=1)
    region = feasible_region(
        Lift.create(np.empty((0, len(radii))), np.empty(0), -radii, radii, A[used], b[used], b[used])
    )
    if region is None:
        raise EmptySetError("An empty set has no reduction")
    return region


def latent_ranges(A: Array, b: Array) -> tuple[Array, Array, Array]:
    """The least and greatest entries of ξ in the cube with A ξ = b, and one such ξ.

    Each LP's solution shows that many entries reach their bounds, which spares their own LPs.
    """
    size = A.shape[1]
    region = _region(A, b, np.ones(size))
    lower = upper = point = region.latent(np.zeros((1, size)))[0]
    for j in range(size):
        for sign in 1.0, -1.0:
            if max(sign * lower[j], sign * upper[j]) < 1:
                try:
                    xi = region.latent(sign * np.eye(1, size, j))[0]
                except NumericalError:  # the whole range is always safe
                    lower, upper = (
                        np.where(np.arange(size) == j, side, ends) for side, ends in ((-1, lower), (1, upper))
                    )
                    break
                lower, upper, point = np.minimum(lower, xi), np.maximum(upper, xi), 0.9 * point + 0.1 * xi
    return lower, upper, point


def _is_implied(A: Array, b: Array, j: int) -> bool:
    """Whether variable j stays within [-1, 1] when its own bounds are widened."""
    axis = np.eye(1, A.shape[1], j)
    region = _region(A, b, 1 + axis[0])
    return all(abs(region.latent(sign * axis)[0, j]) <= 1 + SOLUTION for sign in (1.0, -1.0))

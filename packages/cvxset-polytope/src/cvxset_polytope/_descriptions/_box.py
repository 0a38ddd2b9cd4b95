"""A bounded box, whose queries are closed forms."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from cvxset_core import Lift, LimitError
from cvxset_core._halfspaces import Interior, Rows
from cvxset_core._numerics import (
    EPS,
    EXACT,
    FAR_WIDER,
    PREDICATE,
    SIZE_LIMIT,
    Array,
    ErrorBound,
    Frame,
    Mask,
    blocks,
    box_units,
    capped_lengths,
)
from cvxset_core._sets import once

from .._algorithms import SparseProgram, axis_errors, box_rows
from ._description import Description
from ._hrep import FEW_VERTICES, HRep

_FEW_CORNER_AXES = 6


class Box(HRep):
    """The box lb <= x <= ub, which the constraints ``source`` describe if they are given."""

    def __init__(self, lb: Array, ub: Array, source: Rows | None = None, carried: ErrorBound = EXACT) -> None:
        Description.__init__(self, len(lb), None)
        self.lb, self.ub, self._given, self._own_error = lb, ub, source, carried

    @cached_property
    def source(self) -> Rows:  # type: ignore[override]
        return self._given or self._own_rows().dense()

    @property
    def is_sparse(self) -> bool:
        return self.is_large

    def sparse_rows(self) -> Rows:
        return super().sparse_rows() if self._given or self._rows else self._own_rows()

    def _own_rows(self) -> Rows:
        return box_rows(self.lb, self.ub, self.error())

    def error(self) -> ErrorBound:
        rows = self._given
        if rows is None or not np.count_nonzero(rows.error):
            return self._own_error
        return self._cached("error", lambda: ErrorBound.of(axis_errors(rows)))

    def _bounded(self) -> bool:
        return True

    def _dwarfs(self, sizes: Array | float) -> bool:
        return bool((self.ub - self.lb > FAR_WIDER * sizes).any())

    def rank(self) -> int:
        return int(np.count_nonzero(self.lb < self.ub))

    def _has_rank(self, rank: int) -> bool:
        return self.rank() == rank

    def _certified_membership(self, x: Array) -> bool | None:
        return True if np.count_nonzero((self.lb <= x) & (x <= self.ub)) == self.dim else None

    def _certified_projection(self, X: Array) -> Array | None:
        return np.minimum(np.maximum(X, self.lb), self.ub)

    def corners(self) -> Array | None:
        return self._all_vertices() if np.count_nonzero(self.lb < self.ub) <= _FEW_CORNER_AXES else None

    def _polygon(self) -> None:
        return None

    def _empty(self) -> bool:
        return False

    def has_cheap_points(self) -> bool:
        return self._known_vertices() is not None or 1 << int(np.count_nonzero(self.lb < self.ub)) <= FEW_VERTICES

    def membership(self, X: Array, tol: float) -> tuple[Mask, Mask]:
        def widened() -> Array:
            sizes, scale = np.abs([self.lb, self.ub]), box_units(self.lb, self.ub)[0]
            rounding = EPS * np.minimum(sizes.max(axis=0), np.maximum(sizes, 1.0) / PREDICATE)
            slack = tol * capped_lengths(scale, sizes, tol) + rounding + self.error().radii
            return np.array([self.lb - slack[0], self.ub + slack[1]])

        lb, ub = self._cached("widened", widened) if tol == PREDICATE else widened()
        inside = np.empty(len(X), dtype=bool)
        for part in blocks(len(X), self.dim):
            inside[part] = ((X[part] >= lb) & (X[part] <= ub)).all(axis=1)
        return inside, np.ones(len(X), dtype=bool)

    def _support(self, eta: Array) -> tuple[Array, Array]:
        vectors = np.where(eta < 0, self.lb, self.ub)
        return np.einsum("ij,ij->i", eta, vectors), vectors

    def _bounds(self) -> tuple[Array, Array]:
        return self.lb.copy(), self.ub.copy()

    def _support_lift(self) -> Lift:
        return SparseProgram(self.sparse_rows()).lift() if self.is_sparse else super()._support_lift()

    def nearest(self, X: Array, p: float) -> tuple[Array, Mask]:
        return np.clip(X, self.lb, self.ub), np.ones(len(X), dtype=bool)

    def _lift(self) -> Lift:
        return Lift.create(self._frame().basis, self._frame().center, -1.0, 1.0)

    def _volume(self, limit: int) -> float:
        return float(np.prod(self.ub - self.lb))

    def center_of_mass(self, limit: int) -> Array:
        return self._frame().center.copy()

    def listed_vertices(self, limit: int, verbose: bool) -> Array:
        return self._all_vertices(limit)

    def _find_interior(self) -> Interior:
        frame = Frame.of_box(self.lb, self.ub, self.error().radii)
        axes, count = np.eye(frame.rank), 2 * frame.rank
        return Interior(frame, np.vstack([axes, -axes]), np.ones(count), np.arange(count))

    @once("vertices")
    def _all_vertices(self, limit: int = SIZE_LIMIT, verbose: bool = False) -> Array:
        wide = self.lb < self.ub
        rank = int(wide.sum())
        if 1 << rank > limit:
            raise LimitError(
                f"The box has 2^{rank} vertices, more than limit={limit}. Raise limit in determine_V_rep, or avoid "
                "the list: support queries, invertible maps, intersections and constrained zonotopes need none"
            )
        upper = np.zeros((1 << rank, self.dim), dtype=bool)
        upper[:, wide] = np.arange(1 << rank)[:, None] >> np.arange(rank)[::-1] & 1
        return np.where(upper, self.ub, self.lb)

    @once("facets")
    def facets(self, limit: int = SIZE_LIMIT, verbose: bool = False) -> Rows:
        return self._own_rows().dense()

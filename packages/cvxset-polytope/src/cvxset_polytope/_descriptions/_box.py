"""A bounded box, whose queries are closed forms."""

from __future__ import annotations

from functools import cached_property
from typing import Callable

import numpy as np

from cvxset_core import Lift, LimitError
from cvxset_core._halfspaces import Interior, Rows
from cvxset_core._numerics import EXACT, STAND_IN, Array, ErrorBound, Frame, Mask, blocks, box_units
from cvxset_core._runtime import real_limit

from .._algorithms import axis_errors, box_rows
from ._description import Description
from ._hrep import FEW_VERTICES, HRep

_FEW_CORNER_AXES = 6


class Box(HRep):
    """The box lb <= x <= ub, which the constraints ``source`` describe if they are given."""

    def __init__(self, lb: Array, ub: Array, source: Rows | None = None, carried: ErrorBound = EXACT) -> None:
        Description.__init__(self, len(lb), None)
        self.lb, self.ub, self._given, self._carried = lb, ub, source, carried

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
            return self._carried
        return self._once("error", lambda: ErrorBound.of(axis_errors(rows)))

    def is_bounded(self) -> bool:
        return True

    def is_full_dimensional(self) -> bool:
        return bool((self.lb < self.ub).all())

    def has_stand_ins(self) -> bool:
        return bool((self.ub - self.lb).max() >= STAND_IN) and real_limit(np.abs([self.lb, self.ub])) is not None

    def certified_membership(self, x: Array) -> bool | None:
        return True if np.count_nonzero((self.lb <= x) & (x <= self.ub)) == self.dim else None

    def certified_projection(self, X: Array) -> Array | None:
        return np.minimum(np.maximum(X, self.lb), self.ub)

    def corners(self) -> Array | None:
        return self.vertices() if np.count_nonzero(self.lb < self.ub) <= _FEW_CORNER_AXES else None

    def _polygon(self) -> None:
        return None

    def is_empty(self) -> bool:
        return False

    def has_cheap_points(self) -> bool:
        return self.known_points() is not None or 1 << int(np.count_nonzero(self.lb < self.ub)) <= FEW_VERTICES

    def contains(self, X: Array, tol: float, undecided: Callable[[Array], Mask]) -> Mask:
        if self._once("stand-ins", self.has_stand_ins):
            return super().contains(X, tol, undecided)
        scale, rounding = self._once("units", lambda: box_units(self.lb, self.ub))
        slack, inside = tol * scale + rounding + self.error().radii, np.empty(len(X), dtype=bool)
        for part in blocks(len(X), self.dim):
            inside[part] = ((X[part] >= self.lb - slack) & (X[part] <= self.ub + slack)).all(axis=1)
        return inside

    def support(self, eta: Array) -> tuple[Array, Array]:
        vectors = np.where(eta < 0, self.lb, self.ub)
        return np.einsum("ij,ij->i", eta, vectors), vectors

    def nearest(self, X: Array, p: float) -> tuple[Array, Mask]:
        return np.clip(X, self.lb, self.ub), np.ones(len(X), dtype=bool)

    def lift(self) -> Lift:
        return Lift.create(self.frame().basis, self.frame().center, -1.0, 1.0)

    def volume(self, limit: int) -> float:
        return float(np.prod(self.ub - self.lb))

    def center_of_mass(self, limit: int) -> Array:
        return self.frame().center.copy()

    def listed_vertices(self, limit: int, verbose: bool) -> Array:
        return self.vertices(limit)

    def _find_interior(self) -> Interior:
        frame = Frame.of_box(self.lb, self.ub, self.error().radii)
        axes, count = np.eye(frame.rank), 2 * frame.rank
        return Interior(frame, np.vstack([axes, -axes]), np.ones(count), np.arange(count))

    def _find_vertices(self, limit: int, verbose: bool) -> Array:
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

    def _find_facets(self, limit: int, verbose: bool) -> Rows:
        return self._own_rows().dense()

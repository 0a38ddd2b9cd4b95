"""A polyhedron of many variables and sparse rows. A query costs one program on the rows as given, and no frame."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from cvxset_core import Lift, LimitError, NumericalError, UnboundedSetError
from cvxset_core._enumeration import Hull, upper_bound
from cvxset_core._halfspaces import Interior, Rows, interior
from cvxset_core._numerics import (
    CERTIFICATE,
    EXACT,
    PREDICATE,
    ROUNDING,
    SIZE_LIMIT,
    SOLUTION,
    SOLVER,
    STAND_IN,
    STRUCTURE,
    Array,
    ErrorBound,
    Frame,
    Mask,
    axis_scale,
    capped_lengths,
    cleared,
    row_norms,
    unit_rows,
)
from cvxset_core._sets import once
from cvxset_core._solvers import LinearProgram, first_proved, one_by_one

from .._algorithms import (
    Allowance,
    RowLengths,
    SparseProgram,
    box_bounds,
    box_support,
    heights_along,
    nearest_to_sparse,
    width_across,
    within_rows,
)
from ._description import Description
from ._hrep import HRep
from ._unbounded import Unbounded

#: Above this dimension of the affine hull, long lists are refused at once.
MANY_DIMENSIONS = 20
_DENSE_PROJECTION = 100_000  # up to this many entries, DAQP is quicker than a sparse cone program
_MOST_DENSE = 10**7  # the most entries that an operation makes dense, for a set too large for a frame
_MOST_FRAMED = 1000  # the most variables for a frame from the affine hull, which takes dense factors
_MOST_SEARCHED = 400  # the same for a frame from a search of the bounding box
_MOST_LISTED = 10**12  # no enumeration starts that could give more vertices than this


class SparseHRep(HRep):
    """The solutions of ``sparse``. What has no sparse method falls back on ``source``, their dense form."""

    def __init__(self, sparse: Rows) -> None:
        Description.__init__(self, sparse.A.shape[1], None)
        self.sparse, self._box = sparse, box_bounds(sparse)

    @cached_property
    def source(self) -> Rows:  # type: ignore[override]
        if self.dim * len(self.sparse.b) > _MOST_DENSE:
            self._require_at_most(_MOST_FRAMED)
        return self.sparse.dense()

    @property
    def is_sparse(self) -> bool:
        return True

    def sparse_rows(self) -> Rows:
        return self.sparse if self._rows is None else super().sparse_rows()

    def rows_as_held(self) -> Rows:
        return self.sparse_rows()

    def program(self) -> SparseProgram:
        """The scaled rows, for the solvers."""
        return self._cached("sparse program", lambda: self._first_program().recentred())

    @once("first program")
    def _first_program(self) -> SparseProgram:
        return SparseProgram(self.sparse)

    def _polygon(self) -> None:
        return None

    @once("empty")
    def _empty(self) -> bool:
        return self._box is None and self._first_program().is_empty()

    def _carried(self) -> ErrorBound:
        return EXACT  # the rows hold their own errors, and a bound on the axes would cost a frame

    def _doubt(self) -> Array:
        return np.zeros(self.dim)

    @once("bounded")
    def _bounded(self) -> bool:
        if self._box is not None:
            return bool(np.isfinite(self._box).all())
        return self._empty() or self._ray(None) is None

    def _has_rank(self, rank: int) -> bool:
        if not rank:
            return not self._has_two_points() and super()._has_rank(0)
        if self.sparse.equal[self.sparse.A.rows].any():
            return False
        with suppress(NumericalError):
            _, tight, sure = self._relative_interior()
            if sure:
                return not tight[self.sparse.A.rows].any()
        return super()._has_rank(rank)

    def _relative_interior(self) -> tuple[Array, Mask, bool]:
        return self._cached("relative interior", self.program().relative_interior)

    def _chebyshev(self) -> tuple[Array, float]:
        """For a flat set this is any point of the relative interior, unless a frame is cheap enough to do better."""
        if self._has_rank(self.dim):
            with suppress(NumericalError):
                center, radius = self.program().largest_ball() or (self._relative_interior()[0], np.inf)
                if radius > 0:
                    return center, radius
            return super()._chebyshev()
        if self.dim <= _MOST_FRAMED and self._bounded() and not self.program().has_far_limits:
            return super()._chebyshev()
        return self.program().centered(self._relative_interior()[0]), 0.0

    def _support_lift(self) -> Lift:
        return self.program().lift()

    def _has_two_points(self) -> bool:
        """Whether one pair of programs shows that the set is not a point."""
        generic = np.cos(np.arange(1.0, self.dim + 1) ** 2) / self.program().unit
        return bool(self.quick_support(np.array([generic, -generic]))[0].sum() > PREDICATE * self.dim)

    def _bounded_interior(self) -> Interior | None:
        if not self._bounded():
            raise self.unbounded_error()
        return super()._bounded_interior()

    def has_cheap_points(self) -> bool:
        return self._known_vertices() is not None or (self.dim <= _MOST_SEARCHED and super().has_cheap_points())

    def _ray(self, direction: Array | None) -> Array | None:
        """A ray that meets each row, or None where multipliers prove that there is none."""
        program = self.program()
        found = program.ray(direction)
        if found is not None:
            return found
        if program.is_proved_bounded() if direction is None else program.has_maximum(direction):
            return None
        self._require_at_most(_MOST_SEARCHED)
        return self.frameless().ray(direction)

    def frameless(self) -> Unbounded:
        self._require_at_most(_MOST_FRAMED)
        return Description.frameless(self)

    def _lift(self) -> Lift:
        lift: Any = self.program().lift()
        return replace(lift, G=lift.G.toarray())  # type: ignore[no-any-return]

    def _support(self, eta: Array) -> tuple[Array, Array]:
        return self.support_on(eta, None if len(eta) == 1 or self._box is not None else self.program().solver())

    def quick_support(self, eta: Array) -> tuple[Array, Array]:
        """`support` for callers that need no particular one of several highest points."""
        return self.support_on(eta, self.program().shared_solver())

    def support_on(self, eta: Array, solver: LinearProgram | None) -> tuple[Array, Array]:
        """`support` on one of the program's solvers."""
        if self._box is not None:
            return box_support(*self._box, eta)
        on_sparse_rows = one_by_one(partial(self.program().maximizer, solver=solver))
        vectors = first_proved(eta, [on_sparse_rows], lambda rest: self._dense_support(rest)[1])
        return heights_along(eta, vectors), vectors

    def _dense_support(self, eta: Array) -> tuple[Array, Array]:
        return HRep._support(self, eta) if self._bounded() else self.frameless().support(eta)

    def _bounds(self) -> tuple[Array, Array]:
        """The bounding box. A point that reaches an axis's own bound, or a ray, spares that axis its program."""
        program = self.program()
        limits, solver = np.array([-program.lb, program.ub]), program.solver()
        pending = np.full(limits.shape, self._box is None)
        for side, axis in np.ndindex(*limits.shape):
            if pending[side, axis]:
                direction = (2.0 * side - 1) * np.eye(1, self.dim, axis)
                values, vectors = self.support_on(direction, solver)
                ray = self._ray(direction[0]) if values[0] == np.inf else None
                pending &= ~(np.vstack([-vectors, vectors]) >= limits if ray is None else np.array([-ray, ray]) > 0)
                limits[side, axis] = values[0]
        return 0.0 - limits[0], limits[1]

    def width(self, row: int) -> float:
        normal = self.sparse.A.take(np.arange(len(self.sparse.b)) == row).dense()
        return self._cached(f"width {row}", lambda: width_across(normal, self.quick_support))

    def _row_lengths(self) -> RowLengths:
        return self._cached("row lengths", lambda: RowLengths(*self.sparse[:3], self.width))

    def membership(self, X: Array, tol: float) -> tuple[Mask, Mask]:
        def allows(row: int, points: Array, excess: Array) -> Mask:
            if self._bounded():
                return self._within_extents(row, points, excess, tol)
            return self._row_lengths().allows(row, points, excess, tol)

        return self._within(X, allows if tol else None), np.ones(len(X), dtype=bool)

    def _within(self, X: Array, allows: Allowance | None) -> Mask:
        return within_rows(self._cached("csr", self.sparse.A.csr), *self.sparse[1:], X, allows)

    def _within_extents(self, row: int, X: Array, excess: Array, tol: float) -> Mask:
        """Whether the tolerance on each axis covers what points pass a row by. An extent is measured if it decides."""
        normal, program = self._cache["csr"][row], self.program()
        axes, sizes = normal.indices, np.abs(normal.data)

        def covered(extents: Array) -> Mask:
            return np.asarray(excess <= tol * capped_lengths(extents, np.abs(X[:, axes]), tol) @ sizes)

        widths = (program.ub - program.lb)[axes]
        if not covered(np.where(widths > 0, widths, np.inf)).any():
            return np.zeros(len(X), dtype=bool)
        least = self._least_extents()[axes]
        most = np.maximum(widths, least)
        for i in np.argsort(-sizes * least).tolist():
            if (covered(least) == covered(most)).all():
                break
            least[i] = most[i] = max(least[i], self._extent(int(axes[i])))
        return covered(least)

    def _extent(self, axis: int) -> float:
        normal = np.eye(1, self.dim, axis)
        return self._cached(f"extent {axis}", lambda: float(self.quick_support(np.vstack([normal, -normal]))[0].sum()))

    @once("least extents")
    def _least_extents(self) -> Array:
        """The extents from below, by one chord. An axis that it does not move along is taken as flat."""
        unit = self.program().unit
        generic = np.cos(np.arange(1.0, self.dim + 1) ** 2) / unit
        ends = self._support(np.array([generic, -generic]))[1]
        extent = np.abs(ends[0] - ends[1])
        noise = STRUCTURE * unit * np.abs(ends / unit).max(initial=1.0)
        live = extent > noise
        scale = axis_scale(cleared(ends.mean(axis=0), noise), extent, live)
        return np.where(live, scale, np.minimum(scale, unit))

    def _certified_membership(self, x: Array) -> bool | None:
        return None

    def _certified_projection(self, X: Array) -> Array | None:
        if self._box is not None:
            return np.clip(X, *self._box)
        return super()._certified_projection(X) if self.dim * len(self.sparse.b) <= _DENSE_PROJECTION else None

    def nearest(self, X: Array, p: float) -> tuple[Array, Mask]:
        if self._box is not None:
            return np.clip(X, *self._box), np.ones(len(X), dtype=bool)
        nearest, nothing = X.copy(), np.empty((self.dim, 0))
        for i in np.flatnonzero(~self._within(X, None)).tolist():
            nearest[i] = nearest_to_sparse(self.program(), Lift.create(nothing, X[i]), p)[0]
        for i in np.flatnonzero(~self.membership(nearest, PREDICATE)[0]).tolist():
            clean = cleared(nearest[i], SOLVER * np.abs(X[i] - nearest[i]).max())  # at an apex, only error is left
            if self.membership(clean[None], PREDICATE)[0][0]:
                nearest[i] = clean
        return nearest, np.ones(len(X), dtype=bool)

    def _polar(self, limit: int, verbose: bool) -> Hull:
        rank = self._frame().rank
        if limit <= SIZE_LIMIT and rank > MANY_DIMENSIONS and self._surely_many_facets(rank):
            raise LimitError(
                f"A set of {rank} dimensions with this many facets can have far more than limit={limit} vertices. "
                "Raise limit to try anyway, or avoid the list: support queries and projection(keep=...) need none"
            )
        return super()._polar(limit, verbose)

    def _surely_many_facets(self, rank: int) -> bool:
        """Whether the rows that rays from the centre meet first, which are facets, allow too many vertices to list."""
        A, b = self._local_halfspaces()
        met = np.unique((np.random.default_rng(0).normal(size=(50 * rank, rank)) @ (A.T / b)).argmax(axis=1))
        return len(met) > rank and upper_bound(len(met), rank) > _MOST_LISTED

    def _has_vast_bounds(self) -> bool:
        return self.program().has_far_limits and bool(np.abs(self.sparse.b).max() >= STAND_IN)

    def _require_at_most(self, most: int) -> None:
        if self.dim > most:
            raise LimitError(
                f"This needs dense coordinates for the set, which are refused for its {self.dim} variables, above the "
                f"limit of {most}. Support, membership, distances, cuts, CVXPY constraints and "
                "projection(keep=...) on a few axes need none"
                + ". If its bounds of 1e9 or more stand for none, write the real ones, or inf"
                * self._has_vast_bounds()
            )

    def _find_interior(self) -> Interior | Unbounded | None:
        if self._empty():
            return None
        self._require_at_most(_MOST_SEARCHED if self._has_vast_bounds() else _MOST_FRAMED)
        with suppress(NumericalError, UnboundedSetError):
            found = self._within_affine_hull() if self._bounded() else None
            if found is not None:
                return found
        self._require_at_most(_MOST_SEARCHED)
        return super()._find_interior() if self._bounded() else self.frameless()

    def _within_affine_hull(self) -> Interior | None:
        """The interior of a bounded set, from one program for its affine hull in place of 2n for its bounding box."""
        point, tight, sure = self._relative_interior()
        unit = self.program().unit
        A, b, equal, _ = self.source
        if not sure:
            return None
        E = unit_rows(A[tight] * unit, b[tight])[0]
        _, sizes, axes = np.linalg.svd(np.vstack([E, np.zeros(self.dim)]), full_matrices=len(E) < self.dim)
        null = axes[np.count_nonzero(sizes > STRUCTURE) :].T
        null[row_norms(null) <= CERTIFICATE] = 0.0
        span, slack = unit[:, None] * null, b - A @ point
        rows = np.flatnonzero(~tight & (row_norms(A @ span) > STRUCTURE * row_norms(A * unit)))
        inner = interior(Rows.of(A[rows] @ span, slack[rows])) if null.size else None
        if inner is None or len(inner.frame.normals) or inner.rows.min() < 0:
            return None
        center, basis = point + span @ inner.frame.center, span @ inner.frame.basis
        extent = 2 * row_norms(basis)
        scale = axis_scale(center, extent, extent > 0)
        normals = np.linalg.qr(basis / scale[:, None], mode="complete")[0].T[basis.shape[1] :] / scale
        rounding = ROUNDING * np.abs(center) + SOLUTION * unit
        frame = Frame(center, basis, np.linalg.pinv(basis / scale[:, None]) / scale, normals, scale, rounding)
        return Interior(frame, inner.A, inner.b, (np.cumsum(~equal) - 1)[rows[inner.rows]])

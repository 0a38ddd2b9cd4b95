"""A polyhedron given by inequalities and equalities."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from cvxset_core import Lift, NumericalError
from cvxset_core._enumeration import Hull, convex_hull, upper_bound
from cvxset_core._halfspaces import Interior, Rows, irredundant
from cvxset_core._numerics import (
    FAR_WIDER,
    PREDICATE,
    SIZE_LIMIT,
    SOLUTION,
    STAND_IN,
    STRUCTURE,
    Array,
    ErrorBound,
    Frame,
    Indices,
    Mask,
)
from cvxset_core._sets import once
from cvxset_core._solvers import RowProjector

from .._algorithms import (
    Fewest,
    RowLengths,
    SimplePolytope,
    Span,
    SupportPrograms,
    axis_bounds,
    box_rows,
    cddlib,
    farthest,
    hull_equalities,
    is_integral,
    may_hide_a_facet,
    nearest_in_halfspaces,
    polygon_of_rows,
    proved_facets,
    refined_vertices,
    require_exact_vertices,
    simple_polytope,
    width_across,
    within_rows,
)
from ._analysis import analysed, with_a_ray
from ._description import LOW_RANK, Description, checked, empty_error
from ._unbounded import Unbounded, nearest_pair_of

FEW_VERTICES = 4096
_SIMPLE_DIM = 6  # above it, Qhull may take long to find that rows are degenerate


def _sorted(V: Array) -> Array:
    """The rows in lexicographic order."""
    V = V[V[:, 0].argsort()]
    return V if np.diff(V[:, 0]).all() else V[np.lexsort(V.T[::-1])]


class HRep(Description):
    """The solutions of the constraints ``source``."""

    def __init__(self, source: Rows, **known: object) -> None:
        super().__init__(source.A.shape[1], None, **known)
        self.source: Rows = source

    def _unbounded(self) -> Unbounded | None:
        found = self._analysis()
        return found if isinstance(found, Unbounded) else None

    def _empty(self) -> bool:
        return self._has_no_point() if self.points is None else not len(self.points)

    @once("empty")
    def _has_no_point(self) -> bool:
        if "span" in self._cache or "spanned" in self._cache or self._holds_origin():
            return False
        depth = self.depth()
        if depth is not None and depth.has_point():
            return False
        return (depth is not None and depth.is_empty()) or (self._known_vertices() is None and self._analysis() is None)

    def _holds_origin(self) -> bool:
        """Whether the origin is strictly within each row."""
        b = self.source.b
        return not len(b) or (b.item(b.argmin()) > 0 and self._has_no_equality())

    def _has_rank(self, rank: int) -> bool:
        depth = self.depth()
        if depth is not None and (depth.is_solid or (rank == self.dim and depth.is_flat())):
            return depth.is_solid and rank == self.dim
        return super()._has_rank(rank)

    def is_plainly_empty(self) -> bool:
        rows = self.sparse_rows()
        lb, ub, _ = axis_bounds(rows)
        with np.errstate(invalid="ignore"):
            crossed = lb - ub > STRUCTURE * (np.abs(lb) + np.abs(ub)) + rows.error.max(initial=0.0)
        impossible = (np.where(rows.equal, -np.abs(rows.b), rows.b) < -rows.error) & (rows.A.row_norms() == 0)
        return bool(super().is_plainly_empty() or crossed.any() or impossible.any())

    def _bounded(self) -> bool:
        if self.is_known_bounded():
            return True
        return "span" not in self._cache and (self._known_vertices() is not None or self._unbounded() is None)

    def is_known_bounded(self) -> bool:
        """Whether that is proved already, for this set or for one that it was cut from."""
        cache = self._cache
        return "enclosed" in cache or cache.get("simple") is not None or type(cache.get("interior")) is Interior

    def frameless(self) -> Unbounded:
        found = None if self._known_vertices() is not None else self._unbounded()
        return super().frameless() if found is None else found

    def _interior_point(self) -> Array:
        return super()._interior_point() if self._bounded() else self.frameless().hull.point

    def _chebyshev(self) -> tuple[Array, float]:
        depth = self.depth()
        if depth is not None and depth.is_largest():
            return depth.center, depth.radius
        return super()._chebyshev() if self._bounded() else self.frameless().chebyshev()

    def error(self) -> ErrorBound:
        if "spanned" in self._cache:
            return self._cache["spanned"][1]  # type: ignore[no-any-return]
        polygon = self._polygon()
        if polygon is None:
            return super().error()
        return ErrorBound.of(SOLUTION * (polygon[0].max(axis=0) - polygon[0].min(axis=0)))

    def _doubt(self) -> Array:
        exact = self.is_vast() and not self.source.error.any()  # its support vectors then come from the rows as given
        return np.zeros(self.dim) if exact else super()._doubt()

    def known_span(self) -> Span | None:
        """The generators that the rows of an unbounded set were found from. Those rows are its facets."""
        return self._cache.get("span")

    def span(self) -> Span:
        return self.known_span() or super().span()

    def fewest(self, limit: int = SIZE_LIMIT) -> Fewest:
        if self._bounded():
            return super().fewest(limit)
        return self._cached("fewest", lambda: self.frameless().fewest(limit))

    def _ray(self, direction: Array | None) -> Array | None:
        unbounded = self._unbounded()
        return None if unbounded is None else unbounded.ray(direction)

    def width(self, row: int) -> float:
        """The set's width across one of its rows."""
        return self._cached(f"width {row}", lambda: width_across(self.source.A[row], self._support))

    def _row_lengths(self) -> RowLengths:
        return self._cached("row lengths", lambda: RowLengths(*self.source.sparse()[:3], self.width))

    def _loosened_rows(self, tol: float) -> Rows:
        origin, rows = np.zeros((1, self.dim)), self.source
        lengths = np.array([self._row_lengths().at(i, origin, tol)[0] if tol else 0.0 for i in range(len(rows.b))])
        return Rows.of(*rows._replace(error=rows.error + tol * lengths).inequalities(loose=True))

    def membership(self, X: Array, tol: float) -> tuple[Mask, Mask]:
        if self._bounded():
            return super().membership(X, tol)

        def allows(row: int, points: Array, excess: Array) -> Mask:
            return self._row_lengths().allows(row, points, excess, tol)

        return within_rows(*self.source, X, allows if tol else None), np.ones(len(X), dtype=bool)

    def _allowances(self) -> Array | None:
        """How far a point must pass each row to be outside at the default tolerance, if that is the same for all."""
        if self._empty() or not self._bounded():
            return None
        return np.asarray(np.abs(self.source.A) @ self._frame().slack(PREDICATE) + self.source.error)

    def _certified_membership(self, x: Array) -> bool | None:
        A, b, _, _ = self.source
        if not len(b) or not abs(sum(x.tolist())) < np.inf:
            return None
        excess = A.dot(x)
        excess -= b
        worst = excess.argmax()
        most = excess[worst]
        if most <= 0:
            return True if most > -np.inf and self._cached("solid rows", self._has_no_equality) else None
        allowed = self._cached("allowances", self._allowances)
        return False if allowed is not None and allowed[worst] < most < np.inf else None

    def _has_no_equality(self) -> bool:
        return not np.count_nonzero(self.source.equal)

    def _projector(self) -> RowProjector:
        return RowProjector(*self.source[:3])

    def _certified_projection(self, X: Array) -> Array | None:
        if not len(self.source.b):
            return X.copy()
        projector = self._cached("projector", self._projector)
        if len(X) == 1:
            nearest = projector.nearest(X[0])
            return None if nearest is None else nearest[None]
        found, proved = projector.nearest_each(X)
        return found if proved.all() else None

    def corners(self) -> Array | None:
        """Points that span the set, if it is a small box or an image of one."""
        return self._cache["spanned"][0] if "spanned" in self._cache else None

    def _known_vertices(self) -> Array | None:
        known = self.corners() if self.points is None else self.points
        polygon = self._polygon() if known is None else None
        return known if polygon is None else polygon[0]

    def _fields(self) -> dict[str, Array]:
        rows = self.rows_as_held()
        fields = rows.split()._asdict()
        return {**fields, "rounding": rows.split_error()} if rows.error.any() else fields

    def has_cheap_points(self) -> bool:
        if self._known_vertices() is not None or "span" in self._cache or self._empty():
            return True
        count = len(self._inside().b) if self._bounded() else len(self.frameless().tidy_rows().split().b) + 1
        rank = self.rank() - (0 if self._bounded() else len(self.frameless().program.lines()[1]))
        return rank <= LOW_RANK or upper_bound(count, rank) <= FEW_VERTICES

    def has_cheap_rows(self) -> bool:
        return True

    def _local_halfspaces(self) -> tuple[Array, Array]:
        return self._inside()[1:3]

    def _support(self, eta: Array) -> tuple[Array, Array]:
        programs = self._cache.get("programs")
        quick = programs is not None and programs.is_small and not self._cache.get("vast")
        if programs is not None and quick and len(eta) == 1 and "vertices" not in self._cache:
            vector = programs.by_active_set(eta[0])
            if vector is not None:
                return eta.dot(vector), vector[None]
        if "span" in self._cache:  # the generators that the rows were found from
            return self._cache["span"].support(eta)  # type: ignore[no-any-return]
        known = self._known_vertices()
        unbounded = self._unbounded() if known is None else None
        if unbounded is not None:
            return unbounded.support(eta)
        if known is None and self._cached("vast", self.is_vast):
            with suppress(NumericalError):
                values, vectors = self.frameless().support(eta)
                if np.isfinite(values).all():
                    return values, vectors
        known = self._cache.get("vertices", known)
        if known is None and not self._frame().rank:
            known = self._all_vertices()
        if known is not None and len(known) <= 64 * len(self.source.b):
            return farthest(known, eta)
        vectors = self._cached("programs", self._programs).support_vectors(eta)
        return np.einsum("ij,ij->i", eta, vectors), vectors

    def _programs(self) -> SupportPrograms:
        return SupportPrograms(self._frame(), *self._local_halfspaces())

    def nearest(self, X: Array, p: float) -> tuple[Array, Mask]:
        if self.is_vast():
            nearest = X.copy()
            try:
                for i in np.flatnonzero(~within_rows(*self.source, X, None)).tolist():
                    nearest[i] = nearest_pair_of(self.frameless(), X[i], p)[0]
                return nearest, np.ones(len(X), dtype=bool)
            except NumericalError:
                if not self._bounded():  # or it has its frame to fall back on
                    raise
        frame = self._frame()
        if not frame.rank or p != 2:
            return np.tile(frame.center, (len(X), 1)), np.full(len(X), not frame.rank)
        return nearest_in_halfspaces(frame, *self._local_halfspaces(), X)

    def _lift(self) -> Lift:
        if not self._bounded():
            return self.frameless().lift()
        frame, A, b, _ = self._inside()
        near = b <= FAR_WIDER * len(b)  # in its frame, a set lies within about as many units as it has rows
        return Lift.create(frame.basis, frame.center, A=A[near], row_upper=b[near])

    def exact_vertices(self, limit: int) -> Array:
        return np.asarray(cddlib.exact_vertices(*self.source.split(), limit))

    def exact_facets(self, limit: int) -> Rows:
        return self.any_rows()

    def listed_vertices(self, limit: int, verbose: bool) -> Array:
        V = self._all_vertices(limit, verbose)
        if not len(V) or self._cache.get("simple") is not None or not is_integral(self.source.A, self.source.b):
            return V

        def as_found() -> Array:
            require_exact_vertices(self._frame(), self.source, V)
            return V

        return checked(as_found, lambda: self.exact_vertices(limit))

    def _polygon(self) -> tuple[Array, Indices] | None:
        """The corners and the rows that are sides, if the set is a plain polygon."""
        if self.dim != 2 or self.source.equal.any():
            return None

        def find() -> tuple[Array, Indices] | None:
            found = polygon_of_rows(self.source.A, self.source.b, self.source.error)
            return None if found is None or np.ptp(found[0], axis=0).max() > FAR_WIDER**2 else found

        return self._cached("polygon", find)

    @once("simple")
    def _simple(self) -> SimplePolytope | None:
        """The rows at each vertex, if the set is small and plainly simple."""
        depth = self.depth() if self.dim <= _SIMPLE_DIM else None
        return simple_polytope(depth) if depth is not None and depth.is_solid else None

    def _volume(self, limit: int) -> float:
        simple = self._simple()
        volume = simple.volume() if simple is not None and len(simple.corners) <= limit else None
        return super()._volume(limit) if volume is None else volume

    def _analysis(self) -> Interior | Unbounded | None:
        """The interior of a bounded set, what stands for an unbounded one, or None for an empty one."""
        return self._cached("interior", self._find_interior)

    def _find_interior(self) -> Interior | Unbounded | None:
        if "span" in self._cache:
            return with_a_ray(self.source, has_point=True)
        polygon = self._polygon()
        if polygon is not None:
            return analysed(self.source, polygon[0].mean(axis=0))
        depth = None if self._holds_origin() else self.depth()
        if depth is not None and depth.is_empty():
            return None
        return analysed(self.source, depth.center if depth is not None and depth.is_solid else None)

    def _bounded_interior(self) -> Interior | None:
        """The interior of a bounded set, or None if it is empty. Raises UnboundedSetError."""
        found = self._analysis()
        if isinstance(found, Unbounded):
            raise self.unbounded_error()
        return found

    @once("frame")
    def _frame(self) -> Frame:
        return self._inside().frame

    def _inside(self) -> Interior:
        """The local form of a bounded set that is not empty."""
        found = self._bounded_interior()
        if found is None:
            raise empty_error()
        return found

    def _polar(self, limit: int, verbose: bool) -> Hull:
        """The hull of the rows' polar points: its vertices are the facets, and its facets the vertices."""
        (A, b), resolution = self._local_halfspaces(), self._frame().resolution
        return self._cached("polar", lambda: convex_hull(A / b[:, None], resolution, limit, verbose))

    @once("hull")
    def _hull(self, limit: int = SIZE_LIMIT, verbose: bool = False) -> Hull:
        frame = self._frame()
        return checked(
            lambda: self._polar(limit, verbose).polar(),
            lambda: convex_hull(frame.to_local(self._all_vertices(limit)), frame.resolution, limit),
        )

    @once("vertices")
    def _all_vertices(self, limit: int = SIZE_LIMIT, verbose: bool = False) -> Array:
        polygon = self._polygon()
        if polygon is not None and len(polygon[0]) <= limit:
            return polygon[0]
        simple = self._simple() if self.dim > 2 else None
        if simple is not None and len(simple.corners) <= limit:
            return _sorted(simple.vertices(self.source))
        return checked(lambda: self._vertices_in_floats(limit, verbose), lambda: self._vertices_exactly(limit))

    def _vertices_in_floats(self, limit: int, verbose: bool) -> Array:
        if self._bounded_interior() is None:
            return np.empty((0, self.dim))
        frame, rows = self._frame(), self._inside().as_given(*self.source.split()[:2])
        polar = self._polar(limit, verbose) if frame.rank else None
        V = refined_vertices(frame, polar, *rows, *hull_equalities(frame, self.source))
        return V if self.dim == 2 else _sorted(V)

    def _vertices_exactly(self, limit: int) -> Array:
        found = self._cache.get("interior")
        if not isinstance(found, Interior) or not len(found.frame.normals):
            return self.exact_vertices(limit)
        # The rows of a flat set may miss each other by rounding, which exact arithmetic would take in earnest.
        frame, A, b, _ = found
        return np.asarray(frame.to_world(cddlib.exact_vertices(A, b, A[:0], b[:0], limit)))

    @once("facets")
    def facets(self, limit: int = SIZE_LIMIT, verbose: bool = False) -> Rows:
        polygon = self._polygon()
        if polygon is not None and not may_hide_a_facet(self.source, polygon[0]):
            return self.source.take(np.sort(polygon[1]))
        simple = self._simple() if self.dim > 2 else None
        if simple is not None:
            return self.source.take(simple.facets())
        unbounded = self._unbounded()
        if unbounded is not None:
            return unbounded.facets()
        if self._bounded_interior() is None:
            return Rows.impossible(self.dim)
        # A vast frame would lose a cut of about one unit. Whole numbers have a proof of their own below.
        if self._dwarfs(STAND_IN / FAR_WIDER / 10) and not is_integral(self.source.A, self.source.b):
            with suppress(NumericalError):
                return self.frameless().facets()
        frame, A, b, kept = inside = self._inside()
        if not frame.rank:
            return box_rows(self._all_vertices()[0], self._all_vertices()[0]).dense().carrying(frame.rounding)
        rows, polar = Rows.of(*inside.as_given(*self.source.split()[:2])), self._cache.get("polar")
        rows.error[kept >= 0] = self.source.split_error()[kept[kept >= 0]]
        found = irredundant(Rows.of(A, b), frame) if polar is None else polar.vertices
        rows = rows.take(np.sort(proved_facets(self.source, inside, found)))
        if len(frame.normals):  # the rows that made it flat are gone, and with them the sign of their error
            rows = rows.joined(Rows.equalities(*hull_equalities(frame, self.source))).carrying(frame.error.radii)
        return rows

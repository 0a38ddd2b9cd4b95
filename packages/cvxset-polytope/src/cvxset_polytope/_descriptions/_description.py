"""What a polytope's descriptions have in common: the lists at hand, and what has been computed from them."""

from __future__ import annotations

from abc import abstractmethod
from functools import partial
from typing import Any, Callable, ClassVar, NamedTuple, TypeVar

import numpy as np

from cvxset_core import EmptySetError, Lift, NumericalError, UnboundedSetError
from cvxset_core._halfspaces import Depth, Rows, depth_of
from cvxset_core._numerics import FAR_WIDER, PREDICATE, SIZE_LIMIT, Array, ErrorBound, Mask, capped_lengths, row_norms
from cvxset_core._sets import QueryHooks
from cvxset_core._solvers import first_proved, mapped, repeated

from .._algorithms import Fewest, Span, cddlib, classify, meets_rows, near_along_ray
from ._unbounded import Unbounded

T = TypeVar("T")

#: Above this dimension a frame costs far more than a query, unless the set is dense and solid.
MANY_VARIABLES = 40
#: Up to this dimension of the affine hull, neither list is ever much longer than the square of the other.
LOW_RANK = 4


class Generators(NamedTuple):
    """A polyhedron as the hull of ``points``, plus non-negative multiples of ``rays``, plus multiples of ``lines``."""

    points: Array
    rays: Array
    lines: Array


def checked(in_floats: Callable[[], T], exactly: Callable[[], T]) -> T:
    """The floating-point result, or the one from exact arithmetic if that fails its check."""
    try:
        return in_floats()
    except NumericalError as error:
        if not cddlib.available():
            advice = 'Exact arithmetic can settle it: pip install "cvxset-polytope[exact]"'
            raise NumericalError(f"{error}. {advice}") from error
    return exactly()


class Description(QueryHooks):
    """A polytope as it was given, which never changes. It supplies the polytope's query hooks, on our own solvers.

    ``rows`` and ``points`` are the lists that the user has given or asked for. All else is kept in the cache, which
    copies and tidied versions of the polytope share, and which is left out of a pickle.
    """

    #: Whether the set was given by points, and not by constraints.
    by_points: ClassVar[bool] = False
    _polyhedral = True
    source: Any
    dim: int = 0

    def __init__(self, dim: int, points: Array | None, **known: object) -> None:
        super().__init__()
        self.dim, self.points = dim, points
        self._rows: Rows | None = None
        if known:
            self._cache = {key: value for key, value in known.items() if value is not None}

    @property
    def has_rows(self) -> bool:
        """Whether there are ``rows``. Unlike reading them, this makes no sparse matrix dense."""
        return self._rows is not None or not self.by_points

    @property
    def rows(self) -> Rows | None:
        """The constraints that the user has given or asked for."""
        return self._rows if self.by_points or self._rows is not None else self.source

    @property
    def is_large(self) -> bool:
        """Whether the set is given by rows in so many variables that operations keep them sparse."""
        return self.dim > MANY_VARIABLES and not self.by_points

    @property
    def is_sparse(self) -> bool:
        """Whether it is large, and its rows are also held sparse."""
        return False

    def sparse_rows(self) -> Rows:
        """`any_rows` with a sparse matrix."""
        return self._cached("sparse", lambda: self.any_rows().sparse()) if self._rows is None else self._rows.sparse()

    def compact_rows(self) -> Rows:
        """`any_rows`, which are sparse if the set is large."""
        return self.sparse_rows() if self.is_large else self.any_rows()

    def listing(self, rows: Rows | None = None, points: Array | None = None) -> Description:
        """The same description with one of its lists added or replaced."""
        other = object.__new__(type(self))
        other.__dict__.update(self.__dict__)
        other._rows = self._rows if rows is None else rows
        other.points = self.points if points is None else points
        return other

    def small_rows(self) -> Rows | None:
        """The dense rows that the set was given by, if it has few variables."""
        return None if self.by_points or self.dim > MANY_VARIABLES else self.source

    def depth(self) -> Depth | None:
        """The largest ball in the `small_rows`, which settles most questions about them."""
        cache = self._cache
        if "depth" not in cache:
            rows = self.small_rows()
            cache["depth"] = None if rows is None else depth_of(rows)
        return cache["depth"]  # type: ignore[no-any-return]

    def known_rows(self) -> Rows | None:
        """Constraints that describe the set, if they cost nothing. No earlier query changes which."""
        return self.rows

    def _known_vertices(self) -> Array | None:
        """Points that span the set, if they cost next to nothing. No earlier query changes which."""
        return self.points

    def _known_halfspaces(self) -> tuple[Array, Array] | None:
        rows = self.known_rows()
        return None if rows is None else rows.inequalities()

    def any_rows(self) -> Rows:
        """Constraints that describe the set, enumerated if need be."""
        return self.known_rows() or self.facets()

    def rows_as_held(self) -> Rows:
        """`any_rows`, which are sparse if they are held so."""
        return self.any_rows()

    def any_points(self) -> Array:
        """Points that span the set, enumerated if need be."""
        known = self._known_vertices()
        return self._all_vertices() if known is None else known

    def _known_empty(self) -> bool:
        return super()._known_empty() if self.points is None else not len(self.points)

    def _empty(self) -> bool:
        return self._known_empty()

    def _carried(self) -> ErrorBound:
        return self.error()

    def error(self) -> ErrorBound:
        """The bound that the points of a non-empty set carry."""
        return self._frame().error if self._bounded() else self.frameless().error()

    def is_plainly_empty(self) -> bool:
        """Whether that can be seen without a solver."""
        return self.points is not None and not len(self.points)

    def fewest(self, limit: int = SIZE_LIMIT) -> Fewest:
        """The fewest points, rays and lines that span the set."""
        none = np.empty((0, self.dim))
        return Fewest(Span.of(self._all_vertices(limit), none), none)

    def generators(self, limit: int = SIZE_LIMIT) -> Generators:
        """The same for a user to read."""
        pointed, lines = self.fewest(limit)
        return Generators(pointed.points + 0.0, pointed.rays / row_norms(pointed.rays)[:, None] + 0.0, lines + 0.0)

    def span(self) -> Span:
        """Points and rays that span a set that is not empty, enumerated if need be."""
        if not self._bounded():
            return self.fewest().span()
        return Span.of(self.any_points(), np.empty((0, self.dim)), self.error().radii)

    def frameless(self) -> Unbounded:
        """The answers from the rows of a set that is not empty. They need no frame, and suit any size."""
        found = self._cached("frameless", lambda: Unbounded.of(self.any_rows(), not self.is_sparse and self._bounded()))
        if found is None:
            raise NumericalError("The simplex method found no point of a set that is not empty")
        return found

    def is_vast(self) -> bool:
        """Whether a set that is not empty is answered for by `frameless`, as its frame may not resolve one unit."""
        return not self._bounded() or (not self.is_large and self._dwarfs(FAR_WIDER))

    def _support_lift(self) -> Lift:
        return (
            self.any_rows().as_lift()
            if self._bounded() and self.is_vast() and self.has_cheap_rows()
            else self._region().lift
        )

    def rank(self) -> int:
        """The dimension of the affine hull of a set that is not empty."""
        return self._frame().rank if self._bounded() else self.dim - len(self.frameless().equalities().b)

    def _has_rank(self, rank: int) -> bool:
        return self.rank() == rank

    def unbounded_error(self) -> UnboundedSetError:
        """The error for a question that an unbounded set has no finite answer to."""
        ray = self._ray(None)
        entries = [] if ray is None else [f"{x:.3g}" for x in ray / np.abs(ray).max() + 0.0]
        along = f" along [{', '.join(entries[:12])}{', ...' * (len(entries) > 12)}]" * bool(entries)
        return UnboundedSetError(
            f"The set is unbounded{along}, so this has no finite answer. Call generators() for its points, rays and "
            "lines, or intersect it with a box first"
        )

    def membership(self, X: Array, tol: float) -> tuple[Mask, Mask]:
        """Which points are in the set, by its rows, and which are settled: not those near the boundary, as a rule."""
        frame, (A, b) = self._frame(), self.any_rows().inequalities(loose=True)
        inside, grey = classify(A, b, X, frame.slack(tol))
        settled = ~grey
        if grey.any():
            near = X[grey]
            slack, given = frame.slack_at(near, tol), frame.slack_at(near, tol, given=True)
            met, within = meets_rows(A, b, near, given)
            # Where the frame is coarser than the tolerance, the rows have the last word.
            inside[grey] = met | within & (slack > given).any(axis=1)
            settled[grey] = inside[grey] | ~within
            rest = np.flatnonzero(~settled)
            if len(rest):
                slack = slack[~settled[grey]]
                inside[rest] = settled[rest] = near_along_ray(frame, *self._local_halfspaces(), X[rest], slack)
        return inside, settled

    def _contains_points(self, X: Array, tol: float) -> Mask:
        by_rows = partial(self.membership, tol=tol)
        return first_proved(X, [by_rows], lambda rest: QueryHooks._contains_points(self, rest, tol))

    def _constraints(self, x: Any) -> tuple[list[Any], Any]:
        """The rows if there are any, scaled so that a solver's tolerance refers to the size of the set."""
        if not self.has_rows or not self.dim:
            return super()._constraints(x)
        rows, small = self.sparse_rows(), self.dim <= MANY_VARIABLES
        extents = rows.A.row_norms()
        if small and self._bounded():
            widths = rows.A.scaled(cols=self._frame().scale).row_norms()
            extents = capped_lengths(widths, np.abs(rows.b), PREDICATE, extents)
        extents[extents == 0] = 1.0
        rows = rows._replace(A=rows.A.scaled(rows=1 / extents), b=rows.b / extents)
        A, b, Ae, be = rows.split()
        A, Ae = (A.dense(), Ae.dense()) if small else (A.csr(), Ae.csr())
        inequalities = [mapped(A, x) <= repeated(b, x)] if len(b) else []
        return inequalities + ([mapped(Ae, x) == repeated(be, x)] if len(be) else []), None

    def listed_vertices(self, limit: int, verbose: bool) -> Array:
        """The vertices for a user to read, where their number matters as well as their hull."""
        return self._all_vertices(limit, verbose)

    def listed_facets(self, limit: int, verbose: bool) -> Rows:
        """The facets for a user to read."""
        return self.facets(limit, verbose)

    def center_of_mass(self, limit: int) -> Array:
        """The centre of mass of a non-empty set, within its affine hull."""
        frame = self._frame()
        return frame.to_world(self._hull(limit).centroid()) if frame.rank else frame.center.copy()

    @abstractmethod
    def _fields(self) -> dict[str, Array]:
        """The arrays to save."""

    @abstractmethod
    def has_cheap_points(self) -> bool:
        """Whether points that span the set are known, or surely few."""

    @abstractmethod
    def has_cheap_rows(self) -> bool:
        """Whether constraints that describe the set are known, or surely few."""

    @abstractmethod
    def nearest(self, X: Array, p: float) -> tuple[Array, Mask]:
        """Nearest points in the p-norm, and which of them are proved to be so."""

    @abstractmethod
    def exact_vertices(self, limit: int) -> Array:
        """The vertices, found in rational arithmetic."""

    @abstractmethod
    def exact_facets(self, limit: int) -> Rows:
        """The facets, found in rational arithmetic."""

    @abstractmethod
    def _all_vertices(self, limit: int = SIZE_LIMIT, verbose: bool = False) -> Array:
        """The vertices, each once."""

    @abstractmethod
    def facets(self, limit: int = SIZE_LIMIT, verbose: bool = False) -> Rows:
        """One inequality for each facet, and independent equations of the affine hull."""


def empty_error() -> EmptySetError:
    """The error for a question that needs a point."""
    return EmptySetError("The polytope is empty; expected one with a point in it")

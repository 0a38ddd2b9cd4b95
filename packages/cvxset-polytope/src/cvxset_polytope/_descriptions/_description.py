"""What a polytope's descriptions have in common: the lists at hand, and what has been computed from them."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from typing import Any, Callable, ClassVar, NamedTuple, TypeVar

import numpy as np

from cvxset_core import EmptySetError, Lift, NumericalError, UnboundedSetError
from cvxset_core._enumeration import Hull
from cvxset_core._halfspaces import Rows
from cvxset_core._numerics import SIZE_LIMIT, Array, ErrorBound, Frame, Mask

from .._algorithms import cddlib, classify, near_along_ray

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


class Description(ABC):
    """A polytope as it was given, which never changes.

    ``rows`` and ``points`` are the lists that the user has given or asked for. All else is kept in a memo, which
    tidied versions of the description share, and which is left out of a pickle. Threads may compute an entry twice, but
    all get the one stored first.
    """

    #: Whether the set was given by points, and not by constraints.
    by_points: ClassVar[bool] = False
    source: Any

    def __init__(self, dim: int, points: Array | None, **known: object) -> None:
        self.dim, self.points = dim, points
        self._rows: Rows | None = None
        self._memo: dict[str, Any] = {key: value for key, value in known.items() if value is not None} if known else {}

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
        return self._once("sparse", lambda: self.any_rows().sparse()) if self._rows is None else self._rows.sparse()

    def compact_rows(self) -> Rows:
        """`any_rows`, which are sparse if the set is large."""
        return self.sparse_rows() if self.is_large else self.any_rows()

    def _once(self, key: str, compute: Callable[[], T]) -> T:
        value: T = self._memo[key] if key in self._memo else self._memo.setdefault(key, compute())
        return value

    def listing(self, rows: Rows | None = None, points: Array | None = None) -> Description:
        """The same description with one of its lists added or replaced."""
        other = copy.copy(self)
        other._rows = self._rows if rows is None else rows
        other.points = self.points if points is None else points
        return other

    def known_rows(self) -> Rows | None:
        """Constraints that describe the set, if they cost nothing. No earlier query changes which."""
        return self.rows

    def known_points(self) -> Array | None:
        """Points that span the set, if they cost next to nothing. No earlier query changes which."""
        return self.points

    def any_rows(self) -> Rows:
        """Constraints that describe the set, enumerated if need be."""
        return self.known_rows() or self.facets()

    def rows_as_held(self) -> Rows:
        """`any_rows`, which are sparse if they are held so."""
        return self.any_rows()

    def any_points(self) -> Array:
        """Points that span the set, enumerated if need be."""
        known = self.known_points()
        return self.vertices() if known is None else known

    def vertices(self, limit: int = SIZE_LIMIT, verbose: bool = False) -> Array:
        """The vertices, each once."""
        return self._once("vertices", lambda: self._find_vertices(limit, verbose))

    def facets(self, limit: int = SIZE_LIMIT, verbose: bool = False) -> Rows:
        """One inequality for each facet, and independent equations of the affine hull."""
        return self._once("facets", lambda: self._find_facets(limit, verbose))

    def hull(self, limit: int = SIZE_LIMIT, verbose: bool = False) -> Hull:
        """Both lists in the coordinates of the frame, whose rank must be positive."""
        return self._once("hull", lambda: self._find_hull(limit, verbose))

    def frame(self) -> Frame:
        """The frame of a non-empty set. Raises UnboundedSetError."""
        frame = self._once("frame", self._find_frame)
        if frame is None:
            raise EmptySetError("The polytope is empty; expected one with a point in it")
        return frame

    def partial_frame(self) -> Frame:
        """The frame of a non-empty set, or of a bounded part of it with the same affine hull."""
        return self.frame()

    def is_empty(self) -> bool:
        """Whether there is no point."""
        return self.points is not None and not len(self.points)

    def error(self) -> ErrorBound:
        """The bound that the points of a non-empty set carry."""
        return self.partial_frame().error

    def is_plainly_empty(self) -> bool:
        """Whether that can be seen without a solver."""
        return self.points is not None and not len(self.points)

    def is_bounded(self) -> bool:
        """Whether there is no ray."""
        return True

    def has_stand_ins(self) -> bool:
        """Whether some rows are so far out, beside others, that the extent is no measure for a tolerance."""
        return False

    def is_full_dimensional(self) -> bool:
        """Whether a non-empty set has an interior."""
        return self.partial_frame().rank == self.dim

    def generators(self, limit: int = SIZE_LIMIT) -> Generators:
        """The fewest points, rays and lines that span the set."""
        return Generators(self.vertices(limit), np.empty((0, self.dim)), np.empty((0, self.dim)))

    def spanning(self) -> tuple[Array, Array]:
        """Points and rays that span the set, enumerated if need be."""
        if self.is_bounded():
            return self.any_points(), np.empty((0, self.dim))
        points, rays, lines = self.generators()
        return points, np.vstack([rays, lines, 0.0 - lines])

    def ray(self, direction: Array | None) -> Array | None:
        """A ray of a non-empty set that rises along the direction, or any ray for None."""
        return None

    def unbounded_error(self) -> UnboundedSetError:
        """The error for a question that an unbounded set has no finite answer to."""
        ray = self.ray(None)
        entries = [] if ray is None else [f"{x:.3g}" for x in ray / np.abs(ray).max() + 0.0]
        along = f" along [{', '.join(entries[:12])}{', ...' * (len(entries) > 12)}]" * bool(entries)
        return UnboundedSetError(
            f"The set is unbounded{along}, so this has no finite answer. Call generators() for its points, rays and "
            "lines, or intersect it with a box first"
        )

    def certified_membership(self, x: Array) -> bool | None:
        """Whether one point is in the set at the default tolerance, if a glance at the rows tells."""
        return None

    def certified_projection(self, X: Array) -> Array | None:
        """The Euclidean projections, if the data as given proves them all."""
        return None

    def contains(self, X: Array, tol: float, undecided: Callable[[Array], Mask]) -> Mask:
        """Membership by the rows. Those near the boundary that no cheap argument settles go to ``undecided``."""
        frame, slack = self.frame(), self.frame().slack(tol)
        inside, grey = classify(*self.any_rows().inequalities(loose=True), X, slack)
        if grey.any():
            close = X[grey]
            near = near_along_ray(frame, *self.local_halfspaces(), close, slack)
            if not near.all():
                near[~near] = undecided(close[~near])
            inside[grey] = near
        return inside

    def local_halfspaces(self) -> tuple[Array, Array]:
        """The set as A y <= b in its frame, with unit rows."""
        return (self.hull().A, self.hull().b) if self.frame().rank else (np.empty((0, 0)), np.empty(0))

    def listed_vertices(self, limit: int, verbose: bool) -> Array:
        """The vertices for a user to read, where their number matters as well as their hull."""
        return self.vertices(limit, verbose)

    def listed_facets(self, limit: int, verbose: bool) -> Rows:
        """The facets for a user to read."""
        return self.facets(limit, verbose)

    def volume(self, limit: int) -> float:
        """The volume of a full-dimensional set."""
        return self.hull(limit).volume() * self.frame().jacobian

    def center_of_mass(self, limit: int) -> Array:
        """The centre of mass of a non-empty set, within its affine hull."""
        frame = self.frame()
        return frame.to_world(self.hull(limit).centroid()) if frame.rank else frame.center.copy()

    @abstractmethod
    def fields(self) -> dict[str, Array]:
        """The arrays to save."""

    @abstractmethod
    def has_cheap_points(self) -> bool:
        """Whether points that span the set are known, or surely few."""

    @abstractmethod
    def has_cheap_rows(self) -> bool:
        """Whether constraints that describe the set are known, or surely few."""

    @abstractmethod
    def support(self, eta: Array) -> tuple[Array, Array]:
        """The support values and vectors of a non-empty set."""

    @abstractmethod
    def nearest(self, X: Array, p: float) -> tuple[Array, Mask]:
        """Nearest points in the p-norm, and which of them are proved to be so."""

    @abstractmethod
    def lift(self) -> Lift:
        """The lifted description of a non-empty set."""

    @abstractmethod
    def exact_vertices(self, limit: int) -> Array:
        """The vertices, found in rational arithmetic."""

    @abstractmethod
    def exact_facets(self, limit: int) -> Rows:
        """The facets, found in rational arithmetic."""

    @abstractmethod
    def _find_frame(self) -> Frame | None: ...

    @abstractmethod
    def _find_vertices(self, limit: int, verbose: bool) -> Array: ...

    @abstractmethod
    def _find_facets(self, limit: int, verbose: bool) -> Rows: ...

    @abstractmethod
    def _find_hull(self, limit: int, verbose: bool) -> Hull: ...

"""The hooks through which a set answers questions, each with a generic default.

A hook gets clean arrays of the right shape. Unless it says otherwise, the set is non-empty. Only a class that
overrides the hooks under "Unbounded sets" may be unbounded.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import wraps
from typing import Any, Callable, ClassVar, TypeVar, cast

import numpy as np

from .._enumeration import Hull, grow_hull, local_support
from .._errors import NumericalError, OperandError
from .._geometry import (
    Membership,
    contains_by_support,
    enclosing_ellipsoid,
    inscribed_ellipsoid,
    local_box,
    nearest_by_support,
    nearest_in_lift,
    sample_by_membership,
    sample_hull,
    sample_in_halfspaces,
)
from .._halfspaces import Rows, chebyshev_ball, feasible_region
from .._numerics import (
    CERTIFICATE,
    CHEAP_RANK,
    EXACT,
    FAR_WIDER,
    SIZE_LIMIT,
    Array,
    ErrorBound,
    Frame,
    Lift,
    Mask,
    frame_from_support,
)
from .._solvers import Region, SolverArgs, lift_constraints

T = TypeVar("T")
Method = TypeVar("Method", bound=Callable[..., Any])


def once(key: str) -> Callable[[Method], Method]:
    """Keep a method's first result in the set's cache, under ``key``. Its arguments may only limit the work."""

    def decorate(find: Method) -> Method:
        @wraps(find)
        def kept(self: QueryHooks, *args: Any, **options: Any) -> Any:
            cache = self._cache
            return cache[key] if key in cache else cache.setdefault(key, find(self, *args, **options))

        return cast(Method, kept)

    return decorate


def projection_args(S: QueryHooks, p: float) -> dict[str, Any] | None:
    """The user's CVXPY arguments for projecting a point on the set in the p-norm."""
    return S._chosen("lp" if p != 2 and S._polyhedral else "socp")


def _region_if_any(S: QueryHooks) -> Region | None:
    def find() -> Region | None:
        lift = S._lift()
        return feasible_region(lift, S._chosen("socp" if lift.balls else "lp"), S._carried().radii)

    return S._cached("region", find)


class QueryHooks(ABC):
    """What a set must say about itself, and what it may."""

    #: Whether the set has finitely many vertices, so that a hull grown from support queries becomes exact.
    _polyhedral: ClassVar[bool] = False

    def __init__(self) -> None:
        self._cache: dict[str, Any] = {}
        self._solver_args: dict[str, SolverArgs] = {}

    def _cached(self, key: str, compute: Callable[[], T]) -> T:
        """The value kept under ``key``. Racing threads may each compute it, and all get the first result."""
        cache = self._cache
        value: T = cache[key] if key in cache else cache.setdefault(key, compute())
        return value

    def _chosen(self, *problems: str) -> dict[str, Any] | None:
        """The user's CVXPY arguments for the first of these classes of problem that has any."""
        for problem in problems:
            args = self._solver_args.get(problem)
            if args is not None and args.chosen:
                return args
        return None

    # Required: the dimension, and the lift or the support function.

    @property
    @abstractmethod
    def dim(self) -> int:
        """The dimension of the space that holds the set."""

    def _lift(self) -> Lift:
        """The lifted description. It is asked of a set that may be empty only by the default `_empty`."""
        raise OperandError(f"This operation needs a lifted description, which {type(self).__name__} does not give")

    def _support(self, eta: Array) -> tuple[Array, Array]:
        """Support values (k,) and vectors (k, n)."""
        region = self._region()
        return region.support(eta, self._chosen("socp" if region.lift.balls else "lp"))

    # What is known without work.

    @property
    def _has_lift(self) -> bool:
        return type(self)._lift is not QueryHooks._lift

    def _known_empty(self) -> bool:
        """Whether the set is empty on its face. False says nothing."""
        return bool(self._cache.get("empty", False))

    def _known_vertices(self) -> Array | None:
        """Points whose hull is the set, if they are at hand."""
        return None

    def _known_halfspaces(self) -> tuple[Array, Array] | None:
        """(A, b) with the set equal to {x : A x <= b}, if they are at hand."""
        return None

    def _stand_in(self, *operands: Any) -> str | None:
        """The name of a bound that dwarfs the set's other limits, or those of the sets and rows that it came from."""
        return None

    # Facts that are found once.

    @once("empty")
    def _empty(self) -> bool:
        """Whether the set, which here may be empty, is."""
        return self._known_empty() or (self._has_lift and _region_if_any(self) is None)

    def _region(self) -> Region:
        """The latent vectors of the lift, on a solver that stays warm."""
        region = _region_if_any(self)
        if region is None:
            raise NumericalError("The solver found no point of a set that is not empty")
        return region

    @once("frame")
    def _frame(self) -> Frame:
        """The coordinates in which the set is centred, full-dimensional and round."""
        return frame_from_support(self._support, self.dim, self._region().rounding if self._has_lift else 0.0)

    @once("hull")
    def _hull(self, limit: int = SIZE_LIMIT, verbose: bool = False) -> Hull:
        """The exact hull in the frame's coordinates. The frame's rank is positive."""
        if not self._polyhedral:
            raise OperandError(
                f"This operation needs the vertices or facets of a polytope, and {type(self).__name__} is not one. "
                "Apply it to polytopic_inner_approximation() or polytopic_outer_approximation()"
            )
        return grow_hull(self._support, self._frame(), limit=limit, verbose=verbose).hull

    def _all_vertices(self, limit: int = SIZE_LIMIT) -> Array:
        """The vertices of a polyhedral set."""
        frame = self._frame()
        if not frame.rank:
            return frame.center[None]
        hull = self._hull(limit)
        return frame.to_world(hull.points[hull.vertices])

    def _local_halfspaces(self) -> tuple[Array, Array]:
        """Unit rows A, and b > 0, with the set equal to {y : A y <= b} in its frame."""
        return (self._hull().A, self._hull().b) if self._frame().rank else (np.empty((0, 0)), np.empty(0))

    # Rounding error.

    def _carried(self) -> ErrorBound:
        """The error bound that the set has from the operations that made it."""
        return EXACT

    def _doubt(self) -> Array:
        """How far on each axis a point of the set may be off: nothing, where it is wide and as the user gave it."""
        frame = self._frame()
        return np.where(frame.basis.any(axis=1) & (self._carried().radii == 0), 0.0, frame.rounding)

    # Unbounded sets. Their `_support` is inf along a ray, and their `_frame` raises UnboundedSetError.

    def _bounded(self) -> bool:
        """Whether the set, which here may be empty, has no ray."""
        return True

    def _loosened_rows(self, tol: float) -> Rows:
        """The inequalities of an unbounded set, each moved out by the tolerance that it has at least."""
        raise NotImplementedError

    def _ray(self, direction: Array | None) -> Array | None:
        """A ray of the set that rises along the direction, or any ray for None. None if there is none."""
        return None

    def _dwarfs(self, sizes: Array | float) -> bool:
        """Whether the set is unbounded, or far wider than these sizes on some axis.

        A solver then resolves too little of it, so the part that matters is cut out, or its rows are used as given.
        """
        return not self._bounded() or bool((self._frame().scale > FAR_WIDER * sizes).any())

    # Shortcuts from the data as given. The first three take a set that may be empty. None leaves the question open.

    def _certified_membership(self, x: Array) -> bool | None:
        """Whether one point, which may not be finite, is in the set at the default tolerance."""
        return None

    def _certified_projection(self, X: Array) -> Array | None:
        """The Euclidean projections of the rows of X."""
        return None

    def _certified_overlap(self, other: Any, tol: float) -> bool | None:
        """Whether the set meets another."""
        return None

    def _nearest_pair(self, other: Any, p: float | None) -> tuple[Array, Array] | None:
        """A point of each set, nearest in the p-norm or for None in any norm. None if there is no shortcut."""
        return None

    # Queries, for closed forms to override.

    def _contains_points(self, X: Array, tol: float) -> Mask:
        """Whether each row of X is within ``frame.slack_at(X, tol)`` of the set on each axis."""
        if not self._has_lift:
            return contains_by_support(self._support, self._frame(), X, tol, X)
        lift = self._region().lift
        membership = self._cached("membership", lambda: Membership(lift, self._frame(), self._support))
        return membership.contains(X, tol, self._chosen("socp" if lift.balls else "lp"))

    def _project(self, X: Array, p: float) -> Array:
        """A nearest point to each row of X in the p-norm. An unbounded set comes here only for a chosen solver."""
        args = projection_args(self, p)
        if not self._bounded():
            lift = self._region().lift
            return nearest_in_lift(lift, lift.c, float(np.abs(X - lift.c).max()) or 1.0, X, p, args, bounded=False)
        frame = self._frame()
        if not frame.rank:
            return np.tile(frame.center, (len(X), 1))
        if p == 2 and (args is None or not self._has_lift):
            nearest = nearest_by_support(self._support, frame, self._region().lift if self._has_lift else None, X)
        else:
            nearest = nearest_in_lift(self._region().lift, frame.center, float(frame.scale.max()), X, p, args)
        unmoved = (np.abs(nearest - X) <= frame.slack_at(X, CERTIFICATE)).all(axis=1, keepdims=True)
        return np.where(unmoved, X, nearest)

    def _bounds(self) -> tuple[Array, Array]:
        """The corners of the bounding box."""
        axes = np.eye(self.dim)
        values = self._support(np.vstack([axes, -axes]))[0]
        return 0.0 - values[self.dim :], values[: self.dim]

    def _has_rank(self, rank: int) -> bool:
        """Whether the affine hull has this dimension, which is ``dim``, or 0 for a bounded set."""
        return self._frame().rank == rank

    def _volume(self, limit: int) -> float:
        """The volume of a full-dimensional set."""
        return float(self._hull(limit).volume() * self._frame().jacobian)

    def _interior_point(self) -> Array:
        """The cheapest point of the relative interior."""
        return self._frame().center

    def _chebyshev(self) -> tuple[Array, float]:
        """The centre and radius of the largest ball inside the set."""
        frame = self._frame()
        if not frame.rank:
            return frame.center, 0.0
        return chebyshev_ball(*self._local_halfspaces(), frame, self._chosen("lp"))

    def _inscribed(self) -> tuple[Array, Array]:
        """(c, G) of the largest ellipsoid c + G (unit ball) inside the set, in its affine hull."""
        frame = self._frame()
        if not frame.rank:
            return frame.center, frame.basis
        c, G = inscribed_ellipsoid(*self._local_halfspaces(), self._chosen("sdp", "socp"))
        return frame.center + frame.basis @ c, frame.basis @ G

    def _enclosing(self) -> tuple[Array, Array]:
        """(c, G) of the smallest ellipsoid around the set, in its affine hull."""
        frame, points = self._frame(), self._known_vertices()
        if not frame.rank:
            return frame.center, frame.basis
        points = frame.to_local(self._all_vertices() if points is None else points)
        c, G = enclosing_ellipsoid(points, self._chosen("sdp", "socp"))
        return frame.center + frame.basis @ c, frame.basis @ G

    def _sample(self, n: int, rng: np.random.Generator, verbose: bool) -> Array:
        """n uniform points, by the cheapest method that applies."""
        frame = self._frame()
        k = frame.rank
        if not k:
            return np.tile(frame.center, (n, 1))
        if self._polyhedral and k <= CHEAP_RANK:
            return frame.to_world(sample_hull(self._hull(), n, rng))
        support = local_support(self._support, frame)
        if self._known_halfspaces() is not None:
            return frame.to_world(sample_in_halfspaces(*self._local_halfspaces(), support, n, rng, verbose))

        def member(Y: Array) -> Mask:
            return self._contains_points(frame.to_world(Y), CERTIFICATE)

        return frame.to_world(sample_by_membership(member, *local_box(support, k), n, rng, verbose))

    # CVXPY.

    def _constraints(self, x: Any) -> tuple[list[Any], Any]:
        """CVXPY constraints that put the expression x, or each of its rows, in the set; and their own variable."""
        return lift_constraints(self._region().lift if self._has_lift else self._lift(), x)

    def _support_lift(self) -> Lift:
        """The lift whose dual is the support function. Its G may be a SciPy sparse matrix."""
        rows = self._known_halfspaces() if self._polyhedral and self._bounded() and self._dwarfs(FAR_WIDER) else None
        if rows is not None:
            return Rows.of(*rows).as_lift()
        return self._region().lift if self._has_lift else self._lift()

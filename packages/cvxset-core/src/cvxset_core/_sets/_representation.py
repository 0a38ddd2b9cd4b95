"""The hooks that a representation may supply, each with a generic default, and the state that all sets share.

A hook gets clean arrays of the right shape. Unless it says otherwise, the set is non-empty. Only a class that
overrides the hooks under "Unbounded sets" may be unbounded.
"""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from functools import partial
from typing import Any, Callable, ClassVar, TypeVar

import numpy as np

from .._enumeration import Hull, grow_hull, local_support
from .._errors import EmptySetError, NumericalError, OperandError
from .._geometry import (
    Membership,
    contains_by_support,
    enclosing_ellipsoid,
    inscribed_ellipsoid,
    nearest_in_lift,
    nearest_in_small_lift,
    sample_by_membership,
    sample_hull,
    sample_in_halfspaces,
    wolfe,
)
from .._halfspaces import Rows, chebyshev_ball, feasible_region
from .._numerics import (
    EXACT,
    SIZE_LIMIT,
    SOLUTION,
    Array,
    ErrorBound,
    Frame,
    Lift,
    Mask,
    frame_from_support,
    left_inverse,
    product,
    without_residue,
)
from .._runtime import dispatch
from .._solvers import DEFAULT_ARGS, Attempt, Region, SolverArgs, first_proved, lift_constraints, one_by_one
from ._pickling import blank

T = TypeVar("T")
Self = TypeVar("Self", bound="Representation")

_TRIANGULATED_RANK = 3  # up to this dimension, samples come from a triangulation
_WOLFE_RANK = 12  # above this dimension one cone program is cheaper than Wolfe's many support queries


class _SolverChoice:
    """Keyword arguments for CVXPY's ``solve``, ``{"solver": "CLARABEL"}`` at first.

    Once they are set or edited, this class of problem goes through CVXPY with them, and derived sets inherit them.
    """

    def __set_name__(self, owner: type, name: str) -> None:
        self._name, self._problem = name, name.rpartition("_")[2]

    def __get__(self, instance: Representation | None, owner: type) -> dict[str, Any]:
        if instance is None:
            return self  # type: ignore[return-value]
        return instance._solver_args.setdefault(self._problem, SolverArgs(DEFAULT_ARGS))

    def __set__(self, instance: Representation, args: dict[str, Any]) -> None:
        instance._solver_args[self._problem] = SolverArgs.choose(self._name, args)


def _freeze(value: object) -> None:
    if isinstance(value, np.ndarray):
        value.setflags(write=False)
    elif isinstance(value, tuple):
        for item in value:
            _freeze(item)


class Representation(ABC):
    """What a kind of set must say about itself, and what it may."""

    #: The name under which operations on this class are registered.
    kind: ClassVar[str] = "any"
    #: Whether the set has finitely many vertices, so that a hull grown from support queries becomes exact.
    _polyhedral: ClassVar[bool] = False
    #: Whether a Minkowski sum is a closed form, and so costs no hull.
    _closed_form_sums: ClassVar[bool] = False

    cvxpy_args_lp = _SolverChoice()
    cvxpy_args_socp = _SolverChoice()
    cvxpy_args_sdp = _SolverChoice()

    def __init__(self) -> None:
        self._cache: dict[str, Any] = {}
        self._solver_args: dict[str, SolverArgs] = {}

    def __getstate__(self) -> dict[str, Any]:
        chosen = {problem: dict(args.copy()) for problem, args in self._solver_args.items() if args.chosen}
        return {**self.__dict__, "_cache": {}, "_solver_args": chosen}

    def __copy__(self: Self) -> Self:
        twin = object.__new__(type(self))
        twin.__setstate__(self.__getstate__())
        return twin

    def __reduce_ex__(self, protocol: object) -> Any:
        """A pickle holds the class's public name, and plain data in place of our private classes."""
        if type(self).__reduce__ is not object.__reduce__:
            return self.__reduce__()
        state: Any = self.__getstate__()
        return *self._blank(), self._plain_state(state) if isinstance(state, dict) else state

    def _blank(self) -> tuple[Any, ...]:
        return blank(type(self))

    def _plain_state(self, state: dict[str, Any]) -> dict[str, Any]:
        """The state to pickle, which ``__setstate__`` must take back."""
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        _freeze(tuple(state.values()))
        self.__dict__.update(state)
        given = self._solver_args.items()
        self._solver_args = {key: SolverArgs.choose(key, args) for key, args in given if getattr(args, "chosen", True)}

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

    def _derived(self, result: Self, *others: Representation) -> Self:
        """A result as a new object that inherits the operands' choices of solver, this set's first."""
        operands = (*others[::-1], self)
        for operand in operands:
            if result is operand:
                result = copy.copy(result)
        for operand in operands:
            for problem, args in operand._solver_args.items():
                if args.chosen:
                    result._solver_args[problem] = args.copy()
        return result

    # Required.

    @property
    @abstractmethod
    def dim(self) -> int:
        """The dimension of the space that holds the set."""

    @abstractmethod
    def _affine_map(self: Self, M: Array, v: Array) -> Self:
        """M X + v, for M of any shape (m, n) and rank. The set may be empty."""

    # One of these two is required.

    def _lift(self) -> Lift:
        """The lifted description. It is asked of a set that may be empty only by the default `_find_empty`."""
        raise OperandError(f"This operation needs a lifted description, which {type(self).__name__} does not give")

    def _support(self, eta: Array) -> tuple[Array, Array]:
        """Support values (k,) and vectors (k, n)."""
        region = self._region()
        return region.support(eta, self._chosen("socp" if region.lift.balls else "lp"))

    # What is known without work.

    @property
    def _has_lift(self) -> bool:
        return type(self)._lift is not Representation._lift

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
        """The name of a bound that dwarfs the set's other limits, or those of the sets and rows (A, b) it came from."""
        return None

    # Facts that are found once.

    def _find_region(self) -> Region | None:
        lift = self._lift()
        return feasible_region(lift, self._chosen("socp" if lift.balls else "lp"), self._carried().radii)

    def _find_empty(self) -> bool:
        return self._has_lift and self._cached("region", self._find_region) is None

    def _find_bounded(self) -> bool:
        return True

    def _find_frame(self) -> Frame:
        return frame_from_support(self._support, self.dim, self._region().rounding if self._has_lift else 0.0)

    def _find_hull(self, limit: int, verbose: bool) -> Hull:
        """The exact hull in the frame's coordinates. The frame's rank is positive."""
        if not self._polyhedral:
            raise OperandError(
                f"This operation needs the vertices or facets of a polytope, and {type(self).__name__} is not one. "
                "Apply it to polytopic_inner_approximation() or polytopic_outer_approximation()"
            )
        return grow_hull(self._support, self._frame(), limit=limit, verbose=verbose).hull

    def _empty(self) -> bool:
        known: bool | None = self._cache.get("empty")
        return self._known_empty() or self._cached("empty", self._find_empty) if known is None else known

    def _require_nonempty(self, task: str) -> None:
        if self._empty():
            raise EmptySetError(f"The set is empty, so {task} has no answer")

    def _region(self) -> Region:
        region = self._cached("region", self._find_region)
        if region is None:
            raise NumericalError("The solver found no point of a set that is not empty")
        return region

    def _frame(self) -> Frame:
        return self._cached("frame", self._find_frame)

    def _hull(self, limit: int = SIZE_LIMIT, verbose: bool = False) -> Hull:
        return self._cached("hull", lambda: self._find_hull(limit, verbose))

    def _carried(self) -> ErrorBound:
        """The error bound that the set has from the operations that made it."""
        return EXACT

    def _doubt(self) -> Array:
        """How far on each axis a point of the set may be off: nothing, where it is wide and as the user gave it."""
        frame = self._frame()
        return np.where(frame.basis.any(axis=1) & (self._carried().radii == 0), 0.0, frame.rounding)

    def _with_error(self: Self, error: Array) -> Self:
        """The same set, with this much more in its error bound on each axis, if its class carries one."""
        return self

    # Unbounded sets. Their `_support` is inf along a ray, and their `_frame` raises UnboundedSetError.

    def _bounded(self) -> bool:
        return self._cached("bounded", self._find_bounded)

    def _partial_frame(self) -> Frame:
        """The frame of the set, or of a bounded part of it with the same affine hull."""
        return self._frame()

    def _ray(self, direction: Array | None) -> Array | None:
        """A ray of the set that rises along the direction, or any ray for None. None if there is none."""
        return None

    def _generators(self, limit: int) -> tuple[Array, Array]:
        """Points and rays, as rows, that span a polyhedral set."""
        vertices = self._known_vertices()
        return self._all_vertices(limit) if vertices is None else vertices, np.empty((0, self.dim))

    # Certificates: answers from the data as given, for a set that may be empty. None leaves the question open.

    def _certified_membership(self, x: Array) -> bool | None:
        """Whether one point, which may not be finite, is in the set at the default tolerance."""
        return None

    def _certified_projection(self, X: Array) -> Array | None:
        """The Euclidean projections of the rows of X."""
        return None

    def _all_vertices(self, limit: int = SIZE_LIMIT) -> Array:
        """The vertices of a polyhedral set."""
        frame = self._frame()
        if not frame.rank:
            return frame.center[None]
        hull = self._hull(limit)
        return frame.to_world(hull.points[hull.vertices])

    # Queries, for closed forms to override.

    def _bounds(self) -> tuple[Array, Array]:
        axes = np.eye(self.dim)
        values = self._support(np.vstack([axes, -axes]))[0]
        return 0.0 - values[self.dim :], values[: self.dim]

    def _contains_points(self, X: Array, tol: float) -> Mask:
        """Whether each row of X is within ``frame.slack(tol)`` of the set on each axis."""
        if not self._has_lift:
            return contains_by_support(self._support, self._frame(), X, tol)
        lift = self._region().lift
        membership = self._cached("membership", lambda: Membership(lift, self._frame()))
        return membership.contains(X, tol, self._chosen("socp" if lift.balls else "lp"))

    def _projection_args(self, p: float) -> dict[str, Any] | None:
        """The user's CVXPY arguments for projecting a point in the p-norm."""
        return self._chosen("lp" if p != 2 and self._polyhedral else "socp")

    def _project(self, X: Array, p: float) -> Array:
        """A nearest point to each row of X in the p-norm."""
        frame, args = self._partial_frame(), self._projection_args(p)
        if not frame.rank:
            return np.tile(frame.center, (len(X), 1))
        by_support, attempts = one_by_one(partial(wolfe, self._support, frame=frame)), list[Attempt]()
        if p == 2 and not self._has_lift:
            attempts = [by_support]
        elif p == 2 and args is None and frame.rank <= _WOLFE_RANK and self._bounded():
            attempts = [partial(nearest_in_small_lift, self._region().lift, frame), by_support]

        def by_program(rest: Array) -> Array:
            if p == 2 and not self._has_lift:
                raise NumericalError("The projection did not converge on the set's support vectors")
            return nearest_in_lift(self._region().lift, frame, rest, p, args, self._bounded())

        nearest = first_proved(X, attempts, by_program)
        unmoved = (np.abs(nearest - X) <= frame.slack(100 * SOLUTION)).all(axis=1, keepdims=True)
        return np.where(unmoved, X, nearest)

    def _local_halfspaces(self) -> tuple[Array, Array]:
        """Unit rows A, and b > 0, with the set equal to {y : A y <= b} in its frame, whose rank is positive."""
        hull = self._hull()
        return hull.A, hull.b

    def _nearest_pair(self, other: Any, p: float | None) -> tuple[Array, Array] | None:
        """A point of each set, nearest in the p-norm or for None in any norm. None if there is no shortcut."""
        return None

    def _singleton(self) -> bool:
        return self._frame().rank == 0

    def _support_lift(self) -> Lift:
        """The lift whose dual is the support function. Its G may be a SciPy sparse matrix."""
        return self._region().lift if self._has_lift else self._lift()

    def _volume(self, limit: int) -> float:
        """The volume of a full-dimensional set."""
        return float(self._hull(limit).volume() * self._frame().jacobian)

    def _chebyshev(self) -> tuple[Array, float]:
        frame = self._partial_frame()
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

    def _interior_point(self) -> Array:
        return self._partial_frame().center

    def _constraints(self, x: Any) -> tuple[list[Any], Any]:
        """CVXPY constraints that put the expression x, or each of its rows, in the set; and their own variable."""
        return lift_constraints(self._region().lift if self._has_lift else self._lift(), x)

    def _default_point(self) -> Array:
        """The interior point that a user gets who names no kind."""
        return self._interior_point()

    def _full_dimensional(self) -> bool:
        return self._partial_frame().rank == self.dim

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        """n uniform points, by the cheapest method that applies."""
        frame = self._frame()
        k = frame.rank
        if not k:
            return np.tile(frame.center, (n, 1))
        if self._polyhedral and k <= _TRIANGULATED_RANK:
            return frame.to_world(sample_hull(self._hull(), n, rng))
        sides = local_support(self._support, frame)(np.vstack([np.eye(k), -np.eye(k)]))[0]
        lb, ub = -sides[k:], sides[:k]
        if self._known_halfspaces() is not None:
            return frame.to_world(sample_in_halfspaces(*self._local_halfspaces(), lb, ub, n, rng))

        def member(Y: Array) -> Mask:
            return self._contains_points(frame.to_world(Y), 100 * SOLUTION)

        return frame.to_world(sample_by_membership(member, lb, ub, n, rng))

    # Operations, which also take empty sets.

    def _translate(self: Self, v: Array) -> Self:
        return self._affine_map(np.eye(self.dim), v)

    def _scaled(self: Self, factor: float) -> Self:
        return self._affine_map(factor * np.eye(self.dim), np.zeros(self.dim))

    def _preimage(self: Self, M: Array, M_inverse: Array) -> Self:
        return self._affine_map(M_inverse, np.zeros(self.dim))

    def _any_preimage(self, M: Array) -> Any:
        """{x : M x in X} for a matrix that has no inverse. The set is cut by the range of M, and mapped back."""
        (m, n), identity = M.shape, np.eye(len(M))
        M = without_residue(M.T, columns=True).T  # no pivot may be residue
        solved = left_inverse(M)
        if solved is None:
            return dispatch.apply("preimage", self, self, M)
        across = identity - product(M, solved)
        across = across[~solved.any(axis=0)]
        return self._cut(Rows.equalities(across, np.zeros(m - n)))._affine_map(solved, np.zeros(n))

    def _cut(self: Self, rows: Rows) -> Self:
        """The part of the set that meets the rows, which are dense or sparse, and carry no error."""
        raise OperandError(
            f"{type(self).__name__} cannot be cut by halfspaces or equalities. "
            "Cut its polytopic_inner_approximation() or polytopic_outer_approximation()"
        )

    def _eliminated(
        self: Self, segments: Array, dropped: int, within: tuple[Array, Array] | None, limit: int
    ) -> Self | None:
        """The sum with the segments ±g, one a column, less the last ``dropped`` axes. None if there is no shortcut.

        With ``within`` = (H, h), it need be right only where H x <= h.
        """
        return None

    def _irredundant(self: Self, limit: int) -> Self:
        """The same set without redundant halfspaces, if it is held as halfspaces."""
        return self

    def _fields(self) -> dict[str, Any]:
        """The arrays, Triplets and numbers to save. The rule ``load.<kind>`` takes them back."""
        raise OperandError(f"{type(self).__name__} cannot be saved: it does not define _fields")

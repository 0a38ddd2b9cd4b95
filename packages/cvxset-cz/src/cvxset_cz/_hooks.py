"""How a constrained zonotope answers the base class: by a closed form or a batch where it can, else by an LP."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import Any, Callable, ClassVar, TypeVar

import numpy as np

from cvxset_core import BaseSet, EmptySetError, Lift, LimitError, NumericalError
from cvxset_core._enumeration import Hull, convex_hull, local_support, upper_bound
from cvxset_core._geometry import Membership, first_points, local_box, rejection
from cvxset_core._halfspaces import Rows, feasible_region
from cvxset_core._numerics import (
    CERTIFICATE,
    CHEAP_RANK,
    EPS,
    FAR_WIDER,
    PREDICATE,
    ROUNDING,
    SIZE_LIMIT,
    SOLVER,
    Array,
    ErrorBound,
    Frame,
    Mask,
    Triplets,
    frame_from_support,
    normalized,
    shared_rounding,
    unit_rows,
)
from cvxset_core._sets import once, projection_args
from cvxset_core._solvers import Attempt, Region, first_proved, one_by_one, prefers_interior_point

from ._algebra import (
    DENSE_VARIABLES,
    CGRep,
    Conditioned,
    Subtrahend,
    affine_map,
    cgrep,
    conditioned,
    cut,
    empty,
    inequality_form,
    loosened,
    of_norm_ball,
    of_support,
    on_least_face,
    plain_halfspaces,
    plain_vertices,
    stacked,
    zonotope,
    zonotopes,
)
from ._queries import NullSpaceProgram, batches, billiard_walk, centering, frame_from_chords, interval_frame
from ._reduction import remove_redundancies
from ._solvers import InteriorPointProgram

Self = TypeVar("Self", bound="Hooks")

_COSTLY_FRAME = 8  # the dimension from which a frame costs many more LPs than a few points do
_VAST_FRAME = 500_000  # the dimension times coefficients from which those LPs take many seconds
_PRESOLVED_ROWS = 32
_FEW_FACETS = 4000
_PROBES = 4
_REJECTION_RANK = 8  # up to this dimension a set may fill enough of its box for exact samples by rejection
_CENTERING_RANK = 4
_CENTERING_WORK = 300_000  # vertices times generators that exact centering may spend on a hull
_DEEP = 1e-3  # a latent vector this far from every bound gives a point that is well inside


def subtrahend(Y: BaseSet) -> Subtrahend:
    """A non-empty set as the least-squares difference takes it. A zonotope needs no support queries."""
    if isinstance(Y, Hooks) and not len(Y._stated.b):
        G, c = Y._stated[:2]
        return Y._cached("subtrahend", lambda: of_norm_ball(G, c, np.inf, Y._carried()))
    return of_support(Y._frame(), Y._support)._replace(error=Y._carried())


def _by_interior_point(program: InteriorPointProgram, data: CGRep, slack: Array, X: Array) -> tuple[Mask, Mask]:
    """Which points are in the set, and for which that is proved either way. ``program`` holds [G; A]."""
    slack = np.concatenate([slack, np.zeros(len(data.b))])
    verdicts = [program.is_feasible(np.concatenate([x - data.c, data.b]), slack) for x in X]
    return np.array([verdict is True for verdict in verdicts]), np.array([verdict is not None for verdict in verdicts])


class Hooks(BaseSet):
    """The private side of `ConstrainedZonotope`."""

    kind: ClassVar[str] = "cz"
    _polyhedral: ClassVar[bool] = True
    #: The data that closed forms make and take. Its equalities may have errors.
    _stated: CGRep
    #: For a set from `control_invariant_set`, the fields of its `Guarantee`. An old pickle has only the first, bare.
    _response: tuple[Array, ...] | Array | None = None

    @classmethod
    def _of(cls: type[Self], data: CGRep) -> Self:
        """The set with this data, which is neither checked nor copied."""
        result = cls.__new__(cls)
        BaseSet.__init__(result)
        result._stated = data
        return result

    @property
    def dim(self) -> int:
        """The dimension of the space that holds the set."""
        return len(self._stated.c)

    @property
    def _data(self) -> CGRep:
        """The data that queries take, whose equalities hold exactly."""
        X = self._stated
        return X if X.b_error is None else self._on_least_face() or self._cached("loosened", lambda: loosened(X))

    def _on_least_face(self) -> CGRep | None:
        return self._cached("least face", lambda: on_least_face(self._stated))

    def _conditioned(self) -> Conditioned:
        return self._cached("conditioned", lambda: conditioned(self._data))

    @property
    def _solved(self) -> CGRep:
        """The data that solvers get. It may have more latent variables than the user's."""
        return self._conditioned().data if len(self._data.b) > 1 else self._data

    def _consistent(self, X: CGRep) -> CGRep:
        """``_data`` or ``_solved`` of a non-empty set, with equalities that a latent vector meets to the last digits.

        A reduction or a hull recombines the equalities, and could magnify an error that emptiness allows.
        """
        if not X.b.any():
            return X
        latent = self._region().latent(np.zeros((1, self._solved.G.shape[1])))[0]
        b = X.A.dot(latent[: X.G.shape[1]].clip(-1.0, 1.0))
        return X._replace(b=np.where(np.abs(b - X.b) > ROUNDING * X.A.row_norms(), b, X.b))

    def _without_redundancies(self) -> CGRep:
        """Leaner data for a non-empty set. Its own, if rounding error defeats the reduction, as a few supports show."""
        X = self._data
        if not X.G.any():
            return zonotope(X.G[:, :0], X.c, X.error)
        with suppress(EmptySetError, NumericalError):
            lean = remove_redundancies(*self._consistent(X)[:4])._replace(error=X.solved_error)
            hull = interval_frame(X)
            eta = np.random.default_rng(0).normal(size=(_PROBES, self.dim)) / hull.scale
            eta = np.vstack([eta, -eta])
            change = self._of(lean)._support(eta)[0] - self._support(eta)[0]
            if (np.abs(change) <= np.abs(eta) @ hull.slack(PREDICATE)).all():
                return lean
        return X

    def _lift(self) -> Lift:
        G, c, A, b = self._solved[:4]
        return Lift.create(G, c, -1.0, 1.0, A, b, b)

    def _fields(self) -> dict[str, Any]:
        X = self._stated
        errors = {"rounding": X.error.radii, "be_rounding": X.row_errors}
        return {**dict(zip(("G", "c", "Ae", "be"), X)), **{name: e for name, e in errors.items() if e.any()}}

    def _carried(self) -> ErrorBound:
        return self._data.error

    def _with_error(self: Self, error: Array) -> Self:
        return self._derived(self._of(self._stated._replace(error=self._stated.error.plus(ErrorBound.of(error)))))

    def _plain_state(self, state: dict[str, Any]) -> dict[str, Any]:
        state = dict(state)
        X = state.pop("_stated")
        return {**state, "_data": {**self._fields(), "Ae": tuple(X.A), "rounding": X.error.squares}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        data = state.pop("_data" if "_data" in state else "_stated")
        if isinstance(data, dict):
            errors = ErrorBound(data["rounding"]), data.get("be_rounding")
            data = CGRep(data["G"], data["c"], Triplets(*data["Ae"]), data["be"], *errors)
        super().__setstate__({**state, "_stated": data})

    def _known_empty(self) -> bool:
        return len(self._stated.b) > 0 and (self._cache.get("empty", False) or self._stated.plainly_empty)

    def _empty(self) -> bool:
        return len(self._stated.b) > 0 and self._find_empty()

    @once("empty")
    def _find_empty(self) -> bool:
        X = self._stated
        if X.plainly_empty:
            return True
        if not X.b.any():  # then ξ = 0 is feasible
            return False
        if X.b_error is not None:
            if X.G.shape[1] <= DENSE_VARIABLES and self._on_least_face() is not None:
                return False
            return self._derived(self._of(loosened(X)))._empty() and self._on_least_face() is None
        small = self._small()
        if small is not None and small.has_point():
            return False
        large = self._large("constraints", lambda: X.A)
        feasible = None if large is None else large.is_feasible(X.b, SOLVER * X.A.row_norms())
        return self._lean_region() is None and super()._empty() if feasible is None else not feasible

    def _small(self) -> NullSpaceProgram | None:
        """The dense program of a set with equalities that is small enough for one."""
        if self._solver_args and self._chosen("lp") is not None:
            return None
        return self._cached("small", lambda: NullSpaceProgram.of(self._solved))

    def _lean_region(self) -> Region | None:
        """The inequality form of a large set, on a live solver. None leaves the question to the set's own lift."""
        if len(self._data.b) < _PRESOLVED_ROWS or self._chosen("lp") is not None:
            return None
        return self._cached("lean region", lambda: feasible_region(inequality_form(self._solved)))

    def _large(self, name: str, matrix: Callable[[], Triplets]) -> InteriorPointProgram | None:
        """The interior-point program on A or on [G; A], for a set that is too large to pivot on."""
        if self._chosen("lp") is not None or not prefers_interior_point(self._data.A):
            return None
        return self._cached(f"large {name}", lambda: InteriorPointProgram(matrix()))

    def _affine_map(self: Self, M: Array, v: Array) -> Self:
        return self._of(empty(len(M)) if self._known_empty() else affine_map(M, self._stated, v))

    def _translate(self: Self, v: Array) -> Self:
        return self._of(empty(self.dim) if self._known_empty() else cgrep.translated(self._stated, v))

    def _cut(self: Self, rows: Rows) -> Self:
        return self._of(empty(self.dim) if self._known_empty() else cut(self._stated, *rows.dense().split()))

    def _support(self, eta: Array) -> tuple[Array, Array]:
        X = self._data
        large = self._large("constraints", lambda: X.A) if len(X.b) and self._small() is None else None
        if large is None:
            return self._vertex_support(eta)

        def by_interior_point(direction: Array) -> Array | None:
            latent = large.maximizer(direction @ X.G, X.b)
            return None if latent is None else X.G @ latent + X.c

        vectors = first_proved(eta, [one_by_one(by_interior_point)], lambda rest: self._vertex_support(rest)[1])
        return np.einsum("ij,ij->i", eta, vectors), vectors

    def _vertex_support(self, eta: Array) -> tuple[Array, Array]:
        """Support by active-set methods, whose vectors are exact to rounding error."""
        X = self._data
        if not len(X.b):
            return zonotopes.support(X.G, X.c, eta)
        small, constraints = self._small(), None
        if batches.batch_is_faster(len(eta), X.A, small is not None) and self._chosen("lp") is None:
            constraints = self._cached("constraints", lambda: batches.equations(self._solved, self._solved.A))
        if constraints is not None:
            attempt: Attempt = partial(batches.support_vectors, constraints)
        elif small is not None:
            attempt = small.support_vectors
        else:
            lean = self._lean_region()
            return super()._support(eta) if lean is None else lean.support(eta)
        vectors = first_proved(eta, [attempt], lambda rest: BaseSet._support(self, rest)[1])
        return np.add.reduce(eta * vectors, 1), vectors

    def _contains_points(self, X: Array, tol: float) -> Mask:
        inside, data = self._within(X, tol), self._data
        if self._cached("is vast", lambda: bool((data.radii > FAR_WIDER**2).any())):
            # The generators hold limits that a solver may not resolve.
            hull = self._interval_hull()
            slack, rounding = hull.slack_at(X, tol, given=True) + data.error.radii, EPS * (np.abs(data.c) + data.radii)
            for side in (-1, 1):
                bound = data.c + side * data.radii
                inside &= (side * (X - bound) <= slack + rounding * (bound != 0)).all(axis=1)
        return inside

    def _dwarfs(self, sizes: Array | float) -> bool:
        return bool((2 * self._stated.radii > FAR_WIDER * sizes).any()) and super()._dwarfs(sizes)

    def _interval_hull(self) -> Frame:
        return self._cached("interval hull", lambda: interval_frame(self._solved))

    def _nearest_in_box(self, X: Array, p: float) -> Array | None:
        """The nearest points in any norm, if the set is a box and no solver was chosen."""
        data = self._stated
        if len(data.b) or np.count_nonzero(data.G, axis=0).max(initial=0) > 1 or projection_args(self, p) is not None:
            return None
        return np.clip(X, *self._bounds())

    def _certified_projection(self, X: Array) -> Array | None:
        return self._nearest_in_box(X, 2)

    def _project(self, X: Array, p: float) -> Array:
        nearest = self._nearest_in_box(X, p)
        return super()._project(X, p) if nearest is None else nearest

    def _within(self, X: Array, tol: float) -> Mask:
        data = self._solved
        if self._chosen("lp") is not None or not data.G.any():
            return super()._contains_points(X, tol)
        # The tolerance refers to the set's frame, which costs LPs. This box gives a bound that settles most points.
        hull = self._interval_hull()
        system = self._cached("system", lambda: batches.equations(data, stacked(data)))
        large = self._large("system", lambda: stacked(data))
        slack = hull.slack(tol)
        attempts: list[Attempt] = []
        if system is not None:
            pivot = batches.batch_is_faster(len(X), data.A)
            attempts.append(partial(batches.membership, system, slack=slack, pivot=pivot))
        if large is not None:
            attempts.append(partial(_by_interior_point, large, data, slack))
        if len(data.b):
            attempts.append(partial(self._within_roughly, hull, tol))
        return first_proved(X, attempts, lambda rest: BaseSet._contains_points(self, rest, tol))

    def _within_roughly(self, hull: Frame, tol: float, X: Array) -> tuple[Mask, Mask]:
        """Where the frame is costly: the points that are in the set, and those that are far from it beside ``hull``."""
        inside = np.zeros(len(X), bool)
        if not self._frame_is_costly():
            return inside, inside.copy()
        membership = self._cached("rough membership", lambda: Membership(normalized(self._lift()), hull))
        near = membership.contains(X, tol)
        inside[near] = membership.contains(X[near], 0.0)
        return inside, inside | ~near

    def _frame_is_costly(self) -> bool:
        return self.dim >= _COSTLY_FRAME and "frame" not in self._cache and self._chord_frame() is None

    def _bounds(self) -> tuple[Array, Array]:
        X = self._data
        return super()._bounds() if len(X.b) else (X.c - X.radii, X.c + X.radii)

    @once("frame")
    def _frame(self) -> Frame:
        X = self._data
        if not len(X.b):
            return Frame.of_spread(X.c, X.G, 2 * X.radii, X.error.radii)
        # A small part of a set is as coarse as the whole that it was cut from.
        rounding = np.maximum(self._conditioned().rounding + X.error.radii, shared_rounding(X.c, 2 * X.radii))
        return self._chord_frame() or frame_from_support(self._vertex_support, self.dim, rounding)

    def _chord_frame(self) -> Frame | None:
        """A frame without support queries, where those would take many seconds and the set is well rounded."""
        if self.dim < _COSTLY_FRAME or self.dim * len(self._data.A.values) < _VAST_FRAME:
            return None
        latent, depth = self._deepest_latent()
        return self._cached("chord frame", lambda: frame_from_chords(self._solved, latent)) if depth > _DEEP else None

    def _deepest_latent(self) -> tuple[Array, float]:
        return self._cached("deepest latent", lambda: centering.deepest_latent(self._solved, self._chosen("lp")))

    def _local_generators(self) -> Array | None:
        """A zonotope's distinct generators in its frame, whose rank is positive. None if there are constraints."""
        X, frame = self._data, self._frame()
        if len(X.b):
            return None
        offset = np.abs(frame.inverse @ (X.c - frame.center)).max()  # not 0 in a frame kept by remove_redundancies
        return None if offset > frame.resolution else zonotopes.distinct_generators(frame.inverse @ X.G)

    def _facets_at_hand(self) -> tuple[Array, Array] | None:
        """Local halfspaces that need no LP: those of a cut box, or of a zonotope or a hull with few facets."""

        def find() -> tuple[Array, Array] | None:
            frame = self._frame()
            plain = self._plain_halfspaces() if frame.rank == self.dim else None
            if plain is not None:
                return unit_rows(plain[0] @ frame.basis, plain[1] - plain[0] @ frame.center)
            V = plain_vertices(self._data)
            if V is not None and frame.rank and upper_bound(len(V), frame.rank) <= 10 * _FEW_FACETS:
                with suppress(NumericalError):
                    hull = convex_hull(frame.to_local(V), frame.resolution)
                    return hull.A, hull.b
            G = self._local_generators() if frame.rank else None
            return zonotopes.facets(G) if G is not None and zonotopes.facet_count(G) <= _FEW_FACETS else None

        return self._cached("facets", find)

    def _plain_halfspaces(self) -> tuple[Array, Array] | None:
        return self._cached("plain", lambda: plain_halfspaces(self._data))

    def _known_halfspaces(self) -> tuple[Array, Array] | None:
        plain = self._plain_halfspaces()
        if plain is not None or (len(self._data.b) and plain_vertices(self._data) is None):
            return plain
        local, frame = self._facets_at_hand(), self._frame()
        if local is None:
            return None
        return Rows.of(*frame.halfspaces_to_world(*local), *frame.equalities()).inequalities()

    def _known_vertices(self) -> Array | None:
        if self._data.G.any():
            return None if self._chosen("lp") is not None else plain_vertices(self._data)
        return None if self._empty() else self._frame().center[None]

    def _local_halfspaces(self, limit: int = SIZE_LIMIT) -> tuple[Array, Array]:
        facets = self._facets_at_hand()
        if facets is not None:
            return facets
        G = self._local_generators()
        if G is not None and zonotopes.facet_count(G) <= limit:
            return zonotopes.facets(G)
        hull = self._hull(limit)
        return hull.A, hull.b

    @once("hull")
    def _hull(self, limit: int = SIZE_LIMIT, verbose: bool = False) -> Hull:
        G = self._local_generators()
        if G is not None:
            zonotopes.refuse_vast_hull(G, limit)
        if self._facets_at_hand() is None and (G is None or zonotopes.facet_count(G) > limit):
            return super()._hull(limit, verbose)
        A, b = self._local_halfspaces(limit)
        return convex_hull(A / b[:, None], self._frame().resolution, limit, verbose).polar()

    def _volume(self, limit: int) -> float:
        G = self._local_generators()
        return super()._volume(limit) if G is None else zonotopes.volume(G, limit) * self._frame().jacobian

    def _centers_exactly(self) -> bool:
        """Whether the facets are cheap enough for the exact largest ball and ellipsoid."""

        def find() -> bool:
            rank = self._frame().rank
            if not rank or self._facets_at_hand() is not None:
                return True
            if rank > _CENTERING_RANK:
                return False
            try:
                self._local_halfspaces(max(_CENTERING_WORK // (50 + self._data.G.shape[1]), 100))
            except (LimitError, NumericalError):
                return False
            return True

        return self._cached("centers exactly", find)

    def _chebyshev(self) -> tuple[Array, float]:
        if self._centers_exactly():
            return super()._chebyshev()
        center, radius = centering.inner_ball(self._solved, self._frame(), self._chosen("lp"))
        return center, radius if self._frame().rank == self.dim else 0.0

    def _inscribed(self) -> tuple[Array, Array]:
        if self._centers_exactly():
            return super()._inscribed()
        return centering.inner_ellipsoid(self._solved, self._frame(), self._chosen("socp", "sdp"))

    def _interior_point(self) -> Array:
        X, (latent, depth) = self._solved, self._deepest_latent()
        return X.G @ latent + X.c if depth > _DEEP else self._frame().center

    def _sample(self, n: int, rng: np.random.Generator, verbose: bool) -> Array:
        X, frame = self._solved, self._frame()
        if frame.rank <= CHEAP_RANK or self._known_halfspaces() is not None:
            return super()._sample(n, rng, verbose)
        if frame.rank <= _REJECTION_RANK:
            lb, ub = local_box(local_support(self._support, frame), frame.rank)
            exact = rejection(lambda Y: self._contains_points(frame.to_world(Y), CERTIFICATE), lb, ub, n, rng)
            if exact is not None:
                return frame.to_world(exact)
        latent, depth = self._deepest_latent()
        free = np.ones(len(latent), bool)
        if depth <= _DEEP:
            axes = np.vstack([frame.inverse, -frame.inverse])
            latent, free = (
                self._region().latent(axes @ X.G).mean(axis=0).clip(-1.0, 1.0),
                centering.free_variables(X) > 0,
            )
        return first_points(billiard_walk(X, frame, latent, free, n, rng), n, verbose)

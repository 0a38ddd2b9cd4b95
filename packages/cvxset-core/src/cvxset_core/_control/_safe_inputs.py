"""The inputs that keep the next state in a set. Projecting a wanted input on them is a safety filter."""

from __future__ import annotations

import time
import warnings
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from .._errors import ApproximationWarning, LimitError, NumericalError, OperandError, UnboundedSetError, UndecidedError
from .._geometry import with_distance
from .._halfspaces import Rows, axis_lengths, point_near
from .._numerics import PREDICATE, ROUNDING, SOLVER, STRUCTURE, Array, Lift, Triplets, normalized, product
from .._protocol import ConvexSet
from .._runtime import checks, until
from .._sets import BaseSet
from .._solvers import linear_program
from . import _models, _system
from ._lifts import constrained_zonotope
from ._polyhedra import Term, empty_like, is_exported, rows_of, support_values
from ._steering import Steering

if TYPE_CHECKING:
    from cvxset_cz import ConstrainedZonotope
    from cvxset_polytope import Polytope

Inputs = TypeVar("Inputs", bound=BaseSet)

_LOW_DIM = 2  # up to this dimension the facets of any polyhedral set are cheap
_MOST_VARIABLES = 1500  # of the program with a copy of S for each vertex of W, unless it is asked for
_MOST_VARIABLES_ASKED = 200_000
_PATIENCE = 10  # a bound on the inputs may take this many times as long as finding one ever has


def _box(U: BaseSet, lower: Array, upper: Array) -> Any:
    """A box within U, in its class."""
    if np.isfinite([lower, upper]).all() and is_exported(U):
        return U._derived(type(U)(lb=lower, ub=upper))  # type: ignore[call-arg]
    H, h, _, _ = Rows.of(np.vstack([np.eye(U.dim), -np.eye(U.dim)]), np.append(upper, -lower)).tidied()
    return U._derived(U._cut(Rows.of(H, h)))


class _ByRows:
    """The inputs that take a point into a set with facets."""

    def __init__(self, S: BaseSet, A: Array, B: Array, U: BaseSet, disturbance: Term | None) -> None:
        rows, self.U, self.inputs = rows_of("S", S), U, rows_of("U", U)
        self.rows, self.gains = rows.lowered(support_values(rows.A, disturbance)), product(rows.A, B)
        survey = Steering(np.hstack([A, B])[None], self.inputs, disturbance).survey(rows)
        # What ``tol`` refers to. If no state of S has an input, the boundary cannot be ridden, and needs no allowance.
        lengths = np.zeros(S.dim) if survey is None else S._frame().scale if survey[2] else survey[1]
        self.units = np.abs(rows.A) @ lengths

    def __call__(self, drift: Array, tol: float) -> Any:
        H, h, _, error = self.rows
        room = h - H @ drift + error + ROUNDING * (np.abs(h) + np.abs(H) @ np.abs(drift))
        found = self._within(room)
        if found is None and tol and self._within(room + tol * self.units) is not None:
            # Bisect for the least allowance that leaves an input, on a logarithmic scale.
            low, high = min(ROUNDING, tol), tol
            while high > 1.05 * low:
                middle = np.sqrt(low * high)
                low, high = (middle, high) if self._within(room + middle * self.units) is None else (low, middle)
            found = self._within(room + min(1.05 * high, tol) * self.units)
        return empty_like(self.U) if found is None else found()

    def _within(self, room: Array) -> Any:
        """A function that makes the set of inputs with these bounds, or None if it is empty."""
        rows = Rows.of(self.gains, room).tidied()
        H, h, _, _ = every = rows.joined(self.inputs)
        if self.U.dim > 1:
            if point_near(every, np.zeros(self.U.dim)) is None:
                return None
            return lambda: self.U._derived(self.U._cut(Rows.of(rows.A, rows.b)))
        lower, upper = -h[H[:, 0] < 0].min(initial=np.inf), h[H[:, 0] > 0].min(initial=np.inf)
        return (lambda: _box(self.U, np.array([lower]), np.array([upper]))) if H.all() and lower <= upper else None


class _ByPrograms:
    """The inputs that take a point, plus each of some offsets, into a lifted set. Its solvers stay warm.

    The variables are a latent vector for each offset, then the input, and last the point, which each call fixes.
    """

    def __init__(self, target: Lift, offsets: Array, scale: Array, B: Array, U: BaseSet) -> None:
        (n, m), (count, size), inputs = B.shape, target.A.shape, rows_of("U", U)
        self.U, self.scale, self.center, self.first = U, scale, target.c, len(offsets) * size
        effect = np.abs(B / scale[:, None]).max(axis=0)
        self.units = axis_lengths(inputs.joined(Rows.of(np.diag(effect), np.ones(m)).tidied()))[0]
        parts: list[tuple[int, int, Triplets | Array]] = []
        sides = []
        for i, offset in enumerate(offsets):
            row, link = i * (count + n), np.hstack([-B * self.units / scale[:, None], -np.eye(n)])
            parts += [
                (row, i * size, target.G / scale[:, None]),
                (row, self.first, link),
                (row + n, i * size, target.A),
            ]
            sides += [np.tile(offset / scale, (2, 1)), np.array([target.row_lower, target.row_upper])]
        parts.append((len(offsets) * (count + n), self.first, inputs.A * self.units))
        low, high = np.hstack([*sides, np.array([np.full(len(inputs.b), -np.inf), inputs.b])])
        total, free = self.first + m + n, np.full(m + n, np.inf)
        lower, upper = (
            np.append(np.tile(b, len(offsets)), f) for b, f in ((target.lower, -free), (target.upper, free))
        )
        G, A = np.eye(m, total, self.first) * self.units[:, None], Triplets.assemble((len(low), total), parts)
        self.lift = normalized(Lift(G, np.zeros(m), lower, upper, A, low, high))
        self.ends = [linear_program(self.lift) for _ in range(2 * m)]
        # The same region with a free point, within t of a fixed one on each axis.
        near, self.distance_cost = with_distance(
            replace(self.lift, G=np.eye(n, total, total - n), c=np.zeros(n)), np.inf
        )
        self.nearest, self.patience = linear_program(near), 0.0

    def __call__(self, drift: Array, tol: float) -> Any:
        m, total = self.U.dim, self.lift.latent_dim
        start = time.monotonic()
        best = self.nearest.maximize(self.distance_cost, (drift - self.center) / self.scale)
        self.patience = max(self.patience, _PATIENCE * (time.monotonic() - start))
        if best is None or best.x[total] > tol + ROUNDING * (1 + np.abs(drift / self.scale).max()):
            return empty_like(self.U)
        found, point = best.x[self.first : self.first + m], best.x[self.first + m : total]
        ends = np.array([found, found])
        for i, program in enumerate(self.ends):
            side, axis = divmod(i, m)
            try:
                with until(time.monotonic() + self.patience):
                    end = program.maximize((2 * side - 1) * np.eye(1, total, self.first + axis)[0], point)
            except (NumericalError, UndecidedError):
                break  # HiGHS may fail or circle on the boundary, where there is no interior. What is found is safe
            except UnboundedSetError:
                raise UnboundedSetError("The safe inputs are unbounded, as B ignores some inputs. Bound U") from None
            ends[side, axis] = found[axis] if end is None else end.x[self.first + axis]
        ends = np.array([np.minimum(ends[0], found), np.maximum(ends[1], found)])
        if (ends[1] - ends[0] <= 10 * SOLVER).all():
            ends[:] = found
        if m == 1 or (ends[0] == ends[1]).all():
            return _box(self.U, *(ends * self.units))
        lower = np.concatenate([self.lift.lower[: self.first], ends[0], point])
        upper = np.concatenate([self.lift.upper[: self.first], ends[1], point])
        return self.U._derived(constrained_zonotope(replace(self.lift, lower=lower, upper=upper), "safe_inputs")[0])


def _tightened_target(S: BaseSet, disturbance: Term) -> Lift | None:
    """Tighten the plan's bounds by the closed-loop response to W. The result lies in S ⊖ F W.

    Each state of S can be steered into it, if S comes from `control_invariant_set` for that W. None for another S.
    """
    response = getattr(S, "_response", None)
    if response is None:
        return None
    G, c, A, b = (S._fields()[name] for name in ("G", "c", "Ae", "be"))
    if len(response) != G.shape[1]:
        return None
    moves, (F, W) = response @ disturbance[0], disturbance
    sizes = np.abs(W._bounds()).max(axis=0)
    errors = np.vstack([(G @ moves - F) / S._frame().scale[:, None], A.csr() @ moves])
    if (np.abs(errors) @ sizes > STRUCTURE).any():  # the data has been tidied since, or the set is flat
        return None
    return Lift.create(G, c, W._support(-moves)[0] - 1, 1 - W._support(moves)[0], A, b, b)


def _corners(disturbance: Term, most: int) -> Array | None:
    """The vertices of F W, or more points, unless they are more than ``most``."""
    F, W = disturbance
    with suppress(LimitError):
        if W._polyhedral and W._frame().rank < most:
            points = W._known_vertices()
            points = W._all_vertices(max(most, 2 * W.dim + 2)) if points is None else points
            return points @ F.T if len(points) <= most else None
    return None


def _steering(
    S: BaseSet, A: Array, B: Array, U: BaseSet, disturbance: Term | None, method: str | None
) -> tuple[Any, bool]:
    """The function from A x to the safe inputs, and whether it is an approximation that was not asked for."""
    if not S._polyhedral:
        raise OperandError(
            f"S must have finitely many facets; got {S.type_of_set}. Use its polytopic_inner_approximation()"
        )
    if not S._closed_form_sums or S.dim <= _LOW_DIM or S._known_halfspaces() is not None:
        return _ByRows(S, A, B, U, disturbance), False
    target, offsets, scale = S._region().lift, np.zeros((1, S.dim)), S._frame().scale
    if disturbance is None:
        return _ByPrograms(target, offsets, scale, B, U), False
    most = (_MOST_VARIABLES_ASKED if method == "exact" else _MOST_VARIABLES) // target.latent_dim
    corners = None if method == "inner" else _corners(disturbance, most)
    if corners is not None:
        return _ByPrograms(target, corners, scale, B, U), False
    if method == "exact":
        raise LimitError(f'For this S, method="exact" needs a W with at most {most} vertices. Pass method="inner"')
    core = _tightened_target(S, disturbance)
    if core is not None:
        return _ByPrograms(core, offsets, scale, B, U), False
    inner = S.minus(disturbance[1].affine_map(disturbance[0]), "inner")
    steer = (lambda *_: empty_like(U)) if inner._empty() else _ByPrograms(inner._region().lift, offsets, scale, B, U)
    return steer, method is None


@overload
def safe_inputs(
    x: ArrayLike,
    S: Polytope,
    A: ArrayLike,
    B: ArrayLike | None,
    U: Inputs,
    W: ConvexSet | None = None,
    *,
    F: ArrayLike | None = None,
    method: str | None = None,
    tol: float = PREDICATE,
) -> Inputs: ...
@overload
def safe_inputs(
    x: ArrayLike,
    S: ConvexSet,
    A: ArrayLike,
    B: ArrayLike | None,
    U: Inputs,
    W: ConvexSet | None = None,
    *,
    F: ArrayLike | None = None,
    method: str | None = None,
    tol: float = PREDICATE,
) -> Inputs | ConstrainedZonotope: ...
def safe_inputs(
    x: ArrayLike,
    S: ConvexSet,
    A: ArrayLike,
    B: ArrayLike | None,
    U: ConvexSet,
    W: ConvexSet | None = None,
    *,
    F: ArrayLike | None = None,
    method: str | None = None,
    tol: float = PREDICATE,
) -> Any:
    """The inputs u in U for which A x + B u + F w is in S, whatever w in W.

    If S is control invariant and holds x, there is one. The nearest to a wanted input, from ``project``, makes a safety
    filter. The first call prepares what does not depend on x, and later calls with the same system and sets reuse it. A
    call then costs a product with the facets of S, or 2 m + 1 warm LPs for a constrained zonotope.

    Exact, except for a constrained zonotope S of over two dimensions and a W that is curved or has many vertices.
    The result is then an inner approximation, so each of its inputs is still safe. For a set from
    `control_invariant_set` and its W, it has an input for each x in S. For another set it comes from the least-squares
    difference, which does not promise that, and it warns.

    Parameters
    ----------
    x : array_like, shape (n,)
        The present state.
    S : ConvexSet
        A polytope, which may be unbounded, or a constrained zonotope.
    A : array_like, shape (n, n)
    B : array_like, shape (n, m), or None
        None stands for the identity.
    U : ConvexSet
        A polytope or a constrained zonotope in R^m.
    W : ConvexSet, optional
        The disturbances: any set in R^p.
    F : array_like, shape (n, p), optional
        The identity by default.
    method : str, optional
        "exact" pays for a copy of S at each vertex of W. "inner" accepts the approximation, without a warning.
    tol : float, optional
        A filter rides the boundary of S, where rounding can leave no input. If none is safe, but some miss S by
        at most this share of its extent, the result holds those that miss it least.

    Returns
    -------
    BaseSet
        A set of the class of U, or a constrained zonotope if S is one and there are several inputs. It may be empty.

    Examples
    --------
    >>> from cvxset import Polytope
    >>> S, U, W = Polytope(c=0, h=1), Polytope(c=0, h=1), Polytope(c=0, h=0.1)
    >>> safe_inputs([0.4], S, 2, 1, U, W).project([0.5])[0].round(9)
    array([[0.1]])
    """
    states, inputs = (_system.state_set(*named, bounded=False) for named in (("S", S), ("U", U)))
    n, tol = states.dim, checks.positive("tol", tol, zero=True)
    M, state = _system.system_matrix("A", A, n, n), checks.vector("x", x, n)
    _system.refuse_set("B", B)
    gain = _models.input_matrices(B, n, inputs.dim)[0] if B is None else _system.system_matrix("B", B, n, inputs.dim)
    disturbance = _system.disturbance(("F", F), ("W", W), n)
    checks.option("method", method, (None, "exact", "inner"))
    key = (id(U), id(W), method, M.tobytes(), gain.tobytes(), None if disturbance is None else disturbance[0].tobytes())
    kept = states._cache.get("safe inputs")
    if kept is None or kept[0] != key:
        if states._empty() or inputs._empty():
            return empty_like(inputs)
        # U and W are kept too, so that no other object takes their identity.
        kept = states._cache["safe inputs"] = (key, *_steering(states, M, gain, inputs, disturbance, method), U, W)
    if kept[2]:
        warnings.warn(
            'These are only some of the safe inputs, and may be none even if S is invariant. Pass method="inner" '
            'to accept that, or method="exact"',
            ApproximationWarning,
            stacklevel=2,
        )
    return kept[1](M @ state, tol)

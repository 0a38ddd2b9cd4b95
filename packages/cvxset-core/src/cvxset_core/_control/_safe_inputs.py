"""The inputs that keep the next state in a set. Projecting a wanted input on them is a safety filter."""

from __future__ import annotations

import warnings
from functools import partial
from typing import TYPE_CHECKING, Any, Callable, NamedTuple, TypeVar, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from .._errors import ApproximationWarning, OperandError
from .._halfspaces import Rows, point_near
from .._numerics import PREDICATE, ROUNDING, Array, product
from .._protocol import ConvexSet
from .._runtime import checks
from .._sets import BaseSet
from . import _arguments
from ._kinds import rules_of
from ._polyhedra import empty_like, rows_of
from ._steering import Steering
from ._system import LinearSystem, support_values

if TYPE_CHECKING:
    from cvxset_cz import ConstrainedZonotope
    from cvxset_polytope import Polytope

Inputs = TypeVar("Inputs", bound=BaseSet)


class Filter(NamedTuple):
    """The function from A x and ``tol`` to the safe inputs, and whether it is an approximation not asked for."""

    inputs: Callable[[Array, float], Any]
    warns: bool = False


class _Prepared(NamedTuple):
    """A filter, and what it is for. The user's U and W are kept, so that no other object takes their identity."""

    key: tuple[object, ...]
    filter: Filter
    sets: tuple[object, object]


class _ByRows:
    """The inputs that take a point into a set with facets."""

    def __init__(self, S: BaseSet, system: LinearSystem) -> None:
        rows, steering = rows_of("S", S), Steering(system)
        self.U, self.inputs = cast(BaseSet, system.U), steering.inputs
        self.rows, self.gains = rows.lowered(support_values(rows.A, system.disturbance)), product(rows.A, system.B[0])
        survey = steering.survey(rows)
        # What ``tol`` refers to. If no state of S has an input, the boundary cannot be ridden, and needs no allowance.
        extents = np.zeros(S.dim) if survey is None else S._frame().scale if survey.well_scaled else survey.axis_lengths
        self.lengths = partial(rows.tolerance_lengths, extents)

    def __call__(self, drift: Array, tol: float) -> Any:
        H, h, _, error = self.rows
        room = h - H @ drift + error + ROUNDING * (np.abs(h) + np.abs(H) @ np.abs(drift))
        found = self._within(room)
        units = self.lengths(tol) if found is None else room
        if found is None and tol and self._within(room + tol * units) is not None:
            # Bisect for the least allowance that leaves an input, on a logarithmic scale.
            low, high = min(ROUNDING, tol), tol
            while high > 1.05 * low:
                middle = np.sqrt(low * high)
                low, high = (middle, high) if self._within(room + middle * units) is None else (low, middle)
            found = self._within(room + min(1.05 * high, tol) * units)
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
        if not (H.all() and lower <= upper):
            return None
        return lambda: self.U._derived(rules_of(self.U).box(self.U, np.array([lower]), np.array([upper])))


def _filter(S: BaseSet, system: LinearSystem, method: str | None) -> Filter:
    if not S._polyhedral:
        raise OperandError(
            f"S must have finitely many facets; got {S.type_of_set}. Use its polytopic_inner_approximation()"
        )
    return rules_of(S).safe_inputs(S, system, method) or Filter(_ByRows(S, system))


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
    `control_invariant_set`, with the A and B that it was built for, no smaller a U and no larger an F W, it has an
    input for each x in S. Otherwise nothing promises that, and it warns. It also warns if a solver's failure leaves
    only some of the inputs.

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
    states, inputs = (_arguments.state_set(*named, bounded=False) for named in (("S", S), ("U", U)))
    n, tol = states.dim, checks.positive("tol", tol, zero=True)
    M, state = _arguments.system_matrix("A", A, n, n), checks.vector("x", x, n)
    _arguments.refuse_set("B", B)
    gain = (
        _arguments.input_matrices(B, n, inputs.dim)[0] if B is None else _arguments.system_matrix("B", B, n, inputs.dim)
    )
    disturbance = _arguments.disturbance(("F", F), ("W", W), n)
    checks.option("method", method, (None, "exact", "inner"))
    key = (
        id(U),
        id(W),
        method,
        M.tobytes(),
        gain.tobytes(),
        None if disturbance is None else disturbance.gain.tobytes(),
    )
    kept = states._cache.get("safe inputs")
    if kept is None or kept.key != key:
        if states._empty() or inputs._empty():
            return empty_like(inputs)
        system = LinearSystem(M[None], gain[None], inputs, disturbance)
        kept = states._cache["safe inputs"] = _Prepared(key, _filter(states, system, method), (U, W))
    if kept.filter.warns:
        warnings.warn(
            "These are only some of the safe inputs, and may be none even if S is invariant, as S is not known to come "
            'from control_invariant_set for this A, B, U, F and W. Pass method="inner" to accept that, or '
            'method="exact"',
            ApproximationWarning,
            stacklevel=2,
        )
    return kept.filter.inputs(M @ state, tol)

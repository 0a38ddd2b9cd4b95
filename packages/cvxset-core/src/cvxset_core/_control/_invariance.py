"""The test of whether a set is invariant, or control invariant."""

from __future__ import annotations

import time

import numpy as np
from numpy.typing import ArrayLike

from .._errors import UndecidedError
from .._halfspaces import Rows, axis_lengths, central_point, implied, is_bounded_and_well_scaled
from .._numerics import CHEAP_RANK, PREDICATE, TIME_LIMIT, Array, Lift, Triplets, normalized
from .._protocol import ConvexSet
from .._runtime import checks, until
from .._sets import BaseSet
from .._solvers import Region, linear_program
from . import _arguments
from ._gilbert_tan import earlier_rows
from ._kinds import rules_of
from ._polyhedra import halfspaces, rows_of
from ._steering import Steering
from ._sums import SumOfImages
from ._system import Channel, LinearSystem, support_values


def _can_steer(states: Array, HA: Array, HB: Array, bounds: Array, U: BaseSet) -> bool:
    """Whether each state x has an input u in U with HA x + HB u <= bounds, in rows that are scaled to unit size.

    Each is one program for the least t with HA x + HB u <= bounds + t, whose input is then checked.
    """
    lift = U._region().lift
    (count, size), (m, n) = lift.A.shape, HA.shape
    gains, bounds = HB @ lift.G, bounds - HB @ lift.c
    rows = Triplets.assemble(
        (count + m, size + 1 + n), [(0, 0, lift.A), (count, 0, np.column_stack([gains, -np.ones(m), HA]))]
    )

    def problem(x: Array) -> Lift:
        return Lift(
            np.empty((0, size + 1 + n)),
            np.empty(0),
            np.concatenate([lift.lower, [-1.0], x]),
            np.concatenate([lift.upper, [np.inf], x]),
            rows,
            np.concatenate([lift.row_lower, np.full(m, -np.inf)]),
            np.concatenate([lift.row_upper, bounds]),
            lift.balls,
        )

    cost, program = -np.eye(1, size + 1 + n, size), linear_program(problem(states[0]))
    for x in states:
        best = Region(normalized(problem(x))).latent(cost)[0] if lift.balls else program.optimum(cost[0], x).x
        if (HA @ x + gains @ best[:size] > bounds).any():
            return False
    return True


def _vertices_can_be_steered(S: BaseSet, system: LinearSystem, U: BaseSet, tol: float) -> bool:
    """By convexity, it is enough that each vertex of a polyhedral set has one input for all the models."""
    frame, (H, h), n = S._frame(), halfspaces("S", S), S.dim
    units = Rows.of(H, h).tolerance_lengths(frame.scale, tol)
    room = h - support_values(H, system.disturbance) + tol * units + np.abs(H) @ frame.rounding
    bounds = np.concatenate(
        [(room + np.abs(H) @ np.abs(A) @ frame.rounding - H @ (A @ frame.center)) / units for A in system.A]
    )
    rows = (H / units[:, None] @ system.models).reshape(len(bounds), -1)
    return _can_steer(frame.to_local(S._all_vertices()), rows[:, :n] @ frame.basis, rows[:, n:], bounds, U)


def _is_positively_invariant(S: BaseSet, A: Array, disturbance: Channel | None, tol: float, time_limit: float) -> bool:
    """Whether A S ⊕ F W ⊆ S."""
    if disturbance is not None and not S._polyhedral:
        corners = disturbance.signals._known_vertices()
        if corners is not None:
            return all(
                S.contains(S.affine_map(A, disturbance.gain @ w), time_limit=time_limit, tol=tol) for w in corners
            )
    successors, rules = SumOfImages.of((A, S), disturbance), rules_of(S)
    verdict = rules.is_invariant(S, successors, tol, time_limit)
    if verdict is not None:
        return verdict
    if S._polyhedral:  # containment now costs one support query a halfspace
        rules.prepare_for_queries(S, len(halfspaces("S", S)[1]))
    inner = S.affine_map(A) if disturbance is None and not S._polyhedral else successors
    return bool(S.contains(inner, time_limit=time_limit, tol=tol))


def _is_control_invariant(S: BaseSet, system: LinearSystem, U: BaseSet, tol: float, time_limit: float) -> bool:
    """Whether A S ⊆ (S ⊖ F W) ⊕ (-B U), from the support functions of sets of any kind.

    The successors under k models are stacked, and must lie in the k-th power of S ⊖ F W.
    """
    k, n = system.A.shape[:2]
    A, B = np.split(system.models.reshape(k * n, -1), [n], axis=1)
    image, places = S.affine_map(A), np.split(np.eye(k * n), k, axis=1)

    def covers(core: BaseSet, inner: BaseSet) -> bool:
        if core._empty():
            return False
        outer = SumOfImages.of(*((place, core) for place in places), (-B, U))
        share = min(float((np.tile(S._frame().scale, k) / outer._frame().scale).min()), 1.0)  # tol refers to S
        return bool(outer.contains(inner, time_limit=time_limit, tol=tol * share))

    FW = None if system.disturbance is None else system.disturbance.image()
    if FW is None or S._polyhedral:
        return covers(S if FW is None else S.minus(FW, "exact"), image)
    if covers(S.minus(FW, "inner"), image):
        return True
    # Two necessary conditions. The second would suffice if the input could see the disturbance coming.
    if not covers(S.minus(FW, "outer"), image) or not covers(S, SumOfImages.of((A, S), (np.sum(places, axis=0), FW))):
        return False
    raise UndecidedError(
        f"Control invariance is undecided: {S.type_of_set} has no exact Pontryagin difference, and the inner "
        "approximation gives no proof. Test the set's polytopic_inner_approximation() instead"
    )


def _holds(rows: Rows, asked: Rows, center: Array, lengths: Array, tol: float) -> bool:
    """Whether the rows imply others, to ``tol`` of the lengths of the axes and of each row's own distance."""
    loose = asked.about(center).lowered(-tol / 2 * asked.tolerance_lengths(lengths, tol))
    return bool(implied(rows.about(center), loose, tol / 2, every=True).all())


def _rows_are_invariant(S: BaseSet, system: LinearSystem, tol: float) -> bool | None:
    """The verdict from the inequalities of S. None leaves a well-scaled set to the test that knows its extent."""
    rows = rows_of("S", S)
    center, asked = central_point(rows), earlier_rows(rows, system.A, system.disturbance)
    if center is None:
        return True
    lengths = axis_lengths(rows.joined(asked).about(center))[0]
    well_scaled = is_bounded_and_well_scaled(rows.about(center), lengths)
    if well_scaled and S.dim <= CHEAP_RANK:
        return None
    return _holds(rows, asked, center, lengths, tol) or (None if well_scaled else False)


def _rows_are_control_invariant(S: BaseSet, steering: Steering, tol: float) -> bool | None:
    """The same with an input."""
    rows = rows_of("S", S)
    survey = steering.survey(rows)
    if survey is None:
        return None if S.is_bounded else False
    if survey.well_scaled:
        return None
    steered = steering.predecessors(rows.take(np.zeros(len(rows.b), dtype=bool)), rows)
    return steered is not None and _holds(rows, steered, survey.state, survey.axis_lengths, tol)


def is_invariant(
    S: ConvexSet,
    A: ArrayLike,
    B: ArrayLike | None = None,
    U: ConvexSet | None = None,
    W: ConvexSet | None = None,
    *,
    F: ArrayLike | None = None,
    tol: float = PREDICATE,
    time_limit: float = TIME_LIMIT,
) -> bool:
    """Whether each x in S has an input u in U that keeps A x + B u + F w in S for every w in W.

    Without U this is (robust) positive invariance, A S ⊕ F W ⊆ S, and it costs one containment test. With U it
    costs one program for each vertex of S. Exact to ``tol``. The empty set is invariant.

    Parameters
    ----------
    S : ConvexSet
        A set in R^n, of any kind. It may be unbounded.
    A : array_like, shape (n, n), or a list of them
        A list stands for its convex hull, and one input must then suit every model.
    B : array_like, shape (n, m), or a list of them, optional
        The identity by default. Two lists give the models (A[i], B[i]).
    U : ConvexSet, optional
        The inputs, in R^m.
    W : ConvexSet, optional
        The disturbances, in R^p.
    F : array_like, shape (n, p), optional
        The identity by default.
    tol : float, optional
        How far outside a successor may be, as for `contains`: a share of the extent of S, which a far limit does not
        enlarge. Where S has no extent, or none that is cheap, the gap between its nearer rows takes its place.
    time_limit : float, optional
        Seconds allowed for a containment test, or for the programs at the vertices.

    Raises
    ------
    UndecidedError
        At ``time_limit``; or for a curved S with both U and W, if inner and outer tests disagree.

    Examples
    --------
    >>> from cvxset import Polytope
    >>> S, U = Polytope(lb=-1, ub=1), Polytope(lb=-1, ub=1)
    >>> is_invariant(S, 2), is_invariant(S, 2, B=1, U=U), is_invariant(S, 0.5, W=0.5 * U)
    (False, True, True)
    """
    states = _arguments.state_set("S", S, bounded=False)
    n, tol = states.dim, checks.positive("tol", tol, zero=True)
    time_limit = checks.positive("time_limit", time_limit, zero=True, infinite=True)
    inputs = None if U is None else _arguments.state_set("U", U, bounded=False)
    system = _arguments.linear_system(A, B, n, 0 if inputs is None else inputs.dim, inputs, F, W)
    has_rows = rules_of(states).given_rows(states) is not None
    if inputs is None:
        _arguments.channel(("B", B), ("U", U), n)  # B alone is refused
        verdict = _rows_are_invariant(states, system, tol) if has_rows else None
        if verdict is not None:
            return verdict
        return states._empty() or all(
            _is_positively_invariant(states, M, system.disturbance, tol, time_limit) for M in system.A
        )
    if states.is_empty or inputs.is_empty:
        return states.is_empty
    cheap_rows = rules_of(inputs).given_rows(inputs) is not None or (inputs._polyhedral and inputs.dim <= CHEAP_RANK)
    if not (states.is_bounded and inputs.is_bounded) or (has_rows and cheap_rows):
        verdict = _rows_are_control_invariant(states, Steering(system), tol)
        if verdict is not None:
            return verdict
    if states._polyhedral and inputs._has_lift:
        with until(time.monotonic() + time_limit):
            return _vertices_can_be_steered(states, system, inputs, tol)
    return _is_control_invariant(states, system, inputs, tol, time_limit)

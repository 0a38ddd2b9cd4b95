"""The largest control-invariant set within state constraints."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Callable, Optional, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from .._errors import ApproximationWarning, ConvergenceError, InputError, LimitError
from .._halfspaces import Rows, central_point, implied
from .._numerics import COEFFICIENT, PREDICATE, SOLUTION, STRUCTURE, Array, capped_lengths
from .._protocol import ConvexSet
from .._runtime import checks, progress
from .._sets import BaseSet
from . import _arguments
from ._kinds import as_norm_ball, rules_of
from ._polyhedra import empty_like, halfspaces, rows_of, subset
from ._recession import drifts_out, is_due, recedes_for_ever
from ._steering import Steering
from ._steps import predecessor
from ._sums import widened
from ._system import LinearSystem, Stage

States = TypeVar("States", bound=BaseSet)

_ROW_COST = 20  # how many times as much a facet costs without a hull
_ANY_SIZE = "control_invariant_set gives a control-invariant set in any dimension, with no hull"


def _for_hulls(S: BaseSet) -> BaseSet:
    return rules_of(S).for_hulls(S)


def _within(X: BaseSet, S: BaseSet) -> BaseSet:
    """A new subset S of X in X's class, described so that it does not grow with the work that made it."""
    if S._empty():
        return cast(BaseSet, empty_like(X))
    frame = S._frame()
    if not frame.rank:
        S = X._affine_map(np.zeros((X.dim, X.dim)), frame.center)
    return rules_of(X).restated(X, S)


def _excess(earlier: BaseSet, S: BaseSet) -> tuple[Array, Array]:
    """The rows of S that the set ``earlier`` passes by more than rounding error, and by how much."""
    H, h = halfspaces("X", S)
    rules_of(S).prepare_for_queries(S, len(h))
    excess = earlier._support(H)[0] - h - np.abs(H) @ S._frame().slack(SOLUTION)
    return H[excess > 0], excess[excess > 0]


def _widths(S: BaseSet, H: Array) -> Array:
    """The width of S along each row; across a flat set, what counts as flat."""
    frame = S._frame()
    widths = S._support(H)[0] + S._support(-H)[0]
    across = np.abs(H) @ frame.scale
    return np.where(widths > STRUCTURE * across, widths, across) if frame.rank < S.dim else widths


#: The outer set, and a function that finds the inner one, unless the outer one is exact.
_Bracket = tuple[BaseSet, Optional[Callable[[], BaseSet]]]


@dataclass
class _Iteration:
    """The k-step safe sets. They are kept as inequalities until hulls suit them, if they ever do."""

    X: BaseSet
    U: BaseSet
    system: LinearSystem
    steering: Steering
    tolerance: float
    max_steps: int
    limit: int
    verbose: bool

    def _steps(self) -> Iterator[bool]:
        """For each step, whether to look for a proof that the sets will never settle."""
        with progress(self.verbose, label="steps") as bar:
            for step in range(1, self.max_steps + 1):
                yield is_due(step, self.X.dim) or step == self.max_steps
                bar.update()
        raise ConvergenceError(
            f"The control-invariant iteration has not settled after max_steps={self.max_steps} steps. Raise max_steps "
            "or tolerance. A set that keeps shrinking at one rate tends to a flat set, as when an unstable mode cannot "
            f"be controlled. {_ANY_SIZE}"
        )

    def _as_set(self, rows: Rows | None) -> BaseSet:
        point = None if rows is None else central_point(rows)
        return cast(BaseSet, empty_like(self.X) if rows is None or point is None else subset(self.X, rows, point))

    def _row_step(self, safe: Rows, target: Rows) -> Rows | None:
        rows = self.steering.predecessors(safe, target)
        if rows is not None and len(rows.b) * _ROW_COST > max(self.limit, 10 * _ROW_COST):
            raise LimitError(
                f"An iterate is still unbounded, or nearly so, at {len(rows.b)} facets, which is the most that "
                f"limit={self.limit} allows for such a set. Limit the free states on both sides. {_ANY_SIZE}"
            )
        return rows

    def _recedes(self, rows: Rows, steering: Steering) -> bool:
        """Whether it is proved that no state can be kept within the rows."""
        return recedes_for_ever(rows, lambda S: steering.pairs(S, S), steering.models, steering.disturbance)

    def _has_no_equilibrium(self, normals: Array) -> bool:
        """The same proof for a bounded X, from its own rows, with the disturbances that are worst on the normals."""
        rows, steering = rows_of("X", self.X), self.steering
        return drifts_out(steering.pairs(rows, rows), steering.models, steering.disturbance, normals)

    def by_rows(self, safe: Rows) -> _Bracket:
        """Iterate from the constraints."""
        rows = safe
        for due in self._steps():
            survey = self.steering.survey(rows)
            if survey is not None and survey.well_scaled:
                return self.by_hulls(_for_hulls(self.X if rows is safe else self._as_set(rows)))
            found = None if survey is None else self._row_step(safe, rows)
            if survey is None or found is None:
                return empty_like(self.X), None
            margin, earlier, rows = self.tolerance * survey.axis_lengths, rows, found
            if _lies_in(earlier, rows.lowered(-np.abs(rows.A) @ margin)):
                break
            if due and self._recedes(rows, self.steering):
                return empty_like(self.X), None
        if _lies_in(earlier, rows):
            return self._as_set(rows), None
        if self._recedes(rows, self.steering):  # by less than the tolerance at each step
            return empty_like(self.X), None
        return self._as_set(rows), lambda: self._inner_by_rows(rows, margin)

    def _inner_by_rows(self, outer: Rows, margin: Array) -> BaseSet:
        """Iterate with a box of half-widths ``margin`` added to the disturbances, until a step moves by less."""
        rows: Rows | None = outer
        steps = self._steps()
        harder = Steering(self.system._replace(disturbance=widened(self.system.disturbance, margin)))
        while rows is not None:
            if next(steps) and self._recedes(rows, harder):
                return self._as_set(None)
            target = rows.lowered(np.abs(rows.A) @ margin)
            rows = self._row_step(outer, target)
            if rows is not None and _lies_in(target, rows):
                break
        return self._as_set(rows)

    def by_hulls(self, safe: BaseSet) -> _Bracket:
        """Iterate from a bounded set."""
        step = self._hull_step(safe)
        outer, exact = self._settle(step, safe, None)
        if exact:
            return outer, None
        margin = outer.affine_map(self.tolerance, -self.tolerance * outer._frame().center)
        return outer, lambda: self._settle(step, outer, margin)[0]

    def _hull_step(self, safe: BaseSet) -> Callable[[BaseSet], BaseSet]:
        """The function from a target to the safe states that one input steers into it."""
        system = self.system
        FW = None if system.disturbance is None else system.disturbance.image()
        if len(system.A) > 1:
            stage = Stage(system._replace(U=_for_hulls(self.U)), None, None, FW)
        else:
            minus_B, ball = -system.B[0], as_norm_ball(self.U) if safe.dim > 2 else None
            stage = Stage(system, _for_hulls(self.U.affine_map(minus_B)), ball and ball.mapped(minus_B), FW)
        return lambda target: _within(safe, predecessor(target, stage, safe, "exact"))

    def _allowed(self, S: BaseSet, H: Array, widths: Array) -> Array:
        """How far each facet may have moved in a set that has settled. A far limit does not loosen a near one."""
        return self.tolerance * capped_lengths(widths, np.abs(S._support(H)[0]), self.tolerance, np.abs(H).sum(axis=1))

    def _settle(self, step: Callable[[BaseSet], BaseSet], S: BaseSet, margin: BaseSet | None) -> tuple[BaseSet, bool]:
        """The first iterate that has moved by less than the margin or the tolerance, and whether it has not moved."""
        pace = 0.0
        for due in self._steps():
            try:
                earlier, S = S, step(S if margin is None else S.minus(margin, "exact"))
            except LimitError as error:
                raise LimitError(f"A step of the iteration is too large for a hull. {_ANY_SIZE}") from error
            if S._empty():
                return S, True
            if len(halfspaces("X", S)[1]) > self.limit:
                raise LimitError(
                    f"An iterate has more than limit={self.limit} facets. Raise limit or tolerance. {_ANY_SIZE}"
                )
            H, excess = _excess(earlier, S)
            if not len(H):
                return S, True
            widths = _widths(S, H)
            rounding = COEFFICIENT * widths
            allowed = self._allowed(S, H, widths) if margin is None else margin._support(H)[0]
            settled, fastest = (excess <= rounding + allowed).all(), np.argsort(-excess / widths)[: S.dim]
            slowing, pace = excess.max() < (1 - self.tolerance) * pace, float(excess.max())
            if margin is None and (due or settled) and not slowing and self._has_no_equilibrium(H[fastest]):
                return empty_like(self.X), True
            if settled:
                break
        return S, bool((excess <= rounding).all())


def _lies_in(inner: Rows, outer: Rows) -> bool:
    point = central_point(inner)
    return point is None or bool(implied(inner.about(point), outer.about(point), COEFFICIENT, every=True).all())


def maximal_control_invariant_set(
    A: ArrayLike,
    B: ArrayLike | None,
    X: States,
    U: ConvexSet,
    W: ConvexSet | None = None,
    *,
    F: ArrayLike | None = None,
    tolerance: float = PREDICATE,
    side: str | None = None,
    max_steps: int = 1000,
    limit: int = 5000,
    verbose: bool = False,
) -> States:
    """The states from which some feedback keeps x⁺ = A x + B u + F w in X for ever, whatever w in W.

    The k-step safe sets S₀ = X, Sₖ₊₁ = {x in X : A x in (Sₖ ⊖ F W) ⊕ (-B U)} shrink to it, often only in the limit.
    Each step is exact, and costs a hull, so this suits two or three states; for more, see `control_invariant_set`.
    If the sets stop changing, the result is exact on either side. Otherwise:

    ``side="outer"``
        The first set in which no facet has moved by more than ``tolerance`` times the set's width. It contains the
        maximal set, so no state outside it is safe. Its successors can be kept within that margin of it, but it is
        not invariant, and ``tolerance`` does not bound its distance from the maximal set.
    ``side="inner"``
        A set that is control invariant, and so lies in the maximal one (Rungger and Tabuada, 2017). It holds every
        state that is safe against W enlarged by ``tolerance`` times the outer result, taken about its centre.

    Parameters
    ----------
    A : array_like, shape (n, n), or a list of them
        Stable or not, of any rank. A list stands for its convex hull. The model may change within it at every step,
        and the input is chosen without knowing it.
    B : array_like, shape (n, m), or a list of them, or None
        Two lists give the models (A[i], B[i]). None stands for the identity.
    X, U : ConvexSet
        Polytopes or constrained zonotopes, in R^n and R^m. Polytopes may be unbounded, and so may the result. While
        an iterate is, the distance along each axis to the nearest constraint takes the place of its width.
    W : ConvexSet, optional
        The disturbances: any set in R^p.
    F : array_like, shape (n, p), optional
        The identity by default.
    tolerance : float, optional
        A share of the set's width.
    side : str, optional
        "inner", which is the one for a claim of safety, or "outer". By default it is "inner"; where there is no such
        set, as the system has no authority to spare, the outer one is given with an `ApproximationWarning`.
    max_steps : int, optional
        The most steps on each side.
    limit : int, optional
        The most facets of an iterate.
    verbose : bool, optional
        Show progress.

    Returns
    -------
    BaseSet
        A set of the class of X. It is empty only if no state is safe. Sets that recede for ever never become empty
        themselves, so a proof of that is sought as the iteration goes on.

    Raises
    ------
    ConvergenceError
        At ``max_steps``; or for ``side="inner"``, if no state is safe against the enlarged disturbance.
    LimitError
        At ``limit``.

    Examples
    --------
    >>> from cvxset import Polytope
    >>> X, U = Polytope(lb=-5, ub=5), Polytope(lb=-1, ub=1)
    >>> for side in ("outer", "inner"):
    ...     print(round(maximal_control_invariant_set(2, 1, X, U, tolerance=0.01, side=side).volume(), 2))
    2.03
    1.99
    """
    states, inputs = (_arguments.state_set(*named, bounded=False) for named in (("X", X), ("U", U)))
    n, tolerance = states.dim, checks.positive("tolerance", tolerance)
    system = _arguments.linear_system(A, B, n, inputs.dim, inputs, F, W)
    checks.option("side", side, (None, "outer", "inner"))
    max_steps, limit = checks.count("max_steps", max_steps, 1), checks.count("limit", limit, 1)
    if not STRUCTURE <= tolerance < 1:
        raise InputError(f"tolerance is a share of the set's width, from {STRUCTURE:g} to under 1; got {tolerance:g}")
    rows = rows_of("X", states)
    iteration = _Iteration(states, inputs, system, Steering(system), tolerance, max_steps, limit, verbose)
    result, inner_set = iteration.by_rows(rows)
    if side != "outer" and inner_set is not None:
        inner, cause = inner_set(), f"No set is control invariant with the margin tolerance={tolerance:g}"
        if not inner._empty():
            result = inner
        elif side == "inner":
            raise ConvergenceError(f"{cause}, though the outer approximation is not empty. Lower tolerance")
        else:
            advice = 'Lower tolerance, or pass side="outer" to accept it'
            warnings.warn(f"{cause}, so this is the outer approximation. {advice}", ApproximationWarning, stacklevel=2)
    return cast(States, states._derived(result if result.kind == states.kind else _within(states, result)))

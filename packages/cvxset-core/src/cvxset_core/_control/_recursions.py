"""Forward and backward set recursions of x⁺ = A x + B u + F w, for any representation that has the operations."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Callable, TypeVar, Union, overload

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError, OperandError
from .._numerics import SIZE_LIMIT, Array
from .._protocol import ConvexSet
from .._runtime import checks, progress
from .._sets import BaseSet
from . import _arguments, _schedule
from ._history import iterate
from ._kinds import rules_among, rules_of
from ._outgrown import Outgrown
from ._stand_ins import StandIns
from ._steps import predecessor, successor
from ._superposition import summed_outputs
from ._system import LinearSystem

SetT = TypeVar("SetT", bound=BaseSet)
Matrices = Union[ArrayLike, Sequence[ArrayLike]]
Sets = Union[ConvexSet, Sequence[Union[ConvexSet, None]], None]

if TYPE_CHECKING:
    from cvxset_polytope import Polytope

    #: Sets that leave the results in the class of the first one.
    Alike = Union[SetT, Polytope, Sequence[Union[SetT, Polytope, None]], None]

_METHODS = (None, "exact", "outer", "inner")


def _options(steps: object, method: object, reduce: object, limit: object) -> tuple[int, int]:
    checks.option("method", method, _METHODS)
    if reduce is not None and not callable(reduce):
        raise OperandError(f"reduce must be a function from a set to a set; got {type(reduce).__name__}")
    return checks.count("steps", steps), checks.count("limit", limit, 1)


def _by_superposition(
    first: BaseSet, system: LinearSystem, C: Array | None, steps: int, method: str | None, verbose: bool
) -> list[BaseSet] | None:
    """The outputs of a time-invariant system without constraints, if that is cheaper than its recursion."""
    operands = [first, *(channel.signals for channel in system.channels)]
    if any(S._empty() for S in operands):
        return None
    for rules in rules_among(operands):
        sets = rules.superposed(first, system, C, steps, verbose)
        if sets is not None:
            return sets
    if C is None:
        return None
    with progress(verbose, steps, "steps") as bar:
        return summed_outputs(system.A[0], C, first, system.channels, steps, method, bar)


@overload
def reachable_sets(
    A: Matrices,
    B: Matrices | None,
    X0: SetT,
    U: Alike[SetT],
    steps: int,
    W: Alike[SetT] = None,
    F: Matrices | None = None,
    X: Alike[SetT] = None,
    *,
    C: ArrayLike | None = None,
    method: str | None = None,
    reduce: Callable[[SetT], SetT] | None = None,
    limit: int = SIZE_LIMIT,
    verbose: bool = False,
) -> list[SetT]: ...
@overload
def reachable_sets(
    A: Matrices,
    B: Matrices | None,
    X0: ConvexSet,
    U: Sets,
    steps: int,
    W: Sets = None,
    F: Matrices | None = None,
    X: Sets = None,
    *,
    C: ArrayLike | None = None,
    method: str | None = None,
    reduce: Callable[[BaseSet], ConvexSet] | None = None,
    limit: int = SIZE_LIMIT,
    verbose: bool = False,
) -> list[BaseSet]: ...
def reachable_sets(
    A: Matrices,
    B: Matrices | None,
    X0: ConvexSet,
    U: Sets,
    steps: int,
    W: Sets = None,
    F: Matrices | None = None,
    X: Sets = None,
    *,
    C: ArrayLike | None = None,
    method: str | None = None,
    reduce: Callable[[Any], ConvexSet] | None = None,
    limit: int = SIZE_LIMIT,
    verbose: bool = False,
) -> list[Any]:
    """The states that x⁺ = A x + B u + F w can take from X0: R₀ = X0 and Rₜ₊₁ = (A Rₜ ⊕ B U ⊕ F W) ∩ X.

    Exact for polytopes (a hull a step) and constrained zonotopes (closed forms). Ellipsoids need ``method``. A long
    list of constrained zonotopes takes memory in proportion to its length, as each builds its matrices on demand.

    Each of A, B, F, U, W and X is constant, or a list of ``steps`` matrices (2-D each, or numbers) or sets. Entry
    t belongs to the step from time t to t + 1, so here ``X[t]`` constrains the state at time t + 1.

    Parameters
    ----------
    A : array_like, shape (n, n)
        Of any rank.
    B : array_like, shape (n, m), or None
        None stands for the identity, or for no input.
    X0 : ConvexSet
        The initial states, in R^n. A polytope may be unbounded, here and as X.
    U : ConvexSet or list
        The inputs, in R^m, or None.
    steps : int
        The number of steps.
    W : ConvexSet or list, optional
        The disturbances, in R^p.
    F : array_like, shape (n, p), optional
        The identity by default.
    X : ConvexSet or list, optional
        State constraints. Trajectories that leave them are dropped.
    C : array_like, shape (p, n), optional
        Return the sets C Rₜ of the outputs. With constant data, and without X and ``reduce``, the states' sets are
        never formed, and a step costs one product of a (p, n) and an (n, n) matrix.
    method : str, optional
        "outer" or "inner" allows each operation an approximation on that side, and so bounds the result.
    reduce : callable, optional
        A function that simplifies each new non-empty set, such as ``lambda Z: Z.reduce_order(5)``.
    limit : int, optional
        The most rows or vertices that a step may list for a polytope. Past it the call ends in a `LimitError`.
    verbose : bool, optional
        Show progress.

    Returns
    -------
    list of sets
        ``[R₀, ..., R_steps]``. If a set is empty, the list ends with it.

    Examples
    --------
    >>> from cvxset import Polytope
    >>> sets = reachable_sets(0.5, 1, Polytope(lb=0, ub=0), Polytope(lb=0, ub=1), steps=3)
    >>> [S.volume() for S in sets]
    [0.0, 1.0, 1.5, 1.75]
    """
    first = _arguments.state_set("X0", X0, bounded=False)
    steps, limit = _options(steps, method, reduce, limit)
    systems = _schedule.systems(first.dim, steps, [(A, B)], U, F, W, X)
    outputs = None if C is None else _arguments.output_matrix(C, first.dim)
    distinct = _schedule.distinct(systems)
    guard, outgrown = StandIns("X0", first, distinct), Outgrown(first, forwards=True)
    if len(distinct) == 1 and reduce is None and systems[0].X is None:
        sets = _by_superposition(first, systems[0], outputs, steps, method, verbose)
        if sets is not None:
            return sets
    stages = _schedule.stages(systems, 1.0)

    def step(S: BaseSet, k: int) -> BaseSet:
        stage = stages[k]

        def usual(limits: BaseSet | None) -> BaseSet:
            found = guard.within(limits, S, lambda X: successor(S, stage, X, method, limit))
            return found if stage.zonotope is None else rules_of(found).without_redundancy(found, limit)

        return outgrown.step(S, stage.system, k, usual)

    sets_of_steps = (S for system in distinct for S in (system.X, *(channel.signals for channel in system.channels)))
    stores = rules_among([first, *sets_of_steps]) if reduce is None else []
    return iterate(step, first, steps, reduce, limit, verbose, stores).sets(outputs)


@overload
def robust_controllable_sets(
    A: Matrices,
    B: Matrices | None,
    T: SetT,
    U: Alike[SetT],
    steps: int,
    W: Sets = None,
    F: Matrices | None = None,
    X: Alike[SetT] = None,
    *,
    uncertain: bool = False,
    method: str | None = None,
    reduce: Callable[[SetT], SetT] | None = None,
    limit: int = SIZE_LIMIT,
    verbose: bool = False,
) -> list[SetT]: ...
@overload
def robust_controllable_sets(
    A: Matrices,
    B: Matrices | None,
    T: ConvexSet,
    U: Sets,
    steps: int,
    W: Sets = None,
    F: Matrices | None = None,
    X: Sets = None,
    *,
    uncertain: bool = False,
    method: str | None = None,
    reduce: Callable[[BaseSet], ConvexSet] | None = None,
    limit: int = SIZE_LIMIT,
    verbose: bool = False,
) -> list[BaseSet]: ...
def robust_controllable_sets(
    A: Matrices,
    B: Matrices | None,
    T: ConvexSet,
    U: Sets,
    steps: int,
    W: Sets = None,
    F: Matrices | None = None,
    X: Sets = None,
    *,
    uncertain: bool = False,
    method: str | None = None,
    reduce: Callable[[Any], ConvexSet] | None = None,
    limit: int = SIZE_LIMIT,
    verbose: bool = False,
) -> list[Any]:
    """The states from which feedback steers x⁺ = A x + B u + F w into T, within X, whatever the disturbance.

    K₀ = T, and Kₖ₊₁ = {x in X : A x in (Kₖ ⊖ F W) ⊕ (-B U)}. Exact for polytopes, which come in minimal rows, at the
    cost of a hull for each step and input. For constrained zonotopes with a disturbance it is by default the
    least-squares inner approximation of ``C - W``.

    Each of A, B, F, U, W and X is constant, or a list of ``steps`` matrices (2-D each, or numbers) or sets in the
    order of time. Entry t belongs to the step from time t to t + 1, and ``X[t]`` constrains the state at time t. The
    target is reached at time ``steps``, so the last entries are used first.

    Parameters
    ----------
    A : array_like, shape (n, n)
        Of any rank. If it is singular, the results may be unbounded, and are then polytopes.
    B : array_like, shape (n, m), or None
        None stands for the identity, or for no input.
    T : ConvexSet
        The target, in R^n. A polytope may be unbounded, here and as X.
    U : ConvexSet or list
        The inputs, in R^m, or None.
    steps : int
        The number of steps.
    W : ConvexSet or list, optional
        The disturbances, in R^p.
    F : array_like, shape (n, p), optional
        The identity by default.
    X : ConvexSet or list, optional
        State constraints.
    uncertain : bool, optional
        If True, lists A and B are not over time, but hold the vertices (Aᵢ, Bᵢ) of a convex hull of models. The true
        model is anywhere in it, may change at each step, and is unknown to the feedback, so one input must serve all.
        That needs polyhedral sets, and costs a hull in the space of (x, u). A constrained zonotope grows by a factor
        of the number of models at each step.
    method : str, optional
        "exact"; or "inner" (the safe side) or "outer" to allow each operation an approximation on that side.
    reduce : callable, optional
        A function that simplifies each new non-empty set, such as ``lambda P: P.simplify(0.01, side="inner")``.
    limit : int, optional
        The most rows or vertices that a step may list for a polytope. Past it the call ends in a `LimitError`.
    verbose : bool, optional
        Show progress.

    Returns
    -------
    list of sets
        ``[K₀, ..., K_steps]``: element k is the k-step set, for time ``steps - k``. If a set is empty, the list ends
        with it.

    Raises
    ------
    UnboundedSetError
        If A is singular, the sets are curved, and X does not bound the result.

    Examples
    --------
    >>> from cvxset import Polytope
    >>> T, U, W = Polytope(c=0, h=4), Polytope(c=0, h=0.5), Polytope(c=0, h=2)
    >>> [S.volume() for S in robust_controllable_sets(1, 1, T, U, steps=10, W=W)]
    [8.0, 5.0, 2.0, 0.0]
    """
    first = _arguments.state_set("T", T, bounded=False)
    steps, limit = _options(steps, method, reduce, limit)
    if not isinstance(uncertain, (bool, np.bool_)):
        raise InputError(
            f"uncertain must be True or False, with the models as lists A and B; got {type(uncertain).__name__}"
        )
    models = _schedule.models(first.dim, steps, A, B, U) if uncertain else [(A, B)]
    systems = _schedule.systems(first.dim, steps, models, U, F, W, X)[::-1]
    stages = _schedule.stages(systems, -1.0)
    if len(models) > 1 and steps:
        _schedule.require_polyhedra(first, systems, limit if reduce is None else None)
    guard, outgrown = StandIns("T", first, _schedule.distinct(systems)), Outgrown(first, forwards=False)

    def step(S: BaseSet, k: int) -> BaseSet:
        stage = stages[k]
        by_pairs = rules_of(S).steps_back_by_pairs(S, stage)

        def usual(limits: BaseSet | None) -> BaseSet:
            found = guard.within(limits, S, lambda X: predecessor(S, stage, X, method, limit, by_pairs))
            return rules_of(found).without_redundancy(found, limit)

        return outgrown.step(S, stage.system, k, usual)

    return iterate(step, first, steps, reduce, limit, verbose).sets(None)

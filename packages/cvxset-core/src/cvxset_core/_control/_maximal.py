"""The largest invariant set within state constraints."""

from __future__ import annotations

from typing import TypeVar

from numpy.typing import ArrayLike

from .._errors import InputError
from .._protocol import ConvexSet
from .._runtime import checks
from .._sets import BaseSet
from . import _arguments
from ._gilbert_tan import gilbert_tan
from ._polyhedra import empty_like, rows_of, subset
from ._stability import closed_loops, require_stable

States = TypeVar("States", bound=BaseSet)


def maximal_invariant_set(
    A: ArrayLike,
    X: States,
    W: ConvexSet | None = None,
    *,
    B: ArrayLike | None = None,
    K: ArrayLike | None = None,
    U: ConvexSet | None = None,
    F: ArrayLike | None = None,
    max_steps: int = 10_000,
    limit: int = 20_000,
    verbose: bool = False,
) -> States:
    """The states from which x⁺ = A x + F w stays in X for ever, whatever w in W (Gilbert and Tan, 1991).

    With a gain K it is the terminal set of MPC: the states from which u = K x keeps x⁺ = A x + B u + F w in X, and u
    in U. Exact: constraints are added until the next ones would move by under 1e-9 of their distance from the
    equilibrium. Each costs one small least-squares problem and one support query of W.

    Parameters
    ----------
    A : array_like, shape (n, n), or a list of them
        Of any rank. The closed loop must be stable or marginally stable. A list stands for its convex hull, within
        which the model may change at every step.
    X : ConvexSet
        A polytope or a constrained zonotope. A polytope may be unbounded, and so may the result.
    W : ConvexSet, optional
        The disturbances: any set in R^p.
    B : array_like, shape (n, m), or a list of them, optional
        The identity by default. Two lists give the models (A[i], B[i]).
    K : array_like, shape (m, n), optional
        The feedback u = K x. A gain from python-control's ``dlqr`` is for u = -K x, so pass its negative.
    U : ConvexSet, optional
        The limits of K x: a polytope or a constrained zonotope in R^m.
    F : array_like, shape (n, p), optional
        The identity by default.
    max_steps : int, optional
        The most steps to look ahead.
    limit : int, optional
        The most constraints to add.
    verbose : bool, optional
        Show progress.

    Returns
    -------
    BaseSet
        A set of the class of X, which is empty if no state is safe.

    Raises
    ------
    InputError
        If the closed loop is unstable.
    ConvergenceError
        At ``max_steps`` or ``limit``, as for a rotation by an irrational share of a turn.

    Examples
    --------
    A rotation by 45° in a square leaves the regular octagon:

    >>> from cvxset import Polytope
    >>> A = [[0.5**0.5, -(0.5**0.5)], [0.5**0.5, 0.5**0.5]]
    >>> maximal_invariant_set(A, Polytope(c=[0, 0], h=1)).n_halfspaces
    8

    The feedback u = -1.5 x of x⁺ = 2 x + u meets |u| <= 3 for |x| <= 2:

    >>> maximal_invariant_set(2, Polytope(c=0, h=5), B=1, K=-1.5, U=Polytope(c=0, h=3)) == Polytope(c=0, h=2)
    True
    """
    states = _arguments.state_set("X", X, bounded=False)
    n = states.dim
    max_steps = checks.count("max_steps", max_steps, 1)
    limit = checks.count("limit", limit, 1)
    if K is None and (B is not None or U is not None):
        raise InputError(
            f"{'U' if B is None else 'B'} was given without the gain K of a feedback u = K x. Pass K, or leave the "
            "input free with control_invariant_set or maximal_control_invariant_set"
        )
    inputs = None if U is None else _arguments.state_set("U", U, bounded=False)
    m = inputs.dim if inputs is not None else n if B is None else None
    gain = None if K is None else _arguments.feedback_gain(K, n, m)
    system = _arguments.linear_system(A, B, n, 0 if gain is None else len(gain), inputs, F, W)
    rows = own = rows_of("X", states)
    loops = system.A if gain is None else closed_loops(system, gain)
    if gain is not None and inputs is not None:
        rows = own.joined(rows_of("U", inputs).preimage(gain).tidied())
    require_stable(loops)
    found = gilbert_tan(loops, rows, system.disturbance, max_steps, limit, verbose)
    result: States = empty_like(states) if found is None else subset(states, *found, own=len(own.b))
    return result

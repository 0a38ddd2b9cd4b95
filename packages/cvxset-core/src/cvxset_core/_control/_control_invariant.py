"""A control-invariant set in any dimension: the states from which a finite plan reaches an invariant set."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

from numpy.typing import ArrayLike

from .._errors import InputError
from .._numerics import STRUCTURE
from .._protocol import ConvexSet
from .._runtime import checks, dispatch
from . import _arguments
from ._stability import closed_loops

if TYPE_CHECKING:
    from cvxset_cz import ConstrainedZonotope


def control_invariant_set(
    A: ArrayLike,
    B: ArrayLike | None,
    X: ConvexSet,
    U: ConvexSet,
    W: ConvexSet | None = None,
    steps: int = 20,
    K: ArrayLike | None = None,
    *,
    F: ArrayLike | None = None,
    verbose: bool = False,
) -> ConstrainedZonotope:
    """A set in X within which some feedback keeps x⁺ = A x + B u + F w for ever, whatever w in W.

    It is control invariant, and so an inner approximation of `maximal_control_invariant_set`. It needs no hull: the
    cost is that of one `maximal_invariant_set` and 2 (n + m) sparse LPs, and it has about ``steps`` (n + m) generators.

    About an equilibrium inside the limits, let T be the maximal invariant set of the gain K, and let R_k be the sum
    of (A + B K)ʲ F W over j < k. The result holds each x₀ that has an undisturbed plan with x_k in X ⊖ R_k, u_k in
    U ⊖ K R_k, and x_N in T ⊖ R_N, for N = ``steps`` (Chisci, Rossiter and Zappa, 2001). These differences are exact.

    *It grows with N.* One more step of the gain extends a plan, because T is invariant and within the limits.
    *It is invariant.* Apply u₀, and let w occur. Extend the plan, drop its first step, and add the response of the
    closed loop to w. As R_k ⊕ (A + B K)ᵏ F W = R_(k+1), that is a plan from the new state. W is widened by
    1e-8 of the size of T for this, so that rounding errors do not build up along the boundary of an unstable system.

    Parameters
    ----------
    A : array_like, shape (n, n)
        Stable or not, of any rank.
    B : array_like, shape (n, m), or None
        It must be able to stabilise A. None stands for the identity.
    X, U : ConvexSet
        Polytopes or constrained zonotopes, in R^n and R^m. They may be unbounded, and need not hold the origin. The
        result is always bounded: it ends at about 10⁴ times the size of T, if the limits do not end it before.
    W : ConvexSet, optional
        The disturbances: any set in R^p.
    steps : int, optional
        The length of a plan. With 0 the result is T.
    K : array_like, shape (m, n), optional
        A stabilising gain, for u = K x. By default it is the first that succeeds of a dozen LQR gains, whose weights
        come from the limits. If U is flat, they act within its affine hull.
    F : array_like, shape (n, p), optional
        The identity by default.
    verbose : bool, optional
        Show progress.

    Returns
    -------
    ConstrainedZonotope
        It is empty only if the limits hold no equilibrium. Then no bounded set is control invariant.

    Raises
    ------
    InputError
        If the gain does not stabilise the system, or cannot keep the disturbances within the limits.

    Examples
    --------
    For x⁺ = 2 x + u with |u| <= 1, the sets grow towards [-1, 1]:

    >>> from cvxset import Polytope
    >>> X, U = Polytope(c=0, h=5), Polytope(c=0, h=1)
    >>> [round(control_invariant_set(2, 1, X, U, steps=N, K=-2).volume(), 6) for N in (0, 1, 2)]
    [1.0, 1.5, 1.75]
    """
    states, inputs = (_arguments.state_set(*named, bounded=False) for named in (("X", X), ("U", U)))
    n, m, steps = states.dim, inputs.dim, checks.count("steps", steps)
    system = _arguments.linear_system(A, B, n, m, inputs, F, W)._replace(X=states)
    if len(system.A) > 1:
        raise InputError("A and B must be one model, not a list. For uncertain models use maximal_invariant_set with K")
    gain = None if K is None else _arguments.feedback_gain(K, n, m)
    if gain is not None:
        closed_loops(system, gain, 1 - STRUCTURE)
    by_plans = dispatch.provided("control_invariant_set.any", "control_invariant_set")
    return cast("ConstrainedZonotope", by_plans(system, steps, gain, verbose))

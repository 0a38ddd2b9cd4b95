"""A control-invariant set in any dimension: the states from which a finite plan reaches an invariant set."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._halfspaces import Rows, axis_lengths, irredundant
from .._numerics import PREDICATE, STRUCTURE, Array, Lift, Triplets, normalized, product
from .._protocol import ConvexSet
from .._runtime import checks, progress
from .._solvers import linear_program
from . import _models, _system
from ._gilbert_tan import gilbert_tan
from ._lifts import constrained_zonotope, ranged
from ._polyhedra import Term, rows_of, set_class, support_values
from ._regulator import Equilibria, default_gain, tube_radii
from ._series import widened

if TYPE_CHECKING:
    from cvxset_cz import ConstrainedZonotope

_TASK = "control_invariant_set"
_CAP = 1e4  # a free axis is bounded at this many times its length
_SPARE = 1e-8  # of the length of each axis, which is added to the disturbances
_MAX_STEPS, _MOST_ROWS = 10_000, 20_000


def _powers(loop: Array, steps: int) -> Array:
    powers: list[Array] = [np.eye(len(loop))]
    for _ in range(steps):
        powers.append(product(loop, powers[-1]))
    return np.array(powers)


def _tightening(rows: Array, powers: Array, disturbance: Term | None) -> Array:
    """The support values on the rows of R₀ = {0}, R₁ = F W, R₂ = F W ⊕ loop F W, ..., one line for each power."""
    terms = support_values((rows @ powers).reshape(-1, rows.shape[1]), disturbance).reshape(len(powers), -1)
    return np.vstack([np.zeros(len(rows)), np.cumsum(terms, axis=0)[:-1]])


def _plans(model: Array, stages: list[Rows], end: Rows, units: Array) -> Lift:
    """The plans (x₀, u₀, ..., x_N) of the model within the rows of each stage and of the end, as a lift of x₀.

    Every state is a variable, in these units. Eliminating them would raise an unstable A to the power N.
    """
    (n, size), steps = model.shape, len(stages)
    count = steps * size + n
    lower, upper = np.full(count, -np.inf), np.full(count, np.inf)
    parts: list[tuple[int, int, Triplets | Array]] = []
    sides, used = [np.empty((2, 0))], 0
    dynamics = np.hstack([model * units / units[:n, None], -np.eye(n)])
    for k, rows in enumerate([*stages, end]):
        H, low, high = ranged(Rows.of(rows.A * units[: rows.A.shape[1]], rows.b).tidied())
        alone = np.count_nonzero(H, axis=1) == 1
        axes, signs = k * size + np.abs(H[alone]).argmax(axis=1), H[alone].sum(axis=1)
        np.maximum.at(lower, axes, np.where(signs > 0, low[alone], -high[alone]))
        np.minimum.at(upper, axes, np.where(signs > 0, high[alone], -low[alone]))
        parts += [(used, k * size, H[~alone])]
        sides.append(np.array([low[~alone], high[~alone]]))
        used += len(H[~alone])
        if k < steps:
            parts.append((used, k * size, dynamics))
            sides.append(np.zeros((2, n)))
            used += n
    A, (low, high) = Triplets.assemble((used, count), parts), np.hstack(sides)
    return normalized(Lift(np.eye(n, count) * units[:n, None], np.zeros(n), lower, upper, A, low, high))


def _boxed(plans: Lift, size: int, verbose: bool) -> Lift:
    """The same plans with tight bounds. The rest of a plan is a plan, so those of the first stage hold for all."""
    count, program = plans.latent_dim, linear_program(plans)
    ends = np.empty((2, min(size, count)))
    with progress(verbose, ends.size, "bounds") as bar:
        for (side, axis), _ in np.ndenumerate(ends):
            ends[side, axis] = program.optimum((2 * side - 1) * np.eye(1, count, axis)[0]).x[axis]
            bar.update()
    spare = 0.01 * (ends[1] - ends[0]) + PREDICATE
    lower, upper = np.resize(ends[0] - spare, count), np.resize(ends[1] + spare, count)
    return replace(plans, lower=np.maximum(plans.lower, lower), upper=np.minimum(plans.upper, upper))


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
        A stabilising gain, for u = K x. By default it is an LQR gain whose weights come from the limits.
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
    states, inputs = (_system.state_set(*named, bounded=False) for named in (("X", X), ("U", U)))
    n, m, steps = states.dim, inputs.dim, checks.count("steps", steps)
    models = _models.paired(_models.vertices("A", A, n, n), _models.input_matrices(B, n, m))
    if len(models) > 1:
        raise InputError("A and B must be one model, not a list. For uncertain models use maximal_invariant_set with K")
    model, disturbance, axes = models[0], _system.disturbance(("F", F), ("W", W), n), np.eye(n + m)
    gain = None if K is None else _models.gain(K, n, m)
    if gain is not None:
        _models.closed_loops(models, gain, 1 - STRUCTURE)
    limits = rows_of("X", states).preimage(axes[:n]).tidied().joined(rows_of("U", inputs).preimage(axes[n:]).tidied())
    push, spread = np.zeros(n), np.zeros((n, 1))
    if disturbance is not None:  # the equilibrium is that of a central disturbance, and the others count from it
        center = disturbance[1]._frame().center
        push, disturbance = disturbance[0] @ center, (disturbance[0], disturbance[1].minus(center))
        spread = disturbance[0] * np.abs(disturbance[1]._bounds()).max(axis=0)
    rest = Equilibria.within(limits, model, push)
    if rest is None:
        return cast("ConstrainedZonotope", set_class("ConstrainedZonotope", _TASK)(dim=n))

    lifted = np.vstack([np.eye(n), default_gain(model, rest, spread) if gain is None else gain])
    loop = product(model, lifted)
    origin = rest.deepest(tube_radii(limits.A @ lifted, loop, spread))
    limits, powers = limits.about(origin), _powers(loop, max(steps, n))
    lengths = axis_lengths(Rows.joined(*(limits.preimage(lifted @ power).tidied() for power in powers[: n + 1])))[0]
    lengths = np.maximum(np.minimum(lengths, rest.lengths[:n]), tube_radii(np.eye(n), loop, spread))
    units = np.append(lengths, np.maximum(np.abs(lifted[n:]) @ lengths, rest.lengths[n:] / _CAP))
    limits = limits.joined(Rows.of(np.vstack([axes, -axes]), np.tile(_CAP * units, 2)).tidied())
    for pushes in (widened(disturbance, _SPARE * lengths), disturbance):  # a flat set has nothing to spare
        found = gilbert_tan(loop[None], limits.preimage(lifted).tidied(), pushes, _MAX_STEPS, _MOST_ROWS, verbose)
        if found is not None:
            break
    else:
        raise InputError(
            f"Under {'the default gain' if K is None else 'the gain K'}, the disturbances W take the state out of X or "
            "the input out of U, from every state. Pass another K, or a smaller W"
        )
    terminal, powers = found[0].take(irredundant(found[0].about(found[1]))), powers[: steps + 1]
    stages = [limits.lowered(margin) for margin in _tightening(limits.A @ lifted, powers, pushes)[:-1]]
    plans = _plans(model, stages, terminal.lowered(_tightening(terminal.A, powers, pushes)[-1]), units)
    S, to_latent = constrained_zonotope(replace(_boxed(plans, n + m, verbose), c=origin[:n]), _TASK)
    # How a plan answers a move of its first state. With it, `safe_inputs` follows the argument for invariance.
    S._response = to_latent @ (lifted / units[:, None] @ powers).reshape(-1, n)[: plans.latent_dim]
    return cast("ConstrainedZonotope", states._derived(S, inputs))

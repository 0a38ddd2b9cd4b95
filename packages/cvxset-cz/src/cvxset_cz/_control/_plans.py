"""A control-invariant set as the states from which a finite plan reaches an invariant set.

The docstring of `control_invariant_set` has the method and its proof.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from cvxset_core import BaseSet, ConvergenceError, InputError, Lift, NumericalError
from cvxset_core._control import Channel, LinearSystem, gilbert_tan, rows_of, support_values, widened
from cvxset_core._halfspaces import Rows, axis_lengths, irredundant
from cvxset_core._numerics import PREDICATE, Array, Triplets, normalized, product
from cvxset_core._runtime import progress
from cvxset_core._solvers import linear_program

from .._set import ConstrainedZonotope
from ._guarantee import Guarantee
from ._input_axes import input_axes
from ._lifts import constrained_zonotope, ranged
from ._regulator import Equilibria, default_gains, tube_radii

_CAP = 1e4  # a free axis is bounded at this many times its length
_SPARE = 1e-8  # of the length of each axis, which is added to the disturbances
_MAX_STEPS, _MOST_ROWS = 10_000, 20_000


def _powers(loop: Array, steps: int) -> Array:
    powers: list[Array] = [np.eye(len(loop))]
    for _ in range(steps):
        powers.append(product(loop, powers[-1]))
    return np.array(powers)


def _tightening(rows: Array, powers: Array, disturbance: Channel | None) -> Array:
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


class _Regulated(NamedTuple):
    """A model within limits on (x, u), under a gain. The disturbances count from a central one, and lie in a box."""

    model: Array
    limits: Rows
    rest: Equilibria
    gain: Array
    disturbance: Channel | None
    spread: Array


def _candidates(system: LinearSystem, gain: Array | None) -> Iterator[_Regulated | None]:
    """The closed loops to try, from the most promising. None says that the limits hold no equilibrium."""
    states, disturbance, (A, B) = cast(BaseSet, system.X), system.disturbance, (system.A[0], system.B[0])
    push, spread, rows = np.zeros(len(A)), np.zeros((len(A), 1)), rows_of("X", states)
    if disturbance is not None:  # the equilibrium is that of a central disturbance, and the others count from it
        center = disturbance.signals._frame().center
        push, disturbance = disturbance.gain @ center, Channel(disturbance.gain, disturbance.signals.minus(center))
        spread = disturbance.gain * np.abs(disturbance.signals._bounds()).max(axis=0)
    for axes in input_axes(cast(BaseSet, system.U), gain):
        model = np.hstack([A, product(B, axes.basis)])
        limits = rows.cartesian_product(axes.rows).tidied()
        constant = product(np.column_stack([push, B]), np.append(1.0, axes.offset))
        rest = Equilibria.within(limits, model, constant)
        if rest is not None:
            for K in default_gains(model, rest, spread, _MAX_STEPS) if axes.gain is None else [axes.gain]:
                yield _Regulated(model, limits, rest, K, disturbance, spread)
        elif axes.as_given:  # only the limits as they were given may say so
            yield None


def _planned(regulated: _Regulated, steps: int, verbose: bool) -> tuple[ConstrainedZonotope, Array] | None:
    """The set, and the response of its latent vector to a move of the state. None if the gain has no invariant set."""
    model, limits, rest, gain, disturbance, spread = regulated
    n, size = model.shape
    lifted = np.vstack([np.eye(n), gain])
    loop = product(model, lifted)
    origin = rest.deepest(tube_radii(limits.A @ lifted, loop, spread))
    limits, powers = limits.about(origin), _powers(loop, max(steps, n))
    lengths = axis_lengths(Rows.joined(*(limits.preimage(lifted @ power).tidied() for power in powers[: n + 1])))[0]
    lengths = np.maximum(np.minimum(lengths, rest.lengths[:n]), tube_radii(np.eye(n), loop, spread))
    units = np.append(lengths, np.maximum(np.abs(lifted[n:]) @ lengths, rest.lengths[n:] / _CAP))
    limits = limits.joined(Rows.box(-_CAP * units, _CAP * units).tidied())
    for pushes in (widened(disturbance, _SPARE * lengths), disturbance):  # a flat set has nothing to spare
        found = gilbert_tan(loop[None], limits.preimage(lifted).tidied(), pushes, _MAX_STEPS, _MOST_ROWS, verbose)
        if found is not None:
            break
    else:
        return None
    rows, point = found
    terminal, powers = rows.take(irredundant(rows.about(point))), powers[: steps + 1]
    stages = [limits.lowered(margin) for margin in _tightening(limits.A @ lifted, powers, pushes)[:-1]]
    plans = _plans(model, stages, terminal.lowered(_tightening(terminal.A, powers, pushes)[-1]), units)
    S, to_latent = constrained_zonotope(replace(_boxed(plans, size, verbose), c=origin[:n]))
    return S, to_latent @ (lifted / units[:, None] @ powers).reshape(-1, n)[: plans.latent_dim]


def control_invariant_set(system: LinearSystem, steps: int, gain: Array | None, verbose: bool) -> BaseSet:
    """The set for a system with one model, inputs and constraints, and a stabilising gain if the user gave one."""
    states, inputs = cast(BaseSet, system.X), cast(BaseSet, system.U)
    name = "the default gain" if gain is None else "the gain K"
    failure: Exception | None = None
    for regulated in _candidates(system, gain):
        if regulated is None:
            if failure is None:
                return ConstrainedZonotope(dim=states.dim)
            continue
        try:
            found = _planned(regulated, steps, verbose)
        except (ConvergenceError, NumericalError) as error:
            failure = failure or error
            continue
        if found is not None:
            S, response = found
            S._response = tuple(Guarantee.of(response, system))  # with this, `safe_inputs` follows the proof
            return states._derived(S, inputs)
        failure = failure or InputError(
            f"Under {name}, the disturbances W take the state out of X or the input out of U, from every state. "
            "Pass another K, or a smaller W"
        )
    raise failure or InputError(
        "No gain stabilises A and B: a mode that the input does not reach is not strictly stable. Leave that "
        "mode out of the model, or use maximal_control_invariant_set"
    )

"""Reachable sets of x' = A x + B u in continuous time."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from .._errors import EmptySetError, InputError, LimitError
from .._numerics import SIZE_LIMIT, STRUCTURE, Array
from .._protocol import ConvexSet
from .._runtime import checks
from .._sets import BaseSet
from . import _arguments
from ._flow import Flow
from ._grid import Grid, gains_and_radii, refined_grid
from ._kinds import as_norm_ball
from ._norm_balls import NormBall, enclosing_box
from ._sums import Term
from ._superposition import LONGEST_BLOCK, Superposition, members, stacked_product

if TYPE_CHECKING:
    from cvxset_cz import ConstrainedZonotope
    from cvxset_polytope import Polytope

_FEWEST_STEPS = 128


def _fill(S: BaseSet, cover: NormBall, rows: Array) -> Array:
    """For each output, about what share of the width of its enclosure a set takes up along the rows (K, p, dim)."""
    eta = rows.reshape(-1, S.dim)
    widths = S._support(np.vstack([eta, -eta]))[0].reshape(2, *rows.shape[:2]).sum(axis=0).max(axis=0)
    widest = 2 * cover.radii(rows @ cover.G).max(axis=0)
    return np.asarray(np.divide(widths, widest, out=np.ones(len(widths)), where=widest > 0))


def _enclosures(grid: Grid, gains: Array, radii: Array, X0: BaseSet, U: BaseSet | None) -> Superposition:
    """The sets of the docstring's argument, with boxes of these half-widths for their errors."""
    flow, n, p = grid.flow, X0.dim, radii.shape[1]
    h, center = flow.unit * flow.tick * grid.shares, np.append(flow.start.center, flow.inputs.center)
    start = X0._translate(-flow.start.center)
    shared: list[Term] = []
    if U is not None:
        inputs = U._translate(-flow.inputs.center)
        weights = (np.append(h, 0.0) + np.append(0.0, h)) / 2
        gains *= weights[:, None, None]
        shared, last_shares = [(gains, inputs)], (h / 2 / weights[1:])[:, None, None]

    def own(first: int, stop: int) -> tuple[Array, list[Term]]:
        rows = grid.between(first, stop)
        mean, half = (rows[1:] + rows[:-1]) / 2, (rows[1:] - rows[:-1]) / 2
        turn = half[:, :, :n]
        terms: list[Term] = [
            (mean[:, :, :n], start),
            (turn, start) if flow.start.round else (stacked_product(turn, flow.start.G), None),
            ((half @ center)[:, :, None], None),
            (radii[first:stop, :, None] * np.eye(p), None),
        ]
        if U is not None:
            terms.append((gains[first + 1 : stop + 1] * last_shares[first:stop], inputs))
        return mean @ center, terms

    return Superposition(len(h), p, own, shared, 1, min(grid.length, LONGEST_BLOCK))


@overload
def continuous_reachable_sets(
    A: ArrayLike,
    B: ArrayLike | None,
    X0: Polytope | ConstrainedZonotope,
    U: Polytope | ConstrainedZonotope | None,
    horizon: float,
    step: float | None = None,
    C: ArrayLike | None = None,
    *,
    tolerance: float = ...,
    limit: int = ...,
    verbose: bool = False,
) -> tuple[Array, list[ConstrainedZonotope]]: ...
@overload
def continuous_reachable_sets(
    A: ArrayLike,
    B: ArrayLike | None,
    X0: ConvexSet,
    U: ConvexSet | None,
    horizon: float,
    step: float | None = None,
    C: ArrayLike | None = None,
    *,
    tolerance: float = ...,
    limit: int = ...,
    verbose: bool = False,
) -> tuple[Array, list[BaseSet]]: ...
def continuous_reachable_sets(
    A: ArrayLike,
    B: ArrayLike | None,
    X0: ConvexSet,
    U: ConvexSet | None,
    horizon: float,
    step: float | None = None,
    C: ArrayLike | None = None,
    *,
    tolerance: float = 0.005,
    limit: int = SIZE_LIMIT,
    verbose: bool = False,
) -> tuple[Array, list[Any]]:
    """**Outer** bounds on the states of x' = A x + B u, or on the outputs C x, at all times up to ``horizon``.

    ``sets[k]`` holds every value at a time from ``times[k]`` to ``times[k + 1]``, for every x(0) in X0 and every
    measurable input with u(t) in U. That is so for any step, whose length decides only how tight the sets are. A step
    costs a few products of a (p, n) and an (n, n) matrix, so give C for a large system.

    Parameters
    ----------
    A : array_like, shape (n, n)
        Stable or not, stiff or not.
    B : array_like, shape (n, m), or None
        None stands for the identity, or for no input.
    X0, U : ConvexSet
        The initial states and the inputs, non-empty and bounded. U may be None.
    horizon : float
        The last time.
    step : float, optional
        Take equal steps of at most this length. By default each step is halved until ``tolerance`` is met.
    C : array_like, shape (p, n), optional
        The outputs. The identity by default.
    tolerance : float, optional
        How far each output's bounds may pass the true ones, by estimate, as a share of its range over the horizon.
        An output that hardly moves is measured by the terms that it is a sum of instead.
    limit : int, optional
        The most steps.
    verbose : bool, optional
        Show progress.

    Returns
    -------
    times : ndarray, shape (N + 1,)
        From 0 to ``horizon``.
    sets : list of N sets
        Constrained zonotopes, if X0 and U are polytopes or constrained zonotopes and cvxset-cz is installed. Otherwise
        sets that are known by their support function, which can be queried, mapped and drawn, but not saved.

    Raises
    ------
    NumericalError
        If the states overflow, or if at the highest precision the bound on rounding is wider than an output's range.

    Notes
    -----
    Take points c of X0 and v of U, and let L(t) = C exp(A t). The output at time t is the sum of two parts.

    The first is the response to x(0) and the constant input v. Within a step of length h it stays within h²/8 times
    its largest second derivative of the chord between its ends. Each point of that chord is the chord's middle, plus
    half its length times a number in [-1, 1]. That is the enclosure of Girard (2005).

    The second is ∫ L(s) B w(s) ds over [0, t], for some w(s) in U - v. As U - v holds 0, the set of those integrals
    grows with t, so the end of the step covers all of it. On each step replace L(s) B by its chord, at an error of at
    most h³/12 times the largest second derivative. The chord is a mean of its ends, with weights that integrate to h/2
    each, and a weighted mean of any measurable w lies in the convex set U - v. So the step adds no more than
    h/2 L(tₖ) B (U - v) ⊕ h/2 L(tₖ₊₁) B (U - v): the trapezoidal rule, on sets, errs on the outside.

    The second derivatives are bounded for each output and step, and the errors are added as a box that is never
    mapped again, so they do not compound.

    That box covers rounding too. L(t) is found in interval arithmetic, at the exact times of the grid: a Taylor series
    with a bound on its rest, squarings, and one product for each binary digit of t. The second derivatives are bounded
    from those intervals. The box also holds the rounding of the sets' centres and generators, and what the output can
    do between a point of the grid and the number in ``times`` that stands for it. Where the intervals would widen the
    sets, the work is done again at a higher precision, up to some 250 decimal places. They never shorten the steps.

    The proof takes A, B and C as exact, and X0 and U as their own bounds and support functions give them. It assumes
    IEEE arithmetic, and leaves out underflow in data that are smaller than about 1e-100.

    Examples
    --------
    x' = -x + u from 0, with |u| <= 1, reaches 1 - exp(-2) = 0.865 by the time 2:

    >>> from cvxset import Polytope
    >>> times, sets = continuous_reachable_sets(-1, 1, Polytope(lb=0, ub=0), Polytope(lb=-1, ub=1), horizon=2)
    >>> float(times[-1]), sets[-1].support([1])[0].round(3)
    (2.0, array([0.865]))
    """
    first = _arguments.state_set("X0", X0)
    n, matrix = first.dim, _arguments.system_matrix("A", A, first.dim, first.dim)
    gain, signals = _arguments.channel(("B", B), ("U", U), n) or (np.empty((n, 0)), None)
    operands = [first] if signals is None else [first, signals]
    for name, S in zip(("X0", "U"), operands):
        if S._empty():
            raise EmptySetError(f"{name} is empty; expected a set with a point in it")
    horizon, tolerance = checks.positive("horizon", horizon), checks.positive("tolerance", tolerance)
    limit, outputs = checks.count("limit", limit, 1), np.eye(n) if C is None else _arguments.output_matrix(C, n)
    count = min(_FEWEST_STEPS, limit) if step is None else horizon / checks.positive("step", step) * (1 - STRUCTURE)
    if count > limit:
        raise LimitError(f"step={step} takes {count:.0f} steps, more than limit={limit}. Raise limit or step")
    count = math.ceil(count)

    exact = [as_norm_ball(S) for S in operands]
    covers = [found or enclosing_box(S) for found, S in zip(exact, operands)] + [NormBall(np.empty(0), gain[:0, :0])]

    def fill(flow: Flow) -> Array | None:
        if step is not None or None not in exact:
            return None
        rows = (flow.rows(np.arange(0.0, count + 1, 8), 0).rounded()[0] / flow.scale)[:, :, :n]
        rows, shares = rows[np.isfinite(rows).all(axis=(1, 2))], np.ones((2, len(outputs)))
        shares[: len(operands)] = [_fill(*given) for given in zip(operands, covers, (rows, rows @ gain))]
        return shares

    flow_with = partial(Flow, matrix, gain, outputs, covers[0], covers[1], Fraction(horizon) / count)
    with np.errstate(all="ignore"):  # the error bound of a step that is far too long may overflow
        grid, bend = refined_grid(flow_with, fill, count, tolerance, limit if step is None else None, verbose)
        gains, radii = gains_and_radii(grid, bend, gain)
    if not np.isfinite(radii).all():
        raise InputError(f"step={step} is too long for this system: the bounds overflow. Shorten it, or leave it out")
    return grid.points / count * horizon, members(_enclosures(grid, gains, radii, first, signals), operands)

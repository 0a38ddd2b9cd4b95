"""The support of a lifted set, on whichever solver fits: HiGHS, Clarabel, or the user's own."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._numerics import SOLUTION, Array, Indices, Lift, row_norms
from .._runtime import require
from ._conic import solve_conic
from ._constraints import latent_constraints
from ._lp import LinearProgram
from ._modelling import failure, solve

_TOUR = 1024  # directions are ordered in groups of this many


def nearest_first(directions: Array) -> Indices:
    """An order in which each direction is near the one before, so that a warm start has little to do."""
    if len(directions) < 4:
        return np.arange(len(directions))
    units = directions / np.maximum(row_norms(directions), np.finfo(float).tiny)[:, None]
    if len(units) > _TOUR:
        halves = np.array_split(np.argsort(units[:, units.var(axis=0).argmax()]), 2)
        return np.concatenate([half[nearest_first(units[half])] for half in halves])
    closeness, order = units @ units.T, [0]
    for _ in range(len(units) - 1):
        closeness[:, order[-1]] = -np.inf
        order.append(int(closeness[order[-1]].argmax()))
    return np.array(order)


def linear_program(lift: Lift) -> LinearProgram:
    """The region of a lift without balls, as a live model."""
    return LinearProgram(lift.A, lift.row_lower, lift.row_upper, lift.lower, lift.upper)


class ConicForm(NamedTuple):
    """The points x with b - A x in a product of cones: the arguments of `solve_conic` that follow the cost."""

    A: Any
    b: Array
    zero: int
    nonneg: int
    socs: list[int]


def conic_form(lift: Lift) -> ConicForm:
    """The region of a lift, for a cone solver."""
    sparse = require("scipy.sparse")
    size = lift.latent_dim
    identity = sparse.identity(size, format="csr")
    rows = sparse.vstack([lift.A.csr(), identity], format="csr")
    lower, upper = np.concatenate([lift.row_lower, lift.lower]), np.concatenate([lift.row_upper, lift.upper])
    equal = lower == upper
    above, below = ~equal & (lower > -np.inf), ~equal & (upper < np.inf)
    parts, sides = [rows[equal], -rows[above], rows[below]], [upper[equal], -lower[above], upper[below]]
    for start, stop in lift.balls:
        parts += [sparse.csr_matrix((1, size)), -identity[start:stop]]
        sides += [np.ones(1), np.zeros(stop - start)]
    socs = [stop - start + 1 for start, stop in lift.balls]
    return ConicForm(
        sparse.vstack(parts), np.concatenate(sides), int(equal.sum()), int(above.sum() + below.sum()), socs
    )


class Region:
    """The non-empty region of a lift, with a solver that stays warm between queries."""

    def __init__(self, lift: Lift) -> None:
        self.lift = lift
        self._program = linear_program(lift)

    @property
    def rounding(self) -> Array:
        """The error to expect on each axis of a support vector."""
        return SOLUTION * np.abs(self.lift.G).sum(axis=1)

    def latent(self, costs: Array, args: Mapping[str, Any] | None = None) -> Array:
        """For each row of ``costs``, a latent vector that maximises it."""
        found = self.maximizers(costs, args)
        if found is None:
            raise failure("The solver found no point of a set that is not empty", args)
        return found

    def support(self, eta: Array, args: Mapping[str, Any] | None = None) -> tuple[Array, Array]:
        """The support values and vectors in the directions ``eta``."""
        G, vectors = self.lift.G, np.empty_like(eta)
        order = nearest_first(eta * np.abs(G).sum(axis=1))
        for group in np.array_split(order, len(order) // _TOUR + 1):
            vectors[group] = self.latent(eta[group] @ G, args) @ G.T + self.lift.c
        return np.einsum("ij,ij->i", eta, vectors), vectors

    def maximizers(self, costs: Array, args: Mapping[str, Any] | None) -> Array | None:
        """`latent`, or None if the solver finds no point."""
        maximize = self._maximizer(args)
        found = np.empty_like(costs)
        for i, cost in enumerate(costs):
            xi = maximize(cost / (np.abs(cost).max(initial=0.0) or 1.0))
            if xi is None:
                return None
            found[i] = xi
        return found

    def _maximizer(self, args: Mapping[str, Any] | None) -> Any:
        """A function from a cost to a maximiser, or to None if the region is empty."""
        if args is not None and self.lift.latent_dim:
            cp = require("cvxpy")
            xi, constraints = latent_constraints(self.lift)
            parameter = cp.Parameter(self.lift.latent_dim)
            problem = cp.Problem(cp.Maximize(parameter @ xi), constraints)

            def through_cvxpy(cost: Array) -> Any:
                parameter.value = cost
                return xi.value if solve(problem, args, "a support query") else None

            return through_cvxpy
        if self.lift.balls:
            form = conic_form(self.lift)
            return lambda cost: solve_conic(-cost, *form)
        return lambda cost: getattr(self._program.maximize(cost), "x", None)

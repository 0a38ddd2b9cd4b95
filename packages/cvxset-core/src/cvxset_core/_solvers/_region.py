"""Feasibility and support of a lifted set, on whichever solver fits: HiGHS, Clarabel, or the user's own."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._errors import NumericalError
from .._numerics import PREDICATE, ROUNDING, SOLUTION, SOLVER, Array, Indices, Lift, Triplets, normalized, row_norms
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


def _least_violation(lift: Lift) -> Array:
    """The latent vector within its bounds that violates the rows least."""
    m, size = lift.A.shape
    ones, free = np.ones((m, 1)), np.full(m, np.inf)
    elastic = LinearProgram(
        Triplets.assemble((2 * m, size + 1), [(0, 0, lift.A), (0, size, ones), (m, 0, lift.A), (m, size, -ones)]),
        np.concatenate([lift.row_lower, -free]),
        np.concatenate([free, lift.row_upper]),
        np.append(lift.lower, 0.0),
        np.append(lift.upper, np.inf),
    )
    best = elastic.maximize(np.append(np.zeros(size), -1.0))
    if best is None:
        raise NumericalError("HiGHS found no point of a region that is known to have one")
    return best.x[:size]


def _violation(lift: Lift, xi: Array) -> float:
    rows = lift.A.dot(xi)
    return float(np.maximum(lift.row_lower - rows, rows - lift.row_upper).max(initial=0.0))


def _through(lift: Lift, xi: Array) -> Lift:
    """The lift with each row's bounds moved just enough to admit xi."""
    rows = lift.A.dot(xi)
    shift = rows - np.clip(rows, lift.row_lower, lift.row_upper)
    return replace(lift, row_lower=lift.row_lower + shift, row_upper=lift.row_upper + shift)


class Region:
    """The non-empty region of a lift, with a solver that stays warm between queries."""

    def __init__(self, lift: Lift, program: LinearProgram | None = None) -> None:
        self.lift = lift
        self._program = program or linear_program(lift)

    @staticmethod
    def of(lift: Lift, args: Mapping[str, Any] | None = None, error: Array | float = 0.0) -> Region | None:
        """The region, or None if it is empty. ``args`` are a user's arguments for CVXPY.

        Rows that miss each other by no more than rounding error, with the ``error`` that x carries, are made to meet,
        so that a flat set does not turn out empty. HiGHS alone would magnify that error by a small coefficient.
        """
        lift = normalized(lift)
        if (lift.lower > lift.upper).any() or (lift.row_lower > lift.row_upper).any():
            return None
        region, nothing = Region(lift), np.zeros((1, lift.latent_dim))
        origin_fits = (np.concatenate([lift.lower, -lift.upper, lift.row_lower, -lift.row_upper]) <= 0).all()
        if origin_fits or not (lift.A.shape[0] or lift.balls):
            return region
        if lift.balls or args is not None:
            return None if region._maximizers(nothing, args) is None else region
        try:
            found = region._maximizers(nothing, None)
        except NumericalError:  # the least violation decides then, as its program is always feasible
            found = None
        sizes = np.abs(lift.G).sum(axis=1)
        errors = ROUNDING * np.abs(lift.c) + error
        # A speck cut from a large set is far from the origin for its size, but its rows are those of the large set.
        allowance = min(4 * float((errors[sizes > 0] / sizes[sizes > 0]).max(initial=0.0)), PREDICATE)
        xi = np.clip(_least_violation(lift) if found is None else found[0], lift.lower, lift.upper)
        violation = _violation(lift, xi)
        if found is None and violation > SOLVER / 10 + allowance:
            return None
        return region if found is not None and violation <= 10 * SOLUTION else Region(_through(lift, xi))

    @property
    def rounding(self) -> Array:
        """The error to expect on each axis of a support vector."""
        return SOLUTION * np.abs(self.lift.G).sum(axis=1)

    def latent(self, costs: Array, args: Mapping[str, Any] | None = None) -> Array:
        """For each row of ``costs``, a latent vector that maximises it."""
        found = self._maximizers(costs, args)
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

    def _maximizers(self, costs: Array, args: Mapping[str, Any] | None) -> Array | None:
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

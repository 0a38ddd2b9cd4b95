"""Points, balls and ellipsoids inside a constrained zonotope, found without its facets.

With [G; A] Γ = [B; 0], the ellipsoid G ξ + c + B L (unit ball) lies in the set if |ξᵢ| + ‖Γᵢ L‖ <= 1 for each i
(Vinod, Weiss and Di Cairano 2024). The condition is sufficient, so the results are inner approximations.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Optional

import numpy as np

from cvxset_core import Lift, LimitError, NumericalError
from cvxset_core._numerics import PREDICATE, SOLUTION, STRUCTURE, Array, Frame, Triplets, normalized, row_norms
from cvxset_core._runtime import require
from cvxset_core._solvers import Region, linear_program, solve

from .._algebra import CGRep, latent_moves
from .._reduction import independent_constraints

_Args = Optional[Mapping[str, Any]]

_MOST_STRETCH = 1e6
_MOST_CONE_ENTRIES = 3_000_000


def _stretching(X: CGRep, lower: Array, upper: Array) -> Lift:
    """The pairs (u, s) with A u = s b and lower <= u <= upper. Then ξ = u / s is 1 - 1 / s away from its bounds."""
    m, N = X.A.shape
    A = Triplets.assemble((m, N + 1), [(0, 0, X.A), (0, N, -X.b[:, None])])
    bounds = np.append(lower, 0.0), np.append(upper, _MOST_STRETCH)
    return normalized(Lift.create(np.empty((0, N + 1)), np.empty(0), *bounds, A, 0.0, 0.0))


def deepest_latent(X: CGRep, args: _Args = None) -> tuple[Array, float]:
    """The latent vector of a non-empty set that is furthest from the bounds of the cube, and that distance."""
    ones = np.ones(X.G.shape[1])
    if not X.b.any():
        return 0 * ones, 1.0
    found = Region(_stretching(X, -ones, ones)).latent(np.append(0 * ones, 1.0)[None], args)[0]
    stretch = max(float(found[-1]), 1.0)
    return found[:-1] / stretch, 1 - 1 / stretch


def free_variables(X: CGRep) -> Array:
    """1 for each latent variable of a non-empty set, but 0 for those that are always at a bound.

    While no latent vector is clear of the bounds, the multipliers of that fact name variables that cannot move.
    """
    free = np.ones(X.G.shape[1])
    while X.b.any():
        lift = _stretching(X, -free, free)
        best = linear_program(lift).maximize(np.append(0 * free, 1.0))
        if best is None or best.x[-1] > 1 + STRUCTURE:
            return free
        forces = np.abs(lift.A.csr().T @ best.duals)[:-1] * free
        held = forces > PREDICATE * forces.max(initial=0.0)
        if not held.any():
            return free
        X, free = X._replace(b=X.b - X.A.dot(best.x[:-1] * held)), free * ~held
    return free


def _moves(X: CGRep, frame: Frame) -> Array:
    moves = latent_moves(X, frame, free_variables(X))
    if moves is None:
        raise NumericalError("The constraints are too ill-conditioned for least-squares centering; use to_polytope()")
    return moves


def _room(latent: Array, margins: Array, tol: float) -> float:
    """The largest multiple of the margins that the latent vector leaves free, give or take ``tol`` of the widest."""
    used = margins > tol * margins.max()
    return float(((np.maximum(1 - np.abs(latent), 0.0) + tol * margins.max())[used] / margins[used]).min())


def inner_ball(X: CGRep, frame: Frame, args: _Args = None) -> tuple[Array, float]:
    """The centre and radius of a ball in a full-dimensional set: one linear program."""
    margins = row_norms(_moves(X, frame) @ frame.inverse)
    (m, N), each = X.A.shape, np.arange(len(margins))
    identity, column = Triplets(each, each, np.ones(N), (N, N)), margins[:, None] / margins.max()
    blocks = [(0, 0, X.A), (m, 0, identity), (m, N, column), (m + N, 0, identity), (m + N, N, -column)]
    lower = np.concatenate([X.b, np.full(N, -np.inf), np.full(N, -1.0)])
    upper = np.concatenate([X.b, np.ones(N), np.full(N, np.inf)])
    A = Triplets.assemble((m + 2 * N, N + 1), blocks)  # type: ignore[arg-type]
    program = Region(normalized(Lift.create(np.empty((0, N + 1)), np.empty(0), -1.0, 1.0, A, lower, upper)))
    latent = program.latent(np.append(np.zeros(N), 1.0)[None], args)[0, :N]
    return X.G @ latent + X.c, _room(latent, margins, SOLUTION)


def _geometric_mean(cp: Any, terms: list[Any]) -> tuple[Any, list[Any]]:
    """A variable, and second-order cones that keep it under the geometric mean of the terms."""
    mean, cones = cp.Variable(), []
    level = terms + [mean] * ((1 << (len(terms) - 1).bit_length()) - len(terms))
    while len(level) > 1:
        roots = [cp.Variable() for _ in level[::2]]
        cones += [cp.SOC(x + y, cp.hstack([2 * root, x - y])) for x, y, root in zip(level[::2], level[1::2], roots)]
        level = roots
    return mean, [*cones, mean <= level[0]]


def inner_ellipsoid(X: CGRep, frame: Frame, args: _Args = None) -> tuple[Array, Array]:
    """The centre and generators of an ellipsoid that spans the set's affine hull: one second-order cone program."""
    k, N = frame.rank, X.G.shape[1]
    if N * k * k > _MOST_CONE_ENTRIES:
        raise LimitError(
            f"An inscribed ellipsoid of a set of dimension {k} with {N} generators is too large a program; "
            "use chebyshev_centering(), or reduce_order() or projection() first"
        )
    cp, moves = require("cvxpy"), _moves(X, frame)
    latent, factor = cp.Variable(N), cp.Variable((k, k))
    mean, constraints = _geometric_mean(cp, [factor[i, i] for i in range(k)])
    constraints.append(cp.abs(latent) + cp.norm(moves @ factor, 2, axis=1) <= 1)
    if k > 1:
        constraints.append(cp.upper_tri(factor) == 0)
    if len(X.b):
        norms = X.A.row_norms()
        # Dependent rows cost an interior-point solver its accuracy.
        kept = independent_constraints(X.A.dense()) if len(X.b) * N <= _MOST_CONE_ENTRIES else norms > 0
        norms[~kept] = 1.0
        constraints.append(X.A.scaled(rows=1 / norms).csr()[kept] @ latent == (X.b / norms)[kept])
    if not solve(cp.Problem(cp.Maximize(mean), constraints), args, "an inscribed ellipsoid"):
        raise NumericalError("The solver found no ellipsoid in a set that is not empty")
    room = _room(latent.value, row_norms(moves @ factor.value), PREDICATE / 10)
    return X.G @ latent.value + X.c, frame.basis @ factor.value * min(room, 1.0)

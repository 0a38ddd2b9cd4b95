"""Outer approximation of a constrained zonotope by a smaller one (Scott, Raimondo, Marseglia and Braatz, 2016).

The three steps are theirs: rescale, eliminate constraints, lift and reduce. Each is steered by multipliers of linear
programs, which a few splitting steps estimate for all the programs at once. Poor multipliers could only make the
result looser: it is a superset for any.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cvxset_core._numerics import EPS, PREDICATE, SOLUTION, STRUCTURE, Array, Triplets, blocks, row_norms
from cvxset_core._runtime import checks
from cvxset_core._solvers import DenseProgram

from .._algebra import CGRep, cgrep
from ._lossless import latent_ranges
from ._zonotope import enclose, merge_parallel, prune, whiten

_ROOM = 0.02  # the distance from the bounds at which a latent vector is well inside the cube
_MOST_PROBES = 32  # pairs of opposite directions in which a loss is estimated
_CONSTRAINT_WEIGHT = 0.15  # what a lifted zonotope's growth along a constraint costs, beside growth in space
_RANGE_STEPS, _PROBE_STEPS = 8, 16
_PULL = 1.2  # the mean step that a cost makes, beside bounds of 1
_RELAXATION = 1.5
_LENGTH_SHARE = 0.2  # of a generator's price, so that one that no probe leans on is not free
_LITTLE_GROWTH = 1.15  # of the priced lengths
_FEW_TO_PRUNE = 2.5  # from this many times the generators that stay, it is quicker to choose those than the others


class _Rescaled(NamedTuple):
    """The set {G ξ + c : A ξ = A point, ‖ξ‖∞ <= 1}."""

    G: Array
    c: Array
    A: Array
    point: Array


class _Eliminated(NamedTuple):
    """The set {W ξ + offset : A ξ = b, ‖ξ‖∞ <= 1}, and the multipliers of its bounds in some support LPs."""

    W: Array
    offset: Array
    A: Array
    b: Array
    forces: Array


def roomy_latent(A: Array, b: Array) -> Array | None:
    """A ξ that meets A ξ = b to the last digits and is well inside the cube, if one dense LP finds it."""
    lengths, bounds = row_norms(A), np.full(A.shape[1], 1 - _ROOM)
    if not len(bounds) or not lengths.all():
        return None
    A, b = A / lengths[:, None], b / lengths
    found = DenseProgram(A, b, b, -bounds, bounds).maximize(A[0]) if b.any() else (0 * bounds, b)
    return found[0] if found is not None and np.abs(A @ found[0] - b).max() <= SOLUTION else None


def reduce_constrained(X: CGRep, point: Array | None, n_generators: int, n_equalities: int) -> CGRep:
    """A superset of a non-empty set with no more than these counts, of which the first is at least the dimension.

    It lies in the same affine hull, and does not depend on the units of the axes. ``point`` is from `roomy_latent`.
    Without one the set may lie in a face of the cube, and finding out costs up to two LPs a generator.
    """
    lifted, n = cgrep.stacked_dense(X), len(X.c)
    if lifted.shape[1] > n_generators:
        lifted = merge_parallel(lifted)
    G, c, A, b = lifted[:n], X.c, lifted[n:], X.b
    if G.shape[1] <= n_generators and len(A) <= n_equalities:
        return _assembled(G, c, A, b)

    if point is not None and len(point) > G.shape[1]:
        point = roomy_latent(A, b)
    ranges = latent_ranges(A, b) if point is None else (*_outer_ranges(_orthonormal_rows(A), point), point)
    G, c, A, point = _rescale(G, c, A, *ranges)
    A = _orthonormal_rows(A)
    b = A @ point
    basis, W, c = _within_hull(G, c, A, b, SOLUTION * X.radii, 2 * X.error.radii)
    if not len(W):
        return cgrep.zonotope(basis, c)
    W, offset, A, b, forces = _eliminate_constraints(W, A, b, min(n_equalities, n_generators - len(W)))
    if W.shape[1] > n_generators:
        W, A = _lift_then_reduce(W, A, b, forces, n_generators)
    return _assembled(basis @ W, c + basis @ offset, A, b)


def _assembled(G: Array, c: Array, A: Array, b: Array) -> CGRep:
    return CGRep(G, c, Triplets.from_dense(A), b)


def _multipliers(costs: Array, A: Array, b: Array, steps: int) -> Array:
    """For each cost w, nearly the y of least y b + ‖w - y A‖₁, which bounds w ξ on the cube with A ξ = b.

    The method is Douglas-Rachford splitting between the cube and the equalities, whose rows are orthonormal.
    """
    along = costs - costs @ A.T @ A
    unit = np.maximum(np.abs(along).sum(axis=1, keepdims=True), EPS) / (_PULL * A.shape[1])
    drift = along / unit + b @ A
    state, columns = drift.copy(), A.T.copy()
    for _ in range(steps):
        inside = np.minimum(np.maximum(state, -1.0), 1.0)
        step = inside - state
        inside += step
        step += drift
        step -= inside.dot(columns).dot(A)
        step *= _RELAXATION
        state += step
    y: Array = (costs - (state - state.clip(-1.0, 1.0)) * unit) @ columns
    return y


def _outer_ranges(A: Array, point: Array) -> tuple[Array, Array]:
    """Bounds on each entry of ξ in the cube with A ξ = A point. By weak duality they hold for any multipliers."""
    size, b = len(point), A @ point
    bounds = np.empty((2, size))
    for block in blocks(size, 8 * size):
        axes = np.eye(block.stop - block.start, size, block.start)
        costs = np.concatenate([axes, -axes])
        y = _multipliers(costs, A, b, _RANGE_STEPS)
        bounds[:, block] = (y @ b + np.abs(costs - y @ A).sum(axis=1)).reshape(2, -1)
    bounds = np.minimum(bounds, 1.0)
    return -bounds[1], bounds[0]


def _rescale(G: Array, c: Array, A: Array, lower: Array, upper: Array, point: Array) -> _Rescaled:
    """The same set with each latent variable on this range, and the same latent point."""
    free = upper - lower > SOLUTION
    middle, radius = (lower + upper) / 2, ((upper - lower) / 2)[free] + SOLUTION
    rest = A[:, free]
    # A row that only holds variables at their bounds leaves a remnant of rounding error, which would cut the set.
    rest = rest[np.abs(rest) @ radius > PREDICATE * radius.max(initial=0.0) * np.abs(A).sum(axis=1)]
    return _Rescaled(G[:, free] * radius, c + G @ middle, rest * radius, (point - middle)[free] / radius)


def _orthonormal_rows(A: Array) -> Array:
    """Orthonormal rows for the same constraints. Nearly dependent ones are left out, which only enlarges the set."""
    A = A[A.any(axis=1)]
    if not len(A):
        return A
    _, sizes, rows = np.linalg.svd(A / np.abs(A).max(axis=1, keepdims=True), full_matrices=False)
    kept: Array = rows[sizes > PREDICATE * sizes[0]]
    return kept


def _within_hull(G: Array, c: Array, A: Array, b: Array, rounding: Array, error: Array) -> tuple[Array, Array, Array]:
    """The map G ξ + c on A ξ = b, as basis @ W ξ + center. The rows of W and A together are orthonormal.

    ``rounding`` is the error that rescaling has left in c. An axis whose radius is under ``error`` is flat.
    """
    scale, across = np.abs(G).sum(axis=1), G @ A.T
    along, center = G - across @ A, c + across @ b
    flat = np.abs(along).sum(axis=1) <= SOLUTION * scale + error
    along[flat] = 0.0
    center[flat & (np.abs(center) <= rounding)] = 0.0
    if flat.all():
        return along[:, :0], along[:0], center
    _, sizes, W = np.linalg.svd(along[~flat] / scale[~flat, None], full_matrices=False)
    W = W[sizes > SOLUTION / np.sqrt(W.shape[1])]
    return along @ W.T, W, center


@lru_cache(maxsize=16)
def _probes(dim: int) -> Array:
    directions = np.random.default_rng(0).normal(size=(min(8 * dim, _MOST_PROBES), dim))
    return checks.frozen(np.vstack([directions, -directions]))


def _bound_multipliers(W: Array, A: Array, b: Array) -> Array:
    """The multipliers of the latent bounds in the support LPs of some directions, one row a direction."""
    costs = _probes(len(W)) @ W
    return costs - _multipliers(costs, A, b, _PROBE_STEPS) @ A


def _eliminate_constraints(W: Array, A: Array, b: Array, count: int) -> _Eliminated:
    """Solve for latent variables and forget their bounds until ``count`` constraints remain.

    Forgetting a bound costs its multiplier in a support LP, times how far the variable can then stray. AᵀA stays a
    projector, so that distance is greater the shorter the variable's column is.
    """
    n, offset, forces = len(W), np.zeros(len(W)), _bound_multipliers(W, A, b)
    rounds = 1 if len(A) - count <= max(len(A) // 4, 2) else 4  # multipliers go stale after a few eliminations
    while len(A) > count:
        m, steps = len(A), -((count - len(A)) // rounds)
        table = np.zeros((n + m + len(forces), W.shape[1] + 1))
        table[:, :-1], table[:n, -1], table[n : n + m, -1] = np.concatenate([W, A, forces]), offset, -b
        rows, forces, kept = table[n : n + m], table[n + m :, :-1], np.ones(W.shape[1], bool)
        for _ in range(steps):
            lengths = np.sqrt(np.einsum("ij,ij->j", rows, rows)[:-1])
            losses = (np.abs(forces).sum(axis=0) + STRUCTURE) / np.maximum(lengths, STRUCTURE) ** 1.5
            j = np.where(lengths > 1e-3 * lengths.max(), losses, np.inf).argmin()
            table -= table[:, j, None] * (rows[:, j] @ rows / lengths[j] ** 2)
            kept[j] = False
        remaining = np.linalg.eigh(rows[:, :-1] @ rows[:, :-1].T)[1][:, steps:].T @ rows
        W, offset, A, b = table[:n, :-1][:, kept], table[:n, -1], remaining[:, :-1][:, kept], -remaining[:, -1]
        forces = _bound_multipliers(whiten(W)[1], A, b) if len(A) > count else forces[:, kept]
    return _Eliminated(W, offset, A, b, forces)


def _lift_then_reduce(W: Array, A: Array, b: Array, forces: Array, count: int) -> tuple[Array, Array]:
    """The set is a slice of the zonotope of [W; A], so any zonotope around that one gives a superset.

    To first order, lengthening a generator costs the multiplier of its bound. Pruning at those prices is quick, and
    is enough if the set grows little. Otherwise it competes with choosing the generators afresh.
    """
    n = len(W)
    results: list[tuple[Array, Array]] = []
    if W.shape[1] <= _FEW_TO_PRUNE * count:
        lifted = np.concatenate([W, _CONSTRAINT_WEIGHT * A])
        loads, lengths = np.abs(forces).sum(axis=0), np.sqrt(np.einsum("ij,ij->j", lifted, lifted))
        prices = loads / loads.sum() + _LENGTH_SHARE * lengths / lengths.sum()
        kept, factors = prune(lifted, prices, count)
        results.append((W[:, kept] * factors, A[:, kept] * factors))
        if prices[kept] @ factors <= _LITTLE_GROWTH * prices.sum():
            return results[0]
    factor = np.linalg.qr(W.T, mode="r").T
    lifted = merge_parallel(np.vstack([np.linalg.solve(factor, W), _CONSTRAINT_WEIGHT * A]))
    if lifted.shape[1] > count:
        lifted = enclose(lifted, count)
    results.append((factor @ lifted[:n], lifted[n:] / _CONSTRAINT_WEIGHT))
    return min(results, key=lambda result: _mean_width(result[0], result[1], b))


def _mean_width(W: Array, A: Array, b: Array) -> float:
    """An estimate of the mean width of {W ξ : A ξ = b, ‖ξ‖∞ <= 1}, up to a factor. A has independent rows."""
    Q, R = np.linalg.qr(A.T)
    costs, b = _probes(len(W)) @ W, np.linalg.solve(R.T, b)
    y = _multipliers(costs, Q.T, b, _PROBE_STEPS)
    return float((y @ b).sum() + np.abs(costs - y @ Q.T).sum())

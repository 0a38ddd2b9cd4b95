"""The dual simplex method (Lemke 1954), run on many linear programs at once that share their constraints."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cvxset_core._numerics import CERTIFICATE, COEFFICIENT, SOLUTION, STRUCTURE, Array, Indices, Mask, blocks, unit_rows

_START_BOX = 1e3  # half-width of a box around any set in its frame; its corners are the starting bases
_PIVOTS_PER_AXIS = 20


class Optima(NamedTuple):
    """For each cost: the optimal vertex, the rows that define it, their multipliers, and whether all is proved."""

    points: Array
    bases: Indices
    multipliers: Array
    proved: Mask


def maximize_each(A: Array, b: Array, costs: Array) -> Optima:
    """Maximise each row of ``costs`` over {y : A y <= b}, a set in its frame with unit rows.

    A result is ``proved`` only if the vertex is feasible and its multipliers certify that it is optimal.
    """
    count, dim = costs.shape
    costs, lengths = unit_rows(costs, np.ones(count))
    boxed, sides = np.vstack([A, np.eye(dim), -np.eye(dim)]), np.concatenate([b, np.full(2 * dim, _START_BOX)])
    points, multipliers = np.empty((count, dim)), np.empty((count, dim))
    bases, proved = np.empty((count, dim), dtype=np.intp), np.empty(count, dtype=bool)
    for part in blocks(count, len(b) + dim * dim):
        with np.errstate(all="ignore"):  # a run that breaks down fails its certificate
            bases[part], inverses = _pivot(boxed, sides, costs[part])
            points[part], multipliers[part], proved[part] = _certify(boxed, sides, costs[part], bases[part], inverses)
    return Optima(points, bases, multipliers / lengths[:, None], proved & (bases < len(b)).all(axis=1))


def _pivot(A: Array, b: Array, costs: Array) -> tuple[Indices, Array]:
    """The final bases and their inverses. The last rows of A y <= b are the starting box."""
    count, dim = costs.shape
    signs = np.where(costs < 0, -1.0, 1.0)
    basis = len(b) - 2 * dim + np.arange(dim) + dim * (costs < 0)
    inverse = signs[:, :, None] * np.eye(dim)  # inverse[i, j] is column j of the inverse of A[basis[i]]
    # Distinct positive multipliers keep the method from stalling where a cost is normal to a face.
    multipliers = np.abs(costs) + SOLUTION * np.sqrt(np.arange(2, dim + 2) / (dim + 1))
    bases, inverses, running = basis.copy(), inverse.copy(), np.arange(count)
    excess_of = np.vstack([A.T, -b])
    for _ in range(_PIVOTS_PER_AXIS * (dim + 2)):
        each = np.arange(len(running))
        points = np.ones((len(running), dim + 1))
        points[:, :dim] = (b[basis][:, None] @ inverse)[:, 0]
        excess = points @ excess_of
        excess[each[:, None], basis] = 0.0
        entering = excess.argmax(axis=1)
        going = excess[each, entering] > COEFFICIENT
        if not going.all():
            bases[running[~going]], inverses[running[~going]] = basis[~going], inverse[~going]
            running, basis, inverse, multipliers = running[going], basis[going], inverse[going], multipliers[going]
            entering, each = entering[going], each[: len(running)]
            if not len(running):
                break
        shares = (inverse @ A[entering][:, :, None])[:, :, 0]
        ratios = np.where(shares > STRUCTURE, multipliers / shares, np.inf)
        leaving = ratios.argmin(axis=1)
        step, column = ratios[each, leaving], inverse[each, leaving] / shares[each, leaving, None]
        multipliers -= step[:, None] * shares
        inverse -= np.einsum("ij,ik->ijk", shares, column)
        multipliers[each, leaving], inverse[each, leaving], basis[each, leaving] = step, column, entering
    return bases, inverses


def _certify(A: Array, b: Array, costs: Array, bases: Indices, inverses: Array) -> tuple[Array, Array, Mask]:
    """The vertices and multipliers after iterative refinement, and whether they meet the optimality conditions."""
    rows, sides = A[bases], b[bases][:, :, None]
    points, multipliers = np.zeros_like(sides), np.zeros_like(sides)
    gaps, residuals = sides, costs[:, :, None]
    for _ in range(2):
        points += inverses.transpose(0, 2, 1) @ gaps
        multipliers += inverses @ residuals
        gaps = sides - rows @ points
        residuals = costs[:, :, None] - rows.transpose(0, 2, 1) @ np.maximum(multipliers, 0.0)
    weights = np.maximum(multipliers, 0.0)
    doubt = (np.abs(residuals) + weights * np.abs(gaps)).max(axis=(1, 2))
    feasible = (points[:, :, 0] @ A.T - b).max(axis=1) <= 2 * COEFFICIENT
    return points[:, :, 0], weights[:, :, 0], feasible & (doubt <= CERTIFICATE)

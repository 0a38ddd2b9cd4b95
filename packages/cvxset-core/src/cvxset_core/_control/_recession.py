"""Proofs that no state is safe, for an iteration whose sets would recede for ever and never become empty.

Both start from rows that every safe state meets. Each ends in multipliers (Farkas' lemma) that are checked, on rows
that are moved out by more than their rounding error. False means only that no proof was found.
"""

from __future__ import annotations

from typing import Callable

import numpy as np

from .._halfspaces import Rows, axis_lengths, balanced_units, central_point, find_ray, implied
from .._numerics import COEFFICIENT, PREDICATE, ROUNDING, STRUCTURE, Array, Mask, cleared, row_norms, unit_rows
from .._solvers import nonnegative_least_squares
from ._system import Channel

#: The function from a set of states to the pairs z = (x, u) in it whose successors are all in it too.
Pairs = Callable[[Rows], Rows]


def is_due(step: int, dim: int) -> bool:
    """Whether to look for a proof. One costs a few steps, so the intervals double, and quick iterations have none."""
    return step > 2 * dim and step & (step - 1) == 0


def _change(model: Array) -> tuple[Array, Array]:
    """[A - I, B] without residue, and its rounding error. An A that is I to the last digits counts as I."""
    n, identity = len(model), np.eye(*model.shape)
    rounding = ROUNDING * (np.abs(model) + identity)
    change = cleared(model - identity, rounding)
    if np.abs(change[:, :n]).max() <= ROUNDING:
        change[:, :n] = 0.0
    return change, rounding


def _differences(pairs: Rows, model: Array, push: Array, doubt: Array) -> Rows:
    """The conditions on a pair z₀ and on its differences in time z₁, ..., z_(n+1), under x⁺ = model z + push.

    z₀ meets the rows, and each difference is a ray of them. The variables are z₀ and the inputs of the differences.
    ``doubt`` bounds the error of the push. A drift must also stand well clear of the terms that cancel in it: where it
    does not, a coefficient that passes for residue may be what stops it, far away.
    """
    n, size = model.shape
    count = size + (n + 1) * (size - n)
    change, rounding = _change(model)
    Z, error = np.eye(size, count + 1), np.zeros((size, count + 1))  # a last column holds the constant term
    parts = [pairs.padded(0, count - size)]
    for order in range(n + 1):
        states, error = change @ Z, np.abs(change) @ error + rounding @ np.abs(Z)
        if not order:
            states[:, -1], error[:, -1] = push, doubt + PREDICATE * np.abs(push)
        inputs = np.eye(size - n, count + 1, size + order * (size - n))
        Z, error = np.vstack([states, inputs]), np.vstack([error, 0 * inputs])
        terms, bounds = pairs.A @ Z, np.abs(pairs.A) @ (error + ROUNDING * np.abs(Z))
        parts.append(Rows.of(cleared(terms, bounds)[:, :-1], bounds[:, -1] - terms[:, -1]))
    return Rows.joined(*parts).tidied()


def _contradict(rows: Rows) -> bool:
    """Whether multipliers sum the rows to 0 <= -1, in each column to the rounding error of its own terms.

    The units come from the normals alone, as many bounds here are residue.
    """
    if (rows.b >= 0).all():
        return False
    A, b = unit_rows(rows.A * balanced_units(rows.sparse().A), rows.b)
    columns = unit_rows(np.column_stack([A, b / -b.min()]), b)[0].T
    weights = nonnegative_least_squares(columns, -np.eye(len(columns))[-1])
    shares = weights * np.where(b > 0, row_norms(columns[:-1].T), 1.0)  # a far row may have weight, but no effect
    weights[shares <= COEFFICIENT * shares.max()] = 0.0
    sums, sizes = columns @ weights, np.abs(columns) @ weights
    return bool((np.abs(sums) <= COEFFICIENT * sizes)[:-1].all() and sums[-1] < -PREDICATE * weights.sum())


def _about_a_point(pairs: Rows, models: Array, disturbance: Channel | None) -> tuple[Rows, Array, Array] | None:
    """The rows, loosened, as seen from a point of theirs; the point; and the error of a successor. None if empty."""
    point = central_point(pairs)
    if point is None:
        return None
    n, local = models.shape[1], pairs.about(point)
    doubt = ROUNDING * ((np.abs(models) @ np.abs(point)).max(axis=0) + np.abs(point[:n]))
    doubt += STRUCTURE * (np.abs(models[:, :, n:]) @ np.abs(point[n:])).max(axis=0)
    if disturbance is not None:
        F, W = disturbance
        doubt += np.abs(F) @ (STRUCTURE * np.abs(W._bounds()).max(axis=0) + W._doubt())
    return Rows.of(local.A, local.b * (1 + STRUCTURE) + local.error), point, doubt


def drifts_out(pairs: Rows, models: Array, disturbance: Channel | None, normals: Array) -> bool:
    """Whether one model and one constant disturbance, the worst on one of the normals, take every trajectory out.

    Multipliers that refute `_differences` give sums g₀, ..., g_d >= 0 of the rows' slacks with g₀ + Δ g₁ + ... + Δᵈ g_d
    < 0 and constant, where Δ is the difference in time. Then g₁ + Δ g₂ + ... falls without bound, and in turn so does
    g_d, which cannot be. This is a nested ranking function. For a bounded set it says that there is no equilibrium.
    """
    seen = _about_a_point(pairs, models, disturbance)
    if seen is None or not len(normals):
        return False
    (local, point, doubt), n = seen, models.shape[1]
    pushes = np.zeros((1, n))
    if disturbance is not None:
        F, W = disturbance
        pushes = np.unique(W._support(normals @ F)[1], axis=0) @ F.T
    return any(
        _contradict(_differences(local, model, model @ point - point[:n] + push, doubt))
        for model in models
        for push in pushes
    )


def _left_behind(rows: Rows, A: Array) -> Mask:
    """The rows that the set leaves behind along a ray d with A d = d for each A. The ray runs along all the others."""
    change = np.vstack([_change(M)[0] for M in A])
    cone, found = rows.joined(Rows.equalities(change, np.zeros(len(change)))), np.zeros(len(rows.b), dtype=bool)
    while not found.all():  # a sum of rays is a ray, which leaves behind what any of them does
        ray = find_ray(cone, -rows.A[~found].sum(axis=0, keepdims=True))
        if ray is None:
            break
        new = ~found & (rows.A @ ray < -COEFFICIENT * np.abs(rows.A) @ np.abs(ray))
        if not new.any():
            break
        found |= new
    return found


def slides_away(rows: Rows, pairs_of: Pairs, models: Array, disturbance: Channel | None) -> bool:
    """Whether a step back from some of the rows S lies in S + ε d, for a ray d of S that every model keeps in place.

    Steps commute with moves along d. So the safe states lie in S + k ε d for every k, and there are none. Unlike
    `drifts_out`, this allows for a disturbance and a model that change with the state and the input.
    """
    moving = _left_behind(rows, models[:, :, : rows.dim])
    while moving.any():
        seen = _about_a_point(pairs_of(rows), models, disturbance)
        if seen is None:
            return False
        local, point, doubt = seen
        asked = rows.take(moving).padded(0, local.dim - rows.dim).about(point)
        gain = np.abs(asked.A) @ axis_lengths(local)[0] + np.abs(asked.b)
        margin = PREDICATE * gain + 2 * (asked.error + np.abs(rows.A[moving]) @ doubt)
        kept = ~moving
        kept[moving] = implied(local, Rows.of(asked.A, asked.b - margin), 0.0)
        if kept.all():
            return True
        rows, moving = rows.take(kept), moving[kept]  # a row that stays put cannot be part of the proof
    return False


def recedes_for_ever(rows: Rows, pairs_of: Pairs, models: Array, disturbance: Channel | None) -> bool:
    """Whether either proof shows that no state stays within the rows for ever. ``models`` holds each [A B]."""
    return drifts_out(pairs_of(rows), models, disturbance, rows.A) or slides_away(rows, pairs_of, models, disturbance)

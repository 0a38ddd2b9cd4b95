"""An equilibrium inside the limits, and gains that hold it: where `control_invariant_set` starts from."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import product as combinations
from typing import NamedTuple

import numpy as np

from cvxset_core._control import spectral_radius
from cvxset_core._halfspaces import FAR, Rows, axis_lengths, largest_margin, point_near
from cvxset_core._numerics import ROUNDING, SOLUTION, STRUCTURE, Array, row_norms, unit_rows
from cvxset_core._runtime import require

_ENOUGH_DEPTH = 0.02  # an equilibrium this far inside the limits, in units of their lengths, is not moved
_HORIZONS = (1, 4, 16, 64)  # in units of n steps: what the inputs do in that time is the size of a free state
_EFFORTS = (1e-2, 1.0, 1e2)
_SLOW = 3600  # past this time constant in steps, times n², an invariant set has many facets
_MOST_TERMS = 4096


def _input_effect(model: Array, sizes: Array, steps: int) -> Array:
    """How far inputs of these sizes move each state in so many steps, without the growth of unstable modes."""
    n = len(model)
    A, pushes, total = model[:, :n], model[:, n:] * sizes, np.zeros(n)
    A = A / max(spectral_radius(A), 1.0)
    for _ in range(steps):
        total, pushes = total + np.abs(pushes).sum(axis=1), A @ pushes
    return total


class Equilibria(NamedTuple):
    """The pairs z = (x, u) that stay put, as point + directions @ t. ``lengths`` gives a unit to each axis of z."""

    limits: Rows
    point: Array
    directions: Array
    lengths: Array

    @staticmethod
    def within(limits: Rows, model: Array, push: Array) -> Equilibria | None:
        """Those of x⁺ = model @ z + push, from a point within the limits near the origin. None if there is none."""
        n, size = model.shape
        drift = model - np.eye(n, size)
        drift[np.abs(drift) <= ROUNDING * np.eye(n, size)] = 0.0
        still = Rows.of(
            np.vstack([drift, -drift]), np.append(-push, push), error=ROUNDING * np.abs([*push, *push])
        ).tidied()
        point = point_near(limits.joined(still), np.zeros(size))
        if point is None:
            return None
        local = limits.about(point)
        of_states = local.take(~local.A[:, n:].any(axis=1))
        short, long = axis_lengths(local.joined(of_states.preimage(np.eye(size, n) @ model).tidied()))
        short[:n] = np.maximum(short[:n], np.minimum(long[:n], _input_effect(model, short[n:], n)))
        lengths = np.where(long < FAR * short, long, short)
        # A state with no limit, or with one that the inputs come nowhere near, has the size that they can give it.
        reached = _input_effect(model, lengths[n:], _HORIZONS[-1] * n)
        reached = np.where(reached > 0, reached, np.minimum(lengths[:n], FAR * reached.max() or np.inf))
        free = ~(of_states.A[:, :n].any(axis=0) | (of_states.A[:, :n] @ model[:, :n]).any(axis=0))
        lengths[:n] = np.where(free | (lengths[:n] > FAR * reached), reached, lengths[:n])
        limits = limits._replace(error=limits.error + SOLUTION * np.abs(limits.A) @ lengths)
        rows, offsets = unit_rows(drift * lengths, drift @ point + push)
        left, values, right = np.linalg.svd(rows)
        rank = int((values > STRUCTURE).sum())
        point = point - lengths * (left[:, :rank].T @ offsets / values[:rank] @ right[:rank])
        return Equilibria(limits, point, right[rank:].T * lengths[:, None], lengths)

    def deepest(self, margins: Array) -> Array:
        """One that is well inside the limits, after these margins, and no farther from ``point`` than that needs."""
        local = self.limits.about(self.point)
        units = np.abs(local.A) @ self.lengths
        H, h = local.A @ self.directions / units[:, None], (local.b - margins) / units
        moves = row_norms(H) > STRUCTURE
        if (h[moves] >= _ENOUGH_DEPTH).all():
            return self.point
        H, h = H[moves], h[moves]
        best = largest_margin(Rows.of(H, h), most=0.5)
        near = point_near(Rows.of(H, h - best.margin + 0.1 * abs(best.margin)).tidied(), np.zeros(H.shape[1]))
        return self.point + self.directions @ (best.point if near is None else near)


def tube_radii(rows: Array, loop: Array, spread: Array) -> Array:
    """About how far disturbances in the box ``spread`` [-1, 1]^p take the state of a stable loop along each row."""
    terms, power, total = spread, loop, np.abs(rows @ spread).sum(axis=1)
    while terms.shape[1] < _MOST_TERMS * spread.shape[1]:
        later = power @ terms
        added = np.abs(rows @ later).sum(axis=1)
        terms, power, total = np.hstack([terms, later]), power @ power, total + added
        if terms.shape[1] >= len(loop) * spread.shape[1] and (added <= 1e-3 * total).all():
            break
    return np.asarray(total)


def _lqr_gains(model: Array, rest: Equilibria) -> Iterator[tuple[Array, Array]]:
    """Gains under Bryson's weights, which do not depend on units, each with a factor L of its ellipsoid L (ball)."""
    n, local = len(model), rest.limits.about(rest.deepest(np.zeros(len(rest.limits.b))))
    with np.errstate(divide="ignore"):
        limited = 1 / np.abs(local.A[local.b > 0] / local.b[local.b > 0, None]).max(axis=0, initial=0.0)
    inputs = np.where(limited[n:] < FAR * rest.lengths[n:], limited[n:], rest.lengths[n:])
    for horizon, effort in combinations(_HORIZONS, _EFFORTS):
        reached = _input_effect(model, inputs, horizon * n)
        states = np.minimum(limited[:n], np.where(reached > STRUCTURE * rest.lengths[:n], reached, rest.lengths[:n]))
        A, B = np.split(model * np.append(states, inputs) / states[:, None], [n], axis=1)
        with suppress(np.linalg.LinAlgError, ValueError):
            R = effort * np.eye(len(inputs))
            P = require("scipy.linalg").solve_discrete_are(A, B, np.eye(n), R)
            K = -np.linalg.solve(R + B.T @ P @ B, B.T @ P @ A)
            if spectral_radius(A + B @ K) < 1 - STRUCTURE:
                yield K * inputs[:, None] / states, np.linalg.inv(np.linalg.cholesky(P)).T * states[:, None]


def default_gains(model: Array, rest: Equilibria, spread: Array, most_steps: int) -> list[Array]:
    """A dozen LQR gains, ranked by the size of their invariant ellipsoid in what the disturbances leave of the limits.

    A slow loop is marked down, as its invariant set is dear. It comes last if its time constant passes ``most_steps``.
    """
    n, scored = len(model), []
    for K, factor in _lqr_gains(model, rest):
        lifted = np.vstack([np.eye(n), K])
        rows, loop = rest.limits.A @ lifted, model @ lifted
        margins = tube_radii(rows, loop, spread)
        room = rest.limits.about(rest.deepest(margins)).b
        used = (room > 0) | (margins > 0)
        with np.errstate(divide="ignore"):
            load = float((margins[used] / np.maximum(room[used], 0.0)).max(initial=0.0))
            radius = float(((room - margins)[used] / row_norms(rows @ factor)[used]).min(initial=1e100))
        time_constant = 1 / (1 - spectral_radius(loop))
        slowness = max(n**2 * time_constant / _SLOW, 1.0)
        size = np.log(radius / slowness**2) + np.linalg.slogdet(factor)[1] / n if load < 1 else -np.inf
        scored.append(((time_constant > most_steps, -size, load), K))
    return [K for _, K in sorted(scored, key=lambda entry: entry[0])]

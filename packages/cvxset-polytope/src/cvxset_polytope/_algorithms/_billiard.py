"""Uniform samples of a polytope of many dimensions, by a billiard walk (Gryazina and Polyak 2014)."""

from __future__ import annotations

import numpy as np

from cvxset_core._numerics import Array, row_norms, unit_rows

_CHAINS = 32
_WARM_UP = 20  # flights before the first sample
_THINNING = 4  # flights between samples


def _fly(A: Array, b: Array, gram: Array, Y: Array, D: Array, lengths: Array) -> None:
    """Move each row of Y, in place, along its direction for its length. It is reflected at each of the unit rows."""
    slack, rates, moving = np.maximum(b - Y @ A.T, 0.0), D @ A.T, np.arange(len(Y))
    while len(moving):
        urgency = rates / np.maximum(slack, 1e-200)
        each, wall = np.arange(len(moving)), urgency.argmax(axis=1)
        steps = np.minimum(1 / urgency[each, wall], lengths)
        Y[moving] += steps[:, None] * D
        slack -= steps[:, None] * rates
        turn = 2 * rates[each, wall, None]
        D, lengths = D - turn * A[wall], lengths - steps
        rates -= turn * gram[wall]
        if not lengths.all():
            on = lengths > 0
            moving, D, lengths, slack, rates = moving[on], D[on], lengths[on], slack[on], rates[on]


def billiard_samples(A: Array, b: Array, n: int, rng: np.random.Generator) -> Array:
    """n nearly uniform points of the bounded set A y <= b, whose largest inscribed ellipsoid is the unit ball."""
    A, b = unit_rows(A, b)
    gram, Y, flight_length, drawn = A @ A.T, np.zeros((min(n, _CHAINS), A.shape[1])), 2.0, []
    for flight in range(_WARM_UP + _THINNING * -(-n // len(Y))):
        D = rng.normal(size=Y.shape)
        _fly(A, b, gram, Y, D / row_norms(D)[:, None], flight_length * rng.uniform(0.5, 1.5, len(Y)))
        if flight < _WARM_UP // 2:  # from then on it is fixed, as the law would otherwise not be uniform
            flight_length = 2 * max(float(row_norms(Y).mean()), 1.0)
        elif flight >= _WARM_UP and (flight + 1 - _WARM_UP) % _THINNING == 0:
            drawn.append(Y.copy())
    return np.vstack(drawn)[:n]

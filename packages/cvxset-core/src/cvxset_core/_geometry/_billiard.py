"""Nearly uniform points of a polytope in halfspaces, by many billiard walks at once (Gryazina and Polyak 2014).

A flight goes straight, and is reflected at each wall. A reflection updates the slacks in O(m), as a step of coordinate
hit-and-run does, but a point forgets its past in about n of them, where that needs about n² steps.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from .._numerics import Array, row_norms, unit_rows
from ._loewner import inscribed_ellipsoid

_FEWEST_CHAINS, _MOST_CHAINS = 32, 200
_MOST_GRAM = 2000  # the most rows whose products are all kept
_FLIGHTS = 4  # between two samples, and in a stage of the warm-up
_MOST_STAGES = 12


class _Table:
    """The set A y <= b with unit rows, on which walks fly."""

    def __init__(self, A: Array, b: Array) -> None:
        self._A, self._b = unit_rows(A, b)
        self._gram = self._A @ self._A.T if len(b) <= _MOST_GRAM else None

    def fly(self, start: Array, length: float, rng: np.random.Generator) -> Array:
        """The points after a flight of about this length each, in random directions."""
        A, Y, D = self._A, start.copy(), rng.normal(size=start.shape)
        D *= (length * rng.uniform(0.5, 1.5, len(Y)) / row_norms(D))[:, None]
        ends, moving, left = Y.copy(), np.arange(len(Y)), np.ones(len(Y))
        slack, rates, tiny = self._b - Y @ A.T, D @ A.T, np.finfo(float).tiny ** 0.5
        while len(moving):
            urgency = rates / np.maximum(slack, tiny)
            each, wall = np.arange(len(moving)), urgency.argmax(axis=1)
            times = np.minimum(1 / urgency[each, wall], left)[:, None]
            Y += times * D
            slack -= times * rates
            turns, left = 2 * rates[each, wall, None], left - times[:, 0]
            D -= turns * A[wall]
            rates -= turns * (A[wall] @ A.T if self._gram is None else self._gram[wall])
            if not left.all():
                on = left > 0
                ends[moving[~on]] = Y[~on]
                moving, Y, D, left, slack, rates = moving[on], Y[on], D[on], left[on], slack[on], rates[on]
        return np.where((ends @ A.T <= self._b).all(axis=1, keepdims=True), ends, start)


def _stretch(points: Array) -> Array | None:
    """A map that undoes the directions in which a few points are wider than chance explains. None if there are none."""
    count, dim = points.shape
    _, spreads, axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    ratios = spreads / math.sqrt(spreads @ spreads / dim)
    wide = ratios > 1.25 * (1 + math.sqrt(2 * dim / count))  # the edge of the Marchenko-Pastur law, with a margin
    return np.eye(dim) + axes[wide].T * (ratios[wide] - 1) @ axes[wide] if wide.any() else None


def billiard_walks(A: Array, b: Array, n: int, rng: np.random.Generator) -> Iterator[Array]:
    """Batches of points of the bounded set A y <= b, without end, where n are wanted. The warm-up's are empty.

    The set is rounded by its largest ellipsoid, and then by the points seen. Flights are as long as the set is wide.
    Both are fixed after the warm-up, as the law would otherwise not be uniform.
    """
    center, shape = inscribed_ellipsoid(A, b, None)
    chains = min(max(n // (4 * _FLIGHTS), _FEWEST_CHAINS), _MOST_CHAINS)
    b = b - A @ center
    table, length = _Table(A @ shape, b), 2.0
    Y: Array = np.zeros((chains, A.shape[1]))
    for stage in range(_MOST_STAGES):
        seen, before = [], length
        for _ in range(_FLIGHTS):
            Y = table.fly(Y, length, rng)
            seen.append(Y)
            length = 2 * float(row_norms(Y - Y.mean(axis=0)).mean())
            yield Y[:0]
        stretch = _stretch(np.vstack(seen))
        if stretch is not None:
            shape, Y = shape @ stretch, np.linalg.solve(stretch, Y.T).T
            table = _Table(A @ shape, b)
        elif stage and length < 1.1 * before:
            break
    while True:
        for _ in range(_FLIGHTS):
            Y = table.fly(Y, length, rng)
        yield center + Y @ shape.T

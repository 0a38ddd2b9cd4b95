"""Uniform random points of a set, drawn in its frame, so that flat and thin sets are ordinary."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable

import numpy as np

from .._enumeration import Hull
from .._numerics import Array, Mask, Support, blocks
from .._runtime import progress
from ._billiard import billiard_walks

Generator = np.random.Generator
Member = Callable[[Array], Mask]
#: Moves each point (rows) to a uniform point of the chord through it along its direction (rows).
Step = Callable[[Array, Array], Array]

_PILOT, _LEAST_HITS = 2000, 20  # rejection is used if at least this many of a pilot's draws hit the set
_CHAINS, _MOST_STAGES = 50, 10


def sample_hull(hull: Hull, n: int, rng: Generator) -> Array:
    """Exactly uniform points of a hull: a simplex chosen by volume, then Dirichlet weights on its corners."""
    points, cells, volumes = hull.boundary()
    chosen = rng.choice(len(cells), size=n, p=volumes / volumes.sum())
    weights = rng.dirichlet(np.ones(cells.shape[1] + 1), size=n)[:, 1:]  # the first corner is the origin
    return np.asarray(np.einsum("ij,ijk->ik", weights, points[cells[chosen]]))


def rejection(member: Member, lb: Array, ub: Array, n: int, rng: Generator) -> Array | None:
    """Exactly uniform points, by rejection from a box around the set; None if the set fills too little of it."""
    kept, count, drawn = [], 0, 0
    while count < n:
        batch = min(max(2 * (n - count), 100), 100_000 if drawn >= _PILOT else _PILOT - drawn)
        Y = rng.uniform(lb, ub, size=(batch, len(lb)))
        kept.append(Y[member(Y)])
        count, drawn = count + len(kept[-1]), drawn + batch
        if drawn == _PILOT and count < min(_LEAST_HITS, n):
            return None
    return np.vstack(kept)[:n]


def _chord(rates: Array, below: Array, above: Array) -> tuple[Array, Array]:
    """For each row, the range of t with -below <= t * rates <= above."""
    with np.errstate(divide="ignore", invalid="ignore"):
        up, down = above / rates, -below / rates
    return np.nanmax(np.minimum(up, down), axis=1), np.nanmin(np.maximum(up, down), axis=1)


def shrinking_step(member: Member, lb: Array, ub: Array, rng: Generator) -> Step:
    """Hit-and-run steps by membership alone: draw on the box's chord, and shrink it to each miss (Neal 2003)."""

    def step(Y: Array, D: Array) -> Array:
        low, high = _chord(D, np.maximum(Y - lb, 0.0), np.maximum(ub - Y, 0.0))
        moved, pending = Y.copy(), np.arange(len(Y))
        for _ in range(60):
            t = rng.uniform(low[pending], high[pending])
            trial = Y[pending] + t[:, None] * D[pending]
            hit = member(trial)
            moved[pending[hit]] = trial[hit]
            pending, t = pending[~hit], t[~hit]
            if not len(pending):
                break
            low[pending[t < 0]], high[pending[t >= 0]] = t[t < 0], t[t >= 0]
        return moved

    return step


def hit_and_run(step: Step, rank: int, rng: Generator, chains: int, thinning: int) -> Iterator[Array]:
    """Batches of nearly uniform points from parallel hit-and-run walks (Smith 1984) that start at the origin.

    While the walks warm up, their directions are fitted to the covariance of the points seen, which rounds the set.
    """
    Y: Array = np.zeros((chains, rank))
    shape: Array = np.eye(rank)

    def walk(steps: int) -> Array:
        nonlocal Y
        second_moment, total = np.zeros((rank, rank)), np.zeros(rank)
        for _ in range(steps):
            Y = step(Y, rng.normal(size=Y.shape) @ shape.T)
            second_moment, total = second_moment + Y.T @ Y, total + Y.sum(axis=0)
        return (second_moment - np.outer(total, total) / (steps * chains)) / (steps * chains)

    for stage in range(_MOST_STAGES):
        undo = np.linalg.inv(shape)
        variances, axes = np.linalg.eigh(undo @ walk(2 * thinning) @ undo.T)
        variances = np.maximum(variances / variances.mean(), 0.01)
        shape = shape @ axes * np.sqrt(variances)
        yield Y[:0]
        if stage >= 2 and variances.max() < 3 * variances.min():
            break
    while True:
        walk(thinning)
        yield Y


def first_points(batches: Iterator[Array], n: int, verbose: bool) -> Array:
    """The first n points of a random walk."""
    drawn, missing = [], n
    with progress(verbose, n, "samples") as bar:
        while missing:
            drawn.append(next(batches)[:missing])
            missing -= len(drawn[-1])
            bar.update(len(drawn[-1]))
    return np.vstack(drawn)


def local_box(support: Support, rank: int) -> tuple[Array, Array]:
    """The corners of the box around a set with this support function."""
    sides = support(np.vstack([np.eye(rank), -np.eye(rank)]))[0]
    return -sides[rank:], sides[:rank]


def sample_in_halfspaces(A: Array, b: Array, support: Support, n: int, rng: Generator, verbose: bool) -> Array:
    """n uniform points of the round set A y <= b, which has this support function."""

    def member(Y: Array) -> Mask:
        return np.concatenate([(Y[rows] @ A.T <= b).all(axis=1) for rows in blocks(len(Y), len(b))])

    # The box around the set costs programs. They are spared if the set fills too little even of the box of its chords.
    rates = A / b[:, None]
    hopeful = rejection(member, 1 / rates.min(axis=0), 1 / rates.max(axis=0), _LEAST_HITS, rng) is not None
    exact = rejection(member, *local_box(support, A.shape[1]), n, rng) if hopeful else None
    return first_points(billiard_walks(A, b, n, rng), n, verbose) if exact is None else exact


def sample_by_membership(member: Member, lb: Array, ub: Array, n: int, rng: Generator, verbose: bool) -> Array:
    """n uniform points of a round set that lies in the box from lb to ub."""
    k, exact = len(lb), rejection(member, lb, ub, n, rng)
    walks = hit_and_run(shrinking_step(member, lb, ub, rng), k, rng, min(max(n, 2 * k), _CHAINS), 3 * k)
    return first_points(walks, n, verbose) if exact is None else exact

"""The volume of a polytope as a sum over its vertices, by the formula of Lawrence (1991).

It needs no other face, so it is quick where few facets meet at each vertex. Its terms cancel, and it holds for any
direction c. With a complex c, an imaginary part in the sum shows both rounding error and a missing term.
"""

from __future__ import annotations

import math
from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np

from .._numerics import CERTIFICATE, EPS, STRUCTURE, Array, Indices, blocks


@lru_cache(maxsize=64)
def _direction(dim: int, seed: int) -> Any:
    return np.exp(2j * np.pi * np.random.default_rng(seed).random(dim))


def lawrence_terms(vertices: Array, inverses: Array, seed: int = 0) -> Any:
    """One term for each corner, from its vertex (S, k) and the inverse (S, k, k) of its k rows. The set is round."""
    dim = vertices.shape[1]
    c = _direction(dim, seed)
    ratios = vertices.dot(c)[:, None] / (c @ inverses)
    return ratios.prod(axis=1) * (abs(np.linalg.det(inverses)) / float(math.factorial(dim)))


def checked_sum(terms: Any) -> float | None:
    """The volume, or None if the terms cancel too far, or fail to."""
    total = complex(terms.sum())
    return total.real if abs(total.imag) + EPS * float(abs(terms).sum()) <= CERTIFICATE * total.real else None


def volume_by_vertices(A: Array, b: Array, facets: Indices, counts: Indices, limit: int) -> float | None:
    """The volume of {y : A y <= b}, with unit rows. None if it takes over ``limit`` corners, or fails its check.

    ``facets`` lists the rows at each vertex, end to end, and ``counts`` says how many each has. Where those are more
    than the dimension, the rows are thought of as moved a little, which splits the vertex into simple corners.
    """
    dim, (sizes, numbers) = A.shape[1], np.unique(counts, return_counts=True)
    if sizes[0] < dim or sum(math.comb(k, dim) * n for k, n in zip(sizes.tolist(), numbers.tolist())) > limit:
        return None
    moves, starts, terms = np.random.default_rng(0).random(len(b)), np.cumsum(counts) - counts, []
    for size in sizes.tolist():
        rows = facets[starts[counts == size, None] + np.arange(size)]
        subsets = np.array(list(combinations(range(size), dim)))
        for part in blocks(len(rows) * len(subsets), dim * size):
            vertex, subset = np.divmod(np.arange(part.start, part.stop), len(subsets))
            corners, inverses = _simple_corners(A, moves, rows[vertex], subsets[subset])
            vertices = np.einsum("ijk,ik->ij", inverses, b[corners])
            terms.append([lawrence_terms(vertices, inverses, seed) for seed in range(2)])
    sums = (checked_sum(np.concatenate(parts)) for parts in zip(*terms))
    return next((volume for volume in sums if volume is not None), None)


def _simple_corners(A: Array, moves: Array, rows: Indices, subsets: Indices) -> tuple[Indices, Array]:
    """Those subsets of each vertex's rows that meet within the others once all are moved, and their inverses."""
    corners = np.take_along_axis(rows, subsets, 1)
    lengths = abs(np.linalg.qr(A[corners], mode="r").diagonal(0, 1, 2))
    independent = lengths.min(axis=1) > STRUCTURE
    corners, rows = corners[independent], rows[independent]
    inverses = np.linalg.inv(A[corners])
    heights = np.einsum("ijk,ik->ij", A[rows], np.einsum("ijk,ik->ij", inverses, moves[corners]))
    within = (heights <= moves[rows] + STRUCTURE).all(axis=1)
    return corners[within], inverses[within]

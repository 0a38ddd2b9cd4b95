"""Which points lie on which facets, and what follows from that alone: redundancy and adjacency.

A facet is held as its *polar point*, the vector n with n @ y <= 1 on the polytope. The slack 1 - n @ y is then
relative to the polytope's size, and is the same number in the polar polytope.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._numerics import Array, Indices, Mask, blocks
from .._runtime import require

_DIRECT_PAIRS = 1 << 23  # with more pairs of a facet and a point, it pays to rule out whole patches of points
_PATCH = 256
_DENSE_SHARE = 8  # a table of which one entry in so many is filled is quicker as a matrix
_SMALL_BLOCKS = 17  # blocks this much under the usual size are reused by the allocator, with no page faults


class Contacts(NamedTuple):
    """Pairs of a facet and a point, with the point's slack in that facet."""

    facets: Indices
    points: Indices
    slack: Array

    def where(self, keep: Mask) -> Contacts:
        """The pairs marked in ``keep``."""
        return Contacts(self.facets[keep], self.points[keep], self.slack[keep])


def contacts(polar_points: Array, points: Array, tol: float) -> Contacts:
    """Every pair whose slack is at most ``tol``, violations included, in bounded memory."""
    longest = np.einsum("ij,ij->i", polar_points, polar_points).max()
    candidates = np.flatnonzero(np.einsum("ij,ij->i", points, points) * longest >= (1 - 2 * abs(tol)) ** 2)
    found: list[tuple[Indices, Indices, Array]] = [(candidates[:0], candidates[:0], np.empty(0))]
    for rows, patch in _patches(polar_points, points, candidates, tol):
        columns = np.ascontiguousarray(points[patch].T)
        normals, width = polar_points[rows], len(patch)
        hits, heights = [candidates[:0]], [np.empty(0)]
        for block in blocks(len(rows), _SMALL_BLOCKS * width):
            products = (normals[block] @ columns).ravel()
            near = (products >= 1 - tol).nonzero()[0]
            hits.append(near + block.start * width)
            heights.append(products[near])
        i, j = np.divmod(np.concatenate(hits), max(width, 1))
        found.append((rows[i], patch[j], 1 - np.concatenate(heights)))
    return Contacts(*map(np.concatenate, zip(*found)))


def _patches(polar_points: Array, points: Array, chosen: Indices, tol: float) -> Iterator[tuple[Indices, Indices]]:
    """Split the chosen points into patches, each with the facets that reach its oriented bounding box."""
    pending: list[tuple[Indices, Indices]] = [(np.arange(len(polar_points)), chosen)]
    if len(polar_points) * len(chosen) <= _DIRECT_PAIRS:
        yield pending.pop()
    while pending:
        rows, patch = pending.pop()
        offsets = points[patch] - points[patch].mean(axis=0)
        axes = np.linalg.eigh(offsets.T @ offsets)[1]
        along, slopes = points[patch] @ axes, polar_points[rows] @ axes
        low, high = along.min(axis=0), along.max(axis=0)
        rows = rows[slopes @ (high + low) + np.abs(slopes) @ (high - low) >= 2 * (1 - 2 * abs(tol))]
        if min(len(patch), 4 * len(rows)) <= _PATCH:
            yield rows, patch
        else:
            pending.extend((rows, half) for half in np.array_split(patch[along[:, -1].argsort()], 2))


def hash_keys(count: int) -> NDArray[np.uint64]:
    """Fixed pseudo-random words. The wrapping sum of the words of a set's members identifies the set."""
    return _words(max(count.bit_length(), 12))[:count]


@lru_cache(maxsize=4)
def _words(bits: int) -> NDArray[np.uint64]:
    return np.random.default_rng(0).integers(1 << 64, size=1 << bits, dtype=np.uint64)


def _ranges(starts: Indices, lengths: Indices) -> tuple[Indices, Indices]:
    """The ranges laid end to end: for each entry, the range that it comes from and its value."""
    owner = np.repeat(np.arange(len(starts)), lengths)
    return owner, np.arange(len(owner)) + (starts + lengths - np.cumsum(lengths))[owner]


def maximal_sets(owners: Indices, members: Indices, slack: Array) -> Indices:
    """The owners whose set of members lies in no other's. Of equal sets, that with the least total slack stays.

    Facets are the maximal sets of points, and vertices are the maximal sets of facets.
    """
    width = int(members.max()) + 1
    pairs = np.sort(owners.astype(np.int64) * width + members)
    total = np.bincount(owners, slack)
    owners, members = np.divmod(pairs, width)
    names, starts, sizes = np.unique(owners, return_index=True, return_counts=True)
    digests = np.add.reduceat(hash_keys(width)[members], starts)
    order = np.lexsort((total[names], digests))
    distinct = np.sort(order[np.append(True, digests[order[1:]] != digests[order[:-1]])])
    names, starts, sizes = names[distinct], starts[distinct], sizes[distinct]

    sets, entries = _ranges(starts, sizes)
    held, most = members[entries], int(sizes.max()) + 1
    if len(names) * width <= _DENSE_SHARE * len(held):  # no member is rare
        table = np.zeros((len(names), width), np.float32)
        table[sets, held] = 1.0
        return np.asarray(names[_in_no_larger(table, sizes)])

    # A larger set that holds this one also holds its rarest member, so only those sets are tried.
    ranks = held * most + sizes[sets]
    by_member = ranks.argsort()
    frequency = np.bincount(held)
    rarest = np.minimum.reduceat(frequency[held] * width + held, np.cumsum(sizes) - sizes) % width
    first = np.searchsorted(ranks[by_member], rarest * most + sizes, side="right")
    rivals = np.cumsum(frequency)[rarest] - first
    maximal = np.ones(len(names), bool)
    doubtful = np.flatnonzero(rivals)
    for block in blocks(len(doubtful), int((rivals * sizes).max())):
        which, places = _ranges(first[doubtful[block]], rivals[doubtful[block]])
        small, large = doubtful[block][which], sets[by_member[places]]
        trial, entries = _ranges(starts[small], sizes[small])
        wanted = names[large[trial]] * width + members[entries]
        missing = pairs[np.minimum(np.searchsorted(pairs, wanted), len(pairs) - 1)] != wanted
        maximal[small[np.bincount(trial, missing) == 0]] = False
    return np.asarray(names[maximal])


def _in_no_larger(table: Array, sizes: Indices) -> Mask:
    """Which of some distinct sets, each a row of zeros and ones, lie in no larger one."""
    maximal = np.ones(len(sizes), bool)
    for size in np.unique(sizes)[:-1].tolist():
        small, large = np.flatnonzero(sizes == size), table[sizes > size].T
        for block in blocks(len(small), large.shape[1]):
            maximal[small[block]] = (table[small[block]] @ large).max(axis=1) < size
    return maximal


def adjacent_pairs(on: Mask, dim: int) -> Iterator[tuple[Indices, int]]:
    """The edges of a polytope in which vertex i lies on halfspace j where ``on[i, j]``.

    Two vertices are adjacent if no third lies on all that they share (Fukuda and Prodon). Yields batches of pairs,
    each with the arithmetic that it took, so that a caller can stop early.
    """
    is_simple = on.sum(axis=1) == dim
    simple, degenerate = np.flatnonzero(is_simple), np.flatnonzero(~is_simple)
    yield simple[_simple_edges(np.nonzero(on[simple])[1].reshape(-1, dim))], 1000 * dim * len(simple)

    table = on.astype(np.float32) if len(degenerate) else np.empty((0, 0), np.float32)
    for block in blocks(len(degenerate), len(on)):
        rows = degenerate[block]
        columns = np.flatnonzero(on[rows].any(axis=0))
        local = table[:, columns]
        i, j = np.divmod(np.flatnonzero(local[rows] @ local.T >= dim - 1), len(on))
        nearby = local[np.unique(j)].T
        i = rows[i]
        yield np.column_stack([i, j])[is_simple[j]], len(rows) * len(on) * (len(columns) + 30)
        pairs = np.column_stack([i, j])[(i < j) & ~is_simple[j]]
        for part in blocks(len(pairs), max(nearby.shape)):
            shared = local[pairs[part, 0]] * local[pairs[part, 1]]
            holders = np.count_nonzero(shared @ nearby == shared.sum(axis=1, keepdims=True), axis=1)
            yield pairs[part][holders == 2], len(shared) * nearby.shape[1] * (len(columns) + 30)


def opposed_edges(on: Mask, above: Indices, below: Indices, rank: int) -> Iterator[tuple[Indices, int]]:
    """The pairs (2, E) of a ray above a new row and one below it that span an edge of a cone of this rank.

    Ray i lies on row j where ``on[i, j]``. A pair must share enough rows, and no third ray may lie on all of those.
    Yields batches, each with the number of pairs that it compared.
    """
    is_below = np.zeros(len(on), bool)
    is_below[below] = True
    simple = np.count_nonzero(on, axis=1) < rank  # for such a ray, enough rows are proof
    table = on[:, on[above].any(axis=0)].astype(np.float32)
    for part in blocks(len(above) * bool(len(below)), len(on)):
        rays = above[part]
        counts = table[rays] @ table.T
        near = counts >= rank - 2
        adjacent, work = near & is_below, near.size
        doubtful = adjacent & ~simple & ~simple[rays, None]
        for i in np.flatnonzero(doubtful.any(axis=1)).tolist():
            shared, asked = table.compress(near[i], axis=0).compress(table[rays[i]] > 0, axis=1), doubtful[i]
            covered = shared.dot(shared.compress(asked[near[i]], axis=0).T) == counts[i].compress(asked)
            adjacent[i, asked] = np.add.reduce(covered, axis=0, dtype=np.int32) == 2
            work += covered.size
        numbers, others = np.nonzero(adjacent)
        yield np.array([rays[numbers], others]), work


def edges(incidence: list[Indices], dim: int) -> Indices:
    """The pairs of adjacent vertices, (E, 2) in increasing order, from the vertices of each facet."""
    vertices, rows = np.unique(np.concatenate(incidence), return_inverse=True)
    columns = np.repeat(np.arange(len(incidence)), [len(members) for members in incidence])
    on = require("scipy.sparse").csr_matrix((np.ones(len(rows), np.int32), (rows, columns)))
    across, found = on.T.tocsr(), []
    if (np.diff(on.indptr) == dim).all():
        found.append(_simple_edges(on.indices.reshape(-1, dim)))
    else:
        width = int(min((on @ np.diff(across.indptr)).max(), len(vertices)))
        for block in blocks(len(vertices), width):
            common = (on[block] @ across).tocoo()
            pairs = np.column_stack([common.row + block.start, common.col])[common.data >= dim - 1]
            pairs = pairs[pairs[:, 0] < pairs[:, 1]]
            for part in blocks(len(pairs), width):
                shared = on[pairs[part, 0]].multiply(on[pairs[part, 1]]).tocsr()
                holders = (shared @ across).tocoo()
                holds_all = holders.data == np.diff(shared.indptr)[holders.row]
                found.append(pairs[part][np.bincount(holders.row, holds_all) == 2])
    return np.asarray(vertices[np.unique(np.sort(np.concatenate(found), axis=1), axis=0)])


def _simple_edges(halfspaces: Indices) -> Indices:
    """The edges among simple vertices, given their halfspaces (V, k). Each leaves one halfspace out."""
    words = hash_keys(int(halfspaces.max(initial=0)) + 1)[halfspaces]
    lines = (words.sum(axis=1, keepdims=True) - words).ravel()
    order = lines.argsort()
    twins = np.flatnonzero(lines[order[1:]] == lines[order[:-1]])
    return np.asarray(np.column_stack([order[twins], order[twins + 1]]) // halfspaces.shape[1])

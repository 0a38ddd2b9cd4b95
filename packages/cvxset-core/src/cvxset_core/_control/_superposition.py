"""Long sequences of sets that are sums of linear images of a few sets, in memory that grows with their number.

By superposition, set k of a linear system is C Aᵏ X0 ⊕ C B U ⊕ ... ⊕ C Aᵏ⁻¹ B U. Only the first term is its own, and it
shares the others with all later sets (Girard, Le Guernic and Maler, 2006).
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, Callable

import numpy as np

from .._numerics import Array, blocks, product
from .._runtime import Bar, dispatch
from .._sets import BaseSet
from ._sums import SumOfImages, Term
from ._system import Channel

SumOfImages.__module__ = __name__  # the name under which it is pickled

LONGEST_BLOCK = 256
KEPT_ENTRIES = 1 << 22
_REMEMBERED_DIRECTIONS = 32
SUBNORMAL = 1e-290  # arithmetic on numbers much smaller than this is many times slower


def propagated(first: Array, transitions: Sequence[Array]) -> Array:
    """The matrices L₀ = first and Lₖ₊₁ = Lₖ transitions[k], stacked. One that overflows holds inf or NaN."""
    rows = np.empty((len(transitions) + 1, *first.shape))
    rows[0] = np.where(np.abs(first) < SUBNORMAL, 0.0, first)
    with np.errstate(all="ignore"):
        for k, transition in enumerate(transitions):
            np.dot(rows[k], transition, out=rows[k + 1])
    return rows


def stacked_product(rows: Array, M: Array) -> Array:
    """``rows @ M`` for a stack of matrices, as one matrix product."""
    count, p, n = rows.shape
    return (rows.reshape(count * p, n) @ M).reshape(count, p, M.shape[1])


def block_length(count: int, size: int) -> int:
    """How many of ``count`` matrices of this size to work on together. Above `LONGEST_BLOCK`, a multiple of it."""
    longest = max(math.isqrt(count), KEPT_ENTRIES // (16 * size))
    length = max(min(longest, KEPT_ENTRIES // size), 4)
    return length - length % min(length, LONGEST_BLOCK)


class Propagation:
    """The matrices of `propagated`, of which only the first of each block is kept for good.

    They are multiplied out one by one, as repeated squaring loses all accuracy on a matrix that is far from normal.
    """

    def __init__(self, first: Array, transitions: Sequence[Array]) -> None:
        self.length = min(block_length(len(transitions), first.size), LONGEST_BLOCK)
        self._firsts, self._transitions = {0: first}, transitions
        self._block = lru_cache(max(KEPT_ENTRIES // (self.length * first.size), 1))(self._find_block)

    def _find_block(self, i: int) -> Array:
        rows = propagated(self._firsts[i], self._transitions[i * self.length : (i + 1) * self.length])
        self._firsts.setdefault(i + 1, rows[-1].copy())
        return rows

    def blocks(self) -> Iterator[tuple[int, Array]]:
        """Each block, after the number of its first matrix. Its last matrix is the first of the next block."""
        for start in range(0, len(self._transitions), self.length):
            yield start, self._block(start // self.length)

    def between(self, first: int, last: int) -> Array:
        """The matrices ``first`` to ``last`` inclusive, from one block that `blocks` has passed."""
        i, offset = divmod(first, self.length)
        return self._block(i)[offset : offset + last - first + 1]


def _support_vectors(terms: list[Term], eta: Array) -> Any:
    """For each k, the support vectors of the sum of each term's image k: (K, len(eta), p), or 0 without terms."""
    total: Any = 0.0
    for matrices, S in terms:
        directions = eta @ matrices
        flat = directions.reshape(len(matrices) * len(eta), matrices.shape[2])
        vectors = np.sign(flat) if S is None else S._support(flat)[1]
        total = total + vectors.reshape(directions.shape) @ matrices.transpose(0, 2, 1)
    return total


class Superposition:
    """``count`` sets in R^dim, of which set k is a centre plus its own images plus the first k + lead shared ones.

    ``own(start, stop)`` gives the centres (K, dim) and the terms of the sets in that range, which lies between two
    neighbouring multiples of ``length``. No set in a term is empty or unbounded.
    """

    def __init__(
        self,
        count: int,
        dim: int,
        own: Callable[[int, int], tuple[Array, list[Term]]],
        shared: list[Term],
        lead: int,
        length: int,
    ) -> None:
        self.count, self.dim = count, dim
        self._own, self._shared, self._lead, self._length = own, shared, lead, length
        self._recent: dict[bytes, tuple[int, Array, Array]] = {}

    def _shared_between(self, start: int, stop: int) -> list[Term]:
        return [(matrices[start:stop], S) for matrices, S in self._shared]

    def terms(self, k: int) -> tuple[Array, list[Term]]:
        """The centre of set k, and all the images that it is the sum of, the oldest input's first."""
        centers, own = self._own(k, k + 1)
        return centers[0], own + [(matrices[::-1], S) for matrices, S in self._shared_between(0, k + self._lead)]

    def support(self, k: int, eta: Array) -> tuple[Array, Array]:
        """The support of set k. Asked of one set after another, it is found a block at a time, from a running sum."""
        key = eta.tobytes()
        start, table, running = self._recent.pop(key, (self.count, eta[:0], eta))
        if not start <= k < start + len(table):
            done = start + len(table)
            summed, running = (done - 1 + self._lead, running) if done <= k else (0, np.zeros(eta.shape))
            ahead = min(self._length - k % self._length, self.count - k, 1 + KEPT_ENTRIES // (64 * eta.size))
            start = k
            table, running = self._supports(k, k + (ahead if done == k else 1), eta, summed, running)
        if len(self._recent) >= _REMEMBERED_DIRECTIONS:
            self._recent = {}
        self._recent[key] = start, table, running
        vectors = table[k - start].copy()
        return np.einsum("ij,ij->i", eta, vectors), vectors

    def _supports(self, start: int, stop: int, eta: Array, summed: int, running: Array) -> tuple[Array, Array]:
        """Support vectors of a range of sets, and the last one's shared part, given that of ``summed`` images."""
        centers, own = self._own(start, stop)
        table = centers[:, None] + _support_vectors(own, eta)
        if not self._shared:
            return table, running
        first, width = start + self._lead, len(eta) * max(max(M.shape[1:]) for M, _ in self._shared)
        for part in blocks(first - summed, width):
            terms = self._shared_between(summed + part.start, summed + part.stop)
            running = running + _support_vectors(terms, eta).sum(axis=0)
        sums = running[None]
        if stop > start + 1:
            later = _support_vectors(self._shared_between(first, stop - 1 + self._lead), eta)
            sums = np.concatenate([sums, later]).cumsum(axis=0)
        return table + sums, sums[-1]


class _Member(BaseSet):
    """One set of a superposition, which stands for a `SumOfImages` without holding its matrices."""

    def __init__(self, sequence: Superposition, k: int) -> None:
        super().__init__()
        self._sequence, self._k = sequence, k

    @property
    def dim(self) -> int:
        return self._sequence.dim

    @property
    def type_of_set(self) -> str:
        return SumOfImages.__name__

    def __reduce__(self) -> tuple[Any, ...]:
        return SumOfImages, self._sequence.terms(self._k)

    def _support(self, eta: Array) -> tuple[Array, Array]:
        return self._sequence.support(self._k, eta)

    def _affine_map(self, M: Array, v: Array) -> Any:
        return SumOfImages(*self._sequence.terms(self._k))._affine_map(M, v)


def in_closed_form(sequence: Superposition, operands: list[BaseSet]) -> list[BaseSet] | None:
    """The sets in a class that holds sums of these operands exactly, or None if no such class is installed."""
    rule = dispatch.load(dispatch.OPERATIONS, "superposition.any")
    sets = NotImplemented if rule is None else rule(sequence, operands)
    if sets is NotImplemented:
        return None
    if any(operand._solver_args for operand in operands):
        return [operands[0]._derived(S, *operands[1:]) for S in sets]
    return list(sets)


def members(sequence: Superposition, operands: list[BaseSet]) -> list[BaseSet]:
    """The sets, in closed form if there is one."""
    return in_closed_form(sequence, operands) or [_Member(sequence, k) for k in range(sequence.count)]


def summed_outputs(
    A: Array, C: Array, X0: BaseSet, channels: list[Channel], steps: int, method: str | None, bar: Bar
) -> list[BaseSet]:
    """The outputs C x of x⁺ = A x + Σ B u at times 0 to ``steps``, by the sets' own sums in the outputs' space."""
    sets, driven = [X0.affine_map(C)], None
    for _ in range(steps):
        for B, U in channels:
            term = U.affine_map(product(C, B))
            driven = term if driven is None else driven.plus(term, method)
        C = product(C, A)
        sets.append(X0.affine_map(C) if driven is None else X0.affine_map(C).plus(driven, method))
        bar.update()
    return sets

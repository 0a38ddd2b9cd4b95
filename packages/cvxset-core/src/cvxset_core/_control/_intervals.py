"""Interval matrices in midpoint-radius form, with midpoints of any precision.

A product is error-free up to its last digits (Ozaki's scheme): the factors are cut into digits so short that floating
point multiplies and adds them exactly, in any order. Each digit adds some 20 bits, and with none it is the ordinary
product with its error bound. Underflow is not accounted for.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from fractions import Fraction
from typing import Callable, NamedTuple

import numpy as np

from .._numerics import EPS, Array


class Interval(NamedTuple):
    """The arrays that lie within ``radius`` of the exact sum of ``words`` along its first axis."""

    words: Array
    radius: Array

    @staticmethod
    def exact(M: Array) -> Interval:
        """Just this array."""
        return Interval(M[None], np.zeros(M.shape))

    @staticmethod
    def of_fractions(numbers: Sequence[Fraction], count: int) -> Interval:
        """A vector of rational numbers, to ``count`` words."""
        words = []
        for _ in range(count):
            words.append([float(number) for number in numbers])
            numbers = [number - Fraction(word) for number, word in zip(numbers, words[-1])]
        return Interval(np.array(words), np.array([2 * abs(float(number)) for number in numbers]))

    @staticmethod
    def stacked(parts: Sequence[Interval], shape: tuple[int, ...]) -> Interval:
        """The entries of all the parts in turn, in this shape."""
        radius = np.array([part.radius for part in parts])
        words = np.zeros((max(len(part.words) for part in parts), *radius.shape))
        for k, part in enumerate(parts):
            words[: len(part.words), k] = part.words
        return Interval(words.reshape(len(words), *shape), radius.reshape(shape))

    def arranged(self, change: Callable[[Array], Array]) -> Interval:
        """The result of a function that selects or moves entries, or scales them by a power of two."""
        return Interval(np.array([change(word) for word in self.words]), change(self.radius))

    def plus(self, other: Interval) -> Interval:
        """The sum, which has the words of both."""
        return Interval(np.concatenate([self.words, other.words]), (self.radius + other.radius) * (1 + 2 * EPS))

    def shortened(self, digits: int) -> Interval:
        """The same in no more words than a product has."""
        words = _distilled(list(self.words))
        if len(words) <= digits + 1:
            return Interval(words, self.radius)
        head, tail = words[0], Interval(words[1:], self.radius)
        if not digits:
            return Interval(head[None], tail.magnitude() * (1 + len(words) * EPS))
        tail = tail.shortened(digits - 1)
        return Interval(np.concatenate([head[None], tail.words]), tail.radius)

    def rounded(self) -> tuple[Array, Array]:
        """A midpoint of one word, and the radius about that."""
        if len(self.words) == 1:
            return self.words[0], self.radius
        first, rest = self.words[0], self.words[1:]
        return first + _total(rest), self.radius + EPS * (np.abs(first) + len(rest) * _total(np.abs(rest)))

    def magnitude(self) -> Array:
        """A bound on the absolute values."""
        return np.asarray(_total(np.abs(self.words)) + self.radius)


def _total(words: Array) -> Array:
    return np.asarray(words[0] if len(words) == 1 else words.sum(axis=0))


def _joined(parts: list[Array], axis: int) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=axis)


def _digits(words: Array, count: int, bits: int, axis: int) -> tuple[list[Array], list[Array]]:
    """The leading digits of a sum of matrices, and the words that are left before the first digit and after each.

    Along ``axis``, the entries of a digit are multiples of one power of two, and at most len(words) 2^(bits - 1) of it.
    """
    digits, rests = [], [words]
    if count:
        top = np.frexp(np.abs(words).max(axis=0).max(axis=axis, keepdims=True, initial=0.0))[1] + 1
        for place in range(1, count + 1):
            unit = np.maximum(np.ldexp(1.0, top - place * bits), sys.float_info.min)
            taken = np.rint(words / unit) * unit
            words = words - taken
            words = words[1:] if len(words) > 1 and not words[0].any() else words
            digits.append(_total(taken))
            rests.append(words)
    return digits, rests


def _distilled(terms: Sequence[Array]) -> Array:
    """Words with the same exact sum, of which the first is nearly all of it (Knuth's two-sum)."""
    total, errors = terms[0], []
    for term in terms[1:]:
        before, total = total, total + term
        taken = total - before
        errors.append((before - (total - taken)) + (term - taken))
    return np.array([total, *errors]) if errors else total[None]


def _product(left: Interval, right: Interval, digits: int, weights: Array | None) -> tuple[Array, Array]:
    """The words of a product, and its radius, which is multiplied by the ``weights`` if there are any."""
    stack, (n, width) = left.radius.shape[:-1], right.radius.shape
    height, words = math.prod(stack), (len(left.words), len(right.words))
    bits = (sys.float_info.mant_dig + 2 - (digits * n * math.prod(words)).bit_length()) // 2
    ours, our_rests = _digits(left.words.reshape(words[0], height, n), digits, bits, axis=1)
    theirs, their_rests = _digits(right.words, digits, bits, axis=0)
    wide = _joined([*ours, _total(our_rests[-1])], axis=1)

    # The products of digits i and j with one i + j share a unit, and their sum is exact.
    terms = [wide[:, : (place + 1) * n] @ _joined(theirs[place::-1], axis=0) for place in range(digits)]
    terms.append(wide @ _joined([_total(rest) for rest in their_rests[::-1]], axis=0))

    # Only that last term is rounded. EPS is twice the unit roundoff, which pays for the errors of higher order.
    gamma = EPS * (wide.shape[1] + sum(words) + 2)
    our_sizes = _joined([*map(np.abs, ours), _total(np.abs(our_rests[-1]))], axis=1)
    sizes = [_total(np.abs(rest)) for rest in their_rests[::-1]] + [right.radius]
    *their_sizes, their_radius = sizes if weights is None else [size @ weights for size in sizes]
    radius = our_sizes @ _joined([gamma * size + their_radius for size in their_sizes], axis=0)
    if left.radius.any():
        radius += left.radius.reshape(height, n) @ (their_sizes[-1] + their_radius)
    radius *= 1 + 2 * gamma
    return _distilled(terms).reshape(digits + 1, *stack, width), radius.reshape(*stack, radius.shape[1])


def interval_product(left: Interval, right: Interval, digits: int) -> Interval:
    """An interval of ``digits`` + 1 words that holds each product of a stack of rows with a matrix."""
    return Interval(*_product(left, right, digits, None))


def weighted_product(left: Interval, right: Interval, digits: int, weights: Array) -> tuple[Array, Array]:
    """That product's midpoint in one word, and its radius times a few columns of weights, which is far cheaper."""
    words, error = _product(left, right, digits, weights)
    if not digits:
        return words[0], error
    middle, radius = Interval(words, np.zeros(())).rounded()
    return middle, error + radius @ weights

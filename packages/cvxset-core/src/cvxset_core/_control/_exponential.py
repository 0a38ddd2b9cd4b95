"""The matrix exponential by scaling and squaring, in interval arithmetic, so that each result bounds its own error."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from .._errors import NumericalError
from .._numerics import EPS, Array, Mask
from ._intervals import Interval, interval_product
from ._superposition import SUBNORMAL


def closure(Z: Array) -> Mask:
    """The entries of exp(Z t) that are not zero by the pattern of Z alone."""
    pattern, count = (Z != 0) | np.eye(len(Z), dtype=bool), 0
    while count < (count := int(pattern.sum())):
        pattern = pattern.astype(float) @ pattern > 0
    return np.asarray(pattern)


def _degree(norm: float, digits: int) -> int:
    """A degree at which the terms of the series of exp(norm) are below the precision."""
    degree, term, least = 0, Fraction(1), Fraction(EPS) ** (2 + digits)
    while term**2 > least:
        degree += 1
        term *= Fraction(norm) / degree
    return degree


def _advanced(left: Interval, right: Interval, digits: int) -> Interval:
    """The product. If it overflows although the factors are known well, more precision would not help."""
    result = interval_product(left, right, digits)
    overflows = not np.isfinite(result.words[0]).all()
    if overflows and all(M.radius.max() < np.abs(M.words[0]).max() < np.inf for M in (left, right)):
        raise NumericalError("The states grow beyond the range of floating point. Shorten the horizon")
    return result


class Exponential:
    """Intervals that hold exp(Z h) for the steps h = unit / 2^level, where a level is any integer and ‖Z‖ is about 1.

    ``digits`` is the precision of the products. From the level ``short`` on, ‖Z‖ h is under 1/2, and a series serves.
    """

    def __init__(self, Z: Interval, unit: Fraction, digits: int) -> None:
        self.unit, self.digits, self._magnitude = unit, digits, Z.magnitude()
        self._norm, self.pattern = float(self._magnitude.sum(axis=1).max()), closure(self._magnitude)
        self.short = max(math.frexp(2 * self._norm * unit)[1], 0)
        self.Z, self.squared = Z, interval_product(Z, Z, digits)
        self.fourth = interval_product(self.squared, self.squared, digits)
        self._powers = [Interval.exact(np.eye(len(self.pattern))), Z, self.squared]
        self._powers.append(interval_product(self.squared, Z, digits))
        self._transitions: dict[int, Interval] = {}

    def _series(self, h: Fraction) -> Interval:
        """Taylor's series by Horner's rule in Z⁴ (Paterson and Stockmeyer), from a bound on all the later terms.

        Those are (Z h)^k / k! times a matrix of norm under exp(‖Z‖ h) < 2.
        """
        digits, shape, width = self.digits, self.pattern.shape, len(self._powers)
        count = -(-_degree(self._norm * h, digits) // width)
        weights = [h**k / math.factorial(k) for k in range(count * width + 1)]
        total = Interval(np.zeros((1, *shape)), 2 * float(weights.pop()) * self.pattern)
        table = Interval.of_fractions(weights, digits + 1).arranged(lambda M: M.reshape(count, width))
        parts = interval_product(table, Interval.stacked(self._powers, (width, -1)), digits)
        for k in reversed(range(count)):
            part = Interval(parts.words[:, k].reshape(-1, *shape), parts.radius[k].reshape(shape))
            total = interval_product(total, self.fourth, digits).plus(part)
        total = total.shortened(digits)
        return Interval(total.words, total.radius + SUBNORMAL * self.pattern)  # for terms that underflow

    def transition(self, level: int) -> Interval:
        """exp(Z h)."""
        if level not in self._transitions:
            if level >= self.short and level + 1 not in self._transitions:
                self._transitions[level] = self._series(self.unit / 2**level)
            else:
                half = self.transition(level + 1)
                self._transitions[level] = _advanced(half, half, self.digits)
        return self._transitions[level]

    def majorant(self, level: int, sizes: Array) -> Array:
        """A bound on exp(|Z| h) sizes, for a short step."""
        h = float(self.unit / 2**level)
        bound = 2 * (self.pattern @ sizes)
        for k in range(_degree(self._norm * h, self.digits), 0, -1):
            bound = sizes + h / k * (self._magnitude @ bound)
        return bound

    def rows(self, C: Array, points: Array, finest: int, digits: int) -> Interval:
        """C exp(Z t) at the times t = points * unit, as a stack. The points are ascending multiples of 2^-finest.

        Each has one factor for each binary digit of its point. So an error passes through a few matrices of the true
        flow, and not through one for each step. Points that begin with the same digits share those products.
        """
        levels = np.arange(-math.frexp(points[-1])[1], finest + 1)
        leading = np.floor(points * 2.0 ** levels[:, None])
        is_set = leading[1:] != 2 * leading[:-1]
        is_new = is_set & (np.diff(leading[1:], prepend=0) != 0)
        places = is_new.cumsum().reshape(is_new.shape)
        radius = np.zeros((np.count_nonzero(is_new) + 1, *C.shape))
        words, latest = np.zeros((digits + 1, *radius.shape)), np.zeros(len(points), np.intp)
        words[0, 0] = C
        self.transition(finest)  # from which the others follow by squaring
        for k in np.flatnonzero(is_new.any(axis=1)):
            old, last = latest[is_new[k]], places[k, -1]
            new, factor = slice(last + 1 - len(old), last + 1), self.transition(int(levels[k + 1]))
            words[:, new], radius[new] = _advanced(Interval(words[:, old], radius[old]), factor, digits)
            latest = np.where(is_set[k], places[k], latest)
        return Interval(words[:, latest], radius[latest])


class Gramian:
    """Intervals that hold ∫ z zᵀ over an exponential's steps, summed over the solutions z that start in columns."""

    def __init__(self, flow: Exponential, columns: Interval) -> None:
        self._flow, self._exponent = flow, math.frexp(columns.magnitude().sum())[1]
        columns = columns.arranged(lambda M: np.ldexp(M, -self._exponent))
        S, Z = interval_product(columns, columns.arranged(np.transpose), flow.digits), flow.Z
        zero = np.zeros(S.radius.shape)
        block = Interval(
            np.array([np.block([[-word, zero], [zero, word.T]]) for word in Z.words]),
            np.block([[Z.radius, zero], [zero, Z.radius.T]]),
        ).plus(S.arranged(lambda M: np.block([[zero, M], [zero, zero]])))
        self._van_loan = Exponential(block, flow.unit, flow.digits)
        self._found: dict[int, Interval] = {}

    def _over(self, level: int) -> Interval:
        """A short step's is read off the exponential of a block matrix (Van Loan), and a long step is two halves."""
        if level not in self._found:
            flow, digits, n = self._flow, self._flow.digits, len(self._flow.Z.radius)
            if level >= self._van_loan.short:
                corner = self._van_loan.transition(level).arranged(lambda M: M[:n, n:])
                self._found[level] = interval_product(flow.transition(level), corner, digits)
            else:
                first, half = self._over(level + 1), flow.transition(level + 1)
                second = interval_product(interval_product(half, first, digits), half.arranged(np.transpose), digits)
                self._found[level] = first.plus(second).shortened(digits)
        return self._found[level]

    def norms(self, rows: Interval, level: int) -> Array:
        """A bound on the L² norm of r z over a step, for a stack of rows r: less the intervals' doubt, and with it."""
        image = interval_product(rows, self._over(level), self._flow.digits)
        size, image_size = rows.magnitude(), image.magnitude()
        gamma = EPS * (size.shape[-1] + len(rows.words) + len(image.words))
        square = (rows.rounded()[0] * image.rounded()[0] + gamma * size * image_size).sum(axis=-1)
        error = 2 * (rows.radius * image_size + size * image.radius).sum(axis=-1) + SUBNORMAL
        return np.asarray(np.ldexp(np.sqrt(np.maximum([square - error, square + error], 0)), self._exponent))

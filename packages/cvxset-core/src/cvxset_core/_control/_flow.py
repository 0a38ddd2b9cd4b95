"""Bounds on the solutions of x' = A x + B u, and on their curvature, between the points of a time grid.

The state is extended to z = (x, u) with u' = 0, so that z' = Z z. Every bound rests on one fact: on an interval of
length h, a function is within h²/8 max |f''| of its chord, and their distance integrates to at most h³/12 max |f''|.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from .._numerics import EPS, PREDICATE, Array, Indices, Mask
from .._runtime import require
from ._exponential import Exponential, Gramian, closure
from ._intervals import Interval, interval_product, weighted_product
from ._norm_balls import NormBall
from ._superposition import stacked_product


def _balanced(A: Array, B: Array, C: Array, unit: float) -> tuple[Array, Array, float]:
    """Z in units that balance it and give it a norm of about 1, the units of z, and that of time: all powers of two.

    States that no output depends on are left at rest, as they may overflow.
    """
    (n, m), seen = B.shape, closure(A)[C.any(axis=0)].any(axis=0)[:, None]
    A, B = A * seen, B * seen
    scale = require("scipy.linalg").matrix_balance(A, permute=False, separate=True)[1][0]
    gains = np.abs(B / scale[:, None]).max(axis=0) * unit
    scale = np.append(scale, np.ldexp(1.0, -np.frexp(gains)[1]))
    Z = np.block([[A, B], [np.zeros((m, n + m))]]) * (scale / scale[:, None])
    tick = math.ldexp(1.0, -math.frexp(max(np.abs(Z).sum(axis=1).max(), 1 / unit))[1])
    return Z * tick, scale, tick


class Flow:
    """The rows C exp(Z t) on grids of steps unit / 2^level, and bounds on two families of solutions within a step.

    One family starts in ``start`` with the input held at its centre. The other starts in B times the centred inputs.
    Here z is measured in ``scale``, and time in ``tick``. ``digits`` is the precision of the exponential. The rows pass
    through half as many products, and get half as many digits.
    """

    def __init__(
        self, A: Array, B: Array, C: Array, start: NormBall, inputs: NormBall, unit: Fraction, digits: int
    ) -> None:
        (n, m), self.start, self.inputs, self.digits = B.shape, start, inputs, digits // 2
        self.Z, self.scale, self.tick = _balanced(A, B, C, float(unit))
        self.exponential = Exponential(Interval.exact(self.Z), unit / Fraction(self.tick), digits)
        self.C, self.unit = np.pad(C, ((0, 0), (0, m))) * self.scale, float(self.exponential.unit)
        #: The entries of the rows that are not zero by the pattern of Z alone.
        self.connected = (self.C != 0) @ self.exponential.pattern.astype(float) > 0
        center, G = np.append(start.center, inputs.center) / self.scale, inputs.G / self.scale[n:, None]
        spread = np.pad(start.G, ((0, m), (0, 0))) / self.scale[:, None]
        pushes = interval_product(Interval.exact(self.Z[:, n:]), Interval.exact(G), digits)
        self._starts = Interval.exact(np.column_stack([center, spread])), pushes
        self.columns = np.hstack([columns.rounded()[0] for columns in self._starts])
        largest_inputs = np.abs(center[n:]) + inputs.radii(G)
        #: For each family, a bound on |z(0)|, and one on the terms that z(0) is a sum of.
        self.sizes = np.column_stack([np.abs(center) + start.radii(spread), inputs.radii(pushes.magnitude())])
        self.terms = np.column_stack([self.sizes[:, 0], np.abs(self.Z[:, n:]) @ largest_inputs])
        #: The error of a product of a row with those columns, as a share of its terms.
        self.gamma = EPS * (2 * (n + m) + self.columns.shape[1])
        self._envelopes: dict[int, Array] = {}

    def rows(self, points: Array, finest: int) -> Interval:
        """C exp(Z t) at the times t = points * unit, for multiples of 2^-finest."""
        return self.exponential.rows(self.C, points, finest, self.digits)

    def envelope(self, level: int) -> Array:
        """Two columns that bound |z(t)| over 0 <= t <= h, one for each family.

        A long step is two halves. The second is the first one's image, and also lies near its own chord, which is the
        better bound once the fast modes of a stiff system have died out.
        """
        if level not in self._envelopes:
            h, exponential = math.ldexp(self.unit, -level), self.exponential
            if level >= exponential.short:
                bound = exponential.majorant(level, self.sizes)
            else:
                first, half = self.envelope(level + 1), exponential.transition(level + 1)
                size, bent = half.magnitude(), interval_product(exponential.squared, half, exponential.digits)
                chord = np.maximum(size @ self.sizes, exponential.transition(level).magnitude() @ self.sizes)
                second = np.fmin(size @ first, chord + h * h / 32 * (bent.magnitude() @ first))
                bound = np.maximum(first, second)
            self._envelopes[level] = bound
        return self._envelopes[level]

    def split(self, images: Array) -> tuple[Array, Array, Array]:
        """The images of ``columns`` as those of the centre, of the initial generators and of the inputs' ones."""
        count = 1 + self.start.G.shape[1]
        return images[..., 0], images[..., 1:count], images[..., count:]

    def curvature(self, rows: Interval, levels: Indices, h: Array) -> tuple[Array, Mask]:
        """A bound (2, K, p, 2) on the second derivative of rows[k] z(t) over step k, for each family.

        Its first version has the doubt in the rows taken off, and the second has it added, and is proved. The
        derivative is rows[k] Z² z(t). It is bounded by the envelope, or by its own chord and the fourth one. Neither
        sees terms cancel within a step, so the steps at whose ends they do are returned too.
        """
        distinct, which = np.unique(levels, return_inverse=True)
        weights = np.hstack([*(self.envelope(level) for level in distinct.tolist()), self.terms])
        own = 2 * which[:, None, None] + np.arange(2)

        def derivative(power: Interval) -> tuple[Array, Array, Array]:
            """Its rows, the error of their products with the columns, and its bound by the envelope."""
            middle, error = weighted_product(rows, power, self.digits, weights)
            sizes = stacked_product(np.abs(middle), weights)
            size, doubt = (np.take_along_axis(part[:-1], own, axis=-1) for part in (sizes, error))
            return middle, _between(self.gamma * sizes[..., -2:], error[..., -2:]), _between(size, doubt).clip(0)

        (second, errors, bound), (_, _, fourth) = map(derivative, (self.exponential.squared, self.exponential.fourth))
        center, spread, pushes = self.split(stacked_product(second, self.columns))
        ends = np.stack([np.abs(center) + self.start.radii(spread), self.inputs.radii(pushes)], axis=-1) + errors
        ends = np.maximum(ends[:, :-1], ends[:, 1:]).clip(0)
        bound = np.fmin(bound, ends + h[:, :, None] ** 2 / 8 * fourth)
        return bound, ends[0] < PREDICATE * bound[0]

    def mean_curvature(self, rows: Interval, levels: Indices, h: Array) -> Array:
        """A bound that can stand for `curvature` and sees all cancellation, but costs products of (n, n) matrices.

        It is √(2 / h) times the derivative's L² norm. By the Cauchy-Schwarz inequality, that serves as well as the
        maximum for the distance from the chord, for its integral, and for its slope at the ends.
        """
        second = interval_product(rows, self.exponential.squared, self.digits)
        norms = np.empty((2, len(levels), len(self.C), 2))
        for level in np.unique(levels).tolist():
            steps = np.flatnonzero(levels == level)
            own = Interval(second.words[:, steps], second.radius[steps])
            norms[:, steps] = np.stack([gramian.norms(own, level) for gramian in self._gramians], axis=-1)
        counts = [columns.radius.shape[1] for columns in self._starts]
        return np.asarray(np.sqrt(2 / h[:, :, None] * counts) * norms)

    @cached_property
    def _gramians(self) -> list[Gramian]:
        return [Gramian(self.exponential, columns) for columns in self._starts]


def _between(size: Array, doubt: Array) -> Array:
    return np.array([size - doubt, size + doubt])

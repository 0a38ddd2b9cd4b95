"""What x' = A x + B u can do between the points of a time grid, and the choice of a grid on which that is little.

The state is extended to z = (x, u) with u' = 0, so that z' = Z z. Every bound rests on one fact: on an interval of
length h, a function is within h²/8 max |f''| of its chord, and their distance integrates to at most h³/12 max |f''|.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._errors import NumericalError
from .._numerics import EPS, STRUCTURE, Array, Indices
from .._runtime import Bar, require
from ._norm_balls import NormBall
from ._superposition import Propagation, stacked_product

_SHORT = 0.25  # over a step with ‖A‖ h under this, exp(|A| h) is a close bound on |exp(A t)|
_MOST_HALVINGS = 2  # in one pass, as the error of a step that is far too long says little about the right length
_AIM = 0.7  # steps are refined to this share of their allowance, so that the last pass finds none to refine


class Flow:
    """The matrices exp(Z h) for the steps h = unit / 2^level, and bounds on two families of solutions within a step.

    One family starts in ``start`` with the input held at its centre. The other starts in B times the centred inputs.
    """

    def __init__(self, A: Array, B: Array, start: NormBall, inputs: NormBall, unit: float) -> None:
        (n, m), self._linalg = B.shape, require("scipy.linalg")
        self.Z = np.block([[A, B], [np.zeros((m, n + m))]])
        self.squared, self.unit, self.start, self.inputs = self.Z @ self.Z, unit, start, inputs
        self.center, pushes = np.concatenate([start.center, inputs.center]), B @ inputs.G
        self.columns = np.column_stack([self.center, np.pad(np.hstack([start.G, pushes]), ((0, m), (0, 0)))])
        self.sizes = np.pad(np.column_stack([start.radii(start.G), inputs.radii(pushes)]), ((0, m), (0, 0)))
        self.sizes[:, 0] += np.abs(self.center)
        # Powers of two that undo the units of the states and the inputs keep the exponential accurate.
        balanced, (scale, _) = self._linalg.matrix_balance(A, permute=False, separate=True)
        gains = np.abs(B / scale[:, None]).max(axis=0) * unit
        self._scale = np.append(scale, np.ldexp(1.0, -np.frexp(gains)[1]))
        self._speed = float(np.abs(balanced).sum(axis=1).max())
        self._transitions: dict[int, Array] = {}
        self._envelopes: dict[int, Array] = {}

    def _exponential(self, M: Array, level: int) -> Array:
        ratios = self._scale[:, None] / self._scale
        return np.asarray(self._linalg.expm(M / ratios * (self.unit / 2.0**level)) * ratios)

    def transition(self, level: int) -> Array:
        """exp(Z h)."""
        if level not in self._transitions:
            self._transitions[level] = self._exponential(self.Z, level)
        return self._transitions[level]

    def envelope(self, level: int) -> Array:
        """Two columns that bound |z(t)| over 0 <= t <= h, one for each family.

        A long step is two halves. The second is the first one's image, and also lies near its own chord, which is the
        better bound once the fast modes of a stiff system have died out.
        """
        if level not in self._envelopes:
            h = self.unit / 2.0**level
            if self._speed * h <= _SHORT:
                bound = np.abs(self._exponential(np.abs(self.Z), level)) @ self.sizes
            else:
                first, half = self.envelope(level + 1), self.transition(level + 1)
                chord = np.maximum(np.abs(half) @ self.sizes, np.abs(self.transition(level)) @ self.sizes)
                second = np.minimum(np.abs(half) @ first, chord + h**2 / 32 * np.abs(self.squared @ half) @ first)
                bound = np.maximum(first, second)
            self._envelopes[level] = bound
        return self._envelopes[level]

    def split(self, images: Array) -> tuple[Array, Array, Array]:
        """The images of ``columns`` as those of the centre, of the initial generators and of the inputs' ones."""
        count = 1 + self.start.G.shape[1]
        return images[..., 0], images[..., 1:count], images[..., count:]

    def curvature(self, rows: Array, levels: Indices, h: Array) -> Array:
        """A bound (K, p, 2) on the second derivative of rows[k] z(t) over step k, for each family.

        That derivative is rows[k] Z² z(t). It is bounded by the envelope, or by its own chord and the fourth one.
        """
        distinct, which = np.unique(levels, return_inverse=True)
        envelopes = np.array([self.envelope(int(level)) for level in distinct])[which]
        second = stacked_product(rows, self.squared)
        center, spread, pushes = self.split(stacked_product(second, self.columns))
        ends = np.stack([np.abs(center) + self.start.radii(spread), self.inputs.radii(pushes)], axis=-1)
        fourth = np.abs(stacked_product(second[:-1], self.squared)) @ envelopes
        chord = np.maximum(ends[:-1], ends[1:]) + h[:, :, None] ** 2 / 8 * fourth
        return np.asarray(np.fmin(np.abs(second[:-1]) @ envelopes, chord))


class GridErrors(NamedTuple):
    """What one pass over a grid finds, each of shape (steps, outputs). The guarantee needs the first two alone.

    Attributes
    ----------
    bend : how far the response to the initial state leaves its chord in this step, with an allowance for rounding.
    drift : the error that this step adds to the response to the inputs, in all later sets too.
    local, lasting : estimates of what this step's set holds in excess, and of what the step adds to later sets.
    center, spread, pushed : at the step's end, the middle of the response, its half-width from the initial states, and
        what an input that is held over the step adds to that.
    size : the magnitude of the terms that the response is a sum of.
    """

    bend: Array
    drift: Array
    local: Array
    lasting: Array
    center: Array
    spread: Array
    pushed: Array
    size: Array


def _errors_of_block(flow: Flow, rows: Array, levels: Indices, done: int, fill: Array | None) -> GridErrors:
    h, n = flow.unit / 2.0 ** levels[:, None], len(flow.start.center)
    curvature, sizes = flow.curvature(rows, levels, h), stacked_product(np.abs(rows), flow.sizes)
    sizes = np.maximum(sizes[:-1], sizes[1:]) * np.stack([np.ones_like(h), h], axis=-1)
    rounding = EPS * (n + done + len(h)) * sizes
    bend, drift = h**2 / 8 * curvature[..., 0] + rounding[..., 0], h**3 / 12 * curvature[..., 1] + rounding[..., 1]

    center, images, pushes = flow.split(stacked_product(rows, flow.columns))
    own, driven = (1.0, 1.0) if fill is None else fill
    spread, pushes = own * flow.start.radii(images), driven * flow.inputs.radii(pushes)
    added = h / 2 * (pushes[:-1] + pushes[1:])
    pushed = driven * flow.inputs.radii(np.diff(rows[:, :, n:], axis=0) @ flow.inputs.G)
    moved = flow.start.radii(np.diff(images, axis=0)) / 2
    held = own * flow.start.radii(images[:-1] + images[1:]) / 2 + moved + added
    rise = np.abs(np.diff(center, axis=0))
    early, late = spread[:-1], spread[1:] + added
    local = held - np.minimum(np.maximum(early - rise, late), np.maximum(early, late - rise))
    if fill is not None or rows.shape[1] > 1:  # what cancels along an axis of a symmetric set does not in general
        local = np.maximum(local, moved)
    local, lasting = local + bend - rounding[..., 0], added - pushed + drift - rounding[..., 1]
    return GridErrors(bend, drift, local, lasting, center[1:], spread[1:], pushed, sizes.sum(axis=-1))


def grid_errors(flow: Flow, powers: Propagation, levels: Indices, fill: Array | None, bar: Bar) -> GridErrors:
    """The errors on a grid, where ``powers`` holds C exp(Z t) at its points.

    ``fill`` (2, outputs) is the share of their enclosures that the initial states and the inputs take up, if not all.
    """
    parts = []
    for start, rows in powers.blocks():
        if not np.isfinite(rows).all():
            raise NumericalError("The states grow beyond the range of floating point. Shorten the horizon")
        parts.append(_errors_of_block(flow, rows, levels[start : start + len(rows) - 1], start, fill))
        bar.update(len(rows) - 1)
    return GridErrors(*map(np.concatenate, zip(*parts)))


def halvings(found: GridErrors, initial: tuple[Array, Array], tolerance: float) -> Indices:
    """How often to halve each step, so that the excess is within ``tolerance`` times the range of each output.

    Half of that goes to each set's own excess, and half is shared evenly by the steps. The range comes from inputs
    that are held over each step, and from the ``initial`` bounds, so it is never overestimated.
    """
    spread = found.spread + found.pushed.cumsum(axis=0)
    lowest = np.minimum((found.center - spread).min(axis=0), initial[0])
    highest = np.maximum((found.center + spread).max(axis=0), initial[1])
    least = STRUCTURE * found.size.max(axis=0) + np.finfo(float).tiny / EPS
    allowed = tolerance / 2 * np.maximum(highest - lowest, least)
    local, lasting = (np.where(np.isnan(part), np.inf, part) / allowed for part in (found.local, found.lasting))
    total = lasting.sum(axis=0)
    if local.max() <= 1 and total.max() <= 1:
        return np.zeros(len(local), np.intp)
    excess = np.maximum(local, np.where(total > _AIM, len(lasting) * lasting, 0.0)).max(axis=1) / _AIM
    return np.asarray(np.ceil(np.log2(excess.clip(1, 4**_MOST_HALVINGS)) / 2), np.intp)

"""The linear system x⁺ = A x + B u + F w, as all the control tools hold it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._numerics import Array
from .._sets import BaseSet
from ._norm_balls import NormBall


class Channel(NamedTuple):
    """A matrix and the set of signals that it takes into the state: B and U, or F and W."""

    gain: Array
    signals: BaseSet

    def image(self, sign: float = 1.0) -> BaseSet:
        """The set that the channel adds to the state, times ``sign``."""
        M = sign * self.gain
        return self.signals if np.array_equal(M, np.eye(len(M))) else self.signals.affine_map(M)


class LinearSystem(NamedTuple):
    """One step of a system, whose model may be anywhere in the convex hull of k known ones.

    Attributes
    ----------
    A, B : (k, n, n) and (k, n, m). Without an input, m is 0.
    U : the inputs, if there are any.
    disturbance : F and W, if there are any.
    X : the state constraints of a recursion, if there are any.
    """

    A: Array
    B: Array
    U: BaseSet | None = None
    disturbance: Channel | None = None
    X: BaseSet | None = None

    @property
    def models(self) -> Array:
        """The matrices [A B], (k, n, n + m)."""
        return np.concatenate([self.A, self.B], axis=2)

    @property
    def inputs(self) -> Channel | None:
        """B and U, of a system with one model."""
        return None if self.U is None else Channel(self.B[0], self.U)

    @property
    def channels(self) -> list[Channel]:
        """The inputs and the disturbances, as far as there are any."""
        return [channel for channel in (self.inputs, self.disturbance) if channel is not None]


class Stage(NamedTuple):
    """A step of a recursion, with its channels as sets in the state space.

    ``pushes`` is B U going forwards and -B U going backwards. ``zonotope`` is that set again, if it is one that a
    polytope may be swept along.
    """

    system: LinearSystem
    pushes: BaseSet | None
    zonotope: NormBall | None
    disturbances: BaseSet | None


def support_values(H: Array, channel: Channel | None) -> Array:
    """The support values of a channel's image on the rows of H, or zeros if there is no channel."""
    return np.zeros(len(H)) if channel is None or not len(H) else channel.signals._support(H @ channel.gain)[0]

"""A set as the image of a cube or a ball, exactly where it is one, and otherwise from outside."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._numerics import Array, Lift
from .._sets import BaseSet


class NormBall(NamedTuple):
    """The set center + G (unit cube), or center + G (unit ball) if it is ``round``."""

    center: Array
    G: Array
    round: bool = False

    def radii(self, images: Array) -> Array:
        """The largest r ξ over the cube or the ball, for each row r along the last axis."""
        radii: Array = np.linalg.norm(images, axis=-1) if self.round else np.abs(images).sum(axis=-1)
        return radii

    def mapped(self, M: Array) -> NormBall:
        """The image under a matrix."""
        return NormBall(M @ self.center, M @ self.G, self.round)


def box_about(center: Array, radii: Array) -> NormBall:
    """The box with these half-widths."""
    return NormBall(center, np.diag(radii)[:, radii > 0])


def ball_of_lift(lift: Lift) -> NormBall | None:
    """The lifted set, if it is plainly a zonotope or an ellipsoid."""
    if lift.A.shape[0]:
        return None
    bounds = np.array([lift.lower, lift.upper])
    if not lift.balls and np.isfinite(bounds).all():
        return NormBall(lift.c + lift.G @ bounds.mean(axis=0), lift.G * (lift.upper - lift.lower) / 2)
    is_ellipsoid = lift.balls == ((0, lift.latent_dim),) and np.isinf(bounds).all()
    return NormBall(lift.c, lift.G, round=True) if is_ellipsoid else None


def enclosing_box(S: BaseSet) -> NormBall:
    """A box that holds a non-empty, bounded set, and whose centre lies in it."""
    (lb, ub), center = S._bounds(), S._interior_point()
    return box_about(center, np.maximum(ub - center, center - lb))

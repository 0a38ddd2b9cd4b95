"""A set as the image of a cube or a ball, exactly where it is one, and otherwise from outside."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._numerics import SOLUTION, Array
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


def _box(center: Array, radii: Array) -> NormBall:
    return NormBall(center, np.diag(radii)[:, radii > 0])


def as_norm_ball(S: BaseSet) -> NormBall | None:
    """The generators of a non-empty, bounded set that is plainly a box, a zonotope or an ellipsoid."""
    if S.dim == 1 or (S._polyhedral and not S._closed_form_sums):
        lb, ub = S._bounds()
        center, radii = lb / 2 + ub / 2, ub / 2 - lb / 2
        if S.dim == 1:
            return _box(center, radii)
        rows = S._known_halfspaces()
        if rows is None:
            return None
        half_widths = np.abs(rows[0]) @ radii
        excess = rows[0] @ center + half_widths - rows[1]
        return _box(center, radii) if (excess <= SOLUTION * (half_widths + np.abs(rows[1]))).all() else None
    lift = S._lift() if S._has_lift else None
    if lift is None or lift.A.shape[0]:
        return None
    bounds = np.array([lift.lower, lift.upper])
    if not lift.balls and np.isfinite(bounds).all():
        return NormBall(lift.c + lift.G @ bounds.mean(axis=0), lift.G * (lift.upper - lift.lower) / 2)
    is_ellipsoid = lift.balls == ((0, lift.latent_dim),) and np.isinf(bounds).all()
    return NormBall(lift.c, lift.G, round=True) if is_ellipsoid else None


def enclosing_box(S: BaseSet) -> NormBall:
    """A box that holds a non-empty, bounded set, and whose centre lies in it."""
    (lb, ub), center = S._bounds(), S._interior_point()
    return _box(center, np.maximum(ub - center, center - lb))

"""Membership and containment: the points that lie within a predicate's tolerance of an ellipsoid."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

from cvxset_core._numerics import Array, Mask, blocks, row_norms

from ._secular import maximize_quadratic, principal_axes, solve_secular

#: With ratios from this one up, each twice the last, the outer ellipsoids overstate the tolerance by at most 6 %.
_LEAST_RATIO = 1 / 16
#: The square of a square of a larger gauge could overflow.
_HUGE = 1e60


class Neighbourhood:
    """The points within distance 1 of the ellipsoid (c, G), where each axis is measured in units of ``slack``.

    In these units it is the sum of a unit ball and an ellipsoid with semi-axes a, some of which may be 0. It holds
    the ellipsoid with semi-axes a + 1, and lies in a multiple of that. Few questions fall between the two.
    ``to_ball`` maps the first, less its ``center``, to the unit ball. There the ellipsoid itself holds a ball of the
    radius ``core``.
    """

    def __init__(self, c: Array, G: Array, slack: Array) -> None:
        padded = np.hstack([G / slack[:, None], np.zeros((len(c), max(len(c) - G.shape[1], 0)))])
        U, radii, _ = principal_axes(padded)
        self.center, self._radii, self._to_axes = c, radii, U.T / slack
        self.to_ball = self._to_axes / (radii[:, None] + 1)
        self._multiple = float(1 - 1 / (radii[0] + 1) + 1 / (radii[-1] + 1)) if len(c) else 1.0
        self.core = float(1 - 1 / (radii[-1] + 1)) if len(c) else 1.0

    def contains(self, X: Array, closer: Callable[[Array], Mask] | None = None) -> Mask:
        """Whether each row of X is in the neighbourhood. One near its edge must also pass the test ``closer``."""
        inside, centers = np.empty(len(X), dtype=bool), self.center[None]
        with np.errstate(over="ignore", invalid="ignore"):
            for block in blocks(len(X), 8 * len(self.center)):
                if len(centers) != block.stop - block.start:  # broadcasting a short row is slower than the product
                    centers = np.tile(self.center, (block.stop - block.start, 1))
                offsets = X[block] - centers
                Z = self.to_ball @ offsets.T
                squares = np.einsum("ij,ij->j", Z, Z)
                sure = squares <= 1
                doubtful = (squares <= self._multiple**2) ^ sure
                if doubtful.any():
                    sure[doubtful] = self._distances(offsets[doubtful]) <= 1
                if closer is not None and (doubtful := sure & (squares >= self.core**2)).any():
                    sure[doubtful] = closer(X[block][doubtful])
                inside[block] = sure
        return inside

    def _distances(self, offsets: Array) -> Array:
        Z, radii = self._to_axes @ offsets.T, self._radii[:, None]
        return row_norms((Z - radii * solve_secular(radii * Z, self._radii**2)).T)

    def escape(self, c: Array, G: Array) -> Array | None:
        """A point of the ellipsoid (c, G) that is outside the neighbourhood, or None.

        The neighbourhood is the intersection, over all ratios p > 0, of the ellipsoids with squared semi-axes
        (1 + 1/p) a² + (1 + p). These settle what the two bounding ellipsoids leave open.
        """
        offset = c - self.center
        gauge, u = _farthest(self.to_ball @ offset, self.to_ball @ G, self._multiple)
        if gauge <= 1:
            return None
        if gauge > self._multiple:
            return c + G @ u
        least, most = np.maximum(self._radii[[-1, 0]], _LEAST_RATIO)
        for p in np.geomspace(least, most, 1 + math.ceil(math.log2(most / least))):
            to_ball = self._to_axes / np.sqrt((1 + 1 / p) * self._radii**2 + 1 + p)[:, None]
            gauge, u = _farthest(to_ball @ offset, to_ball @ G, 1.0)
            if gauge > 1:
                return c + G @ u
        return None


def _farthest(d: Array, M: Array, enough: float) -> tuple[float, Array]:
    """The largest ‖M u + d‖ for ‖u‖ <= 1, and its u. A bound stands in where it is at most 1 or above ``enough``."""
    offset, size = math.hypot(*d.tolist()), float(np.abs(M).max(initial=0.0))
    if size == 0 or offset > _HUGE:
        return offset, np.zeros(M.shape[1])
    if size > _HUGE:
        return size, np.eye(M.shape[1])[np.abs(M).max(axis=0).argmax()] * np.where(d @ (M / size) < 0, -1.0, 1.0)
    H, g = M.T @ M, d @ M
    values, vectors = np.linalg.eigh(H)
    top, along = max(float(values[-1]), 0.0), float(g @ vectors[:, -1])
    u: Array = vectors[:, -1] if along >= 0 else -vectors[:, -1]
    at_least, at_most = (math.sqrt(top + 2 * slope + offset**2) for slope in (abs(along), math.sqrt(g @ g)))
    if at_most <= 1 or at_least > enough:
        return at_least, u
    u = maximize_quadratic(H, g)
    return float(np.linalg.norm(M @ u + d)), u

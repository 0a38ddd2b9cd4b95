"""Where the library sees an exact set B: at T B + o, rounded once to floats.

T holds units or turns, and o a map offset. So faces that are meant to touch do touch in the oracle.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .oracle import floats, identity, rational

MODES = ("plain", "turned", "units", "map")


def source(array):
    """Python source for the nearest floats."""
    return repr(floats(array).tolist())


class Placement(NamedTuple):
    T: np.ndarray
    inverse: np.ndarray
    offset: np.ndarray

    @staticmethod
    def draw(rng, mode, n):
        T, inverse, offset = identity(n), identity(n), rational([0] * n)
        for _ in range(rng.randint(1, 2) if mode == "turned" and n > 1 else 0):
            plane, angle = np.ix_(*[rng.sample(range(n), 2)] * 2), math.radians(rng.choice([30, 45, 60, 90, 90, 180]))
            c, s = Fraction(math.cos(angle)), Fraction(math.sin(angle))  # cos(90°) stays 6e-17, as a user has it
            turn, back = identity(n), identity(n)
            turn[plane], back[plane] = [[c, -s], [s, c]], np.array([[c, s], [-s, c]]) / (c * c + s * s)
            T, inverse = turn @ T, inverse @ back
        for i in range(n if mode == "units" else 0):
            T[i, i] = Fraction(10) ** rng.randint(-4, 5)
            inverse[i, i] = 1 / T[i, i]
        if mode == "map":
            offset[:2] = rational([500_000, 5_000_000])[:n]
        return Placement(T, inverse, offset)

    @property
    def upright(self):
        """Whether each axis stays an axis."""
        return np.count_nonzero(self.T) == len(self.T) == np.count_nonzero(self.T.diagonal())

    def at(self, offset):
        return self._replace(offset=offset)

    def on_axes(self, kept):
        return Placement(self.T[np.ix_(kept, kept)], self.inverse[np.ix_(kept, kept)], self.offset[kept])

    def beside(self, other):
        n, size = len(self.T), len(self.T) + len(other.T)
        T, inverse = identity(size), identity(size)
        T[:n, :n], T[n:, n:], inverse[:n, :n], inverse[n:, n:] = self.T, other.T, self.inverse, other.inverse
        return Placement(T, inverse, np.concatenate([self.offset, other.offset]))

    def place(self, points):
        return points @ self.T.T + self.offset

    def planes(self, rows):
        """Source for A and b, from the oracle's rows."""
        rows = rational(rows)
        rows = rows / np.array([max(abs(row[1:]).max() / 9, 1) for row in rows])[:, None]
        A = -rows[:, 1:] @ self.inverse
        return source(A), source(rows[:, 0] + A @ self.offset)

    def bounds(self, box):
        """Source for the corners of an upright box."""
        axes, scales = identity(box.n), self.T.diagonal()
        lb, ub = ([sign * box.support(sign * axis) for axis in axes] * scales + self.offset for sign in (-1, 1))
        return f"lb={source(lb)}, ub={source(ub)}"

    def written(self, rng, B):
        """Source for the set, in a random representation."""
        rays = "" if B.bounded else f", R={source(B.directions @ self.T.T)}"
        text = f"P(V={source(self.place(B.points))}{rays})"
        if B.rows and rng.random() < 0.5:
            parts = [B.facets, B.equalities] if rng.random() < 0.5 else [B.rows]
            groups = zip(("A={}, b={}", "Ae={}, be={}"), parts)
            text = f"P({', '.join(names.format(*self.planes(rows)) for names, rows in groups if rows)})"
        return f"C(polytope={text})" if B.bounded and rng.random() < 0.25 else text

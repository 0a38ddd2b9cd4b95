"""The rays of a polyhedron: the directions d with A d <= 0."""

from __future__ import annotations

import numpy as np

from .._numerics import SOLUTION, Array
from .._solvers import LinearProgram
from ._rows import Rows
from ._units import balanced_units


def find_ray(rows: Rows, along: Array | None = None, scaled: bool = False) -> Array | None:
    """A ray of the rows, by linear programs on their cone, checked entry by entry. None if none was found.

    It rises along one of the directions ``along`` (k, n), if they are given. Otherwise one of two opposite generic
    costs finds any ray. The rows and the axes are balanced first, unless they are ``scaled`` already.
    """
    A, equal, n = rows.sparse().A, rows.equal, rows.dim
    units = np.ones(n) if scaled else balanced_units(A)
    if not scaled:
        A = A.scaled(cols=units)
        norms = A.row_norms()
        A = A.scaled(rows=1 / np.where(norms > 0, norms, 1.0))
    cone = LinearProgram(A, np.where(equal, 0.0, -np.inf), 0.0, -1.0, 1.0)
    generic = 2 + np.cos(np.arange(1.0, n + 1) ** 2)
    for cost in (generic, -generic) if along is None else along * units:
        best = cone.maximize(cost)
        d = np.zeros(n) if best is None else np.where(np.abs(best.x) > SOLUTION, best.x, 0.0)
        heights, sizes = A.dot(d), abs(A).dot(np.abs(d))
        inside = (np.where(equal, np.abs(heights), heights) <= 10 * SOLUTION * sizes).all()
        if inside and np.abs(d).max() > 0.5 and cost @ d > 100 * SOLUTION * (np.abs(cost) @ np.abs(d)):
            return np.asarray(d * units)
    return None

"""The rays of a polyhedron: the directions d with A d <= 0."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from .._errors import NumericalError
from .._numerics import CERTIFICATE, COEFFICIENT, SOLUTION, SOLVER, Array, Mask, Triplets, cleared
from .._solvers import LinearProgram
from ._rows import Rows
from ._units import balanced_units


def _unit_rows(A: Triplets) -> Triplets:
    norms = A.row_norms()
    return A.scaled(rows=1 / np.where(norms > 0, norms, 1.0))


def _is_ray(A: Triplets, equal: Mask, d: Array) -> bool:
    """Whether d meets each row of the cone to a share of that row's own terms."""
    heights = A.dot(d)
    return bool((np.where(equal, np.abs(heights), heights) <= COEFFICIENT * abs(A).dot(np.abs(d))).all())


def _steepest(A: Triplets, equal: Mask, cost: Array) -> Array:
    """The ray that rises most for its 1-norm, which has few entries and so few of very different sizes."""
    m, n = A.shape
    both = Triplets.assemble((m + 1, 2 * n), [(0, 0, A), (0, n, -A), (m, 0, np.ones((1, 2 * n)))])
    program = LinearProgram(both, np.append(np.where(equal, 0.0, -np.inf), 0.0), np.append(np.zeros(m), n), 0.0)
    d = np.subtract(*program.optimum(np.append(cost, -cost)).x.reshape(2, n))
    return np.asarray(d / (np.abs(d).max() or 1.0))


def _resolved(A: Triplets, equal: Mask, d: Array) -> Array:
    """A ray near d, or 0. A solver is accurate only beside the largest entry, so each now is its own unit."""
    least = np.where(np.abs(d) > SOLVER, 0.5, 0.0)
    program = LinearProgram(_unit_rows(A.scaled(cols=d)), np.where(equal, 0.0, -np.inf), 0.0, least, 2.0)
    found = program.maximize(np.zeros(len(d)))
    return 0 * d if found is None else d * np.where(found.x > SOLUTION, found.x, 0.0)


def _proposals(A: Triplets, equal: Mask, cost: Array, d: Array) -> Iterator[Array]:
    yield cleared(d, np.array(SOLUTION))
    with suppress(NumericalError):
        d = _steepest(A, equal, cost)
        yield cleared(d, np.array(SOLUTION))
        yield _resolved(A, equal, d)


def find_ray(rows: Rows, along: Array | None = None, units: Array | None = None, scaled: bool = False) -> Array | None:
    """A ray of the rows, by linear programs on their cone, checked entry by entry. None proves nothing.

    It rises along one of the directions ``along`` (k, n), if they are given. Otherwise one of two opposite generic
    costs finds any ray. The axes get these ``units``, or balanced ones, unless the rows are ``scaled`` already.
    """
    A, equal, n = rows.sparse().A, rows.equal, rows.dim
    units = np.ones(n) if scaled else balanced_units(A) if units is None else units
    A = A if scaled else _unit_rows(A.scaled(cols=units))
    cone = LinearProgram(A, np.where(equal, 0.0, -np.inf), 0.0, -1.0, 1.0)
    generic = 2 + np.cos(np.arange(1.0, n + 1) ** 2)
    for cost in (generic, -generic) if along is None else along * units:
        best = cone.maximize(cost)
        if best is None or np.abs(best.x).max() <= 0.5:
            continue
        for d in _proposals(A, equal, cost, best.x):
            if _is_ray(A, equal, d) and cost @ d > CERTIFICATE * (np.abs(cost) @ np.abs(d)):
                return np.asarray(d * units)
    return None

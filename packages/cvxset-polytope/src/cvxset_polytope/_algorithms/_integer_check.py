"""An exact check on an enumeration of whole-number data, whose faces must be told apart however close they are.

Floating point takes all constraints that pass near a vertex to meet in it, and all points near a facet to lie on it.
Whether they do is a question of rank, which is settled modulo a prime for all faces at once.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from cvxset_core import NumericalError
from cvxset_core._halfspaces import Rows
from cvxset_core._numerics import Array, Frame, Mask, blocks

from ._refinement import contact_gaps

_PRIME = 2_147_483_629  # the product of two residues fits in 64 bits
_LARGEST_EXACT = 2.0**53  # larger floats are whole whatever they stand for


def is_integral(*arrays: Array) -> bool:
    """Whether all entries are whole numbers, and not merely for lack of digits."""
    if any((array % 1).any() for array in arrays):
        return False
    return any(((array != 0) & (np.abs(array) < _LARGEST_EXACT)).any() for array in arrays)


def require_exact_vertices(frame: Frame, rows: Rows, V: Array) -> None:
    """Raise NumericalError unless the whole-number rows that pass near each vertex have a point in common."""
    table, gaps = np.column_stack([rows.A, rows.b]), contact_gaps(frame, rows.A, rows.b)
    for part in blocks(len(V), len(table)):
        _require_rank(table, np.abs(V[part] @ rows.A.T - rows.b) <= gaps, V.shape[1])


def require_exact_facets(frame: Frame, V: Array, rows: Rows) -> None:
    """Raise NumericalError unless the whole-number points span the frame, and those near each facet a hyperplane."""
    table, (A, b, _, _) = np.column_stack([V, np.ones(len(V))]), rows.split()
    if len(frame.normals):
        _require_rank(table, np.ones((1, len(V)), dtype=bool), frame.rank + 1)
    gaps = contact_gaps(frame, A, b)
    for part in blocks(len(b), len(V)):
        _require_rank(table, np.abs(A[part] @ V.T - b[part, None]) <= gaps[part, None], frame.rank)


def _require_rank(table: Array, groups: Mask, rank: int) -> None:
    """Raise NumericalError if the rows of the table that one row of ``groups`` marks exceed the rank."""
    groups = groups[groups.sum(axis=1) > rank]
    used = groups.any(axis=0)
    if used.any() and _is_regular(_sketches(table[used], groups[:, used], rank + 1)).any():
        raise NumericalError("Some faces of the polytope are too close to be told apart in floating point")


def _sketches(table: Array, groups: Mask, size: int) -> NDArray[np.int64]:
    """For each group, a square matrix of random combinations of its rows and of the columns, modulo the prime.

    It is regular if the group has rank ``size`` or more, but for a chance of about size / 1e9, and otherwise singular.
    """
    rng, residues = np.random.default_rng(0), np.fmod(table, _PRIME).astype(np.int64)
    mixed = np.zeros((len(table), size), dtype=np.int64)
    for column in residues.T:
        mixed = (mixed + column[:, None] * rng.integers(_PRIME, size=size)) % _PRIME
    sums = np.zeros((len(groups), size * size), dtype=np.int64)
    for part in blocks(len(table), size * size):
        terms = rng.integers(_PRIME, size=(*mixed[part].shape, 1)) * mixed[part, None] % _PRIME
        sums += (groups[:, part] @ terms.reshape(len(terms), -1).astype(float)).astype(np.int64)
    return sums.reshape(-1, size, size) % _PRIME


def _is_regular(M: NDArray[np.int64]) -> Mask:
    """Gaussian elimination modulo the prime, without division. Random combinations need no pivoting."""
    while M.shape[1] > 1:
        M = (M[:, 1:, 1:] * M[:, :1, :1] - M[:, 1:, :1] * M[:, :1, 1:]) % _PRIME
    return np.asarray(M[:, 0, 0] != 0)

"""The check of a result against the operands that it came from."""

from __future__ import annotations

import numpy as np

from cvxset_core import NumericalError
from cvxset_core._halfspaces import axis_units
from cvxset_core._numerics import MAGNIFICATION, PREDICATE, SOLUTION, Support

from .._descriptions import Description

_PROBES = 4


def require_support(P: Description, support: Support) -> None:
    """Raise NumericalError unless a result has this support function, on a few of its rows and between them.

    A row that is too tight or too loose fails on itself, and a lost one between its neighbours, or just beyond one.
    """
    rng, A = np.random.default_rng(0), np.eye(P.dim) if P.by_points else P.any_rows().inequalities()[0]
    A = np.vstack([A, -A]) if P.by_points else A[rng.permutation(len(A))]
    units = P._frame().scale if P._bounded() else axis_units(A)
    A = A / (np.abs(A) @ units)[:, None]
    weights = rng.exponential(size=(_PROBES, len(A))) ** _PROBES
    eta = np.vstack([A[:_PROBES], weights @ A, A[:_PROBES] - A.sum(axis=0) / (_PROBES * max(len(A), 1)), -A[:1]])
    (ours, X), (theirs, Y) = (P._support if P._bounded() else P.frameless().support)(eta), support(eta)
    finite = theirs < np.inf
    sizes = np.abs(np.vstack([X[finite], Y[finite]])).max(axis=0, initial=0.0)
    lengths = units if P._bounded() else sizes
    allowed = np.abs(eta[finite]) @ (PREDICATE * lengths + MAGNIFICATION * (SOLUTION * sizes + P.error().radii))
    if (finite != (ours < np.inf)).any() or (np.abs(ours[finite] - theirs[finite]) > allowed).any():
        raise NumericalError(
            "An image or a sum failed its check against its operands: their rows are too nearly parallel"
        )

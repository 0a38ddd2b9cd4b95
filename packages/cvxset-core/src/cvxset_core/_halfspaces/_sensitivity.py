"""How far the error of some rows can move the set that they bound, which is far where they meet at a shallow angle."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from .._errors import NumericalError, PrecisionWarning, UnboundedSetError
from .._numerics import (
    EPS,
    FAR_WIDER,
    LIKELY,
    MAGNIFICATION,
    PREDICATE,
    STRUCTURE,
    Array,
    Frame,
    own_rounding,
    unit_rows,
)
from .._runtime import warn
from .._solvers import LinearProgram


def warn_of_imprecision(share: float) -> None:
    """Say that a set is known only to this share of its size."""
    warn(
        f"Rounding error may have moved this set's boundary by {min(share, 1.0):.0e} of its size, which is more than "
        "the tolerance. It is small or sharp for the size of the numbers that made it. Move the origin near the sets",
        PrecisionWarning,
    )


def warn_if_sensitive(region: LinearProgram, G: Array, c: Array, errors: Array) -> None:
    """Warn if these errors in the rows of a bounded region move its image G ξ + c by more than the tolerance.

    The multipliers of a support query are the rates at which its value follows the rows.
    """
    with suppress(NumericalError, UnboundedSetError):
        found = [(cost, region.optimum(cost)) for cost in np.vstack([G, -G])]
        extent = np.reshape([cost @ best.x for cost, best in found], (2, -1)).sum(axis=0)
        moves = np.reshape([np.abs(best.duals) @ errors for _, best in found], (2, -1)).max(axis=0)
        _warn_of_moves(LIKELY * moves, c + G @ found[0][1].x, np.abs(extent))


def warn_if_displaced(Ae: Array, errors: Array, frame: Frame) -> None:
    """Warn if these errors in the equalities of a flat set move its affine hull by more than the tolerance."""
    E, shares = unit_rows(Ae * frame.scale, errors)
    if (shares > STRUCTURE).any():
        moves = frame.scale * (np.abs(np.linalg.pinv(E, rcond=PREDICATE)) @ shares)
        _warn_of_moves(LIKELY * moves, frame.center, frame.scale * frame.basis.any(axis=1))


def warn_if_collapsed(A: Array, errors: Array, frame: Frame) -> None:
    """Warn if an axis counts as flat only because rows at a shallow angle magnify their errors to a real length."""
    magnitudes, doubt = np.abs(A), frame.rounding * ~frame.basis.any(axis=1)
    moves = np.divide(errors[:, None], magnitudes, out=np.full(A.shape, np.inf), where=magnitudes > 0)
    direct = np.maximum(np.min(moves, axis=0, initial=np.inf), EPS * (np.abs(frame.center) + frame.scale).max())
    if (doubt > np.maximum(MAGNIFICATION * FAR_WIDER * direct, PREDICATE)).any():
        warn_of_imprecision(1.0)


def _warn_of_moves(moves: Array, center: Array, extent: Array) -> None:
    rounding = own_rounding(center, extent)
    unresolved = (extent > np.maximum(moves, rounding)) & (moves > PREDICATE * extent + rounding)
    if unresolved.any():
        warn_of_imprecision(float((moves[unresolved] / extent[unresolved]).max()))

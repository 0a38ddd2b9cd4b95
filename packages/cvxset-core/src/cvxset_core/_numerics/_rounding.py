"""The one account of rounding error. What lies under a set's bound is zero, for rank, pivots, flatness and contact.

The bound has two parts. `own_rounding` is what a set's present numbers can hold, and is never stored. `ErrorBound` is
what its past has added: an operation maps its operands' bounds, and adds the digits that it has lost by cancellation.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ._arrays import Array, Mask
from ._tolerances import EPS, MAGNIFICATION, NEGLIGIBLE_AXIS, PREDICATE, RESIDUE, ROUNDING, SOLUTION

#: A bound has a wide margin. The error itself is likely to be within this share of it.
LIKELY = 0.25

_MOST_CORRELATED = 32  # above this dimension only the diagonal is kept
_MOST_GROWTH = 1e3  # of a diagonal bound in one map, beside what that map has lost
_LARGEST = 1e140  # so that its square is finite
_DECIMAL_MARGIN = 1e3  # round only to a decimal place that is at least this many times the error


class ErrorBound(NamedTuple):
    """The ellipsoid {e : eᵀ Q⁻¹ e <= 1} that holds the error e of a set's points. ``squares`` is Q, its diagonal, or 0.

    An ellipsoid follows a linear map exactly, where a box would grow by √2 at each turn of 45° (the wrapping effect).
    Errors of separate steps add as squares; each step's own has a margin of some ten times.
    """

    squares: Array

    @staticmethod
    def of(radii: Array) -> ErrorBound:
        """The bound with these errors on the axes."""
        return ErrorBound(np.square(np.minimum(radii, _LARGEST)))

    @property
    def radii(self) -> Array:
        """The error on each axis, or a scalar 0."""
        return np.sqrt(np.abs(self.squares.diagonal() if self.squares.ndim == 2 else self.squares))

    def along(self, A: Array) -> Array:
        """The error of A x."""
        Q = self.squares
        if not Q.ndim:
            return np.zeros(len(A))
        with np.errstate(all="ignore"):
            squares = ((A.dot(Q) if Q.ndim == 2 else A * Q) * A).sum(axis=1)
        return np.asarray(np.sqrt(np.fmin(np.abs(squares), _LARGEST**2)))

    def plus(self, other: ErrorBound) -> ErrorBound:
        """The bound for a sum of two points."""
        if other is EXACT:
            return self
        P, Q = (
            (self.squares, other.squares) if self.squares.ndim >= other.squares.ndim else (other.squares, self.squares)
        )
        if P.ndim == 2 and Q.ndim == 1:
            P = P.copy()
            P.ravel()[:: len(P) + 1] += Q
            return ErrorBound(P)
        return ErrorBound(P + Q if Q.ndim else P)

    def mapped(self, M: Array, lost: Array) -> ErrorBound:
        """The bound for M x, where computing that has added the error ``lost``."""
        Q = self.squares
        if not Q.ndim:
            return ErrorBound.of(lost)
        if len(M) > _MOST_CORRELATED:
            return ErrorBound.of(np.minimum(self.along(M), _MOST_GROWTH * lost)).plus(ErrorBound.of(lost))
        with np.errstate(all="ignore"):
            image = (M.dot(Q) if Q.ndim == 2 else M * Q).dot(M.T)
            diagonal = image.ravel()[:: len(M) + 1]
            diagonal += lost * lost
        return ErrorBound(image) if sum(diagonal.tolist()) < _LARGEST**2 else ErrorBound.of(lost)

    def at_least(self, radii: Array) -> ErrorBound:
        """The bound widened to these errors on the axes, as when a point comes from either of two sets."""
        missing = ErrorBound.of(radii).squares - np.square(self.radii)
        return self.plus(ErrorBound(np.maximum(missing, 0.0))) if np.count_nonzero(missing > 0) else self

    def beside(self, dim: int, other: ErrorBound, other_dim: int) -> ErrorBound:
        """The bound for a pair of points, of these dimensions."""
        return ErrorBound.of(np.concatenate([self.radii + np.zeros(dim), other.radii + np.zeros(other_dim)]))


#: The bound of data as the user gave it.
EXACT = ErrorBound(np.zeros(()))


def cancellation(before: Array, after: Array) -> Array:
    """The error of numbers of the size ``after``, computed from terms whose sizes add up to ``before``."""
    return ROUNDING * before - (ROUNDING - EPS) * after


def live_axes(extent: Array, rounding: Array) -> Mask:
    """The axes along which a set's extent is more than rounding error."""
    live = extent > rounding
    return live & (extent > NEGLIGIBLE_AXIS * extent.max(initial=0.0, where=live))


def own_rounding(center: Array, extent: Array) -> Array:
    """The error on each axis of any computed set of this place and size, whatever its past.

    An axis that holds no more than a turn's residue of the largest coordinate is all error.
    """
    sizes = np.abs(center) + extent
    rounding, largest = ROUNDING / 2 * sizes, float(sizes.max(initial=0.0))
    live = live_axes(extent, rounding)
    if not live.all():
        rounding = np.where(
            live, rounding, np.maximum(rounding, np.where(sizes <= RESIDUE * largest, 2 * sizes, extent))
        )
    return np.asarray(np.maximum(rounding, _shared(rounding, extent, live, largest)))


def shared_rounding(center: Array, extent: Array) -> Array | float:
    """The part of `own_rounding` that the axes take from each other."""
    sizes = np.abs(center) + extent
    rounding = ROUNDING / 2 * sizes
    return _shared(rounding, extent, live_axes(extent, rounding), float(sizes.max(initial=0.0)))


def _shared(rounding: Array, extent: Array, live: Mask, largest: float) -> Array | float:
    """Vertices and facets mix the axes, so a set far out on one is as coarse on the others, for their extents."""
    wide = live & (rounding < 10 * PREDICATE * extent)
    share = float((rounding[wide] / extent[wide]).max(initial=0.0))
    if share <= SOLUTION:
        return 0.0
    shared = min(share, PREDICATE) * np.where(live, extent, extent[wide].min())
    return np.asarray(np.minimum(shared, ROUNDING * largest))


def capped_error(error: Array, center: Array, extent: Array) -> Array:
    """Cap a carried error at a share of the extent, so that it cannot grow without limit in a recursion.

    One that stretches a set and cuts it back would stretch the bound for ever, though the cut has removed the faces
    that it belonged to. An axis that is flat, or nearly so, keeps its error whole, and a set far from the origin
    keeps what magnified rounding of its coordinates explains.
    """
    if not np.count_nonzero(error > SOLUTION * extent):
        return error + 0 * extent
    wide = extent > 1e3 * error
    far = MAGNIFICATION * EPS * float((np.abs(center[wide]) / extent[wide]).max(initial=0.0))
    return np.where(wide, np.minimum(error, max(LIKELY * PREDICATE, far) * extent), error)


def error_from_rows(A: Array, errors: Array, extent: Array, slack: Array | float = 0.0) -> Array:
    """The error on each axis of a set with this extent, whose rows A x <= b have these ``errors`` in b.

    A row that is uncertain by a share of the set's width, or of its own ``slack`` if that is more, makes each axis so.
    """
    magnitudes = np.abs(A)
    # A flat axis is given a width, so that a row across it does not pass for a narrow one along the others.
    least = extent.min(initial=extent.max(initial=0.0), where=extent > 0)
    widths = np.maximum(magnitudes @ np.where(extent > 0, extent, least), slack)
    across = (LIKELY * widths > errors) & (magnitudes @ extent > 0)
    share = float((errors[across] / widths[across]).max(initial=0.0))
    magnitudes, errors = magnitudes[across], errors[across, None]
    # An axis that no such row holds gets no more than the others do.
    largest = magnitudes.max(axis=1, keepdims=True, initial=0.0)
    own = errors / np.where(magnitudes > RESIDUE * largest, magnitudes, largest)
    return np.asarray(np.minimum(share * extent, own.max(axis=0, initial=0.0)))


def cleared(X: Array, error: Array | float) -> Array:
    """The numbers, with 0 for each that lies under its error."""
    return np.where(np.abs(X) <= error, 0.0, X)


def short_decimals(X: Array, error: Array, normals: Array | None = None) -> Array:
    """Points for a user to read, where a coordinate that is within its error of a far shorter decimal is that decimal.

    Bare numbers leave their bound behind. Data are mostly short decimals, so this restores what rounding has lost.
    It is not done if it would bend a flat set, whose affine hull has these ``normals``.
    """
    X = cleared(X, error)
    coarse = error > SOLUTION / 2 * np.ptp(X, axis=0)  # points that are good to the last digits stay as they are
    if not np.count_nonzero(coarse):
        return X
    per_unit = 10.0 ** np.clip(np.floor(-np.log10(_DECIMAL_MARGIN * np.where(coarse, error, 1.0))), 0, 22)
    short = np.rint(X * per_unit) / per_unit
    short = np.where(coarse & (_DECIMAL_MARGIN * error <= 1) & (np.abs(short - X) <= error), short, X)
    if normals is None:
        return short
    before, after = (np.ptp((points - X[0]) @ normals.T, axis=0) for points in (X, short))
    own = np.abs(normals) @ own_rounding(X[0], np.ptp(X, axis=0))
    return X if (after > np.maximum(before, LIKELY * own)).any() else short

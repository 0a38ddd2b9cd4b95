"""Frames: the coordinates in which a set is centred, full-dimensional and round.

Solvers and hull algorithms see a set only in its frame. That makes answers independent of units and of the origin,
and makes points, segments and other flat sets ordinary cases.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ._arrays import Array, Mask, Support
from ._linalg import complement, unit_rows
from ._rounding import ErrorBound, capped_error, cleared, live_axes, own_rounding
from ._tolerances import EPS, MAGNIFICATION, NEGLIGIBLE_AXIS, PREDICATE, ROUNDING, SOLUTION, STRUCTURE

_POINT_SCALE = 1e-11 / PREDICATE  # a lone point has no extent, so predicates allow 1e-11 of its coordinates
_COARSEST = 1e-3
_MANY_ROWS = 20  # for each column


def axis_scale(center: Array, extent: Array, live: Mask) -> Array:
    """The length that tolerances refer to on each axis: the extent, or a cautious fallback scale where there is none.

    A flat axis takes the least extent of the others, or the size of its own coordinate if that is less.
    """
    if live.all():
        return extent
    size = np.abs(center)
    if live.any():
        least, floor = extent[live].min(), NEGLIGIBLE_AXIS * extent[live].max()
        return np.where(live, extent, np.where(size > floor, np.minimum(size, least), least))
    largest = size.max(initial=0.0)
    own = np.maximum(_POINT_SCALE * size, np.minimum(ROUNDING / PREDICATE * largest, size))
    own = np.maximum(own, STRUCTURE / PREDICATE * np.minimum(size, 1.0))
    return np.where(size > NEGLIGIBLE_AXIS * largest, own, _POINT_SCALE * (largest or _POINT_SCALE))


def capped_lengths(extents: Array | float, sizes: Array | float, tol: float, unit: Array | float = 1.0) -> Array:
    """The lengths that ``tol`` is a share of, at a point whose coordinates have these sizes.

    They are the extents, but no more than those of a box about the origin that holds the point and the unit cube. So a
    far limit does not loosen a near one. A ``tol`` above the default lifts the cap in proportion.
    """
    return np.minimum(extents, 2 * np.maximum(sizes, unit) * max(tol / PREDICATE, 1.0))


def box_units(lb: Array, ub: Array) -> tuple[Array, Array]:
    """The ``scale`` and the ``rounding`` of a box's frame."""
    return axis_scale(lb / 2 + ub / 2, ub - lb, lb < ub), EPS * np.maximum(np.abs(lb), np.abs(ub))


def _principal_axes(rows: Array) -> Array:
    """The right singular vectors, as rows. For many rows that are far from flat, the Gram matrix is quicker."""
    if len(rows) > _MANY_ROWS * rows.shape[1]:
        squares, axes = np.linalg.eigh(rows.T @ rows)
        if squares[0] > PREDICATE * squares[-1]:
            return axes.T[::-1]
    return np.linalg.svd(rows, full_matrices=len(rows) < rows.shape[1])[2]


@dataclass(frozen=True, eq=False)
class Frame:
    """Local coordinates y, with x = center + basis @ y, for the affine hull of a non-empty set.

    Attributes
    ----------
    center : (n,) a relative-interior point.
    basis : (n, k) spans the affine hull. The set has about unit size in every local direction.
    inverse : (k, n) gives y = inverse @ (x - center).
    normals : (n - k, n) with normals @ (x - center) = 0 on the set. The rows of normals * scale are orthonormal.
    scale : (n,) the extent on each axis, with a positive fallback scale on a flat axis.
    rounding : (n,) the rounding error of a coordinate.
    most_local : a bound on that error in local coordinates, for a thin, slanted set whose rows tell it better.
    """

    center: Array
    basis: Array
    inverse: Array
    normals: Array
    scale: Array
    rounding: Array
    most_local: float = np.inf

    @property
    def rank(self) -> int:
        """The dimension of the affine hull."""
        return int(self.basis.shape[1])

    @property
    def local_rounding(self) -> float:
        """The rounding error of a local coordinate."""
        return min(float((np.abs(self.inverse) @ self.rounding).max(initial=0.0)), self.most_local, _COARSEST)

    @cached_property
    def resolution(self) -> float:
        """The local distance under which two points or planes cannot be told apart."""
        return max(STRUCTURE, self.local_rounding)

    @property
    def jacobian(self) -> float:
        """The volume of a set per unit of its local volume: 0 if it is flat."""
        if len(self.normals):
            return 0.0
        return float(np.exp(np.linalg.slogdet(self.basis / self.scale[:, None])[1] + np.log(self.scale).sum()))

    def slack(self, tol: float) -> Array:
        """A share of the extent on each axis, and the rounding error. No point may be further outside than this."""
        return tol * self.scale + self.rounding

    def slack_at(self, X: Array, tol: float, given: bool = False) -> Array:
        """How far outside each of these points may be on each axis, and still count as inside.

        Limits as they were ``given`` bring their own error, and not the rounding of a vast extent.
        """
        sizes = np.abs(X)
        rounding = np.minimum(self.rounding, max(tol, STRUCTURE) * np.maximum(sizes, 1.0)) if given else self.rounding
        return tol * capped_lengths(self.scale, sizes, tol) + rounding

    def scale_beside(self, other: Frame) -> Array:
        """The scale, where another set's extent replaces the fallback scale of a flat axis if it is finer."""
        borrowed = ~self.basis.any(axis=1) & other.basis.any(axis=1)
        return np.where(borrowed, np.minimum(self.scale, other.scale), self.scale)

    def to_local(self, X: Array) -> Array:
        """The local coordinates of the rows of X."""
        return (X - self.center) @ self.inverse.T

    def to_world(self, Y: Array) -> Array:
        """The points whose local coordinates are the rows of Y."""
        return Y @ self.basis.T + self.center

    def halfspaces_to_world(self, A: Array, b: Array) -> tuple[Array, Array]:
        """The local constraints A y <= b as constraints on x, with unit rows."""
        A, b = unit_rows(A @ self.inverse, b)
        return A, cleared(b + A @ self.center, np.abs(A) @ self.rounding)

    def equalities(self) -> tuple[Array, Array]:
        """The affine hull as Ae x = be, with unit rows."""
        Ae = self.clean_normals(self.normals)
        return Ae, cleared(Ae @ self.center, np.abs(Ae) @ self.rounding)

    def clean_normals(self, A: Array) -> Array:
        """Unit rows, without the coefficients whose effect over the set's extent is only rounding error."""
        effect = np.abs(A) * self.scale
        A = np.where(effect <= ROUNDING * effect.sum(axis=1, keepdims=True), 0.0, A)
        return unit_rows(A, np.zeros(len(A)))[0]

    @cached_property
    def error(self) -> ErrorBound:
        """The bound that points computed in this frame carry on."""
        return ErrorBound.of(np.maximum(self.rounding, SOLUTION * self.scale * self.basis.any(axis=1)))

    @staticmethod
    def of_box(lb: Array, ub: Array, error: Array | float = 0.0) -> Frame:
        """The frame of a box. Given bounds are exact, so an axis is flat only if they are equal."""
        center, extent = lb / 2 + ub / 2, ub - lb
        live, axes = extent > 0, np.eye(len(lb))
        scale, rounding = box_units(lb, ub)
        return Frame(
            center,
            (axes * scale / 2)[:, live],
            (2 * axes / scale)[live],
            (axes / scale)[~live],
            scale,
            rounding + error,
        )

    @staticmethod
    def of_points(V: Array, error: Array | float = 0.0) -> Frame:
        """The frame of the convex hull of the rows of V, whose coordinates carry this error."""
        offsets = V - V[0]
        mean = offsets.mean(axis=0)
        extent = offsets.max(axis=0) - offsets.min(axis=0)
        center = V[0] + mean
        rounding = np.maximum(own_rounding(center, extent), capped_error(error + 0 * extent, center, extent))
        if not np.count_nonzero(error):
            return Frame._of_rows(center, offsets - mean, extent, rounding, np.inf)
        # The points were computed, and planes at a shallow angle may have magnified their error.
        rounding = np.where(extent <= MAGNIFICATION / 2 * rounding, np.maximum(rounding, extent / 2), rounding)
        return Frame._of_rows(center, offsets - mean, extent, rounding, np.inf, margin=3)

    @staticmethod
    def of_spread(center: Array, S: Array, extent: Array, error: Array | float = 0.0) -> Frame:
        """The frame of a set that is about center + S (a ball or a cube), and has the widths ``extent``.

        The generators S are exact however far the centre is from the origin, so they and ``error`` decide the rank.
        """
        carried, own = capped_error(error + 0 * extent, center, extent), own_rounding(center, extent)
        residue = np.abs(center) + extent <= own
        frame = Frame._of_rows(center, S.T, extent, np.maximum(np.where(residue, own, ROUNDING * extent), carried), 2)
        return Frame(
            frame.center, frame.basis, frame.inverse, frame.normals, frame.scale, np.maximum(frame.rounding, own)
        )

    @staticmethod
    def _of_rows(center: Array, rows: Array, extent: Array, rounding: Array, order: float, margin: int = 1) -> Frame:
        """Principal axes of offsets from the centre, with lengths measured in the norm ``order``."""
        n = len(center)
        live = live_axes(extent, 2 * rounding)
        everywhere = bool(live.all())
        center = center if everywhere else cleared(center, np.where(live, 0.0, np.maximum(rounding, extent)))
        scale = axis_scale(center, extent, live)
        scaled = rows / scale if everywhere else rows[:, live] / scale[live]
        axes = _principal_axes(scaled) if live.any() else np.empty((0, 0))
        along = np.abs(scaled @ axes.T)
        radii = along.max(axis=0, initial=0.0) if order == np.inf else np.sqrt((along * along).sum(axis=0))
        if not everywhere:
            directions = np.zeros((n, n))
            directions[: len(axes), live] = axes
            directions[len(axes) :, ~live] = np.eye(n - len(axes))
            axes, radii = directions, np.concatenate([radii, np.zeros(n - len(axes))])
            rounding = np.where(live, rounding, np.maximum(rounding, extent))
        kept = 2 * radii > STRUCTURE + 2 * margin * np.abs(axes) @ (rounding / scale)
        if not kept.all():  # what is taken as flat may have been this thick
            rounding = np.maximum(rounding, radii[~kept] @ np.abs(axes[~kept]) * scale)
        spans, radii = axes[kept], radii[kept, None]
        return Frame(center, (spans * radii * scale).T, spans / radii / scale, axes[~kept] / scale, scale, rounding)


def spanning_points(support: Support, dim: int, rounding: Array | float = 0.0) -> tuple[Array, Array]:
    """Support vectors that span a set's bounding box and affine hull, from at most 4 dim queries; and their error.

    After the bounding box, each step measures the width across the span found so far. The chord found joins the
    span, or the direction is a normal of the affine hull. ``rounding`` is the error of a support vector.
    """
    axes = np.eye(dim)
    box = support(np.vstack([axes, -axes]))[1]
    extent, center = np.maximum(np.diag(box[:dim]) - np.diag(box[dim:]), 0.0), box.mean(axis=0) if dim else np.empty(0)
    if dim:  # a vector that passes the one that should be the farthest shows how far off the solver is
        rounding = np.maximum(rounding, np.ptp(box, axis=0) - extent)
    rounding = np.maximum(2 * own_rounding(center, extent), capped_error(rounding + 0 * extent, center, extent))
    live = live_axes(extent, 2 * rounding)
    scale = axis_scale(center, extent, live)
    found, spanned = [box], np.empty((0, int(live.sum())))
    chords = ((box[:dim] - box[dim:]) / scale)[:, live]
    while len(spanned) < live.sum():
        across = complement(spanned)
        lengths = np.linalg.norm(chords @ across.T, axis=1)
        if lengths.max() > 0.2:  # a chord of the bounding box is long enough, and saves two queries
            chord = chords[lengths.argmax()]
        else:
            direction = np.zeros(dim)
            direction[live] = across[0] / scale[live]
            found.append(support(np.array([direction, -direction]))[1])
            chord = ((found[-1][0] - found[-1][1]) / scale)[live]
            if chord @ across[0] <= STRUCTURE + np.abs(direction) @ rounding:
                chord = across[0]
        chord = chord @ across.T @ across
        spanned = np.vstack([spanned, chord / np.linalg.norm(chord)])
    return np.vstack(found) if dim else np.empty((1, 0)), rounding


def frame_from_support(support: Support, dim: int, rounding: Array | float = 0.0) -> Frame:
    """The frame of a set known by its support vectors, each of which has an error of ``rounding``."""
    return Frame.of_points(*spanning_points(support, dim, rounding))

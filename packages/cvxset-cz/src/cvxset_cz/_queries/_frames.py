"""Frames of a set with equalities, whose extent and affine hull have no closed form."""

from __future__ import annotations

import numpy as np

from cvxset_core._numerics import (
    EPS,
    MAGNIFICATION,
    NEGLIGIBLE_AXIS,
    PREDICATE,
    ROUNDING,
    SOLUTION,
    Array,
    Frame,
    own_rounding,
)

from .._algebra import CGRep, latent_moves


def interval_frame(X: CGRep) -> Frame:
    """The frame of a box that holds the set, and allows at least as much slack on each axis as the set's own."""
    widths = 2 * X.radii
    scale = np.where(widths > NEGLIGIBLE_AXIS * widths.max(), widths, widths.max())
    # An axis that holds little more than the residue of a turn may be flat in the set's own frame, and all error.
    sizes = np.abs(X.c) + widths
    own = own_rounding(X.c, widths) + sizes * (sizes <= MAGNIFICATION * EPS * sizes.max())
    rounding = 2 * SOLUTION * scale + MAGNIFICATION * (2 * own + X.error.radii)
    return Frame(X.c, np.diag(scale / 2), np.diag(2 / scale), np.empty((0, len(scale))), scale, rounding)


def frame_from_chords(X: CGRep, latent: Array) -> Frame | None:
    """The frame of a full-dimensional set, without an LP, given a latent vector that is clear of its bounds.

    Its shape is the image of the Dikin ellipsoid there, and chords measure its extents from below. None if the set
    is flat or thin.
    """
    room, radii = 1 - np.abs(latent), X.radii
    moves = latent_moves(X, Frame.of_box(-radii, radii), room) if radii.all() else None
    if moves is None:
        return None
    _, sizes, axes = np.linalg.svd(moves / room[:, None], full_matrices=False)
    if sizes[0] * PREDICATE > 1:
        return None
    shape = axes.T / sizes
    extremes = shape @ shape.T  # column i points to the ellipsoid's extreme on axis i
    rates = moves @ extremes
    ahead, behind = (
        1 / np.maximum(sign * rates / (1 - latent[:, None]), -sign * rates / (1 + latent[:, None])).max(axis=0)
        for sign in (1, -1)
    )
    extent = (ahead + behind) * extremes.diagonal()
    size = float((extent / np.sqrt(extremes.diagonal())).mean()) / 2
    center = X.G @ latent + X.c
    rounding = ROUNDING * np.abs(center) + SOLUTION * radii + X.error.radii
    basis, inverse = radii[:, None] * shape * size, sizes[:, None] * axes / (radii * size)
    return Frame(center, basis, inverse, np.empty((0, len(radii))), extent * radii, rounding)

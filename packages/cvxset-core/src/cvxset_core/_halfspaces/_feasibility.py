"""Whether the region of a lift has a point, where its rows may miss each other by rounding error."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import NumericalError
from .._numerics import COEFFICIENT, PREDICATE, ROUNDING, SOLVER, Array, Lift, normalized
from .._solvers import Region
from ._margin import largest_margin
from ._rows import Rows


def _least_violation(lift: Lift) -> Array:
    """The latent vector within its bounds that violates the rows least."""
    rows = Rows.of(-lift.A, -lift.row_lower).joined(Rows.of(lift.A, lift.row_upper))
    return largest_margin(rows, lower=lift.lower, upper=lift.upper, most=0.0).point


def _violation(lift: Lift, xi: Array) -> float:
    rows = lift.A.dot(xi)
    return float(np.maximum(lift.row_lower - rows, rows - lift.row_upper).max(initial=0.0))


def _through(lift: Lift, xi: Array) -> Lift:
    """The lift with each row's bounds moved just enough to admit xi."""
    rows = lift.A.dot(xi)
    shift = rows - np.clip(rows, lift.row_lower, lift.row_upper)
    return replace(lift, row_lower=lift.row_lower + shift, row_upper=lift.row_upper + shift)


def feasible_region(lift: Lift, args: Mapping[str, Any] | None = None, error: Array | float = 0.0) -> Region | None:
    """The region of a lift, or None if it is empty. ``args`` are a user's arguments for CVXPY.

    Rows that miss each other by no more than rounding error, with the ``error`` that x carries, are made to meet,
    so that a flat set does not turn out empty. HiGHS alone would magnify that error by a small coefficient.
    """
    lift = normalized(lift)
    if (lift.lower > lift.upper).any() or (lift.row_lower > lift.row_upper).any():
        return None
    region, nothing = Region(lift), np.zeros((1, lift.latent_dim))
    origin_fits = (np.concatenate([lift.lower, -lift.upper, lift.row_lower, -lift.row_upper]) <= 0).all()
    if origin_fits or not (lift.A.shape[0] or lift.balls):
        return region
    if lift.balls or args is not None:
        return None if region.maximizers(nothing, args) is None else region
    try:
        found = region.maximizers(nothing, None)
    except NumericalError:  # the least violation decides then, as its program is always feasible
        found = None
    sizes = np.abs(lift.G).sum(axis=1)
    errors = ROUNDING * np.abs(lift.c) + error
    # A speck cut from a large set is far from the origin for its size, but its rows are those of the large set.
    allowance = min(4 * float((errors[sizes > 0] / sizes[sizes > 0]).max(initial=0.0)), PREDICATE)
    xi = np.clip(_least_violation(lift) if found is None else found[0], lift.lower, lift.upper)
    violation = _violation(lift, xi)
    if found is None and violation > SOLVER / 10 + allowance:
        return None
    return region if found is not None and violation <= COEFFICIENT else Region(_through(lift, xi))

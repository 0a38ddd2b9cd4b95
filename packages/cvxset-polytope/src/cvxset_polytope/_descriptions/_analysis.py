"""Whether some rows describe an empty set, a bounded one or an unbounded one, with a proof of each verdict."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from cvxset_core import NumericalError, UnboundedSetError
from cvxset_core._halfspaces import Interior, Rows, interior
from cvxset_core._numerics import ROUNDING, Array

from ._unbounded import Unbounded


def with_a_ray(rows: Rows, has_point: bool = False) -> Unbounded | None:
    """The answers for rows that enclose nothing, or None if they are proved to have no point."""
    found = Unbounded.of(rows)
    if has_point if found is None else found.ray(None) is None:
        raise NumericalError("The set has no ray and no bounding box: its rows are too nearly parallel")
    return found


def analysed(rows: Rows, hint: Array | None) -> Interior | Unbounded | None:
    """The interior of a bounded set, the answers for an unbounded one, or None for an empty one.

    A frame proves a set bounded if its own rows enclose it. Any other verdict goes before the simplex method.
    """
    try:
        inside = interior(rows, hint)
    except UnboundedSetError:
        return with_a_ray(rows)
    except NumericalError:  # HiGHS may reach no verdict on entries of vastly different sizes
        proved = Unbounded.of(rows)
        return proved if proved is None or proved.ray(None) is not None else _around(rows, proved.vertex)
    if inside is not None and inside.rows.min(initial=0) >= 0:
        return inside
    found = None
    with suppress(NumericalError):
        found = Unbounded.of(rows, bounded=inside is not None)
        if found is not None and found.ray(None) is not None:
            return found
    return inside if inside is not None or found is None else _around(rows, found.vertex)


def _around(rows: Rows, point: Array) -> Interior | None:
    """The interior of a bounded set that the search has missed, from a point. None if that misses a row after all."""
    local = rows.about(point)
    if (np.where(local.equal, -np.abs(local.b), local.b) < 0).any():
        return None
    inside = interior(local)
    if inside is None:
        raise NumericalError("The set has a point, but no frame was found for it: its rows are too nearly parallel")
    center, rounding = inside.frame.center + point, inside.frame.rounding + ROUNDING * np.abs(point)
    return inside._replace(frame=replace(inside.frame, center=center, rounding=rounding))

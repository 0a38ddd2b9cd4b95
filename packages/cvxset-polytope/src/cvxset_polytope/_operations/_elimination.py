"""Sums with segments, and projections, of a polytope in halfspaces: the steps of a backward recursion."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from cvxset_core import LimitError, NumericalError, UnboundedSetError
from cvxset_core._enumeration import convex_hull
from cvxset_core._errors import StepLimitError
from cvxset_core._halfspaces import Rows, fourier_motzkin, irredundant
from cvxset_core._numerics import SIZE_LIMIT, STRUCTURE, Array, Frame, product

from .._algorithms import Skeleton, may_meet, opposed_pairs, skeleton
from .._descriptions import Description, from_rows
from ._unbounded_images import GROWTH_RANK

_DEAR_ROW = 10  # a row that costs a linear program counts as this many


class _Facets(NamedTuple):
    """One row for each facet of a solid polytope, and how they meet, if that is known."""

    rows: Rows
    skeleton: Skeleton | None
    frame: Frame


def _facets(P: Description, limit: int) -> _Facets | None:
    """The facets, by one hull where that is cheap. None for a set that is empty, flat or unbounded."""

    def find() -> _Facets | None:
        try:
            frame = None if P._empty() else P._frame()
        except UnboundedSetError:
            return None
        if frame is None or frame.rank < P.dim:
            return None
        rows = P.any_rows()
        rows = rows.take(rows.A.any(axis=1))
        slack = rows.b - rows.A @ frame.center
        if not slack.min() > 0:
            return None
        polar_points = rows.A / slack[:, None] @ frame.basis
        if P.dim <= GROWTH_RANK:
            with suppress(LimitError, NumericalError):
                polar = convex_hull(polar_points, frame.resolution, max(limit, SIZE_LIMIT))
                return _Facets(rows.take(polar.vertices), skeleton(polar), frame)
        return _Facets(rows.take(irredundant(Rows.of(polar_points, np.ones(len(slack))), frame)), None, frame)

    return P._cached("adjacent facets", find)


def with_facets_only(P: Description, limit: int) -> Description:
    """The same set, with one row for each facet. What was found on the way serves the next call of `eliminated`."""
    found = _facets(P, limit) if P.dim > 2 else None
    if found is None:
        return P.listing(rows=P.facets(max(limit, SIZE_LIMIT)))
    return from_rows(found.rows, **{"facets": found.rows, "adjacent facets": found})


def _require_room(count: int, adjacent: bool, last: bool, limit: int) -> None:
    """Refuse too many rows. Without adjacency each costs a linear program, and the next input about squares them."""
    needed = count if adjacent else count * _DEAR_ROW ** (1 if last else 2)
    if needed > limit:
        cost = "" if adjacent else ", which cost a linear program each" + ", and more inputs follow" * (not last)
        raise StepLimitError(f"Eliminating an input gives {count} rows{cost}. That takes limit={needed} or more")


def eliminated(
    P: Description, segments: Array, dropped: int, within: tuple[Array, Array] | None, limit: int
) -> Description | None:
    """The sum of P and the segments from -g to g, for each column g, without the last ``dropped`` axes.

    With ``within`` = (H, h), the result is right only where H x <= h, and has fewer rows.
    Some rows of the result may be redundant. It is None for a set that is empty, flat or unbounded.
    """
    steps: list[Array | None] = [*segments.T[segments.any(axis=0)], *[None] * dropped]
    for k, segment in enumerate(steps, start=1):
        found = _facets(P, limit)
        if found is None:
            return None
        rows, faces, frame = found
        # To drop an axis is to sweep along it, further than the set is long.
        along = np.eye(P.dim)[-1] / np.linalg.norm(frame.inverse[:, -1]) if segment is None else segment
        slopes = product(rows.A, along)
        level = np.abs(slopes) <= STRUCTURE * (rows.b - rows.A @ frame.center)
        up, down = np.flatnonzero(~level & (slopes > 0)), np.flatnonzero(~level & (slopes < 0))
        if faces is None:
            _require_room(len(slopes) + len(up) * len(down), False, k == len(steps), limit)
        pairs = opposed_pairs(up, down, faces)
        new = fourier_motzkin(rows, slopes, pairs)
        if segment is None:
            rows = rows.take(level)
            heights = np.concatenate([rows.A[:, -1], new.A[:, -1]]) * frame.center[-1]
            rows = rows.joined(new)
            rows = rows._replace(A=rows.A[:, :-1], b=rows.b - heights)
        else:
            rows = rows._replace(b=rows.b + np.abs(slopes)).joined(new)
            if within is not None and faces is not None and k == len(steps):
                rows = rows.take(may_meet(faces, pairs, segment, *within, frame))
        _require_room(len(rows.b), True, True, limit)
        P = from_rows(rows)
    return P

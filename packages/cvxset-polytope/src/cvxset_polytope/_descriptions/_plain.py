"""A description as dicts of arrays, which is how a pickle holds it."""

from __future__ import annotations

from typing import Any

from cvxset_core._halfspaces import Rows
from cvxset_core._numerics import EXACT, ErrorBound, Triplets

from ._choice import from_rows
from ._description import Description
from ._rays import Rays
from ._vrep import VRep


def to_plain(P: Description) -> dict[str, Any]:
    """The data as it was given, and the lists that the user has asked for."""
    plain = {"rows": None if P._rows is None else P._rows._asdict(), "points": P.points}
    if P.by_points:
        rays = P.rays if isinstance(P, Rays) else None
        return {**plain, "source": P.source, "rays": rays, "rounding": P.error().squares}
    if P.is_large:
        rows = P.sparse_rows()
        return {**plain, "source": {**rows._asdict(), "A": tuple(rows.A)}}
    return {**plain, "source": P.source._asdict()}


def from_plain(plain: dict[str, Any]) -> Description:
    """The inverse of `to_plain`."""
    source, rows, rays = plain["source"], plain["rows"], plain.get("rays")
    if not isinstance(source, dict):
        error = ErrorBound(plain["rounding"]) if "rounding" in plain else EXACT
        P: Description = VRep(source, error) if rays is None else Rays(source, rays, error)
    else:
        A = source["A"]
        P = from_rows(Rows(**{**source, "A": Triplets(*A) if isinstance(A, tuple) else A}))
    return P.listing(None if rows is None else Rows(**rows), plain["points"])

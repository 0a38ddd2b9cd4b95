"""Conversions and operations between constrained zonotopes and polytopes. It loads only when both are installed.

A result is a constrained zonotope if it is bounded, and otherwise a polytope.
"""

from __future__ import annotations

import numpy as np

from cvxset_core import BaseSet, OperandError
from cvxset_core._numerics import CHEAP_RANK, FAR_WIDER, Array, short_decimals
from cvxset_polytope import Polytope

from . import _rules
from ._algebra import CGRep, confined, cut, empty, from_halfspaces, from_vertices
from ._set import ConstrainedZonotope


def from_polytope(P: object, every_facet: bool = True) -> CGRep:
    """The data of a bounded polytope. Without ``every_facet``, the sides of its bounding box get no constraint."""
    if not isinstance(P, Polytope):
        raise OperandError(f"polytope must be a Polytope; got {type(P).__name__}")
    if P.is_empty:
        return empty(P.dim)
    if not P.is_bounded:
        raise P._description.unbounded_error()
    if not P.in_H_rep and P.dim > CHEAP_RANK:
        return from_vertices(P._description.any_points(), P._carried())
    if every_facet:
        P.determine_H_rep()
    rows, frame = P._description.any_rows(), P._frame()
    A, b, _, _ = rows.take(~rows.equal & (np.abs(rows.A) @ frame.scale > 4 * rows.error))
    return from_halfspaces(A, b, frame, P._support, every_facet, frame.error if len(frame.normals) else P._carried())


def to_polytope(X: ConstrainedZonotope, limit: int, verbose: bool) -> Polytope:
    """The same set as a polytope."""
    if X.is_empty:
        return Polytope(dim=X.dim)
    frame = X._frame()
    if frame.rank > CHEAP_RANK and X._facets_at_hand() is not None:
        A, b = frame.halfspaces_to_world(*X._local_halfspaces())
        Ae, be = frame.equalities()
        P = Polytope(A=A, b=b, Ae=Ae, be=be)._with_error(frame.error.radii)
        P.minimize_H_rep()
        return P
    if frame.rank:
        X._hull(limit, verbose)
    V = short_decimals(X._all_vertices(limit), frame.error.radii, frame.normals)
    return Polytope(V=V)._with_error(frame.error.radii)


def _converted(P: Polytope) -> ConstrainedZonotope:
    return ConstrainedZonotope._of(P._cached("constrained zonotope", lambda: from_polytope(P, every_facet=False)))


def plus(X: ConstrainedZonotope, P: Polytope) -> BaseSet:
    """The Minkowski sum."""
    return _rules.plus(X, _converted(P)) if P.is_bounded else X.to_polytope().plus(P)


def convex_hull(X: ConstrainedZonotope, P: Polytope) -> BaseSet:
    """The convex hull of the union."""
    return _rules.convex_hull(X, _converted(P)) if P.is_bounded else X.to_polytope().convex_hull(P)


def product(X: ConstrainedZonotope, P: Polytope) -> BaseSet:
    """The Cartesian product, with the polytope second."""
    return _rules.product(X, _converted(P)) if P.is_bounded else X.to_polytope().cartesian_product(P)


def product_after(P: Polytope, X: ConstrainedZonotope) -> BaseSet:
    """The Cartesian product, with the polytope first."""
    return _rules.product(_converted(P), X) if P.is_bounded else P.cartesian_product(X.to_polytope())


def intersection(X: ConstrainedZonotope, P: Polytope, R: Array | None = None) -> ConstrainedZonotope:
    """{x in X : R x in P}, where R is the identity by default. P may be unbounded.

    P's halfspaces cut X, unless P is so much the smaller that slacks as wide as X would swamp them.
    """
    widths = 2 * np.abs(X.G if R is None else R @ X.G).sum(axis=1)
    if P.is_bounded and (
        not P.in_H_rep or P.is_empty or P.is_singleton or (widths > FAR_WIDER * P._frame().scale).any()
    ):
        return _rules.intersection(X, _converted(P), R)
    rows = P._description.any_rows()
    rows = rows if R is None else rows.preimage(R)
    part = empty(X.dim) if X._known_empty() else cut(X._stated, *rows.split(), rows.split_error())
    return X._of(
        confined(part, P._frame().scale * P._frame().basis.any(axis=1)) if R is None and P.is_bounded else part
    )


def preimage_within(P: Polytope, X: ConstrainedZonotope, R: Array) -> BaseSet:
    """{x in P : R x in X}."""
    if P.is_bounded and P._stand_in() is None:
        return _rules.intersection(_converted(P), X, R)
    whole: BaseSet = X.preimage(R)
    if isinstance(whole, ConstrainedZonotope):
        return intersection(whole, P)
    part = P.intersection(whole)
    return _converted(part) if part.is_bounded else part


def preimage(X: ConstrainedZonotope, _: object, M: Array) -> BaseSet:
    """{x : M x in X}, for a matrix with dependent columns."""
    whole = X.to_polytope().preimage(M)
    return _converted(whole) if whole.is_bounded else whole

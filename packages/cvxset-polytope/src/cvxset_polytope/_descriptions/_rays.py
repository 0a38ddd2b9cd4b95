"""An unbounded polyhedron given by points and rays."""

from __future__ import annotations

import numpy as np

from cvxset_core import Lift
from cvxset_core._enumeration import Hull
from cvxset_core._halfspaces import Rows
from cvxset_core._numerics import EXACT, SIZE_LIMIT, Array, ErrorBound, Frame, Mask, row_norms, without_residue
from cvxset_core._sets import once

from .._algorithms import Fewest, Span, cddlib, facets_of_span, inner_point, rank_of_span
from ._description import Description
from ._hrep import HRep
from ._unbounded import Unbounded


class Rays(Description):
    """The hull of the rows of ``source``, plus the cone of the rows of ``rays``. It has a row of each, and no zero ray.

    Support, the rank and the lift come from those lists. All else comes from the facets.
    """

    by_points = True

    def __init__(self, source: Array, rays: Array, carried: ErrorBound = EXACT) -> None:
        super().__init__(source.shape[1], None)
        self.source: Array = source
        self.rays, self.carried = rays, carried

    def error(self) -> ErrorBound:
        return self.carried

    @once("span")
    def span(self) -> Span:
        points, rays = (without_residue(part, columns=True) for part in (self.source, self.rays))
        return Span.of(points, rays, self.carried.radii)

    @once("polar")
    def _converted(self, limit: int = SIZE_LIMIT) -> tuple[Rows, Fewest]:
        return facets_of_span(self.span(), limit)

    def facets(self, limit: int = SIZE_LIMIT, verbose: bool = False) -> Rows:
        return self._converted(limit)[0]

    def fewest(self, limit: int = SIZE_LIMIT) -> Fewest:
        return self._converted(limit)[1]

    @once("halfspaces")
    def _halfspaces(self) -> HRep:
        return HRep(self.facets(), fewest=self.fewest(), span=self.span())

    def frameless(self) -> Unbounded:
        """The answers from the facets."""
        return self._halfspaces().frameless()

    def _fields(self) -> dict[str, Array]:
        fields, error = {"V": self.source, "R": self.rays}, self.carried.radii
        return {**fields, "rounding": error} if error.any() else fields

    def known_rows(self) -> Rows | None:
        return self.rows or self.facets()

    def _bounded(self) -> bool:
        return False

    def has_cheap_points(self) -> bool:
        return True

    def has_cheap_rows(self) -> bool:
        return True

    def rank(self) -> int:
        return self._cached("rank", lambda: rank_of_span(self.span()))

    def _interior_point(self) -> Array:
        return inner_point(self.source, self.span().rays)

    def _chebyshev(self) -> tuple[Array, float]:
        return self._halfspaces()._chebyshev()

    def _ray(self, direction: Array | None) -> Array | None:
        if direction is None:
            return self.rays[0]  # type: ignore[no-any-return]
        slopes = self.span().slopes(direction[None])[0]
        return self.rays[slopes.argmax()] if slopes.max() > 1 else None

    def _support(self, eta: Array) -> tuple[Array, Array]:
        return self.span().support(eta)

    def membership(self, X: Array, tol: float) -> tuple[Mask, Mask]:
        return self._halfspaces().membership(X, tol)

    def _loosened_rows(self, tol: float) -> Rows:
        return self._halfspaces()._loosened_rows(tol)

    def nearest(self, X: Array, p: float) -> tuple[Array, Mask]:
        found = self._halfspaces()._certified_projection(X) if p == 2 else None
        return self._halfspaces().nearest(X, p) if found is None else (found, np.ones(len(X), bool))

    def _lift(self) -> Lift:
        center, (G, _, _) = self.source.mean(axis=0), self.span()
        is_point = G[:, -1] > 0
        columns = np.vstack([self.source - center, G[~is_point, :-1] / row_norms(G[~is_point])[:, None]]).T
        return Lift.create(columns, center, 0.0, np.inf, is_point[None].astype(float), 1.0, 1.0)

    def exact_vertices(self, limit: int) -> Array:
        raise self.unbounded_error()

    def exact_facets(self, limit: int) -> Rows:
        return Rows.of(*cddlib.exact_facets(self.source, limit, self.rays))

    def _frame(self) -> Frame:
        raise self.unbounded_error()

    def _all_vertices(self, limit: int = SIZE_LIMIT, verbose: bool = False) -> Array:
        raise self.unbounded_error()

    def _hull(self, limit: int = SIZE_LIMIT, verbose: bool = False) -> Hull:
        raise self.unbounded_error()

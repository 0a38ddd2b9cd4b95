"""The hooks through which the core reaches a polytope's description."""

from __future__ import annotations

from functools import partial
from typing import Any, TypeVar

import numpy as np

from cvxset_core import BaseSet, Lift
from cvxset_core._enumeration import Hull
from cvxset_core._geometry import inscribed_ellipsoid
from cvxset_core._halfspaces import Rows
from cvxset_core._numerics import EXACT, SIZE_LIMIT, Array, ErrorBound, Frame, Mask, inverse
from cvxset_core._runtime import until
from cvxset_core._solvers import first_proved, mapped, repeated

from ._algorithms import billiard_samples
from ._descriptions import (
    MANY_DIMENSIONS,
    MANY_VARIABLES,
    Box,
    Description,
    SparseHRep,
    from_plain,
    from_rows,
    to_plain,
    with_error,
)
from ._old_pickles import upgraded
from ._operations import (
    common_point,
    eliminated,
    linear_image,
    preimage,
    section,
    sparse_lift,
    translate,
    unproved_rows,
    with_facets_only,
    witness_by_rows,
)
from ._stand_ins import near_limits, stand_in_of

Self = TypeVar("Self", bound="PolytopeHooks")


class PolytopeHooks(BaseSet):
    """A set whose mathematics is that of its ``_description``. A solver that the user chose is used instead."""

    kind = "polytope"
    _polyhedral = True
    _description: Description

    @classmethod
    def _of(cls: type[Self], description: Description) -> Self:
        """The polytope with this description."""
        polytope = cls.__new__(cls)
        BaseSet.__init__(polytope)
        polytope._description = description
        return polytope

    @property
    def dim(self) -> int:
        """The dimension of the space that holds the polytope."""
        return self._description.dim

    def _plain_state(self, state: dict[str, Any]) -> dict[str, Any]:
        return {**state, "_description": to_plain(self._description)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = state if "_description" in state else upgraded(state)
        given = state["_description"]
        super().__setstate__({**state, "_description": from_plain(given) if isinstance(given, dict) else given})

    def _defers(self, args: dict[str, Any] | None) -> bool:
        """Whether a problem that the user has chosen a solver for is to be solved at all."""
        return args is not None and not self._description.by_points

    def _known_empty(self) -> bool:
        return super()._known_empty() or (self._description.points is not None and not len(self._description.points))

    def _known_vertices(self) -> Array | None:
        return None if self._defers(self._chosen("lp")) else self._description.known_points()

    def _known_halfspaces(self) -> tuple[Array, Array] | None:
        rows = self._description.known_rows()
        return None if rows is None else rows.inequalities()

    def _find_empty(self) -> bool:
        return self._description.is_empty()

    def _find_bounded(self) -> bool:
        return self._description.is_bounded()

    def _partial_frame(self) -> Frame:
        return self._description.partial_frame()

    def _full_dimensional(self) -> bool:
        return self._description.is_full_dimensional()

    def _carried(self) -> ErrorBound:
        return EXACT if isinstance(self._description, SparseHRep) else self._description.error()

    def _with_error(self: Self, error: Array) -> Self:
        return self._derived(self._of(with_error(self._description, error)))

    def _doubt(self) -> Array:
        return np.zeros(self.dim) if isinstance(self._description, SparseHRep) else super()._doubt()

    def _ray(self, direction: Array | None) -> Array | None:
        return self._description.ray(direction)

    def _generators(self, limit: int) -> tuple[Array, Array]:
        return super()._generators(limit) if self._bounded() else self._description.spanning()

    def _certified_membership(self, x: Array) -> bool | None:
        return self._description.certified_membership(x)

    def _certified_projection(self, X: Array) -> Array | None:
        chosen = self._solver_args and self._projection_args(2) is not None
        return None if chosen else self._description.certified_projection(X)

    def _default_point(self) -> Array:
        plain = self._description.by_points or isinstance(self._description, Box)
        return self._interior_point() if plain else self._chebyshev()[0]

    def _stand_in(self, *operands: Any) -> str | None:
        return stand_in_of(self._description)

    def _find_frame(self) -> Frame:
        return self._description.frame()

    def _find_hull(self, limit: int, verbose: bool) -> Hull:
        return self._description.hull(limit, verbose)

    def _all_vertices(self, limit: int = SIZE_LIMIT) -> Array:
        return self._description.vertices(limit)

    def _local_halfspaces(self) -> tuple[Array, Array]:
        return self._description.local_halfspaces()

    def _lift(self) -> Lift:
        if self._empty():
            return Lift.create(np.zeros((self.dim, 1)), np.zeros(self.dim), -1.0, 1.0, np.ones((1, 1)), 2.0, 2.0)
        return self._description.lift()

    def _volume(self, limit: int) -> float:
        return self._description.volume(limit)

    def _support(self, eta: Array) -> tuple[Array, Array]:
        if not self._solver_args or not self._defers(self._chosen("lp")):
            return self._description.support(eta)
        if self._bounded():
            return super()._support(eta)
        values, vectors = self._description.support(eta)  # not every solver tells unbounded from infeasible
        finite = values < np.inf
        if finite.any():
            values[finite], vectors[finite] = super()._support(eta[finite])
        return values, vectors

    def _contains_points(self, X: Array, tol: float) -> Mask:
        generic = partial(super()._contains_points, tol=tol)
        chosen = self._chosen("lp") is not None and not self._description.has_rows and self._bounded()
        inside = generic(X) if chosen else self._description.contains(X, tol, generic)
        strict = self._cached("near limits", lambda: near_limits(self._description))
        return inside if strict is None else inside & strict(X, tol)

    def _project(self, X: Array, p: float) -> Array:
        if self._projection_args(p) is not None:
            return super()._project(X, p)
        return first_proved(X, [partial(self._description.nearest, p=p)], lambda rest: BaseSet._project(self, rest, p))

    def _scaled_rows(self) -> tuple[Any, Array, Any, Array] | None:
        """A, b, Ae and be, scaled so that a solver's tolerance refers to the size of the set. None for a V-rep."""
        P = self._description
        if not P.has_rows or not self.dim:
            return None
        rows = P.sparse_rows()
        framed = self.dim <= MANY_VARIABLES and not P.has_stand_ins()
        extents = rows.A.scaled(cols=self._partial_frame().scale if framed else None).row_norms()
        extents[extents == 0] = 1.0
        rows = rows._replace(A=rows.A.scaled(rows=1 / extents), b=rows.b / extents)
        loose, tight = rows.take(~rows.equal), rows.take(rows.equal)
        A, Ae = (part.A.dense() if self.dim <= MANY_VARIABLES else part.A.csr() for part in (loose, tight))
        return A, loose.b, Ae, tight.b

    def _constraints(self, x: Any) -> tuple[list[Any], Any]:
        rows = self._scaled_rows()
        if rows is None:
            return super()._constraints(x)
        A, b, Ae, be = rows
        inequalities = [mapped(A, x) <= repeated(b, x)] if len(b) else []
        return inequalities + ([mapped(Ae, x) == repeated(be, x)] if len(be) else []), None

    def _sparse(self, *problems: str) -> SparseHRep | None:
        """The description, if it is sparse and the user has chosen no solver for these classes of problem."""
        P = self._description
        return P if isinstance(P, SparseHRep) and self._chosen(*problems) is None else None

    def _singleton(self) -> bool:
        sparse = self._sparse()
        return (sparse is None or not sparse.has_two_points()) and super()._singleton()

    def _bounds(self) -> tuple[Array, Array]:
        P, sparse = self._description, self._sparse("lp")
        if isinstance(P, Box):
            return P.lb.copy(), P.ub.copy()
        return super()._bounds() if sparse is None else sparse.bounds()

    def _chebyshev(self) -> tuple[Array, float]:
        sparse = self._sparse("lp")
        return (None if sparse is None else sparse.largest_ball()) or super()._chebyshev()

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        frame = self._frame()
        if self._sparse() is None or frame.rank <= MANY_DIMENSIONS:
            return super()._sample(n, rng)
        A, b = self._local_halfspaces()
        center, G = inscribed_ellipsoid(A, b, None)
        return frame.to_world(center + billiard_samples(A @ G, b - A @ center, n, rng) @ G.T)

    def _nearest_pair(self, other: Any, p: float | None) -> tuple[Array, Array] | None:
        sparse = self._sparse("lp", "socp")
        if sparse is None or not other._has_lift:
            return None
        theirs = other._description if isinstance(other, PolytopeHooks) else None
        point = common_point(sparse, theirs) if theirs is not None and theirs.has_rows else None
        if point is not None:
            return point, point
        lift = None if theirs is None else sparse_lift(theirs)
        program = sparse.program()
        return program.nearest(lift or other._region().lift, p or 2.0, None if p else 1 / program.unit)

    def _witness(self, inner: Any, tol: float, deadline: float) -> Array | None:
        ours = isinstance(inner, PolytopeHooks)
        sparse = inner._sparse("lp") if ours else None
        suits = self._description.is_sparse and (sparse or self._sparse("lp")) and inner._known_vertices() is None
        if not suits or self._empty() or inner._empty():
            return super()._witness(inner, tol, deadline)
        given = inner._description.sparse_rows() if ours and inner._description.has_rows else None
        with until(deadline):
            return witness_by_rows(
                unproved_rows(self._description.sparse_rows(), given),
                partial(self._contains_points, tol=tol),
                inner._support if sparse is None else partial(sparse.support_on, solver=sparse.program().solver()),
                inner._ray,
                inner._carried().radii + np.zeros(self.dim),
            )

    def _scaled(self: Self, factor: float) -> Self:
        if factor and self._description.is_sparse:
            return self._of(from_rows(self._description.sparse_rows().stretched(np.full(self.dim, factor))))
        return super()._scaled(factor)

    def _affine_map(self: Self, M: Array, v: Array) -> Self:
        if self._description.is_sparse and np.count_nonzero(M) == np.count_nonzero(M.diagonal()) == len(M) == self.dim:
            image: Description = from_rows(self._description.sparse_rows().stretched(M.diagonal()))
        else:
            image = linear_image(self._description, M, inverse(M), self._support)
        return self._of(translate(image, v) if v.any() else image)

    def _support_lift(self) -> Lift:
        return (sparse_lift(self._description) if self._description.is_sparse else None) or super()._support_lift()

    def _translate(self: Self, v: Array) -> Self:
        return self._of(translate(self._description, v))

    def _preimage(self: Self, M: Array, M_inverse: Array) -> Self:
        return self._of(linear_image(self._description, M_inverse, M, self._support))

    def _cut(self: Self, rows: Rows) -> Self:
        return self._of(section(self._description, rows))

    def _any_preimage(self, M: Array) -> Any:
        return self._of(preimage(self._description, M))

    def _eliminated(
        self: Self, segments: Array, dropped: int, within: tuple[Array, Array] | None, limit: int
    ) -> Self | None:
        description = eliminated(self._description, segments, dropped, within, limit)
        return None if description is None else self._of(description)

    def _irredundant(self: Self, limit: int) -> Self:
        return self._of(with_facets_only(self._description, limit))

    def _fields(self) -> dict[str, Any]:
        return self._description.fields()

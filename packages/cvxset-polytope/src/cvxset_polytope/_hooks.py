"""A polytope as a set of the core: its description answers the queries, and `_operations` makes new descriptions.

All that is decided here is when a solver that the user has chosen takes the place of the description's own.
"""

from __future__ import annotations

from functools import partial
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np

from cvxset_core import BaseSet, Lift, NumericalError
from cvxset_core._halfspaces import Rows, depth_of, point_beyond, rows_overlap
from cvxset_core._numerics import Array, Mask, inverse
from cvxset_core._runtime import until
from cvxset_core._sets import projection_args
from cvxset_core._solvers import first_proved

from ._descriptions import Box, Description, SparseHRep, from_plain, from_rows, nearest_pair_of, to_plain, with_error
from ._old_pickles import upgraded
from ._operations import (
    is_point,
    linear_image,
    nearest_pair,
    preimage,
    section,
    translate,
    unproved_rows,
    witness_by_rows,
)
from ._stand_ins import stand_in_of

Self = TypeVar("Self", bound="PolytopeHooks")

_FEW_ROWS = 100  # more are quicker as one batch of support queries


def _of_the_description(hook: str) -> Any:
    """A hook that is the description's own, whichever solver the user has chosen."""
    return property(attrgetter(f"_description.{hook}"))


class PolytopeHooks(BaseSet):
    """A set whose query hooks are those of its ``_description``, which also keeps what they have found."""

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

    _known_empty = _of_the_description("_known_empty")
    _known_halfspaces = _of_the_description("_known_halfspaces")
    _empty = _of_the_description("_empty")
    _frame = _of_the_description("_frame")
    _hull = _of_the_description("_hull")
    _all_vertices = _of_the_description("_all_vertices")
    _local_halfspaces = _of_the_description("_local_halfspaces")
    _carried = _of_the_description("_carried")
    _doubt = _of_the_description("_doubt")
    _bounded = _of_the_description("_bounded")
    _interior_point = _of_the_description("_interior_point")
    _loosened_rows = _of_the_description("_loosened_rows")
    _ray = _of_the_description("_ray")
    _certified_membership = _of_the_description("_certified_membership")
    _has_rank = _of_the_description("_has_rank")
    _sample = _of_the_description("_sample")
    _constraints = _of_the_description("_constraints")
    _support_lift = _of_the_description("_support_lift")

    # These three are documented for subclasses, so they are plain methods.

    def _lift(self) -> Lift:
        if self._empty():
            return Lift.create(np.zeros((self.dim, 1)), np.zeros(self.dim), -1.0, 1.0, np.ones((1, 1)), 2.0, 2.0)
        return self._description._lift()

    def _volume(self, limit: int) -> float:
        return self._description._volume(limit)

    def _fields(self) -> dict[str, Any]:
        return self._description._fields()

    # Queries that a chosen solver may take over, through the core's generic hooks.

    def _defers(self, args: dict[str, Any] | None) -> bool:
        """Whether a problem that the user has chosen a solver for is to be solved at all."""
        return args is not None and not self._description.by_points

    def _known_vertices(self) -> Array | None:
        return None if self._defers(self._chosen("lp")) else self._description._known_vertices()

    def _support(self, eta: Array) -> tuple[Array, Array]:
        if not self._solver_args or not self._defers(self._chosen("lp")):
            return self._description._support(eta)
        if self._bounded():
            return super()._support(eta)
        values, vectors = self._description._support(eta)  # not every solver tells unbounded from infeasible
        finite = values < np.inf
        if finite.any():
            values[finite], vectors[finite] = super()._support(eta[finite])
        return values, vectors

    def _dwarfs(self, sizes: Array | float) -> bool:
        P = self._description
        return P._dwarfs(sizes) if not isinstance(P, SparseHRep) else not P._bounded()  # its frame is too dear

    def _bounds(self) -> tuple[Array, Array]:
        own = self._chosen("lp") is None or isinstance(self._description, Box)
        return self._description._bounds() if own else super()._bounds()

    def _chebyshev(self) -> tuple[Array, float]:
        own = self._chosen("lp") is None or not self._bounded()
        return self._description._chebyshev() if own else super()._chebyshev()

    def _contains_points(self, X: Array, tol: float) -> Mask:
        P = self._description
        chosen = self._chosen("lp") is not None and not P.has_rows and P._bounded()
        attempts = [] if chosen else [partial(P.membership, tol=tol)]
        return first_proved(X, attempts, lambda rest: BaseSet._contains_points(self, rest, tol))

    def _certified_projection(self, X: Array) -> Array | None:
        chosen = self._solver_args and projection_args(self, 2) is not None
        return None if chosen else self._description._certified_projection(X)

    def _project(self, X: Array, p: float) -> Array:
        attempts = [partial(self._description.nearest, p=p)] if projection_args(self, p) is None else []
        return first_proved(X, attempts, lambda rest: BaseSet._project(self, rest, p))

    def _sparse(self, *problems: str) -> SparseHRep | None:
        """The description, if it is sparse and the user has chosen no solver for these classes of problem."""
        P = self._description
        return P if isinstance(P, SparseHRep) and self._chosen(*problems) is None else None

    def _small_pair(self, other: Any) -> tuple[Rows, Rows] | None:
        """The rows of two polytopes that were given by few of them, unless the user has chosen a solver."""
        if not isinstance(other, PolytopeHooks) or any(S._solver_args and S._chosen("lp") for S in (self, other)):
            return None
        first, second = self._description.small_rows(), other._description.small_rows()
        return None if first is None or second is None else (first, second)

    def _certified_overlap(self, other: Any, tol: float) -> bool | None:
        pair = self._small_pair(other)
        return None if pair is None else rows_overlap(*pair, tol)

    def _nearest_pair(self, other: Any, p: float | None) -> tuple[Array, Array] | None:
        sparse = self._sparse("lp", "socp")
        P, Q = self._description, other._description if isinstance(other, PolytopeHooks) else None
        if sparse is not None:
            return nearest_pair(sparse, other, Q, p) if other._has_lift else None
        if p is None or Q is None or isinstance(Q, SparseHRep) or any(S._chosen("lp", "socp") for S in (self, other)):
            return None
        pair = self._small_pair(other)
        depth = None if pair is None else depth_of(pair[0].joined(pair[1]))
        if depth is not None and depth.is_solid:
            return depth.center, depth.center
        if any(not S.has_rows and S._bounded() and S.is_vast() for S in (P, Q)):
            return None  # the facets of a vast hull would be coarser than its points
        if (P.is_vast() or Q.is_vast()) and P.has_cheap_rows() and Q.has_cheap_rows():
            try:
                return nearest_pair_of(P.frameless(), Q.source[0] if Q.by_points and is_point(Q) else Q.frameless(), p)
            except NumericalError:
                if not (P._bounded() or Q._bounded()):  # or the core cuts out a bounded part
                    raise
        return None

    def _witness(self, inner: Any, tol: float, deadline: float) -> Array | None:
        pair = self._small_pair(inner)
        depth = inner._description.depth() if pair is not None and 0 < len(pair[0].b) <= _FEW_ROWS else None
        if pair is not None and depth is not None and depth.is_solid:
            settled, point = point_beyond(depth, pair[0], tol)
            if settled:
                return point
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

    # Operations.

    def _stand_in(self, *operands: Any) -> str | None:
        return stand_in_of(self._description)

    def _with_error(self: Self, error: Array) -> Self:
        return self._derived(self._of(with_error(self._description, error)))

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

    def _translate(self: Self, v: Array) -> Self:
        return self._of(translate(self._description, v))

    def _preimage(self: Self, M: Array, M_inverse: Array | None) -> Self:
        P = self._description
        return self._of(preimage(P, M) if M_inverse is None else linear_image(P, M_inverse, M, self._support))

    def _cut(self: Self, rows: Rows) -> Self:
        return self._of(section(self._description, rows))

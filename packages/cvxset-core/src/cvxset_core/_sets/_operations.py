"""The public methods that make new sets. Each checks its arguments, then calls a hook or a registered rule."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError, OperandError, UnboundedSetError
from .._halfspaces import Rows
from .._numerics import Array, Indices, inverse
from .._protocol import ConvexSet
from .._runtime import checks, dispatch, warn_of_stand_in
from ._measures import Measures
from ._operands import is_set, require_data
from ._result_types import Absorbing, Curved

T = TypeVar("T")
Self = TypeVar("Self", bound="Operations")

_LIMITING = ("intersection", "preimage_intersection", "product")  # they can set real limits beside stand-ins
_SIDES = ("outer", "inner")


def _unit_vectors(axes: Indices, dim: int) -> Array:
    rows = np.zeros((len(axes), dim))
    rows[np.arange(len(axes)), axes] = 1.0
    return rows


class Operations(Measures):
    """Maps, sums, differences, intersections and products."""

    def copy(self: Self) -> Self:
        """An equal set that shares no solver state with this one.

        Examples
        --------
        >>> from cvxset import Polytope
        >>> P = Polytope(lb=0, ub=1)
        >>> P.copy() == P
        True
        """
        return copy.copy(self)

    def _map_matrix(self, M: object, single: bool = False) -> Array:
        """The matrix of a map. With ``single``, an array of one number is a scalar too."""
        require_data("M", M, "a scalar or a matrix")
        a = checks.array("M", M)
        if a.ndim == 0 or (single and a.size == 1):
            return a.item() * np.eye(self.dim)
        return a if a.ndim == 2 and a.shape[1] == self.dim else checks.matrix("M", a, self.dim)

    def _limited(self: Self, *operands: Any) -> Self:
        """Itself, after a warning if it has real limits beside a stand-in, and no operand had."""
        bound = self._stand_in(*operands)
        if bound is not None and not any(isinstance(S, Operations) and S._stand_in() for S in operands):
            warn_of_stand_in(bound)
        return self

    def _by_rule(self, operation: str, Y: Operations, method: str | None = None, *args: Any) -> Any:
        """Apply the rule for an approximation on the side ``method``, or else the exact rule."""
        checks.option("method", method, (None, "exact", *_SIDES))
        for name in (f"{operation}_{method}", operation) if method in _SIDES else (operation,):
            result = dispatch.apply(name, self, Y, *args)
            if result is not NotImplemented:
                if not isinstance(result, Operations):
                    return result
                return self._derived(result._limited(self, Y) if operation in _LIMITING else result, Y)
        sides = [side for side in _SIDES if side != method and dispatch.has_rule(f"{operation}_{side}", self, Y)]
        choices = " or ".join(f'method="{side}"' for side in sides)
        raise OperandError(
            f"There is no {method or 'exact'} rule for {operation} of {self.type_of_set} and {Y.type_of_set}. "
            + (f"Call {operation}(..., {choices}) for an approximation, or replace" if sides else "Replace")
            + " an operand by its polytopic_inner_approximation() or polytopic_outer_approximation()"
        )

    def _absorbing(self, operation: str, Y: Operations, method: str | None) -> Any:
        """A sum or an intersection, which an empty operand makes empty even where no rule applies."""
        try:
            return self._by_rule(operation, Y, method)
        except OperandError:
            for S in (self, Y):
                if S._known_empty():
                    return self._derived(S, Y)
            raise

    def affine_map(self: Self, M: ArrayLike, v: ArrayLike | None = None) -> Self:
        """The image {M x + v : x in X}, also written ``M @ X + v``.

        Exact, and a closed form, except that a polytope in H-rep under a map that loses dimensions costs the hull
        of its image.

        Parameters
        ----------
        M : array_like
            A scalar, a row (n,), or a matrix (m, n) of any rank.
        v : array_like, shape (m,), optional
            Zero by default.

        Examples
        --------
        >>> from cvxset import Polytope
        >>> Polytope(lb=[0, 0], ub=[1, 1]).affine_map([1, 1], 5).minimum_volume_circumscribing_rectangle()
        (array([5.]), array([7.]))
        """
        if v is None and isinstance(M, (int, float)):
            return self._derived(self._scaled(checks.array("M", M).item()))
        matrix = self._map_matrix(M, single=True)
        shift = np.zeros(len(matrix)) if v is None else checks.vector("v", v, len(matrix))
        return self._derived(self._affine_map(matrix, shift))

    def inverse_affine_map_under_invertible_matrix(self: Self, M: ArrayLike) -> Self:
        """The preimage {x : M x in X} under an invertible matrix (n, n), also written ``X @ M``. Exact, closed form.

        Examples
        --------
        >>> from cvxset import Polytope
        >>> Polytope(lb=0, ub=1).inverse_affine_map_under_invertible_matrix([[4]]).volume()
        0.25
        """
        matrix = self._map_matrix(M)
        undo = inverse(matrix)
        if undo is None:
            given = "a singular one" if len(matrix) == self.dim else f"shape {matrix.shape}"
            raise InputError(
                f"M must be an invertible {self.dim} x {self.dim} matrix; got {given}. For any other, call "
                "preimage(M), or S.intersection_under_inverse_affine_map(X, M) for {x in S : M x in X}"
            )
        return self._derived(self._preimage(matrix, undo))

    def preimage(self: Self, M: ArrayLike) -> Self:
        """The preimage {x : M x in X} under any matrix (n, k), such as the states whose input K x is allowed.

        Exact, and a closed form for halfspaces. If M has dependent columns the result is unbounded, and so is a
        Polytope, at the cost of this set's facets; for an ellipsoid that is an error.

        Examples
        --------
        >>> from cvxset import Polytope
        >>> X, U = Polytope(c=[0, 0], h=1), Polytope(lb=-1, ub=1)
        >>> U.preimage([[1, 1]]).is_bounded, round((X & U.preimage([[1, 1]])).volume(), 9)
        (False, 3.0)
        """
        require_data("M", M, "a scalar or a matrix")
        matrix = checks.array("M", M)
        if matrix.ndim < 2 and (self.dim > 1 or not matrix.ndim):
            matrix = matrix * np.eye(self.dim) if not matrix.ndim else matrix[:, None]
        matrix = checks.matrix("M", matrix, rows=self.dim)
        if not matrix.shape[1]:
            raise InputError(f"M must have a column for each axis of the result; got shape {matrix.shape}")
        result = self._preimage(matrix, inverse(matrix))
        if result is NotImplemented:
            raise UnboundedSetError(
                f"M has dependent columns, so the preimage is unbounded, which {self.type_of_set} cannot be. Use "
                "S.intersection_under_inverse_affine_map(X, M), or a polytopic approximation of this set"
            )
        return self._derived(result)

    def _translated(self: Self, Q: object, sign: float, method: str | None) -> Self:
        checks.option("method", method, (None, "exact", *_SIDES))
        require_data("Q", Q, "a set or a vector")
        return self._derived(self._translate(sign * checks.vector("Q", Q, self.dim)))

    @overload
    def plus(self, Q: Curved[T], method: str | None = None) -> T: ...
    @overload
    def plus(self: Curved[T], Q: ConvexSet, method: str | None = None) -> T: ...
    @overload
    def plus(self, Q: Absorbing[T], method: str | None = None) -> T: ...
    @overload
    def plus(self: Self, Q: ConvexSet | ArrayLike, method: str | None = None) -> Self: ...
    def plus(self, Q: ConvexSet | ArrayLike, method: str | None = None) -> Any:
        """The Minkowski sum {x + y : x in X, y in Q}, or the translation by a vector Q; also written ``X + Q``.

        Exact: a closed form for constrained zonotopes, and a hull for polytopes. An empty operand makes it empty.

        Parameters
        ----------
        Q : ConvexSet or array_like
            A set or a vector (n,).
        method : str, optional
            "outer" or "inner" allows an approximation on that side, where no exact result exists (ellipsoids).

        Examples
        --------
        >>> from cvxset import Polytope
        >>> Polytope(lb=0, ub=1).plus(Polytope(lb=2, ub=4)) == Polytope(lb=2, ub=5)
        True
        """
        if not is_set(Q):
            return self._translated(Q, 1.0, method)
        return self._absorbing("plus", self._operand("Q", Q, self.dim), method)

    def minus(self: Self, Q: ConvexSet | ArrayLike, method: str | None = None) -> Self:
        """The Pontryagin difference {x : x + Q ⊆ X}, or the translation by -Q for a vector; also written ``X - Q``.

        Exact for a polytope X and any set Q, at the cost of one support query of Q for each facet of X.

        Parameters
        ----------
        Q : ConvexSet or array_like
            A non-empty set or a vector (n,).
        method : str, optional
            "exact"; or "inner" or "outer" to allow an approximation on that side.

        Examples
        --------
        >>> from cvxset import Ellipsoid, Polytope
        >>> Polytope(c=[0, 0], h=3).minus(Ellipsoid(c=[0, 0], r=1)) == Polytope(c=[0, 0], h=2)
        True
        """
        if not is_set(Q):
            return self._translated(Q, -1.0, method)
        Y = self._operand("Q", Q, self.dim)
        if Y._empty():
            raise UnboundedSetError("Q is empty, so the Pontryagin difference is the whole space, which is unbounded")
        if self._known_empty():
            checks.option("method", method, (None, "exact", *_SIDES))
            return self._derived(self, Y)
        if not Y._bounded() and self._bounded():
            checks.option("method", method, (None, "exact", *_SIDES))
            return self._derived(self._cut(Rows.impossible(self.dim)), Y)
        difference: Self = self._by_rule("minus", Y, method)
        return difference

    @overload
    def intersection(self, Q: Curved[T], method: str | None = None) -> T: ...
    @overload
    def intersection(self: Curved[T], Q: ConvexSet, method: str | None = None) -> T: ...
    @overload
    def intersection(self, Q: Absorbing[T], method: str | None = None) -> T: ...
    @overload
    def intersection(self: Self, Q: ConvexSet, method: str | None = None) -> Self: ...
    def intersection(self, Q: ConvexSet, method: str | None = None) -> Any:
        """The intersection with the set Q, also written ``X & Q``.

        Exact: a closed form for halfspaces and constrained zonotopes, while a polytope in V-rep first costs its
        facets. ``method`` is as in `plus`.

        Examples
        --------
        >>> from cvxset import Polytope
        >>> Polytope(lb=0, ub=2).intersection(Polytope(lb=1, ub=3)) == Polytope(lb=1, ub=2)
        True
        """
        return self._absorbing("intersection", self._operand("Q", Q, self.dim), method)

    def intersection_with_halfspaces(self: Self, A: ArrayLike, b: ArrayLike) -> Self:
        """The part of the set with A x <= b, for A (m, n) and b (m,). Exact, at the cost of `intersection`.

        Examples
        --------
        >>> from cvxset import Polytope
        >>> round(Polytope(lb=[0, 0], ub=[1, 1]).intersection_with_halfspaces([1, 1], 1).volume(), 9)
        0.5
        """
        read = checks.sparse_constraints if checks.is_sparse(A) else checks.constraints
        rows = Rows.of(*read(("A", "b"), A, b, self.dim))
        return self._derived(self._cut(rows)._limited(self, rows))

    def intersection_with_affine_set(self: Self, Ae: ArrayLike, be: ArrayLike) -> Self:
        """The part of the set with Ae x = be, for Ae (m, n) and be (m,). Exact, for ellipsoids too.

        Examples
        --------
        >>> from cvxset import Ellipsoid
        >>> Ellipsoid(c=[0, 0], r=5).intersection_with_affine_set([0, 1], 3).extreme([1, 0]).round(9)
        array([[4., 3.]])
        """
        read = checks.sparse_constraints if checks.is_sparse(Ae) else checks.constraints
        rows = Rows.equalities(*read(("Ae", "be"), Ae, be, self.dim, equality=True))
        return self._derived(self._cut(rows)._limited(self, rows))

    @overload
    def intersection_under_inverse_affine_map(self, Q: Absorbing[T], R: ArrayLike) -> T: ...
    @overload
    def intersection_under_inverse_affine_map(self: Self, Q: ConvexSet, R: ArrayLike) -> Self: ...
    def intersection_under_inverse_affine_map(self, Q: ConvexSet, R: ArrayLike) -> Any:
        """The set {x in X : R x in Q}, for a set Q in R^m and any matrix R (m, n). Exact, as `intersection` is.

        Examples
        --------
        >>> from cvxset import Polytope
        >>> square = Polytope(lb=[0, 0], ub=[1, 1])
        >>> round(square.intersection_under_inverse_affine_map(Polytope(lb=0, ub=1), [1, 1]).volume(), 9)
        0.5
        """
        Y = self._operand("Q", Q, None)
        return self._by_rule("preimage_intersection", Y, None, checks.matrix("R", R, self.dim, Y.dim))

    def projection(
        self: Self,
        project_away_dims: ArrayLike | None = None,
        *,
        project_away_dim: ArrayLike | None = None,
        keep: ArrayLike | None = None,
    ) -> Self:
        """The shadow of the set on some of its axes, counted from 0. Exact, at the cost of `affine_map`.

        Parameters
        ----------
        project_away_dims : array_like, optional
            The axes to **drop**, as in pycvxset. ``project_away_dim`` is another name for it.
        keep : array_like, optional
            Or else the axes to **keep**, in the order wanted, as in MPT3.

        Examples
        --------
        >>> from cvxset import Ellipsoid
        >>> Ellipsoid(c=[1, 2, 3], r=1).projection(keep=[2, 0]).c
        array([3., 1.])
        >>> Ellipsoid(c=[1, 2, 3], r=1).projection([0, 2]).c
        array([2.])
        """
        if sum(axes is not None for axes in (project_away_dims, project_away_dim, keep)) != 1:
            raise InputError("Give exactly one of keep, for the axes to keep, and project_away_dims, for those to drop")
        if keep is None:
            given = project_away_dim if project_away_dims is None else project_away_dims
            kept: Indices = np.delete(np.arange(self.dim), checks.axes("project_away_dims", given, self.dim))
        else:
            kept = checks.axes("keep", keep, self.dim)
        if not len(kept):
            cause = f"project_away_dims must leave an axis; got all {self.dim} of them"
            raise InputError(cause if keep is None else "keep must name an axis; got none")
        return self._derived(self._affine_map(_unit_vectors(kept, self.dim), np.zeros(len(kept))))

    def slice(self: Self, dims: ArrayLike, constants: ArrayLike) -> Self:
        """The part of the set with x[dims] = constants, in the same dimension. Exact.

        Examples
        --------
        >>> from cvxset import Polytope
        >>> Polytope(c=[0, 0], h=1).slice(1, 0.5) == Polytope(V=[[-1, 0.5], [1, 0.5]])
        True
        """
        rows = _unit_vectors(checks.axes("dims", dims, self.dim), self.dim)
        return self.intersection_with_affine_set(rows, checks.vector("constants", constants, len(rows)))

    def slice_then_projection(self: Self, dims: ArrayLike, constants: ArrayLike) -> Self:
        """The `slice` with the axes ``dims`` dropped. Exact.

        Examples
        --------
        >>> from cvxset import Ellipsoid
        >>> round(Ellipsoid(c=[0, 0], r=5).slice_then_projection(1, 3).volume(), 9)
        8.0
        """
        return self.slice(dims, constants).projection(dims)

    @overload
    def cartesian_product(self, sequence_Q: Absorbing[T] | Iterable[Absorbing[T]]) -> T: ...
    @overload
    def cartesian_product(self: Self, sequence_Q: ConvexSet | Iterable[ConvexSet]) -> Self: ...
    def cartesian_product(self, sequence_Q: ConvexSet | Iterable[ConvexSet]) -> Any:
        """The product of this set with one set or several, in order. Exact, closed form.

        Examples
        --------
        >>> from cvxset import Polytope
        >>> Polytope(lb=0, ub=1).cartesian_product(Polytope(lb=2, ub=5)) == Polytope(lb=[0, 2], ub=[1, 5])
        True
        """
        factors = sequence_Q if isinstance(sequence_Q, Iterable) and not is_set(sequence_Q) else [sequence_Q]
        result = self
        for factor in [self._operand("sequence_Q", factor, None) for factor in factors]:
            result = result._by_rule("product", factor)
        return self._derived(result)

    @overload
    def convex_hull(self, Y: Absorbing[T]) -> T: ...
    @overload
    def convex_hull(self: Self, Y: ConvexSet) -> Self: ...
    def convex_hull(self, Y: ConvexSet) -> Any:
        """The smallest convex set that holds this set and the set Y.

        Exact: a closed form for constrained zonotopes, and the vertices of both for polytopes.

        Examples
        --------
        >>> from cvxset import Polytope
        >>> Polytope(lb=0, ub=1).convex_hull(Polytope(lb=3, ub=4)) == Polytope(lb=0, ub=4)
        True
        """
        return self._by_rule("convex_hull", self._operand("Y", Y, self.dim))

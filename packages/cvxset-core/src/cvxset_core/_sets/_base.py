"""The base class of every set, which adds the operators to the public methods."""

from __future__ import annotations

import math
import sys
from typing import TYPE_CHECKING, Any, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError, OperandError
from .._protocol import ConvexSet
from .._runtime import checks
from ._foreign import ForeignHooks
from ._operands import is_data, is_set
from ._operations import Operations
from ._pickling import PublicName
from ._result_types import Absorbing, Curved

T = TypeVar("T")
Self = TypeVar("Self", bound="BaseSet")


def _is_operand(value: object) -> bool:
    return is_set(value) or is_data(value)


class BaseSet(Operations):
    """A closed convex set, with every public method and operator derived from a few hooks.

    A subclass calls ``super().__init__()`` and defines ``dim``, ``_affine_map(M, v)``, and ``_support(eta)`` or
    ``_lift()``. It may override other hooks with closed forms, and set ``kind`` to register operations.

    ==========================================  ==================================================
    ``M @ X``, ``M * X``, ``2 * X``, ``X / 2``  `affine_map`
    ``X @ M``, ``X * M``                        `inverse_affine_map_under_invertible_matrix`
    ``X + Y``, ``X + v``, ``X - Y``, ``-X``     `plus`, `minus`, reflection through the origin
    ``X & Y``, ``X ** m``                       `intersection`, `cartesian_product`
    ``Y <= X``, ``Y < X``, ``Y in X``           `contains` (never strict), for a set or points Y
    ``X == Y``                                  containment both ways; False for a non-set
    ==========================================  ==================================================

    Examples
    --------
    >>> class Segment(BaseSet):
    ...     def __init__(self, ends):
    ...         super().__init__()
    ...         self.ends = np.array(ends, dtype=float)
    ...     dim = property(lambda self: self.ends.shape[1])
    ...     def _support(self, eta):
    ...         return (eta @ self.ends.T).max(axis=1), self.ends[(eta @ self.ends.T).argmax(axis=1)]
    ...     def _affine_map(self, M, v):
    ...         return Segment(self.ends @ M.T + v)
    >>> [3, 3] in 2 * Segment([[0, 0], [1, 1]]) + [1, 1]
    True
    """

    __array_ufunc__ = None  # an array on the left defers to these operators, and does not broadcast over the set
    __pandas_priority__ = _op_priority = math.inf  # so do the objects of pandas, and those of SymPy
    __hash__ = None  # type: ignore[assignment]

    if not TYPE_CHECKING:

        @property
        def __array_interface__(self):
            """Absent, but for the ``@`` of pandas, which never defers: it makes an array of the set, and then crashes.

            Only the caller tells that from ``np.array([X, Y])``, which must go on giving an array of sets.
            """
            caller = sys._getframe().f_back
            if caller and caller.f_code.co_name == "dot" and caller.f_globals.get("__package__") == "pandas.core":
                raise OperandError("pandas does not pass M @ X on to a set. Write X.affine_map(M), or M.to_numpy() @ X")
            raise AttributeError("__array_interface__")

    def _operand(self, name: str, value: Any, dim: int | None) -> BaseSet:
        S = as_set(value, name)
        if dim is not None and S.dim != dim:
            raise InputError(f"{name} must be a set in R^{dim}; got one in R^{S.dim}")
        return S

    def __str__(self) -> str:
        return f"{self.type_of_set} in R^{self.dim}"

    def __repr__(self) -> str:
        return str(self)

    def __rmatmul__(self: Self, M: ArrayLike) -> Self:
        return self.affine_map(M) if is_data(M) else NotImplemented

    def __matmul__(self: Self, M: ArrayLike) -> Self:
        if not is_data(M):
            return NotImplemented
        return self.affine_map(M) if checks.is_scalar(M) else self.inverse_affine_map_under_invertible_matrix(M)

    __rmul__ = __rmatmul__
    __mul__ = __matmul__

    def __neg__(self: Self) -> Self:
        return self.affine_map(-1.0)

    @overload
    def __add__(self, Q: Curved[T]) -> T: ...
    @overload
    def __add__(self: Curved[T], Q: ConvexSet) -> T: ...
    @overload
    def __add__(self, Q: Absorbing[T]) -> T: ...
    @overload
    def __add__(self: Self, Q: ConvexSet | ArrayLike) -> Self: ...
    def __add__(self, Q: ConvexSet | ArrayLike) -> Any:
        return self.plus(Q) if _is_operand(Q) else NotImplemented

    def __radd__(self: Self, Q: ConvexSet | ArrayLike) -> Self:
        if type(Q) is int and Q == 0:  # where sum() starts
            return self.copy()
        return self.__add__(Q)

    def __truediv__(self: Self, divisor: float) -> Self:
        if not (is_data(divisor) and checks.is_scalar(divisor)):
            return NotImplemented
        if not checks.array("The divisor", divisor):
            raise InputError("The divisor must not be 0")
        return self.affine_map(1 / float(divisor))

    def __sub__(self: Self, Q: ConvexSet | ArrayLike) -> Self:
        return self.minus(Q) if _is_operand(Q) else NotImplemented

    def __rsub__(self, Q: ConvexSet) -> BaseSet:
        return self._operand("Q", Q, self.dim).minus(self) if is_set(Q) else NotImplemented

    @overload
    def __and__(self, Q: Curved[T]) -> T: ...
    @overload
    def __and__(self: Curved[T], Q: ConvexSet) -> T: ...
    @overload
    def __and__(self, Q: Absorbing[T]) -> T: ...
    @overload
    def __and__(self: Self, Q: ConvexSet) -> Self: ...
    def __and__(self, Q: ConvexSet) -> Any:
        return self.intersection(Q) if is_set(Q) else NotImplemented

    __rand__ = __and__

    def __pow__(self: Self, m: int) -> Self:
        if not (is_data(m) and checks.is_scalar(m)):
            return NotImplemented
        power: Self = self.cartesian_product([self] * (checks.count("The exponent", m, 1) - 1))
        return power

    def __contains__(self, Q: ConvexSet | ArrayLike) -> bool:
        return bool(np.all(self.contains(Q)))

    @overload
    def __ge__(self, Q: ConvexSet) -> bool: ...
    @overload
    def __ge__(self, Q: ArrayLike) -> Any: ...
    def __ge__(self, Q: ConvexSet | ArrayLike) -> Any:
        return self.contains(Q) if _is_operand(Q) else NotImplemented

    def __le__(self, Q: ConvexSet | ArrayLike) -> bool:
        if is_set(Q):
            return self._operand("Q", Q, self.dim).contains(self)
        if not is_data(Q):
            return NotImplemented
        point = checks.vector("Q", Q, self.dim)
        return self.is_empty or (self.is_singleton and self.contains(point))

    __gt__ = __ge__
    __lt__ = __le__

    def __eq__(self, Q: object) -> bool:
        if not is_set(Q):
            return False
        other = self._operand("Q", Q, None)
        return other.dim == self.dim and bool(self.contains(other) and other.contains(self))


class Foreign(ForeignHooks, BaseSet):
    """An object with the protocol, as a set with all the public methods."""

    def __reduce_ex__(self, protocol: object) -> Any:
        return PublicName("cvxset_core:as_set"), (self.original,), self.__getstate__()


def as_set(value: Any, name: str = "value") -> BaseSet:
    """Any object with the `ConvexSet` protocol as a `BaseSet`, which has all the public methods.

    A `BaseSet` comes back as it is. Anything else is wrapped, and stays available as the attribute ``original``.

    Parameters
    ----------
    value : object
        The object.
    name : str, optional
        What an error calls it.

    Examples
    --------
    >>> from cvxset import Polytope
    >>> P = Polytope(lb=0, ub=1)
    >>> as_set(P) is P
    True
    """
    if isinstance(value, BaseSet):
        return value
    if not is_set(value):
        raise OperandError(
            f"{name} must be a set (an object with dim, support, contains and affine_map); got {type(value).__name__}"
        )
    return Foreign(value)

"""The arguments that describe a linear system x⁺ = A x + B u + F w, checked once for all the control tools."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._errors import EmptySetError, InputError, OperandError, UnboundedSetError
from .._numerics import Array
from .._runtime import checks
from .._sets import BaseSet, as_set, is_set, require_data
from ._system import Channel, LinearSystem

#: An argument with the name that an error gives it, such as ("A[3]", A[3]).
Named = tuple[str, Any]


def state_set(name: str, value: object, dim: int | None = None, bounded: bool = True) -> BaseSet:
    """A set of states."""
    S = as_set(value, name)
    if dim is not None and S.dim != dim:
        raise InputError(f"{name} must be a set in R^{dim}, as the state is; got one in R^{S.dim}")
    if not S.dim:
        raise InputError(f"{name} must be a set in at least one dimension; got one in R^0")
    if bounded and not S.is_bounded:
        raise UnboundedSetError(f"{name} is unbounded; expected a bounded set. Intersect it with a box")
    return S


def refuse_system(name: str, value: object) -> None:
    """Name the slip of a state-space object, of python-control or SciPy, in the place of a matrix."""
    if not is_set(value) and all(hasattr(value, part) for part in "ABCD"):
        raise OperandError(
            f"{name} must be a matrix; got the system {type(value).__name__}. Pass its matrices, as sys.A and sys.B, "
            "in discrete time unless the function is for continuous time"
        )


def system_matrix(name: str, value: object, rows: int, columns: int) -> Array:
    """A matrix of this shape. A scalar may stand for a multiple of the identity, and a vector for one row or column."""
    refuse_system(name, value)
    require_data(name, value, "a matrix")
    M = checks.array(name, value)
    if M.ndim == 0 and rows == columns:
        return M * np.eye(rows)
    if M.shape == (rows, columns) or (M.shape == (rows * columns,) and min(rows, columns) == 1):
        return M.reshape(rows, columns)
    raise InputError(f"{name} must have shape ({rows}, {columns}), to match the sets' dimensions; got shape {M.shape}")


def refuse_set(name: str, value: object) -> None:
    """Name the slip of a set in the place of a matrix."""
    if is_set(value):
        raise OperandError(f"{name} must be a matrix; got a set. Pass sets by keyword, as in W=W")


def channel(gain: Named, signals: Named, dim: int) -> Channel | None:
    """The matrix and the set of an input or a disturbance, or None if there is none. The matrix defaults to I."""
    refuse_set(*gain)
    if signals[1] is None:
        if gain[1] is not None:
            raise InputError(f"{gain[0]} was given without the set {signals[0]}; expected both, or None for both")
        return None
    S = state_set(*signals)
    if gain[1] is None and S.dim != dim:
        raise InputError(f"{signals[0]} must be a set in R^{dim} unless {gain[0]} is given; got one in R^{S.dim}")
    return Channel(np.eye(dim) if gain[1] is None else system_matrix(*gain, dim, S.dim), S)


def disturbance(gain: Named, signals: Named, dim: int) -> Channel | None:
    """The `channel` of a disturbance, whose set must not be empty."""
    found = channel(gain, signals, dim)
    if found is not None and found.signals._empty():
        raise EmptySetError(f"{signals[0]} is empty; expected a set with a point in it, or None for no disturbance")
    return found


def _is_matrix_sequence(value: object) -> bool:
    """Whether a value is a list of matrices, and not one matrix."""
    if not isinstance(value, (list, tuple)):
        return getattr(value, "ndim", 0) == 3
    if not value:
        return True
    first = value[0]
    nested = isinstance(first, (list, tuple)) and len(first) > 0 and hasattr(first[0], "__len__")
    return nested or getattr(first, "ndim", 0) == 2


def listed(name: str, value: Any, rows: int, square: bool) -> list[Named] | None:
    """The entries of a list of matrices with so many rows, or None for one matrix.

    Numbers stand for ``square`` matrices, and vectors for those of one row. What fits as one matrix is one.
    """
    if not _is_matrix_sequence(value):
        if not (isinstance(value, (list, tuple)) or getattr(value, "ndim", 0) == 1):
            return None
        first = next(iter(value), None)
        numbers = not isinstance(first, (list, tuple)) and not getattr(first, "ndim", 0)
        if not (square if numbers else rows == 1) or len(value) == rows == 1:
            return None
    return [(f"{name}[{i}]", entry) for i, entry in enumerate(value)]


def model_matrices(name: str, value: Any, rows: int, columns: int) -> Array:
    """A matrix, or a list of the vertices of an uncertain one, as an array (k, rows, columns).

    Nothing says here that a list is meant, so numbers for several states are refused: they may be a flattened matrix.
    """
    entries = listed(name, value, rows, rows == columns == 1)
    if entries is None:
        return system_matrix(name, value, rows, columns)[None]
    if not entries:
        raise InputError(f"{name} is an empty list; expected a matrix, or a list with one for each model")
    return np.array([system_matrix(*entry, rows, columns) for entry in entries])


def input_matrices(B: Any, n: int, m: int) -> Array:
    """The vertices of B, which is the identity by default."""
    refuse_set("B", B)
    if B is None and m != n:
        raise InputError(f"U must be a set in R^{n} unless B is given; got one in R^{m}")
    return np.eye(n)[None] if B is None else model_matrices("B", B, n, m)


def linear_system(A: Any, B: Any, n: int, m: int, U: BaseSet | None, F: Any, W: Any) -> LinearSystem:
    """A system of n states and m inputs that is constant in time. A single matrix goes with each one of a list."""
    first = model_matrices("A", A, n, n)
    second = input_matrices(B, n, m) if m else first[:, :, :0]
    count = max(len(first), len(second))
    if {len(first), len(second)} - {1, count}:
        raise InputError(
            f"A and B list the models (A[i], B[i]), so they need one length; got {len(first)} and {len(second)}"
        )
    first, second = (np.broadcast_to(M, (count, *M.shape[1:])) for M in (first, second))
    return LinearSystem(first, second, U, disturbance(("F", F), ("W", W), n))


def feedback_gain(K: Any, n: int, m: int | None) -> Array:
    """The matrix K of a feedback u = K x, for m inputs if that is known."""
    return system_matrix("K", K, len(np.atleast_2d(checks.array("K", K))) if m is None else m, n)


def output_matrix(C: object, dim: int) -> Array:
    """The matrix (p, dim) of the outputs. A vector is one row."""
    require_data("C", C, "a matrix")
    M = checks.matrix("C", C, dim)
    if not len(M):
        raise InputError("C must have at least one row; got none")
    return M

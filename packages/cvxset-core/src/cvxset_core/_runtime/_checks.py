"""Turn a user's arguments into clean, read-only float arrays, or raise an error that names the cause."""

from __future__ import annotations

import math
import numbers
import sys
from collections import deque
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any, TypeVar

import numpy as np

from .._errors import InputError
from .._numerics import Array, Indices, Triplets

T = TypeVar("T")
_FLOAT = np.dtype(float)
_FEW = 64  # up to this many numbers are summed quicker in Python
_NESTING = (list, tuple, deque)
_UNMASKED = frozenset({float, int, np.float64, np.ndarray})
#: The counts that only cap the work. Nothing of that size is made, so they may be vast.
_CAPS = ("limit", "max_steps", "n_equalities")
#: The default of an argument for which None has a meaning, so that leaving it out is not taken for that.
OMITTED: Any = type("Omitted", (), {"__repr__": lambda _: "<omitted>"})()


def frozen(a: Array) -> Array:
    """Mark an array read-only, and return it."""
    a.setflags(write=False)
    return a


def _shown(value: object) -> str:
    """A value as an error shows it."""
    try:
        return repr(value)
    except ValueError:  # Python refuses to print a vast integer
        return "a number with thousands of digits"


def _is_masked(value: Any) -> bool:
    """Whether an array, or one at any depth of a list, has a masked entry. NumPy would use the number under it."""
    if isinstance(value, _NESTING):
        kinds = set(map(type, value))
        if kinds.issubset(_NESTING):
            kinds = set(map(type, chain.from_iterable(value)))
        return not kinds <= _UNMASKED and any(map(_is_masked, value))
    return type(value) not in _UNMASKED and hasattr(value, "__array__") and bool(np.ma.is_masked(np.asanyarray(value)))


def _nearest_float(name: str, x: Any) -> float:
    """One real number of any type, such as a Fraction, a Decimal or a SymPy expression without symbols."""
    if isinstance(x, np.ndarray) and not x.ndim and x.dtype.kind != "O":
        x = _real(name, x)[()]
    if isinstance(x, (list, tuple, np.ndarray)):
        raise InputError(f"{name} is ragged; expected real numbers in rows of equal length")
    if not hasattr(x, "__float__") or (isinstance(x, np.generic) and x.dtype.kind not in "fiub"):
        raise InputError(f"{name} must hold real numbers; got {type(x).__name__}")
    try:
        number = float(x)
    except OverflowError:
        number = math.inf
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold real numbers; got {_shown(x)}") from error
    if (math.isinf(number) and x != number) or (not number and isinstance(x, numbers.Number) and x):
        raise InputError(f"{name} holds a number too {'large' if number else 'close to 0'} for float64")
    return number


def _real(name: str, value: object) -> Any:
    """``value`` as an array of real numbers, not copied where it already is one."""
    if hasattr(value, "toarray"):
        value = value.toarray()
    try:
        a = None if _is_masked(value) else np.asarray(value)
    except (ValueError, TypeError, RecursionError) as error:
        if not isinstance(value, (list, tuple)):
            raise InputError(f"{name} must hold real numbers; got {type(value).__name__}") from error
        raise InputError(f"{name} is ragged; expected real numbers in rows of equal length") from error
    if a is None:
        raise InputError(f"{name} has masked entries; expected a number in each")
    if a.dtype.kind == "O" or (a.dtype.char == "g" and (np.abs(a) > sys.float_info.max).any()):  # g: long double
        return np.array([_nearest_float(name, x) for x in a.flat]).reshape(a.shape)
    if a.dtype.kind in "fiub":
        return a
    given = {"c": "complex data", "U": "text", "S": "text"}.get(a.dtype.kind, f"data of type {a.dtype}")
    raise InputError(f"{name} must hold real numbers; got {given}")


def is_scalar(value: object) -> bool:
    """Whether a value is one number of any type, as against a list or an array with axes."""
    if hasattr(value, "shape"):
        return getattr(value, "ndim", None) == 0
    return isinstance(value, numbers.Number) or (hasattr(value, "__float__") and not hasattr(value, "__len__"))


def array(name: str, value: object, infinite: bool = False, copy: bool = True) -> Array:
    """A float array of any shape, without NaN, and finite unless ``infinite``."""
    real = value if type(value) is np.ndarray and value.dtype == _FLOAT else _real(name, value)
    a: Array = np.array(real, dtype=float, order="C") if copy else np.asarray(real, dtype=float).view()
    if np.count_nonzero(np.isfinite(a)) < a.size:
        if np.isnan(a).any():
            raise InputError(f"{name} contains NaN; expected finite numbers")
        if not infinite:
            raise InputError(f"{name} contains an infinite value; expected finite numbers")
    return frozen(a)


def vector(name: str, value: object, size: int | None = None, infinite: bool = False) -> Array:
    """A 1-D array, from a scalar, a 1-D array, one row or one column."""
    a = array(name, value, infinite)
    if a.ndim > 2 or (a.ndim == 2 and min(a.shape) > 1):
        raise InputError(f"{name} must be a vector; got shape {a.shape}")
    if size is not None and a.size != size:
        raise InputError(f"{name} must be a vector of length {size}; got shape {a.shape}")
    return a.reshape(-1)


def matrix(name: str, value: object, columns: int | None = None, rows: int | None = None) -> Array:
    """A 2-D array. A scalar or a 1-D array is one row, and ``[]`` has no rows."""
    a = array(name, value)
    given = a.shape
    if a.ndim > 2:
        raise InputError(f"{name} must be a matrix; got shape {given}")
    if a.ndim < 2:
        a = a.reshape(1, -1) if a.size else a.reshape(0, columns or 0)
    if columns is not None and a.shape[1] != columns:
        raise InputError(f"{name} must have {columns} column(s), to match the dimension; got shape {given}")
    if rows is not None and a.shape[0] != rows:
        raise InputError(f"{name} must have {rows} row(s); got shape {given}")
    return a


def is_point(value: object, dim: int) -> bool:
    """Whether a value is already a float array of shape (dim,), which is what a control loop passes."""
    return type(value) is np.ndarray and value.shape == (dim,) and value.dtype == _FLOAT


def _is_blank(value: Any) -> bool:
    """Whether a value has no entry and no column, as [] and [[]] have."""
    shape = getattr(value, "shape", None)
    if shape is None:
        return isinstance(value, (list, tuple)) and len(value) <= 1 and all(map(_is_blank, value))
    return tuple(shape) in ((0,), (0, 0), (1, 0))


def no_rows(A: Any, b: Any) -> bool:
    """Whether a matrix and its right-hand side say nothing, not even a dimension: each is None, or [] of some shape."""
    return all(part is None or _is_blank(part) for part in (b, A))


def is_sparse(value: Any) -> bool:
    """Whether a value is a sparse matrix."""
    return isinstance(value, Triplets) or (hasattr(value, "tocoo") and len(value.shape) == 2)


def sparse_constraints(
    names: Sequence[str], A: Any, b: object, dim: int | None = None, equality: bool = False
) -> tuple[Triplets, Array]:
    """`constraints` as a sparse matrix, which is never made dense on the way."""
    if not is_sparse(A):
        lhs, rhs = constraints(names, A, b, dim, equality)
        return Triplets.from_dense(lhs), rhs
    array(names[0], A.values if isinstance(A, Triplets) else A.tocoo().data)
    rows, rhs = Triplets.from_dense(A), vector(names[1], b, A.shape[0], infinite=not equality)
    if dim is not None and rows.shape[1] != dim:
        raise InputError(f"{names[0]} must have {dim} column(s), to match the dimension; got shape {rows.shape}")
    rows = rows.scaled(rows=np.isfinite(rhs).astype(float)).take(rhs < np.inf)
    used = rows.values != 0
    rhs = np.where(rhs > -np.inf, rhs, -1.0)[rhs < np.inf]
    return Triplets(rows.rows[used], rows.cols[used], rows.values[used], rows.shape), rhs


def points(name: str, value: object, dim: int) -> Array:
    """Points or directions as the rows of a (k, dim) array, which may share the caller's memory."""
    if is_point(value, dim) and dim <= _FEW and math.isfinite(sum(value.tolist())):  # type: ignore[attr-defined]
        return frozen(value[None])  # type: ignore[index]
    a = array(name, value, copy=False)
    if a.ndim == 2 and a.shape[1] == dim:
        return a
    if (a.ndim < 2 and a.size == dim) or a.shape == (dim, 1):
        return a.reshape(1, dim)
    if a.ndim == 1 and (dim == 1 or a.size == 0):
        return a.reshape(-1 if a.size else 0, dim)
    raise InputError(f"{name} must have shape ({dim},) or (k, {dim}), to match the set's dimension; got {a.shape}")


def are_float_rows(A: Any, b: Any) -> bool:
    """Whether A and b are already float arrays of shapes (m, n) and (m,), which is what a control loop passes."""
    return type(A) is type(b) is np.ndarray and A.ndim == 2 and A.dtype == b.dtype == _FLOAT and b.shape == A.shape[:1]


def constraints(
    names: Sequence[str], A: Any, b: Any, dim: int | None = None, equality: bool = False
) -> tuple[Array, Array]:
    """The data of A x <= b or A x = b. A row with b = +inf is dropped, and one with b = -inf becomes 0 <= -1."""
    if are_float_rows(A, b) and A.shape[1] == dim and np.vdot(A, A) + np.vdot(b, b) < math.inf:
        return frozen(A.copy()), frozen(b.copy())
    if dim is not None and no_rows(A, b):
        return np.empty((0, dim)), np.empty(0)
    lhs = array(names[0], A)
    rhs = vector(names[1], [] if b is None and not lhs.size else b, infinite=not equality)
    if lhs.ndim == 1 and lhs.size == rhs.size > 1 and dim in (None, 1):
        lhs = lhs.reshape(-1, 1)
    lhs = matrix(names[0], lhs, dim)
    if len(lhs) != len(rhs):
        raise InputError(
            f"{names[1]} must have one entry for each of the {len(lhs)} row(s) of {names[0]}; got {len(rhs)}"
        )
    if np.count_nonzero(np.isinf(rhs)):
        lhs, rhs = lhs[rhs < np.inf], rhs[rhs < np.inf]
        lhs, rhs = frozen(lhs * np.isfinite(rhs)[:, None]), frozen(np.where(np.isfinite(rhs), rhs, -1.0))
    return lhs, rhs


def box(lb: object, ub: object, c: object, h: object, infinite: bool = False) -> tuple[Array, Array]:
    """The corners of a box given by ``lb, ub`` or by ``c, h``. A scalar stands for every axis."""
    given = {"lb": lb, "ub": ub} if c is None else {"c": c, "h": h}
    first, second = (vector(name, value, None, infinite and name != "c") for name, value in given.items())
    if first.size != second.size:
        if all(array(name, value, True).ndim for name, value in given.items()):
            raise InputError(f"{' and '.join(given)} must have the same length; got {first.size} and {second.size}")
        first, second = (frozen(a.copy()) for a in np.broadcast_arrays(first, second))
    if c is None:
        return first, second
    if (second < 0).any():
        raise InputError(f"h holds half-widths, which must not be negative; got {second.min():g}")
    return frozen(first - second), frozen(first + second)


def axes(name: str, value: object, dim: int) -> Indices:
    """Distinct axis numbers in 0, ..., dim - 1."""
    a = vector(name, value)
    if (a != np.round(a)).any() or np.asarray(value).dtype.kind == "b":
        raise InputError(f"{name} must hold whole axis numbers; got {value!r}")
    if ((a < 0) | (a >= dim)).any():
        raise InputError(f"{name} is out of range: axes count from 0 to {dim - 1}; got {value!r}")
    if len(set(a.tolist())) < a.size:
        raise InputError(f"{name} names an axis twice; got {value!r}")
    return a.astype(np.intp)


def count(name: str, value: Any, least: int = 0) -> int:
    """A whole number that is at least ``least``."""
    if type(value) is int and least <= value <= sys.maxsize:
        return value
    if is_scalar(value) and np.asarray(value).dtype.kind != "b":
        number = _nearest_float(name, value)
        if number.is_integer() and number >= least:
            if number > sys.maxsize and name not in _CAPS:
                raise InputError(f"{name} is too large: no array or list can be that long; got {number:g}")
            return int(value) if isinstance(value, numbers.Integral) else int(number)
    raise InputError(f"{name} must be a whole number of at least {least}; got {_shown(value)}")


def positive(name: str, value: object, zero: bool = False, infinite: bool = False) -> float:
    """A positive number; 0 and infinity only where allowed."""
    if (type(value) is float or type(value) is int) and 0 < value < 1e300:
        return float(value)
    a = array(name, value, infinite)
    if a.size != 1 or a.item() < 0 or (a.item() == 0 and not zero):
        raise InputError(f"{name} must be a {'non-negative' if zero else 'positive'} number; got {value!r}")
    return float(a.item())


def option(name: str, value: object, allowed: Sequence[T]) -> T:
    """One of the allowed strings, or None where that is allowed."""
    for choice in allowed:
        if isinstance(value, type(choice)) and value == choice:
            return choice
    raise InputError(f"{name} must be one of {', '.join(map(repr, allowed))}; got {_shown(value)}")


def norm(p: object, name: str = "p") -> float:
    """The order of a norm: 1.0, 2.0 or infinity."""
    if isinstance(p, str) and p.lower() == "inf":
        return math.inf
    order = _nearest_float(name, p) if is_scalar(p) else math.nan
    if order in (1, 2, math.inf):
        return order
    raise InputError(f"{name} must be 1, 2 or 'inf'; got {_shown(p)}")


def form(class_name: str, given: Mapping[str, object], forms: Sequence[tuple[str, ...]]) -> tuple[str, ...]:
    """The constructor form whose keywords are exactly those that are not None."""
    named = tuple([name for name, value in given.items() if value is not None])
    if named in forms:
        return named
    used = set(named)
    for candidate in forms:
        if used == set(candidate):
            return candidate
    expected = "; ".join(f"({', '.join(candidate)})" for candidate in forms if candidate)
    got = ", ".join(name for name in given if name in used)
    raise InputError(f"{class_name} takes one of these sets of keywords: {expected}. Got ({got})")

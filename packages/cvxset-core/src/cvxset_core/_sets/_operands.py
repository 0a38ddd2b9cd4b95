"""Tell sets from numbers among the arguments of a call."""

from __future__ import annotations

from .._errors import OperandError
from .._protocol import ConvexSet
from ._representation import Representation


def is_set(value: object) -> bool:
    """Whether a value has the protocol. It is quicker than ``isinstance(value, ConvexSet)``."""
    return isinstance(value, Representation) or (
        hasattr(value, "support") and isinstance(value, ConvexSet) and not isinstance(value, type)
    )


def is_data(value: object) -> bool:
    """Whether a value is a number, a list, or an array of some kind."""
    return isinstance(value, (list, tuple, range, complex)) or any(
        hasattr(value, name) for name in ("__array__", "__float__", "toarray", "tolist")
    )


def require_data(name: str, value: object, expected: str) -> None:
    """Raise OperandError unless the value is a number, a list, or an array of some kind."""
    if not is_data(value):
        raise OperandError(f"{name} must be {expected}; got {type(value).__name__}")

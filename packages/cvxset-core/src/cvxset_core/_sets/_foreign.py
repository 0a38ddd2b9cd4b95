"""Let any object with the four members of the protocol stand as a set."""

from __future__ import annotations

from typing import TypeVar

import numpy as np

from .._errors import InputError
from .._numerics import Array, Mask
from .._protocol import ConvexSet
from .._runtime import checks
from ._query_hooks import once
from ._representation import Representation

Self = TypeVar("Self", bound="ForeignHooks")


class ForeignHooks(Representation):
    """The hooks of ``original + offset``, which is known through the protocol alone."""

    def __init__(self, original: ConvexSet, offset: Array | None = None) -> None:
        super().__init__()
        self.original = original
        self._offset = np.zeros(checks.count("dim", original.dim)) if offset is None else offset
        if offset is None and isinstance(getattr(original, "kind", None), str):
            self.__dict__["kind"] = getattr(original, "kind")  # noqa: B009

    @property
    def dim(self) -> int:
        return len(self._offset)

    @property
    def type_of_set(self) -> str:
        return type(self.original).__name__

    @once("empty")
    def _empty(self) -> bool:
        return bool(getattr(self.original, "is_empty", False) is True)

    def _support(self, eta: Array) -> tuple[Array, Array]:
        name = f"What {self.type_of_set}.support returned"
        answer = self.original.support(eta)
        if not isinstance(answer, (tuple, list)) or len(answer) != 2:
            raise InputError(f"{name} must be a pair (values, vectors); got {type(answer).__name__}")
        values, vectors = checks.vector(name, answer[0], len(eta)), checks.matrix(name, answer[1], self.dim, len(eta))
        return values + eta @ self._offset, vectors + self._offset

    def _contains_points(self, X: Array, tol: float) -> Mask:
        inside = (
            checks.vector(
                f"What {self.type_of_set}.contains returned", self.original.contains(X - self._offset), len(X)
            )
            > 0
        )
        # Its own test may have no tolerance, so points that it refuses are pulled in by ours, and tried again.
        doubtful = np.flatnonzero(~inside)
        if len(doubtful):
            frame = self._frame()
            if frame.rank < self.dim:
                inside[doubtful] = super()._contains_points(X[doubtful], tol)
            else:
                pulled = frame.center + (X[doubtful] - frame.center) / (1 + tol + frame.resolution)
                inside[doubtful] = np.ravel(self.original.contains(pulled - self._offset))
                capped = doubtful[inside[doubtful] & (frame.slack_at(X[doubtful], tol) < frame.slack(tol)).any(axis=1)]
                inside[capped] = super()._contains_points(X[capped], tol)
        return inside

    def _affine_map(self: Self, M: Array, v: Array) -> Self:
        return type(self)(self.original.affine_map(M), M @ self._offset + v)

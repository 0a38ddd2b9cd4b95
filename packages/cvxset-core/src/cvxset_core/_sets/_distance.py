"""Nearest points and overlap, from the difference of two sets and the part of a vast set that is near."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._errors import LimitError, NumericalError, OperandError, PrecisionWarning
from .._geometry import Membership, contains_by_support
from .._halfspaces import Rows
from .._numerics import (
    CHEAP_RANK,
    CONE_SOLVER,
    FAR_WIDER,
    PREDICATE,
    SOLUTION,
    SOLVER,
    Array,
    Frame,
    Lift,
    difference,
    row_norms,
)
from .._runtime import warn
from ._query_hooks import QueryHooks, once
from ._representation import Representation


class Difference(QueryHooks):
    """{x - y : x in X, y in Y}. Two sets meet if it holds the origin, and their distance is its own from there."""

    def __init__(self, X: Representation, Y: Representation) -> None:
        super().__init__()
        self._X, self._Y = X, Y
        self._solver_args = {**Y._solver_args, **{key: args for key, args in X._solver_args.items() if args.chosen}}
        self.__dict__["_polyhedral"] = X._polyhedral and Y._polyhedral

    @property
    def dim(self) -> int:
        return self._X.dim

    @property
    def _has_lift(self) -> bool:
        return self._X._has_lift and self._Y._has_lift

    def _bounded(self) -> bool:
        return self._X._bounded() and self._Y._bounded()

    def _lift(self) -> Lift:
        return difference(*(S._region().lift for S in (self._X, self._Y)))

    def _support(self, eta: Array) -> tuple[Array, Array]:
        vectors = self._X._support(eta)[1] - self._Y._support(-eta)[1]
        return np.einsum("ij,ij->i", eta, vectors), vectors

    @once("frame")
    def _frame(self) -> Frame:
        X, Y = self._X._frame(), self._Y._frame()
        spans = np.hstack([X.basis, Y.basis])
        frame = Frame.of_spread(X.center - Y.center, spans, 2 * row_norms(spans))
        # The tolerance on each axis is the larger set's, and an axis's own extent counts before a fallback scale.
        live = [F.scale * F.basis.any(axis=1) for F in (X, Y)]
        scale = np.where(spans.any(axis=1), np.maximum(*live), np.maximum(X.scale, Y.scale))
        return replace(frame, scale=scale, rounding=X.rounding + Y.rounding)

    def _place(self, latent: Array | None) -> Array:
        """The point of X that a latent vector stands for. For None, how large a common point's coordinates can be."""
        if latent is None:
            return np.minimum(*(np.abs(S._frame().center) + S._frame().scale for S in (self._X, self._Y)))
        lift = self._X._region().lift
        return lift.G @ latent[: lift.latent_dim] + lift.c

    def holds_origin(self, tol: float) -> bool:
        """Whether the sets meet, to the tolerance at the place where they come nearest."""
        frame, origin = self._frame(), np.zeros((1, self.dim))
        for S in (self._X, self._Y):  # a plane that parts curved sets is only as exact as a solver's support vectors
            if not self._polyhedral and S._polyhedral and S._known_vertices() is None:
                frame = replace(frame, rounding=frame.rounding + SOLVER * S._frame().scale)
        if not self._has_lift:
            return bool(contains_by_support(self._support, frame, origin, tol, self._place(None)[None])[0])
        lift = self._region().lift
        args = self._chosen("socp" if lift.balls else "lp")
        places: list[Array] = []

        def place(latent: Array | None) -> Array:
            places.append(self._place(latent))
            return places[-1]

        meet = bool(Membership(lift, frame, self._support).contains(origin, tol, args, place)[0])
        listed = (S._known_vertices() is not None or S._known_halfspaces() is not None for S in (self._X, self._Y))
        if meet and self._X._dwarfs(FAR_WIDER) and self._Y._dwarfs(FAR_WIDER) and all(listed):
            with suppress(NumericalError):  # a solver may overlook a gap that their exact support vectors show
                return bool(contains_by_support(self._support, frame, origin, tol, places[-1][None])[0])
        return meet


def _cuts_cheaply(X: Representation) -> bool:
    """Whether a cut takes no long list of facets."""
    listed = X._known_vertices() is None or X._known_halfspaces() is not None
    return X._polyhedral and (listed or X._frame().rank <= CHEAP_RANK)


def near_part(X: Representation, lb: Array, ub: Array, margin: Array, accuracy: float = SOLUTION) -> Representation:
    """The part of X within a margin of a box, if X dwarfs that and can be cut. Otherwise X.

    There is a warning if that is still too coarse, for a solver with this ``accuracy``.
    """
    sizes = np.maximum(np.maximum(ub + margin, margin - lb), 1.0)
    if not X._dwarfs(sizes):
        return X
    box, part = Rows.box(lb - margin, ub + margin), X
    if not X._bounded():
        return X._derived(X._cut(box))
    with suppress(OperandError, LimitError):
        part = X._derived(X._cut(box)) if _cuts_cheaply(X) else X
    if not part._empty() and (part._frame().slack(accuracy) > FAR_WIDER * PREDICATE * sizes).any():
        warn(
            "A set is so vast that float64 cannot resolve its limits where they matter here, and the answer is coarse. "
            "If a bound stands for none, write inf, in a Polytope",
            PrecisionWarning,
        )
    return part


def projections(S: Representation, X: Array, p: float) -> Array:
    """A nearest point to each row of X. Beside a vast set, it is sought again in the part that can hold it."""
    nearest = S._project(X, p)
    accuracy = SOLUTION if S._polyhedral or p == 2 else CONE_SOLVER
    if S._bounded() and S._dwarfs(PREDICATE / accuracy / FAR_WIDER):
        for i, x in enumerate(X):
            margin = 2 * np.linalg.norm(x - nearest[i], p) + 1.0 + S._frame().slack(100 * accuracy)
            if not S._dwarfs(PREDICATE / accuracy / FAR_WIDER * np.maximum(np.abs(x), margin)):
                continue
            part = near_part(S, x, x, margin, accuracy)
            if part is not S and not part._empty() and S._dwarfs(part._frame().scale):
                nearest[i] = projections(part, x[None], p)[0]
    return nearest


def vaster_first(X: Representation, Y: Representation) -> tuple[Representation, Representation]:
    reach = [np.inf if not S._bounded() else (np.abs(S._frame().center) + S._frame().scale).max() for S in (X, Y)]
    return (Y, X) if reach[1] > reach[0] else (X, Y)


def overlap(X: Representation, Y: Representation, tol: float) -> bool:
    """Whether two non-empty sets have a point in common, to the tolerance."""
    X, Y = vaster_first(X, Y)
    if not Y._bounded():
        tries = [(X, Y, 0.0), (X, Y, tol), (Y, X, tol)] if tol else [(X, Y, 0.0)]
        return any(not S._cut(T._loosened_rows(share))._empty() for S, T, share in tries)
    if X._dwarfs(1.0):
        margin = max(tol, 1.0) * Y._frame().slack(1.0)
        if X._bounded():
            margin += 2 * X._frame().slack_at(np.abs(Y._bounds()).max(axis=0), tol) + 1.0
        X = near_part(X, *Y._bounds(), margin)
    return not X._empty() and Difference(X, Y).holds_origin(tol)

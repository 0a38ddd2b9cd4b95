"""Overlap, distance and Hausdorff distance between two sets."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._enumeration import convex_hull
from .._errors import LimitError, NumericalError, OperandError, PrecisionWarning
from .._geometry import Membership, contains_by_support, least_norm_latent
from .._halfspaces import Rows
from .._numerics import (
    CHEAP_RANK,
    FAR_WIDER,
    MAGNIFICATION,
    PREDICATE,
    SOLUTION,
    SOLVER,
    STRUCTURE,
    Array,
    Frame,
    Lift,
    difference,
    row_keys,
    row_norms,
)
from .._runtime import dispatch, warn
from ._query_hooks import QueryHooks, once, projection_args
from ._representation import Representation


class _Difference(QueryHooks):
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
        return bool(Membership(lift, frame, self._support).contains(origin, tol, args, self._place)[0])


def _cuts_cheaply(X: Representation) -> bool:
    """Whether a cut takes no long list of facets."""
    listed = X._known_vertices() is None or X._known_halfspaces() is not None
    return X._polyhedral and (listed or X._frame().rank <= CHEAP_RANK)


def _near_part(X: Representation, lb: Array, ub: Array, margin: Array, accuracy: float = SOLUTION) -> Representation:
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
    accuracy = SOLUTION if S._polyhedral or p == 2 else 10 * SOLVER
    if S._bounded() and S._dwarfs(PREDICATE / accuracy / FAR_WIDER):
        for i, x in enumerate(X):
            margin = 2 * np.linalg.norm(x - nearest[i], p) + 1.0 + S._frame().slack(100 * accuracy)
            if not S._dwarfs(PREDICATE / accuracy / FAR_WIDER * np.maximum(np.abs(x), margin)):
                continue
            part = _near_part(S, x, x, margin, accuracy)
            if part is not S and not part._empty() and S._dwarfs(part._frame().scale):
                nearest[i] = projections(part, x[None], p)[0]
    return nearest


def _vaster_first(X: Representation, Y: Representation) -> tuple[Representation, Representation]:
    reach = [np.inf if not S._bounded() else (np.abs(S._frame().center) + S._frame().scale).max() for S in (X, Y)]
    return (Y, X) if reach[1] > reach[0] else (X, Y)


def overlap(X: Representation, Y: Representation, tol: float) -> bool:
    """Whether two non-empty sets have a point in common, to the tolerance."""
    X, Y = _vaster_first(X, Y)
    if not Y._bounded():
        tries = [(X, Y, 0.0), (X, Y, tol), (Y, X, tol)] if tol else [(X, Y, 0.0)]
        return any(not S._cut(T._loosened_rows(share))._empty() for S, T, share in tries)
    if X._dwarfs(1.0):
        margin = max(tol, 1.0) * Y._frame().slack(1.0)
        if X._bounded():
            margin += 2 * X._frame().slack_at(np.abs(Y._bounds()).max(axis=0), tol) + 1.0
        X = _near_part(X, *Y._bounds(), margin)
    return not X._empty() and _Difference(X, Y).holds_origin(tol)


class _Bracket:
    """Bounds on the Euclidean distance between two sets, from points of each and from planes that part them."""

    def __init__(self, X: Representation, Y: Representation) -> None:
        self._X, self._Y, self.lower, self.upper = X, Y, 0.0, np.inf

    def tighten(self, y: Array) -> None:
        """From a point of Y, go to the nearest point of X, then to Y's support vector towards that, while it helps."""
        for attempt in range(self._X.dim + 2):
            gap = y - projections(self._X, y[None], 2)[0]
            distance = float(np.linalg.norm(gap))
            nearer, self.upper = distance < self.upper, min(self.upper, distance)
            if not distance:
                return
            vector = self._Y._support(-gap[None] / distance)[1][0]
            self.lower = max(self.lower, distance + float(gap @ (vector - y)) / distance)
            if self.is_within(PREDICATE) or (attempt and not nearer):
                return
            y = vector

    def is_within(self, share: float) -> bool:
        return self.upper - self.lower <= share * self.upper < np.inf


def _by_difference(X: Representation, Y: Representation, p: float) -> Array:
    """The least x - y, where Y is not the vaster set."""
    if Y._bounded() and X._dwarfs(1.0):  # the nearest point of X is no further than this one
        center = Y._frame().center[None]
        margin = 2 * np.linalg.norm((projections(X, center, p) - center)[0], p) + Y._frame().slack(1.0)
        part = _near_part(X, *Y._bounds(), margin + X._bounded(), SOLUTION if X._polyhedral else 10 * SOLVER)
        X = X if X._bounded() and part._empty() else part
    return np.asarray(_Difference(X, Y)._project(np.zeros((1, X.dim)), p)[0])


def _by_cone_program(X: Representation, Y: Representation, unit: float) -> Array:
    """The point of Y that a cone program finds nearest to X, with the gap in this unit."""
    first, second = X._region().lift, Y._region().lift
    both = difference(first, second)
    latent = least_norm_latent(replace(both, G=both.G / unit, c=both.c / unit), 2)
    return projections(Y, (second.G @ latent[first.latent_dim :] + second.c)[None], 2).ravel()


def separation(X: Representation, Y: Representation, p: float) -> float:
    """The least distance between points of two non-empty sets."""
    X, Y = _vaster_first(X, Y)
    if not Y._bounded() or any(projection_args(S, p) is not None for S in (X, Y)):
        return float(np.linalg.norm(_by_difference(X, Y, p), p))
    if p == 2:
        return _euclidean_separation(X, Y)
    distance, curved = float(np.linalg.norm(_by_difference(X, Y, p), p)), [S for S in (X, Y) if not S._polyhedral]
    error = 10 * SOLVER * _longest(X, Y) if curved else 0.0  # that of a cone solver
    _warn_if_coarse(max(distance - error, 0.0), distance, Y)
    return distance


def _longest(*sets: Representation) -> float:
    return max(float(S._frame().scale.max()) for S in sets if S._bounded())


def _warn_if_coarse(lower: float, upper: float, Y: Representation) -> None:
    if upper - lower > FAR_WIDER * PREDICATE * upper and upper > PREDICATE * Y._frame().scale.min():
        warn(
            f"The distance is only known to lie between {lower:.6g} and {upper:.6g}, which is returned. "
            "The sets are far longer than the gap. Axes of like sizes give more digits",
            PrecisionWarning,
        )


def _euclidean_separation(X: Representation, Y: Representation) -> float:
    """The sets' difference gives it to a share of the longest extent. Where that is coarse, it is bracketed."""
    bracket, extents = _Bracket(X, Y), Y._frame().scale
    gap, lifted = None, X._has_lift and Y._has_lift
    if not X._bounded() and lifted:
        with suppress(NumericalError):
            bracket.tighten(_by_cone_program(X, Y, float(extents.max())))
        if bracket.is_within(PREDICATE) or bracket.upper <= STRUCTURE * extents.min():
            return bracket.upper
    with suppress(*[NumericalError] * lifted):
        gap = _by_difference(X, Y, 2)
    if gap is not None:
        distance = float(np.linalg.norm(gap))
        if not distance or _longest(X, Y) <= MAGNIFICATION * max(distance, float(extents.min())):
            return min(distance, bracket.upper)
        bracket.tighten(Y._support(gap[None])[1][0])
        bracket.upper = min(bracket.upper, distance)
    for unit in (extents.max(), bracket.upper) if lifted else ():
        with suppress(NumericalError):
            if not bracket.is_within(PREDICATE) and 0 < unit < np.inf:
                bracket.tighten(_by_cone_program(X, Y, float(unit)))
    if bracket.upper == np.inf:
        raise NumericalError("No nearest points of the two sets were found")
    _warn_if_coarse(bracket.lower, bracket.upper, Y)
    return bracket.upper


def _gaps(points: Array, Y: Representation) -> Array:
    return points - projections(Y, points, 2)


def _ascend(X: Representation, Y: Representation, points: Array, steps: int) -> float:
    """The largest distance from Y reached by stepping from points of X to X's support vector away from Y."""
    best = 0.0
    for _ in range(steps):
        gaps = _gaps(points, Y)
        distances = row_norms(gaps)
        if distances.max() <= best:
            break
        best = float(distances.max())
        points = X._support(gaps[distances > 0])[1]
    return best


def _farthest(X: Representation, Y: Representation, known: float, tolerance: float, limit: int) -> float:
    """max(known, the largest distance from Y of a point of X), from below and to within the tolerance.

    Distance from Y is convex, so its values at the vertices of a polytope around X bound it from above. Vertices
    that leave too much room are cut off, and their nearest points in X raise the bound from below.
    """
    frame = X._frame()
    if X._polyhedral or not frame.rank:
        vertices = X._known_vertices()
        return max(known, float(row_norms(_gaps(X._all_vertices(limit) if vertices is None else vertices, Y)).max()))
    directions: Array = np.vstack([frame.inverse, -frame.inverse])
    polar_points: Array = np.empty((0, frame.rank))
    cleared: set[bytes] = set()
    while True:
        points = X._support(directions)[1]
        distances = row_norms(_gaps(points, Y))
        if distances.max() > known:
            known = max(known, _ascend(X, Y, points[np.argsort(distances)[-4:]], 30))
        heights = np.einsum("ij,ij->i", directions, points - frame.center)
        polar_points = np.vstack([polar_points, directions @ frame.basis / heights[:, None]])
        polar = convex_hull(polar_points, frame.resolution, limit)
        corners: Array = polar.A / polar.b[:, None]
        keys = row_keys(corners)
        corners = frame.to_world(corners[[key not in cleared for key in keys]])
        far = row_norms(_gaps(corners, Y)) > known + tolerance
        if not far.any():
            return known
        if len(keys) > limit:
            raise LimitError(f"The Hausdorff distance needs more than limit={limit} points. Raise tolerance or limit")
        cleared.update(key for key, stays in zip([key for key in keys if key not in cleared], far) if not stays)
        directions = _gaps(corners[far], X)
        known = max(known, float(row_norms(_gaps(corners[far] - directions, Y)).max()))
        directions = directions[row_norms(directions) > tolerance / 2]
        if not len(directions):
            return known


def hausdorff(X: Representation, Y: Representation, tolerance: float, limit: int) -> float:
    """The Hausdorff distance of two non-empty sets: exact for polytopes, and otherwise at most ``tolerance`` low."""
    if X._bounded() != Y._bounded():
        return np.inf
    if not X._bounded():
        return float(dispatch.unary("unbounded_hausdorff", X.kind)(X, Y))
    axes, known = np.vstack([np.eye(X.dim), -np.eye(X.dim)]), 0.0
    pairs = sorted([(X, Y), (Y, X)], key=lambda pair: not pair[0]._polyhedral)
    for source, target in pairs:
        if not source._polyhedral:
            known = max(known, _ascend(source, target, source._support(axes)[1], 30))
    for source, target in pairs:
        known = _farthest(source, target, known, tolerance, limit)
    return known

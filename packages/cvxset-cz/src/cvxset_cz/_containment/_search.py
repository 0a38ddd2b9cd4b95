"""Whether a set lies in a constrained zonotope: cheap proofs and refutations first, then a complete method.

The clock may choose among the methods. So each ends in a witness or a proof, or else gives no verdict.
"""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from cvxset_core import Lift, LimitError, NumericalError, UnboundedSetError, UndecidedError
from cvxset_core._enumeration import grow_hull
from cvxset_core._numerics import PREDICATE, STRUCTURE, Array, Frame
from cvxset_core._runtime import undecided, until
from cvxset_core._sets import first_outside

from .._algebra import inner_difference
from .._hooks import Hooks, subtrahend
from ._certificates import affine_gauge_bound, certificate_work, shares_latents
from ._facets import Halfspaces
from ._gauge import PolarSet, violated_normal

if TYPE_CHECKING:
    from cvxset_core import BaseSet

PLANAR_RANK = 2  # up to this dimension, a grown hull is cheaper than any program on the latent vector
_HULL_RANK = 4  # up to this dimension, a grown hull is cheaper than a mixed-integer program
_FACET_RANK, _FEW_FACES = 6, 600  # up to this dimension, it is worth seeing whether the hull is this small
_MOST_CORNERS = 12  # the corners of a latent cube of up to this dimension are tested one by one
_ASCENT_STEPS = 20
_WORK_A_SECOND = 5e7  # of `certificate_work`, on a slow machine
_HALFSPACES_A_SECOND = 2e5  # at best
_MOST_HALFSPACES = 10_000_000
_MOST_GENERATORS = 300  # beyond this, only sparse methods are tried
_FIRST_GROUP = 64
_TRIAL_SHARE = 0.1
_BRIEF_SECONDS, _QUICK_SECONDS = 0.2, 1.0


def witness(outer: Hooks, inner: BaseSet, tol: float, deadline: float) -> Any:
    """A point of ``inner`` that ``outer`` rejects, None if there is none, or NotImplemented where a hull is best.

    Both sets are non-empty. Raises UndecidedError at the deadline, a reading of ``time.monotonic``.
    """
    liftable = inner._has_lift and inner._polyhedral
    if liftable and shares_latents(outer, inner, tol):
        return None
    if outer._data.G.shape[1] > _MOST_GENERATORS and _fits_by_least_squares(outer, inner):
        return None
    frame = outer._frame()
    directions = np.vstack([frame.normals, frame.inverse])
    probes = inner._support(np.vstack([directions, -directions]))[1]
    found = first_outside(outer, probes, tol)
    if found is not None:
        return found
    # From here on inner is in outer's affine hull, so only local coordinates matter.
    if frame.rank <= PLANAR_RANK:
        return NotImplemented
    found = _ascend(outer, inner, probes, tol, deadline)
    if found is not None:
        return found
    corners = _corners(inner) if liftable else None
    if corners is not None:
        return first_outside(outer, corners, tol)
    found = witness_by_halfspaces(outer, inner, tol, _BRIEF_SECONDS)
    if found is not NotImplemented:
        return found
    found = _witness_by_facets(outer, inner, tol) if time.monotonic() < deadline else NotImplemented
    if found is not NotImplemented:
        return found
    low = min(frame.rank, inner._frame().rank) <= _HULL_RANK
    seconds = (deadline - time.monotonic()) / 2
    if inner._has_lift and _is_certified(outer, inner, tol, min(seconds, _QUICK_SECONDS) if low else seconds):
        return None
    seconds = (deadline - time.monotonic()) / 2
    found = witness_by_halfspaces(outer, inner, tol, min(seconds, _QUICK_SECONDS) if low else seconds)
    if found is NotImplemented and liftable and not low:
        return witness_by_program(outer, inner, tol, deadline)
    return found


def _fits_by_least_squares(outer: Hooks, inner: BaseSet) -> bool:
    """Whether the inner Pontryagin difference holds the origin: a weak proof, but one that suits a set of any size.

    It is tried only if inner's support needs no solver.
    """
    if not inner._has_lift or inner._lift().A.shape[0]:
        return False
    room = outer._of(inner_difference(outer._data, subtrahend(inner)))
    return not room._empty() and bool(room._contains_points(np.zeros((1, outer.dim)), 0.0)[0])


def _witness_by_facets(outer: Hooks, inner: BaseSet, tol: float) -> Any:
    """Test inner's support on each facet of outer. NotImplemented unless those prove to be few."""
    frame = outer._frame()
    if (
        not _HULL_RANK < frame.rank <= _FACET_RANK
        or not len(outer._data.b)
        or outer._data.G.shape[1] > _MOST_GENERATORS
    ):
        return NotImplemented
    try:
        hull = grow_hull(outer._support, frame, limit=_FEW_FACES).hull
    except (LimitError, NumericalError):
        return NotImplemented
    return _witness_beyond(outer, inner, hull.A, hull.b, tol)


def _witness_beyond(outer: Hooks, inner: BaseSet, A: Array, b: Array, tol: float) -> Any:
    """A witness among inner's support vectors on the local halfspaces A y <= b, or None if they all hold.

    NotImplemented if some are passed only within the tolerance: another point may still miss a thin tip by far.
    """
    frame = outer._frame()
    points = inner._support(A @ frame.inverse)[1]
    beyond = points[np.einsum("ij,ij->i", A, frame.to_local(points)) > (1 + _margin(frame, tol) / 2) * b]
    found = first_outside(outer, beyond, tol)
    return NotImplemented if found is None and len(beyond) else found


def _local(lift: Lift, frame: Frame) -> Lift:
    return replace(lift, G=frame.inverse @ lift.G, c=frame.to_local(lift.c))


def _padded(outer: BaseSet, padding: Array) -> Lift:
    """The set plus a box of these half-widths, in the set's frame."""
    lift, frame = outer._region().lift, outer._frame()
    G = np.hstack([lift.G, np.diag(padding)[:, padding > 0]])
    A = lift.A._replace(shape=(lift.A.shape[0], G.shape[1]))
    added = np.ones(G.shape[1] - lift.latent_dim)
    lower, upper = np.concatenate([lift.lower, -added]), np.concatenate([lift.upper, added])
    return _local(replace(lift, G=G, A=A, lower=lower, upper=upper), frame)


def _margin(frame: Frame, tol: float) -> float:
    """How much a set may be scaled up, about a point of its own, and stay within the tolerance of itself."""
    return max(float((frame.slack(tol) / frame.scale)[frame.basis.any(axis=1)].min()), 4 * STRUCTURE)


def _ascend(outer: BaseSet, inner: BaseSet, points: Array, tol: float, deadline: float) -> Array | None:
    """Climb outer's gauge over inner from many starts, by turns taking outer's normal and inner's support vector."""
    frame = outer._frame()
    polar = PolarSet(_padded(outer, frame.slack(tol)))
    directions = np.random.default_rng(0).normal(size=(16, frame.rank))
    points = np.vstack([points, inner._support(directions @ frame.inverse)[1]])
    heights: Array = np.zeros(len(points))
    # The search proves nothing when it ends without a witness, so a solver's failure may end it too.
    with suppress(NumericalError, UnboundedSetError):
        for _ in range(_ASCENT_STEPS):
            if time.monotonic() > deadline:
                raise undecided()
            gauges, normals = polar.support(frame.to_local(points))
            found = first_outside(outer, points[gauges > 1], tol)
            rising = gauges > heights * (1 + PREDICATE)
            if found is not None or not rising.any():
                return found
            points, heights = inner._support(normals[rising] @ frame.inverse)[1], gauges[rising]
    return None


def _is_certified(outer: BaseSet, inner: BaseSet, tol: float, seconds: float) -> bool:
    """Whether an affine map between the latent regions proves containment. It is not tried if it may take too long."""
    frame = outer._frame()
    big, small = _padded(outer, frame.slack(tol) / 2), _local(inner._region().lift, frame)
    if not small.latent_dim or certificate_work(big, small) > _WORK_A_SECOND * min(seconds, 600.0):
        return False
    with suppress(UndecidedError), until(time.monotonic() + seconds):
        return affine_gauge_bound(big, small) <= 1 + _margin(frame, tol) / 2
    return False


def _corners(inner: BaseSet) -> Array | None:
    """The images of the corners of a small latent box without rows, among which are all the vertices."""
    lift = inner._lift()
    if lift.A.shape[0] or lift.latent_dim > _MOST_CORNERS:
        return None
    upper = np.arange(2**lift.latent_dim)[:, None] >> np.arange(lift.latent_dim) & 1
    return np.where(upper, lift.upper, lift.lower) @ lift.G.T + lift.c


def witness_by_halfspaces(outer: Hooks, inner: BaseSet, tol: float, seconds: float) -> Any:
    """Test inner's support on each halfspace of outer. NotImplemented if that looks set to outlast ``seconds``."""
    frame, X, start = outer._frame(), outer._data, time.monotonic()
    if X.G.shape[1] > _MOST_GENERATORS:
        return NotImplemented
    halfspaces = Halfspaces(X._replace(G=frame.inverse @ X.G, c=frame.to_local(X.c)))
    if halfspaces.count > min(_HALFSPACES_A_SECOND * seconds, _MOST_HALFSPACES):
        return NotImplemented
    size, done, proved = _FIRST_GROUP, 0, True
    for A, b in halfspaces:
        while len(b):
            # Small groups are slower for each halfspace, so the pace is judged only after a while.
            if time.monotonic() - start > seconds * max(_TRIAL_SHARE, done / halfspaces.count):
                return NotImplemented
            found = _witness_beyond(outer, inner, A[:size], b[:size], tol)
            if found is NotImplemented:
                proved = False
            elif found is not None:
                return found
            done, A, b = done + len(b[:size]), A[size:], b[size:]
            size = max(size, done)
    return None if proved else NotImplemented


def witness_by_program(outer: BaseSet, inner: BaseSet, tol: float, deadline: float) -> Array | None:
    """Maximise outer's gauge by a mixed-integer program, over a polyhedral set that lies in outer's affine hull.

    A point can leave a thin set by much of its gauge and still be within the tolerance. If the first search finds
    such a point, the second has the tolerance added to the set.
    """
    frame = outer._frame()
    small, margin = _local(inner._region().lift, frame), _margin(frame, tol)
    for padding, share in (np.zeros(outer.dim), 1.0), (frame.slack(tol), 0.5):
        normal = violated_normal(_padded(outer, padding), small, share * margin, deadline)
        if normal is None:
            return None
        point = inner._support(normal[None] @ frame.inverse)[1]
        found = first_outside(outer, point, tol)
        if found is not None:
            return found
    raise undecided("the solver's precision was reached")

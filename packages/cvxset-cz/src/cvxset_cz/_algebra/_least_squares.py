"""The least-squares inner approximation of a Pontryagin difference (Vinod, Weiss and Di Cairano 2024).

If [G; A] Γ = [B; 0], then moving ξ by Γ z moves x by B z and keeps the constraints. So x + B z stays in the set for
every z in a set Z, provided that each ξᵢ keeps the support of Z along ±Γᵢ away from its bounds.
"""

from __future__ import annotations

from typing import Callable, NamedTuple, Optional

import numpy as np

from cvxset_core._numerics import COEFFICIENT, EPS, EXACT, SOLUTION, STRUCTURE, Array, ErrorBound, Frame, Support

from .._solvers import least_norm, suits_dense
from ._cgrep import CGRep, empty, restricted, stacked, stacked_dense, translated

_REWEIGHTINGS = 12


_Ranges = Callable[[Array], tuple[Array, Optional[Array]]]


class Subtrahend(NamedTuple):
    """A non-empty set, as the difference sees it.

    ``ranges`` takes local directions as rows. It gives the half-width of the set along each, and how far the frame's
    centre is above the middle of that width, or None if the set is symmetric about it.
    """

    frame: Frame
    ranges: _Ranges
    error: ErrorBound = EXACT


def of_support(frame: Frame, support: Support) -> Subtrahend:
    """Any set, at two support queries a direction."""

    def ranges(directions: Array) -> tuple[Array, Array]:
        sizes = np.abs(directions).max(axis=1)
        used = (sizes > EPS**2).nonzero()[0]
        sizes = sizes[used]
        eta = directions[used] / sizes[:, None] @ frame.inverse
        eta = np.concatenate([eta, -eta])
        up, down = heights = np.zeros((2, len(directions)))
        if len(used):
            heights[:, used] = np.einsum("ij,ij->i", eta, support(eta)[1] - frame.center).reshape(2, -1) * sizes
        middle = (down - up) / 2
        return (up + down) / 2, middle * (np.abs(middle) > EPS)

    return Subtrahend(frame, ranges)


def of_norm_ball(G: Array, c: Array, order: float, error: ErrorBound = EXACT) -> Subtrahend:
    """The set {G ξ + c : ‖ξ‖ <= 1}, whose support function is the dual norm."""
    dual = {1.0: np.inf, 2.0: 2.0, np.inf: 1.0}[order]
    G = np.column_stack([G, np.zeros(len(c))])  # so that a point has a norm too
    frame = Frame.of_spread(c, G, 2 * np.linalg.norm(G, dual, axis=1), error.radii)
    local = (frame.inverse @ G).T

    def norms(M: Array) -> Array:
        lengths: Array = np.add.reduce(abs(M)) if dual == 1 else np.linalg.norm(M, dual, axis=0)
        return lengths

    return Subtrahend(frame, lambda directions: (norms(local.dot(directions.T)), None), error)


def latent_moves(X: CGRep, frame: Frame, weights: Array | None) -> Array | None:
    """The Γ with [G; A] Γ = [frame.basis; 0] that has the least ‖Γ / weights‖. None if X does not span the basis."""
    (n, N), m, k = X.G.shape, len(X.b), frame.rank
    moves, rounding = np.zeros((n + m, k)), None
    moves[:n] = frame.basis
    if k < n:  # the directions of a flat set are only as exact as its points
        rounding = np.zeros(n + m)
        rounding[:n] = frame.rounding
    if weights is not None:
        X = CGRep(X.G * weights, X.c, X.A.scaled(cols=weights), X.b)
    M = stacked_dense(X) if suits_dense(n + m, N, len(X.A.values) + X.G.size) else stacked(X)
    solution = least_norm(M, moves, rounding)
    return solution if solution is None or weights is None else solution * weights[:, None]


def _unforced(X: CGRep) -> Array | None:
    """1 for each latent variable, but 0 where one constraint alone holds it at a bound, as on a face. None: all 1."""
    if not np.count_nonzero(X.b):
        return None
    norms = X.A.row_norms()
    forcing = np.abs(X.b) >= (1 - SOLUTION) * norms
    if not np.count_nonzero(forcing):
        return None
    free = np.ones(X.A.shape[1])
    free[X.A.cols[forcing[X.A.rows] & (np.abs(X.A.values) > STRUCTURE * norms[X.A.rows])]] = 0.0
    return free


def inner_difference(X: CGRep, Y: Subtrahend) -> CGRep:
    """A subset of {x : x + Y ⊆ X}.

    The result is exact if [G; A] has independent columns, since Γ is then unique. Where the least-norm Γ asks more
    of a variable than its range, and so would leave nothing, the load is shifted to the others by reweighting.
    """
    frame = Y.frame
    X = translated(X, -frame.center, Y.error)
    if not frame.rank:
        return X
    weights = _unforced(X)
    for _ in range(_REWEIGHTINGS):
        moves = latent_moves(X, frame, weights)
        if moves is None:
            break
        load, middle = Y.ranges(moves)
        most = load[load.argmax()]
        if most <= 1 - frame.resolution:
            return restricted(X, middle, 1 - load)
        if most <= 1 + frame.resolution:
            return _exactly_fitted(
                restricted(X, middle, np.where(load > 1 - frame.resolution, 0.0, 1 - load)), X, frame
            )
        weights = (1.0 if weights is None else weights) / np.maximum(1.1 * load, 1.0)
    return empty(len(X.c))


def _exactly_fitted(X: CGRep, original: CGRep, frame: Frame) -> CGRep:
    """Clear the rounding error from each coordinate and constraint that no variable moves, as in X - X."""
    fixed = X.A.row_norms() == 0
    if (np.abs(X.b) > 2 * frame.resolution * original.A.row_norms())[fixed].any():
        return empty(len(X.c))
    nil = (X.radii == 0) & (np.abs(X.c) <= frame.rounding + COEFFICIENT * original.radii)
    return X._replace(c=np.where(nil, 0.0, X.c), b=np.where(fixed, 0.0, X.b))

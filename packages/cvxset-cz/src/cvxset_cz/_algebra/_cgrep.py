"""The constrained generator representation, and the operations on it that only stack matrices."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cvxset_core._numerics import EXACT, ROUNDING, SOLUTION, SOLVER, Array, ErrorBound, Triplets, cancellation

#: A solver sees an error from this share of its row's half-width.
NOTICED = 0.1 * SOLVER

_NO_INDICES, _NO_VALUES = np.empty(0, np.intp), np.empty(0)


class CGRep(NamedTuple):
    """The set {G ξ + c : A ξ = b, ‖ξ‖∞ <= 1} (Scott, Raimondo, Marseglia and Braatz 2016), and its error bounds.

    ``error`` is that of x. ``b_error`` is that of each equality, or None if no solver would see any. Closed forms pass
    it on, and `on_least_face` or `loosened` removes it before a query.
    """

    G: Array
    c: Array
    A: Triplets
    b: Array
    error: ErrorBound = EXACT
    b_error: Array | None = None

    @property
    def radii(self) -> Array:
        """The half-widths of a box about c that holds the set: the least one if there are no constraints."""
        radii: Array = np.add.reduce(abs(self.G), 1)
        return radii

    @property
    def row_errors(self) -> Array:
        """``b_error`` as an array."""
        return np.zeros(len(self.b)) if self.b_error is None else self.b_error

    @property
    def solved_error(self) -> ErrorBound:
        """The bound for data that is solved for from this, whose generators no longer show how large these were."""
        return self.error.at_least(SOLUTION * self.radii)

    @property
    def plainly_empty(self) -> bool:
        """Whether this is the form that `empty` gives."""
        return not self.G.shape[1] and bool(self.b.any())


def zonotope(G: Array, c: Array, error: ErrorBound = EXACT) -> CGRep:
    """The set {G ξ + c : ‖ξ‖∞ <= 1}."""
    return CGRep(G, c, Triplets(_NO_INDICES, _NO_INDICES, _NO_VALUES, (0, G.shape[1])), _NO_VALUES, error)


def empty(dim: int) -> CGRep:
    """The empty set: no generators, and the constraint 0 = 1."""
    return CGRep(np.empty((dim, 0)), np.zeros(dim), Triplets.zeros(1, 0), np.ones(1))


def box(lb: Array, ub: Array) -> CGRep:
    """The box lb <= x <= ub, with one generator for each axis that is not flat."""
    if (lb > ub).any():
        return empty(len(lb))
    return zonotope(np.diag(ub / 2 - lb / 2)[:, lb < ub], lb / 2 + ub / 2)


def affine_map(M: Array, X: CGRep, v: Array | float = 0.0) -> CGRep:
    """{M x + v : x in X}."""
    data = np.concatenate([X.G, X.c[:, None]], axis=1)
    image, before = M.dot(data), abs(M).dot(abs(data))
    image[:, -1] += v
    after = abs(image)
    np.putmask(image, after <= ROUNDING * before, 0.0)
    error = X.error.mapped(M, cancellation(np.add.reduce(before, 1) + abs(v), np.add.reduce(after, 1)))
    return CGRep(image[:, :-1], image[:, -1], X.A, X.b, error, X.b_error)


def translated(X: CGRep, v: Array, error: ErrorBound = EXACT) -> CGRep:
    """{x + v : x in X}, for a vector that carries this bound."""
    return CGRep(X.G, X.c + v, X.A, X.b, _error_of_sum(X, v, error), X.b_error)


def _error_of_sum(X: CGRep, v: Array, error: ErrorBound) -> ErrorBound:
    if np.count_nonzero(v):
        error = error.plus(ErrorBound.of(cancellation(abs(X.c) + abs(v), abs(X.c + v))))
    return X.error.plus(error)


def joint_constraints(X: CGRep, Y: CGRep) -> tuple[Triplets, Array]:
    """The constraints of both sets, on the latent vector of X followed by that of Y."""
    (m, n), (p, q) = X.A.shape, Y.A.shape
    if not p:
        return Triplets(X.A.rows, X.A.cols, X.A.values, (m, n + q)), X.b
    if not m:
        return Triplets(Y.A.rows, Y.A.cols + n, Y.A.values, (p, n + q)), Y.b
    rows, cols = np.concatenate([X.A.rows, Y.A.rows + m]), np.concatenate([X.A.cols, Y.A.cols + n])
    return Triplets(rows, cols, np.concatenate([X.A.values, Y.A.values]), (m + p, n + q)), np.concatenate([X.b, Y.b])


def joint_errors(X: CGRep, Y: CGRep) -> Array | None:
    """The errors of the `joint_constraints`."""
    if X.b_error is None and Y.b_error is None:
        return None
    return np.concatenate([X.row_errors, Y.row_errors])


def minkowski_sum(X: CGRep, Y: CGRep) -> CGRep:
    """{x + y : x in X, y in Y}."""
    G, error = np.concatenate([X.G, Y.G], axis=1), _error_of_sum(X, Y.c, Y.error)
    return CGRep(G, X.c + Y.c, *joint_constraints(X, Y), error, joint_errors(X, Y))


def cartesian_product(X: CGRep, Y: CGRep) -> CGRep:
    """{(x, y) : x in X, y in Y}."""
    (n, N), (k, K) = X.G.shape, Y.G.shape
    G = np.zeros((n + k, N + K))
    G[:n, :N], G[n:, N:] = X.G, Y.G
    error = X.error.beside(n, Y.error, k)
    return CGRep(G, np.concatenate([X.c, Y.c]), *joint_constraints(X, Y), error, joint_errors(X, Y))


def convex_hull(X: CGRep, Y: CGRep) -> CGRep:
    """The convex hull of the union (Raghuraman and Koeln 2022, theorem 5).

    A latent number t shares the weight: X's latent box and right-hand side are scaled by (1 + t) / 2, and Y's by
    (1 - t) / 2. Each scaled bound is an equality with a slack. An empty operand can only take the weight 0.
    """
    A, b = joint_constraints(X, Y)
    m, N = A.shape
    row_side = np.where(np.arange(m) < len(X.b), 1.0, -1.0)
    column_side = np.where(np.arange(N) < X.G.shape[1], 1.0, -1.0)
    share = -np.concatenate([row_side * b, column_side, column_side])[:, None] / 2
    bounds = np.arange(2 * N)
    signs = Triplets(bounds, np.tile(np.arange(N), 2), np.repeat([1.0, -1.0], N), (2 * N, N))
    slacks = Triplets(bounds, bounds, np.ones(2 * N), (2 * N, 2 * N))
    return CGRep(
        np.hstack([X.G, Y.G, (X.c - Y.c)[:, None] / 2, np.zeros((len(X.c), 2 * N))]),
        (X.c + Y.c) / 2,
        Triplets.assemble((m + 2 * N, 3 * N + 1), [(0, 0, A), (m, 0, signs), (0, N, share), (m, N + 1, slacks)]),
        np.concatenate([b / 2, np.full(2 * N, -0.5)]),
        X.error.at_least(Y.error.radii),
    )


def restricted(X: CGRep, middle: Array | None, radius: Array) -> CGRep:
    """The part of X whose latent vectors have |ξ - middle| <= radius. None is a middle of 0."""
    c, b = X.c, X.b
    if middle is not None and np.count_nonzero(middle):
        # Moving to the nearest bound first keeps a face near the origin exact, however far the centre is.
        bound = np.round(middle)
        for step in (bound, middle - bound):
            c, b = c + X.G @ step, b - X.A.dot(step)
    return CGRep(X.G * radius, c, X.A.scaled(cols=radius), b, X.error, X.b_error)


def stacked(X: CGRep) -> Triplets:
    """The matrix [G; A], which maps a latent vector to (x - c, b)."""
    n, N = X.G.shape
    return Triplets.assemble((n + len(X.b), N), [(0, 0, X.G), (n, 0, X.A)])


def stacked_dense(X: CGRep) -> Array:
    """`stacked` as a dense array."""
    n, N = X.G.shape
    M = np.zeros((n + len(X.b), N))
    M[:n], M[n:][X.A.rows, X.A.cols] = X.G, X.A.values
    return M

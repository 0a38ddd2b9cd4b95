"""A set as the image of one polyhedron, whose every answer is a fresh, plain call of HiGHS."""

import highspy
import numpy as np

TOL, INF = 2e-5, np.inf
HIGHS = highspy.Highs()
HIGHS.setOptionValue("output_flag", False)
HIGHS.setOptionValue("presolve", "off")


class WrongError(AssertionError):
    """An answer that differs from the reference."""


class UnsureError(Exception):
    """The reference could not decide."""


def expect(holds, what, *seen):
    if not holds:
        raise WrongError(" ".join([what, *map(str, seen)]))


def block_diag(A, B):
    return np.vstack([np.hstack([A, np.zeros((len(A), B.shape[1]))]), np.hstack([np.zeros((len(B), A.shape[1])), B])])


def close(a, b, size=1.0):
    return a == b or (np.isfinite([a, b]).all() and abs(a - b) <= TOL * (size + abs(b)))


class Lifted:
    """The reference set {G z : A z <= b, E z = e}."""

    def __init__(self, A, b, E=None, e=(), G=None):
        self.A, self.b, self.e = np.asarray(A, float), np.asarray(b, float), np.asarray(e, float)
        self.E, self.G = self.A[:0] if E is None else E, np.eye(self.A.shape[1]) if G is None else G
        self.n, self.k = self.G.shape

    def solve(self, cost):
        """The status, the least point and the multipliers, from a fresh, plain call of HiGHS."""
        M, free = np.vstack([self.E, self.A]), np.full(self.k, INF)
        for strategy in (1, 4):
            HIGHS.clearModel()
            HIGHS.setOptionValue("simplex_strategy", strategy)
            HIGHS.addCols(self.k, cost, -free, free, 0, [], [], [])
            HIGHS.addRows(
                len(M),
                np.r_[self.e, self.b - INF],
                np.r_[self.e, self.b],
                M.size,
                np.arange(len(M)) * self.k,
                np.tile(np.arange(self.k), len(M)),
                M.ravel(),
            )
            HIGHS.run()
            HIGHS.resetGlobalScheduler(True)  # other tests choose their own number of threads
            if (status := HIGHS.getModelStatus().name) in ("kOptimal", "kInfeasible", "kUnbounded"):
                return status, np.array(HIGHS.getSolution().col_value), np.array(HIGHS.getSolution().row_dual)
        raise UnsureError

    def empty(self):
        return self.solve(np.zeros(self.k))[0] == "kInfeasible"

    def support(self, d):
        status, z, _ = self.solve(-d @ self.G / np.abs(d).max())
        return (d @ self.G @ z, self.G @ z) if status == "kOptimal" else (INF, None)

    def gap(self, x, weights=1.0):
        """The weighted 1-norm distance, a nearest point, and a direction that separates."""
        eye, w = np.eye(2 * self.n), np.ones(self.n) * weights
        E, cost = np.hstack([self.G, eye[: self.n] - eye[self.n :]]), np.r_[np.zeros(self.k), w, w]
        status, z, duals = Lifted(
            block_diag(self.A, -eye),
            np.r_[self.b, 0 * w, 0 * w],
            np.vstack([E, block_diag(self.E, eye[:0])]),
            np.r_[x, self.e],
        ).solve(cost)
        if status != "kOptimal":
            raise UnsureError
        return cost @ z, self.G @ z[: self.k], duals[: self.n]

    def mapped(self, M):
        return Lifted(self.A, self.b, self.E, self.e, M @ self.G)

    def times(self, o):
        return Lifted(
            block_diag(self.A, o.A),
            np.r_[self.b, o.b],
            block_diag(self.E, o.E),
            np.r_[self.e, o.e],
            block_diag(self.G, o.G),
        )

    def plus(self, o):
        return self.times(o).mapped(np.tile(np.eye(self.n), 2))

    def meet(self, o, M):
        p = self.times(o)
        return Lifted(
            p.A, p.b, np.vstack([p.E, np.hstack([M @ self.G, -o.G])]), np.r_[p.e, np.zeros(o.n)], p.G[: self.n]
        )

    def hull(self, o):
        p = self.plus(o)
        A = np.vstack([np.c_[p.A, np.r_[-self.b, o.b]], np.outer([1, -1], np.eye(p.k + 1)[-1])])
        return Lifted(
            A,
            np.r_[0 * self.b, o.b, 1, 0],
            np.c_[p.E, np.r_[-self.e, o.e]],
            np.r_[0 * self.e, o.e],
            np.c_[p.G, np.zeros(p.n)],
        )


def spanned(V, R):
    return Lifted(
        -np.eye(k := len(V) + len(R)), np.zeros(k), (np.arange(k) < len(V))[None] * 1.0, [1], np.vstack([V, R]).T
    )


def zonotope(G, c, E, e):
    return Lifted(
        np.kron([[1], [-1]], np.eye(k := G.shape[1], k + 1)),
        np.ones(2 * k),
        block_diag(E, np.eye(1)),
        np.r_[e, 1],
        np.c_[G, c],
    )

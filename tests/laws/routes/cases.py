"""Random data, and a polyhedron for the library beside the same one for the reference."""

import os
import pickle
import tempfile

import numpy as np
from scipy import sparse

import cvxset
from cvxset import ConstrainedZonotope, Polytope

from .reference import INF, Lifted, spanned


class Case:
    def __init__(self, seed):
        self.rng, self.log = np.random.default_rng(seed), []
        self.style, self.spread = self.pick("whole", "sparse", "decimal", "normal", "mixed"), self.pick(0, 0, 1, 3)

    def pick(self, *options):
        self.log.append(options[self.rng.integers(len(options))])
        return self.log[-1]

    def int(self, low, high):
        return self.pick(*range(low, high + 1))

    def units(self, n):
        return 10.0 ** self.rng.integers(-self.spread, self.spread + 1, n)

    def data(self, *shape):
        X = self.rng.normal(size=shape)
        if self.style == "mixed":
            return (1.5 * X).round() * 10.0 ** self.rng.integers(-2, 2, shape)
        if self.style == "sparse":
            X = X * (self.rng.random(shape) < min(0.5, 4 / max(shape[-1], 1)))
        return X if self.style == "normal" else X.round(1) if self.style == "decimal" else (1.5 * X).round()

    def rows(self, A, b, E, e, s):
        form = sparse.csr_matrix if self.pick("dense", "dense", "csr") == "csr" else np.array
        return Polytope(A=form(A / s), b=b, **({"Ae": form(E / s), "be": e} if len(e) else {})), Lifted(A, b, E, e)

    def polyhedron(self, s):
        n, kind = len(s), self.pick("rows", "rows", "cone", "flat", "pinched", "rays", "rays", "box", "points")
        if kind == "box":
            lb = self.data(n)
            ub = lb + np.abs(self.data(n))
            lb[self.rng.random(n) < 0.3], ub[self.rng.random(n) < 0.3] = -INF, INF
            A, b = np.vstack([np.eye(n), -np.eye(n)]), np.r_[ub, -lb]
            return Polytope(lb=lb * s, ub=ub * s), Lifted(A[b < INF], b[b < INF])
        if kind in ("rays", "points"):
            V, R = self.data(self.int(1, 4), n), self.data(self.int(1, n + 1) * (kind == "rays"), n)
            R = np.vstack([R, -R[: self.int(0, 2)]])
            return Polytope(V=V * s, **({"R": R * s} if len(R) else {})), spanned(V, R)
        x, A = self.data(n).round(), self.data(self.int(1, n + 4), n)
        E = self.data(self.int(1, n - 1) if kind in ("flat", "pinched") else 0, n)
        b = A @ x + np.abs(self.data(len(A))) * (kind != "cone")
        b, e = (b.round(9), (E @ x).round(9)) if self.style != "normal" else (b, E @ x)
        if kind == "pinched":
            A, b, E, e = np.vstack([A, E, -E]), np.r_[b, e, -e], E[:0], e[:0]
        return self.rows(A, b, E, e, s)

    def detour(self, P, *more):
        way = self.pick("same", "same", "same", "pickle", ".json", "queried", *more)
        if way == "pickle":
            return pickle.loads(pickle.dumps(P))
        if way[0] == ".":
            with tempfile.TemporaryDirectory() as folder:
                (cvxset.save if way == ".json" else cvxset.export)(path := os.path.join(folder, "set" + way), P)
                return cvxset.load(path)
        if way == "queried" and not P.is_empty:
            P.support(self.rng.normal(size=P.dim)), P.is_full_dimensional, P.contains(np.ones(P.dim))
        if way in ("minimize_H_rep", "determine_V_rep"):
            getattr(P, way)()
        return ConstrainedZonotope(polytope=P) if way == "cz" else P

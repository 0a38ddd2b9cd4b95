"""Whole-number polyhedra with rays, lines and equalities, in mixed units, against linprog on the whole numbers."""

import os
import pickle

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import linprog

import cvxset
from cvxset import ConstrainedZonotope, Polytope

SEEDS = range(400 if os.environ.get("CVXSET_HYPOTHESIS_PROFILE") == "long" else 18)


class Lifted:
    """The oracle: {G z : A z <= b} in whole numbers, on which each operation only stacks matrices."""

    def __init__(self, G, A, b):
        self.G, self.A, self.b = (np.array(part, dtype=float) for part in (G, A, b))

    def solve(self, cost):
        A, b = np.vstack([self.A, 0 * cost]), np.append(self.b, 0)
        return linprog(cost, A, b, bounds=(None, None), options={"presolve": False})

    def is_empty(self):
        return self.solve(np.zeros(self.G.shape[1])).status == 2

    def support(self, direction):
        """It is infinite exactly if the cost is no non-negative combination of the rows (Farkas)."""
        cost = direction @ self.G
        dual = linprog(np.append(self.b, 0), A_eq=np.c_[self.A.T, 0 * cost], b_eq=cost)
        return dual.fun if dual.status == 0 else np.inf

    def beside(self, other):
        """The rows of both, and the two maps from their joint z."""
        (m, k), (p, q) = self.A.shape, other.A.shape
        A = np.block([[self.A, np.zeros((m, q))], [np.zeros((p, k)), other.A]])
        return A, np.r_[self.b, other.b], np.pad(self.G, ((0, 0), (0, q))), np.pad(other.G, ((0, 0), (k, 0)))

    def where(self, M, other):
        """{x in self : M x in other}."""
        A, b, G, H = self.beside(other)
        return Lifted(G, np.vstack([A, M @ G - H, H - M @ G]), np.r_[b, np.zeros(2 * len(M))])

    def plus(self, other):
        A, b, G, H = self.beside(other)
        return Lifted(G + H, A, b)

    def distance(self, x, p):
        n = len(x)
        spread = np.eye(n) if p == 1 else np.ones((n, 1))
        A = np.block([[self.A, np.zeros((len(self.A), spread.shape[1]))], [self.G, -spread], [-self.G, -spread]])
        cost = np.r_[np.zeros(self.G.shape[1]), np.ones(spread.shape[1])]
        return linprog(cost, A, np.r_[self.b, x, -x], bounds=(None, None)).fun


def spanned(V, R):
    k, r = len(V), len(R)
    total = np.r_[np.ones(k), np.zeros(r)]
    return Lifted(np.vstack([V, R]).T, np.vstack([-np.eye(k + r), total, -total]), np.r_[np.zeros(k + r), 1, -1])


def draw(rng, unit):
    """A non-empty polyhedron in these units, by rows, by bounds or by generators; and its oracle."""
    n, kind = len(unit), rng.choice(["rows", "rows", "bounds", "generators"])
    point = rng.integers(-3, 4, n)
    if kind == "generators":
        V, R = point + rng.integers(-2, 3, (rng.integers(1, 4), n)), rng.integers(-2, 3, (rng.integers(1, n + 2), n))
        R = np.vstack([R, -R[: rng.integers(2)]])
        return Polytope(V=V * unit, R=R * unit * 10.0 ** rng.integers(-3, 4, (len(R), 1))), spanned(V, R)
    if kind == "bounds":
        lb, ub = point - rng.choice([0, 1, 2, np.inf], n), point + rng.choice([0, 2, np.inf], n)
        A, b = np.vstack([np.eye(n), -np.eye(n)]), np.r_[ub, -lb]
        return Polytope(lb=lb * unit, ub=ub * unit), Lifted(np.eye(n), A[b < np.inf], b[b < np.inf])
    A, Ae = rng.integers(-2, 3, (rng.integers(0, n + 3), n)), rng.integers(-2, 3, (rng.choice([0, 0, 1]), n))
    A = np.vstack([A, -A[: rng.integers(3)]])
    b, be = A @ point + rng.integers(0, 3, len(A)), Ae @ point
    return Polytope(A=A / unit, b=b, Ae=Ae / unit, be=be), Lifted(np.eye(n), np.vstack([A, Ae, -Ae]), np.r_[b, be, -be])


def assert_same(S, oracle, unit, rng):
    assert S.is_empty == oracle.is_empty()
    if S.is_empty:
        return
    n = len(unit)
    rows = S.A * unit if isinstance(S, Polytope) else np.empty((0, n))
    rows = rows[rng.permutation(len(rows))[:3]]
    rows = rows / np.abs(rows).max(axis=1, keepdims=True, initial=1e-300)
    D = np.vstack([np.eye(n), -np.eye(n), rng.integers(-2, 3, (3, n)), rows])
    right, (values, vectors) = np.array([oracle.support(d) for d in D]), S.support(D / unit)
    np.testing.assert_allclose(values, right, rtol=1e-7, atol=1e-6)
    assert np.isnan(vectors[right == np.inf]).all() and np.all(S.contains(vectors[right < np.inf]))
    assert S.is_bounded == np.isfinite(right[: 2 * n]).all()


@pytest.fixture(params=SEEDS)
def drawn(request):
    rng = np.random.default_rng(request.param)
    unit = 10.0 ** rng.integers(-4, 5, 1 + request.param % 6)
    return rng, unit, *draw(rng, unit)


def test_queries(drawn):
    rng, unit, P, oracle = drawn
    assert_same(P, oracle, unit, rng)
    for x in rng.integers(-4, 5, (4, len(unit))):
        inside = oracle.distance(x, 1) < 1e-9
        assert P.contains(x * unit) == inside and P.contains(P.closest_point(x * unit))
    even, x = np.diag(1 / unit) @ P, rng.integers(-6, 7, len(unit))
    for p in (1, np.inf):
        assert even.distance(x, p)[0] == pytest.approx(oracle.distance(x, p), abs=1e-6)
    z = cp.Variable(len(unit))
    nearest = cp.Problem(cp.Minimize(cp.norm(z - x)), even.containment_constraints(z)[0]).solve(solver="CLARABEL")
    assert even.distance(x)[0] == pytest.approx(nearest, abs=1e-5)
    center, radius = even.chebyshev_centering()
    assert even.contains(center) and (radius > 0) == P.is_full_dimensional
    if 0 < radius < np.inf:
        A, b = even.A, even.b
        ball = linprog(np.r_[0 * x, -1], np.c_[A, np.linalg.norm(A, axis=1)], b, bounds=(None, None))
        assert radius == pytest.approx(-ball.fun)


def test_lists_are_right_and_minimal(drawn, tmp_path):
    rng, unit, P, oracle = drawn
    points, rays, lines = (part / unit for part in P.generators())
    rays, lines = (part / np.abs(part).max(axis=1, keepdims=True) for part in (rays, lines))
    both = np.vstack([rays, lines, -lines])
    assert_same(Polytope(V=points * unit, R=both * unit), oracle, unit, rng)
    assert not len(lines) or np.linalg.matrix_rank(lines) == len(lines)
    for i in range(min(len(points), 4) if len(points) > 1 else 0):
        assert spanned(np.delete(points, i, 0), both).distance(points[i], 1) > 1e-6
    for i in range(min(len(rays), 4)):
        assert spanned(0 * points[:1], np.delete(both, i, 0)).distance(rays[i], 1) > 1e-6
    cvxset.save(tmp_path / "set.json", P)
    assert cvxset.load(tmp_path / "set.json") == P == pickle.loads(pickle.dumps(P))
    P.minimize_H_rep()
    assert_same(P, oracle, unit, rng)
    A, b, Ae, be = P.A * unit, P.b, P.Ae * unit, P.be
    for i in range(min(len(b), 4)):
        rest = Lifted(np.eye(len(unit)), np.vstack([np.delete(A, i, 0), Ae, -Ae]), np.r_[np.delete(b, i), be, -be])
        norms = np.abs(rest.A).max(axis=1, initial=1e-300)
        rest, size = Lifted(rest.G, rest.A / norms[:, None], rest.b / norms), np.abs(A[i]).max()
        assert rest.support(A[i] / size) > b[i] / size + 1e-6


def test_maps(drawn):
    rng, unit, P, oracle = drawn
    n, other = len(unit), 10.0 ** rng.integers(-4, 5, rng.integers(1, 7))
    M, v = rng.integers(-2, 3, (len(other), n)), rng.integers(-3, 4, len(other))
    image = Lifted(M @ oracle.G, oracle.A, oracle.b).plus(spanned([v], np.empty((0, len(v)))))
    assert_same(P.affine_map(other[:, None] * M / unit, other * v), image, other, rng)
    space = Lifted(np.eye(len(other)), np.empty((0, len(other))), [])
    assert_same(P.preimage(unit[:, None] * M.T / other), space.where(M.T, oracle), other, rng)
    kept = rng.permutation(n)[: rng.integers(1, n + 1)]
    assert_same(P.projection(keep=kept), Lifted(oracle.G[kept], oracle.A, oracle.b), unit[kept], rng)
    assert_same(P.slice(0, unit[0]), oracle.where(np.eye(1, n), spanned([[1]], np.empty((0, 1)))), unit, rng)


@pytest.mark.parametrize("bounded", [False, True])
def test_pairs(drawn, bounded):
    rng, unit, P, oracle = drawn
    n = len(unit)
    Q, other = draw(rng, unit)
    if bounded:
        G, c = rng.integers(-1, 2, (n, 2)), rng.integers(-3, 4, n)
        Q, other = (
            ConstrainedZonotope(G=unit[:, None] * G, c=unit * c),
            spanned(c + [[1, 1], [1, -1], [-1, 1], [-1, -1]] @ G.T, np.empty((0, n))),
        )
    first, second = (P, Q) if rng.random() < 0.5 else (Q, P)
    meet = oracle.where(np.eye(n), other)
    assert_same(first & second, meet, unit, rng)
    assert first.intersects(second) == (not meet.is_empty())
    assert_same(first + second, oracle.plus(other), unit, rng)
    gap = oracle.plus(Lifted(-other.G, other.A, other.b)).distance(np.zeros(n), 1)
    assert (np.diag(1 / unit) @ first).distance(np.diag(1 / unit) @ second, 1) == pytest.approx(gap, abs=1e-6)
    A, b, G, H = oracle.beside(other)
    assert_same(P.cartesian_product(Q), Lifted(np.vstack([G, H]), A, b), np.r_[unit, unit], rng)
    hull, D = first.convex_hull(second), rng.integers(-2, 3, (4, n))
    assert hull.support(D / unit)[0] == pytest.approx([max(oracle.support(d), other.support(d)) for d in D], abs=1e-6)
    assert hull >= P and hull >= Q
    rows, bounds = np.vstack([P.A, P.Ae, -P.Ae]) * unit, np.r_[P.b, P.be, -P.be]
    sizes = np.abs(rows).max(axis=1, initial=1e-300)
    rows, bounds = rows / sizes[:, None], bounds / sizes
    room = bounds - np.array([other.support(row) for row in rows])
    assert (Q <= P) == (room > -1e-7).all() and ((P == Q) <= (P <= Q))
    if np.isfinite(room).all():
        assert_same(P - Q, Lifted(np.eye(n), rows, room + 1e-10), unit, rng)
    else:
        assert (P - Q).is_empty

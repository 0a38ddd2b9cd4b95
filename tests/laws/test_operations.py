"""Each operation, over each form of set, in both orders, in 1 to 4 dimensions, against closed forms.

A form holds a standard body under an affine map: a simplex (H-rep, V-rep, constrained zonotope), a cube (zonotope) or
a ball (ellipsoid). The body's own facets, vertices and support function give the expected values.
"""

import itertools
import math
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np
import pytest

from cvxset import ApproximationWarning, ConstrainedZonotope, Ellipsoid, OperandError, Polytope

FORMS = ["H", "V", "Z", "C", "E"]


@dataclass
class Body:
    """c + M (the form's standard body), which has the origin inside."""

    form: str
    M: np.ndarray
    c: np.ndarray

    @property
    def n(self):
        return len(self.c)

    @property
    def corners(self):
        if self.form == "Z":
            return np.array(list(itertools.product([-1.0, 1], repeat=self.n)))
        return (self.n + 1) * np.vstack([np.zeros(self.n), np.eye(self.n)]) - 1

    @property
    def A(self):
        """The facets are A (x - c) <= 1."""
        eye = np.eye(self.n)
        return np.vstack([-eye, eye if self.form == "Z" else np.ones(self.n)]) @ np.linalg.inv(self.M)

    def h(self, eta):
        reach = (
            np.linalg.norm(eta @ self.M, axis=1) if self.form == "E" else (eta @ self.M @ self.corners.T).max(axis=1)
        )
        return eta @ self.c + reach

    def gauge(self, X):
        if self.form == "E":
            return np.linalg.norm(np.linalg.solve(self.M, (X - self.c).T), axis=0)
        return (self.A @ (X - self.c).T).max(axis=0)

    def gauge_of(self, other):
        """The least t with other ⊆ c + t (self - c), for bodies of one centre."""
        if self.form != "E":
            return (other.h(self.A) - self.A @ self.c).max()
        if other.form == "E":
            return np.linalg.norm(np.linalg.solve(self.M, other.M), 2)
        return self.gauge(other.corners @ other.M.T + other.c).max()

    def volume(self):
        n = self.n
        unit = {"E": math.pi ** (n / 2) / math.gamma(n / 2 + 1), "Z": 2**n}.get(
            self.form, (n + 1) ** n / math.factorial(n)
        )
        return unit * abs(np.linalg.det(self.M))

    def holds(self, x):
        if self.form == "E":
            return cp.norm(np.linalg.inv(self.M) @ (x - self.c)) <= 1
        return self.A @ (x - self.c) <= 1

    def build(self):
        M, c, n = self.M, self.c, self.n
        if self.form == "H":
            return Polytope(A=self.A, b=1 + self.A @ c)
        if self.form == "V":
            return Polytope(V=self.corners @ M.T + c)
        if self.form == "C":  # barycentric weights (1 + ξ) / 2
            G = M @ self.corners.T / 2
            return ConstrainedZonotope(G=G, c=c + G.sum(axis=1), Ae=np.ones(n + 1), be=1 - n)
        return (ConstrainedZonotope if self.form == "Z" else Ellipsoid)(G=M, c=c)


def body(form, n, seed=0):
    rng = np.random.default_rng([n, seed])
    return Body(form, np.eye(n) + 0.25 * rng.normal(size=(n, n)), 10.0 + np.arange(n) + 0.2 * seed)


def directions(n, count=6):
    return np.random.default_rng(7).normal(size=(count, n))


def h(S):
    return S.support(directions(S.dim))[0]


def modelled(n, constraints):
    """Support values from a plain CVXPY model."""
    x, eta = cp.Variable(n), cp.Parameter(n)
    problem, values = cp.Problem(cp.Maximize(eta @ x), constraints(x)), []
    for eta.value in directions(n):
        values.append(problem.solve(solver="CLARABEL"))
    return pytest.approx(values, abs=1e-5)


def points(X):
    rng = np.random.default_rng(3)
    P = X.c + rng.normal(size=(8, X.n))
    factors = np.tile([0.99, 1.01], 4)
    P = X.c + (P - X.c) * (factors / X.gauge(P))[:, None]
    assert X.build().contains(P).tolist() == (factors < 1).tolist()
    for p in (1, 2, "inf"):
        x, far = cp.Variable(X.n), X.c + 4 * (P[1] - X.c)
        expected = cp.Problem(cp.Minimize(cp.norm(x - far, p)), [X.holds(x)]).solve(solver="CLARABEL")
        nearest, distance = X.build().project(far, p)
        assert [*distance, *X.gauge(nearest)] == pytest.approx([expected, 1], abs=1e-5)


def maps(X):
    rng = np.random.default_rng(4)
    for M in [rng.normal(size=(m, X.n)) for m in (1, X.n, X.n + 1)] + [np.ones((X.n, X.n)), np.zeros((2, X.n))]:
        eta = directions(len(M))
        assert h(X.build().affine_map(M, np.ones(len(M)))) == pytest.approx(X.h(eta @ M) + eta.sum(axis=1))
    assert h(X.build() @ X.M) == pytest.approx(X.h(directions(X.n) @ np.linalg.inv(X.M)))
    if X.n > 1:
        assert h(X.build().projection(0)) == pytest.approx(X.h(np.c_[np.zeros(6), directions(X.n - 1)]))


def cuts(X):
    a, level = np.ones(X.n), X.c[0] + 0.3 * X.M[0, 0]
    assert h(X.build().slice(0, level)) == modelled(X.n, lambda x: [X.holds(x), x[0] == level])
    assert X.build().slice(0, level + 99).is_empty
    if X.form != "E":
        cut = X.build().intersection_with_halfspaces(a, a @ X.c)
        assert h(cut) == modelled(X.n, lambda x: [X.holds(x), a @ x <= a @ X.c])


def measures(X):
    S, n, eye = X.build(), X.n, np.eye(X.n)
    assert S.volume() == pytest.approx(X.volume())
    assert np.allclose(S.minimum_volume_circumscribing_rectangle(), [-X.h(-eye), X.h(eye)])
    assert X.gauge(S.interior_point()[None]) < 0.99
    # John's ellipsoids of a cube differ by the factor √n, and those of a simplex by n.
    inner = X.M @ X.M.T if X.form in "ZE" else X.M @ ((n + 1) * eye - 1) @ X.M.T / n
    for (c, Q, _), factor in [
        (S.maximum_volume_inscribing_ellipsoid(), 1),
        (S.minimum_volume_circumscribing_ellipsoid(), {"E": 1, "Z": n}.get(X.form, n * n)),
    ]:
        assert c == pytest.approx(X.c, abs=1e-4)
        assert pytest.approx(factor * inner, abs=1e-3) == Q
    x, r = cp.Variable(n), cp.Variable()
    if X.form == "E":
        radius = np.linalg.svd(X.M)[1][-1]
    else:
        radius = cp.Problem(cp.Maximize(r), [X.A @ (x - X.c) + r * np.linalg.norm(X.A, axis=1) <= 1]).solve("CLARABEL")
    assert S.chebyshev_centering()[1] == pytest.approx(radius, abs=1e-6)
    assert S.minimize(x, -directions(n)[0] @ x)[1] == pytest.approx(-X.h(directions(n))[0], abs=1e-5)
    assert X.gauge(S.sample(20, rng=0)).max() <= 1 + 1e-9


def approximations(X):
    eta = directions(X.n, 200)
    eta /= np.linalg.norm(eta, axis=1, keepdims=True)
    for options, most in [({}, 0.5), ({"tolerance": 0.1}, 0.1)]:
        below = X.h(eta) - X.build().polytopic_inner_approximation(**options).support(eta)[0]
        above = X.build().polytopic_outer_approximation(**options).support(eta)[0] - X.h(eta)
        assert min(below.min(), above.min()) >= -1e-7
        assert below.max() <= most
        assert above.max() <= (most if options else 2)


def containment(X, Y):
    Y = replace(Y, c=X.c)
    for factor in (0.99, 1.01):
        inner = replace(Y, M=Y.M * factor / X.gauge_of(Y))
        assert (inner.build() <= X.build()) == (factor < 1)
    point = X.build().witness(inner.build())[None]
    assert X.gauge(point) > 1 >= inner.gauge(point) - 1e-6


def equality(X, Y):
    same = X.form == Y.form or {X.form, Y.form} <= set("HVC") or X.n == 1
    assert (X.build() == replace(X, form=Y.form).build()) == same
    assert X.build() != replace(X, form=Y.form, M=1.01 * X.M).build()


def sums(X, Y):
    expected = X.h(directions(X.n)) + Y.h(directions(X.n))
    if "E" not in (X.form, Y.form):
        total = X.build() + Y.build()
        assert h(total) == pytest.approx(expected)
        assert isinstance(total, Polytope if {X.form, Y.form} <= set("HV") else ConstrainedZonotope)
    elif X.form == Y.form:
        assert (h(X.build().plus(Y.build(), method="inner")) <= expected + 1e-9).all()
        assert (h(X.build().plus(Y.build(), method="outer")) >= expected - 1e-9).all()
    if "E" in (X.form, Y.form) and X.n > 1:
        with pytest.raises(OperandError, match="polytopic_outer_approximation"):
            X.build() + Y.build()


def differences(X, Y):
    Y = replace(Y, M=Y.M * 0.5 / X.gauge_of(replace(Y, c=X.c)))
    if X.form == "E":
        inner = X.build().minus(Y.build(), method="inner")
        assert not inner.is_empty
        assert (h(inner) + Y.h(directions(X.n)) <= X.h(directions(X.n)) + 1e-6).all()
        return
    exact = X.build().minus(Y.build(), method="exact")
    assert h(exact) == modelled(X.n, lambda x: [X.A @ (x - X.c) <= 1 - Y.h(X.A)])
    if X.form in "ZC":
        with pytest.warns(ApproximationWarning):
            inner = X.build() - Y.build()
        assert not inner.is_empty
        assert (h(inner) <= h(exact) + 1e-7).all()


def intersections(X, Y):
    expected = modelled(X.n, lambda x: [X.holds(x), Y.holds(x)])
    if "E" not in (X.form, Y.form):
        assert h(X.build() & Y.build()) == expected
        R = np.vstack([np.eye(X.n), np.zeros(X.n)])
        tall = Y.build().cartesian_product(Polytope(lb=-1, ub=1))
        assert h(X.build().intersection_under_inverse_affine_map(tall, R)) == expected
    elif X.form == Y.form:
        assert (h(X.build().intersection(Y.build(), method="inner")) <= np.array(expected.expected) + 1e-5).all()
        assert (h(X.build().intersection(Y.build(), method="outer")) >= np.array(expected.expected) - 1e-5).all()


def products_and_hulls(X, Y):
    if "E" in (X.form, Y.form):
        with pytest.raises(OperandError, match="polytopic_inner_approximation"):
            X.build().cartesian_product(Y.build())
        return
    eta = directions(2 * X.n)
    assert h(X.build().cartesian_product(Y.build())) == pytest.approx(X.h(eta[:, : X.n]) + Y.h(eta[:, X.n :]))
    assert h(X.build().convex_hull(Y.build())) == pytest.approx(np.maximum(X.h(directions(X.n)), Y.h(directions(X.n))))


def distances(X, Y):
    x, y, t, v = cp.Variable(X.n), cp.Variable(X.n), cp.Variable(), np.ones(X.n)
    touching = cp.Problem(cp.Maximize(t), [X.holds(x), Y.holds(x - t * v)]).solve(solver="CLARABEL")
    for factor in (0.99, 1.01):
        assert X.build().intersects(Y.build() + factor * touching * v) == (factor < 1)
    gap = cp.Problem(cp.Minimize(cp.norm(x - y - 9 * v)), [X.holds(x), Y.holds(y)]).solve(solver="CLARABEL")
    assert X.build().distance(Y.build() + 9 * v) == pytest.approx(gap, rel=1e-6)


def hausdorff(X, Y):
    # For Y inside X, the distance is attained at a vertex of X, or is the largest gap in support for an ellipsoid X.
    Y = replace(Y, c=X.c)
    Y = replace(Y, M=Y.M * 0.5 / X.gauge_of(Y))
    found = X.build().hausdorff_distance(Y.build(), tolerance=0.02)
    if X.form == "E":
        eta = directions(X.n, 200_000)
        eta /= np.linalg.norm(eta, axis=1, keepdims=True)
        assert found == pytest.approx((X.h(eta) - Y.h(eta)).max(), abs=0.02)
    else:
        y, corner = cp.Variable(X.n), cp.Parameter(X.n)
        problem, gaps = cp.Problem(cp.Minimize(cp.norm(y - corner)), [Y.holds(y)]), []
        for corner.value in X.corners @ X.M.T + X.c:
            gaps.append(problem.solve(solver="CLARABEL"))
        assert found == pytest.approx(max(gaps), abs=1e-5)


ON_ONE = [points, maps, cuts, measures, approximations]
ON_TWO = [containment, equality, sums, differences, intersections, products_and_hulls, distances, hausdorff]
CELLS = [(check, (form,)) for check in ON_ONE for form in FORMS]
CELLS += [(check, pair) for check in ON_TWO for pair in itertools.product(FORMS, repeat=2)]


@pytest.mark.slow
@pytest.mark.parametrize("n", [1, 2, 3, 4])
@pytest.mark.parametrize(("check", "forms"), CELLS, ids=[f"{check.__name__}-{''.join(f)}" for check, f in CELLS])
def test_operation(check, forms, n):
    check(*(body(form, n, seed) for seed, form in enumerate(forms)))

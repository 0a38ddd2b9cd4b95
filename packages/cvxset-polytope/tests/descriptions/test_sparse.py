"""Polytopes of many variables and sparse rows, against linprog, CVXPY and closed forms."""

import pickle
import tracemalloc
from functools import cache

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from cvxset_core import InputError, LimitError, UnboundedSetError, load, save
from cvxset_core._solvers import LinearProgram
from cvxset_polytope import Polytope

pytestmark = pytest.mark.filterwarnings("ignore::cvxset_core.StandInWarning")


class Network:
    """S v = 0 and lb <= v <= ub, with fixed and blocked reactions. The polytope holds x = unit * v."""

    def __init__(self, big, mixed=False, n=60):
        rng, m, j = np.random.default_rng(0), int(0.7 * n), np.arange(n)
        entries = np.r_[-np.ones(n), rng.choice([1.0, 1, 1, 2], n)]
        ends = np.r_[j % m, (j + rng.integers(1, 30, n)) % m]
        self.S, self.zero = sparse.csr_matrix((entries, (ends, np.r_[j, j])), shape=(m, n)), np.zeros(m)
        self.limited = rng.random(n) < 0.25
        self.ub = np.where(self.limited, 10.0, big)
        self.lb = np.where(rng.random(n) < 0.7, -self.ub, 0.0)
        v = linprog(rng.normal(size=n), A_eq=self.S, b_eq=self.zero, bounds=np.clip(self.bounds, -5, 5)).x / 2
        fixed = np.flatnonzero(abs(v) > 1)[0]
        self.lb[fixed] = self.ub[fixed] = v[fixed]
        self.unit = 10.0 ** rng.uniform(-3, 3, n) if mixed else np.ones(n)
        self.inside, self.outside = v * self.unit, (v + rng.normal(size=n)) * self.unit
        self.goal = rng.normal(size=n) * self.limited / self.unit

    @property
    def bounds(self):
        return np.c_[self.lb, self.ub]

    def polytope(self):
        box = Polytope(lb=self.lb * self.unit, ub=self.ub * self.unit)
        return box.intersection_with_affine_set(self.S @ sparse.diags(1 / self.unit), self.zero)

    def maximum(self, goal):
        found = linprog(-goal * self.unit, A_eq=self.S, b_eq=self.zero, bounds=self.bounds)
        return -found.fun if found.status == 0 else np.inf

    def distance(self, center, radii, p):
        v, y, (lb, ub) = cp.Variable(len(center)), cp.Variable(len(center)), np.clip(self.bounds, -1e3, 1e3).T
        gap = cp.norm(cp.multiply(self.unit, v) - center - cp.multiply(radii, y), p)
        return cp.Problem(cp.Minimize(gap), [self.S @ v == 0, v >= lb, v <= ub, cp.abs(y) <= 1]).solve("CLARABEL")


network = cache(Network)
every_network = pytest.mark.parametrize(
    "kind", [(1000, False), (1000, True), (np.inf, True), (1e9, False), (1e20, True)]
)


def simplex(n):
    return Polytope(A=sparse.vstack([-sparse.identity(n), np.ones((1, n))]), b=np.r_[np.zeros(n), 1])


@every_network
def test_support_and_membership(kind):
    N = network(*kind)
    P, right = N.polytope(), N.maximum(N.goal)
    assert (P.is_empty, P.is_bounded, P.is_full_dimensional, P.is_singleton) == (False, kind[0] < np.inf, False, False)
    (value,), (vector,) = P.support(N.goal)
    assert value == pytest.approx(right, rel=1e-9)
    assert P.contains([vector, N.inside, N.outside, vector * 1.001]).tolist() == [True, True, False, False]
    assert P.contains(P.interior_point())
    assert P.chebyshev_centering()[1] == 0


@pytest.mark.parametrize("kind", [(1000, True), (np.inf, True), (1e9, False)])
def test_the_bounding_box(kind):
    N = network(*kind)
    lb, ub = N.polytope().minimum_volume_circumscribing_rectangle()
    for i in range(0, 60, 7):
        axis = np.eye(60)[i] / N.unit
        assert [-lb[i] / N.unit[i], ub[i] / N.unit[i]] == pytest.approx([N.maximum(-axis), N.maximum(axis)], abs=1e-5)


@pytest.mark.parametrize("kind", [(1000, False), (np.inf, True)])
def test_cvxpy_models(kind):
    N = network(*kind)
    P, x, right = N.polytope(), cp.Variable(60), N.maximum(N.goal)
    found = cp.Problem(cp.Maximize(N.goal @ x), P.containment_constraints(x)[0]).solve("CLARABEL")
    assert found == pytest.approx(right, rel=1e-6)
    assert P.contains(x.value)
    bound, constraints = P.support_expression(x)
    found = cp.Problem(cp.Minimize(bound), [x == N.goal, *constraints]).solve("CLARABEL")
    assert found == pytest.approx(right, rel=1e-5)


@every_network
@pytest.mark.parametrize("p", [1, 2, "inf"])
def test_distances(kind, p):
    N = network(*kind)
    P, radii = N.polytope(), N.unit / 100
    nearest, distances = P.project([N.outside, N.inside], p)
    assert distances == pytest.approx([N.distance(N.outside, 0 * radii, p), 0], rel=1e-5, abs=1e-8)
    assert P.contains(nearest).all()
    assert Polytope(c=N.outside, h=radii).distance(P, p) == pytest.approx(N.distance(N.outside, radii, p), rel=1e-5)


def test_a_nearest_point_on_a_far_bound():
    P = Polytope(lb=np.zeros(50), ub=np.r_[1, np.full(49, 1e6)]).intersection_with_halfspaces(
        np.eye(50)[0] - np.eye(50)[1], 0
    )
    assert P.distance(np.r_[0, 2e6, np.zeros(48)], "inf") == pytest.approx([1e6])
    assert P.support(np.eye(50)[1])[0] == pytest.approx([1e6])


def test_answers_that_only_the_far_bounds_give():
    N = network(1e9, False)
    P, box = N.polytope(), Polytope(lb=np.r_[20, np.full(59, -1e9)], ub=np.r_[21, np.full(59, 1e9)])
    goal = np.random.default_rng(1).normal(size=60)
    (value,), (vector,) = P.support(goal)
    assert 1e8 < value == pytest.approx(N.maximum(goal))
    assert P.distance(vector + 1e9 * goal) == pytest.approx([1e9 * np.linalg.norm(goal)], rel=1e-5)
    assert simplex(60).distance(box) == pytest.approx(19)


@pytest.mark.parametrize("kind", [(1000, True), (1e9, False)])
def test_sets_that_touch_intersect(kind):
    N = network(*kind)
    P, right = N.polytope(), N.maximum(N.goal)
    top = P.extreme(N.goal)[0]
    assert P.intersects(Polytope(-N.goal, -right))
    assert P.intersects(Polytope(V=[top, top + N.goal * N.unit**2]))
    assert not P.intersects(Polytope(-N.goal, -right - 0.01))
    assert P.distance(Polytope(-N.goal, -right - 1)) == pytest.approx(1 / np.linalg.norm(N.goal), rel=1e-4)


def test_a_wrong_optimum_is_not_believed(monkeypatch):
    N, maximize = network(1000, False), LinearProgram.maximize
    program = N.polytope()._description.program()
    for spoil in (lambda best: best._replace(x=best.x + 1e-3), lambda best: best._replace(cost_scale=0.0)):
        monkeypatch.setattr(LinearProgram, "maximize", lambda *given, spoil=spoil: spoil(maximize(*given)))
        assert program.maximizer(N.goal) is None


@every_network
def test_overlap_and_containment(kind):
    N = network(*kind)
    P, small = N.polytope(), Polytope(c=N.inside, h=N.unit / 100)
    assert P.intersects(small)
    assert not (small + (N.outside - N.inside)).intersects(P)
    cut = P.intersection_with_halfspaces(N.goal, N.goal @ N.inside)
    assert cut <= P == N.polytope() <= Polytope(lb=N.lb * N.unit, ub=N.ub * N.unit)
    assert P.contains(Polytope(V=[N.inside]))
    for outer, inner in ((cut, P), (P, small), (small, P)):
        point = outer.witness(inner)
        assert inner.contains(point)
        assert not outer.contains(point)


def test_a_witness_along_a_ray():
    orthant = Polytope(lb=np.zeros(50), ub=np.inf)
    point = simplex(50).witness(orthant)
    assert point.min() >= 0
    assert point.sum() > 1.1
    assert orthant.distance(-np.ones(50), 1) == [50]
    assert orthant.chebyshev_centering()[1] == np.inf
    assert orthant.minimum_volume_circumscribing_rectangle()[1].min() == np.inf
    with pytest.raises(UnboundedSetError):
        orthant.sample(1)


@every_network
def test_operations(kind, tmp_path):
    N = network(*kind)
    P, right, factors = N.polytope(), N.maximum(N.goal), np.linspace(1, 3, 60)
    save(tmp_path / "P.json", P)
    for Q, goal, more in [
        (P + N.outside, N.goal, N.goal @ N.outside),
        (-2 * P, N.goal / -2, 0),
        (np.diag(factors) @ P, N.goal / factors, 0),
        (P.cartesian_product(Polytope(V=[[0], [3]])), np.r_[N.goal, 1], 3),
        (pickle.loads(pickle.dumps(P)), N.goal, 0),
        (load(tmp_path / "P.json"), N.goal, 0),
    ]:
        assert Q.support(goal)[0] == pytest.approx([right + more], rel=1e-8)
    axes = np.flatnonzero(N.limited)[:2]
    assert P.projection(keep=axes).support([1, -2] / N.unit[axes])[0] == pytest.approx(
        [N.maximum([1, -2] @ np.eye(60)[axes] / N.unit)]
    )
    assert P.slice(axes, N.inside[axes]).contains(N.inside)
    assert P.slice(axes[0], 11 * N.unit[axes[0]]).is_empty


def test_earlier_queries_do_not_choose_among_highest_points():
    N = network(1000, False)
    P = N.polytope()
    for axis in np.eye(60)[:6]:
        np.testing.assert_array_equal(P.support(axis)[1], N.polytope().support(axis)[1])


def test_a_simplex_has_its_closed_forms():
    P, n = simplex(45), 45
    center, radius = P.chebyshev_centering()
    assert P.is_full_dimensional
    assert np.append(center, radius) == pytest.approx(np.full(n + 1, 1 / (n + np.sqrt(n))))
    assert P.n_vertices == n + 1
    assert (3 * P).b.max() == 3
    assert not P.intersection_with_halfspaces(-np.ones(n), -1).is_full_dimensional
    assert P.intersection_with_halfspaces(np.ones(n), 0).is_singleton


def test_samples_of_a_simplex_follow_the_dirichlet_law():
    X = simplex(45).sample(200, rng=0)
    X = 46 * np.c_[X, 1 - X.sum(axis=1)]
    assert X.min() > 0
    assert (X.var(), np.mean(X < 0.5)) == pytest.approx((45 / 47, 1 - (1 - 0.5 / 46) ** 45), rel=0.08)
    assert abs(X.mean(axis=0) - 1).max() < 0.35


def test_a_small_set_in_a_large_box_keeps_its_own_tolerance():
    P = Polytope(lb=np.zeros(50), ub=1000).intersection_with_halfspaces(np.ones(50), 1e-3)
    first = np.eye(50)[0]
    assert P.contains([1e-3 * first, 1.0001e-3 * first, -1e-7 * first]).tolist() == [True, False, False]


def test_long_lists_are_refused():
    P = Polytope(c=np.zeros(60), h=1).intersection_with_affine_set(np.ones(60), 0)
    for task in (lambda: P.V, lambda: P + P):
        with pytest.raises(LimitError):
            task()


def test_bad_sparse_input_is_named():
    A = sparse.identity(50, format="csr")
    for given, cause in [
        ({"A": A * np.nan, "b": np.ones(50)}, "A contains NaN"),
        ({"A": A, "b": np.ones(49)}, "b must be"),
        ({"A": A, "b": np.ones(50), "Ae": A[:1, :9], "be": 0}, "Ae must have 50"),
    ]:
        with pytest.raises(InputError, match=cause):
            Polytope(**given)
    assert Polytope(A, np.r_[np.inf, np.ones(49)]).n_halfspaces == 49
    assert Polytope(A, np.r_[-np.inf, np.ones(49)]).is_empty
    assert Polytope(Ae=A, be=np.ones(50)).is_singleton


def test_printing_solves_nothing(monkeypatch):
    P = network(1000, False).polytope()
    monkeypatch.delattr(LinearProgram, "maximize")
    assert "118 inequalities and 43 equality" in repr(P)


@pytest.mark.slow
def test_thousands_of_variables_stay_sparse():
    N = network(1000, False, 2000)
    right, small = N.maximum(N.goal), Polytope(c=N.inside, h=0.01)
    N.polytope().intersects(small)  # imports are not counted
    tracemalloc.start()
    try:
        P = N.polytope()
        Q = pickle.loads(pickle.dumps((2 * P + N.inside).cartesian_product(small)))
        assert Q.support(np.r_[N.goal, 0 * N.goal])[0] == pytest.approx([2 * right + N.goal @ N.inside])
        assert P.contains(P.interior_point())
        assert not P.contains(small)
        with pytest.raises(LimitError, match="2000 variables"):
            P.sample(1)
        with pytest.raises(LimitError, match="2000 variables"):
            P - small
        assert (len(P.b), len(P.be)) == (3998, 1401)
        assert tracemalloc.get_traced_memory()[1] < 8 * 2000**2 / 2
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("seed", [2, 4, 5])
def test_the_nearest_point_to_a_far_one_meets_the_rows(seed):
    N = network(1e9, True)
    x = N.inside + 1e3 * np.random.default_rng(seed).normal(size=60) * N.unit
    assert N.polytope().contains(N.polytope().project(x)[0][0])


@pytest.mark.parametrize("size", [1e-7, 1, 1e7])
def test_the_nearest_point_of_a_cone_at_any_size(size):
    """The nearest sequence that never falls: entry i is the max over j <= i of the min over k >= i of a mean."""
    n = 41
    x = size * (np.random.default_rng(0).normal(size=n) + 5 * np.arange(n) / n)
    y = [max(min(x[j : k + 1].mean() for k in range(i, n)) for j in range(i + 1)) for i in range(n)]
    cone = Polytope(A=sparse.eye(n - 1, n) - sparse.eye(n - 1, n, 1), b=np.zeros(n - 1))
    assert cone.distance(x)[0] == pytest.approx(np.linalg.norm(x - y), rel=1e-5, abs=0)


@pytest.mark.parametrize("far", [1e5, 1e6, np.inf])
def test_plans_at_map_coordinates(far):
    """A double integrator from |p - 5e6| <= 1 and |v| <= 1 with |u| <= 1, whose last speed is at most 1.2."""
    steps, dt, n = 20, 0.01, 62
    Ae = np.zeros((2 * steps, n))
    for k in range(steps):
        Ae[2 * k : 2 * k + 2, 3 * k : 3 * k + 5] = [[1, dt, dt * dt / 2, -1, 0], [0, 1, dt, 0, -1]]
    center, h = np.resize([5e6, 0, 0], n), np.r_[1, 1, np.resize([1, far, np.inf], n - 2)]
    X = Polytope(lb=center - h, ub=center + h).intersection_with_affine_set(sparse.csr_matrix(Ae), Ae @ center)
    faster = Polytope(A=-np.eye(n)[-1:], b=[-1.26])
    assert not X.intersects(faster) and (np.abs(X.interior_point() - center) < 0.999 * h).all()
    assert [X.distance(faster, p) for p in (1, 2, "inf")] == pytest.approx([0.06] * 3, rel=1e-5)


@pytest.mark.parametrize("offset", [0, 5e6])
@pytest.mark.parametrize("seed", range(3))
def test_a_planted_nearest_point_of_a_cone(seed, offset):
    rng, n = np.random.default_rng(seed), 60
    A = rng.integers(-3, 4, (30, n)) * (rng.random((30, n)) < 0.1)
    apex, step = offset * rng.choice([0.1, 1, -1], n), rng.integers(1, 4, 30) @ A / 100
    cone = Polytope(A=sparse.csr_matrix(A), b=A @ apex)
    (nearest,), (distance,) = cone.project(apex + step)
    assert distance == pytest.approx(np.linalg.norm(step), rel=1e-6) and cone.contains(nearest)


@pytest.mark.parametrize("gap", [1, 1e4])
def test_the_distance_between_two_distant_unbounded_sets(gap):
    rng = np.random.default_rng(0)
    corner, w = np.round(1e5 * rng.random(60)), rng.integers(0, 3, 60)
    orthant, halfspace = Polytope(A=-np.eye(60), b=-corner), Polytope(A=[w], b=[w @ corner - gap])
    assert orthant.distance(halfspace) == pytest.approx(gap / np.linalg.norm(w), rel=1e-6)


@pytest.mark.parametrize(("n", "decades", "offset"), [(82, 1, 5e6), (82, 3, 1e5), (41, 2, 5e6)])
def test_a_distant_cone_holds_balls_of_any_size(n, decades, offset):
    rng = np.random.default_rng(1)
    units = 10.0 ** rng.integers(-decades, decades + 1, n)
    A, apex = (np.eye(n, k=-1) - np.eye(n)) / units, np.round(offset * rng.random(n)) * (units >= 1)
    cone = Polytope(A=A, b=A @ apex)
    assert cone.chebyshev_centering()[1] == np.inf and (A @ (apex - cone.interior_point())).min() > 1e-3


@pytest.mark.parametrize("seed", range(4))
def test_a_distant_chain_of_rows_in_mixed_units(seed):
    rng, n = np.random.default_rng(seed), 60
    units = 10.0 ** rng.integers(-3, 4, n)
    A, apex = (np.eye(n, k=1) / 2 - np.eye(n)) / units, 5e6 * rng.random(n) * np.minimum(units, 1)
    cone, normal = Polytope(A=A, b=A @ apex), rng.random(n) @ A
    assert cone.distance(apex + normal / np.linalg.norm(normal))[0] == pytest.approx(1, rel=1e-5)
    beyond = Polytope(A=[-normal], b=[-normal @ apex - np.abs(normal).max()])
    assert cone.distance(beyond, 1) == pytest.approx(1, rel=1e-5)

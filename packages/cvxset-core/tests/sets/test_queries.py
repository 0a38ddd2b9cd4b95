"""What the base class derives for a set that gives only a lift, or only the protocol."""

import copy
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cvxset_core as core
from cvxset_core import Lift, as_set

cp = pytest.importorskip("cvxpy")

TRIANGLE = np.array([[0.0, 0], [4, 0], [0, 3]])  # area 6, incentre (1, 1), inradius 1


def test_support_membership_and_volume_in_any_units(make, place):
    S = place(make.hull(TRIANGLE))
    eta = np.array([[1, 0.1], [-1, -1], [0.1, 1], [1, 1], [0, 1]]) / place.scale
    assert (S.extreme(eta) - place(TRIANGLE[[1, 0, 2, 1, 2]])) / place.scale == pytest.approx(
        np.zeros((5, 2)), abs=1e-8
    )
    points = place([[1, 1], [2, 1.5], [0, 3], [2, 1.5001], [-1e-4, 1], [9, 9], [1e12, 0]])
    assert S.contains(points).tolist() == [True, True, True, False, False, False, False]
    assert S.volume() == pytest.approx(6 * place.scale.prod(), rel=1e-7, abs=0)
    assert (S.is_empty, S.is_bounded, S.is_full_dimensional, S.is_singleton) == (False, True, True, False)


def test_the_tolerance_is_a_share_of_the_extent(make, place):
    S = place(make.box([0, 0], [1, 1]))
    assert S.contains(place([[1 + 5e-7, 0.5], [1 + 2e-6, 0.5]])).tolist() == [True, False]
    assert S.contains(place([[1.05, 0.5], [1.15, 0.5]]), tol=0.1).tolist() == [True, False]


@pytest.mark.parametrize("end", [[4, 3], [4, 0]])
def test_a_segment_is_flat(make, place, end):
    S = place(make.hull([[0, 0], end]))
    middle = np.array(end) / 2
    assert S.contains(place([middle, 2.02 * middle])).tolist() == [True, False]
    assert not S.contains(place(middle + [0, 50]))
    assert (S.is_full_dimensional, S.volume(), S.chebyshev_centering()[1]) == (False, 0, 0)
    assert (S.chebyshev_centering()[0] - place(middle)) / place.scale == pytest.approx([0, 0], abs=1e-7)


def test_a_single_point(make):
    S = make.hull([[1, 2], [1, 2]])
    assert S.is_singleton
    assert S.contains([[1, 2], [1, 2.001]]).tolist() == [True, False]
    assert S.project([4, 6])[1] == pytest.approx([5])
    for kind in (None, "centroid", "chebyshev", "mvie"):
        assert S.interior_point(kind).tolist() == [1, 2]
    assert not S.minimum_volume_circumscribing_ellipsoid()[1].any()
    assert S.sample(2).tolist() == [[1, 2], [1, 2]]
    assert S <= [1, 2]


def test_an_empty_set(make):
    S = make.box([0, 0], [1, 1], [[1, 1]], -3)
    assert (S.is_empty, S.volume(), S.contains([0, 0]), S.chebyshev_centering()) == (True, 0, False, (None, -np.inf))
    for query in (S.support, S.project):
        with pytest.raises(core.EmptySetError, match="empty"):
            query([1, 0])
    x = cp.Variable(2)
    point, value, status = S.minimize(x, x[0])
    assert (np.isnan(point).all(), value, status) == (True, np.inf, "infeasible")


def test_a_region_far_smaller_than_its_bounds_is_resolved(make):
    A = np.array([[-1.0, 0], [0, -1], [3, 4], [1, 0]])
    S = make.box([-1e7, -1e7], [1e7, 1e7], A, np.array([0, 0, 12, 3.999]) / 1e7)
    assert S.support([[1, 0], [0, 1], [-1, -1]])[0] == pytest.approx([3.999, 3, 0], abs=1e-6)


def test_rounding_far_from_the_origin_does_not_empty_a_flat_set(make):
    rows, sides = np.array([[1.0, 1], [1, 1]]), np.array([0, 1e-8])
    far, near = (make.polyhedral(Lift.create(np.eye(2), np.full(2, c), -1, 1, rows, sides, sides)) for c in (1e7, 0.0))
    assert (far.is_empty, near.is_empty) == (False, True)
    assert far.support([1, 0])[0] - 1e7 == pytest.approx([1])


@pytest.mark.parametrize("p", [1, 2, "inf"])
@pytest.mark.parametrize("dim", [1, 3, 14])
def test_projection_agrees_with_a_plain_model(make, p, dim):
    rng = np.random.default_rng(dim)
    V, X = rng.normal(size=(2 * dim + 2, dim)), 3 * rng.normal(size=(3, dim))
    weights, expected = cp.Variable(len(V), nonneg=True), []
    for x in X:
        expected.append(cp.Problem(cp.Minimize(cp.norm(V.T @ weights - x, p)), [cp.sum(weights) == 1]).solve())
    for scale in (1e-7, 1e7):
        S = make.hull((V + 100) * scale)
        points, distances = S.project((X + 100) * scale, p)
        assert distances / scale == pytest.approx(expected, abs=1e-5)
        assert S.contains(points).all()
        assert S.distance(S.interior_point(), p) == 0


@pytest.mark.parametrize(("p", "expected"), [(1, 6 - 2**0.5), (2, 18**0.5 - 1), (np.inf, 3 - 0.5**0.5)])
def test_projection_on_a_lifted_ball(make, p, expected):
    assert make.disc([1, 1], 1).distance([4, 4], p) == pytest.approx([expected])


def test_a_far_point_has_an_accurate_projection(make):
    far = np.array([2, 1.5]) + 1e7 * np.array([0.6, 0.8])
    assert make.hull(TRIANGLE).closest_point(far)[0] == pytest.approx([2, 1.5], abs=1e-6)


def test_centering(make):
    S = make.hull(TRIANGLE)
    center, radius = S.chebyshev_centering()
    assert [*center, radius] == pytest.approx([1, 1, 1])
    steiner = 6 * math.pi / 27**0.5  # the area of a triangle's largest ellipse; its smallest is four times that
    for (c, Q, G), area in [
        (S.maximum_volume_inscribing_ellipsoid(), steiner),
        (S.minimum_volume_circumscribing_ellipsoid(), 4 * steiner),
    ]:
        assert [*c, math.pi * abs(np.linalg.det(G))] == pytest.approx([4 / 3, 1, area])
        assert np.allclose(Q, G @ G.T)
    assert S.interior_point("centroid") == pytest.approx([4 / 3, 1])


def test_an_object_with_only_the_protocol(make):
    S = as_set(make.ball([1, 0], 2))
    assert (str(S), repr(S)) == ("Ball in R^2", "Ball in R^2")
    assert S.project([4, 4])[1] == pytest.approx([3])
    assert S.contains([[3 + 1e-7, 0], [3.001, 0]]).tolist() == [True, False]
    assert np.allclose((2 * S + [1, 1]).minimum_volume_circumscribing_rectangle(), [[-1, -3], [7, 5]])
    flat = np.array([[1, 0], [1, 0]]) @ S
    assert flat.contains([[3, 3], [1, 1.01]]).tolist() == [True, False]
    for refused in (S.volume, lambda: S.project([0, 0], 1), lambda: S.slice(0, 0), S._fields):
        with pytest.raises(core.OperandError):
            refused()


def test_a_malformed_support_function_is_named(make):
    ball = make.ball([0, 0], 1)
    ball.support = lambda eta: 1.0
    with pytest.raises(ValueError, match=r"Ball\.support returned must be a pair"):
        as_set(ball).support([1, 0])


def test_constraints_and_minimize(make):
    x = cp.Variable((2, 2))
    S = make.box([1, 2, 3, 4], [2, 3, 4, 5])
    assert S.minimize(x, cp.sum(x))[0] == pytest.approx(np.array([[1, 3], [2, 4]]), abs=1e-6)
    cp.Problem(cp.Minimize(cp.sum(x)), S.containment_constraints(x, "C")[0]).solve()
    assert x.value == pytest.approx(np.array([[1, 2], [3, 4]]), abs=1e-6)
    y = cp.Variable(2)
    assert make.disc([3, 4], 1).minimize(y, cp.norm(y))[1] == pytest.approx(4)
    assert make.polyhedral(Lift.create(np.empty((2, 0)), np.ones(2))).minimize(y, cp.sum(y))[1] == pytest.approx(2)
    assert S.minimize(x, cp.Variable())[1:] == (-np.inf, "unbounded")
    for bad, cause in [((y, y[0]), "4 entries"), ((cp.abs(x), x[0, 0]), "affine"), ((x, -cp.norm1(x)), "convex")]:
        with pytest.raises(ValueError, match=cause):
            S.minimize(*bad)
    with pytest.raises(TypeError, match="CVXPY expression"):
        S.containment_constraints(np.zeros(4))


@pytest.mark.parametrize(
    ("problem", "query", "expected"),
    [
        ("lp", lambda S: S.support([1, 0])[0][0], 8),
        ("lp", lambda S: S.contains([[1, 1], [9, 9]]).tolist(), [True, False]),
        ("lp", lambda S: S.distance([9, 0], 1)[0], 1),
        ("lp", lambda S: S.chebyshev_centering()[1], 2),
        ("socp", lambda S: S.distance([11, -4])[0], 5),
        ("sdp", lambda S: S.maximum_volume_inscribing_ellipsoid()[0][1], 2),
    ],
)
def test_a_chosen_solver_is_used_and_inherited(make, problem, query, expected):
    S = make.hull(TRIANGLE)
    assert getattr(S, f"cvxpy_args_{problem}") == {"solver": "CLARABEL"}
    getattr(S, f"cvxpy_args_{problem}")["solver"] = "NO_SUCH_SOLVER"
    derived = 2 * S
    setattr(S, f"cvxpy_args_{problem}", {"solver": "CLARABEL"})
    with pytest.raises(core.NumericalError, match="NO_SUCH_SOLVER"):
        query(derived)
    assert query(2 * S) == pytest.approx(expected, rel=1e-4)


def test_solver_arguments_must_be_a_dict(make):
    with pytest.raises(TypeError, match="cvxpy_args_lp must be a dict"):
        make.hull(TRIANGLE).cvxpy_args_lp = "SCS"


def test_copies_keep_the_set_and_leave_the_solver(make):
    S = make.hull(TRIANGLE)
    S.contains([1, 1])
    assert pickle.loads(pickle.dumps(S.__getstate__()))["_cache"] == {}
    for twin in (S.copy(), copy.deepcopy(S)):
        twin.cvxpy_args_lp["solver"] = "SCS"
        assert S.cvxpy_args_lp == {"solver": "CLARABEL"}
        assert twin.support([1, 0])[0] == pytest.approx([4], rel=1e-3)


def test_threads_share_one_set(make):
    rng = np.random.default_rng(0)
    V, eta = rng.normal(size=(30, 4)), rng.normal(size=(8, 150, 4))
    S = make.hull(V)
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda directions: S.support(directions)[0], eta))
    assert np.allclose(values, (eta @ V.T).max(axis=2))
    assert np.allclose(S.support(eta.reshape(-1, 4))[0], np.ravel(values))


def test_operators_map_and_translate(make):
    S, M = make.box([0, 0], [1, 2]), np.array([[2.0, 0], [0, 4]])
    for result, ub in [
        (M @ S, [2, 8]), (M * S, [2, 8]), (S @ M, [0.5, 0.5]), (S * M, [0.5, 0.5]), (S * 2, [2, 4]),
        (np.float64(2) * S, [2, 4]), (-S, [0, 0]), (np.ones(2) + S, [2, 3]), (S - (1, 1), [0, 1]),
        (S.projection(project_away_dim=0), [2]), (S**1, [1, 2]),
    ]:  # fmt: skip
        assert result.minimum_volume_circumscribing_rectangle()[1] == pytest.approx(ub)
    assert (np.ones(2) <= S, [[0, 0], [3, 3]] in S, S <= [0, 0], S == "box") == (True, False, False, False)


@pytest.mark.parametrize(
    "operation",
    [
        lambda S: S + "a", lambda S: S @ S, lambda S: S & [1, 1], lambda S: [1, 1] - S, lambda S: S ** "2",
        lambda S: S <= None, lambda S: S >= {}, lambda S: S.plus(None), lambda S: S.intersection([1, 1]),
        lambda S: S.affine_map(S), lambda S: S + S, lambda S: S - S, lambda S: S**2, lambda S: S.convex_hull(S),
    ],
)  # fmt: skip
def test_operands_of_the_wrong_kind(make, operation):
    with pytest.raises(TypeError):
        operation(make.box([0, 0], [1, 2]))


@pytest.mark.parametrize(
    ("operation", "cause"),
    [
        (lambda S: S @ np.ones((2, 2)), "singular"),
        (lambda S: S @ np.ones((1, 2)), r"shape \(1, 2\)"),
        (lambda S: S + [1, 2, 3], "length 2"),
        (lambda S: S.contains(S.projection(0)), r"in R\^2; got one in R\^1"),
        (lambda S: S.projection([0, 1]), "leave an axis"),
        (lambda S: S.projection(), "exactly one"),
        (lambda S: S.plus([1, 1], method="best"), "method"),
        (lambda S: S.sample(1, rng="seed"), "rng"),
        (lambda S: S.polytopic_inner_approximation(n_vertices=9, tolerance=1), "both"),
        (lambda S: S**0, "exponent"),
    ],
)
def test_bad_values(make, operation, cause):
    with pytest.raises(ValueError, match=cause):
        operation(make.box([0, 0], [1, 2]))


def test_grid_volume_and_aspect_ratio(make):
    assert core.approximate_volume_from_grid(make.ball([5, 5], 1), 0.02) == pytest.approx(math.pi, rel=5e-3)
    assert core.approximate_volume_from_grid(make.hull([[0, 0], [1, 1]]), 0.1) == 0
    with pytest.raises(core.LimitError):
        core.approximate_volume_from_grid(make.ball([5, 5], 1), 1e-6)
    with pytest.raises(ValueError, match="positive"):
        core.approximate_volume_from_grid(make.ball([5, 5], 1), [1, -1])
    scaled, shift, matrix = core.make_aspect_ratio_equal(make.box([0, 7, 0], [1000, 7, 1]))
    assert np.allclose(scaled.minimum_volume_circumscribing_rectangle(), [[-1, 0, -1], [1, 0, 1]])
    assert (shift.tolist(), matrix.diagonal().tolist()) == ([500, 7, 0.5], [500, 1, 0.5])


def test_a_hull_past_its_limit_is_refused(make):
    with pytest.raises(core.LimitError, match="limit"):
        make.box([0] * 5, [1] * 5).volume(limit=12)

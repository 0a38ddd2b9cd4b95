"""Each check refuses a wrong answer, and the next route then gives the right one."""

import itertools

import numpy as np
import pytest
from scipy import sparse

from cvxset_core import Lift, NumericalError, PrecisionWarning
from cvxset_core._geometry import _nearest
from cvxset_core._halfspaces import Rows
from cvxset_core._solvers._conic import is_optimal
from cvxset_polytope import Polytope
from cvxset_polytope._algorithms import SparseProgram, _cone_generators, _sparse_nearest
from cvxset_polytope._algorithms._distance_bound import distance_bound
from cvxset_polytope._descriptions import _analysis, from_rows
from cvxset_polytope._operations import _images, _unbounded_images
from cvxset_polytope._operations._checks import require_support

PYRAMID = np.array([[0.0, 0, -1], [1, 0, -1], [-1, 0, -1], [0, 1, -1], [0, -1, -1]])


def generators_of_the_pyramid():
    data = PYRAMID, np.zeros(PYRAMID.shape), np.zeros(len(PYRAMID), bool)
    return data, _cone_generators.cone_generators(*data, limit=10, first=0)


def test_a_ray_outside_its_cone_is_refused():
    data, found = generators_of_the_pyramid()
    assert sorted((found.rays / found.rays[:, 2:]).tolist()) == [[x, y, 1] for x in (-1, 1) for y in (-1, 1)]
    with pytest.raises(NumericalError, match="failed its check"):
        _cone_generators.require_cone(*data, found._replace(rays=found.rays * [1.000001, 1, 1]))


def test_a_list_that_lacks_rays_is_refused():
    data, found = generators_of_the_pyramid()
    refused = 0
    for kept in itertools.combinations(range(4), 3):
        fewer = found._replace(rays=found.rays[list(kept)], incidence=found.incidence[list(kept)])
        try:
            _cone_generators.require_cone(*data, fewer)
        except NumericalError:
            refused += 1
    assert refused >= 2  # it is a spot check


def test_the_hull_takes_over_where_the_double_description_fails(monkeypatch):
    def fail(*_):
        raise NumericalError("wrong")

    monkeypatch.setattr(_cone_generators, "finished", fail)
    points, rays, _ = Polytope(A=[[1, -1], [-1, -1], [0, -1]], b=[0, 0, -1]).generators()
    assert sorted(points.round(12).tolist()) == [[-1, 1], [1, 1]]
    assert sorted((rays / rays[:, 1:]).round(12).tolist()) == [[-1, 1], [1, 1]]


@pytest.mark.parametrize(
    "b", [[0, 0, -1.01], [0, 0, -0.99], [0, 0, np.inf], [0, np.inf, -1]], ids=["tight", "loose", "no floor", "no side"]
)
def test_rows_with_another_support_are_refused(b):
    A = [[1, -1], [-1, -1], [0, -1]]
    right = Polytope(A=A, b=[0, 0, -1])
    require_support(right._description, right._support)
    with pytest.raises(NumericalError, match="failed its check"):
        require_support(Polytope(A=A, b=b)._description, right._support)


def test_a_wrong_image_of_an_unbounded_set_gives_way_to_the_next_route(monkeypatch):
    hull = _unbounded_images.hull_of_span
    monkeypatch.setattr(_unbounded_images, "hull_of_span", lambda span: hull(span.moved(np.array([0.0, 0.1]))))
    cone = Polytope(A=PYRAMID, b=np.zeros(5))
    assert cone.projection(keep=[0, 2]) == Polytope(A=[[1, -1], [-1, -1]], b=[0, 0])


def test_a_wrong_elimination_of_a_bounded_set_gives_way_to_the_growing_hull(monkeypatch):
    monkeypatch.setattr(_images, "_eliminated", lambda *_: from_rows(Rows.box(-np.ones(5), np.ones(5))))
    simplex = Polytope(A=np.vstack([-np.eye(6), np.ones(6)]), b=np.append(np.zeros(6), 1))
    assert simplex.projection([5]).volume() == pytest.approx(1 / 120)


def test_a_false_verdict_of_empty_is_overruled(monkeypatch):
    search, calls = _analysis.interior, itertools.count()
    monkeypatch.setattr(_analysis, "interior", lambda *args: search(*args) if next(calls) else None)
    assert Polytope(A=np.vstack([-np.eye(3), np.ones(3)]), b=[-1, -1, -1, 4]).volume() == pytest.approx(1 / 6)
    monkeypatch.setattr(_analysis, "interior", lambda *_: None)
    assert not Polytope(A=PYRAMID, b=np.zeros(5)).is_bounded


def test_the_simplex_method_decides_where_the_search_for_a_frame_fails(monkeypatch):
    search, failures = _analysis.interior, []

    def fails_once(*args):
        if failures:
            raise failures.pop()
        return search(*args)

    monkeypatch.setattr(_analysis, "interior", fails_once)
    A, plane = np.vstack([-np.eye(3), np.ones(3)]), {"Ae": [[1, -1, 0]], "be": [0]}
    for count, top, verdict in (4, -1, (True, True)), (4, 1, (False, True)), (3, 1, (False, False)):
        failures.append(NumericalError("no verdict"))
        P = Polytope(A=A[:count], b=[0, 0, 0, top][:count], **plane)
        assert (P.is_empty, P.is_bounded) == verdict and not failures


def test_a_sparse_set_is_not_bounded_because_no_ray_was_found(monkeypatch):
    monkeypatch.setattr(SparseProgram, "ray", lambda *_: None)
    n, ones = 50, np.ones((1, 50))
    A = sparse.vstack([-sparse.identity(n), ones])
    assert Polytope(A=A, b=np.append(np.zeros(n), 1)).is_bounded
    assert not Polytope(A=sparse.vstack([-sparse.identity(n), -ones]), b=np.append(np.zeros(n), -1)).is_bounded
    pairs = sparse.eye(n - 1, n) - sparse.eye(n - 1, n, 1)
    assert not Polytope(A=sparse.vstack([pairs, -pairs]), b=np.ones(2 * n - 2)).is_bounded  # it has only a line


def hull_of_13_dimensions():
    units = np.array([2000, 0.5] * 7)[:13]
    V = np.array([v for v in itertools.product([0, 1], repeat=13) if sum(v) <= 2]) * units
    return Polytope(V=V), np.r_[60000, 0.3, np.zeros(11)], np.r_[2000, 0.3, np.zeros(11)]


def test_a_point_that_is_not_the_nearest_is_refused(monkeypatch):
    P, x, nearest = hull_of_13_dimensions()
    assert P.project(x)[0][0] == pytest.approx(nearest, abs=1e-6)
    monkeypatch.setattr(_nearest, "nearest_in_lift", lambda *_: np.zeros((1, 13)))
    assert P.project(x)[0][0] == pytest.approx(nearest, abs=1e-6)
    monkeypatch.setattr(_nearest, "wolfe", lambda *_, **__: None)
    with pytest.raises(NumericalError, match="nearest point"):
        P.project(x)


def test_a_cone_solvers_optimum_is_checked():
    cost, A, b, one = np.ones(1), -np.ones((1, 1)), -np.ones(1), np.ones(1)  # the least x >= 1
    assert is_optimal(cost, A, b, one, 0 * one, one)
    assert not is_optimal(cost, A, b, 2 * one, one, one)
    assert not is_optimal(cost, A, b, 0.5 * one, 0 * one, 0.5 * one)


@pytest.mark.parametrize(("p", "least"), [(1, 2.0), (2, 2**0.5), (np.inf, 1.0)])
def test_the_bound_on_a_distance_is_tight_only_at_the_nearest_point(p, least):
    halfplane = Lift.create(np.eye(2), np.zeros(2), A=np.ones((1, 2)), row_lower=2.0)
    assert distance_bound(halfplane, np.ones(2), p) == pytest.approx(least)
    for point in ([5.0, -3.0], [2.0, 2.0], [0.0, 40.0]):
        assert distance_bound(halfplane, np.array(point), p) <= least * (1 + 1e-12)

    disc = Lift.create(np.eye(2) * 2**0.5, np.full(2, 2.0), balls=((0, 2),))
    assert distance_bound(disc, -np.ones(2) / 2**0.5, p) == pytest.approx(least)
    assert distance_bound(disc, np.array([0.0, -1.0]), p) <= least * (1 + 1e-12)


def test_the_bound_on_a_distance_follows_a_long_valley():
    """The gap 1 - 1e-7 ξ closes ten million units away."""
    valley = Lift.create(np.array([[-1e-7]]), np.ones(1), lower=0.0)
    assert distance_bound(valley, np.zeros(1), 2) == 0


@pytest.mark.parametrize("p", [1, 2, "inf"])
def test_a_sparse_distance_that_no_bound_confirms_is_not_silent(monkeypatch, p):
    n = 50
    chain = sparse.eye(n - 1, n) - sparse.eye(n - 1, n, 1)
    rising = Polytope(A=sparse.vstack([chain, -sparse.eye(1, n)]), b=np.zeros(n))  # 0 <= x[0] <= x[1] <= ...
    wall = Polytope(A=np.eye(1, n, n - 1), b=[-3])
    assert rising.distance(wall, p) == pytest.approx(3)

    def stuck(first, second, *_, **__):
        """A solver that ends at a point of each set, wherever that is."""
        points = np.ones(n), np.append(np.ones(n - 1), -3)
        return [np.linalg.solve(sparse.csr_matrix(S.G).toarray(), x - S.c) for S, x in zip((first, second), points)]

    monkeypatch.setattr(_sparse_nearest, "_least_gap", stuck)
    with pytest.warns(PrecisionWarning, match="between 3 and 4"):
        rising.distance(wall, p)


def test_rows_that_rounding_has_made_inconsistent_keep_their_distance():
    """At map coordinates no point meets these rows exactly, so a solver is not asked to do better."""
    rng, n = np.random.default_rng(3), 60
    units, corner = 10.0 ** rng.integers(-3, 4, n), 5e6 * rng.random(n)
    corner *= np.minimum(units, 1)
    pairs = sparse.csr_matrix((sparse.eye(n // 2, n) + sparse.eye(n // 2, n, 7)).toarray() / units)
    P = Polytope(A=-sparse.identity(n), b=-corner, Ae=pairs, be=pairs @ corner)
    for axis in range(0, n, 6):
        assert P.distance(corner - np.eye(n)[axis], p=1)[0] == pytest.approx(1, abs=1e-5)

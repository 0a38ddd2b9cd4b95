"""Each check refuses a wrong answer, and the next route then gives the right one."""

import itertools

import numpy as np
import pytest
from scipy import sparse

from cvxset_core import NumericalError
from cvxset_core._geometry import _nearest
from cvxset_core._halfspaces import Rows
from cvxset_core._solvers._conic import is_optimal
from cvxset_polytope import Polytope
from cvxset_polytope._algorithms import SparseProgram, _cone_generators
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

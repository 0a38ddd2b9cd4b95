"""Sets are values: used ones cross process boundaries, and several threads can query one."""

import multiprocessing
import operator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

from cvxset import ConstrainedZonotope, Ellipsoid, Polytope

pytestmark = pytest.mark.slow

DIRECTIONS = np.random.default_rng(0).normal(size=(40, 3))


def known_sets():
    """The unit simplex in three forms, and the unit ball, each with its support values."""
    simplex = np.maximum(DIRECTIONS.max(axis=1), 0)
    return [
        (Polytope(A=np.vstack([-np.eye(3), np.ones(3)]), b=[0, 0, 0, 1]), simplex),
        (Polytope(V=np.eye(4, 3)), simplex),
        (ConstrainedZonotope(lb=[0, 0, 0], ub=[1, 1, 1]).intersection_with_halfspaces([1, 1, 1], 1), simplex),
        (Ellipsoid(c=[0, 0, 0], r=1), np.linalg.norm(DIRECTIONS, axis=1)),
    ]


def test_used_sets_go_to_another_process_and_back():
    sets, supports = zip(*known_sets())
    for S in sets:
        assert S.contains(S.extreme(DIRECTIONS)).all() and S.volume() > 0
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        answers = list(pool.map(operator.methodcaller("support", DIRECTIONS), sets))
        reflected = list(pool.map(operator.neg, sets))
    for (values, _), minus_S, expected in zip(answers, reflected, supports):
        assert values == pytest.approx(expected, abs=1e-9)
        assert minus_S.support(-DIRECTIONS)[0] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("number", range(4))
def test_threads_race_to_the_first_query_of_one_set(number):
    S, expected = known_sets()[number]

    def query(direction):
        (value,), (point,) = S.support(direction)
        return value, S.contains(point), S.contains(point + direction), S.distance(point + direction)[0]

    with ThreadPoolExecutor(8) as pool:
        values, on, beyond, distances = np.transpose(list(pool.map(query, DIRECTIONS)))
    assert values == pytest.approx(expected, abs=1e-9)
    assert on.all() and not beyond.any()
    assert distances == pytest.approx(np.linalg.norm(DIRECTIONS, axis=1), rel=1e-6)

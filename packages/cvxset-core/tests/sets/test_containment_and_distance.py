"""Containment, overlap and distance between sets that give only a lift, or only the protocol."""

import numpy as np
import pytest

import cvxset_core as core
from cvxset_core import as_set

pytest.importorskip("highspy")
pytest.importorskip("clarabel")

TRIANGLE = np.array([[0.0, 0], [4, 0], [0, 3]])  # incentre (1, 1), inradius 1; circumcentre (2, 1.5), radius 2.5


@pytest.mark.parametrize("factor", [0.99, 1, 1.01])
def test_containment_to_either_side_of_the_boundary(make, place, factor):
    triangle = make.hull(TRIANGLE)
    pairs = [
        (triangle, as_set(make.ball([1, 1], factor))),
        (as_set(make.ball([2, 1.5], 2.5 / factor)), triangle),
        (triangle, make.box([0, 0], [2 * factor, 1.5])),
        (triangle, make.hull([[0, 0], [2 * factor, 1.5]])),
        (triangle, make.hull([[2 * factor, 1.5]])),
        (as_set(make.ball([0, 0], 6)), as_set(make.ball([3, 4], factor))),
    ]
    for outer, inner in [map(place, pair) for pair in pairs]:
        point = outer.witness(inner)
        assert (point is None) == (factor <= 1)
        assert point is None or (point in inner and point not in outer)


@pytest.mark.parametrize("factor", [0.99, 1.01])
def test_a_flat_disc_in_a_cube_of_high_dimension(make, factor):
    plane = np.linalg.qr(np.random.default_rng(0).normal(size=(9, 2)))[0]
    disc = plane @ as_set(make.ball([0, 0], factor / np.linalg.norm(plane, axis=1).max()))
    assert make.box([-1] * 9, [1] * 9).contains(disc) == (factor < 1)


def test_equality(make):
    square = make.box([0, 0], [1, 1])
    assert square == make.hull([[0, 0], [0, 1], [1, 0], [1, 1], [0.5, 1]])
    assert square != make.hull([[0, 0], [0, 1], [1, 0], [1, 0.999]])
    assert square != make.box([0], [1])
    assert square == square
    assert make.ball([0.5, 0.5], 0.5) <= square
    assert square <= make.ball([0.5, 0.5], 0.71)


def test_empty_operands(make):
    square, empty = make.box([0, 0], [1, 1]), make.box([0, 0], [1, 1], [[1, 0]], -2)
    assert [square >= empty, empty >= square, empty == empty.copy(), empty.intersects(square)] == [1, 0, 1, 0]
    assert [(square + empty).is_empty, (empty & square).is_empty, (empty - square).is_empty] == [True] * 3
    with pytest.raises(core.UnboundedSetError):
        square - empty
    with pytest.raises(core.EmptySetError):
        square.distance(empty)


def test_running_out_of_time_is_not_an_answer(make):
    with pytest.raises(core.UndecidedError, match="undecided"):
        make.box([-1] * 3, [1] * 3).contains(make.ball([0] * 3, 0.9), time_limit=0)


@pytest.mark.parametrize("gap", [-0.01, 0, 0.01])
def test_overlap(make, place, gap):
    triangle, center = make.hull(TRIANGLE), np.array([2, 1.5]) + (1 + gap) * np.array([0.6, 0.8])
    for other in (make.disc(center, 1), as_set(make.ball(center, 1)), make.box([2 + gap, 1.5], [3, 3])):
        assert place(triangle).intersects(place(other)) == place(other).intersects(place(triangle)) == (gap <= 0)


def test_parallel_segments_do_not_meet(make):
    segment = make.hull([[0, 1], [4, 1]])
    assert [segment.intersects(make.hull([[3, y], [9, y]])) for y in (1, 1.001)] == [True, False]


@pytest.mark.parametrize(("p", "expected"), [(1, 7), (2, 5), ("inf", 4)])
def test_distance_between_sets(make, p, expected):
    square = make.box([0, 0], [1, 1])
    assert square.distance(make.box([4, 5], [6, 6]), p) == pytest.approx(expected)
    assert square.distance(make.disc([1, 1], 0.5), p) == 0


def test_distance_between_balls(make):
    assert as_set(make.ball([0, 0, 0], 1)).distance(make.ball([2, 3, 6], 2)) == pytest.approx(4)


def test_hausdorff_distance(make):
    square, ball = make.box([-1, -1], [1, 1]), as_set(make.ball([0, 0], 1.3))
    assert square.hausdorff_distance(make.box([-1, -1], [4, 5])) == pytest.approx(5)
    assert square.hausdorff_distance(ball, 1e-5) == pytest.approx(0.3, abs=1e-5)
    assert ball.hausdorff_distance(make.ball([0.3, 0.4], 1)) == pytest.approx(0.8, abs=3e-3)
    with pytest.raises(core.LimitError):
        ball.hausdorff_distance(make.ball([0, 0], 1), 1e-9, limit=10)

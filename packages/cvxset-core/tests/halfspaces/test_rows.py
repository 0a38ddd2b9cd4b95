"""Each operation on rows acts as it would on the points that meet them, whether the rows are dense or sparse."""

import numpy as np
import pytest

from cvxset_core._halfspaces import Rows, new_rows

A = np.array([[1.0, 0, 0], [0, -2, 1], [-1, 1, 0], [0, 0, -4]])
B, AE, BE = np.array([2.0, 1, 3, 8]), np.array([[1.0, 1, -1]]), np.array([1.0])
GRID = np.stack(np.meshgrid(*[np.arange(-4.0, 5)] * 3), axis=-1).reshape(-1, 3)
INSIDE = (GRID @ A.T <= B).all(axis=1) & (GRID @ AE[0] == BE[0])


@pytest.fixture(params=["dense", "sparse"])
def rows(request):
    return getattr(Rows.of(A, B, AE, BE), request.param)()


def met(rows, points):
    A, b = rows.dense().inequalities()
    return (points @ A.T <= b).all(axis=1)


def test_the_rows_hold_the_points_of_their_data(rows):
    assert 0 < INSIDE.sum() < len(GRID)
    assert (met(rows, GRID) == INSIDE).all()
    assert not met(Rows.impossible(3), GRID).any()


@pytest.mark.parametrize(
    "on_rows, on_points",
    [
        (lambda rows: rows.translated(np.array([1.0, -2, 8])), lambda X: X + np.array([1, -2, 8])),
        (lambda rows: rows.about(np.array([1.0, -2, 8])), lambda X: X - np.array([1, -2, 8])),
        (lambda rows: rows.stretched(np.array([2.0, -0.5, 4])), lambda X: X * [2, -0.5, 4]),
        (lambda rows: rows.stretched(np.full(3, -2.0)), lambda X: -2 * X),
        (lambda rows: rows.padded(1, 2), lambda X: np.pad(X, [(0, 0), (1, 2)], constant_values=7)),
    ],
    ids=["translated", "about", "stretched", "scaled", "padded"],
)
def test_rows_move_with_their_points(rows, on_rows, on_points):
    moved = on_rows(rows)
    assert moved.is_sparse == rows.is_sparse
    assert (met(moved, on_points(GRID)) == INSIDE).all()


def test_joined_rows_are_the_intersection_and_split_again(rows):
    both = rows.joined(Rows.of(np.array([[0.0, 1, 0]]), np.zeros(1), error=np.array([0.25])))
    assert both.is_sparse == rows.is_sparse
    assert (met(both, GRID) == INSIDE & (GRID[:, 1] <= 0)).all()
    assert both.split().b.tolist() == [*B, 0] and both.split().be.tolist() == [1]
    assert both.split_error().tolist() == [0, 0, 0, 0, 0.25, 0]


def test_loose_inequalities_widen_an_equality_on_both_sides(rows):
    _, b = rows.carrying(np.array([0.5, 0, 0])).inequalities(loose=True)
    assert b.tolist() == [2.5, 1, 3.5, 8, 1.5, -0.5]


def test_a_row_is_new_unless_its_normal_bound_and_sense_are_all_known(rows):
    asked = Rows.of(np.vstack([A[0], A[1], A[1], AE[0]]), np.array([2.0, 1, 2, 1]))
    assert new_rows(asked, rows).b.tolist() == [2, 1]
    assert new_rows(asked, rows).A.tolist() == [A[1].tolist(), AE[0].tolist()]


def test_tidying_keeps_a_row_that_no_point_meets():
    tidy = Rows.of(np.array([[3.0, 4], [0, 0], [0, 0], [1, 0]]), np.array([10.0, 1, -1, np.inf])).tidied()
    assert tidy.A.tolist() == [[0.6, 0.8], [0, 0]] and tidy.b.tolist() == [2, -1]


def test_a_product_with_a_box_holds_the_pairs_of_their_points(rows):
    pairs = rows.cartesian_product(Rows.box(np.array([-1.0, 2]), np.array([1.0, np.inf])))
    for y, in_box in [((-1, 2), True), ((1, 9), True), ((2, 2), False), ((0, 1), False)]:
        assert (met(pairs, np.hstack([GRID, np.tile(y, (len(GRID), 1))])) == INSIDE & in_box).all()

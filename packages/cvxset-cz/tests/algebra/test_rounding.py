"""Rounding residue never turns into a wrong constrained zonotope. Each case has its exact answer."""

import numpy as np
import pytest

from cvxset import ConstrainedZonotope

from shapes import turn


def test_a_row_of_residue_that_touches_does_not_cut():
    square = ConstrainedZonotope(lb=[-1, -1], ub=[1, 1])
    target = ConstrainedZonotope(G=turn(90) @ np.diag([2.0, 3.0]), c=[3, 0])  # [0, 6] by [-2, 2]
    assert square.intersection_under_inverse_affine_map(target, turn(90) @ [[0.7, 1], [0, 0]]) == square


def test_a_slice_along_a_turned_axis_keeps_its_length():
    X = ConstrainedZonotope(G=0.07 * turn(180), c=turn(180) @ [0.28, 0])
    X.remove_redundancies()
    X = X.intersection_with_affine_set(turn(180)[1:], [0])
    assert X.distance([-0.2, 0], "inf") == pytest.approx(0.01) and not X.contains([-0.2, 0])


def test_an_end_of_an_interval_stays_a_point_within_a_wider_one():
    end = (-2 * ConstrainedZonotope(lb=-4e-5, ub=0)).slice(0, 0)
    assert (ConstrainedZonotope(lb=-4e-4, ub=0) & end).is_singleton


def test_a_point_whose_generators_are_the_residue_of_a_turn_holds_itself():
    upright = ConstrainedZonotope(G=[[0.4]], c=[-0.4]).affine_map([[-np.sin(np.pi)], [-1.0]])
    point = upright & ConstrainedZonotope(G=[[0.1], [0]], c=[0, 0.4])
    point = point.intersection_with_affine_set([[10 * np.cos(np.pi / 2), 5]], [2])
    assert point.is_singleton
    assert point.contains([0, 0.4]) and not point.contains([1e-3, 0.4])

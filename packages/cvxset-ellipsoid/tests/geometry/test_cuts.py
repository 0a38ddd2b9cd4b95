"""Slices, affine cuts and halfspace cuts."""

import math

import numpy as np
import pytest

from cvxset_core import OperandError
from cvxset_ellipsoid import Ellipsoid

DISC = Ellipsoid(c=[0, 0], r=5)


@pytest.mark.parametrize(("scale", "shift"), [([1, 1, 1], 0), ([1e-7, 1e7, 1], 2), ([1e7, 1, 1e-7], 1e7)])
def test_slice_is_the_schur_complement(scale, shift):
    scale, Q = np.array(scale), np.array([[4, 1, 0.5], [1, 3, -1], [0.5, -1, 2]])
    E = Ellipsoid(c=shift * scale, Q=Q * np.outer(scale, scale))
    part = E.slice_then_projection(2, (shift + 1) * scale[2])
    assert part.c / scale[:2] - shift == pytest.approx([0.25, -0.5])
    assert part.Q / np.outer(scale[:2], scale[:2]) == pytest.approx((Q - np.outer(Q[2], Q[2]) / 2)[:2, :2] / 2)
    flat = E.slice(2, 0.1 * scale[2] + E.c[2])
    assert flat.c[2] == 0.1 * scale[2] + E.c[2] and not flat.G[2].any() and E.contains(flat)


def test_oblique_cut_with_repeated_and_rescaled_rows():
    ball = Ellipsoid(c=[0, 0, 0], r=2)
    part = ball.intersection_with_affine_set([[1e-7] * 3, [1e7] * 3, [0] * 3], [3e-7, 3e7, 0])
    assert part == Ellipsoid(c=[1, 1, 1], G=np.eye(3) - 1 / 3)
    assert part.affine_map([1, 1, 1]).is_singleton
    assert part.intersection_with_affine_set([2, 2, 2], 6) == part
    assert part.intersection_with_affine_set([2, 2, 2], 6.0001).is_empty
    assert ball.intersection_with_affine_set([[1, 0, 0], [1, 0, 0]], [0, 0.1]).is_empty
    assert ball.intersection_with_affine_set([0, 0, 0], 1e-30).is_empty


def test_an_axis_fixed_by_two_rows_is_flat():
    E = Ellipsoid(c=[0.1, 0.2, 0.3], G=np.random.default_rng(0).normal(size=(3, 3)))
    part = E.intersection_with_affine_set([[1, 1, 1], [-1, 1, 1]], [0.5, 0.5])
    assert part.contains([0, *part.c[1:]]) and not part.G[0].any()


def test_tangent_and_missing_planes():
    assert DISC.intersection_with_affine_set([3, 4], 25) == Ellipsoid(c=[3, 4])
    assert DISC.intersection_with_affine_set([3, 4], 25.00001).is_empty
    assert DISC.slice([0, 1], [1, 2]) == Ellipsoid(c=[1, 2]) and DISC.slice([0, 1], [4, 4]).is_empty
    assert DISC.slice_then_projection(0, 5 - 1e-9).volume() == pytest.approx(2 * math.sqrt(1e-8), rel=1e-4)
    point = Ellipsoid(c=[1, 2])
    assert point.slice(0, 1) == point and point.slice(0, 1.001).is_empty


def test_halfspaces_that_leave_an_ellipsoid():
    assert DISC.intersection_with_halfspaces([[3, 4], [0, 0]], [25, 0]) == DISC
    assert DISC.intersection_with_halfspaces([3, 4], -25) == Ellipsoid(c=[-3, -4])
    assert DISC.intersection_with_halfspaces(np.eye(2), [-3, -4]) == Ellipsoid(c=[-3, -4])
    for A, b in [([3, 4], -25.001), ([0, 0], -1e-30), (np.eye(2), [-4, -4]), ([[1, 0], [-1, 0]], [-1, -1])]:
        assert DISC.intersection_with_halfspaces(A, b).is_empty


def test_halfspaces_on_a_segment():
    segment = Ellipsoid(c=[0, 0], G=[[2], [2]])
    assert segment.intersection_with_halfspaces([1, 0], 1) == Ellipsoid(c=[-0.5, -0.5], G=[[1.5], [1.5]])
    assert segment.intersection_with_halfspaces([[1, 0], [0, -1]], [0, -1]).is_empty


def test_a_proper_cut_names_the_alternatives():
    with pytest.raises(OperandError, match=r'polytopic_inner_approximation.*method="outer"'):
        DISC.intersection_with_halfspaces([1, 0], 1)


def test_intersection_under_a_map():
    assert DISC.intersection_under_inverse_affine_map(Ellipsoid(c=[3]), [0, 1]) == DISC.slice(1, 3)
    assert DISC.intersection_under_inverse_affine_map(Ellipsoid(c=[0], r=25), [3, 4]) == DISC
    assert DISC.intersection_under_inverse_affine_map(Ellipsoid(c=[9], r=1), [0, 1]).is_empty
    assert DISC.intersection_under_inverse_affine_map(DISC.slice(0, 9), np.eye(2)).is_empty
    with pytest.raises(OperandError, match="polytopic_outer_approximation"):
        DISC.intersection_under_inverse_affine_map(Ellipsoid(c=[0], r=1), [0, 1])

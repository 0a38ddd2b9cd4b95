"""The depth of small systems of rows, and the overlap and containment that follow from it."""

import numpy as np
import pytest

from cvxset_core._halfspaces import Rows, _depth, _pairs, depth_of, point_beyond, rows_overlap

linprog = pytest.importorskip("scipy.optimize").linprog
pytest.importorskip("daqp")

TOL = 1e-6


def cell(rng, n):
    A = np.vstack([np.eye(n), -np.eye(n), rng.normal(size=(2 * n, n))])
    return Rows.of(A, np.r_[np.full(2 * n, 5.0), rng.normal(size=2 * n) + 0.5] + A @ rng.normal(size=n))


def radius(rows):
    n = rows.dim
    return -linprog(-np.eye(n + 1)[-1], np.c_[rows.A, np.linalg.norm(rows.A, axis=1)], rows.b, bounds=(None, None)).fun


def box(lb, ub):
    return Rows.box(np.array(lb, float), np.array(ub, float))


@pytest.mark.parametrize("seed", range(40))
def test_the_depth_is_that_of_a_plain_program_at_any_scale(seed):
    rng = np.random.default_rng(seed)
    rows, size = cell(rng, rng.integers(1, 6)), 10.0 ** rng.integers(-8, 9)
    weights, exact = 10.0 ** rng.uniform(-2, 2, len(rows.b)), radius(rows)
    depth = depth_of(Rows.of(rows.A * weights[:, None], rows.b * weights * size))
    assert depth.radius / size == pytest.approx(exact, abs=1e-9)
    assert (depth.is_solid, depth.is_largest(), depth.has_point(), depth.is_empty()) == (*[exact > 0] * 3, exact < 0)


@pytest.mark.parametrize("noise", [0.0, 1e-17, 1e-13, 1e-8])
def test_a_row_of_nearly_zero_length_is_settled_at_once(noise):
    square = box([1, 1], [2, 2])
    loose, impossible = (square.joined(Rows.of(np.array([[noise, -noise]]), np.array([b]))) for b in (1.0, -1.0))
    assert depth_of(loose).is_largest() and depth_of(loose).radius == pytest.approx(0.5)
    assert depth_of(impossible).is_empty() and not depth_of(impossible).has_point()


def test_neighbours_touch_and_a_width_near_rounding_is_left_open():
    shared_side = depth_of(box([0, 0], [1, 1]).joined(box([1, 0], [2, 1])))
    assert shared_side.has_point() and shared_side.is_flat() and not shared_side.is_empty()
    for width in (1e-12, -1e-12):
        sliver = depth_of(box([1, 0], [1 + width, 1]))
        assert not (sliver.is_solid or sliver.is_empty())
    assert not depth_of(box([1, 0], [1 + 1e-12, 1])).is_flat()


def test_a_cone_is_solid_but_has_no_largest_ball():
    cone = depth_of(Rows.of(-np.eye(3), np.zeros(3)))
    assert cone.is_solid and not cone.is_largest()


def test_rows_that_are_only_nearly_opposite_are_not_proved_empty():
    """They meet from x = 1e8 on."""
    wedge = depth_of(Rows.of(np.array([[0.0, -1.0], [-1e-8, 1.0]]), np.array([0.0, -1.0])))
    assert wedge is None or not wedge.is_empty()


def test_a_wrong_proposal_settles_nothing(monkeypatch):
    square = box([1, 1], [2, 2])
    outside, near_a_side = np.array([0.0, 3.0, 3.0]), np.array([0.0, 0.55, 0.75])
    for point in outside, near_a_side:
        monkeypatch.setattr(_depth, "proposed_maximum", lambda *_, point=point: (point, np.eye(5)[1]))
        depth = depth_of(square)
        assert not (depth.is_empty() or depth.is_flat() or depth.is_largest())
        assert depth.has_point() == (point is near_a_side)


@pytest.mark.parametrize(("gap", "verdict"), [(-0.1, True), (0.0, True), (5e-7, None), (2e-6, None), (1e-3, False)])
def test_overlap_is_left_open_near_the_tolerance(gap, verdict):
    assert rows_overlap(box([0, 0], [1, 1]), box([1 + gap, 0], [2, 1]), TOL) is verdict


def test_a_large_tolerance_is_not_overruled():
    assert rows_overlap(box([0, 0], [1, 1]), box([1.05, 0], [2, 1]), 0.1) is None
    assert point_beyond(depth_of(box([0, 0], [1.05, 1])), box([0, 0], [1, 1]), 0.1) == (False, None)


@pytest.mark.parametrize("seed", range(40))
def test_containment_agrees_with_plain_programs(seed):
    rng = np.random.default_rng(seed)
    inner, outer = cell(rng, 3), cell(rng, 3)
    inner = inner._replace(b=inner.b + 2)
    heights = np.array([-linprog(-a, inner.A, inner.b, bounds=(None, None)).fun for a in outer.A])
    assert point_beyond(depth_of(inner), outer._replace(b=heights + 1e-9), TOL) == (True, None)
    assert point_beyond(depth_of(inner), inner, TOL) == (True, None)
    cut = outer._replace(b=heights + np.where(np.arange(12) == seed % 12, -0.01, 1.0))
    settled, x = point_beyond(depth_of(inner), cut, TOL)
    assert settled and (inner.A @ x <= inner.b + 1e-9).all() and (cut.A @ x - cut.b).max() > 1e-3


def test_containment_needs_its_multipliers_and_a_point_of_the_set(monkeypatch):
    depth, slanted = depth_of(box([1, 1], [2, 2])), Rows.of(np.array([[1.0, 1.0]]), np.array([3.9]))
    for proposal in (np.zeros(2), np.zeros(4)), (np.full(2, 9.0), np.zeros(4)), None:
        monkeypatch.setattr(_pairs, "proposed_maximum", lambda *_, proposal=proposal: proposal)
        assert point_beyond(depth, slanted, TOL) == (False, None)

"""The interior, affine hull and bounding box of a system of rows, in any units and at any place."""

import numpy as np
import pytest

from cvxset_core import UnboundedSetError
from cvxset_core._halfspaces import Rows, _interior
from cvxset_core._halfspaces._bounding_box import first_box

linprog = pytest.importorskip("scipy.optimize").linprog
pytest.importorskip("highspy")


def interior(A, b, Ae, be):
    return _interior.interior(Rows.of(A, b, Ae, be))


def disguised(rng, A, b, flat_axes):
    """{y : A y <= b} embedded, rotated, scaled and moved, with its rows repeated and rescaled; and the map back."""
    k = A.shape[1]
    n = k + flat_axes
    A, E = np.c_[A, rng.normal(size=(len(A), flat_axes))], np.eye(n)[k:]
    explicit = rng.random() < 0.5
    if not explicit:
        A, b = np.vstack([A, E, -E.sum(axis=0)]), np.r_[b, np.zeros(flat_axes + 1)]
    scale = 10.0 ** rng.choice([-7, -3, 0, 3, 7], n)
    back = (np.linalg.qr(rng.normal(size=(n, n)))[0] if rng.random() < 0.6 else np.eye(n)) / scale
    shift = scale * rng.choice([0, 3, 1e7]) * rng.uniform(-1, 1, n)
    rows = rng.permutation(np.r_[np.arange(len(A)), rng.integers(len(A), size=3)])
    weights = 10.0 ** rng.uniform(-7, 7, len(rows))
    A, Ae = A[rows] @ back, (np.vstack([E, 3 * E]) if explicit else E[:0]) @ back
    return (A * weights[:, None], (b[rows] + A @ shift) * weights, Ae, Ae @ shift), back[:k], shift


def random_body(rng):
    k = rng.integers(1, 4)
    A = np.vstack([np.eye(k), -np.eye(k), rng.normal(size=(4, k))])
    return A, rng.uniform(0.5, 1, len(A))


@pytest.mark.parametrize("seed", range(60))
def test_the_frame_recovers_a_disguised_polytope(seed):
    rng = np.random.default_rng(seed)
    A, b = random_body(rng)
    data, back, shift = disguised(rng, A, b, seed % 3)
    frame, local_A, local_b, _ = interior(*data)
    assert frame.rank == A.shape[1]
    d = rng.normal(size=frame.rank)
    local = -linprog(-d @ back @ frame.basis, local_A, local_b, bounds=(None, None)).fun
    assert local + d @ back @ (frame.center - shift) == pytest.approx(-linprog(-d, A, b, bounds=(None, None)).fun)


@pytest.mark.parametrize("seed", range(30))
def test_a_disguised_gap_is_empty(seed):
    rng = np.random.default_rng(seed)
    A, b = random_body(rng)
    assert interior(*disguised(rng, np.vstack([A, -A[0]]), np.r_[b, -b[0] - 1e-4], seed % 3)[0]) is None


@pytest.mark.parametrize("seed", range(30))
def test_a_disguised_ray_is_unbounded(seed):
    rng = np.random.default_rng(seed)
    A, b = random_body(rng)
    A[:, 0] = -np.abs(A[:, 0]) * (seed % 2)
    with pytest.raises(UnboundedSetError):
        interior(*disguised(rng, A, b, seed % 3)[0])


BOX = np.vstack([np.eye(2), -np.eye(2)])
NONE = np.empty((0, 2)), np.empty(0)


def test_a_point_given_by_three_halfspaces():
    frame = interior(np.array([[-1.0, 0], [0, -1], [1, 1]]), np.array([-1.0, -2, 3]), *NONE).frame
    assert (frame.rank, frame.center.tolist()) == (0, pytest.approx([1, 2]))


def test_a_quarter_turn_leaves_a_segment_whole():
    c = np.cos(np.pi / 2)
    found = interior(BOX @ np.array([[c, 1], [-1, c]]), np.array([1.0, 0, 1, 0]), *NONE)
    ends = found.frame.to_world(np.array([[side * found.b[found.A[:, 0] == side].min()] for side in (-1, 1)]))
    assert sorted(ends[:, 1]) == pytest.approx([-1, 1])


@pytest.mark.parametrize(
    ("A", "b", "Ae", "be"),
    [
        (np.vstack([BOX, [0, 0]]), [1, 1, 1, 1, -1], *NONE),
        (BOX, [1, 1, 1, 1], [[0, 0]], [1]),
        (BOX, [1, 1, 1, 1], [[1, -1], [3, -3]], [1, 0]),
        (BOX, [0, 1, -1e-12, 1], *NONE),
        (BOX[::2], [0, -1], *NONE),
        (BOX @ [[0.6, -0.8], [0.8, 0.6]], [0, 1, -8e-9, 1], *NONE),
    ],
    ids=["zero row", "zero equality", "parallel equalities", "tiny gap", "empty strip", "rotated gap"],
)
def test_empty_sets(A, b, Ae, be):
    assert interior(*(np.array(a, float) for a in (A, b, Ae, be))) is None


def test_a_cone_that_is_only_its_apex():
    A = np.array([[1, 0], [0, 1], [-1, 0], [0, -1], [-np.cos(np.pi / 2), 1], [1, np.sin(np.pi)]])
    frame = interior(A, np.array([1.0, 1, 0, 0, 0, 0]), A[:0], np.empty(0)).frame
    assert (frame.rank, frame.center.tolist()) == (0, [0, 0])


@pytest.mark.parametrize(
    "flat",
    [
        [[0, 1.689e-16, 0, 1], [0, 2.075e-16, 1, 0], [1.814e-16, -2.609e-16, 0, -1], [-7.578e-19, 0, -1, 0]],
        [[0, 0, 0, 1], [0, 0, 1, 1.849e-17], [0, 1.301e-16, -0.1168, -0.5289]],
        [[0, 0, 1, 1.135e-16], [-1.224e-16, 0, 0, 1], [8.95e-17, 0, -1, 0], [-1.612e-16, -6.675e-17, 0, -1]],
    ],
)
def test_rounding_error_in_the_rows_of_flat_axes_flattens_no_other(flat):
    A = np.vstack([flat, np.eye(4), -np.eye(4)])
    frame = interior(A, np.r_[np.zeros(len(flat)), np.ones(8)], A[:0], np.empty(0)).frame
    assert frame.rank == 2
    assert np.abs(frame.basis[2:]).max() < 1e-14


def bounds(found):
    """The bounding box of an Interior, by linprog in its own frame."""
    frame, A, b, _ = found
    ends = [
        [linprog(sign * row / np.abs(row).max(), A, b, bounds=(None, None)).x @ row for row in frame.basis]
        for sign in (1, -1)
    ]
    return np.array(ends) + frame.center


@pytest.mark.parametrize("weights", [[1, 1, 1], [1.6e9, 1.5e-8, 2190]])
@pytest.mark.parametrize("embedded", [False, True])
def test_an_axis_that_no_intercept_measures(weights, embedded):
    A, b = np.array([[-1e-14, 1], [1, 0], [0, -1]]) * np.c_[weights], np.array([0, 2e7, 0]) * weights
    A, Ae = (np.c_[A, np.zeros(3)], np.array([[0.0, 1, -1]])) if embedded else (A, A[:0])
    np.testing.assert_allclose(np.ptp(bounds(interior(A, b, Ae, np.zeros(len(Ae)))), axis=0)[:2], [2e7, 2e-7])


@pytest.mark.parametrize("seed", range(10))
def test_a_far_simplex_with_rounding_error_in_its_normals(seed):
    rng, units = np.random.default_rng(seed), np.array([1e7, 1e7, 1, 1e7, 1e-7])
    A = np.vstack([-np.eye(5), np.ones(5)]) + 1e-16 * rng.normal(size=(6, 5)) * (rng.random((6, 5)) < 0.7)
    b = np.eye(6)[-1] + A @ (1e7 * rng.normal(size=5))
    np.testing.assert_allclose(np.ptp(bounds(interior(A / units, b, A[:0], b[:0])), axis=0), units, rtol=1e-6)


def test_a_segment_whose_only_intercepts_come_from_rounding_error():
    A = np.vstack([[[1, -6e-17], [-1, 9e-17], [1, 3.5e-17], [-1, -5e-17]], np.eye(2), -np.eye(2)])
    found = interior(A, np.r_[np.zeros(4), np.full(4, 0.1)] + A @ [582.3, 521.6], A[:0], np.empty(0))
    assert found.frame.rank == 1
    assert found.frame.scale[1] == pytest.approx(0.2)


@pytest.mark.filterwarnings("ignore::cvxset_core.PrecisionWarning")
@pytest.mark.parametrize("thickness", [1e-8, 1e-9, 1e-10, 1e-11])
@pytest.mark.parametrize("dim", [2, 3, 5])
def test_a_squashed_simplex_is_not_cut_to_one_of_its_facets(dim, thickness):
    rng = np.random.default_rng(dim)
    V, turn = rng.normal(size=(dim + 1, dim)), np.linalg.qr(rng.normal(size=(dim, dim)))[0]
    H, squash = np.linalg.inv(np.c_[V, -np.ones(dim + 1)]).T, np.append(thickness, np.ones(dim - 1))
    found, corners = interior(-H[:, :-1] / squash @ turn, -H[:, -1], V[:0], np.empty(0)), V * squash @ turn
    np.testing.assert_allclose(bounds(found), [corners.min(axis=0), corners.max(axis=0)], atol=1e-13 / thickness)


def test_a_slab_under_the_structural_tolerance_is_flat():
    A = np.array([[0.6, 0.8], [-0.6, -0.8], [-0.8, 0.6], [0.8, -0.6]])
    assert [interior(A, np.array([gap, 0, 1, 1]), A[:0], np.empty(0)).frame.rank for gap in (1e-11, 1e-8)] == [1, 2]


@pytest.mark.parametrize("unit", [1e-7, 1, 1e7])
def test_planes_through_the_origin_that_differ_by_rounding_meet(unit):
    normal, along = np.array([[0.6, 0.8]]), np.array([[-0.8, 0.6], [0.8, -0.6]])

    def ranks(gap):
        sides, ends = np.array([-gap, 0]) * unit, np.full(2, unit)
        by_equalities = interior(along, ends, np.vstack([normal, normal]), sides)
        by_inequalities = interior(np.vstack([normal, -normal, along]), np.r_[sides, ends], along[:0], ends[:0])
        return [found and found.frame.rank for found in (by_equalities, by_inequalities)]

    assert (ranks(1e-16), ranks(1e-8)) == ([1, 1], [None, None])


def test_a_long_axis_does_not_excuse_a_contradiction_on_another():
    A = np.array([[1.0, 0], [-1, 0], [1, 0], [0, 1], [0, -1]])
    assert interior(A, np.array([-1e-7, 0, 1e7, 1e7, 1e7]), A[:0], np.empty(0)) is None


def test_the_error_of_a_flat_axis_gives_no_width_to_an_axis_that_it_fixes():
    """Three axes are given, and with them the last but one equality gives x. Only y is free."""
    axes = np.eye(5)
    A = np.vstack(
        [
            axes[1],
            -axes[0],
            -axes[1],
            axes[0],
            axes[2:],
            [[-0.0001, 0.0, -2e-05, 0.0, 2000.0], [0.0, 0.0, -2e-05, -0.1, 2000.0]],
        ]
    )
    b = np.array([300.0, -1000.0, -100.0, 3000.0, -20000.0, 3.0, -0.0002, -0.2, -0.3])
    error = np.array([2e-11, 2e-10, 2e-11, 2e-10, 4.04e-09, 1.07e-14, 9e-17, 0, 0])
    assert _interior.interior(Rows(A, b, np.arange(9) >= 4, error)).frame.rank == 1


@pytest.mark.parametrize("seed", range(20))
def test_noise_in_most_of_a_column_does_not_set_its_scale(seed):
    rng = np.random.default_rng(seed)
    sides = rng.normal(size=(12, 3))
    A = np.block([[sides, 1e-13 * rng.normal(size=(12, 1))], [np.zeros((2, 3)), np.array([[1.0], [-1.0]])]])
    A = np.vstack([A, np.eye(3, 4), -np.eye(3, 4)])
    center = np.array([-5, 20, 3, -2e-4])
    b = A @ center + np.r_[np.ones(12), 1e-4, 1e-4, np.ones(6)]
    assert first_box(A, b).scale[3] < 1e-3
    frame = interior(A, b, A[:0], b[:0]).frame
    assert frame.rank == 4
    assert (A @ frame.center < b).all()

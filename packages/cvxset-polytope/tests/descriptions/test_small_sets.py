"""Small polytopes in halfspaces, which are answered from their largest ball. The general methods must agree."""

import warnings

import numpy as np
import pytest
from scipy.spatial import ConvexHull, HalfspaceIntersection

from cvxset_core import PrecisionWarning, UnboundedSetError
from cvxset_polytope import Polytope
from cvxset_polytope._algorithms import _simple
from cvxset_polytope._descriptions import Description, _hrep


def cell(rng, n):
    A = np.vstack([np.eye(n), -np.eye(n), rng.normal(size=(2 * n, n))])
    center = 3 * rng.normal(size=n)
    return A, A @ center + rng.uniform(0.2, 2, len(A)), center


@pytest.fixture
def no_frames(monkeypatch):
    def refuse(*_):
        raise AssertionError("a frame was built")

    monkeypatch.setattr(_hrep, "analysed", refuse)


@pytest.mark.parametrize("seed", range(24))
def test_lists_and_volume_agree_with_qhull_and_need_no_frame(seed, no_frames):
    rng = np.random.default_rng(seed)
    A, b, center = cell(rng, 2 + seed % 4)
    corners = HalfspaceIntersection(np.c_[A, -b], center)
    P = Polytope(np.vstack([A, 1e-17 * rng.normal(size=A.shape[1])]), np.append(b, 1.0))
    assert not P.is_empty and P.is_full_dimensional
    assert P.volume() == pytest.approx(ConvexHull(corners.intersections).volume, rel=1e-10)
    assert np.sort(P.V, axis=0) == pytest.approx(np.sort(corners.intersections, axis=0), abs=1e-10)
    P.minimize_H_rep()
    assert np.array_equal(P.A, A[np.unique(corners.dual_facets)])


def test_chains_of_cuts_need_no_frame(no_frames):
    rng = np.random.default_rng(0)
    A, b, center = cell(rng, 3)
    P, normal = Polytope(A, b), rng.normal(size=3)
    left, right = (P.intersection_with_halfspaces(s * normal[None], [s * normal @ center]) for s in (1, -1))
    beyond = right.intersection_with_halfspaces(-normal[None], [-normal @ center - 0.1])
    assert left <= P and not left >= P
    assert left.intersects(P) and not left.intersects(beyond) and (left & beyond).is_empty
    assert left.volume() + right.volume() == pytest.approx(P.volume(), rel=1e-12)


def test_vertices_that_floats_can_hold_come_out():
    A = np.array([[-3.0, 0, 0], [0, -7, 0], [0, 0, -1], [1, 2, 5]])
    P = Polytope(A, np.array([-3.0, 0, 0, 11]))
    assert P.V.tolist() == [[1, 0, 0], [1, 0, 2], [1, 5, 0], [11, 0, 0]]


@pytest.mark.parametrize("seed", range(60))
def test_the_frame_agrees_on_both_sides_of_each_threshold(seed, monkeypatch):
    """A slab of any width or gap, in a cell of any units and place."""
    rng = np.random.default_rng(seed)
    n = 2 + seed % 3
    A, b, center = cell(rng, n)
    normal = rng.normal(size=n) if seed % 2 else np.eye(n)[0]
    width = rng.choice([0, 1e-16, 1e-13, 1e-7, 1e-5, 0.1]) * rng.choice([-1, 1])
    A, b = np.vstack([A, normal, -normal]), np.r_[b, normal @ center + width, -normal @ center]
    A = A / 10.0 ** (rng.integers(-3, 4, n) * (seed % 5 == 0))

    def answers():
        P = Polytope(A, b)
        return P.is_empty, P.is_full_dimensional, P.is_empty or P.contains(P.interior_point())

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        quick = answers()
        monkeypatch.setattr(Description, "depth", lambda _: None)
        assert quick == answers()


def test_wrong_corners_from_qhull_are_refused(monkeypatch):
    A, b, center = cell(np.random.default_rng(1), 3)
    right = len(HalfspaceIntersection(np.c_[A, -b], center).intersections)
    propose = _simple.proposed_cells
    monkeypatch.setattr(_simple, "proposed_cells", lambda points: propose(points[:6]))  # those of the box alone
    assert Polytope(A, b).n_vertices == right != 8


def test_an_unbounded_set_has_no_list():
    A, b = np.vstack([-np.eye(3), -np.ones(3), [-1, -2, -3]]), np.array([0, 0, 0, -1, -2.0])
    for ask in (lambda P: P.V, Polytope.volume):
        with pytest.raises(UnboundedSetError):
            ask(Polytope(A, b))


def test_a_row_that_is_only_rounding_error_stands_for_no_bound():
    A, b, _ = cell(np.random.default_rng(0), 3)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        P = Polytope(np.vstack([A[6:], [1e-17, 0, 0], np.zeros(3)]), np.r_[b[6:], 1.0, 1.0])
    assert P.n_halfspaces == 7


@pytest.mark.filterwarnings("ignore::cvxset_core.PrecisionWarning")
@pytest.mark.parametrize("angle", [1e-6, 1e-7, 1e-8, 1e-9])
@pytest.mark.parametrize("place", [[80, 60], [3e6, 5e6]])
def test_a_sliver_between_nearly_opposite_walls_stays_within_its_rows(place, angle):
    A = np.vstack([np.eye(2), -np.eye(2), [-3, 5], [3 + angle, -5 - 2 * angle]])
    b = np.r_[1, 1, 1, 1, 0.5, -0.5] + A @ place
    V = Polytope(A, b).V
    assert len(V) > 1
    assert (V @ A.T - b).max() < 1e-5


@pytest.mark.parametrize(("long", "short", "width"), [(1e6, 1e-5, 0.1), (1e3, 1e-5, 1e-4)])
def test_the_largest_ball_in_a_slab_of_very_mixed_units(long, short, width):
    normal = np.array([1 / long, 2 / short])
    P = Polytope(np.vstack([np.eye(2), -np.eye(2), normal, -normal]), np.array([long, short, long, short, width, 0]))
    assert P.chebyshev_centering()[1] == pytest.approx(width / 2 / np.linalg.norm(normal), rel=1e-6)


def test_a_contact_that_a_shallow_angle_blurs_is_not_silent():
    """Two walls at 3e-6 rad meet on a third, so their rounding at map coordinates moves the point by millimetres."""
    A = np.array([[0, -1], [3e-6, 1], [-1, 0.0]]) @ np.array([[0.6, 0.8], [-0.8, 0.6]])
    with pytest.warns(PrecisionWarning):
        Polytope(A, A @ [3e6, 5e6]).determine_V_rep()

"""Equalities with errors: contact far from the origin gives the exact face, and a cut stays where it was given."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cvxset import ConstrainedZonotope as CZ
from cvxset import PrecisionWarning, load, save
from cvxset_core._numerics import Triplets
from cvxset_cz._algebra import CGRep, _facial_reduction, loosened, on_least_face

from comparisons import assert_box
from shapes import turn

pytestmark = pytest.mark.filterwarnings("error::cvxset.PrecisionWarning")

MAP = np.array([5e5, 5e6, 0])


def cube_with(A, b, error=1e-8):
    A = Triplets.from_dense(np.array(A, float))
    return CGRep(np.eye(3), np.zeros(3), A, np.array(b, float), b_error=np.full(len(b), error))


def sharp_wedge(slope):
    """The points between two planes that meet at x = 0.1, beside the map's origin."""
    A = np.array([[-slope, 1, 0], [-slope, -1, 0]])
    return CZ(c=MAP, h=1).intersection_with_halfspaces(A, A @ (MAP + [0.1, 0.3, 0]))


@pytest.mark.parametrize("miss", [-5e-9, 0, 5e-9])
@pytest.mark.parametrize("tilt", [0, 2e-9])
def test_a_plane_within_its_error_of_an_edge_gives_the_whole_edge(miss, tilt):
    edge = on_least_face(cube_with([[1, -1, tilt]], [2 + miss]))
    assert (edge.c.tolist(), edge.G.tolist(), len(edge.b)) == ([1, -1, 0], [[0], [0], [1]], 0)


def test_a_gap_or_a_width_beyond_the_error_is_real():
    assert CZ._of(cube_with([[1, -1, 0]], [2 + 1e-7])).is_empty
    assert on_least_face(cube_with([[1, -1, 0]], [1.9])).G.shape == (3, 3)


def test_equalities_that_differ_by_their_error_are_one():
    assert len(on_least_face(cube_with([[1, 1, 0], [1, 1 + 3e-9, 3e-9]], [0.5, 0.5 + 3e-9])).b) == 1
    assert on_least_face(cube_with([[1, 1, 0], [1, 1, 0]], [0.5, 0.5 + 1e-7])) is None


def test_a_wrong_face_fails_its_check_and_the_set_is_kept(monkeypatch):
    wrong = _facial_reduction._Face(np.array([1.0, 1, 0]), np.empty(0, int), 1.0, 0.0)
    monkeypatch.setattr(_facial_reduction, "_least_face", lambda A, b: wrong)
    X = cube_with([[1, -1, 0]], [2])
    assert on_least_face(X) is None
    assert_box(CZ._of(X), [1, -1, -1], [1, -1, 1])


def test_loosening_widens_a_slack_or_adds_one():
    X = cube_with([[1, 0, -1], [1, 1, 0]], [0, 0], error=1.0)._replace(G=np.eye(2, 3), c=np.zeros(2))
    assert loosened(X).A.dense().tolist() == [[1, 0, -1.25, 0], [1, 1, 0, 0.25]]


def test_a_set_too_large_for_dense_factors_keeps_its_contact():
    X = CZ(c=MAP[:2] + 0.1, h=0.3)
    normals = np.array([turn(-degrees)[0] for degrees in np.linspace(5, 85, 240)])
    X = X.intersection_with_halfspaces(normals, normals @ X.c + 0.3).slice(1, 4999999.8)
    assert on_least_face(X._stated) is None
    assert_box(X, [499999.8, 4999999.8], [500000.4, 4999999.8])


@pytest.mark.parametrize("route", ["file", "pickle"])
def test_the_errors_of_the_equalities_are_stored(route, tmp_path):
    X = sharp_wedge(0.1)
    save(tmp_path / "X.json", X)
    twin = load(tmp_path / "X.json") if route == "file" else pickle.loads(pickle.dumps(X))
    assert X._stated.b_error.all() and twin._stated.b_error.tolist() == X._stated.b_error.tolist()


def test_the_tip_of_a_wedge_is_where_it_was_given_and_keeps_its_contact():
    X = sharp_wedge(2.0**-7)
    assert X.support([-1, 0, 0])[0] == pytest.approx(-500000.1, abs=1e-7, rel=0)
    tip = X.slice(0, 500000.1)
    assert tip._frame().rank == 1
    assert_box(tip, MAP + [0.1, 0.3, -1], MAP + [0.1, 0.3, 1])


def test_a_tip_that_float64_cannot_place_is_warned_of():
    with pytest.warns(PrecisionWarning, match="Move the origin"):
        sharp_wedge(1e-5).support([-1, 0, 0])


def test_a_contact_that_the_error_leaves_unclear_is_kept_and_warned_of():
    with pytest.warns(PrecisionWarning):
        assert CZ._of(cube_with([[1, -1, 0]], [2], error=1e-2)).contains([1, -1, 0.5])


def test_a_plane_that_cuts_twice_at_map_coordinates_gives_a_flat_set():
    a, x = np.array([0.3, 0.7, -1.1]), MAP + 0.1
    X = CZ(c=MAP, h=0.3).intersection_with_affine_set(a, a @ x)
    twice = X.intersection_with_affine_set(7 * a, 7 * a @ x)
    assert twice._frame().rank == 2 and twice == X


@pytest.mark.parametrize("gap", [1e-11, 1e-10])
def test_membership_allows_the_equalities_what_emptiness_does(gap):
    X = CZ(G=np.eye(3), c=np.zeros(3), Ae=[1, 1, 0], be=2 + gap)
    points = np.c_[np.ones((30, 2)), np.linspace(-1, 1, 30)]
    assert not X.is_empty and X.contains(points).all()


def test_a_slice_along_a_side_narrows_no_generator():
    X = CZ(lb=[-0.63, 0], ub=[-0.21, 1]) + MAP[1::-1] - MAP[1::-1]
    assert_allclose(X.slice(0, -0.21).G[:, :2], X.G)


def test_a_scaled_vast_box_is_narrowed_to_its_cuts():
    X = (1.1 * CZ(lb=[-1], ub=[1e8])).intersection_with_halfspaces([[1], [-1]], [0.5, 0.5])
    assert X.G[0, 0] < 1e3
    assert_allclose(X.support([[1], [-1]])[0], 0.5, rtol=1e-7)

"""Which factor G an ellipsoid shows, and the arguments that it shares with pycvxset."""

import numpy as np
import pytest

from cvxset_core import InputError, load, save
from cvxset_ellipsoid import Ellipsoid

WIDE = np.random.default_rng(0).normal(size=(3, 5))
GIVEN, BALL = Ellipsoid(c=[0, 0, 0], G=WIDE), Ellipsoid(c=[1, 0, 0], r=1)
COMPUTED = {
    "map": lambda: WIDE[:, :3] @ GIVEN,
    "negative": lambda: -BALL,
    "translation": lambda: GIVEN + np.ones(3),
    "projection": lambda: GIVEN.projection(1),
    "slice": lambda: GIVEN.slice_then_projection(0, 0.1),
    "sum": lambda: GIVEN.plus(BALL, method="outer"),
    "intersection": lambda: GIVEN.intersection(BALL, method="inner"),
    "fit": lambda: Ellipsoid.deflate(GIVEN),
    "shape": lambda: Ellipsoid(c=[0, 0, 0], Q=GIVEN.Q),
    "form": lambda: Ellipsoid.from_quadratic_form(GIVEN.Q),
}


@pytest.mark.parametrize("name", COMPUTED)
def test_a_computed_solid_has_the_cholesky_factor(name):
    E = COMPUTED[name]()
    np.testing.assert_allclose(E.G, np.linalg.cholesky(E.Q), atol=1e-13)
    assert E.latent_dim == E.dim


def test_the_factor_of_a_thin_ellipsoid_keeps_its_short_axis():
    turn = np.array([[0.6, -0.8], [0.8, 0.6]])
    G = (turn @ Ellipsoid(c=[0, 0], G=np.diag([1, 1e-8]))).G
    assert G[0, 1] == 0
    assert G[0, 0] * G[1, 1] == pytest.approx(1e-8, rel=1e-6, abs=0)


def test_a_given_factor_and_a_flat_one_are_kept():
    np.testing.assert_array_equal(GIVEN.copy().G, WIDE)
    np.testing.assert_array_equal((np.ones((2, 3)) @ BALL).G, np.ones((2, 3)))


def test_plus_takes_a_point_by_name():
    assert BALL.plus(point=[1, 2, 3]).c.tolist() == BALL.plus(Q=[1, 2, 3]).c.tolist() == [2, 2, 3]
    with pytest.raises(InputError, match="got both"):
        BALL.plus([1, 2, 3], point=[1, 2, 3])


@pytest.mark.parametrize(("shape", "dim"), [({"G": WIDE}, 3), ({"Q": np.eye(2)}, 2), ({"r": 1}, 0), ({}, 0)])
def test_no_centre_is_the_empty_set_but_a_forgotten_one_is_an_error(shape, dim, tmp_path):
    save(tmp_path / "empty.json", Ellipsoid(c=None, **shape))
    E = load(tmp_path / "empty.json")
    assert (E.is_empty, E.dim) == (True, dim)
    with pytest.raises(InputError, match="keywords"):
        Ellipsoid(**shape)

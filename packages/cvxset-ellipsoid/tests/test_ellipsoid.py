"""Construction, closed forms, and ellipsoids as values."""

import copy
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from cvxset_core import EmptySetError, InputError, UnboundedSetError
from cvxset_ellipsoid import Ellipsoid, is_ellipsoid
from cvxset_ellipsoid._ellipsoid import load

ROT = np.array([[0.6, -0.8], [0.8, 0.6]])


def near(x, rel=1e-9):
    return pytest.approx(x, rel=rel, abs=0)


def test_the_forms_agree():
    sets = [
        Ellipsoid(c=[1, 2], r=2),
        Ellipsoid(c=[[1], [2]], Q=4 * np.eye(2)),
        Ellipsoid(c=(1, 2), G=np.hstack([ROT, np.eye(2)]) * 2**0.5),
        Ellipsoid.from_quadratic_form(np.eye(2) / 4, [1, 2]),
        Ellipsoid.from_quadratic_form(np.eye(2) / 4) + np.array([1, 2]),
    ]
    for E in sets:
        assert is_ellipsoid(E) and sets[0] == E and str(E) == repr(E) == "Ellipsoid in R^2"
        assert np.abs(E.Q - 4 * np.eye(2)).max() < 1e-14
        assert E.support([3, 4])[0] == near([21])
    assert [E.latent_dim for E in sets] == [2, 2, 4, 2, 2]
    assert Ellipsoid(c=[0, 0], G=[3, 4]).G.shape == (2, 1)
    assert Ellipsoid(c=0, G=[3, 4]).volume() == near(10)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "keywords"),
        ({"c": [0], "r": 1, "G": [[1]]}, "keywords"),
        ({"c": []}, "at least one"),
        ({"c": [0, np.nan]}, "NaN"),
        ({"c": [0, 0], "r": -1}, "r must"),
        ({"c": [0, 0], "G": np.eye(3)}, "G must have 2 row"),
        ({"c": [0, 0], "Q": np.eye(3)}, "Q must have 2"),
        ({"c": [0, 0], "Q": [[1e-14, 0.1], [0, 1e14]]}, "not symmetric"),
        ({"c": [0, 0], "Q": [[1e-14, 1.001], [1.001, 1e14]]}, "negative eigenvalue"),
        ({"c": [0, 0], "Q": [[0, 1e-20], [1e-20, 1]]}, "negative eigenvalue"),
        ({"c": [0, 0], "Q": np.diag([-1e-14, 1e14])}, "negative diagonal"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        Ellipsoid(**arguments)


def test_singular_form_and_overflow():
    with pytest.raises(UnboundedSetError, match="singular"):
        Ellipsoid.from_quadratic_form([[1, 1], [1, 1]], [0, 0])
    with np.errstate(all="ignore"), pytest.raises(InputError, match="too large"):
        Ellipsoid(c=[1e308], r=1).plus([1e308])


@pytest.mark.parametrize("r", [1e-7, 1e-4, 1e7])
def test_scaled_ball(r):
    E = Ellipsoid(c=[0, 0], r=r)
    assert E.volume() == near(math.pi * r * r)
    assert E.support([3, 4])[0] == near([5 * r])


def test_volume_with_narrow_integers_and_in_high_dimension():
    assert Ellipsoid(c=[0, 0], G=np.int8([[100, 0], [0, 50]])).volume() == near(5000 * math.pi)
    assert Ellipsoid(c=np.zeros(400), r=10).volume() == near(math.pi**200 * (10**400 / math.factorial(200)))


def test_axes_of_very_different_size():
    scale = np.array([1e-7, 1e7])
    Q = np.array([[1, 0.6], [0.6, 1]])
    for E in (
        Ellipsoid(c=[0, 0], Q=Q * np.outer(scale, scale)),
        Ellipsoid.from_quadratic_form(np.linalg.inv(Q) / np.outer(scale, scale)),
    ):
        assert E.is_full_dimensional and E.affine_hull() == (None, None)
        assert E.volume() == near(0.8 * math.pi)
        assert E.chebyshev_centering()[1] == near(0.8e-7)
        assert E.minimum_volume_circumscribing_ball()[1] == near(1e7)
        assert E.minimum_volume_circumscribing_rectangle()[1] == near(scale)


@pytest.mark.parametrize("shape", [{"G": [[3], [0]]}, {"Q": [[9, 0], [0, 0]]}])
def test_flat_ellipsoid(shape):
    E = Ellipsoid(c=[1, 2], **shape)
    assert E.support(np.eye(2))[0] == near([4, 2])
    assert E.contains(E.extreme([0, 1]))
    assert E.contains([[3, 2], [3, 2.1]]).tolist() == [True, False]
    assert (E.volume(), E.chebyshev_centering()[1], E.is_full_dimensional, E.is_singleton) == (0, 0, False, False)
    assert np.abs(np.column_stack(E.affine_hull())).tolist() == [[0, 1, 2]]
    assert Ellipsoid.inflate(E) == E == Ellipsoid.deflate(E)
    assert Ellipsoid.inflate_ball(E) == Ellipsoid(c=[1, 2])


def test_rank_of_a_computed_shape_matrix():
    G = np.random.default_rng(0).normal(size=(30, 17)) * np.logspace(-7, 7, 30)[:, None]
    E = Ellipsoid(c=np.zeros(30), Q=G @ G.T)
    assert E.latent_dim == 17 and Ellipsoid(c=np.zeros(30), G=G) == E


@pytest.mark.parametrize("shape", [{}, {"r": 0}, {"Q": np.zeros((2, 2))}])
def test_point(shape):
    E = Ellipsoid(c=[3, 4], **shape)
    assert E.is_singleton and E.minimum_volume_circumscribing_ball()[1] == 0
    assert E.sample(2, 0).tolist() == [[3, 4]] * 2 and E.interior_point().tolist() == [3, 4]
    assert [E.distance([0, 0], p)[0] for p in (1, 2, "inf")] == near([7, 5, 4])
    assert E.contains([[3, 4], [3, 4.000001]]).tolist() == [True, False]


def test_maps_of_any_rank():
    rng = np.random.default_rng(0)
    c, G = rng.normal(size=3), rng.normal(size=(3, 3))
    for rows, rank in [(1, 1), (2, 1), (3, 3), (5, 2), (2, 0)]:
        M, eta = rng.normal(size=(rows, rank)) @ rng.normal(size=(rank, 3)), rng.normal(size=(9, rows))
        image = M @ Ellipsoid(c=c, G=G)
        assert image.support(eta)[0] == near(eta @ M @ c + np.linalg.norm(eta @ M @ G, axis=1))
        assert image.is_full_dimensional == (rank == rows)
    assert ([[3, -1]] @ Ellipsoid(c=[0, 0], G=[[0.1], [0.3]])).is_singleton
    assert Ellipsoid(c=c, G=G) @ G == Ellipsoid(c=np.linalg.solve(G, c), r=1)


def test_quadratic_form():
    E = Ellipsoid(c=[1, -2], G=ROT * [1, 3])
    x = np.array([0.3, 5])
    expected = (x - E.c) @ np.linalg.solve(E.Q, x - E.c) - 1
    assert np.append(x, 1) @ E.quadratic_form_as_a_symmetric_matrix() @ np.append(x, 1) == near(expected)


def test_samples_are_uniform():
    G = np.array([[1.0, 2, 3], [0, 1, 1], [1, 3, 4]])  # rank 2
    offsets = Ellipsoid(c=[1, 1, 1], G=G).sample(40_000, 0) - 1
    squares = np.sum((offsets @ np.linalg.pinv(G, 1e-9).T) ** 2, axis=1)
    assert np.abs(np.sort(squares) - np.linspace(0, 1, len(squares))).max() < 0.01
    assert np.cov(offsets.T) == near(G @ G.T / 4, 0.03)
    assert np.abs(offsets @ [1, 1, -1]).max() < 1e-12


def test_empty_ellipsoid():
    E = Ellipsoid(c=[0, 0], r=1).slice(0, 2)
    assert str(E) == "Ellipsoid (empty) in R^2" and E.volume() == 0 and not E.contains([0, 0])
    assert all(S.is_empty for S in (np.ones((3, 2)) @ E, E.plus([1, 1]), E.slice(0, 0), load(E._fields())))
    for query in (lambda: E.c, lambda: E.G, lambda: E.Q, E.affine_hull, lambda: Ellipsoid.inflate_ball(E)):
        with pytest.raises(EmptySetError):
            query()


def test_ellipsoids_are_values():
    c, G = np.zeros(2), np.eye(2)
    E = Ellipsoid(c=c, G=G)
    c += 1
    G *= 3
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda k: E.distance([k, 0])[0], range(2, 30))) == near(list(range(1, 29)))
    for S in (E, pickle.loads(pickle.dumps(E)), copy.deepcopy(E), load(E._fields())):
        assert S.support([1, 0])[0] == [1]
        assert not any(a.flags.writeable for a in (S.c, S.G, S.Q))


def test_saved_fields():
    Q = [[2.0, 0.1], [0.1, 0.3]]
    assert load(Ellipsoid(c=[0, 0], Q=Q)._fields()).Q.tolist() == Q
    with pytest.raises(InputError, match="saved ellipsoid"):
        load({"c": [0, 0]})


@pytest.mark.slow
def test_cvxpy():
    import cvxpy as cp

    E, x = Ellipsoid(c=[1, 1], G=[[3, 0, 4], [0, 2, 0]]), cp.Variable(2)
    assert E.minimize(x, x[0])[1] == near(-4, 1e-6)
    E.cvxpy_args_socp = {"solver": "NO_SUCH_SOLVER"}
    with pytest.raises(Exception, match="NO_SUCH_SOLVER"):
        (2 * E).project([50, 0])

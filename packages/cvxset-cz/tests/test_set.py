"""Construction, text, values and bad input."""

import copy
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from cvxset_core import InputError, MissingPackageError, NumericalError
from cvxset_cz import ConstrainedZonotope as CZ
from cvxset_cz import _rules, _set, is_constrained_zonotope

ROT = np.array([[0.6, -0.8], [0.8, 0.6]])


def triangle():
    return CZ(lb=[0, 0], ub=[4, 3]).intersection_with_halfspaces([3, 4], 12)


@pytest.mark.parametrize("convert", [list, np.int8, sparse.csr_matrix, sparse.coo_array])
def test_data_comes_back_dense(convert):
    C = CZ(G=convert([[1, 0, 2], [0, 1, 0]]), c=[[1], [2]], Ae=convert([[1, 1, 1]]), be=1)
    assert_array_equal(C.G, [[1, 0, 2], [0, 1, 0]])
    assert_array_equal(C.He, [[1, 1, 1, 1]])
    assert (C.c.tolist(), C.Ae.tolist(), C.be.tolist()) == ([1, 2], [[1, 1, 1]], [1])
    assert (C.dim, C.latent_dim, C.n_equalities, C.is_zonotope, C.type_of_set) == (2, 3, 1, False, CZ.__name__)


@pytest.mark.parametrize(
    ("given", "lb", "ub"),
    [
        ({"lb": -1, "ub": 2}, [-1], [2]),
        ({"lb": [0, 1], "ub": [2, 1]}, [0, 1], [2, 1]),
        ({"c": [1, 2], "h": 0.5}, [0.5, 1.5], [1.5, 2.5]),
        ({"c": 0, "h": [1, 0]}, [-1, 0], [1, 0]),
        ({"G": None, "c": [1, 2]}, [1, 2], [1, 2]),
        ({"G": [1, 2], "c": [0, 0]}, [-1, -2], [1, 2]),
        ({"G": [1, 2], "c": 0}, [-3], [3]),
        ({"G": np.eye(2), "c": [0, 0], "Ae": [], "be": []}, [-1, -1], [1, 1]),
        ({"G": np.eye(2), "c": [0, 0], "Ae": [1, 1], "be": 1}, [0, 0], [1, 1]),
        ({"G": 2, "c": 0, "Ae": [1, 2], "be": [0.5, 1]}, [1], [1]),
        ({"c": [3], "Ae": np.empty((1, 0)), "be": 0}, [3], [3]),
    ],
)
def test_forms(given, lb, ub):
    assert_allclose(CZ(**given).minimum_volume_circumscribing_rectangle(), [lb, ub], atol=1e-12)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"G": np.eye(3), "c": [0, 0]}, "G must have 2 row"),
        ({"G": np.eye(2), "c": [0, np.nan]}, "c contains NaN"),
        ({"G": np.eye(2), "c": [0, 0], "Ae": [1, 1, 1], "be": 0}, "Ae must have 2 column"),
        ({"G": np.eye(2), "c": [0, 0], "Ae": sparse.csr_matrix([[1, np.nan]]), "be": 0}, "Ae contains NaN"),
        ({"G": np.eye(2), "c": [0, 0], "Ae": sparse.eye(2), "be": 0}, "be must be a vector of length 2"),
        ({"G": np.eye(2), "c": [0, 0], "Ae": [1, 1]}, "keywords"),
        ({"lb": 0, "ub": 1, "c": 0}, "keywords"),
        ({"lb": 0, "ub": np.inf}, "infinite"),
        ({"c": 0, "h": -1}, "negative"),
        ({"dim": -1}, "dim must be"),
    ],
)
def test_bad_input(given, message):
    with pytest.raises(InputError, match=message):
        CZ(**given)


def test_text():
    square = CZ(c=[0, 0], h=1)
    assert str(square) == "Constrained Zonotope in R^2"
    assert repr(square) == "Constrained Zonotope in R^2\n\tthat is a zonotope with latent dimension 2"
    assert repr(triangle()).endswith("\n\twith latent dimension 3 and 1 equality constraint")
    assert repr(square & square).endswith("\n\twith latent dimension 4 and 2 equality constraints")
    for empty in (CZ(dim=2), CZ(lb=[0, 1], ub=[1, 0]), triangle().intersection_with_halfspaces([-3, -4], -13)):
        assert str(empty) == repr(empty) == "Constrained Zonotope (empty) in R^2"
    assert CZ().dim == 0


def test_printing_solves_nothing_large_and_survives_a_failure(monkeypatch):
    calls = []

    def fail(self):
        calls.append(self.latent_dim)
        raise NumericalError("failed")

    monkeypatch.setattr(CZ, "_find_empty", fail)
    large = CZ(G=np.ones((1, 300)), c=0, Ae=np.ones((100, 300)), be=np.zeros(100))
    assert (str(large), str(triangle()), calls) == ("Constrained Zonotope in R^1", "Constrained Zonotope in R^2", [3])


def test_an_empty_sets_data_describes_it():
    E = CZ(dim=3)
    assert CZ(G=E.G, c=E.c, Ae=E.Ae, be=E.be).is_empty


def test_arrays_are_copied_and_read_only():
    G, c, Ae = np.eye(2), np.zeros(2), sparse.csr_matrix([[0.0, 1]])
    C = CZ(G=G, c=c, Ae=Ae, be=0)
    G *= 3
    c += 1
    Ae.data[:] = 0
    assert_allclose(C.support([1, 1])[0], 1)
    for S in (C, ROT @ C, pickle.loads(pickle.dumps(C))):
        assert not any(a.flags.writeable for a in (S.G, S.c, S.Ae, S.be, S.He))


def test_copies_and_threads_agree():
    C, eta = triangle(), np.random.default_rng(0).normal(size=(40, 2))
    want = (eta @ [[0, 4, 0], [0, 0, 3]]).max(axis=1)
    with ThreadPoolExecutor(4) as pool:
        assert_allclose(list(pool.map(lambda d: C.support(d)[0][0], eta)), want, atol=1e-12)
    for twin in (pickle.loads(pickle.dumps(C)), copy.deepcopy(C), C.copy(), _rules.load(C._fields())):
        assert is_constrained_zonotope(twin)
        assert_allclose(twin.support(eta)[0], want, atol=1e-12)
    with pytest.raises(InputError, match="fields G, c, Ae and be"):
        _rules.load({"lb": 0, "ub": 1})


def test_missing_polytope_package_is_named(monkeypatch):
    monkeypatch.setattr(_set, "find_spec", lambda name: None)
    with pytest.raises(MissingPackageError, match="pip install cvxset-polytope"):
        triangle().to_polytope()


@pytest.mark.slow
def test_import_and_closed_forms_load_no_solver():
    code = (
        "import sys; from cvxset_cz import ConstrainedZonotope as C; X = C(c=[0, 0], h=1);"
        "(X + X & X).minus(0.1 * X, 'inner').convex_hull(X).slice(0, 0);"
        "print([m for m in ('scipy', 'highspy', 'cvxpy', 'cvxset_polytope') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_remove_redundancies_keeps_the_set():
    C = triangle() & triangle() & CZ(c=[0, 0], h=9)
    assert C.volume() == pytest.approx(6)
    C.remove_redundancies()
    assert (C.latent_dim, C.n_equalities) == (3, 1)
    assert [C.volume(), C.copy().volume()] == pytest.approx([6, 6])
    E = triangle().intersection_with_halfspaces([-3, -4], -13)
    E.remove_redundancies()
    assert (E.is_empty, E.latent_dim) == (True, 0)


def test_reduce_order():
    rng = np.random.default_rng(0)
    Z, eta = CZ(G=rng.normal(size=(2, 30)), c=[5, 1]), rng.normal(size=(50, 2))
    C = Z.intersection_with_halfspaces(rng.normal(size=(4, 2)), [20] * 4)
    for S, side, sign in ((Z, "outer", 1), (Z, "inner", -1), (C, "outer", 1)):
        small = S.reduce_order(3, side=side)
        assert small.latent_dim <= 6
        assert (sign * (small.support(eta)[0] - S.support(eta)[0]) >= -1e-8).all()
    assert C.reduce_order(100, n_equalities=0).is_zonotope
    assert C.reduce_order(100, side="inner").latent_dim == C.latent_dim
    assert CZ(dim=2).reduce_order(1).is_empty
    for given in ({"order": 0.5}, {"order": 2, "side": "inner"}, {"order": 2, "method": "best"}):
        with pytest.raises(InputError):
            C.reduce_order(**given)


@pytest.mark.parametrize("more", [{}, {"Ae": np.eye(2), "be": [0, 0]}])
def test_a_forgotten_centre_is_not_the_empty_set(more):
    with pytest.raises(InputError, match="centre c"):
        CZ(G=np.eye(2), **more)
    assert CZ(G=np.eye(2), c=None, **more).is_empty

"""Recursions that reduce their sets, or whose sets share their generators."""

import copy
import pickle

import numpy as np
import pytest

import cvxset
from cvxset import ConstrainedZonotope, reachable_sets

from shapes import system

ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False) + 0.1
DIRECTIONS = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])


def test_reduction_bounds_the_size_and_keeps_its_side(capsys):
    M, X0 = [[0.9, -0.3], [0.3, 0.9]], ConstrainedZonotope(c=[1, 0], h=0.1)
    exact = reachable_sets(M, None, X0, None, 20, W=X0)
    reduced = reachable_sets(M, None, X0, None, 20, W=X0, reduce=lambda Z: Z.reduce_order(3), verbose=True)
    assert max(S.latent_dim for S in reduced) == 6
    assert (reduced[20].support(DIRECTIONS)[0] >= exact[20].support(DIRECTIONS)[0] - 1e-12).all()
    assert "20/20" in capsys.readouterr().err


def test_a_shared_set_passes_for_a_plain_one(tmp_path):
    A, B, _ = system(2)
    X0 = ConstrainedZonotope(c=[1, 0], h=1)
    X0.cvxpy_args_lp = {"solver": "HIGHS"}
    S, plain = (reachable_sets(A, B, X0, X0, steps)[9] for steps in (400, 9))
    assert type(S) is not type(plain) and isinstance(S, ConstrainedZonotope)
    assert (repr(S), S.type_of_set, S.cvxpy_args_lp) == (repr(plain), plain.type_of_set, plain.cvxpy_args_lp)
    np.testing.assert_allclose(S.G, plain.G)
    cvxset.save(tmp_path / "set.json", S)
    for twin in (pickle.loads(pickle.dumps(S)), copy.deepcopy(S), cvxset.load(tmp_path / "set.json"), S + [0, 0]):
        assert type(twin) is ConstrainedZonotope
        np.testing.assert_array_equal(twin.G, S.G)
    assert b"_deferred" not in pickle.dumps(S) and S.copy().cvxpy_args_lp == plain.cvxpy_args_lp
    assert S.support([1, 2])[0] == pytest.approx(plain.support([1, 2])[0])
    S.remove_redundancies()
    assert type(S) is ConstrainedZonotope and S.volume() == pytest.approx(plain.volume())


def test_a_mode_that_is_never_excited_may_overflow():
    X0 = ConstrainedZonotope(c=[0, 0], h=[1, 0])
    last = reachable_sets(np.diag([1, 100]), None, X0, None, 300)[-1]
    assert last.support([[1, 0], [0, 1]])[0].tolist() == [1, 0]

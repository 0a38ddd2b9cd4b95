"""Recursions that need no sum of sets, against the powers of the matrices."""

import numpy as np
import pytest

from cvxset_core import InputError, OperandError, reachable_sets, robust_controllable_sets

pytest.importorskip("cvxpy")

A = np.array([[0.9, 0.5], [-0.2, 0.8]])
CORNERS = np.array([[1.0, 0], [2, 0], [1, 3]])
DIRECTIONS = np.random.default_rng(0).normal(size=(6, 2))


def start(make, kind):
    """A set, and its support function."""
    if kind == "hull":
        return make.hull(CORNERS), lambda eta: (eta @ CORNERS.T).max(axis=1)
    return getattr(make, kind)([1, 2], 0.5), lambda eta: eta @ [1, 2] + 0.5 * np.linalg.norm(eta, axis=1)


@pytest.mark.parametrize("kind", ["hull", "disc", "ball"])
@pytest.mark.parametrize("C", [None, np.array([[1.0, -2]])], ids=["states", "output"])
def test_free_motion_is_the_image_under_the_powers(make, kind, C):
    X0, support = start(make, kind)
    sets, outputs = reachable_sets(A, None, X0, None, 4, C=C), np.eye(2) if C is None else C
    eta = DIRECTIONS[:, : len(outputs)]
    expected = [support(eta @ outputs @ np.linalg.matrix_power(A, k)) for k in range(5)]
    np.testing.assert_allclose([S.support(eta)[0] for S in sets], expected, atol=1e-6)


@pytest.mark.parametrize("kind", ["hull", "disc", "ball"])
def test_matrices_that_vary_apply_in_the_order_of_time(make, kind):
    (S, support), first, second = start(make, kind), A, np.diag([2.0, -1])
    forward = reachable_sets([first, second], None, S, None, 2)
    backward = robust_controllable_sets([first, second], None, S, None, 2)
    maps = [first, second @ first, np.linalg.inv(second), np.linalg.inv(second @ first)]
    found = [K.support(DIRECTIONS)[0] for K in forward[1:] + backward[1:]]
    np.testing.assert_allclose(found, [support(DIRECTIONS @ M) for M in maps], atol=1e-6)


def test_a_singular_matrix_flattens_the_set(make):
    sets = reachable_sets([[0, 1], [0, 0]], None, make.hull(CORNERS), None, 2)
    assert [S.is_full_dimensional for S in sets] == [True, False, False] and sets[2].is_singleton
    assert sets[1].contains([[0, 0], [3, 0], [3.01, 0], [1, 0.01]]).tolist() == [True, True, False, False]


def test_each_new_set_is_reduced_before_the_next_step(make):
    def boxed(S):
        return make.box(*S.minimum_volume_circumscribing_rectangle())

    sets = reachable_sets(A, None, make.box([-1, -1], [1, 1]), None, 3, reduce=boxed)
    expected = [np.linalg.matrix_power(np.abs(A), k).sum(axis=1) for k in range(4)]
    np.testing.assert_allclose([S.support(np.eye(2))[0] for S in sets], expected)


@pytest.mark.parametrize("recursion", [reachable_sets, robust_controllable_sets])
def test_bad_arguments_are_named(make, recursion):
    S = make.disc([0, 0], 1)
    for changes, error, words in [
        ({"steps": -1}, InputError, "^steps "),
        ({"A": [A, A]}, InputError, "one entry for each of 3 steps; got 2"),
        ({"A": [A, np.eye(3), A]}, InputError, r"A\[1\] must have shape \(2, 2\)"),
        ({"X": make.box([0], [1])}, InputError, r"X must be a set in R\^2"),
        ({"F": A}, InputError, "F was given without the set W"),
        ({"method": "best"}, InputError, "^method "),
        ({"reduce": 5}, OperandError, "reduce must be a function"),
    ]:
        given = {"A": A, "steps": 3, **changes}
        with pytest.raises(error, match=words):
            recursion(given.pop("A"), None, S, None, **given)

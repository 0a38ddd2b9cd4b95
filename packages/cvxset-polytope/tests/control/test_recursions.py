"""The forms that the arguments of a recursion may take, and their order in time."""

import numpy as np
import pytest
from scipy import sparse

from cvxset import Polytope, reachable_sets, robust_controllable_sets

from comparisons import bounds

A = np.array([[1, 0.1], [0, 1]])
B = np.array([[0.005], [0.1]])


def test_entries_are_indexed_by_time():
    gains, big = [[[2.0]], [[4.0]]], Polytope(c=0, h=100)
    forward = reachable_sets(gains, None, Polytope(c=0, h=1), None, 2, X=[Polytope(lb=0, ub=9), big])
    np.testing.assert_allclose([bounds(S) for S in forward], [[-1, 1], [0, 2], [0, 8]])
    backward = robust_controllable_sets(gains, None, Polytope(c=0, h=8), None, 2, X=[Polytope(lb=0, ub=9), None])
    np.testing.assert_allclose([bounds(S) for S in backward], [[-8, 8], [-2, 2], [0, 1]])


def test_a_scalar_system_varies_by_lists_of_numbers():
    unit = Polytope(lb=0, ub=1)
    assert [S.volume() for S in reachable_sets([2, 3], np.array([1, 5]), unit, unit, 2)] == [1, 3, 14]
    # With two inputs, B is one constant row.
    assert [S.volume() for S in reachable_sets([2], [1, 5], unit, unit**2, 2)] == pytest.approx([1, 8, 22])


def test_matrices_come_in_many_forms():
    X0, U = Polytope(c=[0, 0], h=1), Polytope(c=0, h=1)
    expected = A @ (A @ X0 + B @ U) + B @ U
    for a, b in [(A.tolist(), B.ravel()), (sparse.csr_matrix(A), B.tolist()), ([sparse.csr_matrix(A)] * 2, (B, B))]:
        assert reachable_sets(a, b, X0, U, 2)[2] == expected
    assert reachable_sets(2, None, X0, X0, 1)[1] == Polytope(c=[0, 0], h=3)
    assert reachable_sets([], B, X0, U, 0) == [X0]
    assert [S.is_empty for S in reachable_sets(A, B, Polytope(dim=2), U, 5)] == [True]
    assert [S.is_empty for S in reachable_sets(A, B, X0, Polytope(dim=1), 5)] == [False, True]


@pytest.mark.parametrize(
    "changes, error, words",
    [
        ({"A": np.eye(3)}, ValueError, r"A must have shape \(2, 2\)"),
        ({"A": [A, A]}, ValueError, "each of 3 steps; got 2"),
        ({"A": [A, A, np.eye(3)]}, ValueError, r"A\[2\] must have shape"),
        ({"A": [[np.nan, 0], [0, 1]]}, ValueError, "NaN"),
        ({"A": None}, TypeError, "A must be a matrix"),
        ({"B": B.T}, ValueError, r"B must have shape \(2, 1\)"),
        ({"B": None}, ValueError, "unless B is given"),
        ({"U": None}, ValueError, "B was given without"),
        ({"U": [-1, 1]}, TypeError, "U must be a set"),
        ({"U": Polytope(A=[[1]], b=[1])}, ValueError, "U is unbounded"),
        ({"U": Polytope()}, ValueError, "at least one dimension"),
        ({"F": B}, ValueError, "F was given without"),
        ({"W": Polytope(dim=2)}, ValueError, "W is empty"),
        ({"X": Polytope(c=0, h=1)}, ValueError, r"X must be a set in R\^2"),
        ({"steps": -1}, ValueError, "steps"),
        ({"method": "best"}, ValueError, "method"),
        ({"reduce": 4}, TypeError, "reduce must be a function"),
        ({"reduce": lambda S: None}, TypeError, "What reduce returned"),
    ],
)
def test_bad_input_is_named(changes, error, words):
    given = {"A": A, "B": B, "X0": Polytope(c=[0, 0], h=1), "U": Polytope(c=0, h=1), "steps": 3}
    with pytest.raises(error, match=words):
        reachable_sets(**{**given, **changes})


@pytest.mark.parametrize("n", [1, 2, 3])
@pytest.mark.parametrize("form", [list, np.array])
def test_numbers_over_time_are_multiples_of_the_identity(n, form):
    cube = Polytope(c=np.zeros(n), h=1)
    sets = reachable_sets(form([0.5, 0.9]), form([1, 2]), cube, cube, 2, cube, form([3, 4]))
    assert sets[-1] == (0.9 * (0.5 + 1 + 3) + 2 + 4) * cube
    assert reachable_sets(form([0.5]), None, cube, None, 1)[-1] == 0.5 * cube
    assert robust_controllable_sets(form([0.5, 2]), form([1, 3]), cube, cube, 2)[-1] == 6 * cube


def test_a_row_is_one_matrix_among_uncertain_models():
    T, U = Polytope(c=0, h=1), Polytope(c=[0, 0], h=0.1)
    for B in [1, 2], np.array([1, 2]), [[1, 2]], [[1, 2], [1, 2]]:
        assert robust_controllable_sets([0.9, 1.1], B, T, U, 1, uncertain=True)[-1] == 1.3 / 1.1 * T

"""Invariant sets with a gain, with uncertain models, and within limits that are infinite or stand for none."""

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are
from scipy.optimize import linprog
from scipy.signal import StateSpace

import cvxset
from cvxset import (
    Polytope,
    is_invariant,
    maximal_control_invariant_set,
    maximal_invariant_set,
    minimal_invariant_set,
)

from oracles import tops, unrolled

pytestmark = pytest.mark.filterwarnings("ignore::cvxset.StandInWarning")

A, B, K = np.array([[1.0, 1.0], [0.0, 1.0]]), np.array([[0.5], [1.0]]), np.array([[-0.4, -0.9]])
U = Polytope(lb=-1, ub=1)
NO_BOUND = pytest.mark.parametrize("far", [np.inf, 1e9, 1e20, 1e30])


@NO_BOUND
@pytest.mark.parametrize("n, m", [(2, 1), (5, 2)])
def test_terminal_set_of_a_gain_in_mixed_units(far, n, m):
    rng = np.random.default_rng(n)
    M, N, units = np.eye(n) + 0.3 * rng.normal(size=(n, n)), rng.normal(size=(n, m)), 10 ** rng.uniform(-4, 4, n)
    P = solve_discrete_are(M, N, np.eye(n), np.eye(m))
    gain = -np.linalg.solve(np.eye(m) + N.T @ P @ N, N.T @ P @ M)
    X = Polytope(lb=np.append(-0.5, np.full(n - 1, -far)) * units, ub=np.full(n, far) * units)
    inputs = Polytope(lb=-np.ones(m), ub=np.full(m, 2))
    S = maximal_invariant_set(M * units[:, None] / units, X, B=N * units[:, None], K=gain / units, U=inputs)
    right = unrolled([M + N @ gain], np.vstack([-np.eye(1, n), gain, -gain]), [0.5] + [2] * m + [1] * m, 100)
    directions = rng.normal(size=(4, n))
    np.testing.assert_allclose(S.support(directions / units)[0], tops(directions, *right), rtol=1e-7)


@NO_BOUND
def test_set_for_tracking_keeps_its_real_limits(far):
    # The third state is a constant reference for the position.
    gain = np.append(K, 0.4)
    loop = np.block([[A, np.zeros((2, 1))], [np.eye(3)[2]]]) + np.outer(np.append(B, 0), gain)
    H, h = np.array([[0, 1, 0], [0, -1, 0], gain, -gain]), np.array([2, 2, 1, 1])
    S = maximal_invariant_set(loop, Polytope(lb=[-far] * 3, ub=[far] * 3).intersection_with_halfspaces(H, h))
    directions = [[1, 0, -1], [-1, 2, 1], [0, 1, 0], [1, 0, 1]]
    np.testing.assert_allclose(tops(directions, S.A, S.b), tops(directions, *unrolled([loop], H, h, 60)), rtol=1e-7)
    assert is_invariant(S, loop) and not is_invariant(S, loop, W=Polytope(c=[0, 0, 0], h=[0, 1e-3, 0]))


@NO_BOUND
@pytest.mark.parametrize("floor", [0, -1e-17, -3])
def test_a_floor_is_not_loosened_by_a_far_ceiling(far, floor):
    M, X = [[0.5, 0.1], [0, 0]], Polytope(lb=[floor, -20], ub=[far, 20])
    S = maximal_invariant_set(M, X)
    assert tops([[-5, -1]], S.A, S.b) == pytest.approx(-10 * floor, abs=1e-9)
    assert is_invariant(S, M) and not is_invariant(X, M)


def test_constant_and_drifting_states():
    X = Polytope(lb=[1e7, 1e7], ub=[1e7 + 1, 1e7 + 2])
    assert maximal_invariant_set([[0.5, 0.5], [0, 1]], X) == Polytope(lb=[1e7, 1e7], ub=[1e7 + 1, 1e7 + 1])
    assert maximal_invariant_set(1, Polytope(lb=0, ub=3), Polytope(lb=1, ub=2)).is_empty
    ray = Polytope(V=[[1]], R=[[1]])
    assert maximal_invariant_set(1, ray, Polytope(lb=1, ub=2)) == ray
    assert is_invariant(ray, 2) and not is_invariant(ray, 0.5) and not is_invariant(ray, 0.5, 1, 0.4 * U)
    assert maximal_invariant_set(0.5, Polytope(lb=[-np.inf], ub=[np.inf])).contains([1e300])
    nothing = Polytope(A=[[1, 0], [-1, 0]], b=[-1, -1])
    assert is_invariant(nothing, 2) and maximal_invariant_set(A, nothing).is_empty


def test_a_subclass_keeps_its_class():
    class Limits(Polytope):
        def __init__(self, width):
            super().__init__(c=[0, 0], h=width)

    S = maximal_invariant_set(A, Limits(3), B=B, K=K, U=U)
    assert type(S) is Limits and maximal_invariant_set(A, Polytope(c=[0, 0], h=3), B=B, K=K, U=U) == S


@NO_BOUND
def test_control_invariant_sets_with_a_free_state(far):
    # Braking for k steps gives |p + k v| <= 5 + k²/2.
    X = Polytope(lb=[-5, -far], ub=[5, far])
    S = maximal_control_invariant_set(A, B, X, U)
    assert S.volume() == pytest.approx(60) and is_invariant(S, A, B, U) and not is_invariant(X, A, B, U)
    X = Polytope(lb=[0, -2], ub=[far, 2])
    S = maximal_control_invariant_set(A, B, X, U)
    assert tops([[-1, -1], [-1, -2], [0, 1]], S.A, S.b) == pytest.approx([0.5, 2, 2])
    assert is_invariant(S, A, B, U) and not is_invariant(X, A, B, U)
    S = maximal_control_invariant_set(A, B, Polytope(lb=[-far, -1], ub=[far, 1]), U)
    assert tops([[0, 1], [1, 0]], S.A, S.b) == pytest.approx([1, np.inf])
    S = maximal_control_invariant_set(2, 1, Polytope(c=0, h=5), Polytope(lb=-1, ub=far))
    assert tops([[1], [-1]], S.A, S.b) == pytest.approx([1, 5], rel=1e-4)


def test_an_unbounded_set_that_converges_in_the_limit_is_bracketed():
    M, X, W = np.diag([2, 0.5]), Polytope(lb=[-5, -np.inf], ub=[5, np.inf]), Polytope(c=[0, 0], h=0.25)
    inner, outer = (maximal_control_invariant_set(M, [1, 0], X, U, W, side=side) for side in ("inner", "outer"))
    assert 0.7499 < inner.support([1, 0])[0][0] <= 0.75 < outer.support([1, 0])[0][0] < 0.7501
    assert not inner.is_bounded and is_invariant(inner, M, [1, 0], U, W, tol=1e-12)
    assert maximal_control_invariant_set(M, [1, 0], X, U, 3 * W).is_empty
    with pytest.raises(cvxset.LimitError, match=r"still unbounded.*control_invariant_set"):
        maximal_control_invariant_set(A, B, Polytope(A=[[1, 0]], b=[5]), U, limit=100)


MODELS = [A, np.array([[1, 1.2], [0, 0.9]])], [B, np.array([[0.6], [0.8]])]


@pytest.mark.parametrize("speed", [3, np.inf])
def test_one_input_suits_all_the_models(speed):
    W = Polytope(c=[0, 0], h=0.05)
    S = maximal_control_invariant_set(*MODELS, Polytope(lb=[-5, -speed], ub=[5, speed]), U, W)
    room = S.b - np.abs(S.A).sum(axis=1) * 0.05

    def has_input(x):
        rows, bounds = np.vstack([S.A @ N for N in MODELS[1]]), np.concatenate([room - S.A @ M @ x for M in MODELS[0]])
        return linprog([0], rows, bounds + 1e-9, bounds=(-1, 1)).status == 0

    assert all(map(has_input, S.V)) and is_invariant(S, *MODELS, U, W)
    outside = [x for x in 1.001 * S.V[S.edges()].mean(axis=1) if (np.abs(x) <= [5, speed]).all()]
    assert outside and not any(map(has_input, outside))


@pytest.mark.slow
@pytest.mark.parametrize("n", [4, 7])
def test_minimal_set_of_a_polytope_in_many_dimensions(n):
    rng = np.random.default_rng(n)
    M, W = rng.normal(size=(n, n)), Polytope(lb=np.zeros(n), ub=np.ones(n))
    M *= 0.8 / np.abs(np.linalg.eigvals(M)).max()
    with pytest.warns(cvxset.ApproximationWarning, match="only along the axes"):
        S = minimal_invariant_set(M, W, 0.02)
    directions = np.vstack([np.eye(n), -np.eye(n), rng.normal(size=(20, n))])
    right = sum(np.maximum(directions @ np.linalg.matrix_power(M, k), 0).sum(axis=1) for k in range(200))
    gap = S.support(directions)[0] - right
    assert type(S) is Polytope and gap.min() >= 0 and gap[: 2 * n].max() <= 0.02
    some = rng.choice(len(S.b), 10)
    assert (tops(S.A[some] @ M, S.A, S.b) + np.maximum(S.A[some], 0).sum(axis=1) <= S.b[some] + 1e-9).all()
    assert is_invariant(S, M, W=W)


def test_mistakes_are_named():
    X = Polytope(c=[0, 0], h=1)
    for arguments, words in (
        ({"B": B, "K": -K}, "Pass -K"),
        ({"B": B, "K": [1, -1]}, "K must stabilise"),
        ({"B": B}, "B was given without the gain K"),
        ({"U": U}, "U was given without the gain K"),
        ({"B": B, "K": np.eye(2), "U": U}, r"K must have shape \(1, 2\)"),
        ({"K": K, "U": U}, "unless B is given"),
        ({"B": [], "K": K}, "B is an empty list"),
    ):
        with pytest.raises(cvxset.InputError, match=words):
            maximal_invariant_set(A, X, **arguments)
    with pytest.raises(cvxset.InputError, match="one length; got 2 and 3"):
        is_invariant(X, [A, A], [B, B, B], U)
    with pytest.raises(cvxset.InputError, match=r"A\[1\] must have shape"):
        is_invariant(X, [A, np.eye(3)])
    with pytest.raises(cvxset.InputError, match="switching between them is unstable"):
        maximal_invariant_set([[[0, 2], [0, 0]], [[0, 0], [2, 0]]], X)
    for tool in (maximal_invariant_set, minimal_invariant_set):
        with pytest.raises(TypeError, match=r"sys\.A and sys\.B"):
            tool(StateSpace(A, B, K, 0, dt=1), X)


@pytest.mark.parametrize("shift", [0, 1234.567])
def test_a_limit_through_the_equilibrium_is_followed_as_it_fades(shift):
    # x + y becomes 0.5ᵏ x + 0.45ᵏ y, so in the end the sign of x decides.
    M, center = np.diag([0.5, 0.45]), np.full(2, shift)
    X = Polytope(c=[0, 0], h=1).intersection_with_halfspaces([-1, -1], 0) + center
    S = maximal_invariant_set(M, X, Polytope(V=[center - M @ center]))
    assert S.support([-1, 0])[0][0] + shift == pytest.approx(0, abs=1e-9)


def test_the_answers_do_not_depend_on_scipys_least_squares(monkeypatch):
    def gives_up(*arguments, **options):
        raise RuntimeError("Maximum number of iterations reached.")

    X = Polytope(lb=[-5, -np.inf], ub=[5, np.inf])
    expected = maximal_invariant_set(A, X, B=B, K=K / 4, U=U)
    monkeypatch.setattr("scipy.optimize.nnls", gives_up)
    np.testing.assert_array_equal(maximal_invariant_set(A, X, B=B, K=K / 4, U=U).H, expected.H)
    assert maximal_control_invariant_set(A, B, X + np.array([20, 0]), U).volume() == pytest.approx(60)

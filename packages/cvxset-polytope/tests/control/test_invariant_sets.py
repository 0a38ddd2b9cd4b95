"""Invariant polytopes: slow modes, unbounded limits, and systems with no authority to spare."""

import numpy as np
import pytest
from numpy import inf
from scipy.linalg import solve_discrete_are

import cvxset
from cvxset import (
    Polytope,
    maximal_control_invariant_set,
    maximal_invariant_set,
    minimal_invariant_set,
)

from comparisons import bounds
from oracles import top
from shapes import rotation

A = np.array([[1.0, 1.0], [0.0, 1.0]])


@pytest.mark.parametrize("n", [2, 3])
def test_the_terminal_set_of_a_chain_of_integrators(n):
    A, B = np.eye(n) + 0.2 * np.eye(n, k=1), 0.2 * np.eye(n)[:, -1:]
    cost = solve_discrete_are(A, B, np.eye(n), np.eye(1))
    K = -np.linalg.solve(1 + B.T @ cost @ B, B.T @ cost @ A)
    loop = A + B @ K
    S = Polytope(c=np.zeros(n), h=[inf] * (n - 1) + [0.3]) & Polytope(lb=-1, ub=1).preimage(K)
    H, h, steps = S.A, S.b, 1
    while (smaller := S & S.preimage(loop)) != S:
        S, steps = smaller, steps + 1
    assert S.is_bounded and S.n_halfspaces <= 2 * len(h) * steps
    rows = np.vstack([H @ np.linalg.matrix_power(loop, k) for k in range(80)])
    directions = np.random.default_rng(0).normal(size=(6, n))
    assert S.support(directions)[0] == pytest.approx([top(d, rows, np.tile(h, 80)) for d in directions])


def test_slow_modes():
    assert maximal_invariant_set(1 - 1e-7, Polytope(lb=1, ub=2)).is_empty
    assert maximal_invariant_set(1 - 1e-7, Polytope(c=0, h=1), Polytope(c=0, h=1.01e-7)).is_empty
    assert maximal_invariant_set(1 - 1e-7, Polytope(c=0, h=1), Polytope(c=0, h=0.99e-7)).volume() == 2
    # From (0, v) the position is k v 0.995ᵏ⁻¹ / 200 at step k.
    S, k = maximal_invariant_set([[0.995, 0.005], [0, 0.995]], Polytope(c=[0, 0], h=[1, 3])), np.arange(1, 1000)
    assert S.slice_then_projection(0, 0).volume() == pytest.approx(400 / (k * 0.995 ** (k - 1)).max(), rel=1e-8)


def test_output_constraints_need_not_be_bounded():
    slab = Polytope(A=[[1, 0], [-1, 0]], b=[1, 1])
    assert maximal_invariant_set([[0, 0.5], [0.5, 0]], slab) == Polytope(c=[0, 0], h=[1, 2])
    for M in (0.5, np.diag([0, 0.5])):
        S = maximal_invariant_set(M, slab)
        assert not S.is_bounded and np.array_equal(S.H, slab.H)
    assert maximal_invariant_set([[0, 0.5], [0.5, 0]], slab, Polytope(c=[0, 0], h=0.6)).is_empty


def test_a_system_with_no_authority_to_spare_gets_the_outer_set_and_a_warning():
    X, U = Polytope(c=0, h=5), Polytope(c=0, h=1)
    with pytest.warns(cvxset.ApproximationWarning, match="outer approximation"):
        S = maximal_control_invariant_set(2, 1, X, U, 0.5 * U)
    assert 0.5 <= bounds(S)[1] < 0.5 + 1e-5


def test_minimal_set_refusals():
    W = Polytope(c=[0, 0], h=1)
    for M, words in ((1.5, "unstable"), (A, "not strictly stable"), (rotation(1), "not strictly stable")):
        with pytest.raises(cvxset.InputError, match=words):
            minimal_invariant_set(M, W)
    with pytest.raises(cvxset.ConvergenceError, match="max_steps=50"):
        minimal_invariant_set(0.999, W, max_steps=50)
    with pytest.raises(ValueError, match="finer than floating point"):
        minimal_invariant_set(0.5, W, 1e-18)
    with pytest.raises(ValueError, match=r"finer than a polytope.*ConstrainedZonotope"):
        minimal_invariant_set(0.5, W, 1e-10)
    with pytest.raises(cvxset.LimitError, match=r"limit=20 .*ConstrainedZonotope"):
        minimal_invariant_set(0.95 * rotation(0.3), W, limit=20)
    with pytest.raises(ValueError, match="W is empty"):
        minimal_invariant_set(0.5, Polytope(dim=2))

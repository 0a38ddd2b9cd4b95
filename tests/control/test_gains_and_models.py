"""Invariant sets of each class, with a gain and with uncertain models."""

import numpy as np
import pytest

from cvxset import (
    ConstrainedZonotope,
    Ellipsoid,
    Polytope,
    is_invariant,
    maximal_invariant_set,
)

from oracles import tops, unrolled

pytestmark = pytest.mark.filterwarnings("ignore::cvxset.StandInWarning")

A, B, K = np.array([[1.0, 1.0], [0.0, 1.0]]), np.array([[0.5], [1.0]]), np.array([[-0.4, -0.9]])
U = Polytope(lb=-1, ub=1)
CLASSES = pytest.mark.parametrize("Set", [Polytope, ConstrainedZonotope])


@CLASSES
def test_a_gain_is_the_closed_loop_with_its_input_limits(Set):
    X, W = Set(c=[0, 0], h=[10, 3]), Set(c=[0, 0], h=0.1)
    S = maximal_invariant_set(A, X, W, B=B, K=K[0], U=Set(lb=-1, ub=1))
    assert type(S) is Set and maximal_invariant_set(A + B @ K, X.intersection_under_inverse_affine_map(U, K), W) == S
    assert maximal_invariant_set(A, X, B=B, K=K) == maximal_invariant_set(A, X, K=B @ K)


MODELS = [A, np.array([[1, 1.2], [0, 0.9]])], [B, np.array([[0.6], [0.8]])]


@CLASSES
def test_uncertain_models_under_a_gain(Set):
    loops, X = [M + N @ K for M, N in zip(*MODELS)], Set(c=[0, 0], h=[4, 1.5])
    S = maximal_invariant_set(MODELS[0], X, B=MODELS[1], K=K, U=U)
    right = unrolled(loops, np.vstack([np.eye(2), -np.eye(2), K, -K]), [4, 1.5, 4, 1.5, 1, 1], 6)
    directions = np.random.default_rng(0).normal(size=(8, 2))
    np.testing.assert_allclose(S.support(directions)[0], tops(directions, *right), rtol=1e-7)
    assert is_invariant(S, loops) and is_invariant(S, np.array(loops)) and not is_invariant(S, [*loops, A])


@pytest.mark.parametrize("S", [Polytope(c=0, h=1), ConstrainedZonotope(c=0, h=1), Ellipsoid(c=[0], r=1)])
def test_the_input_does_not_see_the_model(S):
    strong = Polytope(c=0, h=10)
    assert is_invariant(S, [2, 3.9], 1, strong) and not is_invariant(S, [2, 4.1], 1, strong)
    assert not is_invariant(S, 2, [1, -1], strong)

"""Exact backward sets of polytopes, against one linear program over the states and the whole tree of inputs."""

import numpy as np
import pytest
from scipy.optimize import linprog

import cvxset
from cvxset import Polytope, reachable_sets, robust_controllable_sets

from oracles import assert_exact
from shapes import plant


@pytest.mark.parametrize("n, m, steps", [(3, 1, 5), (3, 3, 3), (4, 2, 2), (5, 2, 1), (7, 1, 1)])
def test_swept_sets_are_exact_and_minimal(n, m, steps):
    A, B = plant(n, m)
    T, U = Polytope(c=np.full(n, 0.3), h=0.5), Polytope(lb=np.full(m, -0.5), ub=np.ones(m))
    X = Polytope(A=np.vstack([np.eye(n)[:2], -np.ones(n)]), b=[0.9, 1, 0.8])
    S = robust_controllable_sets(A, B, T, U, steps, X=X)[-1]
    assert_exact(S, [(A, B)], T, U, X, steps)
    for i in range(0, len(S.b), len(S.b) // 8):
        loosened = S.b + (np.arange(len(S.b)) == i)
        assert -linprog(-S.A[i], S.A, loosened, bounds=(None, None)).fun > S.b[i] + 1e-9


@pytest.mark.parametrize(
    "T, U",
    [
        (Polytope(c=[0, 0, 0], h=0), Polytope(c=[0, 0], h=1)),
        (Polytope(V=np.vstack([np.eye(3), -np.ones(3)])), Polytope(c=[0, 0], h=1)),
        (Polytope(c=[0, 0, 0], h=1), Polytope(A=[[1, 1], [-1, 0], [0, -1]], b=[1, 1, 1])),
    ],
    ids=["point", "vertices", "triangle of inputs"],
)
def test_other_shapes_of_target_and_inputs(T, U):
    A, B, X = *plant(3, 2), Polytope(c=[0, 0, 0], h=1.2)
    rows = Polytope(A=np.vstack([T.A, T.Ae, -T.Ae]), b=np.concatenate([T.b, T.be, -T.be]))
    assert_exact(robust_controllable_sets(A, B, T, U, 3, X=X)[-1], [(A, B)], rows, U, X, 3)


def test_constraints_that_miss_the_set_leave_nothing():
    A, B = plant(3, 1)
    sets = robust_controllable_sets(
        A, B, Polytope(c=[0, 0, 0], h=1), Polytope(c=0, h=1), 3, X=Polytope(c=[9, 0, 0], h=1)
    )
    assert [S.is_empty for S in sets] == [False, True]


@pytest.mark.slow
def test_many_states_in_either_direction():
    A, B = np.eye(7) + 0.1 * np.eye(7, k=1), np.eye(7)[:, [3, 6]]
    T, U = Polytope(c=np.zeros(7), h=1), Polytope(A=[[1, 1], [-1, 0], [0, -1]], b=[1, 1, 1])
    assert_exact(robust_controllable_sets(A, B, T, U, 1)[-1], [(A, B)], T, U, None, 1)
    directions = np.random.default_rng(0).normal(size=(5, 7))
    reached = reachable_sets(A, B, T, Polytope(c=[0, 0], h=1), 1)[1].support(directions)[0]
    np.testing.assert_allclose(reached, np.abs(directions @ np.hstack([A, B])).sum(axis=1))


def test_uncertain_models_in_closed_form():
    """Either gain alone could be met from |x| <= 1, but one input meets both only for |x| <= 2/3."""
    T, U = Polytope(c=0, h=1), Polytope(c=0, h=5)
    assert robust_controllable_sets([-1, 2], 1, T, U, 1, uncertain=True)[1] == Polytope(c=0, h=2 / 3)
    assert robust_controllable_sets([-1, 2], None, T, None, 2, uncertain=True)[2] == Polytope(c=0, h=1 / 4)
    assert robust_controllable_sets(2, [1, -1], T, U, 1, uncertain=True)[1] == Polytope(c=0, h=1 / 2)
    assert robust_controllable_sets(2, 1, T, U, 1, uncertain=True)[1] == Polytope(c=0, h=3)
    assert robust_controllable_sets([-1, 2], 1, T, U, 3, W=2 * T, uncertain=True)[-1].is_empty


def test_uncertain_models_with_several_inputs():
    (A, B), (A2, _) = plant(3, 2), plant(3, 2, 1)
    T, U, X = Polytope(c=[0, 0, 0], h=1), Polytope(c=[0, 0], h=1), Polytope(c=[0, 0, 0], h=1.5)
    S = robust_controllable_sets(np.array([A, A2]), B, T, U, 2, X=X, uncertain=True)[-1]
    assert_exact(S, [(A, B), (A2, B)], T, U, X, 2)


@pytest.mark.parametrize("recursion", [reachable_sets, robust_controllable_sets])
@pytest.mark.parametrize("n", [2, 3, 7])
def test_the_limit_that_the_error_names_lets_the_step_pass(recursion, n):
    given = *plant(n, 1), Polytope(c=np.zeros(n), h=1), Polytope(c=0, h=1), 1
    with pytest.raises(cvxset.LimitError, match=r"Step 1 .*ConstrainedZonotope\(polytope=P\)") as refusal:
        recursion(*given, limit=5)
    needed = int(str(refusal.value).split("limit=")[1].split()[0])
    assert len(recursion(*given, limit=needed)) == 2


@pytest.mark.parametrize("seed", range(12))
def test_unbounded_targets_and_singular_matrices(seed):
    rng, n = np.random.default_rng(seed), 2 + seed % 2
    models = [(np.triu(rng.integers(-1, 3, (n, n))), rng.integers(-1, 2, (n, 1))) for _ in range(1 + (seed % 3 == 0))]
    T, X = (Polytope(lb=-rng.choice([h, np.inf], n), ub=rng.choice([h, h, np.inf], n)) for h in (1, 3))
    U = Polytope(c=0, h=1)
    S = robust_controllable_sets(*zip(*models), T, U, 2, X=X, uncertain=True)[-1]
    assert_exact(S, models, T, U, X, 2, count=12)

"""Backward sets of each class, with uncertain models and with bounds that stand for none."""

import warnings

import numpy as np
import pytest

import cvxset
from cvxset import ConstrainedZonotope, Ellipsoid, Polytope, reachable_sets, robust_controllable_sets

from oracles import assert_exact
from shapes import plant


@pytest.mark.parametrize(
    "X", [None, Polytope(c=[0, 0], h=1.1), Polytope(A=[[1, 1]], b=[1])], ids=["free", "box", "half"]
)
@pytest.mark.parametrize("Set", [Polytope, ConstrainedZonotope])
def test_one_input_serves_all_uncertain_models(Set, X):
    models = [plant(2, 1, seed) for seed in (0, 1)]
    T, U, W = Polytope(c=[0, 0], h=1), Polytope(c=0, h=1), Polytope(V=[[0, 0], [0.1, 0.05]])
    own = Set(c=[0, 0], h=1), Set(c=0, h=1)
    S = robust_controllable_sets(*zip(*models), *own, 2, W, X=X, uncertain=True, method="exact")[-1]
    assert isinstance(S, Set)
    assert_exact(S, models, T, U, X, 2, W.V)


@pytest.mark.parametrize(
    "changes, error, words",
    [
        ({"uncertain": [1, 2]}, ValueError, "uncertain must be True or False"),
        ({"B": [1, 2, 3]}, ValueError, "2 of A and 3 of B"),
        ({"A": []}, ValueError, "0 of A"),
        ({"U": Ellipsoid(c=[0], r=1)}, TypeError, "U must have finitely many facets"),
        ({"T": ConstrainedZonotope(c=0, h=1), "steps": 30}, cvxset.LimitError, "2-fold"),
        ({"limit": 0}, ValueError, "limit must be"),
    ],
)
def test_bad_models_are_named(changes, error, words):
    given = {"A": [1, 2], "B": 1, "T": Polytope(c=0, h=1), "U": Polytope(c=0, h=1), "steps": 3, "uncertain": True}
    with pytest.raises(error, match=words):
        robust_controllable_sets(**{**given, **changes})


@pytest.mark.parametrize("far", [1e9, 1e20, 1e30])
@pytest.mark.parametrize("Set", [Polytope, ConstrainedZonotope])
@pytest.mark.parametrize("near", [1.2, np.inf])
def test_stand_in_constraints_give_the_sets_that_inf_gives(Set, far, near):
    (A, B), T, U = plant(3, 1), Set(c=[0.5, 0.4, 0], h=0.3), Set(c=0, h=1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cvxset.StandInWarning)
        X = Set(c=np.zeros(3), h=[min(near, far), far, far])
    directions = np.random.default_rng(0).normal(size=(6, 3))
    for recursion in (reachable_sets, robust_controllable_sets):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            found, right = (
                recursion(A, B, T, U, 3, X=S)[3] for S in (X, Polytope(c=[0] * 3, h=[near, np.inf, np.inf]))
            )
        assert type(found) is Set
        np.testing.assert_allclose(found.support(directions)[0], right.support(directions)[0], 1e-7)


@pytest.mark.parametrize("Set", [Polytope, ConstrainedZonotope])
def test_a_stand_in_that_shapes_the_sets_is_named(Set):
    (A, B), vast, small, U = plant(2, 1), Set(c=[0, 0], h=1e10), Set(c=[0, 0], h=1), Set(c=0, h=1)
    with pytest.warns(cvxset.StandInWarning, match=r"1e\+10 of T .* write inf"):
        robust_controllable_sets(A, B, vast, U, 1, X=Polytope(c=[0, 0], h=[1, np.inf]))
    with pytest.warns(cvxset.StandInWarning, match=r"1e\+10 of X .* write inf"):
        robust_controllable_sets(np.diag([1, 0]), B, small, U, 1, X=vast)
    with pytest.warns(cvxset.StandInWarning, match=r"1e\+10 of U"):
        reachable_sets(A, B, small, 1e10 * U, 1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert robust_controllable_sets(A, B, vast, U, 2, X=vast)[2] <= vast
        assert reachable_sets(A, 1e-10 * B, small, 1e10 * U, 1)[1] == reachable_sets(A, B, small, U, 1)[1]

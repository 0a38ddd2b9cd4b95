"""Outputs, and long lists of sets that share their generators, against the plain loop."""

import tracemalloc

import numpy as np
import pytest

from cvxset import ConstrainedZonotope, Polytope, reachable_sets

from oracles import peaks
from shapes import system


@pytest.mark.parametrize("outputs", [True, False])
@pytest.mark.parametrize("inputs", [ConstrainedZonotope(c=[1, 0], h=1), Polytope(V=[[0, 0], [1, 0], [1, 2]])])
def test_shared_sets_have_the_support_of_the_series_in_any_order(outputs, inputs):
    (A, B, C), steps = system(4), 300
    X0, W = ConstrainedZonotope(c=[1, 2, 3, 4], h=1), ConstrainedZonotope(c=0, h=0.1)
    sets = reachable_sets(A, B, X0, inputs, steps, W, B[:, :1], C=C if outputs else None)
    directions = np.random.default_rng(0).normal(size=(3, sets[0].dim))
    right = peaks(A, X0, [(B, inputs), (B[:, :1], W)], directions @ C if outputs else directions, steps)
    order = [*range(steps + 1), *range(steps, 0, -7), *range(0, steps, 5)]
    np.testing.assert_allclose([sets[k].support(directions)[0] for k in order], right[order])
    plain = ConstrainedZonotope(G=sets[40].G, c=sets[40].c, Ae=sets[40].Ae, be=sets[40].be)
    np.testing.assert_allclose(plain.support(directions)[0], right[40])
    for k in range(40):  # more directions than are remembered
        assert sets[k].support((k + 1) * directions)[0] == pytest.approx((k + 1) * right[k])


@pytest.mark.parametrize("varying", [False, True])
@pytest.mark.parametrize("Set", [Polytope, ConstrainedZonotope])
def test_outputs_are_the_images_of_the_states(Set, varying, capsys):
    A, B, C = system(3)
    X0, U = Set(c=[1, 0, 0], h=0.5), Set(c=[0, 1], h=1)
    outputs = reachable_sets([A] * 3 if varying else A, B, X0, U, 3, C=C, verbose=True)
    assert all(isinstance(Y, Set) for Y in outputs) and "3/3" in capsys.readouterr().err
    assert outputs == [C @ S for S in reachable_sets(A, B, X0, U, 3)]
    assert reachable_sets(A, None, X0, None, 2, C=C[0])[2] == C[0] @ A @ A @ X0
    assert [Y.is_empty for Y in reachable_sets(A, B, X0, Set(dim=2), 3, C=C)] == [False, True]


@pytest.mark.slow
@pytest.mark.parametrize("C", [None, np.eye(30)[:2]], ids=["states", "outputs"])
def test_memory_grows_with_the_steps_even_after_queries(C):
    A, B, _ = system(30)

    def held(steps):
        tracemalloc.start()
        sets = reachable_sets(A, B, ConstrainedZonotope(c=np.ones(30), h=1), Polytope(c=[0, 0], h=1), steps, C=C)
        assert [S.latent_dim for S in sets] == [30 + 2 * k for k in range(steps + 1)]
        assert all(S.is_full_dimensional for S in sets[::10])
        size = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
        return size

    assert held(800) < 5 * held(200)


@pytest.mark.parametrize("C", [None, np.eye(6)[:2]], ids=["states", "outputs"])
def test_sets_that_were_dropped_are_found_again(C, monkeypatch):
    """With constraints, or with data that vary, the list keeps only checkpoints once it is large."""
    A, B, _ = system(6)
    X0, U = ConstrainedZonotope(c=np.ones(6), h=1), ConstrainedZonotope(c=[0, 0], h=1)
    given = {"X": [None] * 280 + [Polytope(A=np.ones((1, 6)), b=[-1e4])] * 20, "C": C}
    kept = reachable_sets(A, B, X0, U, 300, **given)
    monkeypatch.setattr("cvxset_cz._control._long_recursions._KEPT_ENTRIES", 1000)
    sets = reachable_sets(A, B, X0, U, 300, **given)
    assert len(sets) == len(kept) == 282 and sets[-1].is_empty and not sets[-2].is_empty
    assert sum(type(S) is ConstrainedZonotope for S in sets) < 30
    for k in [*range(270, 200, -1), *range(0, 281, 9)]:
        np.testing.assert_array_equal(sets[k].G, kept[k].G)
    np.testing.assert_array_equal(*(S[99].minimum_volume_circumscribing_rectangle() for S in (sets, kept)))


@pytest.mark.parametrize("limits", [Polytope, ConstrainedZonotope])
def test_limits_keep_the_error_of_an_unstable_plant_from_growing(limits):
    A, B, U = np.array([[1.256, 0.529], [1.059, 1.203]]), np.array([[0.128], [0.529]]), Polytope(lb=-1, ub=2)
    box, start = {"lb": [-5, -0.5], "ub": [100, 10]}, {"c": [0, 0], "h": [0, 0.3]}
    exact = reachable_sets(A, B, Polytope(**start), U, 60, X=Polytope(**box))[-1]
    found = reachable_sets(A, B, ConstrainedZonotope(**start), U, 60, X=limits(**box))[-1]
    assert found.support(np.eye(2))[0] == pytest.approx(exact.support(np.eye(2))[0], abs=1e-4)

"""The maximal invariant set within a lifted polytope, against closed forms and a linear program over trajectories."""

import numpy as np
import pytest

from cvxset_core import ConvergenceError, InputError, OperandError, is_invariant, maximal_invariant_set

from shapes import rotation

pytest.importorskip("cvxpy")
linprog = pytest.importorskip("scipy.optimize").linprog

A, B, K = np.array([[1.0, 1], [0, 1]]), np.array([[0.5], [1]]), np.array([[-0.4, -0.9]])
DIRECTIONS = np.random.default_rng(0).normal(size=(8, 2))


@pytest.mark.parametrize("sides", [8, 12])
def test_a_rotation_in_a_square_leaves_a_regular_polygon(make, sides):
    X = make.cuttable_box([-1, -1], [1, 1])
    S = maximal_invariant_set(rotation(2 * np.pi / sides), X)
    assert type(S) is type(X) and S.volume() == pytest.approx(sides * np.tan(np.pi / sides))


@pytest.mark.parametrize(("kind", "norm"), [("box", 1), ("disc", 2), ("ball", 2)])
def test_the_terminal_set_holds_the_states_whose_worst_trajectory_is_safe(make, kind, norm):
    W = make.box([-0.1, -0.1], [0.1, 0.1]) if kind == "box" else getattr(make, kind)([0, 0], 0.1)
    S = maximal_invariant_set(A, make.cuttable_box([-4, -1], [10, 3]), W, B=B, K=K, U=make.box([-1], [1]))
    H, h, rows, bounds = np.vstack([np.eye(2), K, -np.eye(2), -K]), np.array([10.0, 3, 1, 4, 1, 1]), [], []
    for _ in range(40):
        rows.append(H)
        bounds.append(h)
        H, h = H @ (A + B @ K), h - 0.1 * np.linalg.norm(H, norm, axis=1)
    expected = [-linprog(-d, np.vstack(rows), np.concatenate(bounds), bounds=(None, None)).fun for d in DIRECTIONS]
    assert S.support(DIRECTIONS)[0] == pytest.approx(expected, abs=1e-6)
    assert is_invariant(S, A + B @ K, W=W)


def test_all_of_the_states_are_safe_or_none(make):
    X = make.cuttable_box([-1], [1])
    assert maximal_invariant_set(0.5, X, make.box([-0.49], [0.49])).volume() == pytest.approx(2)
    assert maximal_invariant_set(0.5, X, make.box([-0.51], [0.51])).is_empty
    assert maximal_invariant_set(0.5, make.cuttable_box([1], [2])).is_empty


def test_the_worst_of_several_models_sets_the_bound(make):
    S = maximal_invariant_set([[[0.9]], [[-0.5]], [[-0.25]]], make.cuttable_box([-1], [5]))
    assert S.support([[1], [-1]])[0] == pytest.approx([2, 1])


def test_refusals(make):
    square = make.cuttable_box([-1, -1], [1, 1])
    for changes, error, words in [
        ({"A": 1.01}, InputError, r"unstable.*1\.01"),
        ({"A": rotation(1), "max_steps": 5}, ConvergenceError, "max_steps=5.*marginally stable"),
        ({"B": B}, InputError, "B was given without the gain K"),
        ({"X": make.disc([0, 0], 1)}, OperandError, "X must have finitely many facets"),
        ({"X": make.box([-1, -1], [1, 1])}, OperandError, "cannot be cut"),
    ]:
        with pytest.raises(error, match=words):
            maximal_invariant_set(**{"A": rotation(np.pi / 4), "X": square, **changes})

"""The safe inputs of lifted polytopes, against closed forms and simulation."""

import itertools

import numpy as np
import pytest

from cvxset_core import InputError, OperandError, safe_inputs

pytest.importorskip("cvxpy")


@pytest.mark.parametrize(("x", "ends"), [(0, [-0.9, 0.9]), (0.4, [-1, 0.1]), (-0.9, [0.9, 1]), (0.96, None)])
def test_one_input_in_closed_form(make, x, ends):
    U = make.cuttable_box([-1], [1])
    found = safe_inputs([x], make.box([-1], [1]), 2, 1, U, make.box([-0.1], [0.1]))
    assert type(found) is type(U) and found.is_empty == (ends is None)
    assert ends is None or np.ravel(found.minimum_volume_circumscribing_rectangle()) == pytest.approx(ends)


@pytest.mark.parametrize("kind", ["disc", "ball"])
def test_two_inputs_and_a_round_disturbance(make, kind):
    # The triangle's incircle has the centre (1, 1) and the radius 1, so W leaves half of it about that point.
    S, W = make.hull([[0, 0], [4, 0], [0, 3]]), getattr(make, kind)([0, 0], 0.5)
    found = safe_inputs([1, 2], S, [[0, 1], [-1, 0]], None, make.cuttable_box([-5, -5], [5, 5]), W)
    corners, eta = np.array([[0.5, 0.5], [2.5, 0.5], [0.5, 2]]) - [2, -1], np.random.default_rng(0).normal(size=(8, 2))
    assert found.support(eta)[0] == pytest.approx((eta @ corners.T).max(axis=1), abs=1e-6)


def test_a_filter_keeps_the_limits_against_extreme_inputs_and_disturbances(make):
    A, B, rng = np.array([[1.2, 0.3], [0, 1.1]]), np.array([[1, 0.2], [0, 1]]), np.random.default_rng(0)
    S, U, W = make.box([-1, -1], [1, 1]), make.cuttable_box([-1, -1], [1, 1]), make.box([-0.1, -0.1], [0.1, 0.1])
    pushes, x = 0.1 * np.array(list(itertools.product([-1, 1], repeat=2))), np.zeros(2)
    for wanted in np.repeat([[3, 3], [-3, 3], [-3, -3]], 4, axis=0):
        u = safe_inputs(x, S, A, B, U, W).closest_point(wanted)[0]
        successors = A @ x + B @ u + pushes
        # An input is changed no more than it must be, so it ends on a limit of its own or of the state.
        assert max(np.abs(u).max(), np.abs(successors).max()) == pytest.approx(1, abs=1e-6)
        x = rng.choice(successors)


def test_bad_arguments_are_named(make):
    given = {"x": [0, 0], "S": make.box([-1, -1], [1, 1]), "A": 2, "B": [0, 1], "U": make.cuttable_box([-1], [1])}
    for changes, error, words in [
        ({"x": [0]}, InputError, "^x .*length 2"),
        ({"B": np.eye(2)}, InputError, r"B must have shape \(2, 1\)"),
        ({"S": make.disc([0, 0], 1)}, OperandError, "S must have finitely many facets"),
        ({"method": "outer"}, InputError, "^method "),
    ]:
        with pytest.raises(error, match=words):
            safe_inputs(**{**given, **changes})

"""`is_invariant` on sets that give only a lift or the protocol, to either side of boundaries known in closed form."""

import numpy as np
import pytest

from cvxset_core import EmptySetError, InputError, OperandError, is_invariant

pytest.importorskip("cvxpy")

TURN = np.array([[0.6, -0.8], [0.8, 0.6]])
either_side = pytest.mark.parametrize(("share", "verdict"), [(0.99, True), (1.01, False)])


def unit(make, kind, radius=1.0):
    """A set that reaches this far along each axis of the plane."""
    return make.box([-radius] * 2, [radius] * 2) if kind == "box" else getattr(make, kind)([0, 0], radius)


@either_side
@pytest.mark.parametrize(("kind", "largest"), [("box", 1 / 1.4), ("disc", 1), ("ball", 1)])
def test_a_turn_keeps_a_set_up_to_the_norm_of_its_matrix(make, kind, largest, share, verdict):
    assert is_invariant(unit(make, kind), share * largest * TURN) is verdict


@either_side
@pytest.mark.parametrize("kind", ["box", "disc", "ball"])
def test_a_disturbance_may_fill_the_room_that_the_contraction_leaves(make, kind, share, verdict):
    # The turned square reaches 0.7 along each axis.
    assert is_invariant(unit(make, "box"), TURN / 2, W=unit(make, kind, 0.3 * share)) is verdict


@either_side
def test_a_disc_with_a_disturbance_along_one_direction(make, share, verdict):
    W = make.box([-0.1 * share], [0.1 * share])
    assert is_invariant(unit(make, "disc"), TURN / 2, W=W, F=[3, 4]) is verdict


@either_side
@pytest.mark.parametrize(("kind", "needed"), [("box", 1.25), ("disc", 1.25 * 2**0.5)], ids=["box", "disc"])
def test_the_input_must_undo_the_growth_and_the_disturbance(make, kind, needed, share, verdict):
    # From the corner (1, 1), x⁺ = 2 x + u + w needs u <= -1.25 on both axes.
    U, W = unit(make, kind, needed / share), unit(make, "box", 0.25)
    assert is_invariant(unit(make, "box"), 2, U=U, W=W) is verdict


@either_side
def test_inputs_with_only_the_protocol(make, share, verdict):
    assert is_invariant(unit(make, "box"), 2, U=unit(make, "ball", 2**0.5 / share)) is verdict


@either_side
def test_a_disc_with_an_input(make, share, verdict):
    assert is_invariant(unit(make, "disc"), 2 * TURN, U=unit(make, "box", 1 / share)) is verdict


@either_side
def test_one_input_must_suit_every_model(make, share, verdict):
    # At x = 1, the successors under the two models differ by 2 share, and the set is 2 wide.
    models = [[[1.0]], [[1 + 2 * share]]]
    assert is_invariant(make.box([-1], [1]), models, 1, make.box([-9], [9])) is verdict


@either_side
def test_units_do_not_matter(make, share, verdict):
    scale = np.array([1e-7, 1e7])
    assert is_invariant(make.box(-scale, scale), share / 1.4 * TURN * scale[:, None] / scale) is verdict


def test_empty_sets(make):
    square, nothing = unit(make, "box"), make.box([-1, -1], [1, 1], [[1, 1]], -3)
    assert is_invariant(nothing, 2) and is_invariant(nothing, 2, U=square)
    assert not is_invariant(square, 0.5, U=nothing)
    with pytest.raises(EmptySetError, match="W is empty"):
        is_invariant(square, 0.5, W=nothing)


def test_bad_arguments_are_named(make):
    square, interval = unit(make, "box"), make.box([-1], [1])
    for changes, error, words in [
        ({"S": np.eye(2)}, OperandError, "^S "),
        ({"A": np.eye(3)}, InputError, r"A must have shape \(2, 2\)"),
        ({"A": [[1, 0], [0, np.nan]]}, InputError, "A .*NaN"),
        ({"B": [0, 1]}, InputError, "B was given without the set U"),
        ({"B": square}, OperandError, "B must be a matrix; got a set"),
        ({"W": interval}, InputError, r"W must be a set in R\^2 unless F is given"),
        ({"tol": -1}, InputError, "^tol "),
    ]:
        with pytest.raises(error, match=words):
            is_invariant(**{"S": square, "A": 0.5, **changes})

"""Reachable sets in continuous time from lifts and support functions, against the solutions in closed form."""

import numpy as np
import pytest

from cvxset_core import EmptySetError, InputError, LimitError, continuous_reachable_sets

pytest.importorskip("cvxpy")

SPIN = np.array([[0.0, -1], [1, 0]])
ANGLES = np.arange(8) * np.pi / 4 + 0.1
DIRECTIONS = np.c_[np.cos(ANGLES), np.sin(ANGLES)]


def excess(times, sets, directions, exact):
    """How far some of the sets reach beyond the support values ``exact(t)`` at all the times of their steps."""
    return np.array(
        [
            sets[k].support(directions)[0] - np.max([exact(t) for t in np.linspace(*times[k : k + 2], 9)], axis=0)
            for k in np.linspace(0, len(sets) - 1, 12).astype(int)
        ]
    )


@pytest.mark.parametrize(("kind", "step"), [("ball", None), ("ball", 1.0), ("disc", 1.0)])
def test_a_disc_spirals_in_and_grows_by_its_input(make, kind, step):
    def exact(t):
        center = 2 * np.exp(-t) * np.array([np.cos(t), np.sin(t)])
        return DIRECTIONS @ center + 0.1 * np.exp(-t) + 0.5 * (1 - np.exp(-t))

    X0, U = getattr(make, kind)([2, 0], 0.1), getattr(make, kind)([0, 0], 0.5)
    times, sets = continuous_reachable_sets(SPIN - np.eye(2), None, X0, U, 3, step)
    assert (times[0], times[-1], len(times)) == (0, 3, len(sets) + 1) and (np.diff(times) > 0).all()
    found = excess(times, sets, DIRECTIONS, exact)
    assert found.min() >= -1e-9
    assert found.max() < 0.02 if step is None else len(sets) == 3


def test_the_position_of_a_spring_under_the_worst_force(make):
    def exact(t):  # the free motion from the box, and the integral of |sin| up to t
        swings, rest = divmod(t, np.pi)
        return np.full(2, 0.1 * abs(np.cos(t)) + 0.2 * abs(np.sin(t)) + 2 * swings + 1 - np.cos(rest))

    X0, U = make.box([-0.1, -0.2], [0.1, 0.2]), make.box([-1], [1])
    times, sets = continuous_reachable_sets(-SPIN, [0, 1], X0, U, 7, C=[[1, 0]], tolerance=0.002)
    found = excess(times, sets, [[1], [-1]], exact)
    assert sets[0].dim == 1 and -1e-9 <= found.min() <= found.max() <= 2 * 0.002 * exact(7).sum()


def test_a_triangle_turns_without_an_input(make):
    def exact(t):
        return (DIRECTIONS @ (np.cos(t) * np.eye(2) + np.sin(t) * SPIN) @ corners.T).max(axis=1)

    corners = np.array([[1.0, 0], [2, 0], [1, 1]])
    found = excess(*continuous_reachable_sets(SPIN, None, make.hull(corners), None, 2), DIRECTIONS, exact)
    assert -1e-9 <= found.min() <= found.max() < 0.04


def test_bad_arguments_are_named(make):
    given = {"A": SPIN, "B": [0, 1], "X0": make.disc([0, 0], 1), "U": make.box([-1], [1]), "horizon": 1}
    for changes, error, words in [
        ({"horizon": 0}, InputError, "^horizon "),
        ({"B": None}, InputError, r"U must be a set in R\^2 unless B is given"),
        ({"C": [[1, 0, 0]]}, InputError, "^C "),
        ({"U": make.box([-1], [1], [[1]], -2)}, EmptySetError, "U is empty"),
        ({"step": 0.01, "limit": 50}, LimitError, "limit=50"),
    ]:
        with pytest.raises(error, match=words):
            continuous_reachable_sets(**{**given, **changes})

"""Reachable sets in continuous time, against closed forms and the exact extremes of inputs held over short steps."""

import math
import os
import pickle
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm

import cvxset
from cvxset import ConstrainedZonotope, Ellipsoid, Polytope, continuous_reachable_sets

SPRING, PUSH = np.array([[0, 1], [-9, -0.4]]), np.array([[0.0], [1.0]])


def attained(A, B, X0, U, horizon, directions, count=2000):
    """Times, and how far along each direction the best start and the best piecewise constant input get by then."""
    n, m = B.shape
    step = expm(horizon / count * np.block([[A, B], [np.zeros((m, n + m))]]))[:n]
    rows = [directions]
    for _ in range(count):
        rows.append(rows[-1] @ step[:, :n])
    rows = np.vstack(rows)
    pushes = U.support(rows @ step[:, n:])[0].reshape(count + 1, -1)
    return np.linspace(0, horizon, count + 1), X0.support(rows)[0].reshape(pushes.shape) + pushes.cumsum(0) - pushes


def excess(A, B, X0, U, horizon, C=None, units=1.0, **options):
    """How far the peaks pass those attained, as a share of the range, once every attained value is shown to be held."""
    times, sets = continuous_reachable_sets(A, B, X0, U, horizon, C=C, **options)
    assert times[0] == 0 and times[-1] == horizon and len(times) == len(sets) + 1 and (np.diff(times) > 0).all()
    C = np.eye(len(A)) if C is None else C
    directions = np.vstack([np.eye(len(C))[:2], np.random.default_rng(0).normal(size=(2, len(C)))]) / units
    directions = np.vstack([directions, -directions])
    bounds = np.array([Y.support(directions)[0] for Y in sets])
    clock, values = attained(A, B, X0, U, horizon, directions @ C)
    ranges = np.tile(values.max(axis=0).reshape(2, -1).sum(axis=0), 2)
    for side in ("left", "right"):
        holding = (np.searchsorted(times, clock, side) - 1).clip(0, len(sets) - 1)
        assert (bounds[holding] >= values - 1e-10 * ranges).all()
    return ((bounds.max(axis=0) - values.max(axis=0)) / ranges).max()


KINDS = {
    "box": lambda c: Polytope(c=c, h=0.3),
    "point": lambda c: Polytope(V=[c]),
    "simplex": lambda c: Polytope(V=c + np.vstack([np.eye(len(c)), 0 * c])),
    "cut box": lambda c: Polytope(c=c, h=0.3).intersection_with_halfspaces(np.ones(len(c)), c.sum()),
    "zonotope": lambda c: ConstrainedZonotope(G=np.cos(np.arange(4.0 * len(c))).reshape(-1, 4) / 5, c=c),
    "constrained": lambda c: ConstrainedZonotope(c=c, h=0.3).intersection_with_halfspaces(np.ones(len(c)), c.sum()),
    "ellipsoid": lambda c: Ellipsoid(c=c, G=np.tri(len(c)) / 3),
}


@pytest.mark.parametrize("kind", [pytest.param(k, marks=[pytest.mark.slow] * (k == "constrained")) for k in KINDS])
def test_sets_of_any_kind_give_tight_outer_bounds(kind):
    rng = np.random.default_rng(1)
    A, B = rng.normal(size=(3, 3)) - np.eye(3), rng.normal(size=(3, 2))
    assert excess(A, B, KINDS[kind](np.array([1.0, -1, 0])), KINDS[kind](np.array([2.0, 1])), 3) < 0.02


@pytest.mark.parametrize("seed", range(6))
def test_any_step_is_outer(seed):
    rng = np.random.default_rng(seed)
    A, B = rng.normal(size=(3, 3)) * 3 - seed * np.eye(3), rng.normal(size=(3, 1))
    X0, U = ConstrainedZonotope(c=rng.normal(size=3), h=0.1 * (seed % 2)), Polytope(c=seed % 3, h=seed // 2)
    coarse, middling, fine = (excess(A, B, X0, U, 2, step=step) for step in (5, 0.3, 0.01))
    assert coarse > middling > fine and fine < 0.02


def test_an_input_that_switches_within_a_step_is_covered():
    """On x'' = -x + u, each half-turn adds 2 to the amplitude, while an input held for a whole turn adds nothing."""
    origin, U = Polytope(c=[0, 0], h=0), Polytope(c=0, h=1)
    for step, most in ((2 * np.pi, np.inf), (None, 8.1)):
        sets = continuous_reachable_sets([[0, 1], [-1, 0]], PUSH, origin, U, 4 * np.pi, step, C=[1, 0])[1]
        assert 8 <= sets[-1].support([1])[0][0] < most


def test_a_stiff_system_takes_short_steps_only_at_first():
    rng = np.random.default_rng(0)
    Q = np.linalg.qr(rng.normal(size=(12, 12)))[0]
    A, B, C = Q * -np.logspace(-1, 6, 12) @ Q.T, rng.normal(size=(12, 2)), rng.normal(size=(1, 12))
    given = A, B, Polytope(c=np.ones(12), h=0.1), Polytope(c=[0, 0], h=1), 20
    assert excess(*given, C=C) < 0.02 and len(continuous_reachable_sets(*given, C=C)[1]) < 2000


def test_units_and_instability_do_not_matter():
    units = np.array([1e-7, 1e6])
    A, B = -SPRING * units[:, None] / units, 1e9 * PUSH * units[:, None]
    assert excess(A, B, Polytope(c=units, h=units / 9), Polytope(lb=0, ub=1e-9), 8, units=units) < 0.02


CHAIN = np.array([[1, 1, 0], [-3, -2, 1], [-1, 0, 1]])  # three integrators in dense coordinates


def ends(S):
    return -float(S.support([-1])[0][0]), float(S.support([1])[0][0])


def two_masses(stiffness, damping):
    coupling = np.array([[-1, 1], [1, -1]])
    return np.block([[0 * coupling, np.eye(2)], [stiffness * coupling, damping * coupling]])


@pytest.mark.parametrize(("horizon", "step"), [(1e4, None), (1e6, None), (1e4 / 3, 7.0)])
def test_a_defective_matrix_over_a_long_horizon(horizon, step):
    times, sets = continuous_reachable_sets(CHAIN, None, Polytope(c=[1, 1, 1], h=0.125), None, horizon, step, [1, 0, 0])
    powers = [np.linalg.matrix_power(CHAIN, k)[0].astype(object) for k in range(3)]
    for k in (0, len(sets) // 3, len(sets) - 1):
        rows = [sum(P * Fraction(t) ** j / math.factorial(j) for j, P in enumerate(powers)) for t in times[k : k + 2]]
        values = [sum(row) + sign * sum(abs(row)) / 8 for row in rows for sign in (1, -1)]
        low, high = ends(sets[k])
        assert low <= min(values) and max(values) <= high
    assert high - low < 1.02 * (max(values) - min(values))


def test_stiffly_coupled_masses_coast():
    start = Polytope(V=[[0, 0, 1, 1]])
    times, sets = continuous_reachable_sets(two_masses(1e4, 10), None, start, None, 1000, C=[1, 0, 0, 0])
    low, high = np.transpose([ends(S) for S in sets])
    assert (low <= times[:-1]).all() and (times[1:] <= high).all()
    assert (high - low - np.diff(times)).max() < 0.01 * 1000


def test_the_sets_hold_the_times_as_they_are_rounded():
    times, sets = continuous_reachable_sets(0, 1, Polytope(c=0, h=0), Polytope(c=1, h=0), 0.7, 0.001)
    low, high = np.transpose([ends(S) for S in sets])
    assert (low <= times[:-1]).all() and (times[1:] <= high).all()


@pytest.mark.parametrize(
    ("A", "B", "start", "C", "value"),
    [
        (1e6 * np.array([[-1, 1], [1, -1]]), None, [1, 0], [1, 1], 1),
        (1e9 / 3 * np.array([[-1, 2], [1, -2]]), [1, -1], [1, 0], [1, 1], 1),
        ([[1, -1], [-1, 1]], None, [1, 0], [1, 1], 1),
        (two_masses(1e3, 1), [0, 0, 1, 1], [0, 0, 0, 0], [1, -1, 0, 0], 0),
        (np.kron(np.eye(2), [[0, 1e4], [-1e4, 0]]), [0, 1, 0, 1], [1, 2, 1, 2], [1, 0, -1, 0], 0),
    ],
    ids=["tanks", "tanks with a pump", "hidden growth", "masses pushed alike", "twin oscillators"],
)
def test_a_constant_output_takes_few_steps(A, B, start, C, value):
    U = None if B is None else Polytope(c=0, h=1)
    sets = continuous_reachable_sets(A, B, Polytope(V=[start]), U, 20, C=C, limit=1000)[1]
    for low, high in map(ends, (sets[0], sets[-1])):
        assert value - 1e-6 < low <= value <= high < value + 1e-6


def test_an_output_that_is_constant_on_a_flat_set_of_starts():
    twins, starts = np.kron(np.eye(2), SPRING), Polytope(V=[[1, 0, 1, 0], [2, 0, 2, 0]])
    low, high = ends(continuous_reachable_sets(twins, None, starts, None, 2, C=[1, 0, -1, 0], limit=5000)[1][0])
    assert -0.01 < low <= 0 <= high < 0.01


def test_a_state_that_no_output_sees_may_overflow():
    sets = continuous_reachable_sets(np.diag([-0.01, 10]), None, Polytope(V=[[1, 1]]), None, 500, C=[1, 0])[1]
    assert 0.99 * np.exp(-5) < ends(sets[-1])[0] <= np.exp(-5)


def test_a_decay_that_underflows_is_not_zero():
    assert 0 < ends(continuous_reachable_sets(-1000, None, Polytope(c=1, h=0), None, 1)[1][-1])[1] < 1e-200


def test_a_bound_that_says_nothing_is_refused():
    with pytest.raises(cvxset.NumericalError, match="Rounding error swamps the outputs"):
        continuous_reachable_sets(CHAIN, None, Polytope(V=[[1, 1, 1]]), None, 1e12, C=[1, 0, 0])


@pytest.mark.slow
def test_a_smaller_tolerance_is_met():
    assert excess(SPRING, PUSH, Polytope(c=[1, 0], h=0.1), Polytope(c=0, h=1), 5, np.eye(2)[:1], tolerance=2e-4) < 2e-4


def test_a_decay_without_input_and_equal_steps(capsys):
    times, sets = continuous_reachable_sets(-1, None, Polytope(lb=1, ub=2), None, 0.7, 0.1, verbose=True)
    np.testing.assert_allclose(times, np.arange(8) / 10)
    lower, upper = np.array([Y.minimum_volume_circumscribing_rectangle() for Y in sets]).reshape(-1, 2).T
    assert (lower <= np.exp(-times[1:])).all() and (upper >= 2 * np.exp(-times[:-1])).all()
    np.testing.assert_allclose(upper, 2 * np.exp(-times[:-1]), rtol=0.01)
    assert "7/7" in capsys.readouterr().err


@pytest.mark.parametrize("kind", ["box", "simplex", "constrained", "ellipsoid"])
def test_the_results_are_ordinary_sets(kind):
    X0, U = KINDS[kind](np.array([1.0, 0])), KINDS[kind](np.zeros(2))
    Y = continuous_reachable_sets(SPRING, None, X0, U, 1, 0.1)[1][5]
    assert isinstance(Y, ConstrainedZonotope) == (kind != "ellipsoid") and "R^2" in str(Y)
    directions, M = np.random.default_rng(0).normal(size=(5, 2)), np.array([[1, 2], [0, 1]])
    np.testing.assert_allclose(pickle.loads(pickle.dumps(Y)).support(directions)[0], Y.support(directions)[0])
    np.testing.assert_allclose((M @ Y).support(directions)[0], Y.support(directions @ M)[0])
    assert expm(0.55 * SPRING) @ X0.interior_point() in Y and [9, 9] not in Y and Y.copy() <= Polytope(c=[0, 0], h=9)


def test_a_set_with_only_the_protocol():
    class Disc:
        dim, inner = 2, Ellipsoid(c=[1, 0], r=0.2)
        support, contains, affine_map = inner.support, inner.contains, inner.affine_map

    assert excess(SPRING, PUSH, Disc(), Polytope(c=0, h=1), 2) < 0.02


@pytest.mark.parametrize(
    "changes, error, words",
    [
        ({"A": np.eye(3)}, ValueError, "A must have shape"),
        ({"X0": Polytope(dim=2)}, cvxset.EmptySetError, "X0 is empty"),
        ({"U": Polytope(dim=1)}, cvxset.EmptySetError, "U is empty"),
        ({"X0": Polytope(A=[[1, 0]], b=[1])}, cvxset.UnboundedSetError, "X0 is unbounded"),
        ({"horizon": 0}, ValueError, "horizon must be a positive"),
        ({"step": -1}, ValueError, "step must be a positive"),
        ({"tolerance": 0}, ValueError, "tolerance"),
        ({"C": [1, 2, 3]}, ValueError, "C must have 2 column"),
        ({"C": []}, ValueError, "C must have at least one row"),
        ({"step": 1e-9}, cvxset.LimitError, "limit=200000"),
        ({"tolerance": 1e-9, "limit": 300}, cvxset.LimitError, "limit=300"),
        ({"A": 1e3}, cvxset.NumericalError, "Shorten the horizon"),
    ],
)
def test_bad_input_is_named(changes, error, words):
    given = {"A": SPRING, "B": PUSH, "X0": Polytope(c=[0, 0], h=1), "U": Polytope(c=0, h=1), "horizon": 3}
    with pytest.raises(error, match=words):
        continuous_reachable_sets(**{**given, **changes})


@pytest.mark.slow
def test_the_example_proves_its_limits_and_is_tight(tmp_path):
    from matplotlib.image import imread

    command = [sys.executable, str(Path(__file__).parents[2] / "examples" / "continuous_time.py")]
    done = subprocess.run(
        command, cwd=tmp_path, env={**os.environ, "MPLBACKEND": "agg"}, capture_output=True, text=True
    )
    assert done.returncode == 0 and "Warning" not in done.stderr, done.stderr
    lines = re.findall(r"at most (\S+) mm, simulated (\S+) mm, limit (\S+) mm. Safe: True", done.stdout)
    assert len(lines) == 2
    for bound, simulated, limit in np.array(lines, float):
        assert simulated <= bound <= min(1.02 * simulated, limit)
    assert (np.ptp(imread(tmp_path / "continuous_time.png")[..., :3], axis=2) > 0.1).mean() > 0.05

"""Run the examples as a user would, and check what they print against plain linear programs."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

for package in ("cvxset_polytope", "cvxset_cz", "cvxset_ellipsoid", "cvxset_plot"):
    pytest.importorskip(package)

EXAMPLES = Path(__file__).parents[2] / "examples"


def run(name, directory, figure=None):
    """What an example prints. It must not warn, and must leave one figure with colour in it."""
    from matplotlib.image import imread

    command = [sys.executable, str(EXAMPLES / f"{name}.py"), *([figure] if figure else [])]
    done = subprocess.run(
        command, cwd=directory, env={**os.environ, "MPLBACKEND": "agg"}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "Warning" not in done.stderr
    assert [path.name for path in directory.iterdir()] == [figure or f"{name}.png"]
    assert (np.ptp(imread(next(directory.iterdir()))[..., :3], axis=2) > 0.1).mean() > 0.05
    return done.stdout


def numbers(text, start):
    """The numbers that follow ``start`` on its line."""
    line = text.split(start, 1)[1].splitlines()[0]
    return [float(number) for number in re.findall(r"-?\d+\.?\d*", line)]


def extent(row, **constraints):
    """The least and the greatest value of ``row @ z``, or None if no z is feasible."""
    from scipy.optimize import linprog

    low, high = linprog(row, **constraints), linprog(-row, **constraints)
    return None if low.status == 2 else np.array([low.fun, -high.fun])


def test_paper_tour(tmp_path):
    text = run("paper_tour", tmp_path)
    assert "Are C1 and P1 equal? True\nIs C1 the box C2 without a corner? True\n" in text
    assert numbers(text, "[1 1 1] is") == pytest.approx([1 / 3, 1 / 3, 1 / 3, 2 / np.sqrt(3)], abs=1e-4)
    assert numbers(text, "l1 ball has") == pytest.approx([4 / 3, 2], abs=1e-4)
    assert numbers(text, "P1 has") == [0.73, 1.89]
    assert numbers(text, "166 directions in R^3")[0] >= 0.249


def test_double_integrator(tmp_path):
    text = run("double_integrator", tmp_path, figure="chosen name.png")
    assert numbers(text, "(exact):") == [1.90963]
    assert 1.698 <= numbers(text, "(inner):")[0] < 1.90963
    assert "The second set lies in the first: True" in text


def test_rendezvous(tmp_path):
    text = run("rendezvous", tmp_path)
    # Without the disturbance, the controllable set is a linear program in z = (x_0, u_0, ..., u_49), and is larger.
    A = np.array(
        [[1.0014, 0, 29.9953, 0.9225], [0, 1, -0.9225, 29.9811], [0, 0, 0.9995, 0.0615], [0, 0, -0.0615, 0.9981]]
    )
    B = np.array([[1.4999, 0.0308], [-0.0308, 1.4995], [0.1, 0.0031], [-0.0031, 0.0999]])
    cone = np.vstack([[1, 1, 0, 0], [-1, 1, 0, 0], [0, -1, 0, 0], np.eye(4)[2:], -np.eye(4)[2:]])
    z, state, rows, bounds = np.eye(104), np.eye(4, 104), [], []
    for t in range(50):
        rows.append(cone @ state)
        bounds += [0, 0, 1000, 0.5, 0.5, 0.5, 0.5]
        state = A @ state + B @ z[4 + 2 * t : 6 + 2 * t]
    model = {
        "A_ub": np.vstack([*rows, state, -state]),
        "b_ub": [*bounds, 200, 0, 0.1, 0.1, 200, 200, 0.1, 0.1],
        "bounds": [(None, None)] * 4 + [(-0.2, 0.2)] * 100,
    }
    for name, axis in {"v_x": 2, "v_y": 3}.items():
        printed = np.reshape(numbers(text, f"With {name} = 0:"), (2, 2))
        free = np.array([extent(z[i], A_eq=z[[axis]], b_eq=[0], **model) for i in (0, 1)])
        margins = (free - printed) * [-1, 1]
        assert margins.min() >= -0.5  # the example rounds to metres
        assert margins.max() < 20


def test_trajectory_deviations(tmp_path):
    text = run("trajectory_deviations", tmp_path)
    # The two axes are independent, so each set of stops is a rectangle.
    age = np.arange(11)[:, None] - np.arange(10)
    velocity, position = 0.5 * (age > 0), 0.25 * (age - 0.5) * (age > 0)
    waypoints = [[0.15, 0.32, 0.28, 0.03], [0.03, 0.16, 0.28, 0.22]]

    def sides(t):
        A_eq = np.vstack([position[[2, 4, 6, 9]], velocity[t]])
        return [extent(position[t], A_eq=A_eq, b_eq=[*along, 0], bounds=(-1, 1)) for along in waypoints]

    assert sides(1)[0] is None
    assert "t = 1: the robot cannot stop" in text
    for t in (3, 5, 7, 8):
        assert numbers(text, f"t = {t}:")[0] == pytest.approx(np.diff(sides(t)).prod(), abs=6e-5)
    assert numbers(text, "(0.4, 0.3) is") == pytest.approx(np.clip([0.4, 0.3], *np.transpose(sides(5))), abs=6e-5)
    least_norm = np.linalg.pinv(position[[2, 4, 6, 9]]) @ np.transpose(waypoints)
    before, after = numbers(text, "least energy")
    assert before == pytest.approx((least_norm**2).sum(), abs=1e-4)
    assert after > before


def test_tube_mpc(tmp_path):
    from scipy.linalg import solve_discrete_are

    text = run("tube_mpc", tmp_path)
    assert text.count("True") == 3 and "False" not in text
    # The feedback needs the sum of |K (A + B K)ᵏ w| of the input, for the worst disturbances.
    A, B = np.array([[1.0, 1.0], [0.0, 1.0]]), np.array([[0.5], [1.0]])
    P = solve_discrete_are(A, B, np.eye(2), [[0.5]])
    K = -(B.T @ P @ A) / (0.5 + B.T @ P @ B)
    needed = sum(0.1 * np.abs(K @ np.linalg.matrix_power(A + B @ K, k)).sum() for k in range(100))
    assert numbers(text, "input bound:") == pytest.approx([1 - needed], abs=2e-3)


def test_state_estimation(tmp_path):
    text = run("state_estimation", tmp_path)
    assert numbers(text, "true state:") == [200, 200]
    assert numbers(text, "Most generators:")[0] <= 20 and numbers(text, "Most equalities:")[0] <= 4
    reduced, exact = numbers(text, "Final area:")
    assert 0 < exact <= reduced < 1.25 * exact


def test_safety_filter(tmp_path):
    text = run("safety_filter", tmp_path)
    alone, filtered = (np.array(numbers(text, start)) / [1, 0.35] for start in ("Driver alone:", "With the filter:"))
    assert (alone > 1.1).all() and (filtered <= 1).all() and (filtered > 0.95).all()

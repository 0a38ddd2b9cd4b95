"""Mixed-integer programs, and how they share a process with the user's solves, forked children and Ctrl-C."""

import _thread
import signal
import subprocess
import sys
import threading

import highspy
import numpy as np
import pytest

from cvxset_cz._solvers import MixedIntegerProgram, solve_mip

POOLS = """
import multiprocessing
import clarabel, highspy, numpy as np
from scipy import sparse
from cvxset_core._solvers import LinearProgram, solve_conic
from cvxset_cz._solvers import MixedIntegerProgram, solve_mip

rng = np.random.default_rng(0)
A, ones, few = rng.normal(size=(200, 200)), np.ones(200), np.ones(12)
rows = np.vstack([A, -A])

def ours():
    LinearProgram(A[:12, :12], -few, few, -few, few).maximize(few)
    solve_mip(MixedIntegerProgram(few, A[:12, :12], -3 * few, 3 * few, -few, few, few > 0), 10)
    return solve_conic(ones, rows, np.ones(400), 0, 400).shape

def theirs():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 3)
    highs.addVar(0, 1)
    assert highs.run() == highspy.HighsStatus.kOk
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    arguments = sparse.csc_matrix((200, 200)), ones, sparse.csc_matrix(rows), np.ones(400)
    return len(clarabel.DefaultSolver(*arguments, [clarabel.NonnegativeConeT(400)], settings).solve().x)

start = "fork" if "fork" in multiprocessing.get_all_start_methods() else "spawn"
if __name__ == "__main__":
    for parent, children in ((ours, (ours, theirs)), (theirs, (ours,))):
        parent()
        with multiprocessing.get_context(start).Pool(1) as pool:
            print(*(pool.apply_async(child).get(20) for child in children))
"""


def test_a_mixed_integer_program():
    def solve(low):
        sides = np.array([low]), np.array([11.5]), np.zeros(2), np.full(2, 9.0)
        return solve_mip(MixedIntegerProgram(np.array([2.0, 3]), np.array([[3.0, 4]]), *sides, np.ones(2, bool)), 10)

    x, bound, finished = solve(0.0)
    assert ([*x, bound], finished) == (pytest.approx([1, 2, 8]), True)
    assert solve(11.2) == (None, -np.inf, True)


@pytest.mark.slow
def test_a_forked_child_solves_whoever_has_solved_in_its_parent(tmp_path):
    (tmp_path / "pools.py").write_text(POOLS)
    done = subprocess.run([sys.executable, tmp_path / "pools.py"], capture_output=True, text=True, check=False)
    assert done.stdout.split() == ["(200,)", "200", "(200,)"], done.stderr


def test_ctrl_c_stops_a_mixed_integer_program(monkeypatch, request):
    """A market split problem (Cornuéjols and Dawande) of this size takes hours."""
    A = np.random.default_rng(0).integers(100, size=(6, 50)).astype(float)
    half, ones, run, workers = A.sum(axis=1) // 2, np.ones(50), highspy.Highs.run, []

    def interrupted(highs):
        workers.append(threading.current_thread())
        _thread.interrupt_main()
        return run(highs)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores Ctrl-C
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    monkeypatch.setattr(highspy.Highs, "run", interrupted)
    with pytest.raises(KeyboardInterrupt):
        solve_mip(MixedIntegerProgram(ones, A, half, half, 0 * ones, ones, ones > 0), 60)
    workers[0].join(30)
    assert not workers[0].is_alive()


def test_an_error_in_a_long_solve_reaches_the_caller(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: 1 / 0)
    one = np.ones(1)
    with pytest.raises(ZeroDivisionError):
        solve_mip(MixedIntegerProgram(one, one[None], one, one, one, one, one > 0), 1)

"""Random chains of operations against exact rational arithmetic. A failure prints a script that repeats it."""

import math
import os

import pytest

from .chains import runner
from .chains.checks import Check
from .chains.oracle import Exact, rational
from .chains.placement import MODES

SEEDS = range(25 if os.environ.get("CVXSET_HYPOTHESIS_PROFILE") == "long" else 1)
CHAINS = 20  # for each seed, mode and kind


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("unbounded", [False, True], ids=["bounded", "unbounded"])
def test_chains(seed, mode, unbounded):
    outcomes = [runner.run(seed, index, mode, unbounded) for index in range(CHAINS)]
    reports = [outcome.report() for outcome in outcomes if outcome.failures]
    if reports:
        pytest.fail("\n\n".join(reports), pytrace=False)
    assert sum(outcome.checks for outcome in outcomes) > 2 * CHAINS


def test_the_oracle_on_a_trough():
    trough = Exact.of_rows(3, [[0, 1, 1, 0], [0, -1, 1, 0], [-1, 0, 1, 0], [5, 0, 1, 0]])  # y >= |x|, y >= 1
    assert trough.points.tolist() == sorted(trough.rays.tolist()) == [[-1, 1, 0], [1, 1, 0]]
    assert abs(trough.lines).tolist() == [[0, 0, 1]] and len(trough.facets) == 3
    assert [trough.support(rational(d)) for d in ([1, -2, 0], [0, -1, 1])] == [-1, math.inf]
    assert trough.cut([[2, 0, -1, 0], [0, 0, 0, 1], [1, 0, 0, -1]]).volume() == pytest.approx(3)
    assert trough.cut([[0, 0, -1, 0]]).empty


def test_a_wrong_answer_is_reported_with_its_script(monkeypatch):
    chain, _ = runner.draw(0, 0, "plain", True, 0.0)
    monkeypatch.setattr(runner, "draw", lambda *_: (chain, [Check("dimension", "X.dim", 7)]))
    outcome = runner.run(0, 0, "plain", True)
    assert [failure.name for failure in outcome.failures] == ["wrong dimension"]
    assert "\n".join(chain.lines) in outcome.report() and "print(X.dim)" in outcome.report()

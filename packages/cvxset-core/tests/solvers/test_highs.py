"""Our solves share HiGHS and its threads with the user's own."""

import numpy as np
import pytest

from cvxset_core._solvers import LinearProgram

highspy = pytest.importorskip("highspy")


def our_solve():
    ones = np.ones(2)
    return LinearProgram(np.array([[3.0, 4]]), -ones[:1], ones[:1], 0 * ones, ones).maximize(ones).x


def users_model(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addVar(0, 1)
    return highs


@pytest.mark.parametrize("threads", [1, 3])
def test_the_user_chooses_highs_threads_before_or_after_our_solves(threads):
    highspy.Highs.resetGlobalScheduler(True)
    try:
        for _ in range(2):
            assert our_solve() == pytest.approx([1 / 3, 0])
            assert users_model(threads).run() == highspy.HighsStatus.kOk
    finally:
        highspy.Highs.resetGlobalScheduler(True)

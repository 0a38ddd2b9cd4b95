"""What one solver leaves unproved goes to the next, and nothing else does."""

import numpy as np
import pytest

from cvxset_core._solvers import first_proved, one_by_one

QUERIES = np.arange(6.0)[:, None]


def test_each_query_gets_the_first_answer_that_is_proved():
    def of_even(queries):
        return queries + 10, queries[:, 0] % 2 == 0

    of_thirds = one_by_one(lambda query: query + 20 if query[0] % 3 == 0 else None)
    answers = first_proved(QUERIES, [of_even, of_thirds], lambda rest: rest + 30)
    assert answers[:, 0].tolist() == [10, 31, 12, 23, 14, 35]


def test_the_last_solver_runs_only_if_it_must_and_its_error_is_raised():
    def give_up(rest):
        raise ArithmeticError(rest.tolist())

    assert (first_proved(QUERIES, [one_by_one(np.negative)], give_up) == -QUERIES).all()
    with pytest.raises(ArithmeticError, match=r"^\[\[0.0\]\]$"):
        first_proved(QUERIES, [one_by_one(lambda query: query if query[0] else None)], give_up)

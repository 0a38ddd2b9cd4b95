"""One signature for a solver that may leave some queries open, and the loop that passes those on to the next.

Each solver checks a certificate for what it calls proved. So the order of the solvers changes only the time.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable, TypeVar, cast

import numpy as np

from .._numerics import Array, Mask

T = TypeVar("T")

#: Takes queries as rows, such as directions or points. Gives a new array of answers, and which of them are proved.
Attempt = Callable[[Array], tuple[Any, Mask]]


def one_by_one(solve: Callable[[Array], Array | None]) -> Attempt:
    """The attempt of a solver that takes one vector, and gives a proved one of the same length or None."""

    def attempt(queries: Array) -> tuple[Array, Mask]:
        answers, proved = np.empty(queries.shape), np.zeros(len(queries), dtype=bool)
        for i in range(len(queries)):
            answer = solve(queries[i])
            if answer is not None:
                answers[i], proved[i] = answer, True
        return answers, proved

    return attempt


def first_proved(queries: Array, attempts: Sequence[Attempt], last: Callable[[Array], T]) -> T:
    """For each query, the answer of the first attempt that proves one. ``last`` answers the rest, or raises."""
    if not attempts:
        return last(queries)
    answers, proved = attempts[0](queries)
    if np.count_nonzero(proved) < len(proved):
        answers[~proved] = first_proved(queries[~proved], attempts[1:], last)
    return cast(T, answers)

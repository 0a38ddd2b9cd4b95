"""The loop of a recursion, and the store for its sets."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable

from .._errors import LimitError, StepLimitError
from .._numerics import Array
from .._runtime import progress
from .._sets import BaseSet
from . import _arguments
from ._kinds import ControlRules, rules_of


class History:
    """The sets S₀, S₁ = step(S₀, 0), S₂ = step(S₁, 1), and so on, of which the first ``count`` are wanted."""

    def __init__(self, first: BaseSet, step: Callable[[BaseSet, int], BaseSet]) -> None:
        self._step, self._kept, self.count = step, {0: first}, 1

    def extend(self) -> BaseSet:
        """Find the next set."""
        S = self._kept[self.count] = self._step(self[self.count - 1], self.count - 1)
        self.count += 1
        return S

    def __getitem__(self, k: int) -> BaseSet:
        return self._kept[k]

    def output(self, k: int, C: Array | None) -> BaseSet:
        """Set k, or its image under C."""
        return self[k] if C is None else self[k].affine_map(C)

    def sets(self, C: Array | None) -> list[BaseSet]:
        """All the sets, or their images under C."""
        return [self.output(k, C) for k in range(self.count)]


def _too_large(step: int, reason: object) -> LimitError:
    return LimitError(
        f"Step {step} is too large for polytopes. {reason}. Give the first set as ConstrainedZonotope(polytope=P), "
        "whose steps are closed forms in any dimension, or simplify each set with the argument reduce"
    )


def iterate(
    step: Callable[[BaseSet, int], BaseSet],
    first: BaseSet,
    steps: int,
    reduce: Callable[[Any], Any] | None,
    limit: int,
    verbose: bool,
    stores: Sequence[ControlRules] = (),
) -> History:
    """The sequence up to its first empty set.

    Emptiness may cost a large LP, and every set after an empty one is empty. So it is tested at doubling intervals,
    and the first empty set is then found by bisection. One of the ``stores`` may offer a leaner history.
    """

    def checked_step(S: BaseSet, k: int) -> BaseSet:
        try:
            S = step(S, k)
            rules_of(S).require_listable(S, limit)
        except StepLimitError as error:
            raise _too_large(k + 1, error) from error
        except LimitError as error:  # its message names arguments that a recursion does not have
            raise _too_large(k + 1, "It needs more vertices or facets than can be listed") from error
        if reduce is not None and not S._empty():
            S = _arguments.state_set("What reduce returned", reduce(S), S.dim, bounded=False)
        return S

    offers = (rules.history(first.copy(), checked_step, steps) for rules in stores)
    found, nonempty = next(filter(None, offers), None) or History(first.copy(), checked_step), 0
    if first._empty():
        return found
    with progress(verbose, steps, "steps") as bar:
        for k in range(1, steps + 1):
            S = found.extend()
            due = reduce is not None or k >= 2 * nonempty or k == steps or not S._polyhedral
            bar.update()
            if S._known_empty() or (due and S._empty()):
                break
            nonempty = k if due else nonempty
    while found.count > nonempty + 2:
        middle = (nonempty + found.count) // 2
        if found[middle]._empty():
            found.count = middle + 1
        else:
            nonempty = middle
    return found

"""How the control tools reach a kind of set, which they never name.

A package registers an instance of its subclass of `ControlRules` as ``control.<kind>``. Any other kind gets the
defaults, which need only the hooks of the base class.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Callable, cast

import numpy as np

from .._halfspaces import Rows, irredundant
from .._numerics import Array
from .._runtime import dispatch
from .._sets import BaseSet
from ._norm_balls import NormBall, ball_of_lift, box_about
from ._sums import SumOfImages
from ._system import Channel, LinearSystem, Stage

if TYPE_CHECKING:
    from ._history import History
    from ._safe_inputs import Filter
    from ._series import MinimalProblem


class ControlRules:
    """What a kind of set does better than the generic tools. None means that it has no way of its own."""

    #: Whether the numbers that describe a set can grow while the set does not, unless bounded limits cut it.
    outgrows_its_extent = False

    # Between a set and its rows.

    def given_rows(self, S: Any) -> tuple[Array, Array] | None:
        """(A, b) with the set equal to {x : A x <= b}, if it is held so: they cost no solver, and carry no error."""
        return None

    def subset(self, X: Any, rows: Rows, center: Array, own: int) -> BaseSet:
        """The part of X around ``center`` that the rows describe, in its class. The first ``own`` rows are X's."""
        kept = irredundant(rows.about(center))
        kept = kept[kept >= own]
        return cast(BaseSet, X._cut(Rows.of(rows.A[kept], rows.b[kept])))

    def box(self, U: Any, lower: Array, upper: Array) -> BaseSet:
        """A box that lies within U, in its class."""
        return cast(BaseSet, U._cut(Rows.box(lower, upper).tidied()))

    def restated(self, X: Any, S: BaseSet) -> BaseSet:
        """A new, non-empty subset S of X in X's class, in data that does not grow with the work that made it."""
        return S if S.kind == X.kind else cut_by_facets(X, S)

    # Other forms of a set.

    def norm_ball(self, S: Any) -> NormBall | None:
        """A non-empty, bounded set as the image of a cube or a ball, if it plainly is one."""
        return ball_of_lift(S._lift()) if S._has_lift else None

    def for_hulls(self, S: Any) -> BaseSet:
        """The same polyhedral set, in the class in which an exact iteration is quickest."""
        return cast(BaseSet, S)

    def prepare_for_queries(self, S: Any, count: int) -> None:
        """Make ready for so many support queries."""

    # The steps of a recursion.

    def resolution(self, S: Any) -> tuple[float, Array]:
        """The share that a step can lose, and of what length on each axis. The set may be empty or unbounded."""
        return 0.0, np.zeros(S.dim)

    def image(self, channel: Channel, sign: float) -> BaseSet:
        """`Channel.image`, which every step will use."""
        return channel.image(sign)

    def zonotope_to_sweep(self, inputs: Channel, sign: float) -> NormBall | None:
        """The image of the inputs, if `swept` should take its generators one by one. ``sign`` is -1 going backwards."""
        return None

    def swept(self, S: Any, stage: Stage, X: BaseSet | None, limit: int) -> BaseSet | None:
        """S plus the stage's zonotope. Given X, it need be right only on A X."""
        return None

    def steps_back_by_pairs(self, S: Any, stage: Stage) -> bool:
        """Whether a backward step is cheaper as the projection of the pairs (x, u) than as a sum."""
        return False

    def without_inputs(self, pairs: Any, count: int, limit: int) -> BaseSet:
        """The projection that drops the last ``count`` axes."""
        return cast(BaseSet, pairs.affine_map(np.eye(pairs.dim - count, pairs.dim)))

    def without_redundancy(self, S: Any, limit: int) -> BaseSet:
        """The result of a step, as lean as it can cheaply be made."""
        return cast(BaseSet, S)

    def require_listable(self, S: Any, limit: int) -> None:
        """Raise StepLimitError if the result of a step lists more than ``limit`` rows or points."""

    def require_room_for_models(self, dim: int, models: int, steps: int, limit: int) -> None:
        """Raise LimitError if sets of this kind would outgrow ``limit`` in a recursion with uncertain models."""

    def history(self, first: BaseSet, step: Callable[[BaseSet, int], BaseSet], steps: int) -> History | None:
        """A store for the sets of a recursion with an operand of this kind, which need not keep them all."""
        return None

    def superposed(
        self, first: BaseSet, system: LinearSystem, C: Array | None, steps: int, verbose: bool
    ) -> list[BaseSet] | None:
        """All the reachable sets or outputs of a constant system without constraints, with an operand of this kind."""
        return None

    # Whole tools.

    def is_invariant(self, S: Any, successors: SumOfImages, tol: float, time_limit: float) -> bool | None:
        """Whether a non-empty set holds its successors."""
        return None

    def minimal_invariant_set(self, problem: MinimalProblem) -> BaseSet | None:
        """The result for disturbances of this kind, if it is of this kind too."""
        return None

    def safe_inputs(self, S: Any, system: LinearSystem, method: str | None) -> Filter | None:
        """The safety filter for a non-empty set, if it has a better one than its facets give."""
        return None


_DEFAULTS = ControlRules()


def rules_of(S: BaseSet) -> ControlRules:
    """The rules for a set's kind."""
    rules: ControlRules | None = dispatch.provided(f"control.{S.kind}", "Each control tool")
    return rules or _DEFAULTS


def rules_among(sets: Iterable[BaseSet | None]) -> list[ControlRules]:
    """The rules for each kind among the sets, once."""
    return [rules_of(S) for S in {S.kind: S for S in sets if S is not None}.values()]


def cut_by_facets(X: BaseSet, S: BaseSet) -> BaseSet:
    """X cut by the facets and the affine hull of a non-empty polyhedral set S."""
    frame, hull = S._frame(), S._hull()
    return X._cut(Rows.of(*frame.halfspaces_to_world(hull.A, hull.b), *frame.equalities()))


def as_norm_ball(S: BaseSet) -> NormBall | None:
    """A non-empty, bounded set as the image of a cube or a ball, if it plainly is one, as any interval is."""
    if S.dim > 1:
        return rules_of(S).norm_ball(S)
    lb, ub = S._bounds()
    return box_about(lb / 2 + ub / 2, ub / 2 - lb / 2)

"""The control rules of constrained zonotopes: their steps are closed forms, which only ever add generators."""

from __future__ import annotations

from contextlib import suppress
from typing import Callable

import numpy as np

from cvxset_core import BaseSet, LimitError, MissingPackageError
from cvxset_core._control import ControlRules, Filter, History, LinearSystem, MinimalProblem, SumOfImages, cut_by_facets
from cvxset_core._numerics import CERTIFICATE, EPS, FAR_WIDER, Array

from .._set import ConstrainedZonotope
from ._filter import filter_by_programs
from ._long_recursions import Checkpoints, superposed
from ._shared_summands import contained_after_cancelling

_DEFAULT_SHARE = 1e-3  # of the largest half-width of a minimal invariant set, as its tolerance


class ConstrainedZonotopeRules(ControlRules):
    """Only ConstrainedZonotope itself is built afresh, as a subclass may have a constructor of its own."""

    outgrows_its_extent = True

    def box(self, U: ConstrainedZonotope, lower: Array, upper: Array) -> BaseSet:
        plain = type(U) is ConstrainedZonotope and np.isfinite([lower, upper]).all()
        return ConstrainedZonotope(lb=lower, ub=upper) if plain else super().box(U, lower, upper)

    def restated(self, X: ConstrainedZonotope, S: BaseSet) -> BaseSet:
        return cut_by_facets(X, S) if S._frame().rank else S

    def for_hulls(self, S: ConstrainedZonotope) -> BaseSet:
        """A polytope, if that class is installed."""
        if not S._empty():
            with suppress(MissingPackageError):
                return S.polytopic_inner_approximation(tolerance=EPS * float(S._frame().scale.min()))
        return S

    def resolution(self, S: ConstrainedZonotope) -> tuple[float, Array]:
        return CERTIFICATE, S._stated.radii

    def require_room_for_models(self, dim: int, models: int, steps: int, limit: int) -> None:
        if dim * models**steps > limit:
            raise LimitError(
                f"With {models} uncertain models a constrained zonotope grows {models}-fold at each of {steps} steps, "
                f"past limit={limit} generators. Raise limit, take fewer steps, or give T, U and X as polytopes"
            )

    def history(self, first: BaseSet, step: Callable[[BaseSet, int], BaseSet], steps: int) -> History:
        return Checkpoints(first, step, steps)

    def superposed(
        self, first: BaseSet, system: LinearSystem, C: Array | None, steps: int, verbose: bool
    ) -> list[BaseSet] | None:
        return superposed(first, system, C, steps, verbose)

    def is_invariant(
        self, S: ConstrainedZonotope, successors: SumOfImages, tol: float, time_limit: float
    ) -> bool | None:
        """The successors of an invariant sum share most of its terms, which cancel."""
        if not all(isinstance(term, ConstrainedZonotope) for term in successors.sets()):
            return None
        if S._known_halfspaces() is not None:
            return None
        inner, frame = successors.evaluated(), S._frame()
        slack = frame.slack_at(np.full(S.dim, FAR_WIDER), tol)
        if contained_after_cancelling(S._lift(), inner._lift(), frame.scale, slack):
            return True
        return bool(S.contains(inner, time_limit=time_limit, tol=tol))

    def minimal_invariant_set(self, problem: MinimalProblem) -> BaseSet:
        if problem.ends():
            return problem.first_sum()
        cube = ConstrainedZonotope(c=np.zeros(len(problem.A)), h=1.0)
        return problem.unscaled(problem.truncated(problem.distance_allowed(_DEFAULT_SHARE), 1.0, cube).Z.evaluated())

    def safe_inputs(self, S: ConstrainedZonotope, system: LinearSystem, method: str | None) -> Filter | None:
        return filter_by_programs(S, system, method)


RULES = ConstrainedZonotopeRules()

"""The control rules of polytopes: their rows are at hand, and a step is a sweep or an elimination."""

from __future__ import annotations

from contextlib import suppress
from typing import cast

import numpy as np

from cvxset_core import BaseSet, LimitError, NumericalError
from cvxset_core._control import Channel, ControlRules, NormBall, Stage, as_norm_ball, box_about
from cvxset_core._errors import StepLimitError
from cvxset_core._halfspaces import Rows, irredundant, spans_scales
from cvxset_core._numerics import SOLUTION, Array, inverse

from .._operations import eliminated, translate, with_facets_only
from .._polytope import Polytope

#: By the dimension of a set, how many support queries cost more than its vertices do.
_MANY_QUERIES = {2: 32, 3: 32, 4: 2000}
_MANY_ROWS = 1500  # from here on a hull finds the facets sooner than a proof for each row does
_MANY_STATES = 7  # from this dimension, a sum of polytopes by their vertices is out of reach
_WELL_CONDITIONED = 1e4


def _mapped_halfspaces(X: BaseSet, A: Array, shift: Array) -> tuple[Array, Array] | None:
    """The halfspaces of A X - shift, if they are at hand and accurate."""
    rows, undo = X._known_halfspaces(), inverse(A)
    if rows is None or undo is None or np.trace(np.abs(undo) @ np.abs(A)) > _WELL_CONDITIONED:
        return None
    H = rows[0] @ undo
    return H, rows[1] - H @ shift


def _minimized(P: Polytope) -> Polytope:
    P.minimize_H_rep()
    return P


class PolytopeRules(ControlRules):
    """Only Polytope itself is built afresh, as a subclass may have a constructor of its own."""

    def given_rows(self, S: Polytope) -> tuple[Array, Array] | None:
        return S._description._known_halfspaces()

    def subset(self, X: Polytope, rows: Rows, center: Array, own: int) -> BaseSet:
        local = rows.about(center)
        by_hull = len(rows.b) > _MANY_ROWS and not spans_scales(local)
        chosen = np.arange(len(rows.b)) if by_hull else irredundant(local)
        if type(X) is not Polytope or not len(chosen):
            chosen = chosen[chosen >= own]
            return _minimized(X._cut(Rows.of(rows.A[chosen], rows.b[chosen])))
        S = Polytope(A=rows.A[chosen], b=rows.b[chosen])
        may_be_flat = (local.b[chosen] <= 0).sum() > 1 and not spans_scales(local.take(chosen))
        return _minimized(S) if by_hull or may_be_flat else S

    def box(self, U: Polytope, lower: Array, upper: Array) -> BaseSet:
        plain = type(U) is Polytope and np.isfinite([lower, upper]).all()
        return Polytope(lb=lower, ub=upper) if plain else super().box(U, lower, upper)

    def restated(self, X: Polytope, S: BaseSet) -> BaseSet:
        return _minimized(cast(Polytope, super().restated(X, S)))

    def norm_ball(self, S: Polytope) -> NormBall | None:
        (lb, ub), rows = S._bounds(), S._known_halfspaces()
        if rows is None:
            return None
        (A, b), center, radii = rows, lb / 2 + ub / 2, ub / 2 - lb / 2
        half_widths = np.abs(A) @ radii
        is_box = (A @ center + half_widths - b <= SOLUTION * (half_widths + np.abs(b))).all()
        return box_about(center, radii) if is_box else None

    def prepare_for_queries(self, S: Polytope, count: int) -> None:
        if count > _MANY_QUERIES.get(S._frame().rank, np.inf):
            with suppress(LimitError, NumericalError):  # the LPs then do the work
                S._all_vertices()

    def resolution(self, S: Polytope) -> tuple[float, Array]:
        return super().resolution(S) if S._empty() or not S._bounded() else (S._frame().resolution, S._frame().scale)

    def image(self, channel: Channel, sign: float) -> BaseSet:
        """A polytope with few vertices keeps them, so that no step needs an LP for it."""
        S, image = channel.signals, cast(Polytope, channel.image(sign))
        if image is not S and S.dim <= 3 and S._known_vertices() is not None and not S._empty():
            image.determine_V_rep()
        return image

    def zonotope_to_sweep(self, inputs: Channel, sign: float) -> NormBall | None:
        least = 3 if sign < 0 else _MANY_STATES  # a backward step wants rows, which a sweep keeps
        ball = None if len(inputs.gain) < least or inputs.signals._empty() else as_norm_ball(inputs.signals)
        return ball and ball.mapped(sign * inputs.gain)

    def swept(self, S: Polytope, stage: Stage, X: BaseSet | None, limit: int) -> BaseSet | None:
        zonotope = stage.zonotope
        if zonotope is None or not isinstance(stage.pushes, Polytope):
            return None
        within = _mapped_halfspaces(X, stage.system.A[0], zonotope.center) if isinstance(X, Polytope) else None
        found = eliminated(S._description, zonotope.G, 0, within, limit)
        if found is None:
            return None
        return S._of(translate(found, zonotope.center) if zonotope.center.any() else found)

    def steps_back_by_pairs(self, S: Polytope, stage: Stage) -> bool:
        return isinstance(stage.system.U, Polytope) and stage.zonotope is None and S.dim >= _MANY_STATES

    def without_inputs(self, pairs: Polytope, count: int, limit: int) -> BaseSet:
        found = eliminated(pairs._description, np.empty((pairs.dim, 0)), count, None, limit)
        return super().without_inputs(pairs, count, limit) if found is None else pairs._derived(pairs._of(found))

    def without_redundancy(self, S: Polytope, limit: int) -> BaseSet:
        return S._derived(S._of(with_facets_only(S._description, limit)))

    def require_listable(self, S: Polytope, limit: int) -> None:
        rows = S._known_halfspaces()
        points = S._known_vertices() if rows is None else None
        count = len(rows[1]) if rows is not None else 0 if points is None else len(points)
        if count > limit:
            listed = "vertices" if rows is None else "rows"
            raise StepLimitError(f"Its set has {count} {listed}. That takes limit={count} or more")


RULES = PolytopeRules()

"""The series F∞ = W ⊕ A W ⊕ A² W ⊕ ..., and an invariant set Z around it with finitely many terms.

Raković, Kerrigan, Kouramas and Mayne (2005) scale a partial sum: if Aʳ D ⊆ α D, then T = (D ⊕ ... ⊕ Aʳ⁻¹ D) / (1 - α)
has A T ⊕ D ⊆ T. A flat W has no such r. So their set is built for a small box D, and stands for the tail of the
series: if Aˢ W ⊆ D, then Z = W ⊕ ... ⊕ Aˢ⁻¹ W ⊕ T is invariant, and it is within the radius of T of F∞.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple, cast

import numpy as np

from .._errors import ConvergenceError, InputError
from .._numerics import ROUNDING, Array, live_axes, product, row_norms
from .._sets import BaseSet
from ._stability import spectral_radius
from ._sums import SumOfImages
from ._system import Channel

_ALPHA = 0.25


def _powers(A: Array, M: Array, max_steps: int) -> Iterator[Array]:
    """M, A M, A² M, ..."""
    for _ in range(max_steps + 1):
        yield M
        M = product(A, M)
    raise ConvergenceError(
        f"The series has not converged after max_steps={max_steps} terms: A has the spectral radius "
        f"{spectral_radius(A):.9g}. Raise max_steps or tolerance"
    )


def _radii(M: Array, W: BaseSet) -> Array:
    """The half-widths of the smallest box about the origin that holds M W."""
    return np.asarray(np.abs(W._support(np.vstack([M, -M]))[0]).reshape(2, -1).max(axis=0))


def _proportions(A: Array, F: Array, W: BaseSet, max_steps: int) -> Array:
    """About the half-widths of F∞. An axis that W does not reach gets a width too small to widen the others."""
    total, gains = np.zeros(len(A)), np.zeros_like(A)
    for count, M in enumerate(_powers(A, np.eye(len(A)), max_steps), start=1):
        term = _radii(product(M, F), W)
        total, gains = total + term, gains + np.abs(M)
        if count >= len(A) and (count * term <= 0.1 * total).all():
            break
    live = live_axes(total, np.zeros(len(A)))
    if not live.any():
        return total
    return np.where(live, total, 1 / np.maximum((gains[live] / total[live, None]).max(axis=0), 1 / total[live].min()))


def _rakovic_terms(A: Array, max_steps: int) -> Array:
    """Matrices M (r, n, n) such that T = Σ M D has A T ⊕ D ⊆ T for the unit box D."""
    terms = []
    for M in _powers(A, np.eye(len(A)), max_steps):
        alpha = np.abs(M).sum(axis=1).max()
        if alpha <= _ALPHA:
            break
        terms.append(M)
    return np.asarray(np.array(terms) / (1 - alpha))


class Truncation(NamedTuple):
    """Z, and its system, with each axis in units of the problem's ``scale``. D is the box of half-width ``delta``."""

    Z: SumOfImages
    A: Array
    disturbance: Channel
    delta: float


class MinimalProblem:
    """The arguments of `minimal_invariant_set`, with W about its centre, whose steady state is ``offset``."""

    def __init__(
        self,
        A: Array,
        disturbance: Channel,
        offset: Array,
        tolerance: float | None,
        max_steps: int,
        limit: int | None,
        verbose: bool,
    ) -> None:
        self.A, (self.F, self.W), self.offset = A, disturbance, offset
        self.tolerance, self.max_steps, self.limit, self.verbose = tolerance, max_steps, limit, verbose
        self.scale = _proportions(A, self.F, self.W, max_steps)
        self.first_terms = list(islice(_powers(A, self.F, len(A)), len(A) + 1))

    def ends(self) -> bool:
        """Whether F∞ is a polyhedron of n terms, as for a nilpotent A."""
        return self.W._polyhedral and not _radii(self.first_terms[-1], self.W).any()

    def first_sum(self) -> BaseSet:
        """The sum of the first n terms, in the class of W."""
        return cast(BaseSet, SumOfImages(self.offset, [(np.array(self.first_terms[:-1]), self.W)]).evaluated())

    def distance_allowed(self, default_share: float) -> float:
        """The tolerance, which by default is this share of the largest half-width."""
        size = float(self.scale.max())
        return default_share * size if self.tolerance is None else min(self.tolerance, size)

    def truncated(self, tolerance: float, share: float, cube: BaseSet | None) -> Truncation:
        """Z within a share of the tolerance of F∞. ``cube`` is [-1, 1]ⁿ, if Z is to be summed up in its class."""
        scale = self.scale
        A, F = self.A * scale / scale[:, None], self.F / scale[:, None]
        tail = _rakovic_terms(A, self.max_steps)
        spread = float(row_norms((np.abs(tail).sum(axis=(0, 2)) * scale)[None])[0])
        delta = 0.99 * share * tolerance / spread
        if delta < 4 * ROUNDING * (1 + (np.abs(self.offset) / scale).max()):
            raise InputError(f"tolerance is finer than floating point can hold for this set; got {tolerance:g}")
        head: list[Array] = []
        for term in _powers(A, F, self.max_steps):
            if head and _radii(term, self.W).max() <= delta / 4:
                break
            head.append(term)
        Z = SumOfImages.of_terms(np.zeros(len(A)), [(np.array(head), self.W), (delta * tail, cube)])
        return Truncation(Z, A, Channel(F, self.W), delta)

    def unscaled(self, S: BaseSet) -> BaseSet:
        """A set in the coordinates of a truncation, in the user's."""
        return S.affine_map(np.diag(self.scale), self.offset)

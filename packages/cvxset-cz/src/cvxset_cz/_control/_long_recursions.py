"""The sets of a long recursion, in memory that grows only with its steps."""

from __future__ import annotations

from typing import Callable, cast

import numpy as np

from cvxset_core import BaseSet
from cvxset_core._control import (
    Channel,
    History,
    LinearSystem,
    Propagation,
    Superposition,
    Term,
    in_closed_form,
    stacked_product,
)
from cvxset_core._numerics import Array
from cvxset_core._runtime import Bar, progress

from .._set import ConstrainedZonotope
from ._deferred import deferred

_KEPT_ENTRIES = 1 << 22  # all sets are kept until their generators hold this many numbers
_CHECKPOINTS = 16
_SHARING = 500  # from this many steps times states, the sets share their generators


class Checkpoints(History):
    """A history that drops most large constrained zonotopes, and finds one again from the checkpoint before it.

    Finer checkpoints in the stretch last visited keep that cheap in any order (Griewank's checkpointing, 1992).
    """

    def __init__(self, first: BaseSet, step: Callable[[BaseSet, int], BaseSet], steps: int) -> None:
        super().__init__(first, step)
        self._entries, self._recent = 0, {0: first}
        self._fine = steps // _CHECKPOINTS**2 + 1
        self._coarse = self._fine * _CHECKPOINTS

    def extend(self) -> BaseSet:
        k, S = self.count, super().extend()
        self._recent = {k: S}
        if isinstance(S, ConstrainedZonotope):
            self._entries += S.dim * S.latent_dim
            if self._entries > _KEPT_ENTRIES and k % self._coarse:
                del self._kept[k]
        return S

    def __getitem__(self, k: int) -> BaseSet:
        if k in self._kept:
            return self._kept[k]
        known = {j: S for j, S in self._recent.items() if j // self._coarse == k // self._coarse}
        start = next(j for j in range(k, -1, -1) if j in known or j in self._kept)
        S = known[start] if start in known else self._kept[start]
        known = {j: earlier for j, earlier in known.items() if not j % self._fine}
        for j in range(start + 1, k + 1):
            S = self._step(S, j - 1)
            if not j % self._fine:
                known[j] = S
        self._recent = {**known, k: S}
        return S

    def sets(self, C: Array | None) -> list[BaseSet]:
        last = self.output(self.count - 1, C)  # the only one that may be empty
        dropped = [k for k in range(self.count - 1) if k not in self._kept]
        later = deferred(lambda k: cast(ConstrainedZonotope, self.output(k, C)), dropped, last.dim)
        lazy = dict(zip(dropped, map(last._derived, later)))
        return [lazy[k] if k in lazy else self.output(k, C) for k in range(self.count - 1)] + [last]


def _time_invariant(
    A: Array, C: Array, X0: BaseSet, channels: list[Channel], steps: int, bar: Bar
) -> Superposition | None:
    """The outputs C x of x⁺ = A x + Σ B u at times 0 to ``steps``, for channels (B, U). None if C Aᵏ overflows."""
    powers = Propagation(C, [A] * (steps + 1))
    shared: list[Term] = [(np.empty((steps + 1, len(C), B.shape[1])), U) for B, U in channels]
    for start, rows in powers.blocks():
        if not np.isfinite(rows[-2]).all():
            return None
        for (gains, _), (B, _) in zip(shared, channels):
            gains[start : start + len(rows) - 1] = stacked_product(rows[:-1], B)
        bar.update(len(rows) - 1 - (start == 0))

    def own(start: int, stop: int) -> tuple[Array, list[Term]]:
        return np.zeros((stop - start, len(C))), [(powers.between(start, stop - 1), X0)]

    return Superposition(steps + 1, len(C), own, shared, 0, powers.length)


def superposed(
    first: BaseSet, system: LinearSystem, C: Array | None, steps: int, verbose: bool
) -> list[BaseSet] | None:
    """The outputs of a constant system as sets that share their generators, if that pays and they are polyhedral."""
    operands = [first, *(channel.signals for channel in system.channels)]
    if not (all(S._polyhedral for S in operands) and first.is_bounded) or (C is None and steps * first.dim < _SHARING):
        return None
    with progress(verbose, steps, "steps") as bar:
        outputs = np.eye(first.dim) if C is None else C
        sequence = _time_invariant(system.A[0], outputs, first, system.channels, steps, bar)
    sets = None if sequence is None else in_closed_form(sequence, operands)
    return None if sets is None else [first.copy() if C is None else first.affine_map(C), *sets[1:]]

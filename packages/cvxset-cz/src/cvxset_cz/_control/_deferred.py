"""Constrained zonotopes that belong to a long sequence, and whose matrices are built only while they are in use.

Set k of a recursion has about k generators, so a list of all of them would grow with the square of its length.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from typing import Any, Callable

import numpy as np

from cvxset_core import BaseSet
from cvxset_core._control import Superposition
from cvxset_core._numerics import Array, Triplets, product
from cvxset_core._runtime import dispatch

from .._algebra import CGRep, cgrep
from .._set import ConstrainedZonotope

_BUILT = 4  # the sets of one sequence that keep their matrices, and what was computed from them


class _Deferred(ConstrainedZonotope):
    """A set that is not empty, and borrows the data and the cache of ``built(k)``.

    It prints, saves and pickles as the plain class, and gives plain results. ``support(k, eta)`` needs no matrices.
    """

    def __init__(
        self,
        built: Callable[[int], ConstrainedZonotope],
        k: int,
        dim: int,
        support: Callable[[int, Array], tuple[Array, Array]] | None,
    ) -> None:
        self._built, self._k, self._dim, self._quick_support, self._solver_args = built, k, dim, support, {}

    @property
    def _stated(self) -> CGRep:  # type: ignore[override]
        return self._built(self._k)._stated

    @property
    def _cache(self) -> dict[str, Any]:  # type: ignore[override]
        return self._built(self._k)._cache

    @classmethod
    def _of(cls, data: CGRep) -> Any:
        return ConstrainedZonotope._of(data)

    @property
    def dim(self) -> int:
        return self._dim

    @property
    def type_of_set(self) -> str:
        return ConstrainedZonotope.__name__

    def __copy__(self) -> _Deferred:
        twin = _Deferred(self._built, self._k, self._dim, self._quick_support)
        return self._derived(twin)

    def _plain(self) -> Any:
        return self._derived(self._of(self._stated))

    def __reduce_ex__(self, protocol: object) -> Any:
        return self._plain().__reduce_ex__(protocol)

    def remove_redundancies(self) -> None:
        plain = self._plain()
        plain.remove_redundancies()
        self.__dict__.update(vars(plain))
        self.__class__ = ConstrainedZonotope  # type: ignore[assignment]
        del self._built, self._k, self._dim, self._quick_support

    def _known_empty(self) -> bool:
        return False

    def _empty(self) -> bool:
        return False

    def _support(self, eta: Array) -> tuple[Array, Array]:
        if self._quick_support is None or self._chosen("lp") is not None:
            return super()._support(eta)
        return self._quick_support(self._k, eta)

    def _bounds(self) -> tuple[Array, Array]:
        return super()._bounds() if self._quick_support is None else BaseSet._bounds(self)


def deferred(
    build: Callable[[int], ConstrainedZonotope],
    numbers: Iterable[int],
    dim: int,
    support: Callable[[int, Array], tuple[Array, Array]] | None = None,
) -> list[ConstrainedZonotope]:
    """The non-empty sets ``build(k)`` in R^dim, each built when it is needed."""
    built = lru_cache(_BUILT)(lambda k: ConstrainedZonotope._of(build(k)._stated))
    return [_Deferred(built, k, dim, support) for k in numbers]


def sum_of_images(matrices: Array, X: CGRep) -> CGRep:
    """The sum of M X over the matrices (K, p, n), each with its own copy of the latent vector."""
    (count, p, n), (m, size) = matrices.shape, X.A.shape
    images = product(matrices.reshape(count * p, n), np.column_stack([X.G, X.c])).reshape(count, p, size + 1)
    copies = np.arange(count)[:, None]
    rows, cols = (X.A.rows + m * copies).ravel(), (X.A.cols + size * copies).ravel()
    return CGRep(
        images[:, :, :-1].transpose(1, 0, 2).reshape(p, count * size),
        images[:, :, -1].sum(axis=0),
        Triplets(rows, cols, np.tile(X.A.values, count), (count * m, count * size)),
        np.tile(X.b, count),
    )


def _data_of(S: BaseSet) -> CGRep:
    """The data of a constrained zonotope, or of a set that has a sum with one."""
    if isinstance(S, ConstrainedZonotope):
        return S._data
    origin = ConstrainedZonotope._of(cgrep.zonotope(np.empty((S.dim, 0)), np.zeros(S.dim)))
    data: CGRep = dispatch.apply("plus", origin, S)._data
    return data


def superposition(sequence: Superposition, operands: list[BaseSet]) -> Any:
    """The sets of one of the core's superpositions, if its operands are polytopes or constrained zonotopes."""
    if any(S.kind not in ("cz", "polytope") for S in operands):
        return NotImplemented

    def build(k: int) -> ConstrainedZonotope:
        center, terms = sequence.terms(k)
        total = cgrep.zonotope(np.empty((len(center), 0)), center)
        for matrices, S in terms:
            if S is None:
                G = np.hstack(list(matrices))
                term = cgrep.zonotope(G[:, G.any(axis=0)], 0 * center)
            else:
                term = sum_of_images(matrices, _data_of(S))
            total = cgrep.minkowski_sum(total, term)
        return ConstrainedZonotope._of(total)

    return deferred(build, range(sequence.count), sequence.dim, sequence.support)

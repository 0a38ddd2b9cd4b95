"""Sums of linear images of sets, kept as their terms and known by their support function."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._numerics import Array, blocks
from .._sets import BaseSet


class Cube(BaseSet):
    """[-1, 1]^n, as a term that needs no representation."""

    _polyhedral = True

    def __init__(self, n: int) -> None:
        super().__init__()
        self.n = n

    @property
    def dim(self) -> int:
        return self.n

    def _support(self, eta: Array) -> tuple[Array, Array]:
        return np.abs(eta).sum(axis=1), np.where(eta < 0, -1.0, 1.0)

    def _affine_map(self, M: Array, v: Array) -> Any:
        return Series([(M[None], self)], v)


class Series(BaseSet):
    """offset ⊕ Σ M S, over each pair (matrices (k, n, m), non-empty set S in R^m) and each of its matrices M."""

    def __init__(self, terms: Sequence[tuple[Array, BaseSet]], offset: Array) -> None:
        super().__init__()
        self.terms, self.offset = terms, offset
        self.__dict__["_polyhedral"] = all(S._polyhedral for _, S in terms)

    @staticmethod
    def of(*terms: tuple[Array, BaseSet] | None) -> Series:
        """The sum of single images M S. A term that is None is left out."""
        given = [(term[0][None], term[1]) for term in terms if term is not None]
        return Series(given, np.zeros(given[0][0].shape[1]))

    @property
    def dim(self) -> int:
        return len(self.offset)

    def _support(self, eta: Array) -> tuple[Array, Array]:
        vectors = np.zeros_like(eta)
        for matrices, S in self.terms:
            wide = matrices.transpose(1, 0, 2).reshape(self.dim, -1)
            for part in blocks(len(eta), wide.shape[1]):
                directions = eta[part] @ wide
                vectors[part] += S._support(directions.reshape(-1, S.dim))[1].reshape(directions.shape) @ wide.T
        vectors += self.offset
        return np.einsum("ij,ij->i", eta, vectors), vectors

    def _affine_map(self, M: Array, v: Array) -> Series:
        return Series([(M @ matrices, S) for matrices, S in self.terms], M @ self.offset + v)

    def evaluated(self) -> Any:
        """The sum in the class of its terms, added in pairs so that no term is copied more than log k times."""
        parts = [S.affine_map(M) for matrices, S in self.terms for M in matrices]
        while len(parts) > 1:
            odd = parts[-1:] if len(parts) % 2 else []
            parts = [first.plus(second) for first, second in zip(parts[::2], parts[1::2])] + odd
        return parts[0].plus(self.offset)


def widened(disturbance: tuple[Array, BaseSet] | None, radii: Array) -> tuple[Array, BaseSet]:
    """The disturbances F W, plus a box with these half-widths."""
    return np.eye(len(radii)), Series.of(disturbance, (np.diag(radii), Cube(len(radii))))

"""Sums of linear images of sets, kept as their terms and known by their support function."""

from __future__ import annotations

from typing import Any, Union, cast

import numpy as np

from .._numerics import Array, blocks
from .._sets import BaseSet
from ._system import Channel

#: Matrices (K, p, m), and the set in R^m that each of them maps. None stands for the cube [-1, 1]^m.
Term = tuple[Array, Union[BaseSet, None]]


class SumOfImages(BaseSet):
    """center ⊕ Σ M S, over each term (matrices, S) and each of its matrices M. No S is empty or unbounded.

    Pickles hold this class by its name in ``_superposition``, and its attributes.
    """

    def __init__(self, center: Array, terms: list[Term], polyhedral: bool = False) -> None:
        super().__init__()
        self._center, self._terms = center, terms
        self.__dict__["_polyhedral"] = polyhedral

    @staticmethod
    def of_terms(center: Array, terms: list[Term]) -> SumOfImages:
        """The sum, marked as polyhedral if its terms are, so that its hull can be listed."""
        return SumOfImages(center, terms, all(S is None or S._polyhedral for _, S in terms))

    @staticmethod
    def of(*images: tuple[Array, BaseSet | None] | None) -> SumOfImages:
        """The sum of single images M S. One that is None is left out."""
        terms = [(image[0][None], image[1]) for image in images if image is not None]
        return SumOfImages.of_terms(np.zeros(terms[0][0].shape[1]), terms)

    @property
    def dim(self) -> int:
        return len(self._center)

    def _support(self, eta: Array) -> tuple[Array, Array]:
        vectors = np.zeros_like(eta)
        for matrices, S in self._terms:
            wide = matrices.transpose(1, 0, 2).reshape(self.dim, -1)
            for part in blocks(len(eta), wide.shape[1]):
                directions = eta[part] @ wide
                if S is None or not directions.size:
                    points = np.where(directions < 0, -1.0, 1.0)
                else:
                    points = S._support(directions.reshape(-1, S.dim))[1].reshape(directions.shape)
                vectors[part] += points @ wide.T
        vectors += self._center
        return np.einsum("ij,ij->i", eta, vectors), vectors

    def _affine_map(self, M: Array, v: Array) -> SumOfImages:
        return SumOfImages(M @ self._center + v, [(M @ matrices, S) for matrices, S in self._terms], self._polyhedral)

    def sets(self) -> list[BaseSet]:
        """The sets of the terms, apart from cubes."""
        return [S for _, S in self._terms if S is not None]

    def evaluated(self) -> Any:
        """A sum without cubes in the class of its terms, added in pairs so that none is copied over log k times."""
        parts = [cast(BaseSet, S).affine_map(M) for matrices, S in self._terms for M in matrices]
        while len(parts) > 1:
            odd = parts[-1:] if len(parts) % 2 else []
            parts = [first.plus(second) for first, second in zip(parts[::2], parts[1::2])] + odd
        return parts[0].plus(self._center)


def widened(disturbance: Channel | None, radii: Array) -> Channel:
    """The disturbances F W, plus a box with these half-widths."""
    return Channel(np.eye(len(radii)), SumOfImages.of(disturbance, (np.diag(radii), None)))

"""Hypothesis strategies. Entries are short binary fractions, so that ties and losses of rank are frequent and exact."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError
from .._numerics import Array
from .._protocol import ConvexSet
from .._runtime import checks, missing
from .._sets import BaseSet, as_set

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

_STEPS, _STEP = 16, 0.25


def _hypothesis() -> Any:
    try:
        from hypothesis import strategies
    except ModuleNotFoundError as error:
        raise missing("A strategy", "cvxset-core[testing]") from error
    return strategies


def vectors(dim: int) -> SearchStrategy[Array]:
    """Vectors (dim,) whose entries are multiples of 1/4 in [-4, 4].

    Examples
    --------
    >>> from hypothesis import find
    >>> find(vectors(2), lambda v: v[1] > 1)
    array([0.  , 1.25])
    """
    st, dim = _hypothesis(), checks.count("dim", dim, 1)
    steps: SearchStrategy[list[int]] = st.lists(st.integers(-_STEPS, _STEPS), min_size=dim, max_size=dim)
    return steps.map(lambda entries: _STEP * np.array(entries, dtype=float))


def directions(dim: int, count: int = 1) -> SearchStrategy[Array]:
    """Arrays (count, dim) of non-zero directions, as ``support`` takes them.

    Examples
    --------
    >>> from hypothesis import find
    >>> find(directions(1, 2), lambda eta: True)
    array([[0.25],
           [0.25]])
    """
    rows, count = vectors(dim).filter(np.any), checks.count("count", count, 1)
    lists: SearchStrategy[list[Array]] = _hypothesis().lists(rows, min_size=count, max_size=count)
    return lists.map(np.array)


def matrices(rows: int, columns: int, rank: int | None = None) -> SearchStrategy[Array]:
    """Matrices (rows, columns) of exactly the given rank, or by default of any rank.

    Examples
    --------
    >>> from hypothesis import find
    >>> int(np.linalg.matrix_rank(find(matrices(3, 4, rank=2), lambda M: True)))
    2
    """
    st = _hypothesis()
    rows = checks.count("rows", rows, 1)
    columns = checks.count("columns", columns, 1)
    most = min(rows, columns)
    if rank is None:
        ranks: SearchStrategy[int] = st.sampled_from(range(most, -1, -1))
        return ranks.flatmap(lambda drawn: matrices(rows, columns, drawn))
    size = checks.count("rank", rank)
    if size > most:
        raise InputError(f"rank must be at most {most} for a {rows} x {columns} matrix; got {size}")

    def product(left: Array, right: Array, row_order: list[int], column_order: list[int]) -> Array:
        """P L U Q for trapezoidal L and U, whose diagonals have no zero."""
        L = np.tril(left.reshape(rows, most), -1) / 4 + np.eye(rows, most)
        U = np.triu(right.reshape(most, columns))
        np.fill_diagonal(U, np.where(U.diagonal() < 0, U.diagonal() - 1, U.diagonal() + 1))
        return np.asarray((L[:, :size] @ U[:size])[np.ix_(row_order, column_order)])

    orders = [st.permutations(range(length)) for length in (rows, columns)]
    strategy: SearchStrategy[Array] = st.builds(product, vectors(rows * most), vectors(most * columns), *orders)
    return strategy


def affine_images(S: ConvexSet, dim: int | None = None) -> SearchStrategy[Any]:
    """Images of the set S under maps of any rank, flat sets and points among them. A `BaseSet` is translated too.

    This turns one instance of a class into a strategy for the class.

    Parameters
    ----------
    S : ConvexSet
        A set.
    dim : int, optional
        The dimension of the images; by default that of S.

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> from cvxset import Ellipsoid
    >>> from cvxset_core.testing import check_conformance
    >>> @settings(max_examples=3, deadline=None, derandomize=True)
    ... @given(affine_images(Ellipsoid(c=[0, 0, 0], r=1), dim=2))
    ... def test_ellipses(E):
    ...     check_conformance(E)
    >>> test_ellipses()
    """
    columns = as_set(S, "S").dim
    dim = columns if dim is None else checks.count("dim", dim, 1)
    shifts = [vectors(dim)] if isinstance(S, BaseSet) else []
    strategy: SearchStrategy[Any] = _hypothesis().builds(S.affine_map, matrices(dim, columns), *shifts)
    return strategy

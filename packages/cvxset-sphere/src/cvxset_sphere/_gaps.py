"""The gaps of points in the first orthant: the distances that matter once the points are reflected.

A point is nearer to another point of its own orthant than to any mirror image of that point. So only three kinds of
gap count: between two points, between a point and an axis vector, and between a point and its own mirror image.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
Indices = NDArray[np.integer[Any]]

#: Up to this many sites, comparing all pairs is cheaper than loading and building a k-d tree.
_FEW = 64


class Pairs(NamedTuple):
    """Near pairs among the points followed by the axis vectors. ``first`` is always a point."""

    first: Indices
    second: Indices
    distance: Array
    #: Unit vectors from ``second`` to ``first``.
    direction: Array


def near_pairs(X: Array, radius: float) -> Pairs:
    """Return the pairs of a point and a point or axis vector that are at most ``radius`` apart."""
    sites = np.vstack([X, np.eye(X.shape[1])])
    if len(sites) <= _FEW:
        pairs = np.argwhere(np.triu(_distances(sites, sites) <= radius, 1))
    else:
        from scipy.spatial import cKDTree

        pairs = cKDTree(sites).query_pairs(radius, output_type="ndarray")
    first, second = pairs[pairs[:, 0] < len(X)].T
    offset = sites[first] - sites[second]
    distance = np.linalg.norm(offset, axis=1)
    return Pairs(first, second, distance, offset / np.maximum(distance, np.finfo(float).tiny)[:, None])


def least_gaps(X: Array) -> Array:
    """Return each point's distance to its nearest neighbour on the whole sphere."""
    sites = np.vstack([X, np.eye(X.shape[1])])
    if len(sites) <= _FEW:
        distance = np.sort(_distances(X, sites), axis=1)
    else:
        from scipy.spatial import cKDTree

        distance, _ = cKDTree(sites).query(X, k=2)
    gaps: Array = np.minimum(distance[:, 1], 2 * X.min(axis=1))
    return gaps


def unit_rows(X: Array) -> Array:
    """Return the rows of ``X`` scaled to length 1."""
    unit: Array = X / np.linalg.norm(X, axis=1, keepdims=True)
    return unit


def _distances(X: Array, Y: Array) -> Array:
    distances: Array = np.linalg.norm(X[:, None] - Y, axis=2)
    return distances

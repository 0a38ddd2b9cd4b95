"""The order in which the double description method takes degenerate points.

It decides the size of the hulls on the way (Avis, Bremner and Seidel 1997). The lexicographic order that Fukuda and
Prodon (1996) found best works because it uses up one subspace before it enters the next, so that most of the work is
done in few dimensions. This order does the same without coordinates, and so for any order of the rows and the axes.
"""

from __future__ import annotations

import numpy as np

from .._errors import NumericalError
from .._numerics import PREDICATE, Array, Indices, row_norms


def by_subspaces(points: Array) -> tuple[Indices, Indices]:
    """The numbers of dim + 1 points that each add a dimension, and of the others, as their affine hull takes them in.

    Each new dimension is the one that takes in the most points, and of those the one nearest to the hull so far.
    """
    # In these coordinates the points are round, whatever the frame was, so that symmetric ones tie.
    across = np.linalg.qr(np.column_stack([points, np.ones(len(points))]))[0]
    sizes = row_norms(across)
    across, sizes = across / sizes[:, None], np.rint(sizes / PREDICATE)
    left, corners, others = np.arange(len(points)), [], []
    for _ in range(points.shape[1] + 1):
        if not len(left):
            raise NumericalError("the points lie in a hyperplane")
        heights = row_norms(across)
        directions = across / heights[:, None]
        counts = np.count_nonzero(abs(directions @ directions.T) > 1 - PREDICATE**2, axis=1)
        best = np.lexsort((-sizes[left], np.rint(heights / PREDICATE), -counts))[0]
        across = across - np.outer(across @ directions[best], directions[best])
        taken = row_norms(across) <= PREDICATE
        joined = left[taken & (left != left[best])]
        corners.append(left[best])
        others.append(joined[np.argsort(-sizes[joined], kind="stable")])
        left, across = left[~taken], across[~taken]
    return np.array(corners), np.concatenate([*others, left])

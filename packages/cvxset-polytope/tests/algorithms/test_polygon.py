"""The direct methods for polygons, against Qhull."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull, HalfspaceIntersection

from cvxset_polytope._algorithms._polygon import polygon_of_points, polygon_of_rows

from shapes import random_rows


@pytest.mark.parametrize("seed", range(10))
def test_the_direct_polygon_methods_agree_with_qhull(seed):
    A, b = random_rows(2, 25, seed)
    V, sides = polygon_of_rows(np.vstack([A, 3 * A[:9], A]), np.concatenate([b, 3 * b[:9], b + 1]))
    expected = ConvexHull(HalfspaceIntersection(np.c_[A, -b], np.zeros(2)).intersections)
    assert (len(sides), ConvexHull(V).volume) == (len(expected.vertices), pytest.approx(expected.volume))
    points = np.random.default_rng(seed).normal(size=(30, 2))
    assert sorted(polygon_of_points(points)) == sorted(ConvexHull(points).vertices)


@pytest.mark.parametrize(
    ("A", "b"),
    [
        ([[1, 0], [0, 1], [1, 1]], [1, 1, 1.5]),
        ([[1, 0], [0, 1], [-1, -1]], [-1, -1, 1]),
        ([[1, 0], [0, 1], [-1, -1], [0, 0]], [1, 1, 1, -1]),
        ([[1, 1], [-1, -1], [1, 0], [-1, 0]], [0, 0, 1, 1]),
    ],
    ids=["unbounded", "empty", "impossible row", "flat"],
)
def test_the_direct_method_declines_what_is_no_polygon(A, b):
    assert polygon_of_rows(np.array(A, float), np.array(b, float)) is None

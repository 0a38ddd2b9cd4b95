"""The largest margin and the search for a ray, against closed forms."""

import numpy as np
import pytest

from cvxset_core import UnboundedSetError
from cvxset_core._halfspaces import Rows, find_ray, largest_margin

pytest.importorskip("highspy")

#: The triangle with sides 3, 4 and 5, whose inscribed circle has the centre (1, 1) and the radius 1.
TRIANGLE = Rows.of(np.array([[-1.0, 0], [0, -1], [3, 4]]), np.array([0.0, 0, 12]))
QUADRANT = TRIANGLE.take([0, 1])


@pytest.mark.parametrize("rows", [TRIANGLE, TRIANGLE.sparse()], ids=["dense", "sparse"])
def test_the_margin_in_lengths_of_rows_is_the_inscribed_radius(rows):
    found = largest_margin(rows, np.array([1.0, 1, 5]))
    np.testing.assert_allclose([*found.point, found.margin], 1)
    np.testing.assert_allclose(np.abs(found.duals), np.array([3, 4, 1]) / 12)


def test_the_margin_keeps_to_its_bounds():
    assert largest_margin(TRIANGLE, upper=np.array([0.25, np.inf])).margin == pytest.approx(0.25)
    assert largest_margin(QUADRANT, most=7.0).margin == pytest.approx(7)
    with pytest.raises(UnboundedSetError):
        largest_margin(QUADRANT)


def test_the_margin_of_rows_with_no_point_is_their_least_violation():
    found = largest_margin(Rows.of(np.array([[1.0], [-1]]), np.array([1.0, -4])))
    assert (found.point[0], found.margin) == pytest.approx((2.5, -1.5))


@pytest.mark.parametrize("units", [(1, 1, 1), (1e-6, 1, 1e6)])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_only_ray_is_found_in_any_units(units, sign):
    """x = 2 y, y = 3 z and sign * z >= -1."""
    A, Ae = np.array([[0.0, 0, -sign]]), np.array([[1.0, -2, 0], [0, 1, -3]])
    rows = Rows.of(A, np.ones(1), Ae, np.zeros(2)).stretched(np.array(units, float))
    ray = find_ray(rows) / units
    np.testing.assert_allclose(ray / abs(ray[2]), sign * np.array([6, 3, 1]))


def test_a_ray_rises_along_one_of_the_directions_asked():
    assert find_ray(TRIANGLE) is None
    assert find_ray(QUADRANT, np.array([[-1.0, -1], [-1, 0]])) is None
    ray = find_ray(QUADRANT, np.array([[-1.0, -1], [-1, 1]]))
    assert ray[1] > ray[0] >= 0

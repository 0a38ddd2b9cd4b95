"""Unbounded polyhedra beside sets of the other classes."""

import numpy as np
import pytest
from numpy import inf

import cvxset
from cvxset import ConstrainedZonotope, Ellipsoid, Polytope

from comparisons import counts
from polyhedra import strip, wedge, wedge_by_rows


class Disc:
    """A set that has only the protocol."""

    dim = 2

    def __init__(self, center):
        self._disc = Ellipsoid(c=center, r=0.5)
        self.support, self.contains, self.affine_map = self._disc.support, self._disc.contains, self._disc.affine_map


both_wedges = pytest.mark.parametrize("make", [wedge, wedge_by_rows])


@both_wedges
@pytest.mark.parametrize(
    "ask",
    [
        lambda X: X.V,
        lambda X: X.volume(),
        lambda X: X.sample(1),
        lambda X: X.minimum_volume_circumscribing_ellipsoid(),
        lambda X: ConstrainedZonotope(polytope=X),
    ],
)
def test_what_has_no_finite_answer_is_an_error(make, ask):
    with pytest.raises(cvxset.UnboundedSetError, match=r"unbounded along \[1, .*generators"):
        ask(make())


# Two sets.


@pytest.mark.parametrize("kind", [Polytope, ConstrainedZonotope])
def test_with_bounded_sets(kind):
    box = kind(c=[0, 50], h=0.25)
    assert box <= strip() and not strip() <= box and not box + [0.8, 0] <= strip()
    assert strip() - box == strip(0.75) and strip() + box == strip(1.25) == box + strip()
    assert (strip(0.1) & box).volume() == pytest.approx(0.1)
    assert (box - strip()).is_empty and strip().distance(box + [3, 0]) == pytest.approx(1.75)
    assert box.convex_hull(strip(0.1)) == strip(0.25) and strip().hausdorff_distance(box) == inf
    assert counts(box.cartesian_product(strip())) == [8, 0, 1]


@pytest.mark.parametrize("disc", [Disc, lambda center: Ellipsoid(c=center, r=0.5)])
def test_with_round_and_foreign_sets(disc):
    assert strip() - disc([0, 0]) == strip(0.5)
    assert strip().contains(disc([0.5, 90])) and not strip().contains(disc([0.6, 90]))
    assert [strip().intersects(disc([x, 90])) for x in (1.4, 1.6, 9)] == [True, False, False]
    assert wedge().distance(disc([2, 4])) == pytest.approx(np.sqrt(2) - 0.5, abs=1e-5)
    assert not cvxset.as_set(disc([0, 0])).contains(strip())

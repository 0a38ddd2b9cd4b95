"""A large number that stands for no bound gives a warning where it could hide a real limit, and only there."""

import numpy as np
import pytest

from cvxset import ConstrainedZonotope, Polytope, StandInWarning

SIDES = np.vstack([np.eye(2), -np.eye(2)])
pytestmark = pytest.mark.filterwarnings("error::cvxset.StandInWarning")

# Each is the strip 0 <= x, |y| <= 1, cut off far to the right.
STRIPS = {
    "corners": lambda S, big: S(lb=[0, -1], ub=[big, 1]),
    "centre": lambda S, big: S(c=[big / 2, 0], h=[big / 2, 1]),
    "cut": lambda S, big: S(c=[0, 0], h=big).intersection_with_halfspaces(SIDES[1:], [1, 0, 1]),
    "intersection": lambda S, big: S(c=[0, 0], h=big) & Polytope(SIDES[1:], [1, 0, 1]),
    "intersection, second": lambda S, big: Polytope(SIDES[1:], [1, 0, 1]) & S(c=[0, 0], h=big),
    "preimage": lambda S, big: S(lb=[0, -big], ub=big).intersection_under_inverse_affine_map(S(c=0, h=1), [0, 1]),
    "product": lambda S, big: S(lb=0, ub=big).cartesian_product(S(lb=-1, ub=1)),
}
OTHERS = {
    "rows": lambda big: Polytope(SIDES, [big, 1, 0, 1]),
    "scaled rows": lambda big: Polytope(SIDES / [[big], [1], [1], [1]], [1, 1, 0, 1]),
    "slanted row": lambda big: Polytope(np.vstack([[1, 1], SIDES[1:]]), [big, 1, 0, 1]),
    "points": lambda big: Polytope(V=[[0, -1], [0, 1], [big, 1], [big, -1]]),
    "generators": lambda big: ConstrainedZonotope(c=[big / 2, 0], G=np.diag([big / 2, 1])),
}


def check_strip(build, big):
    with pytest.warns(StandInWarning, match="write inf") as caught:
        S = build(big)
    assert len(caught) == 1
    assert f"{big:g}" in str(caught[0].message)
    assert caught[0].filename == __file__
    inside, outside = [[0, 1], [5, 0], [big / 2, -0.99]], [[-big / 100, 0], [1.01 * big, 0]]
    # A constrained zonotope counts from its centre, so a vast one does lose its real limits, as the warning says.
    if isinstance(S, Polytope) or big <= 1e15:
        outside += [[1, 1.01], [big / 2, -1.01]]
    if isinstance(S, Polytope) or big <= 1e9:
        outside += [[-500, 0], [-0.01, 0]]
    points, expected = np.array(inside + outside), [True] * len(inside) + [False] * len(outside)
    assert S.contains(points).tolist() == [S.contains(x) for x in points] == expected


@pytest.mark.parametrize("big", [1e9, 1e15, 1e30])
@pytest.mark.parametrize("cls", [Polytope, ConstrainedZonotope])
@pytest.mark.parametrize("form", STRIPS)
def test_a_strip_of_either_class_warns_once(form, cls, big):
    check_strip(lambda big: STRIPS[form](cls, big), big)


@pytest.mark.parametrize("big", [1e9, 1e15, 1e30])
@pytest.mark.parametrize("form", OTHERS)
def test_other_strips_warn_once(form, big):
    check_strip(OTHERS[form], big)


@pytest.mark.parametrize("cls", [Polytope, ConstrainedZonotope])
def test_large_sets_and_distant_sets_give_no_warning(cls):
    assert cls(c=[0, 0], h=[1e12, 3e11]).intersection_with_halfspaces([1, 1], 0).contains([-1e11, 0])
    assert cls(c=[1e10, 0], h=1).intersection_with_halfspaces([0, 1], 0.5).contains([1e10, 0])
    assert (cls(c=[0, 0], h=1e12) & cls(c=[0, 0], h=1)).volume() == pytest.approx(4)


@pytest.mark.parametrize("kind", [Polytope, ConstrainedZonotope])
def test_a_vast_orthant_keeps_its_limits_at_zero(kind):
    orthant = kind(lb=[0, 0], ub=[1e9, 1e9])
    points = [[-500, 0.5], [-0.01, 3], [0, 0.5], [2, 3], [1e9, 1e9]]
    assert orthant.contains(points).tolist() == [False, False, True, True, True]
    for other in (Polytope, ConstrainedZonotope):
        assert not orthant.intersects(other(lb=[-3, 0], ub=[-2, 1])) and not other(lb=[-3, 0], ub=[2, 1]) <= orthant
        assert orthant.intersects(other(lb=[-3, 0], ub=[0, 1])) and other(lb=[0, 0], ub=[2, 1]) <= orthant

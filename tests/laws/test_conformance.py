"""The three representations pass the conformance suite, in every form and on hard shapes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cvxset import ConstrainedZonotope, Ellipsoid, Polytope
from cvxset_core.testing import affine_images, check_conformance

G = np.array([[1, 0, 0.5, 1], [0, 1, 0.5, -1], [0.5, 0, 1, 0]])
SOLIDS = {
    "H-rep": lambda: Polytope(A=np.vstack([-np.eye(3), [[1, 2, 3]]]), b=[0, 0, 0, 6]),
    "V-rep": lambda: Polytope(V=np.vstack([G.T, [[-1, -1, -1]]])),
    "box": lambda: Polytope(lb=[0, 1, 2], ub=[1, 3, 5]),
    "zonotope": lambda: ConstrainedZonotope(G=G, c=[1, 2, 3]),
    "constrained zonotope": lambda: ConstrainedZonotope(G=G, c=[1, 2, 3], Ae=[1, 1, 1, 1], be=1),
    "ellipsoid": lambda: Ellipsoid(c=[1, 2, 3], G=G),
}
OTHERS = {
    "flat H-rep": lambda: Polytope(A=-np.eye(3), b=np.zeros(3), Ae=[1, 1, 1], be=1),
    "flat box": lambda: Polytope(lb=[0, 1], ub=[2, 1]),
    "flat constrained zonotope": lambda: ConstrainedZonotope(G=np.eye(3), c=[0, 0, 1], Ae=[1, 1, 1], be=1),
    "flat ellipsoid": lambda: Ellipsoid(c=[1, 2, 3], G=G[:, :2]),
    "polytope point": lambda: Polytope(V=[[1, 2]]),
    "zonotope point": lambda: ConstrainedZonotope(G=None, c=[1, 2]),
    "ellipsoid point": lambda: Ellipsoid(c=[1, 2]),
    "polytope interval": lambda: Polytope(lb=1, ub=3),
    "zonotope interval": lambda: ConstrainedZonotope(lb=1, ub=3),
    "ellipsoid interval": lambda: Ellipsoid(c=[2], r=1),
    "6-D box": lambda: Polytope(c=np.arange(6), h=1),
    "6-D zonotope": lambda: ConstrainedZonotope(c=np.arange(6), h=1),
    "6-D ball": lambda: Ellipsoid(c=np.arange(6), r=1),
}
EMPTIES = {
    "polytope": lambda: Polytope(dim=2),
    "infeasible polytope": lambda: Polytope(c=[0, 0], h=1).intersection_with_halfspaces([1, 1], -3),
    "constrained zonotope": lambda: ConstrainedZonotope(dim=2),
    "infeasible constrained zonotope": lambda: ConstrainedZonotope(G=np.eye(2), c=[0, 0], Ae=[1, 1], be=3),
}
PLACES = {
    "tiny": (1e-7, 0),
    "huge": (1e7, 0),
    "far": (1, 1e7),
    "mixed units": (np.diag([1e-7, 1, 1e7]), 0),
}
EVERY_LAW = 21


@pytest.mark.parametrize("name", [*SOLIDS, *OTHERS])
def test_every_form_obeys_every_law(name):
    assert len(check_conformance({**SOLIDS, **OTHERS}[name]())) == EVERY_LAW


@pytest.mark.parametrize("name", EMPTIES)
def test_empty_sets(name):
    assert check_conformance(EMPTIES[name]()) == ["members", "empty_set"]


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("name", SOLIDS)
def test_any_scale_and_place(name, place):
    M, shift = PLACES[place]
    assert len(check_conformance(SOLIDS[name]().affine_map(M, np.full(3, shift)))) == EVERY_LAW


@pytest.mark.slow
@pytest.mark.parametrize("name", SOLIDS)
@settings(max_examples=max(settings().max_examples // 2, 1))
@given(data=st.data(), dim=st.integers(1, 4))
def test_affine_images(name, data, dim):
    assert len(check_conformance(data.draw(affine_images(SOLIDS[name](), dim)))) == EVERY_LAW

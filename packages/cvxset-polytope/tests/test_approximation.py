"""Inner and outer polytopes of any set, against its support function."""

import math

import numpy as np
import pytest

from cvxset_core import InputError, LimitError, as_set
from cvxset_polytope import Polytope

from shapes import Oval, cloud


@pytest.mark.parametrize(
    "G", [np.diag([1e-6, 1e6]), np.diag([1000, 1000, 0.5]), cloud(2, 3)], ids=["2-D", "3-D", "flat"]
)
def test_default_directions_suit_the_shape(G):
    S, undo = as_set(Oval(G)), np.linalg.pinv(G, rcond=0)
    inner, outer = S.polytopic_inner_approximation(), S.polytopic_outer_approximation(verbose=True)
    assert (inner.in_V_rep, outer.in_H_rep) == (True, True)
    assert np.linalg.norm(inner.V @ undo.T, axis=1) == pytest.approx(1)
    assert 1 < np.linalg.norm(outer.V @ undo.T, axis=1).max() < 1.06


@pytest.mark.parametrize("dim", [2, 3])
def test_approximation_to_a_tolerance(dim):
    S, eta = as_set(Oval(cloud(dim, dim))), cloud(dim, 2000)
    eta /= np.linalg.norm(eta, axis=1, keepdims=True)
    for P, sign in (
        (S.polytopic_inner_approximation(tolerance=0.02), -1),
        (S.polytopic_outer_approximation(tolerance=0.02), 1),
    ):
        gaps = sign * (P.support(eta)[0] - S.support(eta)[0])
        assert -1e-9 <= gaps.min() <= gaps.max() <= 0.02


def test_given_directions_and_degenerate_sets():
    disc = as_set(Oval(np.eye(2)))
    assert disc.polytopic_inner_approximation([[2, 0], [0, 3], [-1, 0]]).volume() == pytest.approx(1)
    assert disc.polytopic_outer_approximation([[2, 0], [0, 3]]).H.tolist() == [[2, 0, 2], [0, 3, 3]]
    assert disc.polytopic_inner_approximation(n_vertices=6).volume() == pytest.approx(1.5 * math.sqrt(3), rel=0.05)
    for S in (Polytope(V=[1, 2]), Polytope(dim=2), Polytope(V=[[0, 0], [1, 2]])):
        assert S.polytopic_inner_approximation() == S == S.polytopic_outer_approximation()
    with pytest.raises(LimitError, match="direction_vectors"):
        Polytope(c=np.zeros(30), h=1).polytopic_outer_approximation()
    with pytest.raises(InputError, match="no rows"):
        disc.polytopic_outer_approximation(np.empty((0, 2)))

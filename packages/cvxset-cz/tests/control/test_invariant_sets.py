"""Invariant constrained zonotopes, which need no other class."""

import numpy as np
import pytest

import cvxset
from cvxset import (
    ConstrainedZonotope,
    is_invariant,
    maximal_control_invariant_set,
    minimal_invariant_set,
)

from comparisons import bounds


@pytest.mark.slow
def test_constrained_zonotopes_need_no_other_class(monkeypatch):
    def missing(self, **options):
        raise cvxset.MissingPackageError("cvxset-polytope")

    Set = ConstrainedZonotope
    monkeypatch.setattr(Set, "polytopic_inner_approximation", missing)
    S = maximal_control_invariant_set(2, 1, Set(c=0, h=5), Set(c=0, h=1), tolerance=1e-3)
    assert type(S) is Set and 0.998 < bounds(S)[1] <= 1 and S.latent_dim <= 3


@pytest.mark.slow
@pytest.mark.parametrize("n, cut", [(12, False), (5, True)])
def test_a_long_sum_is_checked_in_many_dimensions(n, cut):
    rng = np.random.default_rng(n)
    M, W = rng.normal(size=(n, n)), ConstrainedZonotope(c=np.ones(n), h=1)
    M *= 0.6 / np.abs(np.linalg.eigvals(M)).max()
    W = W.intersection_with_halfspaces(np.ones(n), n + 1) if cut else W
    S = minimal_invariant_set(M, W, 1e-3)
    assert is_invariant(S, M, W=W, tol=1e-10, time_limit=20)
    assert not is_invariant(S, M, W=W + np.full(n, 0.01), time_limit=20)


def test_shared_terms_do_not_hide_a_difference():
    # The successors of [-3, 3] are [-1.5 - w, 1.5 + w], and share the generator 1 with it.
    S = ConstrainedZonotope(G=[[2, 1, 0]], c=[0], Ae=[[0, 0, 1]], be=[0.5])
    for w, expected in ((1.49, True), (1.51, False)):
        assert is_invariant(S, 0.5, W=ConstrainedZonotope(c=0, h=w)) is expected
    # Equal generators under other constraints are other terms: S is [0, 1] + [-0.1, 0.1], and W is [-1, 0].
    S = ConstrainedZonotope(G=[[1, 0, 0.1]], c=[0], Ae=[[1, 0.5, 0]], be=[0.5])
    for be, expected in ((0.5, True), (-0.5, False)):
        assert is_invariant(S, 0, W=ConstrainedZonotope(G=[[1, 0]], c=[0], Ae=[[1, 0.5]], be=[be])) is expected


def test_disturbances_of_a_subclass_with_a_constructor_of_its_own():
    class Gust(ConstrainedZonotope):
        def __init__(self, strength):
            super().__init__(c=[0, 0], h=[strength, 0])

    S = minimal_invariant_set(0.5 * np.eye(2), Gust(3), 1e-3)
    np.testing.assert_allclose(bounds(S), [-6, 0, 6, 0], atol=1e-3)
    assert S.contains([6, 0])


@pytest.mark.parametrize("n", [2, 3])
def test_no_input_keeps_a_disturbed_state_on_one_point(n):
    point, U, W = (ConstrainedZonotope(c=np.zeros(n), h=h) for h in (0, 1, 0.1))
    assert cvxset.safe_inputs(np.zeros(n), point, np.eye(n), None, U, W).is_empty
    calm = cvxset.safe_inputs(np.full(n, 0.5), point, np.eye(n), None, U, 0 * W)
    np.testing.assert_allclose(bounds(calm), -0.5)

"""Recursions of ellipsoids bound the exact sets from the side that was asked for."""

import numpy as np
import pytest

from cvxset import Ellipsoid, reachable_sets, robust_controllable_sets

from oracles import peaks
from shapes import system

A = np.array([[1, 0.1], [0, 1]])
B = np.array([[0.005], [0.1]])
ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False) + 0.1
DIRECTIONS = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])


@pytest.mark.slow
def test_ellipsoids_bound_the_exact_sets_from_either_side():
    X0, U = Ellipsoid(c=[1, 0], r=0.5), Ellipsoid(c=[0], r=1)
    powers = [np.linalg.matrix_power(A, k) for k in range(7)]
    exact = DIRECTIONS @ powers[6] @ [1, 0] + 0.5 * np.linalg.norm(DIRECTIONS @ powers[6], axis=1)
    exact += sum(np.abs(DIRECTIONS @ P @ B[:, 0]) for P in powers[:6])
    inner, outer = (reachable_sets(A, B, X0, U, 6, method=side)[6] for side in ("inner", "outer"))
    assert (inner.support(DIRECTIONS)[0] <= exact + 1e-9).all() and (exact <= outer.support(DIRECTIONS)[0] + 1e-9).all()
    assert outer.volume() < 2 * inner.volume()
    with pytest.raises(TypeError, match='method="outer"'):
        reachable_sets(A, B, X0, U, 6)

    def ball(r):
        return Ellipsoid(c=[0, 0], r=r)

    sets = robust_controllable_sets(2, None, ball(4), ball(1.5), 3, ball(0.5), X=ball(2), method="inner")
    np.testing.assert_allclose([S.volume() for S in sets], np.pi * np.array([4, 2, 1.5, 1.25]) ** 2, rtol=1e-4)


def test_outputs_of_ellipsoids_keep_their_side():
    (A, B, C), directions = system(5), np.random.default_rng(0).normal(size=(9, 2))
    X0, U = Ellipsoid(c=np.ones(5), r=1), Ellipsoid(c=[0, 0], r=1)
    inner, outer = (reachable_sets(A, B, X0, U, 4, C=C, method=side)[4] for side in ("inner", "outer"))
    right = peaks(A, X0, [(B, U)], directions @ C, 4)[4]
    assert (inner.support(directions)[0] <= right + 1e-9).all() and (right <= outer.support(directions)[0] + 1e-9).all()

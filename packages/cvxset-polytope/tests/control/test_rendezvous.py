"""The robust controllable sets of a spacecraft rendezvous, kept small by inner simplification."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial import HalfspaceIntersection

from cvxset_polytope import Polytope

A = np.array([[1.0014, 0, 29.9953, 0.9225], [0, 1, -0.9225, 29.9811], [0, 0, 0.9995, 0.0615], [0, 0, -0.0615, 0.9981]])
B = np.array([[1.4999, 0.0308], [-0.0308, 1.4995], [0.1, 0.0031], [-0.0031, 0.0999]])
CONE = np.vstack([[1, 1, 0, 0], [-1, 1, 0, 0], [0, -1, 0, 0], np.eye(4)[2:], -np.eye(4)[2:]])
SIDES = np.array([0, 0, 1000, 0.5, 0.5, 0.5, 0.5])
NOISE, THRUST, UNITS = np.array([1e-2, 1e-2, 1e-4, 1e-4]), 0.2, np.array([1000, 1000, 1, 1])


def vertices(K):
    """By Qhull alone."""
    return HalfspaceIntersection(np.c_[K.A * UNITS, -K.b], K.interior_point() / UNITS).intersections * UNITS


def worst_miss(X, target):
    """By how much the best thrust from the worst of the states misses the target, under the worst noise."""
    sizes = np.abs(target.A) @ UNITS
    room = (target.b - np.abs(target.A) @ NOISE - X @ A.T @ target.A.T) / sizes
    rows = sparse.kron(sparse.identity(len(X)), np.c_[target.A @ B / sizes[:, None], -np.ones(len(sizes))])
    bounds = [(-THRUST, THRUST), (-THRUST, THRUST), (None, None)] * len(X)
    return linprog(np.tile([0, 0, 1], len(X)), rows, room.ravel(), bounds=bounds).x[2::3].max()


@pytest.mark.slow
def test_each_simplified_set_can_be_steered_into_the_one_before():
    S, W, BU = Polytope(A=CONE, b=SIDES), Polytope(c=np.zeros(4), h=NOISE), -B @ Polytope(c=[0, 0], h=THRUST)
    K = Polytope(lb=[-200, -200, -0.1, -0.1], ub=[200, 0, 0.1, 0.1])
    for _ in range(6):
        exact = S & (((K - W) + BU) @ A)
        target, K = K, exact.simplify(0.01, side="inner")
        X = vertices(K)
        assert (X @ CONE.T <= SIDES + 1e-9).all()
        assert worst_miss(X, target) < 1e-9
        assert K.volume() > 0.95 * exact.volume()
    assert K.n_halfspaces < exact.n_halfspaces / 2
    assert worst_miss(1.01 * X, target) > 1e-4

"""Unbounded polyhedra that several test files use. It needs cvxset-polytope."""

import numpy as np
from numpy import inf

from cvxset import Polytope


def strip(half_width=1):
    return Polytope(lb=[-half_width, -inf], ub=[half_width, inf])


def friction_cone():
    return Polytope(A=[[1, 0, -0.5], [-1, 0, -0.5], [0, 1, -0.5], [0, -1, -0.5]], b=np.zeros(4))


def wedge():
    return Polytope(V=[[1, 1]], R=[[1, 0], [1, 1]])


def wedge_by_rows():
    return Polytope(A=[[0, -1], [-1, 1]], b=[-1, 0])

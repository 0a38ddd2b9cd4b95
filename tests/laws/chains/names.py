"""The names that a chain's script uses."""

import pickle
import tempfile

import numpy as np
from numpy import inf

import cvxset
from cvxset import ConstrainedZonotope as C
from cvxset import Polytope as P

__all__ = ["C", "P", "by_generators", "by_rows", "counts", "cz", "inf", "np", "pickle", "poly", "rank", "reloaded"]


def poly(X):
    return X.copy() if cvxset.is_polytope(X) else X.to_polytope()


def cz(X):
    return C(polytope=X) if cvxset.is_polytope(X) else X.copy()


def by_rows(X):
    X = poly(X)
    return P(A=X.A, b=X.b, Ae=X.Ae, be=X.be)


def by_generators(X):
    if X.is_bounded:
        return P(V=poly(X).V)
    points, rays, lines = X.generators()
    return P(V=points, R=np.vstack([rays, lines, -lines]))


def reloaded(X):
    with tempfile.TemporaryDirectory() as folder:
        cvxset.save(folder + "/set.json", X)
        return cvxset.load(folder + "/set.json")


def rank(X):
    return poly(X).decompose_as_affine_transform_of_polytope_without_equalities()[0].dim


def counts(X):
    """The least numbers of points, rays, lines and facets."""
    X = poly(X)
    if X.is_bounded:
        X.minimize_V_rep()
    generators = (X.n_vertices, 0, 0) if X.is_bounded else map(len, X.generators())
    X.minimize_H_rep()
    return (*generators, X.n_halfspaces)

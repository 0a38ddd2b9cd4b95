"""Small set classes that rest on the core alone, so that its generic algorithms are tested without a representation."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from cvxset_core import BaseSet, Lift


class Lifted(BaseSet):
    """A set that gives nothing but its lift."""

    def __init__(self, lift):
        super().__init__()
        self.lift = lift

    @property
    def dim(self):
        return len(self.lift.c)

    def _lift(self):
        return self.lift

    def _affine_map(self, M, v):
        return type(self)(replace(self.lift, G=M @ self.lift.G, c=M @ self.lift.c + v))


class Polyhedral(Lifted):
    _polyhedral = True


class Cuttable(Polyhedral):
    """A polytope that can also be cut, as the control tools need of the sets whose parts they return."""

    def _cut(self, rows):
        A, b, Ae, be = rows.dense().split()
        lift, H = self.lift, np.vstack([A, Ae])
        rows, shift = np.vstack([lift.A.dense(), H @ lift.G]), H @ lift.c
        low = np.append(lift.row_lower, np.append(np.full(len(b), -np.inf), be) - shift)
        high = np.append(lift.row_upper, np.append(b, be) - shift)
        return Cuttable(Lift.create(lift.G, lift.c, lift.lower, lift.upper, rows, low, high))


class Ball:
    """c + G (unit ball), with the four members of the protocol and no tolerance."""

    def __init__(self, c, G):
        self.c, self.G, self.dim = np.array(c, float), np.array(G, float), len(c)

    def support(self, eta):
        u = eta @ self.G
        vectors = self.c + u / np.maximum(np.linalg.norm(u, axis=1, keepdims=True), 1e-300) @ self.G.T
        return (eta * vectors).sum(axis=1), vectors

    def contains(self, points):
        size = np.abs(self.G).max(axis=1)
        G, offsets = self.G / size[:, None], (points - self.c) / size
        u = offsets @ np.linalg.pinv(G).T
        return (np.linalg.norm(u, axis=1) <= 1) & np.isclose(u @ G.T, offsets).all(axis=1)

    def affine_map(self, M):
        return Ball(M @ self.c, M @ self.G)


def hull_of(points):
    V = np.array(points, float)
    return Polyhedral(Lift.create((V - V[0]).T, V[0], 0, 1, np.ones((1, len(V))), 1, 1))


def box(lb, ub, A=None, b=np.inf):
    """The box, cut by A u <= b in coordinates u that run from -1 to 1."""
    lb, ub = np.array(lb, float), np.array(ub, float)
    rows = None if A is None else np.array(A, float)
    return Polyhedral(Lift.create(np.diag(ub - lb) / 2, (lb + ub) / 2, -1, 1, rows, row_upper=b))


def disc(c, r):
    return Lifted(Lift.create(r * np.eye(len(c)), np.array(c, float), balls=((0, len(c)),)))


@pytest.fixture
def make():
    return SimpleNamespace(
        hull=hull_of,
        box=box,
        disc=disc,
        polyhedral=Polyhedral,
        ball=lambda c, r: Ball(c, r * np.eye(len(c))),
        cuttable_box=lambda lb, ub: Cuttable(box(lb, ub).lift),
    )


@pytest.fixture(
    params=[(1, 1, 0), (1e-7, 1e-7, 0), (1e7, 1e7, 3), (1e-7, 1e7, 2), (1, 1, 1e7)],
    ids=["plain", "tiny", "huge", "mixed", "far"],
)
def place(request):
    """A change of units and origin in the plane, which acts on points and on sets."""
    scale, shift = np.array(request.param[:2], float), request.param[2]

    def move(X):
        return X.affine_map(np.diag(scale), shift * scale) if isinstance(X, BaseSet) else (np.array(X) + shift) * scale

    move.scale = scale
    return move

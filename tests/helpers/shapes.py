"""Matrices, points and plants that several test files use. It needs NumPy alone."""

import itertools

import numpy as np


def rotation(angle):
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def turn(degrees):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[c, -s], [s, c]])


def cube(dim):
    return np.array(list(itertools.product([-1.0, 1.0], repeat=dim)))


def cross(dim):
    return np.vstack([np.eye(dim), -np.eye(dim)])


def corners(lb, ub):
    return np.array(list(itertools.product(*zip(lb, ub))), dtype=float)


def cloud(dim, count=12, seed=0):
    return np.random.default_rng(seed).normal(size=(count, dim))


def random_rows(dim, count, seed=0):
    rng = np.random.default_rng(seed)
    A = np.vstack([rng.normal(size=(count, dim)), np.eye(dim), -np.ones(dim)])
    return A / np.linalg.norm(A, axis=1, keepdims=True), rng.uniform(1, 2, len(A))


def plant(n, m, seed=0):
    rng = np.random.default_rng(seed)
    return np.eye(n) + 0.2 * rng.normal(size=(n, n)), 0.3 * rng.normal(size=(n, m))


def system(n, m=2):
    rng = np.random.default_rng(n)
    return 0.98 * np.linalg.qr(rng.normal(size=(n, n)))[0], rng.normal(size=(n, m)), rng.normal(size=(2, n))


class Oval:
    """The image of the unit ball, with nothing but the protocol."""

    def __init__(self, G):
        self.G, self.dim = np.array(G, float), len(G)

    def support(self, eta):
        u = np.atleast_2d(eta) @ self.G
        lengths = np.linalg.norm(u, axis=1)
        return lengths, u / np.where(lengths > 0, lengths, 1)[:, None] @ self.G.T

    def contains(self, x):
        return np.linalg.norm(np.atleast_2d(x) @ np.linalg.pinv(self.G).T, axis=1) <= 1 + 1e-9

    def affine_map(self, M):
        return Oval(M @ self.G)

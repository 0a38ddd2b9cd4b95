"""Support values by plain linear programs and sums, to test the library's against."""

import itertools

import numpy as np
from numpy import inf
from scipy.optimize import linprog


def top(direction, A, b):
    """The support value by linprog."""
    dual = linprog(b, A_eq=np.transpose(A), b_eq=direction)
    return dual.fun if dual.status == 0 else inf


def tops(directions, H, h):
    """The maxima over H x <= h, by plain linear programs. Rows beyond 1e6 count as none."""
    near = np.abs(h) < 1e6
    found = [linprog(-np.array(d), H[near], h[near], bounds=(None, None)) for d in directions]
    return np.array([-one.fun if one.status == 0 else np.inf for one in found])


def unrolled(models, H, h, steps):
    """The limits H x <= h along every sequence of models of up to this length."""
    rows = [np.array(H, dtype=float)]
    for _ in range(steps):
        rows.append(np.vstack([rows[-1] @ M for M in models]))
    return np.vstack(rows), np.tile(h, sum(map(len, rows)) // len(h))


def furthest(direction, models, T, U, X, steps, noise=((0.0,),)):
    """The largest direction @ x from which feedback reaches T, with one input for each history of models and noise."""
    (n, m), branches = models[0][1].shape, list(itertools.product(models, noise))
    size = n + m * sum(len(branches) ** k for k in range(steps))
    axes, used, rows = np.eye(size), n, []
    nodes = [(axes[:n], np.zeros(n))]
    for _ in range(steps):
        children = []
        for x, shift in nodes:
            u, used = axes[used : used + m], used + m
            rows += [(U.A @ u, U.b)] + ([] if X is None else [(X.A @ x, X.b - X.A @ shift)])
            children += [(A @ x + B @ u, A @ shift + w) for (A, B), w in branches]
        nodes = children
    rows += [(T.A @ x, T.b - T.A @ shift) for x, shift in nodes]
    left, right = map(np.concatenate, zip(*rows))
    best = linprog(-direction @ axes[:n], left, right, bounds=(None, None), options={"presolve": False})
    assert best.status in (0, 3)
    return np.inf if best.status else -best.fun


def assert_exact(S, *problem, count=6):
    directions = np.random.default_rng(0).normal(size=(count, S.dim))
    np.testing.assert_allclose(S.support(directions)[0], [furthest(d, *problem) for d in directions], 1e-6, 1e-7)


def peaks(A, X0, channels, rows, steps):
    found, driven = [], 0.0
    for _ in range(steps + 1):
        found.append(X0.support(rows)[0] + driven)
        driven = driven + sum(U.support(rows @ B)[0] for B, U in channels)
        rows = rows @ A
    return np.array(found)

"""Containment of long Minkowski sums that share most of their terms, as an invariant set and its successors do.

For compact convex sets, P ⊕ C ⊆ Q ⊕ C exactly if P ⊆ Q (Rådström's cancellation law).
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cvxset_core._numerics import STRUCTURE, Array, Indices, Lift, normalized
from cvxset_core._runtime import require
from cvxset_core._solvers import Region


def _summands(lift: Lift) -> dict[bytes, list[Indices]]:
    """The groups of latent variables that no row links, listed under a key that equal constraints share."""
    (m, size), A = lift.A.shape, lift.A
    graph = require("scipy.sparse").coo_matrix((np.ones(len(A.rows)), (A.cols, size + A.rows)), shape=(size + m,) * 2)
    count, labels = require("scipy.sparse.csgraph").connected_components(graph, directed=False)

    def grouped(owners: Indices) -> list[Indices]:
        return np.split(np.argsort(owners, kind="stable"), np.cumsum(np.bincount(owners, minlength=count))[:-1])

    found: dict[bytes, list[Indices]] = {}
    for columns, rows, entries in zip(grouped(labels[:size]), grouped(labels[size:]), grouped(labels[A.cols])):
        block = np.zeros((len(rows), len(columns)))
        block[rows.searchsorted(A.rows[entries]), columns.searchsorted(A.cols[entries])] = A.values[entries]
        bounds = lift.lower[columns], lift.upper[columns], lift.row_lower[rows], lift.row_upper[rows]
        if len(columns):
            found.setdefault(np.concatenate([block.shape, block.ravel(), *bounds]).tobytes(), []).append(columns)
    return found


def _pairs(first: Array, second: Array) -> list[tuple[int, int]]:
    """A one-to-one matching of the rows of two arrays that are equal but for rounding."""
    radii = STRUCTURE * np.abs(first).max(axis=1)
    near = require("scipy.spatial").cKDTree(second).query_ball_point(first, radii, p=np.inf)
    partners: dict[int, int] = {}
    for i in np.flatnonzero(radii).tolist():
        free = next((j for j in near[i] if j not in partners), None)
        if free is not None:
            partners[free] = i
    return [(i, j) for j, i in partners.items()]


def contained_after_cancelling(outer: Lift, inner: Lift, scale: Array, slack: Array) -> bool:
    """Whether inner ⊆ outer ⊕ [-slack, slack] is proved, for non-empty lifts without balls. False says nothing.

    The common terms are cancelled. What is left of ``outer`` must be a zonotope, into whose latent box the
    pseudo-inverse takes the rest of ``inner``. That loses nothing for a box. ``scale`` is the extent on each axis.
    """
    ours, theirs = outer.G / scale[:, None], inner.G / scale[:, None]
    left, terms = np.ones(outer.latent_dim, dtype=bool), _summands(outer)
    for key, groups in _summands(inner).items():
        if key in terms:
            shapes = (
                np.array([G[:, group].ravel() for group in own]) for G, own in ((theirs, groups), (ours, terms[key]))
            )
            for i, j in _pairs(*shapes):
                theirs[:, groups[i]] -= ours[:, terms[key][j]]
                left[terms[key][j]] = False
    left &= ours.any(axis=0)
    if left[outer.A.cols].any():
        return False
    G, lower, upper = ours[:, left], outer.lower[left], outer.upper[left]
    latent = np.linalg.pinv(G, rcond=STRUCTURE)
    rest = Region(normalized(replace(inner, G=theirs, c=(inner.c - outer.c) / scale)))
    maps = np.vstack([latent, np.eye(len(G)) - G @ latent])
    high, low = np.split(rest.support(np.vstack([maps, -maps]))[0], 2)
    # Whatever passes the latent box, or lies outside the span of the generators, must fit in the slack.
    beyond = np.maximum(np.maximum(high[: len(latent)] - upper, low[: len(latent)] + lower), 0.0)
    return bool((np.abs(G) @ beyond + np.maximum(high, low)[len(latent) :] <= slack / scale).all())

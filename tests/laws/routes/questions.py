"""The questions that every set is asked."""

import numpy as np

from cvxset import Polytope

from .reference import INF, TOL, Lifted, close, expect, spanned


def compare(case, S, L, s, lists=True):
    """Ask S, whose axes have the units s, in a random order, and check each answer against L."""
    expect(S.is_empty == L.empty(), "is_empty", S.is_empty)
    if S.is_empty:
        return
    far = 6 * case.rng.normal(size=(5, L.n))
    gaps = [L.gap(x) for x in far]
    D = np.array(
        [d * (np.abs(d) > 1e-10) for g, _, d in gaps if g > 1e-2]
        + list(case.rng.normal(size=(2, L.n)))
        + list(np.eye(L.n)[:2])
    )
    heights, near = [L.support(d)[0] for d in D], np.array([x for _, x, _ in gaps])
    size = 1 + np.abs(near).max()

    def support():
        for h, value, x in zip(heights, *S.support(D / s)):
            expect(close(value, h, size), "support", value, h)
            expect(h == INF or L.gap(x / s)[0] <= TOL * (size + np.abs(x / s).max()), "support vector")

    def members():
        inner = near.mean(axis=0).round(12) * s  # a tiny set does not allow for that rounding
        expect(S.contains(inner) or S.distance(inner)[0] <= 1e-10 * s.max(), "inner point refused")
        expect(
            not any(g > 1 and S.contains((x + 0.2 * (y - x)) * s) for (g, x, _), y in zip(gaps, far)),
            "outer point accepted",
        )

    def distance():
        exact = L.gap(far[0], s / s.min())[0] * s.min()
        expect(close(found := float(S.distance(far[0] * s, p=1)[0]), exact, s.max()), "1-distance", found, exact)
        x = S.project(far[1] * s)[0][0] / s
        expect(L.gap(x)[0] <= TOL * (size + np.abs(x).max()), "projection outside")
        expect(
            np.linalg.norm((x - far[1]) * s) <= np.linalg.norm((near - far[1]) * s, axis=1).min() + TOL * s.max(),
            "projection far",
        )
        found, exact = S.distance(Polytope(V=[far[1] * s])), np.linalg.norm((x - far[1]) * s)
        expect(close(found, exact, s.max()), "distance to a one-point set", found, exact)

    def rows():
        (T := S.copy()).minimize_H_rep()
        A, b = np.vstack([T.A, T.Ae, -T.Ae]) * s, np.r_[T.b, T.be, -T.be]
        A, b = A / np.linalg.norm(A, axis=1)[:, None], b / np.linalg.norm(A, axis=1)
        for i in case.rng.permutation(len(b))[:12]:
            expect(close(h := L.support(A[i])[0], b[i], size), "row does not touch", b[i], h)
            others = np.arange(len(b)) != i
            expect(i >= len(T.b) or Lifted(A[others], b[others]).support(A[i])[0] > b[i] + 1e-12, "redundant row")
        expect(all(close(Lifted(A, b).support(d)[0], h, size) for d, h in zip(D, heights)), "rows miss a facet")
        expect(T == S, "differs from its own rows")

    def generators():
        V, R, N = (X / s for X in S.generators())
        cone, rays = Lifted(L.A, 0 * L.b, L.E, 0 * L.e, L.G), np.vstack([R, N, -N])
        rays = rays / np.abs(rays).max(axis=1, keepdims=True)
        expect(all(L.gap(x)[0] <= TOL * (size + np.abs(x).max()) for x in V[:6]), "generator point outside")
        expect(all(cone.gap(r)[0] <= TOL for r in case.rng.permutation(rays)[:6]), "false ray")
        expect(all(spanned(V, rays).gap(x)[0] <= TOL * size for x in near), "generators miss a part")

    for check in case.rng.permutation(
        [support, members, distance] + [rows, generators] * (lists and isinstance(S, Polytope))
    ):
        check()

"""The kinds of job. Each takes a case, and raises an error if the library and the reference disagree."""

import itertools

import numpy as np
from scipy import stats

from cvxset import ConstrainedZonotope, Ellipsoid, Polytope

from .cases import Case
from .questions import compare
from .reference import TOL, Lifted, close, expect, spanned, zonotope


def unbounded(case):
    s = case.units(n := case.int(2, 12))
    (P, L), (Q, K) = case.polyhedron(s), case.polyhedron(s)
    P = case.detour(P, ".ine", ".ext", "minimize_H_rep")
    what = case.pick("itself", "map", "map", "map", "sum", "hull", "meet", "preimage", "minus", "pair")
    if what in ("map", "preimage"):
        t, eye = case.units(m := case.int(1, n + 1)), np.eye(m)
        M = (
            case.data(m, r := case.int(1, m)) @ case.data(r, n)
            if case.pick("any", "low rank") != "any"
            else case.data(m, n)
        )
        M = np.eye(n + 1, n)[case.rng.permutation(n + 1)[:m]] if case.pick("dense", "dense", "axes") == "axes" else M
        if what == "map":
            P, L, s = P.affine_map(t[:, None] * M / s), L.mapped(M), t
        else:
            P, L, s = P.preimage(s[:, None] * M.T / t), Lifted(eye[:0], []).meet(L, M.T), t
    elif what == "minus":
        V = case.data(3, n) / 8
        P, moved = P - Polytope(V=V * s), [L.plus(spanned(-v[None], V[:0])) for v in V]
        L = moved[0].meet(moved[1], np.eye(n)).meet(moved[2], np.eye(n))
    elif what == "pair":
        exact = L.plus(K.mapped(-np.eye(n))).gap(np.zeros(n), s / s.min())[0] * s.min()
        expect(close(found := P.distance(Q, p=1), exact, s.max()), "distance of sets", found, exact)
        expect(0 < exact < 1e-3 * s.max() or P.intersects(Q) == (exact == 0), "intersects", exact)
        both, around, x = P & Q, P.convex_hull(Q), P.witness(Q)
        expect(both <= P and both <= Q and around >= P and around >= Q, "containment of intersection or in hull")
        return expect(
            x is None or (K.gap(x / s)[0] <= TOL * (1 + np.abs(x / s).max()) and L.gap(x / s)[0] > 0), "witness"
        )
    elif what != "itself":
        P, L = (
            (P + Q, L.plus(K))
            if what == "sum"
            else (P.convex_hull(Q), L.hull(K))
            if what == "hull"
            else (P & Q, L.meet(K, np.eye(n)))
        )
    compare(case, case.detour(P), L, s)


def laws(case):
    s = case.units(n := case.int(2, 9))
    (P, _), (Q, _), t = case.polyhedron(s), case.polyhedron(s), case.units(m := case.int(2, n + 1))
    M, v = t[:, None] * case.data(m, n) / s, case.data(n) * s
    what = case.pick(
        "generators", "map of sum", "map of hull", "preimage", "moved", "opening", "own points", "centred", "centred"
    )
    if what == "own points":
        S, X = case.detour(P.affine_map(M)), 3 * case.data(8, m) * t
        expect(np.all(S.contains(S.project(X, case.pick(1, 2, 2, "inf"))[0])), "own projection refused")
        return expect(np.all(S.contains(S.generators()[0])) and S.contains(S.interior_point()), "own point refused")
    V, R, N = P.generators() if what in ("generators", "centred") else (s[None],) * 3
    first, second = {
        "generators": lambda: (P, Polytope(V=V, R=np.vstack([R, N, -N]))),
        "map of sum": lambda: (M @ (P + Q), M @ Q + M @ P),
        "map of hull": lambda: (M @ P.convex_hull(Q), (M @ Q).convex_hull(M @ P)),
        "preimage": lambda: (M @ P, M @ (M @ P).preimage(M)),
        "moved": lambda: (M @ (P + v), M @ P + M @ v),
        "opening": lambda: (P, (P + Q) - Q if Q.is_bounded else ((P + Q) - Q) & P),
        "centred": lambda: (P + s / 7 - s * (V[0] / s + 1 / 7).round(13), P - V[0]),
    }[what]()
    expect(what == "centred" or (first <= second and second <= first), "two routes differ")
    expect((gap := first.hausdorff_distance(second)) <= 1e-3 * max(s.max(), t.max()), "Hausdorff distance", gap)


def thresholds(case):
    s = case.units(n := case.pick(4, 5, 6, 7, 12, 13, 20, 21, 32, 33, 40, 41, 42, 60, 61))  # where the method changes
    x, A, E, eye = (
        case.data(n).round(),
        case.data(case.int(0, 8), n),
        case.data(case.pick(0, 0, 1, n // 2, n - 2), n),
        np.eye(n),
    )
    A = np.vstack([A, -A[: case.int(0, 1)], np.vstack([eye, -eye])[case.rng.random(2 * n) < case.pick(1, 1, 0.9, 0.5)]])
    P, L = case.rows(A, A @ x + case.rng.integers(0, 6, len(A)), E, E @ x, s)
    P = case.detour(P, ".ine", "minimize_H_rep", *["cz"] * P.is_bounded)
    if (what := case.pick("itself", "itself", "keep", "map", "move")) in ("keep", "map"):
        M = eye[: case.int(1, 3)] if what == "keep" else case.data(2, n)
        P, L, s = P.affine_map(M / s), L.mapped(M), np.ones(len(M))
    elif what == "move":
        P, L = 0.3 * P - x * s, L.mapped(0.3 * eye).plus(spanned(-x[None], eye[:0]))
    compare(case, P, L, s, lists=False)
    if isinstance(P, Polytope) and not P.is_empty:
        expect(
            close(P.minimum_volume_circumscribing_rectangle()[1][-1] / s[-1], L.support(np.eye(L.n)[-1])[0]),
            "bounding box",
        )


def degenerate(case):
    kind, k, rng = (
        case.pick("birkhoff", "transport", "order", "cross", "cyclic", "cut", "hypersimplex"),
        case.int(3, 5),
        case.rng,
    )
    if kind in ("cross", "cyclic", "cut"):
        sides, t = itertools.product([0, 1], repeat=k + 1), np.linspace(-1, 1, 4 * k)
        V = {
            "cross": np.vstack([np.eye(4 * k), -np.eye(4 * k)]),
            "cyclic": t[:, None] ** np.arange(1, k + 3),
            "cut": np.array([[float(a != b) for a, b in itertools.combinations((0, *x), 2)] for x in sides]),
        }[kind]
        s = case.units(V.shape[1])
        P, L = Polytope(V=V * s), spanned(V, V[:0])
    else:
        eye, s = np.eye(n := k * k), case.units(k * k)
        A, b, E, e = np.vstack([-eye, eye]), np.repeat([0.0, 1.0], n), np.ones((1, n)), np.array([k])
        if kind == "order":
            pairs = np.sort([rng.permutation(n)[:2] for _ in range(2 * n)])
            A, b, E, e = np.vstack([A, eye[pairs[:, 0]] - eye[pairs[:, 1]]]), np.r_[b, np.zeros(2 * n)], E[:0], e[:0]
        elif kind != "hypersimplex":
            E = np.vstack([np.kron(np.eye(k), np.ones(k)), np.kron(np.ones(k), np.eye(k))])
            A, b, e = (
                -eye,
                b[:n],
                np.ones(2 * k) if kind == "birkhoff" else E @ (rng.integers(0, 4, n) * (rng.random(n) < 0.4)),
            )
        P, L = case.rows(A, b, E, e, s)
    P, count = case.detour(P, "cz"), case.pick(1, 2, 11, 12, 99, 100, 500)
    D = case.data(count, L.n)
    D[~D.any(axis=1)] = 1.0
    (values, points), nearest = P.support(D / s), P.project(D[:100] * s)[0]
    expect(np.all(P.contains(np.vstack([points, nearest]))), "own points refused")
    for i in rng.permutation(count)[:12]:
        expect(
            close(values[i], h := L.support(D[i])[0]) and close(P.support(D[i] / s)[0][0], h), "support", values[i], h
        )
        x, y = nearest[i % 100], D[i % 100] * s
        expect(max(L.gap(x / s)[0], L.gap(points[i] / s)[0]) <= TOL, "projection or support vector outside")
        expect(close(np.linalg.norm(x - y), P.distance(y)[0], s.max()), "single and batch distance")
        expect(
            not (y - x).any() or L.support((y - x) * s)[0] - (y - x) @ x <= TOL * s.max() ** 2, "projection not nearest"
        )
    compare(case, P, L, s, lists=False)


def zonotopes(case):
    s, rng = case.units(n := case.int(5, 20)), case.rng
    G, c = case.data(n, k := case.pick(n - 1, n + 2, 2 * n, 4 * n)), case.data(n)
    E = case.data(min(case.pick(0, 1, 3, n), k - 2), k)
    e = E @ (rng.integers(-2, 3, k) / case.pick(2, 4, 8))
    C, L = (
        ConstrainedZonotope(G=s[:, None] * G, c=c * s, **({"Ae": E, "be": e} if len(e) else {})),
        zonotope(G, c, E, e),
    )
    if (share := case.pick(0, 0.4, 0.9, 1)) and (share < 1 or (case.style in ("whole", "sparse") and not len(e))):
        a = rng.integers(1, 4, n) * 1.0
        h = (1 - share) * L.support(a)[0] - share * L.support(-a)[0]
        C, L = C.intersection_with_halfspaces(a / s, h), L.meet(Lifted([[1.0]], [h]), a[None])

    def seen(Z):
        return zonotope(Z.G / s[:, None], Z.c / s, Z.Ae.reshape(len(Z.be), Z.latent_dim), Z.be)

    def within(inner, outer, name):
        for d in rng.normal(size=(8, n)) if not inner.empty() else ():
            expect((g := outer.gap(inner.support(d)[1])[0]) <= 10 * TOL, name, g)

    C, what = case.detour(C), case.pick("itself", "outer", "inner", "lossless", "minus", "sample")
    if what == "outer" or (what == "inner" and C.is_zonotope):
        Z = C.reduce_order(case.pick(1, 1.5, 2), case.pick("tight", "girard"), what)
        within(*((L, seen(Z)) if what == "outer" else (seen(Z), L)), "reduction is not " + what)
    elif what == "lossless":
        C.remove_redundancies()
        within(L, seen(C), "lost a part")
        within(seen(C), L, "gained a part")
    elif what == "minus":
        Z = C.minus(ConstrainedZonotope(G=s[:, None] * (W := case.data(n, 2) / 50), c=0 * s), "inner")
        within(seen(Z).plus(zonotope(W, 0 * s, W[:0], [])), L, "difference is not inner")
    elif what == "sample" and n <= 10:
        expect(max(L.gap(x)[0] for x in C.sample(15, rng) / s) <= TOL, "sample outside")
        simplex = ConstrainedZonotope(lb=0 * s, ub=s).intersection_with_halfspaces(1 / s, 1)
        expect(
            stats.kstest((simplex.sample(300, rng) / s).sum(axis=1) ** n, "uniform").pvalue > 1e-7, "sample not uniform"
        )
    else:
        compare(case, C, L, s)


def ellipsoids(case):
    s, rng = case.units(n := case.int(2, 8)), case.rng
    G, (P, L) = case.data(n, case.int(1, n)), case.polyhedron(s)
    c = L.gap(np.zeros(n))[1].round(1) + case.data(n) * case.pick(0, 1)
    X = Ellipsoid(
        c=c * s, **({"G": s[:, None] * G} if case.pick("G", "Q") == "G" else {"Q": np.outer(s, s) * (G @ G.T)})
    )
    U = rng.normal(size=(40, G.shape[1]))
    points = c + U / np.linalg.norm(U, axis=1)[:, None] * rng.random((40, 1)) ** 0.3 @ G.T
    gaps = np.array([L.gap(x)[0] for x in points])
    if (what := case.pick("pair", "meet", "minus", "plus")) == "pair":
        expect(gaps.min() > 1e-12 or X.intersects(P), "overlap missed")
        expect(gaps.max() < 1e-2 or not P.contains(X), "containment claimed")
        box = zonotope(G, c, G[:0], []).mapped(-np.eye(n)).plus(L).gap(0 * s, s / s.min())[0] * s.min()
        expect(box < 1e-2 * s.max() or not X.intersects(P), "overlap claimed")
        most = min(L.gap(x, s / s.min())[0] * s.min() for x in points[:8])
        expect(
            box - TOL * s.max() <= (found := X.distance(P, p=1)) <= most + TOL * s.max(), "distance", box, found, most
        )
    elif what == "meet":
        inner, outer = X.intersection(P, "inner"), X.intersection(P, "outer")
        expect(
            gaps.min() > 1e-12 or (not inner.is_empty and np.all(outer.contains(points[gaps <= 1e-12] * s, tol=1e-4))),
            "not outer",
        )
        for x in () if inner.is_empty else inner.support(rng.normal(size=(6, n)) / s)[1]:
            expect(L.gap(x / s)[0] <= TOL and X.contains(x, tol=1e-4), "not inner")
    elif what == "minus" and not (rest := P - X).is_empty:
        expect(
            max(L.gap(rest.project(c * s)[0][0] / s + x)[0] for x in points[:10]) <= 10 * TOL, "difference too large"
        )
    elif G.shape[1] == 1 and not P.is_bounded:
        compare(case, P + X, L.plus(zonotope(G, c, G[:0], [])), s)


FAMILIES = [unbounded, unbounded, laws, thresholds, degenerate, zonotopes, ellipsoids]


def run(seed):
    """The job with this seed."""
    FAMILIES[seed % len(FAMILIES)](Case(seed))

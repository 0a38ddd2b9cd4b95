"""The questions that are put to the end of a chain. A disagreement counts from ten times the documented tolerance."""

from typing import Any, NamedTuple

import numpy as np

from cvxset import Ellipsoid

from .oracle import Exact, floats, rational
from .placement import source

TOL = 1e-5
#: A far point of contact may come out as a speck, so these are not asked of a point in map coordinates.
NOT_OF_A_SPECK = ("flat", "singleton", "rank", "counts", "subset", "equal")


class Check(NamedTuple):
    name: str
    expression: str  # in X
    expected: Any  # the answer, or a test of it


class Checks:
    """The checks of a chain whose set is not empty. ``V``, ``A`` and ``b`` are floats, relative to the offset."""

    def __init__(self, chain):
        self.chain, self.rng, self.B, self.where = chain, chain.rng, chain.exact, chain.where
        B, where = self.B, self.where
        self.V, self.offset = floats(B.points @ where.T.T), floats(where.offset)
        self.scale = self._scale()
        self.slack = TOL * self.scale + 1e-14 * (np.abs(self.offset) + np.abs(self.V).max(axis=0))
        if not B.rank:
            self.slack += 1e-10 * np.abs(self.offset + self.V[0]).max()
        self.rows = rational(B.rows).reshape(-1, B.n + 1)
        self.A, self.b = floats(-self.rows[:, 1:] @ where.inverse), floats(self.rows[:, 0])
        normals = [-self.rows[k, 1:] / rational(np.abs(self.A[k]) @ self.scale) for k in self._some_rows(6)]
        directions = np.vstack([chain.integers(10, B.n), *normals])
        self.eta = floats(directions @ where.inverse)
        self.heights = floats([B.support(d) for d in directions]) + self.eta @ self.offset
        self.room = np.abs(self.eta) @ self.slack

    def _scale(self):
        """The length on each axis that tolerances refer to."""
        extent, unit = np.ptp(self.V, axis=0), np.abs(floats(self.where.T)).sum(axis=1) * float(self.chain.step)
        if not self.B.bounded:  # without a width, the size of the coordinates stands in, up to one unit
            sizes = np.abs(self.V).max(axis=0) + self.offset.max()  # a row passes a map offset on to its other axes
            return np.max([extent, unit, np.minimum(sizes, 1.0)], axis=0)
        live = extent > 1e-12 * unit
        return np.where(live, extent, np.maximum(unit, extent[live].min() if live.any() else 0.0))

    def _some_rows(self, count):
        return self.rng.choices(range(len(self.b)), k=count) if len(self.b) else []

    def _on_row(self, k):
        """An exact point of the set on one of its rows."""
        on = [v for v in self.B.points if self.rows[k, 0] + self.rows[k, 1:] @ v == 0]
        return sum(self.rng.choices(on, k=2)) / 2

    def _written(self, B):
        return self.where.written(self.rng, B)

    def all(self):
        groups = [self.shape(), self.support(), self.points(), self.equality()]
        groups += [self.contact()] if len(self.b) else []
        groups += [self.measures(), self.approximations()] if self.B.bounded else [self.recession()]
        speck = self.chain.mode == "map" and not self.B.rank
        return [Check(*check) for group in groups for check in group if not (speck and check[0] in NOT_OF_A_SPECK)]

    # Tests of an answer.

    def holds(self, points):
        excess = (np.atleast_2d(points) - self.offset) @ self.A.T - self.b
        return (excess <= np.abs(self.A) @ self.slack).all()

    def are_heights(self, values):
        return np.isclose(values, self.heights, rtol=0, atol=self.room).all()

    def is_support(self, answer):
        finite = self.heights < np.inf
        return self.are_heights(answer[0]) and self.holds(answer[1][finite]) and np.isnan(answer[1][~finite]).all()

    def is_inner(self, S):
        return S.is_empty or self.holds(S.extreme(self.A))

    def is_outer(self, S):
        reaches = (S.support(self.eta)[0] >= self.heights - self.room).all()
        return reaches and (not self.B.rank or np.all(S.contains(self.V + self.offset, tol=TOL)))

    def are_generators(self, answer):
        """Whether the points are in the set, and no ray or line leaves it."""
        directions = np.vstack([answer.rays, answer.lines, -answer.lines])
        directions = directions / np.abs(directions / self.scale).max(axis=1, keepdims=True)
        return self.holds(answer.points) and (directions @ self.A.T <= np.abs(self.A) @ self.slack).all()

    # The questions.

    def shape(self):
        B = self.B
        yield "bounded", "X.is_bounded", B.bounded
        yield "flat", "X.is_full_dimensional", B.rank == B.n
        yield "singleton", "X.is_singleton", B.rank == 0
        yield "rank", "rank(X)", B.rank
        gaps = floats(B.points @ self.rows[:, 1:].T + self.rows[:, 0])
        if ((gaps == 0) | (gaps >= np.abs(self.A) @ self.slack)).all():  # no vertex is all but on a further facet
            yield "counts", "counts(X)", (len(B.points), len(B.rays), len(B.lines), len(B.facets))

    def support(self):
        yield "support batch", f"X.support({source(self.eta)})", self.is_support
        yield "support single", f"[X.support(e)[0][0] for e in {source(self.eta)}]", self.are_heights

    def points(self):
        inside = [floats(self.where.place(self.chain.point())) for _ in range(14)]
        outside = [
            floats(self.where.place(self._on_row(k))) + self.rng.choice([3, 100, 1e4]) * self.slack * np.sign(self.A[k])
            for k in self._some_rows(14)
        ]
        for name, points, truth in (("in", inside, True), ("out", outside, False)):
            if points:
                yield f"{name} batch", f"set(X.contains({source(points)}).tolist())", {truth}
                yield f"{name} single", f"{{X.contains(x) for x in {source(points[:4])}}}", {truth}

    def equality(self):
        same = self._written(self.B)
        yield "superset", f"X.contains({same})", True
        yield "subset", f"{same}.contains(X)", True
        yield "equal", f"X == {self._written(self.B)}", True

    def contact(self):
        """Points and sets that touch one row, or lie a known way beyond it."""
        B, where, (k,) = self.B, self.where, self._some_rows(1)
        point, normal = self._on_row(k), self.A[k] / np.linalg.norm(self.A[k])
        push = 300 * self.slack * np.sign(normal)
        larger = np.vstack([self.V + self.offset, floats(where.place(point)) + push])
        yield "not superset", f"X.contains(P(V={source(larger)}))", False
        mirror = self._written(Exact(B.n, 2 * point - B.points, -B.directions))
        yield "touch", f"X.intersects({mirror})", True
        yield "apart", f"X.intersects({mirror} + {source(push)})", False
        gap = np.abs(normal) @ self.scale * self.rng.choice([0.01, 1, 10])

        def is_gap(distance):
            return abs(distance - gap) <= TOL * gap + np.linalg.norm(self.slack)

        steepest = np.eye(B.n)[np.abs(normal).argmax()] * np.sign(normal)
        for norm, away in (("2", normal), ("'inf'", np.sign(normal)), ("1", steepest)):
            beyond = floats(where.place(point)) + gap * away
            yield f"distance {norm}", f"X.distance({source(beyond)}, {norm})[0]", is_gap
        yield "set distance", f"X.distance({mirror} + {source(gap * normal)})", is_gap

    def recession(self):
        B = self.B
        yield "generators", "X.generators()", self.are_generators
        yield "round trip", "by_generators(X) == X", True
        yield "interior point", "X.interior_point()", self.holds
        yield "not in its points", f"{self._written(Exact(B.n, B.points))}.contains(X)", False
        wider = Exact(B.n, B.points, [*B.directions, *self.chain.integers(1, B.n)])
        same = all(B.support(-rational(row[1:])) == wider.support(-rational(row[1:])) for row in B.rows)
        yield "further ray", f"X.contains({self._written(wider)})", same
        most = np.linalg.norm(self.slack)
        yield "Hausdorff", f"X.hausdorff_distance({self._written(B)})", lambda distance: distance <= most

    def measures(self):
        B = self.B
        yield "sample", "X.sample(5, rng=0)", self.holds
        if B.rank == B.n:
            volume = B.volume() * abs(np.linalg.det(floats(self.where.T)))
            yield "volume", "X.volume()", lambda got: abs(got - volume) <= 1e-4 * volume
        if B.rank == B.n <= 3:
            inscribed = "X.maximum_volume_inscribing_ellipsoid()"
            yield "inscribed", inscribed, lambda got: self.is_inner(Ellipsoid(c=got[0], G=got[2]))
            ball = "X.chebyshev_centering()"
            yield "ball", ball, lambda got: got[1] > 0 and self.is_inner(Ellipsoid(c=got[0], r=got[1]))

    def approximations(self):
        yield "reduce outer", f"cz(X).reduce_order({self.rng.choice([1, 1.5, 2, 3])})", self.is_outer
        yield "reduce inner", "cz(X).reduce_order(1, side='inner') if cz(X).is_zonotope else X", self.is_inner
        yield "simplify inner", "poly(X).simplify(0.1, 'inner')", lambda S: not S.is_empty and self.is_inner(S)
        yield "simplify outer", "poly(X).simplify(0.1, 'outer')", self.is_outer
        if self.B.n <= 3:
            yield "inner approximation", "X.polytopic_inner_approximation()", self.is_inner
            yield "outer approximation", "X.polytopic_outer_approximation()", self.is_outer
        W = self.V[self.rng.choices(range(len(self.V)), k=3)]
        W = (W - W[0]) * 0.1
        difference = f"cz(X).minus(P(V={source(W)}), method='inner')"
        yield "minus inner", difference, lambda S: all(self.is_inner(S + w) for w in W)

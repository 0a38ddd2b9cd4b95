"""A random chain of operations, as lines of source that build the set X, and as the exact set that X should be."""

import math
from fractions import Fraction

import numpy as np

from .oracle import Exact, floats, identity, opposite, rational
from .placement import Placement, source

DIMENSIONS = [1, 2, 2, 2, 2, 2, 3, 3, 3, 3, 3, 3, 4, 4, 5, 6]
STEPS = [Fraction(1), Fraction(1), Fraction(1, 10), Fraction(1, 10), Fraction(7, 100)]


class Chain:
    """``lines`` build X, which is ``exact`` at the placement ``where``. Each operation returns its line."""

    def __init__(self, rng, mode, unbounded):
        self.rng, self.mode, self.step, self.unbounded = rng, mode, rng.choice(STEPS), unbounded
        self.where = self.placement(rng.choice(DIMENSIONS))
        self.exact, text = (self.unbounded_operand if unbounded else self.operand)(self.where)
        self.lines = [f"X = {text}"]
        operations = [self.map, self.plus, self.meet, self.cut, self.convert] * 2
        operations += [self.reframe, self.shift, self.minus, self.hull, self.times, self.meet_preimage, self.tidy]
        operations += [self.plane, self.slice, self.face, self.project] + [self.preimage] * (2 * unbounded)
        for _ in range(rng.randint(2, 6)):
            if self.exact.empty:
                break
            if rng.random() < 0.2:  # an earlier query must not change a later answer
                measure = "X.volume()" if self.exact.bounded else "X.generators()"
                self.lines.append(rng.choice(["X.is_empty", "X.is_full_dimensional", measure, "X.interior_point()"]))
            self.lines.append(rng.choice(operations)())

    # What is drawn.

    def placement(self, n):
        return Placement.draw(self.rng, self.mode, n)

    def integers(self, *shape, most=2):
        return rational([self.rng.randint(-most, most) for _ in range(math.prod(shape))]).reshape(shape)

    def numbers(self, *shape, most=3):
        return self.integers(*shape, most=most * self.rng.choice([1, 1, 1, 4])) * self.step

    def point(self):
        """A vertex or the middle of two, perhaps moved along a ray."""
        rng, B = self.rng, self.exact
        point = sum(rng.choices(B.points, k=2)) / 2 if rng.random() < 0.6 else rng.choice(B.points)
        return point if B.bounded else point + rng.choice(B.directions) * rng.choice([0, 1, 3]) * self.step

    def operand(self, where, near=None, shrink=1):
        """A box, a hull or a zonotope, or at times an unbounded set, that holds the point ``near``; and its source."""
        rng, n = self.rng, len(where.T)
        if self.unbounded and rng.random() < 0.5:
            return self.unbounded_operand(where, near)
        kind = rng.choice(["box", "box", "points", "zonotope"])
        c = self.numbers(n) * shrink if near is None else near
        if kind == "points":
            B = Exact(n, [c, *(c + self.numbers(rng.randint(1, n + 3), n) * shrink)])
            return B, where.written(rng, B)
        G = self.numbers(n, rng.randint(1, min(n + 2, 5)), most=2) * shrink
        if kind == "box":
            G = np.diag([(rng.randint(1, 3) if rng.random() < 0.93 else 0) * self.step * shrink for _ in range(n)])
        c = c + G @ self.integers(G.shape[1], most=1)
        points = [c]
        for g in G.T:
            points = [point + sign * g for point in points for sign in (1, -1)]
        B = Exact(n, points)
        if kind == "box" and where.upright and rng.random() < 0.7:
            return B, f"{rng.choice('PPC')}({where.bounds(B)})"
        if rng.random() < 0.6:
            return B, f"C(G={source(where.T @ G)}, c={source(where.place(c))})"
        return B, where.written(rng, B)

    def unbounded_operand(self, where, near=None):
        """A set by a few rows, by bounds of which some are infinite, or by points and rays; and its source."""
        rng, n = self.rng, len(where.T)
        kind, c = rng.choice(["rows", "bounds", "rays"]), self.numbers(n) if near is None else near
        if kind == "rays":
            points, rays = np.vstack([c, c + self.numbers(rng.randint(0, 3), n)]), self.integers(rng.randint(1, n), n)
            rays = np.vstack([rays, -rays[: rng.choice([0, 0, 1])]])
            return Exact(n, points, rays), f"P(V={source(where.place(points))}, R={source(rays @ where.T.T)})"
        if kind == "rows":
            A = self.integers(rng.randint(1, n + 1), n)
            A = np.vstack([A, -A[: rng.randint(0, 2)]])
        else:
            A = np.array(rng.sample([*identity(n), *-identity(n)], rng.randint(1, 2 * n - 1)))
        rows = [[a @ c + rng.choice([0, 1, 1, 2, 3]) * self.step, *-a] for a in A]
        B = Exact.of_rows(n, rows)
        if kind == "bounds" and where.upright:
            return B, f"P({where.bounds(B)})"
        return B, "P(A={}, b={})".format(*where.planes(rows))

    def matrix(self, rows, columns):
        return self.integers(rows, columns) * self.rng.choice([1, Fraction(1, 10), Fraction(3, 10)])

    def nearby_dimension(self):
        return self.rng.randint(max(1, self.exact.n - 2), min(6, self.exact.n + 1))

    # Maps.

    def map(self):
        n = self.exact.n
        if n == 1 or self.rng.random() > 0.25:
            return self._mapped(self.matrix(self.nearby_dimension(), n))
        turn = identity(n)
        turn[:2, :2] = rational([[3, -4], [4, 3]]) / 5
        return self._mapped(turn)

    def reframe(self):
        return self._mapped(identity(self.exact.n))

    def _mapped(self, M):
        old, self.where, self.exact = self.where, self.placement(len(M)), self.exact.image(M)
        W = rational(floats(self.where.T @ M @ old.inverse).tolist())
        return f"X = X.affine_map({source(W)}, {source(self.where.offset - W @ old.offset)})"

    def preimage(self):
        m = self.nearby_dimension()
        M, old, self.where = self.matrix(self.exact.n, m), self.where, self.placement(m)
        point = self.point()  # it is moved into the range of M, so that the preimage is not empty
        self.exact = Exact.of_rows(m, self.exact.moved(-point).rows_before(M))
        W = source(old.T @ M @ self.where.inverse)
        return f"X = (poly(X) + {source(-old.place(point))}).preimage({W}) + {source(self.where.offset)}"

    def shift(self):
        v = self.rng.choice([-self.point(), self.numbers(self.exact.n)])
        self.exact = self.exact.moved(v)
        return f"X = X + {source(self.where.T @ v)}"

    def project(self):
        n = self.exact.n
        if n == 1 or not self.where.upright:
            return self.map()
        away = self.rng.sample(range(n), self.rng.randint(1, min(2, n - 1)))
        kept, by_name = [i for i in range(n) if i not in away], self.rng.random() < 0.5
        if by_name:
            self.rng.shuffle(kept)
        self.exact, self.where = self.exact.image(identity(n)[kept]), self.where.on_axes(kept)
        return f"X = X.projection(keep={kept})" if by_name else f"X = X.projection({away})"

    # Operations with a second set.

    def _summand(self):
        origin = 0 * self.where.offset
        return self.operand(self.where.at(origin), origin, self.rng.choice([1, Fraction(1, 2), Fraction(1, 10)]))

    def plus(self):
        Y, text = self._summand()
        self.exact = self.exact.plus(Y)
        return f"X = X + {text}"

    def minus(self):
        Y, text = self._summand()
        self.exact = self.exact.minus(Y)
        return f"X = X.minus({text}, method='exact')"

    def meet(self):
        Y, text = self.operand(self.where, self.point())
        self.exact = self.exact.cut(Y.rows)
        return "X = {}.intersection({})".format(*self.rng.sample(["X", text], 2))

    def hull(self):
        Y, text = self.operand(self.where, self.point())
        self.exact = self.exact.hull(Y)
        return "X = {}.convex_hull({})".format(*self.rng.sample(["X", text], 2))

    def meet_preimage(self):
        M = self.integers(self.rng.randint(1, 3), self.exact.n)
        there = self.placement(len(M))
        W = there.T @ M @ self.where.inverse
        Y, text = self.operand(there.at(W @ self.where.offset), M @ self.point())
        self.exact = self.exact.cut(Y.rows_before(M))
        return f"X = X.intersection_under_inverse_affine_map({text}, {source(W)})"

    def times(self):
        if self.exact.n == 6:
            return self.convert()
        there = self.placement(self.rng.randint(1, min(2, 6 - self.exact.n)))
        Y, text = self.operand(there)
        self.exact, self.where = self.exact.times(Y), self.where.beside(there)
        return f"X = X.cartesian_product({text})"

    # Cuts, which mostly pass through a vertex or only touch the set.

    def _rows(self, A):
        point, rows = self.point(), []
        for a in A:
            heights = [a @ point] * 5 + [min(self.exact.points @ a), a @ point + self.numbers(1, most=1)[0]]
            rows.append([self.rng.choice(heights), *-a])
        return rows

    def cut(self):
        rows = self._rows(self.integers(self.rng.randint(1, 3), self.exact.n))
        self.exact = self.exact.cut(rows)
        return "X = X.intersection_with_halfspaces({}, {})".format(*self.where.planes(rows))

    def _on_planes(self, rows):
        self.exact = self.exact.cut(rows + opposite(rows))
        return "X = X.intersection_with_affine_set({}, {})".format(*self.where.planes(rows))

    def plane(self):
        return self._on_planes(self._rows(self.integers(self.rng.randint(1, 2), self.exact.n)))

    def face(self):
        """A plane that holds the set, or one of its facets."""
        rows = self.exact.equalities or self.exact.facets
        return self._on_planes([self.rng.choice(rows)]) if rows else self.plane()

    def slice(self):
        axis, where = self.rng.randrange(self.exact.n), self.where
        rows = self._rows(identity(self.exact.n)[[axis]])
        line, level = self._on_planes(rows), where.T[axis, axis] * rows[0][0] + where.offset[axis]
        return f"X = X.slice({axis}, {source(level)})" if where.upright else line

    # Changes of representation.

    def tidy(self):
        lines = ["X = poly(X); X.minimize_H_rep()"]
        if self.exact.bounded:
            lines += ["X = poly(X); X.minimize_V_rep()", "X = cz(X); X.remove_redundancies()"]
        return self.rng.choice(lines)

    def convert(self):
        lines = ["X = reloaded(X)", "X = pickle.loads(pickle.dumps(X))", "X = by_rows(X)", "X = by_generators(X)"]
        return self.rng.choice(lines + ["X = poly(X)", "X = cz(X)"] * self.exact.bounded)

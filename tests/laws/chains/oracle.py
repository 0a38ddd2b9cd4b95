"""Exact rational polyhedra, by the double description method in whole numbers (Motzkin et al. 1953)."""

import math
import operator
from fractions import Fraction

import numpy as np

MOST = 48  # generators or facets


class TooLarge(Exception):
    """The set has too many generators or facets for the oracle."""


def rational(array):
    return np.frompyfunc(Fraction, 1, 1)(np.array(array, dtype=object))


def floats(array):
    return np.array(array, dtype=float)


def identity(n):
    return rational(np.eye(n, dtype=int).tolist())


def dot(a, b):
    return sum(map(operator.mul, a, b))


def opposite(rows):
    return [[-x for x in row] for row in rows]


def _combined(s, a, t, b):
    """s a - t b, in lowest terms."""
    row = [s * x - t * y for x, y in zip(a, b)]
    divisor = math.gcd(*row) or 1
    return [x // divisor for x in row]


def cone(rows, dim):
    """The lines and the extreme rays of {x : rows x >= 0}."""
    lines, rays = np.eye(dim, dtype=int).tolist(), []  # each ray has a bit mask of the rows that it lies on
    for k, row in enumerate(rows):
        multiple, bit = math.lcm(*(x.denominator for x in row)), 1 << k
        row = [x.numerator * (multiple // x.denominator) for x in row]
        pivot = next((line for line in lines if dot(line, row)), None)
        if pivot:  # the row halves this line, and all else slides along it onto the row
            lines.remove(pivot)
            pivot = pivot if dot(pivot, row) > 0 else [-x for x in pivot]
            height = dot(pivot, row)
            lines = [_combined(height, line, dot(line, row), pivot) for line in lines]
            rays = [(_combined(height, ray, dot(ray, row), pivot), on | bit) for ray, on in rays] + [(pivot, bit - 1)]
            continue
        signed = [(ray, on, dot(ray, row)) for ray, on in rays]
        kept = [(ray, on if height else on | bit) for ray, on, height in signed if height >= 0]
        below = [entry for entry in signed if entry[2] < 0]
        for p, on_p, s in (entry for entry in signed if entry[2] > 0):
            for q, on_q, t in below:
                shared = on_p & on_q
                enough = bin(shared).count("1") >= dim - len(lines) - 2
                if enough and sum(shared & on == shared for _, on in rays) == 2:  # they are adjacent
                    kept.append((_combined(s, q, t, p), shared | bit))
        rays = kept
        if len(rays) > 4 * MOST:
            raise TooLarge
    return lines, [ray for ray, _ in rays]


def _generators(rows, n):
    """The fewest points, rays and lines that span {x : rows (1, x) >= 0}. The first two are across the lines."""
    rows = [[1] + [0] * n, *rows]
    lines, rays = cone(rows, n + 1)
    if lines:
        rays = cone([*lines, *opposite(lines), *rows], n + 1)[1]

    def directions(vectors):
        return [[Fraction(x, max(map(abs, v))) for x in v[1:]] for v in vectors if not v[0]]

    points = sorted([Fraction(x, ray[0]) for x in ray[1:]] for ray in rays if ray[0])
    parts = (points, directions(rays), directions(lines)) if points else ([], [], [])
    return [np.array(part, dtype=object).reshape(-1, n) for part in parts]


class Exact:
    """The hull of rational points plus the cone of some directions, in R^n.

    It has the fewest ``points``, ``rays`` and ``lines``. ``directions`` are the rays and both ways along each line.
    Its ``facets`` and ``equalities`` are rows [b, -a] for a x <= b, and ``rows`` are all of them as inequalities.
    """

    def __init__(self, n, points, directions=()):
        points = sorted({(1, *point) for point in points})
        if len(points) > 4 * MOST:
            raise TooLarge
        self.equalities, facets = cone(points + [(0, *d) for d in directions if points], n + 1)
        self.facets = [row for row in facets if any(dot(row, point) == 0 for point in points)]
        self.rows = self.facets + self.equalities + opposite(self.equalities)
        self.points, self.rays, self.lines = _generators(self.rows, n)
        self.directions = np.vstack([self.rays, self.lines, -self.lines])
        self.n, self.rank = n, n - len(self.equalities)
        self.empty, self.bounded = not points, not len(self.directions)
        if max(len(self.points) + len(self.rays), len(self.facets)) > MOST:
            raise TooLarge

    @staticmethod
    def of_rows(n, rows):
        points, rays, lines = _generators(rows, n)
        return Exact(n, points, [*rays, *lines, *-lines])

    def support(self, direction):
        return math.inf if any(self.directions @ direction > 0) else max(self.points @ direction)

    def image(self, M):
        return Exact(len(M), self.points @ M.T, self.directions @ M.T)

    def moved(self, v):
        return Exact(self.n, self.points + v, self.directions)

    def cut(self, rows):
        return Exact.of_rows(self.n, self.rows + rows)

    def rows_before(self, M):
        """The constraints on x for M x to be in the set."""
        return [[row[0], *(rational(row[1:]) @ M)] for row in self.rows]

    def plus(self, other):
        sums = [v + w for v in self.points for w in other.points]
        return Exact(self.n, sums, [*self.directions, *other.directions])

    def minus(self, other):
        rows = [[row[0] - other.support(-rational(row[1:])), *row[1:]] for row in self.rows]
        return Exact(self.n, []) if any(row[0] == -math.inf for row in rows) else Exact.of_rows(self.n, rows)

    def hull(self, other):
        return Exact(self.n, [*self.points, *other.points], [*self.directions, *other.directions])

    def times(self, other):
        pairs = [[*v, *w] for v in self.points for w in other.points]
        directions = [[*d] + [0] * other.n for d in self.directions] + [[0] * self.n + [*d] for d in other.directions]
        return Exact(self.n + other.n, pairs, directions)

    def volume(self):
        """The volume of a bounded, solid set, from a pulling triangulation."""
        facets = [frozenset(i for i, v in enumerate(self.points) if not dot(row, (1, *v))) for row in self.facets]

        def simplices(face):
            parts, apex = {face & facet for facet in facets} - {face, frozenset()}, min(face)
            bases = [part for part in parts if apex not in part and not any(part < other for other in parts)]
            return [[apex, *rest] for base in bases for rest in simplices(base)] if len(face) > 1 else [[apex]]

        corners = floats(self.points - self.points[0])[np.array(simplices(frozenset(range(len(self.points)))))]
        return np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / math.factorial(self.n)

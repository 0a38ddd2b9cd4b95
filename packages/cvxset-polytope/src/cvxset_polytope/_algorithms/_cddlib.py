"""Vertex and facet enumeration in rational arithmetic, by cddlib. Each float is taken as the number that it is."""

from __future__ import annotations

import importlib
import math
import operator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any, Callable

import numpy as np

from cvxset_core import LimitError, MissingPackageError, NumericalError, UnboundedSetError
from cvxset_core._enumeration import Hull, convex_hull, most_points, upper_bound
from cvxset_core._halfspaces import Rows, Split, interior
from cvxset_core._numerics import SIZE_LIMIT, Array, Frame, independent_rows
from cvxset_core._runtime import missing

_Row = tuple[int, ...]
_QUICK_RAYS = 500  # cddlib lists this many in about a second
_UNITS_PER_RAY = 10  # cddlib's time is quadratic in the rays, so it is allowed this many times fewer than the limit
_WORK_PER_UNIT = 250  # operations on machine words, for each unit of the limit
_GROWTH = 4


def available() -> bool:
    """Whether pycddlib 3 is installed with its GMP arithmetic."""
    try:
        _gmp()
    except MissingPackageError:
        return False
    return True


def _gmp() -> Any:
    try:
        return importlib.import_module("cdd.gmp")
    except ImportError as error:
        raise missing("Exact arithmetic uses pycddlib 3, so it", "cvxset-polytope[exact]") from error


def exact_vertices(A: Array, b: Array, Ae: Array, be: Array, limit: int = SIZE_LIMIT) -> Array:
    """The vertices of {x: A x <= b, Ae x = be}, correctly rounded. An empty set has none.

    Raises UnboundedSetError for an unbounded set, and LimitError for a vast one.
    """
    _gmp()
    dim = A.shape[1]
    rows = [(1,) + (0,) * dim, *_integer_rows(np.column_stack([b, -A]))]
    equalities = _integer_rows(np.column_stack([be, -Ae]))
    rays, lines = _extreme_rays(rows, equalities, limit, partial(_vertices_in_floats, A, b, Ae, be))
    vertices = [ray for ray in rays if ray[0]]
    if vertices and (lines or len(vertices) < len(rays)):
        raise UnboundedSetError("The set is unbounded, so its vertices do not describe it. Call generators()")
    return np.unique(_quotients([(ray[1:], ray[0]) for ray in vertices], dim), axis=0)


def exact_facets(V: Array, limit: int = SIZE_LIMIT, R: Array | None = None) -> Split:
    """The irredundant (A, b, Ae, be) of the hull of the rows of V, plus the rays R. No rows give 0 <= -1.

    Each row is correctly rounded, at a scale that leaves whole coefficients of up to 53 bits exact.
    """
    _gmp()
    dim = V.shape[1]
    if not len(V):
        return Rows.impossible(dim).split()
    rows = _integer_rows(np.column_stack([np.ones(len(V)), V]))
    if R is not None:
        rays, lines = _in_stages(rows + _integer_rows(np.column_stack([np.zeros(len(R)), R])), [], limit)
        touching = [ray for ray in rays if any(not sum(map(operator.mul, ray, row)) for row in rows)]
        return Split(*_constraints(touching, dim), *_constraints(lines, dim))
    rays, lines = _extreme_rays(rows, [], limit, partial(_facets_in_floats, V))
    facets = _constraints(rays if len(lines) < dim else [], dim)  # the one ray of a single point says 0 <= 1
    return Split(*facets, *_constraints(lines, dim))


def _integer_rows(M: Array) -> list[_Row]:
    """The distinct rows, up to a positive factor, as whole numbers."""
    return list(dict.fromkeys(_primitive([Fraction(entry) for entry in row]) for row in M.tolist()))


def _primitive(row: list[Fraction]) -> _Row:
    """The positive multiple of a row whose entries are whole numbers with no common factor."""
    denominator = math.lcm(*(entry.denominator for entry in row))
    whole = [entry.numerator * (denominator // entry.denominator) for entry in row]
    factor = math.gcd(*whole) or 1
    return tuple(entry // factor for entry in whole)


def _constraints(rows: list[_Row], dim: int) -> tuple[Array, Array]:
    """Rows (b, -a) as floats, divided by the power of two that brings the largest entry of a into [1, 2)."""
    scaled = [((row[0], *(-a for a in row[1:])), 1 << max(map(abs, row[1:])).bit_length() - 1) for row in rows]
    table = _quotients(scaled, dim + 1)
    return table[:, 1:], table[:, 0]


def _quotients(rows: list[tuple[_Row, int]], width: int) -> Array:
    try:
        return np.array([[entry / divisor for entry in row] for row, divisor in rows]).reshape(len(rows), width)
    except OverflowError:
        raise NumericalError("The exact result has a number too large for float64") from None


def _affordable(rows: list[_Row], limit: int) -> int:
    """The most rays that go with ``limit``. Each is tested against every row, in numbers as long as a determinant."""
    width, limit = len(rows[0]), max(limit, SIZE_LIMIT)
    words = 1 + width * max(max(map(abs, row)) for row in rows).bit_length() // 64
    return max(min(limit // _UNITS_PER_RAY, _WORK_PER_UNIT * limit // (len(rows) * width * words)), _QUICK_RAYS)


def _too_large(limit: int) -> LimitError:
    return LimitError(
        f"Exact enumeration would take more faces or more arithmetic than the limit of {limit} allows. "
        "Raise the argument `limit`, or use floating point, simplify() or a constrained zonotope"
    )


def _vertices_in_floats(A: Array, b: Array, Ae: Array, be: Array, limit: int) -> list[Array]:
    """For each vertex of a solid set, the rows (b, -a) that fix it. It is empty unless they are few."""
    found = interior(Rows.of(A, b, Ae, be))
    if found is None or not found.frame.rank:
        return []
    hull = convex_hull(found.A / found.b[:, None], found.frame.resolution, limit)
    return [] if len(found.frame.normals) else _bases(hull, np.column_stack([b, -A])[found.rows])


def _facets_in_floats(V: Array, limit: int) -> list[Array]:
    """For each facet of a solid set, the rows (1, v) that fix it. It is empty unless they are few."""
    frame = Frame.of_points(V)
    if not frame.rank:
        return []
    hull = convex_hull(frame.to_local(V), frame.resolution, limit)
    return [] if len(frame.normals) else _bases(hull, np.column_stack([np.ones(len(V)), V]))


def _bases(hull: Hull, table: Array) -> list[Array]:
    """For each facet, the table's rows for some points that span it, if facets are far fewer than points."""
    if 2 * len(hull.b) > len(table):
        return []
    return [table[on[independent_rows(hull.points[on])]] for on in hull.incidence]


def _extreme_rays(
    rows: list[_Row], equalities: list[_Row], limit: int, rehearse: Callable[[int], list[Array]]
) -> tuple[list[_Row], list[_Row]]:
    """The extreme rays and a basis of the lines of the cone {z: rows z >= 0, equalities z = 0}.

    cddlib cannot be interrupted. So ``rehearse`` first tries the problem in floating point, to learn whether it is
    vast, and to propose rays that may be quicker to prove than to find.
    """
    bases, affordable = None, _affordable(rows, limit)
    if upper_bound(len(rows), len(rows[0]) - 1) > _QUICK_RAYS:
        try:
            with suppress(NumericalError, UnboundedSetError, np.linalg.LinAlgError), np.errstate(all="ignore"):
                bases = rehearse(affordable)
        except LimitError:
            raise _too_large(limit) from None
        if bases is None and len(rows) > _GROWTH * affordable:  # it would fit only if nearly every row were redundant
            raise _too_large(limit)
    rays = _proved(bases, rows, max(limit, len(rows))) if bases and len(bases) <= limit and not equalities else None
    return _in_stages(rows, equalities, limit) if rays is None else (rays, [])


def _proved(bases: list[Array], rows: list[_Row], limit: int) -> list[_Row] | None:
    """The rays that these sets of rows fix, if they are all the extreme rays of the cone {z: rows z >= 0}.

    They are if they satisfy the rows, and each facet of the cone that they span is one of the rows. For a cube's
    vertices or a cross-polytope's facets, that opposite enumeration is far the quicker one.
    """
    table, rays = np.array(rows, dtype=object), set()
    for basis in bases:
        lines = _cddlib([], _integer_rows(basis))[1]
        if len(lines) != 1:
            return None
        heights = table @ np.array(lines[0], dtype=object)
        if heights.min() < 0 < heights.max() or not heights.any():
            return None
        rays.add(lines[0] if heights.max() > 0 else tuple(-entry for entry in lines[0]))
    facets, lines = _in_stages(list(rays), [], limit)
    return sorted(rays) if not lines and set(facets) <= set(rows) else None


def _in_stages(rows: list[_Row], equalities: list[_Row], limit: int) -> tuple[list[_Row], list[_Row]]:
    """Give cddlib ever longer beginnings of the rows, in the order in which it adds them.

    Each is such that the rays can grow only a few times over, at the pace of the upper bound theorem.
    """
    rows = sorted(rows, key=lambda row: [Fraction(entry, abs(row[0]) or 1) for entry in row])
    dim = max(len(rows[0]) - 1 - len(equalities), 1)
    count = most_points(dim, _QUICK_RAYS, min(dim + 1, len(rows)), len(rows))
    affordable = _affordable(rows, limit)  # the rays of a stage have all the later rows still to meet
    while True:
        rays, lines = _cddlib(rows[:count], equalities)
        if len(rays) > (limit if count == len(rows) else affordable):
            raise _too_large(limit)
        if count == len(rows):
            return rays, lines
        growth = max(_GROWTH, _QUICK_RAYS * _GROWTH / max(len(rays), 1))
        most = min(_GROWTH * count, len(rows))
        count = most_points(dim, int(growth) * upper_bound(count, dim), count + 1, most)


def _cddlib(rows: list[_Row], equalities: list[_Row]) -> tuple[list[_Row], list[_Row]]:
    """The rays and lines of a cone, with the rows added in the order given."""
    gmp, cdd = _gmp(), importlib.import_module("cdd")
    table = [(0, *row) for row in equalities + rows]
    matrix = gmp.matrix_from_array(table, lin_set=range(len(equalities)), rep_type=cdd.RepType.INEQUALITY)
    found = gmp.copy_generators(gmp.polyhedron_from_matrix(matrix, row_order=cdd.RowOrderType.MIN_INDEX))
    generators, linear = found.array, found.lin_set
    rays = [_primitive(row[1:]) for i, row in enumerate(generators) if i not in linear and not row[0]]
    return rays, [_primitive(generators[i][1:]) for i in sorted(linear)]

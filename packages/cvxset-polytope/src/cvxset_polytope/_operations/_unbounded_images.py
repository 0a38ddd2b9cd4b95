"""Images, sums and hulls of unbounded polyhedra. Any route may propose a result, and the operands then check it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable

import numpy as np

from cvxset_core import LimitError, NumericalError
from cvxset_core._halfspaces import Rows, axis_units, eliminate
from cvxset_core._numerics import COEFFICIENT, PREDICATE, SIZE_LIMIT, Array, Mask, without_noise

from .._algorithms import Fewest, Highest, Span, facets_of_span, grown_facets, point_errors
from .._descriptions import LOW_RANK, Description, SparseHRep, Unbounded, VRep, from_rows, from_span
from ._checks import require_support

#: Above this rank a hull grown from support queries has too many vertices or facets to be the cheaper route.
GROWTH_RANK = 6

_MOST_COMBINATIONS = SIZE_LIMIT // 10  # each may cost a linear program


def next_to_eliminate(rising: Mask, falling: Mask) -> int:
    """The column that gives the fewest new rows, given where the slopes are positive and where negative."""
    counts = np.count_nonzero(rising, axis=0) * np.count_nonzero(falling, axis=0)
    # Each step about squares the rows, so growth that still has steps to go through is refused early.
    most = max(_MOST_COMBINATIONS // 10 ** min(len(counts) - 1, 2), 2 * len(rising))
    if counts.min() > most:
        raise LimitError(
            f"The result has too many facets to list: one step of elimination passes the limit of {most} rows. "
            "Use ConstrainedZonotope(polytope=P), whose sums and maps are closed forms, or list the vertices "
            "first with P.determine_V_rep(limit=...)"
        )
    return int(counts.argmin())


def _described(rows: Rows, fewest: Fewest) -> Description:
    span = fewest.span()
    return from_rows(rows, facets=rows, fewest=fewest, span=span) if len(span.rays) else from_span(span)


def hull_of_span(span: Span) -> Description:
    """The set that some generators span: by its facets if it has a ray, and otherwise by its vertices."""
    P = from_span(span)
    return P.pruned() if isinstance(P, VRep) else _described(*facets_of_span(span, SIZE_LIMIT))


def _highest_of_image(P: Description, M: Array) -> Highest:
    """The image of a highest vertex, or of a ray that rises, each from one linear program."""
    none = np.empty((0, P.dim))

    def by_sparse_rows(direction: Array, error: Array, spread: Array) -> Span:
        assert isinstance(P, SparseHRep)
        cost = Span.of(none[:, :1].reshape(0, len(M)), direction[None]).mapped(M.T).rays.sum(axis=0)
        (value,), point = P.quick_support(cost[None])
        ray = P._ray(cost) if value == np.inf else None
        if value == np.inf and ray is None:
            raise NumericalError("No ray was found along a direction in which the set is unbounded")
        if ray is not None:
            return Span.of(none, ray[None]).mapped(M)
        return Span.of(point, none, COEFFICIENT * (np.abs(point) + P.program().unit)).mapped(M)

    def by_dense_rows(direction: Array, error: Array, spread: Array) -> Span:
        program, rows = P.frameless().program, P.frameless().rows
        at, ray = program.highest(direction @ M, error @ np.abs(M), spread @ M)
        if ray is not None:
            return Span.of(none, ray[None]).mapped(M)
        point = program.point(at)[None]
        return Span.of(point, none, point_errors(rows, point, at.excess[None, : len(rows.b)] == 0)).mapped(M)

    return by_sparse_rows if isinstance(P, SparseHRep) else by_dense_rows


def _by_growth(P: Description, M: Array) -> Description:
    units = P.program().unit if isinstance(P, SparseHRep) else P.frameless().program.units
    sizes = np.abs(M) @ units
    return _described(*grown_facets(_highest_of_image(P, M), np.where(sizes > 0, sizes, 1.0), SIZE_LIMIT))


def _by_elimination(P: Description, M: Array) -> Description:
    """Gaussian and then Fourier-Motzkin elimination of x from the set's own rows and y = M x."""
    m, rows = len(M), P.facets()
    rows = rows.padded(m, 0).joined(Rows.equalities(np.hstack([-np.eye(m), M]), np.zeros(m)))

    def facets(rows: Rows) -> Rows:
        found = Unbounded.of(rows)
        if found is None:
            raise NumericalError("The elimination lost every point of a set that is not empty")
        return found.facets()

    def prune(rows: Rows, grown: bool) -> Rows:
        return facets(rows) if grown else rows

    rows = facets(eliminate(rows, P.dim, next_to_eliminate, prune, COEFFICIENT, scale=axis_units(rows.A)))
    return from_rows(rows.normalized())


def _routes(P: Description, M: Array) -> Iterator[Callable[[Description, Array], Description]]:
    def by_generators(P: Description, M: Array) -> Description:
        return hull_of_span(P.span().mapped(M))

    if isinstance(P, SparseHRep) and len(M) <= GROWTH_RANK:
        yield _by_growth
    elif P.has_cheap_points():
        yield from (by_generators, _by_elimination, _by_growth)
    elif len(M) <= LOW_RANK or (len(M) <= GROWTH_RANK and P.rank() > GROWTH_RANK + 1):
        yield from (_by_growth, _by_elimination)
    else:
        yield from (_by_elimination, _by_growth if len(M) <= GROWTH_RANK else by_generators)


def unbounded_image(P: Description, M: Array) -> Description:
    """The image of an unbounded set in halfspaces, by the first route whose result passes its check."""
    M, failures = without_noise(M), []
    highest = _highest_of_image(P, M)

    def support(eta: Array) -> tuple[Array, Array]:
        found = [highest(d, np.abs(d) * PREDICATE / 100, eta[:0]) for d in eta]
        vectors = np.array([span.points[0] if len(span.points) else np.full(len(M), np.nan) for span in found])
        return np.nan_to_num(np.einsum("ij,ij->i", eta, vectors), nan=np.inf), vectors

    for route in _routes(P, M):
        try:
            image = route(P, M)
            if route is not _by_growth:
                require_support(image, support)
            return image
        except (LimitError, NumericalError) as error:
            failures.append(error)
    raise failures[0]

"""Images and preimages of polytopes, each by the route that lists the least."""

from __future__ import annotations

from contextlib import suppress
from typing import Callable

import numpy as np

from cvxset_core import LimitError, NumericalError, UnboundedSetError
from cvxset_core._enumeration import grow_hull
from cvxset_core._halfspaces import Rows, axis_units, eliminate
from cvxset_core._numerics import (
    COEFFICIENT,
    EXACT,
    FAR_WIDER,
    PREDICATE,
    RESIDUE,
    SOLUTION,
    STRUCTURE,
    Array,
    ErrorBound,
    Frame,
    Support,
    cancellation,
    cleared,
    complement,
    frame_from_support,
    independent_rows,
    inverse,
    product,
    row_norms,
    unit_rows,
    without_noise,
    without_residue,
)

from .._algorithms import Span, axis_errors, box_bounds, flushed, hull_equalities, injective_image, mapped_facets
from .._descriptions import (
    LOW_RANK,
    MANY_VARIABLES,
    Box,
    Description,
    HRep,
    Rays,
    SparseHRep,
    VRep,
    from_bounds,
    from_generators,
    from_rows,
)
from ._checks import require_support
from ._unbounded_images import GROWTH_RANK, next_to_eliminate, unbounded_image

_PARALLEL = 1e-4  # rows that are no more parallel than this are not worth a closer look
_THIN = 20 * STRUCTURE


def _image_of_points(P: Description, V: Array, M: Array) -> tuple[Array, ErrorBound]:
    """M V for points that span P, and the bound that they carry."""
    if not len(V):
        return np.empty((0, len(M))), EXACT
    image = product(V, M.T)
    lost = cancellation(np.abs(M) @ np.abs(V).max(axis=0), np.abs(image).max(axis=0))
    clean = without_residue(M, columns=True)
    if clean is not M:  # what cos(π/2) adds to a coordinate is all error, unless its whole column is in other units
        sure, likely = (2 * np.abs(M - part) @ np.abs(V).max(axis=0) for part in (without_residue(M), clean))
        lost += np.maximum(sure, np.minimum(likely, RESIDUE * np.abs(image).max()))
    error = P.error().mapped(M, lost)
    return cleared(image, error.radii), error


def _few_points(P: Description, move: Callable[[Array], tuple[Array, ErrorBound]]) -> tuple[Array, ErrorBound] | None:
    """The images of the corners of a small box, or of an image of one, which spare the image its programs."""
    corners = P.corners() if isinstance(P, HRep) else None
    return None if corners is None else move(corners)


def _moved(
    P: Description, move_rows: Callable[[Rows], Rows], move: Callable[[Array], tuple[Array, ErrorBound]]
) -> Description:
    """The image under a bijection, with the lists that the user has. Nothing that a query left behind is carried."""
    if not P.by_points:
        image = from_rows(move_rows(P.any_rows()), spanned=_few_points(P, move))
        return image if P.points is None else image.listing(points=move(P.points)[0])
    return VRep(*move(P.any_points())).listing(rows=None if P.rows is None else move_rows(P.rows))


def sum_error(first: ErrorBound, V: Array, second: ErrorBound, W: Array) -> ErrorBound:
    """The bound for the sums of a point of V and a point of W, which carry these bounds."""
    low, high, least, most = V.min(axis=0), V.max(axis=0), W.min(axis=0), W.max(axis=0)
    before = np.maximum(high, -low) + np.maximum(most, -least)
    return first.plus(second).plus(
        ErrorBound.of(cancellation(before, np.maximum(np.abs(high + most), np.abs(low + least))))
    )


def translate(P: Description, v: Array) -> Description:
    """The set moved by v."""

    def move(V: Array) -> tuple[Array, ErrorBound]:
        error = sum_error(P.error(), V, EXACT, v[None]) if len(V) else EXACT
        return cleared(V + v, error.radii), error

    if isinstance(P, Rays):
        points, error = move(P.source)
        return Rays(points, P.rays, error).listing(rows=None if P.rows is None else P.rows.translated(v))
    if P.is_large:
        return from_rows(P.sparse_rows().translated(v))
    if isinstance(P, HRep) and (span := P.known_span()) is not None:
        rows, moved = P.any_rows().translated(v), span.plus(Span.of(v[None], np.empty((0, P.dim))))
        return from_rows(rows, facets=P.facets().translated(v), span=moved.settled())
    return _moved(P, lambda rows: rows.translated(v), move)


def preimage(P: Description, M: Array) -> Description:
    """The points x with M x in the set.

    What is left of a computed row that is level on the range of M would be a row of its own. A row that was laid
    through points may be tilted by its error over their extent.
    """
    rows, span = P.any_rows(), P.span() if isinstance(P, Rays) else P.known_span() if isinstance(P, HRep) else None
    A, M = without_residue(rows.A, columns=True), without_residue(M.T, columns=True).T
    widths = np.zeros(len(A)) if span is None else np.abs(A) @ np.ptp(span.points, axis=0)
    tilts = np.minimum(rows.error / np.where(widths > 0, widths, np.inf), PREDICATE)
    exact, terms = A @ M, np.abs(A) @ np.abs(M)
    mapped = flushed(exact, terms * (STRUCTURE / 100 + tilts)[:, None], 1.0)
    # A row that lost some entries would no longer be level along the null space, so there it keeps them.
    bent = (np.abs(exact - mapped) > SOLUTION * terms).any(axis=1) & mapped.any(axis=1)
    if bent.any() and _has_dependent_columns(M):
        mapped[bent] = flushed(exact, terms)[bent]
    return from_rows(rows._replace(A=mapped))


def _has_dependent_columns(M: Array) -> bool:
    """Whether a column that is not 0 is a mix of the others."""
    used = M.any(axis=0)
    return len(independent_rows(_unit(M * axis_units(M)).T[used], COEFFICIENT)) < int(np.count_nonzero(used))


def linear_image(P: Description, M: Array, M_inverse: Array | None, support: Support) -> Description:
    """The image under any matrix, given with its inverse if it has one. ``support`` is the set's support function."""
    if isinstance(P, Rays):
        points, error = _image_of_points(P, P.source, M)
        return from_generators(points, P.span().mapped(M).rays, error)
    if isinstance(P, SparseHRep) and len(M) <= GROWTH_RANK and not P._empty():
        found = _bounded_shadow(P, M)
        return unbounded_image(P, M) if found is None else found
    clean = without_noise(M)
    if clean is not M and (clean != M).any() and not P._bounded():  # along a ray, cos(π/2) would grow without limit
        solved = None if M_inverse is None else inverse(clean)
        M, M_inverse = (M, M_inverse) if solved is None and M_inverse is not None else (clean, solved)
    image = _image_by_rows(P, M, M_inverse)
    if image is not None and not _is_squashed(image, P, M):
        return image
    if P._empty():
        return VRep.empty(len(M))
    if not P._bounded():
        return unbounded_image(P, M)
    few = P._known_vertices() is not None
    if image is not None:
        few = P.has_cheap_points() or P._frame().rank <= GROWTH_RANK
    if few or (P._frame().rank <= LOW_RANK and len(P.any_rows().b) <= 1000):
        return VRep(*_image_of_points(P, P.any_points(), M)).pruned()
    return shadow(P, M, support)


def _image_by_rows(P: Description, M: Array, M_inverse: Array | None) -> Description | None:
    """The image, if it takes no enumeration: that of a box under a choice of axes, or any that is one to one."""
    if M_inverse is not None:
        if M.size and M[0, 0] and np.count_nonzero(M) == len(M) == np.count_nonzero(M.diagonal() == M[0, 0]):
            return _moved(P, lambda rows: rows.stretched(M.diagonal()), lambda V: _image_of_points(P, V, M))
        if _needs_its_rays(P, M, M_inverse):
            with suppress(NumericalError, LimitError):
                facets, span = mapped_facets(P.facets(), P.span(), M, M_inverse)
                return from_rows(facets, facets=facets, span=span)
        return _moved(P, lambda rows: _level(P, rows).preimage(M_inverse), lambda V: _image_of_points(P, V, M))
    corners = box_corners(P)
    if corners is not None and max(np.count_nonzero(M, axis=axis).max(initial=0) for axis in (0, 1)) <= 1:
        ends = [(M * np.where(M != 0, corner, 0.0)).sum(axis=1) for corner in corners]
        return from_bounds(np.minimum(*ends), np.maximum(*ends), ErrorBound.of(np.abs(M) @ box_error(P)))
    points = P._known_vertices()
    rows = _injective_image(P, P.rows, M) if P.rows is not None else None
    if rows is None and points is None and not P._empty() and P.rank() < P.dim:
        rows = _injective_image(P, P.facets(), M)  # inequalities may imply equalities
    if rows is None:
        return None
    return from_rows(rows, spanned=_few_points(P, lambda V: _image_of_points(P, V, M)))


def _level(P: Description, rows: Rows) -> Rows:
    """A set's rows, without their residue if it is unbounded. After a change of units that would look real."""
    clean = without_residue(rows.A, columns=True)
    return rows if clean is rows.A or P._bounded() else rows._replace(A=clean)


def _needs_its_rays(P: Description, M: Array, M_inverse: Array) -> bool:
    """Whether a set is unbounded, and its generators are at hand, or are cheap and needed as the inverse is coarse."""
    if not isinstance(P, HRep) or P.is_large or isinstance(P, Box):
        return False
    coarse = np.vdot(np.abs(M_inverse), np.abs(M).T) > FAR_WIDER**0.5 * len(M)
    return P.known_span() is not None or bool(coarse and not P._bounded() and P.has_cheap_points())


def box_corners(P: Description) -> tuple[Array, Array] | None:
    """The corners of a set that is given as a box, which may have infinite sides."""
    if isinstance(P, Box):
        return P.lb, P.ub
    return None if P.by_points else box_bounds(P.sparse if isinstance(P, SparseHRep) else P.source)


def box_error(P: Description) -> Array:
    """The error on each axis of a set that is given as a box."""
    return P.error().radii + np.zeros(P.dim) if isinstance(P, Box) else axis_errors(P.sparse_rows())


def _bounded_shadow(P: SparseHRep, M: Array) -> Description | None:
    """The image from support queries alone, with no frame of the set itself. None if the image is unbounded."""

    def image_support(eta: Array) -> tuple[Array, Array]:
        values, vectors = P._support(eta @ M)
        return values, vectors @ M.T

    values, vectors = P._support(np.vstack([M, -M]))
    if np.isinf(values).any():
        return None
    rounding = SOLUTION * (np.abs(M) @ (np.abs(vectors).max(axis=0) + P.program().unit))
    return grown(image_support, frame_from_support(image_support, len(M), rounding))


def _injective_image(P: Description, rows: Rows, M: Array) -> Rows | None:
    """The rows of the image. If slanted equalities eliminate axes, they pass on the error of where the set lies."""
    slanted = np.count_nonzero(rows.A[rows.equal], axis=1) > 1
    if P.dim - len(slanted) <= len(M) and len(slanted) and P.dim <= MANY_VARIABLES and not P._empty():
        if not P._bounded():
            return None
        frame = P._frame()
        if (
            len(M) < P.dim
            and frame.rank <= LOW_RANK
            and (frame.rounding > STRUCTURE * frame.scale).any()
            and slanted.any()
        ):
            return None  # each elimination would widen a bound that already counts, where vertices keep it as it is
        return injective_image(rows.carrying(frame.rounding * slanted.any()), M, frame)
    return injective_image(rows, M)


def _is_squashed(image: Description, P: Description, M: Array) -> bool:
    """Whether the image is so thin that its rows, which are then all but parallel, no longer describe it."""
    rows = image.known_rows()
    if rows is None or isinstance(image, Box) or _roundness(_unit(_unit(rows.A).T).T) > _PARALLEL:
        return False
    try:
        return not P._empty() and _roundness(product(M, P._frame().basis)) < _THIN
    except UnboundedSetError:
        return False


def _unit(A: Array) -> Array:
    return unit_rows(A, np.zeros(len(A)))[0]


def _roundness(A: Array) -> float:
    """The ratio of the least singular value to the greatest, once the rows have length 1."""
    if not A.any():
        return 1.0
    sigma = np.linalg.svd(_unit(A), compute_uv=False)
    return float(sigma[-1] / sigma[0])


def shadow(P: Description, M: Array, support: Support) -> Description:
    """The image of a set whose vertices are not at hand, under a map that loses some of its directions."""

    def image_support(eta: Array) -> tuple[Array, Array]:
        values, vectors = support(eta @ M)
        return values, vectors @ M.T

    source = P._frame()
    frame = frame_from_support(image_support, len(M), np.abs(M) @ source.slack(SOLUTION))
    lost = source.rank - frame.rank
    if frame.rank > LOW_RANK and (lost <= 1 or frame.rank > GROWTH_RANK):
        if lost > 1 and P.has_cheap_points():
            return VRep(*_image_of_points(P, P.any_points(), M)).pruned()
        with suppress(NumericalError):
            image = _eliminated(P, M, frame)
            require_support(image, image_support)
            return image
    return grown(image_support, frame)


def _eliminated(P: Description, M: Array, frame: Frame) -> Description:
    """The image of a bounded set in ``frame``, by Fourier-Motzkin elimination, without redundant rows."""
    source, (A, b) = P._frame(), P._local_halfspaces()
    T = frame.inverse @ M @ source.basis
    rows = Rows.of(*unit_rows(A @ np.hstack([np.linalg.pinv(T), _lost_directions(source, T)]), b))

    def prune(rows: Rows, _: bool) -> Rows:
        facets = HRep(Rows.of(*unit_rows(rows.A, rows.b))).facets().split()
        return Rows.of(facets.A, facets.b)

    A, b, _, _ = eliminate(rows, rows.dim - frame.rank, next_to_eliminate, prune, level=STRUCTURE)
    A = A @ frame.inverse
    A, b = unit_rows(flushed(A, row_norms(A * frame.scale)[:, None] / frame.scale, STRUCTURE / 100), b)
    b = cleared(b + A @ (M @ source.center), np.abs(A) @ frame.rounding)
    return from_rows(Rows.of(A, b, *hull_equalities(frame)).carrying(frame.error.radii))


def _lost_directions(source: Frame, T: Array) -> Array:
    """Local unit columns that span the null space of T, a map in the coordinates of ``source``.

    Each moves as few of the user's axes as it can, so that rows which concern other axes take no part in its step.
    """
    kernel = complement(T).T
    axes = independent_rows(source.basis @ kernel / source.scale[:, None], unit=False)
    if len(axes) == kernel.shape[1]:
        kernel = kernel @ np.linalg.inv(source.basis[axes] @ kernel / source.scale[axes, None])
    return kernel / row_norms(kernel.T)


def grown(support: Support, frame: Frame) -> Description:
    """The polytope with this support function and frame, by its vertices."""
    if not frame.rank:
        return VRep(frame.center[None], frame.error)
    hull = grow_hull(support, frame).hull
    spanning = cleared(frame.to_world(hull.points), frame.error.radii)
    V = spanning[hull.vertices]
    return VRep(V, frame.error, vertices=V, frame=frame, floats=hull, spanning=spanning)

"""Images of an unbounded polyhedron that has too many generators to list.

Along a ray, a slope of rounding error would remove a row altogether. So neither method here eliminates in a frame,
whose dense basis leaves such slopes in every row.
"""

from __future__ import annotations

import numpy as np

from cvxset_core import Lift, LimitError
from cvxset_core._enumeration import grow_hull
from cvxset_core._halfspaces import Rows, eliminate
from cvxset_core._numerics import (
    SIZE_LIMIT,
    SOLUTION,
    Array,
    ErrorBound,
    Frame,
    Mask,
    cleared,
    frame_from_support,
    without_residue,
)
from cvxset_core._solvers import Region

from .._algorithms import LEAST_ANGLE, flushed
from .._descriptions import Description, HRep, from_generators, from_rows

_MOST_COMBINATIONS = SIZE_LIMIT // 10  # each may cost a linear program
_HALF_WIDTH = 4.0  # of the box that cuts the homogenisation, in the image's frame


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


def by_homogenisation(P: Description, M: Array, frame: Frame) -> Description:
    """The image, whose partial frame is ``frame``, by its points and rays. It suits a low dimension.

    The cone {(t z, t) : z in the image, t >= 0}, cut by a box, is a polytope, and is grown from support queries. Its
    vertices with t = 0 are rays of the image, and the others give points.
    """
    (A, b), k = P._local_halfspaces(), frame.rank
    T = np.pad(frame.inverse @ M @ P._partial_frame().basis, (0, 1))
    T[-1, -1] = 1.0
    lower = np.concatenate([np.full(len(b), -np.inf), np.full(k, -_HALF_WIDTH), [0.0]])
    upper = np.concatenate([np.zeros(len(b)), np.full(k, _HALF_WIDTH), [1.0]])
    rows = np.vstack([np.column_stack([A, -b]) / np.hypot(1.0, b)[:, None], T])
    support = Region(Lift.create(T, np.zeros(k + 1), A=rows, row_lower=lower, row_upper=upper)).support
    cone = frame_from_support(support, k + 1, SOLUTION)
    hull = grow_hull(support, cone).hull
    V = cleared(cone.to_world(hull.points[hull.vertices]), np.array(LEAST_ANGLE))
    points, rays = V[V[:, -1] > 0], V[(V[:, -1] <= 0) & V.any(axis=1), :-1]
    rays = flushed(rays @ frame.basis.T, np.abs(rays) @ np.abs(frame.basis).T, LEAST_ANGLE)
    error = ErrorBound.of(10 * frame.error.radii)
    return from_generators(cleared(frame.to_world(points[:, :-1] / points[:, -1:]), error.radii), rays, error)


def by_elimination(P: Description, M: Array) -> Description:
    """The image by Gaussian and then Fourier-Motzkin elimination of x from the set's own rows and y = M x."""
    m, scale, rows = len(M), P._partial_frame().scale, P.facets()
    rows = rows._replace(A=without_residue(rows.A, columns=True))
    link = Rows.equalities(np.hstack([-np.eye(m), M]), np.zeros(m))
    rows, scale = rows.padded(m, 0).joined(link), np.concatenate([np.abs(M) @ scale, scale])

    def prune(rows: Rows, grown: bool) -> Rows:
        return HRep(rows).facets() if grown else rows

    return from_rows(HRep(eliminate(rows, P.dim, next_to_eliminate, prune, LEAST_ANGLE, scale=scale)).facets())

"""The rows of an image under a map that is one to one on the set's affine hull."""

from __future__ import annotations

import numpy as np

from cvxset_core._halfspaces import Rows
from cvxset_core._numerics import (
    EPS,
    PREDICATE,
    ROUNDING,
    Array,
    Frame,
    cleared,
    independent_rows,
    inverse,
    product,
    row_norms,
    without_residue,
)


def injective_image(rows: Rows, M: Array, frame: Frame | None = None) -> Rows | None:
    """The constraints on y = M x, if y and the equalities together determine x. Otherwise None.

    With the set's ``frame``, a row goes if the equalities leave nothing of it but its error. The others hold at the
    image of its centre, so that they have a common point even without their errors.
    """
    M = without_residue(M.T, columns=True).T  # no pivot may be residue
    (count, dim), (A, b, Ae, be) = M.shape, rows.split()
    if count + len(be) < dim:
        return None
    known = np.vstack([M, Ae])  # known @ x = picks @ y + offsets
    picks, offsets = np.eye(len(known), count), np.concatenate([np.zeros(count), be])
    sizes = row_norms(known.T)
    chosen = independent_rows(known / np.where(sizes > 0, sizes, 1.0))
    solve = inverse(known[chosen])
    if solve is None:
        return None
    linear, shift = solve @ picks[chosen], product(solve, offsets[chosen])
    others = np.delete(np.arange(len(known)), chosen)
    lhs, rhs = np.vstack([A, known[others]]), np.concatenate([b, offsets[others]])
    image = product(lhs, linear)
    image[len(b) :] -= picks[others]
    doubts = np.concatenate([np.zeros(count), rows.error[rows.equal]])
    error = np.concatenate([rows.error[~rows.equal], doubts[others]]) + np.abs(lhs @ solve) @ doubts[chosen]
    error += ROUNDING * (np.abs(lhs) @ (np.abs(solve) @ np.abs(offsets[chosen])))
    error += ROUNDING * np.abs(rhs) * (lhs @ shift != 0)
    if frame is not None and frame.rank:
        after, before = np.abs(image) @ (np.abs(M) @ frame.scale), np.abs(lhs) @ frame.scale
        given = np.append(np.ones(len(b), bool), others >= count)
        image[given & (after <= np.minimum(100 * error + ROUNDING * before, 100 * PREDICATE * before))] = 0.0
        error = error + 2 * after * ~image.any(axis=1)
    result = Rows(image, cleared(rhs - lhs @ shift, error), np.arange(len(rhs)) >= len(b), error)
    if frame is not None:
        result = result.take(image.any(axis=1))
        heights = product(result.A, product(M, frame.center))
        own = EPS / 2 * np.abs(result.A) @ (np.abs(M @ frame.center) + np.abs(M) @ frame.scale)
        missed = np.where(result.equal, np.abs(heights - result.b), heights - result.b) > own
        b = np.where(missed, heights, result.b)
        return result._replace(b=b, error=result.error + 2 * np.abs(b - result.b))
    holds = np.where(result.equal, -np.abs(result.b), result.b) >= -error
    return result.take(image.any(axis=1) | ~holds)

"""Check the data of a constrained zonotope, as given to the constructor or read from a file."""

from __future__ import annotations

from typing import Any

import numpy as np

from cvxset_core import InputError
from cvxset_core._halfspaces import Rows
from cvxset_core._numerics import ROUNDING, STAND_IN, Array, Triplets
from cvxset_core._runtime import checks, stand_in_bound

from ._algebra import CGRep, empty, zonotope


def _generators(name: str, G: object, dim: int) -> Array:
    """G with one row for each axis. A 1-D array is one generator, unless the set is on a line."""
    if G is None:
        return np.empty((dim, 0))
    given = checks.array(name, G)
    if given.ndim < 2 and (dim == 1 or given.size in (0, dim)):
        return given.reshape(dim, given.size // max(dim, 1))
    if given.ndim != 2 or len(given) != dim:
        raise InputError(f"{name} must have {dim} row(s), one for each axis; got shape {given.shape}")
    return given


def _equalities(Ae: Any, be: object, latent_dim: int) -> tuple[Triplets, Array]:
    """Ae and be. A sparse Ae is never made dense."""
    if isinstance(Ae, Triplets) or (hasattr(Ae, "tocoo") and len(Ae.shape) == 2):
        checks.array("Ae", Ae.values if isinstance(Ae, Triplets) else Ae.tocoo().data)
        A, b = Triplets.from_dense(Ae), checks.vector("be", be, Ae.shape[0])
    else:
        given = checks.array("Ae", Ae)
        dense, b = checks.constraints(("Ae", "be"), given, be, 1 if latent_dim == 1 == given.ndim else None, True)
        A = Triplets.from_dense(dense) if len(b) else Triplets.zeros(0, latent_dim)
    if A.shape[1] != latent_dim:
        raise InputError(
            f"Ae must have {latent_dim} column(s), one for each column of G, since it binds the latent vector; "
            f"got shape {A.shape}"
        )
    return A, b


def checked(G: object, c: object, Ae: object, be: object, name: str = "G") -> CGRep:
    """A copy of the data as a representation. An error calls the generators ``name``."""
    center = checks.vector("c", c)
    X = zonotope(_generators(name, G, len(center)), center)
    if Ae is None:
        return X
    X = CGRep(X.G, X.c, *_equalities(Ae, be, X.G.shape[1]))
    return empty(len(center)) if X.plainly_empty else X


def _box_around(X: CGRep) -> Array:
    """The corners of the box around the zonotope of G and c, with 0 for a side that is only rounding error."""
    radii = np.abs(X.G).sum(axis=1)
    corners = np.array([X.c - radii, X.c + radii])
    return np.where(np.abs(corners) > ROUNDING * radii, corners, 0.0)


def _distances(limits: Any) -> Array:
    """How far from the origin the planes of a representation, of rows or of a set in halfspaces are."""
    if isinstance(limits, CGRep):
        return np.abs(_box_around(limits)).ravel()
    A, b = limits[:2] if isinstance(limits, Rows) else limits._known_halfspaces() or (np.empty((0, 0)), np.empty(0))
    norms = Triplets.from_dense(A).row_norms()
    return np.asarray(np.abs(b[norms > 0]) / norms[norms > 0])


def stand_in_of(X: CGRep, sources: list[Any]) -> str | None:
    """The name of a bound of the set that dwarfs its other limits, or those of the ``sources`` it was made from."""
    if not np.count_nonzero(np.abs(X.G) >= STAND_IN / 4):
        return None
    lb, ub = _box_around(X)
    return stand_in_bound(lb, ub, np.concatenate([np.empty(0), *map(_distances, sources)]))

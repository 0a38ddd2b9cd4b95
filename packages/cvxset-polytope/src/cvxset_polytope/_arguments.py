"""Check the data of a polytope, as given to the constructor or read from a file."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cvxset_core import InputError
from cvxset_core._halfspaces import Rows
from cvxset_core._numerics import STAND_IN, ones
from cvxset_core._runtime import checks

from ._descriptions import MANY_VARIABLES, Description, HRep, VRep, from_bounds, from_generators, from_rows
from ._stand_ins import may_be_far

_FORMS: list[tuple[str, ...]] = [
    ("A", "b"),
    ("A", "b", "Ae", "be"),
    ("Ae", "be"),
    ("V",),
    ("V", "R"),
    ("lb", "ub"),
    ("c", "h"),
    ("dim",),
    (),
]


def _from_constraints(A: Any, b: object, Ae: Any, be: object, whole: bool) -> Description:
    """Unless the rows are wanted ``whole``, those without a coefficient that hold everywhere are dropped."""
    dim = None
    if A is None:
        dim = checks.sparse_constraints(("Ae", "be"), Ae, be, equality=True)[0].shape[1]
    if (type(A) is not np.ndarray and checks.is_sparse(A)) or (Ae is not None and checks.is_sparse(Ae)):
        sparse = Rows.of(*checks.sparse_constraints(("A", "b"), A, b, dim))
        equalities = checks.sparse_constraints(("Ae", "be"), Ae, be, sparse.dim, equality=True)
        sparse = sparse.joined(Rows.equalities(*equalities))
        needed = (sparse.A.row_norms() > 0) | (sparse.b < 0) | (sparse.equal & (sparse.b > 0))
        return from_rows(sparse if whole else sparse.take(needed))
    lhs, rhs = checks.constraints(("A", "b"), A, b, dim)
    if not lhs.shape[1]:
        raise InputError(f"A must have a column for each axis; got shape {lhs.shape}")
    rows = Rows.of(lhs, rhs, *(() if Ae is None else checks.constraints(("Ae", "be"), Ae, be, lhs.shape[1], True)))
    if not whole and np.count_nonzero(rows.A[:, 0]) < len(rows.b):
        rows = rows.take(rows.A.any(axis=1) | (rows.b < 0) | (rows.equal & (rows.b > 0)))
    return from_rows(rows)


def from_float_arrays(A: Any, b: Any) -> HRep | None:
    """The description of A x <= b, if a glance shows what a control loop passes. None leaves it to `described`.

    That is finite float arrays of few columns, which are no box, and have no bound that stands for none.
    """
    if not (checks.are_float_rows(A, b) and len(b) and 1 < A.shape[1] <= MANY_VARIABLES):
        return None
    A, b, n = A.copy(), b.copy(), A.shape[1]
    length = math.sqrt(np.vdot(b, b))
    if not length + np.vdot(A, A) < math.inf:
        return None
    sizes = abs(A).dot(ones(n))
    if not length < sizes.item(sizes.argmin()) * (STAND_IN / n):
        needed = A.any(axis=1) | (b < 0)
        A, b = A[needed], b[needed]
        if may_be_far(A, b):
            return None
    if np.count_nonzero(A) <= len(b):
        return None
    return HRep(Rows(checks.frozen(A), checks.frozen(b), np.zeros(len(b), bool), np.zeros(len(b))))


def described(whole: bool = False, **given: Any) -> Description:
    """The description for one of the constructor's groups of keywords."""
    for pair in ("A", "b"), ("Ae", "be"):
        matrix, sides = given.get(pair[0]), given.get(pair[1])
        if sides is None and getattr(matrix, "shape", ())[:1] == (0,):
            sides = given[pair[1]] = []
        if (matrix is not None or sides is not None) and checks.no_rows(matrix, sides):
            other = "Ae" if pair[0] == "A" else "A"
            if matrix is None or given.get(other) is not None:
                given.update(dict.fromkeys(pair))
    form = checks.form("Polytope", given, _FORMS)
    if "A" in form or "Ae" in form:
        return _from_constraints(given.get("A"), given.get("b"), given.get("Ae"), given.get("be"), whole)
    if "V" in form:
        V = checks.matrix("V", given["V"])
        if "R" in form:
            R = checks.matrix("R", given["R"], V.shape[1] if V.size else None)
            return from_generators(V if V.size else np.empty((0, R.shape[1])), R)
        return VRep(V if whole or V.size else V[:0])
    if "lb" in form or "c" in form:
        return from_bounds(*checks.box(given["lb"], given["ub"], given["c"], given["h"], infinite=True))
    return VRep.empty(checks.count("dim", given["dim"]) if form else 0)

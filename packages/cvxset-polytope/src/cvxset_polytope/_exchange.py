"""Polytopes in .ine and .ext files: the readers and writers that `load` and `export` find through entry points."""

from __future__ import annotations

import copy
from functools import partial

import numpy as np

from cvxset_core import FileFormatError, InputError, OperandError
from cvxset_core._numerics import Array
from cvxset_core._runtime import require

from ._algorithms import cdd_format
from ._arguments import described
from ._polytope import Polytope


def _polytope(table: cdd_format.Table) -> Polytope:
    by_points, rows, linear, nonnegative, _ = table
    first, rest = rows[:, 0], rows[:, 1:]
    if by_points:
        V, R = rest[first == 1], np.vstack([rest[first == 0], 0.0 - rest[linear]])
        if not len(R):
            return Polytope._of(described(V=V, whole=True))
        return Polytope._of(described(V=V if len(V) else np.zeros_like(R[:1]), R=R))  # rays alone make a cone
    A, b = 0.0 - rest[~linear], first[~linear]
    if nonnegative:
        sparse, dim = require("scipy.sparse"), rest.shape[1]
        A, b = sparse.vstack([sparse.csr_matrix(A), -sparse.identity(dim)]), np.append(b, np.zeros(dim))
    return Polytope._of(described(A=A, b=b, Ae=0.0 - rest[linear], be=first[linear], whole=True))


def _read(suffix: str, text: str) -> Polytope:
    table = cdd_format.parse(text, suffix)
    P = _polytope(table)
    if table.doubtful_nonnegative and not Polytope(lb=np.zeros(P.dim), ub=np.inf).contains(P):
        raise FileFormatError(
            f"line {table.doubtful_nonnegative}: nonnegative would change the set, but it is not clear that it is "
            "meant to. Give it a line of its own before begin, or start this line with *"
        )
    return P


def _halfspaces(P: Polytope) -> cdd_format.Table:
    rows = np.column_stack([np.append(P.b, P.be), -np.vstack([P.A, P.Ae])])
    return cdd_format.Table(False, rows, np.arange(len(rows)) >= len(P.b))


def _generators(P: Polytope) -> cdd_format.Table:
    """Points and rays that were given stay as they are."""
    none: Array = np.empty((0, P.dim))
    if P._description.by_points:
        fields = P._description._fields()
        points, rays, lines = fields["V"], fields.get("R", none), none
    else:
        points, rays, lines = (P.V, none, none) if P.is_bounded else P.generators()
    body = np.vstack([points, rays, lines])
    row = np.arange(len(body))
    return cdd_format.Table(True, np.column_stack([row < len(points), body]), row >= len(points) + len(rays))


def _write(by_points: bool, S: object, rational: bool) -> str:
    if not isinstance(S, Polytope):
        raise OperandError(
            f"An .ine or .ext file holds one Polytope; got {type(S).__name__}. Use save, or convert a set with "
            "to_polytope(), polytopic_inner_approximation() or polytopic_outer_approximation()"
        )
    if not S.dim:
        raise InputError("An .ine or .ext file cannot hold a set of dimension 0. Use save")
    twin = copy.copy(S)  # an enumeration would add a list to S itself
    return cdd_format.render(_generators(twin) if by_points else _halfspaces(twin), rational)


read_ine, read_ext = partial(_read, "ine"), partial(_read, "ext")
write_ine, write_ext = partial(_write, False), partial(_write, True)

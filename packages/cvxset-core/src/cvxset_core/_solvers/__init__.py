"""Every linear, quadratic, cone and least-norm solver, ours or a library's, and the checks on their answers.

A solver takes arrays, and knows of no set. Its library is imported on first use.
"""

from . import _conic as conic
from . import _lp as lp
from . import _modelling as modelling
from ._bounded_simplex import RowSpace, dual_simplex, row_space, suits_batches
from ._conic import solve_conic
from ._daqp import DenseProgram, RowProjector
from ._inequality_simplex import maximize_each
from ._interior_point import InteriorPointProgram
from ._least_norm import least_norm, suits_dense
from ._lp import LinearProgram, Solution, prefers_interior_point, solve_mip
from ._modelling import DEFAULT_ARGS, SolverArgs, latent_constraints, lift_constraints, run, solve
from ._nonnegative import nonnegative_least_squares
from ._region import Region, conic_form, linear_program, nearest_first
from ._robust import constraints_on_rows, support_bound

__all__ = [
    "DEFAULT_ARGS",
    "DenseProgram",
    "InteriorPointProgram",
    "LinearProgram",
    "Region",
    "RowProjector",
    "RowSpace",
    "Solution",
    "SolverArgs",
    "conic",
    "conic_form",
    "constraints_on_rows",
    "dual_simplex",
    "latent_constraints",
    "least_norm",
    "lift_constraints",
    "linear_program",
    "lp",
    "maximize_each",
    "modelling",
    "nearest_first",
    "nonnegative_least_squares",
    "prefers_interior_point",
    "row_space",
    "run",
    "solve",
    "solve_conic",
    "solve_mip",
    "suits_batches",
    "suits_dense",
    "support_bound",
]

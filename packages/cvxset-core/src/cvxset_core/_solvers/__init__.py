"""The libraries' linear, quadratic and cone solvers, the checks on their answers, and the loop that tries them.

A solver takes arrays, and knows of no set. Its library is imported on first use.
"""

from . import _conic as conic
from . import _lp as lp
from . import _modelling as modelling
from ._attempts import Attempt, first_proved, one_by_one
from ._conic import solve_conic
from ._constraints import latent_constraints, lift_constraints, mapped, repeated, support_bound
from ._daqp import DenseProgram, RowProjector, proposed_maximum
from ._lp import LinearProgram, Solution, highs_model, prefers_interior_point
from ._modelling import DEFAULT_ARGS, SolverArgs, run, solve
from ._nonnegative import has_compiled_nnls, nonnegative_least_squares
from ._region import ConicForm, Region, conic_form, linear_program, nearest_first

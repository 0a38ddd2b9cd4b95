"""The solvers that only constrained zonotopes need, on arrays: programs over a cube, least norms, whole values."""

from ._bounded_simplex import RowSpace, dual_simplex, row_space, suits_batches
from ._interior_point import InteriorPointProgram
from ._least_norm import least_norm, suits_dense
from ._mixed_integer import MixedIntegerProgram, solve_mip

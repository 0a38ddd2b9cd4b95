"""The ways in which a polyhedron is given. Each answers queries, and remembers what it has computed."""

from ._box import Box
from ._choice import from_bounds, from_generators, from_rows, from_span, with_error
from ._description import LOW_RANK, MANY_VARIABLES, Description, Generators
from ._hrep import HRep
from ._plain import from_plain, to_plain
from ._rays import Rays
from ._sparse import MANY_DIMENSIONS, SparseHRep
from ._unbounded import Unbounded, nearest_pair_of
from ._vrep import VRep

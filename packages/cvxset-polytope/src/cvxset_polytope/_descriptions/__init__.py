"""The ways in which a polyhedron is given. Each answers queries, and remembers what it has computed."""

from ._box import Box
from ._choice import from_bounds, from_generators, from_rows, with_error
from ._description import LOW_RANK, MANY_VARIABLES, Description, Generators
from ._hrep import HRep
from ._plain import from_plain, to_plain
from ._rays import Rays
from ._sparse import MANY_DIMENSIONS, SparseHRep
from ._vrep import VRep

__all__ = [
    "LOW_RANK",
    "MANY_DIMENSIONS",
    "MANY_VARIABLES",
    "Box",
    "Description",
    "Generators",
    "HRep",
    "Rays",
    "SparseHRep",
    "VRep",
    "from_bounds",
    "from_generators",
    "from_plain",
    "from_rows",
    "to_plain",
    "with_error",
]

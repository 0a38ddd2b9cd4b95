"""The data of a constrained zonotope, and the closed forms that make new data from it."""

from . import _cgrep as cgrep
from . import _zonotope as zonotopes
from ._cgrep import CGRep, affine_map, box, empty, stacked, zonotope
from ._conditioning import DENSE_VARIABLES, Conditioned, conditioned
from ._conversion import (
    from_facets,
    from_halfspaces,
    from_vertices,
    latent_coordinates,
    plain_halfspaces,
    plain_vertices,
)
from ._facial_reduction import loosened, on_least_face
from ._intersection import confined, cut, generalized_intersection, with_halfspaces
from ._least_squares import Subtrahend, inner_difference, latent_moves, of_norm_ball, of_support
from ._presolve import inequality_form
from ._zonotope import distinct_generators, facet_count, hyperplanes

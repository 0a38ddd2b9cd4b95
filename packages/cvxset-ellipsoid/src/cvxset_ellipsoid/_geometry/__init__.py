"""The mathematics of ellipsoids, as plain functions on a centre c and a factor G."""

from . import _cuts as cuts
from . import _secular as secular
from . import _shape as shapes
from ._cuts import TANGENT, least_gauge, section
from ._minkowski import inner_difference, inner_sum, outer_difference, outer_sum
from ._neighbourhood import Neighbourhood
from ._overlap import GRID_POINTS, SDP_DIMENSION, Overlap, cube_directions, parallel_cuts
from ._pencil import Pencil
from ._secular import principal_axes

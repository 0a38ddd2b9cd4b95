"""Linear inequalities on arrays: margins, interiors, rays, implication, redundancy and elimination.

The polytopes and the control tools both build on this layer. It knows of no set.
"""

from ._depth import Depth, depth_of
from ._elimination import all_pairs, eliminate, fourier_motzkin
from ._feasibility import feasible_region
from ._implication import central_point, implied, is_bounded_and_well_scaled, point_near
from ._interior import Interior, interior
from ._margin import chebyshev_ball, largest_margin
from ._pairs import point_beyond, rows_overlap
from ._rays import find_ray
from ._redundancy import irredundant
from ._rows import Rows, Split, new_rows
from ._sensitivity import warn_if_sensitive, warn_of_imprecision
from ._simplex import Simplex, Step, direction_error
from ._tableau import Tableau, axis_units
from ._units import FAR, axis_lengths, balanced_units, spans_scales

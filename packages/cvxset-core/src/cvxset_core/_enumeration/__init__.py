"""Convex hulls, checked: the engines that list vertices and facets.

They take points, or a support function, in the coordinates of a frame.
"""

from ._clarkson import evident_vertices, farthest_vertices
from ._growth import Sandwich, grow_hull, local_support, refine_hull
from ._hull import PLANE_MARGIN, Hull, convex_hull, extreme_points
from ._incidence import opposed_edges
from ._lawrence import checked_sum, lawrence_terms
from ._qhull import most_points, proposed_cells, upper_bound
